"""What a title, a footnote or a matrix's corner says about units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from ringplan.model.problems import Place
from ringplan.model.traffic import VC4, TrafficUnit
from ringplan.sheets.parse.units.scanner import (
    TRAFFIC_QUANTITIES,
    YEAR,
    Unit,
    is_unit,
    plain_text,
    scan_unit,
)


class Force(IntEnum):
    """How far some words bind the numbers of a table."""

    DOUBT = 0  # they may be about the numbers: a warning unless something else states the unit
    HINT = 1  # they apply, with a warning, unless something else states the unit
    PART = 2  # they state the unit of some rows, so it must be that of all
    PROSE = 3  # they name a unit and then run on: they apply if they can, always with a warning
    STATEMENT = 4


@dataclass(frozen=True)
class Remark:
    """Text in or round a table. ``what`` it is, such as a title, limits its ``force``."""

    text: str
    place: Place
    what: str
    force: Force = Force.STATEMENT
    is_corner: bool = False


@dataclass(frozen=True)
class Clue:
    """``unit`` is None where a remark states a unit that is not understood."""

    remark: Remark
    unit: Unit | None
    force: Force


_LONGEST = 600
_SUBJECTS = {
    "length": "distances?|lengths?",
    "volume": "traffic|demands?|volumes?|bandwidths?|capacit(?:y|ies)",
    "circuits": "capacit(?:y|ies)",
    "capacity": "capacit(?:y|ies)",
    "money": "costs?|prices?|currency|amounts?",
}
_ANY_SUBJECT = "values?|figures?|numbers?|entries|units?|matrix"
_INTRODUCTION = re.compile(
    r"(?:\bin|\b(?:units?|multiples|numbers?|counts?|no\.?) of)\s*(?:\S+ and )?[(\[]?$", re.I
)
_NUMBER_BEFORE = re.compile(rf"(?<![\w.,-])(?!{YEAR}\b)\d[\d.,]*\s*$")
_EQUIPMENT = re.compile(
    r"[ -]*(?:ring|network|backbone|system|line|link|core|upgrade|equipment|port|card|mesh|ADM)",
    re.I,
)
_HISTORY = re.compile(r"\b(?:convert\w*|from|was|were|not|original\w*)\s+(?:\w+\s+)?$", re.I)
_OTHER_UNITS = {
    "volume": r"\b(?:erl|erlangs?|wavelengths?|lambdas?|o[dt]u-?\w+|packets|[kmgt](?:b|bytes?))\b",
    "length": r"\b(?:mileages?|yards)\b",
}


def clues_in(remark: Remark, quantity: str | None, traffic: TrafficUnit) -> list[Clue]:
    """List what a remark says about the unit of a quantity."""
    if quantity not in _SUBJECTS:
        return []
    return [
        Clue(remark, unit, min(force, remark.force))
        for clause in _clauses(remark.text)
        for unit, force in _read_clause(clause, quantity, traffic, remark.is_corner)
    ]


def mentions_unit(text: str) -> bool:
    """Say whether the text would be evidence of any unit, as a title or a footnote."""
    return any(clues_in(Remark(text, Place(), ""), quantity, VC4) for quantity in _SUBJECTS)


def is_about(text: str, quantity: str) -> bool:
    """Say whether the text has a word for this quantity, such as "distance" for a length."""
    return bool(re.search(rf"(?<![a-z])(?:{_SUBJECTS.get(quantity, '(?!)')})(?![a-z])", text, re.I))


def _clauses(text: str) -> Iterator[str]:
    """An equation explains a unit, as 1 VC-4 = 150 Mbit/s does, and states none."""
    for line in text[:_LONGEST].splitlines():
        line = re.sub(r"(?i)(?:\b1(?: unit)?|\bunits?) ?= ?", "in units of ", plain_text(line))
        for clause in re.split(r";|\. (?=[A-Z])", line):
            yield re.sub(r"[^,(]*=[^,)]*", "", clause)


def _read_clause(
    clause: str, quantity: str, traffic: TrafficUnit, is_corner: bool
) -> Iterator[tuple[Unit | None, Force]]:
    is_aside = quantity in ("circuits", "capacity") and not is_about(clause, quantity)
    end, rest = 0, list(clause)
    for start in (found.start() for found in re.finditer(r"(?<!\w)[^\s(\[]|[/']", clause)):
        if start < end or not _starts_unit(clause, start, quantity, traffic):
            continue
        unit, end = scan_unit(clause, start, quantity, traffic)
        rest[start:end] = "~" * (end - start)
        before, words, after = clause[:start], clause[start:end], clause[end:]
        if unit.is_empty or not _may_qualify(unit, before, words, after, quantity):
            continue
        force = _force(unit, before, after, quantity, is_corner)
        if is_aside:
            if unit.mbits:
                yield unit, Force.DOUBT
        elif force is Force.STATEMENT and re.match(r" ?(?:per |/)(?!pair|direction|demand)", after):
            yield None, force
        elif force is not None:
            yield unit, force
    if not is_aside:
        yield from _unknown_units("".join(rest), quantity, is_corner)


def _starts_unit(clause: str, start: int, quantity: str, traffic: TrafficUnit) -> bool:
    """The scanner would also step over words such as "in", which say how a unit is meant."""
    skipped = re.compile(rf"(?i)(?:in|of|units?|numbers?|no|count|{YEAR})\b|[^\w'/€£$¥₹₽₺₩₪₴฿₦×]")
    return (
        not skipped.match(clause, start) and scan_unit(clause, start, quantity, traffic)[1] > start
    )


def _may_qualify(unit: Unit, before: str, words: str, after: str, quantity: str) -> bool:
    """Rule out a unit that belongs to a number of its own, to equipment or to another column."""
    if re.search(r"(?:\bper |/ ?)$", before, re.I) or re.fullmatch(r"[2-6]?G|GE", words):
        return False
    if quantity in TRAFFIC_QUANTITIES:
        return bool(unit.mbits) or not _EQUIPMENT.match(after)
    if _NUMBER_BEFORE.search(before) or re.match(rf" ?(?!{YEAR}\b)\d", after):
        return False
    if unit.name not in ("", "m", "feet", "HUF"):  # m and ft are lengths, and also about money
        return True
    said = re.findall(rf"\b(?:{'|'.join(_SUBJECTS.values())})\b", before, re.I)
    if said:
        return is_about(said[-1], quantity)
    if len(words) == 1 and re.match(r" ?\w", after):
        return False
    if quantity == "money":
        return words.lower() not in ("m", "ft") and not unit.per_km and not unit.period
    return bool(unit.name) and (len(words) > 2 or not before[-1:].strip(" (["))


def _force(unit: Unit, before: str, after: str, quantity: str, is_corner: bool) -> Force | None:
    if _HISTORY.search(before):
        return Force.DOUBT if quantity != "money" else None
    ends_phrase = re.match(r"\W*$| ?(?:[()\],]|per |/)", after) or unit.per_km
    if _INTRODUCTION.search(before):
        return Force.STATEMENT if ends_phrase or is_corner else Force.PROSE
    subject = rf"\b(?:{_SUBJECTS[quantity]}|{_ANY_SUBJECT})\b"
    follows_subject = re.search(
        rf"{subject}(?:.*[(\[:,-]|(?: {YEAR}| are| is| matrix)*) ?$", before, re.I
    )
    stands_alone = is_corner or not re.search(r"\w", before)
    has_amount = unit.is_counted and not re.search(r"(?i)unit\W*$", before) and not is_corner
    if (follows_subject or stands_alone) and ends_phrase and not has_amount:
        return Force.STATEMENT
    if follows_subject and ends_phrase and unit.scale:
        return Force.DOUBT
    if unit.mbits:
        return Force.HINT
    if quantity == "money":
        return Force.DOUBT if (unit.scale and not unit.is_counted) or unit.per_km else None
    is_too_common = unit.name == "m" or not unit.name or (quantity == "length" and unit.is_counted)
    return None if is_too_common else Force.DOUBT


def _unknown_units(
    rest: str, quantity: str, is_corner: bool
) -> Iterator[tuple[Unit | None, Force]]:
    """``rest`` is a clause with the units that were understood struck out."""
    if quantity == "money" and is_about(rest, quantity):
        per = re.search(r"(?i)(?:\bper |/)(?:stm|vc|oc|e1|[kmg]b|wavelength|lambda)", rest)
        if per and not re.search(r"\d", re.sub(YEAR, "", rest[: per.start()])):
            yield None, Force.STATEMENT
            return
    subject = f"{_SUBJECTS[quantity]}|{_ANY_SUBJECT}"
    stated = re.search(
        rf"(?i:\b(?:{subject}) (?:are |is )?(?:\w+ed |given |shown )?in )([a-z]+|[A-Z]{{3}})\W*$"
        r"|(?i:\bunits?: ?)([^\W\d]+)\W*$" + r"|\(([a-z]+)\)" * is_corner,
        rest,
    )
    word = next(filter(None, stated.groups())) if stated else ""
    is_unknown = word and not is_unit(word)
    if is_unknown or re.search(_OTHER_UNITS.get(quantity, "(?!)"), rest, re.I):
        yield None, Force.DOUBT
