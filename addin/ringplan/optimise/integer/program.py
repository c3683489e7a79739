"""An integer design problem as a sparse matrix, and the means to build one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ringplan.optimise.graph import Bools, Floats, Ints
from ringplan.optimise.integer.parameters import SearchParameters
from ringplan.optimise.lazy_scipy import sparse

Solution = TypeVar("Solution")  # a design, or a plan for one


@dataclass(frozen=True)
class Stage:
    """Equipment that a dive rounds together. It pays ``penalty`` for each unit needed after all."""

    columns: Ints
    penalty: Floats | float
    most_open: int | None = None  # if more are above 0, the smallest are closed first


class Builder:
    def __init__(self) -> None:
        self.costs: list[Floats] = []
        self.least: list[Floats] = []
        self._entries: list[list[np.ndarray]] = []

    @property
    def column_count(self) -> int:
        return sum(map(len, self.costs))

    def columns(self, count: int, cost: ArrayLike = 0.0) -> Ints:
        return _extend(self.costs, count, cost)

    def rows(self, count: int, least: ArrayLike = 0.0) -> Ints:
        return _extend(self.least, count, least)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append([each.ravel() for each in np.broadcast_arrays(rows, columns, values)])

    def covers(self, have: Ints, each_holds: float, need: Ints, each_takes: float = 1.0) -> Ints:
        """New rows: ``each_holds`` × have ≥ ``each_takes`` × need, column by column."""
        rows = self.rows(len(have))
        self.put(rows, have, each_holds)
        self.put(rows, need, -each_takes)
        return rows

    def limits(self, most: Floats, price: float) -> tuple[Ints, Ints]:
        """Rows that hold what is put in with -1 to ``most``, and the columns that exceed that."""
        rows, overflow = self.rows(len(most), -most), self.columns(len(most), price)
        self.put(rows, overflow, 1)
        return rows, overflow

    def program(self) -> tuple[sparse.csc_array, Floats, Floats]:
        """The matrix, the least value of each row, and the cost of each column."""
        return self.matrix(), np.concatenate(self.least), np.concatenate(self.costs)

    def matrix(self) -> sparse.csc_array:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        shape = sum(map(len, self.least)), sum(map(len, self.costs))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = sparse.csc_array((values.astype(float), places), shape=shape)
        matrix.eliminate_zeros()
        return matrix


def _extend(parts: list[Floats], count: int, values: ArrayLike) -> Ints:
    first = sum(map(len, parts))
    parts.append(np.broadcast_to(np.asarray(values, dtype=float), count))
    return np.arange(first, first + count)


class IntegerProgram(ABC, Generic[Solution]):
    """Minimise ``cost @ z`` over whole z ≥ 0 with ``matrix @ z >= least``.

    Flows are in VC-4s, and costs are scaled to about 1 for each. Every group of ``equipment``
    columns follows from the flows and the groups before it.
    """

    parameters: SearchParameters
    cost_unit: float  # in money
    left_out: float = 0.0  # the money that every design costs beyond its columns
    stages: list[Stage]
    reach: float  # VC-4s in a core: rounding moves no flow much further

    def __init__(self, builder: Builder, equipment: list[Ints], overflow: Ints) -> None:
        self.matrix, self.least, self.cost = builder.program()
        self.equipment, self.overflow = [*equipment, overflow], overflow
        self.is_flow: Bools = np.ones(len(self.cost), dtype=bool)
        self.is_flow[np.concatenate(self.equipment)] = False

    def equipped(self, flows: Floats, *, whole: bool) -> Floats:
        """The flows, with the least equipment that carries them."""
        values = np.where(self.is_flow, flows, 0)
        for columns in self.equipment:
            values[columns] = self.least_of(columns, self.least - self.matrix @ values, whole=whole)
        return values

    def least_of(self, columns: Ints, lack: Floats, *, whole: bool) -> Floats:
        """How much of one group of equipment makes up for what each row lacks."""
        entries = self.matrix[:, columns].tocoo()
        own = entries.data > 0
        need = np.zeros(len(columns))
        np.maximum.at(need, entries.col[own], lack[entries.row[own]] / entries.data[own])
        return np.ceil(need - 1e-7) if whole else need

    def is_met_by(self, values: Floats) -> bool:
        return bool((self.matrix @ values >= self.least - 1e-6).all())

    @abstractmethod
    def flows(self, design: Solution) -> Floats:
        """Of one of the designs that the program was built from."""

    @abstractmethod
    def design(self, values: Floats) -> Solution:
        """A whole design near the values, whether or not they are whole or even feasible."""


def incidence(lists: Sequence[Sequence[int]], width: int) -> sparse.csr_array:
    indices = np.fromiter((item for items in lists for item in items), dtype=np.int32)
    starts = np.cumsum([0, *map(len, lists)])
    return sparse.csr_array((np.ones(len(indices)), indices, starts), shape=(len(lists), width))
