"""The part of Summary that is about plans over years."""

import math
from collections.abc import Iterator
from dataclasses import astuple

from ringplan.model.outcome import Outcome
from ringplan.model.problems import listing
from ringplan.sheets.page import Content
from ringplan.sheets.report.looking_ahead import (
    has_years,
    saving_sentences,
    task_of,
)
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.orders import orders_of, steps_among
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.table import TEXT, Table, money_format
from ringplan.sheets.report.wording import per_cent


def step_sentences(run: Run) -> Iterator[str]:
    """Say what each chain costs, and how that compares with building its last step at once."""
    money, steps = Money.of(run.plan), steps_among(run.outcomes)
    bases = {each.instance.scenario.builds_on for each in steps}
    totals = {each.name: each.final.total for each in run.outcomes if each.final}
    alone = {each.name for each in run.outcomes if each.final and not each.foresight}
    told = set()
    last_steps = {each.name for each in steps} - bases
    # The plan's own scenarios are compared, since an instance's products carry its Max fill.
    chains = [run.plan.chain_to(each) for each in run.plan.scenarios if each.name in last_steps]
    for chain in sorted(chains, key=len, reverse=True):
        names, last = [each.name for each in chain], chain[-1]
        if not totals.keys() >= set(names) or last.name in told:
            continue
        total = sum(totals[name] for name in names)
        if len(chain) == 1:
            yield f"'{last.name}' adds {_additions(run, last.name)} to what is installed."
            continue
        sentence = f"The steps {listing(map(repr, names), 6)} cost {money.text(total)} in all."
        alike = (
            each.name
            for each in run.plan.scenarios
            if each.name in alone
            and (task_of(each), each.builds_on) == (task_of(last), chain[0].builds_on)
        )
        if at_once := next((name for name in alike if name not in names), None):
            told.add(at_once)
            how = _against(total, totals[at_once], money)
            sentence += f" That is {how} '{at_once}', which builds the last step at once."
        if has_years(run.plan):
            value = sum(totals[each.name] * run.plan.weight_of(each) for each in chain)
            rate = per_cent(run.plan.settings.discount_rate)
            sentence += f" At {rate} a year, their present value is {money.text(value)}."
        yield sentence
    yield from saving_sentences(run)


def _additions(run: Run, name: str) -> str:
    (outcome,) = (each for each in run.outcomes if each.name == name)
    if outcome.final and outcome.final.total:
        return Money.of(run.plan).text(outcome.final.total)
    return "only things with no price" if orders_of(outcome) else "nothing"


def _against(total: float, other: float, money: Money) -> str:
    if math.isclose(total, other):
        return "the same as"
    return f"{money.difference(total, other)} than"


def spend_table(run: Run) -> Table:
    """It has years and present values only for a planner who uses them."""
    plan, steps = run.plan, steps_among(run.outcomes)
    totals = {each.name: each.final.total for each in steps if each.final}
    money = money_format(sum(totals.values()))
    costs = dict.fromkeys(("Link", "Transit", "I/O", "Core", "Spend", "So far"), money)

    def row(step: Outcome) -> list[Content]:
        scenario = step.instance.scenario
        traffic = step.instance.unit.amount(sum(each.volume for each in step.instance.demands))
        what: list[Content] = [
            step.name,
            scenario.builds_on or None,
            scenario.demands or None,
            traffic,
        ]
        year = plan.year_of(scenario)
        if not step.final:
            return [*what, *[None] * len(costs), year, None, None]
        chain = plan.chain_to(scenario)
        so_far = sum(totals[each.name] for each in chain)
        values = [totals[each.name] * plan.weight_of(each) for each in chain]
        spend = [*astuple(step.final.bill.cost), step.final.total, so_far]
        return [*what, *spend, year, values[-1], sum(values)]

    texts: dict[str, str | None] = dict.fromkeys(("Step", "Builds on", "Demands", "Traffic"), TEXT)
    timed = {"Year": "General", "Present value": money, "Present value so far": money}
    table = Table("Spend by step", texts | costs | timed, list(map(row, steps)))
    return table if has_years(plan) else table.only([*texts, *costs])
