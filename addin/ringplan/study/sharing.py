"""Within one run, no scenario is left dearer than another's design that it would allow."""

from collections.abc import Sequence
from dataclasses import replace

from ringplan.model.history import Previous
from ringplan.model.outcome import Outcome, Status
from ringplan.model.plan import Rounding
from ringplan.study.consequences import with_consequences
from ringplan.study.rounding import shortened, with_design
from ringplan.study.warm_start import borrowed


def with_best_design(
    outcome: Outcome, others: Sequence[Outcome], rounding: Rounding, previous: Previous | None
) -> Outcome:
    """The outcome, or the same with a cheaper design from ``others``.

    The paper's own rounding up stays as it is, since it is there to be compared with.
    """
    instance, own = outcome.instance, outcome.final
    is_searched = rounding is Rounding.OPTIMISED or (rounding is Rounding.UP and instance.systems)
    if not own or not is_searched or outcome.status is Status.OPTIMAL or outcome.foresight:
        return outcome
    best, source = own, ""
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
    outcome = with_design(outcome, shortened(instance, best, names))
    return with_consequences(replace(outcome, taken_from=source))
