"""Insertion with drop and continue, where a route goes from gate to gate."""

import heapq
import itertools
import math
from collections.abc import Iterator

from ringplan.architectures.cycles.shapes import bits
from ringplan.architectures.ring_systems.gates import Gate
from ringplan.architectures.ring_systems.insertion import Inserter, Step
from ringplan.architectures.ring_systems.loaded import Loaded

Priced = tuple[float, Step]  # the cost for a unit

_GATES_FOLLOWED = 3  # the most promising ones. Longer routes come from the chains of new systems


class GateInserter(Inserter):
    def _route(self, demand: int, volume: int, widely: bool) -> list[Step]:
        """Only the last system may be a new one, so the search starts from either end by turns."""
        start, end = self._ends[demand]
        if widely:
            hops = self._shapes.gate_chains.between(start, end, self._network.may_open)
            return [self._open_one(*hop[1:], volume)[1] or (*hop, (0, 0)) for hop in hops]
        if self._draw.random() < 0.5:
            return self._cheapest(start, end, volume)
        return [(on, to, at, arc) for on, at, to, arc in self._cheapest(end, start, volume)[::-1]]

    def _cheapest(self, start: int, end: int, volume: int) -> list[Step]:
        """The legs that reach ``end`` from a gate are listed first, so each gate met is a route."""
        ends = {start, end}
        least, last = self._one_leg((start,), (end,), volume)
        if self.only_new or (last and isinstance(last[0], Loaded) and self._draw.random() < 0.8):
            return [last] if last else []
        route = [last] if last else []
        finishes: dict[Gate, Priced] = {}
        for cost, (system, _, gate, arc) in self._onward((end,), ends, volume, least):
            if cost < finishes.get(gate, (math.inf,))[0]:
                finishes[gate] = cost, (system, gate, (end,), arc)
        heap: list[tuple[float, int, float, Gate, list[Step]]] = [(0, 0, 0, (start,), [])]
        reached, order, worth = dict[Gate, float](), itertools.count(1), self._worth[end]
        for _ in range(1 + _GATES_FOLLOWED * (1 if route else 4)):
            if not heap:
                break
            _, _, so_far, entry, steps = heapq.heappop(heap)
            if steps:
                cost, shape = self._opening(entry, (end,), volume)
                if shape and so_far + cost < least:
                    least, route = so_far + cost, [*steps, (shape, entry, (end,), (0, 0))]
            for cost, step in self._onward(entry, ends, volume, least - so_far):
                total, gate = so_far + cost, step[2]
                if total >= reached.get(gate, math.inf) or (steps and step[0] is steps[-1][0]):
                    continue
                reached[gate], finish = total, finishes.get(gate)
                if finish and total + finish[0] < least and finish[1][0] is not step[0]:
                    least, route = total + finish[0], [*steps, step, finish[1]]
                promise = total + max(self.thrift, 0.3) * min(worth[gate[0]], worth[gate[1]])
                heapq.heappush(heap, (promise, next(order), total, gate, [*steps, step]))
        return route

    def _one_leg(self, entry: Gate, exit_: Gate, volume: int) -> tuple[float, Step | None]:
        price, shape = self._opening(entry, exit_, volume)
        cost, step = self._open_one(entry, exit_, volume)
        return (price, (shape, entry, exit_, (0, 0))) if shape and price < cost else (cost, step)

    def _open_one(self, entry: Gate, exit_: Gate, volume: int) -> tuple[float, Step | None]:
        """The cheapest leg on a system that is open."""
        best: tuple[float, Step | None] = (math.inf, None)
        for system, drops in self._systems_at(entry + exit_):
            if ride := system.ride(drops):
                units = min(ride.room, volume)
                cost = ride.weight * self.thrift * (1 + 0.2 * self._draw.random())
                cost += sum(system.entry_cost(at, units) for at in drops) / units
                if cost < best[0]:
                    best = cost, (system, entry, exit_, ride.arc)
        return best

    def _onward(self, entry: Gate, ends: set[int], volume: int, below: float) -> Iterator[Priced]:
        """Legs to the gates that have one node already, or two."""
        for system, drops in self._systems_at(entry):
            sites, factor = system.cycle[0], self.thrift * (1 + 0.2 * self._draw.random())
            first = sum(system.entry_cost(at, volume) for at in drops) / volume
            if first >= below or not (system.free[drops[0]] or system.free[drops[0] - 1]):
                continue
            inner = [at for at, site in enumerate(sites) if site not in ends]
            cost_at = {at: system.entry_cost(at, volume) / volume for at in inner}
            for one, other in itertools.product(bits(system.nodes), inner):
                is_listed = other <= one and system.nodes >> other & 1
                if (
                    is_listed
                    or one not in cost_at
                    or first + cost_at[one] + cost_at[other] >= below
                ):
                    continue
                pair = (one, other) if sites[one] < sites[other] else (other, one)
                self.work += 1
                if pair != drops and (ride := system.ride(drops + pair)):
                    ports = (
                        (first + cost_at[one] + cost_at[other]) * volume / min(ride.room, volume)
                    )
                    if (cost := ports + ride.weight * factor) < below:
                        yield cost, (system, entry, (sites[pair[0]], sites[pair[1]]), ride.arc)

    def _systems_at(self, sites: Gate) -> Iterator[tuple[Loaded, tuple[int, ...]]]:
        """The open systems through all these sites, with the sites' positions."""
        at_sites = [self._network.at_site[site] for site in sites]
        for system in () if self.only_new else at_sites[0]:
            self.work += 1
            if all(system in there for there in at_sites):
                yield system, tuple(there[system] for there in at_sites)
