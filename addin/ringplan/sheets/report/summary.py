"""The Summary sheet, after the paper's Tables 1, 2 and 4."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from ringplan.model.outcome import Outcome, Priced
from ringplan.model.plan import Rounding
from ringplan.model.problems import Problem, grouped, listing
from ringplan.sheets.page import ALARM, HEADING, REMARK, TITLE, Chart, Content, Page, Style
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.headlines import exposure_warning, headlines
from ringplan.sheets.report.prices import price_tables
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.service import MINUTES, downtimes, service_legend
from ringplan.sheets.report.steps import add_spend_by_step
from ringplan.sheets.report.table import PERCENT, TEXT, WIDEST, Table, add_table, money_format
from ringplan.sheets.report.watch import SCOPE, Watch, freshness

MOST_NOTES = 12
_MOST_WARNINGS = 5  # at the top; the others lead the notes
_WIDEST_WITH_SYSTEMS = 36  # a list of products wraps, so that the costs stay in view

_HEADINGS = {
    Rounding.OPTIMISED: "Whole equipment, optimised",
    Rounding.UP: "Whole equipment, by rounding the LP up",
    Rounding.NONE: "LP solution, not rounded: these quantities cannot be ordered",
}
_POOLED_LEGEND = (
    "A scenario with no Systems has the paper's equipment: it pools cards across the rings at a "
    "site, and assigns no slots. Its Transit is line cards for rings, and STM-1 cards with their "
    "magazines for mesh. I/O is tributary cards. Saved over up compares with the paper's rounding."
)
_SYSTEMS_LEGEND = (
    "With Systems, Link is fibre, Transit is line ends, I/O is tributary cards, and Core is "
    "add/drop nodes and switches. Rings counts ring systems, and Nodes/ring their add/drop nodes. "
    "Saved over up compares with the quick design. Bill of materials has the totals to order, Node "
    "equipment has them by site, and System list says which system each belongs to."
)
_STEPS_LEGEND = (
    "Where a scenario builds on something, its costs and its Bound are for the additions, which "
    "Orders lists. Rings and System list have the old equipment too."
)
_AHEAD_LEGEND = (
    "Steps that are designed together have no Bound, Gap or LP of their own: one may spend more so "
    "that the next spends less. Looking ahead has their bound and gap, which are on the present "
    "value of those steps together. Stepwise is what they cost if each buys for its own year."
)
_LEGEND = (
    "No design can cost less than the Bound, and the Gap is how far the Total lies above it. A "
    "design is optimal when that is proved, and otherwise feasible. Each one was replayed against "
    "every link and duct failure, and against the loss of every site if it survives nodes."
)


def summary_table(run: Run) -> Table:
    """The designs at the rounding that was asked for."""
    costs = _cost_table(run.outcomes, [outcome.final for outcome in run.outcomes], "")
    money = costs.formats["Total"]
    extra = {
        "Saved over up": money,
        "Bound": money,
        "Gap": "0.00%",
        "Time (s)": "0.00",
        "Status": TEXT,
        "Worst downtime": MINUTES,
        "Weighted downtime": MINUTES,
    }
    rows = []
    for row, each in zip(costs.rows, run.outcomes, strict=True):
        bound = [None, None] if each.foresight else [each.lower_bound, each.gap]
        proof = [*bound, round(each.seconds, 2), str(each.status)]
        rows.append([*row, _saving(each), *proof, *downtimes(each)])
    return Table("Summary", costs.formats | extra, rows)


def _saving(outcome: Outcome) -> float | None:
    return outcome.up_cost - outcome.final.total if outcome.final and outcome.up_cost else None


def lp_table(run: Run) -> Table:
    """Steps that were designed together have no LP."""
    designs = [None if each.foresight else each.lp for each in run.outcomes]
    return _cost_table(run.outcomes, designs, "LP ")


def summary_page(run: Run, notices: Sequence[Problem], watch: Watch) -> Page:
    rounding = run.plan.settings.rounding
    page = Page("Summary")
    page.add_line("Network design summary", TITLE)
    solved_at = f"Solved {run.solved_at:%Y-%m-%d %H:%M}: {run.plan.describe()}."
    page.add_line(f"{solved_at} Every solve rewrites the result sheets. {SCOPE}", REMARK)
    current, stale = freshness(run, watch)
    page.add_line(current, REMARK)
    page.add_line(stale, Style(bold=True, size=12, colour=ALARM))
    # One cell, however many sentences, so that the table stays where formulas point.
    opening, text = page.row_count, "\n".join(headlines(run))
    kinds = {bool(each.instance.systems) for each in run.outcomes}
    heading = _HEADINGS[rounding]
    if rounding is Rounding.UP and True in kinds:  # systems are packed, not rounded
        heading = "Whole equipment, by the quick rounding up"
    page.add_line(heading, HEADING, gap=2)
    header, table = page.row_count, summary_table(run)
    widest = _WIDEST_WITH_SYSTEMS if True in kinds else WIDEST
    add_table(page, table, widest)
    page.add_paragraph(text, Style(size=12), top=opening)
    notices = grouped(notices)
    warnings = [each for each in notices if each.severity == "warning"]
    alarms = [exposure_warning(run), *(f"WARNING: {each}" for each in warnings[:_MOST_WARNINGS])]
    if len(warnings) > _MOST_WARNINGS:
        alarms.append("More warnings are under Notes.")
    if alarm := "\n".join(filter(None, alarms)):
        page.add_paragraph(alarm, Style(bold=True, size=12, colour=ALARM), top=opening + 1)
    link = list(table.formats).index("Link")
    chart = Chart("stacked", header, range(header + 1, page.row_count), 0, range(link, link + 4))
    page.add_chart(chart, height=15, width=min(1300, 420 + 70 * len(table.rows)))
    page.breaks.append(page.row_count)
    add_spend_by_step(page, run)
    with_lp = replace(run, outcomes=tuple(each for each in run.outcomes if not each.foresight))
    if rounding is not Rounding.NONE and with_lp.outcomes:
        page.add_line("LP solution, with fractional equipment", HEADING, gap=1)
        add_table(page, lp_table(with_lp), widest)
    for prices in price_tables(run):
        page.add_line(prices.name, HEADING, gap=1)
        add_table(page, prices)

    page.add_line("Notes", HEADING, gap=1)
    notes = [
        (f"No design for '{each.name}' ({each.reason}). {problem}", ALARM)
        for each in run.outcomes
        for problem in each.problems
    ]
    notes += [(f"WARNING: {each}", ALARM) for each in warnings[_MOST_WARNINGS:]]
    notes += [(str(each), Style().colour) for each in notices if each.severity != "warning"]
    for text, colour in notes[:MOST_NOTES]:
        page.add_paragraph(text, replace(Style(), colour=colour))
    if len(notes) > MOST_NOTES:
        page.add_paragraph(f"{len(notes) - MOST_NOTES} more are on the Problems sheet.", Style())
    if cut_short := [each.name for each in run.outcomes if each.cut_short]:
        text = (
            f"Stopped or hurried by the time limit, so more time may pay: {listing(cut_short, 20)}."
        )
        page.add_paragraph(text, Style())
    for each in run.outcomes:
        if each.taken_from:
            text = f"'{each.name}' has the design that was found for '{each.taken_from}'"
            page.add_paragraph(f"{text}, which it allows and which is cheaper.", Style())
    solved = {outcome.name for outcome in run.outcomes}
    if skipped := [each.name for each in run.plan.scenarios if each.name not in solved]:
        page.add_paragraph(f"Not solved this time: {listing(skipped, 20)}.", Style())
    legends = [_SYSTEMS_LEGEND] * (True in kinds) + [_POOLED_LEGEND] * (False in kinds)
    if any(each.instance.scenario.builds_on for each in run.outcomes):
        legends.append(_STEPS_LEGEND)
    if any(each.foresight for each in run.outcomes):
        legends.append(_AHEAD_LEGEND)
    page.add_paragraph(" ".join([*legends, _LEGEND]), REMARK)
    page.add_paragraph(service_legend(run.plan.settings.fibre_cuts), REMARK)
    page.add_line("What was read", HEADING, gap=1)
    for line in account_lines(run.plan):
        page.add_paragraph(line, REMARK)
    return page


def _cost_table(
    outcomes: Sequence[Outcome], designs: Sequence[Priced | None], prefix: str
) -> Table:
    money = money_format(max((each.final.total for each in outcomes if each.final), default=0))
    parts = ("Link", "Transit", "I/O", "Core", "Total")
    has_fractions = any(ring.count % 1 for each in designs if each for ring in each.design.rings)
    formats = {
        "Scenario": TEXT,
        "Architecture": TEXT,
        "Links": TEXT,
        "Options": TEXT,
        **{prefix + (part.lower() if prefix and part != "I/O" else part): money for part in parts},
        "% of first": PERCENT,
        "Rings": "0.00" if has_fractions else "0",
        "Nodes/ring mean": "0.00",
        "Nodes/ring std. dev.": "0.00",
    }
    first = designs[0].total if designs and designs[0] else 0
    rows = []
    for outcome, priced in zip(outcomes, designs, strict=True):
        scenario = outcome.instance.scenario
        links = f"{len(outcome.instance.links)} ({', '.join(scenario.groups) or 'all'})"
        options = ", ".join(scenario.options()) or None
        row: list[Content] = [scenario.name, str(scenario.architecture), links, options]
        if priced:
            cost = priced.bill.cost
            row += [cost.link, cost.transit, cost.io, cost.core, cost.total]
            row.append(cost.total / first if first else None)
            row += _ring_counts(priced)
        rows.append(row + [None] * (len(formats) - len(row)))
    return Table("LP", formats, rows)


def _ring_counts(priced: Priced) -> list[Content]:
    """The rings, and the mean and deviation of their nodes. An LP has fractions of systems."""
    rings = [ring for ring in priced.design.rings if ring.count]
    if not rings:
        return []
    counts = [ring.count for ring in rings]
    sizes = [
        sum(dict(ring.equipped).values()) / ring.count if ring.system else len(ring.nodes)
        for ring in rings
    ]
    mean = statistics.fmean(sizes, counts)
    variance = statistics.fmean([(size - mean) ** 2 for size in sizes], counts)
    return [sum(counts), mean, math.sqrt(variance)]
