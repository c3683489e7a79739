"""Each link's line on a map: its drawn line, or else straight between its sites."""

from collections.abc import Mapping, Sequence

import numpy as np

from ringplan.model.network import Link, Node, Position
from ringplan.sheets.maps.layout import Point, place_drawing


def line_on_earth(link: Link, positions: Mapping[str, Position]) -> tuple[Position, ...]:
    """From the link's start to its end. It is empty if either has no position."""
    if not link.ends <= positions.keys():
        return ()
    return link.drawn or (positions[link.start], positions[link.end])


def place_lines(nodes: Sequence[Node], links: Sequence[Link]) -> dict[str, Point]:
    """By link, a row for each point from its start to its end, in the square of ``place_nodes``."""
    places, drawn = place_drawing(nodes, links)
    return {
        link.name: drawn.get(link.name, np.array([places[link.start], places[link.end]]))
        for link in links
    }
