"""What the whole equipment of each link and site costs at any load.

A *resource* is a link, or after the links a site.
"""

import bisect
import operator
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from ringplan.architectures.switched.plant import Plant
from ringplan.optimise.graph import Bools, Floats, Graph, Ints


class Tariff(dict[int, float]):
    """One resource's price by its load. It is a dict since searches look prices up by millions."""

    def __init__(self, price_of: Callable[[int], float]) -> None:
        self._price_of = price_of

    def __missing__(self, load: int) -> float:
        self[load] = self._price_of(load)
        return self[load]

    def step_below(self, load: int) -> int:
        """The highest load that costs less than this one, or -1."""
        return bisect.bisect_left(range(load), self[load], key=self.__getitem__) - 1

    def top_of_step(self, load: int, most: int) -> int:
        """The highest load, up to ``most``, that costs no more than this one."""
        higher = range(load + 1, most + 1)
        return load + bisect.bisect_right(higher, self[load], key=self.__getitem__)


def tariffs_of(plant: Plant, graph: Graph, cost_unit: float) -> list[Tariff]:
    """[resource], in cost units."""
    on_link = partial(_on_link, plant, graph, cost_unit)

    def at_site(site: str, load: int) -> float:
        return plant.site_price(site, load) / cost_unit

    links = [Tariff(partial(on_link, link)) for link in range(graph.link_count)]
    return links + [Tariff(partial(at_site, site)) for site in graph.node_names]


def _on_link(
    plant: Plant, graph: Graph, cost_unit: float, link: int, load: int, weights: Sequence[int] = ()
) -> float:
    """Exceeding a Max capacity has the graph's ``overflow_price``."""
    price, overflow = plant.link_price(graph.links[link], load, weights)
    return price / cost_unit + overflow * graph.overflow_price


class Gaps:
    """What links cost beyond their tariffs, because whole circuits leave gaps in their lines.

    It counts the circuits by the plant's gauges, in every state. With no gauges it is false.
    """

    def __init__(self, plant: Plant, graph: Graph, cost_unit: float, fixed: Floats) -> None:
        """``fixed`` [state, link, gauge] is the weight that no choice changes."""
        self._gauges = plant.gauges
        self._weights: Ints = fixed.round().astype(np.intp)
        self._peaks: Ints = self._weights.max(axis=0)
        self._on_link = cache(partial(_on_link, plant, graph, cost_unit))
        self._held = cache(lambda link, load: plant.weights_held(graph.links[link], load))

    def __bool__(self) -> bool:
        return bool(self._gauges)

    def load(self, uses: Bools, volume: int, size: int) -> None:
        """``uses`` is [state, link]. A negative volume unloads."""
        if size > 1:
            self._weights[uses] += self._weights_of(volume, size)
            self._peaks = self._weights.max(axis=0)

    def price(self, loads: Sequence[int]) -> float:
        """``loads`` are the peaks."""
        return sum(self._extras(loads, self._peaks)) if self else 0.0

    def added_to(
        self, prices: list[float], rents: list[float], loads: Sequence[int], volume: int, size: int
    ) -> list[float]:
        """The prices of more circuits at each resource, with the gaps that they make or fill."""
        if not self:
            return prices
        before = self._extras(loads, self._peaks)
        more = [load + volume for load in loads]
        after = self._extras(more, self._peaks + self._weights_of(volume, size))
        on_links = [
            max(rent, price + new - old)
            for old, new, price, rent in zip(before, after, prices, rents, strict=False)
        ]
        return on_links + prices[len(on_links) :]

    def would_peak(self, states: list[int], volume: int, size: int) -> Bools:
        """[one of these states, link]: whether more circuits there would raise a peak."""
        raised = self._weights[states] + self._weights_of(volume, size) > self._peaks
        return np.asarray(raised.any(axis=2))

    def _weights_of(self, volume: int, size: int) -> Ints:
        return np.array([volume // size * gauge.weight(size) for gauge in self._gauges])

    def _extras(self, loads: Sequence[int], weights: Ints) -> list[float]:
        return list(map(self._extra, range(len(weights)), loads, weights.tolist()))

    def _extra(self, link: int, load: int, weights: list[int]) -> float:
        if all(map(operator.le, weights, self._held(link, load))):
            return 0.0
        return self._on_link(link, load, tuple(weights)) - self._on_link(link, load)
