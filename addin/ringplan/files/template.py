"""Write a new workbook: input sheets as Excel tables, with hints and dropdowns from the schema."""

import datetime
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ringplan.files.render import Canvas, prepare_printing
from ringplan.sheets import schema
from ringplan.sheets.cells import (
    FORMAT_NAME,
    FORMAT_VERSION,
    Book,
    Grid,
    Uncalculated,
    column_letters,
)
from ringplan.sheets.page import HEADER, Style
from ringplan.sheets.schema import Anything, Choice, Column, NodeName, Number, Sheet, Text
from ringplan.sheets.starter import Remarks, start_page

_EMPTY_ROWS = 10
_CHECKED_ROWS = 2000
_IDLE_TAB = "#D9D9D9"
_TEXT = Style(number_format="@")  # or Excel makes a date of 1-2, and 7 of 007


def make_workbook(
    grids: Mapping[str, Grid],
    remarks: Remarks = (),
    finish: Callable[[Any], None] | None = None,
) -> bytes:
    """Each grid is an input sheet with its headings in row 1. ``finish`` adds the buttons."""
    canvas = Canvas()
    # A fixed date makes the same input give the same file.
    canvas.workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
    canvas.workbook.define_name(FORMAT_NAME, f"={FORMAT_VERSION}")
    idle = [each for each in schema.OPTIONAL_SHEETS if not grids.get(each.name, ())[1:]]
    hidden = [each for each in idle if each is not schema.SYSTEMS]
    canvas.draw(start_page(remarks, hidden))
    node_column = column_letters(list(grids[schema.NODES.name][0]).index(schema.NODE.name))
    node_list = f"={schema.NODES.name}!${node_column}$2:${node_column}${_CHECKED_ROWS}"
    for sheet in schema.INPUT_SHEETS:
        grid = grids.get(sheet.name) or [[column.name for column in sheet.columns]]
        worksheet = _input_sheet(canvas, sheet, grid, node_list)
        if sheet in idle:
            worksheet.set_tab_color(_IDLE_TAB)
        if sheet in hidden:
            worksheet.hide()
    if finish:
        finish(canvas.workbook)
    return canvas.finish()


def copy_of(book: Book) -> bytes:
    """A workbook of the input sheets as they stand, for inputs that came in some other form."""
    canvas = Canvas()

    @functools.cache
    def look(code: str, struck: bool) -> Any:
        return canvas.workbook.add_format({"num_format": code, "font_strikeout": struck})

    for name, grid in book.grids.items():
        sheet = canvas.workbook.add_worksheet(name)
        sheet.set_column(0, max(map(len, grid), default=0), 18)
        codes, struck = book.number_formats.get(name, {}), book.struck.get(name, frozenset())
        for top, bottom, at in book.merged.get(name, ()):
            if (last := min(bottom, len(grid) - 1)) > top:
                sheet.merge_range(top, at, last, at, None)
        for number, row in enumerate(grid):
            for at, value in enumerate(row):
                code = "yyyy-mm-dd" if isinstance(value, datetime.date) else "General"
                shown = look(codes.get((number, at), code), (number, at) in struck)
                if isinstance(value, datetime.date | int | float):
                    sheet.write(number, at, value, shown)
                elif value and not isinstance(value, Uncalculated):
                    sheet.write_string(number, at, str(getattr(value, "text", value)), shown)
    return canvas.finish()


def _input_sheet(canvas: Canvas, sheet: Sheet, grid: Grid, node_list: str) -> Any:
    worksheet = canvas.workbook.add_worksheet(sheet.name)
    other = schema.VOLUME if sheet is schema.DEMANDS else Column("", Text(), "", width=66)
    columns = [replace(sheet.column_headed(name) or other, name=str(name)) for name in grid[0]]
    folded = _folded(columns, grid)
    styles = [_style(column) for column in columns]
    worksheet.add_table(
        0,
        0,
        len(grid) - 1 or _EMPTY_ROWS,
        len(columns) - 1,
        {
            "name": f"{sheet.name.title().replace(' ', '')}Table",
            "style": "Table Style Light 1",
            "autofilter": False,
            "columns": [
                {
                    "header": column.name,
                    "header_format": canvas.format(replace(HEADER, align=style.align)),
                }
                for column, style in zip(columns, styles, strict=True)
            ],
        },
    )
    for at, (column, style) in enumerate(zip(columns, styles, strict=True)):
        outline = {"level": 1, "hidden": True} if at in folded else {"collapsed": at - 1 in folded}
        worksheet.set_column(at, at, column.width, canvas.format(style), outline)
        if column.meaning:
            worksheet.data_validation(0, at, 0, at, {**_hint(column), "validate": "any"})
        for number, row in enumerate(grid[1:], 1):
            if at < len(row) and isinstance(value := row[at], str | int | float):
                canvas.write(worksheet, number, at, value, style)
        if isinstance(column.kind, Anything):
            _check_settings(worksheet, grid, at)
        elif column.meaning:
            last = max(len(grid), _CHECKED_ROWS)
            worksheet.data_validation(1, at, last, at, _rule(column, node_list))
    if len(columns) - 1 in folded:  # the button stands on the column after them
        worksheet.set_column(len(columns), len(columns), None, None, {"collapsed": True})
    worksheet.freeze_panes(1, 0)
    worksheet.repeat_rows(0)
    prepare_printing(worksheet, sum(c.width for at, c in enumerate(columns) if at not in folded))
    return worksheet


def _folded(columns: Sequence[Column], grid: Grid) -> set[int]:
    """The places of the groups of optional columns in which there is nothing to read."""
    filled = {at for row in grid[1:] for at, value in enumerate(row) if value is not None}
    filled -= {at for at, each in enumerate(columns) if each == schema.DRAWN_LINE}
    groups = ({at for at, each in enumerate(columns) if each in group} for group in schema.FOLDED)
    return {at for group in groups if filled.isdisjoint(group) for at in group}


def _style(column: Column) -> Style:
    if isinstance(column.kind, Number):
        return Style(align="right")
    return Style() if isinstance(column.kind, Anything) else _TEXT


def _check_settings(worksheet: Any, grid: Grid, at: int) -> None:
    for number, row in enumerate(grid):
        for setting in schema.SETTING_ROWS:
            if setting.name in row:
                worksheet.data_validation(number, at, number, at, _rule(setting, ""))


def _hint(column: Column) -> dict[str, Any]:
    blank = f" Blank: {column.blank}." if column.blank else ""
    return {"input_title": column.name, "input_message": column.meaning + blank}


def _rule(column: Column, node_list: str) -> dict[str, Any]:
    kind = column.kind
    rule: dict[str, Any] = {"validate": "any"}
    # A capacity may be text such as STM-16, and a volume such as 3 x 10GE.
    if isinstance(kind, Number) and kind.quantity not in ("capacity", "volume"):
        rule = {
            "validate": "integer" if kind.whole else "decimal",
            "criteria": "between",
            "minimum": kind.least,
            "maximum": kind.most,
            "error_message": f"Enter {kind.describe()}.",
        }
    elif isinstance(kind, Choice):
        rule = {
            "validate": "list",
            "source": [str(option) for option in kind.options],
            "error_message": f"Choose {kind.describe()}.",
        }
    elif isinstance(kind, NodeName):
        rule = {
            "validate": "list",
            "source": node_list,
            "error_type": "warning",
            "error_message": "This name is not on the Nodes sheet yet.",
        }
    return _hint(column) | rule
