"""The best design so far, kept in the form in which Python gives and takes designs."""

from ringplan.architectures.ring_systems.anneal.circuits import finish, next_leg
from ringplan.architectures.ring_systems.anneal.legs import aim_at, lay, measure_leg, weight_of
from ringplan.architectures.ring_systems.anneal.rings import (
    copy_cycle,
    enter,
    promise,
    settle,
)
from ringplan.architectures.ring_systems.anneal.state import DROPS, NONE, Leg, Search
from ringplan.architectures.ring_systems.anneal.waiting import wait
from ringplan.optimise.compiled import compilable


@compilable
def _copy_leg(source: Leg, target: Leg) -> None:
    target.next_in_circuit = source.next_in_circuit
    target.demand = source.demand
    target.volume = source.volume
    target.ring = source.ring
    target.start = source.start
    target.end = source.end
    for drop in range(DROPS):
        target.drops[drop] = source.drops[drop]


@compilable
def _copy_slots(source: list[int], target: list[int]) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@compilable
def save(search: Search) -> None:
    status = search.status
    status.best_cost = status.cost
    status.best_waiting = status.waiting
    status.best_clutter = status.clutter
    status.saved_legs = 0
    for place in range(status.live):
        ring = search.live[place]
        copy_cycle(search.rings[ring], search.saved_rings[ring])
        first = search.rings[ring].first_leg
        while first != NONE:
            number = first if search.legs[first].circuit == first else NONE
            while number != NONE:
                _copy_leg(search.legs[number], search.saved_legs[status.saved_legs])
                _copy_slots(search.leg_slots[number], search.saved_slots[status.saved_legs])
                status.saved_legs += 1
                number = search.legs[number].next_in_circuit
            first = search.legs[first].next_on_ring
    status.work += 4 * status.saved_legs


@compilable
def _complete(search: Search, leg: Leg) -> None:
    """Work out the fields that are not saved."""
    ring = search.rings[leg.ring]
    aim_at(search, leg.demand)
    leg.rate = search.query.rate
    leg.step = search.query.step
    leg.is_round = search.products[ring.product].is_dedicated and search.query.is_protected
    leg.weight = weight_of(ring, leg.is_round, leg.start, leg.end)
    measure_leg(search, leg)


@compilable
def restore(search: Search) -> None:
    """Lay the saved design into tables that hold only the old rings' loads.

    Its promises hold during the first try, which must be one that builds.
    """
    status = search.status
    for number in range(len(search.rings) - status.spare_rings):
        copy_cycle(search.saved_rings[number], search.rings[number])
        enter(search, number)
        for at in range(search.rings[number].size):
            if search.saved_rings[number].is_promised[at]:
                promise(search, number, at)
    for demand in range(len(search.demands)):
        volume = search.demands[demand].waiting
        search.demands[demand].waiting = 0
        wait(search, demand, volume)
    circuit = NONE
    for place in range(status.saved_legs - 1, -1, -1):
        number = next_leg(search)
        status.spare_legs -= 1
        leg = search.legs[number]
        _copy_leg(search.saved_legs[place], leg)
        leg.next_in_circuit = circuit
        circuit = number
        _copy_slots(search.saved_slots[place], search.leg_slots[number])
        _complete(search, leg)
        lay(search, number)
        if not place or search.saved_legs[place - 1].next_in_circuit == NONE:
            finish(search, circuit, leg.demand)
            circuit = NONE
    settle(search)
    status.added = 0
    status.best_waiting = status.waiting + 1  # so that the first try is saved
