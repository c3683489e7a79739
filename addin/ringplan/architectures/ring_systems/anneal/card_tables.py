"""Each product's cards, as the search looks them up: by rate, with a price for every load."""

import math
from collections.abc import Sequence

import numpy as np

from ringplan.architectures.ring_systems.anneal.state import Cards
from ringplan.model.circuits import Rate
from ringplan.model.systems import System
from ringplan.optimise.graph import Floats
from ringplan.optimise.records import grid

Kinds = tuple[tuple[int, float], ...]  # the units and the price of each card for one rate


def card_tables(
    specs: Sequence[System], rates: Sequence[Rate | None], price_unit: float
) -> tuple[list[list[Cards]], Floats]:
    """[product][rate], and the prices that they point to. The first rate is None."""
    rows = grid(Cards, len(specs), len(rates))
    prices: list[Floats] = []
    first_prices: dict[tuple[Kinds, int], int] = {}
    for number, spec in enumerate(specs):
        for place, rate in enumerate(rates):
            of_rate = tuple((card.units, card.price) for card in spec.cards_of(rate))
            kinds = of_rate or ((spec.card_ports, spec.card_price),)
            row = rows[number][place]
            row.bay = place if of_rate else 0
            row.largest = max(units for units, _ in kinds)
            row.most_units = most = spec.most_units(rate)
            per_unit = min(price / units for units, price in kinds)
            row.port_worth = (per_unit + spec.node_price / most) / price_unit
            if (kinds, most) not in first_prices:
                first_prices[kinds, most] = sum(map(len, prices))
                prices.append(_cheapest(kinds, most) / price_unit)
            row.first_price = first_prices[kinds, most]
    return rows, np.concatenate(prices)


def _cheapest(kinds: Kinds, most: int) -> Floats:
    """[units]: the price of the cheapest mix of cards that holds so many."""
    step = math.gcd(*(units for units, _ in kinds))
    by_step = [0.0]
    for steps in range(1, math.ceil(most / step) + 1):
        by_step.append(min(by_step[max(0, steps - units // step)] + each for units, each in kinds))
    return np.array(by_step)[np.ceil(np.arange(most + 1) / step).astype(int)]
