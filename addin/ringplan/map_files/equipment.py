"""What stands at each site of a design, in words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ringplan.model.base import Base
from ringplan.model.bill import Bill
from ringplan.model.systems import Placement

Counts = dict[str, float]  # by the name of a thing


@dataclass(frozen=True)
class SiteEquipment:
    """What a design buys at a site, and what was there before."""

    new: Counts = field(default_factory=lambda: defaultdict(int))
    old: Counts = field(default_factory=lambda: defaultdict(int))
    systems: list[str] = field(default_factory=list)  # the names of those with a node here


def equipment_by_site(bill: Bill, base: Base) -> dict[str, SiteEquipment]:
    """A site with no equipment gets an empty entry when it is asked for."""
    sites: dict[str, SiteEquipment] = defaultdict(SiteEquipment)
    for site, bought in bill.sites.items():
        for equipment, quantity in bought.items():
            if quantity:
                sites[site].new[equipment.name] += quantity
    for placed in (*bill.systems, *(each.standing() for each in base.left_out)):
        for at, site in enumerate(placed.sites):
            if placed.nodes[at]:
                sites[site].systems.append(placed.name)
            for name, quantity in _old_equipment(placed, at):
                if quantity:
                    sites[site].old[name] += quantity
    return sites


def _old_equipment(placed: Placement, at: int) -> Iterator[tuple[str, float]]:
    if placed.is_old:
        yield placed.system.node.name, placed.old_nodes[at]
        yield placed.system.card.name, placed.old_cards[at]
        yield from placed.old_rate_cards_at(at).items()
