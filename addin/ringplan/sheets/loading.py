"""What every reader shares: which sheets to load in full, and how they make up a book."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ringplan.sheets.cells import (
    MAX_COLUMNS,
    MAX_ROWS,
    PEEK_COLUMNS,
    PEEK_ROWS,
    Book,
    Grid,
    Value,
    filled_down,
    is_blank,
    key,
    too_long,
    trimmed,
)
from ringplan.sheets.schema import input_sheet

Chooser = Callable[[Iterable[str]], list[str]]  # of a workbook's sheets, those to load in full


def input_sheets(names: Iterable[str]) -> list[str]:
    """Choose the input sheets. One that has ringplan's own name wins over its synonyms."""
    kinds = {name: sheet.name for name in names if (sheet := input_sheet(name))}
    exact = {name for name, kind in kinds.items() if key(name) == key(kind)}
    taken = {kinds[name] for name in exact}
    return [name for name, kind in kinds.items() if name in exact or kind not in taken]


@dataclass
class LoadedSheet:
    """One sheet's share of a ``Book``. Blank cells take no room, however far out they are."""

    name: str
    rows: list[list[Value]] = field(default_factory=list)
    number_formats: dict[tuple[int, int], str] = field(default_factory=dict)
    struck: set[tuple[int, int]] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    merged_across: list[tuple[int, int, int]] = field(default_factory=list)
    hides_rows: bool = False

    def put(
        self, row: int, column: int, value: Value, number_format: str = "", struck: bool = False
    ) -> None:
        """Fill a cell. An empty ``number_format`` stands for General."""
        if value is None or value == "" or column >= MAX_COLUMNS:
            return
        if row >= len(self.rows):
            if row >= MAX_ROWS:
                raise too_long(self.name, row + 1)
            while row >= len(self.rows):
                self.rows.append([])
        cells = self.rows[row]
        if column == len(cells):
            cells.append(value)
        else:
            cells += [None] * (column + 1 - len(cells))
            cells[column] = value
        if number_format and is_number(value):
            self.number_formats[row, column] = number_format
        if struck and not is_blank(value):
            self.struck.add((row, column))

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        """Note a merged cell by its first and last row and column."""
        if bottom > top:
            self.merged.append((top, bottom, left))
        if right > left:
            self.merged_across.append((top, left, right))

    def fill_merged(self) -> None:
        """Let a cell that is merged over several rows speak for each, with its format."""
        filled_down(self.rows, self.merged)
        for top, bottom, column in self.merged:
            for row in range(top + 1, min(bottom + 1, len(self.rows))):
                if self.rows[row] and (top, column) in self.number_formats:
                    self.number_formats[row, column] = self.number_formats[top, column]
                if self.rows[row] and (top, column) in self.struck:
                    self.struck.add((row, column))


def is_number(value: Value) -> bool:
    """Tell a number from everything else, truth values included."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def corner(grid: Grid) -> Grid:
    """Cut a sheet down to what ``Book.peeks`` holds."""
    return trimmed(row[:PEEK_COLUMNS] for row in grid[:PEEK_ROWS])


def book_of(sheets: Iterable[LoadedSheet], names: Iterable[str], peeks: Mapping[str, Grid]) -> Book:
    """Put the loaded sheets together. ``names`` are those of all the workbook's sheets."""
    sheets = list(sheets)
    for sheet in sheets:
        sheet.fill_merged()
    return Book(
        {sheet.name: sheet.rows for sheet in sheets},
        tuple(names),
        merged={sheet.name: sheet.merged for sheet in sheets},
        merged_across={sheet.name: sheet.merged_across for sheet in sheets},
        hidden_rows=frozenset(sheet.name for sheet in sheets if sheet.hides_rows),
        number_formats={sheet.name: sheet.number_formats for sheet in sheets},
        struck={sheet.name: frozenset(sheet.struck) for sheet in sheets},
        peeks={name: corner(grid) for name, grid in peeks.items()},
    )
