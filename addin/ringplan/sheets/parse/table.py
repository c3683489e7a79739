"""A table's rows, read as values while every problem is collected."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from ringplan.model.problems import Place, Problem, notice, warning
from ringplan.model.traffic import STM1_MBITS, VC4, TrafficUnit
from ringplan.sheets.cells import FORMAT_NAME, Grid, Value, address, key, tidy
from ringplan.sheets.parse.layout.header import HOW_TO_MARK, Heading
from ringplan.sheets.parse.units.evidence import TYPED, CellEvidence, ColumnUnits, Reported, Verdict
from ringplan.sheets.parse.units.number_formats import shown_by
from ringplan.sheets.parse.units.numerals import Numeral, decimal_mark
from ringplan.sheets.parse.units.rates import NOMINAL_STM, rate_of, signal_named
from ringplan.sheets.parse.units.remarks import Remark
from ringplan.sheets.parse.units.scanner import Unit, plain_text, read_unit
from ringplan.sheets.parse.values import (
    Unreadable,
    as_choice,
    as_numeral,
    as_text,
    digits_of,
    in_range,
    is_dash,
    is_void,
    name_key,
    option_named,
    option_within,
)
from ringplan.sheets.schema import (
    CARD_PRICE,
    NODE_PRICE,
    RATE,
    RATE_PRICE,
    SETTING_ROWS,
    Choice,
    Column,
    Number,
    Sheet,
)

Read = TypeVar("Read")

_ROUNDED_LINE_RATES = {155: 1, 155.5: 1, 622: 4, 2488: 16, 9953: 64}


@dataclass
class Reading:
    """What all the tables of one workbook share."""

    problems: list[Problem] = field(default_factory=list)
    traffic: TrafficUnit = VC4
    tables: list["Table"] = field(default_factory=list)
    node_keys: set[str] = field(default_factory=set)  # of every name and code
    names_to_choose: dict[Column, set[str]] = field(default_factory=dict)  # on other sheets
    keeps_money_scale: bool = False  # all money is in thousands, say, and so are the results
    format_version: int | None = None  # as the workbook states it
    format_needed: int = 1  # the oldest that has all that was read
    needs_volume_column: bool = True  # unless every scenario names another
    expects_new_columns: bool = True  # so that a heading much like one is a misspelling
    has_cards: bool = False  # the sheet of that name is ringplan's
    must_stay_plain: bool = False  # a stated format would refuse what is the planner's own
    # By the names of sheet and column: those with a cell that could not be read.
    faulty: set[tuple[str, str]] = field(default_factory=set)
    _marks: dict[tuple[str | None, int | None], str | None] = field(default_factory=dict)

    def allows(self, entry: Column | Sheet) -> bool:
        """Say whether the workbook's format has this sheet, column or setting."""
        return self.format_version is None or entry.since <= self.format_version

    def needs(self, entry: Column | Sheet) -> None:
        """Note that an older format would be read otherwise."""
        self.format_needed = max(self.format_needed, entry.since)

    def may_be_own(self, column: Column) -> bool:
        """Say whether a column of format 3 may be the planner's own, from before there was one."""
        if column in SETTING_ROWS:  # an unknown setting was always refused
            return False
        return column.since >= RATE.since and self.format_version is None and not self.has_cards

    def is_faulty(self, sheet: Sheet, *columns: Column) -> bool:
        """Say whether an error there may be why another sheet finds something missing."""
        return any((sheet.name, column.name) in self.faulty for column in columns)

    def blame(self, sheet: Sheet, *columns: Column) -> None:
        """Note that these columns have an error, so that what follows from it is held back."""
        self.faulty |= {(sheet.name, column.name) for column in columns}

    def how_to_upgrade(self, entry: Column | Sheet) -> str:
        """Word the mend for something that the workbook's format does not have."""
        return (
            f"The workbook has format {self.format_version}, and {entry.name} needs format "
            f"{entry.since}. To upgrade it, open Formulas > Name Manager in Excel, and change "
            f"{FORMAT_NAME} to ={entry.since}."
        )

    def mark_of(self, table: "Table", at: int) -> str | None:
        """Return a column's own habit, or failing that its sheet's, or the workbook's."""
        scopes: dict[tuple[str | None, int | None], Callable[[], Iterator[Value]]] = {
            (table.name, at): lambda: iter(table.column(at)),
            (table.name, None): table.numerals,
            (None, None): lambda: (cell for each in self.tables for cell in each.numerals()),
        }
        for scope, cells in scopes.items():
            if scope not in self._marks:
                self._marks[scope] = decimal_mark(cells())
            if self._marks[scope]:
                return self._marks[scope]
        return None


