"""The questions that every architecture answers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from ringplan.model.bill import Bill
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.outcome import Priced
from ringplan.model.problems import Problem
from ringplan.model.service import Risk, Service
from ringplan.optimise.clock import Clock

Ends = tuple[str, str]
Volumes = Mapping[DemandKey, int]
Losses = dict[str, list[Route]]  # by site, each route with the volume that it loses
Touching = Mapping[str, Sequence[Route]]  # the routes that pass or end at each site
Usage = tuple[
    float, Mapping[DemandKey, float]
]  # the cost of something, and each demand's use of it


class Staging(Protocol):
    """A plan for steps that are designed together."""

    def design_for(
        self, number: int, instance: Instance, names: Mapping[str, str]
    ) -> Design | None:
        """Of one step, on what the steps before it have left, or None if it has none.

        ``names`` are those that its rings were given in those steps.
        """


class Relaxation(Protocol):
    """A solved LP, with the ways from it to integer designs."""

    @property
    def design(self) -> Design:
        """Its routes may carry fractions, and may overflow a Max capacity."""

    @property
    def lower_bound(self) -> float:
        """Proved over all allowed rings or paths."""

    def rounded_up(self, design: Design | None = None) -> Design:
        """A quick integer design near the LP's own, or near the one given."""

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterable[Design]:
        """What one round of its schedule finds from an integer design.

        ``quick`` asks for a short search that stays near ``start``. A second solve sets it, with
        the old design as ``start``, and so do trial solves such as break-even's.
        """

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, Iterable[Design]]:
        """On a tiny network, a bound on integer designs, and any that cost less than ``total``."""

    def cut_bound(self, total: float, clock: Clock) -> float:
        """A bound on integer designs that counts whole equipment. One design costs ``total``."""

    def stagings(
        self, horizon: Horizon, at_once: Priced, clock: Clock, *, may_search: bool
    ) -> Iterable[Staging]:
        """If it is the LP of the horizon's envelope: ways to buy a design of that in steps.

        The first is ``at_once`` itself. The others come from a search on the present value.
        """


class Architecture(Protocol):
    def unprotectable(self, instance: Instance) -> tuple[Sequence[Demand], str]:
        """The demands that it cannot protect though no single cut parts their ends, and why."""

    def unmet_rules(self, instance: Instance) -> Iterable[Problem]:
        """For each demand whose circuits or limits it cannot meet, the least that would do."""

    def relax(
        self,
        instance: Instance,
        clock: Clock,
        earlier: Relaxation | None = None,
        *,
        as_guide: bool = False,
    ) -> Relaxation:
        """Solve the LP. ``earlier``, for an instance with other node prices, may speed that up.

        ``as_guide`` to whole designs, it may stop short where their cost will lie far above it.
        """

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        """Any design within every limit, or None if there is none. Else ``UndecidedError``."""

    def bill(self, instance: Instance, design: Design, *, whole: bool) -> Bill:
        """The least that the design needs."""

    def usage(self, instance: Instance, priced: Priced) -> Iterable[Usage]:
        """The whole bill, in pieces that can be shared among the demands."""

    def site_losses(self, instance: Instance, priced: Priced, touching: Touching) -> Losses:
        """For each site, which of the traffic that passes it is lost when it fails."""

    def service(
        self, instance: Instance, priced: Priced, risks: Sequence[Risk]
    ) -> Iterable[tuple[Route, Service]]:
        """Of every route. Downtime counts the single and the double failures."""

    def shortened(self, instance: Instance, priced: Priced) -> Design:
        """The design with its traffic on shorter ways, where the same equipment carries that."""

    def trimmed(self, instance: Instance, design: Design, volumes: Volumes) -> Design:
        """A whole design's circuits, with no more than these volumes. The longest go first."""
