"""Within one run, no scenario is left dearer than another's design that it would allow."""

from collections.abc import Sequence
from dataclasses import replace

from ringplan.architectures import architecture_of
from ringplan.model.history import Previous
from ringplan.model.outcome import Outcome, Status
from ringplan.model.plan import Rounding
from ringplan.optimise.flows import closed
from ringplan.study.consequences import with_consequences
from ringplan.study.rounding import shortened
from ringplan.study.warm_start import borrowed


def with_best_design(
    outcome: Outcome, others: Sequence[Outcome], rounding: Rounding, previous: Previous | None
) -> Outcome:
    """The outcome, or the same with a cheaper design from ``others``.

    The paper's own rounding up stays as it is, since it is there to be compared with.
    """
    instance, own, lp = outcome.instance, outcome.final, outcome.lp
    is_searched = rounding is Rounding.OPTIMISED or (rounding is Rounding.UP and instance.systems)
    if not own or not lp or not is_searched or outcome.status is Status.OPTIMAL:
        return outcome
    best, source, architecture = own, "", architecture_of(instance)
    names = previous.ring_names if previous else {}
    for other in others:
        if (
            not other.final
            or other.instance.scenario.architecture != instance.scenario.architecture
        ):
            continue
        mine, theirs = ((i.equipment, i.demands, i.base) for i in (instance, other.instance))
        if mine == theirs and other.final.total >= best.total:
            continue
        if priced := borrowed(instance, other.final.design, names, best.total, own.design):
            best, source = priced, other.name
    if not source:
        return outcome
    best = shortened(instance, best, names)
    bound = min(best.total, outcome.lower_bound or 0)
    if best.total < lp.total:  # it has overtaken an unfinished LP
        lp = replace(best, bill=architecture.bill(instance, best.design, whole=False))
    status = Status.OPTIMAL if closed(best.total, bound) else Status.FEASIBLE
    return with_consequences(
        replace(outcome, final=best, lp=lp, lower_bound=bound, status=status, taken_from=source)
    )
