"""What each stage of the search for ring systems does. ``schedule`` puts them in order."""

import itertools
import random
from collections.abc import Iterable, Iterator

from ringplan.architectures.ring_systems.anneal.parameters import Cooling
from ringplan.architectures.ring_systems.anneal.population import FINALISTS, annealed
from ringplan.architectures.ring_systems.anneal.state import NONE
from ringplan.architectures.ring_systems.designs import design_of, layout_of
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import LEAST_SAVING, Incumbent

Best = Incumbent[Layout]
Start = tuple[Layout, int]  # with the product of the rings that complete it, or NONE for any

_PLANNING_SHARE_OF_TIME = 0.5


class SystemSearch:
    """A plan cannot count rings. So under Max rings it keeps to those that ``chosen`` has."""

    def __init__(self, free: Planner, chosen: Planner, start: Layout, seed: int) -> None:
        self._free = free
        self._chosen = chosen
        self._draw = random.Random(seed)
        self._budget = free.parameters.budget
        self._size = len(start.waiting) + len(start.rings)

    def from_a_plan(self, cooling: Cooling, best: Best, clock: Clock) -> Iterator[Layout]:
        """Even a plan that is dearer than the best design may anneal to a cheaper one."""
        with clock.share(_PLANNING_SHARE_OF_TIME) as planning:
            plan = min(self._plans(best.design, planning), key=Layout.score)
        yield self._annealed(itertools.repeat((plan, NONE)), cooling, best, clock)

    def from_nothing(self, cooling: Cooling, best: Best, clock: Clock) -> Iterator[Layout]:
        """Every other start has rings of any product. The rest have one each, the largest most."""
        products = self._free.lp.model.products
        by_size = sorted(range(len(products)), key=lambda number: -products[number].slots)
        turns = [turn for other in by_size for turn in (by_size[0], NONE, other, NONE)]
        empty = Layout(self._free.lp.shapes)
        starts = ((empty, product) for product in itertools.cycle(turns))
        yield self._annealed(starts, cooling, best, clock)

    def from_the_best(self, cooling: Cooling, best: Best, clock: Clock) -> Iterator[Layout]:
        yield self._annealed(itertools.repeat((best.design, NONE)), cooling, best, clock)

    def _plans(self, best: Layout, clock: Clock) -> Iterable[Layout]:
        if self._chosen is self._free:
            return self._free.plans(best, clock)
        plans = self._chosen.plans(self._chosen.quick(), clock)
        return (layout_of(design_of(each), self._free.lp.shapes) for each in plans)

    def _annealed(
        self, starts: Iterable[Start], cooling: Cooling, best: Best, clock: Clock
    ) -> Layout:
        work = cooling.share * self._budget.work_for(self._size, best.gap)
        affordable = int(work / (self._budget.start_work_by_size * self._size))
        count = max(FINALISTS, min(cooling.starts, affordable))
        annealers = []
        for layout, product in itertools.islice(starts, count):
            seed = self._draw.getrandbits(31)
            annealers.append(self._free.completer.annealer(layout, seed, product=product))
            if len(annealers) >= FINALISTS and clock.expired():
                break
        floor = best.floor * (1 + LEAST_SAVING) + 1e-9
        found = annealed(annealers, cooling, work, floor, clock.reseeded(seed))
        clock.journal.end_stage(f"annealing {len(annealers)} starts", found.score().cost)
        return found
