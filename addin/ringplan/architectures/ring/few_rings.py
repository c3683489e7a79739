"""Search among sets of a few rings, for little traffic, where each ring's first cores decide.

The LP spreads such traffic over many rings, since it buys fractions of cores.
"""

import itertools
import math
import random
from collections.abc import Iterator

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
from ringplan.architectures.ring.parameters import BuiltInParameters
from ringplan.model.systems import Kind, System
from ringplan.optimise.clock import Clock

_TYPICAL_CHANNELS = 2  # of a ring with little traffic, to rank the cycles through some sites
_ESTIMATES_PER_TRY = 12  # together they take a fraction of its time
_MOST_COMPLETIONS = 300  # dearer rings are long detours


class ChoiceSearch:
    """``costs`` holds every set that has been priced, with split flows."""

    def __init__(
        self, lp: RingGeneration, parameters: BuiltInParameters, start: Choice, clock: Clock
    ) -> None:
        self._moves = _Moves(lp, random.Random(clock.seed))
        self._draw = random.Random(clock.seed + 1)
        self._pricer = ChoicePricer(lp.model)
        self._tried_below: dict[Choice, float] = {}
        self._heat = parameters.few_rings_heat * self._pricer.site_cost(1, 0, 1)
        most_tries = parameters.tries_per_ring * len(lp.supply.rings)
        effort = min(parameters.few_rings_effort // lp.model.pair_count, most_tries)
        self._tries = effort // parameters.few_rings_runs
        self.costs = {start: self._pricer.cost(start, math.inf, start, clock)}
        self.design = self._pricer.design

    def ranked(self) -> list[Choice]:
        """The sets that have a design, the cheapest first."""
        priced = (choice for choice, cost in self.costs.items() if cost < math.inf)
        return sorted(priced, key=self.costs.__getitem__)

    def best(self, most_rings: float = math.inf) -> Choice:
        return min(self.costs, key=lambda each: (max(0, len(each) - most_rings), self.costs[each]))

    def anneal(self, current: Choice, clock: Clock) -> None:
        for done in np.linspace(0, 1, self._tries):
            if clock.expired():
                break
            most = self.costs[current] + tolerated_rise(self._heat, done, self._draw)
            choice = self._moves.changed(current)
            if choice and self._cost(choice, most, current, clock) <= most:
                current = choice
        clock.journal.end_stage("annealing sets of rings", min(self.costs.values()))

    def screen(self, rings: int, clock: Clock) -> None:
        """Swap one ring at a time by the quick estimate, best first, and price the best sets met.

        A set whose channels happen to fill well has only dear neighbours, which hide it from
        ``anneal``. The estimate is smooth.
        """
        start = self.best(rings)
        estimates = {start: self._pricer.estimate(start)}
        completed: set[Choice] = set()
        while len(estimates) < _ESTIMATES_PER_TRY * self._tries and not clock.expired():
            ranked = sorted(estimates, key=estimates.__getitem__)
            parts = (choice - {ring} for choice in ranked for ring in sorted(choice))
            others = next((each for each in parts if each not in completed), None)
            if others is None:
                break
            completed.add(others)
            for choice in self._moves.completions(others):
                if choice not in estimates:
                    estimates[choice] = self._pricer.estimate(choice)
        for choice in sorted(estimates, key=estimates.__getitem__)[: self._tries // 5]:
            self._cost(choice, min(self.costs.values()) + self._heat, frozenset(), clock)
        clock.journal.end_stage("swapping single rings", min(self.costs.values()))

    def _cost(self, choice: Choice, most: float, like: Choice, clock: Clock) -> float:
        """Infinite if it is unlikely to cost at most so much."""
        if choice not in self.costs and self._tried_below.get(choice, -1) < most:
            self._tried_below[choice] = most
            cost = self._pricer.cost(choice, most, like, clock)
            if cost < math.inf:
                self.costs[choice] = cost
                clock.journal.report(f"choosing rings, design {min(self.costs.values()):,.2f}")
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
        """Whether they are few enough, and join the ends of every demand."""
        if len(set(rings)) > (self._model.instance.scenario.max_rings or math.inf):
            return False
        islands: list[set[int]] = []
        for nodes, _ in rings:
            touched = [each for each in islands if not each.isdisjoint(nodes)]
            islands = [each for each in islands if each.isdisjoint(nodes)]
            islands.append(set(nodes).union(*touched))
        island_of = {site: number for number, island in enumerate(islands) for site in island}
        return all(a in island_of and island_of[a] == island_of.get(b) for a, b in self._ends)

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
