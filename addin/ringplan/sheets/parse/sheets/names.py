"""Node names, also where Excel has made a number or a date of them."""

import calendar
import datetime
import re
from collections import defaultdict
from collections.abc import Iterable

from ringplan.model.problems import listing
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, key, tidy
from ringplan.sheets.parse.table import Row
from ringplan.sheets.parse.values import Unreadable, as_text, is_void, name_key, nearest_hint
from ringplan.sheets.schema import Column

_MOST_SUGGESTIONS = 200  # each one compares a name with every node
_MONTHS = {
    spelling: str(number)
    for number, name in enumerate(map(str.lower, calendar.month_name))
    for spelling in (name, name[:3], name[:4])
    if name
}


class NodeNames:
    """``mentions`` are the cells elsewhere that name nodes. They may have kept what was typed."""

    def __init__(self, mentions: Iterable[Value] = ()) -> None:
        self._by_key: dict[str, str] = {}
        self._by_number: dict[float, list[str]] = defaultdict(list)
        self._by_date: dict[datetime.date, str] = {}
        self._typed = {tidy(value) for value in mentions if isinstance(value, str)}
        self._by_code: dict[str, set[str]] = defaultdict(set)
        self._nearest: dict[str, str] = {}

    @property
    def names(self) -> list[str]:
        return list(self._by_key.values())

    def declare(self, row: Row) -> str | None:
        """Read a row of the Nodes sheet."""
        value = row.value(schema.NODE)
        if isinstance(value, datetime.date):
            typed = _spellings_of(value, self._typed)
            name: str | None = typed[0] if len(typed) == 1 else f"{value:%Y-%m-%d}"
            self._by_date[value] = str(name)
            row.notice(schema.NODE, f"Excel has made a date of this name. It is called '{name}'.")
        else:
            name = row.text(schema.NODE)
        if name:
            self.add(name)
            for at in row.table.further.get(schema.NODE.name, ()):
                if not is_void(code := row.table.cell(row.number, at)):
                    self._by_code[name_key(code)].add(name)
        return name

    def add(self, name: str) -> None:
        self._by_key.setdefault(key(name), name)
        if (number := _number(name)) is not None:
            self._by_number[number].append(name)

    def find(self, value: Value) -> str | None:
        """Raises ``Unreadable`` for a cell that can name no node, or more than one."""
        if isinstance(value, str) and (name := self._by_key.get(name_key(value))):
            return name
        if isinstance(value, datetime.date):
            found = (
                [self._by_date[value]]
                if value in self._by_date
                else _spellings_of(value, self.names)
            )
            if len(found) == 1:
                return found[0]
        text = as_text(value)
        if key(text) in self._by_key:
            return self._by_key[key(text)]
        # 007 becomes 7 in a cell that is not formatted as text.
        found = self._by_number.get(number, []) if (number := _number(text)) is not None else []
        found = found or sorted(self._by_code.get(key(text), ()))
        return found[0] if len(found) == 1 else None

    def is_label(self, value: Value) -> bool:
        """Say whether a cell of a matrix may name a node. A code in digits is an entry."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            return value in self._by_number or name_key(value) in self._by_key
        return value is not None and self.knows(value)

    def knows(self, value: Value) -> bool:
        try:
            return self.find(value) is not None
        except Unreadable:
            return False

    def resolve(self, row: Row, column: Column, part: str | None = None) -> str | None:
        """The node in a cell, or in ``part`` of it. With no nodes known, any name is trusted."""

        def look_up(value: Value) -> str | None:
            value = value if part is None else part
            name = self.find(value) if self._by_key else as_text(value)
            if name is None and row.table.reading.is_faulty(schema.NODES, schema.NODE):
                row.lacks(column, self._unknown(as_text(value)), schema.NODES, schema.NODE)
            elif name is None:
                row.error(column, self._unknown(as_text(value)), "unknown site")
            return name

        return row.read(column, look_up)

    def ends(self, row: Row) -> tuple[str, str] | None:
        start, end = self.resolve(row, schema.FROM), self.resolve(row, schema.TO)
        if start is None or end is None:
            return None
        if start == end:
            row.error(schema.TO, f"From and To are both '{start}'. Change one, or clear the row.")
            return None
        return start, end

    def _unknown(self, name: str) -> str:
        if len(sharing := self._by_code.get(key(name), ())) > 1:
            return f"'{name}' stands for {listing(sorted(sharing))}. Use the name of one of them."
        if name not in self._nearest and len(self._nearest) < _MOST_SUGGESTIONS:
            self._nearest[name] = nearest_hint(name, self._by_key.values(), "nearest name")
        hint = self._nearest.get(name, "")
        return f"Site '{name}' is unknown. {hint}Correct it, or add it to the Nodes sheet."


def _number(text: str) -> float | None:
    return float(text) if re.fullmatch(r"[0-9]{1,15}(\.[0-9]+|[eE][0-9]{1,2})?", text) else None


def _spellings_of(date: datetime.date, texts: Iterable[str]) -> list[str]:
    """The texts that Excel, in some locale, would turn into this date: 1-2, 2/1, MAR1."""
    day, month, years = date.day, date.month, (date.year, date.year % 100)
    forms: set[tuple[int, ...]] = {(day, month), (month, day)}
    for year in years:
        forms |= {(day, month, year), (month, day, year), (year, month, day)}
        forms |= {(month, year), (year, month)} if day == 1 else set()
    found = []
    for text in sorted(texts):
        parts = [_MONTHS.get(part, part) for part in re.findall(r"[^\W\d]+|\d+", key(text))]
        if all(map(str.isdecimal, parts)) and tuple(map(int, parts)) in forms:
            found.append(text)
    return found
