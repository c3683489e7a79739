"""The two lists on Summary's first screen: whole networks, and steps."""

import math
from collections.abc import Sequence

from ringplan.model.history import Inputs
from ringplan.sheets.page import Content
from ringplan.sheets.report.changes import inputs_of, is_in_other_money
from ringplan.sheets.report.comparison import PART_NAMES, Entry, Overview
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.table import TEXT, Table

SINCE_LAST_SOLVE = "Since last solve"


def networks_table(run: Run, overview: Overview) -> Table:
    """In the order of Scenarios, so that a formula reads the same one whichever is cheapest."""
    places = {each.name: place for place, each in enumerate(run.outcomes)}
    entries = sorted(overview.networks, key=lambda each: places[each.name])
    money = _money_format(overview)
    formats = {"Whole network": TEXT, "Total": money, "Against the cheapest": TEXT, "Made of": TEXT}
    rows: list[list[Content]] = [
        [each.name, each.total, each.standing or None, each.description] for each in entries
    ]
    table = Table(overview.money.heading("Whole networks"), formats, rows)
    return _with_costs(table, entries, run, money)


def steps_table(run: Run, overview: Overview) -> Table:
    money = _money_format(overview)
    formats = {"Step": TEXT, "Adds": money, "Total so far": money, "What it does": TEXT}
    rows: list[list[Content]] = [
        [each.name, each.total, each.so_far, each.description] for each in overview.steps
    ]
    table = Table(overview.money.heading("Steps: what each one adds"), formats, rows)
    return _with_costs(table, overview.steps, run, money)


def _money_format(overview: Overview) -> str:
    totals = (each.total or 0 for each in (*overview.networks, *overview.steps))
    return overview.money.cell_format(max(totals, default=0))


def _with_costs(table: Table, entries: Sequence[Entry], run: Run, money: str) -> Table:
    """Add the columns that the two lists share. The last is there from the second solve on."""
    headings = (*PART_NAMES, "Could save at most", SINCE_LAST_SOLVE)
    now = inputs_of(run.plan) if run.plan.history else {}
    rows = []
    for row, each in zip(table.rows, entries, strict=True):
        parts = each.parts or [None] * len(PART_NAMES)
        rows.append([*row, *parts, each.most_to_save, _change(run, each, now)])
    table = Table(table.name, table.formats | dict.fromkeys(headings, money), rows)
    if run.plan.history:
        return table
    return table.only([each for each in table.formats if each != SINCE_LAST_SOLVE])


def _change(run: Run, entry: Entry, now: Inputs) -> float | None:
    before = run.plan.previous(entry.outcome.instance.scenario)
    if not before or entry.total is None or is_in_other_money(before, now):
        return None
    return 0.0 if math.isclose(entry.total, before.total) else entry.total - before.total
