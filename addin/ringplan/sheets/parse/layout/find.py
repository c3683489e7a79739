"""Find each input sheet's table in a workbook."""

import itertools
from collections.abc import Set
from dataclasses import replace

from ringplan.model.problems import Place, Problem, listing, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import Book, Grid, key
from ringplan.sheets.parse.layout.columns import place_columns, place_further_columns
from ringplan.sheets.parse.layout.contents import names_to_choose, with_contents
from ringplan.sheets.parse.layout.forecasts import named_columns, with_forecasts
from ringplan.sheets.parse.layout.header import SEARCH_ROWS, Header, find_header
from ringplan.sheets.parse.layout.other_sheets import report_absent, report_lookalikes
from ringplan.sheets.parse.layout.own import (
    has_columns,
    report_unread_circuits,
    with_count,
    without_leftovers,
    without_own,
)
from ringplan.sheets.parse.layout.rows import is_total, repeats_header, sort_rows
from ringplan.sheets.parse.layout.unread import report_missing, report_unread
from ringplan.sheets.parse.sheets.settings import read_traffic_unit
from ringplan.sheets.parse.table import Reading, Table
from ringplan.sheets.parse.values import is_amount, name_key
from ringplan.sheets.schema import Sheet

Tables = dict[Sheet, Table | None]


def find_tables(book: Book, reading: Reading) -> Tables:
    """None where a sheet is absent or unusable. If that is wrong, the problems say so.

    A sheet that is no input in this workbook's format has no entry.
    """
    reading.format_version = book.format_version
    reading.expects_new_columns = book.format_version is not None or any(
        schema.input_sheet(name) in (schema.SYSTEMS, schema.INSTALLED) for name in book.grids
    )
    reading.names_to_choose = names_to_choose(book)
    names: dict[Sheet, str | None] = {}
    found: Tables = {}
    headers: dict[str, Header] = {}

    def locate(sheet: Sheet, nodes: Set[str]) -> Table | None:
        names[sheet] = name = _sheet_name(book, sheet, reading.problems)
        found[sheet] = None
        if name is None:
            return None
        may_be_own = sheet.since >= schema.CARDS.since and not book.format_version
        if may_be_own and not has_columns(name, book.grids[name], sheet, reading):
            return None
        reading.has_cards |= sheet is schema.CARDS
        header = find_header(book.grids[name], sheet, nodes)
        if sheet is schema.IN_SERVICE:
            header = without_leftovers(header, book.grids[name])
        header = with_contents(header, book.grids[name], sheet, reading)
        allowed = [each for each in header.headings if reading.allows(each.column)]
        headers[name] = without_own(replace(header, headings=allowed), book.grids[name], reading)
        if sheet is schema.DEMANDS and not _is_matrix(book.grids[name], sheet, header, nodes):
            volumes = [each for each in header.headings if each.column is schema.VOLUME]
            is_chosen_there = reading.is_faulty(schema.SCENARIOS, schema.FORECAST)
            if is_chosen_there and len(volumes) != 1:
                return None
            named = named_columns(found[schema.SCENARIOS])
            reading.needs_volume_column = "" in named
            headers[name] = with_forecasts(headers[name], book.grids[name], named, reading.traffic)
            if reading.needs_volume_column:
                headers[name] = with_count(headers[name])
        found[sheet] = _table(book, name, sheet, headers[name], reading, nodes)
        return found[sheet]

    def complete(table: Table | None, nodes: Set[str]) -> None:
        if table and not table.is_matrix:
            sort_rows(table, nodes)
            place_further_columns(table, headers[table.name], nodes)
            report_unread(table, headers[table.name], nodes)

    # Which rows of Nodes are notes shows in Links, and which rows of Links are data, in Nodes.
    sites = locate(schema.NODES, frozenset())
    listed = _node_keys(sites, everything=True)
    links = locate(schema.LINKS, listed)
    linked = _linked(links, listed)
    complete(sites, linked)
    reading.node_keys = nodes = linked | _node_keys(sites, everything=False)
    complete(settings := locate(schema.SETTINGS, nodes), nodes)
    reading.traffic = read_traffic_unit(settings)
    complete(links, nodes)
    complete(scenarios := locate(schema.SCENARIOS, nodes), nodes)
    # Cards comes first, since it shows that the columns of circuits are not the planner's own.
    for sheet in (schema.CARDS, *schema.INPUT_SHEETS):
        # What is installed needs its products, whether or not a scenario names any.
        users = (sheet.named_in, schema.BUILDS_ON) if sheet.named_in else ()
        is_named = not users or any(_is_used(scenarios, column) for column in users)
        if sheet not in found and reading.allows(sheet) and (book.format_version or is_named):
            complete(locate(sheet, nodes), nodes)
    found = {sheet: found[sheet] for sheet in schema.INPUT_SHEETS if sheet in found}
    reading.tables = [table for table in found.values() if table]
    for table in reading.tables:
        for column in table.sheet.columns:
            if column.since > 1 and _is_used(table, column):
                reading.needs(column)
        if table.sheet.since >= schema.CARDS.since and table.data_rows:
            reading.needs(table.sheet)
    if schema.IN_SERVICE not in found:
        report_unread_circuits(book, reading)

    for table in reading.tables:
        if table.name in book.hidden_rows:
            text = "Some rows are hidden or filtered out. They count all the same."
            reading.problems.append(notice(text, Place(table.name)))
    links_name_nodes = not links.is_matrix if links else names[schema.LINKS] is not None
    for sheet, name in names.items():
        if name is None and sheet.required and not (sheet.without and links_name_nodes):
            report_absent(book, sheet, reading.problems)
        else:
            report_lookalikes(book, sheet, name, found[sheet] is not None, reading.problems)
    return found


