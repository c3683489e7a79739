"""The words for units, and what they are worth in ringplan's own."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from ringplan.model.traffic import VC4, VC4_MBITS, TrafficUnit
from ringplan.sheets.cells import tidy
from ringplan.sheets.parse.units.currencies import CURRENCY_PATTERN, common_currency, currency_named

RATE_NOTE = f"one VC-4 carries {VC4_MBITS} Mbit/s"
TRAFFIC_QUANTITIES = ("volume", "circuits", "capacity")  # of a demand, a link and a system
YEAR = r"20(?:[1-3]\d|4[0-79]|50)"  # not 2048, which is the E1 rate in kbit/s
ETHERNET_SPEEDS = r"2\.5|10|25|40|50|100|200|400|800"  # so 10GE is one port, and 3GE are three


@dataclass(frozen=True)
class Unit:
    """What some words say about a number. They may say only a part, such as "thousands"."""

    name: str = ""
    size: float = 1.0  # in ringplan's own unit
    scale: float | None = None  # thousands or millions
    per_km: float | None = None  # the length that an amount of money pays for
    period: str = ""  # and the time
    mbits: float | None = None  # only for a plain bit rate
    is_circuit: bool = False  # so that its name alone is an amount
    per_traffic: bool = False  # an amount of money is for one traffic unit
    is_counted: bool = False  # it has a number in it, as "100 Mbit/s" has
    circuit: str = ""  # what it counts, if those cannot be split: Ethernet, ODUs or VC-4-Xcs

    @property
    def is_empty(self) -> bool:
        return not (self.name or self.scale or self.per_km or self.period)

    @property
    def is_other_rate(self) -> bool:
        """Whether it is a bit rate that must be converted to the traffic unit."""
        return bool(self.mbits) and self.size != 1

    def __str__(self) -> str:
        scale = {None: "", 1: "", 1e3: "thousands", 1e6: "millions"}.get(self.scale, "multiples")
        length = "km" if self.per_km == 1 else f"{self.per_km or 0:.7g} km"
        parts = [" of ".join(filter(None, (scale, self.name)))]
        parts += [f"per {length}"] * bool(self.per_km) + [f"per {self.period}"] * bool(self.period)
        return " ".join(filter(None, parts))


def joined(one: Unit, other: Unit, quantity: str | None) -> Unit | None:
    """Put together what two pieces of evidence say. Return None if they conflict."""
    if one.scale and other.scale and one.scale != other.scale:
        return None
    if one.per_km and other.per_km and one.per_km != other.per_km:
        return None
    if one.period and other.period and one.period != other.period:
        return None
    base = one if one.name else other
    if one.name and other.name:
        plain, gloss = sorted((one, other), key=lambda unit: unit.is_counted)
        # In "STM-16 (2.5 Gbit/s)" the rate only explains the circuit, and in round figures.
        tolerance = 0.1 if plain.is_circuit and gloss.is_counted else 1e-9
        name = common_currency(one.name, other.name) if quantity == "money" else plain.name
        if (one.scale or 1) != (other.scale or 1):  # EUR is not kEUR
            return None
        if not name or not math.isclose(one.size, other.size, rel_tol=tolerance):
            return None
        base = replace(plain, name=name)
    else:
        base = replace(base, is_counted=one.is_counted or other.is_counted)
    return replace(
        base,
        scale=one.scale or other.scale,
        per_km=one.per_km or other.per_km,
        period=one.period or other.period,
        per_traffic=one.per_traffic or other.per_traffic,
    )


@lru_cache(maxsize=4096)
def read_unit(text: str, quantity: str | None, traffic: TrafficUnit = VC4) -> Unit | None:
    """Read words that qualify a number. Return None unless every one of them is understood."""
    text = plain_text(text).lstrip("/") if quantity != "money" else plain_text(text)
    unit, end = scan_unit(text, 0, quantity, traffic)
    return unit if _PADDING.fullmatch(text, end) else None


def scan_unit(
    text: str, start: int, quantity: str | None, traffic: TrafficUnit
) -> tuple[Unit, int]:
    """Read as many words of a unit as follow ``start``, and say where the last one ends."""
    unit, at, end = Unit(), start, start
    while at < len(text):
        for pattern, meaning in _WORDS.get(quantity or "", ()):
            found = pattern.match(text, at)
            part = meaning(found, traffic) if found else None
            if found and part:
                if (both := joined(unit, part, quantity)) is None:
                    return unit, end
                unit, at, end = both, found.end(), found.end()
                break
        else:
            own = re.escape(plain_text(traffic.label).removesuffix("s")) + "s?"
            is_unnamed_traffic = quantity in TRAFFIC_QUANTITIES and not unit.name
            if is_unnamed_traffic and (found := _word(own).match(text, at)):
                unit = replace(unit, name=traffic.label, is_circuit=True)
                at = end = found.end()
            elif quantity == "money" and (found := _word(_PER + own).match(text, at)):
                unit = replace(unit, per_traffic=True)
                at = end = found.end()
            elif found := _PAD.match(text, at):
                at = found.end()
            else:
                break
    return unit, end


def unit_words(heading: str, quantity: str | None, traffic: TrafficUnit) -> list[str]:
    """Pick out all that may bear on the unit, from a heading in the planner's own words."""
    words: list[str] = []
    text = plain_text(heading)
    end = 0
    for found in _UNIT_START.finditer(text):
        if found.start() < end:
            continue
        unit, end = scan_unit(text, found.start(), quantity, traffic)
        if found["bracket"] or found["other"]:
            end = found.end()
            words.append(found["bracket"] or found["other"])
        elif not unit.is_empty and not _PAD.match(text, found.start()):
            # It may have run on into a bracket, which is then read again as a whole.
            words.append(re.split(r"[(\[]", text[found.start() : end])[0].strip())
            end = found.start() + len(words[-1])
        else:
            end = found.end()
    return words


