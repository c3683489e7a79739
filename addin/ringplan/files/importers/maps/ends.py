"""Lay a drawing's lines between spots, by the names of their ends where they have any.

A wrong name would invent a link. So where it clearly contradicts the drawing, the drawing wins.
"""

import itertools
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ringplan.files.importers.line_text import DECIMALS
from ringplan.files.importers.maps.drawing import Coordinates, Drawing, End, Line, position_of
from ringplan.files.importers.maps.earth import SAME_PLACE_M, in_space, metres_along, metres_between
from ringplan.files.importers.maps.fibre import CLOSE_BY, Fibre, Piece, Spot, positions_of
from ringplan.files.importers.maps.log import Event
from ringplan.files.importers.maps.properties import is_placeholder, stage_of
from ringplan.model.network import Position
from ringplan.sheets.cells import key

_MOST_NAMESAKES = 3  # a name at more places is a kind of thing, such as 'manhole'
_MOST_COMPARED = 20  # of the places that have one name
_MOST_PARTS_CHAINED = 100
_MOST_GAP_SHARE = 0.1  # of a line in several parts, for these to be one cable
_MOST_SHORTFALL = 0.5  # of a line's length; a name that is further off is that of another place


def lay_lines(drawing: Drawing, fibre: Fibre) -> list[str]:
    """Fill ``fibre``, and give the names that are too common to be those of sites."""
    lines = []
    for line in drawing.lines:
        lengths = [float(metres_along(part)[-1]) for part in line.parts]
        fibre.log.drawn_m += sum(lengths)
        if stage_of(line.status) == "retired":
            for part, metres in zip(line.parts, lengths, strict=True):
                fibre.log.add(Event.RETIRED, *positions_of(part), name=line.name, metres=metres)
            if not line.parts:
                fibre.log.add(Event.RETIRED, name=line.name)
        elif line.ends and len(line.parts) > 1:
            lines.append(_in_one_part(line, sum(lengths), fibre))
        else:
            lines.append(line)

    places = _Places(drawing, lines, fibre)
    # Lines with one name at both ends come first: they show that the name has two places.
    for line in sorted(lines, key=lambda line: not line.ends or line.ends[0] != line.ends[1]):
        for part in line.parts:
            places.lay(line, part)
    for line in lines:
        if not line.parts:
            places.lay_undrawn(line, drawing.lengths_in_km)
    return _forget_common_names(fibre)


