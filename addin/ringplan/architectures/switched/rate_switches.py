"""One site's switches and cards, where circuits end there. Each circuit ends on one switch.

Mostly one switch takes them all. Otherwise a small program shares them out:

  minimise          the price of the new switches and cards
  rate              Σ its circuits on each switch ≥ those that end at the site
  switch            Capacity ≥ the units of its circuits, and Max cards ≥ its cards
  switch, rate      the ports on its cards for the rate ≥ its circuits of the rate
  switch            the ports on its own cards ≥ the units of all its other circuits
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ringplan.architectures.cards import (
    NO_CARDS,
    Fitted,
    beyond,
    fitted_cards,
    idle_cards,
    old_cards_at,
    price_of_cards,
)
from ringplan.architectures.sizing import shares
from ringplan.model.bill import Unused
from ringplan.model.circuits import Card, Rate
from ringplan.model.systems import Placement, System, rate_cards_of
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.exact import Matrices, any_solution, branch_and_bound
from ringplan.optimise.integer.program import Builder

Traffic = tuple[tuple[Rate | None, int], ...]  # the units of each rate that end at the site
Bought = tuple[tuple[Card, int], ...]  # cards that are bought in any case

_PIVOTS = 5000  # a site with a few switches takes some dozens
_TIE_BREAK = 1e-5  # of the lowest price: for fewer things, and for circuits on the first switches


class Loaded(NamedTuple):
    """A switch with all its cards, and the units of each rate that end on it."""

    cards: Fitted
    ports: dict[Rate | None, float]


class Sharing(NamedTuple):
    """``switches`` are the old ones and then the new. No sharing costs less than ``bound``."""

    switches: tuple[Loaded, ...]
    new_count: float
    price: float
    bound: float


class RateSwitches:
    def __init__(
        self, product: System, old: Sequence[Placement], traffic: Traffic, bought: Bought = ()
    ) -> None:
        self._bought = bought
        self._product = product
        self._old = tuple(old)
        self._traffic = traffic
        self.old_capacity = sum(each.system.capacity for each in old)

    def with_cards(self, counts: Mapping[str, int]) -> "RateSwitches":
        """The same, where so many cards of each name are bought first, if their rate ends here."""
        rates = dict(self._traffic)
        cards = (c for c in self._product.rate_cards if c.rate in rates and counts.get(c.name))
        bought = tuple((card, counts[card.name]) for card in cards)
        return RateSwitches(self._product, self._old, self._traffic, bought)

    @property
    def fewest_new(self) -> float:
        """The switches that are bought for the site's own traffic, however little passes."""
        found = self._shared(0, whole=True)
        return found.new_count if found.bound >= found.price else 0

    def least_card_cost(self, *, whole: bool) -> float:
        """However many switches are bought."""
        free = replace(self._product, node_price=0.0)
        old = (replace(p, system=free) if p.system == self._product else p for p in self._old)
        return _shared(free, tuple(old), self._traffic, 0, whole).bound

    def price(self, load: int) -> float:
        """Of the whole switches and cards to buy."""
        return self._shared(load, whole=True).price

    def placed(
        self, site: str, load: float, names: Iterator[str], *, whole: bool
    ) -> list[Placement]:
        """The old ones with their new cards, and then the new ones."""
        found = self._shared(load, whole=whole)
        new = (
            Placement(next(names), self._product, (site,), (), (share,), (0,), share)
            for share in shares(found.new_count, whole=whole)
        )
        placements = [*self._old, *new]
        for number, (cards, _) in enumerate(found.switches[: len(placements)]):
            placements[number] = replace(
                placements[number], cards=(cards.own,), rate_cards=rate_cards_of([cards.by_name])
            )
        return placements

    def unused(self, placements: Sequence[Placement], load: float) -> Iterator[Unused]:
        """Old switches that the rest could do without, and old cards that no circuit needs."""
        whole = all(each.count == 1 for each in placements) and load % 1 == 0
        spare = sum(each.count * each.system.capacity for each in placements) - load
        loaded = self._shared(load, whole=whole).switches
        for old, (_, ports) in zip(placements[: len(self._old)], loaded, strict=False):
            if not any(ports.values()) and old.system.capacity <= spare:
                spare -= old.system.capacity
                yield Unused(old)
            elif (idle := idle_cards(old, 0, ports)).total:
                yield Unused(
                    old, old.sites[0], cards=idle.own, rate_cards=tuple(idle.by_name.items())
                )

    def _shared(self, load: float, *, whole: bool) -> Sharing:
        for_load = beyond(load, self.old_capacity, whole=whole) / self._product.capacity
        count = math.ceil(for_load) if whole else for_load
        return _shared(self._product, self._old, self._traffic, count, whole, self._bought)


