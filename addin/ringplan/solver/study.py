"""Run a plan's scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ringplan.model.instance import Instance, apply_scenario
from ringplan.model.outcome import Outcome, Status
from ringplan.model.plan import Plan, Scenario
from ringplan.model.problems import Problem
from ringplan.solver.control import Control, never
from ringplan.solver.feasibility import obstacles
from ringplan.solver.scenario import solve_scenario


class Observer:
    """Hears how a study is going. This one does nothing about it."""

    def warned(self, problems: Sequence[Problem]) -> None:
        """Notices, and the reasons why some scenarios will get no design."""

    def progressed(self, scenario: str, number: int, count: int, text: str) -> None:
        pass

    def finished(self, outcome: Outcome) -> None:
        pass


@dataclass(frozen=True)
class Prepared:
    instance: Instance
    obstacles: tuple[Problem, ...]


def prepare(plan: Plan, scenarios: Sequence[Scenario]) -> list[Prepared]:
    instances = [apply_scenario(plan, scenario) for scenario in scenarios]
    return [Prepared(instance, tuple(obstacles(instance))) for instance in instances]


def findings(prepared: Sequence[Prepared]) -> list[Problem]:
    """The scenarios' notices, then each obstacle once, with the scenarios that it stops."""
    stopped: dict[Problem, list[str]] = {}
    for each in prepared:
        for problem in each.obstacles:
            stopped.setdefault(problem, []).append(f"'{each.instance.scenario.name}'")
    return [notice for each in prepared for notice in each.instance.notices] + [
        replace(problem, message=f"{problem.message} No design for {', '.join(names)}.")
        for problem, names in stopped.items()
    ]


def solve_plan(
    plan: Plan,
    scenarios: Sequence[Scenario],
    observer: Observer,
    stop_requested: Callable[[], bool] = never,
) -> list[Outcome]:
    prepared = prepare(plan, scenarios)
    observer.warned(findings(prepared))
    outcomes = []
    for number, each in enumerate(prepared, 1):
        scenario = each.instance.scenario

        def report(text: str, name: str = scenario.name, number: int = number) -> None:
            observer.progressed(name, number, len(prepared), text)

        if each.obstacles:
            outcome = Outcome(each.instance, Status.NO_DESIGN, problems=each.obstacles)
        elif stop_requested():
            problem = Problem("The run was stopped first. Solve again.", scenario.place)
            outcome = Outcome(each.instance, Status.NO_DESIGN, problems=(problem,))
        else:
            report("starting")
            control = Control(stop_requested=stop_requested, report=report)
            outcome = solve_scenario(each.instance, plan.settings, control)
        observer.finished(outcome)
        outcomes.append(outcome)
    return outcomes
