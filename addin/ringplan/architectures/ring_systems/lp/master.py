"""The master LP for ring systems: the rows of the paper's rings, with other patterns.

A pattern p is one channel of one product on one cycle. On a dedicated ring it is a single leg.

  minimise       Σ (fibre + nodes at its stops) / slots × x_p  +  Σ the ports of its legs × x_p
  pair a–b       Σ (legs a–b in p) x_p + transfers of a–b − transfers that use a–b ≥ demand a–b
  capped link    overflow − Σ Capacity / slots × x_p over the link ≥ −Max capacity

Channels of one system need not stop at the same nodes here, and Max cards is left out. With drop
and continue, a transfer pays for its two further ports, but needs no second site. So every real
design costs at least the optimum.

The legs on old rings are columns of their own, with the rows in ``installed``.
"""

import copy
import functools
import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx
import numpy as np

from ringplan.architectures.cycles.generation import RingGeneration
from ringplan.architectures.cycles.master import Column, RingMaster, Transfer
from ringplan.architectures.cycles.model import Duals
from ringplan.architectures.cycles.pricing import Pattern
from ringplan.architectures.cycles.shapes import Shapes
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.no_design import not_found
from ringplan.architectures.ring_systems.lp.old_legs import slots_and_ports
from ringplan.architectures.ring_systems.lp.pricing import SystemPricer
from ringplan.architectures.ring_systems.model import Channel, SystemModel
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.optimise.clock import Clock
from ringplan.optimise.simplex import Entries

_TRIFLE = 1e-7  # enough for the simplex method to see, and too little to change its optimum


def pattern_of(arc: Arc) -> Pattern:
    """A single leg."""
    return Pattern(arc.cycle, ((arc.start, arc.end),), 1, arc.owner)


class SystemMaster(RingMaster):
    _model: SystemModel

    def add_installed_rows(self) -> None:
        self._on_old: dict[Pattern, tuple[float, Entries]] = {}
        if not self._model.old:
            return
        old, first = self._model.old_legs, self.lp.row_count
        entries = [[(first + row, value) for row, value in own] for own in old.entries]
        self.lp.add_rows(old.least.tolist())
        self.lp.add_columns(old.cost[len(old.legs) :].tolist(), entries[len(old.legs) :])
        for arc, pair, own in zip(old.legs, old.pairs.tolist(), entries, strict=False):
            self._on_old[pattern_of(arc)] = _TRIFLE * slots_and_ports(arc), [(pair, 1.0), *own]

    def pattern(self, pattern: Pattern) -> tuple[float, Entries]:
        if pattern in self._on_old:
            return self._on_old[pattern]
        channel = pattern.owner
        assert isinstance(channel, Channel)
        model, (nodes, links) = self._model, pattern.cycle
        product = model.products[channel.product]
        legs = Counter(self._pair_of[nodes[start]][nodes[end]] for start, end in pattern.legs)
        entries = [(pair, count / pattern.laps) for pair, count in legs.items()]
        fibre = (
            product.link_factor
            * sum(self.graph.links[e].cost for e in links)
            / product.usable_slots
        )
        own = len(channel.stops) * model.stop_cost(product) + legs.total() * model.leg_cost(product)
        cost = fibre / model.cost_unit + own / pattern.laps
        return cost, entries + self.capacity_entries(links, product.capacity / product.usable_slots)


