"""Check each claim of a solve against an exact program.

Set RINGPLAN_SEEDS to a range such as 1000-3000 to look further.
"""

import itertools
import math
import os
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from exact import optimum
from exact_systems import copies_tried, systems_optimum
from failure_states import enumerated_downtimes, enumerated_losses
from ringplan.audit import audit
from ringplan.job import Job, Request
from ringplan.sheets.report.as_json import run_as_json
from ringplan.study.crew import Crew
from small_plans import remembered
from summary_claims import check_summary
from support import THOROUGH

CHOSEN = os.environ.get("RINGPLAN_SEEDS", "0-80" if THOROUGH else "")
SEEDS = range(*map(int, (CHOSEN or "0-48").split("-")))
CLOSE = 1 + 2e-6


def without_slow_proofs(seeds, *slow):
    """On a few seeds the exact program takes as long as all the others together."""
    return [seed for seed in seeds if CHOSEN or seed not in slow]


def solve(plan, looks=None):
    """With ``looks``, Stop is pressed once the solver has asked that often."""
    asked = itertools.count()
    crew = Crew(None, lambda: next(asked) >= looks if looks else False)
    return Job(plan, Request(time_limit=600), crew).finish()


def check_claims(run, best, *, hurried=False, number=-1):
    """Of the last scenario, unless another's ``number`` is given."""
    outcome, result = run.outcomes[number], run_as_json(run)["scenarios"][number]
    if outcome is run.outcomes[-1]:
        check_summary(run)
    if not outcome.final:
        assert outcome.problems
        allowed = ["stopped"] * hurried + ["proved impossible"] * (best is None)
        allowed += ["nothing to build on"] * any(not each.final for each in run.outcomes[:number])
        allowed += ["options conflict"] * bool(outcome.instance.base.systems)
        has_rules = outcome.instance.has_terms or outcome.instance.scenario.max_fill < 1
        allowed += ["options conflict"] * (has_rules and best is None)
        assert result["no_design_reason"] in allowed, outcome.problems
        return
    assert result["no_design_reason"] is None
    assert audit(outcome.instance, outcome.final.design, outcome.final.bill) == []
    if is_in_the_exact_program(outcome):
        assert best <= outcome.final.total * CLOSE + 1e-9
    if best is not None:
        assert outcome.lower_bound <= best * CLOSE + 1e-9
        assert outcome.status != "optimal" or outcome.final.total <= best * CLOSE + 1e-9
    assert hurried or not outcome.cut_short
    assert sum(outcome.demand_costs) == pytest.approx(outcome.final.total)
    if outcome.instance.systems:
        assert sum(each["cost"] for each in result["orders"]) == pytest.approx(outcome.final.total)
    check_what_failures_lose(outcome, result)
    if outcome.service:
        downtimes = [each.downtime_minutes for each in outcome.service]
        assert downtimes == pytest.approx(enumerated_downtimes(outcome), rel=1e-5)
    check_that_the_shorter_way_works(outcome)


def check_what_failures_lose(outcome, result):
    instance, losses = outcome.instance, enumerated_losses(outcome)
    survived_ducts = {duct for link in instance.links for duct in link.ducts}  # but for spurs
    for demand, row in zip(instance.demands, result["demands"], strict=True):
        fatal = {name for (_, name), lost in losses.items() if lost[demand.key]}
        listed = {*row["unprotected"]} - {*instance.nodes}
        assert listed == fatal - survived_ducts
    bare = [route for route in outcome.final.design.routes if not route.terms.is_protected]
    for each in outcome.impacts:
        if each.kind != "node":
            assert each.lost == pytest.approx(losses[each.kind, each.name].total(), abs=1e-6)
        elif instance.scenario.survives_sites and each.name not in instance.cut_sites:
            passing = sum(route.volume for route in bare if each.name in route.nodes[1:-1])
            assert each.lost <= passing * CLOSE
            assert instance.scenario.architecture == "ring" or each.lost == pytest.approx(passing)


def check_that_the_shorter_way_works(outcome):
    """Where both ways are paid for anyway, no demand's worst route is longer than its other way."""
    instance, design = outcome.instance, outcome.final.design
    if not outcome.service or instance.base.circuits.routes or instance.scenario.prerouted:
        return
    for route in (each for each in design.routes if each.terms.is_protected):
        others = [each for each in design.protection if each.key == route.key]
        if others and not instance.spurs:
            longest = max(instance.length_of(each.links) for each in others)
            assert instance.length_of(route.links) <= longest * CLOSE
        if len(route.legs) == 1 and route.legs[0].ring in outcome.final.bill.dedicated_rings:
            (ring,) = (each for each in design.rings if each.name == route.legs[0].ring)
            assert 2 * instance.length_of(route.links) <= instance.length_of(ring.links) * CLOSE


def check_every_scenario(run):
    for number in range(len(run.outcomes)):
        check_claims(run, exact_in(run, number), number=number)


def exact_in(run, number):
    """What is there comes from Installed and the earlier steps' bills, not from the instance."""
    plan, outcome = run.plan, run.outcomes[number]
    *earlier, scenario = chain = plan.chain_to(plan.scenarios[number])
    there = {each.name: each for each in plan.installed if chain[0].builds_on}
    for step in earlier:
        (final,) = (each.final for each in run.outcomes if each.name == step.name)
        if not final:
            return None
        there |= {each.name: each for each in final.bill.systems}
    products = {each.name: each for each in plan.systems}
    old = [replace(each, system=products[each.system.name]) for each in there.values()]
    return systems_optimum(plan, scenario, old=old, kept=outcome.instance.base.circuits)


def is_in_the_exact_program(outcome):
    bill = outcome.final.bill
    new = (each for each in bill.systems if each.links and not each.is_old)
    copies = Counter((each.system, frozenset(each.links)) for each in new)
    scenario = outcome.instance.scenario
    most = copies_tried(scenario) if scenario.architecture == "ring" else math.inf
    return not bill.systems or (bill.whole and max(copies.values(), default=0) <= most)


def exact(plan):
    if plan.scenarios[0].systems:
        return systems_optimum(plan, plan.scenarios[0])
    return optimum(plan, plan.scenarios[0], whole=plan.settings.rounding != "none")


def total(run):
    return run.outcomes[-1].final and run.outcomes[-1].final.total


def check_stopped_and_solved_again(first, best, edited_sheets, draw):
    stopped = solve(first.plan, looks=draw.choice([1, 2, 3, 5, 8, 13, 21, 55]))
    check_claims(stopped, best, hurried=True)
    assert stopped.outcomes[0].cut_short or total(stopped) == total(first)

    plan = plan_of(edited_sheets)
    second = solve(replace(plan, history=remembered(draw.choice([first, first, stopped]))))
    check_claims(second, exact(plan))
    assert (total(second) or 0) <= (total(solve(plan)) or 0) * CLOSE


def check_second_solve(plan, first):
    """Every claim holds after the ``first`` run, and no design is dearer than from nothing."""
    second = solve(replace(plan, history=remembered(first)))
    check_every_scenario(second)
    for again, fresh in zip(second.outcomes, solve(plan).outcomes, strict=True):
        if fresh.final and again.instance.base == fresh.instance.base:
            assert again.final.total <= fresh.final.total * CLOSE
