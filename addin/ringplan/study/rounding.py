"""From an LP solution to audited designs."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from ringplan.architectures import architecture_of
from ringplan.architectures.protocol import Relaxation
from ringplan.audit import audit
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.outcome import Outcome, Priced, Status
from ringplan.model.problems import listing
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import OPTIMALITY_GAP, closed
from ringplan.optimise.improve import Incumbent, Score, Stage, When, improve
from ringplan.optimise.simplex import SolverError
from ringplan.study.arrange import arrange

_EXACT_SHARE_OF_TIME = 0.4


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
        """``start``, unless one search from it finds a better design."""
        stage = Stage("search", partial(self._search, quick=quick))
        incumbent = Incumbent(start, self.score, self.lp.total)
        return improve([stage], incumbent, replace(clock, effort=1))

    def exactly(self, start: Priced, clock: Clock) -> tuple[Priced, float]:
        """What the exact program makes of a tiny network, or else ``start`` and the LP's bound."""
        incumbent = Incumbent(start, self.score, self.relaxation.lower_bound)
        stage = Stage("exact program", self._solve_exactly, When(gap_above=OPTIMALITY_GAP))
        with clock.share(_EXACT_SHARE_OF_TIME) as proving:
            return improve([stage], incumbent, proving), incumbent.floor

    def optimised(
        self, start: Priced, clock: Clock, *, quick: bool = False, old: Priced | None = None
    ) -> tuple[Priced, float]:
        """The best design found from one within the limits, and the best bound on whole designs.

        The search first ignores the ``old`` design, so that a second solve does as well as a first.
        """
        best = Incumbent(start, self.score, self.relaxation.lower_bound)

        def old_is_better() -> bool:
            return old is not None and self.cheapest([best.design, old]) is old

        def search_from_old(_: Incumbent[Priced], clock: Clock) -> Iterator[Priced | None]:
            yield old and self.improved(old, clock, quick=True)

        schedule: list[Stage[Priced]] = [
            Stage(
                "exact program",
                self._solve_exactly,
                When(gap_above=OPTIMALITY_GAP, only_once=True),
                share=_EXACT_SHARE_OF_TIME,
            ),
            Stage("search", partial(self._search, quick=quick), share=0.9),
            Stage("old design", search_from_old, When(only_once=True, only_if=old_is_better)),
            Stage("bound with cuts", self._bound_with_cuts, When(gap_above=0.04, only_once=True)),
        ]
        return improve(schedule, best, clock), best.floor

    def _search(self, best: Incumbent[Priced], clock: Clock, *, quick: bool) -> Iterator[Priced]:
        found = self.relaxation.improved(best.design.design, clock, quick=quick)
        yield self._best_of(best.design, found)

    def _solve_exactly(self, best: Incumbent[Priced], clock: Clock) -> Iterator[Priced]:
        proved, found = self.relaxation.solved_exactly(best.design.total, clock)
        best.floor = max(best.floor, proved)
        yield self._best_of(best.design, found)

    def _bound_with_cuts(self, best: Incumbent[Priced], clock: Clock) -> Iterator[None]:
        best.floor = max(best.floor, self.relaxation.cut_bound(best.design.total, clock))
        clock.journal.end_stage("bound with cuts", best.design.total, best.floor)
        yield None

    def _best_of(self, start: Priced, found: Iterable[Design]) -> Priced:
        # Mixing the rings of the LP with those of a design from elsewhere could exceed Max rings.
        most = self.instance.scenario.max_rings or math.inf
        allowed = (self.audited(each, whole=True) for each in found if each.cycle_count <= most)
        # A tie goes to the search, which has had the chance to tidy its routes.
        return self.cheapest([*allowed, start])

    def shortfall(self, priced: Priced) -> dict[Link, float]:
        return priced.bill.shortfall(self.instance.links)

    def score(self, priced: Priced) -> Score:
        return Score(sum(self.shortfall(priced).values()), priced.total)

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


def with_design(outcome: Outcome, better: Priced) -> Outcome:
    """The outcome, with another design that costs no more."""
    instance, lp = outcome.instance, outcome.lp
    assert lp
    if not better.bill.whole:
        lp = better
    elif better.total < lp.total:  # it has overtaken an unfinished LP
        bill = architecture_of(instance).bill(instance, better.design, whole=False)
        lp = replace(better, bill=bill)
    bound = min(better.total, outcome.lower_bound or 0)
    status = Status.OPTIMAL if closed(better.total, bound) else Status.FEASIBLE
    return replace(outcome, final=better, lp=lp, lower_bound=bound, status=status)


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
