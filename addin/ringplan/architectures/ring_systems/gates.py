"""Drop and continue: traffic changes rings at a *gate*, two sites that have nodes of both.

A demand's own end is a gate of one site. A leg runs from one gate to the next, and occupies a
stretch of its ring that holds the sites of both.
"""

import functools
import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.shapes import Shape, Shapes
from ringplan.architectures.cycles.unfold import Arc, along, legs_of
from ringplan.model.design import Leg
from ringplan.optimise.graph import Graph, all_distances

Gate = tuple[int, ...]  # sites, in ascending order
Hop = tuple[Shape, Gate, Gate]

MOST_RINGS_SEARCHED = 20_000
_RINGS_TRIED = (12, 200, MOST_RINGS_SEARCHED)  # through each gate. The first nearly always do


@functools.lru_cache(maxsize=200_000)
def stretches(size: int, drops: tuple[int, ...]) -> list[tuple[int, int]]:
    """The arcs that hold these positions and end at two of them, the shortest first."""
    ordered = sorted(set(drops))
    arcs = zip(ordered[1:] + ordered[:1], ordered, strict=True)
    return sorted(arcs, key=lambda arc: ((arc[1] - arc[0]) % size, arc))


def gated_legs(
    graph: Graph, start: int, arcs: Sequence[Arc], rings: Sequence[str]
) -> tuple[Leg, ...]:
    """A chain of arcs from ``start``. The working site of each gate is on the shortest route."""
    if not arcs[0].gates:
        return legs_of(graph, start, arcs, rings)
    best: dict[int, tuple[tuple[float, int], tuple[Leg, ...]]] = {start: ((0, 0), ())}
    for arc, ring in zip(arcs, rings, strict=True):
        sites = [arc.cycle[0][at] for at in arc.gates]
        entry, exit_, onward = sites[: len(best)], sites[len(best) :], {}
        for last in exit_:
            options = []
            for first in (site for site in entry if site != last):
                leg = _leg(graph, arc, ring, (first, last), (entry, exit_))
                (km, hops), legs = best[first]
                km += sum(graph.links[graph.link_index[link]].length or 0 for link in leg.links)
                options.append(((km, hops + len(leg.links)), (*legs, leg)))
            onward[last] = min(options, key=lambda option: option[0])
        best = onward
    ((_, legs),) = best.values()
    return legs


def _leg(
    graph: Graph, arc: Arc, ring: str, ends: tuple[int, int], gates: Sequence[Sequence[int]]
) -> Leg:
    sites, links = along(arc, arc.cycle[0][arc.start])
    if sites.index(ends[0]) > sites.index(ends[1]):
        sites, links = sites[::-1], links[::-1]
    span, span_links = graph.name_nodes(sites), graph.name_links(links)
    first, last = map(sites.index, ends)
    entry, exit_ = (
        "".join(graph.node_names[site] for site in gate if site != working)
        for gate, working in zip(gates, ends, strict=True)
    )
    path = span[first : last + 1], span_links[first:last]
    return Leg(ring, *path, None, (entry, exit_), span, span_links)


class GateChains:
    """Chains of new systems between two sites: few and small ones, though not the cheapest."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes, self._graph = shapes, shapes.model.graph
        per_unit = (
            (each.link_factor * self._graph.link_cost + each.node_price / 2) / each.usable_slots
            for each in shapes.products
        )
        weight = np.min(list(per_unit), axis=0) + 1e-9
        self._weight, self._distance = weight.tolist(), all_distances(self._graph, weight).tolist()

    def stranded(self) -> Iterator[int]:
        """The demands for which it finds none."""
        for demand, (start, end) in enumerate(self._graph.demand_ends.tolist()):
            if not self._shapes.for_leg(start, end) and not self.between(start, end):
                yield demand

    def between(self, start: int, end: int, may_open: Callable[[Shape], bool] = bool) -> list[Hop]:
        """Empty if there is none among the ``MOST_RINGS_SEARCHED`` cheapest rings at each gate."""
        return next(filter(None, (self._search(start, end, may_open, n) for n in _RINGS_TRIED)), [])

    def _search(
        self, start: int, end: int, may_open: Callable[[Shape], bool], most: int
    ) -> list[Hop]:
        """Best first. The rings that are still to come go there and back."""
        shapes, left = self._shapes, self._distance[end]
        came: dict[Gate, tuple[int, Cycle, Gate]] = {}
        heap: list[tuple[float, float, Gate]] = [(0, 0, (start,))]
        spent: set[tuple[int, Cycle]] = set()  # every gate on them has been reached
        while heap and (end,) not in came:
            _, cost, gate = heapq.heappop(heap)
            for number, product in enumerate(shapes.products):
                for cycle in itertools.islice(shapes.cycles_through(number, gate), most):
                    if (number, cycle) in spent or not may_open(Shape(number, cycle, 0)):
                        continue
                    if is_roomy := len(cycle[0]) <= product.max_nodes and product.most_ports > 1:
                        spent.add((number, cycle))
                    total = cost + sum(self._weight[link] for link in cycle[1])
                    pairs = itertools.combinations(sorted({*cycle[0]} - {start, end}), 2)
                    for onward in [*[(end,)] * (end in cycle[0]), *pairs]:
                        if onward not in came and (
                            is_roomy or self._fits(number, cycle, gate + onward)
                        ):
                            came[onward] = number, cycle, gate
                            rest = 2 * min(left[site] for site in onward)
                            heapq.heappush(heap, (total + rest, total, onward))
        hops, exit_ = list[Hop](), tuple[int, ...]((end,))
        while exit_ in came:
            number, cycle, entry = came[exit_]
            shape = shapes.on(number, cycle, {*entry, *exit_})
            assert shape
            hops.append((shape, entry, exit_))
            exit_ = entry
        return hops[::-1]

    def _fits(self, product: int, cycle: Cycle, ports: Gate) -> bool:
        has_ports = max(map(ports.count, ports)) <= self._shapes.products[product].most_ports
        return has_ports and self._shapes.on(product, cycle, set(ports)) is not None
