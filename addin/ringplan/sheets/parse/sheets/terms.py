"""Read what a row of Demands says of its circuits: their name, their rate and their rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ringplan.model.circuits import Rate
from ringplan.model.network import Link
from ringplan.model.problems import listing
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, key
from ringplan.sheets.parse.sheets.network import split_list
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.number_formats import shown_by
from ringplan.sheets.parse.units.rates import Signal, rate_of, signal_named, units_filled
from ringplan.sheets.parse.units.scanner import read_unit
from ringplan.sheets.parse.values import Unreadable, as_text, as_yes, is_amount, name_key

_EXAMPLES = "GE, 10GE, E1, STM-4, VC-4-4c, ODU2, a bit rate such as 2.5 Gbit/s"
_LARGEST_BUILT_IN = 64  # VC-4s in one circuit, where no product says more


@dataclass(frozen=True)
class Circuit:
    """A rate, with what one circuit of it carries."""

    signal: Signal
    rate: Rate


@dataclass(frozen=True)
class Asked:
    """The optional cells of one row."""

    label: str = ""
    circuit: Circuit | None = None
    is_protected: bool = True
    max_delay: float | None = None


def read_asked(table: Table, unmeasured: Sequence[Link], largest: int) -> list[Asked]:
    """Read each row. ``largest`` is the largest Capacity of any product, or 0 with none."""
    rows = list(table.rows())
    spellings: dict[str, str] = {}
    labels = [row.text(schema.DEMAND_NAME) or "" for row in rows]
    labels = [spellings.setdefault(key(label), label) for label in labels]
    circuits = _circuits(rows, largest or _LARGEST_BUILT_IN)
    protected = [row.read(schema.PROTECTION, _is_protected) is not False for row in rows]
    delays = _delays(rows, unmeasured)
    return list(map(Asked, labels, circuits, protected, delays))


def read_circuit(row: Row, column: schema.Column) -> Circuit | None:
    """Read a Rate, on Demands or on Cards."""
    return row.read(column, lambda value: _as_circuit(row, column, value))


def question_small(row: Row, column: schema.Column, circuit: Circuit) -> None:
    """Circuits share no traffic unit, which wastes most of one that is much larger."""
    traffic = row.table.reading.traffic
    share = units_filled(circuit.signal, traffic) or 1
    if share <= 0.5 and traffic.name != "ODU0":  # nothing in OTN is smaller than an ODU0
        row.warn(
            column,
            f"Each {circuit.rate.name} takes {traffic.amount(1)} to itself, though it fills only "
            f"{100 * share:.2g}% of that. To let them share, choose a smaller Traffic unit on "
            f"Settings, or give the volume in {traffic.plural} with no Rate.",
        )


def unmeasured_links(scenarios: Table | None, links: Sequence[Link]) -> list[Link]:
    """List those with no length that a scenario with Systems may use."""
    choices = []
    for row in scenarios.rows() if scenarios else ():
        if row.value(schema.SCENARIO_SYSTEMS) is not None:
            choices.append(set(split_list(name_key(row.value(schema.LINK_GROUPS)))) - {"all"})
    return [
        link
        for link in links
        if link.length is None and any(not groups or groups & link.groups for groups in choices)
    ]


def _is_protected(value: Value) -> bool:
    return as_yes(value, schema.PROTECTED_OR_NOT)


def _as_circuit(row: Row, column: schema.Column, value: Value) -> Circuit:
    text, traffic = as_text(value), row.table.reading.traffic
    if is_amount(value, None):
        shown = shown_by(row.table.formats.get((row.number, row.table.positions[column.name]), ""))
        unit = shown.words or row.table.headings[column.name].qualifier.strip("()[] ")
        text = f"{text} {unit}".strip()
    signal = signal_named(text, traffic)
    if not signal:
        raise Unreadable(
            f"'{text}' is unknown. Enter {_EXAMPLES}, or a whole number of {traffic.plural}."
        )
    rate = rate_of(signal, traffic)
    if not rate:
        raise Unreadable(
            f"'{text}' does not convert to the Traffic unit '{traffic.name}'. Enter the number of "
            f"{traffic.plural} in one circuit."
        )
    if rate.size > schema.MOST_CAPACITY:
        raise Unreadable(f"is {traffic.amount(rate.size)}, which nothing carries. Enter less.")
    return Circuit(signal, rate)


def _circuits(rows: Sequence[Row], largest: int) -> list[Circuit | None]:
    column = schema.RATE
    circuits = [read_circuit(row, column) for row in rows]
    if not rows or not rows[0].table.reading.may_be_own(column):
        return circuits
    # Bare numbers may be the planner's tariffs, if any of them is no circuit that can be carried.
    filled = [at for at, row in enumerate(rows) if row.value(column) is not None]
    bare = [at for at in filled if is_amount(rows[at].value(column), None)]
    if bare and not _states_unit(rows[0].table):
        sizes = [each.rate.size if (each := circuits[at]) else largest + 1 for at in bare]
        for at in bare if max(sizes) > largest else ():
            if circuits[at]:
                text = "Some numbers under Rate are no size of a circuit that could be carried."
                rows[at].error(column, f"{text} Enter {_EXAMPLES}.")
            circuits[at] = None
    return circuits


def _states_unit(table: Table) -> bool:
    unit = read_unit(table.headings[schema.RATE.name].qualifier, "rate")
    return bool(unit and unit.name)


def _delays(rows: Sequence[Row], unmeasured: Sequence[Link]) -> list[float | None]:
    delays = [row.amount(schema.MAX_DELAY) for row in rows]
    first = next((row for row, delay in zip(rows, delays, strict=True) if delay), None)
    if not first or not unmeasured:
        return delays
    places = listing(link.place for link in unmeasured)
    text = f"Max delay needs every link's Length (km). Enter it at {places}, or clear the limits."
    first.lacks(schema.MAX_DELAY, text, schema.LINKS, schema.LENGTH)
    return [None] * len(rows)


def says_circuits(heading: str) -> bool:
    """Say whether a heading of volumes calls them a count of circuits."""
    return bool(re.search(r"(?i)(?<![a-z])circuits(?![a-z])", heading))
