"""Between the LP, which knows only a fluid, and layouts of the real circuits."""

import math
from collections import defaultdict
from dataclasses import replace

from ringplan.architectures.fluid import as_fluid, as_plain
from ringplan.architectures.ring_systems.anneal.tables import Tables
from ringplan.architectures.ring_systems.completion import Completer
from ringplan.architectures.ring_systems.designs import design_of, layout_of, opened, way_of
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.systems import Kind
from ringplan.optimise.clock import Clock


def guide_for(instance: Instance) -> Instance:
    """The fluid that the LP plans. It has drop and continue only if all traffic needs that."""
    fluid = as_fluid(instance)
    if all(each.terms.is_protected for each in instance.demands):
        return fluid
    return replace(fluid, scenario=replace(fluid.scenario, survives_sites=False))


def bounding_traffic(instance: Instance) -> Instance:
    """Without what the fluid overrates: unprotected traffic, where a ring may be dedicated."""
    if all(each.kind is not Kind.DEDICATED_RING for each in instance.products):
        return instance
    protected = tuple(each for each in instance.demands if each.terms.is_protected)
    return instance if protected == instance.demands else replace(instance, demands=protected)


class Provisioner:
    """Where the instance is a fluid itself, its layouts are the planner's own."""

    def __init__(self, instance: Instance, planner: Planner) -> None:
        self._fluid = planner.lp.shapes
        self.parameters = planner.parameters
        if instance.has_terms or any(each.rate_cards for each in instance.products):
            self.shapes = SystemShapes(SystemModel(instance, self.parameters), planner.lp.supply)
            self.completer = Completer(Tables(self.shapes, self.parameters.tuning))
        else:
            self.shapes = self._fluid
            self.completer = planner.completer

    def of_plan(self, plan: Layout) -> Layout:
        """The plan's rings, with the circuits that can follow its routes. The others wait."""
        if plan.shapes is self.shapes:
            return plan
        design = design_of(plan)
        if self.shapes is self._fluid:
            return layout_of(design, self.shapes)
        layout = Layout(self.shapes)
        rings = opened(design, layout, promising=True)
        model = layout.model
        routes: dict[frozenset[str], list[Route]] = defaultdict(list)
        for route in sorted(design.routes, key=lambda each: (len(each.legs), -each.volume)):
            routes[frozenset(route.ends)].append(route)
        left = {id(route): route.volume for route in design.routes}
        for demand in sorted(range(len(model.terms)), key=lambda each: -model.terms[each].size):
            size = model.terms[demand].size
            for route in routes[model.demands[demand].pair]:
                if layout.waiting[demand] and model.keeps_to(demand, route):
                    ways = [way_of(model.graph, rings[leg.ring], leg) for leg in route.legs]
                    volume = size * round(left[id(route)] / size)
                    left[id(route)] -= layout.add_on_rings(demand, ways, volume)
        return layout

    def completed(self, layout: Layout, seed: int) -> Layout:
        """With circuits for what waits. It overflows a Max capacity only if it must."""
        for may_overflow in (False, True):
            if any(layout.waiting):
                layout = self.completer.annealer(layout, seed, may_overflow=may_overflow).layout()
        return layout

    def tidied(self, layout: Layout, clock: Clock, most_work: float = math.inf) -> Layout:
        """At no higher cost, with fewer ring changes and splits, and then shorter routes."""
        budget = self.parameters.budget
        legs = sum(len(circuit.legs) for circuit in layout.circuits)
        if layout.within_capacity() is not layout:  # a search must start within the limits
            return layout
        annealer = self.completer.annealer(layout, clock.seed)
        annealer.tidy(min(most_work, budget.tidying_work(legs)), clock)
        tidy = annealer.layout()
        return tidy if tidy.score() <= (0, layout.score().cost * (1 + 1e-12)) else layout

    def as_plan(self, layout: Layout) -> Layout | None:
        """The same routes for the fluid, if it can take them."""
        if self.shapes is self._fluid:
            return layout
        if bounding_traffic(self.shapes.model.instance) is not self.shapes.model.instance:
            return None
        design = design_of(layout)
        if self.shapes.model.has_gates != self._fluid.model.has_gates:
            design = design.for_links_only()
        return layout_of(Design(as_plain(design.routes), design.rings), self._fluid)
