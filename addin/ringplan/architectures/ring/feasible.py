"""Any ring design within Max capacity and Max rings, or the proof that there is none.

Changing rings takes no link capacity, so for this question traffic may change at every node. The
program then needs only each ring's working channels z, and flows on the links:

  commodity, node   outflow − inflow ≥ what starts there − what ends there
  link              Σ z of its rings ≥ its flows
  capped link       2 Σ z of its rings ≤ Max capacity
  Max rings         z ≤ all traffic × open, and Σ open ≤ Max rings
"""

from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue
from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.parameters import RingParameters
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL
from ringplan.architectures.cycles.spurs import Spurs
from ringplan.architectures.cycles.supply import RingSupply
from ringplan.architectures.cycles.unfold import Arc, Chain, ring_design
from ringplan.architectures.ring.hops import without_loops
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import EXACT_NOISE, Stock, combined, scaled_to
from ringplan.optimise.graph import Floats, Graph, Ints, Path
from ringplan.optimise.integer.exact import Matrices, UndecidedError, any_solution
from ringplan.optimise.integer.program import Builder


@dataclass(frozen=True)
class _Commodity:
    """Demands that start at one node, and the arcs (from, to, link) that they may take."""

    demands: list[int]
    arcs: Ints
    columns: Ints


def feasible_rings(
    instance: Instance, parameters: RingParameters, clock: Clock, *, whole: bool
) -> Design | None:
    """The spurs must be within their Max capacity."""
    spurs = Spurs(instance)
    model = RingModel(spurs.inner, parameters)
    with clock.share(0.3) as listing:
        supply = RingSupply(model, listing)
    rings = supply.rings
    if not supply.complete:
        if not _links_suffice(model, clock):
            return None
        rings = Catalogue.joined([rings, Catalogue.of(sorted(model.standing_rings))])

    build = Builder()
    commodities, on_link = _add_traffic(build, model)
    channels = _add_channels(build, model.graph, rings, on_link)
    program = Matrices(*build.program(), np.full(build.column_count, whole))
    if most := instance.scenario.max_rings:
        program = program.with_at_most(
            most, np.arange(len(rings)), channels, model.graph.volume.sum()
        )

    values = any_solution(program, clock)
    if values is None and not supply.complete:
        raise UndecidedError
    if values is None:
        return None
    chains = _chains(model, rings, values[channels], _paths(model.graph, commodities, values))
    return spurs.stitched(without_loops(ring_design(model, chains)))


def _add_channels(build: Builder, graph: Graph, rings: Catalogue, on_link: Ints) -> Ints:
    """The link and capped link rows, with each ring's working channels."""
    channels = build.columns(len(rings), rings.sizes)
    ring, position = np.nonzero(rings.links >= 0)
    loads = build.rows(graph.link_count)
    build.put(loads, on_link, -1)
    build.put(loads[rings.links[ring, position]], channels[ring], 1)
    capped, ring = rings.over(graph.capped)
    limits = build.rows(len(graph.capped), -graph.max_capacity)
    build.put(limits[capped], channels[ring], -CAPACITY_PER_CHANNEL)
    return channels


def _links_suffice(model: RingModel, clock: Clock) -> bool:
    """A test that needs no list of rings: the channels that enter a node also leave it."""
    graph, build = model.graph, Builder()
    _, on_link = _add_traffic(build, model)
    limits = build.rows(len(graph.capped), -graph.max_capacity)
    build.put(limits, on_link[graph.capped], -CAPACITY_PER_CHANNEL)
    for exits in graph.neighbours:
        own = on_link[[link for _, link in exits]]
        build.put(build.rows(len(own))[:, None], own, 1 - 2 * np.eye(len(own)))
    fractional = np.zeros(build.column_count, dtype=bool)
    return any_solution(Matrices(*build.program(), fractional), clock) is not None


def _add_traffic(build: Builder, model: RingModel) -> tuple[list[_Commodity], Ints]:
    """The flows, and a column for each link that is no less than their load on it."""
    graph = model.graph
    links = np.arange(graph.link_count)
    arcs = np.vstack([np.column_stack([ends, links]) for ends in (graph.ends, graph.ends[:, ::-1])])
    on_link = build.columns(graph.link_count)
    load = build.rows(graph.link_count)
    build.put(load, on_link, 1)
    groups: dict[int, list[int]] = defaultdict(list)
    for demand, start in enumerate(graph.demand_ends[:, 0].tolist()):
        groups[demand if model.prerouted else start].append(demand)
    commodities = []
    for demands in groups.values():
        own = arcs
        if model.prerouted:
            path = list(model.paths.links(*graph.demand_ends[demands[0]].tolist()))
            own = arcs[np.isin(model.group_of[arcs[:, 2]], model.group_of[path])]
        supply = np.zeros(graph.node_count)
        np.add.at(supply, graph.demand_ends[demands], graph.volume[demands, None] * [1, -1])
        balance, flows = build.rows(graph.node_count, supply), build.columns(len(own), 1)
        build.put(balance[own[:, :2]], flows[:, None], [1, -1])
        build.put(load[own[:, 2]], flows, -1)
        commodities.append(_Commodity(demands, own, flows))
    return commodities, on_link


def _paths(graph: Graph, commodities: list[_Commodity], values: Floats) -> list[dict[Path, float]]:
    """Each demand's share of its commodity's flows."""
    paths: list[dict[Path, float]] = [{} for _ in graph.volume]
    for commodity in commodities:
        left = nx.MultiDiGraph()
        for arc, flow in zip(commodity.arcs.tolist(), values[commodity.columns], strict=True):
            if flow > 1e-7:
                left.add_edge(*arc, flow=float(flow))
        for demand in commodity.demands:
            wanted, ends = float(graph.volume[demand]), graph.demand_ends[demand].tolist()
            while wanted > 1e-7 and nx.has_path(left, *ends):
                hops = nx.utils.pairwise(nx.shortest_path(left, *ends))
                steps = [(here, there, min(left[here][there])) for here, there in hops]
                part = min(wanted, *(left.edges[step]["flow"] for step in steps))
                for step in steps:
                    left.edges[step]["flow"] -= part
                    if left.edges[step]["flow"] <= 1e-7:
                        left.remove_edge(*step)
                paths[demand][tuple(link for _, _, link in steps)] = part
                wanted -= part
    return paths


def _chains(
    model: RingModel, rings: Catalogue, channels: Floats, paths: list[dict[Path, float]]
) -> list[dict[Chain, float]]:
    """Give each hop a channel of some ring."""
    room: dict[int, Stock[Arc]] = defaultdict(Stock)
    for ring in np.flatnonzero(channels > 1e-7).tolist():
        cycle = rings.cycle(ring)
        for position, link in enumerate(cycle[1]):
            room[link].add(Arc(cycle, position, (position + 1) % len(cycle[1])), channels[ring])
    chains = []
    for total, own in zip(model.graph.volume.tolist(), paths, strict=True):
        shares: dict[Chain, float] = defaultdict(float)
        for path, volume in own.items():
            for chain, part in combined(volume, [room[link].take(volume) for link in path]):
                shares[chain] += float(part)
        chains.append(scaled_to(total, shares, EXACT_NOISE))
    return chains
