"""Each link's line on a map: its drawn line, or else straight between its sites."""

from collections.abc import Mapping

import numpy as np

from ringplan.model.network import Link, Position
from ringplan.sheets.maps.layout import Drawing, Point


def line_on_earth(link: Link, positions: Mapping[str, Position]) -> tuple[Position, ...]:
    """From the link's start to its end. It is empty if either has no position."""
    if not link.ends <= positions.keys():
        return ()
    return link.drawn or (positions[link.start], positions[link.end])


def line_on_map(link: Link, drawing: Drawing) -> Point:
    """A row for each point, from the link's start to its end."""
    if link.name in drawing.drawn:
        return drawing.drawn[link.name]
    return np.array([drawing.places[link.start], drawing.places[link.end]])
