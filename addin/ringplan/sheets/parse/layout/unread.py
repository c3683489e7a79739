"""Account for the columns that are missing or not read.

Whether one could matter is judged by what it holds, since its heading may be in any words.
"""

import datetime
import re
from collections import Counter
from collections.abc import Set

from ringplan.model.problems import Problem, listing, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, address, key, nearest
from ringplan.sheets.parse.layout.columns import REMARKS, heading_at, is_numeric, sample
from ringplan.sheets.parse.layout.contents import would_fit
from ringplan.sheets.parse.layout.header import (
    HOW_TO_MARK,
    HOW_TO_NAME_VOLUMES,
    Header,
    is_marked,
    recognise,
    renamed,
    spaced,
)
from ringplan.sheets.parse.table import Table
from ringplan.sheets.parse.units.rates import signal_named
from ringplan.sheets.parse.units.remarks import Force, Remark, is_about
from ringplan.sheets.parse.units.scanner import YEAR, read_unit, unit_words
from ringplan.sheets.parse.values import is_amount, is_void, name_key, words_of
from ringplan.sheets.schema import Column

_COUNT_HEADING = re.compile(r"qty|quantity|count|circuits|(?:number|no\.?|#) of .*|multiplier")
_SHARE_OR_DATE = re.compile(rf"\d ?%|(?:^| ){YEAR}$|^\d+([./-])\d\d?\1\d+$")
_MOST_SIDE_NOTES = 3
_MOST_LABELS = 8  # a column with more different texts is free text
_MOST_WORDS = 3  # and so is one of longer texts


def report_missing(table: Table, header: Header) -> None:
    """Say which required headings are absent, and which columns might be meant."""
    free = sorted(set(range(table.width)) - table.read_columns)
    misspelt = {_report_misspelt(table, header, at) for at in free if sample(table, at)}
    absent = [column for column in _absent(table) if column.required and column not in misspelt]
    if not absent:
        return
    row = header.row + 1
    names = " or ".join(f"'{column.title(table.reading.traffic)}'" for column in absent)
    mend = f"Add {'that heading' if len(absent) == 1 else 'those headings'} to row {row}."
    held = [
        f"'{heading}' in {address(header.row, at)}"
        for at in free
        if (heading := heading_at(table, header, at)) and is_numeric(table, at)
    ]
    if len(absent) == 1 and absent[0].quantity and held:
        mend = f"Which should be used: {listing(held, 12)}? Call that one '{absent[0].bare_name}'."
        mend += f" {_must_hold(absent[0])}"
    if any(column.quantity for column in absent):
        mend += " In brackets, state the unit that its numbers are in."
    if absent == [schema.VOLUME] and held and table.reading.allows(schema.FORECAST):
        mend += f" {HOW_TO_NAME_VOLUMES}"
    table.problems.append(
        Problem(f"There is no column {names}. {mend}", table.place_of(header.row, 0))
    )


def report_unread(table: Table, header: Header, nodes: Set[str]) -> None:
    """Pass over no filled column in silence, unless the planner has marked it."""
    for guess in table.headings.values():
        if guess.is_guess and table.values(guess.at):
            name = renamed(guess.text, guess.column, table.reading.traffic)
            text = (
                f"'{guess.text}' is read as {guess.column.name}. {guess.column.meaning} "
                f"Call it '{name}' if that is right. {HOW_TO_MARK}"
            )
            table.problems.append(warning(text, table.place_of(header.row, guess.at)))
    taken = table.read_columns | {heading.at for heading in table.headings.values()}
    for at in sorted(set(range(table.width)) - taken):
        heading, place = heading_at(table, header, at), table.place_of(header.row, at)
        cells = [cell for cell in table.column(at) if not is_void(cell)]
        if not cells:
            if heading and not recognise(heading, at, table.sheet):
                table.remarks.append(Remark(heading, place, "note"))
            continue
        table.unread[at] = heading
        if not heading and len(cells) <= _MOST_SIDE_NOTES:
            table.remarks += (
                Remark(cell, table.place_of(row, at), "note", Force.PART)
                for row in table.data_rows
                if isinstance(cell := table.cell(row, at), str)
            )
        is_remark = key(heading) in REMARKS and not _could_matter(table, at)
        if not (is_marked(heading) or is_remark or _report_misspelt(table, header, at)):
            table.problems.append(_finding(table, heading, at, nodes))