def factor_of(unit: str, quantity: str | None, traffic: TrafficUnit = VC4) -> float | None:
    """Return what turns a number in this unit into ringplan's own, or None if it does not fit."""
    found = read_unit(unit, quantity, traffic)
    return found.size * (found.scale or 1) if found and found.name else None


def is_unit(text: str) -> bool:
    """Say whether the text is a unit of anything, and nothing else."""
    return any((unit := read_unit(text, quantity)) and not unit.is_empty for quantity in _WORDS)


def own_unit(quantity: str | None, traffic: TrafficUnit) -> str:
    """Name the unit that ringplan counts this quantity in."""
    if quantity in TRAFFIC_QUANTITIES:
        return "STM-1" if quantity == "circuits" and traffic == VC4 else traffic.label
    return {"length": "km", "time": "s", "hours": "h", "delay": "ms"}.get(quantity or "", "")


def traffic_unit_named(text: str) -> TrafficUnit | None:
    """Read a container or a bit rate as the unit to count traffic in."""
    text = plain_text(text)
    unit = None
    if found := re.fullmatch(rf"(?:1 ?[x×]? ?)?({_CONTAINER})(?:'?s)?", text, re.IGNORECASE):
        unit = container_named(found[1])
    elif found := _BIT_RATE.fullmatch(text):
        unit = _rate_named(found, 1 if found["count"] is None else _count(found))
    if not unit or not unit.mbits:
        return None
    return VC4 if unit.vc4s == 1 else unit


def container_named(text: str) -> TrafficUnit | None:
    """Read a name such as STM-4 or ODU2."""
    return _CONTAINERS.get(re.sub("[- ]", "", text).casefold())


def ethernet_name(gbits: float) -> str:
    """Give GE or 10GE."""
    return "GE" if gbits == 1 else f"{gbits:g}GE"


