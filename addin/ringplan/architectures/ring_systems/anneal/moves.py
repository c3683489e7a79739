"""The ways to ruin a design: take circuits out, and promise or close nodes and rings."""

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.circuits import (
    drop_unfinished,
    finish,
    next_leg,
    prepend,
    remove,
)
from ringplan.architectures.ring_systems.anneal.cycles import (
    choose_cycle,
    open_ring,
    want,
    want_next,
    want_nothing,
)
from ringplan.architectures.ring_systems.anneal.legs import aim_at
from ringplan.architectures.ring_systems.anneal.parameters import Move
from ringplan.architectures.ring_systems.anneal.rings import (
    position_of,
    promise,
    set_open,
    settle,
)
from ringplan.architectures.ring_systems.anneal.state import DROPS, NONE, Leg, Ring, Search
from ringplan.optimise.compiled import compilable

ANYWHERE = NONE


@compilable
def _drops_at(leg: Leg, at: int) -> bool:
    return leg.drops[0] == at or leg.drops[1] == at or leg.drops[2] == at or leg.drops[3] == at


@compilable
def _take(search: Search, number: int, at: int, share: float) -> None:
    """A share of the circuits that have a port at a position of the ring, or ANYWHERE on it."""
    leg = search.rings[number].first_leg
    search.status.work += search.rings[number].legs
    while leg != NONE:
        circuit = search.legs[leg].circuit
        is_taken = (at == ANYWHERE or _drops_at(search.legs[leg], at)) and uniform(search) < share
        leg = search.legs[leg].next_on_ring
        if is_taken:
            while leg != NONE and search.legs[leg].circuit == circuit:
                leg = search.legs[leg].next_on_ring
            remove(search, circuit)


@compilable
def _loosen(search: Search, number: int, count: float) -> None:
    """About so many circuits, whose room the others may need."""
    _take(search, number, ANYWHERE, count / (search.rings[number].legs + 1))


@compilable
def _take_at_site(search: Search, number: int, site: int, share: float) -> None:
    at = position_of(search.rings[number], site)
    if at != NONE:
        _take(search, number, at, share)


@compilable
def _close(search: Search, number: int) -> None:
    _take(search, number, ANYWHERE, 1.0)
    ring = search.rings[number]
    if ring.is_open and not ring.is_old:
        set_open(search, ring, False)


@compilable
def _some_drop(search: Search, ring: Ring) -> int:
    """A position with ports, if there is one."""
    chosen = 0
    seen = 0
    for at in range(ring.size):
        if ring.ports[at]:
            seen += 1
            if uniform(search) * seen < 1:
                chosen = at
    return chosen


@compilable
def _weak_drop(search: Search, ring: Ring) -> int:
    one = _some_drop(search, ring)
    other = _some_drop(search, ring)
    return one if ring.ports[one] <= ring.ports[other] else other


@compilable
def _want_drops(search: Search, ring: Ring, but: int) -> None:
    """Instead of what was wanted."""
    want_nothing(search)
    for at in range(ring.size):
        if ring.ports[at] and at != but:
            want_next(search, ring.site[at])


@compilable
def _ring_through(search: Search, site: int) -> int:
    return search.passing_rings[site][below(search, search.sites[site].passing)]


@compilable
def _neighbour(search: Search, number: int) -> int:
    """Of a few rings that meet it, the one that shares the most drops. It may be itself."""
    ring = search.rings[number]
    _want_drops(search, ring, NONE)
    site = ring.site[below(search, ring.size)]
    best = number
    most = -1
    for _ in range(3):
        other = _ring_through(search, site)
        shared = 0
        for at in range(search.rings[other].size):
            if search.rings[other].ports[at]:
                shared += search.sites[search.rings[other].site[at]].is_wanted
        if other != number and shared > most:
            best = other
            most = shared
    search.status.work += 5 * ring.size
    return best


