"""The integer search: dive from the LP, route whole flows, then improve a small design by MIP."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic

import numpy as np

from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats
from ringplan.optimise.improve import LEAST_SAVING, Incumbent, Score, Stage, When, improve
from ringplan.optimise.integer.branching import Brancher
from ringplan.optimise.integer.dive import Relaxed, dive
from ringplan.optimise.integer.neighbourhood import solve_neighbourhood
from ringplan.optimise.integer.program import IntegerProgram, Solution
from ringplan.optimise.integer.routing import route_integer_flows

Best = Incumbent[Floats]  # the values of a program's columns

_SETTLINGS = 4  # of the LP before the first dive, to find its duals


def search(
    program: IntegerProgram[Solution], lp: Solution, start: Solution, clock: Clock, *, quick: bool
) -> list[Solution]:
    """Integer designs, the first of them no dearer than ``start``."""
    steps = _Steps(program, lp, clock)
    best = Incumbent(program.equipped(program.flows(start), whole=True), steps.score, steps.lp_cost)
    improve(_schedule(steps, best), best, clock, quick=quick)
    return [program.design(values) for values in (best.design, *steps.unfinished)]


def _schedule(steps: "_Steps[Solution]", best: Best) -> list[Stage[Floats]]:
    program = steps.program
    tuning = program.parameters
    is_small = len(program.least) <= tuning.most_rows
    is_large = program.matrix.nnz > tuning.large

    def has_few_flows() -> bool:
        return int(np.count_nonzero(best.design[program.is_flow])) <= tuning.flows_in_one_mip

    slow = When(gap_above=tuning.gap_for_slow_stages if is_small else LEAST_SAVING, is_slow=True)
    return [
        Stage("first dive", steps.first_dive),
        Stage(
            "branching",
            steps.branch,
            When(only_if=lambda: is_small),
            patience=tuning.branchings_without_saving,
        ),
        Stage(
            "further dives",
            steps.further_dives,
            slow,
            patience=1 if is_large else tuning.dives_without_saving,
        ),
        Stage("whole MIP", steps.whole_mips, replace(slow, only_if=has_few_flows), patience=2),
    ]


class _Steps(Generic[Solution]):
    """What the stages do, and the LP that guides them all."""

    def __init__(self, program: IntegerProgram[Solution], lp: Solution, clock: Clock) -> None:
        self.program = program
        self.unfinished: list[Floats] = []  # a first dive that was cut short may still round well
        self._tuning = program.parameters
        self._clock = clock
        self._draw = random.Random(clock.seed)
        self._lp_values = program.equipped(program.flows(lp), whole=False)
        self._dive_seconds = 0.0
        self.lp_cost = self._cost(self._lp_values)

    def score(self, values: Floats) -> Score:
        """Only an overflow that the LP avoids is a shortfall. All of it is in the cost."""
        overflow = self.program.overflow
        avoidable = values[overflow].sum() - self._lp_values[overflow].sum()
        return Score(avoidable if avoidable > 0.5 else 0, self._cost(values))

    def first_dive(self, best: Best, clock: Clock) -> Iterator[Floats | None]:
        return self._dives(self._tuning.thresholds[:1], best, clock, keep_unfinished=True)

    def further_dives(self, best: Best, clock: Clock) -> Iterator[Floats | None]:
        return self._dives(self._tuning.thresholds[1:], best, clock, keep_unfinished=False)

    def branch(self, best: Best, clock: Clock) -> Iterator[Floats | None]:
        brancher = Brancher(self.program, best.design, self._relaxed.reduced_costs(), clock)
        values = brancher.dive(best.design, afresh=True)
        while True:
            yield None if values is None else self._checked(values, "branching", best)
            values = brancher.dive(best.design)

    def whole_mips(self, best: Best, clock: Clock) -> Iterator[Floats | None]:
        """Until a MIP has been searched to its end in vain."""
        while True:
            before = best.score
            values, is_finished = self._mip(best, clock)
            yield values
            if is_finished and best.score == before:
                return

    @cached_property
    def _relaxed(self) -> Relaxed:
        relaxed = Relaxed(self.program, self._lp_values)
        for _ in range(_SETTLINGS):
            if not self._clock.expired():
                relaxed.settle()
        return relaxed

    def _dives(
        self, thresholds: Sequence[float], best: Best, clock: Clock, *, keep_unfinished: bool
    ) -> Iterator[Floats | None]:
        relaxed, is_flow = self._relaxed, self.program.is_flow
        for threshold in thresholds:
            before = clock.seconds_left
            if before < 1.5 * self._dive_seconds:  # half a dive is of no use
                clock.journal.cut_short = True
                return
            with clock.share(0.45) as diving:
                equipped = dive(relaxed, threshold, self._draw, diving)
            with clock.share(0.9) as routing:
                values = route_integer_flows(equipped, self._draw, routing)
            self._dive_seconds = before - clock.seconds_left
            if np.allclose(values[is_flow], np.round(values[is_flow]), rtol=0, atol=1e-4):
                yield self._checked(np.round(values), "dive", best)
                continue
            if keep_unfinished:
                self.unfinished.append(values)
            yield None

    def _mip(self, best: Best, clock: Clock) -> tuple[Floats | None, bool]:
        """Free the flows that are in use, and the most promising others."""
        flows, pivots = self.program.is_flow, self._tuning.pivots_for_the_whole
        in_use = flows & (best.design > 0)
        idle = np.flatnonzero(flows & ~in_use)
        seed = self._draw.randrange(1000)
        luck = np.random.default_rng(seed).uniform(0, 0.05, len(idle))
        ranking = np.argsort(self._relaxed.reduced_costs()[idle] + luck)
        free = in_use.copy()
        free[idle[ranking[: 2 * in_use.sum() + 100]]] = True
        values, is_finished = solve_neighbourhood(
            self.program, best.design, free, pivots, seed, clock
        )
        return self._checked(values, "whole MIP", best), is_finished

    def _checked(self, flows: Floats, step: str, best: Best) -> Floats | None:
        """Whole flows with their equipment, or None if they break a row."""
        values = self.program.equipped(flows, whole=True)
        is_met = self.program.is_met_by(values)
        total = min(best.score, self.score(values)).cost if is_met else best.score.cost
        self._clock.journal.end_stage(step, total)
        self._clock.journal.report(f"design {total:,.2f}, LP {self.lp_cost:,.2f}")
        return values if is_met else None

    def _cost(self, values: Floats) -> float:
        """In money."""
        return float(self.program.cost @ values) * self.program.cost_unit + self.program.left_out
