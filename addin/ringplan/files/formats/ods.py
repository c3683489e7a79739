"""OpenDocument spreadsheets. The usual readers turn error cells into blanks or zeros."""

import datetime
import re
from collections.abc import Iterator, Mapping

from lxml import etree

from ringplan.files.formats.ods_styles import read_looks
from ringplan.files.package import Element, Package
from ringplan.files.xlsx.styles import PLAIN, Look
from ringplan.sheets.cells import (
    MAX_COLUMNS,
    PEEK_ROWS,
    Book,
    ErrorValue,
    Uncalculated,
    Value,
    password_protected,
)
from ringplan.sheets.loading import Chooser, LoadedSheet, book_of

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SHEET, _COLUMN, _ROW = (f"{_TABLE}table{kind}" for kind in ("", "-column", "-row"))
_DEFAULT_STYLE = f"{_TABLE}default-cell-style-name"
_BLOCK_BYTES = 2**16


def read_ods(data: bytes, choose: Chooser) -> Book:
    """All sheets are in one document, so each is parsed from its own start, as far as needed."""
    package = Package(data)
    if b"encryption-data" in package.parts.get("META-INF/manifest.xml", b""):
        raise password_protected()
    content = package.parts["content.xml"]
    (prefix, *_) = re.findall(rb"xmlns:(\w+)=.%b" % _TABLE[1:-1].encode(), content[:_BLOCK_BYTES])
    starts = [found.start() for found in re.finditer(rb"<%b:table\s" % prefix, content)]
    head = content[: starts[0]]
    firsts = [next(_elements(head, content, start)) for start in starts]
    tables = {
        table.get(f"{_TABLE}name"): start
        for table, start in zip(firsts, starts, strict=True)
        if table.get(f"{_TABLE}name")
    }
    common = [package.read("styles.xml")] if "styles.xml" in package.parts else []
    looks, chosen = read_looks([*common, firsts[0].getroottree()]), choose(tables)
    sheets = {
        name: _load(name, _elements(head, content, start), looks, whole=name in chosen)
        for name, start in tables.items()
    }
    peeks = {name: sheet.rows for name, sheet in sheets.items() if name not in chosen}
    return book_of((sheets[name] for name in chosen), tables, peeks)


def _elements(head: bytes, content: bytes, start: int) -> Iterator[Element]:
    """The sheet that begins at ``start``, and then its columns and rows."""
    parser = etree.XMLPullParser(
        ("start", "end"), tag=(_SHEET, _COLUMN, _ROW), resolve_entities=False, huge_tree=True
    )
    parser.feed(head)
    depth = 0  # a text box may hold a table too
    for at in range(start, len(content), _BLOCK_BYTES):
        parser.feed(content[at : at + _BLOCK_BYTES])
        for event, element in parser.read_events():
            if element.tag == _SHEET:
                depth += 1 if event == "start" else -1
                if not depth:
                    return
                if depth == 1 and event == "start":
                    yield element
            elif depth == 1 and event == "end":
                yield element
                element.clear()
    raise ValueError("the sheet is cut short")


def _load(
    name: str, elements: Iterator[Element], looks: Mapping[str, Look], *, whole: bool
) -> LoadedSheet:
    sheet, top = LoadedSheet(name), 0
    column_styles: list[str] = []
    for element in elements:
        if element.tag == _COLUMN:
            column_styles += [element.get(_DEFAULT_STYLE)] * min(_width(element), MAX_COLUMNS)
        if element.tag != _ROW:
            continue
        end, left = top + int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
        rows = range(top, end if whole else min(end, PEEK_ROWS))
        sheet.hides_rows |= element.get(f"{_TABLE}visibility", "visible") != "visible"
        for cell in element.iterchildren("*"):
            height = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            width = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
            sheet.merge(top, left, top + height - 1, left + width - 1)
            value, right = _value(cell), left + _width(cell)
            own_style = cell.get(f"{_TABLE}style-name") or element.get(_DEFAULT_STYLE)
            for column in range(left, min(right, MAX_COLUMNS)) if value != "" else ():
                style = own_style or next(iter(column_styles[column : column + 1]), "")
                look = looks.get(style, PLAIN)
                for row in rows:
                    sheet.put(row, column, value, look.number_format, look.struck)
            left = right
        top = end
        if top >= PEEK_ROWS and not whole:
            break
    return sheet


def _width(element: Element) -> int:
    return int(element.get(f"{_TABLE}number-columns-repeated", 1))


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
