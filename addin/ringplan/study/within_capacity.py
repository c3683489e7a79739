"""When the usual steps break a Max capacity: mend that, or prove that nothing can."""

import contextlib
import math
from dataclasses import replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError, not_found
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced, Reason
from ringplan.model.plan import ArchitectureName
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import UndecidedError
from ringplan.study.rounding import Rounder


def within_capacity(rounder: Rounder, clock: Clock, *, whole: bool) -> Priced:
    """A design that keeps every limit. ``NoDesignError`` says why there is none."""
    instance, architecture = rounder.instance, architecture_of(rounder.instance)
    nearest = rounder.up if whole else rounder.lp
    if any(link.name in instance.spurs for link in rounder.shortfall(nearest)):
        raise _lacking(instance, nearest, is_proved=_spurs_are_sized_exactly(rounder))
    try:
        # A proof on fractions is quick, so it comes before a search that could use up the time.
        if rounder.shortfall(rounder.lp):
            with contextlib.suppress(*[UndecidedError] * whole):
                design = architecture.feasible_design(instance, clock, whole=False)
                if not design:
                    raise _lacking(instance, rounder.improved(nearest, clock) if whole else nearest)
        if whole:
            nearest = _searched(rounder, clock)
            if not rounder.shortfall(nearest):
                return nearest
            design = architecture.feasible_design(instance, clock, whole=True)
    except UndecidedError:
        error = not_found(instance, "within Max capacity", clock)
        if error.reason is Reason.REFUSED and rounder.shortfall(nearest):
            error = _lacking(instance, nearest, is_proved=False)
        raise error from None
    if not design:
        raise _lacking(instance, nearest)
    # The exact search stops at its first design, which may be a dear one.
    if whole:
        design = rounder.relaxation.rounded_up(design)
    found = rounder.audited(design, whole=whole)
    if instance.scenario.max_rings:
        rounder = _relaxed_again(rounder, instance.on_rings(found.design.rings), clock)
    return rounder.improved(found, clock) if whole else rounder.cheapest([rounder.lp, found])


def _spurs_are_sized_exactly(rounder: Rounder) -> bool:
    """The packing of circuits into a ring design's spur lines proves nothing."""
    instance = rounder.instance
    if instance.scenario.architecture is not ArchitectureName.RING:
        return True
    is_plain = instance.scenario.max_fill == 1 and not any(t.rate for t in instance.all_terms)
    return is_plain or any(link.name in instance.spurs for link in rounder.shortfall(rounder.lp))


def _searched(rounder: Rounder, clock: Clock) -> Priced:
    """The usual search, and then one with tighter limits, whose LP brings in more detours."""
    with clock.share(0.5) as searching:
        nearest = rounder.improved(rounder.up, searching)
    if not (short := rounder.shortfall(nearest)):
        return nearest
    instance = rounder.instance
    links = tuple(
        replace(link, max_capacity=max(0, link.max_capacity - math.ceil(short[link]) - 2))
        if link in short and link.max_capacity
        else link
        for link in instance.links
    )
    if instance.scenario.max_rings:  # choosing the rings again would take too long
        instance = instance.on_rings(nearest.design.rings)
    with clock.share(0.5) as retrying:
        tighter = _relaxed_again(rounder, replace(instance, links=links), retrying)
        return rounder.cheapest([nearest, tighter.improved(tighter.up, retrying)])


def _relaxed_again(rounder: Rounder, narrower: Instance, clock: Clock) -> Rounder:
    with clock.share(0.4) as relaxing:
        return replace(rounder, relaxation=architecture_of(narrower).relax(narrower, relaxing))


def _lacking(instance: Instance, nearest: Priced, *, is_proved: bool = True) -> NoDesignError:
    """The amounts are those of a real design, so raising the limits by them is enough."""
    problems = []
    verdict = (
        "Max capacity cannot be met" if is_proved else "No design was found within Max capacity"
    )
    for link, short in nearest.bill.shortfall(instance.links).items():
        enough = math.ceil(nearest.bill.links[link.name].capacity - 1e-6)
        enough += instance.base.capacity_set_aside(link.name)
        text = (
            f"{verdict}: in the nearest design, link '{link.name}' is short by "
            f"{instance.unit.amount(short, of_capacity=True)}. Raise it to {enough}, or add links."
        )
        problems.append(Problem(text, link.capacity_place))
    return NoDesignError(Reason.IMPOSSIBLE if is_proved else Reason.REFUSED, *problems)
