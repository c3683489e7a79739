"""Price a set of rings with whole cores: an LP routes the traffic, and a dive rounds the channels.

minimise       Σ fibre and line cards × z + Σ the ports of each leg + Σ further cores
pair a–b       legs a–b + transfers of a–b − transfers that use a–b ≥ demand a–b
ring, link     z ≥ the legs over the link
ring           channels in a core × (1 + further cores) ≥ z
capped link    −Σ z of its rings ≥ −⌊Max capacity / 2⌋
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.master import Column, Transfer
from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.pair_rows import likely_transfers
from ringplan.architectures.cycles.pricing import Pattern
from ringplan.architectures.cycles.shapes import span_of
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL, CHANNELS, PORTS, RING_CORES
from ringplan.architectures.cycles.unfold import ring_design, unfold
from ringplan.architectures.sizing import cost_of, quantities
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import EXACT_NOISE
from ringplan.optimise.graph import Floats, all_distances
from ringplan.optimise.simplex import Entries, Simplex

Choice = frozenset[Cycle]

_TRUST = 0.8  # in a like set's shortfalls. More would cut off good sets, and less saves no time
_MOST_IDLE_RINGS = 6  # that the LP keeps before it is built again


class _RingColumns(NamedTuple):
    channels: int
    legs: slice
    arcs: list[tuple[int, int]]  # of each leg, as positions on the ring


class ChoicePricer:
    """One LP serves many sets: a ring that is not in the set has no channels."""

    def __init__(self, model: RingModel) -> None:
        self._model = model
        self._solutions: dict[Choice, dict[Column, float]] = {}
        self._pair_of = model.pair_of.tolist()
        self._transfers = likely_transfers(model, []).tolist()
        self._port_cost = model.equipment.port_cost / model.cost_unit
        self.site_cost = functools.cache(self._site_cost)
        self._hop_cost = CAPACITY_PER_CHANNEL * model.graph.link_cost + model.equipment.channel_cost
        self._shortfalls: dict[Choice, Floats] = {}  # of the shortest routes, and of the LP
        self._build()

    def cost(self, choice: Choice, most: float, like: Choice, clock: Clock) -> float:
        """Infinite if it has no design, or none that is likely to cost at most so much.

        Its estimates are expected to fall short nearly as far as those of the set it is ``like``.
        """
        model, lp = self._model, self._lp
        first_cores = sum(len(nodes) for nodes, _ in choice) * model.equipment.core_cost
        margins = _TRUST * self._shortfalls.get(like, np.zeros(2))
        if (estimate := self.estimate(choice)) + margins[0] > most:
            return math.inf
        if len(self._rings) > len(choice) + _MOST_IDLE_RINGS:
            lp = self._build()
        cutoff = (most - first_cores) / model.cost_unit
        for cycle in sorted(choice - self._rings.keys()):
            self._add(cycle)
        for cycle, own in self._rings.items():
            if cycle in choice:
                lp.set_bounds(own.channels, 1)
            else:
                lp.set_bounds(own.channels, 0, 0)
        likely = cutoff - margins[1] / model.cost_unit
        if (fractional := lp.reoptimise(clock, likely)) >= likely:
            return math.inf
        for cycle in sorted(choice, key=lambda cycle: (-len(cycle[0]), cycle)):
            if self._round(self._rings[cycle].channels, cutoff, clock) >= cutoff:
                return math.inf
        cost = self._priced(choice)
        self._solutions[choice] = self._solution(choice)
        self._shortfalls[choice] = cost - np.array(
            [estimate, first_cores + fractional * model.cost_unit]
        )
        return cost

    def design(self, choice: Choice) -> Design:
        """The one that gave a set its cost. Its channels are whole, but its flows may split."""
        return ring_design(self._model, unfold(self._model, self._solutions[choice], EXACT_NOISE))

    def estimate(self, choice: Choice) -> float:
        """The first cores, and the shortest routes as if the rings were always full."""
        graph, hop = self._model.graph, np.full(len(self._hop_cost), np.inf)
        links = [link for _, own in choice for link in own]
        hop[links] = self._hop_cost[links]
        routes = graph.volume @ all_distances(graph, hop)[tuple(graph.demand_ends.T)]
        return float(routes + len(links) * self._model.equipment.core_cost)

    def _round(self, column: int, cutoff: float, clock: Clock) -> float:
        """Fix a ring's channels at the cheaper of the whole numbers on either side."""
        value, results = self._lp.values()[column], []
        for whole in dict.fromkeys((math.floor(value + 1e-6), math.ceil(value - 1e-6))):
            self._lp.set_bounds(column, whole, whole)
            results.append((self._lp.reoptimise(clock, cutoff), whole))
        if (best := min(results)) != results[-1]:
            self._lp.set_bounds(column, best[1], best[1])
            return self._lp.reoptimise(clock, cutoff)
        return best[0]

    def _priced(self, choice: Choice) -> float:
        """With whole equipment, though the flows may still split."""
        graph, values = self._model.graph, self._lp.values()
        loads, fibre = np.zeros((graph.node_count, 3)), 0.0
        for cycle in choice:
            own = self._rings[cycle]
            ends = np.array(cycle[0])[np.array(own.arcs, dtype=int).reshape(-1, 2)]
            channels = round(values[own.channels])
            cores = math.ceil(channels / self._model.equipment.channels_per_core)
            loads[list(cycle[0])] += channels, 0, cores
            np.add.at(loads[:, 1], ends, values[own.legs, None])
            fibre += CAPACITY_PER_CHANNEL * channels * graph.link_cost[list(cycle[1])].sum()
        return fibre + sum(self.site_cost(*site) for site in np.ceil(loads - 1e-6).tolist())

    def _solution(self, choice: Choice) -> dict[Column, float]:
        values = self._lp.values()
        solution: dict[Column, float] = {}
        for number in np.flatnonzero(values[: len(self._transfers)] > 0):
            solution[Transfer(*self._transfers[number])] = values[number]
        for cycle in sorted(choice):
            own = self._rings[cycle]
            for arc, volume in zip(own.arcs, values[own.legs].tolist(), strict=True):
                if volume > 0:
                    solution[Pattern(cycle, (arc,))] = volume
        return solution

    def _site_cost(self, *loads: float) -> float:
        named = dict(zip((CHANNELS, PORTS, RING_CORES), loads, strict=True))
        return cost_of(quantities(self._model.equipment.node, named, whole=True))

    def _build(self) -> Simplex:
        model, graph = self._model, self._model.graph
        self._lp = lp = Simplex(cheap_pivots=True)
        self._rings: dict[Cycle, _RingColumns] = {}
        lp.add_rows((model.wanted * graph.volume_unit).tolist())
        self._limit_row = {
            link: row for row, link in enumerate(graph.capped.tolist(), lp.row_count)
        }
        lp.add_rows((-(graph.max_capacity // CAPACITY_PER_CHANNEL)).tolist())
        ends = model.pair_ends.tolist()
        entries = [
            [(pair, 1.0), *((self._pair_of[end][via], -1.0) for end in ends[pair])]
            for pair, via in self._transfers
        ]
        lp.add_columns([0.0] * len(entries), entries)
        return lp

    def _add(self, cycle: Cycle) -> None:
        """Its rows, and columns for its channels, its further cores and its legs."""
        model, lp, (nodes, links), size = self._model, self._lp, cycle, len(cycle[0])
        equipment, first = model.equipment, lp.row_count
        lp.add_rows([0.0] * size + [-equipment.channels_per_core])
        channels: Entries = [*((first + at, 1.0) for at in range(size)), (first + size, -1.0)]
        channels += [(self._limit_row[link], -1.0) for link in links if link in self._limit_row]
        fibre = CAPACITY_PER_CHANNEL * model.graph.link_cost[list(links)].sum()
        arcs = [
            (a, b)
            for a in range(size)
            for b in range(size)
            if a != b and model.may_ride(cycle, a, b)
        ]
        legs = [
            [
                (self._pair_of[nodes[a]][nodes[b]], 1.0),
                *((first + at, -1.0) for at in span_of(size, a, b)),
            ]
            for a, b in arcs
        ]
        first_leg = lp.column_count + 2
        own_legs = slice(first_leg, first_leg + len(arcs))
        self._rings[cycle] = _RingColumns(lp.column_count, own_legs, arcs)
        costs = (
            np.array([fibre + size * equipment.channel_cost, size * equipment.core_cost])
            / model.cost_unit
        )
        lp.add_columns(
            [*costs, *[2 * self._port_cost] * len(legs)],
            [channels, [(first + size, equipment.channels_per_core)], *legs],
        )
