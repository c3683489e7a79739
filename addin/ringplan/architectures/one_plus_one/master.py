"""The 1+1 LP. Only a Max capacity or installed capacity ties one stretch's choice to another's.

A column p is a pair of paths for one stretch. Each link is paid with the node that it reaches.

  minimise       Σ cost of both paths × x_p
  stretch        Σ x_p ≥ volume
  capped link    overflow − Σ x_p over the link ≥ −Max capacity

The rows for what is there already are a mesh's.
"""

import numpy as np

from ringplan.architectures.one_plus_one.model import PairModel
from ringplan.architectures.one_plus_one.pricing import cheapest_pair
from ringplan.architectures.one_plus_one.routes import Column
from ringplan.architectures.switched.installed import FreeRows
from ringplan.optimise.clock import Clock
from ringplan.optimise.column_generation import ColumnGeneration, Master, Stopping
from ringplan.optimise.graph import Floats
from ringplan.optimise.simplex import Entries, Simplex


class PairMaster(Master[Column]):
    def __init__(self, model: PairModel, cost: Floats, free: Floats, first: list[Column]) -> None:
        """``first`` has one column for each stretch."""
        super().__init__(graph := model.graph, Simplex())
        self._model = model
        self._row = {stretch: row for row, (stretch, _) in enumerate(first)}
        self.lp.add_rows([graph.volume[each.demand] / graph.volume_unit for each in self._row])
        self.add_capacity_rows()
        self.free = FreeRows(self.lp, free / graph.volume_unit, cost)
        self._cost = self.free.direct(cost)
        self.add(first)

    def build(self, new: list[Column]) -> list[tuple[float, Entries]]:
        return [
            (
                sum(self._cost[resource] for resource in uses),
                [(self._row[stretch], 1.0), *self.capacity_entries(uses), *self.free.entries(uses)],
            )
            for (stretch, _), uses in zip(new, map(self._model.resources, new), strict=True)
        ]


class PairGeneration(ColumnGeneration[Column, PairMaster]):
    """Solves the LP as it is made."""

    def __init__(self, model: PairModel, clock: Clock) -> None:
        self.model = model
        self.graph = graph = model.graph
        self._cost = model.prices / model.cost_unit
        free = model.plant.installed_on(graph) - model.fixed
        self._free = np.maximum(free, 0)
        self._fixed_cost = float(model.prices @ np.maximum(-free, 0) + model.plant.fixed_cost)
        super().__init__(self._fixed_cost)

        self.pool = self._cheapest_pairs(self._cost, np.zeros(len(graph.capped)))
        self.solution = {column: float(graph.volume[column[0].demand]) for column in self.pool}
        if self.pool and (len(graph.capped) or self._free.any()):
            self.generate(
                master := PairMaster(model, self._cost, self._free, self.pool), Stopping(), clock
            )
            self.pool = list(master.columns)

    def money(self, objective: float) -> float:
        return objective * self.model.cost_unit * self.graph.volume_unit + self._fixed_cost

    def price(self, master: PairMaster, clock: Clock) -> bool:
        prices = master.free.prices(duals := master.lp.duals(), self._cost)
        return master.add(self._cheapest_pairs(prices, master.capacity_duals(duals))) > 0

    def _cheapest_pairs(self, prices: Floats, duals: Floats) -> list[Column]:
        """For each stretch, when the capped links cost their duals more. The sum is a bound."""
        graph, total = self.graph, -float(prices @ self._free + duals @ self.graph.max_capacity)
        prices = prices.copy()
        prices[graph.capped] += duals
        hop = prices[: graph.link_count] + prices[graph.link_count + graph.ends].sum(axis=1) / 2
        weight, columns = np.maximum(hop, 1e-12).tolist(), []
        for stretch in graph.stretches:
            pair = cheapest_pair(graph, weight, stretch)
            assert pair, "obstacles come first"
            columns.append((stretch, pair))
            price = prices[self.model.resources(columns[-1])].sum()
            total += float(graph.volume[stretch.demand] * price)
        self.bound = max(self.bound, self.money(total / graph.volume_unit))
        return columns
