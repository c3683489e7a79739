"""The checks that every design of systems gets: each one's limits, and the bill that sums them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from ringplan.audit.circuits import circuit_faults
from ringplan.audit.growth import moved_circuits, overlooked_equipment, removed_equipment
from ringplan.audit.mesh import MeshReplay
from ringplan.audit.one_plus_one import OnePlusOneReplay
from ringplan.audit.packing import Holder, Lot, fits_whole, ports_at
from ringplan.audit.replay import Faults, Replay
from ringplan.model.design import Route
from ringplan.model.prices import Equipment, Part
from ringplan.model.systems import Kind, Placement


class SystemsReplay(Replay):
    def structure(self) -> Faults:
        yield from super().structure()
        yield from _placement_faults(self)
        yield from removed_equipment(self)
        yield from overlooked_equipment(self)
        yield from moved_circuits(self)

    def demands(self) -> Faults:
        yield from super().demands()
        yield from circuit_faults(self)

    def cost_parts(self) -> dict[Part, float]:
        return _system_costs(self)

    def costs(self) -> Faults:
        yield from _item_faults(self)
        yield from super().costs()


class MeshSystemsReplay(SystemsReplay, MeshReplay):
    """A site's switches are pooled for the traffic that they pass, but not for their cards."""

    def failures(self) -> Faults:
        yield from super().failures()
        if self.bill.whole and any(demand.terms.size > 1 for demand in self.instance.demands):
            yield from self._unpackable()

    def _unpackable(self) -> Faults:
        """Single units fill any gap, so the check on the whole load has dealt with them."""
        lines = defaultdict(list)
        for placed in self.bill.systems:
            for link in placed.links:
                lines[link].append(Holder(placed.system.capacity))
        always_on = _circuits_on_links([*self.design.routes, *self.design.protection])
        for link, units in always_on.items():
            if not fits_whole(units, lines[link]):
                yield f"link {link} has no room for whole circuits with no failure"
        if self.has_protection_paths:  # no failure adds anything to them
            return
        for state in self.states:
            released = _circuits_on_links(state.released)
            for link, added in _circuits_on_links(state.added).items():
                lots = {**always_on[link], **added}
                units = {n: always_on[link][n] - released[link][n] + added[n] for n in lots}
                if not fits_whole(units, lines[link]):
                    yield f"link {link} has no room for whole circuits when {state.name} fails"

    @cached_property
    def _switches(self) -> dict[str, list[Placement]]:
        switches = defaultdict(list)
        for placed in self.bill.systems:
            if placed.system.kind is Kind.SWITCH:
                switches[placed.sites[0]].append(placed)
        return switches

    def lack_at(self, site: str, switched: float) -> str | None:
        capacity = sum(placed.count * placed.system.capacity for placed in self._switches[site])
        return "switches" if self.exceeds(switched, capacity) else None

    def housing(self) -> Faults:
        own: dict[str, dict[Lot, float]] = defaultdict(lambda: defaultdict(int))
        for demand in self.instance.demands:
            for site in (demand.start, demand.end):
                own[site][Lot(demand.terms.rate)] += demand.volume
        for site, units in own.items():
            switches = [  # a card is of no use beyond what its own switch can carry
                Holder(each.count * each.system.capacity, ports_at(each, 0))
                for each in self._switches[site]
            ]
            if not self.fits(units, switches):
                yield f"node {site} has too few cards in switches that can carry their ports"


class OnePlusOneSystemsReplay(MeshSystemsReplay, OnePlusOneReplay):
    pass


def _circuits_on_links(routes: Iterable[Route]) -> dict[str, dict[Lot, float]]:
    """The units of those that are larger than one."""
    units: dict[str, dict[Lot, float]] = defaultdict(lambda: defaultdict(int))
    for route in routes:
        if route.terms.size > 1:
            lot = Lot(route.terms.rate)
            for link in route.links:
                units[link][lot] += route.volume
    return units


