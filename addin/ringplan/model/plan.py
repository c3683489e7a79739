"""Everything that a workbook asks for, after checking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from ringplan.model.account import Account
from ringplan.model.base import INSTALLED
from ringplan.model.design import Design
from ringplan.model.history import Previous
from ringplan.model.network import LENGTH_SLACK, MAX_RING_NODES, Demand, Link, ManualRing, Node
from ringplan.model.prices import Equipment, Prices
from ringplan.model.problems import NOWHERE, Place, Problem
from ringplan.model.service import FibreCuts
from ringplan.model.systems import Placement, System
from ringplan.model.traffic import VC4, TrafficUnit


class ArchitectureName(StrEnum):
    RING = "ring"
    MESH = "mesh"
    ONE_PLUS_ONE = "1+1"


class Rounding(StrEnum):
    OPTIMISED = "optimised"
    UP = "up"
    NONE = "none"


class ResultSheets(StrEnum):
    MAIN = "main"
    ALL = "all"


@dataclass(frozen=True)
class Scenario:
    """One design to make. Empty ``groups`` allow every link."""

    name: str
    architecture: ArchitectureName
    manual: bool = False
    prerouted: bool = False
    groups: tuple[str, ...] = ()
    mesh_price_factor: float = 1.0
    demand_factor: float = 1.0
    max_ring_nodes: int = MAX_RING_NODES
    max_ring_length: float | None = None
    max_rings: int | None = None
    place: Place = field(default=NOWHERE, compare=False)
    systems: tuple[System, ...] = ()  # with none, it has the built-in equipment
    survives_sites: bool = False
    demands: str = ""  # the heading of its volumes, unless they are the plan's usual ones
    builds_on: str = ""  # ``INSTALLED``, or the name of another scenario
    max_fill: float = 1.0  # of each span's working capacity, or of a link's lines in any failure
    max_ring_changes: int | None = None
    plans_for: str = ""  # a later step of its chain. The steps up to that are designed together
    year: float | None = None  # as the planner gave it

    @property
    def how_to_add_a_link(self) -> str:
        """The start of a mend, in an error."""
        groups = ", or allow more groups in the scenario" if self.groups else ""
        return f"Add a link on the Links sheet{groups}"

    def allows_ring(self, links: Sequence[Link]) -> bool:
        """Whether Max ring nodes and Max ring length allow a ring over these links."""
        km = sum(link.length or 0 for link in links)
        return self.allows_ring_length(km) and len(links) <= self.max_ring_nodes

    def allows_ring_length(self, km: float) -> bool:
        return self.max_ring_length is None or km <= self.max_ring_length * LENGTH_SLACK

    def equipment(self, prices: Prices) -> tuple[Equipment, ...]:
        """The prices that count for it."""
        is_ring = self.architecture is ArchitectureName.RING
        return prices.ring_equipment if is_ring else prices.mesh_equipment

    def options(self) -> list[str]:
        """In words, all but the architecture and the links."""
        options = []
        if self.systems:
            options.append(f"with {' + '.join(each.name for each in self.systems)}")
        if self.architecture is ArchitectureName.RING:
            options.append("manual" if self.manual else "auto")
            options.append("prerouted" if self.prerouted else "integrated")
            if self._limits_ring_nodes():
                options.append(f"≤ {self.max_ring_nodes} nodes")
            if self.max_ring_length is not None:
                options.append(f"≤ {self.max_ring_length:.10g} km")
            if self.max_rings is not None:
                options.append(f"≤ {self.max_rings} ring{'s' * (self.max_rings > 1)}")
            if self.max_ring_changes is not None:
                plural = "" if self.max_ring_changes == 1 else "s"
                options.append(f"≤ {self.max_ring_changes} ring change{plural}")
        if self.max_fill != 1:
            options.append(f"fill ≤ {100 * self.max_fill:.10g}%")
        if self.survives_sites:
            options.append("survives nodes")
        if self.mesh_price_factor != 1:
            options.append(f"node prices × {self.mesh_price_factor:.10g}")
        if self.builds_on:
            options.append(f"on {self.builds_on}")
        if self.plans_for:
            options.append(f"plans for {self.plans_for}")
        if self.demands:
            options.append(f"demands {self.demands}")
        if self.demand_factor != 1:
            options.append(f"demand × {self.demand_factor:.10g}")
        return options

    def _limits_ring_nodes(self) -> bool:
        """Whether Max ring nodes was given, and differs from what a blank cell would allow."""
        if self.systems:
            return any(each != each.within(None) for each in self.systems)
        return self.max_ring_nodes != MAX_RING_NODES


@dataclass(frozen=True)
class Settings:
    rounding: Rounding = Rounding.OPTIMISED
    time_limit: float = 60.0  # seconds for each scenario
    carry_unprotected: bool = False
    fibre_cuts: FibreCuts = field(default_factory=FibreCuts)
    effort: int = 1  # rounds of the search
    seed: int = 0  # of its random choices
    discount_rate: float = 0.0  # a year
    result_sheets: ResultSheets | None = None  # None if it is not stated, which gives them all


@dataclass(frozen=True)
class Plan:
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    demands: tuple[Demand, ...]
    scenarios: tuple[Scenario, ...]
    prices: Prices = field(default_factory=Prices)
    rings: tuple[ManualRing, ...] = ()
    settings: Settings = field(default_factory=Settings)
    notices: tuple[Problem, ...] = field(default=(), compare=False)
    history: Mapping[str, Previous] = field(default_factory=dict, compare=False)  # by scenario
    traffic_unit: TrafficUnit = VC4
    account: Account = field(default_factory=Account, compare=False)
    # The default prices stand beside prices on another scale, so the totals do not compare.
    mixes_price_scales: bool = field(default=False, compare=False)
    systems: tuple[System, ...] = ()  # every row of the Systems sheet
    # By heading, the columns of volumes that scenarios name. One may stand in as ``demands``.
    forecasts: Mapping[str, tuple[Demand, ...]] = field(default_factory=dict)
    installed: tuple[Placement, ...] = ()
    in_service: Design = field(default_factory=lambda: Design(()))  # on the installed systems

    @property
    def usual_forecast(self) -> str:
        """The heading of ``demands``, if they only stand in for a Volume column."""
        return next((name for name, own in self.forecasts.items() if own is self.demands), "")

    def all_volumes(self) -> dict[str, tuple[Demand, ...]]:
        """By heading, which is empty for the Volume column."""
        return {**({} if self.usual_forecast else {"": self.demands}), **self.forecasts}

    def links_of(self, scenario: Scenario) -> tuple[Link, ...]:
        groups = set(scenario.groups)
        return tuple(link for link in self.links if not groups or link.groups & groups)

    def demands_of(self, scenario: Scenario) -> tuple[Demand, ...]:
        demands = self.forecasts.get(scenario.demands, self.demands)
        return tuple(demand.times(scenario.demand_factor) for demand in demands)

    def chain_to(self, scenario: Scenario) -> list[Scenario]:
        """The scenarios that it builds on, from the first, and then itself."""
        if scenario.builds_on in ("", INSTALLED):
            return [scenario]
        base = next(each for each in self.scenarios if each.name == scenario.builds_on)
        return [*self.chain_to(base), scenario]

    def designed_with(self, scenario: Scenario) -> list[Scenario]:
        """The steps that are designed together with it, from the first. It is one of them."""
        by_name = {each.name: each for each in self.scenarios}
        for first in self.chain_to(scenario):
            steps = [first]
            for step in steps:  # one of them may plan further ahead
                if step.plans_for and by_name[step.plans_for] not in steps:
                    chain = self.chain_to(by_name[step.plans_for])
                    steps += chain[chain.index(steps[-1]) + 1 :]
            if scenario in steps:
                return steps
        raise AssertionError  # its chain ends with itself

    def year_of(self, scenario: Scenario) -> float:
        """One year after the step before, unless it is given.

        A first step counts back from the first steps after it that have a Year, or else is year 0.
        """
        chain = self.chain_to(scenario)
        given = [(place, each.year) for place, each in enumerate(chain) if each.year is not None]
        if given:
            place, year = given[-1]
            return year + len(chain) - 1 - place
        starts = []
        for other in self.scenarios:
            *before, _ = way = self.chain_to(other)
            is_first_given = all(each.year is None for each in before)
            if other.year is not None and is_first_given and way[0] == chain[0]:
                starts.append(other.year - len(before))
        return min(starts, default=0) + len(chain) - 1

    def weight_of(self, scenario: Scenario) -> float:
        """The present value of 1 that it spends, in the year of its chain's first step."""
        years = self.year_of(scenario) - self.year_of(self.chain_to(scenario)[0])
        return float((1 + self.settings.discount_rate) ** -years)

    def previous(self, scenario: Scenario) -> Previous | None:
        return self.history.get(scenario.name)

    def describe(self) -> str:
        counts = {
            "site": len(self.nodes),
            "link": len(self.links),
            "demand": len(self.demands),
        }
        parts = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]
        traffic = self.traffic_unit.amount(sum(demand.volume for demand in self.demands))
        return ", ".join([*parts, traffic]) + f" in {self.usual_forecast}" * bool(
            self.usual_forecast
        )
