"""Find an input sheet's table, and read its rows while collecting every problem."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.sheets.cells import Book, Grid, Value, address, is_blank, key, nearest
from ringplan.sheets.parse.values import Unreadable, as_choice, as_number, as_text
from ringplan.sheets.schema import Choice, Column, Number, Sheet, input_sheet

Read = TypeVar("Read")

_HEADER_SEARCH_ROWS = 50
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}


@dataclass(frozen=True)
class Table:
    """``positions`` gives the index of each column that is there, by its name in the schema."""

    name: str
    grid: Grid
    header_row: int
    positions: Mapping[str, int]
    problems: list[Problem]

    @property
    def place(self) -> Place:
        return Place(self.name, address(self.header_row + 1, min(self.positions.values())))

    def rows(self) -> Iterator["Row"]:
        """Those that hold anything in a known column."""
        for number in range(self.header_row + 1, len(self.grid)):
            cells = self.grid[number]
            if any(at < len(cells) and not is_blank(cells[at]) for at in self.positions.values()):
                yield Row(self, number)


@dataclass
class Row:
    """Its readers give None for a blank cell, and for a bad one after noting the problem."""

    table: Table
    number: int
    sound: bool = True

    def value(self, column: Column) -> Value:
        cells, at = self.table.grid[self.number], self.table.positions.get(column.name)
        return cells[at] if at is not None and at < len(cells) else None

    def place(self, column: Column) -> Place:
        positions = self.table.positions
        at = positions.get(column.name, min(positions.values()))
        return Place(self.table.name, address(self.number, at))

    def error(self, column: Column, message: str) -> None:
        self.sound = False
        self.table.problems.append(Problem(message, self.place(column)))

    def notice(self, column: Column, message: str) -> None:
        self.table.problems.append(notice(message, self.place(column)))

    def text(self, column: Column) -> str | None:
        return self._read(column, as_text)

    def amount(self, column: Column) -> float | None:
        kind = column.kind
        assert isinstance(kind, Number)
        return self._read(column, lambda value: as_number(value, kind))

    def choice(self, column: Column) -> str | None:
        kind = column.kind
        assert isinstance(kind, Choice)
        return self._read(column, lambda value: as_choice(value, kind))

    def read_as(self, column: Column, meaning: Column) -> "Row":
        """The same row, with the cell in ``column`` standing for ``meaning``."""
        positions = {meaning.name: self.table.positions[column.name]}
        return Row(replace(self.table, positions=positions), self.number)

    def is_first(self, column: Column, name: str, seen: dict[str, Place]) -> bool:
        """Note the name in ``seen``, or report that it is there already."""
        first = seen.setdefault(key(name), self.place(column))
        if first != self.place(column):
            self.error(
                column,
                f"{column.name} '{name}' is already in {first.cell}. Rename or delete one of them.",
            )
        return first == self.place(column)

    def _read(self, column: Column, convert: Callable[[Value], Read]) -> Read | None:
        value = self.value(column)
        if is_blank(value):
            if column.blank is None:
                self.error(column, f"{column.name} is empty. Fill it in, or clear the row.")
            return None
        try:
            return convert(value)
        except Unreadable as reason:
            self.error(column, f"{column.name} {reason}")
            return None


def find_table(book: Book, sheet: Sheet, problems: list[Problem]) -> Table | None:
    """None if the sheet is absent or unusable. Where that is wrong, ``problems`` says so."""
    names = [name for name in book.grids if input_sheet(name) is sheet]
    required = [column.name for column in sheet.columns if column.required]
    if len(names) > 1:
        text = (
            f"The sheets {listing(map(repr, names))} all look like {sheet.name}. Rename the rest."
        )
        problems.append(Problem(text, Place(names[1])))
    if not names:
        others = [name for name in book.sheet_names if name not in book.grids.keys() | book.made]
        similar = nearest(sheet.name, others, 0.7)
        if sheet.required:
            mend = f"Rename '{similar}', or add" if similar else "Add"
            text = f"There is no sheet '{sheet.name}'. {mend} one with {listing(required)}."
            problems.append(Problem(text, Place(sheet.name)))
        elif similar:
            text = f"This sheet is not read. To have it read, rename it '{sheet.name}'."
            problems.append(notice(text, Place(similar)))
        return None

    name, grid = names[0], book.grids[names[0]]
    if not sheet.required and all(is_blank(value) for row in grid for value in row):
        return None
    known = {key(column.name): column.name for column in sheet.columns}
    candidates = [_headings(row) for row in grid[:_HEADER_SEARCH_ROWS]] or [{}]
    scores = [len(known.keys() & map(key, row.values())) for row in candidates]
    header_row = scores.index(max(scores))
    table = Table(name, grid, header_row, {}, problems)
    positions, unknown = _match_columns(table, candidates[header_row], known)
    misspelt = _report_unknown(table, sheet, unknown, set(known.values()) - positions.keys())
    for column in required:
        if column not in positions and column not in misspelt:
            text = f"There is no column '{column}'. Add that heading to row {header_row + 1}."
            problems.append(Problem(text, Place(name, address(header_row, 0))))
    return replace(table, positions=positions) if positions.keys() >= set(required) else None


def _headings(row: Sequence[Value]) -> dict[int, str]:
    return {at: value for at, value in enumerate(row) if isinstance(value, str) and key(value)}


def _match_columns(
    table: Table, headings: dict[int, str], known: dict[str, str]
) -> tuple[dict[str, int], dict[int, str]]:
    positions: dict[str, int] = {}
    unknown = {}
    for at, heading in headings.items():
        if key(heading) not in known:
            unknown[at] = heading
        elif positions.setdefault(known[key(heading)], at) != at:
            text = f"The column '{heading}' is there twice. Rename or delete one of them."
            table.problems.append(Problem(text, Place(table.name, address(table.header_row, at))))
    return positions, unknown


def _report_unknown(
    table: Table, sheet: Sheet, unknown: dict[int, str], absent: set[str]
) -> set[str]:
    """No filled column is passed over in silence. Returns the columns that seem misspelt."""
    misspelt = set()
    for at, heading in unknown.items():
        first = next(replace(table, positions={heading: at}).rows(), None)
        place = Place(table.name, address(table.header_row, at))
        guess = nearest(heading, [*absent, *sheet.not_built], 0.8)
        if first is None or key(heading) in _REMARKS:
            continue
        if guess in sheet.not_built:
            text = (
                f"'{guess}' is not built yet, so the design would not respect it. Clear the column."
            )
            table.problems.append(Problem(text, Place(table.name, address(first.number, at))))
        elif guess:
            misspelt.add(guess)
            text = f"The column '{heading}' is unknown. Call it '{guess}' if that is what it holds."
            table.problems.append(
                Problem(f"{text} If not, give it a clearly different name.", place)
            )
        else:
            table.problems.append(notice(f"The column '{heading}' is not read.", place))
    return misspelt
