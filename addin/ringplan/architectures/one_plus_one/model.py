"""What is left to choose in 1+1, beside the loads that no choice changes."""

from dataclasses import replace

import numpy as np

from ringplan.architectures.one_plus_one.pairing import paired, switched
from ringplan.architectures.one_plus_one.parameters import PairParameters
from ringplan.architectures.one_plus_one.routes import Column, Volumes, paired_design
from ringplan.architectures.switched.plant import plant_of
from ringplan.architectures.switched.sizing import loads
from ringplan.architectures.trimming import still_to_carry
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.optimise.graph import Floats, Graph


class PairModel:
    """Its ``graph`` has the traffic and the Max capacity that the kept circuits leave.

    A resource is a link, or after the links a site.
    """

    def __init__(self, instance: Instance, parameters: PairParameters) -> None:
        self.instance = instance
        self.parameters = parameters
        self.plant = plant_of(instance)
        self.kept = kept = switched(instance, paired(instance, instance.base.circuits))
        on_link, at_site = loads((route, 1) for route in (*kept.routes, *kept.protection))
        graph = Graph.of(still_to_carry(instance), instance.links)
        links = (
            replace(e, max_capacity=e.max_capacity - round(on_link[e.name]))
            if e.max_capacity
            else e
            for e in graph.links
        )
        self.graph = graph = replace(graph, links=tuple(links))
        self.standing: Floats = np.array(  # [resource]
            [*(on_link[e.name] for e in graph.links), *map(at_site.__getitem__, graph.node_names)],
            dtype=float,
        )
        self.fixed = self.standing + _fixed_loads(graph)
        per_site = np.full(graph.node_count, self.plant.switching_cost)
        self.prices: Floats = np.append(list(map(self.plant.link_cost, graph.links)), per_site)
        self.cost_unit = float(self.prices[: graph.link_count].mean() + per_site[0]) or 1.0

    def resources(self, column: Column) -> list[int]:
        """Of both paths, without their first site."""
        graph, (stretch, pair) = self.graph, column
        sites = (site for path in pair for site in graph.nodes_along(stretch.start, path)[1:])
        return [*pair[0], *pair[1], *(graph.link_count + site for site in sites)]

    def design(self, volumes: Volumes) -> Design:
        new, kept = paired_design(self.graph, volumes), self.kept
        failures = {(each.failed, each.site): each for each in new.restoration}
        for each in kept.restoration:
            more = failures.get((each.failed, each.site))
            failures[each.failed, each.site] = replace(
                each, routes=each.routes + (more.routes if more else ())
            )
        routes, protection = kept.routes + new.routes, kept.protection + new.protection
        return Design(routes, (), tuple(failures.values()), protection)


def _fixed_loads(graph: Graph) -> Floats:
    """The spurs, the sites that they reach, and the first site of each route and second path."""
    fixed = np.zeros(graph.link_count + graph.node_count)
    sites = fixed[graph.link_count :]
    np.add.at(sites, graph.demand_ends[:, 0], graph.volume)
    for stretch in graph.stretches:
        sites[stretch.start] += graph.volume[stretch.demand]
    for volume, crossings in zip(graph.volume, graph.crossings, strict=True):
        for _, spur, far_end in crossings:
            fixed[spur] += volume
            sites[far_end] += volume
    return fixed
