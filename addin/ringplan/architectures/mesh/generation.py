"""Column generation for the mesh LP: first-order steps on a large master, then the simplex."""

import math
from collections.abc import Sequence

import numpy as np

from ringplan.architectures.mesh.depth_first import DepthFirst
from ringplan.architectures.mesh.master import Backup, Column, MeshMaster, Protected, Working
from ringplan.architectures.mesh.model import MeshModel, StatePrices
from ringplan.architectures.mesh.pricing import Search, cheapest_working_paths
from ringplan.architectures.mesh.rerouting import Rerouting
from ringplan.optimise.clock import Clock
from ringplan.optimise.column_generation import ColumnGeneration, Stopping
from ringplan.optimise.compiled import can_compile
from ringplan.optimise.first_order import FirstOrder
from ringplan.optimise.flows import closed
from ringplan.optimise.graph import Floats, all_distances
from ringplan.optimise.simplex import Simplex


class MeshGeneration(ColumnGeneration[Column, MeshMaster]):
    """Solves the LP as it is made. An empty solution stands for the cheapest paths."""

    def __init__(self, model: MeshModel, clock: Clock, earlier: MeshMaster | None = None) -> None:
        """``earlier`` is the ``master`` of a run with other node prices, to go on from."""
        super().__init__(cost_without_spare(model))
        self.model, self._parameters = model, model.parameters
        self._centre, self._centre_value = model.even_duals(), 0.0  # the best duals so far
        self.pool: list[Column] = []
        size = len(model.volume) * len(model.graph.failures)
        self.is_compiled = size > model.parameters.worth_compiling and can_compile()
        self._rerouting: Rerouting | None = None
        self._last_proof, self._seconds = 0, clock.seconds_left
        if earlier:
            earlier.reprice(model)
        self.master = earlier or self._simplex_master(clock)
        if self.master:
            self.generate(self.master, Stopping(), clock)
            self.pool = list(dict.fromkeys([*self.pool, *self.master.columns]))

    def money(self, objective: float) -> float:
        return self.model.money(objective)

    def price(self, master: MeshMaster, clock: Clock) -> bool:
        duals = master.state_duals()
        if not master.lp.is_exact:
            if self._rerouting:
                return self._price_guided(master, duals, self._rerouting, clock)
            return self._price_roughly(master, duals, clock)
        for smoothing, beam in self._parameters.tries:
            if closed(self.value, self.bound) or clock.expired():
                break
            point = duals + smoothing * (self._centre - duals)
            if master.add(master.improving(self._offers(master, point, beam, clock))):
                return True
        return False

    def _simplex_master(self, clock: Clock) -> MeshMaster | None:
        """After first-order steps if it is large, and None if it is too large."""
        model, graph, parameters = self.model, self.model.graph, self._parameters
        if len(graph.failures) * graph.node_count**2 > parameters.most_distances or clock.expired():
            return None
        prices = StatePrices(model, self._centre)
        demands = np.arange(len(model.volume))
        paths = prices.trace(demands, np.full(len(demands), len(graph.failures)))
        if self.is_compiled:
            self._rerouting = Rerouting(model)
            prices = self._climb(self._rerouting, parameters.first_climb, clock)
            search = self._explored(prices, prices.working_prices(demands, paths), clock).result()
            paths = [search.paths.get(*pair) for pair in enumerate(paths)]
        offers = _protect([*map(Working._make, [*enumerate(paths), *model.kept])], prices)
        first: list[Column] = [offer.working for offer in offers]
        first += [backup for offer in offers for backup in offer.backups]

        master = MeshMaster(model, FirstOrder(), first)
        if master.lp.row_count > parameters.rows_for_simplex_alone:
            self.generate(master, parameters.guided if self._rerouting else parameters.rough, clock)
            self.pool = list(master.columns)
            if clock.expired():
                return None
        master = MeshMaster(model, Simplex(), [*first, *self.solution])
        most_rows = parameters.rows_for_simplex
        if model.plant.instance.systems:
            most_rows = min(most_rows, parameters.rows_for_simplex_with_systems)
        return master if master.lp.row_count <= most_rows else None

    def _price_roughly(self, master: MeshMaster, duals: Floats, clock: Clock) -> bool:
        """A search that proves a bound is costly, so most rounds have a narrow beam."""
        parameters, every = self._parameters, self._parameters.rough.check_every
        duals += parameters.evenness * 0.9**self.round * (self.model.even_duals() - duals)
        beam: int | None = parameters.beam
        if self.round % every == 0:
            beam = None if self.can_prove and self.round > every else parameters.wide_beam
        with clock.share(1 if beam else 0.6) as pricing:
            offers = self._offers(master, duals, beam, pricing)
        self.can_prove &= not pricing.expired()
        return master.add(master.improving(offers)) > 0

    def _price_guided(
        self, master: MeshMaster, duals: Floats, guide: Rerouting, clock: Clock
    ) -> bool:
        """Where the search proves too little, the guide is improved until it gives the bound."""
        parameters = self._parameters
        duals += parameters.guidance * parameters.fading**self.round * (guide.duals - duals)
        if proving := self.can_prove and self._is_time_to_prove(clock):
            self._last_proof = self.round
        offers = self._offers(master, duals, None if proving else parameters.beam, clock)
        if proving and not self.can_prove:
            self._climb(guide, parameters.second_climb, clock)
        return master.add(master.improving(offers)) > 0

    def _is_time_to_prove(self, clock: Clock) -> bool:
        """Now and then, when the bound would end the rounds, and before time runs out."""
        parameters, since = self._parameters, self.round - self._last_proof
        if since < parameters.rounds_between_proofs:
            return False
        is_near = self.money(self._centre_value) >= self.value * (1 - parameters.guided.gap)
        may_end = self.round + 1 >= parameters.guided.least_rounds
        if (is_near and may_end) or since >= parameters.rough.check_every:
            return True
        is_late = clock.seconds_left < 0.2 * self._seconds
        clock.journal.cut_short |= is_late
        return is_late

    def _climb(self, rerouting: Rerouting, steps: int, clock: Clock) -> StatePrices:
        rerouting.climb(steps, clock)
        prices = StatePrices(self.model, rerouting.duals)
        floor = float(self.model.volume @ prices.shortest.sum(axis=1))
        floor -= self.model.capacity_charge(rerouting.duals)
        self.bound = max(self.bound, self.money(floor))
        return prices

    def _explored(self, prices: StatePrices, to_beat: Floats, clock: Clock) -> DepthFirst:
        parameters, search = self._parameters, DepthFirst(prices, to_beat, clock)
        search.explore(
            parameters.regret_weights, parameters.exploring_steps, backwards=self.round % 2 == 1
        )
        return search

    def _search(
        self, prices: StatePrices, to_beat: Floats, beam: int | None, clock: Clock, exactly: bool
    ) -> Search:
        """With no ``beam`` it proves what it can, and ``exactly`` it spares no effort in that."""
        if not self.is_compiled:
            return cheapest_working_paths(prices, to_beat, clock, beam)
        search = self._explored(prices, to_beat, clock)
        if beam is None:
            parameters = self._parameters
            search.prove(math.inf if exactly else parameters.proving_steps)
            unproved = len(search.unproved) / len(to_beat)
            if parameters.most_unproved < unproved < parameters.max_unproved_share:
                search.prove(parameters.persisting_steps)
            self.can_prove = len(search.unproved) <= parameters.most_unproved * len(to_beat)
        return search.result()

    def _offers(
        self, master: MeshMaster, duals: Floats, beam: int | None, clock: Clock
    ) -> list[Protected]:
        """Each demand's cheapest protected path at these duals. Their sum is a bound."""
        volume, kept = self.model.volume.copy(), self.model.kept
        prices = StatePrices(self.model, duals)
        known = [column for column in master.columns if isinstance(column, Working)]
        demands = np.array([working.demand for working in known])
        known_prices = prices.working_prices(demands, [working.path for working in known])
        to_beat = np.full(len(volume), np.inf)
        np.minimum.at(to_beat, demands, known_prices)
        search = self._search(prices, to_beat, beam, clock, master.lp.is_exact)

        charge = self.model.capacity_charge(duals)
        for working, price in zip(known, known_prices.tolist(), strict=True):
            own = kept.get(working, 0) / self.model.graph.volume_unit  # it has no other choice
            volume[working.demand] -= own
            charge -= own * price
        self.bound = max(self.bound, self.money(float(volume @ search.least) - charge))
        if (value := float(volume @ search.price) - charge) > self._centre_value:
            self._centre, self._centre_value = duals, value
        dearest_first = np.argsort(-known_prices, kind="stable")
        best = {known[number].demand: known[number].path for number in dearest_first} | search.paths
        return _protect([*map(Working._make, [*sorted(best.items()), *kept])], prices)


def cost_without_spare(model: MeshModel) -> float:
    """A bound: every demand on its cheapest path, with all that is installed in full use."""
    graph, node = model.graph, model.cost[-1]
    distance = all_distances(graph, model.cost[: graph.link_count] + node)
    on_paths = float(model.volume @ (distance[tuple(graph.demand_ends.T)] - node))
    return model.money(max(0, on_paths - float(model.free @ model.cost)))


def _protect(paths: Sequence[Working], prices: StatePrices) -> list[Protected]:
    failures = [prices.graph.restorable_failures(*working) for working in paths]
    needs = [(each.demand, f) for each, own in zip(paths, failures, strict=True) for f in own]
    backups = iter(prices.trace(*np.array(needs, dtype=int).reshape(-1, 2).T))
    return [
        Protected(working, [Backup(working.demand, failure, next(backups)) for failure in own])
        for working, own in zip(paths, failures, strict=True)
    ]
