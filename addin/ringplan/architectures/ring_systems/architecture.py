"""Ring systems, as the rest of ringplan sees them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ringplan.architectures.cycles.failures import ring_site_losses
from ringplan.architectures.cycles.service import ring_service
from ringplan.architectures.cycles.shortening import shortened_legs
from ringplan.architectures.cycles.sizing import ring_usage
from ringplan.architectures.protocol import Relaxation
from ringplan.architectures.ring_systems.exact.feasible import (
    at_no_price,
    beyond_the_systems,
    feasible_fractions,
    feasible_layout,
)
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.relaxation import SystemRelaxation
from ringplan.architectures.ring_systems.remainder import Remainder
from ringplan.architectures.ring_systems.sizing import systems_bill
from ringplan.architectures.trimming import trimmed
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import UndecidedError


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

    def unmet_rules(self, instance: Instance) -> Iterable[Problem]:
        has_rules = instance.has_terms or instance.scenario.max_fill < 1
        return Remainder(instance).rules.unmet() if has_rules else ()

    def relax(
        self,
        instance: Instance,
        clock: Clock,
        earlier: Relaxation | None = None,
        *,
        as_guide: bool = False,
    ) -> Relaxation:
        return SystemRelaxation(instance, self.parameters, clock, as_guide=as_guide)

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        with clock.share(0.3 if whole else 1) as relaxing:
            relaxation = SystemRelaxation(
                instance if whole else at_no_price(instance), self.parameters, relaxing
            )
        if whole:
            layout = feasible_layout(relaxation.planners, clock)
            if not layout and not relaxation.guide_is_a_bound:
                raise UndecidedError
            return relaxation.whole_design(layout) if layout else None
        if not systems_bill(instance, relaxation.design, whole=False).shortfall(instance.links):
            return relaxation.design
        if relaxation.lower_bound > 1e-4:
            return None
        if relaxation.free.lp.model.has_gates:  # that bound ignores the second sites
            design = feasible_fractions(relaxation.free, clock)
            design = design and relaxation.of_the_fluid(design)
            if design and systems_bill(instance, design, whole=False).shortfall(instance.links):
                raise UndecidedError
            return design
        raise UndecidedError
