"""What solving one scenario came to."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from ringplan.model.bill import Bill
from ringplan.model.design import Design, Route
from ringplan.model.failures import Impact
from ringplan.model.history import Foresight, FullSearch
from ringplan.model.instance import Instance
from ringplan.model.problems import Problem
from ringplan.model.service import Service


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    NO_DESIGN = "no design"


class Reason(StrEnum):
    """Why a scenario has no design."""

    IMPOSSIBLE = "proved impossible"
    OUT_OF_TIME = "out of time"
    STOPPED = "stopped"
    TOO_LARGE = "too many systems"
    NO_BASE = "nothing to build on"
    REFUSED = "options conflict"
    FAULT = "fault in ringplan"


@dataclass(frozen=True)
class Priced:
    """A design that has passed the audit, with its bill."""

    design: Design
    bill: Bill

    @property
    def total(self) -> float:
        return self.bill.cost.total


@dataclass(frozen=True)
class Outcome:
    """``final`` is the design at the rounding asked for. Without one, ``problems`` says why."""

    instance: Instance
    status: Status
    seconds: float = 0.0
    final: Priced | None = None
    lp: Priced | None = None
    lower_bound: float | None = None
    problems: tuple[Problem, ...] = ()
    lp_seconds: float = 0.0
    up_cost: float | None = None  # by the paper's rounding
    old_design_cost: float | None = None  # of the previous design, if it still does the job
    cut_short: bool = False  # by the time limit, or on request
    reason: Reason | None = None
    lp_bound: float | None = None  # on the LP. ``lower_bound`` may count whole equipment too
    taken_from: str = ""  # the scenario whose search found ``final``, if that was another
    impacts: tuple[Impact, ...] = ()  # of each failure on ``final``, the worst first
    demand_costs: tuple[float, ...] = ()  # each demand's share of its cost
    service: tuple[Service, ...] = ()  # of each demand, unless a link in use has no length
    # In 1+1 with whole systems, each part of a route with its second path from end to end.
    pairs: tuple[tuple[Route, Route | None], ...] = ()
    full_search: FullSearch | None = None  # this solve's, or the one that it went on from
    foresight: Foresight | None = None  # with it, ``lower_bound`` is on its present value

    @classmethod
    def without_design(
        cls, instance: Instance, reason: Reason, problems: Iterable[Problem]
    ) -> "Outcome":
        hurried = reason in (Reason.OUT_OF_TIME, Reason.STOPPED)
        return cls(
            instance, Status.NO_DESIGN, problems=tuple(problems), cut_short=hurried, reason=reason
        )

    @property
    def name(self) -> str:
        return self.instance.scenario.name

    @property
    def gap(self) -> float | None:
        """How far the design lies above the bound, as a fraction of the bound."""
        if self.final is None or self.lower_bound is None:
            return None
        if self.status is Status.OPTIMAL:
            return 0.0
        cost = self.foresight.present_value if self.foresight else self.final.total
        if self.foresight and cost <= self.lower_bound:
            return 0.0
        return cost / self.lower_bound - 1 if self.lower_bound else None

    @property
    def fingerprint(self) -> str:
        """Of all the inputs that its design depends on."""
        return self.foresight.fingerprint if self.foresight else self.instance.fingerprint()
