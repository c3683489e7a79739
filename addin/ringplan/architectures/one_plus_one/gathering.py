"""Put each demand of 1+1 on fewer pairs, and then on shorter ones, within the same equipment."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ringplan.architectures.one_plus_one.pairing import Paired, located
from ringplan.architectures.one_plus_one.pricing import cheap_pair, with_protection
from ringplan.architectures.one_plus_one.routes import Column, design_of_units
from ringplan.architectures.switched.capacities import Capacities
from ringplan.architectures.switched.graph import switched_graph
from ringplan.model.bill import Bill
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.optimise.graph import Floats

Way = tuple[Column, ...]  # a pair on each of a demand's stretches


def gathered(
    instance: Instance, bill: Bill, kept: Iterable[Paired], new: Iterable[Paired]
) -> Design:
    """The whole design. Only the ``new`` units move."""
    network = _LoadedPairs(instance, bill, kept, new)
    moves = 1
    while moves:  # each may make room for another
        moves = sum(map(network.improve, network.free))
    return network.design()


class _LoadedPairs:
    def __init__(
        self, instance: Instance, bill: Bill, kept: Iterable[Paired], new: Iterable[Paired]
    ) -> None:
        self._instance = instance
        self._graph = graph = switched_graph(instance)
        self._capacities = Capacities(instance, graph, bill)
        self._room = self._capacities.most.copy()
        self._kept: dict[int, Counter[Way]] = defaultdict(Counter)  # by demand
        self.free: dict[int, Counter[Way]] = defaultdict(Counter)
        for units, volumes in ((kept, self._kept), (new, self.free)):
            for demand, volume, columns in located(instance, graph, units):
                volumes[demand][tuple(columns)] += round(volume)
                self._room -= self._loads(demand, volume, tuple(columns))

    def design(self) -> Design:
        units = (
            (demand, volume, way)
            for volumes in (self._kept, self.free)
            for demand, own in volumes.items()
            for way, volume in own.items()
        )
        return design_of_units(self._graph, units)

    def improve(self, demand: int) -> bool:
        """Whether any of its units could move."""
        own, kept = self.free[demand], self._kept[demand]
        ways = sorted({**own, **kept}, key=self._km)
        for way in (each for each in reversed(ways) if each not in kept):
            others = (each for each in ways if each != way)
            if any(self._move(demand, way, other) for other in others):
                return True
        return any(
            self._move(demand, way, shorter)
            for way in ways
            if way not in kept
            for shorter in self._shorter(demand, way)
        )

    def _shorter(self, demand: int, way: Way) -> Iterable[Way]:
        """Each differs on one stretch, and takes only links and sites that seem to have room."""
        graph, volume = self._graph, self.free[demand][way]
        room = self._room + self._loads(demand, volume, way)
        is_full = room[: graph.link_count + graph.node_count] < volume
        is_closed = is_full[: graph.link_count] | is_full[graph.link_count + graph.ends].any(axis=1)
        km = np.where(is_closed, math.inf, np.add(graph.km, 1e-9)).tolist()
        for number, (stretch, (working, _)) in enumerate(way):
            shortest = graph.cheapest_within(km, stretch.start, stretch.end, math.inf)
            if not self._is_shorter(shortest, working):
                continue
            pair = with_protection(graph, km, stretch, shortest) or cheap_pair(graph, km, stretch)
            if pair and self._is_shorter(pair[0], working):
                yield *way[:number], (stretch, pair), *way[number + 1 :]

    def _move(self, demand: int, old: Way, new: Way) -> bool:
        """Whether there was room."""
        own = self.free[demand]
        room = self._room + self._loads(demand, own[old], old) - self._loads(demand, own[old], new)
        if (room < np.minimum(self._room, 0)).any():
            return False
        self._room = room
        own[new] += own.pop(old)
        return True

    def _loads(self, demand: int, volume: float, way: Way) -> Floats:
        """[resource]"""
        design = design_of_units(self._graph, [(demand, volume, way)])
        loads = np.zeros(len(self._room))
        for path in (*design.routes, *design.protection):
            own = self._capacities.loads(path)
            loads[list(own)] += list(own.values())
        return loads

    def _km(self, way: Way) -> float:
        return sum(self._graph.km_of(working) for _, (working, _) in way)

    def _is_shorter(self, path: tuple[int, ...], than: tuple[int, ...]) -> bool:
        names = self._graph.name_links
        return bool(path) and self._instance.is_shorter(names(path), names(than))
