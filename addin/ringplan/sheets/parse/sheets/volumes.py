"""Read one volume: as traffic that may be split, or as so many circuits."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ringplan.model.circuits import Rate
from ringplan.model.problems import Problem, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.parse.sheets.terms import Circuit, question_small, says_circuits
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.evidence import TYPED, Verdict
from ringplan.sheets.parse.units.rates import rate_of, signal_named
from ringplan.sheets.parse.units.scanner import ETHERNET_SPEEDS, Unit, plain_text, read_unit

_MOST_UNITS = 10**9  # as for any volume


class Volume(NamedTuple):
    """``units`` are traffic units, not yet rounded up to whole circuits of the ``rate``."""

    units: float
    rate: Rate | None = None


def read_volume(row: Row, column: schema.Column, given: Circuit | None = None) -> Volume | None:
    """``given`` is the row's Rate. With none, the volume's own unit may name circuits."""
    verdict = None if row.value(column) in (None, 0) else row.verdict(column)
    written = _written_circuit(row, column, verdict.unit) if verdict else None
    circuit = given or written
    if not verdict or not circuit:
        units = row.amount(column)
        return None if units is None else Volume(units)
    if written == circuit or _counts_circuits(row, column, verdict):
        count = row.count(column)
    else:
        count = _converted(row, column, circuit, written)
    if count is None:
        return None
    if count * circuit.rate.size > _MOST_UNITS:
        row.error(column, f"These circuits take over {_MOST_UNITS:,} traffic units. Enter fewer.")
        return None
    if count:
        row.table.reading.needs(schema.RATE)
        question_small(row, schema.RATE if given else column, circuit)
    return Volume(count * circuit.rate.size, circuit.rate)


def question_missing_rates(
    table: Table, column: schema.Column, circuits: Sequence[Circuit | None]
) -> None:
    """Where bare numbers count circuits, one in a row with no Rate means something else."""
    heading = table.units_of(column).heading
    if schema.RATE.name not in table.positions:
        return
    bare = [
        (row, circuit)
        for row, circuit in zip(table.rows(), circuits, strict=True)
        if row.value(column) not in (None, 0)
        if (verdict := row.verdict(column)) and not verdict.unit.name
    ]
    counted = sum(circuit is not None for _, circuit in bare)
    if counted and not says_circuits(heading.text):
        text = f"'{heading.text}' states no unit, so it counts circuits in the rows with a Rate."
        table.problems.append(notice(text, heading.place))
    for row in (row for row, circuit in bare if not circuit):
        if row.value(schema.RATE) is None:
            if says_circuits(heading.text):
                text = f"With no Rate, this row's volume is in {table.reading.traffic.plural}."
                mend = f"Write the unit in the volume, or enter a Rate. {schema.HOW_TO_UNFOLD}"
                row.warn(schema.RATE, f"{text} {mend}")
        elif 2 * counted >= len(bare) and table.reading.may_be_own(schema.RATE):
            text = (
                f"'{row.value(schema.RATE)}' is no rate, so it is not known what this row counts."
            )
            mend = "Enter a rate such as 10GE, or clear the cell."
            table.problems.append(Problem(f"{text} {mend}", row.place(schema.RATE)))


def _written_circuit(row: Row, column: schema.Column, unit: Unit) -> Circuit | None:
    """The traffic unit itself is what every volume is counted in, and so says nothing."""
    reading = row.table.reading
    signal = signal_named(unit.circuit, reading.traffic) if unit.circuit else None
    rate = signal and rate_of(signal, reading.traffic)
    if not signal or not rate or signal == signal_named(reading.traffic.name, reading.traffic):
        return None
    if not reading.allows(schema.RATE):
        text = "These volumes are counts of circuits, but they may be split over several routes."
        place = row.table.units_of(column).heading.place
        reading.problems.append(warning(f"{text} {reading.how_to_upgrade(schema.RATE)}", place))
        return None
    typed = plain_text(str(row.value(column)))
    if found := re.fullmatch(rf"({ETHERNET_SPEEDS}) GE", typed, re.IGNORECASE):
        text = f"'{typed}' is read as one {rate.name}. Write {rate.name} or {found[1]} x GE."
        row.warn(column, text)
    return Circuit(signal, rate)


def _counts_circuits(row: Row, column: schema.Column, verdict: Verdict) -> bool:
    """A title's unit is about other numbers, if the heading says only that these are circuits."""
    if not verdict.unit.name:
        return True
    heading = row.table.headings[column.name]
    own = read_unit(heading.qualifier, "volume", row.table.reading.traffic)
    is_of_cell = verdict.source in (TYPED, "the unit column", "the number format")
    return says_circuits(heading.text) and not (own and own.name) and not is_of_cell


def _converted(
    row: Row, column: schema.Column, circuit: Circuit, written: Circuit | None
) -> float | None:
    """How many circuits it takes to carry a volume that states its unit."""
    units, traffic, signal = row.amount(column), row.table.reading.traffic, circuit.signal
    if not units:
        return units
    count = units / circuit.rate.size
    if row.unit.name.endswith("/s") and traffic.mbits and signal.mbits:
        count = units * traffic.mbits / signal.mbits  # 10 Gbit/s are ten GEs, though 8 ODU0s
    elif traffic.vc4s and signal.vc4s:
        count = units * traffic.vc4s / signal.vc4s
    if written:
        text = f"This counts {written.rate.name}, but the Rate is {signal.name}, so it is read as"
        row.warn(column, f"{text} {count:.6g} × {signal.name}. Give the two the same rate.")
    elif count < 1 - 1e-9 and row.unit.size == 1 and not units % 1 and circuit.rate.size > 1:
        row.warn(
            column,
            f"This is in {traffic.plural}, and so it is less than one {signal.name}. If it counts "
            "circuits, put (circuits) after the heading, in place of the unit.",
        )
    return count
