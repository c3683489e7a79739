"""Find a table's headings: under titles, in other words, with units, over one row or two."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from ringplan.model.traffic import TrafficUnit
from ringplan.sheets.cells import Grid, Value, key, tidy
from ringplan.sheets.parse.units.scanner import YEAR, is_unit, plain_text, read_unit, unit_words
from ringplan.sheets.parse.values import is_amount, is_void, name_key, wording
from ringplan.sheets.schema import (
    HOW_TO_UNFOLD,
    INPUT_SHEETS,
    Choice,
    Column,
    NodeName,
    Number,
    Sheet,
    Text,
)

SEARCH_ROWS = 100
HOW_TO_NAME_VOLUMES = (
    "For years or forecasts, name each scenario's heading on Scenarios, in a column 'Demands'. "
    f"{HOW_TO_UNFOLD}"
)
HOW_TO_MARK = "If it is only for your own use, put 'Note:' in front of its heading."

_LONGEST = 120
LOOSE = 100  # added to the rank of a heading that needed words set aside
_ADJECTIVES = {
    "length": "route|span|fib(?:re|er)|cable|link|section|path|physical|optical|total|actual",
    "volume": f"traffic|demand|total|required|peak|forecast|planned|{YEAR}",
}
_PLACEHOLDER = re.compile(r"\W*(names?|text|sites?|nodes?|codes?|id|units?|city|string)?\W*")


@dataclass(frozen=True)
class Heading:
    """``rank`` is 0 for the column's own name, and higher for each further synonym.

    ``qualifier`` is what it says besides the name, such as a unit.
    """

    column: Column
    at: int
    text: str
    qualifier: str
    rank: int
    is_guess: bool = False


@dataclass(frozen=True)
class Header:
    """It runs from row ``top`` to ``row``. ``texts`` has all that stands in it, known or not."""

    row: int = 0
    headings: list[Heading] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)
    top: int = 0

    @property
    def score(self) -> tuple[int, int]:
        required = {heading.column.name: heading.column.required for heading in self.headings}
        return sum(required.values()), len(required)


def find_header(grid: Grid, sheet: Sheet, nodes: Set[str] = frozenset()) -> Header:
    """Find the row with the most headings. ``nodes`` are the keys of the names that are data."""
    # A title may be a heading's word too, such as "Nodes". Of equals, the most literal wins.
    best = max(
        _candidates(grid, sheet, nodes),
        key=lambda each: (each.score, sum(h.rank == 0 for h in each.headings)),
        default=None,
    )
    if best and best.headings:
        return best
    first = next((n for n, row in enumerate(grid[:SEARCH_ROWS]) if len(texts_in(row)) > 1), 0)
    return Header(first, [], texts_in(grid[first]) if grid else {}, first)


def _candidates(grid: Grid, sheet: Sheet, nodes: Set[str]) -> Iterator[Header]:
    for number, row in enumerate(grid[:SEARCH_ROWS]):
        texts = texts_in(row)
        headings = [h for at, text in texts.items() if (h := recognise(text, at, sheet))]
        if not headings or _is_data(row, headings, nodes):
            continue
        single = Header(number, headings, texts, number)
        below = grid[number + 1] if number + 1 < len(grid) else ()
        if double := _two_rows(single, below, sheet, nodes):
            yield double
        yield single


def _is_data(row: Sequence[Value], headings: list[Heading], nodes: Set[str]) -> bool:
    """A, B and STM-16 are headings, and also a demand. Only some other word tells them apart."""
    doubtful = [
        name_key(each.text) in nodes
        or (len(each.text) == 1 and isinstance(each.column.kind, NodeName))
        or is_amount(each.text, each.column.quantity)
        for each in headings
    ]
    if not all(doubtful):
        return False
    names_nodes = sum(name_key(cell) in nodes for cell in row) > 1
    return names_nodes or any(is_amount(cell, None) for cell in row)


def _two_rows(
    upper: Header, below: Sequence[Value], sheet: Sheet, nodes: Set[str]
) -> Header | None:
    """The row below belongs to the header if it adds headings or units, and holds no data."""
    lower = {at: text for at, text in texts_in(below).items() if not is_void(text)}
    above = {heading.at: heading for heading in upper.headings}
    units = {
        at: lower[at]
        for at, heading in above.items()
        if isinstance(heading.column.kind, Number) and _states_unit(lower.get(at, ""))
    }
    may_be_amounts = any(is_amount(text, above[at].column.quantity) for at, text in units.items())
    for at, heading in above.items():
        kind, text = heading.column.kind, name_key(below[at] if at < len(below) else None)
        if isinstance(kind, NodeName) and text in nodes:
            return None
        if isinstance(kind, Choice) and text in map(key, kind.options):
            return None
        # A row of units may fill in something under the other headings too.
        if may_be_amounts and at not in units and not _PLACEHOLDER.fullmatch(text):
            return None
    headings, adds = [], False
    for at in sorted({*upper.texts, *lower}):
        both = f"{upper.texts.get(at, '')} {lower.get(at, '')}"
        found = None
        if at in units:
            qualifier = f"{above[at].qualifier} {units[at]}".strip()
            if units[at].strip("()[]") == above[at].qualifier.strip("()[]"):
                qualifier = units[at]
            found = replace(above[at], text=both, qualifier=qualifier)
        elif at in lower and not (units and at in above):
            found, alone = recognise(both, at, sheet), recognise(lower[at], at, sheet)
            if not found or (alone and read_unit(found.qualifier, found.column.quantity) is None):
                found = alone
        if found is None and at in above:
            is_filler = (
                units and at in lower and not is_amount(lower[at], above[at].column.quantity)
            )
            if at < len(below) and not is_void(below[at]) and not is_filler:
                return None
            found = above[at]
        if found:
            headings.append(found)
            adds |= at in lower and (at not in above or found.text != plain_text(lower[at]))
    if not adds or all(each.text == plain_text(lower.get(each.at, "")) for each in headings):
        return None  # one of the two rows says it all
    return Header(upper.row + 1, headings, upper.texts | lower, upper.row)


def _states_unit(text: str) -> bool:
    if re.fullmatch(r"[1-9][\d.,' ]*", text):
        return False
    return is_unit(text) or bool(re.fullmatch(r"[(\[]\D.*[)\]]", text))


def texts_in(row: Sequence[Value]) -> dict[int, str]:
    return {at: tidy(cell) for at, cell in enumerate(row) if isinstance(cell, str) and tidy(cell)}


def recognise(text: str, at: int, sheet: Sheet) -> Heading | None:
    """Return the heading that a text is on this sheet, if it is one."""
    if len(text) > _LONGEST:
        return None
    found = _meaning(text, sheet.name) or _meaning(spaced(text), sheet.name)
    return found and replace(found, at=at, text=plain_text(text))


def renamed(heading: str, column: Column, traffic: TrafficUnit) -> str:
    """Give the heading to advise. It keeps the unit of the old one, and claims no other."""
    # A bit rate must stay in sight, even where a link's capacity cannot be one.
    quantity = "capacity" if column.quantity == "circuits" else column.quantity
    words = unit_words(spaced(heading), quantity, traffic) if quantity else []
    return f"{column.bare_name} ({', '.join(words)})" if words else column.bare_name


def is_marked(heading: str) -> bool:
    """Say whether the planner has marked a column as their own."""
    return bool(re.match(r"notes?\b", key(heading)))


def spaced(text: str) -> str:
    """Part the words of a heading from a database, such as distanceKm or bw_mbps."""
    return re.sub(r"_|(?<=[a-z]{2})(?=[A-Z]|20\d\d)|(?<=20\d\d)(?=[A-Za-z]{2})", " ", text)


@lru_cache(maxsize=4096)
def _meaning(written: str, sheet_name: str) -> Heading | None:
    text, names = plain_text(written), _names(sheet_name)
    for lead, name, rest in _splits(text.rstrip(":* ")):
        for column, rank, is_guess in names.get(_bare(name)) or names.get(wording(name), []):
            own = " km" * (name.lower() == "km")  # a name that is its own unit
            if (words := _qualifier(column, lead, rest + own, is_guess)) is not None:
                unit = read_unit(words, column.quantity)
                is_loose = bool(lead or (unit and (unit.per_km or unit.period)))
                rank = 0 if key(text) == key(column.name) else rank + LOOSE * is_loose
                return Heading(column, 0, text, words, rank, is_guess)
    for column in next(sheet for sheet in INPUT_SHEETS if sheet.name == sheet_name).columns:
        is_named_by_unit = column.quantity == "volume" or column.name.startswith("Length")
        unit = read_unit(text.removeprefix("Sum of "), column.quantity)
        if is_named_by_unit and unit and unit.name and len(text) > 2 - unit.is_circuit:
            return Heading(column, 0, text, text.removeprefix("Sum of "), LOOSE - 1)
    return None


def _qualifier(column: Column, lead: str, words: str, is_guess: bool) -> str | None:
    """The words that bear on the unit, or None if they make it a heading of something else."""
    quantity = column.quantity
    if not quantity:
        return None if lead or words else ""
    adjectives = rf"(?i)(?:(?:sum of|{_ADJECTIVES.get(quantity, 'sum of')})[ _]?)*"
    if not re.fullmatch(adjectives, lead):
        if not ((unit := read_unit(lead, quantity)) and unit.name and quantity != "money"):
            return None
        words = f"{lead} {words}"
    unit = read_unit(words, quantity)
    if unit and (not unit.is_empty or re.fullmatch(rf"[ _]*(?:{YEAR})?", words)):
        return words.strip()
    # After a bracket or "per", even an unknown unit is a unit, and is reported as such.
    is_marked = re.match(r"(?i)[ _]*(?:[(\[/]|(?:per|in)[ _])|.*[)\]]$", words)
    has_other_noun = not unit and re.match(r"(?i)[ _]*(?!per[ _]|in[ _])[a-z]", words)
    if not is_marked or has_other_noun or (is_guess and not unit):
        return None
    return words.strip()


def _splits(text: str) -> Iterator[tuple[str, str, str]]:
    """Ways to read it as a name with words before and after it, the longest name first."""
    cuts = [found.start() for found in re.finditer(r"[ _,/(\[]", text)]
    brackets = [cut for cut in cuts if text[cut] in "([/"]
    last = brackets[0] if brackets else len(text)
    ends = [cut for cut in (len(text), *reversed(cuts)) if cut <= last]
    if re.fullmatch(r"[\w ]+[(\[/] ?\w[\w ]*[)\]]?", text):
        ends.append(len(text))  # as in "Node (A)"
    for start in (0, *(cut + 1 for cut in cuts if cut < last)):
        for end in ends:
            # A sign such as % or € is a unit, and no part of a name.
            name = re.sub(r"[ %€£$¥°]+$", "", text[start:end])
            if name:
                yield text[:start], name, text[start + len(name) :]


@cache
def _names(sheet_name: str) -> dict[str, list[tuple[Column, int, bool]]]:
    names: dict[str, list[tuple[Column, int, bool]]] = {}
    loose: dict[str, list[tuple[Column, int, bool]]] = {}
    for column in next(sheet for sheet in INPUT_SHEETS if sheet.name == sheet_name).columns:
        spellings = (column.bare_name, *column.synonyms, *column.guesses)
        for rank, name in enumerate(spellings, 1):
            is_guess = name in column.guesses
            names.setdefault(_bare(name), []).append((column, rank, is_guess))
            for other in _other_forms(column, name):
                loose.setdefault(other, [(column, rank + LOOSE, is_guess)])
    return loose | names


def _other_forms(column: Column, name: str) -> list[str]:
    """The same words in another order, and Source ID for Source."""
    is_name = column.required and isinstance(column.kind, Text | NodeName)
    is_reordered = " " in name and isinstance(column.kind, Number | NodeName)
    forms = [f"{name} {word}" for word in ("ID", "name", "code")] if is_name else []
    return list(map(wording, [*forms, name] if is_reordered else forms))


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", key(name))
