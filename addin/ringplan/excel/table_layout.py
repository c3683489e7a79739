"""Where results go on a sheet that holds a planner's tables or pivot tables. No call to Excel."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ringplan.excel.table_columns import Column, follow_rows, place_columns
from ringplan.model.problems import InputError
from ringplan.sheets.cells import key, range_address
from ringplan.sheets.page import HEADER, Block, Page
from ringplan.sheets.report import occasional

_OWN_COLUMN_WIDTH = 12
# How the lists on Summary and Break-even begin.
_OPENINGS = {
    ("scenario", "architecture"),
    ("scenario", "mesh"),
    ("whole network", "total"),
    ("step", "adds"),
}


@dataclass(frozen=True)
class Box:
    """A rectangle of cells, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def address(self) -> str:
        return range_address(self.top, self.left, self.bottom, self.right)

    def meets(self, other: "Box") -> bool:
        """Say whether the two share a cell."""
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right

    def without(self, holes: Sequence["Box"]) -> list["Box"]:
        """Return rectangles that cover all of this one but the holes."""
        hole = next(filter(self.meets, holes), None)
        if hole is None:
            return [self]
        beside = Box(max(self.top, hole.top), self.left, min(self.bottom, hole.bottom), self.right)
        pieces = [
            replace(self, bottom=hole.top - 1),
            replace(self, top=hole.bottom + 1),
            replace(beside, right=hole.left - 1),
            replace(beside, left=hole.right + 1),
        ]
        real = (each for each in pieces if each.top <= each.bottom and each.left <= each.right)
        return [part for piece in real for part in piece.without(holes)]


@dataclass(frozen=True)
class FoundTable:
    """A table before the solve. ``box`` runs from its headings to its last data row."""

    name: str
    box: Box
    columns: Sequence[Column]
    has_totals: bool
    dressed: bool  # its first heading has ringplan's colour
    stands_apart: bool  # an empty column is at its left

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def whole(self) -> Box:
        return replace(self.box, bottom=self.box.bottom + self.has_totals)


@dataclass(frozen=True)
class Refill:
    """What a table over results becomes.

    ``filled`` are the sheet's columns that get results, and ``new_rows`` says where each old row
    is among the new ones, if it still is. ``new_units`` has the result heading that follows each
    heading in the last solve's traffic unit.
    """

    table: FoundTable
    box: Box
    filled: Sequence[int] = ()
    new_rows: Mapping[int, int] = field(default_factory=dict)
    new_units: Mapping[str, str] = field(default_factory=dict)

    @property
    def whole(self) -> Box:
        return replace(self.box, bottom=self.box.bottom + self.table.has_totals)


@dataclass(frozen=True)
class Layout:
    """A page rearranged to suit the sheet's tables.

    ``untouched`` are pivot tables and tables of the planner's own data. ``columns`` gives, by the
    row of its headings, the sheet's column for each column of a result table that was rearranged.
    """

    page: Page
    refills: Sequence[Refill]
    untouched: Sequence[Box]
    columns: Mapping[int, Sequence[int]]

    @property
    def taken(self) -> list[Box]:
        return [*self.untouched, *(each.whole for each in self.refills)]

    @property
    def top_cell(self) -> Box:
        """A1, or a cell beside everything if a table would take A1 for one of its own."""
        crowded = any(map(Box(0, 0, 1, 1).meets, self.taken))
        column = max(box.right + 2 for box in self.taken) if crowded else 0
        return Box(0, column, 0, column)

    @property
    def free_row(self) -> int:
        return max([self.page.row_count, *(box.bottom + 1 for box in self.taken)]) + 1


def lay_out(
    page: Page, tables: Sequence[FoundTable], pivots: Mapping[str, Box], had_systems: bool = False
) -> Layout:
    """Fit the page and the tables to each other, or raise if something else is in the way."""
    refills = []
    for header, table in list(_matches(page, tables)):
        page, refill = _fit(page, header, table, had_systems)
        refills.append(refill)
    columns = {each.box.top: each.filled for each in refills}
    written = [_box(block) for block in page.blocks if _has_content(block)]
    needed = [*written, *(each.whole for each in refills)]

    others = {f"pivot table '{name}'": box for name, box in pivots.items()}
    matched = {each.table.name for each in refills}
    for table in (each for each in tables if each.name not in matched):
        if _held_results(table):
            refills.append(_emptied(table, page, needed))
            needed.append(refills[-1].whole)
        else:
            others[f"table '{table.name}'"] = table.whole
    for what, box in others.items():
        if any(map(box.meets, needed)):
            raise InputError(
                f"Your {what} at '{page.name}'!{box.address} is where results must go, so no "
                "sheet was changed. Move it to a sheet of your own, and try again."
            )
    return Layout(page, refills, list(others.values()), columns)


