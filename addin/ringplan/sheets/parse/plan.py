"""Read a whole workbook, and report all its problems at once."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from ringplan.model.network import MAX_RING_NODES, Demand, positions_of
from ringplan.model.plan import ArchitectureName, Plan
from ringplan.model.problems import InputError, Problem, notice
from ringplan.sheets import schema
from ringplan.sheets.cells import FORMAT_VERSION, Book, Value, key
from ringplan.sheets.memory import recall
from ringplan.sheets.parse.account import account_of
from ringplan.sheets.parse.doubts.assumed_units import remark_on_units
from ringplan.sheets.parse.doubts.lengths import doubts_of_lengths
from ringplan.sheets.parse.doubts.sizes import doubts_of
from ringplan.sheets.parse.layout.find import Tables, find_tables, report_merged, report_struck
from ringplan.sheets.parse.money import check_scale, paper_price_findings, settle_money
from ringplan.sheets.parse.sheets.cards import with_cards
from ringplan.sheets.parse.sheets.demands import read_demand_list, read_demand_matrix
from ringplan.sheets.parse.sheets.in_service import Known, read_in_service
from ringplan.sheets.parse.sheets.installed import read_installed
from ringplan.sheets.parse.sheets.links import read_links
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.sheets.network import nodes_of_links, read_nodes, read_rings, split_list
from ringplan.sheets.parse.sheets.options import read_prices, read_scenarios
from ringplan.sheets.parse.sheets.settings import read_settings
from ringplan.sheets.parse.sheets.steps import with_steps
from ringplan.sheets.parse.sheets.systems import read_systems, system_names
from ringplan.sheets.parse.sheets.terms import read_asked, unmeasured_links
from ringplan.sheets.parse.table import Reading, Row, Table
from ringplan.sheets.parse.values import name_key, wording


def parse_plan(book: Book) -> Plan:
    """Read and check a workbook's input sheets. ``InputError`` lists all their problems."""
    if (book.format_version or 1) > FORMAT_VERSION:
        raise InputError(
            f"The workbook has format {book.format_version}, and this ringplan reads up to "
            f"{FORMAT_VERSION}. Install a newer ringplan."
        )
    reading = Reading(list(book.notices))
    problems, tables = reading.problems, find_tables(book, reading)
    for sheet, table in tables.items():
        if sheet.required and table and not table.is_matrix and not table.data_rows:
            things = "sites" if sheet is schema.NODES else sheet.name.lower()
            text = f"There are no {things} yet. Enter them under the headings."
            problems.append(Problem(text, table.place))

    settings = read_settings(tables[schema.SETTINGS])
    money = settle_money(reading, _counts(tables), is_live=book.is_live)
    prices, left_out = read_prices(tables[schema.PRICES])
    names = NodeNames(_mentions(tables))
    sites, spans = tables[schema.NODES], tables[schema.LINKS]
    nodes = read_nodes(sites, names) if sites else []
    if spans and not any(schema.input_sheet(name) is schema.NODES for name in book.grids):
        nodes = nodes_of_links(spans, names)
    links, demands = [], dict[str, tuple[Demand, ...]]()
    if spans and (nodes or not spans.is_matrix):
        links = read_links(spans, names, positions_of(nodes), prices.fibre_per_km.price)
    catalogue = with_cards(read_systems(tables.get(schema.SYSTEMS)), tables.get(schema.CARDS))
    if (table := tables[schema.DEMANDS]) and table.is_matrix:
        if nodes:
            demands = {"": read_demand_matrix(table, names, nodes_have_order=sites is not None)}
    elif table:
        largest = max((each.capacity for each in catalogue.values() if each), default=0)
        asked = read_asked(table, unmeasured_links(tables[schema.SCENARIOS], links), largest)
        demands = read_demand_list(table, names, asked, has_factors=_has_factors(tables))
    manual = tables[schema.RINGS]
    scenarios = with_steps(read_scenarios(reading, tables, links, catalogue), tables, links)
    table = tables.get(schema.INSTALLED)
    installed = read_installed(table, names, links, catalogue, settings) if table else []
    known = Known(names, links, installed, [d for own in demands.values() for d in own], scenarios)
    in_service = read_in_service(tables, known)
    systems = list(dict.fromkeys(each for scenario in scenarios for each in scenario.systems))
    most_nodes = max([MAX_RING_NODES, *(each.max_sites for each in systems)])
    rings = read_rings(manual, names, links, most_nodes) if manual else []
    architectures = {scenario.architecture for scenario in scenarios if not scenario.systems}
    for table in reading.tables:
        remark_on_units(table)
        report_struck(book, table)
        report_merged(book, table)
    problems += doubts_of_lengths(nodes, links, tables)  # they may explain an error of Reach
    if not _has_error(problems):
        problems += check_scale(money, prices if architectures else None, systems, links)

    problems[:] = sorted(dict.fromkeys(problems), key=_reading_order)
    if _has_error(problems):
        refused = {each.place for each in problems if each.severity == "error" and each.place.cell}
        raise InputError(p for p in problems if p.severity == "error" or p.place not in refused)
    used = [item for item in schema.ITEMS if _is_used(item, architectures, spans)]
    price_findings = paper_price_findings(prices, used, left_out, links, systems, money)
    history = recall(book.memory)
    if history is None:
        problems.append(
            notice("The record of the last solve is damaged, so this one starts afresh.")
        )
    plan = Plan(
        tuple(nodes),
        tuple(links),
        demands[""] if "" in demands else demands[scenarios[0].demands],
        tuple(scenarios),
        prices,
        tuple(rings),
        settings,
        (*price_findings, *problems),
        history or {},
        traffic_unit=reading.traffic,
        account=account_of(book, reading, money.unit),
        mixes_price_scales=any(each.severity == "warning" for each in price_findings),
        systems=tuple(filter(None, catalogue.values())),
        forecasts={name: own for name, own in demands.items() if name},
        installed=tuple(installed),
        in_service=in_service,
    )
    doubts = sorted(dict.fromkeys(doubts_of(plan, tables)), key=_reading_order)
    return replace(plan, notices=(*plan.notices, *doubts))


