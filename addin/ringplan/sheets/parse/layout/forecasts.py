"""Find the further columns of volumes on Demands that the scenarios name."""

import itertools
import re
from collections.abc import Mapping, Set
from dataclasses import replace
from datetime import date
from typing import TypeVar

from ringplan.model.problems import listing, warning
from ringplan.model.traffic import VC4, TrafficUnit
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid, Value, key
from ringplan.sheets.parse.layout.header import Header, Heading, is_marked, recognise, spaced
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.scanner import YEAR, is_unit, read_unit, unit_words
from ringplan.sheets.parse.values import as_text, label_of, nearest_hint

Key = TypeVar("Key")


def named_columns(scenarios: Table | None) -> set[str]:
    """Give the keys of the headings. A scenario that names none adds an empty one."""
    cells = [row.value(schema.FORECAST) for row in scenarios.rows()] if scenarios else []
    return {key(label_of(cell)) for cell in cells} or {""}


def with_forecasts(header: Header, grid: Grid, named: Set[str], traffic: TrafficUnit) -> Header:
    """Give each named heading a column of its own, unless it is simply the Volume column."""
    if named == {""} or not grid:
        return header
    header = _with_further_row(header, grid, named)
    texts = _joined_headings(header, grid)
    volumes = [each for each in header.headings if each.column is schema.VOLUME]
    taken = {each.at for each in header.headings if each not in volumes}
    free = {at: text for at, text in texts.items() if at not in taken and not is_marked(text)}
    chosen = {at for name in named for at in _meant(name, free, traffic)}
    found = []
    for at in sorted(chosen):
        text = texts[at]
        own = next((each for each in volumes if each.at == at), None)
        if own and (own.rank == 0 or ("" in named and volumes == [own])) and own.text == text:
            continue
        bare = _bare(text)
        is_clear = bare and sum(key(_bare(other)) == key(bare) for other in texts.values()) == 1
        column = replace(schema.VOLUME, name=bare if is_clear else text, required=False, blank="0")
        found.append(Heading(column, at, text, _qualifier(text, traffic), 0))
    is_needed = "" in named or not found
    others = [
        each
        for each in header.headings
        if each.at not in {forecast.at for forecast in found}
        and (each not in volumes or is_needed or each.at in chosen)
    ]
    return replace(header, headings=others + found, texts=header.texts | texts)


def _with_further_row(header: Header, grid: Grid, named: Set[str]) -> Header:
    """The years, or their units, may stand in the row above or below From and To."""
    ends = [each.at for each in header.headings if each.column is not schema.VOLUME]

    def labels(number: int) -> dict[int, str]:
        row = grid[number] if 0 <= number < len(grid) else ()
        return {at: label for at, cell in enumerate(row) if (label := label_of(cell))}

    def has_named(number: int) -> bool:
        beside = {at: label for at, label in labels(number).items() if at not in ends}
        return any(_meant(name, beside, VC4) for name in named)

    if header.top < header.row:
        return header
    own, below = labels(header.row), labels(header.row + 1)
    beside = [label for at, label in below.items() if at not in ends]
    has_units = beside and all(map(is_unit, beside))
    adds = has_units or (has_named(header.row + 1) and not has_named(header.row))
    if adds and all(below.get(at) in (None, own.get(at)) for at in ends):
        return replace(header, row=header.row + 1)
    is_above = has_named(header.row - 1) and not has_named(header.row)
    return replace(header, top=header.row - 1) if is_above else header


def _joined_headings(header: Header, grid: Grid) -> dict[int, str]:
    """A band in the upper row speaks for the columns to its right, up to the next."""
    upper, lower = (list(map(label_of, grid[number])) for number in (header.top, header.row))
    texts = {}
    band = ""
    for at, (above, below) in enumerate(itertools.zip_longest(upper, lower, fillvalue="")):
        band = above or (band if below else "")
        if at in (each.at for each in header.headings if each.column is not schema.VOLUME):
            band = ""
        parts = dict.fromkeys(filter(None, (band or above, below)))
        if len(parts) > 1:
            parts = dict.fromkeys(_as_label_and_unit(*parts))
        if parts:
            texts[at] = " ".join(parts)
    return texts


