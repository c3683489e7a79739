"""Amounts in the workbook's own money, for sentences and for cells."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from ringplan.model.plan import Plan
from ringplan.model.prices import Prices
from ringplan.sheets.report.table import Table, money_format
from ringplan.sheets.report.wording import share_of

SIGNS = {"EUR": "€", "GBP": "£", "USD": "$", "$": "$"}
_WHOLE_FROM = 10_000  # cents would only be in the way of such totals
_CENTS_FROM = 10  # a smaller price may need more decimals


@dataclass(frozen=True)
class Money:
    """``unit`` is as the workbook states it, such as "EUR" or "thousands of DKK", or is empty."""

    unit: str = ""
    has_default_prices: bool = False  # for the equipment of every scenario

    @classmethod
    def of(cls, plan: Plan) -> "Money":
        """A sum of prices on two scales is in no currency."""
        is_default = all(
            not each.systems and each.equipment(plan.prices) == each.equipment(Prices())
            for each in plan.scenarios
        )
        return cls("" if plan.mixes_price_scales else plan.account.money, is_default)

    def text(self, value: float) -> str:
        """Such as "€505,900", "3,280.94" or "12.50 thousand DKK"."""
        number = f"{value:,.{_decimals(value)}f}".removesuffix(".00")
        if 0 < value < 10:
            number = number.rstrip("0").removesuffix(".")
        if self.unit in SIGNS:
            return SIGNS[self.unit] + number
        unit = self.unit.replace("thousands", "thousand").replace("millions", "million")
        return f"{number} {unit.replace(' of ', ' ')}".strip()

    def difference(self, total: float, other: float) -> str:
        """Such as "€12.50 (3.1%) more"."""
        way = "more" if total > other else "less"
        return f"{self.text(abs(total - other))}{share_of(total, other)} {way}"

    def heading(self, title: str) -> str:
        """Such as "Whole networks, in EUR"."""
        parts = [title]
        if self.unit:
            parts.append(f"in {self.unit}")
        if self.has_default_prices:
            parts.append("at the default equipment prices")
        return ", ".join(parts)

    def cell_format(self, largest: float) -> str:
        """For amounts up to ``largest``, to be read at a glance."""
        return self.marked("#,##0" if largest >= _WHOLE_FROM else money_format(largest))

    def marked(self, number_format: str) -> str:
        """The format with the currency in it. A longer unit is left to a heading."""
        if self.unit in SIGNS:
            return f'"{SIGNS[self.unit]}"{number_format}'
        if self.unit.isalpha() and self.unit.isupper():
            return f'{number_format}" {self.unit}"'
        return number_format

    def shown_in(self, table: Table, headings: Collection[str]) -> Table:
        """The table with the currency in those columns, but for one with very small prices."""
        formats = dict(table.formats)
        for at, (heading, code) in enumerate(table.formats.items()):
            if heading not in headings or not code:
                continue
            if code == "General":
                prices = [row[at] for row in table.rows]
                if any(isinstance(each, int | float) and 0 < each < _CENTS_FROM for each in prices):
                    continue
                code = "#,##0.00"
            formats[heading] = self.marked(code)
        return replace(table, formats=formats)


def rounded_down(bound: float) -> float:
    """To the digits that a sentence shows, since a bound that was rounded up would be untrue."""
    if bound <= 0:
        return 0.0
    scale = 10 ** _decimals(bound)
    return math.floor(float(f"{bound * scale:.12g}")) / scale


def _decimals(value: float) -> int:
    """In a sentence. A small amount keeps four digits."""
    if value >= _WHOLE_FROM:
        return 0
    return 3 - math.floor(math.log10(value)) if 0 < value < 10 else 2
