"""Read one cell as the kind of value that its column holds."""

import datetime
import math
from typing import NamedTuple

from ringplan.sheets.cells import ErrorValue, Uncalculated, Value, key, nearest, tidy
from ringplan.sheets.parse.numerals import numeral
from ringplan.sheets.parse.units import factor_of, is_bit_rate
from ringplan.sheets.schema import Choice, Number


class Unreadable(ValueError):
    """The message continues a sentence that starts with the column's name."""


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


class Amount(NamedTuple):
    value: float  # in ringplan's own unit
    unit: str  # as it was written
    guessed: bool


def as_number(value: Value, kind: Number, unit: str = "", mark: str | None = None) -> Amount:
    """``unit`` is the heading's, and ``mark`` the decimal mark that other cells use."""
    _require_value(value)
    guessed = False
    typed = numeral(value) if isinstance(value, str) else None
    if typed and (not typed.unit or factor_of(typed.unit, kind.quantity)):
        unit = typed.unit or unit
        whole = kind.whole or (kind.quantity == "volume" and not is_bit_rate(unit))
        if typed.is_ambiguous and not mark:
            low, high = sorted(typed.readings.values())
            if not whole or "," not in str(value):
                raise Unreadable(
                    f"holds the text '{value}', which is {low:g} in some countries and {high:g} in "
                    "others. Enter it as a number."
                )
            guessed, mark = True, "."
        value = typed.readings.get(mark or "", next(iter(typed.readings.values())))
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise Unreadable(f"holds '{value}', which is not a number. Enter {kind.describe()}.")
    value *= factor_of(unit, kind.quantity) or 1
    if value > kind.most >= 1e6:
        raise Unreadable(f"is {value:g}. Enter at most {kind.most:,.0f}.")
    in_range = kind.least <= value <= kind.most and (value > 0 or not kind.positive)
    if not in_range or (kind.whole and value % 1):
        raise Unreadable(f"is {value:g}. Enter {kind.describe()}.")
    return Amount(float(value), unit, guessed)


def as_choice(value: Value, kind: Choice) -> str:
    text = as_text(value)
    for option in kind.options:
        if key(option) == key(text):
            return option
    guess = nearest(text, kind.options, 0.6)
    hint = f"Did you mean '{guess}'? " if guess else ""
    raise Unreadable(f"'{text}' is unknown. {hint}Choose {kind.describe()}.")


def _require_value(value: Value) -> None:
    if isinstance(value, ErrorValue):
        raise Unreadable(f"shows the error {value.text}. Mend the formula, or type a value.")
    if isinstance(value, Uncalculated):
        raise Unreadable(
            "holds a formula that was never calculated. Open the workbook in Excel and save it, "
            "or type a value."
        )
