"""The report: one HTML file that needs no network and no Excel."""

from ringplan.html_report.page import report_html

__all__ = ["report_html"]
