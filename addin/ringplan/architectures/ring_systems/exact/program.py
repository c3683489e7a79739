"""The integer program over all rings, for tiny networks. It chooses each ring's nodes as well.

For each product on each cycle, with n systems, and m nodes and some cards at each site:

  link            slots × n ≥ the legs over it; on a dedicated ring, all its legs
  site            n ≥ m, m nodes and the cards hold the legs that end there, and m hold the cards
  ring            Max nodes × n ≥ Σ m, and in each stretch beyond Reach Σ m ≥ n
  capped link     Σ Capacity × n ≤ Max capacity

The rows that join legs into routes are in ``flows``, and those for old rings are in
``installed``. It assigns no slots, and lets a ring's systems pool their cards. So no design costs
less, but its best plan may not load.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.cycles.unfold import Arc
from ringplan.architectures.ring_systems.exact.flows import GateFlows, PairFlows
from ringplan.architectures.ring_systems.installed import OldRows, lacking_ports
from ringplan.architectures.ring_systems.lp.master import SystemGeneration
from ringplan.architectures.ring_systems.plan.program import Routing, shape_of
from ringplan.model.systems import Kind
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.exact import Matrices
from ringplan.optimise.integer.program import Builder


class EveryRing:
    def __init__(self, lp: SystemGeneration, *, with_new_rings: bool = True) -> None:
        self._lp, self._model = lp, (model := lp.model)
        graph, build = model.graph, Builder()
        cycles = list(
            map(lp.supply.rings.cycle, range(len(lp.supply.rings) if with_new_rings else 0))
        )
        rings = [
            (number, cycle)
            for number, product in enumerate(model.products)
            for cycle in cycles
            if len(cycle[0]) <= product.max_sites
        ]
        self._flows = (GateFlows if model.has_gates else PairFlows)(
            lp, [*rings, *((n, old.cycle) for n, old in model.old.items())], build
        )
        legs: dict[tuple[int, Cycle], list[int]] = defaultdict(list)
        for column, arc in enumerate(self._flows.legs):
            legs[shape_of(arc).product, arc.cycle].append(column)
        self._limits = build.rows(len(graph.capped), -graph.max_capacity)
        self._add_own_rows(build)
        systems = [self._add_ring(build, *ring, legs[ring]) for ring in rings]
        self.program, self.column_count = Matrices(*build.program()), build.column_count
        old = {each.cycle for each in model.old.values()}
        new = [number for number, (_, cycle) in enumerate(rings) if cycle not in old]
        if new and (most := model.instance.scenario.max_rings):
            row = {cycle: number for number, cycle in enumerate(cycles)}
            groups, counted = np.array([row[rings[n][1]] for n in new]), np.array(systems)[new]
            enough = graph.volume.sum() * graph.node_count  # one system for each leg
            self.program = self.program.with_at_most(most - len(old), groups, counted, enough)

    @staticmethod
    def size(lp: SystemGeneration, *, with_new_rings: bool = True) -> int:
        """About how many columns it would have."""
        sizes = np.tile(lp.supply.rings.sizes, len(lp.model.products) if with_new_rings else 0)
        sizes = np.append(sizes, [old.size for old in lp.model.old.values()])
        return (GateFlows if lp.model.has_gates else PairFlows).size(lp.model, sizes)

    def routing(self, values: Floats) -> Routing:
        """On shapes with a node wherever a leg ends, or else with a system for each leg."""
        chains = self._flows.chains(values)
        drops: dict[Hashable, int] = defaultdict(int)
        for arc in (arc for own in chains for chain in own for arc in chain):
            drops[arc.owner] |= sum({1 << at for at in arc.drops})

        def shaped(arc: Arc) -> Arc:
            if not isinstance(arc.owner, Shape):  # it stands in for a flow that is missing
                return arc
            nodes = drops[arc.owner], sum({1 << at for at in arc.drops})
            laid = (self._lp.shapes.laid(arc.owner.product, arc.cycle, each) for each in nodes)
            return arc._replace(owner=self._lp.shapes.as_planned(next(filter(None, laid))))

        return [{tuple(map(shaped, chain)): v for chain, v in own.items()} for own in chains]

    def _add_own_rows(self, build: Builder) -> None:
        """Each site's nodes, and its cards, hold its own traffic. It also equips the old rings."""
        model = self._model
        self._own = [
            (build.rows(len(own), own), own) for own in lacking_ports(model.graph, model.old)
        ]
        added = OldRows(build, model.old, enumerate(self._flows.legs), model.cost_unit)
        for (rows, own), columns in zip(self._own, (added.nodes, added.cards), strict=True):
            for (product, _, at), column in columns.items():
                old = model.old[product]
                each = old.spec.most_ports if columns is added.nodes else old.spec.card_ports
                build.put(rows[old.cycle[0][at]], column, min(each, own[old.cycle[0][at]]))

    def _add_ring(self, build: Builder, number: int, cycle: Cycle, legs: list[int]) -> int:
        """Returns the column of its systems."""
        model, product, size = self._model, self._model.products[number], len(cycle[0])
        graph, sites = model.graph, list(cycle[0])
        fibre = product.link_factor * graph.link_cost[list(cycle[1])].sum()
        systems, nodes, cards = (
            build.columns(count, price / model.cost_unit)
            for count, price in ((1, fibre), (size, product.node_price), (size, product.card_price))
        )
        build.put(self._limits[np.isin(graph.capped, cycle[1])], systems, -product.capacity)
        load, at_node, at_cards = (build.rows(size) for _ in range(3))
        build.put(load, systems, product.usable_slots)
        for rows, (own, traffic), columns, each in (
            (at_node, self._own[0], nodes, product.most_ports),
            (at_cards, self._own[1], cards, product.card_ports),
        ):
            build.put(rows, columns, each)
            # One that holds more than all the traffic counts for no more than that.
            build.put(own[sites], columns, np.minimum(each, traffic[sites]))
        for leg in legs:
            arc, is_dedicated = self._flows.legs[leg], product.kind is Kind.DEDICATED_RING
            span, drops = (
                [0] if is_dedicated else span_of(size, arc.start, arc.end),
                list(arc.drops),
            )
            build.put([*load[list(span)], *at_node[drops], *at_cards[drops]], leg, -1)
        self._add_node_rows(build, number, cycle, systems, nodes)
        return int(systems[0])

    def _add_node_rows(
        self, build: Builder, number: int, cycle: Cycle, systems: Ints, nodes: Ints
    ) -> None:
        product, size = self._model.products[number], len(nodes)
        build.covers(systems.repeat(size), 1, nodes)
        build.put(row := build.rows(1), systems, product.max_nodes)
        build.put(row, nodes, -1)
        for start in range(size):
            if beyond := self._model.stops(product, cycle, start, start)[1:]:
                build.put(row := build.rows(1), systems, -1)
                build.put(
                    row, nodes[[(at + 1) % size for at in span_of(size, start, beyond[0])]], 1
                )
