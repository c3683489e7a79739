"""One shortest path for each pair of nodes, with every tie broken the same way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx
import numpy as np

from ringplan.model.network import Link
from ringplan.optimise.graph import Graph, Ints


@dataclass(frozen=True)
class ShortestPaths:
    """The first step from one node towards another: [from, to], -1 where there is none.

    Shortest paths are unique, so any part of one is itself the path between its own ends.
    """

    next_node: Ints
    next_link: Ints

    def links(self, start: int, end: int) -> Iterator[int]:
        while start != end:
            yield int(self.next_link[start, end])
            start = int(self.next_node[start, end])


def shortest_paths(graph: Graph, measured: Sequence[Link], by_length: bool) -> ShortestPaths:
    """Least length, then least cost, then fewest links, then the alphabet, in exact integers.

    ``measured`` holds, for each link, the link whose length and cost count for it.
    """
    weights = [1 << link for link in range(graph.link_count)]
    criteria = [[1] * graph.link_count, _integers([link.cost for link in measured])]
    if by_length:
        criteria.append(_integers([link.length or 0 for link in measured]))
    for criterion in criteria:
        outweighs = sum(weights) + 1
        weights = [a * outweighs + b for a, b in zip(criterion, weights, strict=True)]

    lightest = nx.Graph()
    for link in sorted(range(graph.link_count), key=weights.__getitem__, reverse=True):
        lightest.add_edge(*graph.ends[link].tolist(), weight=weights[link], link=link)
    steps = np.full((2, graph.node_count, graph.node_count), -1)
    for end in lightest:
        for node, previous in nx.dijkstra_predecessor_and_distance(lightest, end)[0].items():
            if previous:
                steps[:, node, end] = previous[0], lightest[node][previous[0]]["link"]
    return ShortestPaths(steps[0], steps[1])


def _integers(values: list[float]) -> list[int]:
    """In proportion to the decimals that were typed, so that 0.1 + 0.2 ties with 0.3."""
    exact = [Fraction(f"{value:.12g}") for value in values]
    scale = math.lcm(*(value.denominator for value in exact))
    return [int(value * scale) for value in exact]
