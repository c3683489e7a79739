"""The loop of tries: ruin, recreate, and keep the result or undo it."""

import math

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.circuits import end_try
from ringplan.architectures.ring_systems.anneal.insertion import insert, open_a_relay
from ringplan.architectures.ring_systems.anneal.moves import ruin
from ringplan.architectures.ring_systems.anneal.saving import restore, save
from ringplan.architectures.ring_systems.anneal.state import NONE, Search
from ringplan.architectures.ring_systems.anneal.waiting import (
    leave_waiting,
    make_pending,
    penalty_of,
    set_penalties,
)
from ringplan.optimise.compiled import by_reference, compilable

_RELAYS = 8  # new rings in a row that may be opened for one circuit
_TIE = 1e-9  # costs are scaled to about 1 for a node


@compilable
def _value(search: Search) -> float:
    """What is annealed. Waiting traffic counts with the least that it will use."""
    status = search.status
    usage = status.usage + status.waiting_worth
    guidance = status.usage_share * usage + status.clutter_share * status.clutter
    return status.cost + status.penalties + guidance


@compilable
def _rank_pending(search: Search, order: int) -> None:
    """At random, the longest first, or those that use the most first."""
    for place in range(search.status.pending):
        demand = search.demands[search.pending[place]]
        demand.urgency = uniform(search)
        if order:
            demand.urgency = (0.6 + 0.4 * demand.urgency) * search.worth[demand.start][demand.end]
        if order > 1:
            demand.urgency *= demand.waiting


@compilable
def _most_urgent(search: Search, first: int) -> int:
    """Of the pending demands from this place on. It moves there."""
    pending = search.pending
    best = first
    for place in range(first + 1, search.status.pending):
        if search.demands[pending[place]].urgency > search.demands[pending[best]].urgency:
            best = place
    search.status.work += (search.status.pending - first) // 2
    demand = pending[best]
    pending[best] = pending[first]
    pending[first] = demand
    return demand


@compilable
def _recreate(search: Search, limit: float) -> bool:
    """Insert the pending demands. It gives up once the value passes the limit.

    With no limit it serves all that it can, and opens relays where one new ring is too few.
    """
    query = search.query
    is_building = limit == math.inf
    is_splitting = not is_building and uniform(search) < search.tuning.split_rate
    is_thrifty = not is_building and uniform(search) < search.tuning.thrifty_rate
    for place in range(search.status.pending):
        number = _most_urgent(search, place)
        demand = search.demands[number]
        query.unit_allowance = penalty_of(search, number) if is_thrifty else math.inf
        relays = 0
        while demand.waiting:
            query.allowance = limit - _value(search)
            if query.allowance < 0:
                return False
            volume = demand.waiting
            if is_splitting:
                volume = demand.size * (1 + below(search, volume // demand.size))
            if insert(search, number, volume):
                relays = 0
            elif is_building and relays < _RELAYS and open_a_relay(search):
                relays += 1
            else:
                leave_waiting(search, number, demand.waiting)
                break
    return _value(search) <= limit


@compilable
def _build(search: Search, product: int) -> None:
    search.query.new_product = product
    for demand in range(len(search.demands)):
        if search.demands[demand].waiting:
            make_pending(search, demand)
    _rank_pending(search, 2)


@compilable
def _shake(search: Search) -> bool:
    """Make a move, and retry some waiting demands. One of them may be its focus, and goes first."""
    status = search.status
    tuning = search.tuning
    search.query.new_product = below(search, search.offered) if uniform(search) < 0.5 else NONE
    focus = NONE
    if status.unserved and uniform(search) < tuning.focus_rate:
        focus = search.unserved[below(search, status.unserved)]
        make_pending(search, focus)
    if status.live and not ruin(search, focus):
        return False
    share = tuning.retried / (status.unserved + 1)
    for place in range(status.unserved - 1, -1, -1):
        if uniform(search) < share:
            make_pending(search, search.unserved[place])
    _rank_pending(search, below(search, 4))
    if focus != NONE:
        search.demands[focus].urgency = math.inf
    return True


@compilable
def _is_the_best(search: Search) -> bool:
    status = search.status
    if status.waiting != status.best_waiting:
        return status.waiting < status.best_waiting
    if abs(status.cost - status.best_cost) > _TIE:
        return status.cost < status.best_cost
    return status.clutter_share > 0 and status.clutter < status.best_clutter - _TIE


@compilable
def _try(search: Search, heat: float, product: int) -> None:
    """The limit is drawn first, so that a try can end as soon as it is lost.

    At infinite heat it ruins nothing, and inserts what waits with new rings of the product.
    """
    status = search.status
    tuning = search.tuning
    status.slack = _TIE - heat * math.log(uniform(search))
    limit = _value(search) + status.slack
    status.tries += 1
    status.work += 100
    thrift_range = tuning.most_thrift / tuning.least_thrift
    search.query.thrift = tuning.least_thrift * thrift_range ** uniform(search)
    if heat == math.inf:
        _build(search, product)
    is_kept = (heat == math.inf or _shake(search)) and _recreate(search, limit)
    end_try(search, is_kept)
    if _is_the_best(search):
        save(search)


def anneal(
    tables: Search, heat: float, penalty_level: float, work: int, floor: float, product: int
) -> float:
    """Make one try, and more for so much work, or until the best design costs only ``floor``.

    The first call starts from the saved design. It returns the value that it ends at.
    """
    search = by_reference(tables)
    status = search.status
    if not status.tries:
        restore(search)
    set_penalties(search, penalty_level)
    last = status.work + work
    while True:
        _try(search, heat, product)
        if status.work >= last or (not status.best_waiting and status.best_cost <= floor):
            return _value(search)
