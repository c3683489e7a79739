"""Choose the cycle of a new ring that must have nodes at the ``wanted`` sites.

The candidates are the listed cycles and those of open rings. Where there are too many to list,
walks from each wanted site to the next give further ones.
"""

import math

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.legs import km_forwards, may_ride
from ringplan.architectures.ring_systems.anneal.rings import (
    after,
    before,
    copy_cycle,
    count_nodes,
    enter,
    has_an_open_ring,
    measure,
    position_of,
    promise,
)
from ringplan.architectures.ring_systems.anneal.slots import bit_count
from ringplan.architectures.ring_systems.anneal.state import BITS, NONE, Ring, Search
from ringplan.model.network import MIN_RING_NODES
from ringplan.optimise.compiled import compilable


@compilable
def want_nothing(search: Search) -> None:
    for place in range(search.status.wanted):
        search.sites[search.wanted[place]].is_wanted = False
    search.status.wanted = 0
    search.status.wanted_km = math.inf
    search.status.wanted_steps = -1


@compilable
def want_next(search: Search, site: int) -> None:
    if site != NONE and not search.sites[site].is_wanted:
        search.sites[site].is_wanted = True
        search.wanted[search.status.wanted] = site
        search.status.wanted += 1


@compilable
def want(search: Search, site: int) -> None:
    """Add a site where it makes the least detour."""
    count = search.status.wanted
    want_next(search, site)
    if search.status.wanted == count:
        return
    wanted = search.wanted
    least = math.inf
    best = count
    for place in range(count):
        one = wanted[place - 1 if place else count - 1]
        other = wanted[place]
        detour = search.distance[one][site] + search.distance[site][other]
        detour -= search.distance[one][other]
        if detour < least:
            least = detour
            best = place
    for place in range(count, best, -1):
        wanted[place] = wanted[place - 1]
    wanted[best] = site


@compilable
def _keeps_to_limits(search: Search) -> bool:
    draft = search.draft
    for at in range(draft.size):
        if search.links[draft.link[at]].room < search.products[draft.product].capacity:
            return False
    is_at_max_rings = 0 < search.max_rings <= search.status.cycles
    return not is_at_max_rings or has_an_open_ring(search, draft.key)


@compilable
def _consider(search: Search, noise: float) -> int:
    """Choose the draft if it is the cheapest so far. Returns 1 if it may be built, or else 0."""
    status = search.status
    draft = search.draft
    product = search.products[draft.product]
    status.work += 2 * draft.size
    passed = 0
    for at in range(draft.size):
        draft.is_promised[at] = search.sites[draft.site[at]].is_wanted
        draft.added_nodes[at] = 0
        if draft.is_promised[at]:
            passed += 1
    if passed < status.wanted or draft.size > product.max_sites:
        return 0
    measure(search, draft)
    if not draft.steps & status.wanted_steps:
        return 0
    if status.reshaped != NONE:
        ring = search.rings[status.reshaped]
        if draft.key == ring.key and draft.product == ring.product:
            return 0
    nodes = count_nodes(draft, product.reach, True, 1)
    if nodes > product.max_nodes or (search.has_limits and not _keeps_to_limits(search)):
        return 0
    if search.is_prerouted and status.wanted == 2:
        one = position_of(draft, search.wanted[0])
        other = position_of(draft, search.wanted[1])
        if not (may_ride(search, draft, one, other) or may_ride(search, draft, other, one)):
            return 0
    if status.wanted_km < math.inf:
        first = position_of(draft, search.wanted[0])
        km = km_forwards(draft, first, position_of(draft, search.wanted[status.wanted - 1]))
        if min(km, draft.whole_km - km) > status.wanted_km:
            return 0
    price = (draft.fibre_price + nodes * product.node_price) * (1 + noise * uniform(search))
    if price < status.chosen_price:
        status.chosen_price = price
        copy_cycle(draft, search.chosen)
    return 1


@compilable
def _consider_listed(search: Search, noise: float) -> None:
    draft = search.draft
    fitting = 0
    tried = 0
    for word in range(len(search.cycles_at[0])):
        cycles = -1
        place = 0
        while cycles and place < search.status.wanted:
            cycles &= search.cycles_at[search.wanted[place]][word]
            place += 1
        search.status.work += 1
        while cycles:
            cycle = word * BITS + bit_count((cycles & -cycles) - 1)
            cycles &= cycles - 1
            draft.size = 0
            while search.cycle_sites[cycle][draft.size] != NONE:
                draft.site[draft.size] = search.cycle_sites[cycle][draft.size]
                draft.link[draft.size] = search.cycle_links[cycle][draft.size]
                draft.size += 1
            fitting += _consider(search, noise)
            tried += 1
            if fitting == search.tuning.cycles_compared or tried == search.tuning.most_cycles_tried:
                return


@compilable
def _best_exit(search: Search, here: int, target: int) -> int:
    """Towards the target, by a site and a duct that the walk has not used yet."""
    draft = search.draft
    least = math.inf
    best = NONE
    way = 0
    while search.exit_sites[here][way] != NONE:
        site = search.exit_sites[here][way]
        link = search.exit_links[here][way]
        closes = site == target == draft.site[0] and draft.size + 1 >= MIN_RING_NODES
        if closes or search.sites[site].visited_in != search.status.walks:
            cost = search.links[link].cost * (0.7 + 0.6 * uniform(search))
            cost += search.distance[site][target]
            for at in range(draft.size):
                if search.share_a_duct[link][draft.link[at]]:
                    cost = math.inf
            if cost < least:
                least = cost
                best = way
        way += 1
    search.status.work += 4 * way
    return best


