"""The cheapest route on the open rings: A* from gate to gate, where each edge is a leg.

A leg costs what must be bought for it, shared among its units, and a part of the worth of the
slots and ports that it takes. Every rule on routes is a condition on these edges.
"""

import math

from ringplan.architectures.ring_systems.anneal.circuits import next_leg
from ringplan.architectures.ring_systems.anneal.interest import (
    card_interest,
    fibre_interest,
    may_buy_in,
    node_interest,
)
from ringplan.architectures.ring_systems.anneal.legs import fit, room_on, whole
from ringplan.architectures.ring_systems.anneal.ports import card_spend, cards_of
from ringplan.architectures.ring_systems.anneal.rings import after, before, position_of
from ringplan.architectures.ring_systems.anneal.slots import (
    common_room,
    narrow_common,
    reset_common,
)
from ringplan.architectures.ring_systems.anneal.state import NONE, Product, Query, Ring, Search
from ringplan.optimise.compiled import compilable


@compilable
def gate_of(search: Search, site: int, second_site: int) -> int:
    """Its place among the labels."""
    if second_site == NONE:
        return site
    return (1 + max(site, second_site)) * len(search.sites) + min(site, second_site)


@compilable
def allowance(query: Query, units: int) -> float:
    """What a route for so many units may spend."""
    return min(query.allowance, query.unit_allowance * units)


@compilable
def _has_slots_at(product: Product, ring: Ring, at: int) -> bool:
    if product.is_pooled:
        return ring.free[0] > 0
    return ring.free[at] > 0 or ring.free[before(ring, at)] > 0


@compilable
def _fibre_spend(ring: Ring) -> float:
    return 0.0 if ring.legs or ring.has_promises else ring.fibre_price


@compilable
def _may_add_nodes(product: Product, ring: Ring, count: int) -> bool:
    return not count or ring.planned_nodes + count <= product.max_nodes


@compilable
def _least_arrival(search: Search) -> float:
    """What the port at the goal costs where it is cheapest. It marks the rings that have one."""
    query = search.query
    least = math.inf
    for place in range(search.sites[query.goal].passing):
        number = search.passing_rings[query.goal][place]
        ring = search.rings[number]
        product = search.products[ring.product]
        cards = cards_of(search, number)
        bay = search.bays[number][cards.bay]
        at = search.passing_at[query.goal][place]
        if ring.is_open and _has_slots_at(product, ring, at) and bay.room[at] >= query.size:
            ring.passes_goal_of = query.number
            ring.goal_at = at
            spend = ring.added_nodes[at] * product.node_price
            spend += (1 - query.thrift) * card_spend(search, cards, bay, at, query.size)
            least = min(least, spend / query.volume + 2 * query.thrift * cards.port_worth)
    search.status.work += search.sites[query.goal].passing
    return least if least < math.inf else 0.0


@compilable
def _rest(search: Search, site: int, second_site: int) -> float:
    """The least that the way from a gate to the goal costs."""
    query = search.query
    if site == query.goal:
        return 0.0
    worth = search.worth[query.goal][site]
    if second_site != NONE:
        worth = max(worth, search.worth[query.goal][second_site])
    return query.thrift * worth + query.arrival


@compilable
def reach(
    search: Search,
    site: int,
    second_site: int,
    previous: int,
    ring: int,
    cost: float,
    spend: float,
    room: int,
    km: float,
) -> None:
    """Label a gate, unless it has a cheaper way, or no cheaper route can pass it."""
    query = search.query
    estimate = cost + _rest(search, site, second_site)
    if estimate >= query.least or spend > allowance(query, room):
        return
    if km + search.km[site][query.goal] > query.max_km:
        return
    gate = gate_of(search, site, second_site)
    label = search.labels[gate]
    if label.search != query.number:
        label.search = query.number
        label.is_done = False
        if site != query.goal:
            search.reached[query.reached] = gate
            query.reached += 1
    elif label.is_done or label.cost <= cost:
        return
    label.site = site
    label.second_site = second_site
    label.km = km
    label.legs = 0 if previous == NONE else search.labels[previous].legs + 1
    label.cost = cost
    label.estimate = estimate
    label.spend = spend
    label.room = room
    label.previous = previous
    label.ring = ring
    if site == query.goal:
        query.least = cost


