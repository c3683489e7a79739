"""MS-SPRing rings, as the rest of ringplan sees them."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ringplan.architectures.cycles.candidates import off_the_rings
from ringplan.architectures.cycles.catalogue import cycle_of
from ringplan.architectures.cycles.failures import ring_site_losses
from ringplan.architectures.cycles.generation import RingGeneration
from ringplan.architectures.cycles.parameters import RingParameters
from ringplan.architectures.cycles.selection import within_ring_limit
from ringplan.architectures.cycles.service import ring_service
from ringplan.architectures.cycles.shortening import shortened_legs
from ringplan.architectures.cycles.sizing import ring_usage
from ringplan.architectures.cycles.spurs import Spurs
from ringplan.architectures.cycles.unfold import ring_design, unfold
from ringplan.architectures.protocol import Relaxation
from ringplan.architectures.ring.bound import ring_cut_bound
from ringplan.architectures.ring.feasible import feasible_rings
from ringplan.architectures.ring.few_rings import best_choices
from ringplan.architectures.ring.hops import without_loops
from ringplan.architectures.ring.integer import RingProgram
from ringplan.architectures.ring.round_up import round_rings_up
from ringplan.architectures.ring.sizing import ring_bill
from ringplan.architectures.trimming import trimmed
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import closed
from ringplan.optimise.integer.exact import branch_and_bound
from ringplan.optimise.integer.search import search


@dataclass(frozen=True)
class Rings:
    parameters: RingParameters = field(default_factory=RingParameters)

    unprotectable = staticmethod(off_the_rings)
    bill = staticmethod(ring_bill)
    usage = staticmethod(ring_usage)
    service = staticmethod(ring_service)
    shortened = staticmethod(shortened_legs)
    trimmed = staticmethod(trimmed)
    site_losses = staticmethod(ring_site_losses)

    def relax(
        self, instance: Instance, clock: Clock, earlier: Relaxation | None = None
    ) -> Relaxation:
        return _RingRelaxation(instance, self.parameters, clock)

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        return feasible_rings(instance, self.parameters, clock, whole=whole)


class _RingRelaxation:
    """It solves for the traffic between the spurs, which add the same to every design."""

    def __init__(self, instance: Instance, parameters: RingParameters, clock: Clock) -> None:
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
        """Far above the LP, its rings are a poor guide. Then other sets of rings are searched."""
        if not self._inner.demands:
            return
        model, best = self._generation.model, self._spurs.cut(start)
        if {link for ring in best.rings for link in ring.links} <= model.graph.link_index.keys():
            found = search(RingProgram(model, [self._lp, best]), self._lp, best, clock, quick=quick)
            yield from map(self._stitched, found)
            best = (
                found[0]
                if found[0].cycle_count <= (self._inner.scenario.max_rings or math.inf)
                else best
            )
        poor = self._free.bound * (1 + self._parameters.costly_rounding)
        if (
            quick
            or self._total(best) <= poor
            or ring_bill(self._inner, best, whole=True).shortfall(self._inner.links)
        ):
            return
        model, kept = self._free.model, self._parameters.few_rings_kept
        with clock.share(0.6) as choosing:
            choices = best_choices(
                self._free, frozenset(cycle_of(model.graph, r) for r in best.rings), choosing
            )
        for choice, with_split_flows in itertools.islice(choices.items(), kept):
            if closed(self._total(best), with_split_flows):
                break
            program = RingProgram(model, [], sorted(choice), alone=True)
            cutoff, pivots = (
                self._total(best) / model.cost_unit,
                self._parameters.search.pivots_per_mip,
            )
            if (
                values := branch_and_bound(program.exactly(), cutoff, pivots, clock)[1]
            ) is not None:
                best = program.design(values)
        yield self._stitched(best)
        if not clock.expired() and not self._inner.scenario.max_rings:
            near = self._free.supply.near(
                [cycle_of(model.graph, ring) for ring in best.rings], clock.seed
            )
            near += itertools.chain(*list(choices)[: self._parameters.few_rings_mixed])
            found = search(
                RingProgram(model, [self._lp, best], near), self._lp, best, clock, quick=False
            )
            yield from map(self._stitched, found)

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
        program = RingProgram(model, [], list(map(rings.cycle, range(len(rings)))))
        cutoff = (total - self._on_spurs) / model.cost_unit
        bound, values = branch_and_bound(program.exactly(), cutoff, parameters.exact_pivots, clock)
        designs = [] if values is None else [self._stitched(program.design(values))]
        return bound * model.cost_unit + self._on_spurs, designs

    def cut_bound(self, total: float, clock: Clock) -> float:
        inner = (
            ring_cut_bound(self._free.model, total - self._on_spurs, clock)
            if self._inner.demands
            else 0
        )
        return inner + self._on_spurs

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
