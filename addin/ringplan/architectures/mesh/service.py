"""Delay and downtime in a mesh, by a cautious rule for the second of two failures.

The first failure is restored as planned. Traffic that is then on a backup is not restored again.
Other traffic that the second failure hits takes the backups planned for that one, if they avoid the
first, and if each of their links and sites has room for all the backups that then want it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ringplan.architectures.switched.plant import plant_of
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Route
from ringplan.model.failures import bare_links
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.service import Risk, Service
from ringplan.optimise.graph import Bools, Floats, Ints


def mesh_service(
    instance: Instance, priced: Priced, risks: Sequence[Risk]
) -> Iterator[tuple[Route, Service]]:
    km, design = instance.km, priced.design
    longest: dict[DemandKey, float] = defaultdict(float)
    for backup in (route for failure in design.restoration for route in failure.routes):
        longest[backup.key] = max(longest[backup.key], sum(map(km.__getitem__, backup.links)))
    downs = _DoubleFailures(instance, priced, risks).unavailability().tolist()
    for route, down in zip(design.routes, downs, strict=True):
        own = sum(km[link] for link in route.links)
        yield route, Service(own, max(own, longest[route.key]), down)


class _Paths:
    """Routes as arrays. A resource is a link, or after the links a site."""

    def __init__(self, instance: Instance, routes: Sequence[Route], risks: Sequence[Risk]) -> None:
        link = {each.name: number for number, each in enumerate(instance.links)}
        site = {name: number for number, name in enumerate(instance.nodes, len(link))}
        demand = {each.key: number for number, each in enumerate(instance.demands)}
        uses = [[*map(link.__getitem__, r.links), *map(site.__getitem__, r.nodes)] for r in routes]
        self._uses = uses
        self.resource_count = len(link) + len(site)
        self.volume: Floats = np.array([route.volume for route in routes], dtype=float)
        self.demand: Ints = np.array([demand[route.key] for route in routes], dtype=int)
        self.path: Ints = np.arange(len(routes)).repeat(list(map(len, uses)))  # [use]
        self.resource: Ints = np.array([each for own in uses for each in own], dtype=int)  # [use]
        takes = np.zeros((self.resource_count, len(routes)), dtype=bool)
        takes[self.resource, self.path] = True
        hits = (takes[[link[name] for name in risk.links]].any(axis=0) for risk in risks)
        self.is_hit: Bools = np.array(list(hits))  # [risk, path]

    def loads(self, paths: Ints) -> Floats:
        """[one of these paths, resource]"""
        table = np.zeros((len(paths), self.resource_count))
        for row, path in enumerate(paths.tolist()):
            table[row, self._uses[path]] = self.volume[path]
        return table

    def surviving_load(self, paths: Ints) -> Floats:
        """[risk, resource]: of those among these paths that the risk does not hit."""
        return ~self.is_hit[:, paths] @ self.loads(paths)


class _DoubleFailures:
    """A *need* is a demand in a failure that calls for backups. Its units may take any of them."""

    def __init__(self, instance: Instance, priced: Priced, risks: Sequence[Risk]) -> None:
        design, bill, plant = priced.design, priced.bill, plant_of(instance)
        planned: dict[frozenset[str], tuple[Route, ...]] = {
            frozenset(each.failed): each.routes for each in design.restoration if not each.site
        }
        by_risk = [planned.get(risk.links, ()) for risk in risks]
        self._chance = np.array([risk.chance for risk in risks])
        self._working = working = _Paths(instance, design.routes, risks)
        self._backups = backups = _Paths(instance, [r for own in by_risk for r in own], risks)
        self._risk = np.arange(len(risks)).repeat(list(map(len, by_risk)))  # [backup]
        keys = backups.demand * len(risks) + self._risk
        self._needs, self._need = np.unique(keys, return_inverse=True)
        self._share = backups.volume / np.bincount(self._need, backups.volume)[self._need]
        self._place = self._risk[backups.path] * backups.resource_count + backups.resource  # [use]

        bare = [replace(r, links=tuple(bare_links(instance, bill, r))) for r in design.routes]
        self._is_fatal = _Paths(instance, bare, risks).is_hit  # [risk, route]
        capacity = [bill.links[link.name].capacity for link in instance.links]
        capacity += [plant.switchable(bill, site) for site in instance.nodes]
        # [risk, resource]: what is free once the broken routes are released, and an LP's noise.
        self._room = np.array(capacity) * (1 + 1e-7) + 1e-7
        self._room = self._room - working.surviving_load(np.arange(len(design.routes)))

    def unavailability(self) -> Floats:
        """[route]. Either of two failures is the first in half the cases."""
        working, backups, chance = self._working, self._backups, self._chance
        is_restored = working.is_hit & ~self._is_fatal
        second, route = np.nonzero(is_restored)
        need = np.searchsorted(self._needs, working.demand[route] * len(chance) + second)
        down = chance @ self._is_fatal
        for first in np.flatnonzero(chance).tolist():
            own, moved = np.flatnonzero(self._risk == first), np.flatnonzero(is_restored[first])
            # [backup, moved route]: the chance of a second failure that hits the backup.
            hit = backups.is_hit[:, own].T @ (chance[:, None] * ~self._is_fatal[:, moved])
            is_its_own = backups.demand[own, None] == working.demand[moved]
            down[moved] += chance[first] / 2 * (self._share[own] @ (hit * is_its_own))

            by_need = np.bincount(self._need, self._share * self._is_blocked(first, own))
            blocked = by_need[need] * chance[second] * ~working.is_hit[first, route]
            down += chance[first] / 2 * np.bincount(route, blocked, len(down))
        return down

    def _is_blocked(self, first: int, own: Ints) -> Bools:
        """[backup]: whether it fails after ``first``, whose own backups are ``own``."""
        working, backups = self._working, self._backups
        room = self._room + working.surviving_load(np.flatnonzero(working.is_hit[first]))
        room -= backups.surviving_load(own)
        is_cut = backups.is_hit[first]
        wanted = np.bincount(self._place, (backups.volume * ~is_cut)[backups.path], room.size)
        is_blocked = is_cut.copy()
        is_blocked[backups.path[(wanted > room.ravel())[self._place]]] = True
        return is_blocked
