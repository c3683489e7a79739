"""Which cells of an input sheet are watched for edits, and how closely.

Everything is, but for the planner's own columns below their headings. Those may look up results on
Summary, so a formula on Summary that read them would be a circular reference.
"""

import datetime
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from enum import Enum, auto

from ringplan.sheets.cells import (
    MAX_COLUMNS,
    ErrorValue,
    Grid,
    Uncalculated,
    Value,
    is_blank,
    key,
)
from ringplan.sheets.parse.layout.header import find_header
from ringplan.sheets.parse.layout.rows import is_total
from ringplan.sheets.parse.table import Table
from ringplan.sheets.parse.units.remarks import mentions_unit
from ringplan.sheets.parse.units.scanner import is_unit
from ringplan.sheets.schema import Sheet

_HEADING_ROWS = 100  # how far down a table may start
_UNIT_HEADING = re.compile(r"(\w+ )?(units?|uom|currency)")
_FIRST_SURE_DAY = datetime.datetime(1900, 3, 1)  # spreadsheets number earlier days differently


class Expected(Enum):
    """What the cells of an area hold for as long as nobody edits them."""

    SAME = auto()
    NOTHING = auto()
    ERROR = auto()
    NUMBER = auto()  # any number, for cells such as today's date that change by themselves


@dataclass(frozen=True)
class Area:
    """A rectangle. With no ``bottom`` or no ``right``, it runs to the edge of the sheet."""

    expected: Expected
    in_head: bool
    top: int
    left: int
    bottom: int | None
    right: int | None


@dataclass(frozen=True)
class _Layout:
    """The head is the titles and the headings. It is watched across the whole sheet."""

    heading_row: int
    head_rows: int
    last_row: int  # of the table, without its totals and footnotes
    width: int
    # The planner's own columns, each with the rows below the head that are watched all the same.
    own: dict[int, range] = field(default_factory=dict)
    is_matrix: bool = False


def table_areas(sheet: Sheet, table: Table, nodes: Set[str]) -> list[Area]:
    """List what to watch on a sheet that was read. ``nodes`` are the keys of the nodes' names."""
    if table.is_matrix:
        return _areas(table.grid, _matrix_layout(table.grid, nodes))
    return _areas(
        table.grid, _list_layout(table, find_header(table.grid, sheet, nodes).texts, nodes)
    )


def unread_areas(grid: Grid) -> list[Area]:
    """List what to watch on a sheet that would be read if it had the right headings."""
    width = max(map(len, grid[:_HEADING_ROWS]), default=1)
    own = dict.fromkeys(range(width), range(0))
    return _areas(grid, _Layout(0, _HEADING_ROWS, -1, width, own))


def cell_of(grid: Grid, row: int, column: int) -> Value:
    """Return a cell's value, which is None outside the grid."""
    return grid[row][column] if row < len(grid) and column < len(grid[row]) else None


def _list_layout(table: Table, headings: Mapping[int, str], nodes: Set[str]) -> _Layout:
    grid, heading_row = table.grid, table.header_row
    rows = table.data_rows
    # An empty row under the headings could become a second row of them.
    below = grid[heading_row + 1] if heading_row + 1 < len(grid) else ()
    head_rows = heading_row + 1 + all(map(is_blank, below))
    last_row = max(rows, default=heading_row)

    read = table.read_columns
    for at in table.positions.values():  # a heading may stand over two columns, with values in one
        if at and at not in headings:
            read.add(at - 1)
        if at + 1 not in headings and all(map(is_blank, table.column(at))):
            read.add(at + 1)

    width = max(max(read) + 1, *map(len, grid))
    own = {}
    for at in set(range(width)) - read:
        heading = headings.get(at, "")
        entries = [value for row in rows if not is_blank(value := cell_of(grid, row, at))]
        is_margin = at < max(read) and not heading and not entries
        if is_margin or _qualifies_rows(heading, entries, nodes):
            continue
        foot = range(last_row + 1, max(len(grid), head_rows) + 1)
        has_sum = any(isinstance(cell_of(grid, row, at), int | float) for row in foot)
        if at > min(read) or has_sum:  # a new footnote starts at the left, a new sum does not
            notes = [row for row in foot if _mentions_unit(cell_of(grid, row, at))]
            foot = range(notes[0], notes[-1] + 1) if notes else range(0)
        # A note between the headings and the first row states a unit, as a title does.
        above = range(head_rows, min(rows, default=0))
        notes = [row for row in above if _mentions_unit(cell_of(grid, row, at))]
        own[at] = range(notes[0], max(notes[-1] + 1, foot.stop)) if notes else foot
    return _Layout(heading_row, head_rows, last_row, width, own)


