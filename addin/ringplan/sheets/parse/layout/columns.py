"""Choose the columns of a list that are read."""

import re
from collections import defaultdict
from collections.abc import Set

from ringplan.model.network import MAX_RING_NODES
from ringplan.model.problems import Problem
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, key
from ringplan.sheets.parse.layout.header import (
    HOW_TO_NAME_VOLUMES,
    Header,
    Heading,
    is_marked,
    recognise,
)
from ringplan.sheets.parse.table import Table
from ringplan.sheets.parse.units.remarks import is_about
from ringplan.sheets.parse.units.scanner import read_unit
from ringplan.sheets.parse.values import is_amount, is_void, label_of, name_key

REMARKS = {"comment", "comments", "remark", "remarks", "description"}  # as headings
_UNIT_HEADING = re.compile(r"(?:(.*?)[ _])?(units?(?: of measure(?:ment)?)?|uom|currency|ccy)")
_SAMPLE = 200  # the rows that show what a column holds


def place_columns(table: Table, header: Header) -> bool:
    """Choose the column for each heading. Return whether all the required ones are there."""
    rivals: dict[str, list[Heading]] = defaultdict(list)
    for heading in header.headings:
        rivals[heading.column.name].append(heading)
    for name, found in rivals.items():
        first, *others = _ranked(table, found)
        table.headings[name] = first
        table.positions[name] = _data_column(table, header, first.at)
        if first.column is schema.NODE:
            table.further[name] = [each.at for each in others]
    spared = [schema.VOLUME] * bool(table.volume_columns or not table.reading.needs_volume_column)
    required = (each for each in table.sheet.columns if each.required and each not in spared)
    return all(each.name in table.positions for each in required)


def place_further_columns(table: Table, header: Header, nodes: Set[str]) -> None:
    """Find the columns that belong to another: its units, or the rest of a ring."""
    if table.sheet is schema.RINGS:
        _place_ring_cells(table, header, table.positions[schema.RING_NODES.name], nodes)
    for at in sorted(set(range(table.width)) - table.read_columns):
        if name := _qualified_by(table, header, at):
            if name in table.unit_columns:
                text = f"Two columns give the unit of {name}. Delete or rename one."
                table.problems.append(Problem(text, table.place_of(header.row, at)))
            table.unit_columns[name] = at
    # One column of units serves all the columns of volumes, except those that state their own.
    volumes = [each.name for each in table.volume_columns]
    if len(shared := {table.unit_columns[n] for n in volumes if n in table.unit_columns}) == 1:
        plain = (name for name in volumes if not table.headings[name].qualifier)
        table.unit_columns |= dict.fromkeys(plain, shared.pop())


def _ranked(table: Table, rivals: list[Heading]) -> list[Heading]:
    """Of several headings for one column, the most literal that is understood comes first."""
    quantity = rivals[0].column.quantity

    def merit(heading: Heading) -> tuple[bool, bool, int]:
        if len(rivals) == 1 or not quantity or heading.rank == 0:
            return False, False, heading.rank
        is_unclear = read_unit(heading.qualifier, quantity, table.reading.traffic) is None
        return not is_numeric(table, heading.at), is_unclear, heading.rank

    first, *others = ranked = sorted(rivals, key=merit)
    for other in others:
        # A bare "Demand" beside "Mbit/s" may well hold the demands' numbers.
        is_vague = quantity == "volume" and first.rank > 1 and not first.qualifier
        if merit(other) == merit(first) or (
            is_vague and other.qualifier and not any(merit(other)[:2])
        ):
            text = (
                f"'{first.text}' and '{other.text}' both look like {first.column.bare_name}. "
                "Which should be used? Put 'Note:' in front of the other's heading."
            )
            if quantity == "volume":
                text += f" {HOW_TO_NAME_VOLUMES}"
            table.problems.append(Problem(text, table.place_of(table.header_row, other.at)))
            break
    return ranked


def _data_column(table: Table, header: Header, at: int) -> int:
    """A heading that is merged across two columns may have its values in the second."""
    if name_key(table.cell(header.row, at + 1)) or at + 1 in header.texts:
        return at
    is_empty = not any(map(name_key, table.column(at)))
    return at + 1 if is_empty and any(map(name_key, table.column(at + 1))) else at


def _place_ring_cells(table: Table, header: Header, first: int, nodes: Set[str]) -> None:
    columns = []
    for at in range(first + 1, max(first + MAX_RING_NODES + 2, table.width)):
        if not re.fullmatch(r"((node|site) ?)?\d*", key(heading_at(table, header, at))):
            break
        columns.append(at)
    if any(name_key(cell) in nodes for at in columns for cell in sample(table, at)):
        table.further[schema.RING_NODES.name] = columns


def _qualified_by(table: Table, header: Header, at: int) -> str | None:
    """The name of the column whose units stand in this one."""
    cells = table.values(at)
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not texts or (
        at - 1 not in table.read_columns and at and _is_measure(table, header, at - 1)
    ):
        return None
    quantities = {
        column.name: column.quantity or "time"  # of the settings, only times have units
        for column in table.columns
        if column.name in table.positions and (column.quantity or column is schema.VALUE)
        if column.quantity not in ("rate", "delay")
    }
    # The nearest on its left comes first.
    names = sorted(
        quantities, key=lambda n: (table.positions[n] > at, abs(table.positions[n] - at))
    )
    heading = key(header.texts.get(at, ""))

    def fits(name: str, text: str) -> bool:
        unit = read_unit(text, quantities[name], table.reading.traffic)
        return unit is not None and not unit.is_empty

    if found := _UNIT_HEADING.fullmatch(heading):
        if found[1]:
            owner = recognise(found[1], at, table.sheet)
            return owner.column.name if owner and owner.column.name in names else None
        if found[2] in ("currency", "ccy"):
            return next((name for name in names if quantities[name] == "money"), None)
        fitting = (name for name in names if any(fits(name, text) for text in texts))
        return next(fitting, names[0] if names and table.sheet is not schema.SETTINGS else None)
    for name in names:
        if quantities[name] in ("angle", "factor") or len(texts) > _SAMPLE:
            continue
        if all(isinstance(cell, str) and fits(name, cell) for cell in set(cells)):
            # Under a heading such as Interface, STM-16 may describe the circuit and count nothing.
            is_plain = not any(is_amount(text, quantities[name]) or len(text) < 2 for text in texts)
            is_remark = is_marked(heading) or heading in REMARKS
            is_free = not table.headings[name].qualifier and not is_remark
            if (is_plain and is_free) or (not heading and table.positions[name] == at - 1):
                return name
    return None


def _is_measure(table: Table, header: Header, at: int) -> bool:
    """A unit column next to the planner's own figures, such as the raw traffic, is about those."""
    heading = header.texts.get(at, "")
    is_quantity = any(is_about(heading, quantity) for quantity in ("length", "volume", "money"))
    return is_quantity and is_numeric(table, at)


def heading_at(table: Table, header: Header, at: int) -> str:
    return header.texts.get(at) or label_of(table.cell(header.row, at))


def sample(table: Table, at: int) -> list[Value]:
    rows = range(table.header_row + 1, min(len(table.grid), table.header_row + 1 + _SAMPLE))
    return [cell for row in rows if not is_void(cell := table.cell(row, at))]


def is_numeric(table: Table, at: int) -> bool:
    cells = sample(table, at)
    kinds = ("volume", "length", "money")
    return 2 * sum(any(is_amount(cell, kind) for kind in kinds) for cell in cells) > len(cells)
