"""From an LP solution to audited designs."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from ringplan.audit import audit
from ringplan.model.costing import price_design
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.problems import listing
from ringplan.solver.arrange import arrange
from ringplan.solver.control import Control
from ringplan.solver.mesh.round_up import round_mesh_up
from ringplan.solver.relaxation import Relaxation, closed
from ringplan.solver.ring.hops import without_loops
from ringplan.solver.ring.round_up import round_rings_up
from ringplan.solver.simplex import SolverError
from ringplan.solver.whole.search import WORTHWHILE, optimise


class Rounder:
    """``ring_names`` are names that rings, known by their links, must keep."""

    def __init__(
        self,
        instance: Instance,
        relaxation: Relaxation,
        ring_names: Mapping[frozenset[str], str] | None = None,
    ) -> None:
        self._instance, self._relaxation = instance, relaxation
        self._ring_names = ring_names or {}

    @cached_property
    def lp(self) -> Priced:
        design, prices = self._relaxation.design, self._instance.prices
        if not design.rings:
            return self.audited(design)
        tidy = self.audited(without_loops(design))
        if prices.io_per_core >= prices.transit_per_core:
            return tidy
        # A detour can pay here, by changing rings at a node that has tributary slots to spare.
        with_loops = self.audited(design)
        return tidy if closed(tidy.total, with_loops.total) else with_loops

    @cached_property
    def up(self) -> Priced:
        return self.rounded_up(self.lp.design)

    def rounded_up(self, design: Design) -> Priced:
        round_up = round_rings_up if design.rings else round_mesh_up
        return self.audited(round_up(design), whole=True)

    def optimised(
        self, control: Control, starts: Sequence[Priced] = (), *, quick: bool = False
    ) -> Priced:
        """Never dearer than ``up`` or any of ``starts``, and of equals the first of those."""
        found, build = [*starts, self.up], self._relaxation.whole_program
        far = min(each.total for each in found) > self.lp.total * (1 + WORTHWHILE)
        if build and far and not control.expired():
            seeds = [each.design for each in found]
            program = build([self.lp.design, *seeds])
            designs = optimise(program, self.lp, seeds, control, quick=quick)
            found += [self.audited(design, whole=True) for design in designs]
        return cheapest(found)

    def audited(self, design: Design, *, whole: bool = False) -> Priced:
        design = arrange(self._instance, design, self._ring_names)
        bill = price_design(self._instance, design, whole=whole)
        if faults := audit(self._instance, design, bill):
            raise SolverError(f"The design failed its audit and is withheld: {listing(faults, 3)}")
        return Priced(design, bill)


def cheapest(designs: Sequence[Priced]) -> Priced:
    """The first of those that tie."""
    least = min(each.total for each in designs)
    return next(each for each in designs if each.total <= least * (1 + 1e-12))
