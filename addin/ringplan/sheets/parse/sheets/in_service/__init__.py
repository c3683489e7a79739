"""Read the sheet In service, which has the columns of Routes.

Each row finds its ``demand``, and its ``way`` over links and rings, with the help of ``spelling``.
Then all the rows must ``fit`` the installed equipment together, and blank ``slots`` are assigned.
"""

from ringplan.model.base import INSTALLED
from ringplan.model.design import Design
from ringplan.model.problems import Place, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.find import Tables
from ringplan.sheets.parse.sheets.in_service.demand import DemandFinder, read_units
from ringplan.sheets.parse.sheets.in_service.fit import check_fit
from ringplan.sheets.parse.sheets.in_service.known import Known, Listed
from ringplan.sheets.parse.sheets.in_service.slots import with_slots
from ringplan.sheets.parse.sheets.in_service.way import WayReader
from ringplan.sheets.parse.table import Table

__all__ = ["Known", "read_in_service"]

_REFERRED_TO = (
    *(schema.NODES, schema.LINKS, schema.DEMANDS),
    *(schema.SYSTEMS, schema.CARDS, schema.INSTALLED),
)


def read_in_service(tables: Tables, known: Known) -> Design:
    """Read the circuits. They are checked only once the sheets that they refer to are sound."""
    table = tables.get(schema.IN_SERVICE)
    if not table or not table.data_rows or not _is_of_one_scenario(table):
        return Design(())
    errors = (each for each in table.problems if each.severity == "error")
    if any(schema.input_sheet(each.place.sheet) in _REFERRED_TO for each in errors):
        return Design(())
    if not known.installed:
        text = (
            "These circuits have no equipment to ride. List it on Installed, where System list can "
            "be pasted, and enter 'installed' under Builds on. Or clear these rows."
        )
        next(table.rows()).error(schema.ROUTE_NODES, text)
        return Design(())
    if all(each.builds_on != INSTALLED for each in known.scenarios):
        text = "No scenario keeps these circuits. To keep them, enter 'installed' under Builds on."
        table.problems.append(warning(text, Place(table.name)))

    demands, ways = DemandFinder(known, tables[schema.DEMANDS]), WayReader(known)
    listed: list[Listed] = []
    for row in table.rows():
        ends = known.names.ends(row)
        demand = ends and demands.find(row, ends)
        units = demand and read_units(row, demand)
        if ends and demand and units and (found := ways.read(row, ends, demand, units)):
            listed.append(found)
    if check_fit(listed, known):
        listed = with_slots(listed, known)
    return Design(
        tuple(each.route for each in listed),
        protection=tuple(path for each in listed for path in each.protection),
    )


def _is_of_one_scenario(table: Table) -> bool:
    first = ""
    for row in table.rows():
        name = row.text(schema.ROUTE_SCENARIO) or first
        first = first or name
        if key(name) != key(first):
            text = (
                f"This row is from '{name}', and those above are from '{first}'. Keep only the "
                "rows of the design that was built: filter Routes before you copy it."
            )
            row.error(schema.ROUTE_SCENARIO, text)
            return False
    return True
