"""The input sheets of an imported network."""

from collections.abc import Sequence

from ringplan.files.importers.imported import Imported
from ringplan.files.importers.line_text import line_text
from ringplan.files.importers.products import products_for
from ringplan.files.importers.reach import PLANNED
from ringplan.model.network import Link
from ringplan.model.systems import MAX_SYSTEM_NODES
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid, Value
from ringplan.sheets.starter import starter_grids

WITH_PLANNED = "With planned"  # the column of volumes for the scenarios that use planned fibre


def input_sheets(network: Imported) -> dict[str, Grid]:
    sites = ([site, *network.positions.get(site, ())] for site in network.sites)
    filled: dict[str, Grid] = {
        schema.NODES.name: [_names(schema.NODE, schema.LONGITUDE, schema.LATITUDE), *sites],
        schema.LINKS.name: _links(network.links),
        schema.DEMANDS.name: _demands(network),
        schema.SCENARIOS.name: _scenarios(network),
    }
    if products := [each for own in products_for(network).values() for each in own]:
        columns = schema.SYSTEMS.columns
        rows = ([product.get(column) for column in columns] for product in products)
        filled[schema.SYSTEMS.name] = [_names(*columns), *rows]
    grids = starter_grids(filled)
    grids[schema.SETTINGS.name] = [
        [name, network.unit.name if name == schema.TRAFFIC_UNIT.name else value, *rest]
        for name, value, *rest in grids[schema.SETTINGS.name]
    ]
    return grids


def _names(*columns: schema.Column) -> list[Value]:
    return [column.name for column in columns]


def _links(links: Sequence[Link]) -> Grid:
    headings = _names(
        *(schema.FROM, schema.TO, schema.LENGTH, schema.COST),
        *(schema.LINK, schema.GROUP, schema.DUCT, schema.DRAWN_LINE),
    )
    rows: list[list[Value]] = [
        [
            link.start,
            link.end,
            link.length,
            link.cost or None,
            None if link.name == f"{link.start}–{link.end}" else link.name,
            ", ".join(sorted(link.groups)) or None,
            ", ".join(sorted(link.ducts)) or None,
            line_text(link.drawn) if link.drawn else None,
        ]
        for link in links
    ]
    return [headings, *rows]


def _demands(network: Imported) -> Grid:
    """Traffic that only planned fibre can carry is kept from the scenarios that lack it."""
    to_hubs, volume = network.hub_demands, network.hub_volume
    headings = [*_names(schema.FROM, schema.TO), schema.VOLUME.title(network.unit)]
    rows: list[list[Value]] = [[each.start, each.end, each.volume] for each in network.demands]
    rows += [[*pair, volume] for pair in to_hubs.built]
    if to_hubs.planned:
        headings.append(_planned_volumes(network))
        rows = [[*row, row[-1]] for row in rows]
        rows += [[*pair, 0, volume] for pair in to_hubs.planned]
    return [headings, *rows]


def _planned_volumes(network: Imported) -> str:
    return f"{WITH_PLANNED} ({network.unit.label})"


def _scenarios(network: Imported) -> Grid:
    """Where there is planned fibre, each scenario's name and Links say whether it is used."""
    groups = sorted({group for link in network.links for group in link.groups})
    choices: list[tuple[str, Sequence[str], str | None]] = []
    if not network.planned:
        choices.append(("", (), None))
    if network.compares_fibres:
        choices.append((" existing", [group for group in groups if group != PLANNED], None))
    if network.planned:
        volumes = _planned_volumes(network) if network.hub_demands.planned else None
        choices.append((" with planned", groups, volumes))
    headings = _names(
        *(schema.SCENARIO, schema.ARCHITECTURE),
        *(schema.LINK_GROUPS, schema.FORECAST, schema.SCENARIO_SYSTEMS, schema.RING_SIZE),
    )
    rows: list[list[Value]] = [
        [
            architecture + ending,
            architecture,
            ", ".join(usable) or None,
            volumes,
            ", ".join(str(product[schema.SYSTEM]) for product in products) or None,
            MAX_SYSTEM_NODES if architecture == "ring" and network.has_long_rings else None,
        ]
        for ending, usable, volumes in choices
        for architecture, products in products_for(network).items()
    ]
    return [headings, *rows]
