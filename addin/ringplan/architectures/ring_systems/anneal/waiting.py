"""Traffic without a circuit: pending within a try, and left waiting at a penalty after it.

A design that is a few units short of fitting would otherwise pay for a whole node or ring, and be
undone before later tries could make room. A demand's penalty grows while it waits, so it gets its
circuit in the end.
"""

from ringplan.architectures.ring_systems.anneal.state import Search
from ringplan.optimise.compiled import compilable

_MOST_IMPATIENCE = 1e6  # where the limits leave no room, it must not swamp the costs' precision


@compilable
def wait(search: Search, number: int, volume: int) -> None:
    """So many more units of a demand have no circuit. A negative volume has found one."""
    demand = search.demands[number]
    demand.waiting += volume
    search.status.waiting += volume
    search.status.waiting_worth += volume * search.worth[demand.start][demand.end]


@compilable
def penalty_of(search: Search, number: int) -> float:
    """For each unit that is left waiting."""
    demand = search.demands[number]
    return search.status.penalty_level * demand.cost_share * demand.impatience


@compilable
def leave_waiting(search: Search, number: int, volume: int) -> None:
    """So many of a demand's units pay the penalty from now on."""
    status = search.status
    demand = search.demands[number]
    status.penalties += (volume - demand.left_waiting) * penalty_of(search, number)
    if volume and not demand.left_waiting:
        demand.place = status.unserved
        search.unserved[demand.place] = number
        status.unserved += 1
    elif demand.left_waiting and not volume:
        status.unserved -= 1
        search.unserved[demand.place] = search.unserved[status.unserved]
        search.demands[search.unserved[demand.place]].place = demand.place
    demand.left_waiting = volume


@compilable
def make_pending(search: Search, number: int) -> None:
    if not search.demands[number].is_pending:
        leave_waiting(search, number, 0)
        search.demands[number].is_pending = True
        search.pending[search.status.pending] = number
        search.status.pending += 1


@compilable
def end_pending(search: Search) -> None:
    """After a try has been kept or undone."""
    for place in range(search.status.pending):
        number = search.pending[place]
        demand = search.demands[number]
        demand.is_pending = False
        if demand.waiting or demand.left_waiting:
            leave_waiting(search, number, 0)
        if demand.waiting:
            demand.impatience *= 1 + search.tuning.impatience_growth
            demand.impatience = min(demand.impatience, _MOST_IMPATIENCE)
            leave_waiting(search, number, demand.waiting)
    search.status.pending = 0
    if not search.status.unserved:
        search.status.penalties = 0.0


@compilable
def set_penalties(search: Search, level: float) -> None:
    """At level 1, all the traffic would pay what the design costs. Old impatience fades."""
    status = search.status
    status.penalty_level = level * max(status.cost, status.usage)
    status.penalties = 0.0
    for number in range(len(search.demands)):
        demand = search.demands[number]
        if not demand.waiting:
            demand.impatience **= search.tuning.impatience_memory
        status.penalties += demand.left_waiting * penalty_of(search, number)
