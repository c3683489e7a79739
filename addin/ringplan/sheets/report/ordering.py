"""The rows that a planner orders from: each system site by site, and all there is to buy."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ringplan.model.bill import Item
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.prices import Part
from ringplan.sheets.page import Content
from ringplan.sheets.report.comparison import part_name
from ringplan.sheets.report.table import Table

_PARTS = {Part.CORE: "Core", Part.TRANSIT: "Transit", Part.IO: "I/O", Part.LINK: "Link"}


def with_plain_parts(materials: Table, outcomes: Sequence[Outcome]) -> Table:
    """The bill of materials, with each Part named as on Summary's first screen."""
    named = {each.name: each for each in outcomes}
    parts = {name: part for part, name in _PARTS.items()}
    rows = [
        [scenario, item, part_name(parts[str(part)], named[str(scenario)]), *rest]
        for scenario, item, part, *rest in materials.rows
    ]
    return replace(materials, rows=rows)


def system_rows(outcome: Outcome, final: Priced) -> Iterator[list[Content]]:
    """Give a row for each site of each system, with the link to its next site.

    A site with several kinds of card has a row for each, as Installed takes them.
    """
    for placed in (*final.bill.systems, *outcome.instance.base.set_aside):
        stops = itertools.zip_longest(placed.sites, placed.nodes, placed.cards, placed.links)
        for at, (site, nodes, cards, link) in enumerate(stops):
            where, named = [placed.name, placed.system.name, site], placed.rate_cards_at(at)
            if cards or not named:
                yield [*where, cards if nodes else None, link, None]
            for card, count in named.items():
                yield [*where, count, link, card]


def material_rows(outcome: Outcome, final: Priced) -> Iterator[list[Content]]:
    """Give a row for each thing to buy, summed over the network. Their costs make the total."""
    length_of = {link.name: link.length for link in outcome.instance.links}
    alike: dict[tuple[Part, str], list[Item]] = defaultdict(list)
    for item in final.bill.items:
        if item.quantity:
            alike[item.equipment.part, item.equipment.name].append(item)
    for part, name in sorted(alike, key=lambda each: list(_PARTS).index(each[0])):
        items, km = alike[part, name], None
        if part is Part.LINK:
            name += " fibre spans" if final.bill.systems else " spans"
            if all(length_of[item.link] is not None for item in items):
                km = math.fsum(item.quantity * (length_of[item.link] or 0) for item in items)
        prices = {item.equipment.price for item in items}
        yield [
            name,
            _PARTS[part],
            sum(item.quantity for item in items),
            km,
            prices.pop() if len(prices) == 1 else None,  # each link has a price of its own
            math.fsum(item.cost for item in items),
        ]
