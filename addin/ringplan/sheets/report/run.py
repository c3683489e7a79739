"""Everything that one press of Solve has to report."""

import datetime
from dataclasses import dataclass, field

from ringplan.model.break_even import BreakEven
from ringplan.model.outcome import Outcome
from ringplan.model.plan import Plan
from ringplan.model.problems import Problem
from ringplan.sheets.maps.atlas import Atlas
from ringplan.sheets.report.service import service_notices


@dataclass(frozen=True)
class Run:
    """``plan`` has the settings that were used, and all its scenarios, solved or not."""

    plan: Plan
    outcomes: tuple[Outcome, ...]
    break_even: tuple[BreakEven, ...] = ()
    solved_at: datetime.datetime = field(default_factory=datetime.datetime.now)
    atlas: Atlas = field(default_factory=Atlas, compare=False)

    @property
    def errors(self) -> list[tuple[str, Problem]]:
        """Why scenarios have no design, each with the scenario's name."""
        return [(each.name, problem) for each in self.outcomes for problem in each.problems]

    @property
    def notices(self) -> list[Problem]:
        """The notices and the warnings."""
        own = (notice for each in self.outcomes for notice in each.instance.notices)
        return [*self.plan.notices, *dict.fromkeys(own), *service_notices(self.outcomes)]
