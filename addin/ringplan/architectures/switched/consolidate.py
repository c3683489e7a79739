"""Gather traffic on fewer links and sites, where whole equipment costs far more than the LP says.

Each resource is priced at what its equipment costs for each unit that it carries, and the LP is
solved again. Then one link at a time is priced out, or an unused one in.
"""

import random
from collections.abc import Callable, Iterator

import numpy as np

from ringplan.architectures.sizing import cost_of
from ringplan.architectures.switched.plant import Plant
from ringplan.model.bill import Bill
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph
from ringplan.optimise.integer.program import Solution

_SETTLING_STEPS = 2  # after a change: further ones seldom move the routes
_PRICED_OUT = 50  # times a link's price, which no detour costs


def consolidated(
    graph: Graph,
    plant: Plant,
    first: Bill,
    solve: Callable[[Floats], tuple[Solution, Bill]],
    patience: int,
    clock: Clock,
) -> Iterator[Solution]:
    """Ever cheaper solutions. ``solve`` takes a price for each link and then for each site."""
    draw, best, failures = random.Random(clock.seed), first, -1

    def rank(bill: Bill) -> tuple[float, float]:
        return sum(bill.shortfall(graph.links).values()), bill.cost.total * (
            1 + 1e-9 * (bill is not best)
        )

    while failures < patience and not clock.expired():
        prices, is_used = _average_prices(graph, plant, best)
        used, unused = (np.flatnonzero(each).tolist() for each in (is_used, ~is_used))
        if failures >= 0:
            for link in draw.sample(unused, min(len(unused), draw.randint(0, 2))):
                prices[link] = plant.link_cost(graph.links[link])
            prices[max(draw.choices(used, k=2), key=prices.__getitem__)] *= _PRICED_OUT
        failures += 1
        for _ in range(_SETTLING_STEPS):
            solution, bill = solve(prices)
            if rank(bill) < rank(best):
                best, failures = bill, 0
                yield solution
            prices, _ = _average_prices(graph, plant, bill)
    clock.journal.end_stage("consolidating", best.cost.total)


def _average_prices(graph: Graph, plant: Plant, bill: Bill) -> tuple[Floats, np.ndarray]:
    """An unused resource costs what one unit would need. Also, which links are in use."""
    costs = dict.fromkeys(bill.links, 0.0)
    for placed in bill.systems:
        for link in () if placed.is_old else placed.links:
            costs[link] += 2 * placed.system.node_price
    for item in bill.items:
        if item.link:
            costs[item.link] += item.cost
    loads = np.array(
        [bill.links[e.name].working + bill.links[e.name].protection for e in graph.links]
    )
    bought = loads - plant.installed_on(graph)[: graph.link_count]
    prices = [
        costs[link.name] / load if load > 0 else min(line.price for line in plant.lines(link))
        for link, load in zip(graph.links, bought, strict=True)
    ]
    through = np.bincount(graph.ends.ravel(), loads.repeat(2), graph.node_count)
    for site, load in zip(graph.node_names, through, strict=True):
        is_open = load or plant.own_traffic[site]
        prices.append(
            plant.switching_cost if is_open else cost_of(plant.at_site(site, 1, whole=True))
        )
    return np.array(prices), loads > 0
