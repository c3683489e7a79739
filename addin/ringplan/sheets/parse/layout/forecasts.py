"""Find the further columns of volumes on Demands that the scenarios name."""

import re
from collections.abc import Set
from dataclasses import replace

from ringplan.model.problems import listing, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid, key, nearest, tidy
from ringplan.sheets.parse.layout.header import Header, Heading, recognise
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.remarks import mentions_unit
from ringplan.sheets.parse.units.scanner import YEAR, read_unit
from ringplan.sheets.parse.values import name_key


def named_columns(scenarios: Table | None) -> set[str]:
    """Give the keys of the headings. A scenario that names none adds an empty one."""
    cells = [row.value(schema.FORECAST) for row in scenarios.rows()] if scenarios else []
    return set(map(name_key, cells)) or {""}


def with_forecasts(header: Header, grid: Grid, named: Set[str]) -> Header:
    """Give each named heading a column of its own, unless it is simply the Volume column."""
    if named == {""} or not grid:
        return header
    known = {each.at: each for each in header.headings}
    volumes = [each for each in header.headings if each.column is schema.VOLUME]
    found = []
    for at, cell in enumerate(grid[header.row]):
        text = tidy(cell) if isinstance(cell, str) else name_key(cell)
        own = known.get(at)
        if not text or named.isdisjoint(_spellings(text)) or (own and own not in volumes):
            continue
        bare = _bare(text)
        is_clear = (
            bare and sum(key(_bare(str(other))) == key(bare) for other in grid[header.row]) == 1
        )
        column = replace(schema.VOLUME, name=bare if is_clear else text, required=False, blank="0")
        if own and (own.rank == 0 or ("" in named and volumes == [own])):
            continue
        unit = own.qualifier if own else "".join(re.findall(r"[(\[].*", text))
        found.append(Heading(column, at, text, unit or text * mentions_unit(text), 0))
    taken = {each.at for each in found}
    is_needed = "" in named or not found
    others = [
        each
        for each in header.headings
        if each.at not in taken
        and (each not in volumes or is_needed or not named.isdisjoint(_spellings(each.text)))
    ]
    return replace(header, headings=others + found)


def forecast_of(row: Row, demands: Table | None) -> str:
    """Read the name of a scenario's column of volumes. It is empty for the Volume column."""
    column, text = schema.FORECAST, row.text(schema.FORECAST)
    if not demands or (demands.is_matrix and not text):
        return ""
    if demands.is_matrix:
        row.error(
            column,
            "The demands are a matrix, which has one set of volumes. Clear the cell, or list "
            "the demands in rows.",
        )
        return ""
    own = {each.name: demands.headings[each.name].text for each in demands.volume_columns}
    if not text:
        if schema.VOLUME.name not in own and row.value(column) is None:
            row.error(
                column,
                f"Demands has no column Volume. Name one of its columns here: {listing(own)}.",
            )
        return ""
    names = [name for name, heading in own.items() if key(text) == key(heading)]
    names = names or [name for name, heading in own.items() if key(text) in _spellings(heading)]
    if len(names) == 1:
        return "" if names == [schema.VOLUME.name] else names[0]
    if names:
        row.error(column, f"'{text}' may mean {listing(map(repr, names))}. Give the whole heading.")
    else:
        choices = [*own.values(), *filter(None, demands.unread.values())]
        row.error(
            column,
            f"Demands has no column of volumes headed '{text}'. "
            + f"The nearest is '{nearest(text, choices)}'. " * bool(choices)
            + "Correct this cell, or add the column.",
        )
    return ""


def warn_of_unstated_units(table: Table) -> None:
    """A unit in one heading may be meant for the columns beside it too."""
    if not table.has_forecasts:
        return
    units = [table.units[each.name] for each in table.volume_columns if each.name in table.units]
    unread = (recognise(heading, at, table.sheet) for at, heading in table.unread.items())
    stated = [verdict.unit for each in units for verdict in each.used]
    stated += filter(
        None, (read_unit(h.qualifier, "volume", table.reading.traffic) for h in unread if h)
    )
    other = next((unit for unit in stated if unit.size != 1), None)
    for each in units if other else ():
        if each.used and not any(verdict.unit.name for verdict in each.used):
            text = (
                f"'{each.heading.text}' states no unit, so it is taken to be in {each.own}, but "
                f"another column is in {other}. Put its unit in brackets after the heading."
            )
            table.problems.append(warning(text, each.heading.place))


def _bare(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0].strip()


def _spellings(heading: str) -> set[str]:
    """With its unit in brackets and without, and its year alone."""
    years = re.findall(rf"(?<!\d){YEAR}(?!\d)", heading)
    return {key(heading), key(_bare(heading)), *years * (len(years) == 1)} - {""}
