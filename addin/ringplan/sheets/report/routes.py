"""The rows of Routes. They say all that the sheet In service needs to read them back."""

from collections import Counter
from collections.abc import Collection, Iterator

from ringplan.model.design import Route
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.plan import Plan
from ringplan.sheets import schema
from ringplan.sheets.page import Content
from ringplan.sheets.report.circuits import Names, route_cells
from ringplan.sheets.report.table import TEXT, Table
from ringplan.sheets.report.wording import slots_by_circuit

# Each of these is shown only if some row fills it.
_RARE = (
    *(schema.ROUTE_STRETCHES, schema.STANDBY_NODES, schema.STANDBY_LINKS),
    *(schema.ROUTE_PROTECTION, schema.ROUTE_DELAY),
)
ROUTE_FORMATS: dict[str, str | None] = {
    **dict.fromkeys(("Rings", "Slots", "Links", *(column.name for column in _RARE)), TEXT),
    schema.ROUTE_DELAY.name: "General",
}


def route_rows(outcome: Outcome, final: Priced) -> Iterator[list[Content]]:
    """Give a row for each route, or in 1+1 for each route with one protection path."""
    slotted = {ring.name for ring in final.design.rings if ring.system and final.bill.whole}
    names, demands = Names(outcome), outcome.instance.demands
    alike = Counter((each.pair, each.label, each.terms.rate) for each in demands)
    told_by_rules = {d.key for d in demands if alike[d.pair, d.label, d.terms.rate] > 1}
    for route, standby in outcome.pairs or ((each, None) for each in final.design.routes):
        rules: list[Content] = [None, None]
        if route.key in told_by_rules:
            rules = ["yes" if route.terms.is_protected else "no", route.terms.max_delay]
        yield [
            *route_cells(names.of(route), route),
            len(route.links),
            ", ".join(route.nodes),
            _rings(route) or None,
            _slots(route, slotted) or None,
            ", ".join(route.links),
            _stretches(route) or None,
            ", ".join(standby.nodes) if standby else None,
            ", ".join(standby.links) if standby else None,
            *rules,
        ]


def idle_route_columns(table: Table) -> tuple[str, ...]:
    """Name the columns that no row of this run has a use for."""
    rare = table.only([column.name for column in _RARE])
    return tuple(
        heading
        for at, heading in enumerate(rare.formats)
        if all(row[at] is None for row in rare.rows)
    )


def circuits_in_words(plan: Plan) -> Counter[str]:
    """Give the volume in service on each way, whichever end it is written from."""
    labels = {each.key: each.label for own in plan.all_volumes().values() for each in own}
    rings = {placed.name for placed in plan.installed if not placed.system.slot_interchange}
    volumes = Counter[str]()
    for kind, routes in (("", plan.in_service.routes), ("protection", plan.in_service.protection)):
        for route in (each.from_lower_end() for each in routes):
            rate = route.terms.rate.name if route.terms.rate else ""
            way = [", ".join(route.links), _rings(route), _slots(route, rings), _stretches(route)]
            parts = ["–".join(route.ends), labels.get(route.key, ""), rate, kind, *way]
            volumes[" / ".join(filter(None, parts))] += round(route.volume)
    return volumes


def _rings(route: Route) -> str:
    rings = [leg.ring or "unprotected" for leg in route.legs]
    for at, leg in enumerate(route.legs[1:], 1):
        rings[at] += f" from {' and '.join(leg.gates[0])}"
    return ", ".join(rings)


def _slots(route: Route, slotted: Collection[str]) -> str:
    """The circuits are in one order on every ring, which shows how they are cross-connected."""
    size, legs = route.terms.size, [leg for leg in route.legs if leg.ring in slotted]
    leading = next((leg.slots for leg in legs if leg.slots), ())
    firsts = sorted(range(0, len(leading), size), key=leading.__getitem__)
    parts = []
    for leg in legs:
        slots = [slot for first in firsts for slot in (leg.slots or ())[first : first + size]]
        text = slots_by_circuit(slots, size) or "any"
        parts.append(f"{leg.ring}: {text}" if len(route.legs) > 1 else text)
    return "; ".join(parts)


def _stretches(route: Route) -> str:
    gated = (leg for leg in route.legs if any(leg.second_sites))
    return "; ".join(f"{leg.ring}: {', '.join(leg.span)}" for leg in gated)
