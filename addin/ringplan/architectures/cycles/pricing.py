"""Find improving patterns: closed walks round a ring whose legs gain more than its channels cost.

Bellman-Ford runs on many rings at once. A sweep through the positions in order is one lap, and
a leg that passes position 0 pays the ring's channel cost as a toll.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue, Cycle
from ringplan.architectures.cycles.model import Duals, RingModel
from ringplan.optimise.graph import Floats

BATCH = 1024  # rings in one array: small enough to stay in the processor's cache
_SCREENING_LAPS = 4  # the limit on a ring's gain hardly tightens after that
WORTHWHILE = 1e-9  # a smaller gain for each lap is noise


@dataclass(frozen=True)
class Pattern:
    """``laps`` working channels on one ring, filled with legs (from position, to position)."""

    cycle: Cycle
    legs: tuple[tuple[int, int], ...]
    laps: int = 1
    owner: Hashable = None  # tells apart the rings that lie on one cycle


class Pricer(ABC):
    """Prices a fixed list of rings."""

    def __init__(self, model: RingModel, rings: Catalogue) -> None:
        self.model, self.rings = model, rings

    def batches(self) -> Iterator[Catalogue]:
        for first in range(0, len(self.rings), BATCH):
            yield self.rings.select(np.arange(first, min(first + BATCH, len(self.rings))))

    @abstractmethod
    def screen(self, duals: Duals) -> Floats:
        """[ring]: an upper limit on the gain of one channel, as a fraction of its toll."""

    @abstractmethod
    def patterns_on(self, rings: Catalogue, duals: Duals) -> list[Pattern]:
        """An improving pattern for each of these rings that has one."""

    def patterns(self, duals: Duals, excess: Floats, most: int) -> list[Pattern]:
        """Improving patterns from the most promising rings. If there are none, no ring has one."""
        promising = np.flatnonzero(excess > 0)
        promising = promising[np.argsort(-excess[promising], kind="stable")]
        found: list[Pattern] = []
        while len(promising) and not found:
            found = self.patterns_on(self.rings.select(promising[:most]), duals)
            promising, most = promising[most:], max(most, BATCH)
        return found


class RingPricer(Pricer):
    def __init__(self, model: RingModel, rings: Catalogue) -> None:
        super().__init__(model, rings)
        small = np.min_scalar_type(model.pair_count)
        self._leg_pairs = [model.leg_pairs(batch).astype(small) for batch in self.batches()]

    def screen(self, duals: Duals) -> Floats:
        gain, toll = self._gains(duals), self.rings.total(self.model.hop_cost(duals))
        excess = [
            most_gain(gain.take(pairs), toll[number * BATCH : (number + 1) * BATCH])
            for number, pairs in enumerate(self._leg_pairs)
        ]
        return np.concatenate(excess) / np.maximum(toll, WORTHWHILE)

    def patterns_on(self, rings: Catalogue, duals: Duals) -> list[Pattern]:
        gains, found = self._gains(duals).take(self.model.leg_pairs(rings)), []
        for ring, walk in gaining_walks(gains, rings.total(self.model.hop_cost(duals))):
            legs = [(start, end) for start, end in walk if gains[end, start, ring] > 0]
            laps = sum(start > end for start, end in walk)
            found.append(Pattern(rings.cycle(ring), tuple(sorted(legs)), laps))
        return found

    def _gains(self, duals: Duals) -> Floats:
        """A leg that is too dear, or is not allowed, gains 0: the channel is idle there."""
        return np.append(np.maximum(duals.leg - self.model.port_cost(duals), 0), 0)


def most_gain(gains: Floats, toll: Floats) -> Floats:
    """No walk gains more per lap than the most that any position grows in one sweep."""
    best = np.zeros(gains.shape[1:])  # [position, ring]
    for end in range(1, len(best)):
        (best[:end] + gains[end, :end]).max(axis=0, out=best[end])
    excess = np.zeros(len(toll))
    rings = np.arange(len(toll))
    for _ in range(_SCREENING_LAPS):
        reached = best - toll
        for end in range(len(best)):
            np.maximum((reached + gains[end]).max(axis=0), best[end], out=reached[end])
        growth = (reached - best).max(axis=0)
        growing = growth > WORTHWHILE
        excess[rings] = np.where(growing, growth, 0)
        best = reached
        if not growing.any():
            break
        if growing.mean() < 0.5:
            rings, toll = rings[growing], toll[growing]
            best, gains = best.compress(growing, axis=1), gains.compress(growing, axis=2)
    return excess


def gaining_walks(gains: Floats, toll: Floats) -> list[tuple[int, list[tuple[int, int]]]]:
    """For each ring that has one, a closed walk that gains. ``gains`` is [to, from, ring]."""
    size, _, count = gains.shape
    every = np.arange(count)
    best = np.zeros((size, count))
    came_from = np.repeat(np.arange(size)[:, None], count, axis=1)
    undecided = np.ones(count, dtype=bool)
    walks = []
    for lap in range(2 * size + 2):
        reached = best - toll
        for end in range(size):
            offers = reached + gains[end]
            start = offers.argmax(axis=0)
            offer = offers[start, every]
            better = offer > best[end] + WORTHWHILE / size
            reached[end] = np.where(better, offer, best[end])
            came_from[end] = np.where(better, start, came_from[end])
        growth, best = reached - best, reached
        undecided &= growth.any(axis=0)
        if lap >= 3:  # earlier cycles gain too, but less
            for ring in np.flatnonzero(undecided).tolist():
                walk = _cycle_behind(came_from[:, ring].tolist(), int(growth[:, ring].argmax()))
                if walk:
                    walks.append((ring, walk))
                    undecided[ring] = False
        if not undecided.any():
            break
    return walks


def _cycle_behind(came_from: list[int], position: int) -> list[tuple[int, int]]:
    """Any cycle among Bellman-Ford's predecessors has a positive gain."""
    trail: list[int] = []
    while position not in trail:
        trail.append(position)
        position = came_from[position]
    cycle = trail[trail.index(position) :]
    return [(came_from[end], end) for end in cycle] if len(cycle) > 1 else []
