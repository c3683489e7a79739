"""What a design needs and costs. Quantities are fractional only for an LP solution."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ringplan.model.network import Link
from ringplan.model.prices import Equipment, Part
from ringplan.model.systems import Kind, Placement


@dataclass(frozen=True)
class Cost:
    link: float
    transit: float
    io: float
    core: float

    @property
    def total(self) -> float:
        return self.link + self.transit + self.io + self.core


@dataclass(frozen=True)
class RingSize:
    """``capacity`` includes protection. ``cost`` includes a share of its nodes' equipment."""

    capacity: float
    fill: float
    cost: float


@dataclass(frozen=True)
class LinkSize:
    """STM-1s on a link. A ring's working channels that carry nothing here are ``unused``."""

    capacity: float
    working: float
    protection: float

    @property
    def unused(self) -> float:
        return self.capacity - self.working - self.protection


@dataclass(frozen=True)
class Item:
    """So many of one thing to buy, at a site or on a link."""

    equipment: Equipment
    quantity: float
    site: str = ""
    link: str = ""

    @property
    def cost(self) -> float:
        return self.quantity * self.equipment.price


class Unused(NamedTuple):
    """What was there before and carries nothing: a whole system, or a node or cards at a site."""

    placed: Placement
    site: str = ""
    is_node: bool = False
    cards: float = 0
    rate_cards: tuple[tuple[str, float], ...] = ()  # those from the Cards sheet, by name


@dataclass(frozen=True)
class Bill:
    """``items`` is all there is to buy. The other fields say what it amounts to, with the old."""

    whole: bool
    items: tuple[Item, ...]
    links: Mapping[str, LinkSize]
    rings: Mapping[str, RingSize] = field(default_factory=dict)
    spurs: Mapping[str, float] = field(default_factory=dict)  # in a ring design, each one's cost
    systems: tuple[Placement, ...] = ()  # every ring system, line and switch
    unused: tuple[Unused, ...] = ()

    @cached_property
    def cost(self) -> Cost:
        return Cost(
            *(math.fsum(i.cost for i in self.items if i.equipment.part is part) for part in Part)
        )

    @cached_property
    def sites(self) -> dict[str, dict[Equipment, float]]:
        """The quantity of each thing at each site."""
        sites: dict[str, dict[Equipment, float]] = {}
        for item in self.items:
            if item.site:
                own = sites.setdefault(item.site, {})
                own[item.equipment] = own.get(item.equipment, 0) + item.quantity
        return sites

    @property
    def sites_with_additions(self) -> set[str]:
        """Where equipment is bought, if some was there before."""
        has_old = any(placed.is_old for placed in self.systems)
        return {item.site for item in self.items if has_old and item.site and item.quantity}

    @cached_property
    def dedicated_rings(self) -> set[str]:
        """Their names."""
        return {each.name for each in self.systems if each.system.kind is Kind.DEDICATED_RING}

    def systems_on_links(self) -> dict[str, dict[str, float]]:
        """For each link, the count of each product, old and new."""
        counts: dict[str, dict[str, float]] = {link: defaultdict(int) for link in self.links}
        for placed in self.systems:
            for link in placed.links:
                counts[link][placed.system.name] += placed.count
        return counts

    def unmeasured(self, links: Iterable[Link]) -> list[Link]:
        """Those that have capacity, but no length."""
        return [link for link in links if link.length is None and self.links[link.name].capacity]

    def shortfall(self, links: Iterable[Link]) -> dict[Link, float]:
        """How much each link needs beyond its Max capacity."""
        return {
            link: self.links[link.name].capacity - link.max_capacity
            for link in links
            if link.max_capacity is not None
            and self.links[link.name].capacity
            > link.max_capacity + 5e-8 * max(1, link.max_capacity)
        }
