"""The master's rows for capacity that is there already, in a mesh or 1+1.

  resource    bought − load ≥ −what is free

Such a resource is paid for only through ``bought``. The row's dual is then its price.
"""

import itertools
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ringplan.optimise.first_order import FirstOrder
from ringplan.optimise.graph import Floats
from ringplan.optimise.simplex import Entries, Simplex


class FreeRows:
    def __init__(self, lp: Simplex | FirstOrder, free: Floats, cost: Floats) -> None:
        """Both arrays are [resource]."""
        self._resources = np.flatnonzero(free > 0).tolist()
        self._row = dict(zip(self._resources, itertools.count(lp.row_count)))
        self._first_bought = lp.column_count
        lp.add_rows((-free[self._resources]).tolist())
        lp.add_columns(cost[self._resources].tolist(), [[(row, 1.0)] for row in self._row.values()])

    def direct(self, cost: Floats) -> list[float]:
        """[resource]: what the other columns pay for it."""
        return [0.0 if resource in self._row else own for resource, own in enumerate(cost.tolist())]

    def bought(self, cost: Floats) -> dict[int, float]:
        """The costs of its own columns."""
        return dict(enumerate(cost[self._resources].tolist(), self._first_bought))

    def entries(self, resources: Iterable[int]) -> Entries:
        uses = Counter(self._row[resource] for resource in resources if resource in self._row)
        return [(row, -float(count)) for row, count in uses.items()]

    def prices(self, duals: Floats, cost: Floats) -> Floats:
        """[resource]"""
        prices = cost.copy()
        prices[self._resources] = np.minimum(cost[self._resources], duals[list(self._row.values())])
        return prices
