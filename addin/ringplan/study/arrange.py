"""Put a solver's design into the planner's terms: their order, their directions, ring names."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace

from ringplan.architectures import architecture_of
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Ring


def arrange(instance: Instance, design: Design, kept: Mapping[frozenset[str], str]) -> Design:
    """``kept`` gives the names of automatic rings that have one already, by their keys."""
    return arranged_with_names(instance, design, kept)[0]


def arranged_with_names(
    instance: Instance, design: Design, kept: Mapping[frozenset[str], str]
) -> tuple[Design, dict[str, str]]:
    """The same, and the name that each ring has been given."""
    order = {demand.key: row for row, demand in enumerate(instance.demands)}
    as_written = {(demand.start, demand.end, demand.terms) for demand in instance.demands}

    def tidy(routes: Iterable[Route]) -> tuple[Route, ...]:
        alike: dict[Hashable, list[Route]] = defaultdict(list)
        for route in filter(lambda route: route.volume, routes):
            if (*route.ends[::-1], route.terms) in as_written:
                route = route.reversed()
            ways = ((g.ring, g.nodes, g.second_sites, g.span, g.slots is None) for g in route.legs)
            alike[route.ends, route.terms, route.links, *ways].append(route)
        merged = map(_merged, alike.values())
        return tuple(sorted(merged, key=lambda route: (order.get(route.key, -1), -route.volume)))

    link_row = {link.name: row for row, link in enumerate(instance.links)}
    restoration = [replace(each, routes=tidy(each.routes)) for each in design.restoration]
    restoration.sort(key=lambda each: (each.site, len(each.failed), link_row[each.failed[0]]))
    routes = tidy(design.routes)
    in_use = {leg.ring for route in routes for leg in route.legs}
    design = Design(
        routes,
        tuple(ring for ring in design.rings if ring.name in in_use),
        tuple(each for each in restoration if each.routes),
        tidy(design.protection),
        design.purchases,
    )
    if not (design := instance.base.under(design)).rings:
        return design, {}
    rings = (
        _manual(instance, design) if instance.scenario.manual else _numbered(instance, design, kept)
    )
    rings = {ring.name: ring for ring in design.rings[: len(instance.base.rings)]} | rings
    names = {old: ring.name for old, ring in rings.items()}
    routes = tidy(design.with_ring_names(names).routes)
    return Design(routes, tuple(rings.values()), purchases=design.purchases), names


def _merged(routes: list[Route]) -> Route:
    """Routes that differ only in their volumes and slots."""
    if len(routes) == 1:
        return routes[0]
    legs = (
        replace(own[0], slots=own[0].slots and tuple(s for leg in own for s in leg.slots or ()))
        for own in zip(*(route.legs for route in routes), strict=True)
    )
    return replace(routes[0], volume=sum(route.volume for route in routes), legs=tuple(legs))


def _new(instance: Instance, design: Design) -> list[Ring]:
    return [ring for ring in design.rings if ring.name not in instance.base.by_name]


def _manual(instance: Instance, design: Design) -> dict[str, Ring]:
    """The planner's rings by their working names. A second one on the sites of X is X (2)."""
    # Of two manual rings over the same links, the first in the alphabet takes the traffic.
    by_name = sorted(enumerate(instance.manual_rings), key=lambda each: each[1].name, reverse=True)
    listed = {frozenset(ring.links): (row, ring) for row, ring in by_name}
    # One that the planner has not listed stays as it is, for the audit to refuse.
    found = [
        (*listed.get(frozenset(ring.links), (-1, ring)), ring) for ring in _new(instance, design)
    ]
    taken = {ring.name for ring in instance.manual_rings}

    @functools.cache
    def names(first: str) -> Iterator[str]:
        further = (f"{first} ({copy})" for copy in itertools.count(2))
        free = itertools.chain([first], (name for name in further if name not in taken))
        return (name for name in free if name.casefold() not in instance.base.names)

    named = {}
    for _, manual, ring in sorted(found, key=lambda each: each[0]):
        name = next(names(manual.name))
        named[ring.name] = replace(ring, name=name, nodes=manual.nodes, links=manual.links)
    return named


def _numbered(
    instance: Instance, design: Design, kept: Mapping[frozenset[str], str]
) -> dict[str, Ring]:
    """The rings by their working names. New ones are R1, R2, ... from the largest capacity down."""
    sizes = architecture_of(instance).bill(instance, design, whole=False).rings
    rings = sorted(
        _new(instance, design), key=lambda ring: (-sizes[ring.name].capacity, ring.nodes)
    )
    kept = {key: name for key, name in kept.items() if name.casefold() not in instance.base.names}
    taken = instance.base.names | {name.casefold() for name in kept.values()}
    fresh = (name for name in map("R{}".format, itertools.count(1)) if name.casefold() not in taken)
    keys = design.ring_keys()
    names = {ring.name: kept.get(keys[ring.name]) or next(fresh) for ring in rings}
    rings.sort(key=lambda ring: (len(names[ring.name]), names[ring.name]))
    return {ring.name: replace(ring, name=names[ring.name]) for ring in rings}
