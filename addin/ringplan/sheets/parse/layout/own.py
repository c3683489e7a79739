"""Tell the columns and sheets of format 3 from a planner's own that have the same names.

A workbook that states no format may be older than they are, and must still solve.
"""

import re
from collections import Counter
from dataclasses import replace

from ringplan.model.problems import Place, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import Book, Grid, key
from ringplan.sheets.parse.layout.contents import keys_below, would_fit
from ringplan.sheets.parse.layout.header import LOOSE, Header, Heading, find_header
from ringplan.sheets.parse.table import Reading
from ringplan.sheets.parse.units.scanner import is_unit, read_unit
from ringplan.sheets.parse.values import is_amount, is_void

_COUNT = re.compile(r"(?:(?:number|no\.?|#) of )?circuits|qty|quantity|count")


def has_columns(name: str, grid: Grid, sheet: schema.Sheet, reading: Reading) -> bool:
    """Say whether a sheet has all the columns that it needs. If it has only most, warn."""
    missing = _missing(grid, sheet)
    if 0 < 2 * len(missing) < sum(column.required for column in sheet.columns):
        text = f"This sheet is not read: it has no column {' or '.join(missing)}. Add that, or"
        reading.problems.append(warning(f"{text} rename the sheet if it is your own.", Place(name)))
    return not missing


def _missing(grid: Grid, sheet: schema.Sheet) -> list[str]:
    found = {heading.column for heading in find_header(grid, sheet).headings}
    return [column.name for column in sheet.columns if column.required and column not in found]


def report_unread_circuits(book: Book, reading: Reading) -> None:
    """Warn of a sheet In service that is left alone, though it has the columns of Routes."""
    sheet = schema.IN_SERVICE
    for name, grid in {**book.peeks, **book.grids}.items():
        if schema.input_sheet(name) is sheet and grid[1:] and not _missing(grid, sheet):
            mend = "To keep these circuits where they are, enter 'installed' under Builds on."
            if not reading.allows(sheet):
                mend = reading.how_to_upgrade(sheet)
            reading.problems.append(warning(f"This sheet is not read. {mend}", Place(name)))


def without_leftovers(header: Header, grid: Grid) -> Header:
    """A narrower table that is pasted over a template's headings leaves some of them twice."""
    rows, headings = grid[header.row + 1 :], list[Heading]()
    for heading in header.headings:
        is_empty = all(is_void(row[heading.at]) for row in rows if heading.at < len(row))
        if not is_empty or all(each.column is not heading.column for each in headings):
            headings.append(heading)
    return replace(header, headings=headings)


def without_own(header: Header, grid: Grid, reading: Reading) -> Header:
    """Leave out the headings that are plainly about something else."""
    counts = Counter((heading.column, heading.rank) for heading in header.headings)

    def is_own(heading: Heading) -> bool:
        if heading.column is schema.YEAR and _names_volumes(heading, header, grid, reading):
            return True
        if not reading.may_be_own(heading.column):
            return False
        if counts[heading.column, heading.rank] > 1 or heading.column is schema.INSTALLED_CARD:
            return True
        if read_unit(heading.qualifier, heading.column.quantity, reading.traffic) is None:
            return True
        below = (row[heading.at] for row in grid[header.row + 1 :] if heading.at < len(row))
        cells = [cell for cell in below if not is_void(cell)]
        if heading.column is schema.DRAWN_LINE and cells:
            return not any("linestring" in key(str(cell)) for cell in cells)
        return heading.column is schema.RATE and bool(cells) and all(map(_is_bare_unit, cells))

    kept = [heading for heading in header.headings if not is_own(heading)]
    reading.must_stay_plain |= len(kept) < len(header.headings)
    return replace(header, headings=kept)


def _names_volumes(heading: Heading, header: Header, grid: Grid, reading: Reading) -> bool:
    """Where Scenarios has no column Demands, a Year that heads volumes is meant as that."""
    if any(each.column is schema.FORECAST for each in header.headings):
        return False
    return would_fit(keys_below(header, grid, heading.at), schema.FORECAST, reading)


def with_count(header: Header) -> Header:
    """Beside a Rate, a column such as Circuits holds the volumes, if no other does."""
    found = {heading.column for heading in header.headings}
    counts = [(at, text) for at, text in header.texts.items() if _COUNT.fullmatch(key(text))]
    if schema.RATE not in found or schema.VOLUME in found or len(counts) != 1:
        return header
    volumes = Heading(schema.VOLUME, *counts[0], "", LOOSE)
    return replace(header, headings=[*header.headings, volumes])


def _is_bare_unit(cell: object) -> bool:
    """Mbit/s under Rate is the unit of the volume."""
    return isinstance(cell, str) and is_unit(cell) and "b" in key(cell)[:2] and not _is_rate(cell)


def _is_rate(text: str) -> bool:
    return is_amount(text, "volume") or key(text) == "gbe"