@compilable
def _walk_to(search: Search, here: int, target: int) -> bool:
    """Extend the draft, which has come to ``here``. It may run into a dead end."""
    draft = search.draft
    while here != target:
        if draft.size == search.products[draft.product].max_sites:
            return False
        search.sites[here].visited_in = search.status.walks
        draft.site[draft.size] = here
        way = _best_exit(search, here, target)
        if way == NONE:
            return False
        draft.link[draft.size] = search.exit_links[here][way]
        draft.size += 1
        here = search.exit_sites[here][way]
    return True


@compilable
def _walk_home(search: Search, here: int, first: int, direction: int) -> bool:
    """Close the draft by way of the wanted sites that it lacks, in their order from ``first``."""
    status = search.status
    draft = search.draft
    for step in range(status.wanted):
        target = search.wanted[(first + step * direction) % status.wanted]
        if search.sites[target].visited_in != status.walks:
            if not _walk_to(search, here, target):
                return False
            here = target
    if not _walk_to(search, here, draft.site[0]):
        return False
    km = 0.0
    for at in range(draft.size):
        km += search.links[draft.link[at]].km
    return km <= search.max_km


@compilable
def _walk(search: Search) -> bool:
    """Draft a cycle through the wanted sites."""
    search.status.walks += 1
    search.draft.size = 0
    first = below(search, search.status.wanted)
    return _walk_home(search, search.wanted[first], first, 1 if uniform(search) < 0.5 else -1)


@compilable
def _where_to_bend(search: Search, ring: Ring) -> int:
    """A position near a wanted site that the ring lacks, or else any."""
    for place in range(search.status.wanted):
        site = search.wanted[place]
        if position_of(ring, site) == NONE:
            least = math.inf
            nearest = 0
            for at in range(ring.size):
                distance = search.distance[site][ring.site[at]] * (0.5 + uniform(search))
                if distance < least:
                    least = distance
                    nearest = at
            return nearest
    return below(search, ring.size)


@compilable
def _bend(search: Search, ring: Ring) -> bool:
    """Draft the ring's cycle with another way between two of its sites.

    A walk all round a large ring seldom gets home.
    """
    status = search.status
    draft = search.draft
    status.walks += 1
    status.work += 4 * ring.size
    leave = rejoin = _where_to_bend(search, ring)
    for _ in range(min(ring.size - 1, 1 + below(search, search.tuning.most_bent_links))):
        if uniform(search) < 0.5:
            leave = before(ring, leave)
        else:
            rejoin = after(ring, rejoin)
    draft.size = 0
    at = rejoin
    while at != leave:
        search.sites[ring.site[at]].visited_in = status.walks
        draft.site[draft.size] = ring.site[at]
        draft.link[draft.size] = ring.link[at]
        draft.size += 1
        at = after(ring, at)
    first = 0
    for place in range(status.wanted):
        if search.wanted[place] == ring.site[leave]:
            first = place
    fits = draft.size < search.products[draft.product].max_sites
    return fits and _walk_home(search, ring.site[leave], first, 1)


@compilable
def choose_cycle(search: Search, product: int, noise: float) -> float:
    """Put the cheapest into ``chosen``, and give its price. That is infinite if there is none."""
    status = search.status
    draft = search.draft
    status.chosen_price = math.inf
    if not 2 <= status.wanted <= search.products[product].max_nodes:
        return math.inf
    if search.max_rings or not search.has_every_cycle:
        site = search.wanted[0]
        for place in range(search.sites[site].passing):
            ring = search.rings[search.passing_rings[site][place]]
            if ring.may_be_copied:
                copy_cycle(ring, draft)
                draft.product = product
                _consider(search, noise)
    if 0 < search.max_rings <= status.cycles:
        return status.chosen_price
    draft.product = product
    _consider_listed(search, noise)
    if not search.has_every_cycle:
        for _ in range(search.tuning.walks):
            if _walk(search):
                _consider(search, noise)
        if status.reshaped != NONE and search.rings[status.reshaped].may_be_copied:
            for _ in range(search.tuning.bends):
                if _bend(search, search.rings[status.reshaped]):
                    _consider(search, noise)
    return status.chosen_price


@compilable
def open_ring(search: Search, product: int) -> int:
    """A new ring with its nodes at the wanted sites promised, or NONE."""
    status = search.status
    noise = search.tuning.cycle_noise if uniform(search) < 0.5 else 0.0
    status.is_full = status.is_full or not status.spare_rings
    if not status.spare_rings or choose_cycle(search, product, noise) == math.inf:
        return NONE
    status.spare_rings -= 1
    number = search.spare_rings[status.spare_rings]
    ring = search.rings[number]
    copy_cycle(search.chosen, ring)
    enter(search, number)
    for at in range(ring.size):
        if search.sites[ring.site[at]].is_wanted:
            promise(search, number, at)
    return number
