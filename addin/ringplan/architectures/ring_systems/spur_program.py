"""The cheapest packing of a spur's circuits into a few lines, by an integer program.

lot            its circuits on all the lines ≥ those that it has
line           its load ≤ Capacity, and all but an old line's kept circuits ≤ what Max fill leaves
line, end      the cards of each rate hold that rate's circuits, and all of them ≤ Max cards
link           Σ Capacity of the new lines ≤ what Max capacity leaves
"""

import functools
import math
from collections import defaultdict
from typing import NamedTuple

from ringplan.architectures.cards import old_cards_at, spare_units
from ringplan.model.circuits import Rate
from ringplan.model.network import Link
from ringplan.model.systems import Placement
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Ints
from ringplan.optimise.integer.exact import Matrices, branch_and_bound
from ringplan.optimise.integer.program import Builder

_PIVOTS = 5000


class Lot(NamedTuple):
    """Traffic of one rate. If kept from an earlier step, it may fill old lines beyond Max fill."""

    rate: Rate | None
    is_kept: bool

    @property
    def size(self) -> int:
        return self.rate.size if self.rate else 1


@functools.lru_cache(maxsize=1000)
def cheaper_packing(
    link: Link,
    lines: tuple[Placement, ...],
    lots: tuple[tuple[Lot, int], ...],
    room: float,
    below: float,
) -> list[dict[Lot, int]] | None:
    """The units on each of the lines, if it finds a packing that costs less than ``below``."""
    build = Builder()
    all_carried = build.rows(len(lots), [units // lot.size for lot, units in lots])
    within_room = build.rows(1, -min(room, sum(each.system.capacity for each in lines)))
    kinds = [lot for lot, _ in lots]
    circuits = []
    for line in lines:
        circuits.append(build.columns(len(lots)))
        build.put(all_carried, circuits[-1], 1)
        _add_line(build, link, line, dict(zip(kinds, circuits[-1], strict=True)), within_room)
    cutoff = below if below < math.inf else 1e19
    _, values = branch_and_bound(Matrices(*build.program()), cutoff, _PIVOTS, Clock())
    if values is None:
        return None
    left = dict(lots)
    packing: list[dict[Lot, int]] = []
    for columns in circuits:
        packing.append({})
        for lot, count in zip(kinds, values[columns].tolist(), strict=True):
            packing[-1][lot] = min(left[lot], round(count) * lot.size)
            left[lot] -= packing[-1][lot]
    return packing


def _add_line(
    build: Builder, link: Link, line: Placement, circuits: dict[Lot, int], within_room: Ints
) -> None:
    product = line.system
    usable = product.within_max_fill(product.capacity)
    if line.is_old:
        in_all, within_fill = build.rows(2, [-product.capacity, 0])
        has_new_traffic = build.columns(1)  # or else its kept circuits may overfill it
        beyond_fill = product.capacity - usable
        build.put(in_all, has_new_traffic, -beyond_fill)
        build.put(within_fill, has_new_traffic, usable)
    else:
        in_all, within_fill = build.rows(2)
        is_bought = build.columns(1, product.fibre(link).price + 2 * product.node_price)
        build.put([in_all, within_fill], is_bought, usable)
        build.put(build.rows(1, -1), is_bought, -1)
        build.put(within_room, is_bought, -product.capacity)
    for lot, column in circuits.items():
        build.put([in_all] if lot.is_kept else [in_all, within_fill], column, -lot.size)
    for end in (0, 1):
        _add_cards(build, line, end, circuits)


def _add_cards(build: Builder, line: Placement, end: int, circuits: dict[Lot, int]) -> None:
    product = line.system
    had = old_cards_at(line, end)
    by_bay: dict[Rate | None, list[Lot]] = defaultdict(list)
    for lot in circuits:
        by_bay[lot.rate if product.cards_of(lot.rate) else None].append(lot)
    places = None if product.max_cards is None else build.rows(1, had.total - product.max_cards)
    for rate, lots in by_bay.items():
        kinds = [(card.units, card.price) for card in product.cards_of(rate)]
        units, prices = zip(*kinds or [(product.card_ports, product.card_price)], strict=True)
        cards = build.columns(len(units), prices)
        held = build.rows(1, -spare_units(product, {}, had, rate))
        build.put(held, cards, units)
        build.put(held, [circuits[lot] for lot in lots], [-lot.size for lot in lots])
        if places is not None:
            build.put(places, cards, -1)
