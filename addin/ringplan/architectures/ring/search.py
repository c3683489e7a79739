"""What the stages of the ring schedule do. Its designs carry the traffic between the spurs."""

import math
from collections.abc import Iterator

from ringplan.architectures.cycles.catalogue import cycle_of
from ringplan.architectures.cycles.generation import RingGeneration
from ringplan.architectures.ring.choice_pricing import Choice
from ringplan.architectures.ring.few_rings import ChoiceSearch
from ringplan.architectures.ring.integer import RingProgram
from ringplan.architectures.ring.parameters import BuiltInParameters
from ringplan.architectures.ring.round_up import round_rings_up
from ringplan.architectures.ring.sizing import ring_bill
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import closed
from ringplan.optimise.improve import Incumbent, Score
from ringplan.optimise.integer.search import search

Best = Incumbent[Design]


class RingSearch:
    """``free`` is the LP over all rings. ``chosen`` keeps to Max rings, and gave ``lp_design``."""

    def __init__(
        self,
        free: RingGeneration,
        chosen: RingGeneration,
        lp_design: Design,
        parameters: BuiltInParameters,
        *,
        quick: bool,
    ) -> None:
        self._free = free
        self._chosen = chosen
        self._lp_design = lp_design
        self._parameters = parameters
        self._quick = quick
        self._instance = free.model.instance
        self._sets: ChoiceSearch | None = None
        self._routed: set[Choice] = set()

    def score(self, design: Design) -> Score:
        """One with too many rings is worse than any other."""
        bill = ring_bill(self._instance, design, whole=True)
        if design.cycle_count > (self._instance.scenario.max_rings or math.inf):
            return Score(math.inf, bill.cost.total)
        return Score(sum(bill.shortfall(self._instance.links).values()), bill.cost.total)

    def on_lp_rings(self, best: Best, clock: Clock) -> Iterator[Design]:
        model = self._chosen.model
        links = {link for ring in best.design.rings for link in ring.links}
        if links <= model.graph.link_index.keys():
            seeds = [self._lp_design, best.design]
            program = RingProgram(model, self._parameters, seeds)
            yield from search(program, self._lp_design, best.design, clock, quick=self._quick)

    def swap_rings(self, best: Best, clock: Clock) -> Iterator[None]:
        self._sets_from(best, clock).swap(clock)
        yield None

    def anneal_sets(self, best: Best, clock: Clock) -> Iterator[None]:
        self._sets_from(best, clock).anneal(clock)
        yield None

    def route_best_sets(self, best: Best, clock: Clock) -> Iterator[Design]:
        """Their costs are with split flows. Whole ones may need more, and may take a MIP to fit."""
        sets, model = self._sets_from(best, clock), self._free.model
        for choice in sets.ranked()[: self._parameters.few_rings_kept]:
            if closed(best.score.cost, sets.costs[choice]) or clock.expired():
                return
            if choice in self._routed:
                continue
            self._routed.add(choice)
            split = sets.design(choice)
            program = RingProgram(model, self._parameters, [split], sorted(choice), alone=True)
            yield from search(program, split, round_rings_up(split), clock, quick=False)

    def _sets_from(self, best: Best, clock: Clock) -> ChoiceSearch:
        if not self._sets:
            start = self._rings_of(best.design)
            self._sets = ChoiceSearch(self._free, self._parameters, start, clock)
        return self._sets

    def _rings_of(self, design: Design) -> Choice:
        return frozenset(cycle_of(self._free.model.graph, ring) for ring in design.rings)
