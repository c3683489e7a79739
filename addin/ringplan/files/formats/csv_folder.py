"""A folder of CSV files, one for each sheet."""

import contextlib
import csv
import functools
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ringplan.files.formats.text import any_text, guess_code_page, unicode_text
from ringplan.model.problems import InputError, Place, Problem, notice
from ringplan.sheets.cells import (
    MAX_ROWS,
    PEEK_ROWS,
    Book,
    ErrorValue,
    Grid,
    Value,
    address,
    too_long,
    trimmed,
)
from ringplan.sheets.loading import corner
from ringplan.sheets.parse.layout.header import find_header
from ringplan.sheets.parse.units.numerals import decimal_mark, numeral
from ringplan.sheets.schema import DEMANDS, NODES, input_sheet

CSV_SUFFIXES = (".csv", ".tsv", ".txt")

_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_DIGITS = re.compile(r"-?[\d.,]+")
_BREAK = re.compile(r"\r\n|\r|\n")
_WHOLE = re.compile(r"[1-9][0-9]{0,14}")
_PEEK_BYTES = 2**16


def read_csv_files(files: Mapping[str, bytes], others: tuple[str, ...] = ()) -> Book:
    """``files`` are by sheet name."""
    texts = {name: unicode_text(data) for name, data in files.items()}
    notices = []
    if legacy := [name for name, text in texts.items() if text is None]:
        code_page = guess_code_page(b"\n".join(files[name] for name in legacy))
        texts |= {name: files[name].decode(code_page, "replace") for name in legacy}
        text = (
            f"Some files are not Unicode, and are read as {code_page}. If names look wrong, "
            "save as UTF-8."
        )
        notices.append(notice(text))
    split = {name: _split(name, text or "") for name, text in texts.items()}

    numerals = {
        name: set(filter(_DIGITS.fullmatch, set().union(*rows)))
        for name, (rows, _) in split.items()
    }
    separators = {separator for _, separator in split.values()}
    mark = _mark(set().union(*numerals.values()))
    if mark is None and separators <= {",", None}:
        mark = "."
    # Coordinates are pasted with a point even where a point parts the thousands.
    rest = (found for name, found in numerals.items() if input_sheet(name) is not NODES)
    doubtful = ";" in separators and mark == "." and _mark(set().union(*rest)) is None
    grids = {
        name: _grid(rows, None if doubtful and input_sheet(name) is not NODES else mark)
        for name, (rows, _) in split.items()
    }
    return Book(grids, (*grids, *others), notices=tuple(notices))


def _mark(numerals: Iterable[str]) -> str | None:
    return decimal_mark(each for each in numerals if not each.isdecimal())


def _grid(rows: list[list[str]], mark: str | None) -> list[list[Value]]:
    columns = map(set, itertools.zip_longest(*rows, fillvalue=""))
    marks = [None if mark and _parts_thousands(cells, mark) else mark for cells in columns]
    value = functools.cache(_value)
    return trimmed(list(map(value, row, marks)) for row in rows)


def _parts_thousands(column: set[str], mark: str) -> bool:
    """No program writes 1.250 beside 980 if it means decimals: it pads both, or neither."""
    marked = [cell for cell in column if mark in cell and _DIGITS.fullmatch(cell)]
    return (
        all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked)
        and any(cell.endswith("0") for cell in marked)
        and any(cell.isdecimal() and len(cell) > 1 for cell in column)
    )


def peek_csv(file: Path) -> Grid:
    """Read the corner of a file that is no input. Whatever is wrong with it stops nothing."""
    with contextlib.suppress(OSError, InputError), file.open("rb") as stream:
        start = stream.read(_PEEK_BYTES)
        if stream.read(1):  # the cut may have split a character
            start = start[: start.rfind(b"\n") + 1]
            start += b"\0" * (len(start) % 2 if b"\0" in start else 0)
        lines = "\n".join(any_text(start).splitlines()[: PEEK_ROWS + 1])
        return corner(read_csv_files({file.stem: lines.encode()}).grids[file.stem])
    return []


