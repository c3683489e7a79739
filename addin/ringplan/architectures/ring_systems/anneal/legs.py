"""Fit one leg into a ring, and take and free its slots and ports."""

import math

from ringplan.architectures.ring_systems.anneal.interest import add_early_ports
from ringplan.architectures.ring_systems.anneal.ports import add_ports, cards_of
from ringplan.architectures.ring_systems.anneal.rings import after, touch
from ringplan.architectures.ring_systems.anneal.slots import (
    common_room,
    narrow_common,
    reset_common,
)
from ringplan.architectures.ring_systems.anneal.state import DROPS, NONE, Leg, Query, Ring, Search
from ringplan.optimise.compiled import compilable


@compilable
def aim_at(search: Search, number: int) -> None:
    """The legs that follow are for this demand."""
    query = search.query
    demand = search.demands[number]
    query.rate = demand.rate
    query.size = demand.size
    query.is_contiguous = demand.is_contiguous
    query.is_protected = demand.is_protected
    query.has_gates = search.has_gates and demand.is_protected
    query.max_km = demand.max_km
    query.max_legs = demand.max_legs
    query.step = demand.step
    query.is_early = demand.step < search.early_steps
    query.leg_km = math.inf


@compilable
def whole(query: Query, units: int) -> int:
    """Those of them that make whole circuits."""
    return units if query.size == 1 else units - units % query.size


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
def _port_room(search: Search, leg: Leg, room: int) -> int:
    """A site that is in both of the leg's gates takes two ports for each unit."""
    bay = search.bays[leg.ring][cards_of(search, leg.ring).bay]
    for drop in range(DROPS):
        at = leg.drops[drop]
        if at != NONE:
            is_in_both = drop >= 2 and (at == leg.drops[0] or at == leg.drops[1])
            room = min(room, bay.room[at] // 2 if is_in_both else bay.room[at])
    return room


@compilable
def _hops(ring: Ring, start: int, end: int) -> int:
    return end - start if end >= start else end - start + ring.size


@compilable
def _last_drop(ring: Ring, leg: Leg, start: int) -> int:
    """The furthest of its drops, going forwards."""
    last = start
    for drop in range(DROPS):
        at = leg.drops[drop]
        if at != NONE and _hops(ring, start, at) > _hops(ring, start, last):
            last = at
    return last


@compilable
def km_forwards(ring: Ring, start: int, end: int) -> float:
    km = 0.0
    while start != end:
        km += ring.km[start]
        start = after(ring, start)
    return km


@compilable
def working_km(ring: Ring, leg: Leg, start: int) -> float:
    """Between the first sites of its two gates, on the stretch from ``start``."""
    entry = leg.drops[0]
    exit_ = leg.drops[2]
    if entry == exit_:  # no working path can lie so, and the true one is shorter than the stretch
        return km_forwards(ring, start, _last_drop(ring, leg, start)) + ring.whole_km
    if _hops(ring, start, entry) < _hops(ring, start, exit_):
        return km_forwards(ring, entry, exit_)
    return km_forwards(ring, exit_, entry)


@compilable
def _links_taken(search: Search, ring: Ring, is_round: bool, start: int, end: int) -> int:
    """How many, going forwards from ``start``, or from 0 if it goes all the way round."""
    if not is_round:
        return _hops(ring, start, end)
    return 1 if search.products[ring.product].is_pooled else ring.size


@compilable
def room_on(search: Search, number: int, is_round: bool, start: int, end: int, room: int) -> int:
    """How much of ``room`` the links leave. Their free slots are then ``common``."""
    ring = search.rings[number]
    product = search.products[ring.product]
    reset_common(search, product)
    at = 0 if is_round else start
    for _ in range(_links_taken(search, ring, is_round, start, end)):
        room = min(room, ring.free[at])
        if not room:
            return 0
        narrow_common(search, product, number, at)
        at = after(ring, at)
    return min(room, common_room(search, product)) if product.words else room


@compilable
def weight_of(ring: Ring, is_round: bool, start: int, end: int) -> float:
    if is_round:
        return ring.whole_weight
    weight = 0.0
    while start != end:
        weight += ring.weight[start]
        start = after(ring, start)
    return weight


@compilable
def fit(search: Search, leg: Leg, volume: int) -> int:
    """Give a leg that has its ring and its drops the lightest stretch with room for the volume.

    Returns how much of the volume fits. If that is not all, the stretch has the most room.
    """
    query = search.query
    ring = search.rings[leg.ring]
    leg.rate = query.rate
    leg.step = query.step
    leg.is_round = search.products[ring.product].is_dedicated and query.is_protected
    volume = _port_room(search, leg, volume)
    most = 0
    for drop in range(DROPS):
        start = leg.drops[drop]
        if start == NONE:
            continue
        end = _last_drop(ring, leg, start)
        if search.is_prerouted and not may_ride(search, ring, start, end):
            continue
        km = working_km(ring, leg, start) if query.max_km < math.inf else 0.0
        if km > query.leg_km:
            continue
        room = whole(query, room_on(search, leg.ring, leg.is_round, start, end, volume))
        if not room or room < most:
            continue
        weight = weight_of(ring, leg.is_round, start, end)
        if room > most or weight < leg.weight or (weight == leg.weight and km < leg.km):
            most = room
            leg.start = start
            leg.end = end
            leg.weight = weight
            leg.km = km
    search.status.work += 2 * ring.size
    return most


@compilable
def measure_leg(search: Search, leg: Leg) -> None:
    """Once it has its stretch and its volume. Of a rate, each circuit is clutter of its own."""
    query = search.query
    leg.km = working_km(search.rings[leg.ring], leg, leg.start)
    circuits = leg.volume // query.size if query.rate else 1
    leg.clutter = circuits * (1 + leg.km * search.clutter_per_km)


@compilable
def _occupy(search: Search, number: int, volume: int) -> None:
    """A negative volume frees it again."""
    leg = search.legs[number]
    ring = search.rings[leg.ring]
    words = search.products[ring.product].words
    touch(search, leg.ring)
    search.status.usage += volume * leg.weight
    search.status.work += 12
    at = 0 if leg.is_round else leg.start
    for _ in range(_links_taken(search, ring, leg.is_round, leg.start, leg.end)):
        ring.free[at] -= volume
        for word in range(words):
            search.free_slots[leg.ring][at][word] ^= search.leg_slots[number][word]
        at = after(ring, at)
    for drop in range(DROPS):
        if leg.drops[drop] != NONE:
            add_ports(search, leg.ring, leg.rate, leg.drops[drop], volume)
            if leg.step < search.early_steps:
                cards = search.cards[ring.product][leg.rate]
                add_early_ports(search, leg.ring, cards, leg.step, leg.drops[drop], volume)


@compilable
def lay(search: Search, number: int) -> None:
    leg = search.legs[number]
    ring = search.rings[leg.ring]
    _occupy(search, number, leg.volume)
    search.status.clutter += leg.clutter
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
    _occupy(search, number, -leg.volume)
    search.status.clutter -= leg.clutter
    if leg.previous_on_ring == NONE:
        ring.first_leg = leg.next_on_ring
    else:
        search.legs[leg.previous_on_ring].next_on_ring = leg.next_on_ring
    if leg.next_on_ring != NONE:
        search.legs[leg.next_on_ring].previous_on_ring = leg.previous_on_ring
    ring.legs -= 1
    if not ring.legs:
        search.status.cost -= ring.fibre_price
