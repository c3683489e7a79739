"""Ring systems, as the rest of ringplan sees them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ringplan.architectures.cycles.catalogue import ring_of
from ringplan.architectures.cycles.failures import ring_site_losses
from ringplan.architectures.cycles.selection import on_chosen_rings, within_ring_limit
from ringplan.architectures.cycles.service import ring_service
from ringplan.architectures.cycles.shortening import shortened_legs
from ringplan.architectures.cycles.sizing import ring_usage
from ringplan.architectures.no_design import not_found
from ringplan.architectures.protocol import Relaxation
from ringplan.architectures.ring_systems.annealing import Rebuilder
from ringplan.architectures.ring_systems.bound import systems_cut_bound
from ringplan.architectures.ring_systems.designs import design_of, filled
from ringplan.architectures.ring_systems.exact import EveryRing
from ringplan.architectures.ring_systems.feasible import (
    at_no_price,
    beyond_the_systems,
    feasible_fractions,
    feasible_network,
)
from ringplan.architectures.ring_systems.gate_search import GateSearch
from ringplan.architectures.ring_systems.master import SystemGeneration
from ringplan.architectures.ring_systems.network import Network
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.remainder import Remainder
from ringplan.architectures.ring_systems.search import SystemSearch
from ringplan.architectures.ring_systems.shortening import shortened
from ringplan.architectures.ring_systems.sizing import systems_bill
from ringplan.architectures.ring_systems.spur_lines import least_spur_cost
from ringplan.architectures.trimming import trimmed
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import UndecidedError, branch_and_bound


@dataclass(frozen=True)
class RingSystems:
    parameters: SystemParameters = field(default_factory=SystemParameters)

    bill = staticmethod(systems_bill)
    usage = staticmethod(ring_usage)
    service = staticmethod(ring_service)
    shortened = staticmethod(shortened_legs)
    trimmed = staticmethod(trimmed)
    site_losses = staticmethod(ring_site_losses)

    def unprotectable(self, instance: Instance) -> tuple[Sequence[Demand], str]:
        return beyond_the_systems(instance, self.parameters)

    def relax(
        self, instance: Instance, clock: Clock, earlier: Relaxation | None = None
    ) -> Relaxation:
        return _SystemRelaxation(instance, self.parameters, clock)

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        with clock.share(0.3 if whole else 1) as relaxing:
            relaxation = _SystemRelaxation(
                instance if whole else at_no_price(instance), self.parameters, relaxing
            )
        if whole:
            network = feasible_network(relaxation.free, self.parameters, clock)
            return relaxation.remainder.stitched(design_of(shortened(network))) if network else None
        if not systems_bill(instance, relaxation.design, whole=False).shortfall(instance.links):
            return relaxation.design
        if relaxation.lower_bound > 1e-4:
            return None
        if instance.scenario.survives_sites:  # that bound ignores the second sites
            design = feasible_fractions(relaxation.free, clock)
            design = design and relaxation.remainder.stitched(design)
            if design and systems_bill(instance, design, whole=False).shortfall(instance.links):
                raise UndecidedError
            return design
        raise UndecidedError


class _SystemRelaxation:
    """It solves for the remainder. With Max rings, its LP is on chosen rings."""

    def __init__(self, instance: Instance, parameters: SystemParameters, clock: Clock) -> None:
        self.remainder, self._parameters, self._clock = Remainder(instance), parameters, clock
        self._inner = inner = self.remainder.inner
        design, bound = Design(()), 0.0
        if inner.demands:
            is_first_of_several = inner.scenario.max_rings or inner.scenario.survives_sites
            with clock.share(0.3 if is_first_of_several else 1) as unlimited:
                self._free_lp = SystemGeneration(inner, parameters, unlimited)
            chosen, bound = within_ring_limit(self._free_lp, inner, clock)
            self._chosen = self._search_on(chosen, clock)
            design = self._chosen.fractional
            # Second sites, and the routes that stand in for a hurried LP's, bring in further rings.
            if inner.base.under(design).cycle_count > (inner.scenario.max_rings or math.inf):
                chosen, bound = on_chosen_rings(self._free_lp, inner, clock)
                self._chosen = self._search_on(chosen, clock)
                design = self._chosen.fractional
        self.design = self.remainder.stitched(design)
        bill = systems_bill(instance, self.design, whole=False)
        self._on_spurs = least_spur_cost(instance, bill)
        noise = (
            1e-9 * self._free_lp.model.cost_unit * sum(d.volume for d in inner.demands)
            if bound
            else 0
        )
        self.lower_bound = (bound if bound > noise else 0) + self._on_spurs

    @cached_property
    def free(self) -> SystemSearch:
        """The search among all rings."""
        is_free = self._chosen.lp is self._free_lp
        return self._chosen if is_free else self._search_on(self._free_lp, self._clock)

    def _search_on(self, lp: SystemGeneration, clock: Clock) -> SystemSearch:
        if lp.model.has_gates:
            return GateSearch(lp, self._parameters, clock)
        return SystemSearch(lp, self._parameters)

    def rounded_up(self, design: Design | None = None) -> Design:
        """A given design may have fractions of routes, but its systems must be allowed."""
        if not self._inner.demands:
            return self.design
        network = None
        if design:
            network = filled(Network(self.free.lp.shapes), self.remainder.cut(design))
            Rebuilder(network, self.free.worth).complete()
        if not network or any(network.unserved):
            network = self._chosen.quick()
            if self._inner.base.rings and self.lower_bound == self._on_spurs and network.total():
                fitted = self._chosen.on_old_rings(self._clock) or network
                network = min(network, fitted, key=Network.score)
        if any(network.unserved):
            raise not_found(self._inner, "within Max rings", self._clock)
        return self.remainder.stitched(design_of(shortened(network)))

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        if not self._inner.demands:
            return
        best, model = self.remainder.cut(start), self._chosen.lp.model
        searches = [(self.free, True)]
        if self._inner.scenario.max_rings:  # planning cannot count rings, so it keeps to the chosen
            chosen = {
                frozenset(ring_of(model.graph, cycle, "").links) for cycle in model.manual_rings
            }
            is_on_them = all(
                frozenset(ring.links) in chosen
                for ring in best.rings
                if ring.name not in self._inner.base.by_name
            )
            is_unlimited = self._chosen.lp is self._free_lp
            searches = [(self._chosen, True)] * (is_on_them or is_unlimited) + [
                (self.free, False)
            ] * (not is_unlimited)
        for search, planning in searches:
            network = search.improved(
                filled(Network(search.lp.shapes), best), clock, planning=planning
            )
            if not any(network.unserved):
                best = design_of(shortened(network))
                yield self.remainder.stitched(best)

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        parameters = self._parameters.search
        if not self._inner.demands or not self._free_lp.is_exhaustive:
            return 0.0, []
        if not parameters.is_tiny(EveryRing.size(self._free_lp), total, self.lower_bound):
            return 0.0, []
        every, unit = EveryRing(self._free_lp), self._free_lp.model.cost_unit
        bound, values = branch_and_bound(
            every.program, (total - self._on_spurs) / unit, parameters.exact_pivots, clock
        )
        networks = [] if values is None else [self.free.loaded(every.routing(values))]
        designs = [
            self.remainder.stitched(design_of(shortened(each)))
            for each in networks
            if not any(each.unserved)
        ]
        return bound * unit + self._on_spurs, designs

    def cut_bound(self, total: float, clock: Clock) -> float:
        # So near the LP there are many systems, and whole ones add little to the bound.
        if not self._inner.demands or total <= self.lower_bound * (1 + self._parameters.poor_plan):
            return 0.0
        return (
            systems_cut_bound(self._free_lp.model, total - self._on_spurs, clock) + self._on_spurs
        )