def _fit(page: Page, header: Block, table: FoundTable, had_systems: bool) -> tuple[Page, Refill]:
    """Rearrange one list of results into the table's columns."""
    body = [each for each in page.blocks if _is_body(each, header)]
    rows, headings = body[0].rows if body else [], list(map(str, header.rows[0]))
    filled = [each.heading for each in table.columns if set(each.values) - {None}]
    new_units = occasional.in_old_unit(filled, headings, had_systems)
    table = _with_occasional_marked(table, new_units, had_systems)
    present = dict(enumerate(table.columns, table.box.left))
    places = place_columns(headings, rows, present, page.name, had_systems)
    names = [present[at].heading if at in present else headings[n] for n, at in enumerate(places)]
    blocks = [each for each in page.blocks if each not in (header, *body)]
    for block in (replace(header, rows=[names]), *body):
        blocks += _spread(block, places)
    widths = list(page.widths)
    if page.filtered:
        widths += [_OWN_COLUMN_WIDTH] * (max(places) + 1 - len(widths))
        for place, width in zip(places, page.widths, strict=True):
            widths[place] = width
    bottom = header.top + max(len(rows), 1)  # Excel has no table without a row
    box = Box(header.top, table.box.left, bottom, max(table.box.right, *places))
    refill = Refill(table, box, places, follow_rows(present, places, rows), new_units)
    return replace(page, blocks=blocks, widths=widths), refill


def _with_occasional_marked(
    table: FoundTable, in_old_unit: Collection[str], had_systems: bool
) -> FoundTable:
    beside = [each.heading for each in table.columns]

    def is_ours(heading: str) -> bool:
        return heading in in_old_unit or occasional.comes_and_goes(heading, had_systems, beside)

    columns = [replace(each, comes_and_goes=is_ours(each.heading)) for each in table.columns]
    return replace(table, columns=columns)


def _emptied(table: FoundTable, page: Page, needed: Sequence[Box]) -> Refill:
    """A table whose results are gone keeps one blank row, under the page if it is in the way."""
    refill = Refill(table, replace(table.box, bottom=table.box.top + 1))
    if not any(map(refill.whole.meets, needed)):
        return refill
    top = max([page.row_count, *(box.bottom for box in needed)]) + 3
    return replace(refill, box=replace(refill.box, top=top, bottom=top + 1))


def _matches(page: Page, tables: Sequence[FoundTable]) -> Iterator[tuple[Block, FoundTable]]:
    """Each row of headings, with the table that has most of them."""
    candidates = []
    for header in (block for block in page.blocks if block.styles[0].fill == HEADER.fill):
        wanted = {key(str(heading)) for heading in header.rows[0]}
        for table in tables:
            present = set(map(key, table.headings))
            shared = len(wanted & present)
            alike = 2 * shared > min(len(wanted), len(present)) and table.box.left < len(wanted)
            in_place = (table.box.top, table.box.left) == (header.top, 0)
            if (alike and (table.box.top == header.top or _held_results(table))) or (
                in_place and page.filtered
            ):
                distance = abs(table.box.top - header.top)
                candidates.append(((-shared / len(wanted | present), distance), header, table))
    used: list[Block | FoundTable] = []
    for _, header, table in sorted(candidates, key=lambda candidate: candidate[0]):
        if header not in used and table not in used:
            used += [header, table]
            yield header, table


def _held_results(table: FoundTable) -> bool:
    """Judged from the table alone, since a cleared page has no headings to compare with."""
    headings = list(map(key, table.headings))
    if table.dressed:
        return not table.stands_apart or "scenario" in headings
    return table.box.top == table.box.left == 0 or tuple(headings[:2]) in _OPENINGS


def _is_body(block: Block, header: Block) -> bool:
    return block.top == header.top + 1 and len(block.styles) == len(header.styles)


def _spread(block: Block, places: Sequence[int]) -> Iterator[Block]:
    """One block for each run of columns that stay side by side."""
    for _, run in itertools.groupby(range(len(places)), lambda at: places[at] - at):
        columns = list(run)
        part = slice(columns[0], columns[-1] + 1)
        rows = [row[part] for row in block.rows]
        yield Block(block.top, rows, block.styles[part], places[columns[0]])


def _has_content(block: Block) -> bool:
    return any(cell is not None for row in block.rows for cell in row)


def _box(block: Block) -> Box:
    right = block.left + len(block.styles) * block.span - 1
    return Box(block.top, block.left, block.top + len(block.rows) - 1, right)
