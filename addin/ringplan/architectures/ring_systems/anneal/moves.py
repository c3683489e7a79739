"""Draw a way to ruin a design. The moves that keep its rings' cycles are here too."""

from ringplan.architectures.ring_systems.anneal.chance import below, uniform
from ringplan.architectures.ring_systems.anneal.circuits import (
    remove,
)
from ringplan.architectures.ring_systems.anneal.parameters import Move
from ringplan.architectures.ring_systems.anneal.ring_moves import (
    merge,
    open_another,
    reshape,
    split,
)
from ringplan.architectures.ring_systems.anneal.rings import (
    position_of,
    promise,
    settle,
)
from ringplan.architectures.ring_systems.anneal.state import NONE, Search
from ringplan.architectures.ring_systems.anneal.taking import (
    ANYWHERE,
    close_ring,
    drops_at,
    loosen,
    neighbour,
    promise_drops,
    ring_through,
    some_drop,
    take,
    take_at_site,
    weak_drop,
)
from ringplan.optimise.compiled import compilable


@compilable
def _reroute(search: Search, number: int, other: int) -> None:
    if uniform(search) < 0.5:
        promise_drops(search, number)
        promise_drops(search, other)
    loosen(search, number, 2 + search.tuning.rerouted * uniform(search))
    loosen(search, other, search.tuning.loosened)


@compilable
def _clear_node(search: Search, number: int, other: int, share: float) -> None:
    """Insertion would mostly buy the same node again, so that may be barred."""
    ring = search.rings[number]
    at = weak_drop(search, ring)
    take(search, number, at, share)
    if ring.is_stale and not ring.ports[at] and uniform(search) < search.tuning.bar_rate:
        ring.barred_at = at
    loosen(search, other, search.tuning.loosened)


@compilable
def _add_node(search: Search, number: int, other: int, site: int) -> None:
    """A ring that has all the nodes that it may have gives one up for it."""
    ring = search.rings[number]
    at = position_of(ring, site)
    if at == NONE or not ring.added_nodes[at]:
        at = below(search, ring.size)
    site = ring.site[at]
    if ring.nodes + ring.added_nodes[at] > search.products[ring.product].max_nodes:
        take(search, number, weak_drop(search, ring), 1.0)
    promise(search, number, at)
    if uniform(search) < 0.3:
        for place in range(search.sites[site].passing):
            take(search, search.passing_rings[site][place], search.passing_at[site][place], 1.0)
    else:
        take_at_site(
            search, other if uniform(search) < 0.5 else ring_through(search, site), site, 1.0
        )
    loosen(search, number, search.tuning.loosened)


@compilable
def _put_off(search: Search, number: int, other: int) -> None:
    """Take the circuits that need a ring first, or one of its nodes.

    The neighbour may be promised its nodes, which brings them forward instead.
    """
    ring = search.rings[number]
    at = ANYWHERE if uniform(search) < 0.4 else some_drop(search, ring)
    step = ring.first_step if at == ANYWHERE else ring.first_step_at[at]
    if ring.is_old:
        step = below(search, search.early_steps + 1)
    leg = ring.first_leg
    search.status.work += ring.legs
    while leg != NONE:
        own = search.legs[leg]
        leg = own.next_on_ring
        if own.step <= step and (at == ANYWHERE or drops_at(own, at)):
            while leg != NONE and search.legs[leg].circuit == own.circuit:
                leg = search.legs[leg].next_on_ring
            remove(search, own.circuit)
    if other != number and uniform(search) < 0.5:
        promise_drops(search, other)
    loosen(search, other, 3 * search.tuning.loosened)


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
            number = ring_through(search, site)
    other = neighbour(search, number)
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
        close_ring(search, number)
        take(search, other, ANYWHERE, uniform(search) * uniform(search))
    elif move == Move.RESHAPE:
        search.status.reshaped = number
        is_made = reshape(search, number, other)
        search.status.reshaped = NONE
    elif move == Move.MERGE:
        is_made = merge(search, number, other)
    elif move == Move.SPLIT:
        is_made = split(search, number, other if uniform(search) < 0.6 else number)
    elif move == Move.OPEN:
        is_made = open_another(search, number, other)
    else:
        _put_off(search, number, other)
    settle(search)
    return is_made
