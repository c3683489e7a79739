"""Whole circuits in the lines of one link. Traffic of size 1 fills any gap, and is left out here.

The bill packs them exactly. Searches need something linear, and count them by *gauges*.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from ringplan.architectures.lines import Line, cheapest_lines

Circuits = tuple[tuple[int, int], ...]  # each size with its count, the largest first
Counts = tuple[int, ...]  # of each kind of line

_MOST_STEPS = 20_000  # in one packing. Circuits that take more count as not fitting
_PARTS = 3  # where sizes do not divide each other, gauges also count halves and thirds of each


class Gauge(NamedTuple):
    """A weight for each size. No packing weighs more than its lines hold, each at its fullest."""

    sizes: tuple[int, ...]
    weights: tuple[int, ...]

    def weight(self, size: int) -> int:
        return self.weights[self.sizes.index(size)] if size > 1 else 0

    def holds(self, capacity: int) -> int:
        return _heaviest(self, capacity)


def always_fit(sizes: Collection[int], capacities: Collection[int]) -> bool:
    """Whether such circuits fit into any such lines that have room for their sum."""
    return _divide_each_other(sizes) and not any(c % max(sizes, default=1) for c in capacities)


def gauges_for(sizes: Collection[int], capacities: Collection[int]) -> list[Gauge]:
    """Where the sizes divide each other, circuits that pass all of these do fit."""
    large = tuple(sorted(set(sizes) - {1}))
    steps = set(large)
    if not _divide_each_other(large):
        steps |= {1, *(max(1, size // n) for size in large for n in range(2, _PARTS + 1))}
    gauges = []
    for step in sorted(steps):
        weights = [size // step for size in large]
        gauge = Gauge(large, tuple(weight // math.gcd(*weights) for weight in weights))
        says_more_than_the_sum = any(
            gauge.holds(capacity) * size < capacity * weight
            for capacity in capacities
            for size, weight in zip(*gauge, strict=True)
        )
        if says_more_than_the_sum and gauge not in gauges:
            gauges.append(gauge)
    return gauges


@functools.lru_cache(maxsize=100_000)
def can_pack(circuits: Circuits, capacities: tuple[int, ...]) -> bool:
    """Two quick tests decide nearly all cases, and all where the sizes divide each other."""
    lines = sorted(capacities, reverse=True)
    for block, _ in circuits:
        if sum(size // block * n for size, n in circuits) > sum(each // block for each in lines):
            return False
    return _fit_largest_first(circuits, lines) or _fit_somehow(circuits, lines)


def _fit_largest_first(circuits: Circuits, lines: Sequence[int]) -> bool:
    rooms = list(lines)
    for size, left in circuits:
        for number, room in enumerate(rooms):
            taken = min(left, room // size)
            rooms[number] -= taken * size
            left -= taken
        if left:
            return False
    return True


def _fit_somehow(circuits: Circuits, lines: Sequence[int]) -> bool:
    """Line by line, with the fullest way to fill each tried first."""
    sizes = tuple(size for size, _ in circuits)
    fullest = [Gauge(sizes, sizes).holds(each) for each in lines]
    room_from = [*itertools.accumulate(reversed(fullest), initial=0)][::-1]
    first = 0, tuple(count for _, count in circuits)
    waiting, seen = [first], {first}
    while waiting and len(seen) < _MOST_STEPS:
        line, left = waiting.pop()
        if not any(left):
            return True
        if _units(sizes, left) > room_from[line]:
            continue
        for rest in sorted(_left_over(sizes, left, lines[line]), key=lambda r: -_units(sizes, r)):
            if (line + 1, rest) not in seen:
                seen.add((line + 1, rest))
                waiting.append((line + 1, rest))
    return False


@functools.lru_cache(maxsize=100_000)
def lines_for_circuits(
    lines: tuple[Line, ...],
    lacking: int,
    room: int | None,
    old: tuple[int, ...],
    states: frozenset[Circuits],
) -> Counts:
    """The cheapest with the ``lacking`` capacity that, with the ``old`` ones, hold each state."""

    def suffice(counts: Counts) -> bool:
        new = (line.carries for line, n in zip(lines, counts, strict=True) for _ in range(n))
        capacities = (*old, *new)
        return all(can_pack(circuits, capacities) for circuits in states)

    most = max((sum(count for _, count in circuits) for circuits in states), default=0)
    return _cheapest_that(suffice, lines, lacking, room, most)


@functools.lru_cache(maxsize=100_000)
def lines_for_gauges(
    lines: tuple[Line, ...], lacking: int, room: int | None, weights: tuple[tuple[Gauge, int], ...]
) -> Counts:
    """The cheapest with the ``lacking`` capacity that hold so much more weight on each gauge."""
    rows = [([gauge.holds(line.carries) for line in lines], need) for gauge, need in weights]

    def suffice(counts: Counts) -> bool:
        return all(_units(holds, counts) >= need for holds, need in rows)

    return _cheapest_that(suffice, lines, lacking, room, max(need for _, need in weights))


def _cheapest_that(
    suffice: Callable[[Counts], bool],
    lines: Sequence[Line],
    lacking: int,
    room: int | None,
    most: int,
) -> Counts:
    """Branch and bound. Beyond ``most`` lines of a kind, more are of use only for their sum."""
    for_the_sum = tuple(map(int, cheapest_lines(lines, lacking, room, whole=True)))
    if suffice(for_the_sum):
        return for_the_sum
    kinds = range(len(lines))
    *others, cheapest = sorted(kinds, key=lambda n: -lines[n].price / lines[n].carries)
    unit_price = lines[cheapest].price / lines[cheapest].carries
    capacities = [line.carries for line in lines]
    best: tuple[float, float, Counts] = (math.inf, math.inf, ())

    def changed(counts: Counts, kind: int, count: int) -> Counts:
        return *counts[:kind], count, *counts[kind + 1 :]

    def least_rank(counts: Counts) -> tuple[float, float]:
        """Of these with any further lines: what exceeds the room, and the price."""
        has = _units(capacities, counts)
        price = sum(count * line.price for count, line in zip(counts, lines, strict=True))
        excess = 0 if room is None else max(0, max(has, lacking) - room)
        return excess, price + max(0, lacking - has) * unit_price

    def complete(counts: Counts, kind: int) -> None:
        nonlocal best
        fewest = max(0, math.ceil((lacking - _units(capacities, counts)) / capacities[kind]))
        options = range(fewest, max(fewest, most) + 1)
        at = bisect.bisect_left(options, True, key=lambda n: suffice(changed(counts, kind, n)))
        if at < len(options):
            counts = changed(counts, kind, options[at])
            best = min(best, (*least_rank(counts), counts))

    def extend(counts: Counts, undecided: Sequence[int]) -> None:
        if not undecided:
            complete(counts, cheapest)
            return
        kind = undecided[0]
        for count in range(max(most, math.ceil(lacking / capacities[kind])) + 1):
            if least_rank(more := changed(counts, kind, count)) >= best[:2]:
                break
            extend(more, undecided[1:])

    complete((0,) * len(lines), max(kinds, key=capacities.__getitem__))
    extend((0,) * len(lines), others)
    return best[2]


def _divide_each_other(sizes: Collection[int]) -> bool:
    return not any(large % small for small, large in itertools.pairwise(sorted(sizes)))


def _units(sizes: Sequence[int], counts: Sequence[int]) -> int:
    return sum([size * count for size, count in zip(sizes, counts, strict=True)])


def _left_over(sizes: Sequence[int], counts: Counts, room: int) -> Iterator[Counts]:
    """After each way to fill one line, with as many of the last size as fit."""
    most = min(counts[0], room // sizes[0])
    if len(sizes) == 1:
        yield (counts[0] - most,)
        return
    for taken in range(most + 1):
        for rest in _left_over(sizes[1:], counts[1:], room - taken * sizes[0]):
            yield counts[0] - taken, *rest


@functools.lru_cache(maxsize=10_000)
def _heaviest(gauge: Gauge, capacity: int) -> int:
    """A knapsack."""
    best = [0]
    for room in range(1, capacity + 1):
        fitting = (best[room - size] + w for size, w in zip(*gauge, strict=True) if size <= room)
        best.append(max(fitting, default=0))
    return best[-1]
