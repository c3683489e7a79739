"""Each scenario's statistics, after the paper's Tables 1, 2 and 4."""

import math
import statistics
from collections.abc import Sequence

from ringplan.model.outcome import Outcome, Priced
from ringplan.sheets.page import Content
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.service import MINUTES, downtimes
from ringplan.sheets.report.table import PERCENT, TEXT, Table, money_format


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
