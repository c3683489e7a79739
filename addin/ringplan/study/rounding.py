"""From an LP solution to audited designs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ringplan.architectures import architecture_of
from ringplan.architectures.protocol import Relaxation
from ringplan.audit import audit
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.outcome import Priced
from ringplan.model.problems import listing
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import closed
from ringplan.optimise.integer.parameters import SearchParameters
from ringplan.optimise.simplex import SolverError
from ringplan.study.arrange import arrange


class AuditError(SolverError):
    """A design did not pass the audit."""


@dataclass(frozen=True)
class Rounder:
    """Its designs pass the audit in all but Max capacity, which ``cheapest`` weighs first.

    ``ring_names`` are names that rings, known by their links, must keep.
    """

    instance: Instance
    relaxation: Relaxation
    ring_names: Mapping[frozenset[str], str] = field(default_factory=dict)

    @cached_property
    def lp(self) -> Priced:
        return self.audited(self.relaxation.design)

    @cached_property
    def up(self) -> Priced:
        return self.audited(self.relaxation.rounded_up(), whole=True)

    def improved(self, start: Priced, clock: Clock, *, quick: bool = False) -> Priced:
        """``start``, unless a search from it finds a better design."""
        near_enough = start.total <= self.lp.total * (1 + SearchParameters.worthwhile)
        if clock.expired() or (near_enough and not self.shortfall(start)):
            return start
        return self._best_of(start, self.relaxation.improved(start.design, clock, quick=quick))

    def exactly(self, start: Priced, clock: Clock) -> tuple[Priced, float]:
        """What the exact program makes of a tiny network, or else ``start`` and the LP's bound."""
        bound = self.relaxation.lower_bound
        if closed(start.total, bound):
            return start, bound
        with clock.share(0.4) as proving:
            proved, found = self.relaxation.solved_exactly(start.total, proving)
            return self._best_of(start, found), max(bound, proved)

    def optimised(
        self, start: Priced, clock: Clock, *, quick: bool = False
    ) -> tuple[Priced, float]:
        """The best design found from one within the limits, and the best bound on whole designs."""
        start, bound = self.exactly(start, clock)
        if closed(start.total, bound):
            return start, bound
        # So far above the bound, the cuts may tell more than the search's last tries would save.
        with clock.share(0.85 if start.total > 1.2 * bound else 1) as searching:
            best = self.improved(start, searching, quick=quick)
        if best.total > bound * (1 + SearchParameters.wide_gap) and not clock.expired():
            bound = max(bound, self.relaxation.cut_bound(best.total, clock))
            clock.journal.end_stage("bound with cuts", best.total, bound)
        return best, bound

    def _best_of(self, start: Priced, found: Iterable[Design]) -> Priced:
        # Mixing the rings of the LP with those of a design from elsewhere could exceed Max rings.
        most = self.instance.scenario.max_rings or math.inf
        return self.cheapest(
            [start, *(self.audited(d, whole=True) for d in found if d.cycle_count <= most)]
        )

    def shortfall(self, priced: Priced) -> dict[Link, float]:
        return priced.bill.shortfall(self.instance.links)

    def cheapest(self, designs: Sequence[Priced]) -> Priced:
        """Of those that lack the least capacity, and the first of those that tie."""
        lacks = [sum(self.shortfall(each).values()) for each in designs]
        nearest = [each for each, lack in zip(designs, lacks, strict=True) if lack == min(lacks)]
        least = min(each.total for each in nearest)
        return next(each for each in nearest if each.total <= least * (1 + 1e-12))

    def audited(self, design: Design, *, whole: bool = False) -> Priced:
        return audited(self.instance, design, self.ring_names, whole=whole)


def shortened(
    instance: Instance, priced: Priced, ring_names: Mapping[frozenset[str], str]
) -> Priced:
    """The same design, working over shorter ways where that costs nothing."""
    design = architecture_of(instance).shortened(instance, priced)
    if design == priced.design:
        return priced
    found = audited(instance, design, ring_names, whole=priced.bill.whole)
    return found if closed(found.total, priced.total) else priced


def if_sound(
    instance: Instance, design: Design, ring_names: Mapping[frozenset[str], str], *, whole: bool
) -> Priced | None:
    """For a design from another solve or scenario, which today's inputs may well rule out."""
    try:
        return audited(instance, design, ring_names, whole=whole)
    except AuditError:
        return None


def audited(
    instance: Instance, design: Design, ring_names: Mapping[frozenset[str], str], *, whole: bool
) -> Priced:
    """The design in the planner's terms, with its bill. Only Max capacity may be broken."""
    design = arrange(instance, design, ring_names)
    priced = Priced(design, architecture_of(instance).bill(instance, design, whole=whole))
    if priced.bill.shortfall(instance.links):
        links = tuple(replace(link, max_capacity=None) for link in instance.links)
        instance = replace(instance, links=links)
    if faults := audit(instance, design, priced.bill):
        raise AuditError(f"The design failed its audit and is withheld: {listing(faults, 3)}")
    return priced
