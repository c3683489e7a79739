"""The moves that open a ring: reshape one, merge two, split them, or add another."""

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.circuits import (
    drop_unfinished,
    finish,
    next_leg,
    prepend,
)
from ringplan.architectures.ring_systems.anneal.cycles import (
    choose_cycle,
    open_ring,
    want,
    want_next,
    want_nothing,
)
from ringplan.architectures.ring_systems.anneal.legs import aim_at
from ringplan.architectures.ring_systems.anneal.rings import (
    position_of,
    promise,
)
from ringplan.architectures.ring_systems.anneal.state import DROPS, NONE, Ring, Search
from ringplan.architectures.ring_systems.anneal.taking import (
    close_ring,
    loosen,
    ring_through,
    some_drop,
    take_at_site,
    want_drops,
    weak_drop,
)
from ringplan.optimise.compiled import compilable


@compilable
def _some_product(search: Search, ring: Ring) -> int:
    """Mostly its own."""
    is_own = not ring.is_old and uniform(search) < 0.7
    return ring.product if is_own else below(search, search.offered)


@compilable
def _transplant(search: Search, circuit: int, successor: int) -> None:
    """Lay a circuit again between the same gates, on the successor where its ring has closed."""
    first = search.legs[circuit]
    aim_at(search, first.demand)
    spare_km = search.query.max_km
    number = circuit
    while number != NONE:
        spare_km -= search.legs[number].km
        number = search.legs[number].next_in_circuit
    copy = NONE
    number = circuit
    while number != NONE:
        old = search.legs[number]
        source = search.rings[old.ring]
        leg = search.legs[next_leg(search)]
        leg.ring = old.ring if source.is_open else successor
        target = search.rings[leg.ring]
        for drop in range(DROPS):
            # The copy is built from its far end, so each leg's entry and exit change places.
            at = old.drops[(drop + 2) % DROPS]
            leg.drops[drop] = NONE if at == NONE else position_of(target, source.site[at])
            has_no_node = leg.drops[drop] == NONE or not target.is_promised[leg.drops[drop]]
            if at != NONE and not source.is_open and has_no_node:
                drop_unfinished(search, copy)
                return
        search.query.leg_km = old.km + spare_km
        copy = prepend(search, copy, first.volume, number)
        if copy == NONE:
            return
        spare_km -= leg.km - old.km
        number = old.next_in_circuit
    finish(search, copy, first.demand)


@compilable
def _absorb(search: Search, number: int) -> None:
    """Close some rings whose drops all lie on a new one, and promise it their nodes."""
    ring = search.rings[number]
    for place in range(search.status.live):
        other = search.rings[search.live[place]]
        if not other.is_open or not other.legs or other.is_old:
            continue
        at = 0
        while at < other.size and (
            not other.ports[at] or position_of(ring, other.site[at]) != NONE
        ):
            at += 1
        search.status.work += 4 + 4 * at
        if at == other.size and uniform(search) < 0.7:
            for at in range(other.size):
                if other.ports[at]:
                    promise(search, number, position_of(ring, other.site[at]))
            close_ring(search, search.live[place])


@compilable
def _replace(search: Search, product: int, kept: int, is_absorbing: bool) -> bool:
    """Open a ring for the wanted sites. It may take over the first ``kept`` removed circuits."""
    successor = open_ring(search, product)
    if successor == NONE:
        return False
    if is_absorbing:
        _absorb(search, successor)
    elif uniform(search) < search.tuning.transplant_rate:
        for place in range(kept):
            _transplant(search, search.removed[place], successor)
    return True


@compilable
def _price_of(search: Search, ring: Ring) -> float:
    """Without its cards."""
    return (
        ring.fibre_price + (ring.nodes - ring.old_nodes) * search.products[ring.product].node_price
    )


@compilable
def _is_hopeless(search: Search, product: int, saved: float) -> bool:
    """Whether a ring for the wanted sites costs far more than the move saves.

    Under limits, a ring may become possible only once others are closed.
    """
    if search.has_limits:
        return False
    status = search.status
    margin = search.tuning.reshape_margin * search.products[product].node_price
    return choose_cycle(search, product, 0.0) > saved + margin + status.slack + status.penalties


