"""The working-path search of ``pricing`` for a large mesh: compiled, and one demand at a time.

A partial path's regrets in the states that it has passed bound its completions. Its other regrets
vanish only if it goes on to use the failing link, which it mostly does not. Counting a share of
them, the *regret weight*, finds good paths far sooner, but only a weight of 0 proves anything.

Effort is counted in steps for each demand, so the result does not depend on the threads.
"""

import math
import threading
from collections.abc import Sequence

import numpy as np

from ringplan.architectures.mesh.model import StatePrices
from ringplan.architectures.mesh.pricing import WORTHWHILE, Search
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import compiled, on_threads
from ringplan.optimise.graph import Bools, Floats, Ints, Path

_BROKEN = -1e30  # spent in a state that breaks the path, so that it has no regret there
_UNREACHABLE = 1e20
_STEPS_BETWEEN_LOOKS = 500_000  # at the clock


class DepthFirst:
    """The best paths and bounds so far, at one set of prices."""

    def __init__(self, prices: StatePrices, to_beat: Floats, clock: Clock) -> None:
        self._graph, self._clock = prices.graph, clock
        graph, self._asking = self._graph, threading.Lock()
        self._hop = prices.hop.T.copy()  # [link, state]
        self._hop[:, :-1][graph.breaks.T] = _BROKEN
        self._onward = np.minimum(prices.distance.transpose(1, 2, 0), _UNREACHABLE, order="C")
        self._at_start = -(prices.shortest + prices.end_halves)  # [demand, state]
        self._at_start[*prices.lost] = _BROKEN
        self._floor = prices.shortest.sum(axis=1)
        self._regret = to_beat - self._floor
        self._paths: dict[int, Path] = {}
        self._is_proved: Bools = self._regret <= WORTHWHILE

    def result(self) -> Search:
        price = self._floor + self._regret
        least = np.where(self._is_proved, price, self._floor)
        return Search(dict(sorted(self._paths.items())), price, least)

    @property
    def unproved(self) -> list[int]:
        """The demands that may have a cheaper path."""
        return np.flatnonzero(~self._is_proved).tolist()

    def explore(
        self, regret_weights: Sequence[float], steps: int, *, backwards: bool = False
    ) -> None:
        """Search with each regret weight in turn, until a demand needs more than ``steps``."""
        demands = self.unproved
        for regret_weight in regret_weights:
            demands = self._search(demands, regret_weight, steps, backwards)
            backwards = not backwards

    def prove(self, steps: float = math.inf) -> None:
        """Search in passes of so many steps, for as long as each halves the unproved demands."""
        before, backwards = 2 * len(self._floor), False
        while 0 < 2 * len(demands := self.unproved) <= before:
            self._is_proved[self._search(demands, 0.0, steps / len(demands), backwards)] = True
            before, backwards = len(demands), not backwards

    def _is_out_of_time(self) -> bool:
        with self._asking:  # a stop request is a key press, which two threads at once could lose
            return self._clock.expired()

    def _search(
        self, demands: list[int], regret_weight: float, steps: float, backwards: bool
    ) -> list[int]:
        """Those for which it came to an end."""
        graph, search, way = self._graph, compiled(_search), -1 if backwards else 1
        exits, ducts = graph.exits, graph.breaks[graph.link_count :]
        in_ducts = np.array(np.nonzero(ducts)) + np.array([[graph.link_count], [0]])
        in_ducts = np.ascontiguousarray(in_ducts)
        is_done = np.zeros(len(self._floor), dtype=bool)

        def search_for(demand: int) -> None:
            start, end = graph.demand_ends[demand, ::way].tolist()
            spent, weight = np.empty((2, graph.node_count + 1, self._hop.shape[1]))
            spent[0], weight[0], weight[0, -1] = self._at_start[demand], regret_weight, 1
            stack = np.zeros((5, graph.node_count + 1), dtype=np.intp)
            stack[0, 0], depth, left = start, 0, steps
            while depth >= 0 and left > 0 and not self._is_out_of_time():
                now = math.ceil(min(left, _STEPS_BETWEEN_LOOKS))
                tables = *exits, in_ducts, self._hop, self._onward[end], spent, weight, stack
                depth, length, self._regret[demand] = search(
                    *tables, end, depth, self._regret[demand], now
                )
                if length:
                    self._paths[demand] = tuple(stack[4, :length][::way].tolist())
                left -= now
            is_done[demand] = depth < 0

        on_threads(search_for, demands, self._clock.threads)
        return np.flatnonzero(is_done).tolist()


def _search(
    exit_nodes: Ints,
    exit_links: Ints,
    in_ducts: Ints,  # [(state, link), pair]
    hop: Floats,
    onward: Floats,  # [node, state]: to the end
    spent: Floats,  # [depth, state]: less the shortest path's price
    weight: Floats,  # [depth, state]: 1 once the state is passed, and the regret weight before
    stack: Ints,
    end: int,
    depth: int,
    regret: float,
    steps: int,
) -> tuple[int, int, float]:
    """Go on for so many steps. Returns the depth, a better path's length or 0, and its regret."""
    at, tried, via, is_visited, best = stack[0], stack[1], stack[2], stack[3], stack[4]
    states, length = hop.shape[1], 0
    while depth >= 0 and steps > 0:
        here, way = at[depth], tried[depth]
        if way == 0:  # a new node: its links can be used by the next step, or never
            is_visited[here] = 1
            for each in range(exit_links.shape[1]):
                weight[depth, exit_links[here, each]] = 1.0  # padding is the nominal state
            for pair in range(in_ducts.shape[1]):
                weight[depth, in_ducts[0, pair]] = 1.0
            for pair in range(in_ducts.shape[1]):
                if weight[depth, in_ducts[1, pair]] < 1:
                    weight[depth, in_ducts[0, pair]] = weight[depth, in_ducts[1, pair]]
        if way == exit_links.shape[1] or exit_links[here, way] < 0:
            is_visited[here] = 0
            depth -= 1
            continue
        tried[depth] += 1
        node, link = exit_nodes[here, way], exit_links[here, way]
        if is_visited[node]:
            continue
        steps -= 1
        via[depth], bound, arrived = link, 0.0, 1.0 if node == end else 0.0
        for state in range(states):
            own = spent[depth, state] + hop[link, state] + onward[node, state]
            share = weight[depth, state] if weight[depth, state] > arrived else arrived
            bound += share * (own if own > 0 else 0.0)
        if bound >= regret - WORTHWHILE:
            continue
        if node == end:
            regret, length = bound, depth + 1
            for step in range(length):
                best[step] = via[step]
            continue
        before, after = spent[depth], spent[depth + 1]
        for state in range(states):
            after[state] = before[state] + hop[link, state]
        before, after = weight[depth], weight[depth + 1]
        for state in range(states):
            after[state] = before[state]
        depth += 1
        at[depth], tried[depth] = node, 0
    return depth, length, regret
