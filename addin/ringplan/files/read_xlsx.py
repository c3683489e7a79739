"""Read the input sheets of an .xlsx or .xlsm file. Nothing is ever saved through openpyxl."""

import io
import re
from collections.abc import Callable
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from ringplan.files.package import MAIN, Package
from ringplan.sheets.cells import (
    FORMAT_NAME,
    FORMAT_VERSION,
    MARKER_NAME,
    MAX_COLUMNS,
    MAX_ROWS,
    Book,
    ErrorValue,
    Uncalculated,
    Value,
    filled_down,
    too_long,
    trimmed,
)
from ringplan.sheets.memory import is_memory_sheet
from ringplan.sheets.schema import input_sheet

_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row [^>]*hidden=.(?:1|true)")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=.([A-Z]+[0-9]+:[A-Z]+[0-9]+)")


def read_xlsx(data: bytes, wanted: Callable[[str], object] = input_sheet) -> Book:
    package = Package(data)
    workbook = package.read(package.workbook)
    sheet_names = tuple(package.sheets())
    made, version = set(), FORMAT_VERSION
    for name in workbook.iter(f"{MAIN}definedName"):
        if name.get("name") == MARKER_NAME and name.get("localSheetId"):
            made.add(sheet_names[int(name.get("localSheetId"))])
        elif name.get("name") == FORMAT_NAME and (name.text or "").isdigit():
            version = int(name.text)

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    names = [sheet.title for sheet in values.worksheets if wanted(sheet.title)]
    cells = {name: _cells(values[name], formulas[name]) for name in names}

    # Libraries that cannot calculate save 0 for every formula and ask Excel to do it on opening.
    results = {
        value for rows in cells.values() for row in rows for value, formula in row if formula
    }
    asks_excel = "*[local-name()='calcPr'][@calcId='124519'][@fullCalcOnLoad='1']"
    placeholders = results <= {0, Uncalculated()} and bool(workbook.xpath(asks_excel))
    grids = {
        name: trimmed(
            [Uncalculated() if formula and placeholders else value for value, formula in row]
            for row in rows
        )
        for name, rows in cells.items()
    }
    parts = {name: package.parts[part] for name, part in package.sheets().items() if name in grids}
    merged = {name: _merged(part) for name, part in parts.items()}
    remembered = (_cells(values[name], values[name]) for name in made if is_memory_sheet(name))
    memory = [row[0][0] for row in next(remembered, []) if row]
    return Book(
        {name: filled_down(grid, merged[name]) for name, grid in grids.items()},
        sheet_names,
        frozenset(made),
        version,
        merged=merged,
        hidden_rows=frozenset(name for name, part in parts.items() if _HIDDEN_ROW.search(part)),
        memory=memory,
    )


def _merged(sheet: bytes) -> list[tuple[int, int, int]]:
    boxes = (range_boundaries(found.decode()) for found in _MERGED.findall(sheet))
    return [(top - 1, bottom - 1, left - 1) for left, top, _, bottom in boxes if bottom > top]


def _cells(values: Any, formulas: Any) -> list[list[tuple[Value, bool]]]:
    """Each cell's value, and whether a formula gave it."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[list[tuple[Value, bool]]] = []
    for number, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True)):
        cells = [
            (_value(cell, source.data_type == "f"), source.data_type == "f")
            for cell, source in zip(row[:MAX_COLUMNS], sources, strict=False)
        ]
        if number < MAX_ROWS:
            rows.append(cells)
        elif any(value is not None for value, _ in cells):
            raise too_long(values.title, number + 1)
    return rows


def _value(cell: Any, is_formula: bool) -> Value:
    if cell.data_type == "e" and cell.value:
        return ErrorValue(cell.value)
    if is_formula and cell.value is None and cell.data_type != "str":  # "str": it gave ""
        return Uncalculated()
    return cell.value.replace("_x000D_", "") if isinstance(cell.value, str) else cell.value
