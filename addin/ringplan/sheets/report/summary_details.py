"""What Summary folds away: the statistics, the LP, present values, prices, and what was read."""

from dataclasses import replace

from ringplan.model.plan import Rounding
from ringplan.sheets.page import HEADING, REMARK, Page
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.looking_ahead import together_table
from ringplan.sheets.report.prices import price_tables
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.service import service_legend
from ringplan.sheets.report.steps import spend_table
from ringplan.sheets.report.summary import lp_table, summary_table
from ringplan.sheets.report.table import Table, add_table

_WIDEST = 36
_BUILT_IN_LEGEND = (
    "The built-in equipment pools cards across the rings at a site, and assigns no slots. Its "
    "Transit is line cards for rings, and STM-1 cards with their magazines for a mesh. I/O is "
    "tributary cards. Saved over up compares with rounding the LP up."
)
_SYSTEMS_LEGEND = (
    "With Systems, Link is fibre, Transit is line ends, I/O is tributary cards, and Core is "
    "add/drop nodes and switches. Rings counts ring systems, and Nodes/ring their add/drop nodes. "
    "Saved over up compares with the quick design."
)
_STEPS_LEGEND = (
    "Where a scenario builds on something, its costs and its Bound are for the additions, which "
    "Orders lists. Rings counts the old ones too."
)
_AHEAD_LEGEND = (
    "Steps that are designed together have no Bound, Gap or LP of their own: one may spend more so "
    "that the next spends less. Looking ahead has their bound and gap, which are on the present "
    "value of those steps together. Stepwise is what they cost if each buys for its own year."
)
_LEGEND = (
    "No design can cost less than the Bound, and the Gap is how far the Total lies above it. A "
    "design is optimal when that is proved, and otherwise feasible."
)


def add_statistics(page: Page, run: Run) -> None:
    with page.folded("Statistics, bounds and downtime"):
        add_table(page, summary_table(run), _WIDEST, keeps_text_widths=True)
        page.add_paragraph(" ".join(_legends(run)), REMARK)
        page.add_paragraph(service_legend(run.plan.settings.fibre_cuts), REMARK)


def add_details(page: Page, run: Run) -> None:
    if (spends := spend_table(run)).rows:
        with page.folded("Steps in detail"):
            for table in (together_table(run), spends):
                _add_titled(page, table)
    with_lp = replace(run, outcomes=tuple(each for each in run.outcomes if not each.foresight))
    if run.plan.settings.rounding is not Rounding.NONE and with_lp.outcomes:
        with page.folded("LP solution, with fractional equipment"):
            add_table(page, lp_table(with_lp), _WIDEST, keeps_text_widths=True)
    with page.folded("The prices behind these costs"):
        for table in price_tables(run):
            _add_titled(page, table)


def add_what_was_read(page: Page, run: Run) -> None:
    with page.folded("What was read"):
        for line in account_lines(run.plan):
            page.add_paragraph(line, REMARK)


def _add_titled(page: Page, table: Table) -> None:
    if table.rows:
        page.add_line(table.name, HEADING)
        add_table(page, table, _WIDEST, keeps_text_widths=True)


def _legends(run: Run) -> list[str]:
    applies = {
        _SYSTEMS_LEGEND: any(each.instance.systems for each in run.outcomes),
        _BUILT_IN_LEGEND: not all(each.instance.systems for each in run.outcomes),
        _STEPS_LEGEND: any(each.instance.scenario.builds_on for each in run.outcomes),
        _AHEAD_LEGEND: any(each.foresight for each in run.outcomes),
        _LEGEND: True,
    }
    return [legend for legend in applies if applies[legend]]
