"""The mesh LP's data, and what paths cost under a set of duals.

Links and nodes are both *resources*: links first, then nodes. A *state* is one of the graph's
failures, or, last, the nominal state. A demand's own two ends carry it in every
state, so they are a fixed cost and paths are charged for their inner nodes only. The exception is
a state that loses the demand, with a spur or a site: that frees its whole path, and its ends too.
Any failure on its path does that to unprotected traffic, so such a path is charged for its ends.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ringplan.architectures.mesh.parameters import MeshParameters
from ringplan.architectures.switched.graph import switched_graph
from ringplan.architectures.switched.plant import plant_of
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.optimise.distances import Distances
from ringplan.optimise.graph import Floats, Graph, Ints, Path
from ringplan.optimise.lazy_scipy import sparse

_LEAST_PRICE = 1e-12  # with no free link, tracing a shortest path cannot go in circles


class MeshModel:
    """Costs are in ``cost_unit``s and volumes in the graph's ``volume_unit``s."""

    def __init__(
        self, instance: Instance, parameters: MeshParameters, *, only_protected: bool = False
    ) -> None:
        """With ``only_protected``, the other demands pay for their cards and take no capacity."""
        demands = (d for d in instance.demands if d.terms.is_protected or not only_protected)
        self.graph = graph = switched_graph(replace(instance, demands=tuple(demands)))
        self.distances = Distances(graph)
        self.plant, self.parameters = plant_of(instance), parameters
        per_node, per_link = self.plant.switching_cost, list(map(self.plant.link_cost, graph.links))
        self.cost_unit = float(np.mean(per_link) + per_node) or 1.0
        costs = np.append(per_link, np.full(graph.node_count, per_node))
        self.cost: Floats = costs / self.cost_unit  # [resource]
        self.volume: Floats = graph.volume / graph.volume_unit
        free = self.plant.installed_on(graph) - np.append(
            np.zeros(graph.link_count), graph.own_traffic
        )
        self._ends_cost = per_node * float(np.maximum(-free, 0).sum()) + self.plant.fixed_cost
        self.free: Floats = np.maximum(free, 0) / graph.volume_unit  # [resource]: is there already
        self.kept: dict[tuple[int, Path], int] = Counter()  # working paths that must stay
        for route in instance.base.circuits.routes:
            if route.terms.is_protected or not only_protected:
                self.kept[self.locate(route)] += round(route.volume)
        self._trees: dict[int | None, tuple[Any, dict[tuple[int, int], int], dict[int, Ints]]] = {}
        self._starts = graph.demand_ends[:, 0].tolist()
        protected = np.flatnonzero(graph.is_protected)
        self.fixed_ends: Floats = np.zeros(graph.node_count)  # [node]: what no path is charged for
        np.add.at(
            self.fixed_ends, graph.demand_ends[protected].ravel(), graph.volume[protected].repeat(2)
        )
        lost = [(demand, state) for demand in protected.tolist() for state in graph.lost[demand]]
        self.lost: Ints = np.array(lost, dtype=int).reshape(-1, 2).T  # [(demand, state), loss]
        demand, state = self.lost
        ends = graph.link_count + graph.demand_ends[demand].T
        self.freed_ends: Floats = np.zeros((len(graph.failures), len(costs)))  # [failure, resource]
        np.add.at(self.freed_ends, (state, ends), self.volume[demand])

    def money(self, objective: float) -> float:
        return objective * self.cost_unit * self.graph.volume_unit + self._ends_cost

    def locate(self, route: Route) -> tuple[int, Path]:
        """Its demand and its path."""
        step = 1 if route.nodes[0] < route.nodes[-1] else -1
        path = tuple(self.graph.link_index[link] for link in route.links[::step])
        return self.graph.demand_of(route), path

    def resources(self, demand: int, path: Sequence[int]) -> list[int]:
        nodes = self.graph.nodes_along(self._starts[demand], path)
        charged = nodes[1:-1] if self.graph.terms[demand].is_protected else nodes
        first_node = self.graph.link_count
        return [*path, *(first_node + node for node in charged)]

    def cheapest_path(self, demand: int, failure: int | None = None) -> Path:
        """At the plain prices, with no regard to sharing. A working path keeps to Max delay."""
        graph = self.graph
        if failure is None and graph.terms[demand].max_delay is not None:
            weight = (self.cost[: graph.link_count] + self.cost[-1]).tolist()
            start, end = graph.demand_ends[demand].tolist()
            return graph.cheapest_within(weight, start, end, graph.terms[demand].max_km)
        if failure not in self._trees:
            hop = np.maximum(self.cost[: graph.link_count] + self.cost[-1], _LEAST_PRICE)
            failed = () if failure is None else graph.failures[failure]
            # Of parallel links the cheapest comes first in the graph, and so last here.
            usable = [link for link in reversed(range(graph.link_count)) if link not in failed]
            link_between = {graph.end_pairs[link]: link for link in usable}
            weights = (hop[list(link_between.values())], tuple(zip(*link_between, strict=True)))
            matrix = sparse.csr_array(weights, shape=(graph.node_count,) * 2)
            self._trees[failure] = matrix, link_between, {}
        matrix, link_between, trees = self._trees[failure]
        start, node = graph.demand_ends[demand].tolist()
        if start not in trees:
            trees[start] = sparse.csgraph.dijkstra(matrix, False, start, return_predecessors=True)[
                1
            ].astype(np.int16)
        path = []
        while node != start:
            before = int(trees[start][node])
            path.append(link_between[min(before, node), max(before, node)])
            node = before
        return tuple(reversed(path))

    def capacity_charge(self, duals: Floats) -> float:
        """What the installed capacity is worth at these duals, which a bound must not count.

        Duals may also add up to more than a capped link costs, but its capacity is then paid for.
        """
        graph, prices = self.graph, duals.sum(axis=0)
        beyond = np.maximum(prices[graph.capped] - self.cost[graph.capped], 0)
        installed = float(self.free @ np.minimum(prices, self.cost))
        return installed + float(beyond @ graph.max_capacity) / graph.volume_unit

    def even_duals(self) -> Floats:
        """[state, resource]: each resource's cost spread evenly over the states."""
        states = len(self.graph.failures) + 1
        return np.tile(self.cost / states, (states, 1))