def _qualifies_rows(heading: str, entries: list[Value], nodes: Set[str]) -> bool:
    """Units and nodes' names are input under any heading, and Summary has none to look up."""
    if _UNIT_HEADING.fullmatch(key(heading)):
        return True
    return bool(entries) and all(
        isinstance(each, str) and (is_unit(each) or key(each) in nodes) for each in entries
    )


def _mentions_unit(value: Value) -> bool:
    return isinstance(value, str) and mentions_unit(value)


def _matrix_layout(grid: Grid, nodes: Set[str]) -> _Layout:
    def names_node(value: Value) -> bool:
        return isinstance(value, str) and key(value) in nodes

    def starts_matrix(row: int) -> bool:
        others = [each for each in grid[row] if each is not None and not isinstance(each, str)]
        return len(others) > 1 or any(map(names_node, grid[row]))

    width = max(map(len, grid))
    heading_row = next(filter(starts_matrix, range(len(grid))), 0)
    own = {}
    for at in range(1, width):
        heading, *cells = (cell_of(grid, row, at) for row in range(heading_row, len(grid)))
        if is_blank(heading) or any(map(names_node, [heading, *cells])):
            continue
        entries = [each for each in cells if not is_blank(each)]
        if is_total(heading) or (entries and all(map(_is_remark, entries))):
            own[at] = range(0)
    return _Layout(heading_row, heading_row + 1, len(grid) - 1, width, own, is_matrix=True)


def _is_remark(value: Value) -> bool:
    is_wordy = isinstance(value, str) and re.match(r"[^\W\d]{2}", value) is not None
    return is_wordy and not _mentions_unit(value)


def _areas(grid: Grid, layout: _Layout) -> list[Area]:
    """Cells alike are joined down each column, then across, so that there are few formulas."""
    # The row at ``depth`` stands for all rows below, and the column at ``width`` for all beyond.
    depth, width = max(len(grid), layout.head_rows), layout.width
    columns: dict[tuple[Expected, bool, int, int], list[int]] = defaultdict(list)
    for at in range(min(width + 1, MAX_COLUMNS)):
        expectations = _expectations(grid, layout, at, depth)
        for (expected, in_head), run in itertools.groupby(
            expectations, lambda pair: (pair[1], pair[0] < layout.head_rows)
        ):
            rows = [row for row, _ in run]
            for top, bottom in _stretches(rows):
                columns[expected, in_head, top, bottom].append(at)
    return [
        Area(
            expected,
            in_head,
            top,
            left,
            None if bottom == depth else bottom,
            None if right == width else right,
        )
        for (expected, in_head, top, bottom), alike in columns.items()
        for left, right in _stretches(alike)
    ]


def _expectations(
    grid: Grid, layout: _Layout, at: int, depth: int
) -> Iterator[tuple[int, Expected]]:
    if at == layout.width:
        rows = range(depth + 1 if layout.is_matrix else layout.head_rows)
        yield from ((row, Expected.NOTHING) for row in rows)
        return
    body = layout.own.get(at, range(depth + 1))
    for row in (*range(layout.head_rows), *range(max(body.start, layout.head_rows), body.stop)):
        value = cell_of(grid, row, at)
        is_title = row < layout.heading_row
        if row == depth:
            yield row, Expected.NOTHING
        elif value is None or isinstance(value, str):
            yield row, Expected.SAME
        elif isinstance(value, Uncalculated) or (is_title and at in layout.own):
            continue  # there is nothing to compare with, or it is the planner's sum of a column
        elif isinstance(value, ErrorValue):
            yield row, Expected.ERROR
        elif isinstance(value, int | float):
            is_aside = is_title and not layout.is_matrix and not isinstance(value, bool)
            yield row, Expected.NUMBER if is_aside else Expected.SAME
        else:
            may_be_name = layout.heading_row <= row <= layout.last_row and _is_exact_date(value)
            yield row, Expected.SAME if may_be_name else Expected.NUMBER


def _is_exact_date(value: Value) -> bool:
    if isinstance(value, datetime.datetime):
        return value >= _FIRST_SURE_DAY and not value.microsecond
    return isinstance(value, datetime.date) and value >= _FIRST_SURE_DAY.date()


def _stretches(numbers: list[int]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        stretch = [number for _, number in run]
        yield stretch[0], stretch[-1]
