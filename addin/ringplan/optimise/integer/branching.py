"""Dives by the simplex method, for programs so small that it takes a millisecond.

Each dive holds most of the incumbent's equipment, and branches on the rest and then on the flows.
It does in a few LPs what costs SCIP a model's set-up.
"""

import math
from typing import Any

import numpy as np

from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.program import IntegerProgram
from ringplan.optimise.simplex import Simplex

Bounds = tuple[float, float]


class Brancher:
    def __init__(
        self, program: IntegerProgram[Any], incumbent: Floats, reduced_costs: Floats, clock: Clock
    ) -> None:
        self._program, self._clock = program, clock
        needed = (incumbent > 0) | ~program.is_flow
        ranking = np.argsort(np.where(needed, -np.inf, reduced_costs), kind="stable")
        self._columns = columns = np.sort(ranking[: needed.sum() + program.parameters.idle_columns])
        self._lp = Simplex.of(program.matrix[:, columns], program.least, program.cost[columns])
        # The stages' equipment is branched on first, then the other equipment, then the flows.
        self._level = len(program.stages) + program.is_flow[columns]
        for level, stage in enumerate(program.stages):
            self._level[np.searchsorted(columns, stage.columns)] = level
        self._bounds: dict[int, Bounds] = {}
        self._draw = np.random.default_rng(clock.seed)

    def dive(self, incumbent: Floats, *, afresh: bool = False) -> Floats | None:
        """Whole values that cost no more, if it finds some. ``afresh`` holds nothing."""
        for column in self._bounds:
            self._lp.set_bounds(column, 0)
        self._bounds = {}
        own = incumbent[self._columns]
        for column in [] if afresh else self._held(own):
            self._bound(column, (own[column], own[column]))
        cutoff = float(self._program.cost @ incumbent) + 1e-6
        objective, tolerance = (
            self._lp.reoptimise(self._clock, cutoff),
            self._draw.uniform(0.05, 0.5),
        )
        while objective < cutoff:
            values = self._lp.values()
            if not (choice := self._branches(values)):
                found = np.zeros(len(incumbent))
                found[self._columns] = np.round(values)
                return found
            objective = self._branch(*choice, objective + tolerance, cutoff)
        return None

    def _held(self, incumbent: Floats) -> list[int]:
        """All the equipment above some level, and a random part of that level."""
        draw, level = self._draw, self._draw.integers(len(self._program.stages) + 1)
        own = np.flatnonzero(self._level == level)
        used, idle = (
            draw.permutation(own[is_used]) for is_used in (incumbent[own] > 0, incumbent[own] == 0)
        )
        freed = draw.integers(2, max(3, int(0.7 * len(used))))
        return [
            *np.flatnonzero(self._level < level).tolist(),
            *used[freed:].tolist(),
            *idle[3:].tolist(),
        ]

    def _branches(self, values: Floats) -> tuple[int, Bounds, Bounds] | None:
        """A fractional column that is nearly whole, with its likelier bounds first."""
        part = values - np.floor(values + 1e-6)
        if not len(fractional := np.flatnonzero(part > 1e-6)):
            return None
        fractional = fractional[self._level[fractional] == self._level[fractional].min()]
        threshold, part = self._program.parameters.thresholds[0], part[fractional]
        distance = np.where(part > threshold, (1 - part) / (1 - threshold), part / threshold)
        nearest = (distance + self._draw.uniform(0, 0.5, len(part))).argmin()
        column = int(fractional[nearest])
        lower, upper = self._bounds.get(column, (0, math.inf))
        up, down = (math.ceil(values[column]), upper), (lower, math.floor(values[column]))
        return (column, up, down) if part[nearest] > threshold else (column, down, up)

    def _branch(
        self, column: int, first: Bounds, second: Bounds, enough: float, cutoff: float
    ) -> float:
        """Take the first branch if it costs no more than ``enough``, and otherwise the cheaper."""
        self._bound(column, first)
        if (objective := self._lp.reoptimise(self._clock, cutoff)) <= enough:
            return objective
        self._bound(column, second)
        if (
            other := self._lp.reoptimise(self._clock, min(objective, cutoff))
        ) < objective or objective >= cutoff:
            return other
        self._bound(column, first)
        return self._lp.reoptimise(self._clock, cutoff)

    def _bound(self, column: int, bounds: Bounds) -> None:
        self._bounds[column] = bounds
        self._lp.set_bounds(column, *bounds)
