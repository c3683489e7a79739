"""What xlwings does not offer, or offers only with many calls, in each system's own terms."""

import datetime
import importlib
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ringplan.excel.engine import load_xlwings
from ringplan.sheets.cells import ErrorValue, Value

_FIRST_ERROR_CODE = -2146828288
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}


class Frame(NamedTuple):
    """Where a shape lies at the left of a sheet, in points."""

    top: float
    width: float
    height: float


class Windows:
    """``cells`` is an xlwings range, and ``sheet`` an xlwings sheet."""

    stop_hint = "Hold Esc to stop"
    locks_excel = True  # while a button is at work

    def held(self, workbook: Any) -> Any:
        """Return the workbook in a form that stays this one, whatever else is opened or closed."""
        return workbook

    def path(self, workbook: Any) -> str:
        """Return what tells it from another of its name, be it a path or a web address."""
        return workbook.api.FullName

    def sheets(self, workbook: Any) -> dict[str, Any]:
        return {sheet.name: sheet for sheet in workbook.sheets}

    def areas(self, sheet: Any, addresses: str) -> Any:
        """Return a range that may have several areas."""
        return sheet.range(addresses)

    def clear(self, cells: Any) -> None:
        """This also unmerges them. xlwings' ``clear`` would delete the planner's comments."""
        cells.api.ClearContents()
        cells.api.ClearFormats()

    def merge_each_row(self, cells: Any) -> None:
        cells.api.Merge(True)

    def set_folded(self, cells: Any, *, is_folded: bool) -> None:
        """Fold their rows away, or bring them back for good."""
        rows = cells.api.EntireRow
        rows.OutlineLevel = 2 if is_folded else 1
        rows.Hidden = is_folded

    def put_fold_buttons_above(self, sheet: Any) -> None:
        sheet.api.Outline.SummaryRow = 0

    def set_number_format(self, cells: Any, number_format: str) -> None:
        cells.api.NumberFormat = number_format

    def read(self, cells: Any) -> list[list[Value]]:
        """Value2 leaves currency unrounded, but only Value tells a date from a number."""
        exact, typed = cells.api.Value2, cells.api.Value
        return [
            [self._value(*cell) for cell in zip(*rows, strict=True)]
            for rows in zip(exact, typed, strict=True)
        ]

    def _value(self, exact: Any, typed: Any) -> Value:
        if isinstance(typed, datetime.datetime):
            return datetime.datetime(*typed.timetuple()[:6])
        if type(exact) is int and 2000 <= exact - _FIRST_ERROR_CODE < 2100:
            return ErrorValue(_ERRORS.get(exact - _FIRST_ERROR_CODE, "#ERROR"))
        return exact

    def glance(self, cells: Any) -> list[list[Value]]:
        """Read in one call, with currency rounded."""
        return [
            [self._value(float(cell) if isinstance(cell, Decimal) else cell, cell) for cell in row]
            for row in cells.api.Value
        ]

    def is_struck(self, cells: Any) -> bool | None:
        """Tell whether the cells are struck through, or give None if only some are."""
        struck = cells.api.Font.Strikethrough
        return None if struck is None else bool(struck)

    def prepare_stopping(self, app: Any) -> None:
        """Or Esc would also break into the waiting macro. Excel resets this when the macro ends."""
        app.api.EnableCancelKey = 0

    def end_macro(self, app: Any) -> None:
        """Do nothing, since the macro is waiting and ends by itself."""

    def count_filled(self, cells: Any) -> float:
        return cells.api.Application.WorksheetFunction.CountA(cells.api)

    def count_visible(self, cells: Any) -> float:
        return cells.sheet.api.Evaluate(f"SUBTOTAL(103,{cells.address})")

    def shown(self, cell: Any) -> str:
        return cell.api.Text

    def remove_filter(self, sheet: Any) -> None:
        sheet.api.AutoFilterMode = False

    def add_filter(self, cells: Any) -> None:
        cells.api.AutoFilter(1)

    def move(self, cells: Any, corner: Any) -> None:
        """Cut and paste, so that a table and the references to it come along."""
        cells.api.Cut(corner.api)

    def pivot_address(self, pivot: Any) -> str:
        """Return all its cells. xlwings leaves out the report filters."""
        return pivot.api.TableRange2.Address

    def pivot_source(self, pivot: Any) -> object:
        """Return the table's name or the range that it reads."""
        return pivot.api.SourceData

    def shapes(self, sheet: Any) -> list[tuple[str, Any]]:
        """Return its shapes with their names. Any of them may be deleted, in this order."""
        return [(shape.name, shape) for shape in sheet.shapes]

    def add_picture(self, sheet: Any, path: str, name: str, frame: Frame) -> None:
        added = sheet.api.Shapes.AddPicture(
            Filename=path,
            LinkToFile=False,
            SaveWithDocument=True,
            Left=0,
            Top=frame.top,
            Width=frame.width,
            Height=frame.height,
        )
        added.Name = name

    def series_formulas(self, shape: Any) -> list[str]:
        return [series.Formula for series in shape.api.Chart.SeriesCollection()]

    def set_series(self, chart: Any, series: Sequence[tuple[str, Any]], labels: Any) -> None:
        """Give the chart one series for each name and range of values, and no other."""
        existing = chart.api[1].SeriesCollection()
        for _ in range(existing.Count):
            existing(1).Delete()
        for name, cells in series:
            added = existing.NewSeries()
            added.Values = cells.api
            added.XValues = labels.api
            added.Name = name

    def show(self, sheet: Any) -> None:
        sheet.api.Activate()

    def freeze_top_row(self, app: Any) -> None:
        window = app.api.ActiveWindow
        window.SplitRow = 1
        window.FreezePanes = True


