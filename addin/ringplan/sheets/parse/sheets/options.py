"""Read the Prices and Scenarios sheets."""

from dataclasses import replace

from ringplan.model.network import MAX_RING_NODES, MIN_RING_NODES, Link
from ringplan.model.plan import ArchitectureName, Scenario
from ringplan.model.prices import Prices
from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.find import Tables
from ringplan.sheets.parse.layout.forecasts import forecast_of
from ringplan.sheets.parse.sheets.network import split_list
from ringplan.sheets.parse.sheets.systems import Catalogue, named_systems, why_systems_are_needed
from ringplan.sheets.parse.table import Reading, Row, Table
from ringplan.sheets.parse.values import nearest_hint

_RING_LIMITS = (schema.RING_SIZE, schema.RING_LENGTH, schema.RING_COUNT)
_LEAST_FILL = 0.25  # less is likelier to be the share that is kept free


def read_prices(table: Table | None) -> tuple[Prices, list[schema.Item]]:
    """The prices, and the items whose price is left to the paper."""
    prices = Prices()
    items = {item.name: item for item in schema.ITEMS}
    left_out = dict(items)
    seen: dict[str, Place] = {}
    for row in table.rows() if table else ():
        name, price = row.choice(schema.ITEM), row.amount(schema.PRICE)
        per_km = row.unit.per_km
        ports, per_core = row.amount(schema.PORTS), row.amount(schema.PER_CORE)
        if not name or not row.is_first(schema.ITEM, name, seen):
            continue
        if price is not None:
            del left_out[name]
            if per_km and items[name].field == "fibre_per_km":
                price /= per_km
            elif per_km:
                text = f"This price is by length, which {name} is not. Give the price of one."
                row.error(schema.PRICE, text)
        value = getattr(prices, items[name].field)
        value = replace(value, price=value.price if price is None else price)
        if value.ports:
            value = replace(
                value, ports=int(ports or value.ports), per_core=int(per_core or value.per_core)
            )
        else:
            # The paper's own tables give a core as 1 per core.
            for column, count in ((schema.PORTS, ports), (schema.PER_CORE, per_core)):
                if count is not None and (column, count) != (schema.PER_CORE, 1):
                    row.error(column, f"{column.name} does not apply to {name}. Clear the cell.")
        prices = replace(prices, **{items[name].field: value})

    in_magazines = prices.magazine.per_core * prices.magazine.ports
    if table and in_magazines != prices.stm1_card.per_core:
        text = (
            f"A mesh core's magazines hold {in_magazines} cards, and STM-1 card allows "
            f"{prices.stm1_card.per_core} per core. The smaller number counts."
        )
        table.problems.append(notice(text, seen.get("magazine") or seen["stm-1 card"]))
    return prices, list(left_out.values())


def price_of(prices: Prices, item: schema.Item) -> float:
    """Return the price of one item."""
    return float(getattr(prices, item.field).price)


def read_scenarios(
    reading: Reading, tables: Tables, links: list[Link], catalogue: Catalogue
) -> list[Scenario]:
    """Read the scenarios, or give the usual ones if there are none."""
    table, manual = tables[schema.SCENARIOS], tables[schema.RINGS]
    rows, has_rings = list(table.rows()) if table else [], bool(manual and manual.data_rows)
    if not rows:
        if reading.traffic != VC4 and not reading.is_faulty(schema.SCENARIOS, schema.SCENARIO):
            text = (
                f"{why_systems_are_needed(reading.traffic.name)} List your scenarios on a sheet "
                "'Scenarios', with the columns Scenario, Architecture and Systems."
            )
            place = table.place if table else Place(schema.SCENARIOS.name)
            reading.problems.append(Problem(text, place))
        usual = [Scenario("ring", ArchitectureName.RING), Scenario("mesh", ArchitectureName.MESH)]
        return usual + [Scenario("manual", ArchitectureName.RING, manual=True)] * has_rings
    seen: dict[str, Place] = {}
    scenarios = (
        _scenario(row, seen, links, catalogue, has_rings, tables[schema.DEMANDS]) for row in rows
    )
    return [scenario for scenario in scenarios if scenario]


