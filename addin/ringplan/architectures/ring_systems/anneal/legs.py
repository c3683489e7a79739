"""Fit one leg into a ring, and take and free its slots and ports."""

from ringplan.architectures.ring_systems.anneal.rings import after, before, touch
from ringplan.architectures.ring_systems.anneal.state import DROPS, NONE, Leg, Product, Ring, Search
from ringplan.optimise.compiled import compilable


@compilable
def bit_count(bits: int) -> int:
    """The compiler makes this one instruction."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@compilable
def cards_for(product: Product, ports: int) -> int:
    return (ports + product.card_ports - 1) // product.card_ports


@compilable
def may_ride(search: Search, ring: Ring, start: int, end: int) -> bool:
    """Whether the way forwards between two positions is their fixed path."""
    at = start
    while at != end:
        if search.next_group[ring.site[at]][ring.site[end]] != search.links[ring.link[at]].group:
            return False
        at = after(ring, at)
    return True


@compilable
def port_room(product: Product, ring: Ring, leg: Leg) -> int:
    """A site that is in both of the leg's gates takes two ports for each unit."""
    room = product.most_ports
    for drop in range(DROPS):
        at = leg.drops[drop]
        if at != NONE:
            spare = product.most_ports - ring.ports[at]
            is_in_both = drop >= 2 and (at == leg.drops[0] or at == leg.drops[1])
            room = min(room, spare // 2 if is_in_both else spare)
    return room


@compilable
def _last_drop(ring: Ring, leg: Leg, start: int) -> int:
    """The furthest of its drops, going forwards."""
    last = start
    furthest = 0
    for drop in range(DROPS):
        at = leg.drops[drop]
        hops = at - start if at >= start else at - start + ring.size
        if at != NONE and hops > furthest:
            last = at
            furthest = hops
    return last


@compilable
def fit(search: Search, leg: Leg, volume: int) -> int:
    """Give a leg that has its ring and its drops the lightest stretch with room for the volume.

    Returns how much of the volume fits. If that is not all, the stretch has the most room.
    """
    ring = search.rings[leg.ring]
    product = search.products[ring.product]
    volume = min(volume, port_room(product, ring, leg))
    if product.is_dedicated:
        volume = min(volume, ring.free[0])
    most = 0
    for drop in range(DROPS):
        start = leg.drops[drop]
        if start == NONE:
            continue
        end = _last_drop(ring, leg, start)
        if search.is_prerouted and not may_ride(search, ring, start, end):
            continue
        for band in range(max(1, product.bands)):
            room = volume
            weight = ring.whole_weight if product.is_dedicated else 0.0
            slots = -1
            at = end if product.is_dedicated else start
            while at != end and room:
                room = min(room, ring.free[at])
                weight += ring.weight[at]
                if product.bands:
                    slots &= search.free_slots[leg.ring][band][at]
                at = after(ring, at)
            if product.bands:
                room = min(room, bit_count(slots))
            if room > most or (room == most and room and weight < leg.weight):
                most = room
                leg.start = start
                leg.end = end
                leg.band = band
                leg.slots = slots
                leg.weight = weight
    search.status.work += 2 * ring.size
    return most


@compilable
def choose_slots(search: Search, leg: Leg, favoured: int) -> None:
    """Of those that ``fit`` found free: the favoured ones, then those that leave no gap."""
    ring = search.rings[leg.ring]
    free = search.free_slots[leg.ring][leg.band]
    taken_before = ~free[before(ring, leg.start)]
    taken_after = ~free[leg.end]
    chosen = 0
    left = leg.volume
    for tier in (favoured, taken_before & taken_after, taken_before | taken_after, -1):
        slots = leg.slots & tier & ~chosen
        while slots and left:
            chosen |= slots & -slots
            slots &= slots - 1
            left -= 1
    leg.slots = chosen


@compilable
def _add_ports(search: Search, ring: Ring, at: int, count: int) -> None:
    product = search.products[ring.product]
    had = ring.ports[at]
    ring.ports[at] = had + count
    if had == 0 or had + count == 0:
        ring.is_stale = True
    cards = max(ring.old_cards[at], cards_for(product, had + count))
    search.status.cost += (cards - ring.cards[at]) * product.card_price
    search.status.usage += count * product.port_worth
    ring.cards[at] = cards


@compilable
def _occupy(search: Search, leg: Leg, volume: int) -> None:
    """A negative volume frees it again."""
    ring = search.rings[leg.ring]
    product = search.products[ring.product]
    touch(search, leg.ring)
    search.status.usage += volume * leg.weight
    search.status.work += 12
    if product.is_dedicated:
        ring.free[0] -= volume
    else:
        at = leg.start
        while at != leg.end:
            ring.free[at] -= volume
            if product.bands:
                search.free_slots[leg.ring][leg.band][at] ^= leg.slots
            at = after(ring, at)
    for drop in range(DROPS):
        if leg.drops[drop] != NONE:
            _add_ports(search, ring, leg.drops[drop], volume)


@compilable
def lay(search: Search, number: int) -> None:
    leg = search.legs[number]
    ring = search.rings[leg.ring]
    _occupy(search, leg, leg.volume)
    leg.previous_on_ring = NONE
    leg.next_on_ring = ring.first_leg
    if ring.legs:
        search.legs[ring.first_leg].previous_on_ring = number
    else:
        search.status.cost += ring.fibre_price
    ring.first_leg = number
    ring.legs += 1


@compilable
def lift(search: Search, number: int) -> None:
    leg = search.legs[number]
    ring = search.rings[leg.ring]
    _occupy(search, leg, -leg.volume)
    if leg.previous_on_ring == NONE:
        ring.first_leg = leg.next_on_ring
    else:
        search.legs[leg.previous_on_ring].next_on_ring = leg.next_on_ring
    if leg.next_on_ring != NONE:
        search.legs[leg.next_on_ring].previous_on_ring = leg.previous_on_ring
    ring.legs -= 1
    if not ring.legs:
        search.status.cost -= ring.fibre_price
