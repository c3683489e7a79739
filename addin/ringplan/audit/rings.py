"""The checks for ring designs."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from ringplan.audit.fixed_paths import fixed_path_faults
from ringplan.audit.growth import new_routes
from ringplan.audit.replay import Faults, Replay, path_name
from ringplan.model.design import UNPROTECTED, Route
from ringplan.model.network import LENGTH_SLACK, MIN_RING_NODES, Ring
from ringplan.model.prices import Equipment

Stock = dict[Equipment, float]


class RingReplay(Replay):
    def structure(self) -> Faults:
        yield from super().structure()
        rings = {ring.name: ring for ring in self.design.rings}
        if len(rings) != len(self.design.rings) or set(rings) != set(self.bill.rings):
            yield "the bill does not list each ring once"
        cycles = len({frozenset(ring.links) for ring in rings.values()})
        if cycles > (self.instance.scenario.max_rings or cycles):
            yield f"there are {cycles} rings, more than Max rings"
        if self.design.restoration or self.design.protection:
            yield "a ring design has the backup paths of another architecture"
        for ring in rings.values():
            yield from self._ring_shape(ring)
        for route in self.design.routes:
            if not route.legs or Route.of_legs(route.volume, route.legs, route.terms) != route:
                yield f"the legs of route {path_name(route.nodes)} do not make up the route"
            for leg in route.legs:
                on_ring = leg.ring in rings and set(leg.links) <= set(rings[leg.ring].links)
                on_ring |= leg.ring == UNPROTECTED and set(leg.links) <= self.instance.spurs
                if not on_ring or not self.is_walk(leg.nodes, leg.links):
                    yield f"leg {path_name(leg.nodes)} does not lie on ring {leg.ring}"
                if (leg.span or any(leg.second_sites)) and not self.instance.systems:
                    yield f"leg {path_name(leg.nodes)} has drop and continue, which needs systems"

    def _ring_shape(self, ring: Ring) -> Faults:
        scenario = self.instance.scenario
        closes = self.is_walk(ring.nodes + ring.nodes[:1], ring.links)
        if not closes or len(set(ring.nodes)) != len(ring.nodes):
            yield f"ring {ring.name} is not a simple cycle of allowed links"
        if bool(ring.system) != bool(self.instance.systems):
            yield f"ring {ring.name} is not of the scenario's equipment"
        links = [self.links[name] for name in ring.links if name in self.links]
        for duct, uses in Counter(duct for link in links for duct in link.ducts).items():
            if uses > 1:
                yield f"ring {ring.name} uses duct {duct} twice"
        if ring.name in self.instance.base.by_name:  # the scenario's limits are for new rings
            return
        if not MIN_RING_NODES <= len(ring.nodes) <= scenario.max_ring_nodes:
            yield f"ring {ring.name} has {len(ring.nodes)} nodes"
        length = sum(link.length or 0 for link in links)
        if length > (scenario.max_ring_length or math.inf) * LENGTH_SLACK:
            yield f"ring {ring.name} is {length:g} km long"
        if scenario.manual and not any(_is_laid(each, ring) for each in self.instance.manual_rings):
            yield f"ring {ring.name} is not one of the planner's"

    def demands(self) -> Faults:
        yield from super().demands()
        if self.instance.scenario.prerouted:
            yield from fixed_path_faults(
                self.instance, replace(self.design, routes=tuple(new_routes(self)))
            )

    def failures(self) -> Faults:
        load: dict[tuple[str, str], float] = defaultdict(int)
        ports: dict[str, float] = defaultdict(int)
        for route in self.design.routes:
            for leg in route.legs:
                for link in leg.links:
                    load[leg.ring, link] += route.volume
                for node in (leg.nodes[0], leg.nodes[-1]) if leg.ring != UNPROTECTED else ():
                    ports[node] += route.volume

        fibres: dict[str, float] = defaultdict(int)
        rings_at: dict[str, list[float]] = defaultdict(list)
        for ring in self.design.rings:
            capacity = self.bill.rings[ring.name].capacity
            for node, failed in zip(ring.nodes, ring.links, strict=True):
                fibres[failed] += capacity
                rings_at[node].append(capacity)
                # The failed link's load turns back and goes round on the protection half.
                if self.exceeds(load[ring.name, failed], capacity / 2):
                    yield f"ring {ring.name} cannot restore the failure of {failed}"
        for link, size in self.bill.links.items():
            if self.exceeds(fibres[link], size.capacity):
                yield f"link {link} has too little capacity for its rings"
            if self.differs(fibres[link] / 2, size.protection):
                yield f"link {link} does not keep half of its rings for protection"
        for name, equipment in self.bill.sites.items():
            for spur in self.instance.spurs:
                if name in self.links[spur].ends:
                    equipment = self._less_a_terminal(equipment, load[UNPROTECTED, spur])
            for item in self._lacking(equipment, rings_at[name], ports[name]):
                yield f"node {name} has too few {item}"

    def _less_a_terminal(self, has: Stock, load: float) -> Stock:
        """What is left for the rings, once the end of a spur has had its own."""
        core, *cards = self.prices.ring_equipment
        count = math.ceil if self.bill.whole else float
        taken: Stock = {card: count(load / card.ports) for card in cards}
        taken[core] = count(max(taken[card] / card.per_core for card in cards))
        return {each: has[each] - taken[each] for each in has}

    def _lacking(self, has: Stock, capacities: list[float], ports: float) -> Faults:
        core, line, tributary = self.prices.ring_equipment
        each_way = has[line] // 2 if self.bill.whole else has[line] / 2
        if self.exceeds(sum(capacities), each_way * line.ports):
            yield "line cards"
        if self.exceeds(ports, has[tributary] * tributary.ports):
            yield "tributary cards"
        cores = [2 * capacity / (line.per_core * line.ports) for capacity in capacities]
        own = sum(map(math.ceil, cores)) if self.bill.whole else sum(cores)
        housed = (self.exceeds(has[card], has[core] * card.per_core) for card in (line, tributary))
        if self.exceeds(own, has[core]) or any(housed):
            yield "cores"

    def costs(self) -> Faults:
        yield from super().costs()
        shared_out = sum(size.cost for size in self.bill.rings.values())
        shared_out += sum(self.bill.spurs.values())
        if not math.isclose(shared_out, self.bill.cost.total, rel_tol=1e-9):
            yield f"the rings' costs add up to {shared_out:g}, not to the total"


def _is_laid(manual: Ring, ring: Ring) -> bool:
    """A manual ring's further ways over parallel links have a number after its name."""
    same_way = (manual.nodes, manual.links) == (ring.nodes, ring.links)
    return same_way and manual.name in (ring.name, ring.name.rpartition(" (")[0])
