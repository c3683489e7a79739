"""Which designs do the same job, so that their costs may be set side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from ringplan.model.outcome import Outcome
from ringplan.model.plan import Scenario
from ringplan.sheets.report.orders import steps_among
from ringplan.sheets.report.run import Run

Solved = tuple[Scenario, float]  # with its total


@dataclass(frozen=True)
class Contest:
    """Whole networks of systems, or of the built-in equipment.

    ``rivals`` do the job of ``reference``, and the cheapest is first. The others stand ``apart``.
    """

    reference: Scenario
    rivals: tuple[Solved, ...]
    apart: tuple[Solved, ...]

    @property
    def best(self) -> Scenario:
        return self.rivals[0][0]

    @property
    def least(self) -> float:
        return self.rivals[0][1]


def whole_networks(run: Run) -> list[Outcome]:
    """Not what a step adds, nor a first step that spends more now to save later."""
    return [
        each for each in run.outcomes if not each.instance.scenario.builds_on and not each.foresight
    ]


def contests_of(run: Run) -> list[Contest]:
    """That of systems comes first. There is none if prices on two scales were added up."""
    if run.plan.mixes_price_scales:
        return []
    solved = [(o.instance.scenario, o.final.total) for o in whole_networks(run) if o.final]
    of_systems = [each for each in solved if each[0].systems]
    built_in = [each for each in solved if not each[0].systems]
    return [_contest(run, group) for group in (of_systems, built_in) if group]


def _contest(run: Run, solved: Sequence[Solved]) -> Contest:
    reference = _reference(run, solved)
    rivals = sorted(_rivals(reference, solved), key=_rank)
    apart = [each for each in solved if each not in rivals]
    return Contest(reference, tuple(rivals), tuple(apart))


def _rank(rival: Solved) -> tuple[float, bool, bool]:
    """Of two equal totals, the one with fewer restrictions wins."""
    scenario, total = rival
    return float(f"{total:.12g}"), scenario.manual, scenario.prerouted


def _reference(run: Run, solved: Sequence[Solved]) -> Scenario:
    """The scenario whose rivals are compared: the first, by preference one with no factors."""
    scenarios = [scenario for scenario, _ in solved]
    if steps_among(run.outcomes):  # an early year often has no rival, while a later one has
        scenarios = [each for each in scenarios if len(_rivals(each, solved)) > 1] or scenarios
    return next((each for each in scenarios if _what_if(each) == (1, 1)), scenarios[0])


def _rivals(first: Scenario, solved: Sequence[Solved]) -> list[Solved]:
    """Scenarios with other demands, protection, fill or mesh prices are what-ifs, and no rivals."""
    return [
        (scenario, total)
        for scenario, total in solved
        if _task(scenario) == _task(first)
        and scenario.mesh_price_factor in (1, first.mesh_price_factor)
    ]


def differences(apart: Sequence[Scenario], first: Scenario) -> list[str]:
    """Why these scenarios are no rivals to the first."""
    applies = {
        "other price or demand factors": any(_what_if(s) != _what_if(first) for s in apart),
        "other demands": any(each.demands != first.demands for each in apart),
        "another Survive": any(each.survives_sites != first.survives_sites for each in apart),
        "another Max fill": any(each.max_fill != first.max_fill for each in apart),
    }
    return [text for text in applies if applies[text]]


def _task(scenario: Scenario) -> tuple[object, ...]:
    return scenario.demands, scenario.demand_factor, scenario.survives_sites, scenario.max_fill


def _what_if(scenario: Scenario) -> tuple[float, float]:
    return scenario.demand_factor, scenario.mesh_price_factor
