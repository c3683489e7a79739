"""Make each scenario ready to solve. A step in a chain waits for the design before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError
from ringplan.architectures.trimming import wanted_by
from ringplan.model.base import INSTALLED
from ringplan.model.design import Design
from ringplan.model.history import Previous
from ringplan.model.instance import Instance, apply_scenario
from ringplan.model.outcome import Outcome, Reason
from ringplan.model.plan import Plan, Rounding, Scenario
from ringplan.model.problems import Problem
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
    return [_prepared(plan, each, (solved or {}).get(each.builds_on)) for each in scenarios]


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


def _prepared(plan: Plan, scenario: Scenario, base: Outcome | None) -> Prepared:
    instance, hints = apply_scenario(plan, scenario), tuple[Design, ...]()
    if scenario.builds_on in ("", INSTALLED):
        refusal = obstacles(instance)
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
        earlier = base.instance
        circuits = architecture_of(earlier).trimmed(earlier, base.final.design, wanted_by(instance))
        left = replace(
            earlier.base, systems=base.final.bill.systems, circuits=replace(circuits, rings=())
        )
        refusal, hints = obstacles(instance := apply_scenario(plan, scenario, left)), (circuits,)
    why = (refusal.problems, refusal.reason) if refusal else ((), Reason.IMPOSSIBLE)
    return Prepared(instance, *why, plan.previous(scenario), hints)
