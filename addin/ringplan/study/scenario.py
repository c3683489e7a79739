"""Solve one scenario: the LP, then the rounding that was asked for."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError, too_many
from ringplan.crash_log import explain_crash
from ringplan.model.base import Base
from ringplan.model.design import Design
from ringplan.model.history import Previous
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Priced, Reason, Status
from ringplan.model.plan import ArchitectureName, Rounding, Settings
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock, now
from ringplan.optimise.compiled import telling_of_compiling
from ringplan.optimise.flows import OPTIMALITY_GAP, closed
from ringplan.optimise.simplex import SolverError
from ringplan.study.consequences import with_consequences
from ringplan.study.free_items import at_nominal_prices, free_items_bought
from ringplan.study.obstacles import obstacles
from ringplan.study.rounding import Rounder, audited, if_sound, shortened, with_design
from ringplan.study.warm_start import Old, borrowed, full_search_of, old_design
from ringplan.study.within_capacity import within_capacity

# The same for both whole roundings, so that they start from the same LP solution.
_LP_SHARE_OF_TIME = {Rounding.NONE: 0.85, Rounding.UP: 0.55, Rounding.OPTIMISED: 0.55}
_MESH_LP_SHARE_OF_TIME = 0.65  # at least: its bound comes late, and its search is quick


def solve_scenario(
    instance: Instance,
    settings: Settings,
    clock: Clock,
    previous: Previous | None = None,
    hints: Sequence[Design] = (),
) -> Outcome:
    """The instance must be free of ``obstacles``."""
    started = now()
    clock = replace(clock, effort=settings.effort, seed=settings.seed)
    try:
        with (
            telling_of_compiling(clock.journal.report),
            clock.within(settings.time_limit) as limited,
        ):
            outcome = _free_design(instance, settings.rounding, previous, hints)
            outcome = outcome or _design(instance, settings.rounding, limited, previous)
            outcome = _without_needless_orders(outcome, settings.rounding, limited, previous, hints)
        return with_consequences(replace(outcome, seconds=now() - started))
    except NoDesignError as error:
        outcome = Outcome.without_design(instance, error.reason, error.problems)
    except MemoryError:
        raise  # the crew may try again with more
    except Exception as error:  # the other scenarios' designs must not be lost with this one
        outcome = fault_of(instance, error)
    return replace(outcome, seconds=now() - started)


def fault_of(instance: Instance, error: Exception) -> Outcome:
    text = f"{error}. This is a fault in ringplan, not in the workbook: please report it."
    text = text if isinstance(error, SolverError) else explain_crash(error)
    return Outcome.without_design(instance, Reason.FAULT, [Problem(text, instance.scenario.place)])


def _without_needless_orders(
    outcome: Outcome,
    rounding: Rounding,
    clock: Clock,
    previous: Previous | None,
    hints: Sequence[Design],
) -> Outcome:
    """The outcome, or one that costs less, or as much with fewer things that have no price."""
    instance, final = outcome.instance, outcome.final
    if not final or not instance.systems or not free_items_bought(final.bill):
        return outcome
    if clock.expired():
        return replace(outcome, cut_short=True)
    nominal = at_nominal_prices(instance)
    names = previous.ring_names if previous else {}
    start = Previous({}, rounding, final.design, final.total, 0, ring_names=names)
    try:
        again = _free_design(nominal, rounding, start, hints)
        again = again or _design(nominal, rounding, clock.silent(), start)
    except NoDesignError:
        return replace(outcome, cut_short=outcome.cut_short or clock.expired())
    assert again.final
    found = audited(instance, again.final.design, names, whole=final.bill.whole)
    buys_less = free_items_bought(found.bill) < free_items_bought(final.bill)
    is_cheaper = not closed(final.total, found.total)
    if is_cheaper or (buys_less and closed(found.total, final.total)):
        if rounding is Rounding.UP and outcome.up_cost == final.total:
            outcome = replace(outcome, up_cost=found.total)  # the second pass is part of ``up``
        outcome = with_design(outcome, found)
    return replace(outcome, cut_short=outcome.cut_short or again.cut_short)


def _free_design(
    instance: Instance, rounding: Rounding, previous: Previous | None, hints: Sequence[Design]
) -> Outcome | None:
    """Equipment that is nearly full is hard to load, but the design that it came from fits."""
    names = previous.ring_names if previous else {}
    for design in () if rounding is Rounding.NONE else hints:
        final = borrowed(instance, design, names, math.inf)
        if not final or final.total:
            continue
        final = shortened(instance, final, names)
        if lp := if_sound(instance, final.design, names, whole=False):
            return Outcome(
                instance, Status.OPTIMAL, final=final, lp=lp, lower_bound=0.0, lp_bound=0.0
            )
    return None


def _fitted(rounder: Rounder, best: Priced, rounding: Rounding, clock: Clock) -> Priced:
    """Further tries where the bound says that the equipment may be enough."""
    if rounding is Rounding.UP:
        with clock.share(0.4) as searching:
            if not (
                found := rounder.optimised(best, replace(searching, effort=1), quick=True)[0]
            ).total:
                return found
    # The installed equipment may be a pasted result. Solve from nothing, and lay that design on it.
    bare = replace(rounder.instance, base=Base())
    if obstacles(bare):
        return best
    with contextlib.suppress(NoDesignError):
        # It may have been found in any of these ways.
        for way, effort in dict.fromkeys(
            [(Rounding.UP, 1), (rounding, 1), (rounding, clock.effort)]
        ):
            afresh = _design(bare, way, replace(clock, effort=effort), None).final
            if afresh:
                laid = borrowed(rounder.instance, afresh.design, rounder.ring_names, best.total)
                best = laid or best
            if not best.total:
                break
    return best


def _design(
    instance: Instance, rounding: Rounding, clock: Clock, previous: Previous | None
) -> Outcome:
    return designed(instance, rounding, clock, previous)[0]


def designed(
    instance: Instance, rounding: Rounding, clock: Clock, previous: Previous | None
) -> tuple[Outcome, Rounder]:
    """The outcome, and the LP that it comes from."""
    started = now()
    spendable = max(clock.seconds_left - _seconds_to_read_back(instance), clock.seconds_left / 2)
    share = _LP_SHARE_OF_TIME[rounding]
    if instance.scenario.architecture is ArchitectureName.MESH and not instance.systems:
        share = max(share, _MESH_LP_SHARE_OF_TIME)
    with clock.within(spendable * share) as relaxing:
        is_whole = rounding is not Rounding.NONE
        relaxation = architecture_of(instance).relax(instance, relaxing, as_guide=is_whole)
    lp_done = now()

    rounder = Rounder(instance, relaxation, previous.ring_names if previous else {})
    lp = rounder.lp
    if refusal := too_many(instance, sum(each.count for each in lp.bill.systems)):
        raise refusal
    up = None if rounding is Rounding.NONE else rounder.up
    old = old_design(rounder, previous, rounding, clock)
    clock.journal.end_stage("first design, audited", (up or lp).total, relaxation.lower_bound)
    # Reading back and auditing a search's result will take about as long as this just did.
    with clock.within(clock.seconds_left - (now() - lp_done)) as searching:
        may_fit = bool(up and instance.base.systems and not instance.base.circuits.routes)
        may_fit &= relaxation.lower_bound == 0
        with searching.share(0.4 if may_fit else 1) as own:
            final, bound = _best(rounder, rounding, old, own)
        if may_fit and bound == 0 < final.total and not searching.expired():
            final = _fitted(rounder, final, rounding, searching)
            if rounding is Rounding.UP:
                up = final
    found, final = final, shortened(instance, final, rounder.ring_names)
    if found is up and rounding is Rounding.UP:
        if not instance.systems and not closed(up.total, final.total):
            final = up  # the paper's rounding is a yardstick, and keeps its cost
        up = final
    if found is lp:
        lp = final
    if rounder.shortfall(lp) or final.total < lp.total * (1 - OPTIMALITY_GAP):
        lp = rounder.audited(final.design)  # the whole design has overtaken an unfinished LP

    lp_bound = checked_bound(relaxation.lower_bound, min(lp.total, final.total))
    bound = checked_bound(bound, final.total)
    clock.journal.end_stage("final design, audited", final.total, bound)
    cut_short = clock.journal.cut_short and not (may_fit and final.total == 0)
    full_search = None
    if rounding is Rounding.OPTIMISED and not cut_short:
        full_search = (old and old.full_search) or full_search_of(instance, final, lp)
    outcome = Outcome(
        instance,
        Status.OPTIMAL if closed(final.total, bound) else Status.FEASIBLE,
        final=final,
        lp=lp,
        lower_bound=bound,
        lp_bound=lp_bound,
        lp_seconds=lp_done - started,
        up_cost=up.total if up and not rounder.shortfall(up) else None,
        old_design_cost=old.priced.total if old and old.same_volumes else None,
        cut_short=cut_short,
        full_search=full_search,
    )
    return outcome, rounder


def _best(
    rounder: Rounder, rounding: Rounding, old: Old | None, clock: Clock
) -> tuple[Priced, float]:
    """The design and its bound."""
    bound = rounder.relaxation.lower_bound
    kept = old.priced if old and old.may_be_kept else None
    whole = rounding is not Rounding.NONE
    best = rounder.up if whole else rounder.lp
    if rounder.shortfall(best):
        try:
            best = within_capacity(rounder, clock, whole=whole)
        except NoDesignError:
            if not kept:
                raise
            best = kept
    if rounding is Rounding.OPTIMISED:
        if old and old.full_search:
            best, bound = rounder.optimised(rounder.cheapest([old.priced, best]), clock, quick=True)
        else:
            best, bound = rounder.optimised(best, clock, old=kept)
    return rounder.cheapest([kept, best]) if kept else best, bound


def _seconds_to_read_back(instance: Instance) -> float:
    """Roughly, for turning an LP solution into routes and auditing them. It cannot be cut short."""
    return 1.5e-4 * len(instance.demands) * math.sqrt(len(instance.nodes))


def checked_bound(bound: float, cheapest_found: float) -> float:
    if bound > cheapest_found * (1 + OPTIMALITY_GAP) + 1e-6 * (cheapest_found == 0):
        raise SolverError(f"The bound {bound} lies above a design that costs {cheapest_found}")
    return min(bound, cheapest_found)
