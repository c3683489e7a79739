"""Account for every column of a list: read it, or say why not."""

import re
from collections import defaultdict
from collections.abc import Set

from ringplan.model.network import MAX_RING_NODES
from ringplan.model.problems import Problem, listing, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, address, key, nearest
from ringplan.sheets.parse.layout.header import Header, Heading, recognise
from ringplan.sheets.parse.table import Table
from ringplan.sheets.parse.units.remarks import Force, Remark, is_about
from ringplan.sheets.parse.units.scanner import read_unit
from ringplan.sheets.parse.values import is_amount, is_void, name_key

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_UNIT_HEADING = re.compile(r"(?:(.*?)[ _])?(units?(?: of measure(?:ment)?)?|uom|currency|ccy)")
_COUNT_HEADING = re.compile(r"qty|quantity|count|circuits|(?:number|no\.?|#) of .*|multiplier")
_STATUS_HEADING = re.compile(r"status|state|active|enabled?|included?|use|in use|in scope")
_SWITCHED_OFF = re.compile(r"no?|false|0|off|inactive|(?:cancel|delet|remov|retir|exclud|ceas).*")
_SAMPLE = 200  # the rows that show what a column holds
_MOST_SIDE_NOTES = 3


def place_columns(table: Table, header: Header) -> bool:
    """Choose the column for each heading. Return whether all the required ones are there."""
    rivals: dict[str, list[Heading]] = defaultdict(list)
    for heading in header.headings:
        rivals[heading.column.name].append(heading)
    for name, found in rivals.items():
        first, *others = _ranked(table, found)
        table.headings[name] = first
        table.positions[name] = _data_column(table, header, first.at)
        if first.column is schema.NODE:
            table.further[name] = [each.at for each in others]
    spared = [schema.VOLUME] * bool(table.volume_columns or not table.reading.needs_volume_column)
    required = (each for each in table.sheet.columns if each.required and each not in spared)
    return all(each.name in table.positions for each in required)


def place_further_columns(table: Table, header: Header, nodes: Set[str]) -> None:
    """Find the columns that belong to another: its units, or the rest of a ring."""
    if (first := table.positions.get(schema.RING_NODES.name)) is not None:
        _place_ring_cells(table, header, first, nodes)
    for at in sorted(set(range(_width(table))) - table.read_columns):
        if name := _qualified_by(table, header, at):
            if name in table.unit_columns:
                text = f"Two columns give the unit of {name}. Delete or rename one."
                table.problems.append(Problem(text, table.place_of(header.row, at)))
            table.unit_columns[name] = at
    # One column of units serves all the columns of volumes, except those that state their own.
    volumes = [each.name for each in table.volume_columns]
    if len(shared := {table.unit_columns[n] for n in volumes if n in table.unit_columns}) == 1:
        plain = (name for name in volumes if not table.headings[name].qualifier)
        table.unit_columns |= dict.fromkeys(plain, shared.pop())


def report_missing(table: Table, header: Header) -> None:
    """Say which required headings are absent, and which columns might be meant."""
    absent = [c for c in table.sheet.columns if c.required and c.name not in table.positions]
    free = sorted(set(range(_width(table))) - table.read_columns)
    misspelt = {_report_misspelt(table, header, at) for at in free if _sample(table, at)}
    absent = [column for column in absent if column.name not in misspelt]
    if not absent:
        return
    row = header.row + 1
    names = " or ".join(f"'{column.title(table.reading.traffic)}'" for column in absent)
    mend = f"Add {'that heading' if len(absent) == 1 else 'those headings'} to row {row}."
    numeric = [at for at in free if _is_numeric(table, at) and name_key(table.cell(row - 1, at))]
    if len(absent) == 1 and absent[0].quantity and numeric:
        held = (f"'{_heading(table, header, at)}' in {address(header.row, at)}" for at in numeric)
        mend = f"Which should be used: {listing(held, 12)}? Give that one the heading {names}."
    table.problems.append(
        Problem(f"There is no column {names}. {mend}", table.place_of(row - 1, 0))
    )


