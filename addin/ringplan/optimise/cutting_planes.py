"""An LP with too many rows to list. Each round adds some that its solution breaks."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.exact import Matrices
from ringplan.optimise.lazy_scipy import sparse
from ringplan.optimise.simplex import Simplex, column_entries

_IDLE_ROUNDS = 2  # a row that is slack for so long leaves the LP, until it is broken again
_SLACK = 1e-5


class CuttingPlanes:
    """``bound`` is the optimum of the last round that was finished."""

    def __init__(self, matrix: sparse.sparray, least: Floats, cost: Floats) -> None:
        self.bound = 0.0
        self._matrix = sparse.csr_array(matrix)
        self._least = least
        self._cost = cost
        self._given = np.arange(len(least))
        self._lp = Simplex(cheap_pivots=True)
        self._lp.add_columns(cost.tolist(), [[]] * len(cost))
        self._in_lp: Ints = np.zeros(0, dtype=int)
        self._idle_for: Ints = np.zeros(0, dtype=int)  # [row of the LP]

    @property
    def program(self) -> Matrices:
        """The given rows and the found ones that still bind, over whole columns."""
        rows = np.union1d(self._given, self._in_lp)
        return Matrices(self._matrix[rows], self._least[rows], self._cost)

    def run(
        self,
        broken_rows: Callable[[Floats], sparse.sparray],
        rounds: int,
        work: float,
        clock: Clock,
    ) -> None:
        """``broken_rows`` finds rows ``>= 1``. ``work`` counts pivots × the entries of the LP."""
        entering: Ints = self._given
        for _ in range(rounds):
            self._add(entering)
            pivots_before = self._lp.pivots
            optimum = self._lp.reoptimise(clock)
            if optimum == np.inf:  # out of time, or in numerical trouble
                return
            self.bound = optimum
            work -= (self._lp.pivots - pivots_before) * self._matrix[self._in_lp].nnz
            if work <= 0:
                return
            values = self._lp.values()
            found = broken_rows(values)
            self._matrix = sparse.vstack([self._matrix, found], format="csr")
            self._least = np.append(self._least, np.ones(found.shape[0]))
            slack = self._matrix @ values - self._least
            entering = np.setdiff1d(np.flatnonzero(slack < -_SLACK), self._in_lp)
            if not len(entering):
                return
            self._drop_idle_rows(slack)

    def _add(self, rows: Ints) -> None:
        self._lp.add_rows(self._least[rows].tolist(), column_entries(self._matrix[rows].T))
        self._in_lp = np.append(self._in_lp, rows)
        self._idle_for = np.append(self._idle_for, np.zeros_like(rows))

    def _drop_idle_rows(self, slack: Floats) -> None:
        idle_for = np.where(slack[self._in_lp] > _SLACK, self._idle_for + 1, 0)
        stays = idle_for < _IDLE_ROUNDS
        self._lp.delete_rows(np.flatnonzero(~stays).tolist())
        self._in_lp = self._in_lp[stays]
        self._idle_for = idle_for[stays]
