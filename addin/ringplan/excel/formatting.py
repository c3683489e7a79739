"""Give a page's cells their formats in the open workbook, many areas to a call."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ringplan.excel.grouping import column_widths, formats, merged_rows, row_heights
from ringplan.excel.native import native
from ringplan.sheets.cells import address, range_address
from ringplan.sheets.page import Area, Page, Style

_LONGEST_ADDRESS = 250  # Excel takes at most 255 characters


class Formatter:
    """Until it has found Excel's marks, it takes one area at a time and shows no decimals."""

    def __init__(self) -> None:
        self._decimal_mark: str | None = None
        self._list_mark: str | None = None

    def find_marks(self, sheet: Any, free_cell: Any) -> None:
        """Excel may read addresses and number formats in the planner's locale, so try and look."""
        self._list_mark = next((mark for mark in ",;" if _parts_areas(sheet, mark)), None)
        self._decimal_mark = next((mark for mark in ".," if _is_decimal(free_cell, mark)), None)

    def dress(self, sheet: Any, page: Page) -> None:
        """The sheet must have no formats yet."""
        for width, areas in column_widths(page).items():
            for cells in self._ranges(sheet, areas):
                cells.column_width = width
        for area in merged_rows(page):
            native().merge_each_row(sheet.range(range_address(*area)))
        for height, areas in row_heights(page).items():
            for cells in self._ranges(sheet, areas):
                cells.row_height = height
        for style, areas in formats(page):
            for cells in self._ranges(sheet, areas):
                self._apply(cells, style)
        if page.folds:
            native().put_fold_buttons_above(sheet)
        for rows in page.folds:
            cells = sheet.range(range_address(rows[0], 0, rows[-1], 0))
            native().set_folded(cells, is_folded=True)

    def _ranges(self, sheet: Any, areas: Sequence[Area]) -> Iterator[Any]:
        """Ranges that together are the areas, each with as many as an address can hold."""
        addresses: list[str] = []
        for area in areas:
            cells = _short_address(area)
            if self._list_mark and addresses and len(addresses[-1] + cells) < _LONGEST_ADDRESS:
                addresses[-1] += self._list_mark + cells
            else:
                addresses.append(cells)
        return (native().areas(sheet, each) for each in addresses)

    def _apply(self, cells: Any, style: Style) -> None:
        plain = Style()
        if style.number_format != plain.number_format:
            native().set_number_format(cells, self._local_format(style.number_format))
        if style.bold or style.size != plain.size or style.colour != plain.colour:
            font = cells.font
            if style.bold:
                font.bold = True
            if style.size != plain.size:
                font.size = style.size
            if style.colour != plain.colour:
                font.color = style.colour
        if style.fill:
            cells.color = style.fill
        if style.wrap:
            cells.wrap_text = True
            cells.vertical_alignment = "center" if style.fill else "top"
        if style.align != plain.align:
            cells.horizontal_alignment = style.align

    def _local_format(self, number_format: str) -> str:
        ungrouped = number_format.replace("#,##", "")
        if "." in ungrouped and self._decimal_mark is None:
            return "0%" if "%" in ungrouped else "General"
        return ungrouped.replace(".", self._decimal_mark or ".")


def _short_address(area: Area) -> str:
    first, last = address(area.top, area.left), address(area.bottom, area.right)
    return first if first == last else f"{first}:{last}"


def _parts_areas(sheet: Any, mark: str) -> bool:
    with contextlib.suppress(Exception):  # each engine has errors of its own
        cells = native().areas(sheet, f"A1:A2{mark}C1:C2")
        return re.fullmatch("A1:A2[,;]C1:C2", cells.address.replace("$", "")) is not None
    return False


def _is_decimal(cell: Any, mark: str) -> bool:
    try:
        cell.raw_value = 1.5
        native().set_number_format(cell, f"0{mark}00")
        return re.fullmatch("1[.,]50", native().shown(cell)) is not None
    finally:
        native().clear(cell)
