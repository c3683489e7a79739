"""The present value of steps that are designed together.

All is priced as if it were bought in the last step, and pays interest for each *early* step that
needs it. With only one step there are none, and nothing here runs.
"""

from ringplan.architectures.ring_systems.anneal.ports import price_for
from ringplan.architectures.ring_systems.anneal.state import Cards, Ring, Search
from ringplan.optimise.compiled import compilable

_FORBIDDEN = 1e4  # nodes, for a ring that its first step cannot buy


@compilable
def interest_between(search: Search, step: int, paid_from: int) -> float:
    """As a share of the price, for having something from a step on instead of from a later one."""
    return max(0.0, search.interest[step] - search.interest[paid_from])


@compilable
def may_buy_in(ring: Ring, step: int) -> bool:
    return ring.steps >> step & 1 == 1


@compilable
def node_interest(search: Search, ring: Ring, at: int) -> float:
    """What the query's traffic adds by needing a node there early."""
    if ring.is_promised[at]:
        return 0.0
    share = interest_between(search, search.query.step, ring.first_step_at[at])
    return share * search.products[ring.product].node_price


@compilable
def fibre_interest(search: Search, ring: Ring) -> float:
    if ring.has_promises:
        return 0.0
    return interest_between(search, search.query.step, ring.first_step) * ring.fibre_price


@compilable
def card_interest(
    search: Search, number: int, cards: Cards, step: int, at: int, units: int
) -> float:
    """What so many more units add, from a step on."""
    added = 0.0
    for early in range(step, search.early_steps):
        load = search.early_loads[number][early][cards.bay][at]
        price = price_for(search, cards, load + units) - price_for(search, cards, load)
        added += price * interest_between(search, early, early + 1)
    return added


@compilable
def add_early_ports(
    search: Search, number: int, cards: Cards, step: int, at: int, units: int
) -> None:
    search.status.cost += card_interest(search, number, cards, step, at, units)
    for early in range(step, search.early_steps):
        search.early_loads[number][early][cards.bay][at] += units
        before = search.early_ports[number][early][at]
        search.early_ports[number][early][at] = before + units
        if before == 0 or before + units == 0:
            search.rings[number].is_stale = True
        search.status.work += 2


@compilable
def _nodes_in(ring: Ring, step: int, reach: float) -> int:
    """The fewest for the drops that it has by then."""
    first = 0
    while ring.first_step_at[first] > step:
        first += 1
    nodes = 0
    km = 0.0
    for hop in range(ring.size):
        at = (first + hop) % ring.size
        if ring.first_step_at[at] <= step or km + ring.km[at] > reach:
            nodes += 1
            km = 0.0
        km += ring.km[at]
    return nodes


@compilable
def recount_interest(search: Search, ring: Ring) -> None:
    """On its fibre and its nodes."""
    product = search.products[ring.product]
    ports = search.early_ports[ring.number]
    ring.first_step = search.early_steps
    for at in range(ring.size):
        step = 0
        while step < search.early_steps and not (ports[step][at] or ring.has_old_node[at]):
            step += 1
        ring.first_step_at[at] = step
        ring.first_step = min(ring.first_step, step)
    interest = 0.0
    for step in range(ring.first_step, search.early_steps):
        nodes = _nodes_in(ring, step, product.reach) - ring.old_nodes
        price = ring.fibre_price + nodes * product.node_price
        interest += price * interest_between(search, step, step + 1)
    if ring.legs and not ring.is_old and not may_buy_in(ring, ring.first_step):
        interest += _FORBIDDEN
    search.status.cost += interest - ring.interest
    search.status.work += ring.size * search.early_steps
    ring.interest = interest
