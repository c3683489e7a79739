"""What to buy for one design: in all, and place by place. Both come to the design's cost."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ringplan.html_report.figures import MoneyColumn
from ringplan.model.outcome import Outcome
from ringplan.sheets.page import Content
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.ordering import material_rows
from ringplan.sheets.report.orders import orders_table

Row = dict[str, Any]  # of the sheet Orders, by heading


class Line(NamedTuple):
    """All of one item that a place gets for one purpose. ``shares`` has each system's quantity."""

    item: str
    quantity: float
    price: float
    cost: float
    purpose: str | None
    shares: list[tuple[str, float]]


class Place(NamedTuple):
    """A site, or a link."""

    name: str
    lines: list[Line]

    @property
    def cost(self) -> float:
        return _cost([self])


@dataclass(frozen=True)
class OrderList:
    """``totals`` are the rows of Bill of materials."""

    totals: list[list[Content]]
    sites: list[Place]
    links: list[Place]
    column: MoneyColumn

    @property
    def at_sites(self) -> float:
        return _cost(self.sites)

    @property
    def on_links(self) -> float:
        return _cost(self.links)

    @property
    def is_rounded(self) -> bool:
        """Whether the amounts as shown may miss their sum by a last digit."""
        return any(map(self.column.rounds, _costs(self.sites + self.links)))


def order_list(outcome: Outcome, money: Money) -> OrderList:
    assert outcome.final
    table = orders_table([outcome], count="", money="")
    rows = [dict(zip(table.formats, row, strict=True)) for row in table.rows]
    sites, links = _places(rows, "Site"), _places(rows, "Link")
    column = MoneyColumn.to_order(money, [outcome.final.total, *_costs(sites + links)])
    return OrderList(list(material_rows(outcome, outcome.final)), sites, links, column)


def _places(rows: Iterable[Row], heading: str) -> list[Place]:
    alike: dict[str, dict[object, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in (each for each in rows if each[heading]):
        alike[row[heading]][row["Item"], row["Unit price"], row["For"]].append(row)
    return [Place(name, list(map(_line, groups.values()))) for name, groups in alike.items()]


def _line(rows: list[Row]) -> Line:
    first = rows[0]
    quantity = sum(row["Quantity"] for row in rows)
    cost = math.fsum(row["Cost"] for row in rows)
    shares = [(row["Name"], row["Quantity"]) for row in rows if row["Name"]]
    return Line(first["Item"], quantity, first["Unit price"], cost, first["For"], shares)


def _costs(places: Iterable[Place]) -> list[float]:
    return [line.cost for place in places for line in place.lines]


def _cost(places: Iterable[Place]) -> float:
    return math.fsum(_costs(places))
