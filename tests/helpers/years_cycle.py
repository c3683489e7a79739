"""The year's cycle: a design's System list and Routes become the next workbook's inputs."""

from collections import Counter

from ringplan.sheets.report.details import detail_tables
from support import pasted, with_cell


def routes_of(outcome):
    """The sheet Routes, with its headings."""
    table = next(each for each in detail_tables([outcome]) if each.name == "Routes")
    return [list(table.formats), *map(list, table.rows)]


def next_year(sheets, outcome):
    """The first scenario builds on the design, with its circuits in service."""
    sheets = pasted(sheets, outcome) | {"In service": routes_of(outcome)}
    return with_cell(sheets, "Scenarios", 2, "Builds on", "installed")


def circuits_of(design):
    """How many units run each way, with the slots of each circuit on all its rings."""
    found = Counter()
    for kind, routes in (("working", design.routes), ("protection", design.protection)):
        for route in (each.from_lower_end() for each in routes):
            size = route.terms.size
            for first in range(0, round(route.volume), size):
                legs = tuple(
                    (leg.ring, leg.ports, leg.occupied, frozenset(leg.slots or ()))
                    for leg in route.part(first, size).legs
                )
                found[kind, route.key, route.links, legs] += size
    return found
