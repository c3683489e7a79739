"""The cards that one node or switch needs for its ports."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ringplan.architectures.lines import Line, cheapest_lines
from ringplan.model.circuits import Card, Rate
from ringplan.model.systems import Placement, System, rate_cards_of

Ports = Mapping[Rate | None, float]  # traffic units, by the rate of their circuits
Mix = tuple[int, ...]  # how many of each card for one rate


class Fitted(NamedTuple):
    """The system's ``own`` cards, and those from the Cards sheet ``by_name``."""

    own: float
    by_name: Mapping[str, float]

    @property
    def total(self) -> float:
        return self.own + sum(self.by_name.values())


NO_CARDS = Fitted(0, {})


def beyond(need: float, has: float, *, whole: bool) -> float:
    """What is lacking. An LP's noise lacks nothing."""
    return 0 if need <= has * (1 + 2e-8 * (not whole)) else need - has


def cards_for(product: System, ports: float, had: float, *, whole: bool) -> float:
    """All the system's own cards in a node that had so many."""
    added = beyond(ports / product.card_ports, had, whole=whole)
    return had + (math.ceil(added) if whole else added)


def fitted_cards(product: System, ports: Ports, had: Fitted, *, whole: bool) -> Fitted:
    """All the cards in a node that ``had`` some: the cheapest within Max cards, or the fewest."""
    on_own_cards = sum(units for rate, units in ports.items() if not product.cards_of(rate))
    own = cards_for(product, on_own_cards, had.own, whole=whole)
    lacking: dict[tuple[Card, ...], float] = {}
    for rate, units in ports.items():
        if rate and (cards := product.cards_of(rate)):
            old_ports = sum(had.by_name.get(card.name, 0) * card.ports for card in cards)
            if circuits := beyond(units / rate.size, old_ports, whole=whole):
                lacking[cards] = circuits
    if not lacking:
        return Fitted(own, had.by_name)
    by_name = dict(had.by_name)
    room = (product.max_cards or math.inf) - own - sum(by_name.values())
    for card, count in (_whole_cards(lacking, room) if whole else _parts_of_cards(lacking)).items():
        if count:
            by_name[card.name] = by_name.get(card.name, 0) + count
    return Fitted(own, by_name)


def old_cards_at(placed: Placement, at: int) -> Fitted:
    return Fitted(placed.old_cards[at], placed.old_rate_cards_at(at)) if placed.is_old else NO_CARDS


def with_cards(placed: Placement, ports: Sequence[Ports], *, whole: bool) -> Placement:
    """With its old cards, and the new ones that the ports at each of its sites need."""
    fitted = [
        fitted_cards(placed.system, own, old_cards_at(placed, at), whole=whole)
        for at, own in enumerate(ports)
    ]
    rate_cards = rate_cards_of([each.by_name for each in fitted])
    return replace(placed, cards=tuple(each.own for each in fitted), rate_cards=rate_cards)


def idle_cards(placed: Placement, at: int, ports: Ports) -> Fitted:
    """The old cards at one site that its ports could do without, the smallest first."""
    product, had = placed.system, old_cards_at(placed, at)
    own = max(0, spare_units(product, ports, had, None) // product.card_ports)
    left = dict(had.by_name)
    idle = {}
    for card in sorted(product.rate_cards, key=lambda each: each.ports):
        spare = spare_units(product, ports, Fitted(0, left), card.rate) // card.units
        if (count := min(spare, left.get(card.name, 0))) > 0:
            idle[card.name] = count
            left[card.name] -= count
    return Fitted(own, idle)


def spare_units(product: System, ports: Ports, fitted: Fitted, rate: Rate | None) -> int:
    """On those of the fitted cards that traffic of this rate takes."""
    if cards := product.cards_of(rate):
        held = sum(fitted.by_name.get(card.name, 0) * card.units for card in cards)
        return int(held - ports.get(rate, 0))
    used = sum(units for each, units in ports.items() if not product.cards_of(each))
    return int(fitted.own * product.card_ports - used)


def room_on_cards(product: System, ports: Ports, had: Fitted, rate: Rate | None) -> int:
    """How many more units of the rate a node can take, within Max cards and its Capacity."""
    on_the_line = int(product.capacity - sum(ports.values()))
    if product.max_cards is None:
        return on_the_line
    places = product.max_cards - int(had.total)
    own_bay = rate if product.cards_of(rate) else None
    for bay in {each if product.cards_of(each) else None for each in ports} - {own_bay}:
        lacking = max(0, -spare_units(product, ports, had, bay))
        places -= math.ceil(lacking / product.largest_card(bay))
    on_cards = places * product.largest_card(rate) + spare_units(product, ports, had, rate)
    return min(on_the_line, on_cards)


def price_of_cards(product: System, fitted: Fitted) -> float:
    of_rates = (fitted.by_name.get(card.name, 0) * card.price for card in product.rate_cards)
    return fitted.own * product.card_price + sum(of_rates)


def _parts_of_cards(lacking: Mapping[tuple[Card, ...], float]) -> dict[Card, float]:
    parts = {}
    for cards, circuits in lacking.items():
        card = min(cards, key=lambda each: each.price / each.ports)
        parts[card] = circuits / card.ports
    return parts


def _whole_cards(lacking: Mapping[tuple[Card, ...], float], room: float) -> dict[Card, float]:
    kinds = [card for cards in lacking for card in cards]

    def rank(counts: Mix) -> tuple[float, float, int]:
        price = sum(count * card.price for count, card in zip(counts, kinds, strict=True))
        return max(0, sum(counts) - room), price, sum(counts)

    choices = (mixes(cards, math.ceil(circuits)) for cards, circuits in lacking.items())
    best = min((sum(choice, ()) for choice in itertools.product(*choices)), key=rank)
    return dict(zip(kinds, best, strict=True))


@functools.lru_cache(maxsize=100_000)
def mixes(cards: tuple[Card, ...], circuits: int) -> tuple[Mix, ...]:
    """The cheapest for so many circuits, and then the cheapest with ever fewer cards."""
    kinds = [Line(card.ports, 1, card.price) for card in cards]
    fewest = math.ceil(circuits / max(card.ports for card in cards))
    found = [cheapest_lines(kinds, circuits, None, whole=True)]
    while sum(found[-1]) > fewest:
        found.append(cheapest_lines(kinds, circuits, sum(found[-1]) - 1, whole=True))
    return tuple(tuple(map(int, mix)) for mix in found)
