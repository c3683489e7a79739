"""Find each input sheet's table in a workbook, and say what in it is not read."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.sheets import schema
from ringplan.sheets.cells import Book, Value, address, is_blank, key, nearest
from ringplan.sheets.parse.header import Header, Heading, find_header
from ringplan.sheets.parse.numerals import decimal_mark
from ringplan.sheets.parse.table import Reading, Row, Table
from ringplan.sheets.parse.units import factor_of
from ringplan.sheets.schema import Number, Sheet

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_TOTAL = re.compile(r"((grand |sub ?-?)?totals?|sum|summe|gesamt|i alt)\b.*")
_NOTE = re.compile(r"[*#].*|.*: .*|.*:")
_UNITS = {"length": "km, m or miles", "volume": "VC-4, Mbit/s or Gbit/s", "circuits": "STM-1"}
_RATES = {"bandwidth", "capacity"}  # with no unit, these may be anything


def is_total(value: Value) -> bool:
    return isinstance(value, str) and bool(_TOTAL.fullmatch(key(value)))


def find_tables(book: Book, reading: Reading) -> dict[Sheet, Table | None]:
    """None where a sheet is absent or unusable. If that is wrong, the problems say so."""
    found: dict[Sheet, Table | None] = {}
    linked: set[str] = set()
    for sheet in schema.INPUT_SHEETS:
        found[sheet] = table = _find_table(book, sheet, reading, linked)
        for row in table.rows() if table and sheet is schema.LINKS else ():
            ends = row.value(schema.FROM), row.value(schema.TO)
            if not any(map(is_blank, ends)) and not _repeats_header(row):
                linked.update(key(str(end)) for end in ends)
    numbers: list[Value] = []
    for sheet, table in found.items():
        if table and not table.is_matrix:
            found[sheet] = table = replace(table, skipped=_no_data(table, sheet, linked))
        if table:
            words = {each.name for each in sheet.columns if not isinstance(each.kind, Number)}
            for name, at in table.positions.items():
                numbers += [] if name in words else table.column(at)
            if table.name in book.hidden_rows:
                text = "Some rows are hidden or filtered out. They count all the same."
                reading.problems.append(notice(text, Place(table.name)))
    reading.decimal_mark = decimal_mark(numbers)
    return found


def _find_table(book: Book, sheet: Sheet, reading: Reading, linked: set[str]) -> Table | None:
    problems = reading.problems
    name = _sheet_name(book, sheet, problems)
    if name is None:
        return None
    grid = book.grids[name]
    is_empty = all(is_blank(value) for row in grid for value in row)
    header = find_header(grid, sheet)
    required = [column.name for column in sheet.columns if column.required]
    if not sheet.required and is_empty:
        return None
    if not sheet.required and key(name) != key(sheet.name) and header.score[0] < len(required):
        text = f"This sheet is not read: it has no columns {listing(required)}."
        problems.append(notice(text, Place(name)))
        return None
    if sheet is schema.DEMANDS and not is_empty and _may_be_matrix(header, linked):
        columns = {str(at): at for at in range(max(map(len, grid)))}
        return Table(name, grid, 0, columns, reading, is_matrix=True)

    table = Table(name, grid, header.row, {}, reading)
    headings = _chosen_headings(table, header)
    positions = {column: _data_column(table, header, each.at) for column, each in headings.items()}
    table = replace(table, positions=positions, units=_units(table, headings))
    misspelt = _report_unread(table, sheet, header, {each.at for each in headings.values()})
    for column in required:
        if column not in positions and column not in misspelt:
            text = f"There is no column '{column}'. Add that heading to row {header.row + 1}."
            problems.append(Problem(text, Place(name, address(header.row, 0))))
    return table if positions.keys() >= set(required) else None


def _may_be_matrix(header: Header, linked: set[str]) -> bool:
    """Its corner may say From, To or a unit, and a node may be called Site A."""
    columns = {each.column for each in header.headings if key(each.text) not in linked}
    names_nodes = not linked.isdisjoint(map(key, header.texts.values()))
    is_list = columns >= {schema.FROM, schema.TO} and (schema.VOLUME in columns or not names_nodes)
    return not is_list and (names_nodes or len(columns) < 2)


def _sheet_name(book: Book, sheet: Sheet, problems: list[Problem]) -> str | None:
    alike = [name for name in book.grids if schema.input_sheet(name) is sheet]
    names = [name for name in alike if key(name) == key(sheet.name)] or alike
    if len(names) > 1:
        text = (
            f"The sheets {listing(map(repr, names))} all look like {sheet.name}. Rename the rest."
        )
        problems.append(Problem(text, Place(names[1])))
    if names:
        return names[0]
    others = [name for name in book.sheet_names if name not in book.grids.keys() | book.made]
    similar = nearest(sheet.name, others, 0.7)
    if sheet.required:
        mend = f"Rename '{similar}', or add" if similar else "Add"
        columns = listing(column.name for column in sheet.columns if column.required)
        text = f"There is no sheet '{sheet.name}'. {mend} one with {columns}."
        problems.append(Problem(text, Place(sheet.name)))
    elif similar:
        text = f"This sheet is not read. To have it read, rename it '{sheet.name}'."
        problems.append(notice(text, Place(similar)))
    return None


def _chosen_headings(table: Table, header: Header) -> dict[str, Heading]:
    """Of several for one column, the most literal."""
    rivals: dict[str, list[Heading]] = defaultdict(list)
    for heading in sorted(header.headings, key=lambda heading: heading.rank):
        rivals[heading.column.name].append(heading)
    for column, (first, *others) in rivals.items():
        if others and others[0].rank == first.rank:
            text = f"'{first.text}' and '{others[0].text}' both look like {column}. Rename one."
            table.problems.append(
                Problem(text, Place(table.name, address(header.row, others[0].at)))
            )
    return {column: found[0] for column, found in rivals.items()}


def _data_column(table: Table, header: Header, at: int) -> int:
    """A heading that is merged across two columns may have its values in the second."""
    shifted = at + 1 not in header.texts and not all(map(is_blank, table.column(at + 1)))
    return at + 1 if shifted and all(map(is_blank, table.column(at))) else at


def _units(table: Table, headings: Mapping[str, Heading]) -> dict[str, str]:
    units = {}
    for name, heading in headings.items():
        kind, place = heading.column.kind, Place(table.name, address(table.header_row, heading.at))
        quantity = kind.quantity if isinstance(kind, Number) else None
        if factor_of(heading.unit, quantity):
            units[name] = heading.unit
        elif quantity in _UNITS and (heading.unit or key(heading.text) in _RATES):
            known = _UNITS[quantity]
            text = f"The unit of '{heading.text}' is not clear. Put {known} in brackets after it."
            table.problems.append(Problem(text, place))
        elif heading.column is schema.VOLUME:
            table.problems.append(notice(f"'{heading.text}' is taken to be in VC-4s.", place))
    return units


def _report_unread(table: Table, sheet: Sheet, header: Header, read: set[int]) -> set[str]:
    """No filled column is passed over in silence. Returns the columns that seem misspelt."""
    absent = [column.name for column in sheet.columns if column.name not in table.positions]
    misspelt = set()
    for at in (
        set(range(max(map(len, table.grid), default=0))) - read - set(table.positions.values())
    ):
        first = next(replace(table, positions={"": at}).rows(), None)
        heading, place = header.texts.get(at, ""), Place(table.name, address(header.row, at))
        if first is None or key(heading) in _REMARKS:
            continue
        guess = nearest(heading, absent, 0.8)
        if guess:
            misspelt.add(guess)
            text = f"The column '{heading}' is unknown. Call it '{guess}' if that is what it holds."
            table.problems.append(
                Problem(f"{text} If not, give it a clearly different name.", place)
            )
        else:
            which = f"The column '{heading}'" if heading else "This column has no heading, and"
            table.problems.append(notice(f"{which} is not read.", place))
    return misspelt


def _repeats_header(row: Row) -> bool:
    table = row.table
    cells = (
        (table.cell(row.number, at), table.cell(table.header_row, at))
        for at in table.positions.values()
    )
    return all(cell == heading for cell, heading in cells)


def _no_data(table: Table, sheet: Sheet, linked: set[str]) -> frozenset[int]:
    """The rows that are totals, notes, or the headings again. ``linked`` are real nodes' names."""
    skipped = set()
    sums: dict[int, float] = defaultdict(float)
    for row in table.rows():
        known = {at: table.cell(row.number, at) for at in table.positions.values()}
        filled = [value for value in table.grid[row.number] if not is_blank(value)]
        words = [key(value) for value in filled if isinstance(value, str)]
        numbers = {at: value for at, value in known.items() if isinstance(value, int | float)}
        labels = [
            row.value(each) for each in sheet.columns[: 2 if schema.TO in sheet.columns else 1]
        ]
        named = sum(not is_blank(label) for label in labels)

        what = None
        if _repeats_header(row):
            what = "the headings again"
        elif not linked.isdisjoint(words) or named == 2:
            pass
        elif any(map(is_total, filled)) and (sheet.required or sheet is schema.PRICES):
            what = "a total"
        elif sheet.required and not named and numbers:
            adds_up = all(
                math.isclose(value, sums[at], rel_tol=1e-6) for at, value in numbers.items()
            )
            what = "a total" if adds_up else None
        elif len(filled) == len(words) == 1:
            after_gap = all(map(is_blank, table.grid[row.number - 1]))
            what = (
                "a note"
                if _NOTE.fullmatch(words[0]) or (after_gap and words[0].count(" ") > 1)
                else None
            )
        if what:
            skipped.add(row.number)
            row.notice(sheet.columns[0], f"This row is taken for {what}, and is not read.")
        else:
            for at, value in numbers.items():
                sums[at] += value
    return frozenset(skipped)
