"""A finished solve is not repeated while no input that it depends on has changed."""

import time

from ringplan.model.history import Previous
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Status
from ringplan.model.plan import Rounding, Settings
from ringplan.optimise.clock import Journal
from ringplan.optimise.flows import closed
from ringplan.study.consequences import with_consequences
from ringplan.study.rounding import if_sound


def recalled(instance: Instance, settings: Settings, previous: Previous | None) -> Outcome | None:
    """The last outcome, priced and audited again."""
    started = time.perf_counter()
    if not previous or not (proof := previous.proof) or previous.cut_short:
        return None
    rounding = settings.rounding
    asked = rounding, settings.effort, settings.seed, instance.fingerprint()
    if asked != (previous.rounding, previous.effort, previous.seed, previous.fingerprint):
        return None
    whole = rounding is not Rounding.NONE
    lp = if_sound(instance, proof.lp, previous.ring_names, whole=False)
    final = if_sound(instance, previous.design, previous.ring_names, whole=whole)
    if not lp or not final:  # the audit has grown stricter since
        return None
    outcome = Outcome(
        instance,
        Status.OPTIMAL if closed(final.total, proof.lower_bound) else Status.FEASIBLE,
        time.perf_counter() - started,
        final,
        lp,
        min(proof.lower_bound, final.total),
        up_cost=proof.up_cost,
        old_design_cost=final.total,
        lp_bound=proof.lp_bound,
        full_search=previous.full_search,
    )
    Journal(outcome.name).end_stage("recalled, audited", final.total, outcome.lower_bound)
    return with_consequences(outcome)
