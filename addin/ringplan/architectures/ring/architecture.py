"""MS-SPRing rings, as the rest of ringplan sees them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ringplan.architectures.cycles.candidates import off_the_rings
from ringplan.architectures.cycles.failures import ring_site_losses
from ringplan.architectures.cycles.generation import RingGeneration
from ringplan.architectures.cycles.selection import within_ring_limit
from ringplan.architectures.cycles.service import ring_service
from ringplan.architectures.cycles.shortening import shortened_legs
from ringplan.architectures.cycles.sizing import ring_usage
from ringplan.architectures.cycles.spurs import Spurs
from ringplan.architectures.cycles.unfold import ring_design, unfold
from ringplan.architectures.protocol import Relaxation, Staging
from ringplan.architectures.ring.bound import ring_cut_bound
from ringplan.architectures.ring.feasible import feasible_rings
from ringplan.architectures.ring.hops import without_loops
from ringplan.architectures.ring.integer import RingProgram
from ringplan.architectures.ring.parameters import BuiltInParameters
from ringplan.architectures.ring.round_up import round_rings_up
from ringplan.architectures.ring.schedule import schedule
from ringplan.architectures.ring.search import RingSearch
from ringplan.architectures.ring.sizing import ring_bill
from ringplan.architectures.trimming import trimmed
from ringplan.model.design import Design
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import closed
from ringplan.optimise.improve import Incumbent, improve
from ringplan.optimise.integer.exact import branch_and_bound


@dataclass(frozen=True)
class Rings:
    parameters: BuiltInParameters = field(default_factory=BuiltInParameters)

    unprotectable = staticmethod(off_the_rings)
    bill = staticmethod(ring_bill)
    usage = staticmethod(ring_usage)
    service = staticmethod(ring_service)
    shortened = staticmethod(shortened_legs)
    trimmed = staticmethod(trimmed)
    site_losses = staticmethod(ring_site_losses)

    def unmet_rules(self, instance: Instance) -> list[Problem]:
        return []  # the built-in equipment has none

    def relax(
        self,
        instance: Instance,
        clock: Clock,
        earlier: Relaxation | None = None,
        *,
        as_guide: bool = False,
    ) -> Relaxation:
        return _RingRelaxation(instance, self.parameters, clock)

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        return feasible_rings(instance, self.parameters, clock, whole=whole)


class _RingRelaxation:
    """It solves for the traffic between the spurs, which add the same to every design."""

    def __init__(self, instance: Instance, parameters: BuiltInParameters, clock: Clock) -> None:
        self._spurs, self._parameters = Spurs(instance), parameters
        self._instance = instance
        self._inner = inner = self._spurs.inner
        self._lp, bound = Design(()), 0.0
        if inner.demands:
            with clock.share(0.3 if inner.scenario.max_rings else 1) as unlimited:
                self._free = RingGeneration(inner, parameters, unlimited)
            self._generation, bound = within_ring_limit(self._free, inner, clock)
            self._lp = self._read_back()
        self.design = self._spurs.stitched(self._lp)
        self.lower_bound = bound
        if instance.spurs:
            with_spurs = ring_bill(instance, self.design, whole=False).cost.total
            self.lower_bound += with_spurs - self._total(self._lp, whole=False)

    def rounded_up(self, design: Design | None = None) -> Design:
        return round_rings_up(design or self.design)

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        if not self._inner.demands:
            return
        search = RingSearch(self._free, self._generation, self._lp, self._parameters, quick=quick)
        best = Incumbent(self._spurs.cut(start), search.score, self._floor)
        yield self._stitched(improve(schedule(search, best), best, clock, quick=quick))

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        if not self._inner.demands or not self._free.is_exhaustive:
            return 0.0, []
        model, rings, parameters = (
            self._free.model,
            self._free.supply.rings,
            self._parameters.search,
        )
        columns = (rings.sizes**2).sum() + model.pair_count * model.graph.node_count
        if not parameters.is_tiny(columns, total, self.lower_bound):
            return 0.0, []
        program = RingProgram(
            model, self._parameters, [], list(map(rings.cycle, range(len(rings))))
        )
        cutoff = (total - self._on_spurs) / model.cost_unit
        bound, values = branch_and_bound(program.exactly(), cutoff, parameters.exact_pivots, clock)
        designs = [] if values is None else [self._stitched(program.design(values))]
        return bound * model.cost_unit + self._on_spurs, designs

    def stagings(
        self, horizon: Horizon, at_once: Priced, clock: Clock, *, may_search: bool
    ) -> list[Staging]:
        return []  # only systems can be built on

    def cut_bound(self, total: float, clock: Clock) -> float:
        inner = (
            ring_cut_bound(self._free.model, total - self._on_spurs, clock)
            if self._inner.demands
            else 0
        )
        return inner + self._on_spurs

    @cached_property
    def _floor(self) -> float:
        """The LP's cost. Its rings may be a poor choice for Max rings, so then it is the bound."""
        if self._generation is self._free:
            return self._total(self._lp, whole=False)
        return self._free.bound

    @cached_property
    def _on_spurs(self) -> float:
        """What they cost in every integer design."""
        if not self._instance.spurs:
            return 0.0
        return sum(ring_bill(self._instance, self.rounded_up(), whole=True).spurs.values())

    def _stitched(self, design: Design) -> Design:
        return round_rings_up(self._spurs.stitched(design))

    def _read_back(self) -> Design:
        generation, model = self._generation, self._generation.model
        design = ring_design(model, unfold(model, generation.solution, generation.noise))
        tidy = without_loops(design)
        # A detour can be cheaper, by changing rings at a node that has tributary slots to spare.
        if model.equipment.slots_can_bind:
            totals = (self._total(each, whole=False) for each in (tidy, design))
            return tidy if closed(*totals) else design
        return tidy

    def _total(self, design: Design, *, whole: bool = True) -> float:
        return ring_bill(self._inner, design, whole=whole).cost.total
