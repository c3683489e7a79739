"""Formulas that notice when inputs are edited after a solve, with no macro.

A hidden sheet keeps a copy of the inputs. Its row 1 holds their fingerprint, the count of
differences, and the size of a sheet. The checks follow in column A, and then the copy.

The checks reach cells through INDIRECT, by name and position as ringplan reads them. A plain
reference would follow a renamed sheet or a moved cell, and see no change.
"""

import hashlib
from dataclasses import dataclass

from ringplan.sheets import schema
from ringplan.sheets.cells import MAX_COLUMNS, Book, address, key, range_address, sheet_reference
from ringplan.sheets.page import Block, Content, Formula, Page, Style
from ringplan.sheets.parse.layout.find import find_tables
from ringplan.sheets.parse.table import Reading, Table
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.watch_areas import Area, Expected, table_areas, unread_areas
from ringplan.sheets.report.watch_copy import Copy

WATCH_SHEET = "ringplan inputs"
CURRENT = "The results match the inputs."
STALE = "The inputs have been edited since. Solve again before you use these results."
PARTIAL = "The inputs are as they were solved, but some scenarios have no design here: see Notes."
SCOPE = "Editing an input's value, but not its format, brings a warning here."

_FINGERPRINT, _DIFFERENCES, _LAST_ROW, _LAST_COLUMN = "$A$1", "$B$1", "$C$1", "$D$1"
_FIRST_CHECK = 2  # row 2 stays empty, for measuring the sheet's width
_SIZE = (
    Formula("=ROWS($Z:$Z)", 1_048_576),  # an .xls workbook has fewer rows and columns
    Formula(f"=MIN({MAX_COLUMNS},COLUMNS($2:$2))", MAX_COLUMNS),
)


@dataclass(frozen=True)
class Watch:
    """The hidden page, and the fingerprint by which a Summary knows that the copy is its own."""

    page: Page
    fingerprint: int


def watch_inputs(run: Run, book: Book, name: str) -> Watch:
    """Copy the inputs that were solved to a page called ``name``, with formulas that check them."""
    reading = Reading(traffic=run.plan.traffic_unit)
    tables = find_tables(book, reading)
    nodes = reading.node_keys | {key(node.name) for node in run.plan.nodes}
    areas = {
        table.name: table_areas(sheet, table, nodes) for sheet, table in tables.items() if table
    }
    checks = []
    for sheet, table in tables.items():
        checks.append(_added_sheets(book, sheet, table))
        if table is None:
            present = (each for each in book.grids if schema.input_sheet(each) is sheet)
            areas |= {each: unread_areas(book.grids[each]) for each in present}

    blocks: list[Block] = []
    digest = hashlib.sha256()
    top = _FIRST_CHECK + len(checks) + sum(map(len, areas.values()))
    for title, watched in areas.items():
        copy = Copy(book.grids[title], book.merged.get(title, ()), watched, top)
        blocks += copy.blocks()
        top = copy.end
        digest.update(ascii([title, *map(_rounded, sorted(copy.cells.items()))]).encode())
        checks += _sheet_checks(title, watched, copy, _FIRST_CHECK + len(checks))

    fingerprint = 1 + int(digest.hexdigest()[:11], 16)  # few enough digits to be exact in a cell
    blocks += _check_blocks(fingerprint, checks)
    return Watch(Page(name, blocks=blocks, hidden=True), fingerprint)


def cleared_watch() -> Page:
    """Make the page with no copy on it, which no Summary can match."""
    return Page(WATCH_SHEET, blocks=[Block(0, [[-1]], [Style()])], hidden=True)


