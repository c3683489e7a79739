"""Find the demand that a row of In service belongs to, and how much of it the row carries."""

import math
from collections import defaultdict
from collections.abc import Callable

from ringplan.model.network import Demand
from ringplan.model.problems import listing
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.sheets.in_service.known import Known
from ringplan.sheets.parse.sheets.terms import read_circuit
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import as_yes


class DemandFinder:
    def __init__(self, known: Known, table: Table | None) -> None:
        self._between: dict[frozenset[str], list[Demand]] = defaultdict(list)
        for demand in {each.key: each for each in known.demands}.values():
            self._between[demand.pair].append(demand)
        # The ends and the name of each row of Demands that has no traffic any more.
        self._ceased: set[tuple[frozenset[str | None], str]] = set()
        for row in table.rows() if table else ():
            if all(row.value(each) in (None, 0, "0") for each in row.table.volume_columns):
                ends = (known.names.find(row.value(end)) for end in (schema.FROM, schema.TO))
                self._ceased.add((frozenset(ends), key(row.text(schema.DEMAND_NAME) or "")))

    def find(self, row: Row, ends: tuple[str, str]) -> Demand | None:
        """A blank cell stands for the same blank on Demands, or else for the only choice."""
        pair, between = frozenset(ends), f"between {ends[0]} and {ends[1]}"
        found = self._between[pair]
        name = key(row.text(schema.ROUTE_NAME) or "")
        is_named = any(key(each.label) == name for each in found)
        if not is_named and name in (key(f"{a}–{b}") for a, b in (ends, ends[::-1])):
            name = ""
        if (pair, name) in self._ceased and all(key(each.label) != name for each in found):
            row.notice(schema.FROM, "Its demand has no traffic any more, so this row is released.")
            return None
        if not found:
            text = f"There is no demand {between}. Add it to Demands, or delete this row."
            row.error(schema.TO, text)
            return None
        for column, is_its in _tests(row, name).items():
            fitting = list(filter(is_its, found))
            is_blank = not name if column is schema.ROUTE_NAME else row.value(column) is None
            if not fitting and (not is_blank or len({_said(d, column) for d in found}) > 1):
                choices = listing(dict.fromkeys(f"'{_said(each, column)}'" for each in found))
                text = (
                    f"No demand {between} has this {column.bare_name}. Choose from {choices}, as "
                    "on Demands, or delete this row."
                )
                if row.sound:
                    row.error(column, text)
                return None
            found = fitting or found
        return found[0] if row.sound else None


def _tests(row: Row, name: str) -> dict[schema.Column, Callable[[Demand], bool]]:
    circuit = read_circuit(row, schema.ROUTE_RATE)
    protected = row.read(schema.ROUTE_PROTECTION, lambda v: as_yes(v, schema.PROTECTED_OR_NOT))
    delay = row.amount(schema.ROUTE_DELAY) or 0
    return {
        schema.ROUTE_NAME: lambda each: key(each.label) == name,
        schema.ROUTE_RATE: lambda each: each.terms.rate == (circuit and circuit.rate),
        schema.ROUTE_PROTECTION: lambda each: each.terms.is_protected == (protected is not False),
        schema.ROUTE_DELAY: lambda each: math.isclose(each.terms.max_delay or 0, delay),
    }


def _said(demand: Demand, column: schema.Column) -> str:
    terms = demand.terms
    return {
        schema.ROUTE_NAME: demand.label,
        schema.ROUTE_RATE: terms.rate.name if terms.rate else "",
        schema.ROUTE_PROTECTION: "yes" if terms.is_protected else "no",
        schema.ROUTE_DELAY: f"{terms.max_delay:.15g}" if terms.max_delay else "",
    }[column]


def read_units(row: Row, demand: Demand) -> int | None:
    """Read Volume and Circuits, which must agree if both are given."""
    volume, count = row.amount(schema.ROUTE_VOLUME), row.amount(schema.ROUTE_CIRCUITS)
    size, amount = demand.terms.size, row.table.reading.traffic.amount
    if not row.sound:
        return None
    if volume is None and count is None:
        row.error(schema.ROUTE_VOLUME, "This row has no Volume and no Circuits. Enter one of them.")
    elif count is not None and not demand.terms.rate:
        text = f"{demand.name} has no Rate on Demands. Give it one, or enter only the Volume here."
        row.error(schema.ROUTE_CIRCUITS, text)
    elif volume is None:
        return round(count or 0) * size
    elif count is not None and not math.isclose(volume, count * size):
        text = f"So many circuits are {amount(count * size)}, but the Volume is {amount(volume)}."
        row.error(schema.ROUTE_CIRCUITS, f"{text} Correct one of the two, or clear it.")
    elif not math.isclose(volume / size, round(volume / size)):
        text = (
            f"This is {amount(volume)}, and {demand.name} comes in steps of {amount(size)}. Enter "
            "a multiple of that. A design with the Rounding 'none' cannot be in service."
        )
        row.error(schema.ROUTE_VOLUME, text)
    else:
        return round(volume)
    return None
