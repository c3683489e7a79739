"""Find a table's headings: under titles, in other words, with units, over one row or two."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ringplan.sheets.cells import Grid, Value, is_blank, key, tidy
from ringplan.sheets.parse.units import factor_of, is_unit
from ringplan.sheets.schema import Column, Number, Sheet

_SEARCH_ROWS = 100


@dataclass(frozen=True)
class Heading:
    """``rank`` is 0 for the column's own name, and higher for each further synonym."""

    column: Column
    at: int
    text: str
    unit: str
    rank: int


@dataclass(frozen=True)
class Header:
    """``row`` is its last row. ``texts`` has all that stands in it, recognised or not."""

    row: int = 0
    headings: list[Heading] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)

    @property
    def score(self) -> tuple[int, int]:
        columns = {heading.column for heading in self.headings}
        return sum(column.required for column in columns), len(columns)


def find_header(grid: Grid, sheet: Sheet) -> Header:
    # A title may be a heading's word too, such as "Nodes". Of equals, the most literal wins.
    return max(
        _candidates(grid, sheet),
        key=lambda each: (each.score, sum(h.rank == 0 for h in each.headings)),
        default=Header(),
    )


def _candidates(grid: Grid, sheet: Sheet) -> Iterator[Header]:
    for number, row in enumerate(grid[:_SEARCH_ROWS]):
        texts = _texts(row)
        headings = [h for at, text in texts.items() if (h := _recognise(text, at, sheet))]
        single = Header(number, headings, texts)
        below = grid[number + 1] if number + 1 < len(grid) else ()
        if headings and (double := _two_rows(single, below, sheet)):
            yield double
        yield single


def _two_rows(upper: Header, below: Sequence[Value], sheet: Sheet) -> Header | None:
    """The row below belongs to the header if it adds headings or units, and holds no data."""
    lower = _texts(below)
    above = {heading.at: heading for heading in upper.headings}
    headings, adds = [], False
    # A row of units may fill in something under the other headings too.
    units = {
        at: unit
        for at, heading in above.items()
        if isinstance(heading.column.kind, Number)
        and is_unit(unit := lower.get(at, "").strip("()[]"))
    }
    for at in sorted({*upper.texts, *lower}):
        both = f"{upper.texts.get(at, '')} {lower.get(at, '')}"
        heading = None
        if at in units:
            heading = replace(above[at], text=both, unit=units[at])
        elif at in lower and not (units and at in above):
            heading = _recognise(both, at, sheet) or _recognise(lower[at], at, sheet)
        if heading is None and at in above:
            if at < len(below) and not is_blank(below[at]) and not (units and at in lower):
                return None
            heading = above[at]
        if heading:
            headings.append(heading)
            adds |= at in lower and (at not in above or heading.text != lower[at])
    return Header(upper.row + 1, headings, upper.texts | lower) if adds else None


def _texts(row: Sequence[Value]) -> dict[int, str]:
    return {at: tidy(cell) for at, cell in enumerate(row) if isinstance(cell, str) and tidy(cell)}


def _recognise(text: str, at: int, sheet: Sheet) -> Heading | None:
    text = unicodedata.normalize("NFKC", tidy(text))
    for column in sheet.columns:
        names = [_bare(name) for name in (column.name.partition(" (")[0], *column.synonyms)]
        quantity = column.kind.quantity if isinstance(column.kind, Number) else None
        for name, unit, bracketed in _splits(text):
            # In brackets, even an unknown unit is a unit, and is reported as such.
            fits = not unit or (bracketed and quantity) or factor_of(unit, quantity)
            if fits and _bare(name) in names:
                exact = key(text) == key(column.name)
                return Heading(column, at, text, unit, 0 if exact else 1 + names.index(_bare(name)))
        if column.required and quantity == "volume" and factor_of(text.strip("()[]"), quantity):
            return Heading(column, at, text, text.strip("()[]"), 1 + len(names))
    return None


def _splits(text: str) -> Iterator[tuple[str, str, bool]]:
    """Ways to read it as a name and a unit."""
    text = text.rstrip(":* ")
    if found := re.fullmatch(r"(.+?) ?[(\[](?:in )?(.*)[)\]]", text):
        yield found[1], found[2], True
        return
    yield text, "", False
    if found := re.fullmatch(r"(.+?)(?: in |, ?| ?/ ?|[ _])((?:[^ _/]+)(?:/s)?)", text):
        yield found[1], found[2], False


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", key(name))
