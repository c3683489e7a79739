"""What each stage of the search for ring systems does. ``schedule`` puts them in order."""

import itertools
import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ringplan.architectures.ring_systems.anneal.parameters import Cooling
from ringplan.architectures.ring_systems.anneal.population import FINALISTS, annealed
from ringplan.architectures.ring_systems.anneal.state import NONE
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.architectures.ring_systems.provisioning import Provisioner
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import LEAST_SAVING, Incumbent

Best = Incumbent[Layout]
Start = tuple[Layout, int]  # with the product of the rings that complete it, or NONE for any

_PLANNING_SHARE_OF_TIME = 0.5


class Planners(NamedTuple):
    """A plan cannot count rings. So under Max rings it keeps to those that ``chosen`` has."""

    free: Planner
    chosen: Planner
    real: Provisioner


class SystemSearch:
    def __init__(self, planners: Planners, start: Layout, seed: int) -> None:
        self._free, self._chosen, self._real = planners
        self._draw = random.Random(seed)
        self._budget = self._real.parameters.budget
        self._size = len(start.waiting) + len(start.rings)

    def from_a_plan(self, cooling: Cooling, best: Best, clock: Clock) -> Iterator[Layout]:
        """Even a plan that is dearer than the best design may anneal to a cheaper one."""
        with clock.share(_PLANNING_SHARE_OF_TIME) as planning:
            plan = min(self._plans(best.design, planning), key=Layout.score)
        starts = [(self._real.of_plan(plan), NONE), (best.design, NONE)]
        yield self._annealed(starts, cooling, best, clock)

    def from_many_starts(self, cooling: Cooling, best: Best, clock: Clock) -> Iterator[Layout]:
        """Every fourth is the best design, and the others are built from nothing.

        Those have rings of the largest product, of any, and of each product in turn.
        """
        products = self._real.shapes.products
        by_size = sorted(range(len(products)), key=lambda number: -products[number].slots)
        empty = Layout(self._real.shapes)
        starts = []
        for product in by_size:
            starts += [(best.design, NONE), (empty, by_size[0]), (empty, NONE), (empty, product)]
        cooling = cooling.for_rings(len(best.design.rings))
        yield self._annealed(itertools.cycle(starts), cooling, best, clock)

    def _plans(self, best: Layout, clock: Clock) -> Iterable[Layout]:
        seed = self._real.as_plan(best) if self._chosen is self._free else None
        return self._chosen.plans(seed or self._chosen.quick(), clock)

    def _annealed(
        self, starts: Iterable[Start], cooling: Cooling, best: Best, clock: Clock
    ) -> Layout:
        work = cooling.share * self._budget.work_for(self._size, best.gap)
        affordable = int(work / (self._budget.start_work_by_size * self._size))
        count = max(FINALISTS, min(cooling.starts, affordable))
        annealers = []
        for layout, product in itertools.islice(starts, count):
            seed = self._draw.getrandbits(31)
            annealers.append(self._real.completer.annealer(layout, seed, product=product))
            if len(annealers) >= FINALISTS and clock.expired():
                break
        floor = best.floor * (1 + LEAST_SAVING) + 1e-9
        found = annealed(annealers, cooling, work, floor, clock.reseeded(seed))
        clock.journal.end_stage(f"annealing {len(annealers)} starts", found.score().cost)
        return found
