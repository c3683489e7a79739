"""From the LP to loaded systems: plan them by the integer program, and load them."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.cycles.unfold import Arc, Chain, unfold
from ringplan.architectures.ring_systems.anneal.tables import Tables
from ringplan.architectures.ring_systems.completion import Completer
from ringplan.architectures.ring_systems.designs import routing_of
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.lp.design import lp_design, within_old_rings
from ringplan.architectures.ring_systems.lp.master import SystemGeneration
from ringplan.architectures.ring_systems.model import Channel
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.plan.loading import load
from ringplan.architectures.ring_systems.plan.program import (
    PlanningProgram,
    Routing,
    SystemProgram,
    shape_of,
)
from ringplan.model.design import Design
from ringplan.model.systems import Kind
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import Matrices, UndecidedError, any_solution
from ringplan.optimise.integer.search import search


class Planner:
    def __init__(self, lp: SystemGeneration, parameters: SystemParameters, clock: Clock) -> None:
        self.lp = lp
        self.parameters = parameters
        self._clock = clock

    @cached_property
    def completer(self) -> Completer:
        return Completer(Tables(self.lp.shapes, self.parameters.tuning))

    @cached_property
    def chains(self) -> Routing:
        return unfold(self.lp.model, self.lp.solution, self.lp.noise, self.lp.first_legs.chain)

    @cached_property
    def routing(self) -> Routing:
        return self._on_shapes(self.chains)

    @property
    def fractional(self) -> Design:
        lp = self.lp
        return lp_design(lp.model, within_old_rings(lp.model, self.chains, lp.first_legs.chain))

    def program(self, seed: Routing) -> PlanningProgram:
        return SystemProgram(self.lp, self.parameters, [self.routing, seed])

    def quick(self) -> Layout:
        """The systems that the LP nearly fills, and more for the rest. It may overflow a link."""
        fullness = self.parameters.round_up_from
        layout = self.loaded(self.routing, fullness)
        if any(layout.waiting):
            layout = self.loaded(self.routing, fullness, may_overflow=True)
        if any(layout.waiting):  # Max rings has sent the first routes astray
            layout = self.loaded(self.routing, may_overflow=True)
        return layout

    def on_old_rings(self, clock: Clock) -> Layout | None:
        """A plan that buys nothing, if SCIP soon finds one. Loading it may still need something."""
        program = self.program(self.routing)
        flows = np.flatnonzero(program.is_flow)
        cost = program.cost[flows] / self.parameters.tie_break_cost
        with contextlib.suppress(UndecidedError):
            within = Matrices(program.matrix[:, flows], program.least, cost)
            found = any_solution(within, clock, self.parameters.fitting_pivots)
            if found is not None:
                values = np.pad(found, (0, len(program.cost) - len(flows)))
                return self.loaded(program.design(values))
        return None

    def plans(self, start: Layout, clock: Clock) -> Iterator[Layout]:
        """From the shapes of the LP, and those of a design."""
        routing = self.routing if any(start.waiting) else routing_of(start)
        for plan in search(self.program(routing), self.routing, routing, clock, quick=True):
            yield self.loaded(plan)

    def loaded(
        self, routing: Routing, fullness: float = 1e-6, *, may_overflow: bool = False
    ) -> Layout:
        """With the systems that the routing fills at least so far, and others for what is left."""
        routing = self._on_shapes(routing)
        counts = {
            shape: count
            for shape, need in self.needs(routing).items()
            if (count := math.floor(need + 1 - fullness))
        }
        counts |= {old.shape: 1 for old in self.lp.model.old.values()}
        layout = Layout(self.lp.shapes)
        load(layout, counts, routing, may_overflow=may_overflow)
        if not any(layout.waiting):
            return layout
        return self.completer.annealer(layout, self._clock.seed, may_overflow=may_overflow).layout()

    def needs(self, routing: Routing) -> dict[Shape, float]:
        """How many systems of each shape the legs fill, the most first."""
        loads: dict[tuple[Shape, str, int], float] = defaultdict(float)
        for chain, volume in (each for own in routing for each in own.items()):
            for arc in chain:
                product = self.lp.shapes.specs[(shape := shape_of(arc)).product]
                is_dedicated = product.kind is Kind.DEDICATED_RING
                for at in [0] if is_dedicated else span_of(len(arc.cycle[0]), arc.start, arc.end):
                    loads[shape, "span", at] += volume / max(1, product.usable_slots)
                for at in arc.drops:
                    loads[shape, "node", at] += volume / product.most_ports
        needs: dict[Shape, float] = {}
        for (shape, _, _), need in loads.items():
            needs[shape] = max(need, needs.get(shape, 0))
        return dict(sorted(needs.items(), key=lambda each: -each[1]))

    def _on_shapes(self, routing: Routing) -> Routing:
        """A channel's legs go on a system with all their nodes, if one may have so many."""
        laid = self.lp.shapes.laid

        def shaped(arc: Arc) -> Arc:
            if not isinstance(channel := arc.owner, Channel):
                return arc
            drops = sum({1 << at for leg in channel.legs for at in leg})
            alone = laid(channel.product, arc.cycle, 1 << arc.start | 1 << arc.end)
            return arc._replace(owner=laid(channel.product, arc.cycle, drops) or alone)

        shaped_routing = []
        for own in routing:
            chains: dict[Chain, float] = defaultdict(float)
            for chain, volume in own.items():
                chains[tuple(map(shaped, chain))] += volume
            shaped_routing.append(chains)
        return shaped_routing
