"""Say which units are only assumed, and doubt those whose neighbours state another."""

from collections.abc import Iterator

from ringplan.model.problems import Place, Problem, notice, warning
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.header import recognise
from ringplan.sheets.parse.table import Reading, Table
from ringplan.sheets.parse.units.evidence import TYPED, ColumnUnits
from ringplan.sheets.parse.units.scanner import TRAFFIC_QUANTITIES, Unit, read_unit

_SDH_SIZES = {1, 4, 16, 64, 256}  # of STM-N, in VC-4s


def remark_on_units(table: Table) -> None:
    """Say which units are only assumed, and how bit rates are converted."""
    traffic = table.reading.traffic
    for units in table.units.values():
        is_volume = units.column.quantity == "volume"
        if is_volume and any(verdict.unit.is_other_rate for verdict in units.used):
            text = f"Bit rates are converted to whole {traffic.plural}, rounding up"
            if not traffic.name[0].isdigit():
                text += f": one {traffic.name} carries {traffic.mbits:g} Mbit/s"
            if traffic == VC4 and table.reading.allows(schema.TRAFFIC_UNIT):
                text += ". With products of your own, Traffic unit on Settings can be 1 Gbit/s"
            table.problems.append(notice(f"{text}.", Place(table.name)))
        if traffic != VC4:
            _question_sdh_heading(table, units)
        if doubt := _beside_another_unit(table, units):
            table.problems.append(doubt)
        is_measure = units.column.quantity in ("volume", "length")
        is_mixed = units.column is schema.CAPACITY and any(v.unit.is_other_rate for v in units.used)
        if not (is_measure or is_mixed) or all(verdict.unit.name for verdict in units.used):
            continue
        own = traffic.plural if is_volume else units.own
        what = f"'{units.heading.text}'" if units.heading.text else "The matrix"
        if other := next((each.unit for each in units.used if each.unit.size != 1), None):
            text = (
                f"{what} has some numbers in {other}. Those with no unit are taken to be in {own}."
            )
            table.problems.append(warning(text, units.heading.place))
        elif not doubt:
            rates = table.positions.get(schema.RATE.name)
            rows = " in the rows with no Rate" if rates is not None and table.values(rates) else ""
            text = f"{what} is taken to be in {own}{rows}."
            table.problems.append(notice(text, units.heading.place))


def _beside_another_unit(table: Table, units: ColumnUnits) -> Problem | None:
    """Doubt a column of plain numbers, if another column of its kind is in another unit."""
    if not units.used or any(each.unit.name or each.unit.scale for each in units.used):
        return None
    for other, heading, unit in _stated_units(table.reading, _dimension(units.column)):
        if _may_be_shared(unit, other, table, units):
            own = f"in {units.own}" if units.own else "in whole units of money"
            text = (
                f"'{units.heading.text or 'The matrix'}' states no unit, so it is taken to be "
                f"{own}, but '{heading}' on {other.name} is in {unit}. Put the unit of its "
                "numbers in brackets after the heading."
            )
            return warning(text, units.heading.place)
    return None


def _dimension(column: schema.Column) -> str | None:
    return "traffic" if column.quantity in TRAFFIC_QUANTITIES else column.quantity


def _stated_units(reading: Reading, dimension: str | None) -> Iterator[tuple[Table, str, Unit]]:
    for table in reading.tables:
        for units in table.units.values():
            if _dimension(units.column) == dimension:
                heading = units.heading.text or "the matrix"
                # A k in a cell abbreviates that number alone.
                stated = (v for v in units.used if not (v.source == TYPED and v.unit.scale))
                yield from ((table, heading, verdict.unit) for verdict in stated)
        if table.has_forecasts and dimension == "traffic":
            for at, heading in table.unread.items():
                known = recognise(heading, at, table.sheet)
                if unit := known and read_unit(known.qualifier, "volume", reading.traffic):
                    yield table, heading, unit


def _may_be_shared(unit: Unit, other: Table, table: Table, plain: ColumnUnits) -> bool:
    """Say whether a unit on the ``other`` table could be meant for the plain column too."""
    reading, quantity = table.reading, plain.column.quantity
    if quantity == "money":
        return unit.scale not in (None, 1) and not reading.keeps_money_scale
    if quantity == "length" or (quantity == "volume" and other is table):
        return unit.size != 1
    if quantity not in TRAFFIC_QUANTITIES or not unit.is_other_rate:
        return False
    if other is table:
        return True
    if reading.traffic == VC4 and quantity != "volume":
        # Equipment in the sizes of STM-N is counted in VC-4s, whatever the demands are in.
        sizes = table.values(table.positions.get(schema.CAPACITY.name, table.width))
        return not set(sizes) <= _SDH_SIZES
    # Demands in Mbit/s are usual beside products in a Traffic unit of 1 Gbit/s.
    return unit.size > 1 or not reading.traffic.name.startswith("1 ")


def _question_sdh_heading(table: Table, units: ColumnUnits) -> None:
    """A heading may be left over from before the traffic unit was changed."""
    traffic, heading = table.reading.traffic, units.heading
    if key(heading.text) == key(schema.VOLUME.name):
        if all(verdict.source == TYPED for verdict in units.used):
            return
        text = (
            f"The heading says VC-4, but the Traffic unit is {traffic.name}, so these volumes are "
            f"converted from VC-4s. If they are in {traffic.plural} already, change the heading to "
            f"'{schema.VOLUME.title(traffic)}'. If VC-4s are meant, write 'Volume (VC-4s)'."
        )
    elif units.column is schema.COST and units.used and "stm" in key(heading.text):
        text = (
            f"The heading says STM-1, but the Traffic unit is {traffic.name}. A system pays this "
            "cost as many times as its Link factor says. Check those, and call the column 'Cost'."
        )
    else:
        return
    table.problems.append(warning(text, heading.place))