def report_merged(book: Book, table: Table) -> None:
    """Refuse a number that is merged over several columns: it may be for each, or for all."""
    rows, columns = set(table.data_rows), set(table.positions.values())
    for row, left, right in book.merged_across.get(table.name, ()):
        covered = columns.intersection(range(left, right + 1))
        if row in rows and len(covered) > 1 and is_amount(table.cell(row, left), "volume"):
            text = "This number is merged across columns. Unmerge it, and give each its own."
            table.problems.append(Problem(text, table.place_of(row, left)))


def report_struck(book: Book, table: Table) -> None:
    """Warn of what is struck through. It may be meant as deleted, but no formula treats it so."""
    struck = book.struck.get(table.name, frozenset())
    if table.is_matrix:
        cells = sorted(struck.intersection(table.entries))
        which = f"The cells {listing(table.place_of(*cell).cell for cell in cells)} are"
    else:
        rows, columns = set(table.data_rows), table.read_columns
        cells = sorted((row, at) for row, at in struck if row in rows and at in columns)
        numbers = sorted({row + 1 for row, _ in cells})
        which = f"Rows {listing(numbers)} are" if len(numbers) > 1 else f"Row {listing(numbers)} is"
    if cells:
        text = f"{which} struck through, and counted all the same. Delete what should not count."
        table.problems.append(warning(text, table.place_of(*cells[0])))


def _is_used(table: Table | None, column: schema.Column) -> bool:
    return table is not None and any(row.value(column) is not None for row in table.rows())


def _sheet_name(book: Book, sheet: Sheet, problems: list[Problem]) -> str | None:
    alike = [name for name in book.grids if schema.input_sheet(name) is sheet]
    names = [name for name in alike if key(name) == key(sheet.name)] or alike
    if len(names) > 1:
        text = (
            f"The sheets {listing(map(repr, names))} all look like {sheet.name}. Rename the rest."
        )
        problems.append(Problem(text, Place(names[1])))
    return names[0] if names else None


def _table(
    book: Book, name: str, sheet: Sheet, header: Header, reading: Reading, nodes: Set[str]
) -> Table | None:
    grid = book.grids[name]
    is_empty = not any(name_key(value) for row in grid for value in row)
    required = [column.name for column in sheet.columns if column.required]
    if not sheet.required and is_empty:
        return None
    if not sheet.required and key(name) != key(sheet.name) and header.score[0] < len(required):
        text = f"This sheet is not read: it has no columns {listing(required)}."
        reading.problems.append(notice(text, Place(name)))
        return None
    table = Table(name, sheet, grid or [[]], reading, book.number_formats.get(name, {}))
    if not is_empty and _is_matrix(grid, sheet, header, nodes):
        table.is_matrix = True
        return table
    table.header_top, table.header_row = header.top, header.row
    if place_columns(table, header):
        return table
    report_missing(table, header)
    reading.blame(sheet, *sheet.columns)
    return None


def _is_matrix(grid: Grid, sheet: Sheet, header: Header, nodes: Set[str]) -> bool:
    """Its corner may say From, To or a unit, and a node may be called Site A."""
    if sheet not in (schema.LINKS, schema.DEMANDS):
        return False
    ranked = sorted(header.headings, key=lambda each: -each.rank)
    columns = {each.column.name: each for each in ranked if each.column not in schema.OF_CIRCUITS}
    names_nodes = not nodes.isdisjoint(map(key, header.texts.values()))
    if (start := columns.get(schema.FROM.name)) and (end := columns.get(schema.TO.name)):
        if not names_nodes:
            return False
        rows = grid[header.row + 1 : header.row + 1 + SEARCH_ROWS]
        pairs = ((row[start.at], row[end.at]) for row in rows if len(row) > max(start.at, end.at))
        # A pivot table leaves From blank.
        ends = [name_key(b) in nodes and (not a or name_key(a) in nodes) for a, b in pairs if b]
        if 2 * sum(ends) > len(ends):
            return False
        if nodes.isdisjoint((key(start.text), key(end.text))) and len(columns) > 2:
            return False
    if sheet is schema.DEMANDS:
        return names_nodes or len(columns) < 2
    named = [[at for at, c in enumerate(row) if name_key(c) in nodes] for row in grid[:SEARCH_ROWS]]
    across, *below = [each for each in named if each] or [[]]
    return len(across) > 1 and bool(below) and all(each[0] < across[0] for each in below[:2])


def _node_keys(table: Table | None, *, everything: bool) -> set[str]:
    if table is None:
        return set()
    columns = [table.positions[schema.NODE.name], *table.further[schema.NODE.name]]
    cells = (table.column(at) if everything else table.values(at) for at in columns)
    return set(map(name_key, itertools.chain(*cells))) - {""}


def _linked(links: Table | None, listed: Set[str]) -> set[str]:
    """The names that are surely nodes, since they are the ends of links."""
    if links is None:
        return set()
    if links.is_matrix:
        cells = (cell for row in links.grid[:SEARCH_ROWS] for cell in row if not is_total(cell))
        return {name for name in map(name_key, cells) if name in listed}
    starts, ends = set[str](), set[str]()
    for number in range(links.header_row + 1, len(links.grid)):
        start, end = (
            name_key(links.cell(number, links.positions[each.name]))
            for each in (schema.FROM, schema.TO)
        )
        if start and end and not start.endswith(":") and not repeats_header(links, number):
            starts.add(start)
            ends.add(end)
    sure = (starts & ends) | listed
    return {name for name in starts | ends if name in sure or not is_total(name)}
