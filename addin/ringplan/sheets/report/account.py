"""What was read, in a few lines that a planner can hold against their own totals."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ringplan.model.account import SheetRead
from ringplan.model.circuits import Card, Rate
from ringplan.model.network import Demand, Link
from ringplan.model.plan import Plan
from ringplan.model.problems import listing
from ringplan.model.systems import Kind, Placement, System
from ringplan.sheets.report.looking_ahead import has_years
from ringplan.sheets.report.money import SIGNS
from ringplan.sheets.report.prices import systems_by_card
from ringplan.sheets.report.wording import counted, per_cent

_MOST_OF_A_KIND = 12


def account_lines(plan: Plan) -> list[str]:
    """Describe the sheets and columns used, the network's totals, and every conversion."""
    account, facts = plan.account, account_as_json(plan)
    empty = [each for each in account.sheets if not each.rows and not each.rows_passed_over]
    lines = [_sheet_line(sheet) for sheet in account.sheets if sheet not in empty]
    if empty:
        lines.append(f"Empty: {listing(each.name for each in empty)}.")
    if account.left_alone:
        lines.append(f"Sheets left alone: {listing(account.left_alone, 12)}.")
    line = f"{counted(len(plan.nodes), 'site')} and {counted(len(plan.links), 'link')}"
    if (unmeasured := facts["spans_without_length"]) < len(plan.links):
        line += f", {_number(facts['total_km'])} km in all"
        line += f" without the {unmeasured:,} of unknown length" * bool(unmeasured)
    if len({link.cost for link in plan.links}) == 1:
        line += f". Each link costs {_number(plan.links[0].cost)}"
    elif plan.links:
        cheapest, dearest = (
            f"{_number(link['cost'])} ({link['name']})"
            for link in (facts["cheapest_link"], facts["dearest_link"])
        )
        line += f". Link costs run from {cheapest} to {dearest}"
    lines.append(f"{line}." + f" Money is in {account.money}." * bool(account.money))
    for heading, demands in plan.all_volumes().items():
        if largest := max(demands, key=lambda demand: demand.volume, default=None):
            total = plan.traffic_unit.amount(sum(demand.volume for demand in demands))
            lines.append(
                f"{heading}: " * bool(heading) + f"{counted(len(demands), 'demand')}, {total} in "
                f"all. The largest is {largest.volume:,} ({largest.name})."
                + _terms_sentences(demands)
            )
    lines += facts["rates"]
    lines += _first(facts["products"], "products")
    lines += _first(facts["cards"], "cards")
    lines += _first(facts["installed"], "installed systems")
    lines += _first(facts["years"], "sentences on years")
    if routes := plan.in_service.routes:
        total = plan.traffic_unit.amount(facts["volume_in_service"])
        served = counted(len({route.key for route in routes}), "demand")
        lines.append(f"In service: {total} of {served}, on {counted(len(routes), 'route')}.")
    return lines + _first(facts["units"], "conversions")


def _terms_sentences(demands: Sequence[Demand]) -> str:
    """Count the circuits of each rate, and the demands with each rule."""
    circuits = Counter[Rate]()
    for demand in demands:
        if rate := demand.terms.rate:
            circuits[rate] += demand.volume // rate.size
    text = ""
    if circuits:
        counts = (f"{circuits[rate]:,} × {rate.name}" for rate in sorted(circuits))
        text += f" Circuits: {listing(counts, 12)}."
    if bare := [each.name for each in demands if not each.terms.is_protected]:
        text += f" Not protected: {listing(bare, 4)}."
    if limited := [each for each in demands if each.terms.max_delay is not None]:
        limits = (f"{each.terms.max_delay:g} ms ({each.name})" for each in limited)
        text += f" Max delay: {listing(limits, 4)}."
    return text


def _first(sentences: list[str], things: str) -> list[str]:
    if (more := len(sentences) - _MOST_OF_A_KIND) > 1:
        return [*sentences[:_MOST_OF_A_KIND], f"{more:,} more {things} are in the JSON result."]
    return sentences


def account_as_json(plan: Plan) -> dict[str, Any]:
    """Give the same account to programs."""
    account = plan.account
    lengths = [link.length for link in plan.links if link.length is not None]
    largest = max(plan.demands, key=lambda demand: demand.volume, default=None)
    return {
        "sheets": [
            asdict(sheet)
            | {
                "columns": [asdict(column) for column in sheet.columns],
                "columns_not_read": list(sheet.columns_not_read),
            }
            for sheet in account.sheets
        ],
        "sheets_left_alone": list(account.left_alone),
        "nodes": len(plan.nodes),
        "spans": len(plan.links),
        "total_km": math.fsum(lengths),
        "spans_without_length": len(plan.links) - len(lengths),
        "cheapest_link": _link(min(plan.links, key=lambda link: link.cost, default=None)),
        "dearest_link": _link(max(plan.links, key=lambda link: link.cost, default=None)),
        "money": account.money or None,
        "demands": len(plan.demands),
        "traffic_unit": plan.traffic_unit.name,
        "total_volume": sum(demand.volume for demand in plan.demands),
        "volume_columns": {
            heading: sum(demand.volume for demand in own) for heading, own in plan.forecasts.items()
        },
        "largest_demand": largest
        and {"from": largest.start, "to": largest.end, "volume": largest.volume},
        "products": [_product_line(system, plan) for system in plan.systems],
        "rates": _rate_lines(plan),
        "cards": [_card_line(*each, plan) for each in systems_by_card(plan.systems).items()],
        "installed": [_installed_line(placed) for placed in plan.installed],
        "years": _year_lines(plan),
        "volume_in_service": sum(route.volume for route in plan.in_service.routes),
        "units": list(account.units),
    }


