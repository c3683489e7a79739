"""Solve a plan as a caller asks for it: the step that the API, batch mode and the button share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ringplan.model.outcome import Outcome
from ringplan.model.plan import Plan, Rounding, Scenario
from ringplan.model.problems import InputError, listing
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.maps.atlas import Atlas
from ringplan.sheets.maps.layout import Drawing, place_drawing
from ringplan.sheets.parse.values import Unreadable, as_choice
from ringplan.sheets.report.run import Run
from ringplan.study.crew import Crew
from ringplan.study.runner import Observer, Solving

__all__ = ["Job", "Observer", "Request"]


@dataclass(frozen=True)
class Request:
    """What overrides the workbook. No ``scenarios`` means all of them."""

    scenarios: Sequence[str] = ()
    rounding: str | None = None
    time_limit: float | None = None
    effort: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"The time limit is {self.time_limit:g}. Give seconds above 0.")
        _check_whole(schema.EFFORT, self.effort)
        _check_whole(schema.SEED, self.seed)
        if self.rounding is not None:
            assert isinstance(schema.ROUNDING.kind, schema.Choice)
            try:
                object.__setattr__(self, "rounding", as_choice(self.rounding, schema.ROUNDING.kind))
            except Unreadable as reason:
                raise InputError(f"Rounding {reason}") from None


def _check_whole(setting: schema.Column, value: object) -> None:
    kind = setting.kind
    assert isinstance(kind, schema.Number)
    if value is not None and value not in range(int(kind.least), int(kind.most) + 1):
        raise InputError(f"{setting.name} is {value!r}. Give {kind.describe()}.")


class Job:
    """With a crew of workers, the solving starts at once, and ``finish`` waits for it.

    With an ``atlas``, maps are drawn into it while this process would otherwise wait.
    """

    def __init__(
        self, plan: Plan, request: Request, crew: Crew | None = None, atlas: Atlas | None = None
    ) -> None:
        settings = replace(
            plan.settings,
            rounding=Rounding(request.rounding or plan.settings.rounding),
            time_limit=request.time_limit or plan.settings.time_limit,
            effort=int(request.effort or plan.settings.effort),
            seed=int(plan.settings.seed if request.seed is None else request.seed),
        )
        self.plan = replace(plan, settings=settings)
        self._atlas = atlas
        self._solving = Solving(self.plan, _chosen(plan, request.scenarios), crew or Crew())

    def finish(self, observer: Observer | None = None) -> Run:
        observer = observer or Observer()
        outcomes = self._solving.outcomes(observer, self._draw_ahead)
        evens = self._solving.break_evens(outcomes, observer)
        return Run(self.plan, tuple(outcomes), tuple(evens), atlas=self._atlas or Atlas())

    def _draw_ahead(self, outcome: Outcome) -> None:
        if self._atlas and outcome.final:
            self._atlas.picture(outcome.instance, outcome.final, self._drawing, each_ring=False)

    @cached_property
    def _drawing(self) -> Drawing:
        return place_drawing(self.plan.nodes, self.plan.links)


def _chosen(plan: Plan, names: Sequence[str]) -> list[Scenario]:
    known = {key(scenario.name): scenario for scenario in plan.scenarios}
    if unknown := [f"'{name}'" for name in names if key(name) not in known]:
        choices = listing((f"'{scenario.name}'" for scenario in plan.scenarios), 20)
        raise InputError(f"There is no scenario {listing(unknown)}. Choose from {choices}.")
    wanted = set(map(key, names)) or known.keys()
    return [scenario for name, scenario in known.items() if name in wanted]
