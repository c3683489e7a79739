"""Keep to Max rings: choose the rings first, then solve the LP on those alone.

The limit is not linear. Few enough choices are all tried, which proves the best. Otherwise the
free LP's thinnest rings are dropped, and those that are left are reshaped one side at a time.
"""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np
from pyscipopt.scip import quicksum

from ringplan.architectures.cycles.catalogue import Cycle, cycle_of, ring_of
from ringplan.architectures.cycles.gaps import Gaps
from ringplan.architectures.cycles.generation import RingGeneration
from ringplan.architectures.no_design import NoDesignError, not_found
from ringplan.model.instance import Instance
from ringplan.model.outcome import Reason
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock
from ringplan.optimise.scip import optimise_within, quiet_model

Choice = frozenset[Cycle]
Generation = TypeVar("Generation", bound=RingGeneration)


def within_ring_limit(
    free: Generation, instance: Instance, clock: Clock
) -> tuple[Generation, float]:
    """From the ``free`` LP to one within Max rings, and a bound on all designs with so few."""
    most = instance.scenario.max_rings
    old = {cycle_of(free.model.graph, ring) for ring in instance.base.rings}
    if not most or len({*_channels(free), *free.model.standing_rings, *old}) <= most:
        return free, free.bound
    return on_chosen_rings(free, instance, clock)


def on_chosen_rings(free: Generation, instance: Instance, clock: Clock) -> tuple[Generation, float]:
    """The same, even if the free LP seems to keep to the limit."""
    most = (instance.scenario.max_rings or 0) - instance.base.cycle_count
    with clock.share(0.7) as choosing:
        search = _Selection(instance, free, choosing)
        choice, bound = search.choose(most, clock)
    final = search.solve(choice, clock)
    cut_short = search.best and search.best.value < final.value * (1 - 1e-3)
    return search.best if search.best and cut_short else final, bound


def _channels(generation: RingGeneration) -> dict[Cycle, float]:
    channels: dict[Cycle, float] = defaultdict(float)
    for pattern, volume in generation.patterns_in_use():
        if volume > generation.noise:
            channels[pattern.cycle] += volume
    return channels


