"""Put a solver's design into the planner's terms: their order, their directions, ring names."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ringplan.model.costing import price_design
from ringplan.model.design import UNPROTECTED, Design, Leg, Restoration, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Ring


def arrange(instance: Instance, design: Design, kept: Mapping[frozenset[str], str]) -> Design:
    """``kept`` gives the names of automatic rings that have one already, by their links."""
    order = {(demand.start, demand.end): row for row, demand in enumerate(instance.demands)}

    def tidy(routes: Iterable[Route]) -> tuple[Route, ...]:
        volumes: dict[Route, float] = defaultdict(int)
        for route in routes:
            forwards = route if route.ends[::-1] not in order else route.reversed()
            volumes[replace(forwards, volume=0)] += route.volume
        merged = [replace(route, volume=volume) for route, volume in volumes.items() if volume]
        return tuple(sorted(merged, key=lambda route: (order.get(route.ends, -1), -route.volume)))

    link_row = {link.name: row for row, link in enumerate(instance.links)}
    restoration = [Restoration(each.failed, tidy(each.routes)) for each in design.restoration]
    restoration.sort(key=lambda each: (len(each.failed), link_row[each.failed[0]]))
    routes = tidy(design.routes)
    in_use = {leg.ring for route in routes for leg in route.legs}
    rings = instance.manual_rings if instance.scenario.manual else design.rings
    design = Design(
        routes,
        tuple(ring for ring in rings if ring.name in in_use),
        tuple(each for each in restoration if each.routes),
        tidy(design.protection),
    )
    return (
        _numbered(instance, design, kept)
        if design.rings and not instance.scenario.manual
        else design
    )


def _numbered(instance: Instance, design: Design, kept: Mapping[frozenset[str], str]) -> Design:
    """Name the new rings R1, R2, ... from the largest capacity down."""
    sizes = price_design(instance, design, whole=False).rings
    rings = sorted(design.rings, key=lambda ring: (-sizes[ring.name].capacity, ring.nodes))
    taken = set(kept.values())
    fresh = (name for name in map("R{}".format, itertools.count(1)) if name not in taken)
    names = {ring.name: kept.get(frozenset(ring.links)) or next(fresh) for ring in rings}
    names[UNPROTECTED] = UNPROTECTED
    rings.sort(key=lambda ring: (len(names[ring.name]), names[ring.name]))
    routes = (
        replace(route, legs=tuple(Leg(names[leg.ring], leg.nodes, leg.links) for leg in route.legs))
        for route in design.routes
    )
    return Design(
        tuple(routes), tuple(Ring(names[ring.name], ring.nodes, ring.links) for ring in rings)
    )
