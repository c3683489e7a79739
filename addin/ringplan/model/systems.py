"""The products that a planner can order: ring systems, line systems and switches."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from ringplan.model.circuits import Card, Rate, Terms
from ringplan.model.network import LENGTH_SLACK, MAX_RING_NODES, Link
from ringplan.model.prices import Equipment, Part
from ringplan.model.problems import NOWHERE, Place

MAX_SYSTEM_NODES = 64
MOST_SYSTEMS = 5000  # in one design
_FILL_SLACK = 1 + 1e-12  # 29% of 100 is 29, not 28

RateCards = tuple[tuple[str, tuple[float, ...]], ...]  # by name, how many are at each site


class Kind(StrEnum):
    SHARED_RING = "shared ring"
    DEDICATED_RING = "dedicated ring"
    LINE = "line"
    SWITCH = "switch"

    @property
    def is_ring(self) -> bool:
        return self in (Kind.SHARED_RING, Kind.DEDICATED_RING)


@dataclass(frozen=True)
class System:
    """One row of the Systems sheet. ``capacity`` is in traffic units, protection included.

    With no ``reach``, a ring has a node at every site. ``max_sites`` and ``max_fill`` come from
    the scenario. ``rate_cards`` are its rows of the Cards sheet.
    """

    name: str
    kind: Kind
    capacity: int
    node_price: float
    link_factor: float
    card_price: float = 0.0
    card_ports: int = 1
    max_cards: int | None = None
    max_nodes: int = MAX_RING_NODES
    reach: float | None = None
    slot_interchange: bool = False
    max_sites: int = MAX_RING_NODES
    place: Place = field(default=NOWHERE, compare=False, repr=False)
    rate_cards: tuple[Card, ...] = ()
    max_fill: float = 1.0

    @property
    def slots(self) -> int:
        """The units that it can carry side by side. A shared ring keeps half for protection."""
        return self.capacity // 2 if self.kind is Kind.SHARED_RING else self.capacity

    @property
    def usable_slots(self) -> int:
        """So many of a ring's slots may be in use on one span."""
        return self.within_max_fill(self.slots)

    def within_max_fill(self, capacity: float) -> int:
        return math.floor(capacity * self.max_fill * _FILL_SLACK)

    @property
    def has_cards(self) -> bool:
        return self.kind is not Kind.LINE

    def cards_of(self, rate: Rate | None) -> tuple[Card, ...]:
        """With none for its rate, traffic takes the system's own card."""
        return tuple(card for card in self.rate_cards if card.rate == rate)

    @property
    def max_ports(self) -> float:
        """The units that one node can add and drop on its own cards."""
        return math.inf if self.max_cards is None else self.max_cards * self.card_ports

    @property
    def most_ports(self) -> int:
        """The same, within what the line can bring to it."""
        return int(min(self.max_ports, self.capacity))

    def most_units(self, rate: Rate | None) -> int:
        """The same for traffic of one rate, if the node has cards for nothing else."""
        return min(self.capacity, self.largest_card(rate) * (self.max_cards or self.capacity))

    def largest_card(self, rate: Rate | None) -> int:
        """In traffic units."""
        return max((card.units for card in self.cards_of(rate)), default=self.card_ports)

    def carries(self, terms: Terms) -> bool:
        """Whether one of its rings has room for one such circuit."""
        return terms.size <= min(self.usable_slots, self.most_units(terms.rate))

    @property
    def port_price(self) -> float:
        return self.card_price / self.card_ports

    @property
    def unregenerated_km(self) -> float:
        """How far it may run past sites. Below 0, even a link of no length ends at a node."""
        return -1.0 if self.reach is None else self.reach * LENGTH_SLACK

    def nodes_needed_by(self, km: float) -> float:
        """The share of a node that a link of this length uses up, round any ring."""
        if km > self.unregenerated_km:
            return 1.0
        return km / self.unregenerated_km if km else 0.0

    @property
    def node(self) -> Equipment:
        """An add/drop node, one end of a line, or a switch."""
        if self.kind is Kind.SWITCH:
            return Equipment(self.name, "switches", Part.CORE, self.node_price)
        if self.kind is Kind.LINE:
            return Equipment(f"{self.name} line end", "line_ends", Part.TRANSIT, self.node_price)
        return Equipment(f"{self.name} node", "system_nodes", Part.CORE, self.node_price)

    @property
    def card(self) -> Equipment:
        name, price = f"{self.name} card", self.card_price
        return Equipment(name, "tributary_cards", Part.IO, price, self.card_ports)

    def fibre(self, link: Link) -> Equipment:
        """What one system pays for running over the link."""
        return Equipment(self.name, "", Part.LINK, self.link_factor * link.cost)

    def within(self, max_ring_nodes: int | None) -> "System":
        """The same, for a scenario with this Max ring nodes, which may be blank."""
        sites = max_ring_nodes or max(MAX_RING_NODES, self.max_nodes)
        return replace(self, max_sites=min(sites, self.max_nodes) if self.reach is None else sites)

    def with_mesh_factor(self, factor: float) -> "System":
        return replace(
            self,
            node_price=self.node_price * factor,
            card_price=self.card_price * factor,
            rate_cards=tuple(replace(card, price=card.price * factor) for card in self.rate_cards),
        )


