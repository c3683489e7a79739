"""A table's rows, read as values while every problem is collected."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from ringplan.model.problems import Place, Problem, notice
from ringplan.sheets.cells import Grid, Value, address, is_blank, key, tidy
from ringplan.sheets.parse.numerals import decimal_mark
from ringplan.sheets.parse.units import RATE_NOTE, currency_of, is_bit_rate
from ringplan.sheets.parse.values import Unreadable, as_choice, as_number, as_text
from ringplan.sheets.schema import Choice, Column, Number

Read = TypeVar("Read")

_NOTHING = {"-", "--", "–", "—", "−", "n/a"}


def _is_dash(value: Value) -> bool:
    return isinstance(value, str) and key(value) in _NOTHING


@dataclass
class Reading:
    """What all the tables of one workbook share."""

    problems: list[Problem] = field(default_factory=list)
    decimal_mark: str | None = None
    currencies: dict[str, Place] = field(default_factory=dict)  # where each was first seen


@dataclass(frozen=True)
class Table:
    """``positions`` and ``units`` are by the columns' names in the schema.

    A demand matrix has no such names, and lists every column under its index.
    """

    name: str
    grid: Grid
    header_row: int
    positions: Mapping[str, int]
    reading: Reading
    units: Mapping[str, str] = field(default_factory=dict)
    skipped: frozenset[int] = frozenset()  # totals, notes and repeated headings
    is_matrix: bool = False

    @property
    def problems(self) -> list[Problem]:
        return self.reading.problems

    @property
    def place(self) -> Place:
        return Place(self.name, address(self.header_row + 1, min(self.positions.values())))

    def cell(self, row: int, at: int | None) -> Value:
        return self.grid[row][at] if at is not None and at < len(self.grid[row]) else None

    def column(self, at: int) -> list[Value]:
        return [self.cell(row, at) for row in range(self.header_row + 1, len(self.grid))]

    def rows(self) -> Iterator["Row"]:
        """Those that hold anything in a known column."""
        for number in range(self.header_row + 1, len(self.grid)):
            cells = (self.cell(number, at) for at in self.positions.values())
            if number not in self.skipped and not all(is_blank(c) or _is_dash(c) for c in cells):
                yield Row(self, number)

    @cached_property
    def decimal_marks(self) -> dict[str, str | None]:
        """Each column's own habit, or failing that the workbook's."""
        return {
            name: decimal_mark(self.column(at)) or self.reading.decimal_mark
            for name, at in self.positions.items()
        }


@dataclass
class Row:
    """Its readers give None for a blank cell, and for a bad one after noting the problem."""

    table: Table
    number: int
    sound: bool = True
    converted: bool = False  # from a bit rate

    def value(self, column: Column) -> Value:
        """A dash means nothing, except where it may be a name."""
        value = self.table.cell(self.number, self.table.positions.get(column.name))
        dash = _is_dash(value)
        if dash and column.blank is None:
            return 0 if isinstance(column.kind, Number) else value
        return None if dash else value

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
        return self.read(column, as_text)

    def amount(self, column: Column) -> float | None:
        kind, table = column.kind, self.table
        assert isinstance(kind, Number)

        def convert(value: Value) -> float:
            mark = table.decimal_marks[column.name] if isinstance(value, str) else None
            amount = as_number(value, kind, table.units.get(column.name, ""), mark)
            if amount.guessed:
                self.notice(column, f"'{tidy(str(value))}' is read as {amount.value:.15g}.")
            if is_bit_rate(amount.unit):
                self.converted = True
                text = f"Bit rates are converted to whole VC-4s, rounding up: {RATE_NOTE}."
                if (note := notice(text, Place(table.name))) not in table.problems:
                    table.problems.append(note)
            if kind.quantity == "money" and (currency := currency_of(amount.unit)):
                table.reading.currencies.setdefault(currency, self.place(column))
            return amount.value

        return self.read(column, convert)

    def choice(self, column: Column) -> str | None:
        kind = column.kind
        assert isinstance(kind, Choice)
        return self.read(column, lambda value: as_choice(value, kind))

    def read_as(self, at: int, meaning: Column, unit: str = "") -> "Row":
        """The same row, with the cell at that index standing for ``meaning``."""
        table = replace(self.table, positions={meaning.name: at}, units={meaning.name: unit})
        vars(table)["decimal_marks"] = {meaning.name: self.table.reading.decimal_mark}
        return Row(table, self.number)

    def is_first(self, column: Column, name: str, seen: dict[str, Place]) -> bool:
        """Note the name in ``seen``, or report that it is there already."""
        first = seen.setdefault(key(name), self.place(column))
        if first != self.place(column):
            self.error(
                column,
                f"{column.name} '{name}' is already in {first.cell}. Rename or delete one of them.",
            )
        return first == self.place(column)

    def read(self, column: Column, convert: Callable[[Value], Read]) -> Read | None:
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
