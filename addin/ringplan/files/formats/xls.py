"""Excel 97-2003."""

import contextlib
import io
from typing import Any

import xlrd
from xlrd import biffh

from ringplan.files.xlsx.styles import look_of
from ringplan.sheets.cells import PEEK_ROWS, Book, ErrorValue, Grid, Value, password_protected
from ringplan.sheets.loading import Chooser, LoadedSheet, book_of

_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, choose: Chooser) -> Book:
    """A protected .xlsx has the same container, and ends up here too."""
    if _ENCRYPTED_PACKAGE in data:
        raise password_protected()
    try:
        workbook = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        raise (password_protected() if "encrypted" in str(error) else error) from None
    names = workbook.sheet_names()
    chosen = choose(names)
    sheets = [_load(workbook, name) for name in chosen]
    _stop_after_first_rows(workbook)
    return book_of(sheets, names, {n: _peek(workbook, n) for n in names if n not in chosen})


def _load(workbook: Any, name: str) -> LoadedSheet:
    source, sheet = workbook.sheet_by_name(name), LoadedSheet(name)
    codes = {number: each.format_str for number, each in workbook.format_map.items()}
    looks = [
        look_of(
            style.format_key, codes, struck=bool(workbook.font_list[style.font_index].struck_out)
        )
        for style in workbook.xf_list
    ]
    for row, cells in enumerate(source.get_rows()):
        for column, cell in enumerate(cells):
            if cell.value != "":
                look, value = looks[cell.xf_index], _value(cell, workbook.datemode)
                sheet.put(row, column, value, look.number_format, look.struck)
    for top, below, left, beyond in source.merged_cells:
        sheet.merge(top, left, below - 1, beyond - 1)
    sheet.hides_rows = any(row.hidden for row in source.rowinfo_map.values())
    return sheet


def _stop_after_first_rows(workbook: Any) -> None:
    """xlrd loads a sheet whole, so it is told that the sheet ends after the rows for a peek."""
    next_record = workbook.get_record_parts

    def record() -> tuple[int, int, bytes]:
        code, length, data = next_record()
        if biffh.is_cell_opcode(code) and int.from_bytes(data[:2], "little") >= PEEK_ROWS:
            return biffh.XL_EOF, 0, b""
        return code, length, data

    workbook.get_record_parts = record


def _peek(workbook: Any, name: str) -> Grid:
    with contextlib.suppress(Exception):  # a fault in a sheet that is no input stops nothing
        return _load(workbook, name).rows
    return []


def _value(cell: Any, datemode: int) -> Value:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorValue(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, datemode)
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
