"""What to buy, and what could be retired."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ringplan.model.bill import Unused
from ringplan.model.outcome import Outcome
from ringplan.model.prices import Equipment
from ringplan.model.systems import Kind, Placement
from ringplan.sheets.page import Content
from ringplan.sheets.report.table import TEXT, Table

ORDERS, UNUSED = "Orders", "Unused equipment"


class Order(NamedTuple):
    """At a site, or for fibre on a link."""

    site: str
    link: str
    equipment: Equipment
    quantity: float
    placed: Placement
    purpose: str

    @property
    def item(self) -> str:
        return self.equipment.name + " fibre span" * bool(self.link)

    @property
    def cost(self) -> float:
        return self.quantity * self.equipment.price


def steps_among(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Those that build on something, or that another builds on."""
    bases = {each.instance.scenario.builds_on for each in outcomes}
    return [each for each in outcomes if each.instance.scenario.builds_on or each.name in bases]


def orders_of(outcome: Outcome) -> list[Order]:
    """Site by site, and then link by link. Their costs make the total."""
    instance = outcome.instance
    links = {link.name: link for link in instance.links}
    orders = []
    for placed in outcome.final.bill.systems if outcome.final else ():
        product, new = placed.system, f"a new {_kind(placed)}"
        at_sites = zip(placed.sites, placed.new_nodes, placed.new_cards, strict=True)
        for at, (site, nodes, cards) in enumerate(at_sites):
            purpose = new
            if placed.is_old:
                purpose = "a new node on an old ring" if nodes else "a free slot in an old node"
            orders.append(Order(site, "", product.node, nodes, placed, purpose))
            orders.append(Order(site, "", product.card, cards, placed, purpose))
            for card, count in placed.new_rate_cards_at(at).items():
                orders.append(Order(site, "", card.equipment, count, placed, purpose))
        for link in placed.links:
            orders.append(
                Order("", link, product.fibre(links[link]), placed.new_count, placed, new)
            )
    rank = {(site, ""): row for row, site in enumerate(instance.nodes)}
    rank |= {("", link): row for row, link in enumerate(links, len(rank))}
    return sorted((each for each in orders if each.quantity), key=lambda each: rank[each[:2]])


def orders_table(outcomes: Sequence[Outcome], count: str, money: str) -> Table:
    """List what these outcomes buy. ``count`` and ``money`` are number formats."""
    formats = dict.fromkeys(("Scenario", "Site", "Link", "Item"), TEXT) | {
        "Quantity": count,
        "Unit price": "General",
        "Cost": money,
        "Name": TEXT,
        "For": TEXT,
    }
    return Table(ORDERS, formats, [row for each in outcomes for row in _rows(each)])


def _rows(outcome: Outcome) -> Iterator[list[Content]]:
    if not outcome.instance.systems:
        yield from _built_in_rows(outcome)
        return
    orders = orders_of(outcome)
    for order in orders:
        what = [outcome.name, order.site or None, order.link or None, order.item]
        yield [
            *what,
            order.quantity,
            order.equipment.price,
            order.cost,
            order.placed.name,
            order.purpose,
        ]
    if outcome.final and not orders:
        yield [outcome.name, None, None, "Nothing to buy", 0, None, 0, None, None]


def _built_in_rows(outcome: Outcome) -> Iterator[list[Content]]:
    """The built-in equipment belongs to no system."""
    items = outcome.final.bill.items if outcome.final else ()
    for item in sorted((each for each in items if each.quantity), key=lambda each: not each.site):
        what = [outcome.name, item.site or None, item.link or None, item.equipment.name]
        yield [*what, item.quantity, item.equipment.price, item.cost, None, None]


def unused_of(outcome: Outcome) -> list[Unused]:
    if not outcome.final:
        return []
    return [*outcome.final.bill.unused, *map(Unused, outcome.instance.base.left_out)]


def unused_table(outcomes: Sequence[Outcome]) -> Table:
    """All of a scenario's rows could be retired together."""
    formats = dict.fromkeys(("Scenario", "Name", "System", "Site", "Unused"), TEXT)
    rows: list[list[Content]] = []
    for outcome in outcomes:
        for each in unused_of(outcome):
            placed, site = each.placed, each.site or ", ".join(each.placed.sites)
            rows.append([outcome.name, placed.name, placed.system.name, site, _what(each)])
    return Table(UNUSED, dict(formats), rows)


def _what(unused: Unused) -> str:
    if not unused.site:
        return f"the whole {_kind(unused.placed)}"
    cards = [f"{count:g} × {name}" for name, count in unused.rate_cards]
    if unused.cards:
        cards.insert(0, f"{unused.cards:g} card{'s' * (unused.cards != 1)}")
    if not unused.is_node:
        return ", ".join(cards)
    return f"the node, with {', '.join(cards)}" if cards else "the node"


def _kind(placed: Placement) -> str:
    return "ring" if placed.is_ring else "switch" if placed.system.kind is Kind.SWITCH else "line"
