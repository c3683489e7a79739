"""What a cell's number format shows beside the number."""

import re
from dataclasses import dataclass
from functools import lru_cache

_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].'
    r"|(?P<code>general|e[+-]|[\d#?.,%@;/])|(?P<bare>.)",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Shown:
    """``words`` stand round the digits, which show the value over ``divisor``."""

    words: str = ""
    divisor: float = 1.0
    is_percent: bool = False
    is_scientific: bool = False
    is_local_currency: bool = False  # a bare $, which Excel shows as the computer's own currency


@lru_cache(maxsize=256)
def shown_by(number_format: str) -> Shown:
    """Read the first section of a format code, which is for positive numbers."""
    words = codes = ""
    is_local = False
    for piece in _PIECE.finditer(number_format):
        if piece["code"] == ";":
            break
        is_local |= piece["bare"] == "$"
        literal = piece["quoted"] or piece["escaped"] or piece["currency"] or piece["bare"]
        if piece["code"] == "/" and words[-1:].isalpha():  # as in km\/h, and not a fraction
            literal = "/"
        words += literal or " "
        codes += "" if literal else piece["code"] or ""
    commas = re.search(r"[\d#?](,+)(?:\.[\d#?]*)?$", codes)
    return Shown(
        " ".join(words.split()).strip("+-~()' "),
        1000.0 ** len(commas[1]) if commas else 1.0,
        "%" in codes,
        bool(re.search("e[+-]", codes, re.IGNORECASE)),
        is_local,
    )
