"""What differs from the last solve: inputs, costs, rings and systems."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import astuple

from ringplan.model.bill import Bill
from ringplan.model.history import Inputs, Previous, Proof
from ringplan.model.network import Demand, Ring
from ringplan.model.outcome import Outcome
from ringplan.model.plan import Plan, Settings
from ringplan.model.service import FibreCuts
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.page import Content
from ringplan.sheets.report.prices import card_cells, system_cells, systems_by_card
from ringplan.sheets.report.routes import circuits_in_words
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.table import PERCENT, TEXT, Table
from ringplan.sheets.report.wording import counted
from ringplan.sheets.starter import price_grid

Rows = Iterator[list[Content]]

_MOST_NAMED_EDITS = 3
_TRAFFIC_UNIT = ("Settings", "Traffic unit", "")
_CUT_RATE, _REPAIR_TIME = (("Settings", s.name, "") for s in (schema.CUT_RATE, schema.REPAIR_TIME))
_EFFORT = ("Settings", schema.EFFORT.name, "")
_SEED = ("Settings", schema.SEED.name, "")
_DISCOUNT_RATE = ("Settings", schema.DISCOUNT_RATE.name, "")
_MONEY = ("Prices", "Unit", "")
# What a memory from before these settings stands for.
_IMPLIED: Inputs = {
    _TRAFFIC_UNIT: VC4.name,
    _CUT_RATE: FibreCuts().per_1000_km_a_year,
    _REPAIR_TIME: FibreCuts().repair_hours,
    _EFFORT: Settings().effort,
    _SEED: Settings().seed,
    _DISCOUNT_RATE: Settings().discount_rate,
}


def inputs_of(plan: Plan) -> Inputs:
    """Everything that can move a result."""
    cells: dict[tuple[str, str, str], str | float | None] = {}
    for item, *values in price_grid(plan.prices)[1:]:
        for column, value in zip(schema.PRICES.columns[1:], values, strict=True):
            cells["Prices", str(item), column.name] = value
    for system in plan.systems:
        for heading, cell in system_cells(system).items():
            cells["Systems", system.name, heading] = cell
    for card, systems in systems_by_card(plan.systems).items():
        for heading, cell in card_cells(card, systems).items():
            cells["Cards", card.name, heading] = cell
    for placed in plan.installed:
        cells["Installed", placed.name, "System"] = placed.system.name
        cells["Installed", placed.name, "Links"] = ", ".join(placed.links) or None
        for site, nodes, cards in zip(placed.sites, placed.nodes, placed.cards, strict=True):
            cells["Installed", placed.name, f"Cards at {site}"] = cards if nodes else None
        for name, counts in placed.rate_cards:
            for site, count in zip(placed.sites, counts, strict=True):
                cells["Installed", placed.name, f"{name} at {site}"] = count or None
    for row, volume in circuits_in_words(plan).items():
        cells[schema.IN_SERVICE.name, row, schema.ROUTE_VOLUME.name] = volume
    for node in plan.nodes:
        cells["Nodes", node.name, ""] = "listed"
    for link in plan.links:
        cells["Links", link.name, "Ends"] = "–".join(sorted(link.ends))
        cells["Links", link.name, schema.COST.name] = link.cost
        cells["Links", link.name, schema.LENGTH.name] = link.length
        cells["Links", link.name, schema.GROUP.name] = ", ".join(sorted(link.groups)) or None
        cells["Links", link.name, schema.DUCT.name] = ", ".join(sorted(link.ducts)) or None
        cells["Links", link.name, schema.MAX_CAPACITY.name] = link.max_capacity
    for (row, heading), cell in _demand_cells(plan):
        cells["Demands", row, heading] = cell
    for ring in plan.rings:
        cells["Rings", ring.name, schema.RING_NODES.name] = ", ".join(ring.nodes)
    for scenario in plan.scenarios:
        text = [str(scenario.architecture), *scenario.groups, *scenario.options()]
        cells["Scenarios", scenario.name, ""] = ", ".join(text)
        cells["Scenarios", scenario.name, schema.YEAR.name] = scenario.year
    cells["Settings", schema.ROUNDING.name, ""] = str(plan.settings.rounding)
    carry = "carry unprotected" if plan.settings.carry_unprotected else "refuse"
    cells["Settings", schema.UNPROTECTABLE.name, ""] = carry
    cells[_TRAFFIC_UNIT] = plan.traffic_unit.name
    cells[_CUT_RATE], cells[_REPAIR_TIME] = astuple(plan.settings.fibre_cuts)
    cells[_EFFORT] = plan.settings.effort
    cells[_SEED] = plan.settings.seed
    cells[_DISCOUNT_RATE] = plan.settings.discount_rate
    if "$" not in plan.account.money:  # which is how Excel itself gives any local currency
        cells[_MONEY] = plan.account.money or None
    return {where: value for where, value in cells.items() if value is not None}


def is_in_other_money(before: Previous, now: Inputs) -> bool:
    """Whether both name their money, and its totals cannot be set beside today's."""
    return _MONEY in before.inputs and _MONEY in now and before.inputs[_MONEY] != now[_MONEY]


