"""Tell which protection paths go with each route, which a design does not record."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from ringplan.architectures.one_plus_one.routes import Column, design_of_units
from ringplan.architectures.protocol import Volumes
from ringplan.architectures.switched.graph import SwitchedGraph, switched_graph
from ringplan.architectures.trimming import kept_units
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.optimise.flows import EXACT_NOISE, combined
from ringplan.optimise.graph import Path

Failures = set[tuple[str, str]]  # each by its kind and its name


class Paired(NamedTuple):
    """Some units of a route, and a path beside each of its stretches, running the same way.

    Unprotected traffic has no such paths.
    """

    route: Route
    standbys: tuple[Route, ...]


def paired(instance: Instance, design: Design) -> list[Paired]:
    """The units for which no path is left that fails apart from them are left out."""
    links = {link.name: link for link in instance.links}

    def failures(names: Iterable[str]) -> Failures:
        found = set()
        for link in map(links.__getitem__, names):
            found |= {("link", link.name), *(("duct", duct) for duct in link.ducts)}
            found |= {("site", site) for site in link.ends if instance.scenario.survives_sites}
        return found

    stretches = [r.between(instance.spurs) if r.terms.is_protected else [] for r in design.routes]
    working: dict[DemandKey, list[tuple[int, Route, Failures]]] = defaultdict(list)
    for number, route in enumerate(design.routes):
        fatal = failures(instance.spurs.intersection(route.links))
        if instance.scenario.survives_sites:
            fatal |= {("site", s) for s in (*route.ends, *instance.sites_between(*route.ends))}
        for stretch in stretches[number]:
            working[stretch.key].append((number, stretch, failures(stretch.links) - fatal))
    standby: dict[DemandKey, list[Route]] = defaultdict(list)
    for path in design.protection:
        standby[path.key].append(path)

    shares: dict[tuple[int, Route], list[tuple[Route, float]]] = defaultdict(list)
    for key, own in working.items():
        paths = standby[key]
        risks = [failures(path.links) for path in paths]
        fits = [
            (w, p)
            for w, each in enumerate(own)
            for p, r in enumerate(risks)
            if r.isdisjoint(each[2])
        ]
        for w, p, volume in _matched([each[1] for each in own], paths, fits):
            path = paths[p] if paths[p].ends == own[w][1].ends else paths[p].reversed()
            shares[own[w][:2]].append((path, volume))

    found = []
    for number, route in enumerate(design.routes):
        stages = [shares[number, stretch] for stretch in stretches[number]]
        volume = min([route.volume, *(sum(part for _, part in stage) for stage in stages)])
        for paths_taken, part in combined(volume, stages) if volume else ():
            found.append(Paired(route.part(0, part), tuple(p.part(0, part) for p in paths_taken)))
    return found


def switched(instance: Instance, units: Sequence[Paired]) -> Design:
    """The design of these units, with what each failure switches."""
    if not units:
        return Design(())
    graph = switched_graph(instance)
    return design_of_units(graph, located(instance, graph, units))


def located(
    instance: Instance, graph: SwitchedGraph, units: Iterable[Paired]
) -> Iterator[tuple[int, float, list[Column]]]:
    """For each of the units, its demand, its volume and the pair on each of its stretches."""
    stretches = defaultdict(list)
    for stretch in graph.stretches:
        stretches[stretch.demand].append(stretch)

    def numbered(path: Route) -> Path:
        return tuple(graph.link_index[link] for link in path.links)

    for unit in units:
        route, standbys = unit
        if route.nodes[0] > route.nodes[-1]:
            route = route.reversed()
            standbys = tuple(each.reversed() for each in reversed(standbys))
        demand = graph.demand_of(route)
        working = map(numbered, route.between(instance.spurs))
        pairs = itertools.zip_longest(working, map(numbered, standbys), fillvalue=())
        yield demand, route.volume, list(zip(stretches[demand], pairs, strict=True))


def trimmed_pairs(instance: Instance, design: Design, volumes: Volumes) -> Design:
    units = paired(instance, design)
    kept = sorted(kept_units([each.route for each in units], volumes))
    return switched(instance, [units[n]._replace(route=units[n].route.part(0, v)) for n, v in kept])


def _matched(
    stretches: Sequence[Route], paths: Sequence[Route], fits: Sequence[tuple[int, int]]
) -> list[tuple[int, int, float]]:
    if len(fits) < 2:
        return [(w, p, min(stretches[w].volume, paths[p].volume)) for w, p in fits]
    network = nx.DiGraph()
    for w, p in fits:
        network.add_edge("source", w, capacity=stretches[w].volume)
        network.add_edge(w, -1 - p)
        network.add_edge(-1 - p, "sink", capacity=paths[p].volume)
    flow = nx.maximum_flow(network, "source", "sink", flow_func=nx.flow.edmonds_karp)[1]
    return [(w, p, flow[w][-1 - p]) for w, p in fits if flow[w][-1 - p] > EXACT_NOISE]
