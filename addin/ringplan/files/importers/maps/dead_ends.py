"""Dead ends that stop short of another line, by more than the tolerance."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from networkx.utils import UnionFind

from ringplan.files.importers.maps.fibre import Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Event
from ringplan.files.importers.maps.nearby import Chords, Contact, CrowdedError

_REACH = 20  # tolerances
_MOST_GAP_SHARE = 0.5  # of the dead end's own length


def reach_other_parts(fibre: Fibre) -> None:
    """Close the gaps between parts that nothing else connects, the narrowest first.

    Each makes a bridge, so even a wrong one invents no protection.
    """
    parts = UnionFind()
    for piece in fibre.pieces:
        parts.union(piece.start, piece.end)
    stops: dict[Piece, list[tuple[float, Spot]]] = defaultdict(list)
    for tip, (gap_m, _, piece, metres) in _near_misses(fibre):
        if parts[tip] is parts[piece.start]:
            continue
        parts.union(tip, piece.start)
        ends = [(0, piece.start), (piece.metres, piece.end), *stops[piece]]
        nearest_m, target = min(ends, key=lambda stop: abs(stop[0] - metres))
        if abs(nearest_m - metres) > max(fibre.tolerance_m, gap_m):
            target = Spot(piece.position_at(metres))
            stops[piece].append((metres, target))
        line = np.array([tip.position, target.position])
        closing = fibre.add(replace(fibre.at[tip][0], start=tip, end=target, line=line))
        fibre.log.added_m += closing.metres
        fibre.log.add(
            Event.REACHED, tip.position, target.position, name=tip.name, metres=closing.metres
        )
    for piece, own in stops.items():
        if own:
            fibre.split(piece, own)


def note_near_misses(fibre: Fibre) -> None:
    """Log the dead ends that a larger tolerance would have connected."""
    gaps: dict[Spot, float] = {}
    for tip, contact in _near_misses(fibre):
        is_neighbour = fibre.at[tip][0].other_end(tip) in (contact.piece.start, contact.piece.end)
        if not is_neighbour and contact.gap_m > fibre.tolerance_m:
            gaps.setdefault(tip, contact.gap_m)
    for tip, gap in gaps.items():
        fibre.log.add(Event.NEAR_MISS, tip.position, name=tip.name, metres=gap)


def _near_misses(fibre: Fibre) -> list[tuple[Spot, Contact]]:
    drawn = [each for each in fibre.pieces if each.is_drawn]
    tips = [spot for spot, own in fibre.at.items() if len(own) == 1 and own[0].is_drawn]
    if not tips:
        return []
    reach_m = _REACH * fibre.tolerance_m
    try:
        found = Chords(drawn, fibre.tolerance_m).contacts([each.position for each in tips], reach_m)
    except CrowdedError:  # among so many lines, a near miss tells nothing
        return []
    pairs = [(tips[each.position], each) for each in found]
    return [(tip, c) for tip, c in pairs if c.gap_m < _MOST_GAP_SHARE * fibre.at[tip][0].metres]