@compilable
def _legs_one_way(search: Search, gate: int, number: int, entry: int, is_forwards: bool) -> None:
    """The legs from a single site, each one link longer than the last."""
    query = search.query
    label = search.labels[gate]
    ring = search.rings[number]
    product = search.products[ring.product]
    cards = cards_of(search, number)
    bay = search.bays[number][cards.bay]
    room = min(label.room, bay.room[entry])
    weight = 2 * cards.port_worth
    is_round = product.is_dedicated and query.is_protected
    if is_round:
        room = room_on(search, number, True, 0, 0, room)
        weight += ring.whole_weight
    least_spend = _fibre_spend(ring) + ring.added_nodes[entry] * product.node_price
    if room < query.size or label.spend + least_spend > allowance(query, room):
        return
    entry_cost = least_spend / room
    entry_interest = 0.0
    if query.is_early:
        entry_interest = fibre_interest(search, ring) + node_interest(search, ring, entry)
    reset_common(search, product)
    km = label.km
    at = entry
    for _ in range(ring.size - 1):
        onward = after(ring, at) if is_forwards else before(ring, at)
        link = at if is_forwards else onward
        search.status.work += 1
        if search.is_prerouted:
            fixed_group = search.next_group[ring.site[at]][query.goal]
            if fixed_group != search.links[ring.link[link]].group:
                return
        if not is_round:
            room = min(room, ring.free[link])
            weight += ring.weight[link]
            if product.words:
                narrow_common(search, product, number, link)
                room = min(room, common_room(search, product))
        km += ring.km[link]
        at = onward
        site = ring.site[at]
        cost = label.cost + query.thrift * weight
        if room < query.size or cost + entry_cost + _rest(search, site, NONE) >= query.least:
            return
        known = search.labels[site]
        if site == query.goal or (known.search == query.number and known.cost <= cost):
            continue
        units = whole(query, min(room, bay.room[at]))
        nodes = ring.added_nodes[entry] + ring.added_nodes[at]
        if units and _may_add_nodes(product, ring, nodes):
            spend = _fibre_spend(ring) + nodes * product.node_price
            on_cards = card_spend(search, cards, bay, entry, units)
            on_cards += card_spend(search, cards, bay, at, units)
            if query.is_early:
                spend += entry_interest + node_interest(search, ring, at)
                on_cards += card_interest(search, number, cards, query.step, entry, units)
                on_cards += card_interest(search, number, cards, query.step, at, units)
            cost += (spend + (1 - query.thrift) * on_cards) / units
            spend += label.spend + on_cards
            search.status.work += 2
            reach(search, site, NONE, gate, number, cost, spend, units, km)


@compilable
def _leg_to_gate(search: Search, gate: int, exit_: int, second_exit: int) -> None:
    """The next leg has its ring and its entry."""
    query = search.query
    label = search.labels[gate]
    leg = search.legs[next_leg(search)]
    ring = search.rings[leg.ring]
    product = search.products[ring.product]
    cards = cards_of(search, leg.ring)
    bay = search.bays[leg.ring][cards.bay]
    leg.drops[2] = exit_
    leg.drops[3] = second_exit
    site = ring.site[exit_]
    second_site = NONE if second_exit == NONE else ring.site[second_exit]
    ports = 0
    nodes = 0
    on_cards = 0.0
    interest = fibre_interest(search, ring) if query.is_early else 0.0
    for drop in range(len(leg.drops)):
        at = leg.drops[drop]
        if at != NONE:
            ports += 1
            on_cards += card_spend(search, cards, bay, at, label.room)
            if query.is_early:
                on_cards += card_interest(search, leg.ring, cards, query.step, at, label.room)
                interest += node_interest(search, ring, at)
            if drop < 2 or (at != leg.drops[0] and at != leg.drops[1]):
                nodes += ring.added_nodes[at]
    search.status.work += 6
    spend = _fibre_spend(ring) + nodes * product.node_price + interest
    cost = label.cost + query.thrift * ports * cards.port_worth
    bought = spend + (1 - query.thrift) * on_cards
    spend += label.spend + on_cards

    # Finding the stretch is slow, so first see whether even the shortest could pay.
    least = cost + bought / label.room + query.thrift * search.worth[label.site][site]
    known = search.labels[gate_of(search, site, second_site)]
    if known.search == query.number and known.cost <= least:
        return
    if least + _rest(search, site, second_site) >= query.least:
        return
    if spend > allowance(query, label.room):
        return
    query.leg_km = query.max_km - label.km - search.km[site][query.goal]
    room = fit(search, leg, label.room) if _may_add_nodes(product, ring, nodes) else 0
    if room:
        cost += bought / room + query.thrift * leg.weight
        reach(search, site, second_site, gate, leg.ring, cost, spend, room, label.km + leg.km)