class _Selection(Generic[Generation]):
    """A choice holds new cycles. Those of the old rings may always get more."""

    def __init__(self, instance: Instance, free: Generation, clock: Clock) -> None:
        self._instance, self._free, self._clock = instance, free, clock
        self._model, self._graph = free.model, free.model.graph
        self._parameters = free.model.parameters
        old = {cycle_of(self._graph, ring): ring for ring in instance.base.rings}
        self._old = frozenset(cycle for cycle, ring in old.items() if instance.allows_ring(ring))
        self._most_new = (instance.scenario.max_rings or 0) - len(old)
        self._costs: dict[Choice, float] = {}
        self._use: dict[Choice, dict[Cycle, float]] = {}
        self.bounds: dict[Choice, float] = {}
        self.best: Generation | None = None  # of those that keep to the limit
        self._gaps = Gaps(self._model)

    def choose(self, most: int, last_resort: Clock) -> tuple[Choice, float]:
        """The best rings found, and a bound. Finding any at all may take ``last_resort``'s time."""
        free = self._free
        in_use = {cycle: use for cycle, use in _channels(free).items() if cycle not in self._old}
        if len(in_use) <= most and self.carries(in_use):
            return frozenset(in_use), free.bound
        rings = free.supply.rings
        if (
            free.supply.complete
            and math.comb(len(rings), most) <= self._parameters.most_choices_to_try_all
        ):
            choices = itertools.combinations(map(rings.cycle, range(len(rings))), most)
            every = list(filter(self.carries, map(frozenset, choices)))
            best = min(every, key=self.cost) if every else self.fewest(most, last_resort)
            return best, max(free.bound, min(self.bounds.get(each, 0) for each in every or [best]))
        if not most:
            return self.fewest(most, last_resort), free.bound
        best = self.thinned(in_use, most) or self.covering(most) or self.fewest(most, last_resort)
        return self.reshaped(best, most, list(in_use)), free.bound

    def solve(self, choice: Choice, clock: Clock, *, roughly: bool = False) -> Generation:
        rings = (ring_of(self._graph, cycle, "") for cycle in sorted(choice | self._old))
        return type(self._free)(
            self._instance.on_rings(rings), self._parameters, clock, roughly=roughly
        )

    def cost(self, choice: Choice) -> float:
        if choice not in self._costs and not self._clock.expired():
            try:
                solved = self.solve(choice, self._clock.silent(), roughly=True)
            except NoDesignError:  # the rings join up, but no system can have enough nodes
                return self._costs.setdefault(choice, np.inf)
            if self._clock.expired():  # an unfinished value may be far too low
                return np.inf
            graph = solved.model.graph
            by_links = {
                frozenset(graph.name_links(c[1])): use for c, use in _channels(solved).items()
            }
            self._use[choice] = {
                c: by_links.get(frozenset(self._graph.name_links(c[1])), 0) for c in choice
            }
            self._costs[choice], self.bounds[choice] = solved.value, solved.bound
            allowed = len(choice) <= self._most_new
            if allowed and (self.best is None or solved.value < self.best.value):
                self.best = solved
            self._clock.journal.report(f"choosing rings, {len(choice)} cost {solved.value:,.2f}")
        return self._costs.get(choice, np.inf)

    def carries(self, choice: Iterable[Cycle]) -> bool:
        return not self._gaps.of([*choice, *self._old])

    def thinned(self, use: dict[Cycle, float], most: int) -> Choice | None:
        """Drop thin rings, many at first and then with care. None if too many must stay."""
        choice = frozenset(use)
        while len(choice) > most:
            thin_first = sorted(choice, key=lambda cycle: (use.get(cycle, 0), cycle))
            at_once = math.ceil((len(choice) - most) / 3)
            if at_once > 1 or self._clock.expired():
                fewer = choice
                for cycle in thin_first:
                    if len(choice) - len(fewer) < at_once and self.carries(fewer - {cycle}):
                        fewer -= {cycle}
            else:
                options = (
                    choice - {cycle} for cycle in thin_first if self.carries(choice - {cycle})
                )
                fewer = min(itertools.islice(options, 5), key=self.cost, default=choice)
            if fewer == choice:
                return None
            self.cost(fewer)
            choice, use = fewer, self._use.get(fewer, use)
        return choice if self.carries(choice) else None

    def reshaped(self, choice: Choice, most: int, spare: list[Cycle]) -> Choice:
        """Take the first change that saves something, until none does."""
        draw, tried = random.Random(self._clock.seed), 0
        while True:
            options = sorted(set(self._neighbours(choice, most, spare)), key=sorted)
            draw.shuffle(options)
            for option in filter(self.carries, options):
                tried += option not in self._costs
                if tried > self._parameters.most_reshapings or self._clock.expired():
                    return choice
                if self.cost(option) < self.cost(choice) * (1 - 1e-5):
                    choice = option
                    break
            else:
                return choice

    def _neighbours(self, choice: Choice, most: int, spare: list[Cycle]) -> Iterator[Choice]:
        sides = [*self._free.supply.sides, *(frozenset(links) for _, links in choice)]
        manual = list(self._model.manual_rings)
        for cycle in sorted(choice):
            links = frozenset(cycle[1])
            changed = (
                self._model.candidates.ring_of(links ^ side) for side in sides if links & side
            )
            for other in manual or [*filter(None, changed), *spare[:20]]:
                if other not in choice:
                    yield choice | {other} if len(choice) < most else choice - {cycle} | {other}

    def covering(self, most: int) -> Choice | None:
        """Swap one ring at a time for the one that reaches most of what is missing."""
        rings, model = self._free.supply.rings, self._model
        parts = model.group_of[rings.links] if model.prerouted else rings.nodes
        needed = (
            sorted(self._gaps.needed_links)
            if model.prerouted
            else np.unique(self._graph.demand_ends)
        )
        holds = np.zeros((len(rings), parts.max(initial=max(needed)) + 2), dtype=np.float32)
        holds[np.arange(len(rings))[:, None], parts] = 1
        holds = np.ascontiguousarray(holds[:, needed])
        weight = np.ones(len(needed), dtype=np.float32)
        draw = np.random.default_rng(self._clock.seed)
        chosen: list[int] = []
        for _ in range(self._parameters.most_cover_swaps if len(rings) else 0):
            if len(chosen) == most:
                chosen.pop(draw.integers(most))
            missing = ~holds[chosen].any(axis=0)
            # A little credit for overlap keeps the rings joined.
            score = holds @ (weight * missing + 0.1 * draw.random(len(needed), np.float32))
            chosen.append(int(score.argmax()))
            weight += ~holds[chosen].any(axis=0)
            if self.carries(choice := frozenset(map(rings.cycle, chosen))):
                return choice
            if self._clock.expired():
                break
        return None

    def fewest(self, most: int, clock: Clock) -> Choice:
        """Few enough rings that carry every demand. The largest rings are tried first, alone."""
        supply, model = self._free.supply, self._model
        listed = map(supply.rings.cycle, reversed(range(len(supply.rings))))
        own = [*model.cover.values(), *_channels(self._free)]
        # Rings that hold the same nodes, or for fixed paths the same links, cover alike.
        cycles = list({frozenset(c[model.prerouted]): c for c in [*listed, *own]}.values())
        tries = [[*cycles[: self._parameters.most_in_the_first_cover], *own]] * (
            len(cycles) > self._parameters.most_in_the_first_cover
        )
        for candidates in [*tries, cycles]:
            choice, needed = self._cover(list(dict.fromkeys(candidates)), most, clock)
            if choice is not None:
                return choice
        if supply.complete and needed > most:
            old = (self._instance.scenario.max_rings or 0) - self._most_new
            mend = "Raise Max rings, or allow larger ones."
            text = f"The demands need at least {needed + old} rings. {mend}"
            # An old ring that is beyond the limits was not counted on, but it may have room.
            reason = Reason.IMPOSSIBLE if old == len(self._old) else Reason.REFUSED
            raise NoDesignError(reason, Problem(text, self._instance.scenario.place))
        raise not_found(self._instance, f"on {most} ring{'s' * (most > 1)}", clock)

    def _cover(self, cycles: list[Cycle], most: int, clock: Clock) -> tuple[Choice | None, int]:
        """A covering MIP that learns its gaps. Also, how many of these rings a cover needs."""
        model = quiet_model(clock)
        model.setParam("limits/primal", most)
        chosen = {cycle: model.addVar(vtype="B", obj=1) for cycle in cycles}
        choice: Choice = frozenset()
        while gaps := self._gaps.of([*choice, *self._old]):
            if clock.expired():
                return None, 0
            model.freeTransform()
            for gap in gaps:
                model.addCons(quicksum(chosen[c] for c in cycles if gap(c)) >= 1)
            optimise_within(model, clock)
            if not model.getNSols() or round(model.getObjVal()) > most:
                return None, math.ceil(model.getDualbound() - 1e-6)
            choice = frozenset(cycle for cycle in cycles if model.getVal(chosen[cycle]) > 0.5)
        return choice, 0
