"""From routes to the loads on links and sites, and from those to a bill."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ringplan.architectures.protocol import Usage
from ringplan.architectures.switched.packing import Circuits
from ringplan.architectures.switched.plant import Loads, States, plant_of
from ringplan.model.bill import Bill
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance

Signed = Iterable[tuple[Route, int]]  # routes that are added (1) or removed (-1)
Peaks = Mapping[str, Mapping[tuple[str, DemandKey], float]]  # of "links" and "nodes"


def loads(signed: Signed) -> tuple[dict[str, float], dict[str, float]]:
    """On each link, and at each site."""
    on_link: dict[str, float] = defaultdict(int)
    at_node: dict[str, float] = defaultdict(int)
    for route, sign in signed:
        for link in route.links:
            on_link[link] += sign * route.volume
        for node in route.nodes:
            at_node[node] += sign * route.volume
    return on_link, at_node


def switched_bill(
    instance: Instance, design: Design, spare: Loads, changes: Iterable[Signed], *, whole: bool
) -> Bill:
    """``changes`` are what each failure does to the loads."""
    plant = plant_of(instance)
    states = circuit_states(design, changes) if whole and plant.needs_packing else {}
    working = loads((route, 1) for route in design.routes)
    return plant.bill(working, spare, states, design.purchases if whole else (), whole=whole)


def circuits_on_links(signed: Signed) -> dict[str, Counter[int]]:
    """How many there are of each size above 1."""
    counts: dict[str, Counter[int]] = defaultdict(Counter)
    for route, sign in signed:
        if (size := route.terms.size) > 1:
            for link in route.links:
                counts[link][size] += sign * round(route.volume / size)
    return counts


def in_order(counts: Counter[int]) -> Circuits:
    return tuple(sorted((+counts).items(), reverse=True))


def circuit_states(design: Design, changes: Iterable[Signed]) -> States:
    nominal = circuits_on_links((route, 1) for route in (*design.routes, *design.protection))
    states = defaultdict(set, {link: {in_order(own)} for link, own in nominal.items()})
    for signed in changes:
        for link, change in circuits_on_links(signed).items():
            if +change:
                states[link].add(in_order(nominal[link] + change))
    return {link: frozenset(own) for link, own in states.items()}


def demand_loads(signed: Signed, part: str) -> dict[tuple[str, DemandKey], float]:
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
