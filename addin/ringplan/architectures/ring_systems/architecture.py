"""Ring systems, as the rest of ringplan sees them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ringplan.architectures.cycles.failures import ring_site_losses
from ringplan.architectures.cycles.selection import on_chosen_rings, within_ring_limit
from ringplan.architectures.cycles.service import ring_service
from ringplan.architectures.cycles.shortening import shortened_legs
from ringplan.architectures.cycles.sizing import ring_usage
from ringplan.architectures.no_design import not_found
from ringplan.architectures.protocol import Relaxation
from ringplan.architectures.ring_systems.designs import design_of, layout_of
from ringplan.architectures.ring_systems.exact.bound import systems_cut_bound
from ringplan.architectures.ring_systems.exact.feasible import (
    at_no_price,
    beyond_the_systems,
    feasible_fractions,
    feasible_layout,
)
from ringplan.architectures.ring_systems.exact.program import EveryRing
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.lp.master import SystemGeneration
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.plan.gate_planner import GatePlanner
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.architectures.ring_systems.remainder import Remainder
from ringplan.architectures.ring_systems.schedule import improved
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
        self,
        instance: Instance,
        clock: Clock,
        earlier: Relaxation | None = None,
        *,
        as_guide: bool = False,
    ) -> Relaxation:
        return _SystemRelaxation(instance, self.parameters, clock, as_guide=as_guide)

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        with clock.share(0.3 if whole else 1) as relaxing:
            relaxation = _SystemRelaxation(
                instance if whole else at_no_price(instance), self.parameters, relaxing
            )
        if whole:
            layout = feasible_layout(relaxation.free, clock)
            return relaxation.whole_design(layout) if layout else None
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

    def __init__(
        self,
        instance: Instance,
        parameters: SystemParameters,
        clock: Clock,
        *,
        as_guide: bool = False,
    ) -> None:
        self.remainder, self._parameters, self._clock = Remainder(instance), parameters, clock
        self._inner = inner = self.remainder.inner
        design, bound = Design(()), 0.0
        if inner.demands:
            is_first_of_several = inner.scenario.max_rings or inner.scenario.survives_sites
            with clock.share(0.3 if is_first_of_several else 1) as unlimited:
                self._free_lp = SystemGeneration(
                    inner, replace(parameters, is_guide=as_guide), unlimited
                )
            chosen, bound = within_ring_limit(self._free_lp, inner, clock)
            self._chosen = self._planner_on(chosen, clock)
            design = self._chosen.fractional
            # Second sites, and the routes that stand in for a hurried LP's, bring in further rings.
            if inner.base.under(design).cycle_count > (inner.scenario.max_rings or math.inf):
                chosen, bound = on_chosen_rings(self._free_lp, inner, clock)
                self._chosen = self._planner_on(chosen, clock)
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
    def free(self) -> Planner:
        """The one among all rings."""
        is_free = self._chosen.lp is self._free_lp
        return self._chosen if is_free else self._planner_on(self._free_lp, self._clock)

    def _planner_on(self, lp: SystemGeneration, clock: Clock) -> Planner:
        kind = GatePlanner if lp.model.has_gates else Planner
        return kind(lp, self._parameters, clock)

    def whole_design(self, layout: Layout) -> Design:
        return self.remainder.stitched(design_of(shortened(layout)))

    def _layout_of(self, design: Design) -> Layout:
        return layout_of(self.remainder.cut(design), self._free_lp.shapes)

    def rounded_up(self, design: Design | None = None) -> Design:
        """A given design may have fractions of routes, but its systems must be allowed."""
        if not self._inner.demands:
            return self.design
        layout = None
        if design:
            layout = self.free.completer.annealer(
                self._layout_of(design), self._clock.seed
            ).layout()
        if not layout or any(layout.waiting):
            layout = self._chosen.quick()
            may_be_free = self._inner.base.rings and self.lower_bound == self._on_spurs
            if may_be_free and layout.score().cost:
                fitted = self._chosen.on_old_rings(self._clock) or layout
                layout = min(layout, fitted, key=Layout.score)
        if any(layout.waiting):
            raise not_found(self._inner, "within Max rings", self._clock)
        return self.whole_design(layout)

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        if self._inner.demands:
            layout = improved(self._layout_of(start), self.free, self._chosen, clock, quick=quick)
            if not any(layout.waiting):
                yield self.whole_design(layout)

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
        layouts = [] if values is None else [self.free.loaded(every.routing(values))]
        designs = [self.whole_design(each) for each in layouts if not any(each.waiting)]
        return bound * unit + self._on_spurs, designs

    def cut_bound(self, total: float, clock: Clock) -> float:
        if not self._inner.demands:
            return 0.0
        return (
            systems_cut_bound(self._free_lp.model, total - self._on_spurs, clock) + self._on_spurs
        )
