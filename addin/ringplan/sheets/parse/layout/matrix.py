"""Find the entries of a matrix: full or triangular, in one block or several, with or without names.

Every filled cell becomes an entry, a label, a total, a remark or an error.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ringplan.model.problems import InputError, Place, Problem, listing, notice
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, column_letters, key
from ringplan.sheets.parse.layout.header import SEARCH_ROWS
from ringplan.sheets.parse.layout.rows import is_plain_total, is_total, remarks_in
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.remarks import Force, Remark
from ringplan.sheets.parse.values import is_amount, is_dash, is_void, name_key
from ringplan.sheets.schema import Column

Axis = dict[int, str]  # the node of each row, or of each column


class Entry(NamedTuple):
    """A number above 0 between two different nodes."""

    start: str
    end: str
    amount: float
    cell: Row


def read_matrix(
    table: Table,
    names: NodeNames,
    column: Column,
    *,
    may_be_bare: bool,
    read: Callable[[Row, Column], float | None] = Row.amount,
) -> list[list[Entry]]:
    """List each pair's entries: one, or one for each direction. ``column`` says what they hold."""
    layout = _Layout(table, names, column)
    blocks = layout.labelled() or (layout.bare() if may_be_bare else [])
    if not blocks:
        title = column.title(table.reading.traffic)
        text = (
            f"There are neither the columns From, To and {title}, nor a matrix with the "
            "sites' names along its top and down its left side. Add the headings."
        )
        table.problems.append(Problem(text, Place(table.name, "A1")))
        return []
    cells = _filled_cells(table, blocks)
    table.entries = [(number, at) for _, _, _, number, at in cells]

    column = replace(column, blank="nothing")
    pairs: dict[frozenset[str], list[Entry]] = {}
    first_block: dict[tuple[str, str], tuple[int, Row]] = {}
    for block, start, end, number, at in cells:
        cell = Row(table, number, at)
        if not (amount := read(cell, column)):
            continue
        if start == end:
            cell.notice(
                column, f"The entry from '{start}' to itself needs no link, and is left out."
            )
            continue
        earlier, other = first_block.setdefault((min(start, end), max(start, end)), (block, cell))
        if earlier != block and _overlap(blocks[earlier], blocks[block]):
            text = f"'{start}–{end}' is also in another matrix, in {other.place(column).cell}."
            cell.error(column, f"{text} Add them up in one, or move one to another sheet.")
        pairs.setdefault(frozenset((start, end)), []).append(Entry(start, end, amount, cell))
    if not pairs and not any(problem.severity == "error" for problem in table.problems):
        table.problems.append(Problem("The matrix is empty. Enter some numbers.", table.place))
    return list(pairs.values())


def unequal_pairs(pairs: list[list[Entry]]) -> str:
    """List the pairs whose two directions differ."""
    is_full = 2 * sum(len(pair) > 1 for pair in pairs) > len(pairs)
    return listing(
        f"{pair[0].start}–{pair[0].end}"
        for pair in pairs
        if pair[0].amount != pair[-1].amount or (is_full and len(pair) == 1)
    )


def _overlap(one: tuple[Axis, Axis], other: tuple[Axis, Axis]) -> bool:
    """Blocks that share no cell, as the pages of a long matrix do, may hold a direction each."""
    return all(set(a.values()) & set(b.values()) for a, b in zip(one, other, strict=True))


def _filled_cells(
    table: Table, blocks: list[tuple[Axis, Axis]]
) -> list[tuple[int, str, str, int, int]]:
    """Too many pairs are refused here, before any is converted."""
    cells = []
    pairs: set[tuple[str, str]] = set()
    for block, (rows, columns) in enumerate(blocks):
        for (number, start), (at, end) in itertools.product(rows.items(), columns.items()):
            value = table.cell(number, at)
            is_zero = value == 0 and value is not False
            if is_zero or is_void(value) or (start == end and _is_cross(value)):
                continue
            cells.append((block, start, end, number, at))
            if start != end and value != "0":
                pairs.add((min(start, end), max(start, end)))
            if len(pairs) > table.sheet.most_rows:
                text = (
                    f"ringplan takes at most {table.sheet.most_rows:,} {table.sheet.name.lower()}. "
                    "Plan the network in parts."
                )
                raise InputError([Problem(text, table.place_of(number, at))])
    return cells


