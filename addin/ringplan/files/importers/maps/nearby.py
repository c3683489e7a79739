"""Find where lines come near to points and to each other, anywhere on Earth.

Lines are cut into short chords in space. A flat view of those finds the candidates, and each
candidate is then measured in the plane that touches the Earth there.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ringplan.files.importers.maps.drawing import EXPORT_LESS
from ringplan.files.importers.maps.earth import (
    SAME_PLACE_M,
    Floats,
    in_space,
    metres_towards,
    on_geodesics,
    on_straights,
)
from ringplan.files.importers.maps.fibre import Piece
from ringplan.model.network import Position
from ringplan.model.problems import InputError

Indices = NDArray[np.intp]

_LONGEST_CHORD_M = 10_000  # it then strays from its line by a few metres at most
_MOST_EXTRA_CHORDS = 200_000
_MOST_CANDIDATES = 4_000_000  # which take a few seconds to measure
_QUERIES_AT_ONCE = 100
_MOST_CONTACTS = 100_000


class Contact(NamedTuple):
    """A piece passes a position, at ``metres`` along it and ``gap_m`` away."""

    gap_m: float
    position: int  # its number among those that were asked for
    piece: Piece
    metres: float


class Neighbours(NamedTuple):
    """Pairs of chords. The second of each lies on the x axis, from 0 to ``length``."""

    first: Indices
    second: Indices
    start: Floats  # x and y of the first one's start
    step: Floats  # and from there to its end
    length: Floats

    def only(self, rows: Indices) -> "Neighbours":
        return Neighbours._make(each[rows] for each in self)


class CrowdedError(InputError):
    """Telling the lines apart would take too long."""


def too_crowded() -> CrowdedError:
    return CrowdedError(
        "Too many lines lie over or beside each other to be told apart. Draw each duct once, or "
        f"give a smaller --tolerance. {EXPORT_LESS}"
    )


class Chords:
    """Each chord has its piece's number in ``owner``, and lies from ``low`` to ``high`` along it.

    Google Earth draws a long step as a geodesic, and a GIS draws it straight. They can be far
    apart, and a file does not tell which its author saw. So both count as the line.
    """

    def __init__(self, pieces: Sequence[Piece], detail_m: float) -> None:
        self.pieces = pieces
        vertices = np.vstack([each.line for each in pieces])
        along = np.concatenate([each.along for each in pieces])
        owner = np.repeat(np.arange(len(pieces)), [len(each.line) for each in pieces])

        # Of the vertices within each ``detail_m``, the first and the last are enough.
        changes = (np.diff(along // max(detail_m, SAME_PLACE_M)) != 0) | (np.diff(owner) != 0)
        kept = np.flatnonzero(np.r_[True, changes] | np.r_[changes, True])
        is_step = (np.diff(owner[kept]) == 0) & (np.diff(along[kept]) > 0)
        first, last = kept[:-1][is_step], kept[1:][is_step]

        counts = np.ceil((along[last] - along[first]) / _LONGEST_CHORD_M).astype(int)
        if counts.sum() - len(counts) > _MOST_EXTRA_CHORDS:
            raise InputError(f"The lines are millions of km long in all. {EXPORT_LESS}")
        first, last = np.repeat(first, counts), np.repeat(last, counts)
        number = np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
        counts = np.repeat(counts, counts)
        long = np.flatnonzero(counts > 1)
        long_steps = vertices[first[long]], vertices[last[long]]

        ends, metres = [], []
        for share in (number / counts, (number + 1) / counts):
            straight = on_straights(vertices[first], vertices[last], share)
            curved = on_geodesics(*long_steps, share[long])
            ends.append(in_space(np.vstack((straight, curved))))
            reached = along[first] + share * (along[last] - along[first])
            metres.append(np.r_[reached, reached[long]])
            beside = along[first[long]] + metres_towards(*long_steps, straight[long])
            metres[-1][long] = np.clip(beside, along[first[long]], along[last[long]])
        has_length = (ends[0] != ends[1]).any(axis=1)
        self.starts, self.ends = (each[has_length] for each in ends)
        self.low, self.high = (each[has_length] for each in metres)
        self.owner = np.r_[owner[first], owner[first[long]]][has_length]
        self._is_straight = (np.arange(len(has_length)) < len(first))[has_length]
        self._is_geodesic = ~self._is_straight | np.r_[counts == 1, counts[long] == 1][has_length]

        # The two directions in which the map spreads most. No distance grows in that view.
        self._view = np.linalg.eigh(np.cov(in_space(vertices[kept]).T))[1][:, 1:]
        self._tree = shapely.STRtree(self._extents(self.starts, self.ends, 0))

    def contacts(self, positions: Sequence[Position], reach_m: float) -> list[Contact]:
        """Give each time that a piece passes within reach of a position, the nearest first."""
        points = in_space(positions)
        pairs = self._neighbours(points, points, reach_m)
        x, y = pairs.start.T
        foot = np.clip(x, 0, pairs.length)
        gap = np.hypot(x - foot, y)
        metres = self.metres_at(pairs.second, foot / pairs.length)

        near = np.flatnonzero(gap <= reach_m)
        near = near[np.lexsort((metres[near], self.owner[pairs.second[near]], pairs.first[near]))]
        gap, metres = gap[near], metres[near]
        point, owner = pairs.first[near], self.owner[pairs.second[near]]
        is_new = np.diff(metres, prepend=-np.inf) > 4 * reach_m
        is_new |= (np.diff(point, prepend=-1) != 0) | (np.diff(owner, prepend=-1) != 0)
        by_gap = np.argsort(gap, kind="stable")
        nearest = by_gap[np.sort(np.unique(np.cumsum(is_new)[by_gap], return_index=True)[1])]
        if len(nearest) > _MOST_CONTACTS:
            raise too_crowded()
        return [
            Contact(float(gap[at]), int(point[at]), self.pieces[owner[at]], float(metres[at]))
            for at in nearest
        ]

    def neighbours(self, reach_m: float) -> Iterator[Neighbours]:
        """Give the pairs of chords of different pieces that may be within reach.

        Give them with the long steps straight, and if there are any, again with those as geodesics.
        """
        pairs = self._neighbours(self.starts, self.ends, reach_m, self.owner)
        if self._is_straight.all():
            yield pairs
            return
        for is_shown in (self._is_straight, self._is_geodesic):
            yield pairs.only(np.flatnonzero(is_shown[pairs.first] & is_shown[pairs.second]))

    def metres_at(self, chords: Indices, shares: Floats) -> Floats:
        return self.low[chords] + shares * (self.high[chords] - self.low[chords])

    def _extents(self, starts: Floats, ends: Floats, margin: float) -> NDArray[np.object_]:
        """The tree goes by bounding boxes, so the diagonal of each will do."""
        one, other = starts @ self._view, ends @ self._view
        corners = np.minimum(one, other) - margin, np.maximum(one, other) + margin
        return shapely.linestrings(np.stack(corners, axis=1))

    def _neighbours(
        self, starts: Floats, ends: Floats, reach_m: float, owner: Indices | None = None
    ) -> Neighbours:
        boxes = self._extents(starts, ends, reach_m + 3)  # a chord sags by 2 m at most
        found, count = [np.empty((2, 0), dtype=np.intp)], 0
        for offset in range(0, len(boxes), _QUERIES_AT_ONCE):
            pairs = self._tree.query(boxes[offset : offset + _QUERIES_AT_ONCE])
            pairs[0] += offset
            if owner is not None:
                pairs = pairs[:, owner[pairs[0]] != self.owner[pairs[1]]]
            found.append(pairs)
            count += pairs.shape[1]
            if count > _MOST_CANDIDATES:
                raise too_crowded()
        first, second = np.hstack(found)
        apart = np.linalg.norm(starts[first] - self.starts[second], axis=1)
        is_same_side = apart < 3 * _LONGEST_CHORD_M + reach_m  # of the Earth
        first, second = first[is_same_side], second[is_same_side]

        origin = self.starts[second]
        forward = self.ends[second] - origin
        length = np.linalg.norm(forward, axis=1)
        forward /= length[:, None]
        sideways = np.cross(origin, forward)
        sideways /= np.linalg.norm(sideways, axis=1)[:, None]

        def flat(vectors: Floats) -> Floats:
            return np.column_stack([np.einsum("ij,ij->i", vectors, x) for x in (forward, sideways)])

        start, step = flat(starts[first] - origin), flat(ends[first] - starts[first])
        return Neighbours(first, second, start, step, length)


def shares_within(pairs: Neighbours, width_m: float) -> tuple[Floats, Floats]:
    """Give the shares of each first chord between which it is so near to the second.

    That area is a rectangle with a disc at each end. Where it is missed, low is above high.
    """
    step = np.where(pairs.step == 0, 1e-9, pairs.step)
    corner = np.column_stack((pairs.length, np.full(len(step), width_m)))
    sides = ((0, -width_m) - pairs.start) / step, (corner - pairs.start) / step
    low, high = np.minimum(*sides).max(axis=1), np.maximum(*sides).min(axis=1)
    is_missed = low > high
    low[is_missed], high[is_missed] = np.inf, -np.inf

    speed = np.hypot(*step.T)
    for centre in (0, pairs.length):
        x, y = pairs.start[:, 0] - centre, pairs.start[:, 1]
        nearest = -(x * step[:, 0] + y * step[:, 1]) / speed**2
        room = width_m**2 - ((x * step[:, 1] - y * step[:, 0]) / speed) ** 2
        half = np.sqrt(np.abs(room)) / speed
        low = np.where(room >= 0, np.minimum(low, nearest - half), low)
        high = np.where(room >= 0, np.maximum(high, nearest + half), high)
    return np.maximum(low, 0), np.minimum(high, 1)
