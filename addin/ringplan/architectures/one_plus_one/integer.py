"""The integer 1+1 program, over a pool of pairs of paths.

  minimise    the price of all link capacity and site equipment
  stretch     Σ x_p ≥ volume

The rows that equip the sites and links, for both paths of every pair, are a mesh's.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from ringplan.architectures.one_plus_one.model import PairModel
from ringplan.architectures.one_plus_one.pricing import are_disjoint
from ringplan.architectures.one_plus_one.routes import Column, Volumes
from ringplan.architectures.one_plus_one.sizing import paired_bill
from ringplan.architectures.switched.equipping import SwitchedProgram, per_circuit
from ringplan.architectures.switched.feasible import if_within_capacity
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Path
from ringplan.optimise.integer.exact import MOST_COLUMNS, Matrices, UndecidedError, any_solution
from ringplan.optimise.integer.program import incidence
from ringplan.optimise.path_pools import path_pools


class PairProgram(SwitchedProgram[Volumes]):
    """Its columns are the pairs, and then the equipment."""

    def __init__(self, model: PairModel, pool: Iterable[Column]) -> None:
        self.parameters = model.parameters.search
        self.cost_unit = model.cost_unit
        graph = model.graph
        self._pool = {column: number for number, column in enumerate(dict.fromkeys(pool))}
        row_of = {stretch: row for row, stretch in enumerate(graph.stretches)}
        self._stretch = np.array([row_of[stretch] for stretch, _ in self._pool], dtype=int)
        table = incidence(list(map(model.resources, self._pool)), len(model.fixed))
        table.sum_duplicates()
        self._sizes = graph.sizes[[stretch.demand for stretch, _ in self._pool]]
        build = self.start(graph, model.plant, per_circuit(model.plant, table, self._sizes))
        circuits = graph.volume / graph.sizes
        rows = build.rows(len(row_of), circuits[[stretch.demand for stretch in row_of]])
        build.put(rows[self._stretch], np.arange(len(self._pool)), 1)
        self.equip(build, np.append(model.fixed, model.fixed_weights.T))

    def flows(self, design: Volumes) -> Floats:
        values = np.zeros(len(self.cost))
        values[[self._pool[column] for column in design]] = list(design.values())
        values[: len(self._pool)] /= self._sizes
        return values

    def design(self, values: Floats) -> Volumes:
        """Fractions round up, and ``paired_design`` leaves out what is then too much."""
        volumes = dict(zip(self._pool, np.ceil(values - 1e-6).tolist(), strict=False))
        carried = np.bincount(self._stretch, list(volumes.values()))
        for column, row in zip(self._pool, self._stretch.tolist(), strict=True):
            volumes[column] += not carried[row]  # a dive that was cut short may have left none
        sized = zip(volumes.items(), self._sizes.tolist(), strict=True)
        return {column: circuits * size for (column, circuits), size in sized if circuits > 0}


def feasible_pairs(model: PairModel, clock: Clock) -> Design | None:
    """The program without its overflow, over ever more pairs."""
    graph = model.graph
    for paths in path_pools(graph, [(each.start, each.end) for each in graph.stretches], clock):
        if sum(len(own) ** 2 for own in paths) > 4 * MOST_COLUMNS:
            raise UndecidedError
        program = PairProgram(model, all_pairs(model, paths))
        if (values := any_solution(Matrices.within_capacity(program), clock)) is not None:
            design = model.design(program.design(values))
            return if_within_capacity(paired_bill, model.instance, design)
    if not model.limits.is_exact:
        raise UndecidedError
    return None


def all_pairs(model: PairModel, paths: list[list[Path]]) -> list[Column]:
    """Those of each stretch's paths that no failure breaks together, and that keep Max delay."""
    graph = model.graph
    columns: list[Column] = []
    for stretch, own in zip(graph.stretches, paths, strict=True):
        if graph.is_protected[stretch.demand]:
            pairs = itertools.combinations(own, 2)
            columns += ((stretch, pair) for pair in pairs if are_disjoint(graph, stretch, *pair))
        else:
            columns += ((stretch, (path, ())) for path in own)
    return list(filter(None, map(model.limits.allowed, columns)))
