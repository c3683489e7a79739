"""Make each scenario ready to solve. A step in a chain waits for the design before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError
from ringplan.architectures.trimming import wanted_by
from ringplan.model.base import INSTALLED, Base
from ringplan.model.design import Design
from ringplan.model.history import Previous
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance, apply_scenario
from ringplan.model.outcome import Outcome, Priced, Reason
from ringplan.model.plan import Plan, Rounding, Scenario
from ringplan.model.problems import Problem
from ringplan.study.in_service import cannot_keep, keeping
from ringplan.study.obstacles import obstacles


@dataclass(frozen=True)
class Prepared:
    """``hints`` are whole designs from elsewhere that may fit into the equipment that is there."""

    instance: Instance
    obstacles: tuple[Problem, ...]
    reason: Reason  # if there are any
    previous: Previous | None
    hints: tuple[Design, ...] = ()


def prepare(
    plan: Plan, scenarios: Sequence[Scenario], solved: Mapping[str, Outcome] | None = None
) -> list[Prepared]:
    """A step whose base is not among the ``solved`` gets only the checks that need no base."""
    return [prepared_after(plan, each, (solved or {}).get(each.builds_on)) for each in scenarios]


def findings(prepared: Sequence[Prepared]) -> list[Problem]:
    """The scenarios' notices, then each obstacle once, with the scenarios that it stops."""
    stopped: dict[Problem, list[str]] = {}
    for each in prepared:
        for problem in each.obstacles:
            stopped.setdefault(problem, []).append(f"'{each.instance.scenario.name}'")
    notices = dict.fromkeys(notice for each in prepared for notice in each.instance.notices)
    return list(notices) + [
        replace(problem, message=f"{problem.message} No design for {', '.join(names)}.")
        for problem, names in stopped.items()
    ]


def prepared_after(plan: Plan, scenario: Scenario, base: Outcome | None) -> Prepared:
    """``base`` is the outcome of the step that it builds on, if that has been solved."""
    instance, hints = first_instance(plan, scenario), tuple[Design, ...]()
    if scenario.builds_on in ("", INSTALLED):
        refusal = cannot_keep(plan, instance) or obstacles(instance)
        if scenario.builds_on:  # it may have been pasted from one of them
            hints = tuple(e.design for e in plan.history.values() if e.rounding != Rounding.NONE)
    elif plan.settings.rounding is Rounding.NONE:
        text = (
            f"Rounding 'none' leaves fractions of systems in '{scenario.builds_on}', which no step "
            "can build on. Set Rounding to up or optimised."
        )
        refusal = NoDesignError(Reason.REFUSED, Problem(text, scenario.place))
    elif not base:
        refusal = obstacles(instance, awaits_its_base=True)
    elif not base.final:
        text = f"It builds on '{base.name}', which has no design."
        reason = Reason.STOPPED if base.reason is Reason.STOPPED else Reason.NO_BASE
        refusal = NoDesignError(reason, Problem(text, scenario.place))
    else:
        instance = instance_after(plan, scenario, base.instance, base.final)
        refusal = obstacles(instance)
        hints = (_kept(base.instance, base.final.design, instance),)
    why = (refusal.problems, refusal.reason) if refusal else ((), Reason.IMPOSSIBLE)
    return Prepared(instance, *why, plan.previous(scenario), hints)


def first_instance(plan: Plan, scenario: Scenario) -> Instance:
    """On what is installed and in service, if it builds on that, and else on nothing."""
    instance = apply_scenario(plan, scenario)
    if scenario.builds_on != INSTALLED or not plan.in_service.routes:
        return instance
    return keeping(instance, plan.in_service)


def instance_after(plan: Plan, scenario: Scenario, earlier: Instance, final: Priced) -> Instance:
    """On the equipment and the circuits that an earlier step has left."""
    circuits = _kept(earlier, final.design, apply_scenario(plan, scenario))
    left = replace(earlier.base, systems=final.bill.systems, circuits=replace(circuits, rings=()))
    return apply_scenario(plan, scenario, left)


def horizon_of(plan: Plan, steps: Sequence[Scenario], first: Instance) -> Horizon:
    """Each later step on the first one's base, with the circuits that stay until then."""
    instances = [first]
    old = plan.installed if steps[0].builds_on == INSTALLED else ()
    if steps[0].builds_on not in ("", INSTALLED):
        old = (*first.base.systems, *first.base.set_aside)
    for scenario in steps[1:]:
        instance = apply_scenario(plan, scenario, Base(old))
        if instances[-1].base.circuits.routes:
            circuits = _kept(instances[-1], instances[-1].base.circuits, instance)
            instance = replace(instance, base=replace(instance.base, circuits=circuits))
        instances.append(instance)
    return Horizon(tuple(instances), tuple(map(plan.weight_of, steps)))


def _kept(earlier: Instance, design: Design, later: Instance) -> Design:
    """Where a demand has fallen, its longest circuits are released."""
    kept = architecture_of(earlier).trimmed(earlier, design, wanted_by(later))
    return replace(kept, purchases=())