@dataclass
class Table:
    """The mappings are by the columns' names in the schema. A matrix has none of them."""

    name: str
    sheet: Sheet
    grid: Grid
    reading: Reading
    formats: Mapping[tuple[int, int], str] = field(default_factory=dict)
    header_top: int = 0
    header_row: int = 0  # the last, where the headings take two rows
    is_matrix: bool = False
    headings: dict[str, Heading] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)
    unit_columns: dict[str, int] = field(default_factory=dict)
    # Further columns that belong to one: the nodes' codes, or a ring with a node in each cell.
    further: dict[str, list[int]] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)  # filled columns, with their headings
    data_rows: list[int] = field(default_factory=list)
    passed_over: int = 0  # totals, notes and repeated headings
    # By row and column: what a blank cell takes from the row above.
    filled_down: dict[tuple[int, int], Value] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    entries: list[tuple[int, int]] = field(default_factory=list)  # a matrix's cells that were read
    units: dict[str, ColumnUnits] = field(default_factory=dict)

    @property
    def problems(self) -> list[Problem]:
        return self.reading.problems

    @property
    def place(self) -> Place:
        return self.place_of(self.header_row + 1, min(self.positions.values(), default=0))

    @property
    def width(self) -> int:
        return max(map(len, self.grid), default=0)

    @property
    def read_columns(self) -> set[int]:
        """Every column of a list whose cells can change the plan."""
        further = (at for columns in self.further.values() for at in columns)
        return {*self.positions.values(), *self.unit_columns.values(), *further}

    @property
    def columns(self) -> list[Column]:
        """The sheet's, and the further columns of volumes that scenarios name."""
        found = (heading.column for heading in self.headings.values())
        return list(dict.fromkeys([*self.sheet.columns, *found]))

    @property
    def has_forecasts(self) -> bool:
        """Whether scenarios name further columns of volumes."""
        return len(self.columns) > len(self.sheet.columns)

    @property
    def volume_columns(self) -> list[Column]:
        return [c for c in self.columns if c.quantity == "volume" and c.name in self.positions]

    def place_of(self, row: int, at: int) -> Place:
        return Place(self.name, address(row, at))

    def cell(self, row: int, at: int | None) -> Value:
        cells = self.grid[row]
        return cells[at] if at is not None and at < len(cells) else None

    def column(self, at: int) -> list[Value]:
        return [row[at] if at < len(row) else None for row in self.grid[self.header_row + 1 :]]

    def values(self, at: int) -> list[Value]:
        """List what a column holds in the rows of data, without the blanks."""
        return [cell for row in self.data_rows if not is_void(cell := self.cell(row, at))]

    def rows(self) -> Iterator["Row"]:
        return (Row(self, number) for number in self.data_rows)

    def row_at(self, place: Place) -> "Row":
        return Row(self, place.row - 1)

    def numerals(self) -> Iterator[Value]:
        """Give the cells that show how numbers are written here.

        Coordinates are often pasted from a map, so their decimal points show nothing.
        """
        yield from (self.cell(*entry) for entry in self.entries)
        for column in self.columns:
            if isinstance(column.kind, Number) and column.name in self.positions:
                cells = self.values(self.positions[column.name])
                yield from (c for c in cells if column.quantity != "angle" or "," in str(c))

    def units_of(self, column: Column) -> ColumnUnits:
        """Return what decides the units of a column."""
        if column.name not in self.units:
            found = self.headings.get(column.name)
            place = self.place_of(self.header_row, found.at) if found else Place(self.name)
            self.units[column.name] = ColumnUnits(
                column,
                Remark(found.text if found else "", place, "heading"),
                found.qualifier if found else "",
                self.remarks,
                self.reading.traffic,
                self.problems,
            )
        return self.units[column.name]


