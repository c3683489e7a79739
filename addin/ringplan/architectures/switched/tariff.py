"""What the whole equipment of each link and site costs at any load.

A *resource* is a link, or after the links a site.
"""

import bisect
from collections.abc import Callable
from functools import partial

from ringplan.architectures.switched.plant import Plant
from ringplan.optimise.graph import Graph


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
    """[resource], in cost units. Exceeding a Max capacity has the graph's ``overflow_price``."""

    def on_link(link: int, load: int) -> float:
        price, overflow = plant.link_price(graph.links[link], load)
        return price / cost_unit + overflow * graph.overflow_price

    def at_site(site: str, load: int) -> float:
        return plant.site_price(site, load) / cost_unit

    links = [Tariff(partial(on_link, link)) for link in range(graph.link_count)]
    return links + [Tariff(partial(at_site, site)) for site in graph.node_names]