@compilable
def _some_product(search: Search, ring: Ring) -> int:
    """Mostly its own."""
    is_own = not ring.is_old and uniform(search) < 0.7
    return ring.product if is_own else below(search, search.offered)


@compilable
def _promise_drops(search: Search, number: int) -> None:
    for at in range(search.rings[number].size):
        if search.rings[number].ports[at]:
            promise(search, number, at)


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
            _close(search, search.live[place])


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
def _reroute(search: Search, number: int, other: int) -> None:
    if uniform(search) < 0.5:
        _promise_drops(search, number)
        _promise_drops(search, other)
    _loosen(search, number, 2 + search.tuning.rerouted * uniform(search))
    _loosen(search, other, search.tuning.loosened)


@compilable
def _clear_node(search: Search, number: int, other: int, share: float) -> None:
    """Insertion would mostly buy the same node again, so that may be barred."""
    ring = search.rings[number]
    at = _weak_drop(search, ring)
    _take(search, number, at, share)
    if ring.is_stale and not ring.ports[at] and uniform(search) < search.tuning.bar_rate:
        ring.barred_at = at
    _loosen(search, other, search.tuning.loosened)


@compilable
def _add_node(search: Search, number: int, other: int, site: int) -> None:
    """A ring that has all the nodes that it may have gives one up for it."""
    ring = search.rings[number]
    at = position_of(ring, site)
    if at == NONE or not ring.added_nodes[at]:
        at = below(search, ring.size)
    site = ring.site[at]
    if ring.nodes + ring.added_nodes[at] > search.products[ring.product].max_nodes:
        _take(search, number, _weak_drop(search, ring), 1.0)
    promise(search, number, at)
    if uniform(search) < 0.3:
        for place in range(search.sites[site].passing):
            _take(search, search.passing_rings[site][place], search.passing_at[site][place], 1.0)
    else:
        _take_at_site(
            search, other if uniform(search) < 0.5 else _ring_through(search, site), site, 1.0
        )
    _loosen(search, number, search.tuning.loosened)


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
def _reshape(search: Search, number: int, other: int) -> bool:
    """With a site less or more, on another cycle, or as another product."""
    ring = search.rings[number]
    _want_drops(search, ring, _weak_drop(search, ring) if uniform(search) < 0.5 else NONE)
    site = NONE
    if uniform(search) < 0.6:
        site = search.rings[other].site[below(search, search.rings[other].size)]
        if uniform(search) < search.tuning.near_rate:
            site = _site_beside(search, ring)
            if search.sites[site].passing:
                other = _ring_through(search, site)
        want(search, site)
    product = _some_product(search, ring)
    is_absorbing = _draw_absorbing(search, ring, product)
    if _is_hopeless(
        search, product, search.status.cost if is_absorbing else _price_of(search, ring)
    ):
        return False
    _close(search, number)
    kept = search.status.removed
    _take_at_site(search, other, site, 1.0)
    _loosen(search, other, search.tuning.loosened)
    return _replace(search, product, kept, is_absorbing)


@compilable
def _want_both(search: Search, ring: Ring, other: Ring) -> None:
    _want_drops(search, ring, NONE)
    for at in range(other.size):
        if other.ports[at]:
            want(search, other.site[at])


@compilable
def _merge(search: Search, number: int, other: int) -> bool:
    ring = search.rings[number]
    _want_both(search, ring, search.rings[other])
    product = _some_product(search, ring)
    is_absorbing = _draw_absorbing(search, ring, product)
    saved = _price_of(search, ring) + _price_of(search, search.rings[other])
    if _is_hopeless(search, product, search.status.cost if is_absorbing else saved):
        return False
    _close(search, number)
    _close(search, other)
    return _replace(search, product, 0, is_absorbing)


