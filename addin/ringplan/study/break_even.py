"""Find the mesh price factor at which a mesh costs as much as a ring design."""

import math
from collections.abc import Iterable
from dataclasses import astuple

from ringplan.architectures import architecture_of
from ringplan.architectures.protocol import Relaxation
from ringplan.model.bill import Cost
from ringplan.model.break_even import BreakEven, Verdict
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.plan import Rounding
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import OPTIMALITY_GAP, closed
from ringplan.optimise.integer.parameters import SearchParameters
from ringplan.optimise.simplex import SolverError
from ringplan.study.rounding import Rounder

_MOST_STEPS = 25  # Newton's method needs a handful
_FEW_LINKS = 6  # the exact program is then quicker than a dive
_TABLE_STEP = 0.05  # as in the paper's Table 3


def _proved(lp: Priced | None, bound: float | None) -> bool:
    return lp is not None and bound is not None and closed(lp.total, bound)


class Curve:
    """A mesh's cost as a function of the factor."""

    def __init__(
        self, mesh: Outcome, relatives: list[Outcome], rounding: Rounding, clock: Clock
    ) -> None:
        self._mesh, self._rounding, self._clock = mesh, rounding, clock
        self._architecture = architecture_of(mesh.instance)
        self._solved: dict[float, Relaxation] = {}
        self._rounded: set[tuple[float, bool]] = set()
        self._designs: list[tuple[Cost, Design]] = []  # each with its cost at the factor 1
        for each in relatives:
            self._remember(filter(None, [each.final]), each.instance.scenario.mesh_price_factor)
        # An LP too large to finish once is too slow to solve again and again.
        self._can_resolve = _proved(mesh.lp, mesh.lp_bound)

    def against(self, ring: Outcome) -> BreakEven:
        mesh = self._mesh
        assert ring.final and ring.lp and mesh.final
        estimate = _crossing(mesh.final.bill.cost, ring.final.total)
        factor = None
        if self._can_resolve and _proved(ring.lp, ring.lp_bound):
            factor = self._newton(ring.lp.total)
        never = factor is not None and factor < 0
        if factor is not None:
            self._add_designs(max(0, factor))
        centre = self._design_factor(ring.final.total)
        costs = self._table(1 if centre is None else max(0, centre))
        reached = self._design_factor(ring.final.total)

        verdict = Verdict.BELOW
        if not closed(ring.final.total, mesh.final.total):
            verdict = Verdict.ALREADY
        elif self._least_with_free_nodes() >= ring.final.total * (1 - OPTIMALITY_GAP):
            verdict = Verdict.NEVER
        exact = None if never else factor
        return BreakEven(
            ring.name, mesh.name, ring.final.total, verdict, estimate, exact, reached, costs
        )

    def _least_with_free_nodes(self) -> float:
        """A proved bound on the mesh at every factor."""
        if not any(each.price for each in self._mesh.instance.equipment):
            return self._mesh.lower_bound or 0
        return self._solved[0].lower_bound if 0 in self._solved else 0

    def _design_factor(self, ring_total: float) -> float | None:
        crossings = (_crossing(cost, ring_total) for cost, _ in self._designs)
        return max((each for each in crossings if each is not None), default=None)

    def _add_designs(self, factor: float, *, search: bool = False) -> None:
        if (factor, search) in self._rounded or not (relaxation := self._relaxation(factor)):
            return
        self._rounded.add((factor, search))
        rounder = Rounder(self._at(factor), relaxation)
        found = [rounder.lp if self._is_lp else rounder.up]
        best = min(_total_at(cost, factor) for cost, _ in self._designs)
        is_far = best > rounder.lp.total * (1 + SearchParameters.near_enough)
        if search and is_far and self._rounding is Rounding.OPTIMISED:
            found.append(self._searched(rounder))
        self._remember((each for each in found if not rounder.shortfall(each)), factor)

    def _searched(self, rounder: Rounder) -> Priced:
        start = rounder.up
        if len(rounder.instance.links) <= _FEW_LINKS and not rounder.shortfall(start):
            start, bound = rounder.exactly(start, self._clock)
            if closed(start.total, bound):
                return start
        return rounder.improved(start, self._clock, quick=True)

    def _remember(self, designs: Iterable[Priced], factor: float) -> None:
        for each in designs:
            self._designs.append(
                (self._at_1(each.design, factor, whole=not self._is_lp), each.design)
            )

    def _newton(self, target: float) -> float | None:
        """The factor at which the LP optimum equals the target, by Newton's method.

        The optimum is concave and piecewise linear in the factor, so the steps end.
        Negative if even free nodes leave the mesh dearer, and None if nothing is proved.
        """
        assert self._mesh.lp
        cost = self._mesh.lp.bill.cost
        for _ in range(_MOST_STEPS):
            if (crossing := _crossing(cost, target)) is None:
                return None
            factor = max(crossing, 0)
            if not (relaxation := self._relaxation(factor)):
                return None
            cost = self._at_1(relaxation.design, factor, whole=False)
            total = _total_at(cost, factor)
            if not closed(total, relaxation.lower_bound):
                return None
            if math.isclose(total, target, rel_tol=1e-9):
                return factor
            if factor == 0 and total > target:
                return -1
        return None

    def _table(self, centre: float) -> tuple[tuple[float, Cost], ...]:
        """Each row is the cheapest, at its prices, of all the designs met."""
        step = _TABLE_STEP * max(1, 10 ** math.floor(math.log10(centre or 1)))
        middle = max(2, round(centre / step))
        factors = [round((middle + offset) * step, 9) for offset in (0, -1, 1, -2, 2)]
        for factor in factors:
            self._add_designs(factor, search=factor == factors[0])

        def cheapest(factor: float) -> Cost:
            _, design = min(self._designs, key=lambda each: _total_at(each[0], factor))
            return self._cost(design, factor, whole=not self._is_lp)

        return tuple((factor, cheapest(factor)) for factor in sorted(factors))

    @property
    def _is_lp(self) -> bool:
        return self._rounding is Rounding.NONE

    def _relaxation(self, factor: float) -> Relaxation | None:
        if factor not in self._solved and self._can_resolve and not self._clock.expired():
            try:
                last = next(reversed(self._solved.values()), None)
                self._solved[factor] = self._architecture.relax(self._at(factor), self._clock, last)
            except SolverError:  # it is not worth losing the designs for
                self._can_resolve = False
        return self._solved.get(factor)

    def _at(self, factor: float) -> Instance:
        return self._mesh.instance.with_mesh_factor(factor)

    def _at_1(self, design: Design, factor: float, *, whole: bool) -> Cost:
        """What the equipment that it takes at ``factor`` costs at the factor 1."""
        factor = max(factor, 1e-9) if self._mesh.instance.systems else 1  # only lines are a choice
        link, *at_sites = astuple(self._cost(design, factor, whole=whole))
        return Cost(link, *(part / factor for part in at_sites))

    def _cost(self, design: Design, factor: float, *, whole: bool) -> Cost:
        return self._architecture.bill(self._at(factor), design, whole=whole).cost


def _total_at(mesh: Cost, factor: float) -> float:
    return mesh.link + factor * (mesh.transit + mesh.io + mesh.core)


def _crossing(mesh: Cost, ring_total: float) -> float | None:
    """The factor at which this very mesh design would cost as much."""
    nodes = mesh.transit + mesh.io + mesh.core
    return (ring_total - mesh.link) / nodes if nodes else None