@compilable
def _legs_to_gates(search: Search, gate: int) -> None:
    """With drop and continue, to every pair of sites but the route's ends."""
    query = search.query
    label = search.labels[gate]
    leg = search.legs[next_leg(search)]
    ring = search.rings[leg.ring]
    node_price = search.products[ring.product].node_price
    start = position_of(ring, query.start)
    goal = position_of(ring, query.goal)
    left = min(
        allowance(query, label.room) - label.spend, (query.least - label.estimate) * label.room
    )
    left -= ring.added_nodes[leg.drops[0]] * node_price
    for one in range(ring.size):
        if one == start or one == goal or ring.added_nodes[one] * node_price > left:
            continue
        for other in range(one):
            if other != start and other != goal and ring.added_nodes[other] * node_price <= left:
                _leg_to_gate(search, gate, one, other)
                if query.max_km < math.inf:  # the first of the two is on the working route
                    _leg_to_gate(search, gate, other, one)


@compilable
def _may_use(search: Search, ring: Ring) -> bool:
    """Whether the query's step has the ring already, or may buy it."""
    is_there = ring.legs > 0 and not ring.is_old and ring.first_step <= search.query.step
    return is_there or may_buy_in(ring, search.query.step)


@compilable
def _expand(search: Search, gate: int, to_goal: bool) -> None:
    """The legs from a gate: those to the goal, or the others."""
    query = search.query
    label = search.labels[gate]
    leg = search.legs[next_leg(search)]
    search.status.work += search.sites[label.site].passing
    for place in range(search.sites[label.site].passing):
        number = search.passing_rings[label.site][place]
        ring = search.rings[number]
        if not ring.is_open or (to_goal and ring.passes_goal_of != query.number):
            continue
        if search.early_steps and not _may_use(search, ring):
            continue
        entry = search.passing_at[label.site][place]
        product = search.products[ring.product]
        if number == label.ring and not product.words:  # coming back only serves to change slots
            continue
        if not _has_slots_at(product, ring, entry):
            continue
        leg.ring = number
        leg.drops[0] = entry
        leg.drops[1] = position_of(ring, label.second_site)
        if label.second_site != NONE and leg.drops[1] == NONE:
            continue
        if to_goal:
            _leg_to_gate(search, gate, ring.goal_at, NONE)
        elif query.has_gates:
            _legs_to_gates(search, gate)
        else:
            _legs_one_way(search, gate, number, entry, True)
            is_round = product.is_dedicated and query.is_protected
            if not is_round or search.is_prerouted or query.max_km < math.inf:
                _legs_one_way(search, gate, number, entry, False)


@compilable
def find_route(search: Search) -> None:
    """For the query. If ``least`` is then finite, the labels lead back from its goal."""
    query = search.query
    reached = search.reached
    query.number += 1
    query.least = math.inf
    query.reached = 0
    query.expanded = 0
    query.arrival = _least_arrival(search)
    reach(search, query.start, NONE, NONE, NONE, 0.0, 0.0, query.volume, 0.0)
    while query.expanded < query.reached:
        best = query.expanded
        for place in range(best + 1, query.reached):
            if search.labels[reached[place]].estimate < search.labels[reached[best]].estimate:
                best = place
        search.status.work += (query.reached - query.expanded) // 2
        gate = reached[best]
        if search.labels[gate].estimate >= query.least:
            return
        reached[best] = reached[query.expanded]
        reached[query.expanded] = gate
        query.expanded += 1
        search.labels[gate].is_done = True
        _expand(search, gate, True)  # a route found early rules out most other legs
        may_stop = query.least < math.inf or query.allowance < math.inf
        if query.has_gates and may_stop and query.expanded > search.tuning.most_gates:
            return
        label = search.labels[gate]
        if label.estimate < query.least and label.legs + 2 <= query.max_legs:
            _expand(search, gate, False)