def _as_label_and_unit(*parts: str) -> list[str]:
    """Put the unit last and in brackets, and leave out a band's word for volumes."""
    labels, units = [], []
    for part in parts:
        known = recognise(part, 0, schema.DEMANDS)
        if known and known.column is schema.VOLUME and not re.search(YEAR, part):
            units += [f"({known.qualifier.strip('()[]')})"] if known.qualifier else []
        else:
            labels.append(part)
    return labels + units if labels else list(parts)


def _qualifier(heading: str, traffic: TrafficUnit) -> str:
    """All that it says of a unit, so that two units in one heading must agree."""
    known = recognise(heading, 0, schema.DEMANDS)
    if known and known.qualifier and not re.search(r"(?i)\b[2-6]G\b", heading):
        return known.qualifier
    return ", ".join(unit_words(spaced(heading), "volume", traffic))


def _meant(name: str, headings: Mapping[Key, str], traffic: TrafficUnit) -> list[Key]:
    """The headings that a name fits best: whole, without the unit, or by the year alone."""
    ranks = {
        at: spellings.index(name)
        for at, heading in headings.items()
        if name and name in (spellings := _spellings(heading, traffic))
    }
    return [at for at, rank in ranks.items() if rank == min(ranks.values())]


def forecast_of(row: Row, demands: Table | None) -> str:
    """Read the name of a scenario's column of volumes. It is empty for the Volume column."""
    column = schema.FORECAST
    text = row.read(column, _as_heading)
    if not demands or (demands.is_matrix and not (text and demands.entries)):
        return ""
    if demands.is_matrix:
        row.error(
            column,
            "The demands are a matrix, which has one set of volumes. Clear the cell, or list "
            "the demands in rows.",
        )
        return ""
    own = {each.name: demands.headings[each.name].text for each in demands.volume_columns}
    if not text:
        if schema.VOLUME.name not in own and row.value(column) is None:
            row.error(
                column,
                f"Demands has no column Volume. Name one of its columns here: {listing(own)}.",
            )
        return ""
    names = _meant(key(text), own, row.table.reading.traffic)
    if len(names) == 1:
        _question_wording(text, demands.headings[names[0]], demands)
        return "" if names == [schema.VOLUME.name] else names[0]
    if names:
        row.error(column, f"'{text}' may mean {listing(map(repr, names))}. Give the whole heading.")
    else:
        choices = [*own.values(), *filter(None, demands.unread.values())]
        mend = f"{nearest_hint(text, choices)}Correct this cell, or add the column."
        row.error(column, f"Demands has no column of volumes headed '{text}'. {mend}")
    return ""


def _question_wording(name: str, own: Heading, demands: Table) -> None:
    """Beside 2027, a column "New in 2028" that is found by its year may be no year's traffic."""
    traffic = demands.reading.traffic

    def words(heading: Heading) -> set[str]:
        label = re.findall(r"[a-z]{2,}|[^\x00-\x7f]|\+", _spellings(heading.text, traffic)[2])
        return {each for each in label if not read_unit(each, "volume")}

    is_odd = any(words(demands.headings[each.name]) < words(own) for each in demands.volume_columns)
    # With no unit, its other words may be one, as in "Waves 2028".
    has_unit = any(verdict.unit.name for verdict in demands.units_of(own.column).used)
    is_vague = words(own) and not has_unit and not recognise(own.text, own.at, schema.DEMANDS)
    if (is_odd or is_vague) and key(name) not in _spellings(own.text, traffic)[:-1]:
        text = (
            f"'{own.text}' is taken for the whole traffic of {name}. If it is a part or a change, "
            "enter the whole, and state its unit. If not, give its full heading on Scenarios."
        )
        demands.problems.append(warning(text, demands.place_of(demands.header_row, own.at)))


def _as_heading(value: Value) -> str:
    return label_of(value) if isinstance(value, date) else as_text(value)


def _bare(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0].strip()


def _spellings(heading: str, traffic: TrafficUnit) -> list[str]:
    label = spaced(heading)
    for words in unit_words(label, "volume", traffic):
        label = label.replace(words, "")
    years = re.findall(rf"(?<!\d){YEAR}(?!\d)", heading)
    year = years[0] if len(years) == 1 else ""
    return [key(heading), key(_bare(heading)), key(_bare(label)), year]
