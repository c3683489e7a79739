"""Dead ends that stop short of another line, by more than the tolerance."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from networkx.utils import UnionFind
from scipy.spatial import KDTree

from ringplan.files.importers.maps.earth import in_space
from ringplan.files.importers.maps.fibre import Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Event
from ringplan.files.importers.maps.nearby import Chords, Contact, CrowdedError

_REACH = 20  # tolerances
_MOST_GAP_SHARE = 0.5  # of the dead end's own length


def reach_lone_sites(fibre: Fibre) -> None:
    """Draw a dead end with no name on to a site near it, which no line has reached."""
    tips = [spot for spot in _tips(fibre) if not spot.name]
    sites = [spot for spot, own in fibre.at.items() if spot.name and not own]
    tree = KDTree(in_space([tip.position for tip in tips]))
    gaps, nearest = tree.query(in_space([site.position for site in sites]))
    for at in np.argsort(gaps, kind="stable"):
        if gaps[at] > _REACH * fibre.tolerance_m:
            break
        tip, site = tips[nearest[at]], sites[at]
        if len(fibre.at[tip]) == 1 and _is_narrow(gaps[at], fibre.at[tip][0]):
            _close_gap(fibre, tip, site, site.name)


def reach_other_parts(fibre: Fibre) -> None:
    """Close the gaps between parts that nothing else connects, the narrowest first.

    Each makes a bridge, so even a wrong one invents no protection.
    """
    parts = UnionFind()
    for piece in fibre.pieces:
        parts.union(piece.start, piece.end)
    stops: dict[Piece, list[tuple[float, Spot]]] = defaultdict(list)
    for tip, (gap_m, _, piece, metres) in _near_misses(fibre, _REACH * fibre.tolerance_m):
        if parts[tip] is parts[piece.start]:
            continue
        parts.union(tip, piece.start)
        ends = [(0, piece.start), (piece.metres, piece.end), *stops[piece]]
        nearest_m, target = min(ends, key=lambda stop: abs(stop[0] - metres))
        if abs(nearest_m - metres) > max(fibre.tolerance_m, gap_m):
            target = Spot(piece.position_at(metres))
            stops[piece].append((metres, target))
        _close_gap(fibre, tip, target, tip.name)
    for piece, own in stops.items():
        if own:
            fibre.split(piece, own)


def _close_gap(fibre: Fibre, tip: Spot, target: Spot, name: str) -> None:
    line = np.array([tip.position, target.position])
    closing = fibre.add(replace(fibre.at[tip][0], start=tip, end=target, line=line))
    fibre.log.added_m += closing.metres
    fibre.log.add(Event.REACHED, tip.position, target.position, name=name, metres=closing.metres)


def note_near_misses(fibre: Fibre, unseen_m: float) -> None:
    """Log the dead ends that a larger tolerance would have connected.

    A gap of ``unseen_m`` hardly shows on the whole map. It counts too, if the end is at no site.
    """
    reach_m = _REACH * fibre.tolerance_m
    gaps: dict[Spot, float] = {}
    for tip, contact in _near_misses(fibre, max(reach_m, unseen_m)):
        is_neighbour = fibre.at[tip][0].other_end(tip) in (contact.piece.start, contact.piece.end)
        is_near = contact.gap_m <= reach_m or not tip.name
        if is_near and not is_neighbour and contact.gap_m > fibre.tolerance_m:
            gaps.setdefault(tip, contact.gap_m)
    for tip, gap in gaps.items():
        fibre.log.add(Event.NEAR_MISS, tip.position, name=tip.name, metres=gap)


def _tips(fibre: Fibre) -> list[Spot]:
    return [spot for spot, own in fibre.at.items() if len(own) == 1 and own[0].is_drawn]


def _is_narrow(gap_m: float, dead_end: Piece) -> bool:
    return gap_m < _MOST_GAP_SHARE * dead_end.metres


def _near_misses(fibre: Fibre, reach_m: float) -> list[tuple[Spot, Contact]]:
    drawn = [each for each in fibre.pieces if each.is_drawn]
    tips = _tips(fibre)
    if not tips:
        return []
    try:
        found = Chords(drawn, fibre.tolerance_m).contacts([each.position for each in tips], reach_m)
    except CrowdedError:  # among so many lines, a near miss tells nothing
        return []
    pairs = [(tips[each.position], each) for each in found]
    return [(tip, each) for tip, each in pairs if _is_narrow(each.gap_m, fibre.at[tip][0])]
