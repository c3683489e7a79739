"""Formulas that notice when inputs are edited after a solve, with no macro.

A hidden sheet keeps a copy of every input column. Only those columns are watched, so a planner's
own column of formulas that point at the results makes no circular reference.
"""

import datetime
from collections.abc import Iterator

from ringplan.sheets import schema
from ringplan.sheets.cells import Book, Value, column_letters, sheet_reference
from ringplan.sheets.page import Block, Content, Formula, Page, Style
from ringplan.sheets.parse.find import find_tables
from ringplan.sheets.parse.table import Reading, Table

WATCH_SHEET = "ringplan inputs"
CURRENT = "The results match the inputs."
STALE = "The inputs have been edited since. Solve again before you use these results."


def watch_page(book: Book) -> Page:
    """Row 1 counts the differences in each column, and the copies stand below."""
    checks: list[str] = []
    copies: list[list[Content]] = []
    for sheet, table in find_tables(book, Reading()).items():
        for check, copy in _watches(book, sheet, table, len(checks)):
            checks.append(check)
            copies.append(copy)
    depth = max(map(len, copies))
    rows = [[copy[row] if row < len(copy) else None for copy in copies] for row in range(depth)]
    formulas = [Formula(f"=IFERROR({check},1)", 0) for check in checks]
    styles = [Style()] * len(checks)
    return Page(
        WATCH_SHEET, blocks=[Block(1, rows, styles), Block(0, [formulas], styles)], hidden=True
    )


def freshness(watch_sheet: str) -> tuple[Formula, Formula]:
    """The reassurance and the warning. One of them shows."""
    unchanged = f"IFERROR(SUM({sheet_reference(watch_sheet)}$1:$1),1)=0"
    return (
        Formula(f'=IF({unchanged},"{CURRENT}"," ")', CURRENT),
        Formula(f'=IF({unchanged}," ","{STALE}")', " "),
    )


def _watches(
    book: Book, sheet: schema.Sheet, table: Table | None, first: int
) -> Iterator[tuple[str, list[Content]]]:
    if table is None:  # the sheet is absent or empty, so anything on it is new
        name = next((name for name in book.grids if schema.input_sheet(name) is sheet), sheet.name)
        cells = f'INDIRECT("{sheet_reference(name)}A1:Z200")'
        yield f"IF(ISREF({cells}),COUNTA({cells}),0)", []
        return
    merged = {
        (row, at)
        for top, bottom, at in book.merged.get(table.name, ())
        for row in range(top + 1, bottom + 1)
    }
    for column, at in enumerate(sorted(table.positions.values()), first):
        yield _column_watch(table, at, column_letters(column), merged)
    row = table.header_row + 1
    headings = sum(
        isinstance(cell, str) and cell != "" and (row - 1, at) not in merged
        for at, cell in enumerate(table.grid[table.header_row])
    )
    yield f'ABS(COUNTIF({sheet_reference(table.name)}${row}:${row},"?*")-{headings})', []


def _column_watch(
    table: Table, at: int, copy_column: str, merged: set[tuple[int, int]]
) -> tuple[str, list[Content]]:
    """Whole-column references survive inserted and deleted rows."""
    rows = range(table.header_row, len(table.grid))
    values = [None if (row, at) in merged else _plain(table.cell(row, at)) for row in rows]
    while len(values) > 1 and values[-1] in (None, ""):
        values.pop()
    letters = column_letters(at)
    column = f"{sheet_reference(table.name)}${letters}:${letters}"
    last = table.header_row + len(values)
    now = f"INDEX({column},{table.header_row + 1}):INDEX({column},{last})"
    below = f"INDEX({column},{last + 1}):INDEX({column},ROWS({column}))"
    then = f"{copy_column}2:{copy_column}{len(values) + 1}"
    changed = f'SUMPRODUCT(--({now}&""<>{then}&""))'  # as text, or a blank would equal 0
    return f'{changed}+COUNT({below})+COUNTIF({below},"?*")', list(values)


def _plain(value: Value) -> str | float | None:
    if isinstance(value, datetime.datetime):  # a name that Excel made a date is a number inside
        return (value - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
    return value if isinstance(value, str | int | float) else None