def _demand_cells(plan: Plan) -> Iterator[tuple[tuple[str, str], str | float | None]]:
    """A row is known by its ends, name and rate, and by its rules only if it must be."""
    fractions_count = any(each.demand_factor != 1 for each in plan.scenarios)
    volumes = plan.all_volumes()
    distinct = {(_row_name(each), each.terms) for own in volumes.values() for each in own}
    rows_named = Counter(name for name, _ in distinct)
    for heading, demands in volumes.items():
        for demand in demands:
            row, terms = _row_name(demand), demand.terms
            if rows_named[row] > 1 and not terms.is_protected:
                row += ", unprotected"
            if rows_named[_row_name(demand)] > 1 and terms.max_delay is not None:
                row += f", within {terms.max_delay:.15g} ms"
            volume = demand.unrounded if fractions_count else demand.volume
            yield (row, heading or schema.VOLUME.name), volume
            yield (row, schema.PROTECTION.name), None if terms.is_protected else "no"
            yield (row, schema.MAX_DELAY.name), terms.max_delay


def _row_name(demand: Demand) -> str:
    rate = demand.terms.rate
    parts = ("–".join(sorted(demand.pair)), demand.label, rate.name if rate else "")
    return ", ".join(filter(None, parts))


def history_after(run: Run) -> dict[str, Previous]:
    """Scenarios that got no design this time keep their last one."""
    names = {scenario.name for scenario in run.plan.scenarios}
    history = {name: each for name, each in run.plan.history.items() if name in names}
    inputs = inputs_of(run.plan)
    for outcome in run.outcomes:
        if outcome.final and outcome.lp:
            before, design = history.get(outcome.name), outcome.final.design
            automatic = {} if outcome.instance.scenario.manual else design.ring_keys()
            history[outcome.name] = Previous(
                inputs,
                str(run.plan.settings.rounding),
                design,
                outcome.final.total,
                outcome.lp.total,
                {name: size.capacity for name, size in outcome.final.bill.rings.items()}
                | _line_capacities(outcome.final.bill),
                {
                    **(before.ring_names if before else {}),
                    **{key: name for name, key in automatic.items()},
                },
                outcome.cut_short,
                outcome.fingerprint,
                Proof(
                    outcome.lp.design,
                    outcome.lp_bound or 0,
                    outcome.lower_bound or 0,
                    outcome.up_cost,
                ),
                tuple(each for each in run.break_even if each.mesh == outcome.name),
                run.plan.settings.effort,
                run.plan.settings.seed,
                outcome.full_search,
                outcome.foresight,
            )
    return history


def changes_table(run: Run) -> Table:
    """Empty on the first solve."""
    history, now = run.plan.history, inputs_of(run.plan)
    pairs = [(outcome, run.plan.previous(outcome.instance.scenario)) for outcome in run.outcomes]
    known = [(outcome, before) for outcome, before in pairs if before]
    rows: list[list[Content]] = []
    if known and all(before.inputs == known[0][1].inputs for _, before in known):
        rows += [["(all)", *row] for row in _edits(known[0][1].inputs, now)]
    else:  # they were last solved at different times
        rows += [[each.name, *row] for each, before in known for row in _edits(before.inputs, now)]
    for outcome, before in pairs if history else ():
        rows += [[outcome.name, *row] for row in _results(outcome, before)]
    numbers = {"Before": "General", "After": "General", "Change": "General", "Change %": PERCENT}
    return Table("Changes", {"Scenario": TEXT, "What": TEXT, "Item": TEXT, **numbers}, rows)


