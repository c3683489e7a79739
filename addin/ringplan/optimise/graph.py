"""An instance as arrays, in an order that does not depend on the order of the rows."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ringplan.model.design import Restoration, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Link, cuts_of, parts_without_sites, sites_between

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Path = tuple[int, ...]  # links, from a demand's lower node to its higher one


class Stretch(NamedTuple):
    """The part of a demand between two spurs. A demand that crosses none is one stretch."""

    demand: int
    start: int
    end: int
    spurs_before: int


@dataclass(frozen=True)
class Graph:
    """Nodes, links and demands are known by their index.

    A demand runs from its lower node to its higher one, whichever way the planner wrote it.
    """

    node_names: tuple[str, ...]
    links: tuple[Link, ...]
    ends: Ints  # [link, 2]
    link_cost: Floats  # [link]
    demand_ends: Ints  # [demand, 2]
    volume: Floats  # [demand]
    spurs: frozenset[int]
    failing_sites: tuple[int, ...] = ()

    @classmethod
    def of(cls, instance: Instance, links: Iterable[Link]) -> "Graph":
        """The graph of ``links``, which must reach every demand's ends."""
        ordered = sorted(links, key=_link_order)
        names = tuple(sorted({node for link in ordered for node in link.ends}))
        index = {name: number for number, name in enumerate(names)}
        demands = sorted(
            (sorted((index[demand.start], index[demand.end])), demand.volume)
            for demand in instance.demands
        )
        return cls(
            names,
            tuple(ordered),
            np.array([sorted((index[link.start], index[link.end])) for link in ordered]),
            np.array([link.cost for link in ordered], dtype=float),
            np.array([ends for ends, _ in demands], dtype=np.intp).reshape(-1, 2),
            np.array([volume for _, volume in demands], dtype=float),
            frozenset(number for number, link in enumerate(ordered) if link.name in instance.spurs),
            tuple(range(len(names))) if instance.scenario.survives_sites else (),
        )

    @property
    def node_count(self) -> int:
        return len(self.node_names)

    @property
    def link_count(self) -> int:
        return len(self.links)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.node_names)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link.name: number for number, link in enumerate(self.links)}

    @cached_property
    def failures(self) -> list[tuple[int, ...]]:
        """The links of each failure: each link alone at its own index, the ducts, and the sites."""
        cuts = (tuple(self.link_index[name] for name in cut.links) for cut in cuts_of(self.links))
        at_sites = (tuple(link for _, link in self.neighbours[n]) for n in self.failing_sites)
        return [*dict.fromkeys(cuts), *at_sites]

    @cached_property
    def first_site_failure(self) -> int:
        return len(self.failures) - len(self.failing_sites)

    @property
    def ducts(self) -> Bools:
        """[duct, link]"""
        return self.breaks[self.link_count : self.first_site_failure]

    @cached_property
    def breaks(self) -> Bools:
        """[failure, link]"""
        table = np.zeros((len(self.failures), self.link_count), dtype=bool)
        for failure, links in enumerate(self.failures):
            table[failure, list(links)] = True
        return table

    def failures_on(self, links: Sequence[int]) -> Sequence[int]:
        """The failures that break a path."""
        if len(self.failures) == self.link_count:
            return links
        return np.flatnonzero(self.breaks[:, list(links)].any(axis=1)).tolist()

    @cached_property
    def spurs_crossed(self) -> list[Path]:
        """For each demand, the spurs that every path between its ends crosses, in order."""
        return [tuple(link for _, link, _ in own) for own in self.crossings]

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Every demand's stretches, in order."""
        found = []
        for demand, (start, end) in enumerate(self.demand_ends.tolist()):
            stops = [start, *(node for hop in self.crossings[demand] for node in hop[::2]), end]
            pairs = enumerate(zip(stops[::2], stops[1::2], strict=True))
            found += [Stretch(demand, a, b, number) for number, (a, b) in pairs if a != b]
        return found

    @cached_property
    def crossings(self) -> list[list[tuple[int, int, int]]]:
        """Each demand's spurs, as (near end, link, far end)."""
        network = nx.Graph(self.end_pairs)
        spur = {ends: e for e in self.spurs for ends in itertools.permutations(self.end_pairs[e])}
        paths = (
            nx.shortest_path(network, *ends) if spur else () for ends in self.demand_ends.tolist()
        )
        return [
            [(a, spur[a, b], b) for a, b in itertools.pairwise(p) if (a, b) in spur] for p in paths
        ]

    @cached_property
    def lost(self) -> list[frozenset[int]]:
        """For each demand, the failures that nothing can restore it from.

        They take one of its spurs, one of its ends, or a site that all its paths pass.
        """
        return [
            frozenset(self.failures_on(spurs)).union(self.first_site_failure + n for n in sites)
            for spurs, sites in zip(self.spurs_crossed, self.unavoidable_sites, strict=True)
        ]

    @cached_property
    def unavoidable_sites(self) -> list[list[int]]:
        """For each demand, the failing sites that are on all its paths."""
        if not self.failing_sites:
            return [[] for _ in self.volume]
        parts = parts_without_sites(self.links)
        between = (sites_between(parts, *self.name_nodes(e)) for e in self.demand_ends.tolist())
        return [
            [*ends, *(self.node_index[site] for site in sites)]
            for ends, sites in zip(self.demand_ends.tolist(), between, strict=True)
        ]

    def restorable_failures(self, demand: int, path: Path) -> Sequence[int]:
        """The failures that break a demand's path, and call for a backup."""
        failures, lost = self.failures_on(path), self.lost[demand]
        return [failure for failure in failures if failure not in lost] if lost else failures

    @cached_property
    def capped(self) -> Ints:
        """The links that have a Max capacity."""
        return np.flatnonzero([link.max_capacity is not None for link in self.links])

    @cached_property
    def max_capacity(self) -> Floats:
        """[capped link]"""
        return np.array([self.links[link].max_capacity for link in self.capped], dtype=float)

    @cached_property
    def overflow_price(self) -> float:
        """Solvers may exceed a Max capacity at this price, in cost units: far above any detour's.

        So they always have a solution, and if it still overflows, it shows what is lacking.
        """
        return 1000.0 + 50 * self.link_count

    @cached_property
    def own_traffic(self) -> Floats:
        """[node]: the volume that ends there."""
        return np.bincount(self.demand_ends.ravel(), self.volume.repeat(2), self.node_count).astype(
            float
        )

    def cuts(self, most: int) -> Iterator[tuple[Ints, Bools]]:
        """The links and the demands that leave connected sets of nodes, from the smallest up."""
        sets = [frozenset([node]) for node in range(self.node_count)]
        while sets and len(sets) <= most and 2 * len(sets[0]) <= self.node_count:
            for nodes in sets:
                inside = np.isin(np.arange(self.node_count), list(nodes))
                links, demands = (
                    inside[ends].sum(axis=1) == 1 for ends in (self.ends, self.demand_ends)
                )
                if demands.any():
                    yield np.flatnonzero(links), demands
            most -= len(sets)
            grown = (
                own | {n}
                for own in sets
                for at in sorted(own)
                for n, _ in self.neighbours[at]
                if n not in own
            )
            sets = list(dict.fromkeys(grown))

    @cached_property
    def volume_unit(self) -> float:
        """A scale that centres the volumes on 1, so that the LP's tolerances suit any size."""
        return float(np.sqrt(self.volume.min() * self.volume.max())) if len(self.volume) else 1.0

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each node, its (neighbour, link) pairs."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.node_names]
        for link, (low, high) in enumerate(self.ends.tolist()):
            found[low].append((high, link))
            found[high].append((low, link))
        return found

    @cached_property
    def exits(self) -> tuple[Ints, Ints]:
        """``neighbours`` as two arrays [node, exit], of nodes and of links, padded with -1."""
        table = np.full((self.node_count, max(map(len, self.neighbours)), 2), -1)
        for node, found in enumerate(self.neighbours):
            table[node, : len(found)] = found
        return table[:, :, 0].copy(), table[:, :, 1].copy()

    def name_nodes(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self.node_names.__getitem__, nodes))

    def name_links(self, links: Iterable[int]) -> tuple[str, ...]:
        return tuple([self.links[link].name for link in links])

    def nodes_along(self, start: int, links: Sequence[int]) -> list[int]:
        nodes = [start]
        for link in links:
            low, high = self.end_pairs[link]
            nodes.append(low + high - nodes[-1])
        return nodes

    def route(self, volume: float, start: int, links: Sequence[int]) -> Route:
        return Route(
            volume, self.name_nodes(self.nodes_along(start, links)), self.name_links(links)
        )

    def restoration(self, backups: Mapping[int, Sequence[Route]]) -> tuple[Restoration, ...]:
        """``backups`` are by failure."""
        return tuple(
            Restoration(self.name_links(self.failures[f]), tuple(routes), self.site_lost_in(f))
            for f, routes in backups.items()
        )

    def site_lost_in(self, failure: int) -> str:
        site = failure - self.first_site_failure
        return self.node_names[site] if site >= 0 else ""

    @cached_property
    def end_pairs(self) -> list[tuple[int, int]]:
        """``ends`` for plain Python, where it is much faster."""
        return [(low, high) for low, high in self.ends.tolist()]


