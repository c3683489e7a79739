"""The part of Summary that is about plans over years."""

import math
from collections.abc import Iterator
from dataclasses import astuple, replace

from ringplan.model.outcome import Outcome
from ringplan.model.problems import listing
from ringplan.sheets.page import HEADING, Chart, Content, Page
from ringplan.sheets.report.orders import orders_of, steps_among
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.table import TEXT, Table, add_table, money_format
from ringplan.sheets.report.wording import amount, difference


def step_sentences(run: Run) -> Iterator[str]:
    """Say what each chain costs, and how that compares with building its last step at once."""
    steps = steps_among(run.outcomes)
    bases = {each.instance.scenario.builds_on for each in steps}
    totals = {each.name: each.final.total for each in run.outcomes if each.final}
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
        sentence = f"The steps {listing(map(repr, names), 6)} cost {amount(total)} in all."
        wanted = replace(last, name="", builds_on=chain[0].builds_on)
        alike = (
            s for s in run.plan.scenarios if s.name in totals and replace(s, name="") == wanted
        )
        if at_once := next((each.name for each in alike if each.name not in names), None):
            told.add(at_once)
            how = _against(total, totals[at_once])
            sentence += f" That is {how} '{at_once}', which builds the last step at once."
        yield sentence


def _additions(run: Run, name: str) -> str:
    (outcome,) = (each for each in run.outcomes if each.name == name)
    if outcome.final and outcome.final.total:
        return amount(outcome.final.total)
    return "only things with no price" if orders_of(outcome) else "nothing"


def _against(total: float, other: float) -> str:
    return "the same as" if math.isclose(total, other) else f"{difference(total, other)} than"


def add_spend_by_step(page: Page, run: Run) -> None:
    """Add a table and a chart, if any scenario builds on something."""
    steps = steps_among(run.outcomes)
    if not steps:
        return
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
        if not step.final:
            return [*what, *[None] * len(costs)]
        so_far = sum(totals[each.name] for each in run.plan.chain_to(scenario))
        spend = [*astuple(step.final.bill.cost), step.final.total, so_far]
        return [*what, *spend]

    page.add_line("Spend by step", HEADING, gap=1)
    header = page.row_count
    texts: dict[str, str | None] = dict.fromkeys(("Step", "Builds on", "Demands", "Traffic"), TEXT)
    add_table(page, Table("Steps", texts | costs, list(map(row, steps))))
    chart = Chart("steps", header, range(header + 1, page.row_count), 0, range(4, 8))
    page.add_chart(chart, height=13, width=min(1300, 420 + 70 * len(steps)))
