"""One site's switches and their cards.

A card serves the switch that it sits in, and no switch has more ports in use than its Capacity. So
the last card that is of use in a switch may bring fewer ports than it has.
"""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ringplan.architectures.cards import beyond
from ringplan.architectures.sizing import shares
from ringplan.model.bill import Unused
from ringplan.model.systems import Placement, System

_NEW = ""  # in place of an old switch's name, for all the new ones


class Slots(NamedTuple):
    """Free slots in which a card would each bring the same number of ports."""

    ports: int
    cards: int
    switch: str


class Purchase(NamedTuple):
    """Purchases sort by price, and then by how little they buy."""

    price: float
    switches: float
    card_count: float
    cards: tuple[tuple[str, float], ...] = ()  # by switch


# For each product, the price of a card and its slots, those that bring the most ports first.
Offers = tuple[tuple[float, tuple[Slots, ...]], ...]


class Switches:
    def __init__(self, product: System, old: Sequence[Placement], own_traffic: int) -> None:
        self._product = product
        self._old = old
        self._own_traffic = own_traffic
        self.old_capacity = sum(each.system.capacity for each in old)
        self._lacking_ports = max(0, own_traffic - round(sum(map(_usable_ports, old))))

    @property
    def fewest_new(self) -> float:
        """The switches that are bought for the site's own traffic, however little passes."""
        return self._whole(0).switches

    def least_card_cost(self, *, whole: bool) -> float:
        """However many switches are bought."""
        if whole:
            return self._with_switches(self._most_for_cards()).price
        steps = [(each.system.port_price, _ports_to_gain(each)) for each in self._old]
        cost, left = 0.0, self._lacking_ports
        for price, ports in sorted([*steps, (self._product.port_price, left)]):
            cost += price * min(left, ports)
            left -= min(left, ports)
        return cost

    def price(self, load: int) -> float:
        """Of the whole switches and cards to buy."""
        for_load = beyond(load, self.old_capacity, whole=True) / self._product.capacity
        return self._whole(math.ceil(for_load)).price

    def placed(
        self, site: str, load: float, names: Iterator[str], *, whole: bool
    ) -> list[Placement]:
        """The old ones with their new cards, and then the new ones, with theirs spread evenly."""
        product = self._product
        for_load = beyond(load, self.old_capacity, whole=whole) / product.capacity
        if whole:
            purchase = self._whole(math.ceil(for_load))
            count, cards = purchase.switches, dict(purchase.cards)
        else:
            count, cards = self._fractions(for_load)
        placements = [
            replace(old, cards=(old.cards[0] + cards.get(old.name, 0),)) for old in self._old
        ]
        left, new = cards.get(_NEW, 0), shares(count, whole=whole)
        for number, share in enumerate(new):
            own = math.ceil(left / (len(new) - number)) if whole else left
            left -= own
            placements.append(Placement(next(names), product, (site,), (), (share,), (own,), share))
        return placements

    def unused(self, placements: Sequence[Placement], load: float) -> Iterator[Unused]:
        """Old switches that the rest could do without, and then old cards."""
        spare_capacity = sum(each.count * each.system.capacity for each in placements) - load
        spare_ports = sum(map(_usable_ports, placements)) - self._own_traffic
        needed = []
        for old in sorted((each for each in placements if each.is_old), key=_usable_ports):
            if old.system.capacity <= spare_capacity and _usable_ports(old) <= spare_ports:
                spare_capacity -= old.system.capacity
                spare_ports -= _usable_ports(old)
                yield Unused(old)
            else:
                needed.append(old)
        for old in needed:
            in_use = max(0, _usable_ports(old) - max(0, spare_ports))
            cards = min(old.old_cards[0], math.floor(old.cards[0] - in_use / old.system.card_ports))
            if cards > 0:
                without = replace(old, cards=(old.cards[0] - cards,))
                spare_ports -= _usable_ports(old) - _usable_ports(without)
                yield Unused(old, old.sites[0], cards=cards)

    def _whole(self, for_load: int) -> Purchase:
        """A further switch may pay for itself, by taking fewer or cheaper cards."""
        without_room = self._lacking_ports - sum(map(_ports_to_gain, self._old))
        fewest = max(for_load, math.ceil(without_room / self._product.most_ports))
        options = []
        for count in range(fewest, max(fewest, self._most_for_cards()) + 1):
            cards = self._with_switches(count)
            price = cards.price + count * self._product.node_price
            options.append(cards._replace(price=price, switches=count))
        return min(options)

    def _most_for_cards(self) -> int:
        """With so many new switches, all the lacking ports fit into their best slots."""
        best = _slots(self._product, self._product.most_ports, _NEW)[0]
        return math.ceil(self._lacking_ports / (best.ports * best.cards))

    def _with_switches(self, new: int) -> Purchase:
        """The cheapest cards, and their price alone."""
        product = self._product
        by_product: dict[System, list[Slots]] = defaultdict(list)
        for old in self._old:
            by_product[old.system] += _slots(old.system, _ports_to_gain(old), old.name)
        in_new = (
            each._replace(cards=each.cards * new)
            for each in _slots(product, product.most_ports, _NEW)
        )
        # It comes last, because its cards are worked out while the others' are tried.
        by_product[product] = [*by_product.pop(product, ()), *in_new]
        offers = tuple(
            (each.card_price, tuple(sorted(own, key=lambda slots: -slots.ports)))
            for each, own in by_product.items()
        )
        return _cheapest_cards(offers, self._lacking_ports)

    def _fractions(self, for_load: float) -> tuple[float, dict[str, float]]:
        """The share of a new switch, and the cards by switch. The old ones are filled first."""
        left, cards = self._lacking_ports, {}
        for old in sorted(self._old, key=lambda each: each.system.port_price):
            ports = min(left, _ports_to_gain(old))
            cards[old.name] = ports / old.system.card_ports
            left -= ports
        cards[_NEW] = left / self._product.card_ports
        return max(for_load, left / self._product.most_ports), cards


