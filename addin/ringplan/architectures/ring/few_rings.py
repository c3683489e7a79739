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
from ringplan.architectures.cycles.shapes import Shapes
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL
from ringplan.architectures.ring.choice_pricing import Choice, ChoicePricer
from ringplan.architectures.ring.parameters import BuiltInParameters
from ringplan.architectures.ring.redrawing import (
    Sites,
    favourite,
    reshaped,
    split,
    tolerated_rise,
)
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
        self._draw = random.Random(clock.seed)
        self._moves = _Moves(lp, self._draw)
        self._pricer = ChoicePricer(lp.model)
        self._tried_below: dict[Choice, float] = {}
        self._heat = parameters.few_rings_heat * self._pricer.site_cost(1, 0, 1)
        most_tries = parameters.tries_per_ring * len(lp.supply.rings)
        self._tries = min(parameters.few_rings_effort // lp.model.pair_count, most_tries)
        self._screened: set[Choice] = set()
        self.costs = {start: self._pricer.cost(start, math.inf, start, clock)}
        self.design = self._pricer.design

    def ranked(self) -> list[Choice]:
        """The sets that have a design, the cheapest first."""
        priced = (choice for choice, cost in self.costs.items() if cost < math.inf)
        return sorted(priced, key=self.costs.__getitem__)

    def _best(self, most_rings: float = math.inf) -> Choice:
        return min(self.costs, key=lambda each: (max(0, len(each) - most_rings), self.costs[each]))

    def anneal(self, clock: Clock) -> None:
        current = self._best()
        for done in np.linspace(0, 1, self._tries):
            if clock.expired():
                break
            most = self.costs[current] + tolerated_rise(self._heat, done, self._draw)
            choice = self._moves.changed(current)
            if choice and self._cost(choice, most, current, clock) <= most:
                current = choice
        clock.journal.end_stage("annealing sets of rings", min(self.costs.values()))

    def swap(self, clock: Clock) -> None:
        """Also from the best set with a ring less: large rings lose until they are just right."""
        count = len(self._best())
        for most_rings in range(max(1, count - 1), count + 1):
            start = self._best(most_rings)
            if start not in self._screened:
                self._screened.add(start)
                self._screen(start, clock)

    def _screen(self, start: Choice, clock: Clock) -> None:
        """Swap one ring at a time by the quick estimate, best first, and price the best sets met.

        A set whose channels happen to fill well has only dear neighbours, which hide it from
        ``anneal``. The estimate is smooth.
        """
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
        self._model = lp.model
        self._draw = draw
        equipment = lp.model.equipment
        most = lp.model.instance.scenario.max_ring_nodes
        node = equipment.core_cost + _TYPICAL_CHANNELS * equipment.channel_cost
        capacity = CAPACITY_PER_CHANNEL * _TYPICAL_CHANNELS
        ring = System(
            "", Kind.SHARED_RING, capacity, node, capacity, max_nodes=most, max_sites=most
        )
        self._shapes = Shapes(lp.model, lp.supply, [ring])
        self._sides = lp.supply.sides
        self._ends = lp.model.graph.demand_ends.tolist()
        # Each move changes the first ring or two of a list.
        self._weights = {
            self._reshape: 4,
            self._move_a_side: 0 if lp.model.manual_rings else 4,
            self._hand_over_a_site: 3,
            self._merge: 2,
            self._split: 2,
            self._drop: 1,
            self._add: 1,
        }

    def changed(self, choice: Choice) -> Choice | None:
        """After one move or two, if that still joins the ends of every demand."""
        rings = sorted(choice)
        for _ in range(self._draw.choice((1, 1, 2))):
            self._draw.shuffle(rings)
            (move,) = self._draw.choices(list(self._weights), list(self._weights.values()))
            rings = move(rings) or rings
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

    def _reshape(self, rings: list[Cycle]) -> list[Cycle]:
        sites = reshaped(_sites_of(rings[:1]), self._draw.choice(self._ends), self._draw)
        return self._drawn([sites], rings) + rings[1:]

    def _move_a_side(self, rings: list[Cycle]) -> list[Cycle]:
        """Add a small ring at one side, or cut it off."""
        _, own = rings[0]
        links = frozenset(own)
        side = self._draw.choice([each for each in self._sides if each & links] or [links])
        return [self._model.candidates.ring_of(links ^ side) or rings[0], *rings[1:]]

    def _hand_over_a_site(self, rings: list[Cycle]) -> list[Cycle]:
        giver = _sites_of(rings[:1])
        taker = _sites_of(rings[1:2]) or giver
        site = self._draw.choice(sorted(giver))
        return self._drawn([giver - {site}, taker | {site}], rings) + rings[2:]

    def _merge(self, rings: list[Cycle]) -> list[Cycle]:
        return self._drawn([_sites_of(rings[:2])], rings) + rings[2:]

    def _split(self, rings: list[Cycle]) -> list[Cycle]:
        """Share the sites of one ring, or of two, between two."""
        count = self._draw.randint(1, 2)
        in_order = dict.fromkeys(site for sites, _ in rings[:count] for site in sites)
        return self._drawn(split(list(in_order), self._draw), rings) + rings[count:]

    def _drop(self, rings: list[Cycle]) -> list[Cycle]:
        return rings[1:]

    def _add(self, rings: list[Cycle]) -> list[Cycle]:
        """One through the ends of two demands."""
        sites = frozenset(self._draw.choice(self._ends) + self._draw.choice(self._ends))
        return self._drawn([sites], rings) + rings

    def _drawn(self, wanted: list[Sites], models: list[Cycle]) -> list[Cycle]:
        """A ring through each set of sites, where there is one, much like its model."""
        found = []
        for sites, like in zip(wanted, itertools.cycle(models)):
            if shapes := self._shapes.near(0, sites, like):
                found.append(favourite(shapes, self._draw).cycle)
        return found


def _sites_of(rings: list[Cycle]) -> Sites:
    return frozenset(site for sites, _ in rings for site in sites)
