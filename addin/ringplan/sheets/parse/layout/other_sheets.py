"""Sheets that are not read, but look as if they were meant to be."""

import re

from ringplan.model.problems import Place, Problem, listing, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import PEEK_ROWS, Book, Grid, key, nearest
from ringplan.sheets.parse.layout.header import find_header
from ringplan.sheets.parse.values import name_key
from ringplan.sheets.schema import Sheet

_RESULT_HEADINGS = {"% of first", "scenario"}  # a planner may keep copies of result sheets


def report_absent(book: Book, sheet: Sheet, problems: list[Problem]) -> None:
    """Refuse a workbook that lacks a required sheet, and name one that may be it."""
    others = _others(book, sheet, None)
    fitting = (name for name, grid in others.items() if grid and _has_contents(grid, sheet))
    similar = next((n for n in others if _has_name(n, sheet)), None) or next(fitting, None)
    mend = f"Rename '{similar}', or add" if similar else "Add"
    columns = listing(column.name for column in sheet.columns if column.required)
    text = f"There is no sheet '{sheet.name}'. {mend} one with {columns}."
    problems.append(Problem(text, Place(sheet.name)))


def report_lookalikes(
    book: Book, sheet: Sheet, chosen: str | None, is_read: bool, problems: list[Problem]
) -> None:
    """Warn of sheets like this input sheet, other than the ``chosen`` one."""
    for name, grid in _others(book, sheet, chosen).items():
        has_name = _has_name(name, sheet)
        # Too many lists have a Name, or a From and a To, to go by contents alone.
        is_likely = has_name or (not is_read and not sheet.required)
        if sheet is schema.IN_SERVICE and (not has_name or key(name) == "service"):
            continue  # a copy of a result sheet
        if is_likely and (_has_contents(grid, sheet) if grid is not None else has_name):
            mend = f"To have it read, rename it '{sheet.name}'."
            if is_read:
                mend = f"Only '{chosen}' is: move there any rows that should count."
            text = f"This sheet looks like {sheet.name}, but is not read. {mend}"
            problems.append(warning(text, Place(name)))
        elif not is_read and nearest(sheet.name, [name], 0.7):
            text = f"This sheet is not read. To have it read, rename it '{sheet.name}'."
            problems.append(notice(text, Place(name)))


def _others(book: Book, sheet: Sheet, chosen: str | None) -> dict[str, Grid | None]:
    """The planner's other sheets, each with its top rows if the reader gave them."""
    return {
        name: book.grids[name][:PEEK_ROWS] if name in book.grids else book.peeks.get(name)
        for name in dict.fromkeys((*book.sheet_names, *book.grids, *book.peeks))
        if name != chosen and name not in book.made and schema.input_sheet(name) in (None, sheet)
    }


def _has_name(name: str, sheet: Sheet) -> bool:
    words = "|".join(re.escape(key(each)) for each in (sheet.name, *sheet.synonyms))
    has_word = re.search(rf"(?<![a-z])(?:{words})(?![a-z])", key(name))
    return bool(has_word or nearest(sheet.name, [name], 0.8))


def _has_contents(grid: Grid, sheet: Sheet) -> bool:
    cells = {name_key(cell) for row in grid for cell in row}
    if cells & (_RESULT_HEADINGS - {key(column.name) for column in sheet.columns}):
        return False
    first = sheet.columns[0].kind
    if isinstance(first, schema.Choice):
        return not cells.isdisjoint(map(key, first.options))
    if find_header(grid, sheet).score[0] == sum(column.required for column in sheet.columns):
        return True
    across = ({name_key(cell) for cell in row[1:] if isinstance(cell, str)} for row in grid[:5])
    down = {name_key(row[0]) for row in grid if row} - {""}
    return schema.FROM in sheet.columns and any(len(names & down) > 1 for names in across)
