"""Empty a result sheet in the open workbook, but keep the planner's tables and pivot tables."""

import contextlib
import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ringplan.excel.native import native
from ringplan.excel.table_columns import Column
from ringplan.excel.table_layout import Box, FoundTable, Layout, Refill, lay_out
from ringplan.model.problems import listing
from ringplan.sheets.cells import Value, address
from ringplan.sheets.page import INK, Page

_INK = tuple(bytes.fromhex(INK[1:]))
_ROW_HEIGHT = 15
_OWN_LINK = '=HYPERLINK("#'


def survey(sheet: Any, page: Page, had_systems: bool) -> Layout:
    """Work out where the page goes on this sheet. Nothing is changed."""
    pivots = {
        pivot.name: _box(sheet.range(native().pivot_address(pivot))) for pivot in sheet.pivot_tables
    }
    return lay_out(page, [_found(sheet, table) for table in sheet.tables], pivots, had_systems)


def make_room(sheet: Any, layout: Layout) -> list[str]:
    """Empty the sheet and resize its tables. Returns what the planner should be told."""
    native().remove_filter(sheet)  # a filter would make Excel skip rows
    if not layout.taken:
        cells = sheet.used_range
        native().clear(cells)
        _reset_heights(cells)
        return []
    for table in sheet.tables:
        if table.show_autofilter:
            table.autofilter.clear()
    used = _box(sheet.used_range)
    _reset_heights(sheet.range(used.address))
    for box in used.without([*layout.untouched, *(each.table.whole for each in layout.refills)]):
        sheet.range(box.address).unmerge()
        _clear(sheet, box)

    # Tables may not overlap, and a totals row shifts the cells under it as it comes and goes.
    # So a table that must move, or is under such a row, is resized to the right of everything.
    aside = max([used.right, *(box.right for box in layout.taken)]) + 2
    totalled = [each.table.box.top for each in layout.refills if each.table.has_totals]
    moving = []
    for refill in layout.refills:
        table = sheet.tables[refill.table.name]
        if not table.show_headers:
            table.show_headers = True
        top = table.range.row - 1
        if top != refill.box.top or any(above < top for above in totalled):
            native().move(table.range, sheet.range(address(top, aside)))
            aside += refill.box.right - refill.box.left + 2
            moving.append(refill)
    for refill in layout.refills:
        _resize(sheet, refill, aside)
    for refill in moving:
        corner = sheet.range(address(refill.box.top, refill.box.left))
        native().move(sheet.tables[refill.table.name].range, corner)
    return [notice for refill in layout.refills for notice in _notices(layout.page.name, refill)]


def refresh_pivots(workbook: Any, tables: Collection[str]) -> list[str]:
    """Refresh the pivot tables that read these tables. Returns what the planner should be told."""
    names, notices = {name.casefold() for name in tables}, []
    for sheet in workbook.sheets if names else ():
        for pivot in sheet.pivot_tables:
            try:
                source = re.sub(r"^.*!|\[.*$", "", str(native().pivot_source(pivot)))
            except Exception:  # one on the data model or on outside data has no such source
                continue
            try:
                if source.casefold() in names:
                    pivot.refresh()
            except Exception:
                notices.append(
                    f"The pivot table '{pivot.name}' on '{sheet.name}' shows old results, "
                    "because Excel would not refresh it."
                )
    return notices


def _found(sheet: Any, table: Any) -> FoundTable:
    whole, has_totals = _box(table.range), bool(table.show_totals)
    top = max(whole.top - (not table.show_headers), 0)
    box = replace(whole, top=top, bottom=whole.bottom - has_totals)
    colour = sheet.range(address(top, box.left)).color
    stands_apart = box.left > 0 and not sheet.range(address(top, box.left - 1)).formula
    columns = _columns(sheet, box, [column.name for column in table.columns])
    return FoundTable(table.name, box, columns, has_totals, colour == _INK, stands_apart)


def _columns(sheet: Any, box: Box, headings: Sequence[str]) -> list[Column]:
    """The first row of ``box`` is left out. With it, a single cell never comes flat."""
    cells = sheet.range(replace(box, bottom=max(box.bottom, box.top + 1)).address)
    values, texts = (zip(*rows[1:], strict=True) for rows in (native().read(cells), cells.formula))
    return [
        Column(heading, shown, list(map(_planners_formula, map(str, typed), shown)))
        for heading, shown, typed in zip(headings, values, texts, strict=True)
    ]


