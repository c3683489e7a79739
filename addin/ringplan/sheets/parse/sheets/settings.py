"""Read the Settings sheet."""

from dataclasses import replace

from ringplan.model.plan import ResultSheets, Rounding, Settings
from ringplan.model.problems import Place
from ringplan.model.traffic import VC4, TrafficUnit
from ringplan.sheets import schema
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.scanner import traffic_unit_named
from ringplan.sheets.parse.values import as_choice, is_void, name_key, wording

_LONGEST_UNIT = 30  # it goes into headings
_HIGHEST_USUAL_RATE = 0.3  # a bare 0.5 may well mean half a per cent
_FIBRE_CUTS = {schema.CUT_RATE: "per_1000_km_a_year", schema.REPAIR_TIME: "repair_hours"}


def read_settings(table: Table | None) -> Settings:
    """Read all but the traffic unit, which is needed sooner."""
    settings = Settings()
    seen: dict[str, Place] = {}
    for row in table.rows() if table else ():
        setting = _setting(row)
        if not setting or not row.is_first(schema.SETTING, setting.name, seen):
            continue
        cell = Row(row.table, row.number, row.index(schema.VALUE))
        if setting is schema.TIME_LIMIT:
            settings = replace(settings, time_limit=cell.amount(setting) or settings.time_limit)
        elif setting is schema.EFFORT and (effort := cell.amount(setting)):
            settings = replace(settings, effort=int(effort))
        elif setting is schema.SEED and (seed := cell.amount(setting)):
            settings = replace(settings, seed=int(seed))
        elif setting is schema.DISCOUNT_RATE:
            settings = replace(settings, discount_rate=_discount_rate(cell))
        elif setting is schema.ROUNDING and (choice := cell.choice(setting)):
            settings = replace(settings, rounding=Rounding(choice))
        elif setting is schema.RESULT_SHEETS and (choice := cell.choice(setting)):
            settings = replace(settings, result_sheets=ResultSheets(choice))
        elif setting is schema.UNPROTECTABLE and (choice := cell.choice(setting)):
            settings = replace(settings, carry_unprotected=choice == "carry unprotected")
        elif setting in _FIBRE_CUTS and (figure := cell.amount(setting)) is not None:
            cuts = replace(settings.fibre_cuts, **{_FIBRE_CUTS[setting]: figure})
            settings = replace(settings, fibre_cuts=cuts)
    return settings


def _discount_rate(cell: Row) -> float:
    """A bare number of 1 or more is in per cent."""
    setting = schema.DISCOUNT_RATE
    rate = cell.amount(setting)
    if not rate:
        return 0.0
    is_bare = not cell.is_percent(setting)
    if is_bare and rate >= 1:
        rate /= 100
    if is_bare and rate > _HIGHEST_USUAL_RATE:
        text = f"Discount rate is read as {100 * rate:g}% a year."
        cell.warn(setting, f"{text} Enter the rate that you mean with a per cent sign.")
    return float(f"{rate:.12g}")


def _names(row: Row, setting: schema.Column) -> bool:
    return wording(name_key(row.value(schema.SETTING))) == wording(setting.name)


def _setting(row: Row) -> schema.Column | None:
    """The setting that a row names, if the workbook's format has it."""
    reading = row.table.reading
    for setting in schema.SETTING_ROWS:
        if _names(row, setting):
            if not reading.allows(setting):
                text = f"{setting.name} cannot be set. {reading.how_to_upgrade(setting)}"
                row.error(schema.SETTING, text)
                return None
            reading.format_needed = max(reading.format_needed, setting.since)
    known = {each.name: each for each in schema.SETTING_ROWS if reading.allows(each)}
    name = row.read(schema.SETTING, lambda value: as_choice(value, schema.Choice(tuple(known))))
    return known[name] if name else None


def read_traffic_unit(table: Table | None) -> TrafficUnit:
    """Read the unit that the other sheets' traffic is converted to."""
    setting = schema.TRAFFIC_UNIT
    if not table or not table.reading.allows(setting):
        return VC4
    rows = (row for row in table.rows() if _names(row, setting))
    if not (row := next(rows, None)):
        return VC4
    cell = Row(table, row.number, row.index(schema.VALUE))
    beside = table.cell(row.number, table.unit_columns.get(schema.VALUE.name))
    text = f"{cell.text(setting) or ''} {'' if is_void(beside) else beside}".strip()
    if not text:
        return VC4
    if known := traffic_unit_named(text):
        return known
    if len(text) > _LONGEST_UNIT or not any(map(str.isalpha, text)):
        cell.error(
            setting,
            f"{setting.name} '{text}' is no unit. Enter a bit rate such as 1 Gbit/s, a container "
            f"such as VC-12 or ODU0, or a word of at most {_LONGEST_UNIT} letters.",
        )
        return VC4
    if not text.replace(" ", "").isalpha():
        cell.notice(setting, f"'{text}' is no known rate or container, so nothing converts to it.")
    return TrafficUnit(text)