def report_unread(table: Table, header: Header, nodes: Set[str]) -> None:
    """Pass over no filled column in silence."""
    for guess in table.headings.values():
        if guess.is_guess and table.values(guess.at):
            text = (
                f"'{guess.text}' is read as {guess.column.name}. {guess.column.meaning} "
                f"Call it '{guess.column.name}' if that is right, and something else if not."
            )
            table.problems.append(warning(text, table.place_of(header.row, guess.at)))
    taken = table.read_columns | {heading.at for heading in table.headings.values()}
    for at in sorted(set(range(_width(table))) - taken):
        heading, place = _heading(table, header, at), table.place_of(header.row, at)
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
        if key(heading) in _REMARKS or _report_misspelt(table, header, at):
            continue
        which = f"The column '{heading}'" if heading else "This column has no heading, and"
        doubt = _doubt(table, heading, at, cells, nodes)
        text = f"{which} is not read. {doubt}".strip()
        if doubt and _multiplies_circuits(table, heading):
            table.problems.append(Problem(text, place))
        else:
            table.problems.append((warning if doubt else notice)(text, place))


def _ranked(table: Table, rivals: list[Heading]) -> list[Heading]:
    """Of several headings for one column, the most literal that is understood comes first."""
    quantity = rivals[0].column.quantity

    def merit(heading: Heading) -> tuple[bool, bool, int]:
        if len(rivals) == 1 or not quantity or heading.rank == 0:
            return False, False, heading.rank
        is_unclear = read_unit(heading.qualifier, quantity, table.reading.traffic) is None
        return not _is_numeric(table, heading.at), is_unclear, heading.rank

    first, *others = ranked = sorted(rivals, key=merit)
    title = first.column.title(table.reading.traffic)
    for other in others:
        # A bare "Demand" beside "Mbit/s" may well hold the demands' numbers.
        is_vague = quantity == "volume" and first.rank > 1 and not first.qualifier
        if merit(other) == merit(first) or (
            is_vague and other.qualifier and not any(merit(other)[:2])
        ):
            text = (
                f"'{first.text}' and '{other.text}' both look like {title}. "
                f"Which should be used? Call that one '{title}', and rename the other."
            )
            table.problems.append(Problem(text, table.place_of(table.header_row, other.at)))
            break
    return ranked


def _data_column(table: Table, header: Header, at: int) -> int:
    """A heading that is merged across two columns may have its values in the second."""
    if name_key(table.cell(header.row, at + 1)) or at + 1 in header.texts:
        return at
    is_empty = not any(map(name_key, table.column(at)))
    return at + 1 if is_empty and any(map(name_key, table.column(at + 1))) else at


def _place_ring_cells(table: Table, header: Header, first: int, nodes: Set[str]) -> None:
    columns = []
    for at in range(first + 1, max(first + MAX_RING_NODES + 2, _width(table))):
        if not re.fullmatch(r"((node|site) ?)?\d*", key(_heading(table, header, at))):
            break
        columns.append(at)
    if any(name_key(cell) in nodes for at in columns for cell in _sample(table, at)):
        table.further[schema.RING_NODES.name] = columns


def _qualified_by(table: Table, header: Header, at: int) -> str | None:
    """The name of the column whose units stand in this one."""
    cells = table.values(at)
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not texts or (
        at - 1 not in table.read_columns and at and _is_measure(table, header, at - 1)
    ):
        return None
    quantities = {
        column.name: column.quantity or "time"  # of the settings, only times have units
        for column in table.columns
        if column.name in table.positions and (column.quantity or column is schema.VALUE)
    }
    # The nearest on its left comes first.
    names = sorted(
        quantities, key=lambda n: (table.positions[n] > at, abs(table.positions[n] - at))
    )
    heading = key(header.texts.get(at, ""))

    def fits(name: str, text: str) -> bool:
        unit = read_unit(text, quantities[name], table.reading.traffic)
        return unit is not None and not unit.is_empty

    if found := _UNIT_HEADING.fullmatch(heading):
        if found[1]:
            owner = recognise(found[1], at, table.sheet)
            return owner.column.name if owner and owner.column.name in names else None
        if found[2] in ("currency", "ccy"):
            return next((name for name in names if quantities[name] == "money"), None)
        fitting = (name for name in names if any(fits(name, text) for text in texts))
        return next(fitting, names[0] if names and table.sheet is not schema.SETTINGS else None)
    for name in names:
        if quantities[name] in ("angle", "factor") or len(texts) > _SAMPLE:
            continue
        if all(isinstance(cell, str) and fits(name, cell) for cell in set(cells)):
            # Under a heading such as Interface, STM-16 may describe the circuit and count nothing.
            is_plain = not any(is_amount(text, quantities[name]) or len(text) < 2 for text in texts)
            is_free = not table.headings[name].qualifier and heading not in _REMARKS
            if (is_plain and is_free) or (not heading and table.positions[name] == at - 1):
                return name
    return None


