"""The one driver of every search for a cheaper design.

A *schedule* is a list of stages. The driver runs them in order on the *incumbent*, which is the
best design so far. It alone decides whether a stage is worth running, how much of the time the
stage gets, and when it has stopped paying. A stage only makes tries, and may run a schedule of its
own.

With an Effort above 1, the whole schedule is run again in further *rounds*, each with another seed.
The first round is the same at any Effort, so more Effort never gives a dearer design.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from ringplan.optimise.clock import Clock

Solution = TypeVar("Solution")  # a design, or whatever stands for one in a search

LEAST_SAVING = 3e-4  # as a share of the cost. A smaller one is not worth the wait
_PERSISTENCE = 4  # times a stage's patience, while the incumbent breaks a limit


class Score(NamedTuple):
    """Lower is better. ``shortfall`` is how far a design breaks its limits, and counts first."""

    shortfall: float
    cost: float


class Incumbent(Generic[Solution]):
    """The best design so far. Gaps are measured from ``floor``, which is a bound or an LP's cost.

    A stage that proves a higher bound may raise ``floor``.
    """

    def __init__(self, design: Solution, scoring: Callable[[Solution], Score], floor: float):
        self.design = design
        self.score = scoring(design)
        self.floor = floor
        self._scoring = scoring

    def offer(self, design: Solution) -> None:
        """A tie goes to the newcomer, which lets a search cross a plateau."""
        score = self._scoring(design)
        if score <= self.score:
            self.design = design
            self.score = score

    @property
    def excess(self) -> float:
        """How far it lies above the floor, in money."""
        return max(0.0, self.score.cost - self.floor)

    @property
    def gap(self) -> float:
        """How far it lies above the floor, as a share of the floor."""
        if self.score.shortfall:
            return math.inf
        if self.floor <= 0:
            return math.inf if self.score.cost > 1e-9 else 0.0
        return self.score.cost / self.floor - 1


@dataclass(frozen=True)
class When:
    """A stage starts only if all of this holds."""

    gap_above: float = LEAST_SAVING
    is_slow: bool = False  # a quick search leaves it out
    only_once: bool = False  # further rounds leave it out, since no seed changes what it finds
    only_if: Callable[[], bool] = lambda: True


@dataclass(frozen=True)
class Stage(Generic[Solution]):
    """``run`` yields once for each try: what the try found, or None.

    It may yield for ever if it has a ``patience``, which is how many tries in a row may save next
    to nothing, once it has made ``least_tries``. It keeps to its ``share`` of the time that is left
    only while a later stage is due.
    """

    name: str
    run: Callable[[Incumbent[Solution], Clock], Iterable[Solution | None]]
    when: When = When()
    share: float = 1.0
    patience: int | None = None
    least_tries: int = 1

    def is_due(self, incumbent: Incumbent[Solution], *, quick: bool) -> bool:
        if quick and self.when.is_slow:
            return False
        return incumbent.gap > self.when.gap_above and self.when.only_if()


def improve(
    schedule: Sequence[Stage[Solution]],
    incumbent: Incumbent[Solution],
    clock: Clock,
    *,
    quick: bool = False,
) -> Solution:
    """Run ``clock.effort`` rounds. Each stage's clock has the round's seed, and an effort of 1."""
    single = replace(clock, effort=1)
    _run_round(schedule, incumbent, single, quick)
    repeatable = [stage for stage in schedule if not stage.when.only_once]
    for number in range(1, clock.effort):
        _run_round(repeatable, incumbent, single.reseeded(number), quick)
    return incumbent.design


def _run_round(
    schedule: Sequence[Stage[Solution]], incumbent: Incumbent[Solution], clock: Clock, quick: bool
) -> None:
    for position, stage in enumerate(schedule):
        if not stage.is_due(incumbent, quick=quick):
            continue
        if clock.expired():
            clock.journal.cut_short = True
            return
        is_last = not any(each.is_due(incumbent, quick=quick) for each in schedule[position + 1 :])
        with clock.share(1.0 if is_last else stage.share) as own:
            _run_stage(stage, incumbent, own)


def _run_stage(stage: Stage[Solution], incumbent: Incumbent[Solution], clock: Clock) -> None:
    scores = [incumbent.score]
    for tries, found in enumerate(stage.run(incumbent, clock), 1):
        if found is not None:
            incumbent.offer(found)
        scores.append(incumbent.score)
        if incumbent.gap <= min(stage.when.gap_above, LEAST_SAVING):
            break
        if stage.patience and clock.expired():
            break
        if stage.patience and tries >= stage.least_tries and _has_stalled(scores, stage.patience):
            break


def _has_stalled(scores: Sequence[Score], patience: int) -> bool:
    now = scores[-1]
    if now.shortfall:
        patience *= _PERSISTENCE
    if len(scores) <= patience:
        return False
    before = scores[-1 - patience]
    return before.shortfall == now.shortfall and before.cost - now.cost <= LEAST_SAVING * now.cost
