"""Draw pages in the open workbook. Sheets are refilled in place, so references to them survive.

Every cell and format is written anew: finding out what a planner has changed would take more calls
than writing it, once what is alike is written together.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from ringplan.excel.engine import load_xlwings
from ringplan.excel.folds import with_own_work_in_view
from ringplan.excel.formatting import Formatter
from ringplan.excel.grouping import has_formulas, joined_blocks
from ringplan.excel.native import native
from ringplan.excel.shapes import draw_shapes
from ringplan.excel.table_layout import Layout, lay_out
from ringplan.excel.tables import make_room, refresh_pivots, survey
from ringplan.model.problems import listing
from ringplan.sheets.cells import (
    FORMAT_NAME,
    MARKER_NAME,
    Book,
    address,
    range_address,
    sheet_reference,
)
from ringplan.sheets.page import Block, Content, Formula, Jump, Page
from ringplan.sheets.report.occasional import has_had_systems

_ROWS_PER_CALL = 5000
_UNFINISHED = "These results are incomplete: writing them was interrupted. Solve again."


@contextlib.contextmanager
def excel_state(app: Any, **settings: object) -> Iterator[None]:
    """Change settings of Excel, and put each one back whatever happens."""
    with contextlib.ExitStack() as restore:
        for name, value in settings.items():
            restore.callback(setattr, app, name, getattr(app, name))
            setattr(app, name, value)
        yield


def state_format(workbook: Any, book: Book, needed: int) -> None:
    """Name the format of a workbook that states none, if older releases would misread it."""
    version = book.format_when_solved(needed)
    if version != book.format_version:
        workbook.names.add(FORMAT_NAME, f"={version}")


class LiveWriter:
    def __init__(self, workbook: Any, sheet_names: Sequence[str]) -> None:
        self._workbook = workbook
        self._sheets = workbook.sheets
        self._sheet_names = list(sheet_names)
        self._last_visible: Any = None
        self._formatter = Formatter()
        self._unformatted: set[str] = set()

    def write(self, pages: Sequence[Page]) -> list[str]:
        """Write the pages, and return what the planner should know about their own tables.

        The first page is written last, and says so until then.
        """
        app = self._workbook.app
        names = self._sheet_names
        present = {page.name: self._sheets[page.name] for page in pages if page.name in names}
        had_systems = has_had_systems(names)
        layouts = [
            survey(present[page.name], page, had_systems)
            if page.name in present
            else lay_out(page, [], {})
            for page in pages
        ]
        if pages[0].folds and pages[0].name in present:  # only Summary has any, and it is first
            own = (self._sheets[name] for name in names if name not in present)
            with self._cosmetic(pages[0]):
                layouts[0] = with_own_work_in_view(layouts[0], present[pages[0].name], own)
        with excel_state(app, screen_updating=False, calculation="manual", enable_events=False):
            sheets = [present.get(page.name) or self._new_sheet(page) for page in pages]
            with self._cosmetic(pages[0]):
                native().set_folded(sheets[0].used_range, is_folded=False)
            notices = make_room(sheets[0], layouts[0])
            warning = sheets[0].range(layouts[0].top_cell.address)
            with self._cosmetic(pages[0]):
                self._formatter.find_marks(sheets[0], warning)
            warning.raw_value = _UNFINISHED
            for sheet, layout in reversed(list(zip(sheets[1:], layouts[1:], strict=True))):
                if layout.page.name in present:
                    notices += make_room(sheet, layout)
                self._draw(sheet, layout)
            native().clear(warning)
            self._draw(sheets[0], layouts[0])
            if self._unformatted:
                refused = listing(sorted(self._unformatted))
                note = (
                    f"The numbers are right, but Excel refused a format or a picture on {refused}."
                )
                sheets[0].range(address(layouts[0].free_row, 0)).raw_value = note
        app.calculate()
        refilled = [each.table.name for layout in layouts for each in layout.refills]
        notices += refresh_pivots(self._workbook, refilled)
        with contextlib.suppress(Exception):  # the planner may have hidden it
            native().show(sheets[0])
        return notices

    def _new_sheet(self, page: Page) -> Any:
        from_the_end = (self._sheets[name] for name in reversed(self._sheet_names))
        last = self._last_visible or next(sheet for sheet in from_the_end if sheet.visible)
        # xlwings' own ``add`` would first ask every sheet for its name.
        added = self._sheets.impl.add(after=last.impl, name=page.name)
        sheet = self._last_visible = load_xlwings().Sheet(impl=added)
        prefix = sheet_reference(page.name)
        self._workbook.names.add(prefix + MARKER_NAME, f"={prefix}$A$1")
        with self._cosmetic(page):
            if page.filtered:
                native().show(sheet)
                native().freeze_top_row(self._workbook.app)
        return sheet

    def _draw(self, sheet: Any, layout: Layout) -> None:
        page = layout.page
        for block in page.blocks if layout.taken else joined_blocks(page.blocks):
            _write_cells(sheet, block)
        with self._cosmetic(page):
            if page.hidden:
                sheet.visible = False
            else:
                self._formatter.dress(sheet, page)
        with self._cosmetic(page):
            if page.filtered:
                _add_filter(sheet, layout)
            elif not page.hidden:
                draw_shapes(sheet, layout)

    @contextlib.contextmanager
    def _cosmetic(self, page: Page) -> Iterator[None]:
        try:
            yield
        except Exception:  # each engine has errors of its own
            self._unformatted.add(page.name)


def _write_cells(sheet: Any, block: Block) -> None:
    for first in range(0, len(block.rows), _ROWS_PER_CALL):
        rows = [list(map(_typed, row)) for row in block.rows[first : first + _ROWS_PER_CALL]]
        cells = _range(sheet, block.top + first, block.left, len(rows), len(rows[0]))
        if has_formulas(block):
            cells.impl.formula = rows  # without the conversions, which take some 30 calls
        else:
            cells.raw_value = rows


def _add_filter(sheet: Any, layout: Layout) -> None:
    """A table has a filter of its own, and Excel allows no second one over it."""
    page = layout.page
    if not layout.columns:
        native().add_filter(_range(sheet, 0, 0, max(page.row_count, 2), len(page.widths)))


def _range(sheet: Any, top: int, left: int, rows: int, columns: int) -> Any:
    return sheet.range(range_address(top, left, top + rows - 1, left + columns - 1))


def _typed(content: Content) -> str | float:
    """What a planner would type. The apostrophe keeps 007, 1-2 and =1+1 as text."""
    if isinstance(content, Formula):
        return content.text
    if isinstance(content, Jump):
        target = f"#{sheet_reference(content.target.sheet)}{content.target.cell}"
        quoted = (text.replace('"', '""') for text in (target, content.text))
        return '=HYPERLINK("{}","{}")'.format(*quoted)
    if isinstance(content, str):
        return f"'{content}" if content else ""
    if content is None:
        return ""
    return content if isinstance(content, bool) else float(content)
