"""The one place that decides a number's unit, for lists and matrices alike.

A unit that is typed in the cell overrides those of its table. All other evidence must agree: the
number format, a unit column, the heading, the corner, titles and footnotes.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ringplan.model.problems import Place, Problem, warning
from ringplan.model.traffic import TrafficUnit
from ringplan.sheets.cells import key
from ringplan.sheets.parse.units.number_formats import shown_by
from ringplan.sheets.parse.units.remarks import Clue, Force, Remark, clues_in
from ringplan.sheets.parse.units.scanner import (
    TRAFFIC_QUANTITIES,
    Unit,
    joined,
    own_unit,
    read_unit,
)
from ringplan.sheets.parse.values import Unreadable
from ringplan.sheets.schema import CARD_PORTS, CARD_PRICE, NODE_PRICE, PRICE, RATE_PRICE, Column

TYPED = "typed in the cell"
LOCAL_FORMAT = "the currency format"

_EXAMPLES = {
    "length": "km, m or miles",
    "money": "a currency such as EUR, kEUR or EUR/km",
    "time": "s or min",
    "hours": "h, min or days",
    "delay": "ms, µs or s",
    "frequency": "no unit",
    "factor": "%",
    "angle": "degrees",
}
_MAY_BE_ANY_RATE = {"bandwidth", "capacity"}  # as headings of traffic, with no unit


class Reported(Exception):
    """The cell cannot be read, for a reason that is on the list of problems already."""


class CellEvidence(NamedTuple):
    """What one cell adds to the evidence of its table."""

    typed: str = ""
    number_format: str = ""
    unit_cell: str | None = None  # None with no unit column
    aside: str = ""  # a unit that stands in the row, in a column that is not read


@dataclass(frozen=True)
class Verdict:
    """A unit and where it is stated. With no ``source``, it is only assumed."""

    unit: Unit
    source: str = ""


class ColumnUnits:
    """Decides the units of one column, or of a whole matrix, and counts the cells in each."""

    def __init__(
        self,
        column: Column,
        heading: Remark,
        qualifier: str,
        remarks: Sequence[Remark],
        traffic: TrafficUnit,
        problems: list[Problem],
    ) -> None:
        self.column, self.heading = column, heading
        self.used: Counter[Verdict] = Counter()
        self.own = own_unit(column.quantity, traffic)
        self._quantity, self._traffic, self._problems = column.quantity, traffic, problems
        self._examples = _EXAMPLES.get(column.quantity or "", "")
        if self._quantity in TRAFFIC_QUANTITIES:
            units = dict.fromkeys((self.own, "Mbit/s", "Gbit/s", "STM-16"))
            self._examples = " or ".join(filter(self._read, units))
        self._clues = [clue for each in remarks for clue in clues_in(each, self._quantity, traffic)]
        if column is CARD_PORTS:  # a note about capacities is about the lines
            self._clues = []
        # A note about lengths is about the fibre, whose row says so itself.
        if column in (PRICE, NODE_PRICE, CARD_PRICE, RATE_PRICE):
            self._clues = [c for c in self._clues if not (c.unit and c.unit.per_km == 1)]
        if qualifier:
            self._clues.insert(0, Clue(heading, self._read(qualifier), Force.STATEMENT))
        self._verdicts: dict[CellEvidence, Verdict] = {}
        self._reported: set[Place] = set()

    def decide(self, cell: CellEvidence) -> Verdict:
        """Weigh all the evidence for a cell, or raise ``Unreadable`` or ``Reported``."""
        if cell not in self._verdicts:
            self._verdicts[cell] = self._weigh(cell) if self._quantity else Verdict(Unit())
        return self._verdicts[cell]

    def _weigh(self, cell: CellEvidence) -> Verdict:
        stated, shown = self._stated(Force.STATEMENT), shown_by(cell.number_format)
        verdict = Verdict(Unit())
        if cell.typed:
            verdict = Verdict(self._read(cell.typed) or Unit(), TYPED)
        if cell.unit_cell:
            verdict = self._add(verdict, self._of_unit_cell(cell.unit_cell))
        if not (shown.is_local_currency and (verdict.unit.name or stated.unit.name)):
            by_format = self._of_format(cell.number_format)
            if (scale := verdict.unit.scale or stated.unit.scale) and self._quantity == "money":
                by_format = _in_thousands(by_format, scale)
            verdict = self._add(verdict, by_format)
        if shown.is_percent and self._quantity == "factor":
            return verdict  # the value is the fraction already, whatever the heading says
        if verdict.source == TYPED and verdict.unit.name:
            if self._quantity != "money":
                return verdict
            if verdict.unit.scale:
                stated = replace(stated, unit=replace(stated.unit, scale=verdict.unit.scale))
            elif stated.unit.scale:
                raise self._conflict(verdict, stated)
        verdict = self._add(verdict, stated)
        for clue in (clue for clue in self._clues if clue.force is Force.PROSE):
            both = joined(verdict.unit, clue.unit or Unit(), self._quantity)
            if both != verdict.unit:
                if both:
                    verdict = Verdict(both, f"the {clue.remark.what} in {clue.remark.place.cell}")
                self._warn(clue.remark, str(verdict.unit))
        if not verdict.unit.name:
            verdict = self._add(verdict, self._stated(Force.HINT))
            for clue in (clue for clue in self._clues if clue.force is Force.HINT):
                self._warn(clue.remark, verdict.unit.name)
        self._check_doubts(verdict.unit, cell)
        if (scale := verdict.unit.scale) and scale > 1 and shown.divisor > 1 and stated.unit.scale:
            # The format shows the thousands that the heading speaks of, and the value is whole.
            verdict = replace(verdict, unit=replace(verdict.unit, scale=scale / shown.divisor))
        return verdict

    def _stated(self, force: Force) -> Verdict:
        """What the heading and the remarks of this force agree on."""
        verdict = Verdict(Unit())
        for clue in (clue for clue in self._clues if clue.force is force):
            remark = clue.remark
            if clue.unit is None:
                if self._quantity == "angle":  # only the map is drawn from it
                    continue
                raise self._report(remark, self._not_understood(remark))
            both = joined(verdict.unit, clue.unit, self._quantity)
            if both is None:
                text = f"This says {clue.unit}, but {verdict.source} says {verdict.unit}."
                raise self._report(remark, f"{text} Correct one of them.")
            if both != verdict.unit:
                verdict = Verdict(both, f"the {remark.what} in {remark.place.cell}")
        return verdict

    def _of_unit_cell(self, text: str) -> Verdict:
        unit = self._read(text) or (self._quantity == "money" and self._read(f"per {text}"))
        if not unit:
            raise Unreadable(f"has the unit '{text}', which is unknown. Enter {self._examples}.")
        return Verdict(unit, "the unit column")

    def _of_format(self, number_format: str) -> Verdict:
        shown = shown_by(number_format)
        words = shown.words or "%" * (shown.is_percent and self._quantity != "factor")
        unit = self._read(words)
        if unit is None and self._quantity != "angle":
            raise Unreadable(
                f"has a number format that shows '{words}', which is no unit of it. "
                f"Give the number in {self._examples}, with a format to match."
            )
        if unit and unit.scale:
            unit = replace(unit, scale=unit.scale / shown.divisor)
        elif unit and unit.name and shown.divisor > 1 and self._quantity != "money":
            mbits = unit.mbits and unit.mbits / shown.divisor
            name = f"{unit.name} / {shown.divisor:,.0f}"
            unit = Unit(name, unit.size / shown.divisor, mbits=mbits)
        return Verdict(
            unit or Unit(), LOCAL_FORMAT if shown.is_local_currency else "the number format"
        )

    def _add(self, verdict: Verdict, more: Verdict) -> Verdict:
        both = joined(verdict.unit, more.unit, self._quantity)
        if both is None:
            raise self._conflict(verdict, more)
        if more.unit.is_empty:
            return replace(verdict, unit=both)
        return Verdict(both, more.source if verdict.unit.is_empty else verdict.source)

    def _conflict(self, one: Verdict, other: Verdict) -> Unreadable:
        two_currencies = self._quantity == "money" and one.unit.name != other.unit.name
        return Unreadable(
            f"is in {one.unit} ({one.source}), but {other.source} says {other.unit}. "
            + ("Use one currency." if two_currencies else "Correct one of them.")
        )

    def _check_doubts(self, unit: Unit, cell: CellEvidence) -> None:
        """Words that may be a unit bring a warning, and a unit for only some rows an error."""
        is_assumed = not unit.name and bool(self.own)
        taken = replace(unit, name=self.own) if is_assumed else unit
        for clue in (clue for clue in self._clues if clue.force in (Force.DOUBT, Force.PART)):
            is_open = clue.force is Force.PART or not unit.name
            other = clue.unit or Unit()
            adds = (other.scale and not unit.scale) or (other.per_km and not unit.per_km)
            differs = clue.unit is None or joined(taken, other, self._quantity) is None
            if not (is_open and differs) and not (adds and (is_open or self._quantity == "money")):
                continue
            if clue.force is Force.PART:
                text = (
                    "It is not clear which numbers this is about. State the unit of "
                    f"{self.column.bare_name} in each cell, and delete this text."
                )
                raise self._report(clue.remark, text)
            self._warn(clue.remark, str(taken))
        if not is_assumed:
            return
        if cell.unit_cell == "":
            raise Unreadable(f"has no unit in the unit column. Enter {self._examples} there.")
        if cell.aside and joined(taken, self._read(cell.aside) or Unit(), self._quantity) is None:
            raise Unreadable(
                f"has no unit, and its row says '{cell.aside}'. Head that column 'Unit' if it is "
                "the unit, or else put the unit in brackets after the heading."
            )
        if self._quantity == "volume" and key(self.heading.text) in _MAY_BE_ANY_RATE:
            raise self._report(self.heading, self._not_understood(self.heading))

    def _not_understood(self, remark: Remark) -> str:
        mend = (
            "State only the unit that its numbers are in, in brackets at its end: "
            f"{self._examples}, for example."
        )
        if self._quantity == "volume":
            mend += " They must be the whole traffic, and not a share or a change."
        if remark is not self.heading:
            mend = f"Reword it, and give the numbers in {self._examples}."
        elif self._quantity in TRAFFIC_QUANTITIES and not self._traffic.mbits:
            mend = (
                f"The Traffic unit is '{self.own}', and nothing converts to that. Give the numbers "
                f"in {self._traffic.plural}, and put that in the brackets."
            )
        elif self._quantity == "money":
            circuit = own_unit("circuits", self._traffic)
            mend = (
                f"Work out the price of one item, or of one {circuit} on a link, and enter that. "
                f"Then put only its unit in the brackets: {self._examples}."
            )
        return f"The unit of '{remark.text[:80]}' is not clear. {mend}"

    def _warn(self, remark: Remark, taken: str) -> None:
        reading = f"taken to be in {taken}" if taken else "taken as they stand"
        what = "volumes" if self._quantity == "volume" else f"numbers of {self.column.bare_name}"
        text = (
            f"'{remark.text[:80]}' may state a unit. The {what} are "
            f"{reading}. Put their unit in brackets after the heading, or reword this text."
        )
        self._problems.append(warning(text, remark.place))

    def _report(self, remark: Remark, text: str) -> Reported:
        if remark.place not in self._reported:
            self._reported.add(remark.place)
            self._problems.append(Problem(text, remark.place))
        return Reported()

    def _read(self, words: str) -> Unit | None:
        return read_unit(words, self._quantity, self._traffic)


def _in_thousands(by_format: Verdict, scale: float) -> Verdict:
    """A format's € under the heading €'000 names the currency, and denies no thousands."""
    if by_format.unit.scale or not by_format.unit.name:
        return by_format
    return replace(by_format, unit=replace(by_format.unit, scale=scale))