@dataclass
class Row:
    """Its readers give None for a blank cell, and for a bad one after noting the problem.

    With ``at``, the cell at that index stands for whichever column is asked for.
    """

    table: Table
    number: int
    at: int | None = None
    sound: bool = True
    unit: Unit = field(default_factory=Unit)  # of the last amount that was read

    def index(self, column: Column) -> int | None:
        return self.table.positions.get(column.name) if self.at is None else self.at

    def value(self, column: Column) -> Value:
        """A dash means none and n/a means blank, except where they may be a name."""
        if (at := self.index(column)) is None:
            return None
        value = self.table.filled_down.get((self.number, at), self.table.cell(self.number, at))
        if not is_void(value):
            return value
        if column.blank is None and isinstance(column.kind, Number):
            return 0 if is_dash(value) else None
        return value if column.blank is None and name_key(value) else None

    def place(self, column: Column) -> Place:
        at = self.index(column)
        return self.table.place_of(
            self.number, min(self.table.positions.values(), default=0) if at is None else at
        )

    def error(self, column: Column, message: str, topic: str = "") -> None:
        """In a column that may be the planner's own, it is a warning."""
        if self.table.reading.may_be_own(column):
            self.table.reading.must_stay_plain = True
            self.warn(column, f"{message} Until then it counts as blank. {HOW_TO_MARK}")
            return
        self._fail(column)
        self.table.problems.append(Problem(message, self.place(column), topic=topic))

    def lacks(self, column: Column, message: str, sheet: Sheet, *sources: Column) -> None:
        """Report that something is not in those columns, unless an error there explains it."""
        if self.table.reading.is_faulty(sheet, *sources):
            self._fail(column)
        else:
            self.error(column, message)

    def _fail(self, column: Column) -> None:
        self.sound = False
        self.table.reading.blame(self.table.sheet, column)

    def notice(self, column: Column, message: str, topic: str = "") -> None:
        self.table.problems.append(Problem(message, self.place(column), "notice", topic))

    def warn(self, column: Column, message: str) -> None:
        self.table.problems.append(warning(message, self.place(column)))

    def text(self, column: Column) -> str | None:
        return self.read(column, as_text)

    def amount(self, column: Column) -> float | None:
        """Read a number, in ringplan's own unit."""
        return self.read(column, lambda value: self._converted(column, value))

    def count(self, column: Column) -> float | None:
        """Read a number of circuits, which no unit converts."""
        return self.read(column, lambda value: self._converted(column, value, is_count=True))

    def verdict(self, column: Column) -> Verdict | None:
        """Return a cell's unit. For a blank or a bad cell, return None and report nothing of it."""
        assert isinstance(column.kind, Number)
        try:
            typed = as_numeral(self.value(column), column.kind, self.table.reading.traffic)
            return self.table.units_of(column).decide(self._evidence(column, typed))
        except (Unreadable, Reported):
            return None

    def is_percent(self, column: Column) -> bool:
        """Say whether a factor is typed, shown or headed as per cent."""
        at = self.index(column)
        assert at is not None
        shown = self.table.formats.get((self.number, at), "")
        verdict = self.verdict(column)
        return "%" in shown or (verdict is not None and verdict.unit.name == "%")

    def choice(self, column: Column) -> str | None:
        kind = column.kind
        assert isinstance(kind, Choice)
        text = name_key(self.value(column))
        if kind.synonyms and not option_named(text, kind) and (part := option_within(text, kind)):
            self.warn(column, f"'{self.value(column)}' is read as '{part}'. If so, enter that.")
            return part
        return self.read(column, lambda value: as_choice(value, kind))

    def is_first(self, column: Column, name: str, seen: dict[str, Place]) -> bool:
        """Note the name in ``seen``, or report that it is there already."""
        first = seen.setdefault(key(name), self.place(column))
        if first != self.place(column):
            text = f"{column.name} '{name}' is already in {first.cell}."
            self.sound = False  # but the name is known, so the column is not faulty
            self.table.problems.append(
                Problem(f"{text} Rename or delete one of them.", self.place(column))
            )
        return first == self.place(column)

    def read(self, column: Column, convert: Callable[[Value], Read]) -> Read | None:
        value = self.value(column)
        if value is None:
            if column.blank is None:
                held = self.table.cell(self.number, self.index(column))
                state = f"is '{tidy(str(held))}'" if name_key(held) else "is empty"
                self.error(column, f"{self._title(column)} {state}. Fill it in, or clear the row.")
            return None
        try:
            return convert(value)
        except Unreadable as reason:
            self.error(column, f"{self._title(column)} {reason}")
        except Reported:
            self._fail(column)
        return None

    def _title(self, column: Column) -> str:
        return column.title(self.table.reading.traffic)

    def _evidence(self, column: Column, typed: Numeral) -> CellEvidence:
        table, at = self.table, self.index(column)
        assert at is not None
        unit_cell, aside = None, ""
        for name, unit_at in table.unit_columns.items():
            if table.positions[name] == at:
                held = table.cell(self.number, unit_at)
                unit_cell = "" if is_void(held) else as_text(held)
        heading = table.headings.get(column.name)
        for other in table.unread if heading and not heading.qualifier else ():
            text = table.cell(self.number, other)
            unit = read_unit(text, column.quantity) if isinstance(text, str) else None
            if unit and unit.is_circuit and column.quantity == "capacity":
                continue  # STM-16 describes the system, and is no unit of its numbers
            if unit and unit.name and not unit.is_counted and len(str(text)) > 1:
                aside = str(text)
        return CellEvidence(typed.unit, table.formats.get((self.number, at), ""), unit_cell, aside)

    def _converted(self, column: Column, value: Value, *, is_count: bool = False) -> float:
        kind, table, at = column.kind, self.table, self.index(column)
        assert isinstance(kind, Number) and at is not None
        typed = as_numeral(value, kind, table.reading.traffic)
        if kind.quantity == "volume" and value == 0 and value is not False:
            return 0.0  # in any unit
        evidence, units = self._evidence(column, typed), table.units_of(column)
        verdict = units.decide(evidence)
        self.unit = unit = verdict.unit
        mark = table.reading.mark_of(table, at) if typed.is_ambiguous else None
        number, guessed = digits_of(typed, value, mark, _sure_separators(column, verdict))
        if guessed:
            self.notice(column, f"'{tidy(str(value))}' is read as {number:.15g}.")
        if kind.quantity == "volume" and not unit.mbits:
            _refuse_mangled_e1(number, evidence.number_format)
        if unit.scale and not (kind.quantity == "money" and table.reading.keeps_money_scale):
            number = float(f"{number * unit.scale:.15g}")
        if number and _shows_plus(value, evidence.number_format):
            self._question_plus(column)
        if is_count:
            return in_range(number, kind)
        if (mapped := self._mapped(column, number, unit)) is not None:
            return in_range(mapped, kind)
        units.used[verdict] += 1
        circuits = self._line_rate(column, number * unit.mbits) if unit.mbits else None
        amount = circuits or number * unit.size
        if kind.rounds_down and (unit.size != 1 or unit.mbits) and 0 < amount <= kind.most:
            amount = self._made_whole(column, amount)
        return in_range(amount, kind)

    def _mapped(self, column: Column, number: float, unit: Unit) -> float | None:
        """Equipment for 10G holds 64 VC-4s, and a card for 8 x GE holds 8 ODU0s."""
        reading, traffic = self.table.reading, self.table.reading.traffic
        if column.quantity != "capacity" or not reading.allows(RATE) or not traffic.mbits:
            return None
        count, mbits = (number, unit.size) if unit.is_counted else (1, number * unit.size)
        level = NOMINAL_STM.get(round(mbits * traffic.mbits)) if unit.name.endswith("/s") else None
        signal = signal_named(unit.circuit, traffic) if unit.circuit.endswith("GE") else None
        mapped = None
        if level and traffic.vc4s and not (signal and not unit.is_counted):
            mapped = round(count * level / traffic.vc4s, 9)
        elif signal and unit.size >= 0.8 and (rate := rate_of(signal, traffic)):
            mapped = number * rate.size
        if mapped is None or math.isclose(mapped, number * unit.size):
            return None
        reading.needs(RATE)
        typed = (
            f"{number:g} × {unit.circuit or unit}"
            if unit.is_counted or unit.circuit
            else f"{number:g} {unit}"
        )
        self.notice(column, f"{typed} is {traffic.amount(mapped)}.")
        return mapped

    def _question_plus(self, column: Column) -> None:
        if column.quantity == "factor":
            raise Unreadable("has a plus sign. Enter the whole factor: 1.3 or 130% for 30% more.")
        if column.quantity == "volume":
            text = "This volume has a plus sign, but it is taken for the whole demand."
            self.warn(column, f"{text} Enter the whole, and not what is added.")

    def _made_whole(self, column: Column, amount: float) -> float:
        if math.isclose(amount, round(amount)):
            return round(amount)
        whole = math.floor(amount)
        exact = self.table.reading.traffic.amount(amount, of_capacity=column.quantity == "circuits")
        if not whole:
            raise Unreadable(f"is only {exact}. Choose a smaller Traffic unit on Settings.")
        text = f"{column.name} is {exact}, and is rounded down to {whole:,}."
        self.warn(column, f"{text} Enter the whole number that you mean.")
        return whole

    def _line_rate(self, column: Column, mbits: float) -> float | None:
        """A multiple of 155.52 Mbit/s counts STM-1s, whose overhead needs no carrying."""
        traffic, count = self.table.reading.traffic, mbits / STM1_MBITS
        if not traffic.vc4s or not 0 < count < 1e9:
            return None
        # 26 line rates are also exactly 27 payloads, and then the larger number is the safe one.
        if math.isclose(count, round(count)) and round(count) % 26:
            text = f"{mbits:.10g} Mbit/s is a line rate, and counts as {round(count)} × STM-1."
            self.table.problems.append(notice(text, self.place(column)))
            return round(count) / traffic.vc4s
        if level := _ROUNDED_LINE_RATES.get(round(mbits, 6)):
            if column.quantity != "volume":  # equipment is sold by its line rate
                return level / traffic.vc4s
            text = f"{mbits:g} Mbit/s of traffic is more than an STM-{level} carries."
            self.warn(column, f"{text} If one such circuit is meant, write STM-{level}.")
        return None


def _shows_plus(value: Value, number_format: str) -> bool:
    text = plain_text(value) if isinstance(value, str) else number_format
    return text.lstrip(' "\\').startswith("+")


def _sure_separators(column: Column, verdict: Verdict) -> str:
    """The marks that can only part thousands: no count has three decimals, nor has a price tag."""
    unit = verdict.unit
    if unit.scale or unit.per_km:
        return ""
    if column.quantity == "money":
        is_tag = verdict.source == TYPED or column in (NODE_PRICE, CARD_PRICE, RATE_PRICE)
        return ",." if unit.name and is_tag else ""
    is_whole = isinstance(column.kind, Number) and column.kind.whole
    return "," if is_whole or (column.quantity == "volume" and not unit.mbits) else ""


def _refuse_mangled_e1(number: float, number_format: str) -> None:
    """Type 16E1, and Excel stores 160 in its scientific format."""
    if number_format and shown_by(number_format).is_scientific and number % 10 == 0:
        raise Unreadable(
            f"is {number:g} in scientific format, which Excel makes of {number / 10:g}E1. "
            f"Write {number / 10:g} x E1, or change the format to General."
        )
