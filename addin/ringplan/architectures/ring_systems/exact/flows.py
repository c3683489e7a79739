"""Every leg on every ring, and the rows that join them into routes. They are the first columns.

  pair a–b        legs a–b + transfers of a–b − transfers that use a–b ≥ demand a–b

With drop and continue, each demand has legs of its own:

  demand          the legs that reach its far end ≥ volume
  demand, gate    the legs that reach the gate ≥ those that leave it

A gate that holds one of the demand's ends is left out, since the route could end there.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.master import Column, Transfer
from ringplan.architectures.cycles.pair_rows import add_pair_rows, likely_transfers
from ringplan.architectures.cycles.shapes import Shape
from ringplan.architectures.cycles.unfold import Arc, Chain, unfold
from ringplan.architectures.ring_systems.gates import Gate, stretches
from ringplan.architectures.ring_systems.lp.master import SystemGeneration, pattern_of
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.plan.program import Routing
from ringplan.model.systems import Kind
from ringplan.optimise.flows import EXACT_NOISE, scaled_to
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.program import Builder

Rings = Sequence[tuple[int, Cycle]]  # each with its product


class PairFlows:
    """Each leg's owner is its ring, as a shape with no nodes."""

    def __init__(self, lp: SystemGeneration, rings: Rings, build: Builder) -> None:
        self._lp, model = lp, lp.model
        self.legs = [
            Arc(cycle, *arc, Shape(product, cycle, 0))
            for product, cycle in rings
            for ends in itertools.combinations(cycle[0], 2)
            if (shape := lp.shapes.on(product, cycle, ends))
            for arc in lp.shapes.ways(shape, *ends)
        ]
        self._transfers = likely_transfers(model, [])
        pairs = [model.pair_of[a.cycle[0][a.start], a.cycle[0][a.end]] for a in self.legs]
        add_pair_rows(build, model, np.array(pairs, dtype=int), self._transfers)

    @staticmethod
    def size(model: SystemModel, sizes: Ints) -> int:
        """About how many columns it has, for rings of these sizes."""
        return int((sizes**2).sum()) + model.pair_count * model.graph.node_count

    def chains(self, values: Floats) -> Routing:
        columns: list[Column] = [pattern_of(arc) for arc in self.legs]
        columns += map(Transfer._make, self._transfers.tolist())
        solution = dict(zip(columns, values.tolist(), strict=False))
        return unfold(self._lp.model, solution, EXACT_NOISE, self._lp.first_legs.chain)


class GateFlows:
    def __init__(self, lp: SystemGeneration, rings: Rings, build: Builder) -> None:
        self._lp, graph = lp, lp.model.graph
        self._hops = [
            (demand, *hop)
            for demand, ends in enumerate(graph.demand_ends.tolist())
            for ring in rings
            for hop in self._hops_on(*ring, *ends)
        ]
        self.legs = [arc for _, _, _, arc in self._hops]
        arrivals = build.rows(len(graph.volume), graph.volume)
        ends = enumerate(graph.demand_ends[:, 1].tolist())
        rows: dict[tuple[int, Gate], int] = {(d, (end,)): arrivals[d] for d, end in ends}
        gates = dict.fromkeys((hop[0], g) for hop in self._hops for g in hop[1:3] if len(g) > 1)
        rows |= zip(gates, build.rows(len(gates)), strict=True)
        for column, (demand, entry, exit_, _) in zip(
            build.columns(len(self.legs)), self._hops, strict=True
        ):
            build.put(rows[demand, exit_], column, 1)
            if len(entry) > 1:
                build.put(rows[demand, entry], column, -1)

    @staticmethod
    def size(model: SystemModel, sizes: Ints) -> int:
        inner = sizes - 1.5  # a ring may hold one of the ends, or both
        gates = 1 + inner * (inner - 1) / 2
        return int(len(model.graph.volume) * (2 * gates**2).sum())

    def chains(self, values: Floats) -> Routing:
        graph, flows = self._lp.model.graph, defaultdict[int, nx.MultiDiGraph](nx.MultiDiGraph)
        for (demand, entry, exit_, arc), flow in zip(self._hops, values.tolist(), strict=False):
            if flow > EXACT_NOISE:
                flows[demand].add_edge(entry, exit_, arc, left=flow)
        routing = []
        for demand, (start, end) in enumerate(graph.demand_ends.tolist()):
            network, own, wanted = flows[demand], dict[Chain, float](), float(graph.volume[demand])
            while sum(own.values()) < wanted and nx.has_path(network, (start,), (end,)):
                gates = nx.shortest_path(network, (start,), (end,))
                hops = [(a, b, next(iter(network[a][b]))) for a, b in itertools.pairwise(gates)]
                part = min(wanted - sum(own.values()), *(network.edges[h]["left"] for h in hops))
                own[tuple(arc for _, _, arc in hops)] = part
                for hop in hops:
                    network.edges[hop]["left"] -= part
                network.remove_edges_from(
                    [h for h in hops if network.edges[h]["left"] <= EXACT_NOISE]
                )
            routing.append(scaled_to(wanted, own, EXACT_NOISE))
        return routing

    def _hops_on(
        self, product: int, cycle: Cycle, start: int, end: int
    ) -> Iterator[tuple[Gate, Gate, Arc]]:
        shapes, sites = self._lp.shapes, cycle[0]
        pairs = list(itertools.combinations(sorted({*sites} - {start, end}), 2))
        entries, exits = ([*[(site,)] * (site in sites), *pairs] for site in (start, end))
        is_dedicated = shapes.specs[product].kind is Kind.DEDICATED_RING
        for entry, exit_ in itertools.product(entries, exits):
            drops = tuple(map(sites.index, entry + exit_))
            has_ports = max(map(drops.count, drops)) <= shapes.specs[product].most_ports
            if entry != exit_ and has_ports and shapes.on(product, cycle, {*entry, *exit_}):
                for arc in stretches(len(sites), drops)[: 1 if is_dedicated else None]:
                    gates = drops * (len(drops) > 2)
                    yield entry, exit_, Arc(cycle, *arc, Shape(product, cycle, 0), gates)