@dataclass(frozen=True)
class Placement:
    """One system where it stands: a ring round its sites, a line between two, a switch at one.

    ``nodes`` and ``cards`` are for each site. There is no node where the fibre only passes. Only
    in an LP are its ``count`` and its nodes other than 1.

    ``cards`` are the system's own, and ``rate_cards`` are from the Cards sheet.

    One that was there before has ``old_nodes``, ``old_cards`` and ``old_rate_cards`` too.
    """

    name: str
    system: System
    sites: tuple[str, ...]
    links: tuple[str, ...]
    nodes: tuple[float, ...]
    cards: tuple[float, ...]
    count: float = 1
    old_nodes: tuple[float, ...] = ()
    old_cards: tuple[float, ...] = ()
    rate_cards: RateCards = ()
    old_rate_cards: RateCards = ()

    @property
    def is_ring(self) -> bool:
        """A ring product on a spur is a line."""
        return len(self.sites) > 2

    @property
    def is_old(self) -> bool:
        return bool(self.old_nodes)

    @property
    def new_count(self) -> float:
        return 0 if self.is_old else self.count

    @property
    def new_nodes(self) -> tuple[float, ...]:
        return _added(self.nodes, self.old_nodes)

    @property
    def new_cards(self) -> tuple[float, ...]:
        return _added(self.cards, self.old_cards)

    def rate_cards_at(self, at: int) -> dict[str, float]:
        """By name, at one of its sites."""
        return _at(self.rate_cards, at)

    def old_rate_cards_at(self, at: int) -> dict[str, float]:
        return _at(self.old_rate_cards, at)

    def new_rate_cards_at(self, at: int) -> dict[Card, float]:
        now, old = self.rate_cards_at(at), self.old_rate_cards_at(at)
        added = {c: now.get(c.name, 0) - old.get(c.name, 0) for c in self.system.rate_cards}
        return {card: count for card, count in added.items() if count}

    def standing(self) -> "Placement":
        """The same, with all that it has paid for."""
        return replace(
            self, old_nodes=self.nodes, old_cards=self.cards, old_rate_cards=self.rate_cards
        )


def rate_cards_of(by_site: Sequence[Mapping[str, float]]) -> RateCards:
    """From the counts by name at each of a system's sites."""
    names = sorted({name for counts in by_site for name, count in counts.items() if count})
    return tuple((name, tuple(counts.get(name, 0) for counts in by_site)) for name in names)


def _at(cards: RateCards, at: int) -> dict[str, float]:
    return {name: counts[at] for name, counts in cards if counts[at]}


def _added(now: tuple[float, ...], before: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(a - b for a, b in zip(now, before, strict=True)) if before else now
