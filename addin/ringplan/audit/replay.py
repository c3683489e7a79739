"""The checks that every design gets."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import networkx as nx

from ringplan.audit.packing import Holder, Lot, fits_whole, fluid_limits
from ringplan.model.bill import Bill
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.prices import Part

Faults = Iterator[str]


class Replay:
    def __init__(self, instance: Instance, design: Design, bill: Bill) -> None:
        self.instance, self.design, self.bill = instance, design, bill
        self.prices = instance.prices
        self.equipment = instance.equipment
        self.links = {link.name: link for link in instance.links}
        self.hops = {(link.start, link.name, link.end) for link in instance.links}
        self.hops |= {hop[::-1] for hop in self.hops}
        self.failing_sites = instance.nodes if instance.scenario.survives_sites else ()
        self._parts: dict[str, list[set[str]]] = {}  # of the network without a site

    def exceeds(self, need: float, have: float) -> bool:
        """Whole designs get no tolerance."""
        return need > have + (0 if self.bill.whole else 1e-7 * max(1.0, abs(have)))

    def differs(self, one: float, other: float) -> bool:
        return self.exceeds(one, other) or self.exceeds(other, one)

    def within_max_fill(self, capacity: float) -> float:
        """In whole units, but for float noise: 29% of 100 is 29."""
        return math.floor(float(f"{capacity * self.instance.scenario.max_fill:.11g}"))

    def fits(self, units: Mapping[Lot, float], holders: Sequence[Holder]) -> bool:
        if any(self.exceeds(need, most) for need, most in fluid_limits(units, holders)):
            return False
        return not self.bill.whole or fits_whole(units, holders)

    def name_of(self, key: DemandKey) -> str:
        demand = self.instance.demands_by_key.get(key)
        return demand.label if demand and demand.label else path_name(sorted(key[0]))

    def structure(self) -> Faults:
        if set(self.bill.links) != set(self.links):
            yield "the bill does not list exactly the allowed links"
        if set(self.bill.sites) != set(self.instance.nodes):
            yield "the bill does not list exactly the network's nodes"
        if any(own.keys() != set(self.equipment) for own in self.bill.sites.values()):
            yield "the bill lists other equipment or prices than the planner's"
        backups = [route for failure in self.design.restoration for route in failure.routes]
        routes = [*self.design.routes, *self.design.protection, *backups]
        yield from self._spurs()
        for route in routes:
            if not self.is_walk(route.nodes, route.links):
                yield f"route {path_name(route.nodes)} does not follow allowed links"
        quantities = {
            *(route.volume for route in routes),
            *(size.capacity for size in self.bill.links.values()),
            *(size.capacity for size in self.bill.rings.values()),
            *(item.quantity for item in self.bill.items),
        }
        for quantity in quantities:
            if not 0 <= quantity < math.inf or (self.bill.whole and quantity % 1):
                yield f"{quantity} is not a possible quantity"

    def _spurs(self) -> Faults:
        for name in self.instance.spurs & self.links.keys():
            spur, rest = self.links[name], nx.MultiGraph()
            rest.add_nodes_from(self.instance.nodes)
            rest.add_edges_from(
                (each.start, each.end) for each in self.instance.links if each != spur
            )
            if nx.has_path(rest, spur.start, spur.end):
                yield f"link {name} is left unprotected, though there is a way round it"
        # To cross a spur and come back would excuse a route from the failure of that spur.
        for route in self.design.routes if self.instance.spurs else ():
            crossed = [link for link in route.links if link in self.instance.spurs]
            if route.terms.is_protected and len(set(crossed)) < len(crossed):
                yield f"route {path_name(route.nodes)} crosses a spur that it need not"

    def is_past_saving(self, route: Route, site: str) -> bool:
        """Whether it ends at the site, or has no way round it and the planner accepts that."""
        if site in route.ends or site not in self.instance.cut_sites:
            return site in route.ends
        if site not in self._parts:
            rest = nx.Graph(hop[::2] for hop in self.hops)
            rest.remove_node(site)
            self._parts[site] = list(nx.connected_components(rest))
        return not any(part.issuperset(route.ends) for part in self._parts[site])

    def is_walk(self, nodes: tuple[str, ...], links: tuple[str, ...]) -> bool:
        hops = zip(nodes, links, nodes[1:], strict=False)
        return len(nodes) == len(links) + 1 > 1 and self.hops.issuperset(hops)

    def demands(self) -> Faults:
        wanted: dict[DemandKey, float] = defaultdict(int)
        for demand in self.instance.demands:
            wanted[demand.key] += demand.volume
        carried = by_demand(self.design.routes)
        for key in {**wanted, **carried}:
            if self.differs(carried[key], wanted[key]):
                yield (
                    f"demand {self.name_of(key)} wants {wanted[key]:g} "
                    f"and is given {carried[key]:g}"
                )
        working = self.working_loads()
        for link, size in self.bill.links.items():
            if self.differs(working[link], size.working):
                yield f"link {link} carries {working[link]:g}, not the {size.working:g} billed"
            if self.exceeds(size.working + size.protection, size.capacity):
                yield f"link {link} has less capacity than its working load and protection"
            if (most := self.links[link].max_capacity) is not None and self.exceeds(
                size.capacity, most
            ):
                yield f"link {link} is over its Max capacity"

    def working_loads(self) -> dict[str, float]:
        return tally(self.design.routes, "links")

    def failures(self) -> Faults:
        raise NotImplementedError

    def cost_parts(self) -> dict[Part, float]:
        parts = dict.fromkeys(Part, 0.0)
        parts[Part.LINK] = sum(
            self.links[e].cost * size.capacity for e, size in self.bill.links.items()
        )
        for own in self.bill.sites.values():
            for equipment, quantity in own.items():
                parts[equipment.part] += quantity * equipment.price
        return parts

    def costs(self) -> Faults:
        parts = self.cost_parts()
        for name, amount in (*parts.items(), ("total", sum(parts.values()))):
            if not math.isclose(amount, billed := getattr(self.bill.cost, name), rel_tol=1e-9):
                yield f"the {name} cost is {amount:g}, not the {billed:g} billed"


def by_demand(routes: Iterable[Route]) -> dict[DemandKey, float]:
    volumes: dict[DemandKey, float] = defaultdict(int)
    for route in routes:
        volumes[route.key] += route.volume
    return volumes


def tally(routes: Iterable[Route], part: str) -> dict[str, float]:
    """The volume on each of the routes' ``links``, or at each of their ``nodes``."""
    volumes: dict[str, float] = defaultdict(int)
    for route in routes:
        for name in getattr(route, part):
            volumes[name] += route.volume
    return volumes


def path_name(nodes: Iterable[str]) -> str:
    return "–".join(nodes)
