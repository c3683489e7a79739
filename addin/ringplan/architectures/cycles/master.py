"""The ring master LP. Numbers in brackets are the paper's constraints.

A *leg* is the part of a route inside one ring. A *pattern* p is one working channel on a ring,
filled with legs that do not overlap, which keeps (2). A *transfer* t replaces a leg a–b by legs a–c
and c–b. With x of each:

  minimise       Σ (channel and ports of p) x_p  +  core price × Σ extra cores        (3), (4), (6)
  pair a–b       Σ (legs a–b in p) x_p + transfers of a–b − transfers that use a–b
                     ≥ demand a–b                                                  (1), (5); or (9)
  node           extra cores + the channels' own cores ≥ ports / ports in a core                (7)
  capped link    overflow − 2 Σ x_p of its rings ≥ −Max capacity

The node rows are there only if tributary slots can run out. With prerouting (9), legs and
transfers keep to the fixed paths.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ringplan.architectures.cycles.model import Duals, RingModel
from ringplan.architectures.cycles.pricing import Pattern
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL
from ringplan.optimise.column_generation import Master
from ringplan.optimise.first_order import FirstOrder
from ringplan.optimise.graph import Ints
from ringplan.optimise.simplex import Entries, Simplex


class Transfer(NamedTuple):
    """Meets a pair's need with two shorter routes, which change rings at the node ``via``."""

    pair: int
    via: int


Column = Pattern | Transfer


class RingMaster(Master[Column]):
    def __init__(self, model: RingModel, lp: Simplex | FirstOrder, first: list[Column]) -> None:
        """The ``first`` columns are never dropped, so the master always has a solution."""
        super().__init__(model.graph, lp)
        self._model = model
        self._last_thinned_at = math.inf
        self._pair_of = model.pair_of.tolist()
        self._pair_ends = model.pair_ends.tolist()
        self._hop_cost = model.hop_cost(model.plain).tolist()
        self._leg_cost = 2 * model.equipment.port_cost / model.cost_unit
        self._core_cost = model.equipment.core_cost / model.cost_unit

        lp.add_rows(model.wanted.tolist())
        self._slot_rows = self._add_slot_rows()
        self.add_capacity_rows()
        self.add_installed_rows()
        self._permanent = self.add(first)

    def add_installed_rows(self) -> None:
        """The paper's equipment is never installed."""

    def duals(self) -> Duals:
        model, duals = self._model, self.lp.duals()
        slot = np.minimum(duals[self._slot_rows], self._core_cost)
        return Duals(
            duals[: model.pair_count],
            slot if self._slot_rows else model.plain.slot,
            self.capacity_duals(duals),
        )

    def best_columns(self, most: int) -> list[Column]:
        columns = list(self.columns)
        return [columns[number] for number in self._ranking()[:most]]

    def drop_stale(self, most: int) -> None:
        """Thin out to half of ``most`` columns, but only after a change, so nothing cycles."""
        if len(self.columns) <= most or math.isclose(self.lp.objective, self._last_thinned_at):
            return
        self._last_thinned_at, first = self.lp.objective, self.first_generated
        stale = self._ranking()[most // 2 :]
        stale = np.sort(stale[self.lp.reduced_costs()[first + stale] > 1e-6])
        stale = stale[stale >= self._permanent]
        columns = list(self.columns)
        self.lp.delete_columns((first + stale).tolist())
        for number in stale:
            del self.columns[columns[number]]

    def build(self, new: list[Column]) -> list[tuple[float, Entries]]:
        return [self.pattern(c) if isinstance(c, Pattern) else self._transfer(c) for c in new]

    def _ranking(self) -> Ints:
        """The columns in use, then the others from the most promising down."""
        own = slice(self.first_generated, None)
        return np.lexsort((self.lp.reduced_costs()[own], -self.lp.values()[own]))

    def _add_slot_rows(self) -> list[int]:
        """(7), with each node's extra cores."""
        count = self.graph.node_count * self._model.equipment.slots_can_bind
        rows = list(range(self.lp.row_count, self.lp.row_count + count))
        self.lp.add_rows([0.0] * count)
        self.lp.add_columns([self._core_cost] * count, [[(row, 1.0)] for row in rows])
        return rows

    def _transfer(self, transfer: Transfer) -> tuple[float, Entries]:
        halves = (self._pair_of[end][transfer.via] for end in self._pair_ends[transfer.pair])
        return self._model.transfer_cost, [(transfer.pair, 1.0), *((half, -1.0) for half in halves)]

    def pattern(self, pattern: Pattern) -> tuple[float, Entries]:
        """One channel's worth of the pattern."""
        (nodes, links), share, equipment = pattern.cycle, 1 / pattern.laps, self._model.equipment
        entries: dict[int, float] = defaultdict(float)
        for start, end in pattern.legs:
            entries[self._pair_of[nodes[start]][nodes[end]]] += share
        if self._slot_rows:
            for node in nodes:
                entries[self._slot_rows[node]] += 1 / equipment.channels_per_core
            for position in (position for leg in pattern.legs for position in leg):
                entries[self._slot_rows[nodes[position]]] -= share / equipment.ports_per_core
        entries.update(self.capacity_entries(links, CAPACITY_PER_CHANNEL))
        channel = sum(self._hop_cost[link] for link in links)
        cost = channel + self._leg_cost * len(pattern.legs) * share
        return cost, [(row, value) for row, value in entries.items() if abs(value) > 1e-12]
