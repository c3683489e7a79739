"""Candidate rings as arrays, and the listing of a graph's cycles."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ringplan.model.network import MAX_RING_NODES, MIN_RING_NODES, Ring
from ringplan.solver.control import Control
from ringplan.solver.graph import Graph, Ints, all_distances

# Nodes in order, and the link that leaves each.
Cycle = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Catalogue:
    """Both arrays are [ring, position], padded with -1 after each ring's last node."""

    nodes: Ints
    links: Ints

    @classmethod
    def of(cls, cycles: Sequence[Cycle]) -> "Catalogue":
        table = np.full((2, len(cycles), MAX_RING_NODES), -1)
        for ring, (nodes, links) in enumerate(cycles):
            table[:, ring, : len(nodes)] = nodes, links
        return cls(table[0], table[1])

    @classmethod
    def joined(cls, parts: Iterable["Catalogue"]) -> "Catalogue":
        parts = [cls.of([]), *parts]
        return cls(
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.links for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def sizes(self) -> Ints:
        return (self.nodes >= 0).sum(axis=1)

    def select(self, rings: Ints) -> "Catalogue":
        return Catalogue(self.nodes[rings], self.links[rings])

    def cycle(self, ring: int) -> Cycle:
        nodes = tuple(node for node in self.nodes[ring].tolist() if node >= 0)
        return nodes, tuple(self.links[ring, : len(nodes)].tolist())


def canonical(nodes: Sequence[int], links: Sequence[int]) -> Cycle:
    """The cycle from its lowest node, towards the lower of that node's two neighbours."""
    first = nodes.index(min(nodes))
    nodes, links = (*nodes[first:], *nodes[:first]), (*links[first:], *links[:first])
    if nodes[1] < nodes[-1]:
        return nodes, links
    return (nodes[0], *nodes[:0:-1]), links[::-1]


def cycle_of(graph: Graph, ring: Ring) -> Cycle:
    nodes = [graph.node_index[node] for node in ring.nodes]
    return canonical(nodes, [graph.link_index[link] for link in ring.links])


def list_rings(graph: Graph, max_nodes: int, most: int, control: Control) -> tuple[Catalogue, bool]:
    """The simple cycles, smallest first, and whether that is all of them.

    Paths grow from every node at once, one link a step, through higher nodes only. The listing
    stops at the last size that fits in ``most`` rings.
    """
    exit_nodes, exit_links = (table.astype(np.int16) for table in graph.exits)
    hops = all_distances(graph, np.ones(graph.link_count))
    nodes = np.arange(graph.node_count, dtype=np.int16)[:, None]  # [path, position]
    links = np.empty((graph.node_count, 0), dtype=np.int16)
    found: list[Catalogue] = []
    for size in range(1, max_nodes + 1):
        onward, first = exit_nodes[nodes[:, -1]], nodes[:, :1]  # [path, exit], [path, 1]
        if size >= MIN_RING_NODES:
            path, way = np.nonzero((onward == first) & (nodes[:, 1:2] < nodes[:, -1:]))
            if len(path) + sum(map(len, found)) > most:
                return Catalogue.joined(found), False
            table = np.full((2, len(path), MAX_RING_NODES), -1)
            table[0, :, :size] = nodes[path]
            table[1, :, :size] = np.column_stack([links[path], exit_links[nodes[path, -1], way]])
            found.append(Catalogue(table[0], table[1]))
        can_return = hops[onward, first] <= max_nodes - size
        path, way = np.nonzero((onward > first) & can_return)
        if len(path) > 20 * most or (len(path) and control.expired()):
            return Catalogue.joined(found), False
        unvisited = (nodes[path] != onward[path, way, None]).all(axis=1)
        path, way = path[unvisited], way[unvisited]
        links = np.column_stack([links[path], exit_links[nodes[path, -1], way]])
        nodes = np.column_stack([nodes[path], onward[path, way]])
    return Catalogue.joined(found), True


def smallest_ring_through(graph: Graph, link: int) -> Cycle | None:
    """A ring of the fewest nodes over ``link``. A parallel link alone does not make one."""
    start, end = graph.ends[link].tolist()
    came_from = {start: (end, link)}
    queue = deque([start])
    while queue and end not in came_from:
        node = queue.popleft()
        for neighbour, via in graph.neighbours[node]:
            if neighbour not in came_from and (node, neighbour) != (start, end):
                came_from[neighbour] = (node, via)
                queue.append(neighbour)
    if end not in came_from:
        return None
    nodes = [end]
    while nodes[-1] != start:
        nodes.append(came_from[nodes[-1]][0])
    return canonical(nodes, [came_from[node][1] for node in nodes])