def _counts(tables: Tables) -> Callable[[Row], bool]:
    """Make the test of whether a row's money can reach a total, before any of it is read."""
    scenarios = tables[schema.SCENARIOS]
    rows, products = list(scenarios.rows()) if scenarios else [], tables.get(schema.SYSTEMS)
    known = {name_key(row.value(schema.SYSTEM)) for row in products.rows()} if products else set()
    named = {key(name) for row in rows for name in system_names(row, known)}
    needs_prices = not rows or any(row.value(schema.SCENARIO_SYSTEMS) is None for row in rows)
    installed = tables.get(schema.INSTALLED)
    for row in installed.rows() if installed else ():
        named.add(name_key(row.value(schema.INSTALLED_SYSTEM)))  # it may get nodes and cards
    fibre = next(item for item in schema.ITEMS if item.field == "fibre_per_km")

    def counts(row: Row) -> bool:
        if row.table.sheet is schema.SYSTEMS:
            return name_key(row.value(schema.SYSTEM)) in named
        if row.table.sheet is schema.CARDS:
            return not named.isdisjoint(map(key, system_names(row, known, schema.CARD_SYSTEMS)))
        if row.table.sheet is schema.PRICES and not needs_prices:
            is_fibre = wording(name_key(row.value(schema.ITEM))) == wording(fibre.name)
            return is_fibre and _is_used(fibre, set(), tables[schema.LINKS])
        return True

    return counts


def _has_factors(tables: Tables) -> bool:
    table = tables[schema.SCENARIOS]
    rows = table.rows() if table else ()
    return any(row.value(schema.DEMAND_FACTOR) not in (None, 1) for row in rows)


def _has_error(problems: list[Problem]) -> bool:
    return any(problem.severity == "error" for problem in problems)


def _mentions(tables: Tables) -> Iterator[Value]:
    for sheet in (schema.LINKS, schema.DEMANDS):
        if (table := tables[sheet]) and not table.is_matrix:
            for column in (schema.FROM, schema.TO):
                yield from set(table.values(table.positions[column.name]))
    for row in table.rows() if (table := tables[schema.RINGS]) else ():
        yield from split_list(str(row.value(schema.RING_NODES)))
    if table := tables.get(schema.INSTALLED):
        yield from set(table.values(table.positions[schema.INSTALLED_SITE.name]))


def _is_used(item: schema.Item, architectures: set[ArchitectureName], links: Table | None) -> bool:
    if item.field == "fibre_per_km":
        return links is not None and (
            links.is_matrix or any(row.value(schema.COST) is None for row in links.rows())
        )
    if item.field in ("ring_core", "line_card", "tributary_card"):
        return ArchitectureName.RING in architectures
    return bool(architectures - {ArchitectureName.RING})


def _reading_order(problem: Problem) -> tuple[int, int, str]:
    return _sheet_order(problem.place.sheet), problem.place.row, problem.place.cell


@lru_cache(maxsize=64)
def _sheet_order(name: str) -> int:
    sheet = schema.input_sheet(name)
    return schema.INPUT_SHEETS.index(sheet) if sheet else -1
