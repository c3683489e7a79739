"""OpenDocument spreadsheets. The usual readers turn error cells into blanks or zeros."""

import datetime
from collections.abc import Callable

from ringplan.files.package import Element, Package
from ringplan.sheets.cells import (
    MAX_COLUMNS,
    MAX_ROWS,
    Book,
    ErrorValue,
    Uncalculated,
    Value,
    filled_down,
    password_protected,
    too_long,
    trimmed,
)

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_ods(data: bytes, wanted: Callable[[str], object]) -> Book:
    package = Package(data)
    if b"encryption-data" in package.parts.get("META-INF/manifest.xml", b""):
        raise password_protected()
    tables = {t.get(f"{_TABLE}name"): t for t in package.read("content.xml").iter(f"{_TABLE}table")}
    grids = {name: _grid(name, table) for name, table in tables.items() if wanted(name)}
    hidden = (
        name
        for name in grids
        for row in tables[name].iter(f"{_TABLE}table-row")
        if row.get(f"{_TABLE}visibility", "visible") != "visible"
    )
    return Book(grids, tuple(tables), hidden_rows=frozenset(hidden))


def _grid(name: str, table: Element) -> list[list[Value]]:
    rows: list[list[Value]] = []
    merged, number = [], 0
    for row in table.iter(f"{_TABLE}table-row"):
        values: list[Value] = []
        for cell in row:
            if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merged.append((number, number + span - 1, len(values)))
            count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            values += [_value(cell)] * min(count, MAX_COLUMNS - len(values))
        count = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if filled := trimmed([values]):
            if number + count > MAX_ROWS:
                raise too_long(name, number + count)
            rows += [[]] * (number - len(rows)) + filled * count
        number += count
    return filled_down(trimmed(rows), merged)


def _value(cell: Element) -> Value:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(f"{_CALC}value-type") == "error" or (is_formula and text.startswith(("#", "Err:"))):
        return ErrorValue(text)
    if kind in ("float", "percentage", "currency"):
        return float(cell.get(f"{_OFFICE}value"))
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return Uncalculated() if is_formula and kind is None and not len(cell) else text


def _text(element: Element) -> str:
    gap = " " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else ""
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return gap + (element.text or "") + inner
