"""What is left to choose in 1+1, beside the loads that no choice changes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ringplan.architectures.one_plus_one.delay import DelayLimits
from ringplan.architectures.one_plus_one.pairing import paired, switched
from ringplan.architectures.one_plus_one.parameters import PairParameters
from ringplan.architectures.one_plus_one.routes import Column, Volumes, paired_design
from ringplan.architectures.switched.graph import SwitchedGraph, switched_graph
from ringplan.architectures.switched.plant import plant_of
from ringplan.architectures.switched.sizing import loads
from ringplan.architectures.trimming import still_to_carry
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.optimise.graph import Floats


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
        graph = switched_graph(still_to_carry(instance))
        self.standing: Floats = np.array(  # [resource]
            [*(on_link[e.name] for e in graph.links), *map(at_site.__getitem__, graph.node_names)],
            dtype=float,
        )
        self.graph = graph = replace(graph, standing=self.standing[: graph.link_count])
        self.fixed = self.standing + fixed_loads(graph, graph.volume.tolist())
        per_site = np.full(graph.node_count, self.plant.switching_cost)
        self.prices: Floats = np.append(list(map(self.plant.link_cost, graph.links)), per_site)
        self.cost_unit = float(self.prices[: graph.link_count].mean() + per_site[0]) or 1.0

    @cached_property
    def limits(self) -> DelayLimits:
        return DelayLimits(
            self.graph, (self.prices[: self.graph.link_count] + self.prices[-1]).tolist()
        )

    @cached_property
    def fixed_weights(self) -> Floats:
        """[link, gauge]: of the kept circuits, and of the others on spurs."""
        graph, gauges = self.graph, self.plant.gauges
        paths = [
            ([graph.link_index[link] for link in route.links], route.volume, route.terms.size)
            for route in (*self.kept.routes, *self.kept.protection)
        ]
        paths += zip(map(list, graph.spurs_crossed), graph.volume, graph.sizes, strict=True)
        weights = np.zeros((graph.link_count, len(gauges)))
        for links, volume, size in paths:
            weights[links] += [volume / size * gauge.weight(size) for gauge in gauges]
        return weights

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


def fixed_loads(graph: SwitchedGraph, volumes: Sequence[float]) -> Floats:
    """The spurs, the sites that they reach, and the first site of each route and second path."""
    fixed = np.zeros(graph.link_count + graph.node_count)
    sites = fixed[graph.link_count :]
    np.add.at(sites, graph.demand_ends[:, 0], volumes)
    for stretch in graph.stretches:
        if graph.is_protected[stretch.demand]:
            sites[stretch.start] += volumes[stretch.demand]
    for volume, crossings in zip(volumes, graph.crossings, strict=True):
        for _, spur, far_end in crossings:
            fixed[spur] += volume
            sites[far_end] += volume
    return fixed
