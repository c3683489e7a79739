"""The integer search: dive from the LP, route whole flows, then improve neighbourhoods by MIP."""

import random
from collections.abc import Sequence
from typing import Generic

import numpy as np

from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Bools, Floats
from ringplan.optimise.integer.branching import Brancher
from ringplan.optimise.integer.dive import Relaxed, dive
from ringplan.optimise.integer.neighbourhood import improve
from ringplan.optimise.integer.program import IntegerProgram, Solution
from ringplan.optimise.integer.routing import route_integer_flows


def search(
    program: IntegerProgram[Solution], lp: Solution, start: Solution, clock: Clock, *, quick: bool
) -> list[Solution]:
    """Integer designs, the best of them no dearer than ``start``. ``quick`` leaves out the MIPs."""
    run = _Search(program, lp, start, clock)
    first, *others = program.parameters.thresholds
    run.dive_repeatedly([first])
    if run.is_small:
        run.branch()
    if not quick:
        if not run.is_small_and_within(program.parameters.near_enough):
            run.dive_repeatedly(others)
        run.search_neighbourhoods()
    return [program.design(values) for values in (run.incumbent, *run.unfinished)]


class _Search(Generic[Solution]):
    def __init__(
        self, program: IntegerProgram[Solution], lp: Solution, start: Solution, clock: Clock
    ) -> None:
        self._program, self._parameters, self._clock = program, program.parameters, clock
        self._draw = random.Random(clock.seed)
        self.is_small = len(program.least) <= program.parameters.most_rows
        self._relaxed = Relaxed(program, program.equipped(program.flows(lp), whole=False))
        self._lp_cost = self._cost(self._relaxed.values)
        self.incumbent = program.equipped(program.flows(start), whole=True)
        self.unfinished: list[Floats] = []  # a first dive that was cut short may still round well
        self._dive_costs, self._dive_took = [self._cost(self.incumbent)], 0.0
        for _ in range(4):  # finds the duals
            if not clock.expired():
                self._relaxed.settle()

    def dive_repeatedly(self, thresholds: Sequence[float]) -> None:
        program, clock = self._program, self._clock
        costs = self._dive_costs
        is_large = program.matrix.nnz > self._parameters.large
        for threshold in thresholds:
            before = clock.seconds_left
            if not self._is_saving(costs, 1 if is_large else self._parameters.dives_without_saving):
                return
            if before < 1.5 * self._dive_took:
                clock.journal.cut_short = True
                return
            with clock.share(0.45) as diving:
                equipped = dive(self._relaxed, threshold, self._draw, diving)
            with clock.share(0.9) as routing:
                values = route_integer_flows(equipped, self._draw, routing)
            rounded = program.equipped(np.round(values), whole=True)
            if np.allclose(values[program.is_flow], rounded[program.is_flow], 0, 1e-4):
                self._offer(rounded, "dive")
            elif len(costs) == 1:
                self.unfinished.append(values)
            costs.append(self._cost(self.incumbent))
            self._dive_took = before - clock.seconds_left

    def is_small_and_within(self, gap: float) -> bool:
        """Whether branching has been at work, and has left no more than that above the LP."""
        return self.is_small and self._cost(self.incumbent) <= self._lp_cost * (1 + gap)

    def branch(self) -> None:
        costs, patience = [self._cost(self.incumbent)], self._parameters.branchings_without_saving
        if not self._is_saving(costs, patience):
            return
        brancher = Brancher(
            self._program, self.incumbent, self._relaxed.reduced_costs(), self._clock
        )
        while self._is_saving(costs, patience):
            if (values := brancher.dive(self.incumbent, afresh=len(costs) == 1)) is not None:
                self._offer(self._program.equipped(values, whole=True), "branching")
            costs.append(self._cost(self.incumbent))

    def search_neighbourhoods(self) -> None:
        program, parameters = self._program, self._parameters
        costs, size, finished = [self._cost(self.incumbent)], 3, False
        if np.count_nonzero(self.incumbent[program.is_flow]) <= parameters.flows_in_one_mip:
            # The first MIP may be unlucky. After that, one that saves nothing is the last.
            while self._is_worth_a_mip(costs, 2 if len(costs) < 3 and not finished else 1):
                finished = self._mip(program.is_flow, parameters.pivots_for_the_whole)
                costs.append(self._cost(self.incumbent))
            return
        while self._is_worth_a_mip(costs, parameters.mips_without_saving):
            flows = program.neighbourhood(self.incumbent, size, self._draw)
            size = max(2, size + (2 if self._mip(flows, parameters.pivots_per_mip) else -1))
            costs.append(self._cost(self.incumbent))

    def _mip(self, flows: Bools, pivots: int) -> bool:
        """Free those of the flows that are in use, and the most promising others."""
        in_use = flows & (self.incumbent > 0)
        idle = np.flatnonzero(flows & ~in_use)
        seed = self._draw.randrange(1000)
        luck = np.random.default_rng(seed).uniform(0, 0.05, len(idle))
        ranking = np.argsort(self._relaxed.reduced_costs()[idle] + luck)
        free = in_use.copy()
        free[idle[ranking[: 2 * in_use.sum() + 100]]] = True
        values, finished = improve(self._program, self.incumbent, free, pivots, seed, self._clock)
        self._offer(self._program.equipped(values, whole=True), "neighbourhood")
        return finished

    def _is_worth_a_mip(self, costs: list[float], window: int) -> bool:
        is_done = self.is_small_and_within(self._parameters.near_enough_for_mips)
        return not is_done and self._is_saving(costs, window)

    def _is_saving(self, costs: list[float], window: int) -> bool:
        """Whether much is left to save, and the last ``window`` tries saved some of it."""
        least = self._parameters.worthwhile * costs[-1]
        overflow = self._program.overflow
        if self.incumbent[overflow].sum() > self._relaxed.values[overflow].sum() + 0.5:
            window *= self._parameters.persistence
        saving = len(costs) <= window or costs[-window - 1] - costs[-1] > least
        return saving and costs[-1] - self._lp_cost > least and not self._clock.expired()

    def _offer(self, values: Floats, stage: str) -> None:
        if self._cost(values) <= self._cost(self.incumbent) and self._program.is_met_by(values):
            self.incumbent = values
        total = self._cost(self.incumbent) * self._program.cost_unit
        self._clock.journal.end_stage(stage, total)
        self._clock.journal.report(
            f"design {total:,.2f}, LP {self._lp_cost * self._program.cost_unit:,.2f}"
        )

    def _cost(self, values: Floats) -> float:
        return float(self._program.cost @ values)
