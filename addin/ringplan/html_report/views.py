"""What the templates show: the tables of the comparison, and a view of each design."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ringplan.html_report.equipment import equipment_data
from ringplan.html_report.figures import MoneyColumn
from ringplan.html_report.network import Data, Numbers
from ringplan.html_report.order_list import OrderList, order_list
from ringplan.html_report.traffic import Traffic
from ringplan.model.outcome import Outcome
from ringplan.sheets.report.certainty import proof_sentence
from ringplan.sheets.report.comparison import Entry, Overview, Parts
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.wording import capacity_unit, volume_unit


class Segment(NamedTuple):
    """Of a bar, in per cent of the longest bar."""

    part: str
    start: float
    width: float


@dataclass(frozen=True)
class Comparison:
    """A table of entries with a bar for each."""

    entries: Sequence[Entry]
    money: Money

    @property
    def column(self) -> MoneyColumn:
        amounts = (each.so_far or each.total or 0 for each in self.entries)
        return MoneyColumn.at_a_glance(self.money, amounts)

    def bar(self, parts: Parts) -> list[Segment]:
        longest = max(each.total or 0 for each in self.entries) or 1
        widths = [round(100 * part / longest, 2) for part in parts]
        starts = (round(start, 2) for start in itertools.accumulate(widths, initial=0))
        return list(map(Segment, Parts._fields, starts, widths))


@dataclass(frozen=True)
class DesignView:
    """``data`` is for the map. A scenario with no design has only its entry."""

    entry: Entry
    proof: str = ""
    orders: OrderList | None = None
    data: Data | None = None


def design_views(run: Run, overview: Overview, numbers: Numbers) -> dict[str, DesignView]:
    """By scenario, in the order of the comparison."""
    views: dict[str, DesignView] = {}
    for entry in (*overview.networks, *overview.steps):
        if entry.name not in views:
            views[entry.name] = _view(entry, run, numbers, overview.money)
    return views


def _view(entry: Entry, run: Run, numbers: Numbers, money: Money) -> DesignView:
    outcome = entry.outcome
    if not outcome.final:
        return DesignView(entry)
    proof = proof_sentence(_first_together(outcome, run), money)
    return DesignView(entry, proof, order_list(outcome, money), _data(outcome, numbers, money))


def _first_together(outcome: Outcome, run: Run) -> Outcome:
    """Steps that were designed together share one proof."""
    first = outcome.foresight.steps[0] if outcome.foresight else outcome.name
    return next(each for each in run.outcomes if each.name == first)


def _data(outcome: Outcome, numbers: Numbers, money: Money) -> Data:
    instance = outcome.instance
    return {
        "architecture": str(instance.scenario.architecture),
        "survivesSites": instance.scenario.survives_sites,
        "volumeUnit": volume_unit(instance.unit),
        "capacityUnit": capacity_unit(instance.unit),
        **equipment_data(outcome, numbers, money),
        **Traffic(outcome, numbers, money).data(),
    }
