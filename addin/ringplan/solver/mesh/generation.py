"""Column generation for the mesh LP."""

from collections.abc import Sequence

import numpy as np

from ringplan.solver.control import Control
from ringplan.solver.graph import Floats
from ringplan.solver.mesh.master import Backup, Column, MeshMaster, Protected, Working
from ringplan.solver.mesh.model import MeshModel, StatePrices
from ringplan.solver.mesh.search import cheapest_working_paths
from ringplan.solver.relaxation import closed, progress_line

# (smoothing, beam), from the cheapest try to the exact one. Smoothing looks that far from the
# master's duals towards the best so far, which also breaks ties among paths that look free.
_TRIES = ((0.3, 8), (1e-3, 8), (1e-9, None))


class MeshGeneration:
    """Improves ``solution`` and ``bound`` until they meet."""

    def __init__(self, model: MeshModel) -> None:
        self._model = model
        self._master = MeshMaster(model)
        self._centre = model.even_shares()
        self._centre_value = 0.0
        prices = StatePrices(model, self._centre)
        self._bound = float(model.volume @ prices.shortest.sum(axis=1))
        demands = np.arange(len(model.volume))
        paths = prices.trace(demands, np.full(len(demands), model.graph.link_count))
        first = _protect([Working(*pair) for pair in enumerate(paths)], prices)
        self.solution: dict[Column, float] = {}
        for working, backups in first:
            self.solution[working] = float(model.graph.volume[working.demand])
            self.solution.update(dict.fromkeys(backups, self.solution[working]))
        self._master.add(self.solution)

    @property
    def bound(self) -> float:
        return self._model.money(self._bound)

    def run(self, control: Control) -> None:
        master = self._master
        while master.solve(control):
            self.solution = master.solution()
            value, shares = master.objective, master.shares()
            control.report(progress_line(self._model.money(value), self.bound))
            for smoothing, beam in _TRIES:
                if closed(value, self._bound) or control.expired():
                    return
                offers = self._price(shares + smoothing * (self._centre - shares), beam, control)
                if master.add(master.paying(offers)):
                    break
            else:
                return

    def _price(self, shares: Floats, beam: int | None, control: Control) -> list[Protected]:
        """Each demand's cheapest protected path at these shares. Their sum is a bound."""
        volume = self._model.volume
        prices = StatePrices(self._model, shares)
        known = self._master.working_paths
        demands = np.array([working.demand for working in known])
        known_prices = prices.working_prices(demands, [working.path for working in known])
        to_beat = np.full(len(volume), np.inf)
        np.minimum.at(to_beat, demands, known_prices)
        search = cheapest_working_paths(prices, to_beat, control, beam)

        self._bound = max(self._bound, float(volume @ search.least))
        if (value := float(volume @ search.price)) > self._centre_value:
            self._centre, self._centre_value = shares, value
        dearest_first = np.argsort(-known_prices, kind="stable")
        best = {known[number].demand: known[number].path for number in dearest_first} | search.paths
        return _protect([Working(*pair) for pair in sorted(best.items())], prices)


def _protect(paths: Sequence[Working], prices: StatePrices) -> list[Protected]:
    needs = [(demand, failure) for demand, path in paths for failure in path]
    backups = iter(prices.trace(*np.array(needs).T))
    return [
        Protected(
            working, [Backup(working.demand, failure, next(backups)) for failure in working.path]
        )
        for working in paths
    ]