def plain_text(text: str) -> str:
    """Give one spelling of dashes and quotes. Letter case stays: it tells bytes from bits."""
    return unicodedata.normalize("NFKC", tidy(text)).translate(_PLAIN_MARKS)


_PLAIN_MARKS = str.maketrans("\u2010\u2011–\u2018\u2019", "---''")
_NO_LETTER = r"(?![^\W\d_])"
_PAD = re.compile(
    rf"[\s,;:.()\[\]*#_-]|(?:{YEAR}(?:[-/](?:20)?\d\d)?(?!\d)"
    r"|(?:ex|in)(?:cl\.?|cluding)? vat|two-way|wgs ?84"
    r"|per (?:unit|item|card|piece|circuit|channel|pair|direction|demand)"
    r"|in|of|units?|each|ea|pcs?|pieces?|items?|cards?|cores?|number|no|count|equivalents?|eq"
    r"|circuits?|approx|estimated?|forecast|planned|required|peak|bidirectional|duplex|optional"
    rf"|net|list|route|fib(?:re|er)|decimal|relative|normali[sz]ed){_NO_LETTER}",
    re.IGNORECASE,
)
# A number that stands apart belongs to the label, as in "FY 27 Mbps". Nor is 5G a rate here.
_UNIT_START = re.compile(
    r"[(\[](?P<bracket>[^)\]]+)|(?P<other>%|\b(?:per ?cent|pct|(?:per|(?-i:a)) [^\W\d][\w/-]*))"
    r"|(?<!\w)(?!\d+\b|[2-6]G\b)[^\s(\[]|'000",
    re.IGNORECASE,
)
_PADDING = re.compile(rf"(?:{_PAD.pattern})*+", re.IGNORECASE)


def _container(name: str, vc4s: float) -> TrafficUnit:
    return TrafficUnit(name, _PAYLOADS.get(name, vc4s * VC4_MBITS), vc4s)


# In Mbit/s. These carry less than their share of a VC-4.
_PAYLOADS = {
    **{"VC-3": 48.384, "STS-1": 48.384, "E3": 34.368, "T3": 44.736, "DS3": 44.736},
    **{"VC-12": 2.176, "E1": 2.048, "VC-11": 1.6, "T1": 1.544, "DS1": 1.544},
}
# OTN is planned in tributary slots of a nominal 1.25 Gbit/s, so 10 Gbit/s fills one ODU2.
_OTN_SLOTS, _OTN_SLOT_MBITS = (1, 2, 8, 32, 80), 1250
_CONTAINERS = {
    unit.name.replace("-", "").casefold(): unit
    for unit in (
        *(_container(name, 1) for name in ("VC-4", "E4")),
        *(_container(f"STM-{count}", count) for count in (1, 4, 16, 64, 256)),
        *(_container(f"VC-4-{count}c", count) for count in (4, 16, 64, 256)),
        *(_container(f"OC-{3 * count}", count) for count in (1, 4, 16, 64, 256)),
        *(_container(name, 1 / 3) for name in ("VC-3", "E3", "T3", "DS3", "STS-1")),
        *(_container(name, 1 / 63) for name in ("VC-12", "E1")),
        *(_container(name, 1 / 84) for name in ("VC-11", "T1", "DS1")),
        *(
            TrafficUnit(f"{layer}{order}", slots * _OTN_SLOT_MBITS)
            for order, slots in enumerate(_OTN_SLOTS)
            for layer in ("ODU", "OTU")
        ),
    )
}
# A number "of 155 Mbit/s" counts circuits. These are their rates as people round them.
_CIRCUIT_RATES = {"e1": 2.048, "e3": 34.368, "vc4": VC4_MBITS, "stm1": 155.52, "stm4": 622.08}
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_LENGTHS = {
    r"kms?|kilomet(?:re|er)s?": Unit("km"),
    r"mi|miles?": Unit("miles", 1.609344),
    r"m|met(?:re|er)s?": Unit("m", 1e-3),
    r"ft|feet": Unit("feet", 0.0003048),
}
_LENGTH = "|".join(_LENGTHS)
_CONTAINER = r"vc[- ]?4[- ]?\d+c|(?:stm|oc|sts|vc|ds|odu|otu)[- ]?\d+|[et]-?[134]"
_COUNT = r"(?:[x×] ?)?(?:(?P<count>\d+(?:[.,](?:\d\d?|048))?) ?(?:[x×*] ?)?)?"
_RATE = (
    r"(?P<prefix>kilo|mega|giga|tera|[kmgt]|) ?(?P<word>bits?|bytes?|b)"
    r"(?P<time> ?/ ?s(?:ec)?|ps| per second)?|(?P<ethernet>gbe|gige|ge|(?-i:G))"
)

