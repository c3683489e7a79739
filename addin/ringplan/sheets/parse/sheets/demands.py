"""Read the Demands sheet, as a list or as a matrix."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ringplan.model.circuits import DemandKey, Rate, Terms
from ringplan.model.network import Demand
from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.sheets import schema
from ringplan.sheets.parse.layout.matrix import Entry, read_matrix, unequal_pairs
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.sheets.terms import Asked
from ringplan.sheets.parse.sheets.volumes import Volume, question_missing_rates, read_volume
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import is_dash


class _Part(NamedTuple):
    """One row's volume in one column."""

    entry: Entry
    terms: Terms
    label: str

    @property
    def key(self) -> DemandKey:
        return frozenset(self.entry[:2]), self.terms


def read_demand_list(
    table: Table, names: NodeNames, asked: Sequence[Asked], *, has_factors: bool
) -> dict[str, tuple[Demand, ...]]:
    """Read each column of volumes, by its name. That of the Volume column is empty.

    ``asked`` is for each row. ``has_factors`` says that some scenario has a Demand factor, which
    comes before the rounding.
    """
    rows = [(row, names.ends(row), own) for row, own in zip(table.rows(), asked, strict=True)]
    columns = {column: _parts(column, rows) for column in table.volume_columns}
    # Twins are found in all the columns at once, so that a later step knows its kept circuits.
    labels: dict[DemandKey, set[str]] = defaultdict(set)
    for part in (part for parts in columns.values() for part in parts if part.entry.amount):
        labels[part.key].add(part.label)
    twins = {key for key, own in labels.items() if len(own) > 1}
    demands = {}
    for column, parts in columns.items():
        name = "" if column is schema.VOLUME else column.name
        demands[name] = tuple(_added_up(column, parts, twins, has_factors))
        question_missing_rates(table, column, [each.circuit for each in asked])
        _warn_of_both_ways(parts)
        if not demands[name] and len(parts) == len(rows) > 0:
            place = table.units_of(column).heading.place if column.blank else table.place
            table.problems.append(Problem("Every volume is 0. Enter some traffic.", place))
    return demands


def _parts(
    column: schema.Column, rows: Sequence[tuple[Row, tuple[str, str] | None, Asked]]
) -> list[_Part]:
    parts = []
    for row, ends, asked in rows:
        volume = _volume(row, column, asked)
        if ends and volume is not None:
            terms = Terms(volume.rate, asked.is_protected, asked.max_delay)
            # A row keeps only the unit that it read last, so each column needs a copy.
            parts.append(_Part(Entry(*ends, volume.units, replace(row)), terms, asked.label))
    return parts


def _volume(row: Row, column: schema.Column, asked: Asked) -> Volume | None:
    may_be_blank = column.blank or len(row.table.volume_columns) > 1
    if not may_be_blank or row.value(column) is not None:
        return read_volume(row, column, asked.circuit)
    text = f"This volume in '{row.table.headings[column.name].text}' is blank, and counts as 0."
    if _may_mean_no_change(row, column):
        row.warn(column, f"{text} The pair has traffic before it. Enter that again, or 0.")
    else:
        row.notice(column, text)
    return Volume(0)


def _added_up(
    column: schema.Column, parts: Sequence[_Part], twins: set[DemandKey], has_factors: bool
) -> list[Demand]:
    alike: dict[tuple[DemandKey, str], list[Entry]] = defaultdict(list)
    for part in parts:
        alike[part.key, part.label].append(part.entry)
    demands = []
    for (key, label), entries in alike.items():
        start, end, _, row = entries[0]
        total = math.fsum(entry.amount for entry in entries)
        terms = replace(key[1], twin=label) if key in twins else key[1]
        demand = Demand.rounded_up(start, end, total, row.place(schema.FROM), terms, label)
        if demand.volume:
            demands.append(demand)
            _tell_of_sum(column, demand, entries, has_factors)
    return demands


def _tell_of_sum(
    column: schema.Column, demand: Demand, entries: Sequence[Entry], has_factors: bool
) -> None:
    row, rate, total = entries[0].cell, demand.terms.rate, demand.unrounded
    shown = f"{total:.15g}" if row.unit.size == 1 else f"{total:.6g}"
    exact, whole = f"{total:.15g}", row.table.reading.traffic.amount(demand.volume)
    if rate:
        exact = shown = f"{total / rate.size:.6g} × {rate.name}"
        whole = f"{demand.volume // rate.size:,} × {rate.name}"
    if len(entries) > 1 + _is_mirrored(entries):
        numbers = listing(entry.cell.number + 1 for entry in entries)
        text = f"Rows {numbers} are all {demand.name}. They add up to {exact}."
        row.notice(column, text, "rows add up")
    is_told_elsewhere = row.unit.is_other_rate and not rate
    if not is_told_elsewhere and not math.isclose(total, demand.volume, rel_tol=1e-13):
        text = f"{demand.name} is rounded up from {shown} to {whole}."
        if has_factors:
            text = f"{demand.name} is {shown}. It is rounded up after any Demand factor."
        row.notice(column, text, "rounded up")


def _is_mirrored(entries: Sequence[Entry]) -> bool:
    return len({entry.start for entry in entries if entry.amount}) > 1


def _may_mean_no_change(row: Row, blank: schema.Column) -> bool:
    table, at = row.table, row.table.positions[blank.name]
    earlier = (each for each in table.volume_columns if table.positions[each.name] < at)
    had_traffic = any(row.value(each) not in (None, 0, "0") for each in earlier)
    return had_traffic and not is_dash(table.cell(row.number, at))


def _warn_of_both_ways(listed: Sequence[_Part]) -> None:
    """Names do not count here, since an export may name each direction."""
    alike: dict[DemandKey, list[Entry]] = defaultdict(list)
    for part in listed:
        alike[part.key].append(part.entry)
    pairs = list(filter(_is_mirrored, alike.values()))
    if not pairs:
        return
    examples = (
        f"{parts[0].start}–{parts[0].end} (rows {listing((p.cell.number + 1 for p in parts), 3)})"
        for parts in pairs
    )
    pairs[0][0].cell.warn(
        schema.FROM,
        f"{len(pairs):,} {'pairs are' if len(pairs) > 1 else 'pair is'} listed in both directions, "
        f"and the rows add up: {listing(examples, 3)}. A demand is two-way already, so this "
        "doubles traffic that is only stated from each end. If it is, delete one direction. If "
        "not, write them in the same direction.",
    )


def read_demand_matrix(
    table: Table, names: NodeNames, *, nodes_have_order: bool
) -> tuple[Demand, ...]:
    """A matrix with no names needs the nodes in an order of the planner's."""
    rates: dict[Place, Rate | None] = {}

    def read(cell: Row, column: schema.Column) -> float | None:
        volume = read_volume(cell, column)
        rates[cell.place(column)] = volume.rate if volume else None
        return volume.units if volume else None

    pairs = read_matrix(table, names, schema.VOLUME, may_be_bare=nodes_have_order, read=read)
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
    demands = []
    for pair in pairs:
        (start, end, _, first), larger = pair[0], max(pair, key=lambda entry: entry.amount)
        own = {rates[entry.cell.place(schema.VOLUME)] for entry in pair}
        terms = Terms(rates[larger.cell.place(schema.VOLUME)])
        if len(own) > 1:
            text = f"The two directions of {start}–{end} are of different rates, and only this one"
            larger.cell.warn(schema.VOLUME, f"{text} counts. To carry both, list them in rows.")
        place = first.place(schema.VOLUME)
        demands.append(Demand.rounded_up(start, end, larger.amount, place, terms))
    return tuple(demands)
