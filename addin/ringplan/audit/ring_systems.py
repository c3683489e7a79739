"""The checks for ring systems: slots, reach, nodes and cards, one system at a time."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from ringplan.audit.packing import Holder, Lot, ports_at
from ringplan.audit.replay import Faults, path_name
from ringplan.audit.rings import RingReplay
from ringplan.audit.systems import SystemsReplay
from ringplan.model.circuits import Rate
from ringplan.model.design import UNPROTECTED, Leg, Route
from ringplan.model.network import LENGTH_SLACK
from ringplan.model.systems import Kind, Placement

Legs = list[tuple[Leg, Route]]  # each with the route that it is part of


class RingSystemsReplay(SystemsReplay, RingReplay):
    def structure(self) -> Faults:
        yield from super().structure()
        placed = {
            (p.name, p.system.name, p.sites, p.links) for p in self.bill.systems if len(p.sites) > 2
        }
        if placed != {
            (ring.name, ring.system, ring.nodes, ring.links) for ring in self.design.rings
        }:
            yield "the bill's systems are not the design's rings"
        links = {ring.name: set(ring.links) for ring in self.design.rings}
        for route in self.design.routes:
            seconds = ["", *(site for leg in route.legs for site in leg.second_sites), ""]
            if seconds[::2] != seconds[1::2]:
                yield f"route {path_name(route.nodes)} leaves a ring where it enters no other"
            for leg in route.legs:
                if not self._has_its_span(leg, links.get(leg.ring, set())):
                    yield f"leg {path_name(leg.nodes)} does not run through its second sites"

    def _has_its_span(self, leg: Leg, on_ring: set[str]) -> bool:
        if not leg.span:
            return not leg.span_links and not any(leg.second_sites)
        if not self.is_walk(leg.span, leg.span_links) or len(set(leg.span)) < len(leg.span):
            return False
        if not on_ring.issuperset(leg.span_links) or not set(leg.span).issuperset(leg.ports):
            return False
        first = leg.span.index(leg.nodes[0])
        holds_its_path = leg.span_links[first : first + len(leg.links)] == leg.links
        return holds_its_path and all(len(set(gate)) == len(gate) for gate in leg.gates)

    def working_loads(self) -> dict[str, float]:
        """On a shared ring, the stretch to a second site takes working capacity too."""
        loads = super().working_loads()
        shared = {each.name for each in self.bill.systems if each.system.kind is Kind.SHARED_RING}
        for route in self.design.routes:
            for leg in route.legs:
                for link in set(leg.span_links) - set(leg.links) if leg.ring in shared else ():
                    loads[link] += route.volume
        return loads

    def failures(self) -> Faults:
        legs = _legs_by_ring(self.design.routes)
        kept = _legs_by_ring(self.instance.base.circuits.routes)
        for placed in self.bill.systems:
            if len(placed.sites) > 2:
                yield from self._nodes(placed)
                yield from self._ports(placed, legs[placed.name])
                yield from self._spans(placed, legs[placed.name], kept[placed.name])
                yield from self._slots(placed, legs[placed.name])
        for spur in sorted(self.instance.spurs):
            yield from self._spur(spur, legs[UNPROTECTED], kept[UNPROTECTED])
        protected = (route for route in self.design.routes if route.terms.is_protected)
        for route in protected if self.failing_sites else ():
            for site in dict.fromkeys(route.nodes):
                if not _gets_past(route, site) and not self.is_past_saving(route, site):
                    yield f"demand {self.name_of(route.key)} is lost when site {site} fails"

    def _nodes(self, placed: Placement) -> Faults:
        """Every stretch of two links or more that is beyond reach has a node inside it."""
        system, size = placed.system, len(placed.sites)
        is_new = placed.name not in self.instance.base.by_name
        if (is_new and size > system.max_sites) or (
            self.bill.whole and not 2 <= sum(placed.nodes) <= system.max_nodes
        ):
            yield f"system {placed.name} has {size} sites and {sum(placed.nodes):g} nodes"
        lengths = [self.links[link].length or 0 for link in placed.links]
        reach = -math.inf if system.reach is None else system.reach * LENGTH_SLACK
        for first in range(size):
            km, inside = lengths[first], 0.0
            for at in (step % size for step in range(first + 1, first + size)):
                km, inside = km + lengths[at], inside + placed.nodes[at]
                if km > reach:
                    if self.exceeds(placed.count, inside):
                        yield f"system {placed.name} is out of reach after {placed.sites[first]}"
                    break

    def _ports(self, placed: Placement, legs: Legs) -> Faults:
        units: dict[str, dict[Lot, float]] = defaultdict(lambda: defaultdict(int))
        for leg, route in legs:
            for site in leg.ports:
                units[site][Lot(route.terms.rate)] += route.volume
        for at, site in enumerate(placed.sites):
            total = sum(units[site].values())
            if self.exceeds(total, placed.nodes[at] * placed.system.capacity):
                yield f"system {placed.name} has no node for its traffic at {site}"
            if total and not self.fits(units[site], [Holder(total, ports_at(placed, at))]):
                yield f"system {placed.name} has too few cards at {site}"

    def _spans(self, placed: Placement, legs: Legs, kept: Legs) -> Faults:
        """Kept circuits may be over Max fill, but then nothing may join them."""
        most = _working_slots(placed)
        load, kept_load = _span_loads(placed, legs), _span_loads(placed, kept)
        usable = self.within_max_fill(most) * placed.count
        for link in placed.links:
            if self.exceeds(load[link], most * placed.count):
                yield f"ring {placed.name} cannot restore the failure of {link}"
            elif self.exceeds(load[link], max(usable, kept_load[link])):
                yield f"ring {placed.name} is over Max fill on {link}"

    def _slots(self, placed: Placement, legs: Legs) -> Faults:
        numbers = range(1, _working_slots(placed) + 1)
        taken: Counter[tuple[str, int]] = Counter()
        for leg, route in legs:
            name, slots = path_name(leg.nodes), leg.slots or ()
            if placed.system.slot_interchange:
                if leg.slots is not None:
                    yield f"leg {name} has slots, which {placed.name} does not keep"
            elif self.bill.whole:
                if len(slots) != route.volume or not all(slot in numbers for slot in slots):
                    yield f"leg {name} lacks a slot of {placed.name} for each unit"
                if (rate := route.terms.rate) and rate.is_contiguous and not _aligned(slots, rate):
                    yield f"leg {name} has a {rate.name} that is not in one block of {placed.name}"
                taken.update(itertools.product(_links_taken(placed, leg, route), slots))
        for (link, slot), uses in taken.items():
            if uses > 1:
                yield f"slot {slot} of {placed.name} is taken twice on {link}"

    def _spur(self, spur: str, legs: Legs, kept: Legs) -> Faults:
        """Each circuit takes one line, with a port at both its ends."""
        units: dict[Lot, float] = defaultdict(int)
        for leg, route in legs:
            units[Lot(route.terms.rate)] += route.volume * leg.links.count(spur)
        for leg, route in kept if self.instance.scenario.max_fill < 1 else ():
            volume = route.volume * leg.links.count(spur)
            units[Lot(route.terms.rate)] -= volume
            units[Lot(route.terms.rate, is_kept=True)] += volume
        kept_load = sum(volume for lot, volume in units.items() if lot.is_kept)
        brimful, lines = [], []
        for placed in self.bill.systems:
            if placed.links == (spur,):
                one_end, other = ports_at(placed, 0), ports_at(placed, 1)
                ports = {cards: min(one_end[cards], other[cards]) for cards in one_end}
                capacity = placed.system.capacity
                for_kept = min(capacity, kept_load) if placed.is_old else 0
                brimful.append(Holder(capacity * placed.count, ports))
                lines.append(Holder(self.within_max_fill(capacity) * placed.count, ports, for_kept))
        if not self.fits(units, brimful):
            yield f"spur {spur} has too few lines or cards"
        elif not self.fits(units, lines):
            yield f"spur {spur} is over Max fill"


def _legs_by_ring(routes: Iterable[Route]) -> dict[str, Legs]:
    legs: dict[str, Legs] = defaultdict(list)
    for route in routes:
        for leg in route.legs:
            legs[leg.ring].append((leg, route))
    return legs


def _working_slots(placed: Placement) -> int:
    """A shared ring keeps half for protection."""
    capacity = placed.system.capacity
    return capacity // 2 if placed.system.kind is Kind.SHARED_RING else capacity


def _links_taken(placed: Placement, leg: Leg, route: Route) -> tuple[str, ...]:
    """A dedicated ring sends protected traffic both ways."""
    if placed.system.kind is Kind.DEDICATED_RING and route.terms.is_protected:
        return placed.links
    return leg.occupied


def _span_loads(placed: Placement, legs: Legs) -> dict[str, float]:
    loads: dict[str, float] = defaultdict(int)
    for leg, route in legs:
        for link in _links_taken(placed, leg, route):
            loads[link] += route.volume
    return loads


def _aligned(slots: tuple[int, ...], rate: Rate) -> bool:
    """Whether each circuit has neighbouring slots that start at a multiple of its size, plus 1."""
    blocks = (slots[first : first + rate.size] for first in range(0, len(slots), rate.size))
    return all(
        (block[0] - 1) % rate.size == 0 and block == tuple(range(block[0], block[0] + rate.size))
        for block in blocks
    )


def _gets_past(route: Route, site: str) -> bool:
    """A ring heals round the site. Between two rings, another site must have a port on each."""
    if any(leg.ring == UNPROTECTED and site in leg.nodes for leg in route.legs):
        return False
    return all(
        set(before.gates[1]).intersection(after.gates[0]) - {site}
        for before, after in itertools.pairwise(route.legs)
    )