def _year_lines(plan: Plan) -> list[str]:
    """Say when each step is bought, with the blanks filled in, and which are designed together."""
    if not has_years(plan):
        return []
    lines = [f"The discount rate is {per_cent(plan.settings.discount_rate)} a year."]
    bases = {each.builds_on for each in plan.scenarios}
    for scenario in plan.scenarios:
        chain, together = plan.chain_to(scenario), plan.designed_with(scenario)
        if len(chain) > 1 and scenario.name not in bases:
            years = (f"'{each.name}' in year {plan.year_of(each):g}" for each in chain)
            lines.append(f"Bought: {listing(years, 20)}.")
        if len(together) > 1 and together[0] is scenario:
            lines.append(f"Designed together: {listing((repr(e.name) for e in together), 20)}.")
    return lines


def _product_line(system: System, plan: Plan) -> str:
    """Say what a row of Systems means, with its blanks filled in."""
    amount = plan.traffic_unit.amount
    carries, node = {
        Kind.SHARED_RING: ("carries {} on each link", "a node"),
        Kind.DEDICATED_RING: ("carries {} in all", "a node"),
        Kind.LINE: ("carries {}", "an end"),
        Kind.SWITCH: ("switches {}", "a switch"),
    }[system.kind]
    parts = [carries.format(amount(system.slots)), f"{_money(system.node_price, plan)} {node}"]
    if system.kind is not Kind.LINE:
        limit = f"at most {system.max_cards:,}" if system.max_cards else "with no limit"
        price = _money(system.card_price, plan)
        card = f"{price} for a card of {amount(system.card_ports)}"
        if system.rate_cards:
            card = f"{card}, and those on Cards" if system.card_price else "the cards on Cards"
        parts.append(f"{card}, {limit}")
    if system.kind is not Kind.SWITCH:
        times = "once" if system.link_factor == 1 else f"{system.link_factor:,.10g} times"
        parts.append(f"pays each link's Cost {times}")
    line = f"{system.name}: {'; '.join(parts)}."
    if not system.kind.is_ring:
        return line
    reach = "a node at every site"
    if system.reach is not None:
        reach = f"a reach of {_number(system.reach)} km"
    interchange = "slot interchange" if system.slot_interchange else "no slot interchange"
    return f"{line} It has at most {system.max_nodes} nodes, {reach} and {interchange}."


def _rate_lines(plan: Plan) -> list[str]:
    rates = {each.terms.rate for own in plan.all_volumes().values() for each in own}
    return [
        f"One {rate.name} takes {plan.traffic_unit.amount(rate.size)}"
        + (", in neighbouring slots." if rate.is_contiguous else ".")
        for rate in sorted(filter(None, rates))
    ]


def _card_line(card: Card, systems: Sequence[str], plan: Plan) -> str:
    return (
        f"{card.name}: {_money(card.price, plan)} for {card.ports:,} × {card.rate.name}. "
        f"It fits {listing(systems)}."
    )


def _installed_line(placed: Placement) -> str:
    stops = []
    for at, site in enumerate(placed.sites):
        kinds = [f"{count:,g} × {name}" for name, count in placed.rate_cards_at(at).items()]
        if placed.cards[at] or not kinds:
            kinds.insert(0, counted(int(placed.cards[at]), "card"))
        held = ", ".join(kinds) if placed.nodes[at] else "no node"
        stops.append(site if placed.system.kind is Kind.LINE else f"{site} ({held})")
    if placed.is_ring:
        where = f"round {', '.join(stops)}"
    else:
        where = f"between {' and '.join(stops)}" if placed.links else f"at {stops[0]}"
    return f"{placed.name} is installed: one {placed.system.name} {where}."


def _money(amount: float, plan: Plan) -> str:
    """Any other unit of money is named once, with the links."""
    return f"{SIGNS.get(plan.account.money, '')}{amount:,.10g}"


def _link(link: Link | None) -> dict[str, Any] | None:
    return {"name": link.name, "cost": link.cost} if link else None


def _sheet_line(sheet: SheetRead) -> str:
    name = sheet.name if sheet.name == sheet.read_as else f"{sheet.name} (as {sheet.read_as})"
    columns = (
        each.read_as
        if each.heading.casefold() == each.read_as.casefold()
        else f"{each.heading or f'column {each.column}'} as {each.read_as}"
        for each in sheet.columns
        if not each.is_blank
    )
    line = f"{name}: {counted(sheet.rows, 'row')} of {listing(columns, 14)}."
    if sheet.is_matrix:
        line = f"{name}: a matrix with {counted(sheet.rows, 'number')}."
    if sheet.rows_passed_over:
        line += f" Passed over: {counted(sheet.rows_passed_over, 'row')}."
    if sheet.columns_not_read:
        line += f" Not read: {listing(sheet.columns_not_read)}."
    return line


def _number(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if value >= 1000 else f"{value:.5g}"
