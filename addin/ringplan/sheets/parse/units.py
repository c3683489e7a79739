"""The units that a heading or a cell may carry."""

import re

from ringplan.sheets.cells import key

VC4_MBITS = 149.76  # the payload of one VC-4
RATE_NOTE = f"one VC-4 carries {VC4_MBITS} Mbit/s"

_BIT_RATES = {
    prefix + suffix: factor / VC4_MBITS
    for prefix, factor in {"k": 1e-3, "m": 1, "g": 1e3, "t": 1e6}.items()
    for suffix in ("bit/s", "bits/s", "bit", "bps", "b/s")
}
_CIRCUITS: dict[str, float] = {
    "vc4": 1,
    "vc4s": 1,
    "stm1": 1,
    "stm1s": 1,
    "stm4": 4,
    "stm16": 16,
    "stm64": 64,
}
_SPELLINGS: dict[str, dict[str, float]] = {
    "length": {
        **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1),
        **dict.fromkeys(("m", "metres", "meters"), 1e-3),
        **dict.fromkeys(("mi", "mile", "miles"), 1.609344),
    },
    "volume": {**_CIRCUITS, **_BIT_RATES},
    "circuits": _CIRCUITS,
    "time": {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60},
    "factor": {"%": 0.01, "x": 1, "×": 1},
    "angle": {"°": 1, "deg": 1, "degrees": 1, "°e": 1, "°n": 1, "°w": -1, "°s": -1},
}
_CURRENCIES = {
    **{"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "$": "$", "us$": "$", "usd": "$"},
    **dict.fromkeys(("kr", "dkk", "sek", "nok"), "kr"),
    **{"¥": "¥", "jpy": "¥", "cny": "¥", "zł": "pln", "kč": "czk", "₹": "inr", "r$": "brl"},
    **{code: code for code in ("eur", "gbp", "chf", "pln", "czk", "inr", "brl", "cad", "aud")},
}


def _squeezed(unit: str) -> str:
    return re.sub(r"[\s.\-\u2010–]", "", key(unit))


def factor_of(unit: str, quantity: str | None) -> float | None:
    """What turns a number in this unit into ringplan's own. None if the unit does not fit."""
    if quantity == "money":
        return 1 if currency_of(unit) else None
    return _SPELLINGS.get(quantity or "", {}).get(_squeezed(unit))


def is_unit(text: str) -> bool:
    return any(factor_of(text, quantity) for quantity in (*_SPELLINGS, "money"))


def is_bit_rate(unit: str) -> bool:
    return _squeezed(unit) in _BIT_RATES


def currency_of(unit: str) -> str | None:
    """Thousands of a currency count as another currency: they must not be mixed either."""
    unit = _squeezed(unit)
    if unit not in _CURRENCIES and unit[:1] in ("k", "m") and unit[1:] in _CURRENCIES:
        return unit[0] + _CURRENCIES[unit[1:]]
    return _CURRENCIES.get(unit)


def bit_rate_in(text: str) -> str | None:
    found = re.search(r"\b[kmgt](?:bits?/s|bit|bps|b/s)\b", text, re.IGNORECASE)
    return found[0] if found else None
