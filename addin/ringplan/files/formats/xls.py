"""Excel 97-2003."""

import io
from collections.abc import Callable
from typing import Any

import xlrd

from ringplan.sheets.cells import Book, ErrorValue, Value, filled_down, password_protected, trimmed

_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, wanted: Callable[[str], object]) -> Book:
    """A protected .xlsx has the same container, and ends up here too."""
    if _ENCRYPTED_PACKAGE in data:
        raise password_protected()
    try:
        workbook = xlrd.open_workbook(
            file_contents=data, formatting_info=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise (password_protected() if "encrypted" in str(error) else error) from None
    grids, hidden = {}, set()
    for sheet in workbook.sheets():
        if wanted(sheet.name):
            rows = [[_value(cell, workbook.datemode) for cell in row] for row in sheet.get_rows()]
            merged = [(top, bottom - 1, left) for top, bottom, left, _ in sheet.merged_cells]
            grids[sheet.name] = filled_down(trimmed(rows), merged)
            if any(row.hidden for row in sheet.rowinfo_map.values()):
                hidden.add(sheet.name)
    return Book(grids, tuple(workbook.sheet_names()), hidden_rows=frozenset(hidden))


def _value(cell: Any, datemode: int) -> Value:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorValue(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, datemode)
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