@functools.lru_cache(maxsize=20_000)
def _shared(
    product: System,
    old: tuple[Placement, ...],
    traffic: Traffic,
    fewest: float,
    whole: bool,
    bought: Bought = (),
) -> Sharing:
    """The cheapest with at least the ``fewest`` new switches."""
    if found := _on_one_switch(product, old, traffic, fewest, whole, bought):
        return found
    if whole and fewest:
        # Switches that only pass traffic on change nothing about the cards.
        useful = _most_useful(product, traffic)
        found = _shared(product, old, traffic, useful if fewest > useful else 0, whole, bought)
        if found.new_count >= fewest or fewest > useful:
            more = max(0, fewest - found.new_count)
            extra = more * product.node_price
            return Sharing(
                found.switches, found.new_count + more, found.price + extra, found.bound + extra
            )
    return _Program(product, old, traffic, fewest, whole, bought).solved()


def _on_one_switch(
    product: System,
    old: tuple[Placement, ...],
    traffic: Traffic,
    fewest: float,
    whole: bool,
    bought: Bought = (),
) -> Sharing | None:
    """If the cheapest cards of all fit into the only old switch, or into one new one."""
    if len(old) > 1 or (old and old[0].system != product):
        return None
    ports: dict[Rate | None, float] = dict(traffic)
    had, units = old_cards_at(old[0], 0) if old else NO_CARDS, sum(ports.values())
    first = {card.name: had.by_name.get(card.name, 0) + count for card, count in bought}
    start = Fitted(had.own, {**had.by_name, **first})
    cards = fitted_cards(replace(product, max_cards=None), ports, start, whole=whole)
    if (whole or old) and units > product.capacity:
        return None
    if whole and cards.total > (product.max_cards or math.inf):
        return None
    for_own = 0 if old else units / product.capacity
    count = max(fewest, math.ceil(for_own) if whole else for_own)
    price = price_of_cards(product, cards) - price_of_cards(product, had)
    price += count * product.node_price
    return Sharing((Loaded(cards, ports),), count, price, price)


