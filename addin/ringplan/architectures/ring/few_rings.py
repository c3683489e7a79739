"""Search among sets of a few rings, for little traffic, where each ring's first cores decide.

The LP spreads such traffic over many rings, since it buys fractions of cores.
"""

import itertools
import math
import random
from collections.abc import Iterator

import networkx as nx
import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.generation import RingGeneration
from ringplan.architectures.cycles.redrawing import (
    Sites,
    favourite,
    reshaped,
    split,
    tolerated_rise,
)
from ringplan.architectures.cycles.shapes import Shapes
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL
from ringplan.architectures.ring.choice_pricing import Choice, ChoicePricer
from ringplan.model.systems import Kind, System
from ringplan.optimise.clock import Clock

_TYPICAL_CHANNELS = 2  # of a ring with little traffic, to rank the cycles through some sites
_FREE_RUNS = 2  # from the given set. The others go on from the best, for as long as that saves
_ESTIMATES_PER_TRY = 12  # together they take a fraction of its time
_MOST_COMPLETIONS = 300  # dearer rings are long detours


def best_choices(lp: RingGeneration, start: Choice, clock: Clock) -> dict[Choice, float]:
    """The sets met with their costs, the best first."""
    search = _ChoiceSearch(lp, start, clock)
    for _ in range(_FREE_RUNS):
        search.anneal(start)
    # Large rings are hard to get right, and lose to small ones until they are.
    count = len(search.best(math.inf))
    for most_rings in range(max(1, count - 1), count + 1):
        search.screen(most_rings)
    for _ in range(lp.model.parameters.few_rings_runs - _FREE_RUNS):
        before = search.best(math.inf)
        search.anneal(before)
        if search.best(math.inf) == before:
            break
    costs = search.costs
    clock.journal.end_stage(f"choosing among {len(costs)} sets of rings", min(costs.values()))
    return {
        each: costs[each] for each in sorted(costs, key=costs.__getitem__) if costs[each] < math.inf
    }


