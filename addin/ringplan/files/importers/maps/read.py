"""From a map's file to a network. ``_network_of`` lists the steps in order."""

import math
from collections.abc import Sequence

import numpy as np

from ringplan.files.importers.foreign import Arc, Foreign, Mark, Site
from ringplan.files.importers.maps import sentences
from ringplan.files.importers.maps.dead_ends import (
    note_near_misses,
    reach_lone_sites,
    reach_other_parts,
)
from ringplan.files.importers.maps.drawing import Drawing
from ringplan.files.importers.maps.ducts import Duct, Overlap, duct_width_m, ducts_of, find_overlaps
from ringplan.files.importers.maps.earth import in_space, metres_between
from ringplan.files.importers.maps.ends import lay_lines
from ringplan.files.importers.maps.fibre import Fibre, positions_of
from ringplan.files.importers.maps.formats import read_drawing
from ringplan.files.importers.maps.log import Event
from ringplan.files.importers.maps.names import Names
from ringplan.files.importers.maps.ring_sizes import allow_for_long_rings
from ringplan.files.importers.maps.snapping import connect
from ringplan.files.importers.maps.sniff import MapFormat
from ringplan.files.importers.maps.tidying import drop_second_cables, fit_a_plan, tidy
from ringplan.files.importers.reach import EXISTING, PLANNED
from ringplan.model.problems import InputError

_USUAL_TOLERANCE_M = 100
_LEAST_SEEN = 0.01  # of a map's width
_LEAST_TOLERANCE_M = 0.01  # for the noise in floating point


def read_map(
    data: bytes, kind: MapFormat, tolerance_m: float | None, hubs: Sequence[str]
) -> Foreign:
    drawing = read_drawing(data, kind)
    if not drawing.lines:
        found = " ".join(sentences.of_the_file(drawing))
        mend = "Put the fibre and the sites in one file, or their files in one folder."
        raise InputError(f"The map has no lines. {mend} {found}".strip())
    return _network_of(drawing, tolerance_m, hubs)


def _least_seen_m(drawing: Drawing) -> float:
    """Give the least distance that shows plainly on a picture of the whole map."""
    parts = [part for line in drawing.lines for part in line.parts]
    if not parts:
        return _USUAL_TOLERANCE_M
    across_m = float(np.linalg.norm(np.ptp(in_space(np.vstack(parts)), axis=0)))
    return math.ceil(across_m * _LEAST_SEEN)


def _network_of(drawing: Drawing, given_tolerance_m: float | None, hubs: Sequence[str]) -> Foreign:
    least_seen_m = _least_seen_m(drawing)
    tolerance_m = given_tolerance_m
    if tolerance_m is None:  # a town or a campus gets a smaller one
        tolerance_m = min(_USUAL_TOLERANCE_M, least_seen_m)
    fibre = Fibre(max(tolerance_m, _LEAST_TOLERANCE_M))
    common_names = lay_lines(drawing, fibre)
    connect(fibre)
    if given_tolerance_m is None:
        reach_lone_sites(fibre)
        tidy(fibre)
        reach_other_parts(fibre)
    tidy(fibre)
    fit_a_plan(fibre, hubs)
    if not fibre.pieces:
        raise InputError(
            f"No line joins two places. {sentences.ledger(fibre)} "
            "Put a named point at each site, or give a smaller --tolerance."
        )

    width_m = duct_width_m(tolerance_m)
    overlaps, touches = find_overlaps(fibre.pieces, width_m)
    if drop_second_cables(fibre, overlaps):
        tidy(fibre)
        overlaps, touches = find_overlaps(fibre.pieces, width_m)
    ducts = {f"Duct {n}": duct for n, duct in enumerate(ducts_of(overlaps, width_m), 1)}
    _note_crossings(fibre, touches, width_m)
    note_near_misses(fibre, least_seen_m)

    names = Names(fibre)
    network = _as_foreign(drawing.format, fibre, names, ducts)
    network.to_check = [
        sentences.ledger(fibre),
        *sentences.of_the_file(drawing),
        *sentences.of_common_names(common_names),
        *sentences.of_sites_without_room(fibre.log),
        *sentences.doubts(fibre.log, names.describe),
        *sentences.of_groups(drawing, fibre.pieces),
        *sentences.of_stated_lengths(drawing),
        *sentences.of_ducts(ducts, width_m),
    ]
    network.assumptions = [
        f"Lengths follow the drawn lines. The tolerance is {tolerance_m:,.10g} m: "
        "an end that is so near to a site or a line meets it.",
        sentences.whereabouts(fibre, names.of_spot),
        *sentences.changes(fibre.log, names.describe),
        *sentences.of_each_duct(ducts, names.of_piece),
        *sentences.of_each_lost_site(fibre.log),
    ]
    allow_for_long_rings(network)
    return network


def _note_crossings(fibre: Fibre, touches: list[Overlap], width_m: float) -> None:
    """Log once each pair of pieces that touch, other than at an end of both."""
    seen = set()
    for piece, other, low, high in touches:
        position = piece.position_at((low + high) / 2)
        reach_m = high - low + max(width_m, fibre.tolerance_m)
        common = {piece.start, piece.end} & {other.start, other.end}
        is_at_end = any(metres_between(position, each.position) <= reach_m for each in common)
        if not is_at_end and frozenset((piece, other)) not in seen:
            seen.add(frozenset((piece, other)))
            fibre.log.add(Event.CROSSING, position)


def _as_foreign(format_name: str, fibre: Fibre, names: Names, ducts: dict[str, Duct]) -> Foreign:
    network = Foreign(format_name, directed=False, geographic=True, is_map=True)
    for spot in sorted(fibre.at, key=lambda spot: not spot.name):
        name = names.of_spot[spot]
        network.sites.append(Site(name, name, *spot.position, is_junction=not spot.name))

    has_groups = any(each.is_planned for each in fibre.pieces)
    for piece, name in sorted(names.of_piece.items(), key=lambda item: item[1]):
        # Two links between the same sites would be taken for one, if written in opposite ways.
        start, end = sorted((piece.start, piece.end), key=names.of_spot.__getitem__)
        group = PLANNED if piece.is_planned else EXISTING
        arc = Arc(
            names.of_spot[start],
            names.of_spot[end],
            length=max(round(piece.metres), 1) / 1000,
            name=name,
            group=group if has_groups else "",
            ducts=tuple(each for each, duct in ducts.items() if piece in duct.pieces),
            drawn=positions_of(piece.line_from(start)) if piece.is_drawn else (),
        )
        network.arcs.append(arc)

    network.marks = fibre.log.marks
    for duct in ducts.values():
        piece, _, low, high = max(duct.overlaps, key=lambda overlap: overlap.metres)
        between = positions_of(piece.vertices_between(low, high))
        network.marks.append(
            Mark("duct", (piece.position_at(low), *between, piece.position_at(high)))
        )
    return network
