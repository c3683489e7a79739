"""Which cycles may be rings: few enough nodes, short enough, and in no duct twice."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue, Cycle, canonical
from ringplan.model.instance import Instance
from ringplan.model.network import LENGTH_SLACK, MAX_RING_NODES, MIN_RING_NODES, Demand, Link
from ringplan.model.plan import Scenario
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Graph, all_distances


def links_on_rings(instance: Instance) -> list[Link]:
    """The links that lie on some allowed ring. No others can carry protected traffic."""
    if instance.scenario.manual:
        names = {link for ring in instance.manual_rings for link in ring.links}
        return [link for link in instance.links if link.name in names]
    graph = Graph.of(instance, instance.links)
    rules = Candidates(graph, instance.scenario)
    return [link for number, link in enumerate(graph.links) if rules.ring_through(number)]


def off_the_rings(instance: Instance) -> tuple[list[Demand], str]:
    """The demands that no chain of allowed rings and spurs carries, and how to mend that."""
    scenario = instance.scenario
    spurs = [link for link in instance.links if link.name in instance.spurs]
    apart = instance.separated(links_on_rings(instance) + spurs)
    if scenario.manual:
        return (
            apart,
            "no chain of the usable manual rings joins its ends. Add one on the Rings sheet.",
        )
    limits = f"3 to {scenario.max_ring_nodes} {'sites' if scenario.systems else 'nodes'}"
    if scenario.max_ring_length is not None:
        limits += f" and at most {scenario.max_ring_length:.10g} km"
    if any(link.ducts for link in instance.links):
        limits += ", each in no duct twice,"
    most = "" if scenario.systems else " (16 sites at most)"
    mend = f"{scenario.how_to_add_a_link}, or allow larger rings{most}."
    return apart, f"no chain of rings of {limits} joins its ends. {mend}"


class Candidates:
    """Lists, finds and checks the cycles that a scenario allows as rings."""

    def __init__(self, graph: Graph, scenario: Scenario) -> None:
        self._graph, self._max_nodes = graph, scenario.max_ring_nodes
        limit = scenario.max_ring_length
        self._max_length = np.inf if limit is None else limit * LENGTH_SLACK
        self._lengths = [0.0 if limit is None else link.length or 0 for link in graph.links]
        ducts = graph.ducts
        self._share_duct = ducts.T @ ducts  # [link, link]
        np.fill_diagonal(self._share_duct, False)
        self._has_ducts = bool(len(ducts))

    def listed(self, most: int, clock: Clock) -> tuple[Catalogue, bool]:
        """The allowed rings, smallest first, and whether that is all of them.

        Paths grow from every node at once, one link a step, through higher nodes only. The listing
        stops at the last size that fits in ``most`` rings.
        """
        graph, lengths = self._graph, np.array(self._lengths)
        # Pricing a ring takes memory in the square of its size.
        most = most * MAX_RING_NODES**2 // max(MAX_RING_NODES, self._max_nodes) ** 2
        exit_nodes, exit_links = (table.astype(np.int16) for table in graph.exits)
        hops_back = all_distances(graph, np.ones(graph.link_count))
        km_back = all_distances(graph, lengths)
        nodes = np.arange(graph.node_count, dtype=np.int16)[:, None]  # [path, position]
        links, km = np.empty((graph.node_count, 0), dtype=np.int16), np.zeros(graph.node_count)
        found: list[Catalogue] = []
        for size in range(1, self._max_nodes + 1):
            onward, first = exit_nodes[nodes[:, -1]], nodes[:, :1]  # [path, exit], [path, 1]
            closes = (onward == first) & (nodes[:, 1:2] < nodes[:, -1:]) if size > 1 else False
            extends = (onward > first) & (hops_back[onward, first] <= self._max_nodes - size)
            path, way = np.nonzero(closes | extends)
            if len(path) > 20 * most or (len(path) and clock.expired()):
                return Catalogue.joined(found), False
            node, link = onward[path, way], exit_links[nodes[path, -1], way]
            fits = (nodes[path, 1:] != node[:, None]).all(axis=1)
            fits &= km[path] + lengths[link] + km_back[node, nodes[path, 0]] <= self._max_length
            if self._has_ducts:
                fits &= ~self._share_duct[links[path], link[:, None]].any(axis=1)
            path, node, link = path[fits], node[fits], link[fits]
            nodes, links = (
                np.column_stack([nodes[path], node]),
                np.column_stack([links[path], link]),
            )
            km, closed = km[path] + lengths[link], node == nodes[:, 0]
            if closed.sum() + sum(map(len, found)) > most:
                return Catalogue.joined(found), False
            table = np.full((2, closed.sum(), max(MAX_RING_NODES, size)), -1)
            table[:, :, :size] = nodes[closed, :-1], links[closed]
            found.append(Catalogue(table[0], table[1]))
            nodes, links, km = nodes[~closed], links[~closed], km[~closed]
        return Catalogue.joined(found), True

    def ring_through(self, link: int) -> Cycle | None:
        """A small allowed ring over the link, if there is any.

        Where a way round uses a duct twice, one of those two links must go: try each.
        """
        start, end = self._graph.end_pairs[link]
        parallel = {via for node, via in self._graph.neighbours[start] if node == end}
        waiting = [frozenset(parallel | set(np.flatnonzero(self._share_duct[link]).tolist()))]
        tried = set()
        while waiting:
            banned = waiting.pop()
            way = None if banned in tried else self._way_round(start, end, link, banned)
            tried.add(banned)
            if way and (clash := self._clash(way)):
                waiting += [banned | {each} for each in clash]
            elif way:
                return canonical(self._graph.nodes_along(start, way), [*way, link])
        return None

    def ring_of(self, links: Collection[int]) -> Cycle | None:
        """The allowed ring that these links form. Every node must have an even number of them."""
        if not MIN_RING_NODES <= len(links) <= self._max_nodes or self._clash(list(links)):
            return None
        exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for link in links:
            low, high = self._graph.end_pairs[link]
            exits[low].append((link, high))
            exits[high].append((link, low))
        if (
            len(exits) != len(links)
            or sum(map(self._lengths.__getitem__, links)) > self._max_length
        ):
            return None
        nodes, order = [min(exits)], [-1]
        while len(order) == 1 or nodes[-1] != nodes[0]:
            first, second = exits[nodes[-1]]
            link, node = second if first[0] == order[-1] else first
            order.append(link)
            nodes.append(node)
        return canonical(nodes[:-1], order[1:]) if len(order) > len(links) else None

    def _way_round(
        self, start: int, end: int, link: int, banned: Collection[int]
    ) -> list[int] | None:
        """Of the paths that are short enough, one with the fewest links."""
        shortest = {start: self._lengths[link]}
        frontier: dict[int, tuple[float, list[int]]] = {start: (shortest[start], [])}
        for _ in range(self._max_nodes - 1):
            reached = {}
            for node, (km, way) in frontier.items():
                for neighbour, via in self._graph.neighbours[node]:
                    total = km + self._lengths[via]
                    if (
                        via not in banned
                        and shortest.get(neighbour, np.inf) > total <= self._max_length
                    ):
                        shortest[neighbour] = total
                        reached[neighbour] = (total, [*way, via])
            if end in reached:
                return reached[end][1]
            frontier = reached
        return None

    def _clash(self, links: Sequence[int]) -> tuple[int, int] | None:
        pairs = itertools.combinations(links, 2) if self._has_ducts else ()
        return next((pair for pair in pairs if self._share_duct[pair]), None)
