"""Read the Links sheet, as a list or as a matrix of distances."""

from collections.abc import Mapping
from dataclasses import replace

from ringplan.model.network import Link, Position
from ringplan.model.problems import Place, Problem, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.matrix import read_matrix, unequal_pairs
from ringplan.sheets.parse.sheets.drawn_lines import read_drawn_line
from ringplan.sheets.parse.sheets.mirrored import merge_mirrored
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.sheets.network import split_list
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.remarks import clues_in, is_about


def read_links(
    table: Table, names: NodeNames, positions: Mapping[str, Position], fibre_per_km: float
) -> list[Link]:
    """A link with a bad number is kept, so that the rings over it raise no false alarm."""
    if table.is_matrix:
        return _read_distances(table, names, fibre_per_km)
    ducts: dict[str, str] = {}  # the first spelling of each
    stated = ((row, _link(row, names, positions, fibre_per_km, ducts)) for row in table.rows())
    links = merge_mirrored([(row, link) for row, link in stated if link])

    for duct in ducts.values():
        holders = [row for row, link in links if duct in link.ducts]
        if len(holders) == 1:
            holders[0].notice(
                schema.DUCT, f"No other link is in the duct '{duct}'. Is it spelt right?"
            )
    return _named(links)


def _link(
    row: Row,
    names: NodeNames,
    positions: Mapping[str, Position],
    fibre_per_km: float,
    ducts: dict[str, str],
) -> Link | None:
    length, cost = row.amount(schema.LENGTH), row.amount(schema.COST)
    if cost is None and length is None and row.sound:
        row.error(schema.COST, "The link has neither a Cost nor a Length (km). Enter one.")
    if cost is None:
        cost = (length or 0) * fibre_per_km
    elif row.unit.per_km:
        if length is None and row.sound:
            row.error(schema.COST, "This cost is by length, but the link has none. Enter it.")
        cost *= (length or 0) / row.unit.per_km
    name = row.text(schema.LINK)
    groups = frozenset(map(key, split_list(row.text(schema.GROUP))))
    own_ducts, most = split_list(row.text(schema.DUCT)), row.amount(schema.MAX_CAPACITY)
    if not (ends := names.ends(row)):
        return None
    return Link(
        name or "",
        *ends,
        cost,
        length,
        groups,
        frozenset(ducts.setdefault(key(duct), duct) for duct in own_ducts),
        None if most is None else int(most),
        row.place(schema.MAX_CAPACITY),
        row.place(schema.FROM),
        read_drawn_line(row, ends, positions),
    )


def _named(links: list[tuple[Row, Link]]) -> list[Link]:
    seen: dict[str, Place] = {}
    for row, link in links:
        if link.name:
            row.is_first(schema.LINK, link.name, seen)
    named = []
    for _, link in links:
        name, copy = link.name or f"{link.start}–{link.end}", 1
        while not link.name and seen.setdefault(key(name), link.place) != link.place:
            copy += 1
            name = f"{link.start}–{link.end} ({copy})"
        named.append(replace(link, name=name))
    return named


def _read_distances(table: Table, names: NodeNames, fibre_per_km: float) -> list[Link]:
    pairs = read_matrix(table, names, schema.LENGTH, may_be_bare=False)
    is_stated = any(pair[0].cell.unit.name for pair in pairs)
    traffic = table.reading.traffic
    is_other = any(
        is_about(remark.text, quantity) or clues_in(remark, quantity, traffic)
        for remark in table.remarks
        for quantity in ("money", "volume")
    ) or all(pair[0].amount == 1 for pair in pairs)
    is_priced = any(is_about(each.text, "money") for each in table.remarks if each.is_corner)
    if pairs and (is_priced or (is_other and not is_stated)):
        text = (
            "A matrix of links must hold their lengths. Write km in its corner if it does, or else "
            "list the links under From, To and Cost."
        )
        table.problems.append(Problem(text, table.place_of(table.header_row, 0)))
    text = (
        f"This is read as a matrix of distances. Each of its {len(pairs):,} pairs is one link: "
        "clear the cells of those that no fibre can join directly."
    )
    table.problems.append(notice(text, Place(table.name)))
    if unequal := unequal_pairs(pairs):
        text = f"The two directions differ for {unequal}. The longer counts."
        table.problems.append(warning(text, Place(table.name)))
    links = []
    for pair in pairs:
        (start, end, _, cell), length = pair[0], max(entry.amount for entry in pair)
        link = Link("", start, end, length * fibre_per_km, length, place=cell.place(schema.FROM))
        links.append((cell, link))
    return _named(links)