def edits_in_words(run: Run) -> str | None:
    """Name the first few inputs that differ from the last solve's."""
    edits = [row for row in changes_table(run).rows if str(row[1]).startswith("Input ")]
    texts = dict.fromkeys(
        f"{item} was {str(what).removeprefix('Input ')}"
        if old is None or new is None
        else f"{item} went from {_shown(old)} to {_shown(new)}"
        for _, what, item, old, new, *_ in edits
    )
    if not texts:
        return None
    named = list(texts)[:_MOST_NAMED_EDITS]
    if more := len(texts) - len(named):
        named.append(counted(more, "more edit"))
    return f"Since the last solve: {'; '.join(named)}."


def _shown(value: Content) -> str:
    return f"{value:,.10g}" if isinstance(value, int | float) else f"'{value}'"


def _edits(before: Inputs, now: Inputs) -> Rows:
    before = {**_IMPLIED, **before}
    for where in {**now, **before}:
        if where == _MONEY and not (where in before and where in now):
            continue  # naming it changes no cost, and older memories lack it
        if (old := before.get(where)) != (new := now.get(where)):
            sheet, row, column = where
            verb = "added" if old is None else "removed" if new is None else "edited"
            yield _row(f"Input {verb}", f"{sheet}: {row}" + f", {column}" * bool(column), old, new)


def _results(outcome: Outcome, before: Previous | None) -> Rows:
    final = outcome.final
    yield _row("Cost", "Total", before.total if before else None, final.total if final else None)
    if not before or not final:
        return
    ahead, was_ahead = outcome.foresight, before.foresight
    if ahead and was_ahead and ahead.steps == was_ahead.steps and ahead.steps[0] == outcome.name:
        item = f"Present value of the steps up to '{ahead.steps[-1]}'"
        yield _row("Cost", item, was_ahead.present_value, ahead.present_value)
    repriced = outcome.old_design_cost
    if (
        repriced is not None
        and max(abs(repriced - before.total), repriced - final.total) > 1e-9 * repriced
    ):
        yield _row("Cost", "The old design at the new prices", before.total, repriced)
        yield _row("Cost", "What redesigning is worth", repriced, final.total)

    old = {_identity(ring): ring for ring in before.design.rings}
    new = {_identity(ring): ring for ring in final.design.rings}
    for identity, ring in {**old, **new}.items():
        was = before.capacities[ring.name] if identity in old else None
        now = final.bill.rings[ring.name].capacity if identity in new else None
        if was is None or now is None or round(was - now, 6):
            verb = "added" if was is None else "dropped" if now is None else "resized"
            yield _row(f"{'System' if ring.system else 'Ring'} {verb}", _described(ring), was, now)

    rings = {ring.name for ring in before.design.rings}
    old_lines = {name: size for name, size in before.capacities.items() if name not in rings}
    new_lines = _line_capacities(final.bill)
    for name in {**old_lines, **new_lines} if old_lines else ():
        was, now = old_lines.get(name), new_lines.get(name)
        if change := round((now or 0) - (was or 0), 6):
            yield _row(f"System {'added' if change > 0 else 'dropped'}", name, was, now)


def _identity(ring: Ring) -> Hashable:
    return ring.name, frozenset(ring.links), ring.system, frozenset(dict(ring.equipped))


def _described(ring: Ring) -> str:
    """The sites that a system only passes are in brackets."""
    if not ring.system:
        return f"{ring.name}: {', '.join(ring.nodes)}"
    equipped = dict(ring.equipped)
    sites = (site if site in equipped else f"({site})" for site in ring.nodes)
    return f"{ring.name}, {ring.system}: {', '.join(sites)}"


def _line_capacities(bill: Bill) -> dict[str, float]:
    """The capacity of each kind of line on each link, and of the switches at each site."""
    capacities: dict[str, float] = defaultdict(int)
    for placed in bill.systems:
        if placed.name not in bill.rings:
            where = f"on {placed.links[0]}" if placed.links else f"at {placed.sites[0]}"
            capacities[f"{placed.system.name} {where}"] += placed.count * placed.system.capacity
    return dict(capacities)


def _row(what: str, item: str, old: str | float | None, new: str | float | None) -> list[Content]:
    if isinstance(old, int | float) and isinstance(new, int | float):
        change = float(f"{new:.12g}") - float(f"{old:.12g}")
        return [what, item, old, new, float(f"{change:.10g}"), change / old if old else None]
    return [what, item, old, new, None, None]
