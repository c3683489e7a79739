"""The Service sheet: each demand's delay and downtime, and what a planner should know of them."""

from collections.abc import Iterator, Sequence

from ringplan.model.network import MAX_RING_NODES
from ringplan.model.outcome import Outcome
from ringplan.model.problems import Problem, listing, notice
from ringplan.model.service import LONGEST_QUICK_RING, FibreCuts, weighted_downtime
from ringplan.model.systems import Kind
from ringplan.model.traffic import VC4
from ringplan.sheets.page import Content
from ringplan.sheets.report.circuits import as_needed, demand_cells, demand_formats, split_notice
from ringplan.sheets.report.table import TEXT, Table
from ringplan.sheets.report.wording import volume_unit

SERVICE = "Service"
MINUTES = "#,##0.000"

_MAX_DELAY = "Max delay (ms)"
_COUNTED = "fibre cuts; equipment is left out"


def service_table(outcomes: Sequence[Outcome]) -> Table:
    """In each scenario, the demand that is down the longest comes first."""
    unit = outcomes[0].instance.unit if outcomes else VC4
    formats = {
        "Scenario": TEXT,
        **demand_formats(f"Volume ({volume_unit(unit)})", "#,##0"),
        "Length (km)": "#,##0",
        "Delay (ms)": "0.00",
        _MAX_DELAY: "0.00",
        "Worst delay (ms)": "0.00",
        "Downtime (min a year)": MINUTES,
        "Availability": "0.000000%",
        "Failures counted": TEXT,
    }
    table = Table(SERVICE, formats, [row for each in outcomes if each.final for row in _rows(each)])
    if all(terms.max_delay is None for each in outcomes for terms in each.instance.all_terms):
        table = table.only([heading for heading in formats if heading != _MAX_DELAY])
    return as_needed(table, outcomes)


def _rows(outcome: Outcome) -> Iterator[list[Content]]:
    demands = outcome.instance.demands
    if not outcome.service:
        for demand in demands:
            yield [outcome.name, *demand_cells(demand), *[None] * 7]
        return
    pairs = zip(demands, outcome.service, strict=True)
    for demand, own in sorted(pairs, key=lambda p: (-p[1].downtime_minutes, -p[1].worst_km)):
        delays = [own.km, own.delay_ms, demand.terms.max_delay, own.worst_delay_ms]
        down = [own.downtime_minutes, own.availability]
        yield [outcome.name, *demand_cells(demand), *delays, *down, _COUNTED]


def downtimes(outcome: Outcome) -> list[Content]:
    """Give the worst demand's, and the mean over all units of traffic."""
    if not outcome.service:
        return [None, None]
    volumes = [demand.volume for demand in outcome.instance.demands]
    worst = max(each.downtime_minutes for each in outcome.service)
    return [worst, weighted_downtime(outcome.service, volumes)]


def service_legend(cuts: FibreCuts) -> str:
    """Say what the downtime on Summary rests on."""
    return (
        f"Downtime is in minutes a year, from {cuts.per_1000_km_a_year:g} fibre cuts per 1000 km a "
        f"year that each last {cuts.repair_hours:g} h, as on Settings. Equipment failures are left "
        "out. A mesh meets a second cut only with the backups planned for it, where they still fit."
    )


def service_notices(outcomes: Sequence[Outcome]) -> Iterator[Problem]:
    """Tell of split circuits, missing lengths, and shared rings that are too long or crowded."""
    yield from split_notice(outcomes)
    blank = {o.name: o.final.bill.unmeasured(o.instance.links) for o in outcomes if o.final}
    if links := list(dict.fromkeys(link for own in blank.values() for link in own)):
        names = listing((f"'{name}'" for name, own in blank.items() if own), 4)
        yield notice(
            f"Delay and downtime are blank for {names}, since some links have no Length (km): "
            f"{listing((link.name for link in links), 4)}.",
            links[0].place,
        )
    slow = {each.name: rings for each in outcomes if (rings := list(_slow_rings(each)))}
    if slow:
        named = (f"{listing(rings, 3)} in '{name}'" for name, rings in slow.items())
        yield notice(
            f"A shared ring switches within 50 ms only up to {LONGEST_QUICK_RING:,} km. These are "
            f"longer: {'; '.join(named)}. Max ring length (km) on Scenarios limits new rings."
        )
    crowded = {each.name: rings for each in outcomes if (rings := list(_crowded_rings(each)))}
    if crowded:
        named = (f"{listing(rings, 3)} in '{name}'" for name, rings in crowded.items())
        yield notice(
            f"A shared ring with fixed slots and more than {MAX_RING_NODES} nodes cannot be "
            f"MS-SPRing or BLSR. These have more: {'; '.join(named)}. Check that the product "
            f"allows it, or set its Max nodes on Systems to {MAX_RING_NODES}."
        )


def _crowded_rings(outcome: Outcome) -> Iterator[str]:
    """Sites that the fibre only passes do not count."""
    for placed in outcome.final.bill.systems if outcome.final else ():
        product, nodes = placed.system, sum(placed.nodes) / placed.count
        has_fixed_slots = product.kind is Kind.SHARED_RING and not product.slot_interchange
        if has_fixed_slots and round(nodes, 6) > MAX_RING_NODES:
            yield f"{placed.name} ({nodes:.3g} nodes)"


def _slow_rings(outcome: Outcome) -> Iterator[str]:
    if not outcome.final:
        return
    km, dedicated = outcome.instance.km, outcome.final.bill.dedicated_rings
    for ring in outcome.final.design.rings:
        length = round(sum(km[link] for link in ring.links), 6)
        if length > LONGEST_QUICK_RING and ring.name not in dedicated:
            yield f"{ring.name} ({length:,.0f} km)"
