"""Formulas that notice when inputs are edited after a solve, with no macro.

A hidden sheet keeps a copy of every input column. Only those columns are watched, so a planner's
own column of formulas that point at the results makes no circular reference.
"""

from collections.abc import Iterator

from ringplan.sheets import schema
from ringplan.sheets.cells import Book, Value, column_letters, is_blank, sheet_reference
from ringplan.sheets.page import Block, Content, Formula, Page, Style
from ringplan.sheets.parse.table import Table, find_table

WATCH_SHEET = "ringplan inputs"
CURRENT = "The results match the inputs."
STALE = "The inputs have been edited since. Solve again before you use these results."


def watch_page(book: Book) -> Page:
    """Row 1 counts the differences in each column, and the copies stand below."""
    checks: list[str] = []
    copies: list[list[Content]] = []
    for sheet in schema.INPUT_SHEETS:
        for check, copy in _watches(book, sheet, len(checks)):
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


def _watches(book: Book, sheet: schema.Sheet, first: int) -> Iterator[tuple[str, list[Content]]]:
    table = find_table(book, sheet, [])
    if table is None:  # the sheet is absent or empty, so anything on it is new
        name = next((name for name in book.grids if schema.input_sheet(name) is sheet), sheet.name)
        cells = f'INDIRECT("{sheet_reference(name)}A1:Z200")'
        yield f"IF(ISREF({cells}),COUNTA({cells}),0)", []
        return
    for column, at in enumerate(sorted(table.positions.values()), first):
        yield _column_watch(table, at, column_letters(column))
    row = table.header_row + 1
    headings = sum(isinstance(cell, str) and cell != "" for cell in table.grid[table.header_row])
    yield f'ABS(COUNTIF({sheet_reference(table.name)}${row}:${row},"?*")-{headings})', []


def _column_watch(table: Table, at: int, copy_column: str) -> tuple[str, list[Content]]:
    """Whole-column references survive inserted and deleted rows."""
    values = [_plain(row[at]) if at < len(row) else None for row in table.grid[table.header_row :]]
    while is_blank(values[-1]) and not values[-1]:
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
    return value if isinstance(value, str | int | float) else None
