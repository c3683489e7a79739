"""What the rows of In service refer to, and what each of them becomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ringplan.model.design import Route
from ringplan.model.network import Demand, Link
from ringplan.model.plan import Scenario
from ringplan.model.systems import Placement
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.table import Row


@dataclass(frozen=True)
class Known:
    """``demands`` are those of every column of volumes."""

    names: NodeNames
    links: Sequence[Link]
    installed: Sequence[Placement]
    demands: Sequence[Demand]
    scenarios: Sequence[Scenario]

    @cached_property
    def rings(self) -> dict[str, Placement]:
        return {each.name: each for each in self.installed if each.is_ring}


class Listed(NamedTuple):
    """One row. In 1+1, it has a ``protection`` path for each stretch between spurs."""

    row: Row
    route: Route
    protection: tuple[Route, ...] = ()


class Misfit(Exception):
    """Why a cell cannot be right, with the mend."""