def _is_measure(table: Table, header: Header, at: int) -> bool:
    """A unit column next to the planner's own figures, such as the raw traffic, is about those."""
    heading = header.texts.get(at, "")
    is_quantity = any(is_about(heading, quantity) for quantity in ("length", "volume", "money"))
    return is_quantity and _is_numeric(table, at)


def _report_misspelt(table: Table, header: Header, at: int) -> str | None:
    heading = header.texts.get(at, "")
    absent = [
        column.name
        for column in table.sheet.columns
        if column.name not in table.positions
        and not (column is schema.VOLUME and table.volume_columns)
        and table.reading.allows(column)
        and (column.since == 1 or table.reading.expects_new_columns)
    ]
    guess = None if recognise(heading, at, table.sheet) else nearest(heading, absent, 0.8)
    if guess:
        text = (
            f"The column '{heading}' is unknown. Call it '{guess}' if that is what it holds. "
            "If not, give it a clearly different name."
        )
        table.problems.append(Problem(text, table.place_of(header.row, at)))
    return guess


def _doubt(table: Table, heading: str, at: int, cells: list[Value], nodes: Set[str]) -> str:
    """Why a column that is not read may well have been meant to count."""
    if (known := recognise(heading, at, table.sheet)) and not table.reading.allows(known.column):
        return f"{table.reading.how_to_upgrade(known.column)} If the column is yours, rename it."
    is_numeric = _is_numeric(table, at)
    if not heading:
        values = table.values(at)
        has_data = any(is_amount(cell, None) for cell in values) and at > min(table.read_columns)
        has_nodes = any(isinstance(cell, str) and name_key(cell) in nodes for cell in cells)
        return "It holds numbers or nodes: see that no row has slipped." * (has_data or has_nodes)
    if _STATUS_HEADING.fullmatch(key(heading)):
        is_off = any(_SWITCHED_OFF.fullmatch(name_key(cell)) for cell in cells)
        return "Every row counts, whatever it says. Delete those that should not." * is_off
    if not is_numeric:
        return ""
    if table.sheet is schema.DEMANDS and _COUNT_HEADING.fullmatch(key(heading)):
        is_used = any(cell != 1 for cell in table.values(at))
        return "If it multiplies the volume, write that in the volume, as in 4 x STM-1." * is_used
    if table.has_forecasts:  # the scenarios choose their columns by name
        return ""
    for column in table.sheet.columns:
        chosen = table.headings.get(column.name)
        unit = read_unit(heading, column.quantity)
        is_alike = is_about(heading, column.quantity or "") or bool(unit and unit.name)
        if is_alike and not (chosen and chosen.rank == 0 and table.values(chosen.at)):
            title = column.title(table.reading.traffic)
            instead = f"'{chosen.text}' is read as {title}. " if chosen else ""
            return f"{instead}To have this one read, call it '{title}'."
    return ""


def _multiplies_circuits(table: Table, heading: str) -> bool:
    """Beside volumes that only name a circuit, a count is surely a part of them."""
    if table.sheet is not schema.DEMANDS or not _COUNT_HEADING.fullmatch(key(heading)):
        return False
    volumes = (table.values(table.positions[each.name]) for each in table.volume_columns)
    return not all(is_amount(cell, None) for cells in volumes for cell in cells)


def _heading(table: Table, header: Header, at: int) -> str:
    return header.texts.get(at) or name_key(table.cell(header.row, at))


def _width(table: Table) -> int:
    return max(map(len, table.grid), default=0)


def _sample(table: Table, at: int) -> list[Value]:
    rows = range(table.header_row + 1, min(len(table.grid), table.header_row + 1 + _SAMPLE))
    return [cell for row in rows if not is_void(cell := table.cell(row, at))]


def _is_numeric(table: Table, at: int) -> bool:
    cells = _sample(table, at)
    kinds = ("volume", "length", "money")
    return 2 * sum(any(is_amount(cell, kind) for kind in kinds) for cell in cells) > len(cells)