@compilable
def _split(search: Search, number: int, other: int) -> bool:
    """Deal the sites of one ring or two to two new rings, round two poles. Both get a hub."""
    ring = search.rings[number]
    sites = search.reached  # no route is being looked for
    _want_both(search, ring, search.rings[other])
    count = search.status.wanted
    if count < 3:
        return False
    for place in range(count):
        sites[place] = search.wanted[place]
    hub = ring.site[_some_drop(search, ring)]
    second_hub = NONE
    if search.has_gates or uniform(search) < 0.3:
        second_hub = sites[below(search, count)]
    one_pole = search.worth[sites[below(search, count)]]
    other_pole = search.worth[sites[below(search, count)]]
    _close(search, number)
    _close(search, other)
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
def _open(search: Search, number: int, other: int) -> bool:
    """A further ring for some sites of two others, which gets their traffic."""
    ring = search.rings[number]
    neighbour = search.rings[other]
    want_nothing(search)
    for _ in range(2 + below(search, 4)):
        source = ring if uniform(search) < 0.6 else neighbour
        want(search, source.site[_some_drop(search, source)])
    if open_ring(search, below(search, search.offered)) == NONE:
        return False
    for place in range(1, search.status.wanted):
        _take_at_site(search, number, search.wanted[place], 1.0)
        _take_at_site(search, other, search.wanted[place], 1.0)
    return True


@compilable
def _put_off(search: Search, number: int, other: int) -> None:
    """Take the circuits that need a ring first, or one of its nodes.

    The neighbour may be promised its nodes, which brings them forward instead.
    """
    ring = search.rings[number]
    at = ANYWHERE if uniform(search) < 0.4 else _some_drop(search, ring)
    step = ring.first_step if at == ANYWHERE else ring.first_step_at[at]
    if ring.is_old:
        step = below(search, search.early_steps + 1)
    leg = ring.first_leg
    search.status.work += ring.legs
    while leg != NONE:
        own = search.legs[leg]
        leg = own.next_on_ring
        if own.step <= step and (at == ANYWHERE or _drops_at(own, at)):
            while leg != NONE and search.legs[leg].circuit == own.circuit:
                leg = search.legs[leg].next_on_ring
            remove(search, own.circuit)
    if other != number and uniform(search) < 0.5:
        _promise_drops(search, other)
    _loosen(search, other, 3 * search.tuning.loosened)


@compilable
def _draw_move(search: Search) -> int:
    weights = search.move_weights
    left = uniform(search)
    move = 0
    while move < len(weights) - 1 and left >= weights[move]:
        left -= weights[move]
        move += 1
    return move


@compilable
def ruin(search: Search, focus: int) -> bool:
    """Draw a move, a ring and its neighbour. False if the move could not be made."""
    move = _draw_move(search)
    number = search.live[below(search, search.status.live)]
    site = NONE
    if focus != NONE:
        demand = search.demands[focus]
        site = demand.start if uniform(search) < 0.5 else demand.end
        if search.sites[site].passing:
            number = _ring_through(search, site)
    other = _neighbour(search, number)
    is_made = True
    if move == Move.REROUTE:
        _reroute(search, number, other)
    elif move == Move.CLEAR_NODE:
        _clear_node(search, number, other, 1.0)
    elif move == Move.CLEAR_CARD:
        _clear_node(search, number, other, uniform(search))
    elif move == Move.ADD_NODE:
        _add_node(search, number, other, site)
    elif move == Move.CLOSE:
        _close(search, number)
        _take(search, other, ANYWHERE, uniform(search) * uniform(search))
    elif move == Move.RESHAPE:
        search.status.reshaped = number
        is_made = _reshape(search, number, other)
        search.status.reshaped = NONE
    elif move == Move.MERGE:
        is_made = _merge(search, number, other)
    elif move == Move.SPLIT:
        is_made = _split(search, number, other if uniform(search) < 0.6 else number)
    elif move == Move.OPEN:
        is_made = _open(search, number, other)
    else:
        _put_off(search, number, other)
    settle(search)
    return is_made
