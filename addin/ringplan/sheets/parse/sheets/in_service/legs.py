"""Lay one leg of a circuit in service on its installed ring."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ringplan.model.design import Leg, Route
from ringplan.model.network import round_the_ring
from ringplan.model.systems import Placement
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.sheets.in_service.known import Misfit
from ringplan.sheets.parse.sheets.in_service.spelling import by_ring, quoted, slot_numbers
from ringplan.sheets.parse.table import Row


def on_ring(ring: Placement, leg: Leg) -> Leg:
    """Give the leg its links, unless it names them, and see that it has nodes for its ports."""
    links = _links_along(ring, leg.nodes)
    if leg.links not in ((), links):
        raise Misfit(f"'{ring.name}' runs over {quoted(links)} here. Enter that under Links.")
    equipped = {site for site, nodes in zip(ring.sites, ring.nodes, strict=True) if nodes}
    for site in leg.ports:
        if site not in equipped:
            raise Misfit(
                f"'{ring.name}' has no node at {site}, where this circuit enters or leaves it. "
                "Enter its Cards there on Installed, or correct the route."
            )
    if any(len(set(gate)) < len(gate) for gate in leg.gates):
        raise Misfit("Drop and continue takes two different sites. Correct one of them.")
    return replace(leg, links=links)


def _links_along(ring: Placement, sites: Sequence[str]) -> tuple[str, ...]:
    link_of = dict(zip(map(frozenset, round_the_ring(ring.sites)), ring.links, strict=True))
    for here, there in itertools.pairwise(sites):
        if frozenset((here, there)) not in link_of:
            raise Misfit(
                f"'{ring.name}' does not run from {here} to {there}. Correct the Nodes, or name "
                f"the ring that does, as in '{ring.name}, R2 from {here}'."
            )
    if len(set(sites)) < len(sites):
        raise Misfit(f"This comes to a site twice on '{ring.name}'. Take the loop out of Nodes.")
    return tuple(link_of[frozenset(hop)] for hop in itertools.pairwise(sites))


def with_stretch(ring: Placement, leg: Leg, stated: Sequence[tuple[str, ...]]) -> Leg:
    """Give a leg with second sites the stretch that is ``stated``, or else the shortest."""
    sites, size = ring.sites, len(ring.sites)
    if sites[sites.index(leg.nodes[1]) - 1] != leg.nodes[0]:
        sites = sites[::-1]
    first, spare = sites.index(leg.nodes[0]), size - len(leg.nodes)
    stretches = (
        tuple(sites[at % size] for at in range(first - before, first + len(leg.nodes) + after))
        for before in range(spare + 1)
        for after in range(spare + 1 - before)
    )
    fitting = sorted((each for each in stretches if set(each).issuperset(leg.ports)), key=len)
    span = next((each for each in fitting if not stated or each in stated), None)
    if not span:
        raise Misfit(
            f"The stretch on '{ring.name}' must hold the route and its second sites, as "
            f"'{', '.join(fitting[0])}' does. Correct it, or clear the cell."
        )
    return replace(leg, span=span, span_links=_links_along(ring, span))


def with_given_slots(route: Route, text: str, rings: Mapping[str, Placement], row: Row) -> Route:
    """Give each leg the slots that the cell names for it."""
    if not text:
        return route
    if not any(leg.ring for leg in route.legs):
        raise Misfit("Only rings have Slots. Name the ring under Rings, or clear the cell.")
    legs = list(route.legs)
    for at, said in by_ring(text, [leg.ring for leg in legs]).items():
        ring = rings[legs[at].ring]
        if key(said) in ("", "any"):
            continue
        if ring.system.slot_interchange:
            row.notice(schema.ROUTE_SLOTS, f"'{ring.name}' has Slot interchange, so any will do.")
            continue
        slots = slot_numbers(said, ring.name, ring.system.slots)
        _check_slots(route, ring, slots)
        legs[at] = replace(legs[at], slots=slots)
    return replace(route, legs=tuple(legs))


def _check_slots(route: Route, ring: Placement, slots: tuple[int, ...]) -> None:
    rate, size = route.terms.rate, route.terms.size
    if not len(slots) == len(set(slots)) == route.volume:
        raise Misfit(
            f"This row takes {route.volume:,} different slots on '{ring.name}'. Enter so many, or "
            "clear the cell to have them assigned."
        )
    for at in range(0, len(slots), size) if rate and rate.is_contiguous else ():
        first = slots[at]
        if (first - 1) % size or slots[at : at + size] != tuple(range(first, first + size)):
            raise Misfit(
                f"Each of these circuits takes a block, such as 1-{size} or {size + 1}-{2 * size}. "
                "Correct the slots, or clear the cell to have them assigned."
            )
