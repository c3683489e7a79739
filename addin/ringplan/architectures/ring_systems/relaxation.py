"""The LP of ring systems, and the ways from it to whole designs and bounds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ringplan.architectures.cycles.selection import on_chosen_rings, within_ring_limit
from ringplan.architectures.fluid import dearer_ports, shared_out
from ringplan.architectures.no_design import NoDesignError, not_found
from ringplan.architectures.protocol import Staging
from ringplan.architectures.ring_systems.designs import design_of, layout_of
from ringplan.architectures.ring_systems.exact.bound import systems_cut_bound
from ringplan.architectures.ring_systems.exact.program import EveryRing
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.looking_ahead import ring_stagings
from ringplan.architectures.ring_systems.lp.master import SystemGeneration
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.plan.gate_planner import GatePlanner
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.architectures.ring_systems.provisioning import (
    Provisioner,
    bounding_traffic,
    guide_for,
)
from ringplan.architectures.ring_systems.remainder import Remainder
from ringplan.architectures.ring_systems.schedule import improved
from ringplan.architectures.ring_systems.search import Planners
from ringplan.architectures.ring_systems.shortening import shortened
from ringplan.architectures.ring_systems.sizing import systems_bill
from ringplan.architectures.ring_systems.spur_lines import least_spur_cost
from ringplan.model.design import Design
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.problems import listing
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import branch_and_bound

_TIDYING_SHARE_OF_TIME = 0.04
_FIRST_TIDYING_WORK = 2e6
_NOTHING = 1e-4  # of a unit's cost


class SystemRelaxation:
    """It solves for the remainder, as a fluid. With Max rings, its LP is on chosen rings."""

    def __init__(
        self,
        instance: Instance,
        parameters: SystemParameters,
        clock: Clock,
        *,
        as_guide: bool = False,
    ) -> None:
        self._remainder = Remainder(instance)
        self._inner = inner = self._remainder.inner
        self._parameters = replace(parameters, is_guide=as_guide)
        self._clock = clock
        self._bounded = bounding_traffic(inner)
        self.guide_is_a_bound = self._bounded is inner
        self._ring_bound = 0.0
        self.design = self._solved() if inner.demands else self._remainder.stitched(Design(()))
        bill = systems_bill(instance, self.design, whole=False)
        self._beyond_the_fluid = least_spur_cost(instance, bill) + dearer_ports(self._bounded)
        self.lower_bound = self._ring_bound + self._beyond_the_fluid
        if not self.guide_is_a_bound:  # with more rates its nodes hold more, so it may be cheaper
            self.lower_bound = min(self.lower_bound, bill.cost.total)

    def _solved(self) -> Design:
        guide, clock = guide_for(self._inner), self._clock
        scenario = self._inner.scenario
        is_first_of_several = scenario.max_rings or scenario.survives_sites
        with clock.share(1 if self.guide_is_a_bound and not is_first_of_several else 0.3) as own:
            self._free_lp = SystemGeneration(guide, self._parameters, own)
        chosen, bound = within_ring_limit(self._free_lp, guide, clock)
        self._chosen = self._planner_on(chosen, clock)
        design = self._chosen.fractional
        # Second sites, and the routes that stand in for a hurried LP's, bring in further rings.
        if guide.base.under(design).cycle_count > (scenario.max_rings or math.inf):
            chosen, bound = on_chosen_rings(self._free_lp, guide, clock)
            self._chosen = self._planner_on(chosen, clock)
            design = self._chosen.fractional
        if not self.guide_is_a_bound:
            bound = self._bounding_lp.bound if self._bounding_lp else 0.0
        noise = 1e-9 * self._free_lp.model.cost_unit * sum(each.volume for each in guide.demands)
        self._ring_bound = bound if bound > noise else 0.0
        needs_gates = any(each.terms.is_protected for each in self._inner.demands)
        if needs_gates and scenario.survives_sites and not guide.scenario.survives_sites:
            return self.whole_design(self._first_layout)  # the guide's has no second sites
        return self.of_the_fluid(design)

    @cached_property
    def _bounding_lp(self) -> SystemGeneration | None:
        if not self._bounded.demands:
            return None
        if self.guide_is_a_bound:
            return self._free_lp
        return SystemGeneration(guide_for(self._bounded), self._parameters, self._clock.silent())

    @cached_property
    def free(self) -> Planner:
        """The one among all rings."""
        is_free = self._chosen.lp is self._free_lp
        return self._chosen if is_free else self._planner_on(self._free_lp, self._clock)

    @cached_property
    def _real(self) -> Provisioner:
        return Provisioner(self._inner, self.free)

    @property
    def planners(self) -> Planners:
        return Planners(self.free, self._chosen, self._real)

    def _planner_on(self, lp: SystemGeneration, clock: Clock) -> Planner:
        kind = GatePlanner if lp.model.has_gates else Planner
        return kind(lp, self._parameters, clock)

    def of_the_fluid(self, design: Design) -> Design:
        """From one with fractions of systems for the guide, to one for the whole instance."""
        if self._inner.has_terms:
            design = replace(design, routes=tuple(shared_out(design.routes, self._inner.demands)))
        return self._remainder.stitched(design)

    def whole_design(self, layout: Layout) -> Design:
        return self._remainder.stitched(design_of(shortened(layout)))

    def _layout_of(self, design: Design) -> Layout:
        return layout_of(self._remainder.cut(design), self._real.shapes)

    def _provisioned(self, plan: Layout) -> Layout:
        return self._real.completed(self._real.of_plan(plan), self._clock.seed)

    @cached_property
    def _first_layout(self) -> Layout:
        layout = self._provisioned(self._chosen.quick())
        may_be_free = self._inner.base.rings and not self._ring_bound and layout.score().cost
        if may_be_free and (fitted := self._on_old_rings()):
            layout = min(layout, self._provisioned(fitted), key=Layout.score)
        if any(layout.waiting) and self._inner.has_terms:  # the fluid's rings may be the wrong ones
            layout = improved(layout, self.planners, 0, replace(self._clock, effort=1))
        if any(layout.waiting):
            raise self._not_found(layout)
        # If it is proved optimal, no search will tidy it. So little work needs no time limit.
        return self._real.tidied(layout, Clock(seed=self._clock.seed), _FIRST_TIDYING_WORK)

    def _on_old_rings(self) -> Layout | None:
        """A plan that buys nothing: among all routes if those are few, or else among the LP's."""
        lp, parameters = self._free_lp, self._parameters
        if EveryRing.size(lp, with_new_rings=False) > parameters.most_fitting_columns:
            return self._chosen.on_old_rings(self._clock)
        every = EveryRing(lp, with_new_rings=False)
        _, values = branch_and_bound(
            every.program, _NOTHING, parameters.fitting_pivots, self._clock
        )
        return None if values is None else self.free.loaded(every.routing(values))

    def _not_found(self, layout: Layout) -> NoDesignError:
        wanted = "within Max rings"
        if self._inner.has_terms:
            demands = zip(layout.model.demands, layout.waiting, strict=True)
            names = listing((demand.name for demand, waiting in demands if waiting), 4)
            wanted = f"that carries {names} within all the limits"
        return not_found(self._inner, wanted, self._clock)

    def rounded_up(self, design: Design | None = None) -> Design:
        """A given design may have fractions of routes, but its systems must be allowed."""
        if not self._inner.demands:
            return self.design
        if design:
            layout = self._real.completer.annealer(
                self._layout_of(design), self._clock.seed
            ).layout()
            if not any(layout.waiting):
                return self.whole_design(layout)
        return self.whole_design(self._first_layout)

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        if not self._inner.demands:
            return
        floor = self._ring_bound + dearer_ports(self._bounded)
        with clock.share(1 - _TIDYING_SHARE_OF_TIME) as searching:
            layout = improved(self._layout_of(start), self.planners, floor, searching, quick=quick)
        if not any(layout.waiting):
            yield self.whole_design(self._real.tidied(layout, clock))

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        tuning, lp = self._parameters.search, self._bounding_lp
        if not lp or not lp.is_exhaustive:
            return 0.0, []
        if not tuning.is_tiny(EveryRing.size(lp), total, self.lower_bound):
            return 0.0, []
        every = EveryRing(lp)
        cutoff = (total - self._beyond_the_fluid) / lp.model.cost_unit
        bound, values = branch_and_bound(every.program, cutoff, tuning.exact_pivots, clock)
        designs = []
        if values is not None and self.guide_is_a_bound:
            layout = self._provisioned(self.free.loaded(every.routing(values)))
            if not any(layout.waiting):
                designs.append(self.whole_design(self._real.tidied(layout, clock)))
        return bound * lp.model.cost_unit + self._beyond_the_fluid, designs

    def cut_bound(self, total: float, clock: Clock) -> float:
        if not self._bounding_lp:
            return 0.0
        of_the_fluid = total - self._beyond_the_fluid
        return (
            systems_cut_bound(self._bounding_lp.model, of_the_fluid, clock) + self._beyond_the_fluid
        )

    def stagings(
        self, horizon: Horizon, at_once: Priced, clock: Clock, *, may_search: bool
    ) -> Iterator[Staging]:
        supply = self._free_lp.supply if may_search and self._inner.demands else None
        return ring_stagings(horizon, at_once.design, supply, self._parameters, clock)
