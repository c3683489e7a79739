"""Where nodes and their names go on a map, in pixels from the bottom left."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from ringplan.model.network import Link, Node, positions_of
from ringplan.sheets.maps.polylines import Point, along, length

__all__ = ["Drawing", "Point", "place_drawing", "place_labels"]


class Drawing(NamedTuple):
    """The sites, and the points of the links that have a drawn line, all within a unit square."""

    places: dict[str, Point]
    drawn: dict[str, Point]  # by link, a row for each point from its start to its end

    @property
    def extent(self) -> Point:
        """The width and the height that it takes up."""
        return np.vstack([*self.places.values(), *self.drawn.values()]).max(axis=0)


def place_drawing(nodes: Sequence[Node], links: Sequence[Link]) -> Drawing:
    """Sites go to their coordinates. Those that have none go near their neighbours."""
    known = {name: np.array(position) for name, position in positions_of(nodes).items()}
    graph = nx.Graph()
    graph.add_nodes_from(sorted(node.name for node in nodes))
    graph.add_edges_from(sorted((link.start, link.end) for link in links))
    if len({tuple(point) for point in known.values()}) < 2:
        tidy = nx.is_connected(graph)
        return _fitted(
            nx.kamada_kawai_layout(graph) if tidy else nx.spring_layout(graph, seed=0), {}
        )

    drawn = {link.name: np.array(link.drawn) for link in links if link.drawn}
    x, y = np.array(list(known.values())).T
    if abs(x).max() <= 360 and abs(y).max() <= 90:  # degrees, which are narrower towards the poles
        squeeze = max(0.2, math.cos(math.radians(y.mean())))
        known = {name: point * (squeeze, 1) for name, point in known.items()}
        drawn = {name: line * (squeeze, 1) for name, line in drawn.items()}
    placed, drawn = _fitted(known, drawn)
    if len(placed) < len(nodes):
        spread = 0.3 / math.sqrt(len(nodes))
        return _fitted(nx.spring_layout(graph, spread, placed, fixed=list(placed), seed=0), drawn)
    return Drawing(placed, drawn)


def _fitted(points: Mapping[str, Point], lines: Mapping[str, Point]) -> Drawing:
    table = np.vstack([*points.values(), *lines.values()], dtype=float)
    low, span = table.min(axis=0), np.ptp(table, axis=0).max() or 1
    return Drawing(
        {name: (point - low) / span for name, point in points.items()},
        {name: (line - low) / span for name, line in lines.items()},
    )


def place_labels(
    points: Mapping[str, Point],
    radii: Mapping[str, float],
    sizes: Mapping[str, tuple[float, float]],
    lines: Sequence[Point],
    frame: tuple[float, float] | None = None,
    *,
    most_overlap: float = math.inf,
    first: Collection[str] = (),
) -> dict[str, Point]:
    """Each label's centre: beside its node, where it covers the least of everything else.

    Each of ``lines`` has a row for each of its points. ``frame`` is the width and height that no
    label may leave. A label is left out if more than the share ``most_overlap`` of it would lie
    on others, or on sites. Those that come ``first`` never are.
    """
    steps = np.linspace(0.05, 0.95, 19)
    ink = np.concatenate([np.empty((0, 2)), *(along(line, steps * length(line)) for line in lines)])
    boxes = [(*points[name], radius, radius) for name, radius in radii.items()]  # centre, half size
    angles = np.arange(16) * math.tau / 16
    ways = np.column_stack([np.sin(angles), np.cos(angles)])
    centres = {}
    every = np.array(list(points.values()))
    crowding = {name: np.sort(np.hypot(*(every - at).T))[:4].sum() for name, at in points.items()}
    for name in sorted(sizes, key=lambda name: (name not in first, crowding[name])):
        half = np.array(sizes[name]) / 2
        tries = points[name] + ways * (radii[name] + 3) + np.clip(2 * ways, -1, 1) * half
        if frame:
            tries = np.clip(tries, half, frame - half)
        taken = np.array(boxes)
        overlap = np.maximum(0, half + taken[:, 2:] - abs(tries[:, None] - taken[:, :2]))
        covered = (abs(tries[:, None] - ink) < half + 4).all(axis=2).sum(axis=1)
        areas = overlap.prod(axis=2).sum(axis=1)
        fits = (areas <= most_overlap * 4 * half.prod()) | (name in first)
        if not fits.any():
            continue
        centres[name] = tries[np.argmin(np.where(fits, areas + 25 * covered, math.inf))]
        boxes.append((*centres[name], *(half + 2)))
    return centres
