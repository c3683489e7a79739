"""The JSON result."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ringplan.model.bill import Bill, Cost
from ringplan.model.break_even import BreakEven
from ringplan.model.circuits import Terms
from ringplan.model.design import Route
from ringplan.model.failures import Impact
from ringplan.model.outcome import Outcome
from ringplan.model.plan import Plan
from ringplan.model.problems import Problem
from ringplan.model.service import Service
from ringplan.model.systems import Placement
from ringplan.sheets.report.account import account_as_json
from ringplan.sheets.report.circuits import Names, losses
from ringplan.sheets.report.looking_ahead import Comparison, comparisons_of, present_value
from ringplan.sheets.report.orders import orders_of, unused_of
from ringplan.sheets.report.run import Run

JSON_FORMAT = 1

Json = dict[str, Any]


def run_as_json(run: Run) -> Json:
    together = {name: each for each in comparisons_of(run) for name in each.steps}
    return {
        "format": JSON_FORMAT,
        "rounding": str(run.plan.settings.rounding),
        "effort": run.plan.settings.effort,
        "seed": run.plan.settings.seed,
        "discount_rate": run.plan.settings.discount_rate,
        "scenarios": [_scenario(run.plan, each, together.get(each.name)) for each in run.outcomes],
        "break_even": [_break_even(each) for each in run.break_even],
        "problems": _problems(run.notices),
        "read": account_as_json(run.plan),
    }


def refusal_as_json(problems: Iterable[Problem]) -> Json:
    return {
        "format": JSON_FORMAT,
        "scenarios": [],
        "break_even": [],
        "problems": _problems(problems),
        "read": None,
    }


def _break_even(even: BreakEven) -> Json:
    return {
        "ring": even.ring,
        "mesh": even.mesh,
        "estimate": even.estimate,
        "lp_factor": even.lp_factor,
        "design_factor": even.design_factor,
        "verdict": str(even.verdict),
        "costs": [{"factor": factor, **_cost(cost)} for factor, cost in even.costs],
    }


def _problems(problems: Iterable[Problem]) -> list[Json]:
    return [
        {"severity": problem.severity, **asdict(problem.place), "message": problem.message}
        for problem in problems
    ]


def _together(comparison: Comparison) -> Json:
    stepwise = comparison.stepwise
    return {
        "steps": list(comparison.steps),
        "present_value": comparison.ahead.present_value,
        "stepwise_spends": list(stepwise.by_step) if stepwise else None,
        "stepwise_present_value": stepwise.present_value if stepwise else None,
    }


def _scenario(plan: Plan, outcome: Outcome, together: Comparison | None) -> Json:
    lp = None if outcome.foresight else outcome.lp
    result: Json = {
        "name": outcome.name,
        "architecture": str(outcome.instance.scenario.architecture),
        "survive": "nodes" if outcome.instance.scenario.survives_sites else "links",
        "builds_on": outcome.instance.scenario.builds_on or None,
        "plans_for": outcome.instance.scenario.plans_for or None,
        "year": plan.year_of(outcome.instance.scenario),
        "present_value": present_value(plan, outcome),
        "together": _together(together) if together else None,
        "status": str(outcome.status),
        "no_design_reason": str(outcome.reason) if outcome.reason else None,
        "lp_cost": lp.total if lp else None,
        "lp_cost_split": _cost(lp.bill.cost) if lp else None,
        "lower_bound": outcome.lower_bound,
        "bound_on": "present value of the steps together" if outcome.foresight else "total",
        "lp_bound": outcome.lp_bound if lp else None,
        "gap": outcome.gap,
        "lp_seconds": outcome.lp_seconds,
        "up_cost": outcome.up_cost,
        "old_design_cost": outcome.old_design_cost,
        "taken_from": outcome.taken_from or None,
        "cut_short": outcome.cut_short,
        "seconds": outcome.seconds,
        "problems": _problems(outcome.problems),
        "cost": None,
        **{
            part: []
            for part in (
                "systems",
                "rings",
                "links",
                "nodes",
                "routes",
                "restoration",
                "protection",
                "demands",
                "failures",
                "orders",
                "unused",
            )
        },
    }
    if not outcome.final:
        return result
    design, bill = outcome.final.design, outcome.final.bill
    placed = {each.name: each for each in bill.systems}
    lost, names = losses(outcome), Names(outcome)
    on_links = bill.systems_on_links()
    return result | {
        "systems": [_system(each) for each in bill.systems],
        "cost": _cost(bill.cost),
        "rings": [
            {
                "name": ring.name,
                "nodes": list(ring.nodes),
                "links": list(ring.links),
                **asdict(bill.rings[ring.name]),
                **(_ring_system(placed[ring.name]) if ring.system else {}),
            }
            for ring in design.rings
        ],
        "links": [
            {"name": link.name, "from": link.start, "to": link.end, **asdict(bill.links[link.name])}
            | ({"systems": dict(on_links[link.name])} if outcome.instance.systems else {})
            for link in outcome.instance.links
        ],
        "nodes": [{"name": name, **own} for name, own in _at_sites(bill).items()],
        "orders": [
            {
                "site": each.site or None,
                "link": each.link or None,
                "item": each.item,
                "quantity": each.quantity,
                "cost": each.cost,
                "name": each.placed.name,
            }
            for each in orders_of(outcome)
        ],
        "unused": [
            {
                "name": each.placed.name,
                "site": each.site or None,
                "node": each.is_node,
                "cards": each.cards,
                "rate_cards": dict(each.rate_cards),
            }
            for each in unused_of(outcome)
        ],
        "routes": [_route(names.of(route), route) for route in design.routes],
        "demands": [
            {
                "from": demand.start,
                "to": demand.end,
                "volume": demand.volume,
                **_terms(demand.name, demand.terms),
                "cost": cost,
                "unprotected": lost.get(demand.key, []),
                **_service(service),
            }
            for demand, cost, service in itertools.zip_longest(
                outcome.instance.demands, outcome.demand_costs, outcome.service
            )
        ],
        "protection": [_route(names.of_protection(path), path) for path in design.protection],
        "failures": [_failure(each) for each in outcome.impacts],
        "restoration": [
            {
                "failed": list(failure.failed),
                "node": failure.site or None,
                "routes": [_route(names.of(route), route) for route in failure.routes],
            }
            for failure in design.restoration
        ],
    }


def _terms(name: str, terms: Terms) -> Json:
    return {
        "name": name,
        "rate": terms.rate.name if terms.rate else None,
        "size": terms.size,
        "protected": terms.is_protected,
        "max_delay_ms": terms.max_delay,
    }


def _service(service: Service | None) -> Json:
    return {
        "length_km": service and service.km,
        "delay_ms": service and service.delay_ms,
        "worst_delay_ms": service and service.worst_delay_ms,
        "downtime_minutes": service and service.downtime_minutes,
        "availability": service and service.availability,
    }


def _at_sites(bill: Bill) -> dict[str, dict[str, float]]:
    """Several systems' nodes or cards at one site add up, and the old count with the new."""
    summed: dict[str, dict[str, float]] = {site: defaultdict(int) for site in bill.sites}
    for site, quantities in bill.sites.items():
        for equipment, quantity in quantities.items():
            summed[site][equipment.key] += quantity
    for placed in bill.systems:
        for site, nodes, cards in zip(
            placed.sites, placed.old_nodes, placed.old_cards, strict=False
        ):
            summed[site][placed.system.node.key] += nodes
            summed[site][placed.system.card.key] += cards
        for _, counts in placed.old_rate_cards:
            for site, cards in zip(placed.sites, counts, strict=True):
                summed[site][placed.system.card.key] += cards
    return summed


