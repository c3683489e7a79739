"""Column generation for the ring LP."""

from collections.abc import Iterator, Sequence

import numpy as np

from ringplan.solver.control import Control
from ringplan.solver.relaxation import closed, progress_line
from ringplan.solver.ring.catalogue import Catalogue, Cycle
from ringplan.solver.ring.master import Column, RingMaster, Transfer
from ringplan.solver.ring.model import Duals, RingModel
from ringplan.solver.ring.pricing import Pattern, RingPricer

_SHORTLIST = 1000  # rings that are priced between two passes over all of them
_ROUNDS_PER_PASS = 8
_SMOOTHING = 0.5  # pricing looks this far from the master's duals towards the best proved ones


class RingGeneration:
    """Improves ``solution`` and ``bound`` until they meet.

    ``cover`` puts every link on a ring, which gives the first solution. ``complete`` says that
    ``rings`` holds every allowed ring: only then does pricing prove a bound.
    """

    def __init__(
        self, model: RingModel, cover: Sequence[Cycle], rings: Catalogue, *, complete: bool
    ) -> None:
        self._model = model
        self._complete = complete
        self._all_rings = RingPricer(model, rings)
        self._shortlist = self._all_rings
        self._master = RingMaster(model)
        self._master.add(self._first_columns(cover))
        self._centre = model.full_ring_duals()
        self._centre_value = self._bound = float(model.wanted @ self._centre.leg)
        self._round = 0
        self.solution: dict[Column, float] = {}

    @property
    def bound(self) -> float:
        return self._model.money(self._bound)

    def run(self, control: Control) -> None:
        master, model = self._master, self._model
        master.solve(Control())
        while True:
            self._round += 1
            self.solution = master.solution()
            value, duals = master.objective, master.duals()
            control.report(progress_line(model.money(value), self.bound))
            if closed(value, self._bound) or control.expired():
                return
            master.drop_stale(4 * model.pair_count + 200)
            if not self._add_columns(duals, value) or not master.solve(control):
                return

    def _first_columns(self, cover: Sequence[Cycle]) -> Iterator[Column]:
        """Shortest paths, changing rings at every node."""
        model = self._model
        for cycle in cover:
            nodes, links = cycle
            hops = [(start, (start + 1) % len(nodes)) for start in range(len(nodes))]
            yield Pattern(
                cycle,
                tuple(
                    (start, end)
                    for start, end in hops
                    if model.paths.next_link[nodes[start], nodes[end]] == links[start]
                ),
            )
        for pair, (low, high) in enumerate(model.pair_ends.tolist()):
            if (via := int(model.paths.next_node[low, high])) != high:
                yield Transfer(pair, via)

    def _add_columns(self, duals: Duals, value: float) -> bool:
        model = self._model
        via, price = model.best_transfers(duals.leg)
        cheaper = np.flatnonzero(price < duals.leg - 1e-9).tolist()
        added = self._master.add(Transfer(pair, int(via[pair])) for pair in cheaper)
        chained = Duals(model.chain_prices(duals.leg), duals.slot)
        for smoothing in (_SMOOTHING, 0.0):
            point = chained.towards(self._centre, smoothing)
            if self._master.add(self._patterns(point)):
                return True
        return added > 0

    def _patterns(self, point: Duals) -> list[Pattern]:
        most = self._model.pair_count // 3 + 20
        if self._shortlist is not self._all_rings and self._round % _ROUNDS_PER_PASS:
            found = self._shortlist.patterns(point, self._shortlist.screen(point), most)
            if found:
                return found
        excess = self._all_rings.screen(point)
        if len(excess) > 2 * _SHORTLIST:
            best = np.sort(np.argsort(-excess, kind="stable")[:_SHORTLIST])
            self._shortlist = RingPricer(self._model, self._all_rings.rings.select(best))
        found = self._all_rings.patterns(point, excess, most)
        self._improve_bound(point, float(excess.max()) if found else 0.0)
        return found

    def _improve_bound(self, point: Duals, excess: float) -> None:
        """Shrink the legs' gains until no ring pays. Such prices are feasible in the dual."""
        model = self._model
        ports = model.port_cost(point.slot)
        leg = model.chain_prices(ports + np.maximum(point.leg - ports, 0) / (1 + excess))
        value = float(model.wanted @ leg)
        if value > self._centre_value:
            self._centre, self._centre_value = Duals(leg, point.slot), value
            if self._complete:
                self._bound = value
