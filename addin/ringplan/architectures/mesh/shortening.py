"""Move a mesh's working routes to shorter paths, wherever the same equipment still suffices.

Demands with terms are first gathered on fewer paths. The old path becomes the backup of the new
one. A state is one of the graph's failures, or, last, the nominal state.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np

from ringplan.architectures.mesh.sizing import mesh_bill
from ringplan.architectures.switched.capacities import Capacities
from ringplan.architectures.trimming import without_kept
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.optimise.graph import Floats, Graph

_PATHS_TRIED = 4  # for each route, the shortest first. It keeps a large mesh quick
_NOISE = 1e-9  # of an LP's volumes


def shortened_mesh(instance: Instance, priced: Priced) -> Design:
    kept = instance.base.circuits.routes
    mesh, routes = _LoadedMesh(instance, priced), without_kept(priced.design.routes, kept)
    gathers = priced.bill.whole and instance.has_terms

    def moved_once(routes: list[Route]) -> list[Route]:
        return list(map(mesh.on_a_shorter_path, mesh.gathered(routes, kept) if gathers else routes))

    moved = moved_once(routes)
    if moved == routes:
        return priced.design
    while moved != routes:  # each move may make room for another
        routes, moved = moved, moved_once(moved)
    design = Design((*kept, *routes), restoration=mesh.graph.restoration(mesh.backups_by_failure()))
    # Circuits that pass the gauges may yet need other lines.
    has_limits = gathers and len(mesh.graph.capped) > 0
    if has_limits and mesh_bill(instance, design, whole=True).shortfall(instance.links):
        return priced.design
    return design


class _LoadedMesh:
    def __init__(self, instance: Instance, priced: Priced) -> None:
        self._instance = instance
        self.graph = graph = Graph.of(instance, instance.links)
        self._backups: dict[DemandKey, dict[int, list[Route]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._shortest_from = functools.cache(self._shortest_paths_from)

        capacities = Capacities(instance, graph, priced.bill)
        self._loads = capacities.loads
        nominal = capacities.most.copy()
        self._room: Floats = np.zeros((len(graph.failures) + 1, len(nominal)))  # [state, resource]
        for route in priced.design.routes:
            loads = self._loads(route)
            nominal[list(loads)] -= list(loads.values())
            self._room[np.ix_(list(self._hits(route)), list(loads))] += list(loads.values())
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

    def gathered(self, routes: Sequence[Route], kept: Sequence[Route]) -> list[Route]:
        """The routes, with each moved to another path of its demand that has room, if any has."""
        paths: dict[DemandKey, dict[tuple[str, ...], Route]] = defaultdict(dict)

        def add(route: Route) -> None:
            own = paths[route.key]
            before = own[route.links].volume if route.links in own else 0
            own[route.links] = replace(route, volume=before + route.volume)

        for route in routes:
            add(route)
        fixed = {(route.key, route.links) for route in kept}
        for route in kept:
            add(replace(route, volume=0))
        for key, own in paths.items():
            shortest_first = sorted(own, key=self._instance.length_of)
            for links in (each for each in reversed(shortest_first) if (key, each) not in fixed):
                for other in (each for each in shortest_first if each != links and each in own):
                    if self._move(
                        own[links], moved := replace(own[other], volume=own[links].volume)
                    ):
                        del own[links]
                        add(moved)
                        break
        return [route for own in paths.values() for route in own.values() if route.volume]

    def on_a_shorter_path(self, route: Route) -> Route:
        """The route as it is, or moved to the shortest of its demand's paths that has room."""
        shortest = self._shortest_from(route.nodes[0]).get(route.nodes[-1])
        if not shortest or not self._instance.is_shorter(shortest.links, route.links):
            return route
        backups = (each for own in self._backups[route.key].values() for each in own)
        paths = {each.links: each for each in (shortest, *backups)}
        shorter = [links for links in paths if self._instance.is_shorter(links, route.links)]
        for links in sorted(shorter, key=self._instance.length_of)[:_PATHS_TRIED]:
            moved = replace(route, nodes=paths[links].nodes, links=links)
            if self._move(route, moved):
                return moved
        return route

    def _move(self, old: Route, new: Route) -> bool:
        """Whether there was room. Only the new path's resources can get a higher load."""
        old_hits, new_hits = self._hits(old), self._hits(new)
        loads = self._loads(new)

        def load_of(route: Route) -> list[float]:
            own = self._loads(route)
            return [own.get(resource, 0) for resource in loads]

        added = np.zeros((len(self._room), len(loads)))  # [state, resource of the new path]
        added[:] = np.subtract(list(loads.values()), load_of(old))
        added[list(old_hits)] = list(loads.values())
        added[list(new_hits)] = 0
        room = self._room[:, list(loads)] + _NOISE
        if np.delete(added > room, list(old_hits), axis=0).any():  # most moves end here
            return False
        needless = {state: self._backups_in_place_of(state, new) for state in old_hits - new_hits}
        for state, backups in needless.items():
            for backup in backups:
                added[state] -= load_of(backup)
        if (added > room).any():
            return False

        for route, hits, sign in ((old, old_hits, -1), (new, new_hits, 1)):
            own = self._loads(route)
            change = sign * np.array(list(own.values()))
            self._room[:, list(own)] -= change
            self._room[np.ix_(list(hits), list(own))] += change
        for state, backups in needless.items():
            self._set_backups(state, backups, -1)
        if old.terms.is_protected:
            for state in new_hits - old_hits:
                self._set_backups(state, [old], 1)
        return True

    def _backups_in_place_of(self, state: int, route: Route) -> list[Route]:
        """As much as its volume, of the backups that have the most in common with it."""
        links, left, found = set(route.links), route.volume, []
        own = self._backups[route.key][state]
        for backup in sorted(own, key=lambda each: -len(links.intersection(each.links))):
            if left > _NOISE:
                found.append(replace(backup, volume=min(left, backup.volume)))
                left -= found[-1].volume
        return found

    def _set_backups(self, state: int, routes: Iterable[Route], sign: int) -> None:
        """Add them (1), or take them away (-1)."""
        for route in routes:
            for resource, load in self._loads(route).items():
                self._room[state, resource] -= sign * load
            own = self._backups[route.key]
            own[state] = [*own[state], route] if sign > 0 else without_kept(own[state], [route])

    def _hits(self, route: Route) -> set[int]:
        return set(self.graph.failures_on([self.graph.link_index[link] for link in route.links]))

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
