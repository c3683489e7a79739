"""The lines to buy on one link in each of several steps, for the least present value.

The cards for one rate at a site are chosen in the same way.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ringplan.architectures.lines import Line
from ringplan.architectures.switched.packing import Circuits, Counts, can_pack, lines_for_circuits
from ringplan.optimise.flows import closed


class Need(NamedTuple):
    """What one step asks of old and new lines together, and the kinds that it may buy."""

    lines: tuple[Line, ...]
    capacity: int
    most: int | None = None  # that they may take
    states: frozenset[Circuits] = frozenset()


class Owned(NamedTuple):
    capacities: tuple[int, ...]
    taken: int


class Buying(NamedTuple):
    """``now`` is what the first step buys. ``excess`` is how far the limits are passed."""

    excess: int
    value: float
    now: Counts


@functools.lru_cache(maxsize=100_000)
def best_buying(needs: tuple[Need, ...], weights: tuple[float, ...], owned: Owned) -> Buying:
    """No step buys a line that it could do without. A tie goes to spending less now."""
    if not needs:
        return Buying(0, 0.0, ())
    need = needs[0]
    if not any(each.states for each in needs):  # only their sum matters
        owned = owned._replace(capacities=(sum(owned.capacities),))
    best = None
    for counts in sorted(set(_choices(needs, owned)), key=lambda own: (_price(need, own), own)):
        after = _with(owned, need, counts)
        later = best_buying(needs[1:], weights[1:], after)
        excess = later.excess
        if need.most is not None and any(counts):
            excess += max(0, after.taken - need.most)
        value = weights[0] * _price(need, counts) + later.value
        is_cheaper = best and excess == best.excess and not closed(best.value, value)
        if not best or excess < best.excess or is_cheaper:
            best = Buying(excess, value, counts)
    assert best
    return best


def _choices(needs: tuple[Need, ...], owned: Owned) -> Iterator[Counts]:
    """The cheapest for each capacity up to a line more, and part of what each step buys alone."""
    need = needs[0]
    if _suffices(owned, need):
        yield (0,) * len(need.lines)
        return
    capacity = need.capacity
    enough = capacity + max(line.carries for line in need.lines)
    while capacity < enough:
        counts = _cheapest(need._replace(capacity=capacity), owned)
        yield _without_idle(owned, need, counts)
        capacity = sum(_with(owned, need, counts).capacities) + 1
    for later in needs[1:]:
        counts = _cheapest(later._replace(lines=need.lines), owned)
        if _suffices(_with(owned, need, counts), need):
            yield _without_idle(owned, need, counts)


def _cheapest(need: Need, owned: Owned) -> Counts:
    lacking = max(0, need.capacity - sum(owned.capacities))
    room = None if need.most is None else need.most - owned.taken
    return lines_for_circuits(need.lines, lacking, room, owned.capacities, need.states)


def _without_idle(owned: Owned, need: Need, counts: Counts) -> Counts:
    """The dearest go first."""
    for kind in sorted(range(len(counts)), key=lambda kind: -need.lines[kind].price):
        while counts[kind]:
            fewer = (*counts[:kind], counts[kind] - 1, *counts[kind + 1 :])
            if not _suffices(_with(owned, need, fewer), need):
                break
            counts = fewer
    return counts


def _suffices(owned: Owned, need: Need) -> bool:
    if sum(owned.capacities) < need.capacity:
        return False
    return all(can_pack(circuits, owned.capacities) for circuits in need.states)


def _with(owned: Owned, need: Need, counts: Counts) -> Owned:
    new = [line for line, count in zip(need.lines, counts, strict=True) for _ in range(count)]
    capacities = sorted([*owned.capacities, *(line.carries for line in new)])
    return Owned(tuple(capacities), owned.taken + sum(line.takes for line in new))


def _price(need: Need, counts: Counts) -> float:
    return math.fsum(count * line.price for line, count in zip(need.lines, counts, strict=True))
