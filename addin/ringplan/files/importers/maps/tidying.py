"""Take out of a network what is of no use to a plan, and what a plan has no room for."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ringplan.files.importers.maps.drawing import EXPORT_LESS
from ringplan.files.importers.maps.ducts import Overlap
from ringplan.files.importers.maps.earth import SAME_PLACE_M
from ringplan.files.importers.maps.fibre import CLOSE_BY, Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Event
from ringplan.model.problems import InputError
from ringplan.sheets import schema
from ringplan.sheets.cells import key

_MOST_PRUNED = 0.1  # of the drawn length; without more, it would be another network
_DECIMALS = 6  # of a degree, to which duplicates agree


def drop_duplicates(fibre: Fibre) -> None:
    seen = set()
    for piece in fibre.pieces:
        if not piece.is_drawn:
            continue
        line = piece.line.round(_DECIMALS) + 0.0  # which turns -0.0 into 0.0
        line = line[np.r_[True, (line[1:] != line[:-1]).any(axis=1)]]
        course = min(line.tobytes(), line[::-1].tobytes())
        identity = frozenset((piece.start, piece.end)), piece.is_planned, course
        if identity in seen:
            fibre.drop(piece, Event.DUPLICATE)
        seen.add(identity)


def drop_second_cables(fibre: Fibre, overlaps: Sequence[Overlap]) -> bool:
    """Keep the shortest of the pieces that run together from end to end. Tell whether any went.

    They could not protect each other, and as two links they would be neither a bridge nor a ring.
    """
    together_m: dict[tuple[Piece, Piece], float] = defaultdict(float)
    for each in overlaps:
        together_m[each.piece, each.other] += each.metres
    rank = {piece: at for at, piece in enumerate(sorted(fibre.pieces, key=lambda p: p.metres))}
    seconds = dict.fromkeys(
        piece
        for (piece, other), metres in together_m.items()
        if {piece.start, piece.end} == {other.start, other.end}
        and piece.is_planned == other.is_planned
        and rank[piece] > rank[other]
        and piece.metres - metres <= SAME_PLACE_M
    )
    for piece in seconds:
        fibre.drop(piece, Event.SECOND_CABLE)
    return bool(seconds)


def drop_loops(fibre: Fibre, shorter_than_m: float = math.inf) -> None:
    for piece in fibre.pieces:
        if piece.start is piece.end and piece.metres < shorter_than_m:
            fibre.drop(piece, Event.LOOP)


def tidy(fibre: Fibre, lone: Event = Event.LONE_POINT) -> None:
    """Join chains, and drop loops, stubs and lone spots, until none is left."""
    count = None
    while count != len(fibre.pieces):
        count = len(fibre.pieces)
        passed = [spot for spot in fibre.at if not spot.name and fibre.is_passed(spot)]
        fibre.join_at(passed, keep_rings=not fibre.has_sites)
        drop_loops(fibre)
        for piece in [each for each in fibre.pieces if _is_stub(fibre, each)]:
            fibre.drop(piece, Event.STUB)
    for spot in [spot for spot, pieces in fibre.at.items() if not pieces]:
        del fibre.at[spot]
        if spot.name:
            fibre.log.add(lone, spot.position, name=spot.name)


def _is_stub(fibre: Fibre, piece: Piece) -> bool:
    is_loose = any(not end.name and len(fibre.at[end]) == 1 for end in (piece.start, piece.end))
    return is_loose and piece.metres < CLOSE_BY * fibre.tolerance_m


def fit_a_plan(fibre: Fibre, hubs: Sequence[str]) -> None:
    """Pass through the sites that only lie on the way, and then drop the shortest dead ends."""
    size = f"{len(fibre.at):,} sites and junctions, and {len(fibre.pieces):,} links"
    hub_keys = set(map(key, hubs))
    kept = {spot for spot in fibre.at if key(spot.name) in hub_keys}
    while (excess := _excess(fibre)) > 0:
        count = len(fibre.at)
        passed = [spot for spot in fibre.at if fibre.is_passed(spot) and spot not in kept]
        passed.sort(key=lambda spot: sum(each.metres for each in fibre.at[spot]))
        fibre.join_at(passed[:excess], keep_rings=True)
        if len(fibre.at) == count:
            fibre.join_at(passed, keep_rings=True)
        if len(fibre.at) == count:
            # Each takes its junction with it.
            _drop_dead_ends(fibre, math.ceil(excess / 2), kept)
        is_mutilated = fibre.log.metres(Event.SHORT_BRANCH) > _MOST_PRUNED * fibre.log.drawn_m
        if len(fibre.at) == count or is_mutilated:
            raise InputError(
                f"The map has {size}. A plan takes {schema.NODES.most_rows:,} sites and "
                f"{schema.LINKS.most_rows:,} links, and too much would be lost. {EXPORT_LESS}"
            )


def _excess(fibre: Fibre) -> int:
    return max(len(fibre.at) - schema.NODES.most_rows, len(fibre.pieces) - schema.LINKS.most_rows)


def _drop_dead_ends(fibre: Fibre, count: int, kept: set[Spot]) -> None:
    tips = (spot for spot, pieces in fibre.at.items() if len(pieces) == 1 and spot not in kept)
    dead_ends = dict.fromkeys(fibre.at[tip][0] for tip in tips)
    for piece in sorted(dead_ends, key=lambda piece: piece.metres)[:count]:
        fibre.drop(piece, Event.SHORT_BRANCH)
    tidy(fibre, Event.CUT_OFF_SITE)