def _scenario(
    row: Row,
    seen: dict[str, Place],
    links: list[Link],
    catalogue: Catalogue,
    has_rings: bool,
    demands: Table | None,
) -> Scenario | None:
    name, architecture = row.text(schema.SCENARIO), row.choice(schema.ARCHITECTURE)
    if name:
        row.is_first(schema.SCENARIO, name, seen)
    manual = row.choice(schema.RING_CHOICE) == "manual"
    prerouted = row.choice(schema.ROUTING) == "prerouted"
    chosen = _groups(row, sorted({g for link in links for g in link.groups}) if links else None)
    mesh_factor, demand_factor = row.amount(schema.MESH_FACTOR), row.amount(schema.DEMAND_FACTOR)
    ring_size, ring_length, ring_count = map(row.amount, _RING_LIMITS)
    usable = [link for link in links if not chosen or link.groups & set(chosen)]
    systems = named_systems(row, catalogue, architecture, usable)
    survives_sites = row.choice(schema.SURVIVE) == "nodes"
    forecast = forecast_of(row, demands)
    max_fill, ring_changes = _max_fill(row), row.amount(schema.MAX_RING_CHANGES)

    if architecture == ArchitectureName.RING:
        if survives_sites:
            _check_drop_and_continue(row, prerouted=prerouted)
        if manual and not has_rings and row.value(schema.BUILDS_ON) is None:
            text = "There are no manual rings. List them on the Rings sheet, or choose 'auto'."
            row.lacks(
                schema.RING_CHOICE, f"{text} {schema.HOW_TO_UNHIDE}", schema.RINGS, schema.RING
            )
        if mesh_factor not in (None, 1):
            row.notice(schema.MESH_FACTOR, "Mesh price factor has no effect on rings.")
        mesh_factor = None
        systems = [each.within(int(ring_size) if ring_size else None) for each in systems]
        ring_size = max((each.max_sites for each in systems), default=ring_size)
        if (ring_size or 0) > MAX_RING_NODES and row.value(schema.SCENARIO_SYSTEMS) is None:
            row.error(
                schema.RING_SIZE,
                f"Max ring nodes is {ring_size:g}. Enter a whole number from {MIN_RING_NODES} to "
                f"{MAX_RING_NODES}. Only a scenario that names its Systems can have more.",
            )
        if ring_length and (unmeasured := [link.place for link in usable if link.length is None]):
            text = f"This limit needs every link's Length (km). Enter it at {listing(unmeasured)}."
            row.lacks(schema.RING_LENGTH, text, schema.LINKS, schema.LENGTH)
    elif architecture:
        for column, chosen_here in ((schema.RING_CHOICE, manual), (schema.ROUTING, prerouted)):
            if chosen_here:
                text = (
                    f"'{row.text(column)}' is for rings only, not {architecture}. Clear the cell."
                )
                row.error(column, text)
        for column, limit in zip(_RING_LIMITS, (ring_size, ring_length, ring_count), strict=True):
            if limit is not None and (column, limit) != (schema.RING_SIZE, MAX_RING_NODES):
                row.notice(column, f"{column.name} has no effect on {architecture}.")
        if ring_changes is not None:
            text = f"Max ring changes has no effect on {architecture}."
            row.notice(schema.MAX_RING_CHANGES, text)
        ring_changes = None
    if not name or not architecture:
        return None
    return Scenario(
        name,
        ArchitectureName(architecture),
        manual,
        prerouted,
        chosen,
        mesh_price_factor=1.0 if mesh_factor is None else mesh_factor,
        demand_factor=demand_factor or 1.0,
        max_ring_nodes=int(ring_size or MAX_RING_NODES),
        max_ring_length=ring_length,
        max_rings=int(ring_count) if ring_count else None,
        place=row.place(schema.SCENARIO),
        systems=tuple(systems),
        survives_sites=survives_sites,
        demands=forecast,
        max_fill=max_fill,
        max_ring_changes=None if ring_changes is None else int(ring_changes),
    )


def _max_fill(row: Row) -> float:
    """A bare number above 1 is in per cent."""
    column = schema.MAX_FILL
    share = row.amount(column)
    if share is None:
        return 1.0
    if share > 1 and not row.is_percent(column):
        share /= 100
    share = float(f"{share:.12g}")
    if share > 1:
        row.error(column, f"Max fill is {share:.0%}. Enter at most 100%.")
        return 1.0
    if share < _LEAST_FILL:
        text = f"Max fill is read as {100 * share:g}%, which leaves nearly all unused."
        row.warn(column, f"{text} Enter the share that may be used, such as 80%.")
    return share


def _check_drop_and_continue(row: Row, *, prerouted: bool) -> None:
    if row.value(schema.SCENARIO_SYSTEMS) is None:
        row.error(
            schema.SURVIVE,
            "Rings survive nodes by drop and continue, which needs Systems. Name a ring product "
            "from the Systems sheet in this row, or choose 'links'.",
        )
    if prerouted:
        row.error(
            schema.SURVIVE,
            "Survive 'nodes' cannot join Routing 'prerouted', since drop and continue must leave "
            "the shortest path. Clear one of the two cells.",
        )


def _groups(row: Row, groups: list[str] | None) -> tuple[str, ...]:
    """``groups`` is None if the Links sheet could not be read."""
    chosen = tuple(map(key, split_list(row.text(schema.LINK_GROUPS))))
    if groups is None or (chosen == ("all",) and "all" not in groups):
        return ()
    for group in chosen:
        if group not in groups:
            hint = nearest_hint(group, groups)
            text = (
                f"No link is in the group '{group}'. {hint}"
                "Fill in Group on the Links sheet, or clear this cell to allow all links."
            )
            row.lacks(schema.LINK_GROUPS, text, schema.LINKS, schema.GROUP, schema.FROM, schema.TO)
    return chosen