class _ChoiceSearch:
    def __init__(self, lp: RingGeneration, start: Choice, clock: Clock) -> None:
        model, self._clock = lp.model, clock
        self._parameters = parameters = model.parameters
        self._moves, self._draw = (
            _Moves(lp, random.Random(clock.seed)),
            random.Random(clock.seed + 1),
        )
        self._pricer = ChoicePricer(model, clock)
        self._tried_below: dict[Choice, float] = {}
        self._heat = parameters.few_rings_heat * self._pricer.site_cost(1, 0, 1)
        most_tries = parameters.tries_per_ring * len(lp.supply.rings)
        effort = min(parameters.few_rings_effort // model.pair_count, most_tries)
        self._tries = effort // parameters.few_rings_runs
        self.costs = {start: self._pricer.cost(start, math.inf, start)}

    def best(self, most_rings: float) -> Choice:
        return min(self.costs, key=lambda each: (max(0, len(each) - most_rings), self.costs[each]))

    def anneal(self, current: Choice) -> None:
        for rise in self._rises(self._tries):
            choice, most = self._moves.changed(current), self.costs[current] + rise
            if choice and self._cost(choice, most, current) <= most:
                current = choice

    def screen(self, rings: int) -> None:
        """Swap one ring at a time by the quick estimate, best first, and price the best sets met.

        A set whose channels happen to fill well has only dear neighbours, which hide it from
        ``anneal``. The estimate is smooth.
        """
        start = self.best(rings)
        estimates, kept = {start: self._pricer.estimate(start)}, set[Choice]()
        while len(estimates) < _ESTIMATES_PER_TRY * self._tries and not self._clock.expired():
            ranked = sorted(estimates, key=estimates.__getitem__)
            parts = (choice - {ring} for choice in ranked for ring in sorted(choice))
            if (others := next((each for each in parts if each not in kept), None)) is None:
                break
            kept.add(others)
            for choice in self._moves.completions(others):
                estimates.setdefault(choice, self._pricer.estimate(choice))
        for choice in sorted(estimates, key=estimates.__getitem__)[: self._tries // 5]:
            self._cost(choice, min(self.costs.values()) + self._heat, frozenset())

    def _rises(self, tries: int) -> Iterator[float]:
        """For each try, how much dearer its set may be."""
        for done in np.linspace(0, 1, tries):
            if self._clock.expired():
                return
            yield tolerated_rise(self._heat, done, self._draw)

    def _cost(self, choice: Choice, most: float, like: Choice) -> float:
        """Infinite if it is unlikely to cost at most so much."""
        if choice not in self.costs and self._tried_below.get(choice, -1) < most:
            self._tried_below[choice] = most
            if (cost := self._pricer.cost(choice, most, like)) < math.inf:
                self.costs[choice] = cost
                self._clock.journal.report(
                    f"choosing rings, design {min(self.costs.values()):,.2f}"
                )
        return self.costs.get(choice, math.inf)


class _Moves:
    def __init__(self, lp: RingGeneration, draw: random.Random) -> None:
        self._model, self._draw = lp.model, draw
        equipment, most = lp.model.equipment, lp.model.instance.scenario.max_ring_nodes
        node = equipment.core_cost + _TYPICAL_CHANNELS * equipment.channel_cost
        capacity = CAPACITY_PER_CHANNEL * _TYPICAL_CHANNELS
        ring = System(
            "", Kind.SHARED_RING, capacity, node, capacity, max_nodes=most, max_sites=most
        )
        self._shapes, self._sides = Shapes(lp.model, lp.supply, [ring]), lp.supply.sides
        self._ends = lp.model.graph.demand_ends.tolist()

    def changed(self, choice: Choice) -> Choice | None:
        """After one move or two, if that still joins the ends of every demand."""
        rings = sorted(choice)
        for _ in range(self._draw.choice((1, 1, 2))):
            self._draw.shuffle(rings)
            rings = list(self._move(*rings)) or rings
        return frozenset(rings) if self._may_do(rings) else None

    def completions(self, others: Choice) -> Iterator[Choice]:
        """These rings with each of the cheapest that hold the ends that they miss."""
        missed = {end for ends in self._ends for end in ends}.difference(*(n for n, _ in others))
        for ring in itertools.islice(self._shapes.cycles_through(0, missed), _MOST_COMPLETIONS):
            if self._may_do([*others, ring]):
                yield others | {ring}

    def _may_do(self, rings: list[Cycle]) -> bool:
        joined = nx.utils.UnionFind()
        for nodes, _ in rings:
            joined.union(*nodes)
        fits = len(set(rings)) <= (self._model.instance.scenario.max_rings or math.inf)
        return fits and all(joined[a] == joined[b] for a, b in self._ends)

    def _move(self, first: Cycle, *others: Cycle) -> Iterator[Cycle]:
        draw, sites = self._draw, frozenset(first[0])
        kind = draw.choices(
            ("reshape", "side", "hand over", "merge", "split", "drop", "add"), (4, 4, 3, 2, 2, 1, 1)
        )[0]
        second = others[0] if others else first
        new: list[Sites] = []
        if kind == "reshape":
            new = [reshaped(sites, draw.choice(self._ends), draw)]
        elif kind == "side" and not self._model.manual_rings:
            links = frozenset(first[1])
            side = draw.choice([each for each in self._sides if each & links] or [links])
            yield self._model.candidates.ring_of(links ^ side) or first
        elif kind == "hand over":
            site = draw.choice(first[0])
            new, others = [sites - {site}, frozenset({*second[0], site})], others[1:]
        elif kind == "merge":
            new, others = [sites | frozenset(second[0])], others[1:]
        elif kind == "split":
            both = draw.random() < 0.5
            new, others = split([*dict.fromkeys(first[0] + second[0] * both)], draw), others[both:]
        elif kind != "drop":
            new, others = (
                [frozenset(draw.choice(self._ends) + draw.choice(self._ends))],
                (first, *others),
            )
        for own, like in zip(new, (first, second), strict=False):
            if shapes := self._shapes.near(0, own, like):
                yield favourite(shapes, draw).cycle
        yield from others
