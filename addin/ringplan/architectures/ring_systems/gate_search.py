"""The search with drop and continue. The LP knows no second sites, so it only suggests shapes."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from ringplan.architectures.cycles.shapes import Shape
from ringplan.architectures.cycles.unfold import Arc, Chain, unfold
from ringplan.architectures.no_design import not_found
from ringplan.architectures.ring_systems.annealing import Rebuilder
from ringplan.architectures.ring_systems.designs import routing_of
from ringplan.architectures.ring_systems.gate_program import GateProgram
from ringplan.architectures.ring_systems.gates import Gate, stretches
from ringplan.architectures.ring_systems.integer import Routing, shape_of
from ringplan.architectures.ring_systems.lp_design import shaped_design
from ringplan.architectures.ring_systems.master import SystemGeneration
from ringplan.architectures.ring_systems.network import Network
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.search import SystemSearch
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.search import search


class GateSearch(SystemSearch):
    """Its ``routing`` is the best with fractions of the suggested shapes."""

    def __init__(self, lp: SystemGeneration, parameters: SystemParameters, clock: Clock) -> None:
        super().__init__(lp, parameters)
        with clock.share(0.5) as guiding:
            guide = lp.with_dearer_transfers(
                parameters.gate_hops, parameters.guiding_rounds, guiding.silent()
            )
        suggested = unfold(guide.model, guide.solution, guide.noise, lp.first_legs.chain)
        self.routing = with_gates = self._with_gates(self._on_shapes(suggested))
        first, self._clock = self.quick(), clock
        self.routing, self._is_complete = routing_of(first), not any(first.unserved)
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

    def program(self, seed: Routing, spare: Sequence[Shape]) -> GateProgram:
        return GateProgram(self.lp, self._parameters, [self.routing, seed], spare)

    def improved(self, start: Network, clock: Clock, *, planning: bool = True) -> Network:
        """Far above the LP, its shapes are too many and too thin to plan with."""
        is_far = start.score() > (0, self.lp.bound * (1 + self._parameters.thin_lp))
        if planning and is_far and len(start.in_use) > self._parameters.few_systems:
            products = self.lp.model.products
            for product in sorted(range(len(products)), key=lambda p: -products[p].slots)[:2]:
                if not clock.expired():
                    with clock.share(0.4) as time:
                        own = self._on_its_own_shapes(product, time)
                    start = min(start, own, key=Network.score)
        return super().improved(start, clock, planning=planning)

    def _on_its_own_shapes(self, product: int, clock: Clock) -> Network:
        """Build greedily with one product, and plan which of those systems to keep."""
        rebuilder = Rebuilder(network := Network(self.lp.shapes), self.worth)
        rebuilder.inserter.product, rebuilder.inserter.thrift = product, 0.05
        rebuilder.complete()
        if any(network.unserved):
            return network
        program = GateProgram(self.lp, self._parameters, [routing := routing_of(network)])
        plans = search(program, program.relaxed(routing, clock), routing, clock, quick=True)
        return min(map(self.loaded, plans), key=Network.score)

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
                    self.worth[here][s],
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
