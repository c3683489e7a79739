"""One site's switches and their cards. Old switches of any product take cards of their own kind."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ringplan.architectures.sizing import beyond, shares
from ringplan.model.bill import Unused
from ringplan.model.systems import Placement, System

Slots = tuple[tuple[System, float], ...]  # each product, and how many more of its cards fit


class Switches:
    """``lacking`` is the site's own traffic that the old cards cannot take."""

    def __init__(self, product: System, old: Sequence[Placement], own_traffic: int) -> None:
        self._product, self._old, self._own_traffic = product, old, own_traffic
        self.old_capacity = sum(each.system.capacity for each in old)
        self.lacking = max(0, own_traffic - sum(_ports(each) for each in old))
        room = sum(_free_slots(each) * each.system.card_ports for each in old)
        self.fewest_new = self._to_house(max(0, self.lacking - room))

    def least_card_cost(self, *, whole: bool) -> float:
        """However many switches are bought."""
        slots = self._slots(math.inf)
        if whole:
            return _cheapest_cards(slots, self.lacking)[0]
        return self.lacking * min(product.port_price for product, _ in slots)

    def placed(
        self, site: str, load: float, names: Iterator[str], *, whole: bool
    ) -> list[Placement]:
        """The old ones with their new cards, and then the new ones."""
        product = self._product
        for_load = beyond(load, self.old_capacity, whole=whole) / product.capacity
        count, cards = self._whole(math.ceil(for_load)) if whole else self._fractions(for_load)
        placements = []
        for old in self._old:
            cards[old.system] -= (added := min(cards[old.system], _free_slots(old)))
            placements.append(replace(old, cards=(old.cards[0] + added,)))
        left, new = cards[product], shares(count, whole=whole)
        for number, share in enumerate(new):
            left -= (
                own := math.ceil(left / (len(new) - number)) if whole else left
            )  # spread evenly
            placements.append(Placement(next(names), product, (site,), (), (share,), (own,), share))
        return placements

    def unused(self, placements: Sequence[Placement], load: float) -> Iterator[Unused]:
        """Old switches that the rest could do without, and then old cards."""
        spare = sum(each.count * each.system.capacity for each in placements) - load
        ports = sum(map(_ports, placements)) - self._own_traffic
        needed = []
        for old in sorted((each for each in placements if each.is_old), key=_ports):
            if old.system.capacity <= spare and _ports(old) <= ports:
                spare, ports = spare - old.system.capacity, ports - _ports(old)
                yield Unused(old)
            else:
                needed.append(old)
        for old in needed:
            if (cards := min(old.old_cards[0], ports // old.system.card_ports)) > 0:
                ports -= cards * old.system.card_ports
                yield Unused(old, old.sites[0], cards=cards)

    def _whole(self, for_load: int) -> tuple[int, dict[System, float]]:
        """A further switch may pay, where its cards are cheaper than those of an old one."""
        fewest, options = max(for_load, self.fewest_new), []
        for count in range(fewest, max(fewest, self._to_house(self.lacking)) + 1):
            price, cards = _cheapest_cards(slots := self._slots(count), self.lacking)
            options.append((price + count * self._product.node_price, count, slots, cards))
        _, count, slots, cards = min(options, key=lambda option: option[:2])
        return count, {product: n for (product, _), n in zip(slots, cards, strict=True)}

    def _fractions(self, for_load: float) -> tuple[float, dict[System, float]]:
        product, left, cards = self._product, self.lacking, {}
        for each, free in sorted(self._slots(0), key=lambda slot: slot[0].port_price):
            cards[each] = min(free, left / each.card_ports)
            left -= min(left, free * each.card_ports)
        cards[product] += left / product.card_ports
        # With no Max cards, some share of a switch must still be there to hold them.
        for_cards = left / product.max_ports or (left / product.capacity) * (not for_load)
        return max(for_load, for_cards), cards

    def _to_house(self, ports: float) -> int:
        """How many new switches hold the cards for so many ports."""
        return max(math.ceil(ports / self._product.max_ports), ports > 0)

    def _slots(self, new: float) -> Slots:
        free = {self._product: new and new * (self._product.max_cards or math.inf)}
        for old in self._old:
            free[old.system] = free.get(old.system, 0) + _free_slots(old)
        return tuple(free.items())


def _ports(placed: Placement) -> float:
    return placed.cards[0] * placed.system.card_ports


def _free_slots(placed: Placement) -> float:
    return (placed.system.max_cards or math.inf) - placed.cards[0]


@functools.lru_cache(maxsize=10_000)
def _cheapest_cards(slots: Slots, ports: float) -> tuple[float, tuple[int, ...]]:
    """The price, and the cards of each product. The price is infinite if they do not fit."""
    (product, free), *others = slots
    enough = math.ceil(max(0, ports) / product.card_ports)
    if not others:
        return enough * product.card_price if enough <= free else math.inf, (enough,)
    options = []
    for count in itertools.takewhile(lambda count: count <= free, range(enough + 1)):
        price, cards = _cheapest_cards(tuple(others), ports - count * product.card_ports)
        options.append((price + count * product.card_price, (count, *cards)))
    return min(options)
