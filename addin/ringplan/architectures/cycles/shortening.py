"""Send each leg the shorter way round its ring, wherever the ring has room for that."""

from collections import defaultdict
from dataclasses import replace

from ringplan.architectures.cycles.sizing import ring_loads
from ringplan.model.design import UNPROTECTED, Design, Leg, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced

_NOISE = 1e-9  # of an LP's volumes


def shortened_legs(instance: Instance, priced: Priced) -> Design:
    """Fixed paths, kept circuits and legs with drop and continue stay as they are."""
    if instance.scenario.prerouted:
        return priced.design
    rings, routes = _LoadedRings(instance, priced), priced.design.routes
    # Each move may make room for another.
    while (moved := tuple(map(rings.shortened, routes))) != routes:
        routes = moved
    return replace(priced.design, routes=routes)


class _LoadedRings:
    def __init__(self, instance: Instance, priced: Priced) -> None:
        design, bill = priced.design, priced.bill
        self._instance = instance
        self._kept = set(map(_way, instance.base.circuits.routes))
        self._rings = {ring.name: ring for ring in design.rings}
        self._dedicated = bill.dedicated_rings
        self._channels = {name: size.capacity / 2 for name, size in bill.rings.items()}
        self._channels |= {
            each.name: each.system.usable_slots * each.count for each in bill.systems
        }
        self._slots = {each.name: each.system.slots for each in bill.systems}
        self._load = ring_loads(design)[0]
        self._taken: dict[tuple[str, str], set[int]] = defaultdict(set)  # slots, by ring and link
        for leg in (leg for route in design.routes for leg in route.legs):
            for link in leg.occupied:
                self._taken[leg.ring, link].update(leg.slots or ())

    def shortened(self, route: Route) -> Route:
        if self._kept and _way(route) in self._kept:
            return route
        for number, leg in enumerate(route.legs):
            if (other := self._shorter(leg, route)) is not leg:
                legs = (*route.legs[:number], other, *route.legs[number + 1 :])
                route = Route.of_legs(route.volume, legs, route.terms)
        return route

    def _shorter(self, leg: Leg, route: Route) -> Leg:
        if leg.ring == UNPROTECTED or leg.span:
            return leg
        other, volume = self._other_way(leg), route.volume
        comes_back = not set(route.nodes).isdisjoint(other.nodes[1:-1])
        if comes_back or not self._instance.is_shorter(other.links, leg.links):
            return leg
        if leg.ring in self._dedicated:  # only a protected leg has its slots all the way round
            return other if route.terms.is_protected else leg
        places, channels = [(leg.ring, link) for link in other.links], self._channels[leg.ring]
        if any(self._load[place] + volume > channels + _NOISE for place in places):
            return leg
        if leg.slots:
            taken = set().union(*(self._taken[place] for place in places))
            size = route.terms.size if route.terms.is_contiguous else 1
            firsts = range(1, self._slots[leg.ring] - size + 2, size)
            blocks = (range(first, first + size) for first in firsts)
            free = [slot for block in blocks if taken.isdisjoint(block) for slot in block]
            if len(free) < volume:
                return leg
            other = replace(other, slots=tuple(free[: len(leg.slots)]))
        for link in leg.links:
            self._load[leg.ring, link] -= volume
            self._taken[leg.ring, link].difference_update(leg.slots or ())
        for place in places:
            self._load[place] += volume
            self._taken[place].update(other.slots or ())
        return other

    def _other_way(self, leg: Leg) -> Leg:
        ring = self._rings[leg.ring]
        start, end = ring.nodes.index(leg.nodes[0]), ring.nodes.index(leg.nodes[-1])
        if ring.links[start] == leg.links[0]:  # it runs with the ring's order
            return self._other_way(leg.reversed()).reversed()
        if end < start:
            end += len(ring.nodes)
        nodes, links = (ring.nodes * 2)[start : end + 1], (ring.links * 2)[start:end]
        return replace(leg, nodes=nodes, links=links)


def _way(route: Route) -> tuple[tuple[str, tuple[str, ...]], ...]:
    return tuple((leg.ring, leg.links) for leg in route.from_lower_end().legs)