def _placement_faults(replay: Replay) -> Faults:
    """Each system is one of the scenario's, where it may stand, with no more cards than fit."""
    bill = replay.bill
    if len({placed.name for placed in bill.systems}) < len(bill.systems):
        yield "two systems have the same name"
    capacity: dict[str, float] = defaultdict(int)
    for placed in bill.systems:
        if (
            placed.system not in replay.instance.systems
            and placed.name not in replay.instance.base.by_name
        ):
            yield f"system {placed.name} is not one that the scenario may use"
        if not _stands_somewhere(replay, placed):
            yield f"system {placed.name} does not stand on the allowed links and sites"
        yield from _quantity_faults(placed, whole=bill.whole)
        for link in placed.links:
            capacity[link] += placed.system.capacity * placed.count
    for link, size in bill.links.items():
        if replay.differs(capacity[link], size.capacity):
            yield f"link {link} is billed another capacity than its systems have"


def _quantity_faults(placed: Placement, *, whole: bool) -> Faults:
    names = [name for name, _ in placed.rate_cards]
    if len(set(names)) < len(names) or set(names) - {c.name for c in placed.system.rate_cards}:
        yield f"system {placed.name} has a card that is not for it"
    by_site = list(zip(placed.cards, *(counts for _, counts in placed.rate_cards), strict=True))
    cards = [count for counts in by_site for count in counts]
    is_possible = all(0 <= each < math.inf for each in (placed.count, *placed.nodes, *cards))
    is_whole = placed.count == 1 and set(placed.nodes) <= {0, 1} and not any(c % 1 for c in cards)
    if not is_possible or (whole and not is_whole):
        yield f"system {placed.name} has a quantity that is not possible"
    most = placed.system.max_cards if whole else None  # the LP leaves it out
    for site, nodes, counts in zip(placed.sites, placed.nodes, by_site, strict=True):
        if sum(counts) > (math.inf if most is None else most) or (any(counts) and not nodes):
            yield f"system {placed.name} has no slots for its cards at {site}"


def _stands_somewhere(replay: Replay, placed: Placement) -> bool:
    if placed.system.kind is Kind.SWITCH:
        return (
            len(placed.sites) == 1 and not placed.links and placed.sites[0] in replay.instance.nodes
        )
    if len(placed.sites) == 2:
        return replay.is_walk(placed.sites, placed.links) and set(placed.nodes) == {placed.count}
    return placed.system.kind.is_ring and replay.is_walk(
        placed.sites + placed.sites[:1], placed.links
    )


def _additions(replay: Replay) -> Iterator[tuple[str, Equipment, float]]:
    """At each site of each system, its nodes and cards, less what the base had of them."""
    for placed in replay.bill.systems:
        old = replay.instance.base.by_name.get(placed.name)
        had = _equipment_of(old) if old else {}
        for (site, equipment), count in _equipment_of(placed).items():
            yield site, equipment, count - had.get((site, equipment), 0)


def _equipment_of(placed: Placement) -> dict[tuple[str, Equipment], float]:
    system, fitted = placed.system, dict(placed.rate_cards)
    kinds = [(system.node, placed.nodes), (system.card, placed.cards)]
    kinds += [(c.equipment, fitted[c.name]) for c in system.rate_cards if c.name in fitted]
    counts: dict[tuple[str, Equipment], float] = defaultdict(int)
    for equipment, by_site in kinds:
        for site, count in zip(placed.sites, by_site, strict=True):
            counts[site, equipment] += count
    return counts


def _system_costs(replay: Replay) -> dict[Part, float]:
    """From the systems and the planner's prices, not from the bill's items."""
    parts = dict.fromkeys(Part, 0.0)
    for placed in replay.bill.systems:
        if placed.name not in replay.instance.base.by_name:
            fibre = sum(replay.links[link].cost for link in placed.links)
            parts[Part.LINK] += placed.count * placed.system.link_factor * fibre
    for _, equipment, count in _additions(replay):
        parts[equipment.part] += count * equipment.price
    return parts


def _item_faults(replay: Replay) -> Faults:
    """The items to order at each site are those of its systems."""
    needed: dict[tuple[str, Equipment], float] = defaultdict(int)
    for site, equipment, count in _additions(replay):
        needed[site, equipment] += count
    for site, own in replay.bill.sites.items():
        for equipment, quantity in own.items():
            if replay.differs(quantity, needed[site, equipment]):
                yield f"the bill has {quantity:g} of {equipment.name} at {site}, unlike its systems"
