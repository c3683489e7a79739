"""Move a mesh's working routes to shorter paths, wherever the same equipment still suffices.

The old path becomes the backup of the new one. A resource is a link, or after the links a site. A
state is one of the graph's failures, or, last, the nominal state.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np

from ringplan.architectures.protocol import Ends
from ringplan.architectures.switched.plant import plant_of
from ringplan.architectures.trimming import without_kept
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.optimise.graph import Floats, Graph

_PATHS_TRIED = 4  # for each route, the shortest first. It keeps a large mesh quick
_NOISE = 1e-9  # of an LP's volumes


def shortened_mesh(instance: Instance, priced: Priced) -> Design:
    kept = instance.base.circuits.routes
    mesh, routes = _LoadedMesh(instance, priced), without_kept(priced.design.routes, kept)
    moved = list(map(mesh.on_a_shorter_path, routes))
    if moved == routes:
        return priced.design
    while moved != routes:  # each move may make room for another
        routes, moved = moved, list(map(mesh.on_a_shorter_path, moved))
    return Design((*kept, *routes), restoration=mesh.graph.restoration(mesh.backups_by_failure()))


class _LoadedMesh:
    def __init__(self, instance: Instance, priced: Priced) -> None:
        self._instance = instance
        self.graph = graph = Graph.of(instance, instance.links)
        self._backups: dict[Ends, dict[int, list[Route]]] = defaultdict(lambda: defaultdict(list))
        self._shortest_from = functools.cache(self._shortest_paths_from)

        bill, plant = priced.bill, plant_of(instance)
        capacity = [bill.links[link.name].capacity for link in graph.links]
        capacity += [plant.switchable(bill, site) for site in graph.node_names]
        nominal: Floats = np.array(capacity, dtype=float)
        self._room: Floats = np.zeros((len(graph.failures) + 1, len(capacity)))  # [state, resource]
        for route in priced.design.routes:
            resources = self._resources(route)
            nominal[resources] -= route.volume
            self._room[np.ix_(list(self._hits(route)), resources)] += route.volume
        self._room += nominal
        state_of = {
            (frozenset(graph.name_links(links)), graph.site_lost_in(state)): state
            for state, links in enumerate(graph.failures)
        }
        for failure in priced.design.restoration:
            if (state := state_of.get((frozenset(failure.failed), failure.site))) is not None:
                self._set_backups(state, failure.routes, 1)

    def backups_by_failure(self) -> dict[int, list[Route]]:
        found: dict[int, list[Route]] = defaultdict(list)
        for own in self._backups.values():
            for state, routes in own.items():
                found[state] += routes
        return found

    def on_a_shorter_path(self, route: Route) -> Route:
        """The route as it is, or moved to the shortest of its demand's paths that has room."""
        shortest = self._shortest_from(route.nodes[0]).get(route.nodes[-1])
        if not shortest or not self._instance.is_shorter(shortest.links, route.links):
            return route
        backups = (each for own in self._backups[route.ends].values() for each in own)
        paths = {each.links: each for each in (shortest, *backups)}
        shorter = [links for links in paths if self._instance.is_shorter(links, route.links)]
        for links in sorted(shorter, key=self._instance.length_of)[:_PATHS_TRIED]:
            if self._move(route, moved := replace(paths[links], volume=route.volume)):
                return moved
        return route

    def _move(self, old: Route, new: Route) -> bool:
        """Whether there was room. Only the new path's resources can get a higher load."""
        old_hits, new_hits = self._hits(old), self._hits(new)
        resources, old_resources = self._resources(new), self._resources(old)
        added = np.zeros((len(self._room), len(resources)))  # [state, resource of the new path]
        added[:] = [0 if each in old_resources else new.volume for each in resources]
        added[list(new_hits)] = 0
        needless = {state: self._backups_in_place_of(state, new) for state in old_hits - new_hits}
        for state, backups in needless.items():
            added[state] = new.volume
            for backup in backups:
                freed = set(self._resources(backup))
                added[state] -= [backup.volume if each in freed else 0 for each in resources]
        if (added > self._room[:, resources] + _NOISE).any():
            return False

        for route, hits, sign in ((old, old_hits, -1), (new, new_hits, 1)):
            self._room[:, self._resources(route)] -= sign * route.volume
            self._room[np.ix_(list(hits), self._resources(route))] += sign * route.volume
        for state, backups in needless.items():
            self._set_backups(state, backups, -1)
        for state in new_hits - old_hits:
            self._set_backups(state, [old], 1)
        return True

    def _backups_in_place_of(self, state: int, route: Route) -> list[Route]:
        """As much as its volume, of the backups that have the most in common with it."""
        links, left, found = set(route.links), route.volume, []
        own = self._backups[route.ends][state]
        for backup in sorted(own, key=lambda each: -len(links.intersection(each.links))):
            if left > _NOISE:
                found.append(replace(backup, volume=min(left, backup.volume)))
                left -= found[-1].volume
        return found

    def _set_backups(self, state: int, routes: Iterable[Route], sign: int) -> None:
        """Add them (1), or take them away (-1)."""
        for route in routes:
            self._room[state, self._resources(route)] -= sign * route.volume
            own = self._backups[route.ends]
            own[state] = [*own[state], route] if sign > 0 else without_kept(own[state], [route])

    def _hits(self, route: Route) -> set[int]:
        return set(self.graph.failures_on([self.graph.link_index[link] for link in route.links]))

    def _resources(self, route: Route) -> list[int]:
        graph = self.graph
        sites = [graph.link_count + graph.node_index[site] for site in route.nodes]
        return [graph.link_index[link] for link in route.links] + sites

    @functools.cached_property
    def _measured_links(self) -> nx.Graph:
        """Of parallel links, the shortest."""
        network = nx.Graph()
        network.add_nodes_from(self.graph.node_names)
        for link in sorted(self.graph.links, key=lambda link: -(link.length or 0)):
            if link.length is not None:
                network.add_edge(link.start, link.end, weight=link.length, name=link.name)
        return network

    def _shortest_paths_from(self, start: str) -> dict[str, Route]:
        network = self._measured_links
        return {
            end: Route(0, tuple(sites), tuple(network[a][b]["name"] for a, b in pairwise(sites)))
            for end, sites in nx.single_source_dijkstra_path(network, start).items()
        }