@compilable
def _draw_absorbing(search: Search, ring: Ring, product: int) -> bool:
    """Whether a new ring of the product, in place of this one, is to take in other rings."""
    is_larger = search.products[product].slots > search.products[ring.product].slots
    rate = search.tuning.larger_absorb_rate if is_larger else search.tuning.absorb_rate
    return uniform(search) < rate


@compilable
def _site_beside(search: Search, ring: Ring) -> int:
    """One link away from one of its sites, and not on it if that can be."""
    exits = search.exit_sites[ring.site[below(search, ring.size)]]
    chosen = exits[0]
    seen = 0
    way = 0
    while exits[way] != NONE:
        if position_of(ring, exits[way]) == NONE:
            seen += 1
            if uniform(search) * seen < 1:
                chosen = exits[way]
        way += 1
    return chosen


@compilable
def reshape(search: Search, number: int, other: int) -> bool:
    """With a site less or more, on another cycle, or as another product."""
    ring = search.rings[number]
    want_drops(search, ring, weak_drop(search, ring) if uniform(search) < 0.5 else NONE)
    site = NONE
    if uniform(search) < 0.6:
        site = search.rings[other].site[below(search, search.rings[other].size)]
        if uniform(search) < search.tuning.near_rate:
            site = _site_beside(search, ring)
            if search.sites[site].passing:
                other = ring_through(search, site)
        want(search, site)
    product = _some_product(search, ring)
    is_absorbing = _draw_absorbing(search, ring, product)
    if _is_hopeless(
        search, product, search.status.cost if is_absorbing else _price_of(search, ring)
    ):
        return False
    close_ring(search, number)
    kept = search.status.removed
    take_at_site(search, other, site, 1.0)
    loosen(search, other, search.tuning.loosened)
    return _replace(search, product, kept, is_absorbing)


@compilable
def _want_both(search: Search, ring: Ring, other: Ring) -> None:
    want_drops(search, ring, NONE)
    for at in range(other.size):
        if other.ports[at]:
            want(search, other.site[at])


@compilable
def merge(search: Search, number: int, other: int) -> bool:
    ring = search.rings[number]
    _want_both(search, ring, search.rings[other])
    product = _some_product(search, ring)
    is_absorbing = _draw_absorbing(search, ring, product)
    saved = _price_of(search, ring) + _price_of(search, search.rings[other])
    if _is_hopeless(search, product, search.status.cost if is_absorbing else saved):
        return False
    close_ring(search, number)
    close_ring(search, other)
    return _replace(search, product, 0, is_absorbing)


@compilable
def split(search: Search, number: int, other: int) -> bool:
    """Deal the sites of one ring or two to two new rings, round two poles. Both get a hub."""
    ring = search.rings[number]
    sites = search.reached  # no route is being looked for
    _want_both(search, ring, search.rings[other])
    count = search.status.wanted
    if count < 3:
        return False
    for place in range(count):
        sites[place] = search.wanted[place]
    hub = ring.site[some_drop(search, ring)]
    second_hub = NONE
    if search.has_gates or uniform(search) < 0.3:
        second_hub = sites[below(search, count)]
    one_pole = search.worth[sites[below(search, count)]]
    other_pole = search.worth[sites[below(search, count)]]
    close_ring(search, number)
    close_ring(search, other)
    want_nothing(search)
    for place in range(count):
        site = sites[place]
        if site == hub or site == second_hub:
            want_next(search, site)
        elif one_pole[site] * (0.7 + 0.6 * uniform(search)) < other_pole[site]:
            want_next(search, site)
            sites[place] = NONE
    if open_ring(search, _some_product(search, ring)) == NONE:
        return False
    want_nothing(search)
    for place in range(count):
        want_next(search, sites[place])
    return open_ring(search, _some_product(search, ring)) != NONE


@compilable
def open_another(search: Search, number: int, other: int) -> bool:
    """A further ring for some sites of two others, which gets their traffic."""
    ring = search.rings[number]
    neighbour = search.rings[other]
    want_nothing(search)
    for _ in range(2 + below(search, 4)):
        source = ring if uniform(search) < 0.6 else neighbour
        want(search, source.site[some_drop(search, source)])
    if open_ring(search, below(search, search.offered)) == NONE:
        return False
    for place in range(1, search.status.wanted):
        take_at_site(search, number, search.wanted[place], 1.0)
        take_at_site(search, other, search.wanted[place], 1.0)
    return True
