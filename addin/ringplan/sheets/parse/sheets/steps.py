"""Read Builds on, which makes chains of scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ringplan.model.base import INSTALLED
from ringplan.model.network import Link
from ringplan.model.plan import Scenario
from ringplan.model.problems import Place, listing, warning
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.find import Tables
from ringplan.sheets.parse.sheets.years import with_years
from ringplan.sheets.parse.table import Row
from ringplan.sheets.parse.values import nearest_hint
from ringplan.sheets.schema import BUILDS_ON


def with_steps(
    scenarios: Sequence[Scenario], tables: Tables, links: Sequence[Link]
) -> list[Scenario]:
    """Give the scenarios, each with what it builds on, what it plans for, and its year."""
    table, installed = tables[schema.SCENARIOS], tables.get(schema.INSTALLED)
    rows = {row.place(schema.SCENARIO): row for row in table.rows()} if table else {}
    known = {key(each.name): each for each in scenarios}
    has_installed = bool(installed and installed.data_rows)
    steps = [
        replace(each, builds_on=_base_of(rows[each.place], each, known, links, has_installed))
        if each.place in rows
        else each
        for each in scenarios
    ]
    bases = {each.name: each.builds_on for each in steps if each.builds_on != INSTALLED}
    has_loop = False
    for scenario in steps:
        chain = [scenario.name]
        while (base := bases.get(chain[-1])) and base not in chain:
            chain.append(base)
        if base == scenario.name:
            rows[scenario.place].error(
                BUILDS_ON,
                f"This makes a loop: {' builds on '.join(map(repr, [*chain, base]))}. Let the "
                "first step build on 'installed', or clear its cell.",
            )
            has_loop = True
            del bases[base]  # one error is enough for each loop
    is_unused = all(each.builds_on != INSTALLED for each in steps)
    if installed and has_installed and is_unused and all(row.sound for row in rows.values()):
        text = "No scenario builds on this equipment. To use it, enter 'installed' under Builds on."
        installed.problems.append(warning(text, Place(installed.name)))
    own_rows = {each.name: rows[each.place] for each in steps if each.place in rows}
    if has_loop or len(own_rows) < len(steps):  # a name is used twice, or there is no sheet
        return steps
    return with_years(steps, own_rows)


def _base_of(
    row: Row,
    scenario: Scenario,
    known: Mapping[str, Scenario],
    links: Sequence[Link],
    has_installed: bool,
) -> str:
    if not (text := row.text(BUILDS_ON)):
        return ""
    if row.value(schema.SCENARIO_SYSTEMS) is None:
        if not _has_systems_error(row):
            text = "Builds on needs Systems. Name the products to buy in this row."
            row.error(BUILDS_ON, text)
    elif key(text) == INSTALLED:
        if INSTALLED in known:
            row.error(
                BUILDS_ON,
                f"A scenario is called '{text}' too. Rename it, at {known[INSTALLED].place}.",
            )
        elif not has_installed:
            text = (
                "Nothing is installed. List the equipment on a sheet 'Installed', with Name, "
                f"System, Site and Cards. {schema.HOW_TO_UNHIDE} To build from nothing, clear this "
                "cell."
            )
            row.lacks(BUILDS_ON, text, schema.INSTALLED, schema.INSTALLED_NAME)
        return INSTALLED
    elif not (base := known.get(key(text))):
        others = [INSTALLED, *(each.name for each in known.values() if each is not scenario)]
        hint = nearest_hint(text, others, "nearest name")
        text = f"There is no scenario '{text}'. {hint}Enter a scenario's name, or 'installed'."
        row.lacks(BUILDS_ON, text, schema.SCENARIOS, schema.SCENARIO, schema.ARCHITECTURE)
    elif not base.systems and _has_systems_error(row.table.row_at(base.place)):
        return base.name
    elif objection := _objection(scenario, base, links):
        row.lacks(BUILDS_ON, objection, schema.SCENARIOS, schema.LINK_GROUPS)
    else:
        return base.name
    return ""


def _has_systems_error(row: Row) -> bool:
    """For a scenario with no systems: they are named or needed, so an error has been given."""
    return row.value(schema.SCENARIO_SYSTEMS) is not None or row.table.reading.traffic != VC4


def _objection(scenario: Scenario, base: Scenario, links: Sequence[Link]) -> str | None:
    if not base.systems:
        return f"'{base.name}' has no Systems, so it leaves nothing to build on. Name some there."
    if base.architecture != scenario.architecture:
        return (
            f"A {scenario.architecture} design cannot keep the circuits of the {base.architecture} "
            f"design '{base.name}'. Give the two the same Architecture."
        )

    def allowed(groups: tuple[str, ...]) -> set[str]:
        return {link.name for link in links if not groups or not link.groups.isdisjoint(groups)}

    if lost := sorted(allowed(base.groups) - allowed(scenario.groups)):
        return (
            f"'{base.name}' may build on links that this scenario leaves out: {listing(lost, 4)}. "
            "Add their groups under Links in this row."
        )
    return None
