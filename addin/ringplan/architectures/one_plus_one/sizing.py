"""What 1+1 needs: a mesh's equipment, for both paths all the time."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from ringplan.architectures.protocol import Usage
from ringplan.architectures.switched.sizing import (
    demand_loads,
    loads,
    switched_bill,
    switched_usage,
)
from ringplan.model.bill import Bill
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def paired_bill(instance: Instance, design: Design, *, whole: bool) -> Bill:
    spare = loads((path, 1) for path in design.protection)
    return switched_bill(instance, design, spare, changes=(), whole=whole)


def paired_usage(instance: Instance, priced: Priced) -> Iterator[Usage]:
    """Between spurs, a protection path serves every demand whose route joins its two ends."""
    design = priced.design
    riders: dict[DemandKey, list[Route]] = defaultdict(list)
    for route in design.routes:
        for stretch in route.between(instance.spurs):
            riders[stretch.key].append(route)
    peaks = {
        part: demand_loads(((r, 1) for r in design.routes), part) for part in ("links", "nodes")
    }
    for path, (part, peak) in itertools.product(design.protection, peaks.items()):
        routes = riders[path.key]
        total = sum(route.volume for route in routes)
        for route, name in itertools.product(routes, getattr(path, part)):
            peak[name, route.key] += path.volume * route.volume / total
    return switched_usage(priced.bill, peaks)
