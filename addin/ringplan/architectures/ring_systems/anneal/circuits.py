"""Add and remove circuits, and keep or undo all that a try has done."""

from ringplan.architectures.ring_systems.anneal.legs import fit, lay, lift, measure_leg, room_on
from ringplan.architectures.ring_systems.anneal.rings import recount, set_open, tidy
from ringplan.architectures.ring_systems.anneal.slots import choose_slots
from ringplan.architectures.ring_systems.anneal.state import NONE, Search
from ringplan.architectures.ring_systems.anneal.waiting import end_pending, make_pending, wait
from ringplan.optimise.compiled import compilable


@compilable
def next_leg(search: Search) -> int:
    """The spare leg that ``prepend`` will use. Give it its ring and its drops first."""
    return search.spare_legs[search.status.spare_legs - 1]


@compilable
def prepend(search: Search, circuit: int, volume: int, favoured: int) -> int:
    """Lay the next leg before those of a circuit that is being built, which may be NONE.

    It takes the slots of the ``favoured`` leg, if there is one and they are free.
    Returns the longer circuit. If the leg does not fit, the circuit is dropped and that is NONE.
    """
    status = search.status
    number = next_leg(search)
    leg = search.legs[number]
    ring = search.rings[leg.ring]
    product = search.products[ring.product]
    status.is_full = status.is_full or status.spare_legs == 1
    fits = status.spare_legs > 1 and fit(search, leg, volume) == volume
    if fits:
        status.spare_legs -= 1
        leg.volume = volume
        leg.next_in_circuit = circuit
        circuit = number
        if product.words:
            room_on(search, leg.ring, leg.is_round, leg.start, leg.end, volume)
            choose_slots(search, number, favoured)
        measure_leg(search, leg)
        lay(search, number)
        if ring.is_stale:
            recount(search, ring)
        fits = ring.nodes <= max(product.max_nodes, ring.old_nodes)
    if not fits:
        drop_unfinished(search, circuit)
    return circuit if fits else NONE


@compilable
def drop_unfinished(search: Search, circuit: int) -> None:
    _lift_all(search, circuit)
    _recycle(search, circuit)


@compilable
def finish(search: Search, circuit: int, demand: int) -> None:
    """Give a circuit whose legs are laid to its demand."""
    number = circuit
    while number != NONE:
        search.legs[number].circuit = circuit
        search.legs[number].demand = demand
        number = search.legs[number].next_in_circuit
    wait(search, demand, -search.legs[circuit].volume)
    search.added[search.status.added] = circuit
    search.status.added += 1


@compilable
def remove(search: Search, circuit: int) -> None:
    """Its legs are kept until the try ends, in case that is undone."""
    first = search.legs[circuit]
    _lift_all(search, circuit)
    wait(search, first.demand, first.volume)
    make_pending(search, first.demand)
    search.removed[search.status.removed] = circuit
    search.status.removed += 1


@compilable
def _lift_all(search: Search, number: int) -> None:
    while number != NONE:
        lift(search, number)
        number = search.legs[number].next_in_circuit


@compilable
def _recycle(search: Search, number: int) -> None:
    while number != NONE:
        search.spare_legs[search.status.spare_legs] = number
        search.status.spare_legs += 1
        number = search.legs[number].next_in_circuit


@compilable
def _undo(search: Search) -> None:
    status = search.status
    for place in range(status.added):
        first = search.legs[search.added[place]]
        wait(search, first.demand, first.volume)
        drop_unfinished(search, search.added[place])
    for place in range(status.removed):
        number = search.removed[place]
        wait(search, search.legs[number].demand, -search.legs[number].volume)
        while number != NONE:
            ring = search.rings[search.legs[number].ring]
            if not ring.is_open:
                set_open(search, ring, True)
            lay(search, number)
            number = search.legs[number].next_in_circuit


@compilable
def end_try(search: Search, is_kept: bool) -> None:
    status = search.status
    if is_kept:
        for place in range(status.removed):
            _recycle(search, search.removed[place])
    else:
        _undo(search)
    end_pending(search)
    status.added = 0
    status.removed = 0
    tidy(search)
