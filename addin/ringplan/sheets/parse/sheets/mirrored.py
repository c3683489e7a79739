"""Tell a span that is listed once in each direction from two fibres between the same nodes.

Taken for two fibres, it would protect itself, and a design would pass a cut that it cannot survive.
So every second row between two nodes is merged, refused or remarked on.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace

from ringplan.model.network import Link
from ringplan.model.problems import listing
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.table import Row

Listed = tuple[Row, Link]

_LIKENESS = 0.2  # how far the two directions of one span may differ in length or cost
_TO_KEEP_BOTH = "write both in the same direction, or give each its own Duct"


def merge_mirrored(listed: list[Listed]) -> list[Listed]:
    """Return the spans, in the order of their first rows."""
    opposites = _opposites(listed)
    mirrored = {link.ends for _, (_, link) in opposites}
    others = {link.ends for _, link in listed} - mirrored
    is_plausible = not others or any(_is_alike(one, other) for (_, one), (_, other) in opposites)
    is_habit = is_plausible and len(mirrored) > 1 and 2 * len(mirrored) > len(others)

    spans = {row.number: (row, link) for row, link in listed}
    merged = []
    for (first_row, first), (row, link) in opposites:
        is_alike = _is_alike(first, link)
        if is_alike and (is_habit or _names_mirror(first, link)):
            spans[first_row.number] = first_row, _one_span(first, link)
            del spans[row.number]
            merged.append((first_row, row))
        elif is_habit:
            row.error(
                schema.FROM,
                f"Links are listed in both directions here, but this row differs much from row "
                f"{first_row.number + 1}. For one link, delete either. For two, {_TO_KEEP_BOTH}.",
            )
    if merged:
        rows = listing((f"{one.number + 1} and {other.number + 1}" for one, other in merged), 4)
        merged[0][1].warn(
            schema.FROM,
            f"Rows that list a link once in each direction count as one link, at the larger length "
            f"and cost: {rows}. So {len(listed):,} rows are {len(spans):,} links. If they are "
            f"separate fibres, {_TO_KEEP_BOTH}.",
        )
    _remark_on_parallels(list(spans.values()))
    return list(spans.values())


def _opposites(listed: list[Listed]) -> list[tuple[Listed, Listed]]:
    """Pair rows of opposite directions that nothing marks as separate, the most alike first."""
    between: dict[frozenset[str], list[Listed]] = defaultdict(list)
    for row, link in listed:
        between[link.ends].append((row, link))
    pairs = []
    for rows in between.values():
        candidates = [
            (one, other)
            for number, one in enumerate(rows)
            for other in rows[number + 1 :]
            if one[1].start != other[1].start and not _is_separate(one[1], other[1])
        ]
        taken: set[int] = set()
        for one, other in sorted(candidates, key=lambda pair: _distance(pair[0][1], pair[1][1])):
            if taken.isdisjoint(numbers := (one[0].number, other[0].number)):
                taken.update(numbers)
                pairs.append((one, other))
    return sorted(pairs, key=lambda pair: pair[0][0].number)


def _is_separate(one: Link, other: Link) -> bool:
    """Ducts or groups of their own say so, as does the "(2)" that import gives a second link."""
    has_own_ducts = one.ducts and other.ducts and one.ducts != other.ducts
    has_own_groups = one.groups and other.groups and one.groups.isdisjoint(other.groups)
    is_numbered = any(
        re.fullmatch(rf"{re.escape(link.start)}–{re.escape(link.end)} \(\d+\)", link.name)
        for link in (one, other)
    )
    return bool(has_own_ducts or has_own_groups or is_numbered)


def _distance(one: Link, other: Link) -> tuple[bool, float, float]:
    lengths = abs((one.length or 0) - (other.length or 0))
    return key(one.name) != key(other.name), lengths, abs(one.cost - other.cost)


def _is_alike(one: Link, other: Link) -> bool:
    return math.isclose(one.cost, other.cost, rel_tol=_LIKENESS) and (
        one.length is None
        or other.length is None
        or math.isclose(one.length, other.length, rel_tol=_LIKENESS)
    )


def _names_mirror(one: Link, other: Link) -> bool:
    """Both have one name, or each is named after its own direction, as AB and BA are."""

    def letters(text: str) -> str:
        return re.sub(r"[\W_]|\bto\b", "", key(text))

    if one.name and key(one.name) == key(other.name):
        return True
    return all(letters(each.name) == letters(each.start + each.end) for each in (one, other))


def _one_span(one: Link, other: Link) -> Link:
    limited = min((one, other), key=lambda link: (link.max_capacity is None, link.max_capacity))
    lengths = [link.length for link in (one, other) if link.length is not None]
    return replace(
        one,
        name=one.name or other.name,
        cost=max(one.cost, other.cost),
        length=max(lengths, default=None),
        groups=one.groups | other.groups,
        ducts=one.ducts | other.ducts,
        max_capacity=limited.max_capacity,
        capacity_place=limited.capacity_place,
        drawn=one.drawn or other.drawn[::-1],
    )


def _remark_on_parallels(spans: list[Listed]) -> None:
    earlier: dict[frozenset[str], list[Link]] = defaultdict(list)
    for row, link in spans:
        others = earlier[link.ends]
        unmarked = [
            each for each in others if not _is_separate(each, link) and _is_alike(each, link)
        ]
        opposite = next((each for each in unmarked if each.start != link.start), None)
        name = link.name or f"{link.start}–{link.end}"
        if opposite:
            row.warn(
                schema.FROM,
                f"'{name}' mirrors the link in {opposite.place.cell}, and counts as a second fibre "
                f"that can protect it. If it is the same link, delete the row. If not, "
                f"{_TO_KEEP_BOTH}.",
            )
        elif others and row.sound:
            is_copy = any(each == link for each in unmarked)
            (row.warn if is_copy else row.notice)(
                schema.FROM,
                f"'{name}' joins the same sites as the link in {others[0].place.cell}, and counts "
                "as a second link. If it is a duplicate, delete the row.",
            )
        others.append(link)