class Mac:
    """xlwings holds what it has listed by position, which may since have gone to another."""

    stop_hint = "Press Stop to stop"
    locks_excel = False

    def held(self, workbook: Any) -> Any:
        return workbook.app.books[workbook.name]

    def path(self, workbook: Any) -> str:
        return workbook.api.full_name.get()

    def sheets(self, workbook: Any) -> dict[str, Any]:
        return {name: workbook.sheets[name] for name in workbook.api.worksheets.name.get()}

    def areas(self, sheet: Any, addresses: str) -> Any:
        """``sheet.range`` cuts an address at its colons, and so keeps only one of its areas."""
        engine_range = type(sheet.range("A1").impl)
        return load_xlwings().Range(impl=engine_range(sheet.impl, addresses))

    def clear(self, cells: Any) -> None:
        cells.api.clear_contents()
        cells.api.clear_formats()

    def merge_each_row(self, cells: Any) -> None:
        cells.api.merge(across=True)

    def set_folded(self, cells: Any, *, is_folded: bool) -> None:
        rows = cells.api.entire_row
        rows.outline_level.set(2 if is_folded else 1)
        rows.hidden.set(is_folded)

    def put_fold_buttons_above(self, sheet: Any) -> None:
        terms = importlib.import_module("appscript").k
        sheet.api.outline_object.summary_row.set(terms.summary_above)

    def set_number_format(self, cells: Any, number_format: str) -> None:
        cells.api.number_format.set(number_format)

    def read(self, cells: Any) -> list[list[Value]]:
        """An error arrives as a blank. Only its text tells, and that comes one column at a time."""
        rows = [
            [self._value(*cell) for cell in zip(*pair, strict=True)]
            for pair in zip(cells.api.value2.get(), cells.api.value.get(), strict=True)
        ]
        for at, column in enumerate(zip(*rows, strict=True)):
            if None in column and any(value is not None for value in column):
                texts = cells.columns[at].api.string_value.get()
                for row, entry in zip(rows, texts, strict=True):
                    text = entry[0] if isinstance(entry, list) else entry
                    if row[at] is None and isinstance(text, str) and text.startswith("#"):
                        row[at] = ErrorValue(text)
        return rows

    def _value(self, exact: Any, typed: Any) -> Value:
        if isinstance(typed, datetime.datetime):
            return typed
        return exact if isinstance(exact, str | int | float) and exact != "" else None

    def glance(self, cells: Any) -> list[list[Value]]:
        return [[self._value(cell, cell) for cell in row] for row in cells.api.value.get()]

    def is_struck(self, cells: Any) -> bool | None:
        struck = cells.api.font_object.strikethrough.get()
        return struck if isinstance(struck, bool) else None

    def prepare_stopping(self, app: Any) -> None:
        """No macro is waiting here."""

    def end_macro(self, app: Any) -> None:
        """Take away the "Running..." that the macro left in the status bar."""
        app.status_bar = False

    def count_filled(self, cells: Any) -> float:
        return cells.sheet.book.app.api.evaluate(name=f"COUNTA({cells.get_address(external=True)})")

    def count_visible(self, cells: Any) -> float:
        formula = f"SUBTOTAL(103,{cells.get_address(external=True)})"
        return cells.sheet.book.app.api.evaluate(name=formula)

    def shown(self, cell: Any) -> str:
        return cell.api.string_value.get()

    def remove_filter(self, sheet: Any) -> None:
        if sheet.api.autofilter_mode.get():
            sheet.api.autofilter_mode.set(False)

    def add_filter(self, cells: Any) -> None:
        cells.api.autofilter_range(field=1)

    def move(self, cells: Any, corner: Any) -> None:
        cells.api.cut_range(destination_of_cut=corner.api)

    def pivot_address(self, pivot: Any) -> str:
        return pivot.api.table_range2.get_address()

    def pivot_source(self, pivot: Any) -> object:
        return pivot.api.source_data.get()

    def shapes(self, sheet: Any) -> list[tuple[str, Any]]:
        names = sheet.api.shapes.name.get()  # with no shapes, it is a missing value
        return [(name, sheet.shapes[name]) for name in names] if isinstance(names, list) else []

    def add_picture(self, sheet: Any, path: str, name: str, frame: Frame) -> None:
        sheet.pictures.add(path, top=frame.top, width=frame.width, height=frame.height).name = name

    def series_formulas(self, shape: Any) -> list[str]:
        chart = shape.parent.charts[shape.name]
        return [series.api.formula.get() for series in chart.series]

    def set_series(self, chart: Any, series: Sequence[tuple[str, Any]], labels: Any) -> None:
        terms = importlib.import_module("appscript").k
        for _ in range(len(chart.series)):
            chart.series[0].api.delete()
        for _, cells in series:
            values = {terms.series_values: cells.api}
            chart.api[1].make(new=terms.series, at=chart.api[1], with_properties=values)
        chart.set_x_axis_values(labels)
        for (name, _), added in zip(series, chart.series, strict=True):
            added.name = name

    def show(self, sheet: Any) -> None:
        sheet.book.api.activate_object()  # the planner may have moved to another workbook
        sheet.api.activate_object()

    def freeze_top_row(self, app: Any) -> None:
        app.api.active_window.split_row.set(1)
        app.api.active_window.freeze_panes.set(True)


def native() -> Windows | Mac:
    return Mac() if sys.platform == "darwin" else Windows()
