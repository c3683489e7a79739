"""Share a design's cost among its demands."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

from ringplan.model.bill import MeshNode
from ringplan.model.costing import mesh_node_cost
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced

Ends = tuple[str, str]
Uses = Iterator[tuple[float, Mapping[Ends, float]]]  # a cost, and each demand's use of the thing


def demand_costs(instance: Instance, priced: Priced) -> dict[Ends, float]:
    costs = {(demand.start, demand.end): 0.0 for demand in instance.demands}
    for cost, uses in _ring_uses(priced) if instance.is_ring else _mesh_uses(instance, priced):
        total = sum(uses.values())
        for ends, use in uses.items():
            costs[ends] += cost * use / total if use else 0
    return costs


def _ring_uses(priced: Priced) -> Uses:
    """Each ring, by VC-4s times the links of it that they cross, and each spur by VC-4s."""
    uses: dict[str, dict[Ends, float]] = defaultdict(lambda: defaultdict(float))
    for route in priced.design.routes:
        for leg in route.legs:
            uses[leg.ring][route.ends] += route.volume * len(leg.links)
    yield from ((size.cost, uses[ring]) for ring, size in priced.bill.rings.items())
    for spur, cost in priced.bill.spurs.items():
        crossing: dict[Ends, float] = defaultdict(float)
        for route in priced.design.routes:
            crossing[route.ends] += route.volume * (spur in route.links)
        yield cost, crossing


def _with_protection(
    instance: Instance, design: Design, part: str, working: Mapping[tuple[str, Ends], float]
) -> dict[tuple[str, Ends], float]:
    """Between spurs, a protection path serves every demand whose route joins its two ends."""
    uses = defaultdict(float, working)
    riders: dict[frozenset[str], list[Route]] = defaultdict(list)
    for route in design.routes:
        for stretch in route.between(instance.spurs):
            riders[frozenset(stretch.ends)].append(route)
    for path in design.protection:
        routes = riders[frozenset(path.ends)]
        total = sum(route.volume for route in routes)
        for route, name in itertools.product(routes, getattr(path, part)):
            uses[name, route.ends] += path.volume * route.volume / total
    return uses


def _mesh_uses(instance: Instance, priced: Priced) -> Uses:
    """Each link and node, by the most that a demand puts on it in any state."""
    design, bill = priced.design, priced.bill
    costs = {
        "links": {link.name: link.cost * bill.links[link.name].capacity for link in instance.links},
        "nodes": {
            name: mesh_node_cost(instance.prices, node)
            for name, node in bill.nodes.items()
            if isinstance(node, MeshNode)
        },
    }
    # 1+1 has no changes to look at: it is on both paths at once.
    failures = [] if design.protection else list(map(design.changes_in, design.restoration))
    for part, cost_of in costs.items():
        working: dict[tuple[str, Ends], float] = defaultdict(float)
        for route in design.routes:
            for name in getattr(route, part):
                working[name, route.ends] += route.volume
        peak: dict[tuple[str, Ends], float] = defaultdict(float, working)
        for changes in failures:
            change: dict[tuple[str, Ends], float] = defaultdict(float)
            for route, sign in changes:
                for name in getattr(route, part):
                    change[name, route.ends] += sign * route.volume
            for key, extra in change.items():
                peak[key] = max(peak[key], working[key] + extra)
        if design.protection:  # its two paths may also meet at nodes
            peak = _with_protection(instance, design, part, working)
        uses: dict[str, dict[Ends, float]] = defaultdict(dict)
        for (name, ends), volume in peak.items():
            uses[name][ends] = volume
        yield from ((cost, uses[name]) for name, cost in cost_of.items())
