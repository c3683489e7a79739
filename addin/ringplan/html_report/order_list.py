"""What to buy for one design: in all, and place by place. Both come to the design's cost."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ringplan.html_report.figures import MoneyColumn
from ringplan.model.outcome import Outcome, Priced
from ringplan.sheets.page import Content
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.ordering import material_rows
from ringplan.sheets.report.orders import orders_of


class Line(NamedTuple):
    """``system`` and ``purpose`` are empty for the built-in equipment."""

    item: str
    quantity: float
    price: float
    cost: float
    system: str = ""
    purpose: str = ""


class Place(NamedTuple):
    """A site, or a link."""

    name: str
    lines: list[Line]

    @property
    def cost(self) -> float:
        return _cost(self.lines)


@dataclass(frozen=True)
class OrderList:
    """``totals`` are the rows of Bill of materials."""

    totals: list[list[Content]]
    sites: list[Place]
    links: list[Place]
    column: MoneyColumn

    @property
    def at_sites(self) -> float:
        return _cost(_lines(self.sites))

    @property
    def on_links(self) -> float:
        return _cost(_lines(self.links))

    @property
    def is_rounded(self) -> bool:
        """Whether the amounts as shown may miss their sum by a last digit."""
        return any(self.column.rounds(line.cost) for line in _lines(self.sites + self.links))


def order_list(outcome: Outcome, money: Money) -> OrderList:
    assert outcome.final
    at_site: dict[str, list[Line]] = defaultdict(list)
    on_link: dict[str, list[Line]] = defaultdict(list)
    for site, link, line in _purchases(outcome, outcome.final):
        (at_site[site] if site else on_link[link]).append(line)
    sites = [Place(site, at_site[site]) for site in outcome.instance.nodes if site in at_site]
    links = [Place(link, lines) for link, lines in on_link.items()]
    amounts = [outcome.final.total, *(line.cost for line in _lines(sites + links))]
    totals = list(material_rows(outcome, outcome.final))
    return OrderList(totals, sites, links, MoneyColumn.to_order(money, amounts))


def _purchases(outcome: Outcome, final: Priced) -> Iterator[tuple[str, str, Line]]:
    if outcome.instance.systems:
        for order in orders_of(outcome):
            amounts = order.quantity, order.equipment.price, order.cost
            line = Line(order.item, *amounts, order.placed.name, order.purpose)
            yield order.site, order.link, line
        return
    for item in (each for each in final.bill.items if each.quantity):
        line = Line(item.equipment.name, item.quantity, item.equipment.price, item.cost)
        yield item.site, item.link, line


def _lines(places: list[Place]) -> list[Line]:
    return [line for place in places for line in place.lines]


def _cost(lines: list[Line]) -> float:
    return math.fsum(line.cost for line in lines)
