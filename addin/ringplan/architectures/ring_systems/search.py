"""From the LP to loaded systems: plan them by the integer program, load them, and rebuild."""

import contextlib
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.cycles.unfold import Arc, Chain, unfold
from ringplan.architectures.ring_systems.annealing import Rebuilder
from ringplan.architectures.ring_systems.designs import routing_of
from ringplan.architectures.ring_systems.integer import (
    PlanningProgram,
    Routing,
    SystemProgram,
    shape_of,
)
from ringplan.architectures.ring_systems.loading import load
from ringplan.architectures.ring_systems.lp_design import lp_design, within_old_rings
from ringplan.architectures.ring_systems.master import SystemGeneration
from ringplan.architectures.ring_systems.model import Channel
from ringplan.architectures.ring_systems.network import Network
from ringplan.architectures.ring_systems.parameters import Annealing, SystemParameters
from ringplan.model.design import Design
from ringplan.model.systems import Kind
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import Matrices, UndecidedError, any_solution
from ringplan.optimise.integer.search import search


class SystemSearch:
    def __init__(self, lp: SystemGeneration, parameters: SystemParameters) -> None:
        self.lp, self._parameters, self.worth = lp, parameters, lp.worth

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

    def program(self, seed: Routing, spare: Sequence[Shape]) -> PlanningProgram:
        return SystemProgram(self.lp, self._parameters, [self.routing, seed], spare)

    def quick(self) -> Network:
        """The systems that the LP nearly fills, and more for the rest. It may overflow a link."""
        fullness = self._parameters.round_up_from
        network = self.loaded(self.routing, fullness)
        if any(network.unserved):
            network = self.loaded(self.routing, fullness, may_overflow=True)
        if any(network.unserved):  # Max rings has sent the first routes astray
            network = self.loaded(self.routing, may_overflow=True)
        return network

    def on_old_rings(self, clock: Clock) -> Network | None:
        """A plan that buys nothing, if SCIP soon finds one. Loading it may still need something."""
        program = self.program(self.routing, [])
        flows = np.flatnonzero(program.is_flow)
        cost = program.cost[flows] / self._parameters.trifle
        with contextlib.suppress(UndecidedError):
            within = Matrices(program.matrix[:, flows], program.least, cost)
            if (found := any_solution(within, clock, self._parameters.fitting_pivots)) is not None:
                return self.loaded(
                    program.design(np.pad(found, (0, len(program.cost) - len(flows))))
                )
        return None

    def loaded(
        self, routing: Routing, fullness: float = 1e-6, *, may_overflow: bool = False
    ) -> Network:
        """With the systems that the routing fills at least so far, and others for what is left."""
        routing = self._on_shapes(routing)
        counts = {s: math.floor(need + 1 - fullness) for s, need in self.needs(routing).items()}
        counts |= {old.shape: 1 for old in self.lp.model.old.values()}
        network = Network(self.lp.shapes, may_overflow=may_overflow)
        load(network, {shape: count for shape, count in counts.items() if count}, routing)
        Rebuilder(network, self.worth).complete()
        return network

    def improved(self, start: Network, clock: Clock, *, planning: bool = True) -> Network:
        """Traffic stays unserved only if no way was found to fit it within the limits."""
        parameters, routing = self._parameters, routing_of(start)
        while system := start.overflowing():
            for circuit in list(system.circuits):
                start.remove(circuit)
            start.total()
        start.keep()
        best = start
        for plan in range(parameters.most_plans if planning else 0):
            if clock.expired() or (plan and len(best.in_use) <= parameters.few_systems):
                break
            before, spare = best.score(), self._nearby(best) if plan else []
            program = self.program(routing, spare)
            with clock.share(0.7) as time:
                plans = search(program, self.routing, routing, time, quick=False)
            found = min(map(self.loaded, plans), key=Network.score)
            best = min(
                best, self.rebuilt(found, parameters.polishing, clock, plan), key=Network.score
            )
            routing = routing if any(best.unserved) else routing_of(best)
            is_saving = not plan or best.score() < (before[0], before[1] * 0.995)
            if not is_saving or best.score() < (
                0,
                max(1e-9, self.lp.bound) * (1 + parameters.poor_plan),
            ):
                break
        if len(best.in_use) <= parameters.few_systems or any(best.unserved):
            return self._restarted(self.rebuilt(best, parameters.exploring, clock), clock)
        return best if planning else self.rebuilt(best, parameters.polishing, clock)

    def rebuilt(self, network: Network, effort: Annealing, clock: Clock, seed: int = 0) -> Network:
        if network.score() > (0, self._floor):
            Rebuilder(network, self.worth, seed).anneal(effort, self._floor, clock)
        return network

    def _restarted(self, best: Network, clock: Clock) -> Network:
        """A design that is good already holds the search near it. Fresh ones reach other rings."""
        parameters = self._parameters
        for seed in range(1, 1 + parameters.restarts):
            if clock.expired() or best.score() <= (0, self._floor):
                break
            fresh = self.loaded(self.routing, parameters.round_up_from)
            fresh = self.rebuilt(fresh, parameters.exploring.shortened(6), clock, seed)
            best = min(best, fresh, key=Network.score)
        return best

    @property
    def _floor(self) -> float:
        """A design that costs no more is not worth improving."""
        return max(0, self.lp.bound) * (1 + self._parameters.search.worthwhile) + 1e-9

    def _nearby(self, network: Network) -> list[Shape]:
        """Shapes like those in use: with a site less, or with one or all of another's sites."""
        shapes, draw = self.lp.shapes, random.Random(0)
        in_use = sorted({system.shape for system in network.in_use})
        found: dict[Shape, None] = {}
        for _ in range(3 * self._parameters.most_spare_shapes if in_use else 0):
            shape = draw.choice(in_use)
            other = max(draw.choices(in_use, k=3), key=lambda each: len(each.sites & shape.sites))
            site = draw.choice(sorted(other.sites))
            sites = draw.choice(
                [shape.sites | other.sites, shape.sites ^ {site}, shape.sites | {site}]
            )
            product = draw.randrange(len(shapes.products))
            found.update(
                dict.fromkeys(shapes.near(product, sites, shape.cycle)[:1] * (len(sites) > 1))
            )
        return list(itertools.islice(found, self._parameters.most_spare_shapes))

    def needs(self, routing: Routing) -> dict[Shape, float]:
        """How many systems of each shape the legs fill, the most first."""
        loads: dict[tuple[Shape, str, int], float] = defaultdict(float)
        for chain, volume in (each for own in routing for each in own.items()):
            for arc in chain:
                product = self.lp.shapes.specs[(shape := shape_of(arc)).product]
                is_dedicated = product.kind is Kind.DEDICATED_RING
                for at in [0] if is_dedicated else span_of(len(arc.cycle[0]), arc.start, arc.end):
                    loads[shape, "span", at] += volume / product.slots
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
