"""Connect lines where the drawing shows that they meet.

A false junction invents protection, so lines that only cross, or run side by side, stay apart.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from networkx.utils import UnionFind
from scipy.spatial import KDTree

from ringplan.files.importers.maps.earth import SAME_PLACE_M, in_space, metres_between
from ringplan.files.importers.maps.fibre import CLOSE_BY, Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Event
from ringplan.files.importers.maps.nearby import Chords, Contact, too_crowded
from ringplan.files.importers.maps.tidying import drop_duplicates, drop_loops

_LONG_PIECE = 5  # tolerances
_MOST_SPLITS = 30_000
_MOST_WAYS = 8  # out of one spot, to be compared with a piece


def connect(fibre: Fibre) -> None:
    _gather(fibre, min(SAME_PLACE_M, fibre.tolerance_m))
    drop_duplicates(fibre)
    drop_loops(fibre, shorter_than_m=SAME_PLACE_M)
    joints = _join_pieces(fibre)
    _gather(fibre, fibre.tolerance_m)
    drop_loops(fibre, shorter_than_m=CLOSE_BY * fibre.tolerance_m)
    if drawn := [each for each in fibre.pieces if each.is_drawn]:
        _Splitter(fibre, drawn, joints).split()
    drop_duplicates(fibre)


def _join_pieces(fibre: Fibre) -> set[Spot]:
    """Make whole the lines that are drawn in pieces, so that their joints snap to nothing.

    A joint of two long pieces may be meant to lie on a third line. It stays, as a mere point.
    """
    passed = [spot for spot in fibre.at if not spot.name and fibre.is_passed(spot)]
    long_m = _LONG_PIECE * fibre.tolerance_m
    joints = [spot for spot in passed if min(each.metres for each in fibre.at[spot]) > long_m]
    fibre.join_at(passed, keep_rings=not fibre.has_sites)
    gone = [spot for spot in joints if spot not in fibre.at]
    fibre.at |= {spot: [] for spot in gone}
    return set(gone)


def _gather(fibre: Fibre, reach_m: float) -> None:
    """Move each unnamed spot to the nearest site within reach, or else to a busier spot.

    A spot that others move to stays where it is, so nothing moves further than the reach.
    """
    sites = [spot for spot in fibre.at if spot.name]
    others = sorted((s for s in fibre.at if not s.name), key=lambda spot: -len(fibre.at[spot]))
    points = in_space([spot.position for spot in others])
    gaps, nearest = KDTree(in_space([spot.position for spot in sites])).query(points)
    is_free = gaps > reach_m
    target = {others[at]: sites[nearest[at]] for at in np.flatnonzero(~is_free)}
    tree = KDTree(points)
    for leader, spot in enumerate(others):
        if is_free[leader]:
            near = np.array(tree.query_ball_point(points[leader], reach_m))
            target |= {others[at]: spot for at in near[is_free[near]] if at != leader}
            is_free[near] = False

    for spot, other in target.items():
        gap = metres_between(spot.position, other.position)
        if gap > SAME_PLACE_M and fibre.at[spot]:
            fibre.log.add(Event.SNAPPED, spot.position, other.position, metres=gap)
    for piece in fibre.pieces:
        if piece.start in target or piece.end in target:
            fibre.extend(piece, *(target.get(each, each) for each in (piece.start, piece.end)))
    for spot in target:
        del fibre.at[spot]


class _Splitter:
    """Leads lines through the sites, ends and points that lie on them."""

    def __init__(self, fibre: Fibre, drawn: Sequence[Piece], joints: set[Spot]) -> None:
        self._fibre = fibre
        self._points = {spot for spot, own in fibre.at.items() if not own} - joints
        self._close_m = CLOSE_BY * fibre.tolerance_m  # a second connection would be a false ring
        self._chords = Chords(drawn, fibre.tolerance_m / 4)
        self._stops: dict[Piece, list[tuple[float, Spot]]] = defaultdict(list)
        self._parts = UnionFind()
        # For each spot: those that it is connected to close by, and where it is on which piece.
        self._close: dict[Spot, set[Spot]] = {spot: {spot} for spot in fibre.at}
        self._on: dict[Spot, list[tuple[Piece, float]]] = defaultdict(list)
        for piece in fibre.pieces:
            self._parts.union(piece.start, piece.end)
            self._on[piece.start].append((piece, 0))
            self._on[piece.end].append((piece, piece.metres))
            if piece.metres <= self._close_m:
                self._close[piece.start].add(piece.end)
                self._close[piece.end].add(piece.start)

    def split(self) -> None:
        spots = list(self._fibre.at)
        found = self._chords.contacts([each.position for each in spots], self._fibre.tolerance_m)
        contacts = [(spots[each.position], each) for each in found]
        contacts = [pair for pair in contacts if not self._is_connected(*pair)]
        if len(contacts) > _MOST_SPLITS:
            raise too_crowded()
        passes: dict[Spot, list[Contact]] = defaultdict(list)
        for spot, contact in contacts:
            passes[spot].append(contact)

        for spot, own in passes.items():
            if not spot.name:
                self._at_unnamed(spot, own)
        for spot, contact in contacts:
            if spot.name and not contact.piece.has_named_ends:
                self._stop(spot, contact)
        # A line that names its ends passes other sites by, unless nothing else connects them.
        for spot, contact in contacts:
            if spot.name and contact.piece.has_named_ends:
                if self._parts[spot] is not self._parts[contact.piece.start]:
                    self._stop(spot, contact)
                elif not self._is_connected(spot, contact):
                    self._fibre.log.add(Event.NOT_STOPPING, spot.position, name=spot.name)
        for piece, stops in self._stops.items():
            self._fibre.split(piece, stops)

    def _at_unnamed(self, spot: Spot, contacts: list[Contact]) -> None:
        if not self._on[spot]:  # a mere point counts only where it marks a crossing
            first, *contacts = contacts
            self._on[spot].append((first.piece, first.metres))
            self._close[spot] |= self._ends_close_to(first)
            if not any(self._is_junction(spot, each) for each in contacts):
                if spot in self._points:
                    self._fibre.log.add(Event.PASSED_POINT, spot.position)
                del self._fibre.at[spot]
                return
            self._on[spot].clear()
            self._close[spot] = {spot}
            self._stop(spot, first)
        for contact in contacts:
            if self._is_junction(spot, contact):
                self._stop(spot, contact)

    def _is_junction(self, spot: Spot, contact: Contact) -> bool:
        """Tell whether a spot meets a piece, or its own fibre only shares the piece's duct."""
        if self._is_connected(spot, contact):
            return False
        steps = -self._close_m, self._close_m
        ways = [
            piece.position_at(metres + step)
            for piece, metres in self._on[spot][:_MOST_WAYS]
            for step in steps
            if 0 <= metres + step <= piece.metres
        ]
        if len(ways) < 2:
            return True
        reach_m = contact.gap_m + self._fibre.tolerance_m / 2
        sides = [contact.piece.position_at(contact.metres + step) for step in steps]
        beside = [any(metres_between(side, way) <= reach_m for way in ways) for side in sides]
        # Where cables part, only a drawn point says that they are spliced.
        return not all(beside) if spot in self._points else not any(beside)

    def _ends_close_to(self, contact: Contact) -> set[Spot]:
        piece = contact.piece
        ends = ((piece.start, contact.metres), (piece.end, piece.metres - contact.metres))
        return {spot for spot, metres in ends if metres <= self._close_m}

    def _is_connected(self, spot: Spot, contact: Contact) -> bool:
        return not self._close[spot].isdisjoint(self._ends_close_to(contact))

    def _stop(self, spot: Spot, contact: Contact) -> None:
        if self._is_connected(spot, contact):
            return
        self._stops[contact.piece].append((contact.metres, spot))
        self._on[spot].append((contact.piece, contact.metres))
        self._parts.union(spot, contact.piece.start)
        for end in self._ends_close_to(contact):
            self._close[spot].add(end)
            self._close[end].add(spot)
        self._fibre.log.add(Event.SPLIT, spot.position, name=spot.name)
