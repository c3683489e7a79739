"""Read Year and Plans for, once the chains of scenarios are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ringplan.model.plan import Plan, Scenario
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.table import Row
from ringplan.sheets.parse.values import nearest_hint
from ringplan.sheets.schema import MOST_STEPS_TOGETHER, PLANS_FOR, YEAR

_MOST_YEARS_APART = 50  # more is likelier to be 2028 after 1, or after 27


def with_years(scenarios: Sequence[Scenario], rows: Mapping[str, Row]) -> list[Scenario]:
    """Give the scenarios with their Year and Plans for. ``rows`` are theirs, by name.

    The chains must be free of loops. A cell that is refused counts as blank.
    """
    read = {each.name: each for each in scenarios}
    together: dict[str, list[str]] = {}  # by step: all that are designed with it
    chains = _plan_of(read)
    for scenario in sorted(scenarios, key=lambda each: len(chains.chain_to(each))):
        row = rows[scenario.name]
        year = _year(row, scenario, _plan_of(read))
        last = _last_step(row, scenario, chains)
        if last and not _join(row, scenario, chains.chain_to(last), together):
            last = None
        read[scenario.name] = replace(scenario, year=year, plans_for=last.name if last else "")
    return list(read.values())


def _plan_of(scenarios: Mapping[str, Scenario]) -> Plan:
    return Plan((), (), (), tuple(scenarios.values()))


def _year(row: Row, scenario: Scenario, plan: Plan) -> float | None:
    """``plan`` has the Years of the steps before it."""
    year = row.amount(YEAR)
    earlier = plan.chain_to(scenario)[:-1]
    if year is None or all(each.year is None for each in earlier):
        return year
    before = plan.year_of(earlier[-1])
    base = f"'{earlier[-1].name}', which it builds on, is bought in {before:g}"
    if year < before:
        row.error(YEAR, f"Year is {year:g}, but {base}. Enter {before:g} or a later year.")
        return None
    if year > before + _MOST_YEARS_APART:
        row.warn(YEAR, f"Year is {year:g}, and {base}. Count all the years in the same way.")
    return year


def _last_step(row: Row, scenario: Scenario, plan: Plan) -> Scenario | None:
    """The later step that Plans for names."""
    if not (text := row.text(PLANS_FOR)):
        return None
    named = next((each for each in plan.scenarios if key(each.name) == key(text)), None)
    later = [each.name for each in plan.scenarios if scenario in plan.chain_to(each)[:-1]]
    if named and named.name in later:
        return named
    if not named:
        fault = f"There is no scenario '{text}'. {nearest_hint(text, later, 'nearest name')}"
    elif named is scenario:
        fault = "A step cannot plan for itself. "
    else:
        fault = f"'{named.name}' is no later step of this chain. "
    mend = f"Enter a step that builds on '{scenario.name}', "
    if later:
        mend += f"such as '{later[-1]}', or clear this cell."
    else:
        mend = f"Nothing builds on '{scenario.name}'. Enter it under Builds on of the next step, "
        mend += "or clear this cell."
    sources = schema.SCENARIO, schema.ARCHITECTURE, schema.BUILDS_ON, schema.SCENARIO_SYSTEMS
    row.lacks(PLANS_FOR, fault + mend, schema.SCENARIOS, *sources)
    return None


def _join(
    row: Row, scenario: Scenario, chain: Sequence[Scenario], together: dict[str, list[str]]
) -> bool:
    """Note that it is designed with the rest of the chain, or report why it cannot be."""
    steps = together.get(scenario.name, [scenario.name])
    names = [each.name for each in chain]
    if names[-1] in steps:
        return True
    if steps[-1] not in names:
        row.error(
            PLANS_FOR,
            f"'{scenario.name}' is designed with the steps from '{steps[0]}' to '{steps[-1]}', and "
            f"'{names[-1]}' lies on another branch. A step can plan for only one future. Clear "
            f"this cell: '{names[-1]}' then shows what the other future costs.",
        )
        return False
    steps = names[names.index(steps[0]) :]
    if len(steps) > MOST_STEPS_TOGETHER:
        row.error(
            PLANS_FOR,
            f"This makes {len(steps)} steps to design together, from '{steps[0]}' on. The most is "
            f"{MOST_STEPS_TOGETHER}. Enter '{steps[MOST_STEPS_TOGETHER - 1]}' or an earlier step.",
        )
        return False
    together.update(dict.fromkeys(steps, steps))
    return True
