"""Solve one scenario: the LP, then the rounding that was asked for."""

import contextlib
import math
import time
from dataclasses import replace

from ringplan.model.costing import shortfall
from ringplan.model.history import Previous
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Priced, Status
from ringplan.model.plan import Rounding, Settings
from ringplan.model.problems import Problem
from ringplan.solver.control import Control
from ringplan.solver.lp import solve_lp
from ringplan.solver.relaxation import OPTIMALITY_GAP, NoDesignError, closed
from ringplan.solver.rounding import Rounder
from ringplan.solver.simplex import SolverError
from ringplan.solver.warm_start import refitted

# The same for both whole roundings, so that they start from the same LP solution.
_LP_SHARE_OF_TIME = {Rounding.NONE: 0.85, Rounding.UP: 0.55, Rounding.OPTIMISED: 0.55}


def solve_scenario(
    instance: Instance, settings: Settings, control: Control, previous: Previous | None = None
) -> Outcome:
    """The instance must be free of ``obstacles``."""
    started = time.perf_counter()
    try:
        outcome = _design(
            instance, settings.rounding, control.within(settings.time_limit), previous
        )
    except NoDesignError as error:
        outcome = Outcome(instance, Status.NO_DESIGN, problems=error.problems)
    except SolverError as error:
        text = f"{error}. This is a fault in ringplan, not in the workbook: please report it."
        problem = Problem(text, instance.scenario.place)
        outcome = Outcome(instance, Status.NO_DESIGN, problems=(problem,))
    return replace(outcome, seconds=time.perf_counter() - started)


def _design(
    instance: Instance, rounding: Rounding, control: Control, previous: Previous | None
) -> Outcome:
    started = time.perf_counter()
    spendable = control.sparing(min(_seconds_to_read_back(instance), control.seconds_left / 2))
    relaxation = solve_lp(instance, spendable.share(_LP_SHARE_OF_TIME[rounding]))
    lp_done = time.perf_counter()

    rounder = Rounder(instance, relaxation, previous.ring_names if previous else None)
    final = lp = rounder.lp
    old, unchanged = _old_design(instance, rounder, previous, rounding)
    still_valid = old if old and unchanged and rounder.fits(old) else None
    if rounding is not Rounding.NONE:
        # A design from one rounding must not pass for the result of a plainer one.
        comparable = previous and rounding in (previous.rounding, Rounding.OPTIMISED)
        starts = [old] if old and comparable else []
        final = rounder.cheapest([*starts, rounder.up])
        # Reading back and auditing a search's result will take about as long as this just did.
        searching = control.sparing(time.perf_counter() - lp_done)
        asked = rounding is Rounding.OPTIMISED and not _is_settled(previous, still_valid, lp)
        # Rounding up may break a Max capacity that the LP kept. Then only a search can mend it.
        if asked or not rounder.fits(final):
            final = rounder.optimised(searching, starts)
        if rounder.fits(lp) and not rounder.fits(final):
            final = rounder.cheapest([final, _with_margins(instance, final, searching, previous)])

    if not rounder.fits(final):
        # Where the LP must pay for overflow, its bound lies above what its design costs.
        proved = relaxation.lower_bound > lp.total * (1 + 1e-6) + 1e-9
        on_spur = any(link.name in instance.spurs for link in shortfall(instance, final.bill))
        raise _lacking(instance, final, proved or on_spur)
    if not rounder.fits(lp) or final.total < lp.total * (1 - OPTIMALITY_GAP):
        lp = rounder.audited(final.design)  # the whole design has overtaken an unfinished LP
    up = None if rounding is Rounding.NONE or not rounder.fits(rounder.up) else rounder.up

    bound = _checked_bound(relaxation.lower_bound, min(lp.total, final.total))
    return Outcome(
        instance,
        Status.OPTIMAL if closed(final.total, bound) else Status.FEASIBLE,
        final=final,
        lp=lp,
        lower_bound=bound,
        lp_seconds=lp_done - started,
        up_cost=up.total if up else None,
        old_design_cost=still_valid.total if still_valid else None,
        cut_short=control.has_cut_short,
    )


def _with_margins(
    instance: Instance, failed: Priced, control: Control, previous: Previous | None
) -> Priced:
    """Try again with tighter limits, whose LP brings in the detours that rounding needs."""
    short = shortfall(instance, failed.bill)
    links = tuple(
        replace(link, max_capacity=max(0, link.max_capacity - math.ceil(short[link]) - 2))
        if link in short and link.max_capacity
        else link
        for link in instance.links
    )
    relaxation = solve_lp(replace(instance, links=links), control.share(0.4))
    return Rounder(instance, relaxation, previous.ring_names if previous else None).optimised(
        control
    )


def _lacking(instance: Instance, nearest: Priced, lp_lacks: bool) -> NoDesignError:
    """The amounts are those of a real design, so raising the limits by them is enough."""
    verdict = "cannot be met" if lp_lacks else "is met by no design that was found"
    problems = []
    for link, short in shortfall(instance, nearest.bill).items():
        enough = math.ceil(nearest.bill.links[link.name].capacity - 1e-6)
        text = (
            f"Max capacity {verdict}: in the nearest design, link '{link.name}' is short by "
            f"{round(short, 4):.10g} STM-1s. Raise it to {enough}, or add links."
        )
        problems.append(Problem(text, link.capacity_place))
    return NoDesignError(*problems)


def _seconds_to_read_back(instance: Instance) -> float:
    """Roughly, for turning an LP solution into routes and auditing them. It cannot be cut short."""
    return 1.5e-4 * len(instance.demands) * math.sqrt(len(instance.nodes))


def _old_design(
    instance: Instance, rounder: Rounder, previous: Previous | None, rounding: Rounding
) -> tuple[Priced | None, bool]:
    """The previous design at today's prices, and whether it needed no change for the demands."""
    if previous and (previous.rounding == Rounding.NONE) == (rounding is Rounding.NONE):
        # It may use links or rings that are gone, or be damaged. Then it is simply of no use.
        with contextlib.suppress(Exception):
            if fit := refitted(instance, previous.design, rounder.lp.design):
                price = rounder.audited if rounding is Rounding.NONE else rounder.rounded_up
                return price(fit[0]), fit[1]
    return None, False


def _is_settled(previous: Previous | None, old: Priced | None, lp: Priced) -> bool:
    """A finished search is not repeated while nothing that it depends on has moved."""
    if not previous or not old or previous.cut_short or previous.rounding != Rounding.OPTIMISED:
        return False
    return math.isclose(old.total, previous.total) and math.isclose(lp.total, previous.lp_total)


def _checked_bound(bound: float, cheapest_found: float) -> float:
    if bound > cheapest_found * (1 + OPTIMALITY_GAP) + 1e-6 * (cheapest_found == 0):
        raise SolverError(f"The bound {bound} lies above a design that costs {cheapest_found}")
    return min(bound, cheapest_found)
