"""The checks that every design of systems gets: each one's limits, and the bill that sums them."""

import math
import operator
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ringplan.audit.growth import moved_circuits, overlooked_equipment, removed_equipment
from ringplan.audit.mesh import MeshReplay
from ringplan.audit.one_plus_one import OnePlusOneReplay
from ringplan.audit.replay import Faults, Replay
from ringplan.model.prices import Part
from ringplan.model.systems import Kind, Placement

_PART_OF_NODES = {Kind.LINE: Part.TRANSIT}


class SystemsReplay(Replay):
    def structure(self) -> Faults:
        yield from super().structure()
        yield from _placement_faults(self)
        yield from removed_equipment(self)
        yield from overlooked_equipment(self)
        yield from moved_circuits(self)

    def cost_parts(self) -> dict[Part, float]:
        return _system_costs(self)

    def costs(self) -> Faults:
        yield from _item_faults(self)
        yield from super().costs()


class MeshSystemsReplay(SystemsReplay, MeshReplay):
    """The lines are checked as link capacity."""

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
        own: dict[str, float] = defaultdict(int)
        for demand in self.instance.demands:
            own[demand.start] += demand.volume
            own[demand.end] += demand.volume
        for site, volume in own.items():
            ports = sum(  # a card is of no use beyond what its own switch can carry
                min(each.cards[0] * each.system.card_ports, each.count * each.system.capacity)
                for each in self._switches[site]
            )
            if self.exceeds(volume, ports):
                yield f"node {site} has too few cards in switches that can carry their ports"


class OnePlusOneSystemsReplay(MeshSystemsReplay, OnePlusOneReplay):
    pass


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
        amounts = (placed.count, *placed.nodes, *placed.cards)
        if not all(0 <= each < math.inf for each in amounts) or (
            bill.whole
            and (
                placed.count != 1 or set(placed.nodes) - {0, 1} or any(c % 1 for c in placed.cards)
            )
        ):
            yield f"system {placed.name} has a quantity that is not possible"
        for site, nodes, cards in zip(placed.sites, placed.nodes, placed.cards, strict=True):
            most = placed.system.max_cards if bill.whole else None  # the LP leaves it out
            if cards > (math.inf if most is None else most) or (cards and not nodes):
                yield f"system {placed.name} has no slots for its cards at {site}"
        for link in placed.links:
            capacity[link] += placed.system.capacity * placed.count
    for link, size in bill.links.items():
        if replay.differs(capacity[link], size.capacity):
            yield f"link {link} is billed another capacity than its systems have"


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


def _additions(replay: Replay) -> Iterator[Placement]:
    """Each system, less what the base had of it."""
    for placed in replay.bill.systems:
        if old := replay.instance.base.by_name.get(placed.name):
            nodes, cards = (
                map(operator.sub, placed.nodes, old.nodes),
                map(operator.sub, placed.cards, old.cards),
            )
            placed = replace(placed, nodes=tuple(nodes), cards=tuple(cards), count=0)
        yield placed


def _system_costs(replay: Replay) -> dict[Part, float]:
    """From the systems and the planner's prices, not from the bill's items."""
    parts = dict.fromkeys(Part, 0.0)
    for placed in _additions(replay):
        system = placed.system
        fibre = sum(replay.links[link].cost for link in placed.links)
        parts[Part.LINK] += placed.count * system.link_factor * fibre
        parts[_PART_OF_NODES.get(system.kind, Part.CORE)] += sum(placed.nodes) * system.node_price
        parts[Part.IO] += sum(placed.cards) * system.card_price
    return parts


def _item_faults(replay: Replay) -> Faults:
    """The items to order at each site are those of its systems."""
    needed: dict[tuple[str, str], float] = defaultdict(int)
    for placed in _additions(replay):
        for site, nodes, cards in zip(placed.sites, placed.nodes, placed.cards, strict=True):
            needed[site, placed.system.node.name] += nodes
            needed[site, placed.system.card.name] += cards
    for site, own in replay.bill.sites.items():
        for equipment, quantity in own.items():
            if replay.differs(quantity, needed[site, equipment.name]):
                yield f"the bill has {quantity:g} of {equipment.name} at {site}, unlike its systems"
