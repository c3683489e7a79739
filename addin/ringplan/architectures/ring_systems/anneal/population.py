"""Population annealing: several searches cool together, and copies of the best replace the worst.

A search mostly keeps the few large rings that it has settled on, so one long run is a gamble. The
population shrinks as it cools, which leaves the later work to the designs that have earned it.
"""

import math
import random
from collections.abc import Mapping, Sequence

from ringplan.architectures.ring_systems.anneal.annealer import Annealer, Climate
from ringplan.architectures.ring_systems.anneal.parameters import Cooling
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import on_threads

FINALISTS = 2  # whatever the number of threads, which must not change a design

_EPOCHS = 12
_CULLED_SHARE = 0.25  # after each
_MEMBERS_FOR_A_REBUILT = 5
_LEADERS = 3
_LEADERS_MARGIN = 0.08  # above the best, beyond which another kind of design is no longer spared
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
        self._young: list[Annealer] = []
        self._draw = random.Random(seed)
        self.champion = min(starts, key=lambda each: each.score)

    def cool(self, start: Climate, end: Climate, work: float, clock: Clock) -> None:
        """They share the work. Afterwards the most promising come first."""
        members = self._members
        values = dict.fromkeys(members, math.inf)

        def cool_one(place: int) -> None:
            turns_left = math.ceil((len(members) - place) / clock.threads)
            with clock.share(1 / turns_left) as own:
                member = members[place]
                values[member] = member.cool(start, end, work / len(members), self._floor, own)

        on_threads(cool_one, range(len(members)), clock.threads)
        members.sort(key=values.__getitem__)
        self._members = _leaders_first(members, values)
        self.champion = min([self.champion, *members], key=lambda each: each.score)
        clock.journal.report(f"design {self.champion.score.cost:,.2f}")

    def select(self, size: int) -> None:
        """While there are enough, some are rebuilt. Those are spared once, to settle."""
        rebuilt = []
        if size > 2 * FINALISTS:
            parents = self._draw.choices(self._members[:_LEADERS], k=size // _MEMBERS_FOR_A_REBUILT)
            rebuilt = [each.rebuilt(self._draw) for each in parents]
        young = self._young[: max(0, size - len(rebuilt) - _LEADERS)]
        ranked = [each for each in self._members if each not in young]
        places = size - len(rebuilt) - len(young)
        kept = ranked[: min(places, max(1, math.floor(len(self._members) * (1 - _CULLED_SHARE))))]
        copies = [each.copy(self._draw.getrandbits(31)) for each in kept[: places - len(kept)]]
        self._members = [*kept, *copies, *young, *rebuilt]
        self._young = rebuilt

    def recall_champion(self) -> None:
        """Its best design takes the last place."""
        self._members[-1] = self.champion.at_its_best(self._draw.getrandbits(31))


def _leaders_first(ranked: Sequence[Annealer], values: Mapping[Annealer, float]) -> list[Annealer]:
    """The best with each number of large rings, and then the others.

    A design with more small rings settles later, and would otherwise die out before it could win.
    """
    leaders: dict[int, Annealer] = {}
    for member in ranked:
        is_near = values[member] <= values[ranked[0]] * (1 + _LEADERS_MARGIN)
        if is_near and len(leaders) < _LEADERS:
            leaders.setdefault(member.large_rings, member)
    return [*leaders.values(), *(each for each in ranked if each not in leaders.values())]