def _finding(table: Table, heading: str, at: int, nodes: Set[str]) -> Problem:
    place = table.place_of(table.header_row, at)
    if not heading:
        text = "This column has no heading, and is not read."
        has_nodes = any(isinstance(c, str) and name_key(c) in nodes for c in table.column(at))
        if has_nodes or _could_matter(table, at):
            mend = "See that no row has slipped. If it is only for your own use, head it 'Note'."
            return warning(f"{text} {mend}", place)
        return notice(text, place)

    text = f"The column '{heading}' is not read."
    if meant := next((c for c in _absent(table) if _stands_for(table, heading, at, c)), None):
        table.reading.blame(table.sheet, meant)
        return Problem(f"{text} {_how_to_rename(table, heading, meant)} {HOW_TO_MARK}", place)
    if (known := recognise(heading, at, table.sheet)) and not table.reading.allows(known.column):
        report = notice if known.column in (schema.DEMAND_NAME, schema.DRAWN_LINE) else warning
        return report(f"{text} {table.reading.how_to_upgrade(known.column)} {HOW_TO_MARK}", place)
    if _multiplies_circuits(table, heading):
        mend = "If it multiplies the volume, write that in the volume, as in 4 x STM-1."
        return Problem(f"{text} {mend} {HOW_TO_MARK}", place)
    if _is_other_forecast(table, heading):
        return notice(f"{text} No scenario names it under Demands.", place)
    if table.sheet is schema.SCENARIOS or _could_matter(table, at) or _flags_rows(table, at):
        text = f"{text} {_how_to_count(table, heading, at)} {HOW_TO_MARK}"
        return Problem(text, place, "warning", "unread column")
    return notice(text, place)


def _could_matter(table: Table, at: int) -> bool:
    """Numbers and dates could, and so could a few words that sort the rows into kinds."""
    cells = table.values(at)
    if at < min(table.read_columns) and cells == list(range(1, len(cells) + 1)):
        return False  # it only numbers the rows
    if 4 * sum(map(_is_figure, cells)) >= len(cells) > 0:
        return True
    labels = Counter(map(name_key, cells))
    longest = max((len(label.split()) for label in labels), default=0)
    if len(labels) < len(cells):
        has_usual_label = 3 * max(labels.values()) >= len(cells)
        return (len(labels) <= _MOST_LABELS or has_usual_label) and longest <= _MOST_WORDS
    if table.sheet is schema.SYSTEMS and len(labels) > 1:  # it has too few rows for repeats
        return all(label.isalpha() for label in labels)
    # One word may flag a row, and leave the others blank.
    return len(labels) == 1 < len(table.data_rows) and longest < _MOST_WORDS


def _flags_rows(table: Table, at: int) -> bool:
    """Weaker signs, which count only where the heading does not call the column a remark."""
    texts = list(map(name_key, table.values(at)))
    if len(texts) <= 2:
        most_words = _MOST_WORDS if len(texts) < len(table.data_rows) else 1
        return all(len(text.split()) <= most_words for text in texts)
    if table.sheet is schema.INSTALLED:  # letters or neighbours may give a ring's order
        return all(len(text) <= 2 or text in table.reading.node_keys for text in texts)
    return False


def _is_figure(cell: Value) -> bool:
    if isinstance(cell, str) and len(cell.split()) <= _MOST_WORDS and _SHARE_OR_DATE.search(cell):
        return True
    quantities = ("volume", "length", "money", "factor")
    return isinstance(cell, datetime.date) or any(is_amount(cell, each) for each in quantities)


def _how_to_count(table: Table, heading: str, at: int) -> str:
    """Say what the planner can do if the column was meant to count."""
    cells = table.values(at)
    if schema.RATE in _absent(table) and all(_names_rate(table, cell) for cell in cells):
        return _how_to_rename(table, "", schema.RATE)
    if table.sheet is not schema.SCENARIOS and not any(map(_is_figure, cells)):
        held = listing(dict.fromkeys(f"'{cell}'" for cell in cells), 4)
        return f"Every row counts alike, whatever it says ({held}). Delete any that should not."
    if table.sheet is schema.DEMANDS:
        if all(is_amount(cell, "volume") and not is_amount(cell, None) for cell in cells):
            return f"If the volumes count such circuits, write them as in 4 x {cells[0]}."
        if all(re.fullmatch(YEAR, name_key(cell)) for cell in cells):
            return "The rows of all years add up. Give each year a column of volumes instead."
    for column in (each for each in _absent(table) if each is not schema.RATE):
        unit = read_unit(heading, column.quantity)
        if is_about(spaced(heading), column.quantity or "") or (unit and unit.name):
            return _how_to_rename(table, heading, column)
    mend = "If it should count, work it into the rows and columns that are read."
    if _could_be_volumes(table, at):
        return f"{mend} {HOW_TO_NAME_VOLUMES}"
    if others := [column.bare_name for column in _absent(table)]:
        return f"{mend} The sheet may also have {listing(others, 12)}."
    return mend


