"""Choose a new system for some traffic that waits, by growing its set of sites."""

import random
from collections.abc import Callable, Mapping, Sequence

from ringplan.architectures.cycles.shapes import Shape, Shapes, span_of
from ringplan.model.systems import Kind

Waiting = Mapping[tuple[int, int], float]  # volumes, by their two sites

_SITES_TRIED = 4  # in each step: those with the most traffic to the sites so far
_PATIENCE = 2  # steps that gain nothing. A site often brings enough only with the next one


def proposal(
    shapes: Shapes,
    first: Shape,
    sites: frozenset[int],
    waiting: Waiting,
    worth: Sequence[Sequence[float]],
    draw: random.Random,
    is_allowed: Callable[[Shape], bool],
) -> tuple[float, Shape]:
    """The shape that carries the most ``worth`` for its price, and that ratio.

    ``first`` can carry a leg with ports at these ``sites``, and so can the result.
    """
    seed = min(sites), max(sites)
    inside = {pair: volume for pair, volume in waiting.items() if sites.issuperset(pair)}
    best = last = (_yield(shapes, first, inside, worth), first)
    failures = 0
    while failures < _PATIENCE:
        ties: dict[int, dict[tuple[int, int], float]] = {}
        for (one, other), volume in waiting.items():
            if (one in sites) != (other in sites):
                ties.setdefault(other if one in sites else one, {})[one, other] = volume
        strength = {site: sum(own.values()) * draw.uniform(0.4, 1) for site, own in ties.items()}
        options = []
        for site in sorted(ties, key=strength.__getitem__, reverse=True)[:_SITES_TRIED]:
            for shape in shapes.near(first.product, sites | {site}, last[1].cycle):
                if is_allowed(shape) and shapes.ways(shape, *seed):
                    ratio = _yield(shapes, shape, inside | ties[site], worth)
                    options.append((ratio * draw.uniform(0.93, 1), ratio, site, shape))
                    break
        if not options:
            break
        _, ratio, site, shape = max(options)
        sites, inside, last = sites | {site}, inside | ties[site], (ratio, shape)
        best, failures = (last, 0) if ratio > best[0] else (best, failures + 1)
    return best


def _yield(
    shapes: Shapes, shape: Shape, waiting: Waiting, worth: Sequence[Sequence[float]]
) -> float:
    """The worth of what a greedy packing fits in, over the price."""
    product, size = shapes.products[shape.product], len(shape.cycle[0])
    free, ports = [float(product.slots)] * size, [product.max_ports] * size
    carried = units = 0.0
    ways = {pair: shapes.ways(shape, *pair) for pair in waiting}
    dearest_first = sorted(waiting, key=lambda pair: -worth[pair[0]][pair[1]])
    left = dict(waiting)
    for choice in (0, 1):
        for pair in dearest_first:
            if left[pair] and len(ways[pair]) > choice:
                start, end = ways[pair][choice]
                span = (0,) if product.kind is Kind.DEDICATED_RING else span_of(size, start, end)
                if volume := min(left[pair], ports[start], ports[end], *(free[at] for at in span)):
                    for at in span:
                        free[at] -= volume
                    ports[start] -= volume
                    ports[end] -= volume
                    left[pair] -= volume
                    carried, units = carried + volume * worth[pair[0]][pair[1]], units + volume
    return carried / (shapes.price(shape) + 2 * units * product.port_price + 1e-12)