_Meaning = Callable[[re.Match[str], TrafficUnit], Unit | None]


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{pattern}){_NO_LETTER}", re.IGNORECASE)


def _fixed(words: dict[str, Unit]) -> list[tuple[re.Pattern[str], _Meaning]]:
    def always(unit: Unit) -> _Meaning:
        return lambda _found, _traffic: unit

    return [(_word(pattern), always(unit)) for pattern, unit in words.items()]


def _count(found: re.Match[str]) -> float | None:
    return float(found["count"].replace(",", ".")) if found["count"] else None


def _circuit(found: re.Match[str], traffic: TrafficUnit) -> Unit | None:
    container, count = container_named(found["name"]), _count(found)
    if not container or not (size := container.size_in(traffic)) or count == 0:
        return None
    if count:
        return Unit(f"{count:g} × {container.name}", count * size, is_counted=True)
    is_whole = container.name.startswith("ODU") or container.name.endswith("c")
    return Unit(container.name, size, is_circuit=True, circuit=container.name if is_whole else "")


def _rate_named(found: re.Match[str], count: float | None) -> TrafficUnit | None:
    prefix = "g" if found["ethernet"] else found["prefix"][:1].lower()
    word, time = found["word"] or "bit", found["time"] or ""
    in_bytes = word.lower().startswith("byte") or (word == "B" and time != "PS")
    is_shouted = word == "B" and time.endswith("/S")  # capitals hide which of the two is meant
    if is_shouted or (not time and (in_bytes or not prefix)):
        return None
    mbits = _PREFIXES[prefix] * (8 if in_bytes else 1)
    name = f"{prefix if prefix == 'k' else prefix.upper()}{'B' if in_bytes else 'bit'}/s"
    rate = TrafficUnit(name, mbits)
    if count is not None:
        rate = TrafficUnit(f"{count:g} {name}", count * mbits)
        for circuit, exact in _CIRCUIT_RATES.items():
            if count * mbits in (int(exact), round(exact)) or math.isclose(count * mbits, exact):
                rate = replace(_CONTAINERS[circuit], name=rate.name)
    return rate


def _rate(found: re.Match[str], traffic: TrafficUnit) -> Unit | None:
    rate = _rate_named(found, count := _count(found))
    if not rate or not (size := rate.size_in(traffic)):
        return None
    circuit = ethernet_name(count or 1) if found["ethernet"] not in (None, "G") else ""
    mbits = None if count else rate.mbits
    return Unit(rate.name, size, mbits=mbits, is_counted=bool(count), circuit=circuit)


def _link_rate(found: re.Match[str], traffic: TrafficUnit) -> Unit | None:
    """An SDH link's rate includes overhead, so it would be taken for too many STM-1s."""
    return None if traffic == VC4 else _rate(found, traffic)


def _currency(found: re.Match[str], _: TrafficUnit) -> Unit | None:
    scale = {"k": 1e3, "t": 1e3, "m": 1e6}.get((found["before"] or found["after"] or "").lower())
    name = currency_named(found["name"])
    return Unit(name, scale=scale) if name else None


