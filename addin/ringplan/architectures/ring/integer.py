"""The integer ring program, over the rings of some designs. Brackets are the paper's constraints.

minimise       fibre × channels + the price of all cards and cores                      (3)
pair a–b       legs a–b + transfers of a–b − transfers that use a–b ≥ demand    (1), (5); or (9)
ring, link     channels ≥ the legs over the link                                        (2)
ring           channels in a core × the ring's cores ≥ channels
node           line cards hold the channels of its rings                                (4)
node           tributary cards hold the ends of its legs                                (6)
node           cores ≥ those of its rings, and hold the cards                           (7)
capped link    overflow − the channels of its rings ≥ −⌊Max capacity / 2⌋
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue, Cycle, cycle_of
from ringplan.architectures.cycles.master import Column, Transfer
from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.pair_rows import add_pair_rows, likely_transfers
from ringplan.architectures.cycles.pricing import Pattern
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL, CHANNELS, PORTS, RING_CORES
from ringplan.architectures.cycles.unfold import ring_design, unfold
from ringplan.architectures.ring.parameters import BuiltInParameters
from ringplan.architectures.ring.round_up import round_rings_up
from ringplan.architectures.sizing import add_equipment
from ringplan.model.design import Design
from ringplan.optimise.flows import ROUGH_NOISE
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.exact import Matrices
from ringplan.optimise.integer.program import Builder, IntegerProgram, Stage


class RingProgram(IntegerProgram[Design]):
    """Its columns are the legs, the transfers, and then the equipment."""

    def __init__(
        self,
        model: RingModel,
        parameters: BuiltInParameters,
        seeds: Sequence[Design],
        spare: Sequence[Cycle] = (),
        *,
        alone: bool = False,
    ) -> None:
        self._model = model
        self.parameters = parameters.search
        self.cost_unit = model.cost_unit
        used = [self._columns(design) for design in seeds]
        cycles = {column.cycle for each in used for column in each if isinstance(column, Pattern)}
        self._cycles = sorted({*cycles, *spare, *(() if alone else model.standing_rings)})
        self._rings = rings = Catalogue.of(self._cycles)
        self._transfers = likely_transfers(model, used)  # [transfer, (pair, via)]

        build = Builder()
        self._legs = self._add_pair_rows(build)  # [leg, (ring, start, end)]
        self._channels = channels = self._add_load_rows(build)
        ring_cores = build.columns(len(rings))
        build.covers(ring_cores, model.equipment.channels_per_core, channels)
        self._at_nodes = at_nodes = self._add_node_rows(build, ring_cores)
        super().__init__(build, [channels, ring_cores, *at_nodes], self._add_capacity_rows(build))

        equipment = model.equipment
        self.reach = CAPACITY_PER_CHANNEL * equipment.channels_per_core
        core_cost = rings.sizes * equipment.core_cost / model.cost_unit
        most_open = max(parameters.most_open_rings, model.graph.link_count // 2)
        self.stages = [
            Stage(ring_cores, core_cost * equipment.channels_per_core, most_open),
            Stage(channels, 2 * rings.total(model.hop_cost(model.plain))),
        ]
        self._leg_column = {tuple(leg): column for column, leg in enumerate(self._legs.tolist())}
        self._ring_index = {cycle: number for number, cycle in enumerate(self._cycles)}

    def _add_pair_rows(self, build: Builder) -> Ints:
        """(1) and (5), with the legs and the transfers."""
        leg_pairs = self._model.leg_pairs(self._rings)
        ring, start, end = np.nonzero(self._model.pair_count > leg_pairs.T)
        add_pair_rows(build, self._model, leg_pairs[end, start, ring], self._transfers)
        return np.column_stack([ring, start, end])

    def _add_load_rows(self, build: Builder) -> Ints:
        """(2), with each ring's working channels."""
        rings, (ring, start, end) = self._rings, self._legs.T
        fibre = CAPACITY_PER_CHANNEL * rings.total(self._model.graph.link_cost) / self.cost_unit
        channels = build.columns(len(rings), fibre)
        ring_of, position = np.nonzero(rings.nodes >= 0)  # one entry for each link of each ring
        load = build.rows(len(ring_of))
        build.put(load, channels[ring_of], 1)
        size, first_row = rings.sizes[ring], load[position == 0][ring]
        for hop in range(int(size.max())):
            on = hop < (end - start) % size
            build.put((first_row + (start + hop) % size)[on], np.flatnonzero(on), -1)
        return channels

    def _add_node_rows(self, build: Builder, ring_cores: Ints) -> list[Ints]:
        """(4), (6) and (7), with each node's cards and cores."""
        nodes, (ring, start, end) = self._rings.nodes, self._legs.T
        rows = {
            load: build.rows(self._model.graph.node_count) for load in (CHANNELS, PORTS, RING_CORES)
        }
        ring_of, position = np.nonzero(nodes >= 0)
        build.put(rows[CHANNELS][nodes[ring_of, position]], self._channels[ring_of], -1)
        build.put(rows[PORTS][nodes[ring, [start, end]]], np.arange(len(ring)), -1)
        build.put(rows[RING_CORES][nodes[ring_of, position]], ring_cores[ring_of], -1)
        return list(add_equipment(build, self._model.equipment.node, rows, self.cost_unit).values())

    def _add_capacity_rows(self, build: Builder) -> Ints:
        graph = self._model.graph
        most = graph.max_capacity // CAPACITY_PER_CHANNEL
        rows, overflow = build.limits(most, graph.overflow_price)
        capped, ring = self._rings.over(graph.capped)
        build.put(rows[capped], self._channels[ring], -1)
        return overflow

    def exactly(self) -> Matrices:
        """Within Max capacity and Max rings. Each node has at least what its own traffic needs."""
        graph, program = self._model.graph, Matrices.within_capacity(self)
        lowest = np.zeros(len(program.cost))
        for node, packs in enumerate(map(self._model.equipment.least_packs, graph.own_traffic)):
            lowest[[columns[node] for columns in self._at_nodes]] = packs
        program = replace(program, lowest=lowest)
        if most := self._model.instance.scenario.max_rings:
            return program.with_at_most(
                most, np.arange(len(self._cycles)), self._channels, graph.volume.sum()
            )
        return program

    def flows(self, design: Design) -> Floats:
        values = np.zeros(len(self.cost))
        for column, volume in self._columns(design).items():
            if isinstance(column, Pattern):
                values[self._leg_column[self._ring_index[column.cycle], *column.legs[0]]] += volume
            else:
                values[len(self._legs) + self._transfer_number(column)] += volume
        return values

    def design(self, values: Floats) -> Design:
        solution: dict[Column, float] = {}
        for column in np.flatnonzero(values[: self.is_flow.sum()] > 0).tolist():
            if column < len(self._legs):
                ring, start, end = self._legs[column].tolist()
                solution[Pattern(self._cycles[ring], ((start, end),))] = values[column]
            else:
                transfer = Transfer(*self._transfers[column - len(self._legs)].tolist())
                solution[transfer] = values[column]
        chains = unfold(self._model, solution, ROUGH_NOISE / self._model.graph.volume.max())
        return round_rings_up(ring_design(self._model, chains))

    def _transfer_number(self, transfer: Transfer) -> int:
        first = int(np.searchsorted(self._transfers[:, 0], transfer.pair))
        nearby = self._transfers[first : first + self._model.graph.node_count].tolist()
        return first + nearby.index(list(transfer))

    def _columns(self, design: Design) -> dict[Column, float]:
        """Each leg as a pattern of its own, and a transfer wherever a route changes rings."""
        graph = self._model.graph
        cycles: dict[str, Cycle] = {ring.name: cycle_of(graph, ring) for ring in design.rings}
        columns: dict[Column, float] = defaultdict(float)
        for route in design.routes:
            goal = graph.node_index[route.nodes[-1]]
            for leg in route.legs:
                nodes, links = cycle = cycles[leg.ring]
                here, there = graph.node_index[leg.nodes[0]], graph.node_index[leg.nodes[-1]]
                start, end = nodes.index(here), nodes.index(there)
                forwards = links[start] == graph.link_index[leg.links[0]]
                columns[Pattern(cycle, ((start, end) if forwards else (end, start),))] += (
                    route.volume
                )
                if there == goal:
                    break
                columns[Transfer(int(self._model.pair_of[here, goal]), there)] += route.volume
        return columns
