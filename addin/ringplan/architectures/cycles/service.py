"""Delay and downtime on rings."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from ringplan.architectures.loops import Exposure, Loop
from ringplan.model.design import UNPROTECTED, Leg, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Ring
from ringplan.model.outcome import Priced
from ringplan.model.service import Risk, Service


def ring_service(
    instance: Instance, priced: Priced, risks: Sequence[Risk]
) -> Iterator[tuple[Route, Service]]:
    km, exposure = instance.km, Exposure(risks)
    dedicated = priced.bill.dedicated_rings
    rings = {r.name: _Laid(r, km, r.name in dedicated) for r in priced.design.rings}
    for route in priced.design.routes:
        loops = [
            Loop.of_spur(leg.nodes, leg.links)
            if leg.ring == UNPROTECTED or (leg.ring in dedicated and not route.terms.is_protected)
            else rings[leg.ring].loop(leg)
            for leg in route.legs
        ]
        by_second_sites = (
            rings[before.ring].detour_to_second(before)
            + rings[after.ring].detour_to_second(after.reversed())
            for before, after in itertools.pairwise(route.legs)
            if before.second_sites[1] and route.terms.is_protected
        )
        length = sum(km[link] for link in route.links)
        worst = length + max([exposure.longest_detour(loops), *by_second_sites])
        yield route, Service(length, worst, exposure.unavailability(route.nodes[0], loops))


class _Laid:
    """A dedicated ring switches at a leg's ends.

    A shared one loops back at the nodes on both sides of the failure. So the traffic goes to the
    first of them, all the other way round to the second, and on from there.
    """

    def __init__(self, ring: Ring, km: Mapping[str, float], is_dedicated: bool) -> None:
        self._ring, self._km, self._is_dedicated = ring, km, is_dedicated
        self._round = self._length(ring.links)
        self._section: dict[str, float] = {}  # from the node before each link to the one after it
        for links in self._between([site for site, _ in ring.equipped] or ring.nodes)[1]:
            self._section |= dict.fromkeys(links, self._length(links))

    def loop(self, leg: Leg) -> Loop:
        path = self._length(leg.links)
        detours = {
            link: self._round - 2 * (path if self._is_dedicated else self._section[link])
            for link in leg.links
        }
        return Loop(*self._between(leg.ports), leg.gates[1], detours)

    def detour_to_second(self, leg: Leg) -> float:
        """How much longer the leg gets when the site at its end is lost."""
        start, lost, second = map(
            leg.span.index, (leg.nodes[0], leg.nodes[-1], leg.second_sites[1])
        )
        path = self._length(leg.span_links[min(start, second) : max(start, second)])
        if second > lost:
            beside = sum(self._section[link] for link in leg.span_links[lost - 1 : lost + 1])
            path += self._round - 2 * (path if self._is_dedicated else beside)
        return path - self._length(leg.links)

    def _between(self, sites: Sequence[str]) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
        """The sites in the ring's order, and the links from each to the next."""
        nodes, links = self._ring.nodes, self._ring.links
        places = sorted({nodes.index(site) for site in sites})
        stops = itertools.pairwise([*places, places[0] + len(nodes)])
        return tuple(nodes[at] for at in places), tuple((links * 2)[a:b] for a, b in stops)

    def _length(self, links: Sequence[str]) -> float:
        return sum(self._km[link] for link in links)
