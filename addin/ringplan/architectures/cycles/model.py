"""The ring LP's data: pairs of nodes, the legs that may serve them, and unit costs."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from ringplan.architectures.cycles.candidates import Candidates, links_on_rings
from ringplan.architectures.cycles.catalogue import Catalogue, Cycle, cycle_of
from ringplan.architectures.cycles.parameters import RingParameters
from ringplan.architectures.cycles.shortest import ShortestPaths, shortest_paths
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL, RingEquipment
from ringplan.model.instance import Instance
from ringplan.model.systems import System
from ringplan.optimise.graph import Bools, Floats, Graph, Ints, all_distances, close_distances

_CELLS_AT_ONCE = 200_000  # in one array, so that it stays in the processor's cache


@dataclass(frozen=True)
class Duals:
    """What the master pays for a leg between each pair, and charges for each node's slots.

    ``slot`` is the part of a core's price that the tributary cards bear in (7). The line cards
    bear the rest, and all of it when tributary slots cannot run out.
    """

    leg: Floats  # [pair]
    slot: Floats  # [node]
    capacity: Floats  # [capped link], for one STM-1

    def towards(self, other: "Duals", weight: float) -> "Duals":
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Duals(*(mine + weight * (theirs - mine) for mine, theirs in pairs))


class RingModel:
    """Costs are in ``cost_unit``s and volumes in the graph's ``volume_unit``s."""

    transfer_cost = 0.0  # of changing rings, beyond the ports of the two legs

    def __init__(self, instance: Instance, parameters: RingParameters) -> None:
        old = {link for ring in instance.base.rings for link in ring.links}
        links = {*links_on_rings(instance), *(e for e in instance.links if e.name in old)}
        self.graph = graph = Graph.of(instance, links)
        self.equipment = equipment = RingEquipment(instance.prices)
        self.instance, self.parameters = instance, parameters
        self.lengths = [link.length or 0.0 for link in graph.links]
        self.prerouted = instance.scenario.prerouted
        measured = [instance.interchangeable.get(link.name, link) for link in graph.links]
        self.paths: ShortestPaths = shortest_paths(graph, measured, instance.routes_by_length)

        self.candidates = Candidates(graph, instance.scenario)
        self.manual_rings = sorted({cycle_of(graph, ring) for ring in instance.manual_rings})
        cycles: Iterable[Cycle | None] = self.manual_rings or (
            self.candidates.ring_through(link) for link in range(graph.link_count)
        )
        names = [link.name for link in measured]
        # [link]: the same for links that serve a fixed path alike. The last is for the padding.
        self.group_of: Ints = np.append(np.unique(names, return_inverse=True)[1], -1)
        largest_first = sorted(filter(None, cycles), key=lambda cycle: (-len(cycle[0]), cycle))
        self.cover = {link: cycle for cycle in largest_first for link in cycle[1]}  # a small ring
        # Those that a whole design may use, whether or not the LP does.
        self.standing_rings = {*self.manual_rings[: parameters.most_standing], *self.cover.values()}

        self.pair_ends: Ints = np.argwhere(np.triu(self.paths.next_node >= 0))  # [pair, 2]
        self.pair_count = len(self.pair_ends)
        # [node, node]. ``pair_count`` means no pair, also in the extra row and column that the
        # catalogue's padding selects.
        self.pair_of: Ints = np.full((graph.node_count + 1,) * 2, self.pair_count)
        low, high = self.pair_ends.T
        self.pair_of[low, high] = self.pair_of[high, low] = np.arange(self.pair_count)
        self.wanted: Floats = np.zeros(self.pair_count)
        self.wanted[self.pair_of[tuple(graph.demand_ends.T)]] = graph.volume / graph.volume_unit

        per_node = equipment.channel_cost + equipment.core_cost / equipment.channels_per_core
        per_unit = per_node / CAPACITY_PER_CHANNEL + equipment.port_cost
        self.cost_unit = float(graph.link_cost.mean() + per_unit) or 1.0
        self.plain = Duals(np.zeros(0), np.zeros(graph.node_count), np.zeros(len(graph.capped)))

    def money(self, objective: float) -> float:
        return objective * self.cost_unit * self.graph.volume_unit

    def hop_cost(self, duals: Duals) -> Floats:
        """[link]: one working channel with its protection, and half of it at each end node."""
        equipment = self.equipment
        core = (equipment.core_cost / self.cost_unit - duals.slot) / equipment.channels_per_core
        node = equipment.channel_cost / self.cost_unit + core
        fibre = self.graph.link_cost / self.cost_unit
        fibre[self.graph.capped] += duals.capacity
        return CAPACITY_PER_CHANNEL * fibre + node[self.graph.ends].sum(axis=1) / 2

    def port_cost(self, duals: Duals) -> Floats:
        """[pair]: the tributary ports at a leg's two ends."""
        port = (
            self.equipment.port_cost / self.cost_unit + duals.slot / self.equipment.ports_per_core
        )
        return port[self.pair_ends].sum(axis=1)

    def dual_value(self, duals: Duals) -> float:
        """A bound in money, if no column has a negative reduced cost at these duals."""
        limits = duals.capacity @ self.graph.max_capacity / self.graph.volume_unit
        return self.money(float(self.wanted @ duals.leg - limits))

    def full_ring_duals(self) -> Duals:
        """Each leg pays for its own hops, as if rings were always full. No ring can beat that."""
        hop_cost = self.hop_cost(self.plain)
        if self.prerouted:
            cheapest = np.full(len(hop_cost), np.inf)
            np.minimum.at(cheapest, self.group_of[:-1], hop_cost)
            hop_cost, fibre = cheapest[self.group_of[:-1]], np.zeros(self.pair_count)
            at, end = self.pair_ends.T.copy()
            while (moving := at != end).any():
                fibre[moving] += hop_cost[self.paths.next_link[at, end][moving]]
                at[moving] = self.paths.next_node[at, end][moving]
        else:
            fibre = all_distances(self.graph, hop_cost)[tuple(self.pair_ends.T)]
        return replace(self.plain, leg=self.port_cost(self.plain) + fibre)

    def leg_pairs(self, rings: Catalogue) -> Ints:
        """[to, from, ring]: the pair that a leg serves, going forwards between two positions."""
        sizes = rings.sizes
        nodes = rings.nodes[:, : sizes.max()].T  # [position, ring]
        pairs = self.pair_of[nodes[:, None], nodes[None, :]]
        if not self.prerouted:
            return pairs
        # A leg is a fixed path if its first link is right and the rest is a fixed path too.
        allowed = np.zeros(pairs.shape, dtype=bool)
        ring, start = np.nonzero(nodes.T >= 0)
        size = sizes[ring]
        allowed[start, start, ring] = True
        for hops in range(1, len(nodes)):
            end = (start + hops) % size
            first_link = self.paths.next_link[nodes[start, ring], nodes[end, ring]]
            fixed = self.group_of[first_link] == self.group_of[rings.links[ring, start]]
            fixed &= allowed[end, (start + 1) % size, ring]
            allowed[end, start, ring] |= fixed & (hops < size)
        return np.where(allowed, pairs, self.pair_count)

    @cached_property
    def _next_group(self) -> list[list[int]]:
        return self.group_of[self.paths.next_link].tolist()

    def may_ride(self, cycle: Cycle, start: int, end: int) -> bool:
        """Whether a leg may go forwards between two positions. Prerouting rules out most."""
        if not self.prerouted:
            return True
        nodes, links = cycle
        steps = (step % len(nodes) for step in range(start, start + (end - start) % len(nodes)))
        return all(
            self._next_group[nodes[at]][nodes[end]] == self.group_of[links[at]] for at in steps
        )

    def stops(self, product: System, cycle: Cycle, start: int, end: int) -> list[int]:
        """From ``start`` to before ``end``, the fewest positions where a system needs a node."""
        links = cycle[1]
        stops, km = [start], self.lengths[links[start]]
        for step in range(start + 1, start + ((end - start) % len(links) or len(links))):
            length = self.lengths[links[at := step % len(links)]]
            if (km := km + length) > product.unregenerated_km:
                stops.append(at)
                km = length
        return stops

    def leg_table(self, leg: Floats) -> Floats:
        """[node, node], infinite where there is no pair."""
        return np.append(leg, np.inf)[self.pair_of[:-1, :-1]]

    def transfer_prices(self, leg: Floats) -> Iterator[tuple[slice, Floats]]:
        """In batches of pairs, [pair, node]: the price of changing rings there, if allowed."""
        table = self.leg_table(leg)
        step = max(1, _CELLS_AT_ONCE // self.graph.node_count)
        for first in range(0, self.pair_count, step):
            pairs = slice(first, first + step)
            price = table[self.pair_ends[pairs, 0]] + table[self.pair_ends[pairs, 1]]
            price += self.transfer_cost
            yield pairs, np.where(self._on_path[pairs], price, np.inf) if self.prerouted else price

    @cached_property
    def _on_path(self) -> Bools:
        """[pair, node]: the node lies on the pair's fixed path."""
        on_path = np.zeros((self.pair_count, self.graph.node_count), dtype=bool)
        at, end = self.pair_ends.T.copy()
        while (moving := at != end).any():
            on_path[moving, at[moving]] = True
            at[moving] = self.paths.next_node[at, end][moving]
        return on_path

    def best_transfers(self, leg: Floats) -> tuple[Ints, Floats]:
        """For each pair, the best node to change rings at, and the price of the two halves."""
        via, least = np.empty(self.pair_count, dtype=int), np.empty(self.pair_count)
        for pairs, price in self.transfer_prices(leg):
            via[pairs], least[pairs] = price.argmin(axis=1), price.min(axis=1)
        return via, least

    def chain_prices(self, leg: Floats) -> Floats:
        """[pair]: the price of the cheapest chain of legs."""
        if not self.prerouted:
            each_with_a_transfer = close_distances(self.leg_table(leg + self.transfer_cost))
            return each_with_a_transfer[tuple(self.pair_ends.T)] - self.transfer_cost
        while ((split := self.best_transfers(leg)[1]) < leg).any():
            leg = np.minimum(leg, split)
        return leg
