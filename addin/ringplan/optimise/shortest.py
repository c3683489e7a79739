"""Dijkstra's algorithm for one pair of nodes, on plain lists. Searches call it by the thousand."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

Exits = Sequence[Sequence[tuple[int, int]]]  # [node]: its (neighbour, link) pairs
Arc = tuple[int, int]  # the node that it leaves, and the link


class Shortest(NamedTuple):
    arcs: list[Arc]  # from the start to the end, and none if there is no way
    distance: list[float]  # [node]: exact up to that of the end, and beyond it too high


def shortest(
    exits: Exits,
    weight: Sequence[float],
    start: int,
    end: int,
    potential: Sequence[float] | None = None,
) -> Shortest:
    """No link may weigh less than the rise in ``potential`` along it, which is 0 by default."""
    count = len(exits)
    potential = potential or [0.0] * count
    distance = [math.inf] * count
    distance[start] = 0.0
    is_settled = [False] * count
    came_by: dict[int, Arc] = {}
    waiting = [(0.0, start)]
    while waiting:
        _, node = heapq.heappop(waiting)
        if node == end:
            break
        if is_settled[node]:
            continue
        is_settled[node] = True
        so_far = distance[node]
        for other, link in exits[node]:
            total = so_far + weight[link]
            if total < distance[other] and not is_settled[other]:
                distance[other] = total
                came_by[other] = node, link
                heapq.heappush(waiting, (total - potential[other], other))

    arcs = []
    while end in came_by:
        arcs.append(came_by[end])
        end = came_by[end][0]
    return Shortest(arcs[::-1], distance)


def hop_weights(ends: Sequence[tuple[int, int]], prices: Sequence[float]) -> list[float]:
    """[link]: its price and half that of each end. ``prices`` has the links and then the nodes."""
    at_node = prices[len(ends) :]
    return [own + (at_node[a] + at_node[b]) / 2 for own, (a, b) in zip(prices, ends, strict=False)]
