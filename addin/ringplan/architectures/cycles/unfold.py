"""Turn the master's patterns and transfers into each demand's routes."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import networkx as nx

from ringplan.architectures.cycles.catalogue import Cycle, ring_of
from ringplan.architectures.cycles.master import Column, Transfer
from ringplan.architectures.cycles.model import RingModel
from ringplan.model.design import Design, Leg, Route
from ringplan.model.network import Ring
from ringplan.optimise.flows import combined, scaled_to
from ringplan.optimise.graph import Graph


class Arc(NamedTuple):
    """A leg as the solver knows it: forwards round a ring, between two positions."""

    cycle: Cycle
    start: int
    end: int
    owner: Hashable = None  # that of its pattern
    # With drop and continue, the positions where it enters and then those where it leaves. The arc
    # is then the stretch that holds them all.
    gates: tuple[int, ...] = ()

    @property
    def drops(self) -> tuple[int, ...]:
        """The positions where it takes a port."""
        return self.gates or (self.start, self.end)


Chain = tuple[Arc, ...]


@dataclass
class _Stock:
    """One way to serve a pair, a leg or a change of rings at a node, and what is left of it."""

    way: Arc | int
    left: float


def unfold(
    model: RingModel,
    solution: dict[Column, float],
    noise: float,
    fallback: Callable[[int, int], Chain] | None = None,
) -> list[dict[Chain, float]]:
    """For each demand, its chains of legs with their volumes, or else that of ``fallback``."""
    fallback = fallback or partial(hop_by_hop, model)
    pair_of = model.pair_of.tolist()
    supplied: dict[Arc, float] = defaultdict(float)
    transfers = {}
    for column, volume in solution.items():
        if volume <= noise:
            continue
        if isinstance(column, Transfer):
            transfers[column] = volume
        else:
            for start, end in column.legs:
                supplied[Arc(column.cycle, start, end, column.owner)] += volume / column.laps
    stocks: dict[int, list[_Stock]] = defaultdict(list)
    for arc, volume in supplied.items():
        nodes = arc.cycle[0]
        stocks[pair_of[nodes[arc.start]][nodes[arc.end]]].append(_Stock(arc, volume))
    for transfer, volume in _without_circles(model, transfers).items():
        stocks[transfer.pair].append(_Stock(transfer.via, volume))

    def take(start: int, end: int, volume: float) -> list[tuple[Chain, float]]:
        taken: list[tuple[Chain, float]] = []
        for stock in stocks[pair_of[start][end]]:
            if (part := min(stock.left, volume)) > 0:
                stock.left -= part
                volume -= part
                if isinstance(stock.way, Arc):
                    taken.append(((stock.way,), part))
                else:
                    halves = take(start, stock.way, part)[::-1], take(stock.way, end, part)[::-1]
                    both = min(sum(share for _, share in half) for half in halves)
                    taken += [
                        (head + tail, share) for (head, tail), share in combined(both, halves)
                    ]
        return taken

    graph = model.graph
    chains = []
    for (start, end), volume in zip(graph.demand_ends.tolist(), graph.volume.tolist(), strict=True):
        merged: dict[Chain, float] = defaultdict(float)
        for chain, part in take(start, end, volume):
            merged[chain] += part
        chains.append(scaled_to(volume, merged or {fallback(start, end): 1}, noise))
    return chains


def hop_by_hop(model: RingModel, start: int, end: int) -> Chain:
    """The shortest path on the covering rings: a poor route, but one that always exists."""
    arcs: list[Arc] = []
    for link in model.paths.links(start, end):
        cycle = model.cover[link]
        position = cycle[1].index(link)
        arcs.append(Arc(cycle, position, (position + 1) % len(cycle[0])))
    return tuple(arcs)


def ring_design(model: RingModel, chains: list[dict[Chain, float]]) -> Design:
    """The rings get working names."""
    graph = model.graph
    rings: dict[Cycle, Ring] = {}
    routes = []
    for start, volumes in zip(graph.demand_ends[:, 0].tolist(), chains, strict=True):
        for chain, volume in volumes.items():
            for arc in (arc for arc in chain if arc.cycle not in rings):
                rings[arc.cycle] = ring_of(graph, arc.cycle, f"#{len(rings)}")
            names = [rings[arc.cycle].name for arc in chain]
            routes.append(Route.of_legs(volume, legs_of(graph, start, chain, names)))
    return Design(tuple(routes), tuple(rings.values()))


def legs_of(graph: Graph, start: int, arcs: Sequence[Arc], rings: Sequence[str]) -> tuple[Leg, ...]:
    """A chain of arcs from the node ``start``, on rings of these names."""
    legs = []
    for arc, ring in zip(arcs, rings, strict=True):
        nodes, links = along(arc, start)
        legs.append(Leg(ring, graph.name_nodes(nodes), graph.name_links(links)))
        start = nodes[-1]
    return tuple(legs)


def along(arc: Arc, first_node: int) -> Cycle:
    """The arc's nodes and links, from whichever of its ends is ``first_node``."""
    nodes, links = arc.cycle
    stop = arc.start + (arc.end - arc.start) % len(nodes)
    nodes, links = (nodes * 2)[arc.start : stop + 1], (links * 2)[arc.start : stop]
    return (nodes, links) if nodes[0] == first_node else (nodes[::-1], links[::-1])


def _without_circles(model: RingModel, transfers: dict[Transfer, float]) -> dict[Transfer, float]:
    """Cancel transfers that feed each other. Where legs are free, the LP may leave some."""
    feeds = nx.MultiDiGraph()
    for transfer in transfers:
        for end in model.pair_ends[transfer.pair].tolist():
            feeds.add_edge(transfer.pair, int(model.pair_of[end, transfer.via]), transfer)
    tangled = (part for part in nx.strongly_connected_components(feeds) if len(part) > 1)
    feeds = feeds.subgraph(set().union(*tangled)).copy()
    while not nx.is_directed_acyclic_graph(feeds):
        circle = [transfer for _, _, transfer in nx.find_cycle(feeds)]
        least = min(transfers[transfer] for transfer in circle)
        for transfer in circle:
            transfers[transfer] -= least
            if transfers[transfer] <= 0:
                edges = list(feeds.out_edges(transfer.pair, keys=True))
                feeds.remove_edges_from(edge for edge in edges if edge[2] == transfer)
    return transfers
