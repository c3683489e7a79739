"""What a design has on each ring, on each link and at each site, and how much of it is new."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

from ringplan.html_report.figures import number, share
from ringplan.html_report.network import Data, Numbers
from ringplan.model.outcome import Outcome, Priced
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.wording import times

_COLOURS = 12  # as many as map.css has


def equipment_data(outcome: Outcome, numbers: Numbers, money: Money) -> Data:
    """``links`` and ``sites`` go by number. A link that the scenario may not use is None."""
    assert outcome.final
    links = dict(_links(outcome, outcome.final))
    return {
        "rings": list(_rings(outcome, outcome.final, numbers, money)),
        "links": [links.get(name) for name in numbers.link],
        "sites": list(_sites(outcome.final, numbers)),
        "hasOld": any(placed.is_old for placed in outcome.final.bill.systems),
    }


def _rings(outcome: Outcome, final: Priced, numbers: Numbers, money: Money) -> Iterator[Data]:
    instance = outcome.instance
    placements = {placed.name: placed for placed in final.bill.systems}
    unmeasured = {link.name for link in instance.links if link.length is None}
    for at, ring in enumerate(final.design.rings):
        size, placed = final.bill.rings[ring.name], placements.get(ring.name)
        nodes = dict(ring.equipped) if ring.system else ring.nodes
        added = []
        if placed and placed.is_old:
            added = list(itertools.compress(placed.sites, placed.new_nodes))
        km = instance.length_of(ring.links)
        yield {
            "name": ring.name,
            "colour": at % _COLOURS,
            "product": times({ring.system: ring.count}) if ring.count != 1 else ring.system,
            "isDedicated": ring.name in final.bill.dedicated_rings,
            "isOld": bool(placed and placed.is_old),
            "sites": numbers.sites(ring.nodes),
            "links": numbers.links(ring.links),
            "nodes": numbers.sites(site for site in ring.nodes if site in nodes),
            "addedNodes": numbers.sites(added),
            "length": f"{km:,.0f} km" if unmeasured.isdisjoint(ring.links) else None,
            "capacity": instance.unit.amount(size.capacity, of_capacity=True),
            "fill": share(size.fill),
            "cost": money.text(size.cost),
        }


def _links(outcome: Outcome, final: Priced) -> Iterator[tuple[str, Data]]:
    """Beside its rings, a link has up to two ``lines`` on the map: the old, and the new.

    A line's ``weight`` is from 0 to 1. It goes by the root, so that small ones stay visible.
    """
    instance, bill = outcome.instance, final.bill
    on_rings = {link for ring in final.design.rings for link in ring.links}
    largest = max((size.capacity for size in bill.links.values()), default=0)
    old: dict[str, float] = defaultdict(int)
    for placed in (each for each in bill.systems if each.is_old):
        for name in placed.links:
            old[name] += placed.system.capacity * placed.count
    counts = bill.systems_on_links()
    for link in instance.links:
        size = bill.links[link.name]
        parts = {True: old[link.name], False: size.capacity - old[link.name]}
        lines = [
            {
                "isOld": is_old,
                "capacity": number(capacity),
                "weight": round(math.sqrt(capacity / largest), 2),
            }
            for is_old, capacity in parts.items()
            if capacity > 0 and link.name not in on_rings
        ]
        yield (
            link.name,
            {
                "length": None if link.length is None else f"{number(link.length)} km",
                "capacity": number(size.capacity),
                "working": number(size.working),
                "protection": number(size.protection),
                "unused": number(size.unused),
                "systems": times(counts[link.name]),
                "isSpur": link.name in instance.spurs,
                "lines": lines,
            },
        )


def _sites(final: Priced, numbers: Numbers) -> Iterator[Data]:
    bill = final.bill
    equipped = {s for each in bill.systems for s in itertools.compress(each.sites, each.nodes)}
    additions = bill.sites_with_additions
    for site in numbers.site:
        bought = {each.name: count for each, count in bill.sites.get(site, {}).items() if count}
        yield {
            "isEquipped": site in equipped or bool(bought),
            "hasAdditions": site in additions,
            "bought": times(bought),
        }
