"""The designs side by side in a planner's words, as plain data for Summary and the report."""

import math
from collections import defaultdict
from dataclasses import astuple, dataclass
from typing import NamedTuple

from ringplan.model.base import INSTALLED
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.plan import ArchitectureName
from ringplan.model.prices import Part
from ringplan.sheets.report.certainty import most_to_save
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.orders import steps_among
from ringplan.sheets.report.rivals import Contest, contests_of, differences, whole_networks
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.wording import counted, times

PART_NAMES = ("Fibre", "Nodes", "Cards")


class Parts(NamedTuple):
    """What a cost is made of."""

    fibre: float
    nodes: float
    cards: float


@dataclass(frozen=True)
class Entry:
    """One scenario. With no design, its amounts are None and ``description`` says why."""

    outcome: Outcome
    description: str
    standing: str = ""  # of a whole network, against the cheapest
    so_far: float | None = None  # of a step, with the steps before it

    @property
    def name(self) -> str:
        return self.outcome.name

    @property
    def total(self) -> float | None:
        return self.outcome.final.total if self.outcome.final else None

    @property
    def parts(self) -> Parts | None:
        return parts_of(self.outcome) if self.outcome.final else None

    @property
    def most_to_save(self) -> float | None:
        """As proved. Steps that were designed together have only one such figure between them."""
        return None if self.outcome.foresight else most_to_save(self.outcome)


@dataclass(frozen=True)
class Overview:
    """``chosen`` is the design to look at first. A first step may be a whole network too."""

    money: Money
    verdict: str  # in a few words, for a title
    chosen: Outcome | None
    networks: tuple[Entry, ...]  # rivals first, from the cheapest
    steps: tuple[Entry, ...]  # chain by chain


def overview_of(run: Run) -> Overview:
    money, contests = Money.of(run.plan), contests_of(run)
    networks = tuple(_networks(run, contests, money))
    steps = tuple(_steps(run))
    solved = [each for each in (*networks, *steps) if each.outcome.final]
    if not solved:
        return Overview(money, "No scenario has a design", None, networks, steps)
    verdict = _verdict(run, solved[0], contests, money)
    return Overview(money, verdict, solved[0].outcome, networks, steps)


def part_name(part: Part, outcome: Outcome) -> str:
    """A line's end is a node. The built-in equipment carries transit traffic on cards."""
    if part is Part.TRANSIT:
        return "Nodes" if outcome.instance.systems else "Cards"
    return {Part.LINK: "Fibre", Part.CORE: "Nodes", Part.IO: "Cards"}[part]


def parts_of(outcome: Outcome) -> Parts:
    assert outcome.final
    sums = dict.fromkeys(PART_NAMES, 0.0)
    for part, cost in zip(Part, astuple(outcome.final.bill.cost), strict=True):
        sums[part_name(part, outcome)] += cost
    return Parts(*sums.values())


def _verdict(run: Run, chosen: Entry, contests: list[Contest], money: Money) -> str:
    if run.plan.mixes_price_scales:
        return "The prices are on two scales, so the costs cannot be compared"
    cost = money.text(chosen.total or 0)
    if chosen.outcome.instance.scenario.builds_on:
        return f"The step '{chosen.name}' adds {cost}"
    if contests and len(contests[0].rivals) > 1:
        return f"'{chosen.name}' is the cheapest {_among(run, contests)}, at {cost}"
    if any(each.instance.scenario.builds_on == chosen.name for each in run.outcomes):
        return f"The first step, '{chosen.name}', costs {cost}"
    return f"'{chosen.name}' costs {cost}"


def _among(run: Run, contests: list[Contest]) -> str:
    """A title must hold on its own. A what-if, the built-in equipment or a step may cost less."""
    first = contests[0]
    like = "comparable " if any(total < first.least for _, total in first.apart) else ""
    kind = " of systems" if len(contests) > 1 else ""
    start = " from nothing" if steps_among(run.outcomes) else ""
    return f"{like}design{kind}{start}"


def _networks(run: Run, contests: list[Contest], money: Money) -> list[Entry]:
    standings = {}
    for contest in contests:
        for scenario, total in contest.rivals:
            standings[scenario.name] = _standing(contest, total, money, is_alone=len(contests) == 1)
        for scenario, _ in contest.apart:
            why = " and ".join(differences([scenario], contest.reference))
            standings[scenario.name] = f"not compared: {why}"
    places = {name: place for place, name in enumerate(standings)}
    outcomes = sorted(whole_networks(run), key=lambda each: places.get(each.name, len(places)))
    return [Entry(each, _made_of(each), standings.get(each.name, "")) for each in outcomes]


def _standing(contest: Contest, total: float, money: Money, *, is_alone: bool) -> str:
    """Where there are two contests, it must be plain which one is meant."""
    if not math.isclose(total, contest.least):
        more = money.difference(total, contest.least)
        return more if is_alone else f"{more} than '{contest.best.name}'"
    if is_alone:
        return "cheapest" if len(contest.rivals) > 1 else ""
    return "cheapest with systems" if contest.best.systems else "cheapest with built-in equipment"


def _steps(run: Run) -> list[Entry]:
    steps = {each.name: each for each in steps_among(run.outcomes)}
    places = {name: place for place, name in enumerate(steps)}
    totals = {name: each.final.total for name, each in steps.items() if each.final}
    chains = {
        name: [step.name for step in run.plan.chain_to(each.instance.scenario)]
        for name, each in steps.items()
    }
    entries = []
    for name in sorted(steps, key=lambda name: [places[step] for step in chains[name]]):
        so_far = sum(totals[step] for step in chains[name]) if name in totals else None
        entries.append(Entry(steps[name], _what_a_step_does(steps[name]), so_far=so_far))
    return entries


def _what_a_step_does(step: Outcome) -> str:
    if not step.final:
        return _made_of(step)
    instance = step.instance
    base = f"'{instance.scenario.builds_on}'" if instance.scenario.builds_on else "nothing"
    if instance.scenario.builds_on == INSTALLED:
        base = "what is installed"
    traffic = instance.unit.amount(sum(demand.volume for demand in instance.demands))
    return f"Builds on {base}, to carry {traffic}"


def _made_of(outcome: Outcome) -> str:
    """Such as "5 rings: 2 × 100G ring, 3 × 10G ring"."""
    if not outcome.final:
        return f"No design: {outcome.reason}"
    shape = _shape(outcome.instance.scenario.architecture, outcome.final)
    if not outcome.instance.systems:
        return f"{shape}, with built-in equipment"
    counts: dict[str, float] = defaultdict(int)
    for placed in outcome.final.bill.systems:
        counts[placed.system.name] += placed.count
    return f"{shape}: {times(counts)}" if counts else shape


def _shape(architecture: ArchitectureName, final: Priced) -> str:
    if architecture is ArchitectureName.RING:
        return _rings(final) if final.bill.whole else "Rings"
    links = counted(sum(size.capacity > 0 for size in final.bill.links.values()), "link")
    return f"{architecture.capitalize()} on {links}"


def _rings(final: Priced) -> str:
    """The systems on spurs are no rings, but are counted among the products."""
    rings = counted(len(final.design.rings), "ring")
    on_spurs = sum(each.count for each in final.bill.systems if each.name not in final.bill.rings)
    return f"{rings} and {counted(round(on_spurs), 'spur system')}" if on_spurs else rings
