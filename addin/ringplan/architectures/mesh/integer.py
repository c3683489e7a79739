"""The integer mesh program, over a pool of paths. Brackets are the paper's constraints.

minimise             the price of all link capacity and site equipment
demand               Σ working paths ≥ volume                                            (10)
demand, failure      Σ backups ≥ the working paths that the failure breaks               (11)
failure, resource    spare + the load of broken paths ≥ the load of backups        (12), (14)
kept path            its flow ≥ its circuits

The rows that equip the sites and links, with (13), are in ``equipping``.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ringplan.architectures.mesh.master import Backup, Column, Working, failures_of
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.round_up import round_mesh_up
from ringplan.architectures.mesh.routes import is_allowed, mesh_columns, mesh_design
from ringplan.architectures.switched.equipping import SwitchedProgram, per_circuit
from ringplan.model.design import Design
from ringplan.optimise.flows import ROUGH_NOISE
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.program import Builder, Stage, incidence
from ringplan.optimise.lazy_scipy import sparse


class MeshProgram(SwitchedProgram[Design]):
    """Its columns are the paths, each resource's spare, and then the equipment."""

    def __init__(self, model: MeshModel, pool: Iterable[Column], seeds: Sequence[Design]) -> None:
        self._model, self.parameters, self.cost_unit = (
            model,
            model.parameters.search,
            model.cost_unit,
        )
        links, nodes = model.graph.link_count, model.graph.node_count
        used = (column for design in seeds for column in mesh_columns(model, design))
        self.paths = paths = _with_stand_ins(
            model, [c for c in (*pool, *used) if is_allowed(model, c)]
        )
        self._index = {column: number for number, column in enumerate(paths)}
        self._demand = np.array([column.demand for column in paths])
        self.is_working = np.array([isinstance(column, Working) for column in paths])
        self._working = np.flatnonzero(self.is_working)
        self._sizes = model.graph.sizes[self._demand]
        uses = incidence([model.resources(c.demand, c.path) for c in paths], links + nodes)
        self._uses = per_circuit(model.plant, uses, self._sizes)
        gauged = self._uses.shape[1] - links - nodes

        graph = model.graph
        build = self.start(
            graph, model.plant, sparse.csr_array(self._uses * self.is_working[:, None])
        )
        spares = build.columns(len(self.unit_cost), self.unit_cost)
        self._add_demand_rows(build)
        self._add_spare_rows(build, spares)
        kept = [self._index[Working(*path)] for path in model.kept]
        build.put(build.rows(len(kept), list(model.kept.values()) / self._sizes[kept]), kept, 1)
        self.equip(build, np.pad(model.fixed_ends, (links, gauged)), spares)
        self.stages.append(
            Stage(spares, 2 * np.append(model.cost, np.resize(model.cost[:links], gauged)))
        )

    def _add_demand_rows(self, build: Builder) -> None:
        """(10) and (11)"""
        graph, failures = self._model.graph, len(self._model.graph.failures)
        carried = build.rows(len(graph.volume), graph.volume / graph.sizes)
        build.put(carried[self._demand[self._working]], self._working, 1)
        calls = [failures_of(self._model, column) for column in self.paths]
        path, failure = incidence(calls, failures).nonzero()
        needs, row = np.unique(self._demand[path] * failures + failure, return_inverse=True)
        build.put(build.rows(len(needs))[row], path, np.where(self.is_working[path], -1, 1))

    def _add_spare_rows(self, build: Builder, spares: Ints) -> None:
        """(12) and (14), only where some backup adds to the resource."""
        model, graph = self._model, self._model.graph
        states = [
            graph.failures_on(c.path) if isinstance(c, Working) else [c.failure] for c in self.paths
        ]
        path, failure = incidence(states, len(graph.failures)).nonzero()
        uses = self._uses[path].tocoo()
        entry, resource = uses.row, uses.col
        path, key = path[entry], failure[entry].astype(int) * len(spares) + resource
        loaded = np.unique(key[~self.is_working[path]])
        freed = np.pad(model.freed_ends, ((0, 0), (0, len(spares) - len(model.cost))))
        rows = build.rows(len(loaded), -np.round(freed.flat[loaded] * graph.volume_unit))
        build.put(rows, spares[loaded % len(spares)], 1)
        path, key = path[kept := np.isin(key, loaded)], key[kept]
        signs = np.where(self.is_working[path], 1, -1)
        build.put(rows[np.searchsorted(loaded, key)], path, signs * uses.data[kept])

    def capacities(self, values: Floats) -> Floats:
        """[resource]: the working load and the spare."""
        return self._nominal.T @ values[: len(self.paths)] + values[self._spares] + self._fixed

    def flows(self, design: Design) -> Floats:
        values = np.zeros(len(self.cost))
        for column, volume in mesh_columns(self._model, design).items():
            values[self._index[column]] = volume / self._model.graph.terms[column.demand].size
        return values

    def design(self, values: Floats) -> Design:
        used = np.flatnonzero(values[: len(self.paths)] > 0).tolist()
        solution = {
            self.paths[column]: float(values[column] * self._sizes[column]) for column in used
        }
        noise = ROUGH_NOISE / self._model.graph.volume.max()
        return round_mesh_up(mesh_design(self._model, solution, noise))


def _with_stand_ins(model: MeshModel, columns: list[Column]) -> list[Column]:
    """Each once, with the paths that ``mesh_design`` falls back on."""
    demands = range(len(model.volume))
    cheapest = (Working(d, model.cheapest_path(d)) for d in demands)
    paths = dict.fromkeys([*columns, *cheapest, *map(Working._make, model.kept)])
    broken_by: dict[int, dict[int, None]] = defaultdict(dict)
    for column in paths:
        if isinstance(column, Working):
            broken_by[column.demand].update(dict.fromkeys(failures_of(model, column)))
    covered = {column[:2] for column in paths if isinstance(column, Backup)}
    missing = ((d, f) for d in demands for f in broken_by[d] if (d, f) not in covered)
    return [*paths, *(Backup(*need, model.cheapest_path(*need)) for need in missing)]