def _planners_formula(typed: str, shown: Value) -> str:
    is_formula = typed.startswith("=") and typed != shown and not typed.startswith(_OWN_LINK)
    return typed if is_formula else ""


def _resize(sheet: Any, refill: Refill, spare_column: int) -> None:
    """Wherever the table stands. Only the planner's own columns keep their cells."""
    table = sheet.tables[refill.table.name]
    if refill.table.has_totals:
        table.show_totals = False
    old = _box(table.range)
    new = replace(
        old,
        bottom=old.top + refill.box.bottom - refill.box.top,
        right=old.left + refill.box.right - refill.box.left,
    )
    with contextlib.ExitStack() as once_resized:
        for offset, column in enumerate(refill.table.columns):
            cells = Box(old.top + 1, old.left + offset, old.bottom, old.left + offset)
            if refill.box.left + offset in refill.filled:
                _clear(sheet, cells)
                continue
            kept = {row: refill.new_rows[row] for row in column.entries if row in refill.new_rows}
            if kept:  # copied aside and back, so that formats, dates and formulas come along
                spare = replace(cells, left=spare_column + offset, right=spare_column + offset)
                sheet.range(cells.address).copy(sheet.range(spare.address))
                once_resized.callback(_put_back, sheet, spare, cells.left, kept)
            if column.is_calculated:
                once_resized.callback(_fill_gaps, sheet, replace(cells, bottom=new.bottom))
            else:
                sheet.range(cells.address).clear_contents()
        if new != old:
            table.resize(sheet.range(new.address))
        if new.bottom < old.bottom:
            _clear(sheet, replace(old, top=new.bottom + 1))
    if refill.table.has_totals:
        table.show_totals = True


def _put_back(sheet: Any, spare: Box, column: int, new_rows: Mapping[int, int]) -> None:
    """Copy entries to their new rows, with one call for each run that stays together."""
    runs = itertools.groupby(
        enumerate(new_rows), lambda at: (at[1] - at[0], new_rows[at[1]] - at[0])
    )
    for _, run in runs:
        rows = [row for _, row in run]
        source = replace(spare, top=spare.top + rows[0], bottom=spare.top + rows[-1])
        target = address(spare.top + new_rows[rows[0]], column)
        sheet.range(source.address).copy(sheet.range(target))
    _clear(sheet, spare)


def _notices(sheet_name: str, refill: Refill) -> Iterator[str]:
    about = f"your table '{refill.table.name}' on '{sheet_name}'"
    if refill.box.right > refill.table.box.right:
        yield f"Result columns that {about} lacked are added at its right."
    for old, new in refill.new_units.items():
        yield f"In {about}, '{old}' is blank: the results have '{new}'."
    for at, column in enumerate(refill.table.columns, refill.box.left):
        gone = [row for row in column.entries if row not in refill.new_rows]
        if gone and refill.filled and at not in refill.filled:
            lost = listing([f"'{column.formulas[row] or column.values[row]}'" for row in gone])
            yield f"In {about}, rows are gone that had these under '{column.heading}': {lost}."


def _fill_gaps(sheet: Any, column: Box) -> None:
    """Give each cell without a formula the nearest one above, or failing that below."""
    [found] = _columns(sheet, replace(column, top=column.top - 1), [""])
    formulas = list(map(bool, found.formulas))
    for is_formula, run in itertools.groupby(range(len(formulas)), formulas.__getitem__):
        if not is_formula:
            rows = [column.top + row for row in run]
            gap = sheet.range(replace(column, top=rows[0], bottom=rows[-1]).address)
            source = rows[0] - 1 if rows[0] > column.top else rows[-1] + 1
            if source > column.bottom:
                gap.clear_contents()
            else:
                sheet.range(replace(column, top=source, bottom=source).address).copy(gap)


def _clear(sheet: Any, box: Box) -> None:
    native().clear(sheet.range(box.address))


def _reset_heights(cells: Any) -> None:
    with contextlib.suppress(Exception):  # it is only for looks
        cells.row_height = _ROW_HEIGHT


def _box(cells: Any) -> Box:
    top, left, (rows, columns) = cells.row - 1, cells.column - 1, cells.shape
    return Box(top, left, top + rows - 1, left + columns - 1)
