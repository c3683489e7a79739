"""The cheapest route on the open rings: A* from gate to gate, where each edge is a leg.

A leg costs what must be bought for it, shared among its units, and a part of the worth of the
slots and ports that it takes. Every rule on routes is a condition on these edges.
"""

import math

from ringplan.architectures.ring_systems.anneal.circuits import next_leg
from ringplan.architectures.ring_systems.anneal.legs import bit_count, cards_for, fit
from ringplan.architectures.ring_systems.anneal.rings import after, before, position_of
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
def _card_spend(product: Product, ring: Ring, at: int, volume: int) -> float:
    ports = ring.ports[at] + volume
    if ports <= ring.cards[at] * product.card_ports:
        return 0.0
    return (cards_for(product, ports) - ring.cards[at]) * product.card_price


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
        ring = search.rings[search.passing_rings[query.goal][place]]
        product = search.products[ring.product]
        at = search.passing_at[query.goal][place]
        has_slots = ring.free[0 if product.is_dedicated else at] or ring.free[before(ring, at)]
        if ring.is_open and has_slots and ring.ports[at] < product.most_ports:
            ring.passes_goal_of = query.number
            ring.goal_at = at
            spend = ring.added_nodes[at] * product.node_price
            spend += (1 - query.thrift) * _card_spend(product, ring, at, 1)
            least = min(least, spend / query.volume + 2 * query.thrift * product.port_worth)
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
) -> None:
    """Label a gate, unless it has a cheaper way, or no cheaper route can pass it."""
    query = search.query
    estimate = cost + _rest(search, site, second_site)
    if estimate >= query.least or spend > allowance(query, room):
        return
    gate = gate_of(search, site, second_site)
    label = search.labels[gate]
    if label.search != query.number:
        label.search = query.number
        label.site = site
        label.second_site = second_site
        label.is_done = False
        if site != query.goal:
            search.reached[query.reached] = gate
            query.reached += 1
    elif label.is_done or label.cost <= cost:
        return
    label.cost = cost
    label.estimate = estimate
    label.spend = spend
    label.room = room
    label.previous = previous
    label.ring = ring
    if site == query.goal:
        query.least = cost


@compilable
def _legs_one_way(
    search: Search, gate: int, number: int, entry: int, is_forwards: bool, band: int
) -> None:
    """The legs from a single site, each one link longer than the last."""
    query = search.query
    label = search.labels[gate]
    ring = search.rings[number]
    product = search.products[ring.product]
    room = min(label.room, product.most_ports - ring.ports[entry])
    weight = 2 * product.port_worth
    if product.is_dedicated:
        room = min(room, ring.free[0])
        weight += ring.whole_weight
    least_spend = _fibre_spend(ring) + ring.added_nodes[entry] * product.node_price
    if not room or label.spend + least_spend > allowance(query, room):
        return
    entry_cost = least_spend / room
    slots = -1
    at = entry
    for _ in range(ring.size - 1):
        onward = after(ring, at) if is_forwards else before(ring, at)
        link = at if is_forwards else onward
        search.status.work += 1
        if search.is_prerouted:
            fixed_group = search.next_group[ring.site[at]][query.goal]
            if fixed_group != search.links[ring.link[link]].group:
                return
        if not product.is_dedicated:
            room = min(room, ring.free[link])
            weight += ring.weight[link]
        if product.bands:
            slots &= search.free_slots[number][band][link]
            room = min(room, bit_count(slots))
        at = onward
        site = ring.site[at]
        cost = label.cost + query.thrift * weight
        if not room or cost + entry_cost + _rest(search, site, NONE) >= query.least:
            return
        known = search.labels[site]
        if site == query.goal or (known.search == query.number and known.cost <= cost):
            continue
        units = min(room, product.most_ports - ring.ports[at])
        nodes = ring.added_nodes[entry] + ring.added_nodes[at]
        if units and _may_add_nodes(product, ring, nodes):
            spend = _fibre_spend(ring) + nodes * product.node_price
            cards = _card_spend(product, ring, entry, units) + _card_spend(product, ring, at, units)
            cost += (spend + (1 - query.thrift) * cards) / units
            search.status.work += 2
            reach(search, site, NONE, gate, number, cost, label.spend + spend + cards, units)


@compilable
def _leg_to_gate(search: Search, gate: int, exit_: int, second_exit: int) -> None:
    """The next leg has its ring and its entry."""
    query = search.query
    label = search.labels[gate]
    leg = search.legs[next_leg(search)]
    ring = search.rings[leg.ring]
    product = search.products[ring.product]
    leg.drops[2] = exit_
    leg.drops[3] = second_exit
    site = ring.site[exit_]
    second_site = NONE if second_exit == NONE else ring.site[second_exit]
    ports = 0
    nodes = 0
    cards = 0.0
    for drop in range(len(leg.drops)):
        at = leg.drops[drop]
        if at != NONE:
            ports += 1
            cards += _card_spend(product, ring, at, label.room)
            if drop < 2 or (at != leg.drops[0] and at != leg.drops[1]):
                nodes += ring.added_nodes[at]
    search.status.work += 6
    spend = _fibre_spend(ring) + nodes * product.node_price
    cost = label.cost + query.thrift * ports * product.port_worth
    bought = spend + (1 - query.thrift) * cards
    spend += label.spend + cards

    # Finding the stretch is slow, so first see whether even the shortest could pay.
    least = cost + bought / label.room + query.thrift * search.worth[label.site][site]
    known = search.labels[gate_of(search, site, second_site)]
    if known.search == query.number and known.cost <= least:
        return
    if least + _rest(search, site, second_site) >= query.least:
        return
    if spend > allowance(query, label.room):
        return
    room = fit(search, leg, label.room) if _may_add_nodes(product, ring, nodes) else 0
    if room:
        cost += bought / room + query.thrift * leg.weight
        reach(search, site, second_site, gate, leg.ring, cost, spend, room)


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


@compilable
def _expand(search: Search, gate: int, to_goal: bool) -> None:
    """The legs from a gate: those to the goal, or the others."""
    label = search.labels[gate]
    leg = search.legs[next_leg(search)]
    search.status.work += search.sites[label.site].passing
    for place in range(search.sites[label.site].passing):
        number = search.passing_rings[label.site][place]
        ring = search.rings[number]
        if not ring.is_open or (to_goal and ring.passes_goal_of != search.query.number):
            continue
        entry = search.passing_at[label.site][place]
        product = search.products[ring.product]
        if number == label.ring and not product.bands:  # coming back only serves to change slots
            continue
        if not product.is_dedicated and not ring.free[entry] and not ring.free[before(ring, entry)]:
            continue
        leg.ring = number
        leg.drops[0] = entry
        leg.drops[1] = position_of(ring, label.second_site)
        if label.second_site != NONE and leg.drops[1] == NONE:
            continue
        if to_goal:
            _leg_to_gate(search, gate, ring.goal_at, NONE)
        elif search.has_gates:
            _legs_to_gates(search, gate)
        else:
            for band in range(max(1, product.bands)):
                _legs_one_way(search, gate, number, entry, True, band)
                if search.is_prerouted or not product.is_dedicated:
                    _legs_one_way(search, gate, number, entry, False, band)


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
    reach(search, query.start, NONE, NONE, NONE, 0.0, 0.0, query.volume)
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
        if search.has_gates and may_stop and query.expanded > search.tuning.most_gates:
            return
        if search.labels[gate].estimate < query.least:
            _expand(search, gate, False)
