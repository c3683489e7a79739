"""Give waiting traffic the route that adds the least, on a new ring where that is cheapest."""

import math

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.circuits import finish, next_leg, prepend
from ringplan.architectures.ring_systems.anneal.cycles import (
    choose_cycle,
    open_ring,
    want_next,
    want_nothing,
)
from ringplan.architectures.ring_systems.anneal.legs import aim_at, whole
from ringplan.architectures.ring_systems.anneal.ports import price_for
from ringplan.architectures.ring_systems.anneal.rings import position_of, settle
from ringplan.architectures.ring_systems.anneal.routes import allowance, find_route, reach
from ringplan.architectures.ring_systems.anneal.state import NONE, Label, Search
from ringplan.optimise.compiled import compilable


@compilable
def _want_leg(search: Search, entry: Label, site: int) -> None:
    want_nothing(search)
    search.status.wanted_km = search.query.max_km - entry.km - search.km[site][search.query.goal]
    search.status.wanted_steps = 1 << search.query.step
    want_next(search, entry.site)
    want_next(search, entry.second_site)
    want_next(search, site)


@compilable
def _room_on_a_new_ring(search: Search, label: Label, product: int) -> int:
    most = min(search.products[product].slots, search.cards[product][search.query.rate].most_units)
    return whole(search.query, min(label.room, most))


@compilable
def _end_on_a_new_ring(search: Search) -> None:
    """Open one from a gate that was reached to the goal, if that beats the route so far."""
    query = search.query
    least = query.least
    best_gate = NONE
    best_product = NONE
    for number in range(search.offered):
        if query.new_product != NONE and number != query.new_product:
            continue
        product = search.products[number]
        for place in range(query.expanded):
            label = search.labels[search.reached[place]]
            ports = 2 if label.second_site == NONE else 3
            units = _room_on_a_new_ring(search, label, number)
            if not units:
                break
            cards = ports * price_for(search, search.cards[number][query.rate], units)
            cost = label.cost + query.thrift * search.worth[label.site][query.goal]
            affordable = min(allowance(query, units) - label.spend, (least - cost) * units) - cards
            fibre = 2 * product.link_factor * search.distance[label.site][query.goal]
            search.status.work += 2
            if fibre + ports * product.node_price >= affordable:
                continue
            _want_leg(search, label, query.goal)
            price = choose_cycle(search, number, 0.0) * (1 + search.interest[query.step])
            if price < affordable:
                least = cost + (price + cards) / units
                best_gate = search.reached[place]
                best_product = number
    if best_gate != NONE:
        label = search.labels[best_gate]
        _want_leg(search, label, query.goal)
        ring = open_ring(search, best_product)
        if ring != NONE:
            units = _room_on_a_new_ring(search, label, best_product)
            reach(search, query.goal, NONE, best_gate, ring, -math.inf, 0.0, units, label.km)


@compilable
def _lay_route(search: Search, demand: int, volume: int) -> bool:
    """Its legs may compete for one ring, and then not fit after all."""
    circuit = NONE
    label = search.labels[search.query.goal]
    km_left = search.query.max_km
    while label.previous != NONE:
        entry = search.labels[label.previous]
        ring = search.rings[label.ring]
        leg = search.legs[next_leg(search)]
        leg.ring = label.ring
        leg.drops[0] = position_of(ring, entry.site)
        leg.drops[1] = position_of(ring, entry.second_site)
        leg.drops[2] = position_of(ring, label.site)
        leg.drops[3] = position_of(ring, label.second_site)
        search.query.leg_km = km_left - entry.km
        circuit = prepend(search, circuit, volume, NONE)
        if circuit == NONE:
            return False
        km_left -= leg.km
        label = entry
    finish(search, circuit, demand)
    return True


@compilable
def insert(search: Search, demand: int, volume: int) -> bool:
    """One route, with as much of the volume as its route has room for.

    Only the last ring of a route may be new, so the search starts from either end.
    """
    query = search.query
    ends = search.demands[demand]
    is_forwards = uniform(search) < 0.5
    query.start = ends.start if is_forwards else ends.end
    query.goal = ends.end if is_forwards else ends.start
    query.volume = volume
    aim_at(search, demand)
    find_route(search)
    _end_on_a_new_ring(search)
    if query.least == math.inf:
        return False
    room = search.labels[query.goal].room
    is_laid = False
    while room and not is_laid:
        is_laid = _lay_route(search, demand, room)
        room = whole(query, room // 2)
    settle(search)
    return is_laid


@compilable
def open_a_relay(search: Search) -> bool:
    """After an insertion that failed: a new ring from the gate nearest the goal, towards it."""
    query = search.query
    product = below(search, search.offered) if query.new_product == NONE else query.new_product
    to_goal = search.distance[query.goal]
    entry = search.labels[query.start]
    for place in range(query.reached):
        label = search.labels[search.reached[place]]
        if to_goal[label.site] < to_goal[entry.site] and label.legs + 2 <= query.max_legs:
            entry = label
    if query.max_legs < 2 or not _room_on_a_new_ring(search, entry, product):
        return False
    nearest = NONE
    for site in range(len(search.sites)):
        if site != query.goal and to_goal[site] < to_goal[entry.site if nearest < 0 else nearest]:
            _want_leg(search, entry, site)
            if choose_cycle(search, product, 0.0) < math.inf:
                nearest = site
    if nearest == NONE:
        return False
    _want_leg(search, entry, nearest)
    is_open = open_ring(search, product) != NONE
    settle(search)
    return is_open
