"""The planning program with drop and continue. A flow is a whole route, from gate to gate.

  demand    Σ its routes ≥ volume

The rows for the shapes are those of ``program``. A demand may take every leg that joins its ends,
its best routes over two shapes, and those that the seeds give it.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.ring_systems.gates import Gate, stretches
from ringplan.architectures.ring_systems.lp.master import SystemGeneration
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.plan.program import PlanningProgram, Routing, shape_of
from ringplan.model.systems import Kind
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import EXACT_NOISE, ROUGH_NOISE, scaled_to
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.dive import Relaxed
from ringplan.optimise.integer.program import Builder
from ringplan.optimise.simplex import Simplex

_Ride = tuple[float, Shape, tuple[int, int]]  # what it would cost on a full system, and its arc

_SHAPES_PER_GATE = 3  # from each site


class GateProgram(PlanningProgram):
    def __init__(
        self,
        lp: SystemGeneration,
        parameters: SystemParameters,
        seeds: Sequence[Routing],
        spare: Sequence[Shape] = (),
    ) -> None:
        """The last of the ``seeds`` is the best, so routes over its shapes are sure of a place."""
        own = [(d, chain) for seed in seeds for d, chains in enumerate(seed) for chain in chains]
        super().__init__(lp, parameters, [*(shape_of(a) for _, c in own for a in c), *spare])
        in_use = sorted({shape_of(a) for chains in seeds[-1] for chain in chains for a in chain})
        every = [*self.pool, *(old.shape for old in lp.model.old.values())]
        routes = [*self._one_leg(), *self._two_legs(every), *self._two_legs(in_use), *own]
        self._column = {route: number for number, route in enumerate(dict.fromkeys(routes))}
        demands, ways = zip(*self._column, strict=True)
        build, volume = Builder(), lp.model.graph.volume
        columns = build.columns(len(ways), list(map(self.port_cost, ways)))
        build.put(build.rows(len(volume), volume)[list(demands)], columns, 1)
        self.equip(build, ways)

    @property
    def is_small(self) -> bool:
        return len(self.least) <= self._tuning.rows_for_gate_simplex

    def flows(self, design: Routing) -> Floats:
        values = np.zeros(len(self.cost))
        for demand, chains in enumerate(design):
            for chain, volume in chains.items():
                values[self._column[demand, chain]] += volume
        return values

    def design(self, values: Floats, noise: float = EXACT_NOISE) -> Routing:
        routing: list[dict[Chain, float]] = [{} for _ in self._model.graph.volume]
        for (demand, chain), volume in zip(self._column, values.tolist(), strict=False):
            if volume > EXACT_NOISE:
                routing[demand][chain] = volume
        volumes = self._model.graph.volume.tolist()
        return [scaled_to(*each, noise) for each in zip(volumes, routing, strict=True)]

    def relaxed(self, start: Routing, clock: Clock) -> Routing:
        """The optimum with fractions of systems. A large program only comes near it."""
        if self.is_small:
            lp = Simplex.of(self.matrix, self.least, self.cost)
            return self.design(lp.values()) if lp.solve(clock) else start
        rough = Relaxed(self, self.equipped(self.flows(start), whole=False))
        for _ in range(self._tuning.gate_settlings):
            if not clock.expired():
                rough.settle(clock.threads)
        found = self.design(rough.values, ROUGH_NOISE)
        return [own or first for own, first in zip(found, start, strict=True)]

    def _one_leg(self) -> Iterator[tuple[int, Chain]]:
        demand_of = {tuple(e): d for d, e in enumerate(self._model.graph.demand_ends.tolist())}
        for shape in self.pool:
            for ends in itertools.combinations(sorted(shape.sites), 2):
                for arc in self._lp.shapes.ways(shape, *ends) if ends in demand_of else ():
                    yield demand_of[ends], (Arc(shape.cycle, *arc, shape),)
        for leg in self._model.legs_on_old_rings:
            if (pair := tuple(sorted(leg.cycle[0][at] for at in leg.drops))) in demand_of:
                yield demand_of[pair], (leg,)

    def _two_legs(self, pool: Sequence[Shape]) -> Iterator[tuple[int, Chain]]:
        rides: dict[int, dict[Gate, list[_Ride]]] = defaultdict(lambda: defaultdict(list))
        for shape in pool:
            for site, gate, ride in self._rides(shape):
                rides[site][gate].append(ride)
        for own in (own for gates in rides.values() for own in gates.values()):
            own[:] = heapq.nsmallest(_SHAPES_PER_GATE, own)
        sites = {shape: shape.sites for shape in pool}
        for demand, (start, end) in enumerate(self._model.graph.demand_ends.tolist()):
            best: dict[tuple[Shape, Shape], tuple[float, Gate, _Ride, _Ride]] = {}
            for gate in sorted(rides[start].keys() & rides[end].keys()):
                for first, last in itertools.product(rides[start][gate], rides[end][gate]):
                    if end not in sites[first[1]] and start not in sites[last[1]]:
                        option = first[0] + last[0], gate, first, last
                        best[first[1], last[1]] = min(option, best.get((first[1], last[1]), option))
            for _, gate, first, last in heapq.nsmallest(self._tuning.gate_routes, best.values()):
                yield demand, (_arc(first, (start, *gate)), _arc(last, (*gate, end)))

    def _rides(self, shape: Shape) -> Iterator[tuple[int, Gate, _Ride]]:
        """From each node to each gate of two others."""
        model, (sites, links) = self._model, shape.cycle
        product = self._lp.shapes.specs[shape.product]
        weights = [
            (
                product.link_factor * model.graph.links[link].cost
                + product.node_price * (shape.nodes >> at & 1)
            )
            / product.usable_slots
            for at, link in enumerate(links)
        ]
        for drops in itertools.combinations(shape.positions, 3):
            weight, arc = min(
                (sum(weights[at] for at in span_of(len(sites), *arc)), arc)
                for arc in stretches(len(sites), drops)
            )
            ride = sum(weights) if product.kind is Kind.DEDICATED_RING else weight, shape, arc
            a, b, c = sorted(sites[at] for at in drops)
            yield from ((a, (b, c), ride), (b, (a, c), ride), (c, (a, b), ride))


def _arc(ride: _Ride, sites: Gate) -> Arc:
    _, shape, arc = ride
    return Arc(shape.cycle, *arc, shape, tuple(map(shape.cycle[0].index, sites)))
