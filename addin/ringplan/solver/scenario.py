"""Solve one scenario: the LP, its rounding, and the audit of both."""

import math
import time
from dataclasses import replace

from ringplan.audit import audit
from ringplan.model.costing import price_design
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Priced, Status
from ringplan.model.plan import Architecture, Rounding, Settings
from ringplan.model.problems import Problem, listing
from ringplan.solver.arrange import arrange
from ringplan.solver.control import Control
from ringplan.solver.mesh.lp import solve_mesh_lp
from ringplan.solver.mesh.round_up import round_mesh_up
from ringplan.solver.relaxation import OPTIMALITY_GAP, Relaxation, closed
from ringplan.solver.ring.hops import without_loops
from ringplan.solver.ring.lp import solve_ring_lp
from ringplan.solver.ring.round_up import round_rings_up
from ringplan.solver.simplex import SolverError
from ringplan.solver.whole.search import WORTHWHILE, optimise

# The same for both whole roundings, so that they start from the same LP solution.
_LP_SHARE_OF_TIME = {Rounding.NONE: 0.85, Rounding.UP: 0.55, Rounding.OPTIMISED: 0.55}


def solve_scenario(instance: Instance, settings: Settings, control: Control) -> Outcome:
    """The instance must be free of ``obstacles``."""
    started = time.perf_counter()
    try:
        outcome = _design(
            instance, settings, replace(control, deadline=started + settings.time_limit)
        )
    except SolverError as error:
        text = f"{error}. This is a fault in ringplan, not in the workbook: please report it."
        problem = Problem(text, instance.scenario.place)
        outcome = Outcome(instance, Status.NO_DESIGN, problems=(problem,))
    return replace(outcome, seconds=time.perf_counter() - started)


def _design(instance: Instance, settings: Settings, control: Control) -> Outcome:
    is_ring = instance.scenario.architecture is Architecture.RING
    started = time.perf_counter()
    if not instance.demands:
        relaxation = Relaxation(Design(()), 0.0)
    else:
        spendable = control.sparing(_seconds_to_read_back(instance))
        solve_lp = solve_ring_lp if is_ring else solve_mesh_lp
        relaxation = solve_lp(instance, spendable.share(_LP_SHARE_OF_TIME[settings.rounding]))

    lp_done = time.perf_counter()
    final = lp = _lp_design(instance, relaxation.design)
    up_cost = None
    if settings.rounding is not Rounding.NONE:
        round_up = round_rings_up if is_ring else round_mesh_up
        final = _audited(instance, round_up(lp.design), whole=True)
        up_cost = final.total
    if settings.rounding is Rounding.OPTIMISED:
        # Reading back and auditing the result will take about as long as it just did.
        final = _optimised(
            instance, relaxation, lp, final, control.sparing(time.perf_counter() - lp_done)
        )

    bound = relaxation.lower_bound
    if bound is not None:
        cheapest = min(lp.total, final.total)
        if bound > cheapest * (1 + OPTIMALITY_GAP) + 1e-6 * (cheapest == 0):
            raise SolverError(f"The bound {bound} lies above a design that costs {cheapest}")
        bound = min(bound, cheapest)
    proved = bound is not None and closed(final.total, bound)
    status = Status.OPTIMAL if proved else Status.FEASIBLE
    return Outcome(
        instance,
        status,
        final=final,
        lp=lp,
        lower_bound=bound,
        lp_seconds=lp_done - started,
        up_cost=up_cost,
        cut_short=control.has_cut_short,
    )


def _seconds_to_read_back(instance: Instance) -> float:
    """Roughly, for turning an LP solution into routes and auditing them. It cannot be cut short."""
    return 1.5e-4 * len(instance.demands) * math.sqrt(len(instance.nodes))


def _lp_design(instance: Instance, design: Design) -> Priced:
    if not design.rings:
        return _audited(instance, design)
    tidy = _audited(instance, without_loops(design))
    if instance.prices.io_per_core >= instance.prices.transit_per_core:
        return tidy
    # A detour can pay here, by changing rings at a node that has tributary slots to spare.
    with_loops = _audited(instance, design)
    return tidy if closed(tidy.total, with_loops.total) else with_loops


def _optimised(
    instance: Instance, relaxation: Relaxation, lp: Priced, up: Priced, control: Control
) -> Priced:
    if not relaxation.whole_program or up.total <= lp.total * (1 + WORTHWHILE) or control.expired():
        return up
    program = relaxation.whole_program([lp.design, up.design])
    designs = optimise(program, lp.design, [up.design], control, lp.total)
    found = [_audited(instance, design, whole=True) for design in designs]
    return min([up, *found], key=lambda priced: priced.total)


def _audited(instance: Instance, design: Design, *, whole: bool = False) -> Priced:
    design = arrange(instance, design)
    bill = price_design(instance, design, whole=whole)
    if faults := audit(instance, design, bill):
        raise SolverError(f"The design failed its audit and is withheld: {listing(faults, 3)}")
    return Priced(design, bill)
