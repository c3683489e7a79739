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
from ringplan.architectures.ring_systems.anneal.legs import cards_for
from ringplan.architectures.ring_systems.anneal.rings import position_of, settle
from ringplan.architectures.ring_systems.anneal.routes import allowance, find_route, reach
from ringplan.architectures.ring_systems.anneal.state import NONE, Label, Search
from ringplan.optimise.compiled import compilable


@compilable
def _want_leg(search: Search, entry: Label, site: int, second_site: int) -> None:
    want_nothing(search)
    want_next(search, entry.site)
    want_next(search, entry.second_site)
    want_next(search, site)
    want_next(search, second_site)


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
            units = min(label.room, product.slots, product.most_ports)
            cards = ports * cards_for(product, units) * product.card_price
            cost = label.cost + query.thrift * search.worth[label.site][query.goal]
            affordable = min(allowance(query, units) - label.spend, (least - cost) * units) - cards
            fibre = 2 * product.link_factor * search.distance[label.site][query.goal]
            search.status.work += 2
            if fibre + ports * product.node_price >= affordable:
                continue
            _want_leg(search, label, query.goal, NONE)
            price = choose_cycle(search, number, 0.0)
            if price < affordable:
                least = cost + (price + cards) / units
                best_gate = search.reached[place]
                best_product = number
    if best_gate != NONE:
        label = search.labels[best_gate]
        _want_leg(search, label, query.goal, NONE)
        ring = open_ring(search, best_product)
        if ring != NONE:
            product = search.products[best_product]
            units = min(label.room, product.slots, product.most_ports)
            reach(search, query.goal, NONE, best_gate, ring, -math.inf, 0.0, units)


@compilable
def _lay_route(search: Search, demand: int, volume: int) -> bool:
    """Its legs may compete for one ring, and then not fit after all."""
    circuit = NONE
    label = search.labels[search.query.goal]
    while label.previous != NONE:
        entry = search.labels[label.previous]
        ring = search.rings[label.ring]
        leg = search.legs[next_leg(search)]
        leg.ring = label.ring
        leg.drops[0] = position_of(ring, entry.site)
        leg.drops[1] = position_of(ring, entry.second_site)
        leg.drops[2] = position_of(ring, label.site)
        leg.drops[3] = position_of(ring, label.second_site)
        circuit = prepend(search, circuit, volume, 0)
        if circuit == NONE:
            return False
        label = entry
    finish(search, circuit, demand)
    return True


@compilable
def insert(search: Search, demand: int, volume: int) -> bool:
    """One circuit, with as much of the volume as its route has room for.

    Only the last ring of a route may be new, so the search starts from either end.
    """
    query = search.query
    ends = search.demands[demand]
    is_forwards = uniform(search) < 0.5
    query.start = ends.start if is_forwards else ends.end
    query.goal = ends.end if is_forwards else ends.start
    query.volume = volume
    find_route(search)
    _end_on_a_new_ring(search)
    if query.least == math.inf:
        return False
    room = search.labels[query.goal].room
    is_laid = False
    while room and not is_laid:
        is_laid = _lay_route(search, demand, room)
        room //= 2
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
        if to_goal[label.site] < to_goal[entry.site]:
            entry = label
    nearest = NONE
    for site in range(len(search.sites)):
        if site != query.goal and to_goal[site] < to_goal[entry.site if nearest < 0 else nearest]:
            _want_leg(search, entry, site, NONE)
            if choose_cycle(search, product, 0.0) < math.inf:
                nearest = site
    if nearest == NONE:
        return False
    _want_leg(search, entry, nearest, NONE)
    is_open = open_ring(search, product) != NONE
    settle(search)
    return is_open
