"""A growing LP on SCIP's LP interface, which keeps its basis as rows and columns are added."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from pyscipopt.scip import LP
from pyscipopt.scip import PY_SCIP_LPPARAM as SCIP_LPPARAM

from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import EXACT_NOISE
from ringplan.optimise.graph import Floats
from ringplan.optimise.lazy_scipy import sparse
from ringplan.optimise.scip import breakable_rows

Entries = list[tuple[int, float]]

TOLERANCE = 1e-9  # callers scale their costs and volumes to about 1

# SCIP cannot be interrupted, so it runs in slices. Counting pivots, not seconds, keeps the
# result the same on every run.
_PIVOTS_PER_SLICE = 1000
_DEVEX = 6  # SCIP's number for that rule of pricing


class SolverError(RuntimeError):
    """The solver failed on a problem that has a solution."""


class Simplex:
    """Minimise over non-negative columns, subject to rows ``activity >= least``."""

    is_exact, noise = True, EXACT_NOISE

    def __init__(self, *, cheap_pivots: bool = False) -> None:
        """``cheap_pivots`` suits an LP that is solved very often, and changed much in between."""
        self._lp = LP()
        if cheap_pivots:
            self._lp.setIntParam(SCIP_LPPARAM.PRICING, _DEVEX)
        self._started = False
        self.pivots = 0  # of all calls to ``reoptimise``
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, TOLERANCE)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, TOLERANCE)
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, _PIVOTS_PER_SLICE)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)

    @classmethod
    def of(cls, matrix: sparse.sparray, least: Floats, cost: Floats) -> Simplex:
        """Without the rows that no values can break."""
        lp, rows = cls(), breakable_rows(matrix, least)
        lp.add_rows(least[rows].tolist())
        lp.add_columns(cost.tolist(), column_entries(matrix[rows]))
        return lp

    @property
    def row_count(self) -> int:
        return self._lp.nrows()

    @property
    def column_count(self) -> int:
        return self._lp.ncols()

    def add_rows(self, least: Sequence[float], entries: Sequence[Entries] | None = None) -> None:
        if len(least):
            self._lp.addRows(entries or [[]] * len(least), lhss=list(least))

    def add_columns(self, costs: Sequence[float], entries: Sequence[Entries]) -> None:
        if len(costs):
            self._lp.addCols(entries, objs=list(costs))

    def delete_columns(self, columns: Sequence[int]) -> None:
        """Delete the given ascending columns. The others close up in order."""
        for first, last in _runs_backwards(columns):
            self._lp.delCols(first, last)

    def delete_rows(self, rows: Sequence[int]) -> None:
        """The same for rows."""
        for first, last in _runs_backwards(rows):
            self._lp.delRows(first, last)

    def solve(self, clock: Clock) -> bool:
        """Whether the optimum was reached before ``clock`` expired."""
        # With no negative cost, the empty basis suits the dual method. New columns suit the primal.
        dual, self._started, restarted = not self._started, True, False
        while True:
            try:
                self._lp.solve(dual=dual)
                if self._lp.isOptimal():
                    self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 0)
                    return True
                stuck = self._lp.getNIterations() < _PIVOTS_PER_SLICE
            except Exception:  # PySCIPOpt raises nothing narrower for numerical trouble
                stuck = True
            if stuck and restarted:
                raise SolverError("SCIP could not solve the linear program")
            if clock.expired():
                return False
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, int(stuck))
            if stuck:
                restarted, dual = True, not dual

    def set_costs(self, costs: Mapping[int, float]) -> None:
        for column, cost in costs.items():
            self._lp.chgObj(column, cost)

    def set_bounds(self, column: int, lower: float, upper: float = np.inf) -> None:
        self._lp.chgBound(column, lower, min(upper, self._lp.infinity()))

    def reoptimise(self, clock: Clock, cutoff: float = np.inf) -> float:
        """The optimum after bounds have changed. Infinite if there is none below ``cutoff``."""
        self._lp.setRealParam(SCIP_LPPARAM.OBJLIM, min(cutoff, self._lp.infinity()))
        with contextlib.suppress(Exception):  # numerical trouble: treat it as a dead end
            while not clock.expired():
                self._lp.solve(dual=True)
                self.pivots += self._lp.getNIterations()
                if self._lp.isOptimal():
                    return self.objective
                if self._lp.getNIterations() < _PIVOTS_PER_SLICE:
                    break
        return np.inf

    @property
    def objective(self) -> float:
        return self._lp.getObjVal()

    def values(self) -> Floats:
        return np.array(self._lp.getPrimal())

    def duals(self) -> Floats:
        return np.maximum(np.array(self._lp.getDual()), 0)

    def reduced_costs(self) -> Floats:
        return np.array(self._lp.getRedcost())


def _runs_backwards(ascending: Sequence[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    numbers = np.asarray(ascending, dtype=int)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in reversed(runs) if len(run)]


def column_entries(matrix: sparse.sparray) -> list[Entries]:
    columns = matrix.tocsc()
    entries = list(zip(columns.indices.tolist(), columns.data.tolist(), strict=True))
    return [entries[first:last] for first, last in itertools.pairwise(columns.indptr.tolist())]
