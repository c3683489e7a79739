"""How the report writes numbers. The page's scripts show them as they are given."""

from collections.abc import Iterable
from dataclasses import dataclass

from ringplan.sheets.report.money import SIGNS, Money
from ringplan.sheets.report.table import money_format

_NOISE_DIGITS = 6  # an LP's volumes are no more exact than this


def is_some(volume: float) -> bool:
    return round(volume, _NOISE_DIGITS) > 0


def number(value: float) -> str:
    """With two decimals at most, unless that would turn a little into nothing."""
    if not is_some(value):
        return "0"
    if not round(value, 2):
        return f"{value:.{_NOISE_DIGITS}f}".rstrip("0")
    return f"{round(value, 2):,.15g}"


def share(value: float) -> str:
    return f"{value:.1%}"


@dataclass(frozen=True)
class MoneyColumn:
    """Amounts with the same decimals, so that they line up."""

    sign: str
    decimals: int

    @classmethod
    def at_a_glance(cls, money: Money, amounts: Iterable[float]) -> "MoneyColumn":
        """As on Summary."""
        number_format = Money().cell_format(max(amounts, default=0))
        return cls(SIGNS.get(money.unit, ""), _decimals(number_format))

    @classmethod
    def to_order(cls, money: Money, amounts: Iterable[float]) -> "MoneyColumn":
        """As on Orders, but without cents where no amount has any."""
        amounts = list(amounts)
        whole = cls(SIGNS.get(money.unit, ""), 0)
        if not any(map(whole.rounds, amounts)):
            return whole
        return cls(whole.sign, _decimals(money_format(max(amounts))))

    def text(self, amount: float) -> str:
        return f"{self.sign}{amount:,.{self.decimals}f}"

    def price(self, amount: float) -> str:
        """A unit price keeps its digits, since it is multiplied."""
        if self.rounds(amount):
            return f"{self.sign}{round(amount, _NOISE_DIGITS):,.15g}"
        return self.text(amount)

    def rounds(self, amount: float) -> bool:
        return is_some(abs(amount - round(amount, self.decimals)))


def _decimals(number_format: str) -> int:
    return len(number_format.partition(".")[2])
