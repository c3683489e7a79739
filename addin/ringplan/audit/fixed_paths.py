"""The check that prerouted demands keep to their shortest paths."""

import functools
import math

import networkx as nx

from ringplan.audit.replay import Faults, path_name
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import LENGTH_SLACK, Link


def fixed_path_faults(instance: Instance, design: Design) -> Faults:
    """Each demand has one path, and the links of the allowed rings offer no shorter one."""
    sure = instance.spurs.union(*(ring.links for ring in design.rings))
    usable = [link for link in instance.links if link.name in sure or _is_on_a_ring(instance, link)]
    group = {link.name: instance.interchangeable.get(link.name, link).name for link in usable}
    measure: dict[str, float] = {}
    network = nx.MultiGraph()
    for link in usable:
        weight = (link.length or 0) if instance.routes_by_length else link.cost
        measure[group[link.name]] = min(weight, measure.get(group[link.name], math.inf))
        network.add_edge(link.start, link.end, weight=weight)
    distances_from = functools.cache(
        functools.partial(nx.single_source_dijkstra_path_length, network)
    )
    paths: dict[DemandKey, list[str]] = {}
    for route in design.routes:
        start, end = route.ends
        path = sorted(group[link] for link in route.links)
        split = paths.setdefault(route.key, path) != path
        if split or sum(map(measure.__getitem__, path)) > distances_from(start)[end] * (1 + 1e-9):
            yield f"route {path_name(route.nodes)} leaves the demand's shortest path"


def _is_on_a_ring(instance: Instance, link: Link) -> bool:
    if instance.scenario.manual:
        return any(link.name in ring.links for ring in instance.manual_rings)
    limit = instance.scenario.max_ring_length
    others = [each for each in instance.links if each.ends != link.ends]
    return _can_close(
        _apart_from(link, others),
        link.start,
        link.end,
        instance.scenario.max_ring_nodes - 1,
        limit * LENGTH_SLACK - (link.length or 0) if limit else math.inf,
    )


def _can_close(links: list[Link], at: str, goal: str, hops: int, km: float) -> bool:
    """Whether so few hops and kilometres of these links lead to the goal, in no duct twice."""
    if at == goal:
        return True
    network = nx.MultiGraph()
    network.add_node(goal)
    network.add_weighted_edges_from((each.start, each.end, each.length or 0) for each in links)
    hops_left = nx.single_source_shortest_path_length(network, goal, hops - 1)
    km_left = nx.single_source_dijkstra_path_length(network, goal) if km < math.inf else {}
    steps = [
        (hops_left[there], there, link)
        for link in links
        if at in link.ends and (there := link.end if link.start == at else link.start) in hops_left
        if (link.length or 0) + km_left.get(there, 0) <= km
    ]
    onward = [link for link in links if at not in link.ends]
    return any(
        _can_close(_apart_from(link, onward), there, goal, hops - 1, km - (link.length or 0))
        for _, there, link in sorted(steps, key=lambda step: step[:2])
    )


def _apart_from(link: Link, links: list[Link]) -> list[Link]:
    return [each for each in links if each.ducts.isdisjoint(link.ducts)] if link.ducts else links
