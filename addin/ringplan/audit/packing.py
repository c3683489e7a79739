"""Whether traffic can be shared out among lines or switches, with each circuit whole in one.

A design does not say which line or switch a circuit takes, so this searches for a way. It is exact.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ringplan.model.circuits import Rate
from ringplan.model.systems import Placement

Ports = Mapping[Rate | None, float]  # in traffic units. The system's own cards are under None
Counts = tuple[int, ...]  # of the circuits in each lot


class Lot(NamedTuple):
    """Circuits that can take each other's place. Divisible traffic has no rate."""

    rate: Rate | None
    is_kept: bool = False

    @property
    def size(self) -> int:
        return self.rate.size if self.rate else 1


@dataclass(frozen=True)
class Holder:
    """One line or switch. While it has only kept circuits, they may take ``room_for_kept``."""

    room: float
    ports: Ports = field(default_factory=lambda: {None: math.inf})
    room_for_kept: float = 0

    @property
    def most_room(self) -> float:
        return max(self.room, self.room_for_kept)

    def cards_for(self, lot: Lot) -> Rate | None:
        return lot.rate if lot.rate in self.ports else None


def ports_at(placed: Placement, at: int) -> Ports:
    """Every rate that the product has a card for is here, even if none is fitted."""
    ports: dict[Rate | None, float] = {None: placed.cards[at] * placed.system.card_ports}
    fitted = dict(placed.rate_cards)
    for card in placed.system.rate_cards:
        count = fitted[card.name][at] if card.name in fitted else 0
        ports[card.rate] = ports.get(card.rate, 0) + count * card.ports * card.rate.size
    return ports


def fluid_limits(
    units: Mapping[Lot, float], holders: Sequence[Holder]
) -> Iterator[tuple[float, float]]:
    """For each choice of lots, their units, and the most that the holders can take of them.

    By Hall's theorem, traffic that may be split fits if no choice needs more than that.
    """
    alike: dict[tuple[Rate | None, ...], float] = defaultdict(int)
    for lot, volume in units.items():
        alike[tuple(holder.cards_for(lot) for holder in holders)] += volume
    for size in range(1, len(alike) + 1):
        for chosen in itertools.combinations(alike, size):
            most = 0.0
            for number, holder in enumerate(holders):
                cards = {each[number] for each in chosen}
                most += min(holder.most_room, sum(holder.ports[each] for each in cards))
            yield sum(alike[each] for each in chosen), most


def fits_whole(units: Mapping[Lot, float], holders: Sequence[Holder]) -> bool:
    """Depth first, one holder at a time. The first try is first fit, the largest circuits first."""
    lots = sorted((lot for lot in units if units[lot]), key=lambda lot: -lot.size)
    holders = sorted(holders, key=lambda each: -each.most_room)
    limits = _Limits(lots, holders)
    wanted = tuple(math.ceil(units[lot] / lot.size) for lot in lots)
    tries: list[Iterator[Counts]] = [iter([wanted])]  # of what is left before each holder
    seen: set[tuple[int, Counts]] = set()
    while tries:
        at, left = len(tries) - 1, next(tries[-1], None)
        if left is None:
            tries.pop()
        elif not any(left):
            return True
        elif (at, left) not in seen and limits.allow(left, at):
            seen.add((at, left))
            tries.append(_left_after(holders[at], lots, left))
    return False


class _Limits:
    """What the holders from each one on can take at most. It spares most of the search.

    One limit is for each lot by itself. The others count everything in blocks of one size, and
    they decide the matter for lines where each size divides the next.
    """

    def __init__(self, lots: Sequence[Lot], holders: Sequence[Holder]) -> None:
        self._rows: list[tuple[list[int], list[float]]] = []
        for block in {1, *(lot.size for lot in lots)}:
            takes = [each.most_room // block for each in holders]
            self._add([lot.size // block for lot in lots], takes)
        for lot in lots:
            rooms = (min(each.most_room, each.ports[each.cards_for(lot)]) for each in holders)
            self._add([int(each == lot) for each in lots], [room // lot.size for room in rooms])

    def _add(self, weights: list[int], takes: list[float]) -> None:
        from_each_on = list(itertools.accumulate(reversed(takes), initial=0.0))[::-1]
        self._rows.append((weights, from_each_on))

    def allow(self, left: Counts, first: int) -> bool:
        return all(
            sum(weight * count for weight, count in zip(weights, left, strict=True)) <= most[first]
            for weights, most in self._rows
        )


def _left_after(holder: Holder, lots: Sequence[Lot], left: Counts) -> Iterator[Counts]:
    """For each way to load the holder, the fullest in large circuits first."""

    def load(room: float, ports: Ports, done: Counts, only_kept: bool) -> Iterator[Counts]:
        if len(done) == len(lots):
            yield done
            return
        lot, waiting = lots[len(done)], left[len(done)]
        cards = holder.cards_for(lot)
        most = min(waiting, int(min(room, ports[cards]) // lot.size))
        if only_kept and not lot.is_kept:
            most = 0
        # Only a later lot can gain from room that this one leaves.
        fewest = 0 if any(left[len(done) + 1 :]) else most
        for count in range(most, fewest - 1, -1):
            units = count * lot.size
            free = {**ports, cards: ports[cards] - units}
            yield from load(room - units, free, (*done, waiting - count), only_kept)

    if holder.room_for_kept > holder.room:
        yield from load(holder.room_for_kept, holder.ports, (), only_kept=True)
    yield from load(holder.room, holder.ports, (), only_kept=False)
