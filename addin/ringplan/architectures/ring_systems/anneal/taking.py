"""What moves are made of: choose rings and drops, and take their circuits out."""

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.circuits import (
    remove,
)
from ringplan.architectures.ring_systems.anneal.cycles import (
    want_next,
    want_nothing,
)
from ringplan.architectures.ring_systems.anneal.rings import (
    position_of,
    promise,
    set_open,
)
from ringplan.architectures.ring_systems.anneal.state import NONE, Leg, Ring, Search
from ringplan.optimise.compiled import compilable

ANYWHERE = NONE


@compilable
def drops_at(leg: Leg, at: int) -> bool:
    return leg.drops[0] == at or leg.drops[1] == at or leg.drops[2] == at or leg.drops[3] == at


@compilable
def take(search: Search, number: int, at: int, share: float) -> None:
    """A share of the circuits that have a port at a position of the ring, or ANYWHERE on it."""
    leg = search.rings[number].first_leg
    search.status.work += search.rings[number].legs
    while leg != NONE:
        circuit = search.legs[leg].circuit
        is_taken = (at == ANYWHERE or drops_at(search.legs[leg], at)) and uniform(search) < share
        leg = search.legs[leg].next_on_ring
        if is_taken:
            while leg != NONE and search.legs[leg].circuit == circuit:
                leg = search.legs[leg].next_on_ring
            remove(search, circuit)


@compilable
def loosen(search: Search, number: int, count: float) -> None:
    """About so many circuits, whose room the others may need."""
    take(search, number, ANYWHERE, count / (search.rings[number].legs + 1))


@compilable
def take_at_site(search: Search, number: int, site: int, share: float) -> None:
    at = position_of(search.rings[number], site)
    if at != NONE:
        take(search, number, at, share)


@compilable
def close_ring(search: Search, number: int) -> None:
    take(search, number, ANYWHERE, 1.0)
    ring = search.rings[number]
    if ring.is_open and not ring.is_old:
        set_open(search, ring, False)


@compilable
def some_drop(search: Search, ring: Ring) -> int:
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
def weak_drop(search: Search, ring: Ring) -> int:
    one = some_drop(search, ring)
    other = some_drop(search, ring)
    return one if ring.ports[one] <= ring.ports[other] else other


@compilable
def want_drops(search: Search, ring: Ring, but: int) -> None:
    """Instead of what was wanted."""
    want_nothing(search)
    for at in range(ring.size):
        if ring.ports[at] and at != but:
            want_next(search, ring.site[at])


@compilable
def ring_through(search: Search, site: int) -> int:
    return search.passing_rings[site][below(search, search.sites[site].passing)]


@compilable
def neighbour(search: Search, number: int) -> int:
    """Of a few rings that meet it, the one that shares the most drops. It may be itself."""
    ring = search.rings[number]
    want_drops(search, ring, NONE)
    site = ring.site[below(search, ring.size)]
    best = number
    most = -1
    for _ in range(3):
        other = ring_through(search, site)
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
def promise_drops(search: Search, number: int) -> None:
    for at in range(search.rings[number].size):
        if search.rings[number].ports[at]:
            promise(search, number, at)
