"""Candidate rings as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ringplan.model.network import MAX_RING_NODES, Ring
from ringplan.optimise.graph import Floats, Graph, Ints

# Nodes in order, and the link that leaves each.
Cycle = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Catalogue:
    """Both arrays are [ring, position], padded with -1 after each ring's last node."""

    nodes: Ints
    links: Ints

    @classmethod
    def of(cls, cycles: Sequence[Cycle]) -> "Catalogue":
        width = max([MAX_RING_NODES, *(len(nodes) for nodes, _ in cycles)])
        table = np.full((2, len(cycles), width), -1)
        for ring, (nodes, links) in enumerate(cycles):
            table[:, ring, : len(nodes)] = nodes, links
        return cls(table[0], table[1])

    @classmethod
    def joined(cls, parts: Iterable["Catalogue"]) -> "Catalogue":
        parts = [cls.of([]), *parts]
        width = max(part.nodes.shape[1] for part in parts)

        def padded(table: Ints) -> Ints:
            return np.pad(table, ((0, 0), (0, width - table.shape[1])), constant_values=-1)

        nodes = np.concatenate([padded(part.nodes) for part in parts])
        return cls(nodes, np.concatenate([padded(part.links) for part in parts]))

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def sizes(self) -> Ints:
        return (self.nodes >= 0).sum(axis=1)

    def total(self, per_link: Floats) -> Floats:
        """[ring]: the sum over its links."""
        return np.append(per_link, 0)[self.links].sum(axis=1)

    def over(self, links: Ints) -> tuple[Ints, ...]:
        """The places in ``links``, and the rings that run over them, in pairs."""
        return np.nonzero((self.links == links[:, None, None]).any(axis=2))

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


def ring_of(graph: Graph, cycle: Cycle, name: str) -> Ring:
    return Ring(name, graph.name_nodes(cycle[0]), graph.name_links(cycle[1]))


def cycle_of(graph: Graph, ring: Ring) -> Cycle:
    nodes = [graph.node_index[node] for node in ring.nodes]
    return canonical(nodes, [graph.link_index[link] for link in ring.links])