def _usable_ports(placed: Placement) -> float:
    return min(placed.cards[0] * placed.system.card_ports, placed.count * placed.system.capacity)


def _ports_to_gain(old: Placement) -> int:
    """With all the further cards that are of use in it."""
    return max(0, old.system.most_ports - round(_usable_ports(old)))


def _slots(product: System, ports: int, switch: str) -> list[Slots]:
    """Those that bring so many ports."""
    full_cards, rest = divmod(ports, product.card_ports)
    found = Slots(product.card_ports, full_cards, switch), Slots(rest, 1, switch)
    return [each for each in found if each.ports and each.cards]


def _filled(price: float, slots: Iterable[Slots], ports: int) -> tuple[Purchase, int]:
    """The fewest cards for so many ports, and the ports that are then still lacking."""
    cards = Counter[str]()
    for each in slots:
        count = min(each.cards, math.ceil(ports / each.ports))
        cards[each.switch] += count
        ports = max(0, ports - count * each.ports)
    return Purchase(price * cards.total(), 0, cards.total(), tuple(cards.items())), ports


@functools.lru_cache(maxsize=10_000)
def _cheapest_cards(offers: Offers, ports: int) -> Purchase:
    """The price is infinite if they do not fit."""
    price, slots = offers[0]
    if len(offers) == 1:
        own, lacking = _filled(price, slots, ports)
        return own._replace(price=math.inf) if lacking else own
    shares_of_first = [0]  # the ports that it brings with each number of cards
    for each in slots:
        for _ in range(each.cards):
            if shares_of_first[-1] >= ports:
                break
            shares_of_first.append(min(ports, shares_of_first[-1] + each.ports))
    options = []
    for share in shares_of_first:
        own, _ = _filled(price, slots, share)
        rest = _cheapest_cards(offers[1:], ports - share)
        card_count = own.card_count + rest.card_count
        options.append(Purchase(own.price + rest.price, 0, card_count, own.cards + rest.cards))
    return min(options)
