"""From routes to the loads on links and sites, and from those to a bill."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ringplan.architectures.protocol import Usage
from ringplan.architectures.switched.plant import Loads, plant_of
from ringplan.model.bill import Bill
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance

Peaks = Mapping[str, Mapping[tuple[str, DemandKey], float]]  # of "links" and "nodes"


def loads(signed: Iterable[tuple[Route, int]]) -> tuple[dict[str, float], dict[str, float]]:
    """Of routes that are added (1) or removed (-1)."""
    on_link: dict[str, float] = defaultdict(int)
    at_node: dict[str, float] = defaultdict(int)
    for route, sign in signed:
        for link in route.links:
            on_link[link] += sign * route.volume
        for node in route.nodes:
            at_node[node] += sign * route.volume
    return on_link, at_node


def switched_bill(instance: Instance, design: Design, spare: Loads, *, whole: bool) -> Bill:
    return plant_of(instance).bill(loads((route, 1) for route in design.routes), spare, whole=whole)


def demand_loads(
    signed: Iterable[tuple[Route, int]], part: str
) -> dict[tuple[str, DemandKey], float]:
    """What each demand puts on each of the ``links``, or each of the ``nodes``."""
    volumes: dict[tuple[str, DemandKey], float] = defaultdict(float)
    for route, sign in signed:
        for name in getattr(route, part):
            volumes[name, route.key] += sign * route.volume
    return volumes


def switched_usage(bill: Bill, peaks: Peaks) -> Iterator[Usage]:
    uses: dict[tuple[str, str], dict[DemandKey, float]] = defaultdict(dict)
    for part, peak in peaks.items():
        for (name, key), volume in peak.items():
            uses[part, name][key] = volume
    for item in bill.items:
        yield item.cost, uses[("nodes", item.site) if item.site else ("links", item.link)]