def _per_length(found: re.Match[str], traffic: TrafficUnit) -> Unit:
    return Unit(per_km=scan_unit(found["length"], 0, "length", traffic)[0].size)


def _per_circuit(found: re.Match[str], traffic: TrafficUnit) -> Unit | None:
    """Only ringplan's own unit will do: a sixteenth of an STM-16's price buys no STM-1."""
    container = container_named(found["name"])
    if not container or container.size_in(traffic) != 1:
        return None
    return Unit(per_km=1.0 if found["km"] else None, per_traffic=True)


_PER = r"(?:per |pr\.? ?|/ ?)"
_SCALES = _fixed(
    {
        r"'?000'?s?(?!\d)|thousands?|tsd|1[,.' ]?000'?s": Unit(scale=1e3),
        r"millions?|mio|mill|mn": Unit(scale=1e6),
        r"[x×] ?1[,.' ]?000(?![,.' ]?\d)": Unit(scale=1e3),
        r"1[,.' ]?000(?![,.' ]?\d)": Unit(scale=1e3, is_counted=True),
    }
)
_CIRCUIT = (_word(rf"(?!{YEAR}[ a-z]){_COUNT}(?P<name>{_CONTAINER})(?:'?s)?(?!\d)"), _circuit)
_BIT_RATE = _word(rf"(?!{YEAR}[ a-z]){_COUNT}(?:{_RATE})")
_WORDS: dict[str, list[tuple[re.Pattern[str], _Meaning]]] = {
    "length": [*_fixed(_LENGTHS), *_SCALES],
    "volume": [_CIRCUIT, (_BIT_RATE, _rate), *_SCALES],
    "circuits": [_CIRCUIT, (_BIT_RATE, _link_rate)],
    "capacity": [_CIRCUIT, (_BIT_RATE, _rate)],
    "rate": [_CIRCUIT, (_BIT_RATE, _rate)],
    "money": [
        (_word(rf"{_PER}(?P<length>{_LENGTH})"), _per_length),
        (_word(rf"{_PER}(?P<name>{_CONTAINER})(?!\d)(?P<km>[- ·]km)?"), _per_circuit),
        *_fixed(
            {
                rf"{_PER}(?:year|yr|annum)|p\.a|annual|yearly": Unit(period="year"),
                rf"{_PER}(?:month|mo)|monthly": Unit(period="month"),
                rf"{_PER}(?:circuit|channel)": Unit(per_traffic=True),
            }
        ),
        (
            _word(rf"(?:/ ?)?(?P<before>[kmt])??(?P<name>{CURRENCY_PATTERN})(?P<after>[km])?"),
            _currency,
        ),
        *_SCALES,
        *_fixed({"k": Unit(scale=1e3), "m": Unit(scale=1e6)}),
    ],
    "time": _fixed(
        {"s|secs?|seconds?": Unit("s"), "mins?|minutes?": Unit("min", 60)}
        | {"h|hrs?|hours?": Unit("h", 3600)}
    ),
    "hours": _fixed(
        {"h|hrs?|hours?": Unit("h"), "mins?|minutes?": Unit("min", 1 / 60)}
        | {"days?": Unit("days", 24)}
    ),
    "delay": _fixed(
        {"ms|msecs?|milliseconds?": Unit("ms"), "μs|usecs?|microseconds?": Unit("µs", 1e-3)}
        | {"s|secs?|seconds?": Unit("s", 1000)}
    ),
    "frequency": _fixed({"cuts?": Unit("cuts")}),
    "factor": _fixed({"%|per ?cent|pct": Unit("%", 0.01), "[x×]": Unit("×")}),
    "angle": _fixed(
        {
            "(?:°|deg|degrees?)? ?(?:[ws]|west|south)": Unit("° west or south", -1),
            "(?:°|deg|degrees?)? ?(?:[en]|east|north)|°|deg|degrees?": Unit("°"),
        }
    ),
}
