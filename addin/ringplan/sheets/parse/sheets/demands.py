"""Read the Demands sheet, as a list or as a matrix."""

import math
from collections import defaultdict

from ringplan.model.network import Demand
from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.sheets import schema
from ringplan.sheets.parse.layout.matrix import Entry, read_matrix, unequal_pairs
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import is_dash


def read_demands(
    table: Table, names: NodeNames, *, nodes_have_order: bool, has_factors: bool
) -> dict[str, tuple[Demand, ...]]:
    """Read each column of volumes, by its name. That of the Volume column is empty.

    A matrix with no names needs the nodes in an order of the planner's. ``has_factors`` says that
    some scenario has a Demand factor, which comes before the rounding.
    """
    if table.is_matrix:
        pairs = read_matrix(table, names, schema.VOLUME, may_be_bare=nodes_have_order)
        return {"": tuple(_of_matrix(table, pairs))}
    rows = [(row, names.ends(row)) for row in table.rows()]
    demands = {}
    for column in table.volume_columns:
        name = "" if column is schema.VOLUME else column.name
        demands[name] = tuple(_of_column(table, column, rows, has_factors))
    return demands


def _of_column(
    table: Table,
    column: schema.Column,
    rows: list[tuple[Row, tuple[str, str] | None]],
    has_factors: bool,
) -> list[Demand]:
    pairs: dict[frozenset[str], list[Entry]] = defaultdict(list)
    for row, ends in rows:
        may_be_blank = column.blank or len(table.volume_columns) > 1
        if may_be_blank and row.value(column) is None:
            heading = table.headings[column.name].text
            text = f"This volume in '{heading}' is blank, and counts as 0."
            if _may_mean_no_change(row, column):
                row.warn(column, f"{text} The pair has traffic before it. Enter that again, or 0.")
            else:
                row.notice(column, text)
            volume: float | None = 0
        else:
            volume = row.amount(column)
        if ends and volume is not None:
            pairs[frozenset(ends)].append(Entry(*ends, volume, row))

    demands, both_ways = [], []
    for parts in pairs.values():
        start, end, _, row = parts[0]
        total = math.fsum(part.amount for part in parts)
        demand = Demand.rounded_up(start, end, total, row.place(schema.FROM))
        is_mirrored = len({part.start for part in parts if part.amount}) > 1
        if is_mirrored:
            both_ways.append(parts)
        if len(parts) > 1 + is_mirrored:
            numbers = listing(part.cell.number + 1 for part in parts)
            text = f"Rows {numbers} are all {demand.name}. They add up to {total:.15g}."
            row.notice(column, text, "rows add up")
        if not row.unit.is_other_rate and not math.isclose(total, demand.volume, rel_tol=1e-13):
            whole = table.reading.traffic.amount(demand.volume)
            shown = f"{total:.15g}" if row.unit.size == 1 else f"{total:.6g}"
            text = f"{demand.name} is rounded up from {shown} to {whole}."
            if has_factors:
                text = f"{demand.name} is {shown}. It is rounded up after any Demand factor."
            row.notice(column, text, "rounded up")
        if demand.volume:
            demands.append(demand)
    if both_ways:
        _warn_of_both_ways(both_ways)
    if pairs and not demands and len(table.data_rows) == sum(map(len, pairs.values())):
        place = table.units_of(column).heading.place if column.blank else table.place
        table.problems.append(Problem("Every volume is 0. Enter some traffic.", place))
    return demands


def _may_mean_no_change(row: Row, blank: schema.Column) -> bool:
    table, at = row.table, row.table.positions[blank.name]
    earlier = (each for each in table.volume_columns if table.positions[each.name] < at)
    had_traffic = any(row.value(each) not in (None, 0, "0") for each in earlier)
    return had_traffic and not is_dash(table.cell(row.number, at))


def _warn_of_both_ways(pairs: list[list[Entry]]) -> None:
    examples = (
        f"{parts[0].start}–{parts[0].end} (rows {listing((p.cell.number + 1 for p in parts), 3)})"
        for parts in pairs
    )
    pairs[0][0].cell.warn(
        schema.FROM,
        f"{len(pairs):,} {'pairs are' if len(pairs) > 1 else 'pair is'} listed in both directions, "
        f"and the rows add up: {listing(examples, 3)}. A demand is two-way already, so this "
        "doubles traffic that is only stated from each end. If it is, delete one direction.",
    )


def _of_matrix(table: Table, pairs: list[list[Entry]]) -> list[Demand]:
    texts = []
    if any(len(pair) > 1 for pair in pairs):
        texts.append(
            "The matrix states demands both ways. Each counts once, at the larger direction."
        )
    if unequal := unequal_pairs(pairs):
        texts.append(f"The two directions differ for {unequal}.")
    if any(
        entry.amount % 1 and not entry.cell.unit.is_other_rate for pair in pairs for entry in pair
    ):
        units = table.reading.traffic.plural
        texts.append(f"Volumes are rounded up to whole {units}, after any Demand factor.")
    table.problems.extend(notice(text, Place(table.name)) for text in texts)
    return [
        Demand.rounded_up(
            pair[0].start,
            pair[0].end,
            max(entry.amount for entry in pair),
            pair[0].cell.place(schema.VOLUME),
        )
        for pair in pairs
    ]