def _could_be_volumes(table: Table, at: int) -> bool:
    may_name = table.sheet is schema.DEMANDS and table.reading.allows(schema.FORECAST)
    return may_name and all(is_amount(cell, "volume") or is_void(cell) for cell in table.values(at))


def _names_rate(table: Table, cell: Value) -> bool:
    is_worded = isinstance(cell, str) and not is_amount(cell, None)
    return is_worded and signal_named(str(cell), table.reading.traffic) is not None


def _how_to_rename(table: Table, heading: str, column: Column) -> str:
    name = renamed(heading, column, table.reading.traffic)
    return f"If it stands for {column.bare_name}, call it '{name}'. {_must_hold(column)}"


def _must_hold(column: Column) -> str:
    """A new heading misleads if the numbers mean something else, as a working capacity does."""
    return f"{column.bare_name}: {column.meaning[0].lower()}{column.meaning[1:]}"


def _absent(table: Table) -> list[Column]:
    return [
        column
        for column in table.sheet.columns
        if column.name not in table.positions
        and not (column is schema.VOLUME and table.volume_columns)
        and table.reading.allows(column)
    ]


def _stands_for(table: Table, heading: str, at: int, column: Column) -> bool:
    """Say whether the evidence is so strong that solving without the column would be wrong."""
    if table.sheet is schema.SCENARIOS:
        texts = set(map(name_key, table.values(at)))
        if column is schema.BUILDS_ON:
            own = (table.cell(row.number, at) == row.value(schema.SCENARIO) for row in table.rows())
            if any(own) or schema.SCENARIO_SYSTEMS.name not in table.positions:
                return False
        return would_fit(texts, column, table.reading)
    if table.sheet is schema.SYSTEMS and isinstance(column.kind, schema.Number):
        # Client ports are Card ports. Any price may be a list price, so that needs both words.
        wanted = words_of(column.bare_name)[0 if column.quantity == "money" else -1 :]
        words = words_of(re.split(r"(?i)[(\[/]|\bper\b", spaced(heading))[0])
        is_named = set(wanted) <= set(words) and words[-1] == wanted[-1]
        return is_named and is_numeric(table, at)
    return False


def _is_other_forecast(table: Table, heading: str) -> bool:
    """It is headed like a column that a scenario names, but for its year or its case."""

    def shape(text: str) -> str:
        units = unit_words(spaced(text), "volume", table.reading.traffic)
        return str(units) if units and re.search(YEAR, text) else re.sub(r"\d+", "0", key(text))

    named = (table.headings[column.name].text for column in table.volume_columns)
    is_volume = key(heading).partition(" (")[0] == key(schema.VOLUME.bare_name)
    return table.has_forecasts and (is_volume or shape(heading) in map(shape, named))


def _report_misspelt(table: Table, header: Header, at: int) -> Column | None:
    heading, is_new = header.texts.get(at, ""), table.reading.expects_new_columns
    absent = {column.name: column for column in _absent(table) if column.since == 1 or is_new}
    is_known = recognise(heading, at, table.sheet) or is_marked(heading)
    if is_known or not (guess := nearest(heading, absent, 0.8)):
        return None
    if table.reading.may_be_own(absent[guess]):
        table.reading.must_stay_plain = True
        return None
    name = renamed(heading, absent[guess], table.reading.traffic)
    text = f"The column '{heading}' is unknown. Call it '{name}' if that is what it holds."
    table.problems.append(Problem(f"{text} {HOW_TO_MARK}", table.place_of(header.row, at)))
    table.reading.blame(table.sheet, absent[guess])
    return absent[guess]


def _multiplies_circuits(table: Table, heading: str) -> bool:
    """Beside volumes that only name a circuit, a count is surely a part of them."""
    if table.sheet is not schema.DEMANDS or not _COUNT_HEADING.fullmatch(key(heading)):
        return False
    volumes = (table.values(table.positions[each.name]) for each in table.volume_columns)
    return not all(is_amount(cell, None) for cells in volumes for cell in cells)
