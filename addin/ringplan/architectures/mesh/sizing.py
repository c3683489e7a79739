"""What a mesh needs: every link and cross-connect is sized for its worst state."""

from collections.abc import Iterator

from ringplan.architectures.protocol import Usage
from ringplan.architectures.switched.sizing import (
    demand_loads,
    loads,
    switched_bill,
    switched_usage,
)
from ringplan.model.bill import Bill
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def mesh_bill(instance: Instance, design: Design, *, whole: bool) -> Bill:
    """The spare is the most that any failure adds to each link and node."""
    spares, changes = loads(()), list(map(design.changes_in, design.restoration))
    for signed in changes:
        for spare, change in zip(spares, loads(signed), strict=True):
            for name, extra in change.items():
                spare[name] = max(spare[name], extra)
    return switched_bill(instance, design, spares, changes, whole=whole)


def mesh_usage(instance: Instance, priced: Priced) -> Iterator[Usage]:
    """Each link and node, by the most that each demand puts on it in any state."""
    design = priced.design
    failures, peaks = list(map(design.changes_in, design.restoration)), {}
    for part in ("links", "nodes"):
        working = demand_loads(((route, 1) for route in design.routes), part)
        peaks[part] = peak = working.copy()
        for changes in failures:
            for key, extra in demand_loads(changes, part).items():
                peak[key] = max(peak[key], working[key] + extra)
    return switched_usage(priced.bill, peaks)