def _ring_system(placed: Placement) -> Json:
    at_sites = zip(placed.sites, placed.nodes, placed.cards, strict=True)
    cards = {site: cards for site, nodes, cards in at_sites if nodes}
    named = {site: placed.rate_cards_at(at) for at, site in enumerate(placed.sites)}
    return {
        "system": placed.system.name,
        "count": placed.count,
        "cards": cards,
        "rate_cards": {site: counts for site, counts in named.items() if counts},
        "installed": placed.is_old,
    }


def _system(placed: Placement) -> Json:
    where = {"nodes": list(placed.sites), "links": list(placed.links)}
    return {"name": placed.name, "kind": str(placed.system.kind), **where, **_ring_system(placed)}


def _cost(cost: Cost) -> Json:
    return {**asdict(cost), "total": cost.total}


def _route(name: str, route: Route) -> Json:
    result: Json = {
        "from": route.nodes[0],
        "to": route.nodes[-1],
        "volume": route.volume,
        **_terms(name, route.terms),
        "nodes": list(route.nodes),
        "links": list(route.links),
    }
    if route.legs:
        result["legs"] = [
            {
                "ring": leg.ring or None,
                "nodes": list(leg.nodes),
                "links": list(leg.links),
                "slots": leg.slots and list(leg.slots),
                "span": list(leg.span or leg.nodes),
                "span_links": list(leg.occupied),
                "ports": list(leg.ports),
            }
            for leg in route.legs
        ]
    return result


def _failure(impact: Impact) -> dict[str, Any]:
    keys = ("kind", "name", "hit", "lost", "ends", "restored")
    return {key: getattr(impact, key) for key in keys}
