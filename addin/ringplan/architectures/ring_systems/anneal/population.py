"""Population annealing: several searches cool together, and copies of the best replace the worst.

A search mostly keeps the few large rings that it has settled on, so one long run is a gamble. The
population shrinks as it cools, which leaves the later work to the designs that have earned it.
"""

import math
import random
from collections.abc import Sequence

from ringplan.architectures.ring_systems.anneal.annealer import Annealer, Climate
from ringplan.architectures.ring_systems.anneal.parameters import Cooling
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import on_threads

FINALISTS = 2  # whatever the number of threads, which must not change a design

_EPOCHS = 12
_CULLED_SHARE = 0.25  # after each
_PENALTY = 2.0  # times its share of the cost, for waiting traffic. With less, too much waits
_QUENCH_SHARE = 0.1  # of the work
_QUENCHED = Climate(heat=0.04, penalty=40.0)  # so cold and so strict that nothing is left waiting


def annealed(
    starts: Sequence[Annealer], cooling: Cooling, work: float, floor: float, clock: Clock
) -> Layout:
    """The best design that any of them meets. They stop at one that costs only ``floor``."""
    population = _Population(starts, floor, clock.seed)
    first = Climate(cooling.first_heat, _PENALTY)
    last = Climate(cooling.last_heat, _PENALTY)
    epoch_work = work * (1 - _QUENCH_SHARE) / _EPOCHS
    for epoch in range(_EPOCHS):
        start = first.towards(last, epoch / _EPOCHS)
        end = first.towards(last, (epoch + 1) / _EPOCHS)
        with clock.share(1 / (_EPOCHS + 1 - epoch)) as own:
            population.cool(start, end, epoch_work, own)
        if population.champion.score <= (0, floor) or clock.expired():
            return population.champion.layout()
        shrunk = min(1, (epoch + 1) / (_EPOCHS - 1))
        population.select(round(len(starts) * (FINALISTS / len(starts)) ** shrunk))
    population.recall_champion()
    population.cool(last, _QUENCHED, work * _QUENCH_SHARE, clock)
    return population.champion.layout()


class _Population:
    """``champion`` has met the best design so far, though it may have been dropped since."""

    def __init__(self, starts: Sequence[Annealer], floor: float, seed: int) -> None:
        self._members = list(starts)
        self._floor = floor
        self._draw = random.Random(seed)
        self.champion = min(starts, key=lambda each: each.score)

    def cool(self, start: Climate, end: Climate, work: float, clock: Clock) -> None:
        """They share the work. Afterwards the one with the lowest value comes first."""
        members = self._members
        values = dict.fromkeys(members, math.inf)

        def cool_one(place: int) -> None:
            turns_left = math.ceil((len(members) - place) / clock.threads)
            with clock.share(1 / turns_left) as own:
                member = members[place]
                values[member] = member.cool(start, end, work / len(members), self._floor, own)

        on_threads(cool_one, range(len(members)), clock.threads)
        members.sort(key=values.__getitem__)
        self.champion = min([self.champion, *members], key=lambda each: each.score)
        clock.journal.report(f"design {self.champion.score.cost:,.2f}")

    def select(self, size: int) -> None:
        kept = min(size, math.floor(len(self._members) * (1 - _CULLED_SHARE)))
        copies = [each.copy(self._draw.getrandbits(31)) for each in self._members[: size - kept]]
        self._members = self._members[:kept] + copies

    def recall_champion(self) -> None:
        """Its best design takes the last place."""
        self._members[-1] = self.champion.at_its_best(self._draw.getrandbits(31))
