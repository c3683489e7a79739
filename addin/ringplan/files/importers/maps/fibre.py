"""The network while it is being made. Every change to its length is entered in the log."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringplan.files.importers.maps.drawing import Coordinates, position_of
from ringplan.files.importers.maps.earth import Floats, metres_along, on_geodesics
from ringplan.files.importers.maps.log import Event, Log
from ringplan.model.network import MIN_RING_NODES, Position

CLOSE_BY = 3  # tolerances: what is nearer than this is apart only by a slip of the pen


@dataclass(eq=False)
class Spot:
    """A place where lines end, or may end. One with a name is a site."""

    position: Position
    name: str = ""


@dataclass(eq=False, frozen=True)
class Piece:
    """A stretch of fibre. Its ``line`` runs from the position of ``start`` to that of ``end``."""

    start: Spot
    end: Spot
    line: Coordinates
    is_planned: bool = False
    has_named_ends: bool = False
    is_drawn: bool = True  # if not, the line is only the straight way between the ends
    slack_m: float = 0  # by which an undrawn piece is stated to be longer than that

    @functools.cached_property
    def along(self) -> Floats:
        return metres_along(self.line)

    @property
    def metres(self) -> float:
        return float(self.along[-1]) + self.slack_m

    def other_end(self, spot: Spot) -> Spot:
        return self.end if spot is self.start else self.start

    def line_from(self, spot: Spot) -> Coordinates:
        return self.line if spot is self.start else self.line[::-1]

    def position_at(self, metres: float) -> Position:
        after = int(np.searchsorted(self.along, metres))
        if after in (0, len(self.line)):
            return position_of(self.line[-1 if after else 0])
        share = (metres - self.along[after - 1]) / (self.along[after] - self.along[after - 1])
        ends = self.line[after - 1 : after + 1]
        return position_of(on_geodesics(ends[:1], ends[1:], np.array([share]))[0])

    def vertices_between(self, low: float, high: float) -> Coordinates:
        first = np.searchsorted(self.along, low, "right")
        return self.line[first : np.searchsorted(self.along, high)]


def positions_of(line: Coordinates) -> tuple[Position, ...]:
    return tuple(zip(line[:, 0].tolist(), line[:, 1].tolist(), strict=True))


class Fibre:
    """``at`` gives the pieces that end at each spot, and a loop twice."""

    def __init__(self, tolerance_m: float) -> None:
        self.tolerance_m = tolerance_m
        self.log = Log()
        self.at: dict[Spot, list[Piece]] = {}
        self._pieces: dict[Piece, None] = {}

    @property
    def pieces(self) -> list[Piece]:
        return list(self._pieces)

    @property
    def has_sites(self) -> bool:
        """If the map names none, a ring's corners must serve."""
        return any(spot.name for spot in self.at)

    def add(self, piece: Piece) -> Piece:
        self._pieces[piece] = None
        for spot in (piece.start, piece.end):
            self.at.setdefault(spot, []).append(piece)
        return piece

    def drop(self, piece: Piece, why: Event) -> None:
        self._remove(piece)
        self.log.add(why, *positions_of(piece.line), metres=piece.metres)

    def extend(self, piece: Piece, start: Spot, end: Spot) -> None:
        """Give a piece other ends, and draw it on to them."""
        rows = [piece.line]
        if start.position != position_of(piece.line[0]):
            rows.insert(0, np.array([start.position]))
        if end.position != position_of(piece.line[-1]):
            rows.append(np.array([end.position]))
        self._exchange(piece, [replace(piece, start=start, end=end, line=np.vstack(rows))])

    def split(self, piece: Piece, stops: Iterable[tuple[float, Spot]]) -> list[Piece]:
        """Lead a piece through spots, each at so many metres along it."""
        inner = sorted(stops, key=lambda stop: stop[0])
        every = [(0, piece.start), *inner, (piece.metres, piece.end)]
        parts = []
        for (low, start), (high, end) in itertools.pairwise(every):
            line = np.vstack((start.position, piece.vertices_between(low, high), end.position))
            parts.append(replace(piece, start=start, end=end, line=line))
        return self._exchange(piece, parts)

    def is_passed(self, spot: Spot) -> bool:
        """Tell whether just two pieces end here, which could be one."""
        if len(self.at[spot]) != 2:
            return False
        one, other = self.at[spot]
        is_alike = (one.is_planned, one.is_drawn) == (other.is_planned, other.is_drawn)
        return one is not other and is_alike

    def join_at(self, spots: Sequence[Spot], *, keep_rings: bool = False) -> None:
        """Make one piece of each chain through these spots, which must all be passed.

        With ``keep_rings``, a spot stays if a ring would have too few sites without it.
        """
        waiting = dict.fromkeys(spots)
        linked = {frozenset((each.start, each.end)) for each in self._pieces}
        for spot in spots:
            if spot not in waiting:
                continue
            stops, pieces = self._chain(spot, waiting)
            ends = frozenset((stops[0], stops[-1]))
            count = 1
            if keep_rings and (len(ends) == 1 or ends in linked):
                count = min(len(pieces), MIN_RING_NODES + 1 - len(ends))
            linked.add(ends)
            cuts = [len(pieces) * number // count for number in range(count + 1)]
            for first, last in itertools.pairwise(cuts):
                self._join(stops[first : last + 1], pieces[first:last])

    def _chain(self, spot: Spot, waiting: dict[Spot, None]) -> tuple[list[Spot], list[Piece]]:
        """Walk both ways from a spot for as long as the spots are waiting, and take them off."""
        del waiting[spot]
        stops, pieces = [spot], list[Piece]()
        for piece in self.at[spot]:
            stops.reverse()
            pieces.reverse()
            while True:
                pieces.append(piece)
                stops.append(piece.other_end(stops[-1]))
                if stops[-1] not in waiting:
                    break
                del waiting[stops[-1]]
                piece = next(each for each in self.at[stops[-1]] if each is not piece)
            if stops[-1] is spot:
                break
        return stops, pieces

    def _join(self, stops: list[Spot], pieces: list[Piece]) -> None:
        lines = [piece.line_from(stop)[1:] for piece, stop in zip(pieces, stops, strict=False)]
        whole = replace(
            pieces[0],
            start=stops[0],
            end=stops[-1],
            line=np.vstack((stops[0].position, *lines)),
            has_named_ends=all(each.has_named_ends for each in pieces),
            slack_m=sum(each.slack_m for each in pieces),
        )
        for piece in pieces:
            self._remove(piece)
        self.add(whole)
        for spot in stops[1:-1]:
            del self.at[spot]
            event = Event.PASSED_SITE if spot.name else Event.JOINED
            self.log.add(event, spot.position, name=spot.name)

    def _exchange(self, piece: Piece, parts: list[Piece]) -> list[Piece]:
        self._remove(piece)
        self.log.added_m += sum(each.metres for each in parts) - piece.metres
        return [self.add(each) for each in parts]

    def _remove(self, piece: Piece) -> None:
        del self._pieces[piece]
        for spot in (piece.start, piece.end):
            self.at[spot].remove(piece)