class _Layout:
    def __init__(self, table: Table, names: NodeNames, column: Column) -> None:
        self._table, self._names, self._quantity = table, names, column.quantity

    def labelled(self) -> list[tuple[Axis, Axis]]:
        """Each block has a row of nodes, and nodes below it in one column to the left."""
        table = self._table
        if (corner := self._corner()) is None:
            return []
        first, left = corner
        table.header_row = first
        below = range(first + 1, len(table.grid))
        tops = [first, *(number for number in below if self._is_top(number, left))]
        for number in range(first):
            table.remarks += remarks_in(table, number, "title", Force.STATEMENT)
            row = table.grid[number]
            if any(map(self._is_worded_node, row)) and any(map(self._is_amount, row[left + 1 :])):
                text = "This row looks like data, but no row of sites is above it. Add one."
                table.problems.append(Problem(text, table.place_of(number, left)))
        ends = [*tops[1:], len(table.grid)]
        return [self._block(top, end, left) for top, end in zip(tops, ends, strict=True)]

    def bare(self) -> list[tuple[Axis, Axis]]:
        """Numbers alone, in a square as large as the list of nodes."""
        table, nodes = self._table, self._names.names

        def is_entry(value: Value) -> bool:
            return is_amount(value, None) or is_dash(value)

        rows = [number for number, row in enumerate(table.grid) if any(map(is_entry, row))]
        if not len(rows) == len(nodes) > 1:
            return []
        columns = [
            at for at in range(table.width) if any(is_entry(table.cell(n, at)) for n in rows)
        ]
        has_labels = columns[0] and all(name_key(table.cell(n, columns[0] - 1)) for n in rows)
        if len(columns) != len(nodes) or has_labels:
            return []
        for number in sorted(set(range(len(table.grid))) - set(rows)):
            table.remarks += remarks_in(table, number, "note", Force.STATEMENT)
        for at in sorted(set(range(table.width)) - set(columns)):
            self._pass_over_column(rows[0], at, rows)
        text = (
            "The matrix has no names, so its rows and columns follow the order of the Nodes sheet."
        )
        table.problems.append(notice(text, Place(table.name)))
        return [(dict(zip(rows, nodes, strict=True)), dict(zip(columns, nodes, strict=True)))]

    def _corner(self) -> tuple[int, int] | None:
        table, is_label = self._table, self._names.is_label
        for top, row in enumerate(table.grid[:SEARCH_ROWS]):
            across = [at for at, cell in enumerate(row) if is_label(cell)]
            if not self._is_axis([row[at] for at in across]):
                continue
            below = range(top + 1, len(table.grid))
            downs = {
                left: [cell for number in below if is_label(cell := table.cell(number, left))]
                for left in reversed(range(across[0]))
            }
            if lefts := [left for left, down in downs.items() if self._is_axis(down)]:
                return top, max(lefts, key=lambda left: len(downs[left]))
        return None

    def _is_axis(self, cells: list[Value]) -> bool:
        """Numbers that happen to be nodes' names repeat. Real labels in numbers do not."""
        if any(map(self._is_worded_node, cells)):
            return True
        found = [self._names.find(cell) for cell in cells]
        return len(set(found)) == len(found) >= max(2, len(self._names.names) // 2)

    def _is_top(self, number: int, left: int) -> bool:
        label, cells = self._table.cell(number, left), self._table.grid[number][left + 1 :]
        if self._names.is_label(label):
            return False
        return any(map(self._is_worded_node, cells)) and not any(map(self._is_amount, cells))

    def _block(self, top: int, end: int, left: int) -> tuple[Axis, Axis]:
        table, is_label = self._table, self._names.is_label
        is_first = top == table.header_row
        force = Force.STATEMENT if is_first else Force.PART
        table.remarks += (
            Remark(cell, table.place_of(top, at), "corner", force, is_corner=at <= left)
            for at, cell in enumerate(table.grid[top])
            if isinstance(cell, str) and not is_label(cell) and not is_total(cell)
            if at <= left or all(is_void(table.cell(row, at)) for row in range(top + 1, end))
        )

        # Whatever else holds numbers must be a node too: a misspelt one, perhaps.
        rows, notes = [], []
        for number in range(top + 1, end):
            label, cells = table.cell(number, left), table.grid[number][left + 1 :]
            labels = table.grid[number][:left] if is_void(label) else [label]
            if any(map(self._is_sum, labels)):
                table.passed_over += 1
                table.remarks += remarks_in(table, number, "total", Force.DOUBT)
            elif is_label(label) or self._has_entries(top, left, cells):
                rows.append(number)
            elif not all(map(is_void, table.grid[number])):
                notes.append(number)
        for number in notes:
            is_foot = end == len(table.grid) and number > max(rows, default=0)
            is_edge = is_foot or (is_first and number < min(rows, default=0))
            table.remarks += remarks_in(
                table, number, "note", Force.STATEMENT if is_edge else Force.PART
            )
            table.passed_over += 1
            text = "This row is taken for a note, and is not read."
            table.problems.append(notice(text, table.place_of(number, left)))

        columns = []
        for at in range(table.width):
            label = table.cell(top, at)
            if at > left and self._is_sum(label):
                table.unread[at] = str(label)
            if at == left or self._is_sum(label):
                continue
            cells = [table.cell(number, at) for number in rows]
            if at > left and (is_label(label) or any(map(self._is_amount, cells))):
                columns.append(at)
            else:
                self._pass_over_column(top, at, rows, may_hide_matrix=at > left)
        return (
            dict(self._axis({number: (number, left) for number in rows})),
            dict(self._axis({at: (top, at) for at in columns})),
        )

    def _has_entries(self, top: int, left: int, cells: Sequence[Value]) -> bool:
        """A sum of the totals may stand alone, with no label."""
        return any(
            self._is_amount(cell) and not self._is_sum(self._table.cell(top, at))
            for at, cell in enumerate(cells, left + 1)
        )

    def _is_sum(self, label: Value) -> bool:
        is_total_label = is_plain_total(label, self._table.reading.node_keys)
        return is_total_label and not self._names.is_label(label)

    def _pass_over_column(
        self, top: int, at: int, rows: list[int], *, may_hide_matrix: bool = False
    ) -> None:
        table = self._table
        cells = {n: cell for n in rows if not is_void(cell := table.cell(n, at))}
        if not cells:
            return
        place = table.place_of(top, at)
        has_more = any(map(self._names.is_label, table.grid[top][at + 1 :]))
        if may_hide_matrix and has_more and any(map(self._is_worded_node, cells.values())):
            text = "A second matrix seems to start here. Put it under the first, or merge the two."
            table.problems.append(Problem(text, place))
            return
        table.unread[at] = str(table.cell(top, at) or "")
        text = f"Column {column_letters(at)} is no part of the matrix, and is not read."
        table.problems.append(notice(text, place))
        table.remarks += (
            Remark(cell, table.place_of(number, at), "note", Force.PART)
            for number, cell in cells.items()
            if isinstance(cell, str)
        )

    def _axis(self, labels: dict[int, tuple[int, int]]) -> Iterator[tuple[int, str]]:
        seen: dict[str, Place] = {}
        for index, (number, at) in labels.items():
            cell = Row(self._table, number, at)
            name = self._names.resolve(cell, schema.NODE)
            if name and cell.is_first(schema.NODE, name, seen):
                yield index, name

    def _is_worded_node(self, value: Value) -> bool:
        return isinstance(value, str) and not is_amount(value, None) and self._names.is_label(value)

    def _is_amount(self, value: Value) -> bool:
        """Digits in front make it one, even with a unit that is unknown."""
        if isinstance(value, str) and self._is_worded_node(value):
            return False
        has_digits = isinstance(value, str) and re.fullmatch(r"\d[\d.,]* ?\S*", name_key(value))
        return bool(has_digits) or is_amount(value, self._quantity)


def _is_cross(value: Value) -> bool:
    return isinstance(value, str) and key(value) in ("x", "×", "*", "\\", "/")
