"""Read the open workbook, unsaved edits included, in a few bulk calls."""

import contextlib
from typing import Any

from ringplan.excel.native import native
from ringplan.sheets.cells import (
    FORMAT_NAME,
    FORMAT_VERSION,
    MARKER_NAME,
    MAX_COLUMNS,
    MAX_ROWS,
    Book,
    Grid,
    Value,
    filled_down,
    range_address,
    too_long,
    trimmed,
)
from ringplan.sheets.memory import is_memory_sheet
from ringplan.sheets.schema import input_sheet

_CELLS_READ_UNASKED = 100_000


def read_live(workbook: Any) -> Book:
    sheets = {sheet.name: sheet for sheet in workbook.sheets}
    grids = {name: _grid(sheet) for name, sheet in sheets.items() if input_sheet(name)}
    made, version = set(), FORMAT_VERSION
    for defined in workbook.names:
        scope, _, name = defined.name.rpartition("!")
        if name == MARKER_NAME:
            made.add(scope[1:-1].replace("''", "'") if scope.startswith("'") else scope)
        elif name == FORMAT_NAME and (number := defined.refers_to.lstrip("=")).isdigit():
            version = int(number)
    made &= sheets.keys()
    remembered = (_grid(sheets[name]) for name in made if is_memory_sheet(name))
    memory = [row[0] for row in next(remembered, []) if row]
    merged = {name: _merged(sheets[name], grid) for name, grid in grids.items()}
    return Book(
        {name: filled_down(grid, merged[name]) for name, grid in grids.items()},
        tuple(sheets),
        frozenset(made),
        version,
        merged=merged,
        hidden_rows=frozenset(name for name in grids if _hides_rows(sheets[name], grids[name])),
        memory=memory,
    )


def _merged(sheet: Any, grid: Grid) -> list[tuple[int, int, int]]:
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
            found.append((top, top + cells.merge_area.shape[0] - 1, left))
    return [(top, bottom, left) for top, bottom, left in found if bottom > top]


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
