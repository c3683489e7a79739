"""The tables behind the summary: rings, links, equipment, routes and restoration."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ringplan.model.bill import Item
from ringplan.model.design import Route
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.traffic import VC4
from ringplan.sheets.page import Content
from ringplan.sheets.report.circuits import (
    Names,
    as_needed,
    demand_cells,
    demand_formats,
    losses,
    route_cells,
)
from ringplan.sheets.report.ordering import material_rows, system_rows
from ringplan.sheets.report.orders import orders_table, steps_among, unused_table
from ringplan.sheets.report.routes import ROUTE_FORMATS, idle_route_columns, route_rows
from ringplan.sheets.report.service import service_table
from ringplan.sheets.report.table import PERCENT, TEXT, Table, money_format
from ringplan.sheets.report.wording import capacity_unit, times, volume_unit

Rows = Iterator[list[Content]]

# A run with only the built-in equipment has none of these columns, and no rows on these sheets.
_SYSTEM_COLUMNS = {
    "Ring list": ("System", "Add/drop nodes", "Passed sites"),
    "Link capacities": ("Systems",),
    "Routes": ("Slots",),
}
_SYSTEM_SHEETS = ("System list", "Bill of materials")


def detail_tables(outcomes: Sequence[Outcome], *, orders_for_all: bool = False) -> list[Table]:
    """Make every table, with the rows of all the scenarios that have a design.

    Orders has only the steps, unless ``orders_for_all`` is set.
    """
    solved = [(outcome, outcome.final) for outcome in outcomes if outcome.final]
    money = money_format(max((final.total for _, final in solved), default=0))
    count = "#,##0" if all(final.bill.whole for _, final in solved) else "#,##0.00"
    unit = outcomes[0].instance.unit if outcomes else VC4
    volume, capacity = f"Volume ({volume_unit(unit)})", f"Capacity ({capacity_unit(unit)})"
    demand = demand_formats(volume, "#,##0")
    route = {**demand_formats(volume, count), "Hops": "0", "Nodes": TEXT}
    priced = {"Unit price": "General", "Cost": money}
    layouts = {
        "Bill of materials": (
            material_rows,
            {"Item": TEXT, "Part": TEXT, "Quantity": count, "Length (km)": "#,##0", **priced},
        ),
        "System list": (
            system_rows,
            {
                "Name": TEXT,
                "System": TEXT,
                "Site": TEXT,
                "Cards": count,
                "Link": TEXT,
                "Card": TEXT,
            },
        ),
        "Ring list": (
            _rings,
            {
                "Ring": TEXT,
                "System": TEXT,
                "Nodes": TEXT,
                "Node count": "0",
                "Add/drop nodes": count,
                "Passed sites": TEXT,
                "Length (km)": "#,##0",
                capacity: count,
                "Fill": PERCENT,
                "Cost": money,
                "Links": TEXT,
            },
        ),
        "Link capacities": (
            _links,
            {
                "Link": TEXT,
                "From": TEXT,
                "To": TEXT,
                "Working": count,
                "Protection": count,
                "Unused": count,
                capacity: count,
                **priced,
                "Systems": TEXT,
            },
        ),
        "Node equipment": (_equipment, {"Node": TEXT, "Item": TEXT, "Quantity": count, **priced}),
        "Routes": (route_rows, {**route, **ROUTE_FORMATS}),
        "Protection paths": (_protection, {**route, "Links": TEXT}),
        "Demand costs": (
            _demand_costs,
            {
                **demand,
                "Cost": money,
                f"Cost per {volume_unit(unit)}": "General",
                "Share": PERCENT,
            },
        ),
        "Unprotected": (
            _exposed,
            {**demand, "Lost if one of these fails": TEXT},
        ),
        "Failures": (
            _failures,
            {
                "Failure": TEXT,
                "Name": TEXT,
                f"Hit ({volume_unit(unit)})": count,
                **dict.fromkeys(("Restored", "Lost", "Ends at the node"), count),
            },
        ),
        "Restoration": (_restoration, {"Failed links": TEXT, **route, "Links": TEXT}),
    }
    # Nodes alone name a path, unless some of them are joined twice.
    parallel = any(
        len({link.ends for link in each.instance.links}) < len(each.instance.links)
        for each, _ in solved
    )
    has_systems = any(each.instance.systems for each in outcomes)
    has_cards = any(placed.rate_cards for _, final in solved for placed in final.bill.systems)
    has_cards |= any(p.rate_cards for each in outcomes for p in each.instance.base.set_aside)
    tables = []
    for name, (rows_of, formats) in layouts.items():
        listed = solved if has_systems or name not in _SYSTEM_SHEETS else []
        rows = [[each.name, *row] for each, final in listed for row in rows_of(each, final)]
        table = Table(name, {"Scenario": TEXT, **formats}, rows)
        idle: tuple[str, ...] = () if parallel else ("Links", "Protection links")
        if not has_systems:
            idle += _SYSTEM_COLUMNS.get(name, ())
        if name == "Routes":
            idle += idle_route_columns(table)
        if not has_cards:
            idle += ("Card",)
        table = table.only([each for each in table.formats if each not in idle])
        tables.append(as_needed(table, outcomes))
    tables.insert(list(layouts).index("Unprotected"), service_table(outcomes))
    ordering = outcomes if orders_for_all else steps_among(outcomes)
    return [orders_table(ordering, count, money), unused_table(outcomes), *tables]


def _rings(outcome: Outcome, final: Priced) -> Rows:
    length_of = {link.name: link.length for link in outcome.instance.links}
    for ring in final.design.rings:
        size, lengths = final.bill.rings[ring.name], [length_of[link] for link in ring.links]
        equipped = dict(ring.equipped) if ring.system else dict.fromkeys(ring.nodes, 1)
        yield [
            ring.name,
            ring.system or None,
            ", ".join(ring.nodes),
            len(ring.nodes),
            sum(equipped.values()),
            ", ".join(site for site in ring.nodes if site not in equipped) or None,
            None if None in lengths else sum(filter(None, lengths)),
            size.capacity,
            size.fill,
            size.cost,
            ", ".join(ring.links),
        ]


def _links(outcome: Outcome, final: Priced) -> Rows:
    """The unit price is for one unit of capacity, so that it times the capacity is the cost."""
    on_link: dict[str, list[Item]] = defaultdict(list)
    for item in final.bill.items:
        on_link[item.link].append(item)
    counts = final.bill.systems_on_links()
    for link in outcome.instance.links:
        size, items = final.bill.links[link.name], on_link[link.name]
        split = [size.working, size.protection, round(size.unused, 9), size.capacity]
        cost = math.fsum(item.cost for item in items)
        price: float | None = link.cost
        systems = None
        if outcome.instance.systems:
            price = float(f"{cost / size.capacity:.12g}") if size.capacity else None
            systems = times(counts[link.name]) or None
        yield [link.name, link.start, link.end, *split, price, cost, systems]


def _equipment(outcome: Outcome, final: Priced) -> Rows:
    for item in final.bill.items:
        if item.site and item.quantity:
            yield [item.site, item.equipment.name, item.quantity, item.equipment.price, item.cost]


def _protection(outcome: Outcome, final: Priced) -> Rows:
    names = Names(outcome)
    for route in final.design.protection:
        yield [*_path(names.of_protection(route), route), ", ".join(route.links)]


def _demand_costs(outcome: Outcome, final: Priced) -> Rows:
    for demand, cost in zip(outcome.instance.demands, outcome.demand_costs, strict=True):
        each = float(f"{cost / demand.volume:.4g}")
        yield [*demand_cells(demand), cost, each, cost / (final.total or 1)]


def _exposed(outcome: Outcome, final: Priced) -> Rows:
    lost = losses(outcome)
    for demand in outcome.instance.demands:
        if demand.key in lost:
            yield [*demand_cells(demand), ", ".join(lost[demand.key])]


def _failures(outcome: Outcome, final: Priced) -> Rows:
    for each in outcome.impacts:
        ends = each.ends if each.kind == "node" else None
        yield [each.kind, each.name, each.hit, each.restored, each.lost, ends]


def _restoration(outcome: Outcome, final: Priced) -> Rows:
    names = Names(outcome)
    for failure in () if final.design.protection else final.design.restoration:
        for route in failure.routes:
            failed = f"all at {failure.site}" if failure.site else ", ".join(failure.failed)
            yield [failed, *_path(names.of(route), route), ", ".join(route.links)]


def _path(name: str, route: Route) -> list[Content]:
    return [*route_cells(name, route), len(route.links), ", ".join(route.nodes)]
