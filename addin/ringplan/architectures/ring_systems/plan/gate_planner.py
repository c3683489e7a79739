"""Planning with drop and continue. The LP knows no second sites, so it only suggests shapes."""

import itertools
from collections import defaultdict

from ringplan.architectures.cycles.shapes import Shape
from ringplan.architectures.cycles.unfold import Arc, Chain, unfold
from ringplan.architectures.no_design import not_found
from ringplan.architectures.ring_systems.designs import routing_of
from ringplan.architectures.ring_systems.gates import Gate, stretches
from ringplan.architectures.ring_systems.lp.design import shaped_design
from ringplan.architectures.ring_systems.lp.master import SystemGeneration
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.plan.gate_program import GateProgram
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.architectures.ring_systems.plan.program import Routing, shape_of
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock


class GatePlanner(Planner):
    """Its ``routing`` is the best with fractions of the suggested shapes."""

    def __init__(self, lp: SystemGeneration, parameters: SystemParameters, clock: Clock) -> None:
        super().__init__(lp, parameters, clock)
        self._worth = lp.worth
        with clock.share(0.5) as guiding:
            guide = lp.with_dearer_transfers(
                parameters.gate_hops, parameters.guiding_rounds, guiding.silent()
            )
        suggested = unfold(guide.model, guide.solution, guide.noise, lp.first_legs.chain)
        self.routing = with_gates = self._with_gates(self._on_shapes(suggested))
        first = self.quick()
        self.routing = routing_of(first)
        self._is_complete = not any(first.waiting)
        if not self._is_complete:  # among all rings, Max rings can send the first routes astray
            return
        busiest = list(self.needs(with_gates))[: parameters.most_gate_shapes]
        program = GateProgram(
            lp, parameters, [self._on(with_gates, set(busiest)), self.routing], busiest
        )
        relaxed = program.relaxed(self.routing, clock)
        # Old rings have no fractions to make up for the excess of a rough solution.
        self._valid = relaxed if program.is_small or not lp.model.old else self.routing
        self.routing = relaxed
        clock.journal.end_stage("LP with gates", program.cost_of(self.routing))

    @property
    def fractional(self) -> Design:
        if not self._is_complete:
            raise not_found(self.lp.model.instance, "with drop and continue", self._clock)
        return shaped_design(self.lp.model, self._valid, self.needs(self._valid))

    def program(self, seed: Routing) -> GateProgram:
        return GateProgram(self.lp, self.parameters, [self.routing, seed])

    def _on(self, routing: Routing, shapes: set[Shape]) -> Routing:
        """Only the routes that keep to these shapes."""
        return [
            {chain: v for chain, v in own.items() if shapes.issuperset(map(shape_of, chain))}
            for own in routing
        ]

    def _with_gates(self, routing: Routing) -> Routing:
        """Without the routes whose rings meet at one site only."""
        found = []
        for ends, chains in zip(self.lp.model.graph.demand_ends.tolist(), routing, strict=True):
            own: dict[Chain, float] = defaultdict(float)
            for chain, volume in chains.items():
                if gated := chain if len(chain) == 1 else self._gated(chain, *ends):
                    own[gated] += volume
            found.append(own)
        return found

    def _gated(self, chain: Chain, start: int, end: int) -> Chain:
        """On the same cycles. Each second site is the nearest that needs the fewest new nodes."""
        gates: list[Gate] = [(start,)]
        here = start
        for before, after in itertools.pairwise(chain):
            here = before.cycle[0][before.start] + before.cycle[0][before.end] - here
            others = set(before.cycle[0]).intersection(after.cycle[0]) - {here, start, end}
            if not others or here in (start, end):
                return ()
            _, _, second = min(
                (
                    sum(s not in shape_of(arc).sites for arc in (before, after)),
                    self._worth[here][s],
                    s,
                )
                for s in others
            )
            gates.append((min(here, second), max(here, second)))
        gated = []
        for arc, (entry, exit_) in zip(chain, itertools.pairwise([*gates, (end,)]), strict=True):
            product, cycle, _ = shape = shape_of(arc)
            wider = self.lp.shapes.on(product, cycle, shape.sites.union(entry, exit_))
            if not wider or entry == exit_:
                return ()
            drops = tuple(map(cycle[0].index, entry + exit_))
            gated.append(
                Arc(
                    cycle,
                    *stretches(len(cycle[0]), drops)[0],
                    self.lp.shapes.as_planned(wider),
                    drops,
                )
            )
        return tuple(gated)
