"""Read the open workbook, unsaved edits included, in a few bulk calls."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ringplan.excel.native import native
from ringplan.model.problems import InputError
from ringplan.sheets.cells import (
    FORMAT_NAME,
    MARKER_NAME,
    MAX_COLUMNS,
    MAX_ROWS,
    PEEK_COLUMNS,
    PEEK_ROWS,
    Book,
    Grid,
    Value,
    is_blank,
    range_address,
    too_long,
    trimmed,
)
from ringplan.sheets.loading import LoadedSheet, book_of, input_sheets, is_number
from ringplan.sheets.memory import is_memory_sheet
from ringplan.sheets.schema import is_newer

_CELLS_READ_UNASKED = 100_000
# Excel may give the format General in the planner's own language.
_GENERAL = re.compile(r"^[^\W\d]+$|^(G/\w+|Standaa?rd|Est[aá]ndar|Geral|Основной)\b")

_Answer = TypeVar("_Answer")


def read_live(workbook: Any) -> Book:
    sheets = native().sheets(workbook)
    made, version = _marks(workbook)
    made &= sheets.keys()
    chosen = input_sheets(name for name in sheets if not is_newer(name, version))
    remembered = (_grid(sheets[name]) for name in made if is_memory_sheet(name))
    memory = [row[0] for row in next(remembered, []) if row]
    peeks = {name: _peek(sheet) for name, sheet in sheets.items() if name not in {*chosen, *made}}
    book = book_of((_load(sheets[name]) for name in chosen), sheets, peeks)
    return replace(book, made=frozenset(made), format_version=version, memory=memory, is_live=True)


def with_present_sheets(book: Book, workbook: Any) -> Book:
    """The inputs as they were read, among the sheets that the workbook has now."""
    if native().locks_excel:
        return book
    names = native().sheets(workbook).keys()
    if gone := [name for name in book.grids if name not in names]:
        # Summary's check for edited inputs would point at a sheet that is not there.
        raise InputError(
            f"The sheet '{gone[0]}' was renamed or deleted meanwhile, so no sheet was changed."
        )
    made, version = _marks(workbook)
    return replace(
        book, sheet_names=tuple(names), made=frozenset(made & names), format_version=version
    )


def _marks(workbook: Any) -> tuple[set[str], int | None]:
    """The sheets that are marked as ringplan's, and the workbook's format if it states one."""
    made, version = set(), None
    for defined in workbook.names:
        scope, _, name = defined.name.rpartition("!")
        if name == MARKER_NAME:
            made.add(scope[1:-1].replace("''", "'") if scope.startswith("'") else scope)
        elif name == FORMAT_NAME and (number := defined.refers_to.lstrip("=")).isdigit():
            version = int(number)
    return made, version


def _load(sheet: Any) -> LoadedSheet:
    grid = _grid(sheet)
    loaded = LoadedSheet(sheet.name, grid)
    for box in _merged(sheet, grid):
        loaded.merge(*box)
    loaded.hides_rows = _hides_rows(sheet, grid)
    values = {(row, at): value for row, cells in enumerate(grid) for at, value in enumerate(cells)}
    numbers = [cell for cell, value in values.items() if is_number(value)]
    codes = _ask(sheet, numbers, lambda cells: cells.number_format or None)
    english = {code: _GENERAL.sub("General", code) for code in set(codes.values())}
    loaded.number_formats = {
        cell: english[code] for cell, code in codes.items() if english[code] != "General"
    }
    with contextlib.suppress(Exception):  # it is only for a warning
        filled = [cell for cell, value in values.items() if value is not None]
        struck = (cell for cell, is_so in _ask(sheet, filled, native().is_struck).items() if is_so)
        loaded.struck = {cell for cell in struck if not is_blank(values[cell])}
    return loaded


def _ask(
    sheet: Any, cells: list[tuple[int, int]], question: Callable[[Any], _Answer | None]
) -> dict[tuple[int, int], _Answer]:
    """Excel answers for a whole range, or gives None if its cells differ. Then it is halved."""
    answers: dict[tuple[int, int], _Answer] = {}
    groups = [cells] if cells else []
    while groups:
        group = groups.pop()
        spans = [(min(each), max(each)) for each in zip(*group, strict=True)]
        (top, bottom), (left, right) = spans
        answer = question(sheet.range(range_address(top, left, bottom, right)))
        if answer is not None:
            answers |= dict.fromkeys(group, answer)
        elif len(group) > 1:
            # A column mostly has one format, so columns are parted before rows.
            axis = 1 if left < right else 0
            middle = sum(spans[axis]) // 2
            groups.append([cell for cell in group if cell[axis] <= middle])
            groups.append([cell for cell in group if cell[axis] > middle])
    return answers


def _peek(sheet: Any) -> Grid:
    with contextlib.suppress(Exception):  # a fault in a sheet that is no input stops nothing
        return native().glance(sheet.range(range_address(0, 0, PEEK_ROWS - 1, PEEK_COLUMNS - 1)))
    return []


def _merged(sheet: Any, grid: Grid) -> list[tuple[int, int, int, int]]:
    """Asking cell by cell is slow, so ranges with no merged cell are ruled out by halves."""
    found = []
    boxes = [(0, len(grid) - 1, 0, max(map(len, grid)) - 1)] if grid else []
    while boxes:
        top, bottom, left, right = boxes.pop()
        cells = sheet.range(range_address(top, left, bottom, right))
        if cells.merge_cells is False:
            continue
        if top < bottom:
            middle = (top + bottom) // 2
            boxes += [(top, middle, left, right), (middle + 1, bottom, left, right)]
        elif left < right:
            middle = (left + right) // 2
            boxes += [(top, top, left, middle), (top, top, middle + 1, right)]
        elif left < len(grid[top]) and grid[top][left] is not None:
            height, width = cells.merge_area.shape
            found.append((top, left, top + height - 1, left + width - 1))
    return found


def _hides_rows(sheet: Any, grid: Grid) -> bool:
    with contextlib.suppress(Exception):  # it is only for a notice
        cells = sheet.range(range_address(0, 0, len(grid), max(map(len, grid))))
        return native().count_visible(cells) < native().count_filled(cells)
    return False


def _grid(sheet: Any) -> list[list[Value]]:
    last = sheet.used_range.last_cell
    # At least two by two, or the values come flat.
    rows, columns = max(last.row, 2), min(max(last.column, 2), MAX_COLUMNS)
    if rows * columns > _CELLS_READ_UNASKED:  # formatting alone can stretch the used range
        rows = next(
            (
                n
                for n in (1000, 10_000, MAX_ROWS)
                if n < rows and _empty(sheet, n, 0, rows, columns)
            ),
            rows,
        )
        if columns > 50 and _empty(sheet, 0, 50, rows, columns):
            columns = 50
    grid = trimmed(native().read(sheet.range(range_address(0, 0, rows - 1, columns - 1))))
    if len(grid) > MAX_ROWS:
        raise too_long(sheet.name, len(grid))
    return grid


def _empty(sheet: Any, top: int, left: int, rows: int, columns: int) -> bool:
    with contextlib.suppress(Exception):  # then everything is read, which is only slower
        cells = sheet.range(range_address(top, left, rows - 1, columns - 1))
        return native().count_filled(cells) == 0
    return False