def _split(name: str, text: str) -> tuple[list[list[str]], str | None]:
    """By the separator that finds the most headings, and then the most even rows."""
    text, separators = text.rstrip("\x1a"), ",;\t|"
    if stated := re.match(r'"?sep=(.)"?[,;]*(\r\n|\n|\r)', text, re.IGNORECASE):
        text, separators = text[stated.end() :], stated[1]

    def merit(rows: list[list[str]]) -> tuple[tuple[int, int], bool, int]:
        header = find_header(rows, input_sheet(name) or DEMANDS)
        widths = Counter(len(row) for row in rows[header.row :] if row)
        width = len(rows[header.row]) if header.headings else max(widths, default=0)
        return header.score, width > 1, widths[width]

    try:
        starts = {each: list(itertools.islice(_rows(text, each), 200)) for each in separators}
        separator = max(starts, key=lambda separator: merit(starts[separator]))
        rows = list(_rows(text, separator))
    except csv.Error as error:
        text = f"The file cannot be read as CSV ({error}). Look for a quote that is not closed."
        raise InputError([Problem(text, Place(name))]) from None
    if '"' in text:
        _refuse_open_quotes(name, text, separator)
    if len(rows) > MAX_ROWS and any(map(any, rows[MAX_ROWS:])):
        raise too_long(name, len(rows))
    _refuse_spilt_rows(name, rows, separator)
    return rows, separator if any(len(row) > 1 for row in rows) else None


def _rows(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _refuse_open_quotes(name: str, text: str, separator: str) -> None:
    """A quote that is not closed makes one cell of all the rows down to the next quote."""
    lines, line = io.StringIO(text, newline="").readlines(), 0
    for number, row in enumerate(_rows(text, separator)):
        broken = {at: parts for at, cell in enumerate(row) if len(parts := _BREAK.split(cell)) > 1}
        first, line = line, line + 1 + sum(len(parts) - 1 for parts in broken.values())
        for at, (_, *below) in broken.items():
            swallowed = any(_is_like(row, each.split(separator)) for each in below)
            if swallowed or (any(below) and not _is_closed("".join(lines[first:line]), separator)):
                text = (
                    f"The quote that opens in line {first + 1} is not closed, so the lines below "
                    "would be part of this cell. Close the quote, or delete it."
                )
                raise InputError([Problem(text, Place(name, address(number, at)))])


def _is_closed(record: str, separator: str) -> bool:
    try:
        list(_rows(re.sub('" +', '"', record), separator, strict=True))
    except csv.Error:
        return False
    return True


def _is_like(row: list[str], cells: list[str]) -> bool:
    """Whether a line within a cell has its numbers just where the cell's own row has them."""
    own, other = (
        [at for at, cell in enumerate(each) if _DIGITS.fullmatch(cell.strip())]
        for each in (row, cells)
    )
    return bool(own) and own == other and len(cells) >= max(len(row) - 1, 3)


def _refuse_spilt_rows(name: str, rows: list[list[str]], separator: str) -> None:
    """An unquoted 0,5 between commas is two cells, and would be read as 0."""
    header = find_header(rows, input_sheet(name) or DEMANDS)
    if separator != "," or header.score[0] < 2:
        return
    width = len(rows[header.row])
    for number, row in enumerate(rows[header.row + 1 :], header.row + 2):
        if any(row[width:]) and sum(map(bool, row[:width])) > 1:
            text = (
                "The row has more cells than there are headings. Put quotes round values with "
                "commas."
            )
            raise InputError([Problem(text, Place(name, f"A{number}"))])


def _value(cell: str, mark: str | None) -> Value:
    """Numbers become numbers, unless they may be names that would lose a 0 by it."""
    if _ERROR.fullmatch(cell):
        return ErrorValue(cell)
    if _WHOLE.fullmatch(cell):
        return float(cell)
    found = numeral(cell) if _DIGITS.fullmatch(cell) else None
    number = found.readings.get(mark or ".") if found else None
    if found is None or number is None:
        return cell
    if found.is_ambiguous:
        return number if mark else cell
    return number if f"{number:.15g}" == cell.replace(",", ".") else cell
