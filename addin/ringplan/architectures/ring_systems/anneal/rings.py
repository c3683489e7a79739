"""Open and close rings, and count their nodes."""

from ringplan.architectures.ring_systems.anneal.interest import recount_interest
from ringplan.architectures.ring_systems.anneal.ports import count_port_room
from ringplan.architectures.ring_systems.anneal.state import BITS, NONE, Cycle, Ring, Search
from ringplan.optimise.compiled import compilable


@compilable
def after(ring: Ring, at: int) -> int:
    return at + 1 if at + 1 < ring.size else 0


@compilable
def before(ring: Ring, at: int) -> int:
    return at - 1 if at else ring.size - 1


@compilable
def position_of(ring: Ring, site: int) -> int:
    for at in range(0 if site == NONE else ring.size):
        if ring.site[at] == site:
            return at
    return NONE


@compilable
def _needs_a_node(ring: Ring, at: int, with_promised: bool) -> bool:
    is_promised = with_promised and bool(ring.is_promised[at])
    return ring.ports[at] > 0 or bool(ring.has_old_node[at]) or is_promised


@compilable
def count_nodes(ring: Ring, reach: float, with_promised: bool, step: int) -> int:
    """Those at its drops, and the fewest regenerators, going round forwards or backwards.

    It adds the nodes that come before each position to ``added_nodes``.
    """
    nodes = 0
    km = 0.0
    at = 0
    while at < ring.size and not _needs_a_node(ring, at, with_promised):
        at += 1
    if at == ring.size:
        return 0
    for _ in range(ring.size):
        ring.added_nodes[at] += nodes
        onward = after(ring, at) if step > 0 else before(ring, at)
        length = ring.km[at if step > 0 else onward]
        if _needs_a_node(ring, at, with_promised) or km + length > reach:
            nodes += 1
            km = 0.0
        km += length
        at = onward
    return nodes


@compilable
def recount(search: Search, ring: Ring) -> None:
    """Price its nodes, and find where a further drop needs no further node."""
    product = search.products[ring.product]
    nodes = count_nodes(ring, product.reach, False, 1) if ring.has_promises else 0
    for at in range(ring.size):
        ring.added_nodes[at] = 0
    planned = count_nodes(ring, product.reach, True, 1)
    count_nodes(ring, product.reach, True, -1)
    for at in range(ring.size):
        # With a node here, it has those before it each way. The first one is counted twice.
        ring.added_nodes[at] = 1 if not planned or ring.added_nodes[at] > planned else 0
    if ring.barred_at != NONE:
        ring.added_nodes[ring.barred_at] = product.max_nodes + 1
    if not ring.has_promises:
        nodes = planned
    search.status.cost += (nodes - ring.nodes) * product.node_price
    search.status.work += ring.size
    ring.nodes = nodes
    ring.planned_nodes = planned
    if search.early_steps:
        recount_interest(search, ring)
    ring.is_stale = False


@compilable
def settle(search: Search) -> None:
    """Bring the cost up to date."""
    for place in range(search.status.touched):
        ring = search.rings[search.touched[place]]
        if ring.is_stale:
            recount(search, ring)


@compilable
def touch(search: Search, number: int) -> None:
    if not search.rings[number].is_touched:
        search.rings[number].is_touched = True
        search.touched[search.status.touched] = number
        search.status.touched += 1


@compilable
def promise(search: Search, number: int, at: int) -> None:
    """Let insertion take a node there as paid for, and the fibre too, until the try ends."""
    ring = search.rings[number]
    ring.is_promised[at] = True
    ring.has_promises = True
    ring.is_stale = True
    touch(search, number)


@compilable
def has_an_open_ring(search: Search, key: int) -> bool:
    for place in range(search.status.live):
        ring = search.rings[search.live[place]]
        if ring.is_open and ring.key == key:
            return True
    return False


@compilable
def set_open(search: Search, ring: Ring, is_open: bool) -> None:
    """Only an open ring takes circuits, and counts towards Max capacity and Max rings."""
    sign = 1 if is_open else -1
    ring.is_open = False
    if search.max_rings and not has_an_open_ring(search, ring.key):
        search.status.cycles += sign
    ring.is_open = is_open
    if not ring.is_old:
        for at in range(ring.size):
            search.links[ring.link[at]].room -= sign * search.products[ring.product].capacity


@compilable
def copy_cycle(source: Cycle, target: Cycle) -> None:
    target.product = source.product
    target.size = source.size
    for at in range(source.size):
        target.site[at] = source.site[at]
        target.link[at] = source.link[at]


@compilable
def measure(search: Search, ring: Ring) -> None:
    """Work out what follows from its product and its links."""
    product = search.products[ring.product]
    ring.key = 0
    ring.fibre_price = 0.0
    ring.whole_weight = 0.0
    ring.whole_km = 0.0
    ring.steps = product.steps
    for at in range(ring.size):
        link = search.links[ring.link[at]]
        fibre = product.link_factor * link.cost
        ring.km[at] = link.km
        ring.weight[at] = (fibre + product.node_price / 2) / product.slots
        ring.key += link.key
        ring.steps &= link.steps
        ring.whole_km += link.km
        ring.whole_weight += ring.weight[at]
        if not ring.is_old:
            ring.fibre_price += fibre


@compilable
def enter(search: Search, number: int) -> None:
    """Make a ring that has its cycle known, and open it. An old one has its load already."""
    ring = search.rings[number]
    product = search.products[ring.product]
    measure(search, ring)
    for at in range(ring.size):
        site = ring.site[at]
        place = search.sites[site].passing
        search.passing_rings[site][place] = number
        search.passing_at[site][place] = at
        search.sites[site].passing += 1
        if not ring.is_old:
            ring.free[at] = product.slots
            for word in range(product.words):
                width = min(BITS, product.all_slots - word * BITS)
                search.free_slots[number][at][word] = (1 << width) - 1
        count_port_room(search, number, at)
    ring.may_be_copied = ring.may_be_copied or not ring.is_old
    ring.number = number
    ring.first_leg = NONE
    ring.barred_at = NONE
    ring.is_stale = True
    ring.place = search.status.live
    search.live[ring.place] = number
    search.status.live += 1
    search.status.work += 4 * ring.size
    set_open(search, ring, True)
    touch(search, number)


@compilable
def _discard(search: Search, number: int) -> None:
    status = search.status
    ring = search.rings[number]
    if ring.is_open:
        set_open(search, ring, False)
    for at in range(ring.size):
        site = ring.site[at]
        last = search.sites[site].passing - 1
        place = last
        while search.passing_rings[site][place] != number:
            place -= 1
        search.passing_rings[site][place] = search.passing_rings[site][last]
        search.passing_at[site][place] = search.passing_at[site][last]
        search.sites[site].passing = last
    status.live -= 1
    search.live[ring.place] = search.live[status.live]
    search.rings[search.live[ring.place]].place = ring.place
    search.spare_rings[status.spare_rings] = number
    status.spare_rings += 1


@compilable
def tidy(search: Search) -> None:
    """End a try: withdraw the promises, and discard the new rings that carry nothing."""
    for place in range(search.status.touched):
        number = search.touched[place]
        ring = search.rings[number]
        if ring.has_promises:
            for at in range(ring.size):
                ring.is_promised[at] = False
            ring.has_promises = False
            ring.is_stale = True
        if ring.barred_at != NONE:
            ring.barred_at = NONE
            ring.is_stale = True
        if ring.is_stale:
            recount(search, ring)
        ring.is_touched = False
        if not ring.legs and not ring.is_old:
            _discard(search, number)
    search.status.touched = 0
