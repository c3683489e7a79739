"""Fill the templates."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from ringplan.sheets.report.headlines import headlines
from ringplan.sheets.report.run import Run


def report_html(run: Run, title: str) -> bytes:
    """Make the report. ``title`` is the workbook's name, or empty if there is none."""
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
    )
    page = environment.get_template("report.html").render(title=title, sentences=headlines(run))
    return page.encode("utf-8", "replace")
