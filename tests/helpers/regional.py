"""The regional example, and edits that retype it. Each edit changes the sheets in place."""

import json
from dataclasses import replace
from pathlib import Path

from planner import book_of
from ringplan.examples import load_example
from ringplan.model.problems import InputError
from ringplan.sheets.parse.plan import parse_plan

YEARS = (2027, 2028, 2029)
NODE_PRICE, CARD_PRICE = "Node price (EUR)", "Card price (EUR)"


def regional(*edits):
    return _edited(load_example("regional")[0], edits)


def divisible_regional(*edits):
    """The same network with volumes in Gbit/s, and no circuits, cards or rules."""
    return _edited(
        json.loads(Path(__file__).with_name("divisible_regional.json").read_text()), edits
    )


def _edited(sheets, edits):
    for edit in edits:
        edit(sheets)
    return sheets


def outcome(sheets):
    """What the sheets mean, or None if they are refused; and their errors, or else warnings."""
    try:
        plan = parse_plan(book_of(sheets))
    except InputError as error:
        return None, [each for each in error.problems if each.severity == "error"]
    return meaning(plan), [each for each in plan.notices if each.severity == "warning"]


def meaning(plan):
    """All that can change a design, without the names of the columns."""

    def rounded(system):
        return replace(system, reach=system.reach and round(system.reach, 6))

    volumes = plan.all_volumes()
    return (
        [(link.ends, round(link.cost, 6), round(link.length, 6)) for link in plan.links],
        [
            (
                replace(each, demands="", systems=tuple(map(rounded, each.systems))),
                {(demand.name, demand.terms): demand.volume for demand in volumes[each.demands]},
            )
            for each in plan.scenarios
        ],
        [replace(each, system=rounded(each.system)) for each in plan.installed],
    )


def column(sheet, heading, new_heading=None, change=lambda value: value):
    """Give a column another heading, or change its filled cells."""

    def edit(sheets):
        top, *rows = sheets[sheet]
        at = top.index(heading)
        top[at] = heading if new_heading is None else new_heading
        for row in rows:
            if at < len(row) and row[at] is not None:
                row[at] = change(row[at])

    return edit


def added(sheet, heading, *values):
    """Add a column on the right. The last value goes on to the foot."""

    def edit(sheets):
        top, *rows = sheets[sheet]
        for number, row in enumerate(rows):
            row += [None] * (len(top) - len(row)) + [values[min(number, len(values) - 1)]]
        top.append(heading)

    return edit


def dropped(sheet, heading):
    def edit(sheets):
        at = sheets[sheet][0].index(heading)
        for row in sheets[sheet]:
            del row[at : at + 1]

    return edit


def cell(sheet, row, heading, value):
    """``row`` counts as Excel does."""

    def edit(sheets):
        sheets[sheet][row - 1][sheets[sheet][0].index(heading)] = value

    return edit


def inserted(sheet, row, *cells):
    return lambda sheets: sheets[sheet].insert(row - 1, list(cells))


def years(heading, name=lambda year: year, change=lambda volume: volume):
    """Head and fill the columns of volumes another way, and name them so on Scenarios."""

    def edit(sheets):
        for year in YEARS:
            column("Demands", f"{year} (Gbit/s)", heading(year), change)(sheets)
        column("Scenarios", "Demands", change=lambda year: name(int(year)))(sheets)

    return edit


def times(factor):
    return lambda value: value * factor
