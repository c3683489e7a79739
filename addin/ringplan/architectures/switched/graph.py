"""The graph of a mesh or 1+1, whose demands have terms. Several may join the same two sites."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ringplan.model.circuits import DemandKey, Terms
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.optimise.graph import Bools, Floats, Graph, Ints, Path, all_distances
from ringplan.optimise.shortest import shortest


@dataclass(frozen=True)
class SwitchedGraph(Graph):
    """The protected demands come first, so they have the same numbers without the others."""

    terms: tuple[Terms, ...] = ()  # [demand]
    max_fill: float = 1.0
    standing: Floats | None = None  # [link]: the load of circuits that are not among its demands

    @cached_property
    def sizes(self) -> Ints:
        """[demand]: of one circuit."""
        return np.array([each.size for each in self.terms], dtype=np.intp)

    @cached_property
    def is_protected(self) -> Bools:
        """[demand]"""
        return np.array([each.is_protected for each in self.terms], dtype=bool)

    @cached_property
    def max_capacity(self) -> Floats:
        """[capped link]: the load that its Max capacity leaves room for."""
        most = np.array([self.links[link].max_capacity for link in self.capped], dtype=float)
        return most * self.max_fill - (0 if self.standing is None else self.standing[self.capped])

    def restorable_failures(self, demand: int, path: Path) -> Sequence[int]:
        return super().restorable_failures(demand, path) if self.terms[demand].is_protected else ()

    def demand_of(self, route: Route) -> int:
        return self._demand_by_terms[min(route.ends), max(route.ends), route.terms]

    def key_of(self, demand: int) -> DemandKey:
        return frozenset(self.name_nodes(self.demand_ends[demand])), self.terms[demand]

    def volumes_within(self, most: Mapping[DemandKey, int] | None) -> list[int]:
        """[demand]: its volume, or what it has in ``most`` if that is given and is less."""
        volumes = list(map(round, self.volume.tolist()))
        if most is None:
            return volumes
        return [min(own, most.get(self.key_of(d), 0)) for d, own in enumerate(volumes)]

    def route_of(self, demand: int, volume: float, links: Path, start: int | None = None) -> Route:
        """From the demand's lower end, unless it has another ``start``."""
        start = int(self.demand_ends[demand, 0]) if start is None else start
        nodes = self.name_nodes(self.nodes_along(start, links))
        return Route(volume, nodes, self.name_links(links), terms=self.terms[demand])

    @cached_property
    def km(self) -> list[float]:
        """[link]"""
        return [link.length or 0.0 for link in self.links]

    @cached_property
    def least_km(self) -> list[list[float]]:
        """[node, node]"""
        table: list[list[float]] = all_distances(self, np.array(self.km)).tolist()
        return table

    def km_of(self, path: Path) -> float:
        return sum([self.km[link] for link in path])

    def is_too_long(self, demand: int, path: Path) -> bool:
        """As its working path."""
        terms = self.terms[demand]
        return terms.max_delay is not None and self.km_of(path) > terms.max_km

    def cheapest_within(self, weight: Sequence[float], start: int, end: int, km: float) -> Path:
        """The path of least weight among those no longer than ``km``. Empty if there is none."""
        path = tuple([link for _, link in shortest(self.neighbours, weight, start, end).arcs])
        if km == math.inf or self.km_of(path) <= km:
            return path
        # Partial paths come up in order of weight. One is of use only if it is the shortest yet.
        to_end, shortest_yet = self.least_km[end], [math.inf] * self.node_count
        waiting: list[tuple[float, float, int, Path]] = [(0.0, 0.0, start, ())]
        while waiting:
            price, length, node, path = heapq.heappop(waiting)
            if node == end:
                return path
            if length >= shortest_yet[node]:
                continue
            shortest_yet[node] = length
            for other, link in self.neighbours[node]:
                longer = length + self.km[link]
                if longer < shortest_yet[other] and longer + to_end[other] <= km:
                    heapq.heappush(waiting, (price + weight[link], longer, other, (*path, link)))
        return ()

    @cached_property
    def _demand_by_terms(self) -> dict[tuple[str, str, Terms], int]:
        names, pairs = self.node_names, zip(self.demand_ends.tolist(), self.terms, strict=True)
        return {(names[a], names[b], terms): d for d, ((a, b), terms) in enumerate(pairs)}


def switched_graph(instance: Instance) -> SwitchedGraph:
    plain = Graph.of(instance, instance.links)
    demands = sorted(
        instance.demands, key=lambda d: (not d.terms.is_protected, sorted(d.pair), repr(d.terms))
    )
    ends = [sorted(plain.node_index[site] for site in each.pair) for each in demands]
    return replace(
        SwitchedGraph(*(getattr(plain, each.name) for each in fields(Graph))),
        demand_ends=np.array(ends, dtype=np.intp).reshape(-1, 2),
        volume=np.array([each.volume for each in demands], dtype=float),
        terms=tuple(each.terms for each in demands),
        max_fill=instance.scenario.max_fill,
    )
