"""Read one cell as the kind of value that its column holds."""

import datetime
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ringplan.model.traffic import VC4, TrafficUnit
from ringplan.sheets.cells import ErrorValue, Uncalculated, Value, key, nearest, tidy
from ringplan.sheets.parse.units.numerals import Numeral, numeral
from ringplan.sheets.parse.units.scanner import (
    ETHERNET_SPEEDS,
    TRAFFIC_QUANTITIES,
    plain_text,
    read_unit,
)
from ringplan.sheets.schema import Choice, Number

_NOTHING = {"-", "--", "–", "—", "−"}
_ALIKE = 0.6  # the likeness of a misspelling, from 0 to 1
_ALIKE_OPTION = 0.8  # options share words, and "SNC ring" is no misspelt "shared ring"
_UNKNOWN = {"n/a"}
_SAME_WORDS = {"fiber": "fibre", "optimized": "optimised", "cost": "price", "maximum": "max"}


class Unreadable(ValueError):
    """The message continues a sentence that starts with the column's name."""


class Amount(NamedTuple):
    """``guessed`` says that nothing showed which decimal mark is meant."""

    value: float
    guessed: bool = False


def name_key(value: Value) -> str:
    """Return what all spellings of a cell's name share. It is empty for a blank."""
    if isinstance(value, str):
        return _cached_key(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.15g}"
    return "" if value is None else key(str(value))


_cached_key = lru_cache(maxsize=8192)(key)


def words_of(text: str) -> list[str]:
    """List the words that bear meaning, so that "Ports per card" has those of "Card ports"."""
    text = re.sub(r"\b(?:(?:number |no\.? )?of|per|and)\b", " ", key(text))
    words = (word.removesuffix("s") for word in re.findall(r"\d[+:]\d|\d+|[^\W\d_]+", text))
    return [_SAME_WORDS.get(word, word) for word in words if word]


@lru_cache(maxsize=4096)
def wording(text: str) -> str:
    """Return what all orders and spellings of the same words share."""
    return "".join(sorted(words_of(text)))


def label_of(value: Value) -> str:
    """Give the text of a heading, which may be a year or a date."""
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    return tidy(value) if isinstance(value, str) else name_key(value)


def is_dash(value: Value) -> bool:
    """Say whether the cell holds a dash, which means none."""
    return isinstance(value, str) and _cached_key(value) in _NOTHING


def is_void(value: Value) -> bool:
    """Say whether the cell is blank, or holds a dash or n/a."""
    if isinstance(value, str):
        text = _cached_key(value)
        return not text or text in _NOTHING or text in _UNKNOWN
    return value is None


