"""Know a column by what it holds, where its heading is in other words."""

import re
from collections.abc import Set
from dataclasses import replace

from ringplan.model.base import INSTALLED
from ringplan.sheets import schema
from ringplan.sheets.cells import Book, Grid, key
from ringplan.sheets.parse.layout.header import (
    LOOSE,
    SEARCH_ROWS,
    Header,
    Heading,
    find_header,
    is_marked,
    recognise,
    texts_in,
)
from ringplan.sheets.parse.table import Reading
from ringplan.sheets.parse.units.scanner import YEAR
from ringplan.sheets.parse.values import is_amount, is_void, name_key, option_named
from ringplan.sheets.schema import Choice, Column, NodeName, Sheet


def names_to_choose(book: Book) -> dict[Column, set[str]]:
    """Give the keys of what a column may name on another sheet, before that sheet is read."""
    grids = {schema.input_sheet(name): grid for name, grid in book.grids.items()}

    def listed(sheet: Sheet) -> set[str]:
        grid = grids.get(sheet, [])
        header = with_contents(find_header(grid, sheet), grid, sheet, Reading())
        columns = (each.at for each in header.headings if each.column is sheet.columns[0])
        return {text for at in columns for text in keys_below(header, grid, at)}

    products, demands = listed(schema.SYSTEMS), grids.get(schema.DEMANDS) or [[]]
    headings = set(map(name_key, demands[find_header(demands, schema.DEMANDS).row]))
    return {
        schema.SCENARIO_SYSTEMS: products,
        schema.INSTALLED_SYSTEM: products,
        schema.CARD_SYSTEMS: products,
        schema.FORECAST: {*headings, *re.findall(YEAR, " ".join(headings))},
        schema.BUILDS_ON: {INSTALLED, *listed(schema.SCENARIOS)},
    }


def would_fit(texts: Set[str], column: Column, reading: Reading) -> bool:
    """Say whether all these keys are among the few things that the column can hold."""
    if isinstance(column.kind, Choice):
        options = {option_named(text, column.kind) for text in texts}
        return None not in options and bool(options - {column.blank})
    parts = {part for text in texts for part in re.split(r" ?[,;] ?", text)}
    return bool(parts) and parts <= reading.names_to_choose.get(column, set())


def with_contents(header: Header, grid: Grid, sheet: Sheet, reading: Reading) -> Header:
    """Add the required columns that are missing, if only one column could be each."""
    if sheet in (schema.DEMANDS, schema.INSTALLED):
        header = _with_node_columns(header, grid, sheet, reading.node_keys)
    headings = list(header.headings)

    def missing() -> list[Column]:
        found = {each.column for each in headings}
        return [each for each in sheet.columns if each.required and each not in found]

    def free() -> dict[int, set[str]]:
        taken = {each.at for each in headings}
        unknown = (at for at, text in header.texts.items() if not is_marked(text))
        return {at: keys_below(header, grid, at) for at in unknown if at not in taken}

    def adopt(column: Column, fitting: list[int]) -> None:
        # A heading that the column could hold is a row of data, on a sheet with no headings.
        if len(fitting) == 1 and not would_fit({key(header.texts[fitting[0]])}, column, reading):
            headings.append(Heading(column, fitting[0], header.texts[fitting[0]], "", LOOSE))

    for column in missing():
        adopt(column, [at for at, texts in free().items() if would_fit(texts, column, reading)])
    # Once all else is found, a first column of words holds the rows' names.
    is_named_freely = sheet in (schema.SYSTEMS, schema.INSTALLED, schema.SCENARIOS)
    if is_named_freely and missing() == [sheet.columns[0]]:
        first = min(header.texts)
        if not all(is_amount(text, None) for text in free().get(first, ())):
            adopt(sheet.columns[0], [first])
    return replace(header, headings=headings)


def keys_below(header: Header, grid: Grid, at: int) -> set[str]:
    """Give the keys of what a column holds."""
    cells = (row[at] for row in grid[header.row + 1 :] if at < len(row))
    return {name_key(cell) for cell in cells if not is_void(cell)}


def _with_node_columns(header: Header, grid: Grid, sheet: Sheet, nodes: Set[str]) -> Header:
    wanted = [each for each in sheet.columns if isinstance(each.kind, NodeName)]
    if {heading.column for heading in header.headings} >= set(wanted):
        return header
    held = [
        tuple(at for at, text in texts_in(row).items() if key(text) in nodes)
        for row in grid[:SEARCH_ROWS]
    ]
    first = next((number for number, places in enumerate(held) if places), 0)
    if not first or len(held[first]) != len(wanted):
        return header
    if 2 * held.count(held[first]) <= sum(map(bool, held)):  # as in a matrix
        return header
    for number in reversed(range(first)):
        if (texts := texts_in(grid[number])).keys() >= set(held[first]):
            others = (recognise(text, at, sheet) for at, text in texts.items())
            headings = [each for each in others if each and each.at not in held[first]]
            for column, at in zip(wanted, held[first], strict=True):
                headings.append(Heading(column, at, texts[at], "", LOOSE))
            return Header(number, headings, texts, number)
    return header
