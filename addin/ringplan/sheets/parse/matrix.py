"""Demands as a matrix: full or triangular, with or without the nodes' names round it."""

from collections import defaultdict
from dataclasses import replace

from ringplan.model.network import Demand, whole_volume
from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, is_blank, key
from ringplan.sheets.parse.find import is_total
from ringplan.sheets.parse.names import NodeNames
from ringplan.sheets.parse.numerals import numeral
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units import bit_rate_in

Axis = dict[int, str]  # the node of each row, or of each column

_ENTRY = replace(schema.VOLUME, blank="no demand")
_SEARCH_ROWS = 100


def read_matrix(table: Table, names: NodeNames) -> list[Demand]:
    axes = _labelled(table, names) or _bare(table, names)
    if not axes:
        text = (
            "There are neither the columns From, To and Volume (VC-4), nor a matrix with the "
            "nodes' names along its top and down its left side. Add the headings."
        )
        table.problems.append(Problem(text, Place(table.name, "A1")))
        return []
    rows, columns = axes
    above = (str(cell) for row in table.grid[: min(rows, default=0)] for cell in row)
    unit = next(filter(None, map(bit_rate_in, above)), "")

    stated: dict[frozenset[str], list[tuple[float, Demand]]] = defaultdict(list)
    for number, start in rows.items():
        for at, end in columns.items():
            if is_blank(value := table.cell(number, at)) or (start == end and _is_cross(value)):
                continue
            cell = Row(table, number).read_as(at, _ENTRY, unit)
            if not (volume := cell.amount(_ENTRY)):
                continue
            if start == end:
                cell.notice(
                    _ENTRY, f"Traffic from {start} to itself needs no link, and is left out."
                )
            else:
                demand = Demand(start, end, whole_volume(volume), cell.place(_ENTRY))
                stated[frozenset((start, end))].append((volume, demand))
    _explain(table, list(stated.values()), unit)
    return [
        replace(pair[0][1], volume=max(demand.volume for _, demand in pair))
        for pair in stated.values()
    ]


def _explain(table: Table, pairs: list[list[tuple[float, Demand]]], unit: str) -> None:
    texts = []
    if any(len(pair) > 1 for pair in pairs):
        texts.append(
            "The matrix states demands both ways. Each counts once, at the larger direction."
        )
    is_full = 2 * sum(len(pair) > 1 for pair in pairs) > len(pairs)
    differ = (pair for pair in pairs if pair[0][0] != pair[-1][0] or (is_full and len(pair) == 1))
    if unequal := [pair[0][1].name for pair in differ]:
        texts.append(f"The two directions differ for {listing(unequal)}.")
    if not unit and any(volume % 1 for pair in pairs for volume, _ in pair):
        texts.append("Fractional volumes are rounded up to whole VC-4s.")
    table.problems.extend(notice(text, Place(table.name)) for text in texts)
    if not pairs and not any(problem.severity == "error" for problem in table.problems):
        table.problems.append(Problem("The matrix is empty. Enter some traffic.", table.place))


def _labelled(table: Table, names: NodeNames) -> tuple[Axis, Axis] | None:
    """The first row of distinct nodes, with a column of distinct nodes below and left of it."""
    for top, row in enumerate(table.grid[:_SEARCH_ROWS]):
        across = [at for at, cell in enumerate(row) if names.knows(cell)]
        if not _is_axis([row[at] for at in across], names):
            continue
        below = range(top + 1, len(table.grid))
        for left in reversed(range(across[0])):
            down = [number for number in below if names.knows(table.cell(number, left))]
            if _is_axis([table.cell(number, left) for number in down], names):
                # Whatever else holds numbers must be a node too: a misspelt one, perhaps.
                rows = [n for n in below if n in down or _has_number(table, [n], across)]
                beside = range(left + 1, len(table.positions))
                columns = [at for at in beside if at in across or _has_number(table, down, [at])]
                return (
                    _axis(table, names, {number: (number, left) for number in rows}),
                    _axis(table, names, {at: (top, at) for at in columns}),
                )
    return None


def _is_axis(cells: list[Value], names: NodeNames) -> bool:
    """Numbers that happen to be nodes' names repeat. Real labels in numbers do not."""
    found = [names.find(cell) for cell in cells]
    worded = any(isinstance(cell, str) and not numeral(cell) for cell in cells)
    return worded or (len(set(found)) == len(found) >= max(2, len(names.names) // 2))


def _axis(table: Table, names: NodeNames, labels: dict[int, tuple[int, int]]) -> Axis:
    axis: Axis = {}
    seen: dict[str, Place] = {}
    for index, (number, at) in labels.items():
        value, cell = table.cell(number, at), Row(table, number).read_as(at, schema.NODE)
        if names.knows(value) or not is_total(value):
            name = names.resolve(cell, schema.NODE)
            if name and cell.is_first(schema.NODE, name, seen):
                axis[index] = name
    return axis


def _bare(table: Table, names: NodeNames) -> tuple[Axis, Axis] | None:
    """Numbers alone, in a square as large as the list of nodes."""
    every = range(len(table.positions))
    rows = [n for n, row in enumerate(table.grid) if any(map(_is_entry, row))]
    columns = [at for at in every if any(_is_entry(table.cell(n, at)) for n in rows)]
    if not len(rows) == len(columns) == len(names.names) > 1:
        return None
    text = "The matrix has no names, so its rows and columns follow the order of the Nodes sheet."
    table.problems.append(notice(text, Place(table.name)))
    return dict(zip(rows, names.names, strict=True)), dict(zip(columns, names.names, strict=True))


def _has_number(table: Table, rows: list[int], columns: list[int]) -> bool:
    return any(_is_number(table.cell(row, at)) for row in rows for at in columns)


def _is_number(value: Value) -> bool:
    found = numeral(value) if isinstance(value, str) else None
    return isinstance(value, int | float) or (found is not None and not found.unit)


def _is_entry(value: Value) -> bool:
    return _is_number(value) or (isinstance(value, str) and key(value) in ("-", "–", "—"))


def _is_cross(value: Value) -> bool:
    return isinstance(value, str) and key(value) in ("x", "×", "*", "\\", "/")
