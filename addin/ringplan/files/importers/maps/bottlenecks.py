"""Make one link of a shared duct that is the only way to some sites.

As a Duct it would rule out every design. As one link it is a bridge, which the planner is warned
of and may accept. The cables must then be spliced where they part.
"""

from collections.abc import Iterator

import networkx as nx

from ringplan.files.importers.maps.ducts import (
    LEAST_SHARED,
    Duct,
    Overlap,
    duct_width_m,
    ducts_of,
    find_overlaps,
)
from ringplan.files.importers.maps.fibre import Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Event
from ringplan.files.importers.maps.nearby import Chords
from ringplan.files.importers.maps.tidying import tidy

_MOST_ROUNDS = 10  # each can halve the cables in a duct


def merge_bottlenecks(fibre: Fibre, overlaps: list[Overlap]) -> None:
    width_m = duct_width_m(fibre.tolerance_m)
    for _ in range(_MOST_ROUNDS):
        apart = set(fibre.pieces) - {piece for each in overlaps for piece in each[:2]}
        ducts = ducts_of(overlaps, width_m)
        existing = [each for each in fibre.pieces if not each.is_planned]
        # Scenarios are solved without the planned fibre, and with it.
        found = [*_bottlenecks(existing, ducts), *_bottlenecks(fibre.pieces, ducts)]
        # A merge may open up the other ducts of its pieces, so those wait for the next round.
        waiting: set[Piece] = set()
        for duct, cables in found:
            if waiting.isdisjoint(cables) and _merge_in_pairs(fibre, duct, cables, width_m):
                waiting |= cables
        if not waiting:
            return
        tidy(fibre)
        overlaps = find_overlaps([each for each in fibre.pieces if each not in apart], width_m)[0]


def _bottlenecks(pieces: list[Piece], ducts: list[Duct]) -> Iterator[tuple[Duct, set[Piece]]]:
    """Give each duct whose cut parts more than its bridges do, with its other pieces."""
    graph = nx.MultiGraph()
    for piece in pieces:
        graph.add_edge(piece.start, piece.end, piece)
    on_rings = set(pieces) - {
        each for ends in nx.bridges(graph) for each in graph[ends[0]][ends[1]]
    }
    for duct in ducts:
        cables = on_rings & duct.pieces
        if len(cables) > 1:
            graph.remove_edges_from((each.start, each.end, each) for each in cables)
            if not all(nx.has_path(graph, each.start, each.end) for each in cables):
                yield duct, cables
            for each in cables:
                graph.add_edge(each.start, each.end, each)


def _merge_in_pairs(fibre: Fibre, duct: Duct, cables: set[Piece], width_m: float) -> bool:
    left = set(cables)
    # The piece that stays is one that exists, if either does.
    for each in sorted(duct.overlaps, key=lambda each: (each.piece.is_planned, -each.metres)):
        if left >= {each.piece, each.other} and _merge(fibre, each, width_m):
            left -= {each.piece, each.other}
    return left != cables


def _merge(fibre: Fibre, overlap: Overlap, width_m: float) -> bool:
    """Drop the other piece's part of an overlap. Give False if its part is not clear."""
    piece, other = overlap.piece, overlap.other
    close_m = LEAST_SHARED * width_m
    on_piece = overlap.low, overlap.high
    positions = [piece.position_at(metres) for metres in on_piece]
    contacts = Chords([other], width_m / 2).contacts(positions, close_m)
    on_other = [next((c.metres for c in contacts if c.position == at), None) for at in (0, 1)]
    low, high = on_other
    if low is None or high is None or not 1 / 2 < abs(high - low) / overlap.metres < 2:
        return False

    # Where either piece ends close by, its end serves as the junction.
    ways = (-1, 1) if low < high else (1, -1)
    forks = [
        _end_close_to(piece, own, way, close_m)
        or _end_close_to(other, theirs, their_way, close_m)
        or Spot(position)
        for own, way, theirs, their_way, position in zip(
            on_piece, (-1, 1), (low, high), ways, positions, strict=True
        )
    ]
    if forks[0] is forks[1]:
        return False
    _part_between(fibre, piece, list(zip(on_piece, forks, strict=True)))
    second = _part_between(fibre, other, list(zip((low, high), forks, strict=True)))
    fibre.drop(second, Event.SECOND_CABLE)
    fibre.log.add(Event.BOTTLENECK, *positions[:1], metres=overlap.metres)
    return True


def _end_close_to(piece: Piece, metres: float, way: int, close_m: float) -> Spot | None:
    """``way`` is -1 for the start, and 1 for the end."""
    if way < 0:
        return piece.start if metres <= close_m else None
    return piece.end if piece.metres - metres <= close_m else None


def _part_between(fibre: Fibre, piece: Piece, forks: list[tuple[float, Spot]]) -> Piece:
    first, last = sorted(forks, key=lambda fork: fork[0])
    stops = [fork for fork, end in ((first, piece.start), (last, piece.end)) if fork[1] is not end]
    return fibre.split(piece, stops)[0 if first[1] is piece.start else 1]
