"""Turn a worksheet's XML into values."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ringplan.files.package import Element, Package
from ringplan.files.references import Box, column_number
from ringplan.files.xlsx.blocks import Block, blocks
from ringplan.files.xlsx.strings import SharedStrings, text_of, unescaped
from ringplan.files.xlsx.styles import PLAIN, Look, as_date, read_looks
from ringplan.sheets.cells import PEEK_ROWS, ErrorValue, Grid, Uncalculated, Value, column_letters
from ringplan.sheets.loading import LoadedSheet

# A cell as the file states it: column letters, row number, style, type, formula mark and value.
_Saved = tuple[str, str, str, str, str, str]

# The form that nearly every cell has. Matching it is several times quicker than parsing.
_ORDINARY_CELL = re.compile(
    r'<c r="([A-Z]+)(\d+)"(?: s="(\d+)")?(?: t="(\w+)")?()'
    r"(?: ?/>|>(?:<v>|<is><t>)([^<&_\r]*)(?:</v>|</t></is>)</c>)"
)
_HIDDEN_ROW = re.compile(rb"hidden=.(?:1|true)")


@dataclass
class Worksheet(LoadedSheet):
    """``results`` has the saved value of each cell that holds a formula."""

    results: dict[tuple[int, int], Value] = field(default_factory=dict)


class Worksheets:
    """The sheets of one workbook, with the texts and styles that they share."""

    def __init__(self, package: Package) -> None:
        self._package, self._parts = package, package.sheets()
        self._strings, self._looks = SharedStrings(package), read_looks(package)
        properties = package.read(package.workbook).iterfind("{*}workbookPr")
        self._from_1904 = any(each.get("date1904") in ("1", "true") for each in properties)

    def load(self, name: str) -> Worksheet:
        """Read the whole sheet."""
        sheet = Worksheet(name)
        for letters, number, style, kind, formula, text in self._cells(sheet):
            if text or formula:
                row, column = int(number) - 1, column_number(letters)
                look = self._looks.get(style, PLAIN)
                value = self._value(kind, text, look)
                sheet.put(row, column, value, look.number_format, look.struck)
                if formula:
                    sheet.results[row, column] = value
        return sheet

    def peek(self, name: str) -> Grid:
        """Read the first rows, and unpack no more than those."""
        sheet = LoadedSheet(name)
        with contextlib.suppress(Exception):  # a fault in a sheet that is no input stops nothing
            for letters, number, style, kind, _, text in self._cells(sheet):
                if int(number) > PEEK_ROWS:
                    break
                if text:
                    value = self._value(kind, text, self._looks.get(style, PLAIN))
                    sheet.put(int(number) - 1, column_number(letters), value)
        return sheet.rows

    def _cells(self, sheet: LoadedSheet) -> Iterator[_Saved]:
        """On the way, the sheet learns of its hidden rows and its merged cells."""
        last_row = 0
        with self._package.parts.open(self._parts[sheet.name]) as stream:
            for block in blocks(stream, ["worksheet", "sheetData"], "row"):
                if cells := _ordinary_cells(block):
                    sheet.hides_rows |= bool(_HIDDEN_ROW.search(block.items))
                    last_row = int(cells[-1][1])
                    yield from cells
                    continue
                root = block.parsed()
                for row in root.iterfind("{*}sheetData/{*}row"):
                    last_row = int(float(row.get("r", last_row + 1)))
                    sheet.hides_rows |= row.get("hidden") in ("1", "true")
                    yield from _cells_of_row(row, str(last_row))
                for merged in root.iterfind("{*}mergeCells/{*}mergeCell"):
                    box = Box.of(merged.get("ref"))
                    sheet.merge(box.top, box.left, box.bottom, box.right)

    def _value(self, kind: str, text: str, look: Look) -> Value:
        if kind in ("str", "inlineStr"):
            return text.replace("\r", "")
        if not text:
            return Uncalculated()
        if kind == "s":
            return self._strings[int(text)].replace("\r", "")
        if kind in ("", "n"):
            number = int(text) if text.lstrip("-").isdigit() else float(text)
            return as_date(number, look, from_1904=self._from_1904) if look.is_date else number
        if kind == "b":
            return text in ("1", "true")
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601

            return from_ISO8601(text)
        return ErrorValue(text) if kind == "e" else text


def _ordinary_cells(block: Block) -> list[_Saved]:
    """Empty unless every cell in the block has the ordinary form."""
    if block.is_plain:
        with contextlib.suppress(UnicodeDecodeError):
            cells = _ORDINARY_CELL.findall(block.items.decode())
            return cells if len(cells) == block.items.count(b"<c") else []
    return []


def _cells_of_row(row: Element, number: str) -> Iterator[_Saved]:
    letters = ""
    for cell in row.iterchildren("{*}c"):
        stated = cell.get("r", "").rstrip("0123456789").strip("$").upper()
        letters = stated or column_letters(column_number(letters) + 1)
        formula = text = ""
        for child in cell.iterchildren("*"):
            if child.tag.endswith("}v"):
                text = unescaped(child.text or "") or text
            elif child.tag.endswith("}is"):
                text = text_of(child)
            elif child.tag.endswith("}f"):
                formula = "="
        yield letters, number, cell.get("s", ""), cell.get("t", ""), formula, text
