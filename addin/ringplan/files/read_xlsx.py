"""Read the input sheets of an .xlsx or .xlsm file. Nothing is ever saved through openpyxl."""

import io
import warnings
import zipfile
from typing import Any

import openpyxl

from ringplan.files.package import MAIN, Package
from ringplan.model.problems import InputError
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
    too_long,
    trimmed,
)
from ringplan.sheets.memory import is_memory_sheet
from ringplan.sheets.schema import input_sheet

MAX_UNPACKED_BYTES = 1_000_000_000
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_xlsx(data: bytes) -> Book:
    if data.startswith(_OLE_SIGNATURE):
        raise InputError(
            "The workbook is protected by a password, or in Excel's old format. "
            "Save it as .xlsx with no password."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB. "
                    "Copy the input sheets into a workbook of their own."
                )
        with warnings.catch_warnings(action="ignore"):  # about what saving would lose
            return _read(data)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in zipfile, lxml or openpyxl in any way
        raise InputError(
            "The file is damaged, or is not an Excel workbook. "
            "Open it in Excel and save it as .xlsx."
        ) from error


def _read(data: bytes) -> Book:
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
    names = [sheet.title for sheet in values.worksheets if input_sheet(sheet.title)]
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
    remembered = (_cells(values[name], values[name]) for name in made if is_memory_sheet(name))
    memory = [row[0][0] for row in next(remembered, []) if row]
    return Book(grids, sheet_names, frozenset(made), version, memory)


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
