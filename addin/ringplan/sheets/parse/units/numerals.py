"""Numbers typed as text, in any country's spelling."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ringplan.sheets.cells import Value, tidy

_TYPED = re.compile(
    r"([+-]?)([^\d,+-]*?) ?([+-]?)([.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?)(?:[.,]-?)? ?(\D.*)?"
)
_READINGS = {
    # Thousands come in threes, or in twos before the last three, as in India.
    mark: re.compile(
        rf"(?:[1-9]\d{{0,2}}(?:([{other}' ])(?:\d{{2,3}}\1)*\d{{3}})|\d*)"
        rf"(?:[{mark}]\d+)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in ((".", ","), (",", "."))
}


@dataclass(frozen=True)
class Numeral:
    """``readings`` gives the value for each decimal mark that makes sense of the digits."""

    readings: dict[str, float]
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        return len(self.readings) > 1 and self.readings["."] != self.readings[","]


@lru_cache(maxsize=4096)
def numeral(text: str) -> Numeral | None:
    """Split a text into a number and the words round it, which keep their letter case."""
    text = unicodedata.normalize("NFKC", tidy(text)).replace("−", "-").replace("\u2019", "'")
    # Accountants write a negative number in brackets, or with the minus behind it.
    found = _TYPED.fullmatch(re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text))
    if not found or (found[1] and found[3]):
        return None
    sign, digits = found[1] or found[3], found[4]
    readings = {
        mark: float(sign + re.sub(rf"[^\deE+\-{mark}]", "", digits).replace(",", "."))
        for mark, pattern in _READINGS.items()
        if pattern.fullmatch(digits)
    }
    return Numeral(readings, f"{found[2]} {found[5] or ''}".strip()) if readings else None


def decimal_mark(values: Iterable[Value]) -> str | None:
    """Return the mark that all the unmistakable numerals among these agree on."""
    numerals = (numeral(value) for value in values if isinstance(value, str))
    marks = {next(iter(each.readings)) for each in numerals if each and len(each.readings) == 1}
    return marks.pop() if len(marks) == 1 else None
