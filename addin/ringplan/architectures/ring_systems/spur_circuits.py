"""The lines on a spur that has circuits or a Max fill. Each circuit takes one line."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ringplan.architectures.cards import (
    Ports,
    idle_cards,
    old_cards_at,
    room_on_cards,
    spare_units,
    with_cards,
)
from ringplan.architectures.lines import Line, cheapest_lines
from ringplan.architectures.ring_systems.spur_program import Lot, cheaper_packing
from ringplan.architectures.sizing import new_names, price_of
from ringplan.model.bill import Unused
from ringplan.model.circuits import Rate
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.systems import Placement, System

_MOST_LINES_TO_CHOOSE_FROM = 24


class _Line:
    def __init__(self, placed: Placement) -> None:
        self.placed = placed
        self.units = Counter[Rate | None]()

    def room(self, lot: Lot, *, with_new_cards: bool) -> int:
        product = self.placed.system
        room = product.within_max_fill(product.capacity)
        if lot.is_kept and self.placed.is_old:
            room = product.capacity
        room -= self.units.total()
        on_cards = room_on_cards if with_new_cards else spare_units
        for end in (0, 1):
            room = min(
                room, on_cards(product, self.units, old_cards_at(self.placed, end), lot.rate)
            )
        return max(0, room - room % lot.size)

    def equipped(self, *, whole: bool) -> Placement:
        return with_cards(self.placed, [self.units] * 2, whole=whole)


def lines_for_circuits(
    instance: Instance, link: Link, traffic: Ports, old: Sequence[Placement], whole: bool
) -> tuple[list[Placement], list[Unused]]:
    """The largest circuits go first: onto old cards, then onto old lines, then onto new ones.

    Where the lines are few, an integer program then looks for a cheaper packing.
    """
    lots = _lots(instance, link, traffic)
    left = lots.copy()
    lines = list(map(_Line, old))
    for lot in left:
        for with_new_cards in (False, True):
            for line in lines:
                units = min(left[lot], line.room(lot, with_new_cards=with_new_cards))
                line.units[lot.rate] += units
                left[lot] -= units
    room = math.inf if link.max_capacity is None else link.max_capacity
    room -= sum(each.system.capacity for each in old)
    buyer = _Buyer(instance, link, +left)
    new = buyer.whole_lines(room) if whole else buyer.part_of_a_line(room)
    if whole and (better := buyer.repacked(lines, new, lots, room)):
        lines, new = better
    named = (
        replace(each, name=name)
        for each, name in zip(new, new_names(link.name, instance), strict=False)
    )
    unused = [each for line in lines for each in _unused(line)]
    return [*(line.equipped(whole=whole) for line in lines), *named], unused


def _lots(instance: Instance, link: Link, traffic: Ports) -> Counter[Lot]:
    lots = Counter({Lot(rate, False): round(units) for rate, units in traffic.items()})
    for route in instance.base.circuits.routes if instance.scenario.max_fill < 1 else ():
        if link.name in route.links:
            lots[Lot(route.terms.rate, False)] -= round(route.volume)
            lots[Lot(route.terms.rate, True)] += round(route.volume)
    ordered = sorted(+lots, key=lambda lot: (not lot.is_kept, -lot.size, repr(lot.rate)))
    return Counter({lot: lots[lot] for lot in ordered})


def _unused(line: _Line) -> Iterator[Unused]:
    if not line.units.total():
        yield Unused(line.placed)
        return
    for end, site in enumerate(line.placed.sites):
        spare = idle_cards(line.placed, end, line.units)
        if spare.total:
            yield Unused(line.placed, site, False, spare.own, tuple(spare.by_name.items()))


class _Buyer:
    """New lines for what the old ones leave."""

    def __init__(self, instance: Instance, link: Link, lots: Counter[Lot]) -> None:
        self._products = instance.systems
        self._link = link
        self._lots = lots

    def whole_lines(self, room: float) -> list[Placement]:
        """Each product is tried as the usual one. A line then becomes the best that holds it."""

        def rank(lines: list[Placement]) -> tuple[float, float]:
            taken = sum(each.system.capacity for each in lines)
            return max(0, taken - room), sum(map(self._price, lines))

        def takes(placed: Placement) -> tuple[int, float]:
            return placed.system.capacity, self._price(placed)

        choices = []
        for usual in self._products:
            options = [list(self._holding(line.units)) for line in self._packed(usual)]
            choices.append([min(each, key=self._price) for each in options])
            choices.append([min(each, key=takes) for each in options])
        return min(choices, key=rank)

    def repacked(
        self, old: Sequence[_Line], new: Sequence[Placement], lots: Counter[Lot], room: float
    ) -> tuple[list[_Line], list[Placement]] | None:
        """The old lines and the new ones of a better packing than this."""
        price = sum(map(self._price, [*(line.equipped(whole=True) for line in old), *new]))
        if sum(each.system.capacity for each in new) > room:
            price = math.inf
        offered = [line.placed for line in old]
        for product in self._products:
            if usable := product.within_max_fill(product.capacity):
                offered += [self._new(product)] * max(len(new), math.ceil(lots.total() / usable))
        if not price or len(offered) > _MOST_LINES_TO_CHOOSE_FROM:
            return None
        packing = cheaper_packing(self._link, tuple(offered), tuple(lots.items()), room, price)
        if not packing:
            return None
        lines = list(map(_Line, offered))
        for line, own in zip(lines, packing, strict=True):
            for lot, units in own.items():
                line.units[lot.rate] += units
        in_use = (line for line in lines[len(old) :] if line.units.total())
        return lines[: len(old)], [line.equipped(whole=True) for line in in_use]

    def part_of_a_line(self, room: float) -> list[Placement]:
        units = Counter[Rate | None]()
        for lot, volume in self._lots.items():
            units[lot.rate] += volume
        if not (load := units.total()):
            return []
        parts = []
        for product in self._products:
            on_cards = max(map(product.most_units, units))
            if carries := min(on_cards, product.within_max_fill(product.capacity)):
                placed = with_cards(self._new(product, load / carries), [units] * 2, whole=False)
                parts.append(
                    (placed, Line(carries, product.capacity, self._price(placed) / placed.count))
                )
        counts = cheapest_lines([line for _, line in parts], load, room, whole=False)
        return [placed for (placed, _), count in zip(parts, counts, strict=True) if count]

    def _packed(self, usual: System) -> list[_Line]:
        lines: list[_Line] = []
        for lot, left in self._lots.items():
            for line in lines:
                units = min(left, line.room(lot, with_new_cards=True))
                line.units[lot.rate] += units
                left -= units
            while left:
                empty = (_Line(self._new(each)) for each in (usual, *self._products))
                line = next(each for each in empty if each.room(lot, with_new_cards=True))
                line.units[lot.rate] = min(left, line.room(lot, with_new_cards=True))
                left -= line.units[lot.rate]
                lines.append(line)
        return lines

    def _holding(self, units: Counter[Rate | None]) -> Iterator[Placement]:
        """A line of each product that can hold all of them."""
        for product in self._products:
            line = _Line(self._new(product))
            for rate, volume in units.items():
                if volume <= line.room(Lot(rate, False), with_new_cards=True):
                    line.units[rate] = volume
            if line.units == units:
                yield line.equipped(whole=True)

    def _new(self, product: System, count: float = 1) -> Placement:
        link = self._link
        return Placement("", product, (link.start, link.end), (link.name,), (count,) * 2, (), count)

    def _price(self, placed: Placement) -> float:
        return price_of(placed, {self._link.name: self._link})
