"""The integer program that plans which systems to buy, from a pool of shapes.

  minimise       Σ price of the shape × its systems  +  Σ the ports of each leg
  pair a–b       legs a–b + transfers of a–b − transfers that use a–b ≥ demand a–b
  shape, span    slots × systems ≥ the legs over the span; on a dedicated ring, all its legs
  shape, node    the ports of Max cards × systems ≥ the legs that end there
  capped link    overflow − Σ Capacity × systems over the link ≥ −Max capacity

It counts systems and packs nothing: slots and whole cards come when its plan is loaded. The rows
for old rings, which do count whole nodes and cards, are in ``installed``.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ringplan.architectures.cycles.master import Column, Transfer
from ringplan.architectures.cycles.pair_rows import add_pair_rows, likely_transfers
from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.cycles.unfold import Arc, Chain, unfold
from ringplan.architectures.ring_systems.installed import OldRows
from ringplan.architectures.ring_systems.lp.master import SystemGeneration, pattern_of
from ringplan.architectures.ring_systems.lp.old_legs import slots_and_ports
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.model.systems import Kind
from ringplan.optimise.flows import ROUGH_NOISE
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.program import Builder, IntegerProgram, Stage

Routing = Sequence[Mapping[Chain, float]]  # for each demand. Each arc's owner is a shape


class PlanningProgram(IntegerProgram[Routing]):
    """Its columns are the flows, and then the systems of each shape."""

    def __init__(
        self, lp: SystemGeneration, parameters: SystemParameters, pool: Iterable[Shape]
    ) -> None:
        self._lp, self._model, self._tuning = lp, lp.model, parameters
        self.parameters, self.cost_unit = parameters.search, lp.model.cost_unit
        self.pool = sorted({shape for shape in pool if shape.product not in lp.model.old})

    def equip(self, build: Builder, ways: Sequence[Chain]) -> None:
        """``ways`` are the legs of each of the first columns."""
        prices = np.array(list(map(self._lp.shapes.price, self.pool))) / self.cost_unit
        self.systems = build.columns(len(self.pool), prices)
        self._add_load_rows(build, ways)
        legs = ((column, arc) for column, way in enumerate(ways) for arc in way)
        old = OldRows(build, self._model.old, legs, self.cost_unit)
        added = [np.array(list(each.values())) for each in (old.nodes, old.cards) if each]
        super().__init__(build, [self.systems, *added], self._add_capacity_rows(build))
        self.reach = max(each.capacity for each in self._model.products)
        self.stages = [Stage(self.systems, self._tuning.penalty * (prices + 1))]
        self.stages += [Stage(c, self._tuning.penalty * (self.cost[c] + 0.1)) for c in added]

    def port_cost(self, way: Chain) -> float:
        """On an old ring, only a trifle, since its new cards have columns of their own."""
        model, cost = self._model, 0.0
        for arc in way:
            if (product := shape_of(arc).product) in model.old:
                cost += self._tuning.tie_break_cost * slots_and_ports(arc)
            else:
                cost += model.leg_cost(model.products[product]) * len(arc.drops) / 2
        return cost

    def cost_of(self, routing: Routing) -> float:
        """In money, with fractions of systems."""
        return float(self.cost @ self.equipped(self.flows(routing), whole=False)) * self.cost_unit

    def _add_load_rows(self, build: Builder, ways: Sequence[Chain]) -> None:
        """The span and the node rows."""
        rows: dict[tuple[Shape, str, int], list[int]] = defaultdict(list)
        for column, way in enumerate(ways):
            for arc in (arc for arc in way if shape_of(arc).product not in self._model.old):
                product = self._model.products[(shape := shape_of(arc)).product]
                span = span_of(len(shape.cycle[0]), arc.start, arc.end)
                is_dedicated = product.kind is Kind.DEDICATED_RING
                for at in [0] if is_dedicated else (at for at in span if shape.nodes >> at & 1):
                    rows[shape, "span", at].append(column)
                can_run_out = product.max_ports < product.capacity or self._model.has_gates
                for at in arc.drops if can_run_out else ():
                    rows[shape, "node", at].append(column)
        numbers, index = build.rows(len(rows)), {shape: n for n, shape in enumerate(self.pool)}
        products = (self._model.products[shape.product] for shape, _, _ in rows)
        holds = [
            max(1, p.usable_slots) if key[1] == "span" else p.most_ports
            for p, key in zip(products, rows, strict=True)
        ]
        build.put(numbers, self.systems[[index[shape] for shape, _, _ in rows]], holds)
        legs = list(itertools.chain.from_iterable(rows.values()))
        build.put(numbers.repeat(list(map(len, rows.values()))), legs, -1)

    def _add_capacity_rows(self, build: Builder) -> Ints:
        graph = self._model.graph
        rows, overflow = build.limits(graph.max_capacity, graph.overflow_price)
        for shape, column in zip(self.pool, self.systems, strict=True) if len(rows) else ():
            capacity = self._model.products[shape.product].capacity
            build.put(rows[np.isin(graph.capped, shape.cycle[1])], column, -capacity)
        return overflow


class SystemProgram(PlanningProgram):
    """Its flows are the legs, and then the transfers."""

    def __init__(
        self, lp: SystemGeneration, parameters: SystemParameters, seeds: Sequence[Routing]
    ) -> None:
        own = [arc for seed in seeds for chains in seed for chain in chains for arc in chain]
        super().__init__(lp, parameters, map(shape_of, own))
        model, build = lp.model, Builder()
        self._legs = list(dict.fromkeys([*self._all_legs(), *model.legs_on_old_rings, *own]))
        self._transfers = likely_transfers(model, list(map(self._columns, seeds)))
        pairs = [model.pair_of[a.cycle[0][a.start], a.cycle[0][a.end]] for a in self._legs]
        ways = [(arc,) for arc in self._legs]
        add_pair_rows(
            build, model, np.array(pairs), self._transfers, list(map(self.port_cost, ways))
        )
        self.equip(build, ways)
        flows: list[Column] = [
            *map(pattern_of, self._legs),
            *map(Transfer._make, self._transfers.tolist()),
        ]
        self._flows, self._column = flows, {flow: number for number, flow in enumerate(flows)}

    def _all_legs(self) -> Iterable[Arc]:
        for shape in self.pool:
            for ends in itertools.combinations(sorted(shape.sites), 2):
                ways = self._lp.shapes.ways(shape, *ends)
                yield from (Arc(shape.cycle, *arc, shape) for arc in ways)

    def flows(self, design: Routing) -> Floats:
        values = np.zeros(len(self.cost))
        for column, volume in self._columns(design).items():
            values[self._column[column]] += volume
        return values

    def design(self, values: Floats) -> Routing:
        used = np.flatnonzero(self.is_flow & (values > 0)).tolist()
        solution = {self._flows[column]: values[column] for column in used}
        noise = ROUGH_NOISE / self._model.graph.volume.max()
        return unfold(self._model, solution, noise, self._lp.first_legs.chain)

    def _columns(self, routing: Routing) -> dict[Column, float]:
        """Each leg as a pattern of its own, and a transfer wherever a route changes systems."""
        columns: dict[Column, float] = defaultdict(float)
        for (start, goal), chains in zip(
            self._model.graph.demand_ends.tolist(), routing, strict=True
        ):
            for chain, volume in chains.items():
                here = start
                for arc in chain:
                    there = arc.cycle[0][arc.start] + arc.cycle[0][arc.end] - here
                    columns[pattern_of(arc)] += volume
                    if there == goal:
                        break
                    columns[Transfer(int(self._model.pair_of[here, goal]), there)] += volume
                    here = there
        return columns


def shape_of(arc: Arc) -> Shape:
    assert isinstance(arc.owner, Shape)
    return arc.owner
