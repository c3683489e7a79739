"""Record which sheets, columns and units were used."""

from collections.abc import Iterator

from ringplan.model.account import Account, ColumnRead, SheetRead
from ringplan.sheets import schema
from ringplan.sheets.cells import Book, column_letters
from ringplan.sheets.parse.table import Reading, Table
from ringplan.sheets.parse.units.evidence import ColumnUnits, Verdict
from ringplan.sheets.parse.units.scanner import Unit


def account_of(book: Book, reading: Reading, money: Unit) -> Account:
    """Sum up what was read, once every table has been."""
    read = {table.name for table in reading.tables} | book.made
    return Account(
        tuple(map(_sheet_read, reading.tables)),
        tuple(name for name in dict.fromkeys((*book.sheet_names, *book.grids)) if name not in read),
        tuple(sentence for table in reading.tables for sentence in _conversions(table)),
        str(money),
        _format_to_state(book, reading),
    )


def _format_to_state(book: Book, reading: Reading) -> int:
    """A workbook that states its format has no sheets or columns of its own by ringplan's names."""
    read = {table.name for table in reading.tables}
    has_own_sheet = any(schema.is_newer(name, 1) and name not in read for name in book.grids)
    if reading.must_stay_plain or (has_own_sheet and reading.format_needed >= schema.CARDS.since):
        return 1
    return reading.format_needed


def _sheet_read(table: Table) -> SheetRead:
    def heading(at: int) -> str:
        return str(table.cell(table.header_row, at) or "")

    titles = {each.name: each.title(table.reading.traffic) for each in table.columns}
    columns = [
        (at, table.headings[name].text, titles[name]) for name, at in table.positions.items()
    ]
    columns += [(at, heading(at), f"unit of {titles[n]}") for n, at in table.unit_columns.items()]
    columns += [
        (at, heading(at), "other name" if name == schema.NODE.name else name)
        for name, further in table.further.items()
        for at in further
        if table.values(at)
    ]
    return SheetRead(
        table.name,
        table.sheet.name,
        table.is_matrix,
        len(table.entries or table.data_rows),
        table.passed_over,
        tuple(
            ColumnRead(column_letters(at), text, name, not table.values(at))
            for at, text, name in sorted(columns)
        ),
        tuple(text or f"column {column_letters(at)}" for at, text in table.unread.items()),
    )


def _conversions(table: Table) -> Iterator[str]:
    for units in table.units.values():
        for verdict, count in units.used.items():
            if how := _conversion(units, verdict, table.reading.keeps_money_scale):
                what = units.heading.text or ("matrix" if table.is_matrix else units.column.name)
                yield f"{table.name}, {what}: {count:,} {'cells' if count > 1 else 'cell'} {how}."


def _conversion(units: ColumnUnits, verdict: Verdict, keeps_money_scale: bool) -> str | None:
    unit = verdict.unit
    steps = []
    if unit.scale not in (None, 1) and not (units.column.quantity == "money" and keeps_money_scale):
        steps.append(f"times {unit.scale:,.15g}")
    if unit.per_km and units.column is schema.COST:
        steps.append("times the length")
    elif unit.per_km not in (None, 1):
        steps.append(f"divided by {unit.per_km:.7g}")
    if 0 < unit.size < 1 and units.own:
        steps.append(f"at {1 / unit.size:.7g} to one {units.own}")
    elif unit.size != 1:
        steps.append(f"at {unit.size:.7g} {units.own}".rstrip() + " each")
    if steps:
        return f"in {unit} ({verdict.source}), {' and '.join(steps)}"
    if units.column.quantity == "capacity":  # a plain number there counts traffic units
        return None
    is_assumed = units.own and not unit.name and f"({units.own})" not in _setting_name(units)
    return f"with no unit, assumed to be in {units.own}" if is_assumed else None


def _setting_name(units: ColumnUnits) -> str:
    """A setting states its unit in its name, as a column does in its heading."""
    return units.column.name if units.column in schema.SETTING_ROWS else ""
