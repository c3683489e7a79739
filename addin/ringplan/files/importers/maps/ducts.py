"""Find the pieces that run together, and so fail together.

Lines that meet or cross are near each other too, and for a long way if the angle is narrow. But
they form a wedge: within half the width, they are near for half the length. So what they share is

    2 × (length within a width) − (length within twice that width),

which is nothing for any wedge, and the common stretch for lines that run together and then part.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ringplan.files.importers.maps.earth import SAME_PLACE_M, Floats
from ringplan.files.importers.maps.fibre import Piece
from ringplan.files.importers.maps.nearby import (
    Chords,
    Indices,
    Neighbours,
    shares_within,
    too_crowded,
)

_NARROWEST_M, _WIDEST_M = 25, 100  # the same road, as two people would draw it
_WIDTHS = (2, 1, 1 / 2, 1 / 4, 1 / 8, 1 / 16)  # that are tried, as multiples of the width
_LEAST_SHARED = 2  # widths
_LONGEST_WEDGE = 50  # widths: lines that are near for longer run together, whatever their angle
_NEARLY_ALL = 0.95
_MOST_OVERLAPS = 20_000


class Overlap(NamedTuple):
    """From ``low`` to ``high`` metres along ``piece``, ``other`` lies with it."""

    piece: Piece
    other: Piece
    low: float
    high: float

    @property
    def metres(self) -> float:
        return self.high - self.low


class Duct(NamedTuple):
    """All its pieces run together for ``metres``. ``overlaps`` are those between any two."""

    pieces: frozenset[Piece]
    metres: float
    overlaps: list[Overlap]


def duct_width_m(tolerance_m: float) -> float:
    return min(max(tolerance_m, _NARROWEST_M), _WIDEST_M)


def find_overlaps(pieces: Sequence[Piece], width_m: float) -> tuple[list[Overlap], list[Overlap]]:
    """Give where pieces run together, and where they only touch. Each is seen from both."""
    pieces = [each for each in pieces if each.is_drawn]
    if len(pieces) < 2:
        return [], []
    chords = Chords(pieces, width_m / 2)
    together: list[Overlap] = []
    touching: list[Overlap] = []
    for pairs in chords.neighbours(_WIDTHS[0] * width_m):
        known = {each[:2] for each in together}
        found, touches = _overlaps(chords, pairs, width_m)
        together += [each for each in found if each[:2] not in known]
        touching += touches
    return together, touching


def _overlaps(
    chords: Chords, pairs: Neighbours, width_m: float
) -> tuple[list[Overlap], list[Overlap]]:
    pieces = chords.pieces
    # Each pair of pieces gets a section of one long axis, so that all are handled at once.
    codes = chords.owner[pairs.first] * len(pieces) + chords.owner[pairs.second]
    codes, section = np.unique(codes, return_inverse=True)
    section_m = max(each.metres for each in pieces) + 10 * SAME_PLACE_M
    runs = list(_runs(chords, pairs, section * section_m + SAME_PLACE_M, width_m))

    # An encounter is a run at the greatest width. Those at the other widths lie within it.
    encounters = runs[0][0]
    within = [np.searchsorted(encounters, (low + high) / 2, "right") - 1 for low, high in runs]
    near_m: Floats = np.array(
        [
            np.bincount(encounter, high - low, len(encounters))
            for encounter, (low, high) in zip(within, runs, strict=True)
        ]
    )
    owners, others = np.divmod(codes[(encounters // section_m).astype(int)], len(pieces))
    shared_m = _shared(near_m, np.array([each.metres for each in pieces])[owners], width_m)
    most_m = shared_m.max(axis=0, initial=0)
    is_shared = most_m >= _LEAST_SHARED * width_m
    is_touching = ~is_shared & (near_m[-1] > 0)
    if is_shared.sum() > _MOST_OVERLAPS:
        raise too_crowded()

    def overlap(encounter: int, level: int) -> Overlap:
        first, after = np.searchsorted(within[level], (encounter, encounter + 1))
        offset = encounters[encounter] // section_m * section_m + SAME_PLACE_M
        low, high = runs[level][0][first] - offset, runs[level][1][after - 1] - offset
        return Overlap(
            pieces[owners[encounter]], pieces[others[encounter]], float(low), float(high)
        )

    together = []
    for each in np.flatnonzero(is_shared):
        # The least width that shows nearly all of it shows best where the lines part.
        level = 1 + np.flatnonzero(shared_m[:, each] >= _NEARLY_ALL * most_m[each])[-1]
        together.append(overlap(int(each), int(level)))
    touching = np.flatnonzero(is_touching)[:_MOST_OVERLAPS]
    return together, [overlap(int(each), len(runs) - 1) for each in touching]


def _shared(near_m: Floats, own_m: Floats, width_m: float) -> Floats:
    """From the lengths within each width, give those that are shared, at all but the greatest."""
    _, whole, half, quarter, *_ = near_m
    shared_m = 2 * near_m[1:] - near_m[:-1]
    # Lines may also keep between half the width and the whole of it.
    shared_m[0] = np.maximum(shared_m[0], whole - 2 * half)
    shared_m[0] = np.where(whole > _LONGEST_WEDGE * width_m, whole, shared_m[0])
    # A long stretch may be made of links that are each too short to count.
    is_all_beside = (own_m >= width_m) & (quarter >= _NEARLY_ALL * own_m)
    shared_m[2, is_all_beside] = np.maximum(quarter[is_all_beside], _LEAST_SHARED * width_m)
    return shared_m


def _runs(
    chords: Chords, pairs: Neighbours, offsets: Floats, width_m: float
) -> Iterator[tuple[Floats, Floats]]:
    """For each width, give the starts and the ends of the stretches that are within it."""
    for multiple in _WIDTHS:
        low, high = shares_within(pairs, multiple * width_m)
        hits: Indices = np.flatnonzero(low < high)
        pairs, offsets = pairs.only(hits), offsets[hits]
        low = offsets + chords.metres_at(pairs.first, low[hits])
        high = offsets + chords.metres_at(pairs.first, high[hits])
        order = np.argsort(low)
        low, high = low[order], np.maximum.accumulate(high[order])
        is_first = low > np.r_[-np.inf, high[:-1]] + SAME_PLACE_M
        yield low[is_first], high[np.roll(is_first, -1)]


def ducts_of(overlaps: Sequence[Overlap], width_m: float) -> list[Duct]:
    """Give each set of pieces that share a stretch, and is part of no larger such set."""
    on_piece: dict[Piece, list[Overlap]] = defaultdict(list)
    for each in overlaps:
        on_piece[each.piece].append(each)
    shared_m: dict[frozenset[Piece], float] = defaultdict(float)
    for piece, own in on_piece.items():
        for others, metres in _companions(own, _LEAST_SHARED * width_m).items():
            pieces = others | {piece}
            shared_m[pieces] = max(shared_m[pieces], metres)

    ducts = []
    holding: dict[Piece, list[frozenset[Piece]]] = defaultdict(list)
    for pieces in sorted(shared_m, key=lambda pieces: (-len(pieces), -shared_m[pieces])):
        if not any(pieces <= larger for larger in holding[next(iter(pieces))]):
            members = [piece for piece in on_piece if piece in pieces]
            inner = [each for piece in members for each in on_piece[piece] if each.other in pieces]
            ducts.append(Duct(pieces, shared_m[pieces], inner))
            for piece in pieces:
                holding[piece].append(pieces)
    return sorted(ducts, key=lambda duct: -duct.metres)


def _companions(overlaps: list[Overlap], least_m: float) -> dict[frozenset[Piece], float]:
    """Give the sets of others that lie with one piece at the same place, and for how far."""
    found: dict[frozenset[Piece], float] = defaultdict(float)
    for each in overlaps:
        found[frozenset([each.other])] += each.metres
    # Each set begins where the last of its members joins.
    for low in dict.fromkeys(each.low for each in overlaps):
        present = [each for each in overlaps if each.low <= low and each.high >= low + least_m]
        others = frozenset(each.other for each in present)
        if len(others) > 1:
            found[others] = max(found[others], min(each.high for each in present) - low)
    return found
