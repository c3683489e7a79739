"""What a bill's equipment may carry, for moving routes about within it.

A resource is a link, then a site, and then, in a whole design, a link on each gauge.
"""

from collections import defaultdict

import numpy as np

from ringplan.architectures.switched.plant import plant_of
from ringplan.model.bill import Bill
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.optimise.graph import Floats, Graph


class Capacities:
    """``most`` [resource] is the highest load that keeps every rule."""

    def __init__(self, instance: Instance, graph: Graph, bill: Bill) -> None:
        plant = plant_of(instance)
        self._graph = graph
        self._gauges = plant.gauges if bill.whole else ()
        most = [plant.usable(bill.links[e.name].capacity, whole=bill.whole) for e in graph.links]
        most += [plant.switchable(bill, site) for site in graph.node_names]
        lines = lines_on_links(bill)
        for gauge in self._gauges:
            most += [sum(map(gauge.holds, lines[link.name])) for link in graph.links]
        self.most: Floats = np.array(most, dtype=float)

    def loads(self, route: Route) -> dict[int, float]:
        """By resource."""
        graph, size = self._graph, route.terms.size
        links = [graph.link_index[link] for link in route.links]
        sites = [graph.link_count + graph.node_index[site] for site in route.nodes]
        loads = dict.fromkeys(links + sites, route.volume)
        for number, gauge in enumerate(self._gauges, 1):
            first = graph.node_count + number * graph.link_count
            weight = route.volume / size * gauge.weight(size)
            loads |= {first + link: weight for link in links}
        return loads


def lines_on_links(bill: Bill) -> dict[str, tuple[int, ...]]:
    """The capacity of each."""
    lines: dict[str, tuple[int, ...]] = defaultdict(tuple)
    for placed in bill.systems:
        for link in placed.links:
            lines[link] += (placed.system.capacity,)
    return lines
