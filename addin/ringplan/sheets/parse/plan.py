"""Read a whole workbook, and report all its problems at once."""

import itertools
from collections.abc import Iterator

from ringplan.model.plan import Architecture, Plan
from ringplan.model.problems import InputError, Problem, notice
from ringplan.sheets import schema
from ringplan.sheets.cells import FORMAT_VERSION, Book, Value, is_blank
from ringplan.sheets.memory import recall
from ringplan.sheets.parse.find import find_tables
from ringplan.sheets.parse.matrix import read_matrix
from ringplan.sheets.parse.names import NodeNames
from ringplan.sheets.parse.network import (
    read_demands,
    read_links,
    read_nodes,
    read_rings,
    split_list,
)
from ringplan.sheets.parse.options import (
    paper_price_notice,
    read_prices,
    read_scenarios,
    read_settings,
)
from ringplan.sheets.parse.table import Reading, Table


def parse_plan(book: Book) -> Plan:
    if book.format_version > FORMAT_VERSION:
        raise InputError(
            f"The workbook has format {book.format_version}, and this ringplan reads up to "
            f"{FORMAT_VERSION}. Install a newer ringplan."
        )
    reading = Reading(list(book.notices))
    problems, tables = reading.problems, find_tables(book, reading)
    for sheet, table in tables.items():
        if sheet.required and table and not table.is_matrix and not any(table.rows()):
            text = f"There are no {sheet.name.lower()} yet. Enter them under the headings."
            problems.append(Problem(text, table.place))

    _refuse_oversized(tables)

    prices, left_out = read_prices(tables[schema.PRICES])
    names = NodeNames(_mentions(tables))
    nodes = read_nodes(table, names) if (table := tables[schema.NODES]) else []
    links = read_links(table, names, prices.fibre_per_km) if (table := tables[schema.LINKS]) else []
    demands = []
    if (table := tables[schema.DEMANDS]) and (nodes or not table.is_matrix):
        demands = (read_matrix if table.is_matrix else read_demands)(table, names)
    rings = read_rings(table, names, links) if (table := tables[schema.RINGS]) else []
    scenarios = read_scenarios(tables[schema.SCENARIOS], links, bool(table and any(table.rows())))
    settings = read_settings(tables[schema.SETTINGS])

    if len(demands) > schema.DEMANDS.most_rows:
        text = (
            f"ringplan takes at most {schema.DEMANDS.most_rows:,} demands. Plan the network in "
            "parts."
        )
        problems.append(Problem(text, demands[schema.DEMANDS.most_rows].place))
    for (one, first), (other, place) in itertools.pairwise(reading.currencies.items()):
        text = f"This is in {other.upper()}, but {first} is in {one.upper()}. Use one currency."
        problems.append(Problem(text, place))

    problems.sort(key=_reading_order)
    if any(problem.severity == "error" for problem in problems):
        raise InputError(problems)
    architectures = {scenario.architecture for scenario in scenarios}
    if needed := [item for item in left_out if _is_used(item, architectures, tables[schema.LINKS])]:
        problems.insert(0, paper_price_notice(needed))
    history = recall(book.memory)
    if history is None:
        problems.append(
            notice("The record of the last solve is damaged, so this one starts afresh.")
        )
    return Plan(
        tuple(nodes),
        tuple(links),
        tuple(demands),
        tuple(scenarios),
        prices,
        tuple(rings),
        settings,
        tuple(problems),
        history or {},
    )


def _mentions(tables: dict[schema.Sheet, Table | None]) -> Iterator[Value]:
    for sheet in (schema.LINKS, schema.DEMANDS):
        for row in table.rows() if (table := tables[sheet]) else ():
            yield from (row.value(schema.FROM), row.value(schema.TO))
    for row in table.rows() if (table := tables[schema.RINGS]) else ():
        yield from split_list(str(row.value(schema.RING_NODES)))


def _refuse_oversized(tables: dict[schema.Sheet, Table | None]) -> None:
    problems = []
    for sheet, table in tables.items():
        if table and (row := next(itertools.islice(table.rows(), sheet.most_rows, None), None)):
            text = (
                f"ringplan takes at most {sheet.most_rows:,} rows of {sheet.name}, and this is the "
                "first beyond that. Merge rows, or plan the network in parts."
            )
            problems.append(Problem(text, row.place(sheet.columns[0])))
    if problems:
        raise InputError(problems)


def _is_used(item: schema.Item, architectures: set[Architecture], links: Table | None) -> bool:
    if item.field == "fibre_per_km":
        return links is not None and any(is_blank(row.value(schema.COST)) for row in links.rows())
    if item.field in ("ring_core", "line_card", "tributary_card"):
        return Architecture.RING in architectures
    return architectures != {Architecture.RING}


def _reading_order(problem: Problem) -> tuple[int, int, str]:
    sheet = schema.input_sheet(problem.place.sheet)
    return schema.INPUT_SHEETS.index(sheet) if sheet else -1, problem.place.row, problem.place.cell