def freshness(run: Run, watch: Watch) -> tuple[Formula, Formula]:
    """Write the reassurance and the warning for Summary. One of them shows."""
    designed = {outcome.name for outcome in run.outcomes if outcome.final}
    current = CURRENT if all(each.name in designed for each in run.plan.scenarios) else PARTIAL
    own, differences = (_cells(watch.page.name, cell) for cell in (_FINGERPRINT, _DIFFERENCES))
    unchanged = f"IFERROR(AND({own}={watch.fingerprint},{differences}=0),FALSE)"
    return (
        Formula(f'=IF({unchanged},"{current}"," ")', current),
        Formula(f'=IF({unchanged}," ","{STALE}")', " "),
    )


def _check_blocks(fingerprint: int, checks: list[str]) -> list[Block]:
    """Row 1 must never add up to 0: to a Summary with no fingerprint, that means a match."""
    rows = [[Formula(f"=IFERROR({check},1)", 0)] for check in checks]
    cells = range_address(_FIRST_CHECK, 0, _FIRST_CHECK + len(rows) - 1, 0)
    first: list[Content] = [fingerprint, Formula(f'=SUM(INDIRECT("{cells}"))', 0), *_SIZE]
    return [Block(_FIRST_CHECK, rows, [Style()]), Block(0, [first], [Style()] * len(first))]


def _sheet_checks(sheet: str, areas: list[Area], copy: Copy, top: int) -> list[str]:
    """The rows are left unread once the headings have changed.

    A column that is inserted among the inputs shifts the headings, so the planner's formulas in it
    make no circular reference.
    """
    head = [_check(sheet, area, copy) for area in areas if area.in_head]
    moved = f"SUM({range_address(top, 0, top + len(head) - 1, 0)})>0"
    body = (_check(sheet, area, copy) for area in areas if not area.in_head)
    return [*head, *(f"IF({moved},0,{check})" for check in body)]


def _added_sheets(book: Book, sheet: schema.Sheet, table: Table | None) -> str:
    """Count the new sheets that would be read in place of this one, or rival it."""
    has_own_name = table is not None and key(table.name) == key(sheet.name)
    names = (sheet.name,) if has_own_name else (sheet.name, *sheet.synonyms)
    present = {name.lower() for name in (*book.sheet_names, *book.grids)}
    spellings = (each for name in names for each in (name, f"{name} ", f" {name}"))
    absent = (each for each in spellings if each.lower() not in present)
    return "+".join(["0", *(f"ISREF({_cells(each, 'A1')})" for each in absent)])


def _check(sheet: str, area: Area, copy: Copy) -> str:
    """The formula is above 0, or an error, once the area has been edited."""
    now = _reference(sheet, area)
    if area.expected is Expected.SAME:
        return copy.differences(area, now)
    if area.expected is Expected.NOTHING:
        # COUNTA alone would count formulas that give "". The sum passes errors on.
        kinds = f'COUNT({now})+COUNTIF({now},"?*")+COUNTIF({now},TRUE)+COUNTIF({now},FALSE)'
        return f"IF(COUNTA({now})=0,0,{kinds}+ABS(SUM({now})))"
    return f"SUMPRODUCT(1-IS{area.expected.name}({now}))"


def _reference(sheet: str, area: Area) -> str:
    if area.bottom is not None and area.right is not None:
        return _cells(sheet, range_address(area.top, area.left, area.bottom, area.right))
    row = _LAST_ROW if area.bottom is None else area.bottom + 1
    column = _LAST_COLUMN if area.right is None else area.right + 1
    start = _quoted(sheet, f"{address(area.top, area.left)}:")
    return f"INDIRECT({start}&ADDRESS({row},{column}))"


def _cells(sheet: str, cells: str) -> str:
    return f"INDIRECT({_quoted(sheet, cells)})"


def _quoted(sheet: str, cells: str) -> str:
    return '"' + (sheet_reference(sheet) + cells).replace('"', '""') + '"'


def _rounded(cell: tuple[tuple[int, int], object]) -> tuple[tuple[int, int], object]:
    """Saving in another program may change a number's last digits, and makes 1 of 1.0."""
    place, value = cell
    return place, [f"{value:.15g}"] if type(value) in (int, float) else value
