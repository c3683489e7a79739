"""What the planner may choose for an import."""

from collections.abc import Sequence
from dataclasses import dataclass

from ringplan.model.problems import InputError
from ringplan.model.traffic import VC4, TrafficUnit
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid
from ringplan.sheets.parse.sheets.settings import read_traffic_unit
from ringplan.sheets.parse.table import Reading, Table

_MOST_TOLERANCE_M = 100_000


@dataclass(frozen=True)
class Choices:
    """Each site gets a demand of ``hub_volume`` traffic units to each of the ``hubs``."""

    tolerance_m: float | None = None
    hubs: Sequence[str] = ()
    hub_volume: int | None = None
    traffic_unit: TrafficUnit = VC4

    def __post_init__(self) -> None:
        if self.tolerance_m is not None and not 0 <= self.tolerance_m <= _MOST_TOLERANCE_M:
            raise InputError(
                f"--tolerance is {self.tolerance_m:g}. Give metres, 0 to {_MOST_TOLERANCE_M:,}."
            )
        if self.hub_volume is None:
            return
        assert isinstance(schema.VOLUME.kind, schema.Number)
        most = schema.VOLUME.kind.most
        if not 1 <= self.hub_volume <= most:
            raise InputError(f"--hub-volume is {self.hub_volume}. Give 1 to {most:,.0f}.")
        if not self.hubs:
            raise InputError("--hub-volume needs a hub. Name one with --hub.")


def traffic_unit_of(text: str | None) -> TrafficUnit:
    """Read it just as the Settings sheet will be read."""
    grid: Grid = [[], [schema.TRAFFIC_UNIT.name, text]]
    positions = {schema.SETTING.name: 0, schema.VALUE.name: 1}
    table = Table("", schema.SETTINGS, grid, Reading(), positions=positions, data_rows=[1])
    unit = read_traffic_unit(table)
    if errors := [each for each in table.problems if each.severity == "error"]:
        raise InputError(errors)
    return unit
