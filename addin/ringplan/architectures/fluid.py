"""Circuits as a fluid, for the LPs: they may be split, have no rules, and share their cards.

Every real design is also one of the fluid, at no higher cost. So a bound on the fluid holds for the
circuits. Unprotected traffic is the exception, since the fluid protects it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ringplan.model.circuits import PLAIN, Card, Rate
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.model.network import Demand, merged_by_pair
from ringplan.model.systems import Placement, System
from ringplan.optimise.flows import Stock


def as_fluid(instance: Instance) -> Instance:
    """With one plain demand for each pair of sites. Its kept circuits stay as they are."""
    rates = _rates(instance)
    old = tuple(_fluid_placement(each, rates) for each in instance.base.systems)
    systems = tuple(_fluid_product(each, rates) for each in instance.systems)
    return replace(
        instance,
        scenario=replace(instance.scenario, systems=systems, max_ring_changes=None),
        demands=merged_by_pair(instance.demands),
        base=replace(instance.base, systems=old),
    )


def dearer_ports(instance: Instance) -> float:
    """What the ports at the demands' ends cost beyond the fluid's price. It adds to a bound."""
    if instance.base.systems:  # their cards may have room
        return 0.0
    rates = _rates(instance)
    products = [each for each in instance.systems if each.has_cards]
    fluid_prices = {each: _fluid_product(each, rates).port_price for each in products}
    extras = {
        rate: min(_port_price(each, rate) - price for each, price in fluid_prices.items())
        for rate in rates
    }
    total = 0.0
    for demand in instance.demands:
        total += 2 * demand.volume * max(0, extras[demand.terms.rate])
    return total


def shared_out(routes: Iterable[Route], demands: Sequence[Demand]) -> list[Route]:
    """The fluid's routes, in parts that each belong to one demand. They keep no slots."""
    stocks: dict[frozenset[str], Stock[Route]] = defaultdict(Stock)
    for route in routes:
        stocks[frozenset(route.ends)].add(route, route.volume)
    parts = []
    for demand in demands:
        for route, volume in stocks[demand.pair].take(demand.volume):
            legs = tuple(replace(leg, slots=None) for leg in route.legs)
            parts.append(replace(route, volume=volume, legs=legs, terms=demand.terms))
    return parts


def as_plain(routes: Iterable[Route]) -> tuple[Route, ...]:
    return tuple(replace(route, terms=PLAIN) for route in routes)


def _rates(instance: Instance) -> set[Rate | None]:
    return {terms.rate for terms in instance.all_terms}


def _port_price(product: System, rate: Rate | None) -> float:
    """For a traffic unit, on full cards."""
    prices = (card.price / card.units for card in product.cards_of(rate))
    return min(prices, default=product.port_price)


def _cards_in_use(product: System, rates: set[Rate | None]) -> list[Card]:
    return [card for card in product.rate_cards if card.rate in rates]


def _fluid_product(product: System, rates: set[Rate | None]) -> System:
    """Its card is one unit at the lowest price, and a node holds as many as the largest would."""
    cards = _cards_in_use(product, rates)
    if not cards:
        return replace(product, rate_cards=())
    sizes = [card.units for card in cards]
    if not all(map(product.cards_of, rates)):
        sizes.append(product.card_ports)
    return replace(
        product,
        rate_cards=(),
        card_ports=1,
        card_price=min(_port_price(product, rate) for rate in rates),
        max_cards=product.max_cards and product.max_cards * max(sizes),
    )


def _fluid_placement(placed: Placement, rates: set[Rate | None]) -> Placement:
    product = _fluid_product(placed.system, rates)
    cards = placed.cards
    if in_use := _cards_in_use(placed.system, rates):
        units = []
        for at, own in enumerate(placed.cards):
            counts = placed.rate_cards_at(at)
            of_rates = sum(counts.get(card.name, 0) * card.units for card in in_use)
            units.append(min(own * placed.system.card_ports + of_rates, product.max_ports))
        cards = tuple(units)
    return replace(placed, system=product, cards=cards, rate_cards=()).standing()
