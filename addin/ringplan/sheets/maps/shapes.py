"""What a map draws as one ring. Systems of one product, route and set of nodes are one shape."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ringplan.model.network import Ring
from ringplan.model.outcome import Priced
from ringplan.sheets.maps.labels import key_to, ring_labels, system_labels
from ringplan.sheets.report.wording import times

RINGS_TOLD_APART = 14  # by colour alone


@dataclass(frozen=True)
class Shape:
    """``ring`` is the first of those that it stands for, and ``nodes`` are its add/drop sites.

    An old ring has ``old_nodes`` among them.
    """

    ring: Ring
    nodes: frozenset[str]
    capacity: float
    caption: str
    old_nodes: frozenset[str] = frozenset()


def shapes_of(priced: Priced) -> list[Shape]:
    """Group the design's rings, in the order of the first of each shape."""
    groups = rings_by_shape(priced)
    names, products = _labels(groups)
    shapes, old = [], _old_nodes(priced)
    for rings in groups:
        first = rings[0]
        capacity = sum(priced.bill.rings[ring.name].capacity for ring in rings)
        size = f"{round(capacity, 1):,.10g}"
        if first.system:
            size = times({products[first.system]: sum(ring.count for ring in rings)})
        caption = f"{names[first.name]}{' etc.' * (len(rings) > 1)}: {size}"
        had = old.get(first.name, frozenset())
        shapes.append(Shape(first, _nodes(first), capacity, caption + ", old" * bool(had), had))
    return shapes


def key_to_shapes(priced: Priced) -> list[tuple[str, str]]:
    """List the names of the rings and products that the captions do not spell out."""
    return [entry for labels in _labels(rings_by_shape(priced)) for entry in key_to(labels)]


def rings_by_shape(priced: Priced) -> list[list[Ring]]:
    """List the rings that each of ``shapes_of`` stands for."""
    alike: dict[Hashable, list[Ring]] = defaultdict(list)
    old = _old_nodes(priced)
    for ring in priced.design.rings:
        key = ring.system, frozenset(ring.links), _nodes(ring), old.get(ring.name)
        alike[key if ring.system else ring.name].append(ring)
    return list(alike.values())


def _old_nodes(priced: Priced) -> dict[str, frozenset[str]]:
    return {
        placed.name: frozenset(itertools.compress(placed.sites, placed.old_nodes))
        for placed in priced.bill.systems
        if placed.is_old
    }


def _labels(groups: Sequence[Sequence[Ring]]) -> tuple[dict[str, str], dict[str, str]]:
    firsts = [rings[0] for rings in groups]
    products = dict.fromkeys(ring.system for ring in firsts if ring.system)
    return ring_labels([ring.name for ring in firsts]), system_labels(products)


def _nodes(ring: Ring) -> frozenset[str]:
    return frozenset(dict(ring.equipped) if ring.system else ring.nodes)