def _in_one_part(line: Line, metres: float, fibre: Fibre) -> Line:
    """Chain the parts of a line that has named ends. If they branch, it loses the names."""
    chain, *rest = line.parts
    gaps = []
    while 0 < len(rest) < _MOST_PARTS_CHAINED:
        tips = in_space(np.vstack([part[[0, -1]] for part in rest]))
        apart = np.linalg.norm(in_space(chain[[-1, 0]])[:, None] - tips, axis=2)
        is_at_start, tip = divmod(int(apart.argmin()), len(tips))
        chain = chain[::-1] if is_at_start else chain
        part = rest.pop(tip // 2)[:: -1 if tip % 2 else 1]
        gaps.append((position_of(chain[-1]), position_of(part[0])))
        chain = np.vstack((chain, part))[:: -1 if is_at_start else 1]
    widths = [metres_between(*gap) for gap in gaps]
    if rest or sum(widths) > _MOST_GAP_SHARE * metres:
        fibre.log.add(Event.BRANCHED, position_of(chain[0]), name=line.name)
        return line._replace(ends=None)
    fibre.log.added_m += sum(widths)
    for gap, width in zip(gaps, widths, strict=True):
        if width > SAME_PLACE_M:
            fibre.log.add(Event.SNAPPED, *gap, metres=width)
    return line._replace(parts=[chain])


def _label(end: End) -> str:
    return key(end.id or end.name)


def _rounded(position: Position) -> Position:
    """Give what tips that are drawn at one place have in common."""
    return round(position[0], DECIMALS), round(position[1], DECIMALS)


def _tips(part: Coordinates) -> tuple[Position, Position]:
    return position_of(part[0]), position_of(part[-1])


class _Tip(NamedTuple):
    """One end of a drawn line, with the line's other end, and the labels of both."""

    position: Position
    far: Position
    labels: set[str]


class _Places:
    """Knows the spot that each id and name stands for."""

    def __init__(self, drawing: Drawing, lines: list[Line], fibre: Fibre) -> None:
        self._fibre = fibre
        self._by_id: dict[str, list[Spot]] = defaultdict(list)
        self._by_name: dict[str, list[Spot]] = defaultdict(list)
        for point in drawing.points:
            namesakes = self._by_name[key(point.name)] if point.name else []
            spot = _nearest(namesakes[-_MOST_COMPARED:], point.position)
            if not spot or metres_between(spot.position, point.position) > fibre.tolerance_m:
                spot = self._new(point.position, point.name)
                namesakes.append(spot)
            if point.id:
                self._by_id[point.id].append(spot)
        self._sites = [spot for spot in fibre.at if spot.name]
        self._site_tree = KDTree(in_space([spot.position for spot in self._sites]))

        # Names that no point has are placed by the lines that bear them.
        self._placed: dict[str, list[Spot]] = defaultdict(list)
        self._placed_at: dict[Position, Spot] = {}
        self._bearing: dict[str, list[_Tip]] = defaultdict(list)
        self._ending_at: dict[Position, list[_Tip]] = defaultdict(list)
        for line in lines:
            labels = set(map(_label, line.ends or ()))
            for part in line.parts:
                for here, far in itertools.permutations(_tips(part)):
                    tip = _Tip(here, far, labels)
                    self._ending_at[_rounded(here)].append(tip)
                    for label in labels:
                        self._bearing[label].append(tip)

    def lay(self, line: Line, part: Coordinates) -> None:
        tips = _tips(part)
        found = self._named_spots(line.ends, part) if line.ends else [None, None]
        loose = [Spot(tip) for tip in tips]
        is_planned = stage_of(line.status) == "planned"
        piece = self._fibre.add(Piece(loose[0], loose[1], part, is_planned, all(found)))
        if not any(found):
            return
        self._fibre.extend(piece, found[0] or loose[0], found[1] or loose[1])
        for spot, own in zip(found, loose, strict=True):
            if spot is None:
                continue
            del self._fibre.at[own]
            gap = metres_between(own.position, spot.position)
            if gap > SAME_PLACE_M:
                event = Event.FAR_FROM_ITS_END if gap > self._fibre.tolerance_m else Event.SNAPPED
                self._fibre.log.add(event, own.position, spot.position, name=spot.name, metres=gap)

    def _named_spots(self, ends: tuple[End, End], part: Coordinates) -> list[Spot | None]:
        """Give the spot at each tip, or None for a tip that is to be connected as drawn."""
        tips = _tips(part)
        ends = min(ends, ends[::-1], key=lambda ends: self._misfit(ends, tips))
        labels = set(map(_label, ends))
        is_open = metres_between(*tips) > self._fibre.tolerance_m
        reach_m = _MOST_SHORTFALL * metres_along(part)[-1]
        if is_open and len(labels) == 1:
            self._fibre.log.add(Event.SAME_ENDS, tips[0], name=ends[0].name)
            reach_m = 0
        spots: list[Spot | None] = []
        for end, tip, other_tip in zip(ends, tips, tips[::-1], strict=True):
            is_end = _label(end) and not self._leads_on(labels, tip, other_tip)
            spots.append(self._spot(end, tip, reach_m) if is_end else None)
        if is_open and spots[0] and spots[0] is spots[1]:
            gaps = [metres_between(tip, spots[0].position) for tip in tips]
            spots[gaps.index(max(gaps))] = None
        return spots

    def _leads_on(self, labels: set[str], tip: Position, other_tip: Position) -> bool:
        """Tell whether a cable goes on here. A GIS gives each section the whole cable's ends."""
        for _, far, others in self._ending_at[_rounded(tip)][:_MOST_COMPARED]:
            if others == labels:
                longer_m = max(metres_between(tip, other_tip), metres_between(tip, far))
                if metres_between(other_tip, far) > longer_m:
                    return True
        return False

    def lay_undrawn(self, line: Line, is_length_in_km: bool) -> None:
        assert line.ends
        starts, ends = (self._points(end) or self._placed[_label(end)] for end in line.ends)
        name = line.name or "–".join(end.name or end.id for end in line.ends)
        if not starts or not ends:
            self._fibre.log.add(Event.NOWHERE, name=name)
            return
        start, end = starts[0], ends[0]
        stated_m = 1000 * (line.length or 0) if is_length_in_km else 0
        piece = Piece(
            start,
            end,
            np.array([start.position, end.position]),
            is_planned=stage_of(line.status) == "planned",
            has_named_ends=True,
            is_drawn=False,
            slack_m=max(0, stated_m - metres_between(start.position, end.position)),
        )
        self._fibre.log.undrawn_m += self._fibre.add(piece).metres
        self._fibre.log.add(Event.NOT_DRAWN, name=name)

    def _points(self, end: End) -> list[Spot]:
        """Give the drawn points that an end may mean."""
        with_id = self._by_id.get(end.id, [])[:_MOST_COMPARED]
        namesakes = self._by_name.get(key(end.name), [])
        return with_id + (namesakes if len(namesakes) <= _MOST_NAMESAKES else [])

    def _misfit(self, ends: tuple[End, End], tips: tuple[Position, ...]) -> float:
        """Files do not always name the ends in the order of the drawing, so both are tried."""
        total, labels = 0.0, set(map(_label, ends))
        for end, tip in zip(ends, tips, strict=True):
            if not _label(end):
                continue
            spots = self._points(end) or self._placed[_label(end)][:_MOST_COMPARED]
            others = self._bearing[_label(end)][:_MOST_COMPARED]
            known = [spot.position for spot in spots]
            known = known or [each.position for each in others if each.labels != labels]
            total += min((metres_between(tip, each) for each in known), default=0)
        return round(total)

    def _spot(self, end: End, tip: Position, reach_m: float) -> Spot | None:
        site_gap, site = self._site_tree.query(in_space([tip])[0])
        is_at_site = site_gap <= self._fibre.tolerance_m
        meeting = self._ending_at[_rounded(tip)][:_MOST_COMPARED]
        if is_at_site or any(_label(end) not in each.labels for each in meeting):
            reach_m = 0  # the tip is no loose end

        points, placed = self._points(end), self._placed[_label(end)]
        if named := _nearest(points or placed[-_MOST_COMPARED:], tip):
            gap = metres_between(named.position, tip)
            if gap <= max(reach_m, CLOSE_BY * self._fibre.tolerance_m):
                return named
            if points:
                self._fibre.log.add(Event.MISNAMED, tip, name=named.name, metres=gap)
                return None

        spot = self._sites[site] if is_at_site else self._placed_at.get(_rounded(tip))
        if spot is None:
            spot = self._placed_at[_rounded(tip)] = self._new(tip, end.name)
        elif spot.name and end.name and key(spot.name) != key(end.name):
            self._fibre.log.add(Event.TWO_NAMES, tip, name=f"{end.name} is {spot.name}")
        placed.append(spot)
        return spot

    def _new(self, position: Position, name: str) -> Spot:
        spot = Spot(position, "" if is_placeholder(name) else name)
        self._fibre.at[spot] = []
        return spot


def _nearest(spots: list[Spot], position: Position) -> Spot | None:
    return min(spots, key=lambda spot: metres_between(spot.position, position), default=None)


def _forget_common_names(fibre: Fibre) -> list[str]:
    counts = Counter(key(spot.name) for spot in fibre.at if spot.name)
    common = {}
    for spot in fibre.at:
        if counts[key(spot.name)] > _MOST_NAMESAKES:
            common[key(spot.name)] = spot.name
            spot.name = ""
    return list(common.values())