def as_text(value: Value) -> str:
    _require_value(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise Unreadable(
            "holds a date or a time, which Excel may have made of a name such as 1-2. "
            "Type it again with an apostrophe in front."
        )
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return f"{value:.15g}"  # 101 and 101.0 are one name
    return tidy(str(value))


def as_number(value: Value, kind: Number) -> Amount:
    """Read a cell that stands in no input table, and so has no unit."""
    typed = as_numeral(value, Number(kind.least, kind.most))
    amount = digits_of(typed, value, None, "," if kind.whole else "")
    return Amount(in_range(amount.value, kind), amount.guessed)


def as_numeral(value: Value, kind: Number, traffic: TrafficUnit = VC4) -> Numeral:
    """Split a cell into its digits and the unit that is typed with them."""
    _require_value(value)
    if isinstance(value, str):
        if found := _typed(value, kind.quantity, traffic):
            return found
    elif isinstance(value, int | float) and not isinstance(value, bool) and not math.isnan(value):
        return Numeral({".": value}, "")
    raise Unreadable(f"holds '{value}', which is not a number. Enter {kind.describe()}.")


def is_amount(value: Value, quantity: str | None) -> bool:
    """Say whether the cell is meant as a number: a formula that failed is one too."""
    if isinstance(value, str):
        try:
            return _typed(value, quantity, VC4) is not None
        except Unreadable:
            return True
    return isinstance(value, int | float | ErrorValue | Uncalculated)


def digits_of(typed: Numeral, cell: Value, mark: str | None, separators: str) -> Amount:
    """Settle the decimal mark. ``mark`` is the one that other cells use.

    Failing that, any of the ``separators`` is taken to part the thousands.
    """
    if mark or not typed.is_ambiguous:
        return Amount(typed.readings.get(mark or "", next(iter(typed.readings.values()))))
    low, high = sorted(typed.readings.values(), key=abs)
    if any(each in str(cell) for each in separators):
        return Amount(high, guessed=True)
    raise Unreadable(
        f"holds the text '{cell}', which is {low:g} in some countries and {high:g} in others. "
        f"Enter it as a number, or write {high:g} with no separator if that is meant."
    )


def in_range(value: float, kind: Number) -> float:
    """Return the number, if the column takes it."""
    if value > kind.most >= 1e6:
        raise Unreadable(f"is {value:g}. Enter at most {kind.most:,.0f}.")
    fits = kind.least <= value <= kind.most and (value > 0 or not kind.positive)
    if not fits or (kind.whole and value % 1):
        raise Unreadable(f"is {value:g}. Enter {kind.describe()}.")
    return float(value)


def nearest_hint(text: str, names: Iterable[str], noun: str = "nearest") -> str:
    """Offer a name only if it is much like the text: any other would be bad advice."""
    names = list(names)
    is_list = sum(f" {key(name)} " in f" {key(text)} " for name in names) > 1
    found = None if is_list else nearest(text, names, _ALIKE)
    return f"The {noun} is '{found}'. " if found else ""


def option_named(text: str, kind: Choice) -> str | None:
    """Return the option that a text stands for, if there is one."""
    for option, *others in (*zip(kind.options), *kind.synonyms):
        if wording(text) in map(wording, (option, *others)):
            return option
    return None


def option_within(text: str, kind: Choice) -> str | None:
    """Return the only option that a text names among other words, as 2F-BLSR does."""
    found = {
        option
        for option, *others in (*zip(kind.options), *kind.synonyms)
        if any(set(words_of(name)) <= set(words_of(text)) for name in (option, *others))
    }
    return found.pop() if len(found) == 1 else None


def as_choice(value: Value, kind: Choice) -> str:
    text = as_text(value)
    if option := option_named(text, kind):
        return option
    guess = nearest(text, kind.options, _ALIKE_OPTION)
    hint = f"Did you mean '{guess}'? " if guess else ""
    raise Unreadable(f"'{text}' is unknown. {hint}Choose {kind.describe()}.")


def as_yes(value: Value, kind: Choice) -> bool:
    """Read yes or no, which Excel may hold as TRUE or FALSE."""
    return value if isinstance(value, bool) else as_choice(value, kind) == "yes"


@lru_cache(maxsize=4096)
def _typed(text: str, quantity: str | None, traffic: TrafficUnit) -> Numeral | None:
    if quantity in TRAFFIC_QUANTITIES:
        text = _count_first(plain_text(text), quantity, traffic)
    found = numeral(text)
    if not found or not found.unit:
        return found
    unit = read_unit(found.unit, quantity, traffic)
    return found if unit and not unit.is_empty else None


def _count_first(text: str, quantity: str, traffic: TrafficUnit) -> str:
    """Spell STM-4, STM-4 x 2, 10GE, 10G x 2, 2*STM-4 and 16E1 as a count and then a unit."""
    text = re.sub(r"(?<=\d) ?g\b", "G", text)
    if re.fullmatch(rf"(?:{ETHERNET_SPEEDS}) ?(?:gbe|gige|ge)", text, re.IGNORECASE):
        return f"1 x {text}"
    if found := re.fullmatch(r"(\d[\d.]* ?[^\d\s]+) ?[x×*] ?(\d+)", text):
        return f"{found[2]} x {found[1]}"
    if found := re.fullmatch(r"([\d.,]+)(e[134])", text, re.IGNORECASE):
        if found[2][1] != "1" or not found[1].isdecimal():
            raise Unreadable(
                f"holds '{text}', which may be a number or {found[2].upper()} circuits. "
                f"Write the number in full, or {found[1]} x {found[2].upper()}."
            )
        return f"{found[1]} x E1"
    found = re.fullmatch(r"(\D.*?)(?: ?[x×*] ?(\d+))?", text)
    if found and (unit := read_unit(found[1], quantity, traffic)) and unit.is_circuit:
        return f"{found[2] or 1} x {found[1]}"
    return text


def _require_value(value: Value) -> None:
    if isinstance(value, ErrorValue):
        raise Unreadable(f"shows the error {value.text}. Mend the formula, or type a value.")
    if isinstance(value, Uncalculated):
        raise Unreadable(
            "holds a formula that was never calculated. Open the workbook in Excel and save it, "
            "or type a value."
        )