class SystemGeneration(RingGeneration):
    model_type, master_type, pricer_type = SystemModel, SystemMaster, SystemPricer
    model: SystemModel

    @functools.cached_property
    def shapes(self) -> SystemShapes:
        return SystemShapes(self.model, self.supply)

    @property
    def worth(self) -> list[list[float]]:
        """Old rings make some legs free, but the next unit may well need a new one."""
        if not self.model.old:
            return super().worth
        on_new = self.model.leg_table(self.model.full_ring_duals().leg) * self.model.cost_unit
        return np.maximum(super().worth, on_new).tolist()

    def _solve(self, clock: Clock, *, roughly: bool) -> None:
        parameters = self.model.parameters
        assert isinstance(parameters, SystemParameters)
        is_large = self.model.pair_count > parameters.pairs_for_a_rough_guide
        nodes = self.model.graph.node_count * min(p.node_price for p in self.model.products)
        if parameters.is_guide and is_large and nodes > parameters.thin_node_share * self.bound:
            rough = replace(parameters.rough, stall_without_proof=parameters.guide_stall)
            self.model.parameters = replace(parameters, rough=rough)
            roughly = True
        super()._solve(clock, roughly=roughly)

    def patterns_in_use(self) -> Iterator[tuple[Pattern, float]]:
        return (each for each in super().patterns_in_use() if isinstance(each[0].owner, Channel))

    def _improve_bound(self, point: Duals, excess: float) -> None:
        super()._improve_bound(point, excess)
        if self.model.old and not self.supply.complete:  # no ring beats one that is always full
            full = self.model.full_ring_duals()
            leg = self.model.chain_prices(np.minimum(point.leg, full.leg))
            self.bound = max(self.bound, self.model.dual_value(replace(full, leg=leg)))

    @functools.cached_property
    def first_legs(self) -> "FirstLegs":
        return FirstLegs(self.model, self.shapes)

    def with_dearer_transfers(self, hops: float, rounds: int, clock: Clock) -> "SystemGeneration":
        """Solved again with each transfer dearer by so many links. Its bound means nothing."""
        guide, model = copy.copy(self), copy.copy(self.model)
        hop = min(model.toll(p, model.plain).mean() + model.stop_cost(p) for p in model.products)
        model.transfer_cost += hops * float(hop)
        model.parameters = replace(
            model.parameters, rough=replace(model.parameters.rough, most_rounds=rounds)
        )
        guide.model = model
        guide._solve(clock, roughly=True)
        return guide

    def first_columns(self, clock: Clock) -> Iterator[Column]:
        """A system for each leg of a chain of short legs."""
        model, legs = self.model, self.first_legs
        gated = self.shapes.gate_chains.stranded() if model.has_gates else ()
        if legs.stranded() or any(True for _ in gated):
            raise not_found(model.instance, "on the rings and nodes that are allowed", clock)
        for pair, (low, high) in enumerate(model.pair_ends.tolist()):
            if (via := legs.next_stop(low, high)) == high:
                yield pattern_of(legs.arcs[low, high])
            elif via is not None:
                yield Transfer(pair, via)
        yield from self.solution  # of the LP before, if it is solved again
        yield from map(pattern_of, model.legs_on_old_rings)


class FirstLegs:
    """A poor way to carry any pair that can be carried at all, with one system for each leg."""

    def __init__(self, model: SystemModel, shapes: Shapes) -> None:
        self._model = model
        self.arcs: dict[tuple[int, int], Arc] = {}
        paths = model.paths
        adjacent = [(a, b) for a, b in model.graph.end_pairs if paths.next_node[a, b] == b]
        # Max nodes can rule out a leg between neighbours, and leave a longer one.
        for pairs in (adjacent, model.pair_ends.tolist()):
            for low, high in pairs:
                if found := shapes.for_leg(low, high):
                    product, cycle, _ = shape = found[0]
                    start, end = shapes.way_round(shape, low, high)
                    channel = model.channel(
                        product, cycle, [(start, end), (end, start)], [(start, end)]
                    )
                    self.arcs[low, high] = self.arcs[high, low] = Arc(cycle, start, end, channel)
            self._is_simple = pairs is adjacent and all(pair in self.arcs for pair in adjacent)
            if self._is_simple:
                break
        self._network = nx.Graph(list(self.arcs))
        self.next_stop = functools.cache(self._next_stop)

    def stranded(self) -> list[int]:
        """The demands that no chain of legs carries."""
        demands = enumerate(self._model.graph.demand_ends.tolist())
        return [demand for demand, ends in demands if self.next_stop(*ends) is None]

    def chain(self, start: int, end: int) -> Chain:
        stops = [start]
        while stops[-1] != end:
            stop = self.next_stop(stops[-1], end)
            assert stop is not None
            stops.append(stop)
        return tuple(self.arcs[pair] for pair in itertools.pairwise(stops))

    def _next_stop(self, start: int, end: int) -> int | None:
        model = self._model
        if self._is_simple:
            return int(model.paths.next_node[start, end])
        if model.prerouted:
            path = model.graph.nodes_along(start, list(model.paths.links(start, end)))
            onward = (s for s in path[:0:-1] if s == end or self.next_stop(s, end) is not None)
            return next((stop for stop in onward if (start, stop) in self.arcs), None)
        if (
            start in self._network
            and end in self._network
            and nx.has_path(self._network, start, end)
        ):
            return int(nx.shortest_path(self._network, start, end)[1])
        return None
