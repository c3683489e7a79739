"""The Break-even sheet, after the paper's Table 3."""

from collections.abc import Sequence

from ringplan.model.break_even import BreakEven
from ringplan.model.plan import Rounding
from ringplan.sheets.page import HEADING, REMARK, TITLE, Chart, Content, Page, Style
from ringplan.sheets.report.headlines import verdict_sentence
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.table import PERCENT, TEXT, Table, add_table, money_format

_LEGEND = (
    "A factor multiplies the prices of a mesh's nodes and cards. Up to the Design factor, a mesh "
    "was found that costs no more than the rings. The Estimate supposes that the mesh keeps its "
    "routes. The LP factor allows fractions of equipment, and is blank unless it is proved. "
    "Link is the fibre, Transit the ends of lines or the built-in cards, I/O the switches' cards, "
    "and Core the switches or cores."
)


def factor_table(evens: Sequence[BreakEven]) -> Table:
    factors = dict.fromkeys(("Estimate", "LP factor", "Design factor"), "0.00000")
    rows: list[list[Content]] = [
        [each.ring, each.mesh, each.estimate, each.lp_factor, each.design_factor, str(each.verdict)]
        for each in evens
    ]
    return Table("Break-even", {"Scenario": TEXT, "Mesh": TEXT, **factors, "Mesh is": TEXT}, rows)


def cost_table(evens: Sequence[BreakEven]) -> Table:
    money = money_format(max((each.ring_total for each in evens), default=0))
    costs = dict.fromkeys(("Link", "Transit", "I/O", "Core", "Mesh total", "Ring total"), money)
    rows: list[list[Content]] = [
        [
            *(
                each.ring,
                each.mesh,
                factor,
                cost.link,
                cost.transit,
                cost.io,
                cost.core,
                cost.total,
            ),
            *(each.ring_total, cost.total / each.ring_total if each.ring_total else None),
        ]
        for each in evens
        for factor, cost in each.costs
    ]
    formats = {"Scenario": TEXT, "Mesh": TEXT, "Factor": "0.00", **costs, "% of ring": PERCENT}
    has_io = any(cost.io for each in evens for _, cost in each.costs)
    table = Table("Break-even costs", formats, rows)
    return table.only([each for each in formats if has_io or each != "I/O"])


def break_even_page(evens: Sequence[BreakEven], rounding: Rounding, money: Money) -> Page:
    page = Page("Break-even", widths=[12] * 9)
    page.add_line("At what prices does a mesh pay?", TITLE)
    if not evens:
        page.add_line(
            "This needs a ring and a mesh scenario on the same links and demands.", REMARK
        )
        return page
    add_table(page, factor_table(evens))
    kind = "LP" if rounding is Rounding.NONE else "Whole-equipment"
    page.add_line(money.heading(f"{kind} mesh costs around the break-even"), HEADING, gap=1)
    header = page.row_count
    add_table(page, costs := cost_table(evens))
    totals = list(costs.formats).index("Mesh total")
    page.add_paragraph(_LEGEND, REMARK)
    first = header + 1
    for number, even in enumerate(evens):
        if number % 2 == 0:
            page.breaks.append(page.row_count)
        page.add_line(verdict_sentence(even), Style(bold=True), gap=1)
        rows = range(first, first + len(even.costs))
        chart = Chart("line", header, rows, labels=2, series=range(totals, totals + 2))
        page.add_chart(chart, height=13)
        first = rows.stop
    return page
