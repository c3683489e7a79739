"""A workbook's cells, as every reader delivers them."""

import datetime
import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ringplan.model.problems import InputError, Place, Problem

FORMAT_VERSION = 4
FORMAT_NAME = "ringplan_format"  # the workbook's defined name that holds the version
MARKER_NAME = "ringplan_sheet"  # a defined name on each sheet that ringplan made

MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
PEEK_ROWS = 30
PEEK_COLUMNS = 40


@dataclass(frozen=True)
class ErrorValue:
    """A cell that shows an error such as ``#N/A``."""

    text: str


@dataclass(frozen=True)
class Uncalculated:
    """A formula whose value was never saved."""


Value = (
    str
    | float
    | bool
    | datetime.date
    | datetime.time
    | datetime.timedelta
    | ErrorValue
    | Uncalculated
    | None
)
Grid = Sequence[Sequence[Value]]  # from A1; rows may differ in length


@dataclass(frozen=True)
class Book:
    """``grids`` holds the input sheets only. ``made`` names the sheets that ringplan made."""

    grids: Mapping[str, Grid]
    sheet_names: tuple[str, ...] = ()
    made: frozenset[str] = frozenset()
    format_version: int | None = None  # None if it has no name for its format
    # By sheet, as ``filled_down`` takes them.
    merged: Mapping[str, Sequence[tuple[int, int, int]]] = field(default_factory=dict)
    hidden_rows: frozenset[str] = frozenset()  # the sheets that have some
    notices: tuple[Problem, ...] = ()  # what the reader had to guess
    memory: Sequence[Value] = ()  # the first column of the sheet that remembers the last solve
    # By sheet, then row and column: the format codes of numbers that are not shown as General.
    number_formats: Mapping[str, Mapping[tuple[int, int], str]] = field(default_factory=dict)
    # By sheet: the filled cells that are struck through.
    struck: Mapping[str, frozenset[tuple[int, int]]] = field(default_factory=dict)
    # The top left corner of each sheet that is neither in ``grids`` nor ringplan's own.
    peeks: Mapping[str, Grid] = field(default_factory=dict)
    # By sheet: the row, and the first and last column, of each cell that is merged sideways.
    merged_across: Mapping[str, Sequence[tuple[int, int, int]]] = field(default_factory=dict)
    is_live: bool = False  # read from Excel itself, whose formats show any local currency as $

    def format_when_solved(self, needed: int) -> int | None:
        """Keep a stated format. With none, state one only if older releases must refuse it."""
        return self.format_version or (needed if needed > 1 else None)


def password_protected() -> InputError:
    return InputError("The workbook is protected by a password. Save a copy without one.")


def too_long(sheet: str, row: int) -> InputError:
    text = f"The sheet has entries below row {MAX_ROWS:,}. Move them to another sheet."
    return InputError([Problem(text, Place(sheet, f"A{row}"))])


def is_blank(value: Value) -> bool:
    return value is None or (isinstance(value, str) and not tidy(value))


def trimmed(rows: Iterable[Sequence[Value]]) -> list[list[Value]]:
    """Without the empty cells at the end of each row, and the empty rows at the end."""
    grid = []
    for row in map(list, rows):
        while row and row[-1] in (None, ""):
            row.pop()
        grid.append(row)
    while grid and not grid[-1]:
        grid.pop()
    return grid


def filled_down(
    grid: list[list[Value]], merged: Iterable[tuple[int, int, int]]
) -> list[list[Value]]:
    """A cell that is merged over several rows (top, bottom, column) speaks for each of them."""
    for top, bottom, column in merged:
        value = grid[top][column] if top < len(grid) and column < len(grid[top]) else None
        for row in grid[top + 1 : bottom + 1] if value is not None else ():
            if row:
                row += [None] * (column + 1 - len(row))
                row[column] = value
    return grid


def tidy(text: str) -> str:
    """One Unicode form, single plain spaces, and nothing invisible."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if not text.isprintable():
        hidden = ("Cc", "Cf", "Cs")
        text = " ".join("".join(c for c in text if unicodedata.category(c) not in hidden).split())
    return text


def key(text: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def nearest(text: str, names: Iterable[str], cutoff: float = 0.0) -> str | None:
    by_key = {key(name): name for name in names}
    matches = difflib.get_close_matches(key(text), by_key, n=1, cutoff=cutoff)
    return by_key[matches[0]] if matches else None


def column_letters(column: int) -> str:
    """Rows and columns count from 0 everywhere but in an address."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def range_address(top: int, left: int, bottom: int, right: int) -> str:
    return f"{address(top, left)}:{address(bottom, right)}"


def sheet_reference(name: str) -> str:
    return "'" + name.replace("'", "''") + "'!"