def _link_order(link: Link) -> tuple[object, ...]:
    """The name comes last, because those of parallel links depend on their rows."""
    room = math.inf if link.max_capacity is None else link.max_capacity
    return sorted(link.ends), link.cost, link.length or 0, -room, sorted(link.ducts), link.name


def close_distances(distance: Floats) -> Floats:
    """Floyd–Warshall, in place, on the last two axes."""
    for via in range(distance.shape[-1]):
        detour = distance[..., :, via, None] + distance[..., None, via, :]
        np.minimum(distance, detour, out=distance)
    return distance


def all_distances(graph: Graph, weight: Floats) -> Floats:
    """Shortest distances [node, node] for a weight on each link."""
    distance = np.full((graph.node_count, graph.node_count), np.inf)
    np.minimum.at(distance, tuple(graph.ends.T), weight)
    distance = np.minimum(distance, distance.T)
    np.fill_diagonal(distance, 0)
    return close_distances(distance)


def simple_paths(graph: Graph, start: int, end: int, give_up: Callable[[], bool]) -> Iterator[Path]:
    """Every path that visits no node twice, from the fewest links up, until told to give up."""
    hops = nx.single_source_shortest_path_length(nx.Graph(graph.end_pairs), end)
    waiting: list[tuple[int, int, Path, tuple[int, ...]]] = [(hops[start], 0, (), (start,))]
    while waiting and not give_up():
        _, _, links, nodes = heapq.heappop(waiting)
        if nodes[-1] == end:
            yield links
            continue
        for node, link in graph.neighbours[nodes[-1]]:
            if node not in nodes:
                rank = len(nodes) + hops[node], hops[node]
                heapq.heappush(waiting, (*rank, (*links, link), (*nodes, node)))