def _most_useful(product: System, traffic: Traffic) -> int:
    """So many new switches hold the traffic on any of its cards, with each rate kept apart."""
    count = 0
    for rate, units in traffic:
        size = rate.size if rate else 1
        held = []
        for each in [card.units for card in product.cards_of(rate)] or [product.card_ports]:
            full_cards = min(product.max_cards or math.inf, max(1, product.capacity // each))
            held.append(max(1, min(full_cards * each, product.capacity) // size))
        count += math.ceil(units / size / min(held))
    return count


class _Program:
    """Its fractions pool the new switches, and leave out Max cards as the LP does."""

    def __init__(
        self,
        product: System,
        old: tuple[Placement, ...],
        traffic: Traffic,
        fewest: float,
        whole: bool,
        bought: Bought,
    ) -> None:
        self._product = product
        self._rates = [rate for rate, _ in traffic]
        self._sizes = np.array([rate.size if rate else 1 for rate in self._rates])
        self._whole = whole
        self._build = build = Builder()
        self._prices: list[float] = []  # [column]
        self._tie_breaks: list[float] = []
        self._columns: list[tuple[System, Fitted, Ints, Ints, list[Card]]] = []
        circuits = np.array([units for _, units in traffic]) / self._sizes
        self._ended = build.rows(len(traffic), circuits)
        self._circuit_count = max(1, circuits.sum())

        count = max(1, _most_useful(product, traffic)) if whole else 1
        count += math.ceil(sum(n for _, n in bought) / (product.max_cards or math.inf))
        self._new = new = self._add_columns([product.node_price] * count, 1)
        build.put(build.rows(1, fewest), new, 1)
        if whole:
            build.put(build.rows(1, -1), new[0], -1)
            build.covers(new[:-1], 1, new[1:])
        self._switch_count = len(old) + count
        for each in old:
            self._add_switch(each.system, old_cards_at(each, 0), None)
        for column in new.tolist():
            self._add_switch(product, NO_CARDS, column)
        for card, least in bought:
            row = build.rows(1, least)
            for *_, cards, kinds in self._columns:
                if card in kinds:
                    build.put(row, cards[1 + kinds.index(card)], 1)

    def solved(self) -> Sharing:
        prices, tie_breaks = np.array(self._prices), np.array(self._tie_breaks)
        unit = min(prices[prices > 0], default=1.0)
        matrix, least, _ = self._build.program()
        is_whole = np.full(len(prices), self._whole)
        program = Matrices(matrix, least, prices / unit + _TIE_BREAK * tie_breaks, is_whole)
        bound, values = branch_and_bound(program, 1e15, _PIVOTS, Clock())
        if values is None:
            values = any_solution(program, Clock())
        assert values is not None, "obstacles come first"
        values = np.where(values > 1e-9, values, 0)
        price = float(prices @ values)
        is_proved = bound >= program.cost @ values - 1e-6
        return Sharing(
            tuple(self._loaded(values)),
            self._amount(values[self._new].sum()),
            price,
            price if is_proved else 0.0,
        )

    def _add_columns(self, prices: Sequence[float], tie_break: float) -> Ints:
        self._prices += prices
        self._tie_breaks += [tie_break] * len(prices)
        return self._build.columns(len(prices))

    def _add_switch(self, product: System, had: Fitted, bought: int | None) -> None:
        """``bought`` is its column, if it is new."""
        build, rates = self._build, self._rates
        lateness = (len(self._columns) + 1) / self._switch_count / self._circuit_count
        circuits = self._add_columns([0.0] * len(rates), lateness)
        kinds = [card for card in product.rate_cards if card.rate in rates]
        cards = self._add_columns([product.card_price, *(card.price for card in kinds)], 1)
        self._columns.append((product, had, circuits, cards, kinds))
        build.put(self._ended, circuits, 1)

        def limit(columns: Ints, each: Ints | int, most: float) -> None:
            row = build.rows(1, -most if bought is None else 0)
            build.put(row, columns, -each)
            if bought is not None:
                build.put(row, bought, most)

        limit(circuits, self._sizes, product.capacity)
        if self._whole and product.max_cards is not None:
            limit(cards, 1, max(0, product.max_cards - had.total))
        on_own = build.rows(1, -had.own * product.card_ports)
        build.put(on_own, cards[0], product.card_ports)
        for column, rate, size in zip(circuits, rates, self._sizes, strict=True):
            if suitable := product.cards_of(rate):
                row = build.rows(1, -sum(had.by_name.get(c.name, 0) * c.ports for c in suitable))
                build.put(row, column, -1)
                for card in suitable:
                    build.put(row, cards[1 + kinds.index(card)], card.ports)
            else:
                build.put(on_own, column, -size)

    def _loaded(self, values: Floats) -> Iterator[Loaded]:
        for _, had, circuits, cards, kinds in self._columns:
            own, *added = map(self._amount, values[cards])
            by_name = dict(had.by_name)
            for card, count in zip(kinds, added, strict=True):
                by_name[card.name] = by_name.get(card.name, 0) + count
            units = (values[circuits] * self._sizes).tolist()
            yield Loaded(Fitted(had.own + own, by_name), dict(zip(self._rates, units, strict=True)))

    def _amount(self, value: float) -> float:
        return round(value) if self._whole else float(value)
