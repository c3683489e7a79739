"""Which rings get priced: a shortlist most of the time, and now and then all that can be had.

Where the rings are too many to list, a wide pass searches instead: it takes the rings that gain
most and adds or cuts off a small ring at one side.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue, Cycle
from ringplan.architectures.cycles.model import Duals, RingModel
from ringplan.architectures.cycles.pricing import Pattern, Pricer, RingPricer
from ringplan.optimise.clock import Clock


class RingSupply:
    """Only if it is ``complete`` does a wide pass prove anything."""

    def __init__(
        self,
        model: RingModel,
        clock: Clock,
        pricer: Callable[[Any, Catalogue], Pricer] = RingPricer,
    ) -> None:
        self._pricer = partial(pricer, model)
        self._model, self._parameters = model, model.parameters
        if model.manual_rings:
            rings, self.complete = Catalogue.of(model.manual_rings), True
        else:
            rings, self.complete = model.candidates.listed(self._parameters.most_listed, clock)
        self.rings = rings
        cover = sorted(set(model.cover.values()))
        small = map(
            rings.cycle, range(min(len(rings), self._parameters.sides_per_link * len(model.cover)))
        )
        self.sides = [frozenset(links) for _, links in dict.fromkeys([*cover, *small])]
        if not self.complete:
            self._draw = random.Random(clock.seed)
            kept = rings.select(np.arange(min(len(rings), self._parameters.most_kept_of_a_part)))
            rings = Catalogue.joined([Catalogue.of(cover), kept])
        self._listed = self._shortlist = self._pricer(rings)

    @property
    def has_shortlist(self) -> bool:
        return self._shortlist is not self._listed

    def from_shortlist(self, point: Duals, most: int) -> list[Pattern]:
        return self._shortlist.patterns(point, self._shortlist.screen(point), most)

    def from_all(
        self, point: Duals, most: int, in_use: Iterable[Cycle]
    ) -> tuple[list[Pattern], float]:
        """Improving patterns, and the most that any ring here gains, relative to its cost."""
        # A search must also keep hold of rings that nearly gain: their neighbours may.
        generous = replace(point, leg=point.leg * self._parameters.generosity)
        pricer = self._listed if self.complete else self._searched(generous, list(in_use))
        excess = pricer.screen(point)
        if len(excess) > 2 * self._parameters.shortlist or not self.complete:
            promise = excess if self.complete else pricer.screen(generous)
            best = np.sort(np.argsort(-promise, kind="stable")[: self._parameters.shortlist])
            self._shortlist = self._pricer(pricer.rings.select(best))
        found = pricer.patterns(point, excess, most)
        return found, float(excess.max()) if found else 0.0

    def _searched(self, point: Duals, in_use: list[Cycle]) -> Pricer:
        gaining = self._gaining(self._listed, point)
        if self.has_shortlist:
            gaining = self._gaining(self._shortlist, point) + gaining
        cycles = dict.fromkeys([*in_use, *gaining])
        seeds = [frozenset(links) for _, links in [*in_use, *gaining[: len(in_use) + 20]]]
        sides_on: dict[int, list[frozenset[int]]] = defaultdict(list)
        for side in self.sides + seeds[: len(in_use)]:
            for link in side:
                sides_on[link].append(side)
        tried = set()
        for seed in seeds:
            sides = [side for link in sorted(seed) for side in sides_on[link]]
            for side in self._draw.sample(
                sides, min(len(sides), self._parameters.neighbours_tried // len(seeds) + 1)
            ):
                links = seed ^ side
                if links not in tried:
                    tried.add(links)
                    if cycle := self._model.candidates.ring_of(links):
                        cycles[cycle] = None
        return self._pricer(Catalogue.of(sorted(cycles, key=lambda c: len(c[0]))))

    def _gaining(self, pricer: Pricer, point: Duals) -> list[Cycle]:
        excess = pricer.screen(point)
        best = np.argsort(-excess, kind="stable")[: self._parameters.shortlist]
        return [pricer.rings.cycle(ring) for ring in best[excess[best] > 0]]
