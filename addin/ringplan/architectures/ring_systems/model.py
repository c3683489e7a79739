"""The LP's costs for ring systems. A channel pays its share of the fibre, and of each node."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.model import Duals, RingModel
from ringplan.architectures.cycles.parameters import RingParameters
from ringplan.architectures.cycles.unfold import Arc
from ringplan.architectures.ring_systems.installed import old_rings
from ringplan.architectures.ring_systems.lp.old_legs import OldLegs
from ringplan.model.circuits import Terms
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.systems import Kind, System
from ringplan.optimise.graph import Floats, all_distances


class Channel(NamedTuple):
    """Whose a pattern is: a product, and each position where it stops at a node, lap by lap."""

    product: int
    stops: tuple[int, ...]
    legs: tuple[tuple[int, int], ...]
    laps: int


class SystemModel(RingModel):
    """Products are known by their index."""

    def __init__(self, instance: Instance, parameters: RingParameters) -> None:
        super().__init__(instance, parameters)
        self.products = instance.systems
        mean = float(self.graph.link_cost.mean())
        per_unit = (
            (each.link_factor * mean + each.node_price) / each.capacity + each.port_price
            for each in self.products
        )
        self.cost_unit = min(per_unit) or 1.0
        self.has_gates = instance.scenario.survives_sites
        self.old = old_rings(self, len(self.products))
        # Drop and continue takes a second port on each of the two rings, which old ones may have.
        if self.has_gates and not self.old:
            self.transfer_cost = min(map(self.leg_cost, self.products))

    @cached_property
    def demands(self) -> list[Demand]:
        """In the graph's order."""
        index = self.graph.node_index

        def place(each: Demand) -> tuple[list[int], int, str, int]:
            return (
                sorted(index[site] for site in each.pair),
                each.volume,
                repr(each.terms),
                each.terms.step,
            )

        return sorted(self.instance.demands, key=place)

    @cached_property
    def terms(self) -> list[Terms]:
        """[demand], with the scenario's Max ring changes."""
        changes = self.instance.scenario.max_ring_changes
        own = [each.terms for each in self.demands]
        if changes is None:
            return own
        return [replace(each, max_legs=min(each.max_legs, changes + 1)) for each in own]

    def keeps_to(self, demand: int, route: Route) -> bool:
        """Whether the route meets the demand's limits, and has the second sites that it needs."""
        terms = self.terms[demand]
        if len(route.legs) > terms.max_legs or self.instance.length_of(route.links) > terms.max_km:
            return False
        needs_gates = self.has_gates and terms.is_protected
        return not needs_gates or all(leg.second_sites[0] for leg in route.legs[1:])

    def dual_value(self, duals: Duals) -> float:
        """Less the most that the old rings can earn at these prices."""
        earned = self.old_legs.most_earned(duals.leg) if self.old else 0
        return super().dual_value(duals) - self.money(earned)

    @cached_property
    def old_legs(self) -> OldLegs:
        return OldLegs(self, self.old)

    @property
    def legs_on_old_rings(self) -> list[Arc]:
        return self.old_legs.legs if self.old else []

    def toll(self, product: System, duals: Duals) -> Floats:
        """[link]: one channel's share of the fibre."""
        fibre = product.link_factor * self.graph.link_cost / self.cost_unit
        fibre[self.graph.capped] += product.capacity * duals.capacity
        return fibre / product.usable_slots

    def stop_cost(self, product: System) -> float:
        return product.node_price / product.usable_slots / self.cost_unit

    def leg_cost(self, product: System) -> float:
        return 2 * product.port_price / self.cost_unit

    def port_cost(self, duals: Duals) -> Floats:
        """[pair]: no product's ports cost less."""
        return np.full(self.pair_count, min(map(self.leg_cost, self.products)))

    def full_ring_duals(self) -> Duals:
        """Each leg pays for its own fibre and nodes on the best product, as if that were full."""
        prices, pairs = [], tuple(self.pair_ends.T)
        for product in self.products:
            fibre, stop = self.toll(product, self.plain), self.stop_cost(product)
            needs = np.array([product.nodes_needed_by(km) for km in self.lengths])
            one_way = np.maximum(
                all_distances(self.graph, fibre)[pairs] + stop,
                all_distances(self.graph, fibre + stop * needs)[pairs],
            )
            ways = 2 if product.kind is Kind.DEDICATED_RING else 1
            prices.append(self.leg_cost(product) + ways * one_way)
        return replace(self.plain, leg=self.chain_prices(np.min(prices, axis=0)))

    def channel(
        self,
        product: int,
        cycle: Cycle,
        walk: Iterable[tuple[int, int]],
        legs: Iterable[tuple[int, int]],
    ) -> Channel:
        """``walk`` is closed, and ``legs`` are those of its arcs that carry traffic."""
        arcs = list(walk)
        stops = sorted(
            stop for arc in arcs for stop in self.stops(self.products[product], cycle, *arc)
        )
        laps = sum(start > end for start, end in arcs)
        return Channel(product, tuple(stops), tuple(sorted(legs)), laps)
