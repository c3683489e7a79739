"""Doubt the cards that no circuit takes, the circuits that find no card, and the cards' prices."""

from collections.abc import Iterator, Sequence

from ringplan.model.circuits import Card, Rate
from ringplan.model.plan import Plan
from ringplan.model.problems import Problem, listing, notice, warning
from ringplan.model.systems import System
from ringplan.sheets import schema
from ringplan.sheets.parse.table import Row, Table

_OTHER_SCALE = 1000  # as between euros and thousands of euros
_MOST_CARD_TO_NODE = 20


def doubts_of_cards(
    plan: Plan, systems: Sequence[System], cards: Table, products: Table
) -> Iterator[Problem]:
    """``systems`` are the products in use."""
    rates = {each.terms.rate for own in plan.all_volumes().values() for each in own}
    for system in systems:
        without = [rate for rate in rates if _takes_own_card(rate, system)]
        for card in system.rate_cards:
            row = cards.row_at(card.place)
            yield from _of_price(card, system, row)
            if card.rate not in rates:
                yield _of_idle(card, without, row)
        row = products.row_at(system.place)
        if system.rate_cards and without and row.value(schema.CARD_PRICE) is None:
            kinds = sorted(rate.name if rate else "traffic with no Rate" for rate in without)
            yield warning(
                f"'{system.name}' has no card on Cards for {listing(kinds)}, and no Card price, so "
                "those ports are free. List a card for it, or enter the price, or 0.",
                row.place(schema.CARD_PRICE),
            )


def _takes_own_card(rate: Rate | None, system: System) -> bool:
    return not system.cards_of(rate) and (rate is None or rate.size <= system.slots)


def _of_idle(card: Card, without: Sequence[Rate | None], row: Row) -> Problem:
    """``without`` are the rates of the traffic that takes the system's own card."""
    text, place = f"No demand has the Rate {card.rate.name}.", row.place(schema.CARD_RATE)
    if alike := sorted(rate.name for rate in without if rate and rate.size == card.rate.size):
        mend = f"If this card takes {listing(alike)}, give both sheets the same Rate."
        return warning(f"{text} {mend}", place)
    return notice(f"{text} So this card is not used.", place)


def _of_price(card: Card, system: System, row: Row) -> Iterator[Problem]:
    node, place = system.node_price, row.place(schema.RATE_PRICE)
    if not card.price:
        yield warning(f"The card '{card.name}' is free. Enter its price.", place)
    elif node and not 1 / _OTHER_SCALE < card.price / node < _MOST_CARD_TO_NODE:
        yield warning(
            f"'{card.name}' costs {card.price:,.10g}, and a node of '{system.name}' {node:,.10g}. "
            "See that all prices are in the unit that their headings state.",
            place,
        )
