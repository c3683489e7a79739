"""The mesh master LP. Numbers in brackets are the paper's constraints.

Links and nodes are both *resources*. Working paths w pay for theirs, and each resource has a spare
for what the worst failure adds. A node's price includes its share of a core, which keeps (13).

  minimise             Σ cost of w × x_w + Σ cost of the resource × spare
  demand               Σ x_w ≥ volume                                                      (10)
  demand, failure      Σ backups ≥ Σ x_w that the failure breaks                           (11)
  failure, resource    spare + the load of broken paths ≥ the load of backups        (12), (14)
  capped link          overflow − working load − spare ≥ −Max capacity
  kept path            x_w ≥ its circuits

The rows for a failure appear only once a path needs them. Those for what is there already are in
``installed``.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.switched.installed import FreeRows
from ringplan.optimise.column_generation import Master
from ringplan.optimise.first_order import FirstOrder
from ringplan.optimise.graph import Floats, Path
from ringplan.optimise.simplex import TOLERANCE, Entries, Simplex


class Working(NamedTuple):
    demand: int
    path: Path


class Backup(NamedTuple):
    demand: int
    failure: int
    path: Path


Column = Working | Backup


class Protected(NamedTuple):
    """A working path with one backup for each failure that calls for one."""

    working: Working
    backups: list[Backup]


def failures_of(model: MeshModel, column: Column) -> Sequence[int]:
    """Those in which a working path needs a backup, or the one that a backup is for."""
    if isinstance(column, Working):
        return model.graph.restorable_failures(*column)
    return [column.failure]


class MeshMaster(Master[Column]):
    def __init__(self, model: MeshModel, lp: Simplex | FirstOrder, first: list[Column]) -> None:
        super().__init__(model.graph, lp)
        self._model = model
        self._restore_row: dict[tuple[int, int], int] = {}  # by demand and failure
        self._spare_row: dict[tuple[int, int], int] = {}  # by failure and resource
        self._releases: dict[tuple[int, int], Entries] = defaultdict(list)  # awaiting their row
        lp.add_rows(model.volume.tolist())  # (10)
        self.add_capacity_rows()
        self._kept_row = dict(zip(model.kept, itertools.count(lp.row_count)))
        lp.add_rows([volume / model.graph.volume_unit for volume in model.kept.values()])
        self._free = FreeRows(lp, model.free, model.cost)
        self._first_spare, self._cost = lp.column_count, self._free.direct(model.cost)
        lp.add_columns(self._cost, [self._load_entries([r]) for r in range(len(self._cost))])
        self.add(first)

    def build(self, new: list[Column]) -> list[tuple[float, Entries]]:
        uses = {column: self._model.resources(column.demand, column.path) for column in new}
        self._add_restore_rows(new)
        self._add_spare_rows(uses)
        return [
            self._working(column, resources, number)
            if isinstance(column, Working)
            else self._backup(column, resources)
            for number, (column, resources) in enumerate(uses.items(), self.lp.column_count)
        ]

    def reprice(self, model: MeshModel) -> None:
        """Take the costs of a model that is otherwise the same."""
        assert isinstance(self.lp, Simplex)
        self._model, self._cost = model, self._free.direct(model.cost)
        costs = self._free.bought(model.cost) | dict(enumerate(self._cost, self._first_spare))
        for number, column in enumerate(self.columns, self.first_generated):
            if isinstance(column, Working):
                costs[number] = sum(self._cost[resource] for resource in model.resources(*column))
        self.lp.set_costs(costs)

    def state_duals(self) -> Floats:
        """[state, resource]: the spare rows' duals. The nominal state has the rest of the cost."""
        cost = self._free.prices(duals := self.lp.duals(), self._model.cost)
        cost[self.graph.capped] += self.capacity_duals(duals)
        table = np.zeros((len(self.graph.failures) + 1, len(cost)))
        if self._spare_row:  # traffic on spurs alone has no backups
            table[tuple(zip(*self._spare_row, strict=True))] = duals[list(self._spare_row.values())]
        total = table.sum(axis=0)
        over = total > cost  # by the LP's tolerance at most
        table[:, over] *= cost[over] / total[over]
        table[-1] = np.maximum(cost - total, 0)
        return table

    def improving(self, offers: Iterable[Protected]) -> list[Column]:
        """The columns of those offers whose reduced cost is negative."""
        table = self.state_duals()
        duals, in_state, cost = self.lp.duals().tolist(), table.tolist(), table.sum(axis=0).tolist()
        columns: list[Column] = []
        for working, backups in offers:
            own = self._model.resources(*working)
            price = sum(cost[resource] for resource in own)
            for failure in self.graph.lost[working.demand]:
                price -= sum(in_state[failure][resource] for resource in own)
            better: list[Column] = [working]
            for backup in backups:
                dual = in_state[backup.failure].__getitem__
                backup_price = sum(map(dual, self._model.resources(backup.demand, backup.path)))
                price += backup_price - sum(map(dual, own))
                row = self._restore_row.get((backup.demand, backup.failure))
                if row is None or backup_price < duals[row] - TOLERANCE:
                    better.append(backup)
            if working in self._kept_row:
                price -= duals[self._kept_row[working]]
            if price < duals[working.demand] - TOLERANCE:
                columns += better
        return columns

    def _load_entries(self, resources: list[int]) -> Entries:
        return self.capacity_entries(resources) + self._free.entries(resources)

    def _add_restore_rows(self, new: list[Column]) -> None:
        """(11)"""
        needs = ((c.demand, failure) for c in new for failure in failures_of(self._model, c))
        keys = [key for key in dict.fromkeys(needs) if key not in self._restore_row]
        self._restore_row.update(zip(keys, itertools.count(self.lp.row_count)))
        self.lp.add_rows([0.0] * len(keys))

    def _add_spare_rows(self, uses: dict[Column, list[int]]) -> None:
        """(12) and (14)"""
        loaded = ((c.failure, r) for c, own in uses.items() if isinstance(c, Backup) for r in own)
        keys = [key for key in dict.fromkeys(loaded) if key not in self._spare_row]
        self._spare_row.update(zip(keys, itertools.count(self.lp.row_count)))
        self.lp.add_rows(
            [-float(self._model.freed_ends[key]) for key in keys],
            [[(self._first_spare + key[1], 1.0), *self._releases.pop(key, [])] for key in keys],
        )

    def _working(self, column: Working, resources: list[int], number: int) -> tuple[float, Entries]:
        entries = [(column.demand, 1.0), *self._load_entries(resources)]
        if column in self._kept_row:
            entries.append((self._kept_row[column], 1.0))
        for failure in failures_of(self._model, column):
            entries.append((self._restore_row[column.demand, failure], -1.0))
        for key in itertools.product(self.graph.failures_on(column.path), resources):
            if (row := self._spare_row.get(key)) is None:
                self._releases[key].append((number, 1.0))
            else:
                entries.append((row, 1.0))
        return sum(self._cost[resource] for resource in resources), entries

    def _backup(self, column: Backup, resources: list[int]) -> tuple[float, Entries]:
        loads = ((self._spare_row[column.failure, resource], -1.0) for resource in resources)
        return 0.0, [(self._restore_row[column.demand, column.failure], 1.0), *loads]
