"""The ways that a design's traffic takes when something fails, read from the design."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ringplan.model.circuits import DemandKey
from ringplan.model.design import Leg, Route
from ringplan.model.failures import bare_links
from ringplan.model.network import Ring
from ringplan.model.outcome import Outcome
from ringplan.model.plan import ArchitectureName


class Way(NamedTuple):
    """Links in order, from the site ``start``."""

    start: str
    links: tuple[str, ...]


class Failure(NamedTuple):
    """The links that are down. If a ``site`` is lost, they are all those that end there."""

    links: frozenset[str]
    site: str = ""


class Detour(NamedTuple):
    """On a ring, it stands in for one leg of a route. Otherwise it runs from end to end."""

    way: Way
    volume: float
    ring: str = ""


class Protection:
    def __init__(self, outcome: Outcome) -> None:
        assert outcome.final
        self._instance = outcome.instance
        self._bill = outcome.final.bill
        self._rings = {ring.name: ring for ring in outcome.final.design.rings}
        self._loops: dict[tuple[str, Failure, bool], Way] = {}  # by ring, failure and direction
        # By the lost site or else the failed links, and then by demand.
        self._backups: dict[str | frozenset[str], dict[DemandKey, list[Route]]] = {}
        for failure in outcome.final.design.restoration:
            own = self._backups.setdefault(failure.site or frozenset(failure.failed), {})
            for backup in failure.routes:
                own.setdefault(backup.key, []).append(backup)

    def other_way(self, route: Route, leg: Leg) -> Way | None:
        """Round the leg's ring. Spurs have none, nor has a dedicated ring's unprotected traffic."""
        if bare_links(self._instance, self._bill, route).issuperset(leg.links):
            return None
        return _rest_of(self._rings[leg.ring], Way(leg.nodes[0], leg.links))

    def detours(self, failure: Failure, routes: Sequence[Route]) -> list[Detour]:
        """For those routes of one demand that the failure hits and does not cut off."""
        if not routes:
            return []
        volumes: dict[tuple[Way, str], float] = defaultdict(int)
        for way, volume, ring in self._detours(failure, routes):
            volumes[way, ring] += volume
        return [Detour(way, volume, ring) for (way, ring), volume in volumes.items()]

    def _detours(self, failure: Failure, routes: Sequence[Route]) -> Iterator[Detour]:
        if not routes[0].legs:
            for backup in self._planned(failure, routes):
                yield Detour(Way(backup.nodes[0], backup.links), backup.volume)
            return
        for route in routes:
            for leg in route.legs:
                if not failure.links.isdisjoint(leg.links) and (way := self._healed(leg, failure)):
                    yield Detour(way, route.volume, leg.ring)

    def _planned(self, failure: Failure, routes: Sequence[Route]) -> list[Route]:
        """A mesh that need only survive links has no backups for a site. 1+1 switches anyway."""
        scenario = self._instance.scenario
        cuts = [failure.site or failure.links]
        is_paired = scenario.architecture is ArchitectureName.ONE_PLUS_ONE
        if failure.site and is_paired and not scenario.survives_sites:
            into_it = (route.links[route.nodes.index(failure.site) - 1] for route in routes)
            cuts = [frozenset([link]) for link in dict.fromkeys(into_it)]
        backups = (b for cut in cuts for b in self._backups.get(cut, {}).get(routes[0].key, ()))
        return [backup for backup in backups if failure.links.isdisjoint(backup.links)]

    def _healed(self, leg: Leg, failure: Failure) -> Way | None:
        """With drop and continue, the second site stands in for a lost one at the leg's end."""
        ring = self._rings[leg.ring]
        start, end = (sites[-1] if sites[0] == failure.site else sites[0] for sites in leg.gates)
        if start == end:
            return None
        way = _along(leg, start, end)
        if failure.links.isdisjoint(way.links):
            return way
        if leg.ring in self._bill.dedicated_rings:
            return _rest_of(ring, way)
        known = leg.ring, failure, _runs_with(ring, way)
        if known not in self._loops:
            self._loops[known] = _loop_back(ring, way, failure)
        return self._loops[known]


def _along(leg: Leg, start: str, end: str) -> Way:
    sites, links = (leg.span, leg.span_links) if leg.span else (leg.nodes, leg.links)
    first, last = sites.index(start), sites.index(end)
    return Way(start, links[first:last] if first < last else links[last:first][::-1])


def _rest_of(ring: Ring, way: Way) -> Way:
    """The other way round, between the same two sites."""
    at = ring.nodes.index(way.start)
    links = ring.links[at:] + ring.links[:at]
    if _runs_with(ring, way):
        links = links[::-1]
    return Way(way.start, links[: len(links) - len(way.links)])


def _loop_back(ring: Ring, broken: Way, failure: Failure) -> Way:
    """A shared ring sends traffic the long way between the nodes on both sides of the failure."""
    at = ring.nodes.index(broken.start)
    while ring.links[at - 1] not in failure.links:  # back to where its part of the ring begins
        at = (at - 1) % len(ring.nodes)
    sites, links = ring.nodes[at:] + ring.nodes[:at], ring.links[at:] + ring.links[:at]
    reached = 1 + next(at for at, link in enumerate(links) if link in failure.links)
    nodes = dict(ring.equipped) or ring.nodes
    first, *_, last = (at for at, site in enumerate(sites[:reached]) if site in nodes)
    if _runs_with(ring, broken):
        return Way(sites[last], links[first:last][::-1])
    return Way(sites[first], links[first:last])


def _runs_with(ring: Ring, way: Way) -> bool:
    """Whether it takes the ring's links in their listed order."""
    return ring.links[ring.nodes.index(way.start)] == way.links[0]
