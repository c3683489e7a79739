"""A small SCIP MIP over some of a program's columns, with the others held where they are."""

from typing import Any

import numpy as np
from pyscipopt.scip import PY_SCIP_PARAMSETTING as SCIP_PARAMSETTING
from pyscipopt.scip import Model

from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Bools, Floats
from ringplan.optimise.integer.program import IntegerProgram
from ringplan.optimise.scip import add_program, best_values, optimise_within, quiet_model

_FARTHEST = 1000  # that a column may fall, which keeps SCIP's numbers small


def solve_neighbourhood(
    program: IntegerProgram[Any], values: Floats, free: Bools, pivots: int, seed: int, clock: Clock
) -> tuple[Floats, bool]:
    """Values no dearer than those given, and whether the search went to its end.

    Choosing equipment is far quicker while the flows may split, and whole flows then nearly always
    fit into what was chosen. So there are two MIPs.
    """
    problem = _Changes(program, values, free)
    change, finished = problem.solve(pivots, seed, clock, whole_flows=False)
    if change is not None:
        problem.keep_equipment_near(change)
        change, _ = problem.solve(pivots, seed, clock, whole_flows=True)
    better = values.copy()
    if change is not None:
        better[problem.columns] += np.round(change)
    return better, finished


class _Changes:
    """The variables are changes, which keeps SCIP's numbers small however large the volumes are."""

    def __init__(self, program: IntegerProgram[Any], values: Floats, free: Bools) -> None:
        self._program = program
        self.columns = np.flatnonzero(free | ~program.is_flow)
        self._is_flow = program.is_flow[self.columns]
        self._matrix = matrix = program.matrix[:, self.columns].tocsr()
        self._least = program.least - program.matrix @ values
        self._lowest = -np.minimum(values[self.columns], _FARTHEST)
        self._highest = np.full(len(self.columns), np.inf)

        # Most rows keep one column, a piece of equipment, and are quicker to state as its bound.
        alone = np.flatnonzero(np.diff(matrix.indptr) == 1)
        alone = alone[matrix.data[matrix.indptr[alone]] > 0]
        entry = matrix.indptr[alone]
        needed = np.ceil(self._least[alone] / matrix.data[entry] - 1e-7)
        np.maximum.at(self._lowest, matrix.indices[entry], needed)

    def keep_equipment_near(self, change: Floats) -> None:
        leeway = np.where(self._is_flow, np.inf, 1)
        leeway[np.searchsorted(self.columns, self._program.stages[0].columns)] = 0
        self._lowest = np.maximum(self._lowest, np.round(change) - leeway)
        self._highest = np.round(change) + leeway

    def solve(
        self, pivots: int, seed: int, clock: Clock, *, whole_flows: bool
    ) -> tuple[Floats | None, bool]:
        """A change that saves something, if one is found."""
        model = _new_model(pivots, seed, self._program.parameters.least_saving, clock)
        costs = self._program.cost[self.columns]
        program, is_integer = (self._matrix, self._least, costs), ~self._is_flow | whole_flows
        variables = add_program(model, program, is_integer, self._lowest, self._highest)
        for rank, stage in enumerate(reversed(self._program.stages), 1):
            for at in np.searchsorted(self.columns, stage.columns).tolist():
                model.chgVarBranchPriority(variables[at], rank)
        model.setObjlimit(-self._program.parameters.least_saving)
        optimise_within(model, clock)
        change = best_values(model, variables)
        change = change if change is not None and costs @ change < 0 else None
        finished = model.getStatus() in ("optimal", "gaplimit", "infeasible")
        model.free()
        return change, finished


def _new_model(pivots: int, seed: int, least_saving: float, clock: Clock) -> Model:
    model = quiet_model(clock, pivots)
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "misc/usesymmetry": 0,
            "presolving/maxrestarts": 0,
            "conflict/enable": False,
            "randomization/randomseedshift": seed,
            "branching/pscost/priority": 100_000,  # strong branching costs more than it saves
            "limits/nodes": pivots // 5,
            "limits/absgap": least_saving,
        }
    )
    return model
