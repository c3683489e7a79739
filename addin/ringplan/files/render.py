"""Draw pages with XlsxWriter."""

import io
from collections.abc import Iterable
from typing import Any

import xlsxwriter
from PIL import Image

from ringplan.sheets.cells import MARKER_NAME, column_letters, sheet_reference
from ringplan.sheets.page import (
    INK,
    LINK,
    Chart,
    Content,
    Formula,
    Jump,
    Page,
    Picture,
    Placed,
    Style,
)

_SERIES_COLOURS = (INK, "#E6883C", "#5B9BD5", "#A5A5A5")
_SHAPE_ROW_POINTS = 15.75
PRINT_AREA = "_xlnm.Print_Area"
_A4 = 9
_PORTRAIT_WIDTH = 95  # characters


class Canvas:
    """A workbook in memory, with one format for each style."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._formats: dict[tuple[Style, bool], Any] = {}

    def finish(self) -> bytes:
        self.workbook.close()
        return self._buffer.getvalue()

    def format(self, style: Style, *, link: bool = False) -> Any:
        if (found := self._formats.get((style, link))) is None:
            found = self._formats[style, link] = self.workbook.add_format(
                {
                    "num_format": style.number_format,
                    "bold": style.bold,
                    "font_size": style.size,
                    "font_color": LINK if link else style.colour,
                    "underline": link,
                    "align": style.align,
                    "indent": int(style.align == "left"),  # clear of the numbers beside it
                    "valign": "vcenter" if style.fill else "top",
                    "text_wrap": style.wrap,
                    **({"bg_color": style.fill} if style.fill else {}),
                }
            )
        return found

    def draw(self, page: Page) -> Any:
        sheet = self.workbook.add_worksheet(page.name)
        for column, width in enumerate(page.widths):
            sheet.set_column(column, column, width)
        _set_rows(sheet, page)
        accents = {
            (row, column): style
            for style, areas in page.accents.items()
            for area in areas
            for row in range(area.top, area.bottom + 1)
            for column in range(area.left, area.right + 1)
        }
        for block in page.blocks:
            for row, cells in enumerate(block.rows, block.top):
                for at, (content, style) in enumerate(zip(cells, block.styles, strict=False)):
                    column = block.left + at * block.span
                    if block.span > 1:
                        last = column + block.span - 1
                        sheet.merge_range(row, column, row, last, "", self.format(style))
                    self.write(sheet, row, column, content, accents.get((row, column), style))
        for placed in page.shapes:
            # LibreOffice shrinks rows that have no height of their own, and shapes then overlap.
            for row in placed.rows:
                sheet.set_row(row, _SHAPE_ROW_POINTS)
            if isinstance(placed.shape, Chart):
                sheet.insert_chart(placed.top, 0, self._chart(page.name, placed.shape, placed))
            else:
                _insert_picture(sheet, placed.shape, placed)
        if page.filtered:
            sheet.autofilter(0, 0, page.row_count - 1, len(page.widths) - 1)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
        else:
            sheet.hide_gridlines(2)
        if page.hidden:
            sheet.hide()
        prepare_printing(sheet, sum(page.widths[: page.text_columns]))
        if page.is_upright:
            sheet.set_portrait()
        if page.text_columns:
            self._print_columns(page.name, page.text_columns)
        sheet.set_h_pagebreaks(page.breaks)
        return sheet

    def _print_columns(self, name: str, count: int) -> None:
        """Whole columns, since the buttons add rows and leave the print area as it is.

        XlsxWriter's own call would write them as $A:$H, which pandas warns of.
        """
        sheet, last = sheet_reference(name), column_letters(count - 1)
        self.workbook.define_name(sheet + PRINT_AREA, f"={sheet}$A$1:${last}$1048576")

    def _chart(self, sheet_name: str, chart: Chart, placed: Placed) -> Any:
        stacked = chart.kind != "line"
        drawn = self.workbook.add_chart(
            {"type": "column", "subtype": "stacked"} if stacked else {"type": "line"}
        )
        first, last = chart.rows[0], chart.rows[-1]
        for column, colour in zip(chart.series, _SERIES_COLOURS, strict=False):
            looks = (
                {"fill": {"color": colour}, "gap": 60} if stacked else {"line": {"color": colour}}
            )
            drawn.add_series(
                {
                    "name": [sheet_name, chart.header, column],
                    "categories": [sheet_name, first, chart.labels, last, chart.labels],
                    "values": [sheet_name, first, column, last, column],
                    **looks,
                }
            )
        drawn.set_title({"name": chart.title, "name_font": {"size": 12, "color": INK}})
        grid = {"visible": True, "line": {"color": "#D9D9D9"}}
        drawn.set_y_axis({"major_gridlines": grid, "num_format": "[>=1000]#,##0;General"})
        drawn.set_size({"width": placed.width, "height": placed.height})
        return drawn

    def write(self, sheet: Any, row: int, column: int, content: Content, style: Style) -> None:
        """Text is only ever written as text: XlsxWriter's own ``write`` would guess formulas."""
        cell_format = self.format(style, link=isinstance(content, Jump))
        if isinstance(content, str):
            sheet.write_string(row, column, content, cell_format)
        elif isinstance(content, bool):
            sheet.write_boolean(row, column, content, cell_format)
        elif isinstance(content, int | float):
            sheet.write_number(row, column, content, cell_format)
        elif isinstance(content, Formula):
            sheet.write_formula(row, column, content.text, cell_format, content.value)
        elif isinstance(content, Jump):
            target = (
                f"internal:{sheet_reference(content.target.sheet)}{content.target.cell or 'A1'}"
            )
            sheet.write_url(row, column, target, cell_format)
            sheet.write_string(row, column, content.text, cell_format)


def _set_rows(sheet: Any, page: Page) -> None:
    outline: dict[int, dict[str, int]] = {}
    for rows in page.folds:
        outline[rows.start - 1] = {"collapsed": True}
        outline |= {row: {"level": 1, "hidden": True} for row in rows}
    for row in page.heights.keys() | outline.keys():
        sheet.set_row(row, page.heights.get(row), None, outline.get(row))
    if page.folds:
        sheet.outline_settings(symbols_below=False)


def _insert_picture(sheet: Any, picture: Picture, placed: Placed) -> None:
    image = Image.open(io.BytesIO(picture.png))
    scale = placed.width / image.width * image.info["dpi"][0] / 96  # XlsxWriter heeds the dpi
    options = {"x_scale": scale, "y_scale": scale, "description": picture.description}
    sheet.insert_image(placed.top, 0, "map.png", {"image_data": io.BytesIO(picture.png), **options})


def prepare_printing(sheet: Any, width: float) -> None:
    sheet.set_paper(_A4)
    if width > _PORTRAIT_WIDTH:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_margins(0.5, 0.5, 0.75, 0.75)
    sheet.set_footer("&L&A&R&P / &N")


def render(pages: Iterable[Page]) -> bytes:
    """A workbook of result sheets, each marked as ringplan's."""
    canvas = Canvas()
    for page in pages:
        canvas.draw(page).set_tab_color(INK)
        prefix = sheet_reference(page.name)
        canvas.workbook.define_name(prefix + MARKER_NAME, f"={prefix}$A$1")
    return canvas.finish()
