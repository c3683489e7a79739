"""Column generation for the ring LP: first-order steps on a large master, then the simplex."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue
from ringplan.architectures.cycles.master import Column, RingMaster, Transfer
from ringplan.architectures.cycles.model import Duals, RingModel
from ringplan.architectures.cycles.parameters import RingParameters
from ringplan.architectures.cycles.pricing import Pattern, Pricer, RingPricer
from ringplan.architectures.cycles.supply import RingSupply
from ringplan.model.instance import Instance
from ringplan.optimise.clock import Clock
from ringplan.optimise.column_generation import ColumnGeneration
from ringplan.optimise.first_order import FirstOrder
from ringplan.optimise.simplex import Simplex


class RingGeneration(ColumnGeneration[Column, RingMaster]):
    """Solves the LP as it is made. An empty solution stands for the shortest paths."""

    model_type, master_type = RingModel, RingMaster
    pricer_type: Callable[[Any, Catalogue], Pricer] = RingPricer

    def __init__(
        self, instance: Instance, parameters: RingParameters, clock: Clock, *, roughly: bool = False
    ) -> None:
        """``roughly`` spares a large master the simplex method."""
        self.model = model = self.model_type(instance, parameters)
        with clock.share(0.25) as listing:
            self.supply = RingSupply(model, listing, type(self).pricer_type)
        self._centre = model.full_ring_duals()  # the best duals so far
        self._centre_value = model.dual_value(self._centre)
        super().__init__(self._centre_value)
        self.can_prove = self.supply.complete
        self._solve(clock, roughly=roughly)

    def _solve(self, clock: Clock, *, roughly: bool) -> None:
        model, parameters = self.model, self.model.parameters
        pairs, alone = model.pair_count, parameters.pairs_for_simplex_alone
        first, head_start = list(self.first_columns(clock)), []
        if pairs > alone:
            self.generate(
                master := self.master_type(model, FirstOrder(), first), parameters.rough, clock
            )
            head_start = master.best_columns(int(2.5 * pairs))
        if pairs <= (alone if roughly else parameters.pairs_for_simplex) and not clock.expired():
            master = self.master_type(model, Simplex(), first)
            master.add(head_start)
            self.generate(master, parameters.exact, clock)

    @property
    def is_exhaustive(self) -> bool:
        """Whether an integer program can have every ring and every change of rings."""
        return (
            self.supply.complete
            and self.model.graph.node_count - 2 <= self.model.parameters.stops_per_pair
        )

    @property
    def worth(self) -> list[list[float]]:
        """[node, node]: what the best duals pay for a unit between them, in money."""
        return (self.model.leg_table(self._centre.leg) * self.model.cost_unit).tolist()

    def patterns_in_use(self) -> Iterator[tuple[Pattern, float]]:
        """Those on new rings."""
        return ((c, volume) for c, volume in self.solution.items() if isinstance(c, Pattern))

    def money(self, objective: float) -> float:
        return self.model.money(objective)

    def price(self, master: RingMaster, clock: Clock) -> bool:
        model, duals, is_exact = self.model, master.duals(), master.lp.is_exact
        master.drop_stale(4 * model.pair_count + 200 if is_exact else 10 * model.pair_count)
        via, price = model.best_transfers(duals.leg)
        cheaper = np.flatnonzero(price < duals.leg - 1e-9).tolist()
        added = master.add(Transfer(pair, int(via[pair])) for pair in cheaper)
        chained = replace(duals, leg=model.chain_prices(duals.leg))
        for smoothing in (model.parameters.smoothing, 0.0) if is_exact else (0.0,):
            point = chained.towards(self._centre, smoothing)
            if any(master.add(patterns) for patterns in self._patterns(point)):
                return True
        return added > 0

    def first_columns(self, clock: Clock) -> Iterator[Column]:
        """Shortest paths, changing rings at every node."""
        model = self.model
        for cycle in sorted(set(model.cover.values())):
            nodes, links = cycle
            hops = [(start, (start + 1) % len(nodes)) for start in range(len(nodes))]
            yield Pattern(
                cycle,
                tuple(
                    (start, end)
                    for start, end in hops
                    if model.paths.next_link[nodes[start], nodes[end]] == links[start]
                ),
            )
        for pair, (low, high) in enumerate(model.pair_ends.tolist()):
            if (via := int(model.paths.next_node[low, high])) != high:
                yield Transfer(pair, via)

    def _patterns(self, point: Duals) -> Iterator[list[Pattern]]:
        """From the shortlist, and if those are of no use, from all rings."""
        most = min(self.model.pair_count // 3 + 20, 1000)
        if self.supply.has_shortlist and self.round % self.model.parameters.rounds_per_pass:
            yield self.supply.from_shortlist(point, most)
        in_use = (pattern.cycle for pattern, _ in self.patterns_in_use())
        found, excess = self.supply.from_all(point, most, dict.fromkeys(in_use))
        self._improve_bound(point, excess)
        yield found

    def _improve_bound(self, point: Duals, excess: float) -> None:
        """Shrink the legs' gains until no pattern has a negative reduced cost. That is a bound."""
        model = self.model
        ports = model.port_cost(point)
        leg = ports + np.maximum(point.leg - ports, 0) / (1 + excess)
        if model.instance.base.rings:  # their legs may cost less than any ports
            leg = np.minimum(leg, point.leg)
        feasible = replace(point, leg=model.chain_prices(leg))
        value = model.dual_value(feasible)
        if value > self._centre_value:
            self._centre, self._centre_value = feasible, value
            if self.supply.complete:
                self.bound = value
