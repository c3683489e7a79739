"""Fit whole flows into the equipment that a dive has chosen, buying more only where they must.

This needs the simplex method: its solutions split few flows, where first-order ones split most.
"""

import math
import random

import numpy as np

from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.dive import NEARLY_INTEGER, Relaxed
from ringplan.optimise.simplex import Simplex, column_entries


def route_integer_flows(relaxed: Relaxed, draw: random.Random, clock: Clock) -> Floats:
    """If time runs out, some of the values are still fractional."""
    with clock.share(0.6) as in_good_time:
        return _route(relaxed, draw, clock, in_good_time)


def _route(relaxed: Relaxed, draw: random.Random, clock: Clock, in_good_time: Clock) -> Floats:
    for noise in (relaxed.program.parameters.crumb, 0.0):  # a small demand may consist of crumbs
        lp = _Residual(relaxed, noise)
        if lp.accept(lp.simplex.reoptimise(clock)):
            break
        if clock.expired() or not noise:
            return relaxed.values
    batch = 4
    while not clock.expired():
        hurry = in_good_time.expired()
        if len(equipment := lp.fractional(draw, flows=False)):
            chosen, tolerance = equipment[: 1 + len(equipment) // 4].tolist(), np.inf
        elif len(flows := lp.fractional(draw, flows=True)):
            chosen = lp.independent(flows, max(batch, len(flows) // 3) if hurry else batch)
            tolerance = np.inf if hurry else lp.tolerated_rise * math.sqrt(len(chosen))
        else:
            break
        if len(chosen) == 1 and not hurry:
            if not lp.round_better_way(chosen[0], clock):
                break
            batch += 1
        elif lp.round_up(chosen, tolerance, clock):
            batch += 1 + batch // 2 if tolerance < np.inf else 0
        elif tolerance == np.inf and not lp.round_better_way(chosen[0], clock):
            break
        else:
            batch = max(1, len(chosen) // 3)
    return lp.program_values()


class _Residual:
    """The LP over the dive's flows, in which the dive's equipment is already paid for."""

    def __init__(self, relaxed: Relaxed, noise: float) -> None:
        program = relaxed.program
        self.tolerated_rise = program.parameters.tolerated_rise
        self._paid = np.zeros(len(program.cost))
        cost, is_staged = program.cost.copy(), np.zeros(len(program.cost), dtype=bool)
        for stage in program.stages:
            self._paid[stage.columns] = np.ceil(relaxed.values[stage.columns] - 2 * NEARLY_INTEGER)
            cost[stage.columns] += stage.penalty / 2
            is_staged[stage.columns] = True

        in_use = int((relaxed.values > noise).sum())
        self._columns = relaxed.promising(in_use // 10 + 50, noise)
        self._is_flow, self._is_staged = program.is_flow[self._columns], is_staged[self._columns]
        matrix = program.matrix[:, self._columns]
        least = program.least - program.matrix @ self._paid
        tie_break = program.parameters.tie_break_cost * self._is_flow * (matrix < 0).sum(axis=0)
        self._entries = column_entries(matrix)
        self.simplex = Simplex.of(matrix, least, cost[self._columns] + tie_break)
        self._bounds = [(0.0, np.inf)] * len(self._columns)
        self._objective, self._values = np.inf, np.zeros(len(self._columns))

    def program_values(self) -> Floats:
        values = self._paid.copy()
        values[self._columns] += self._values
        return values

    def accept(self, objective: float) -> bool:
        if objective < np.inf:
            self._objective, self._values = objective, self.simplex.values()
        return objective < np.inf

    def fractional(self, draw: random.Random, *, flows: bool) -> Ints:
        """Those nearest below a whole number come first."""
        part = self._values - np.floor(self._values + 1e-6)
        found = np.flatnonzero((part > 1e-6) & (self._is_flow if flows else self._is_staged))
        noise = np.array([draw.uniform(0, 0.05) for _ in found])
        return found[np.argsort(noise - part[found], kind="stable")]

    def independent(self, columns: Ints, most: int) -> list[int]:
        """No two of them serve the same need, so rounding all up carries nothing twice."""
        served: set[int] = set()
        chosen: list[int] = []
        for column in columns.tolist():
            rows = [row for row, value in self._entries[column] if value > 0]
            if len(chosen) < most and served.isdisjoint(rows):
                chosen.append(column)
                served.update(rows)
        return chosen

    def round_up(self, columns: list[int], tolerance: float, clock: Clock) -> bool:
        """Unless the cost would rise by more than ``tolerance``."""
        bounds = {at: (math.ceil(self._values[at]), self._bounds[at][1]) for at in columns}
        return self._keep(bounds, self._objective + tolerance, clock)

    def round_better_way(self, column: int, clock: Clock) -> bool:
        lower, upper = self._bounds[column]
        value = self._values[column]
        up, down = {column: (math.ceil(value), upper)}, {column: (lower, math.floor(value))}
        self.simplex.set_bounds(column, *up[column])
        up_cost = self.simplex.reoptimise(clock)
        if up_cost > self._objective + self.tolerated_rise and self._keep(down, up_cost, clock):
            return True
        return self._keep(up, np.inf, clock)

    def _keep(self, bounds: dict[int, tuple[float, float]], cutoff: float, clock: Clock) -> bool:
        for column, pair in bounds.items():
            self.simplex.set_bounds(column, *pair)
        kept = self.accept(self.simplex.reoptimise(clock, cutoff))
        for column, pair in bounds.items():
            if kept:
                self._bounds[column] = pair
            else:
                self.simplex.set_bounds(column, *self._bounds[column])
        return kept
