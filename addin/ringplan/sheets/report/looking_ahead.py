"""What the steps that were designed together come to, against buying step by step."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ringplan.model.outcome import Outcome
from ringplan.model.plan import Plan, Scenario
from ringplan.sheets.page import Content
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.table import TEXT, Table, money_format
from ringplan.sheets.report.wording import share_of


@dataclass(frozen=True)
class Spends:
    """One way to buy the steps. ``first_year`` has all that are bought in the first one's year."""

    by_step: tuple[float, ...]
    present_value: float
    first_year: float


@dataclass(frozen=True)
class Comparison:
    """``twin`` is the last step of the workbook's own chain that ``stepwise`` is taken from."""

    first: Outcome
    steps: tuple[str, ...]
    ahead: Spends
    stepwise: Spends | None  # unless no such plan was found
    twin: str


def has_years(plan: Plan) -> bool:
    """Say whether the planner uses any of Year, Plans for and Discount rate."""
    is_timed = any(each.plans_for or each.year is not None for each in plan.scenarios)
    return is_timed or plan.settings.discount_rate > 0


def present_value(plan: Plan, outcome: Outcome) -> float | None:
    """Of its own spend, in the year of its chain's first step."""
    if not outcome.final:
        return None
    return outcome.final.total * plan.weight_of(outcome.instance.scenario)


def task_of(scenario: Scenario) -> Scenario:
    """What it must build, whatever it is called, builds on and plans for, and whenever."""
    return replace(scenario, name="", builds_on="", plans_for="", year=None)


def comparisons_of(run: Run) -> Iterator[Comparison]:
    """Give one for each run of steps that were designed together."""
    named = {each.name: each for each in run.plan.scenarios}
    totals = {each.name: each.final.total for each in run.outcomes if each.final}
    for outcome in run.outcomes:
        foresight = outcome.foresight
        if not foresight or foresight.steps[0] != outcome.name:
            continue
        if not totals.keys() >= set(foresight.steps):
            continue
        steps = [named[name] for name in foresight.steps]
        twins = _twins(run, steps, totals)
        stepwise = [totals[each.name] for each in twins] or foresight.stepwise_spends
        yield Comparison(
            outcome,
            foresight.steps,
            _spends(run.plan, steps, [totals[name] for name in foresight.steps]),
            _spends(run.plan, steps, stepwise) if stepwise else None,
            twins[-1].name if twins else "",
        )


def _spends(plan: Plan, steps: Sequence[Scenario], spends: Sequence[float]) -> Spends:
    pairs = list(zip(steps, spends, strict=True))
    first_year = math.floor(plan.year_of(steps[0]))
    return Spends(
        tuple(spends),
        sum(plan.weight_of(step) * spend for step, spend in pairs),
        sum(spend for step, spend in pairs if math.floor(plan.year_of(step)) == first_year),
    )


def _twins(run: Run, steps: Sequence[Scenario], totals: dict[str, float]) -> list[Scenario]:
    """The same steps in another chain, where each buys for itself alone."""
    plan = run.plan
    ahead = {each.name for each in run.outcomes if each.foresight}

    def asked(chain: list[Scenario]) -> list[object]:
        tasks = [(task_of(each), plan.weight_of(each)) for each in chain]
        return [chain[0].builds_on, tasks, [totals[each.name] for each in chain[: -len(steps)]]]

    wanted = asked(plan.chain_to(steps[-1]))
    for chain in (plan.chain_to(each) for each in plan.scenarios if each.name in totals):
        twins = chain[-len(steps) :]
        if ahead.isdisjoint(each.name for each in twins) and asked(chain) == wanted:
            return twins
    return []


def saving_sentences(run: Run) -> Iterator[str]:
    """Say what looking ahead saves, and what it asks in the first year."""
    money = Money.of(run.plan)
    measure = " in present value" if run.plan.settings.discount_rate else ""
    for each in comparisons_of(run):
        subject = f"Looking ahead from '{each.steps[0]}' to '{each.steps[-1]}'"
        if not each.stepwise:
            yield f"{subject} gives a plan, where none was found step by step."
            continue
        own, other = each.ahead.present_value, each.stepwise.present_value
        if math.isclose(own, other):
            verdict = f"saves nothing{measure} against"
        elif own < other:
            verdict = f"saves {money.text(other - own)}{share_of(own, other)}{measure} against"
        else:
            verdict = f"costs {money.difference(own, other)}{measure} than"
        rival = "buying step by step"
        if each.twin:
            rival += f", as the steps up to '{each.twin}' do"
        own, other = each.ahead.first_year, each.stepwise.first_year
        asks = "no more" if math.isclose(own, other) else money.difference(own, other)
        yield f"{subject} {verdict} {rival}. It asks {asks} in the first year."


def together_table(run: Run) -> Table:
    """The bound of such steps stands here, beside the figure that it is a bound on."""
    found = list(comparisons_of(run))
    money = money_format(max((sum(each.ahead.by_step) for each in found), default=0))
    formats = {
        "Steps together": TEXT,
        **dict.fromkeys(("Spend", "Present value", "Bound on present value"), money),
        "Gap": "0.00%",
        "First year": money,
        **dict.fromkeys(("Stepwise spend", "Stepwise present value", "Stepwise first year"), money),
    }
    rows = []
    for each in found:
        ahead, stepwise = each.ahead, each.stepwise
        row: list[Content] = [f"{each.steps[0]} to {each.steps[-1]}", sum(ahead.by_step)]
        row += [ahead.present_value, each.first.lower_bound, each.first.gap, ahead.first_year]
        if stepwise:
            row += [sum(stepwise.by_step), stepwise.present_value, stepwise.first_year]
        rows.append(row + [None] * (len(formats) - len(row)))
    return Table("Looking ahead", formats, rows)
