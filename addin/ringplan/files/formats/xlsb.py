"""Excel's binary workbook. Its reader knows no formats, so dates arrive as numbers."""

import io
from collections.abc import Callable

import pyxlsb

from ringplan.sheets.cells import MAX_ROWS, Book, ErrorValue, Value, too_long, trimmed

# pyxlsb gives an error as the text of its code.
_ERRORS = {
    "0x0": "#NULL!",
    "0x7": "#DIV/0!",
    "0xf": "#VALUE!",
    "0x17": "#REF!",
    "0x1d": "#NAME?",
    "0x24": "#NUM!",
    "0x2a": "#N/A",
}


def read_xlsb(data: bytes, wanted: Callable[[str], object]) -> Book:
    grids = {}
    with pyxlsb.open_workbook(io.BytesIO(data)) as workbook:
        for name in filter(wanted, workbook.sheets):
            rows: list[list[Value]] = []
            with workbook.get_sheet(name) as sheet:
                # Some programs state too small a size, and pyxlsb believes it.
                if sheet.dimension:
                    sheet.dimension = sheet.dimension._replace(w=max(sheet.dimension.w, 320))
                for cells in sheet.rows(sparse=True):
                    if any(cell.v is not None for cell in cells):
                        if cells[0].r >= MAX_ROWS:
                            raise too_long(name, cells[0].r + 1)
                        rows += [[]] * (cells[0].r - len(rows))
                        rows.append([_value(cell.v) for cell in cells])
            grids[name] = trimmed(rows)
        return Book(grids, tuple(workbook.sheets))


def _value(value: Value) -> Value:
    return ErrorValue(_ERRORS[value]) if isinstance(value, str) and value in _ERRORS else value