class StatePrices:
    """Shortest paths in every state, when ``duals`` [state, resource] price the resources.

    They are feasible if each resource's add up to no more than its cost.
    """

    def __init__(self, model: MeshModel, duals: Floats) -> None:
        self.graph = graph = model.graph
        self.lost = model.lost
        self.node: Floats = duals[:, graph.link_count :]  # [state, node]
        self.hop, self._usable_hop = _hops(graph, duals), usable_hops(graph, duals)
        self.distance = model.distances.by_set(self._usable_hop)  # [state, node, node]

        low, high = graph.demand_ends.T
        self.end_halves: Floats = (self.node[:, low] + self.node[:, high]).T / 2  # [demand, state]
        self.shortest: Floats = self.distance[:, low, high].T - self.end_halves
        self.shortest[*model.lost] = -2 * self.end_halves[*model.lost]

    def trace(self, demands: Ints, states: Ints) -> list[Path]:
        """The shortest path of each demand in the state that goes with it."""
        exit_nodes, exit_links = self.graph.exits
        at, end = self.graph.demand_ends[demands].T.copy()
        steps = np.full((len(demands), self.graph.node_count), -1)
        moving = np.arange(len(demands))
        for step in range(self.graph.node_count):
            if not len(moving):
                break
            onward, via = exit_nodes[at[moving]], exit_links[at[moving]]  # [path, exit]
            state = states[moving, None]
            total = self._usable_hop[state, via] + self.distance[state, onward, end[moving, None]]
            way = np.arange(len(moving)), np.where(via >= 0, total, np.inf).argmin(axis=1)
            steps[moving, step], at[moving] = via[way], onward[way]
            moving = moving[at[moving] != end[moving]]
        return unpadded(steps)

    def working_prices(self, demands: Ints, paths: Sequence[Path]) -> Floats:
        """Each path's own price in the states that it survives, and its backups' in the rest."""
        uses = np.zeros((len(paths), len(self.hop)), dtype=bool)
        rows = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        uses[rows, [link for path in paths for link in path]] = True
        links = self.graph.link_count
        own = uses[:, :links] @ self.hop.T - self.end_halves[demands]
        uses[:, links:-1] = uses[:, :links] @ self.graph.breaks[links:].T
        return np.where(uses, self.shortest[demands], own).sum(axis=1)


def _hops(graph: Graph, duals: Floats) -> Floats:
    """[state, link]: a link bears half of each end's price, so inner nodes are paid in full."""
    link, node = duals[:, : graph.link_count], duals[:, graph.link_count :]
    return np.maximum(link, _LEAST_PRICE) + node[:, graph.ends].sum(axis=2) / 2


def usable_hops(graph: Graph, duals: Floats) -> Floats:
    """[state, link]: what a step along the link costs, which is infinite where it has failed."""
    hop = _hops(graph, duals)
    hop[:-1][graph.breaks] = np.inf
    return hop


def unpadded(steps: Ints) -> list[Path]:
    counts = (steps >= 0).sum(axis=1).tolist()
    return [tuple(row[:count]) for row, count in zip(steps.tolist(), counts, strict=True)]
