"""The names of currencies. None is ever converted: they are known so that two are never added."""

import re

_CODES = """
    AED ARS AUD BAM BDT BGN BHD BRL BYN CAD CHF CLP CNY COP CZK DKK DZD EGP ETB EUR GBP GEL GHS
    HKD HRK HUF IDR ILS INR IQD IRR ISK JOD JPY KES KRW KWD KZT LKR MAD MDL MKD MXN MYR NGN NOK NPR
    NZD OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TND TRY TWD TZS UAH UGX USD UYU UZS VND
    XAF XOF ZAR
"""
_SHARED = {  # signs that several currencies use
    "$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP", "TWD", "UYU"},
    "kr": {"DKK", "SEK", "NOK", "ISK"},
    "¥": {"JPY", "CNY"},
    "Rs": {"INR", "PKR", "LKR", "NPR"},
}
_NAMES = {
    **{name.casefold(): name for name in (*_CODES.split(), *_SHARED)},
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("£", "pounds", "sterling"), "GBP"),
    **dict.fromkeys(("dollar", "dollars"), "$"),
    **dict.fromkeys(("kroner", "kronor"), "kr"),
    **{"us$": "USD", "c$": "CAD", "a$": "AUD", "r$": "BRL", "zł": "PLN", "kč": "CZK", "₹": "INR"},
    **{"ft": "HUF", "forint": "HUF", "lei": "RON", "₽": "RUB", "₺": "TRY", "₩": "KRW", "₪": "ILS"},
    **{"₴": "UAH", "฿": "THB", "₦": "NGN", "rmb": "CNY", "yuan": "CNY", "yen": "JPY"},
    **{"dkr": "DKK", "sfr": "CHF", "rupees": "Rs", "fr": "CHF", "tl": "TRY", "rp": "IDR"},
    **{"rm": "MYR", "лв": "BGN", "грн": "UAH", "円": "JPY", "元": "CNY"},
}

CURRENCY_PATTERN = "|".join(map(re.escape, sorted(_NAMES, key=len, reverse=True)))


def currency_named(text: str) -> str | None:
    """Return the code or shared sign of a currency, in whichever way it is written."""
    return _NAMES.get(text.casefold())


def common_currency(one: str, other: str) -> str | None:
    """Return the more exact of two names for one currency, or None if they are two currencies."""
    if one == other or one in _SHARED.get(other, ()):
        return one
    return other if other in _SHARED.get(one, ()) else None
