"""Every option together, on tiny networks: each claim is checked against an exact program.

Set RINGPLAN_SEEDS to a range such as 1000-3000 to look further.
"""

import copy
import itertools
import math
import os
import random
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from drawn import (
    drawn_plan,
    edited,
    edited_with_systems,
    grown,
    in_two_steps,
    repriced,
    surviving_sites,
    with_a_cut_site,
    with_every_architecture,
    with_new_links,
    with_old_switches,
    with_systems,
    with_zeros,
)
from exact import optimum
from exact_systems import copies_tried, systems_optimum
from failure_states import enumerated_downtimes
from ringplan.audit import audit
from ringplan.job import Job, Request
from ringplan.sheets.report.as_json import run_as_json
from ringplan.sheets.report.orders import orders_of
from ringplan.study.crew import Crew
from small_plans import remembered
from summary_claims import check_summary
from support import THOROUGH, hurry, pasted, with_cell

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
    for each in outcome.impacts if outcome.instance.scenario.survives_sites else ():
        assert not each.lost or each.kind != "node" or each.name in outcome.instance.cut_sites
    if outcome.service:
        downtimes = [each.downtime_minutes for each in outcome.service]
        assert downtimes == pytest.approx(enumerated_downtimes(outcome), rel=1e-5)
    check_that_the_shorter_way_works(outcome)


def check_that_the_shorter_way_works(outcome):
    """Where both ways are paid for anyway, no demand's worst route is longer than its other way."""
    instance, design = outcome.instance, outcome.final.design
    if not outcome.service or instance.base.circuits.routes or instance.scenario.prerouted:
        return
    for route in design.routes:
        others = [each for each in design.protection if {*each.ends} == {*route.ends}]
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


@pytest.mark.parametrize("seed", without_slow_proofs(SEEDS, 15, 23))
def test_claims_hold_when_solved_stopped_and_solved_again(monkeypatch, seed):
    hurry(monkeypatch)
    draw = random.Random(seed)
    sheets = drawn_plan(draw)
    plan = plan_of(sheets)
    first, best = solve(plan), exact(plan)
    check_claims(first, best)
    if total(first) and not plan.scenarios[0].max_rings:
        lp = optimum(plan, plan.scenarios[0], whole=False)
        assert first.outcomes[0].lp.total == pytest.approx(lp, rel=1e-6)

    check_stopped_and_solved_again(first, best, edited(sheets, draw), draw)


@pytest.mark.parametrize("seed", without_slow_proofs(SEEDS[: len(SEEDS) // 4], 0, 9))
def test_claims_hold_with_systems(monkeypatch, seed):
    hurry(monkeypatch)
    draw = random.Random(seed)
    sheets = with_systems(drawn_plan(draw, most_sites=4), draw)
    plan = plan_of(sheets)
    first, best = solve(plan), exact(plan)
    check_claims(first, best)
    check_stopped_and_solved_again(first, best, edited_with_systems(sheets, draw), draw)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_claims_hold_where_sites_must_be_survived(monkeypatch, seed):
    hurry(monkeypatch)
    draw = random.Random(seed)
    has_systems = seed % 2
    sheets = drawn_plan(draw, most_sites=4 if has_systems else 5)
    sheets = with_a_cut_site(sheets, draw) if draw.random() < 0.25 else sheets
    sheets = surviving_sites(with_systems(sheets, draw) if has_systems else sheets, draw)
    plan = plan_of(sheets)
    first, best = solve(plan), exact(plan)
    check_claims(first, best)
    if total(first) and not has_systems:
        lp = optimum(plan, plan.scenarios[0], whole=False)
        assert first.outcomes[0].lp.total == pytest.approx(lp, rel=1e-6)

    sheets = (edited_with_systems if has_systems else edited)(sheets, draw)
    if draw.random() < 0.3:
        with_cell(sheets, "Scenarios", 2, "Survive", None)
    else:
        surviving_sites(sheets, draw)
    check_stopped_and_solved_again(first, best, sheets, draw)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_claims_hold_when_building_on_something(monkeypatch, seed):
    hurry(monkeypatch)
    draw, before = random.Random(seed), None
    while not before or not before.final:
        first = with_cell(
            with_systems(drawn_plan(draw, most_sites=4), draw), "Settings", 3, "Value", "up"
        )
        first = surviving_sites(first, draw) if draw.random() < 0.3 else first
        (before,) = solve(plan_of(first)).outcomes
    on_it = with_cell(pasted(first, before), "Scenarios", 2, "Builds on", "installed")
    assert total(solve(plan_of(on_it))) == 0

    sheets = in_two_steps(first, grown(first, draw)) if seed % 2 else grown(on_it, draw)
    roundings = ["up", "optimised", "optimised", *["none"] * (seed % 2 == 0)]
    plan = plan_of(with_cell(sheets, "Settings", 3, "Value", draw.choice(roundings)))
    run = solve(plan)
    base = run.outcomes[-1].instance.base
    best = exact_in(run, -1)
    check_claims(run, best)
    stopped = solve(plan, looks=draw.choice([1, 3, 8, 21, 55]))
    if not seed % 2:
        check_claims(stopped, best, hurried=True)
    for earlier in (run, stopped):
        again = solve(replace(plan, history=remembered(earlier)))
        if again.outcomes[-1].instance.base == base:
            check_claims(again, best)
    assert (total(solve(replace(plan, history=remembered(run)))) or 0) == pytest.approx(
        total(run) or 0
    )


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_claims_hold_with_zero_prices_and_lengths(monkeypatch, seed):
    hurry(monkeypatch)
    draw = random.Random(seed)
    sheets = drawn_plan(draw, most_sites=4)
    sheets = with_zeros(with_systems(sheets, draw) if seed % 3 else sheets, draw)
    plan = plan_of(sheets)
    first = solve(plan)
    check_claims(first, exact(plan))
    (outcome,) = first.outcomes
    if outcome.final and outcome.final.bill.systems and outcome.final.bill.whole:
        on_it = with_cell(pasted(sheets, outcome), "Scenarios", 2, "Builds on", "installed")
        assert orders_of(solve(plan_of(on_it)).outcomes[0]) == []
        run = solve(plan_of(grown(on_it, draw)))
        check_claims(run, exact_in(run, 0))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_claims_hold_with_old_and_new_switches(monkeypatch, seed):
    hurry(monkeypatch)
    draw = random.Random(seed)
    sheets = with_old_switches(with_systems(drawn_plan(draw, most_sites=4), draw), draw)
    if sheets["Settings"][2][1] != "none" and seed % 2:
        sheets = in_two_steps(sheets, grown(sheets, draw))
    check_every_scenario(solve(plan_of(sheets)))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 6])
def test_claims_hold_when_a_step_allows_more_links(monkeypatch, seed):
    hurry(monkeypatch)
    draw, before = random.Random(seed), None
    while not before or not before.final:
        early = with_systems(drawn_plan(draw, most_sites=4), draw)
        with_cell(early, "Settings", 3, "Value", draw.choice(["up", "optimised"]))
        late = with_cell(with_new_links(copy.deepcopy(early), draw), "Scenarios", 2, "Links", None)
        (before,) = solve(plan_of(late)).outcomes
    with_cell(early, "Scenarios", 2, "Links", "old")
    with_cell(early, "Scenarios", 2, "Builds on", "installed")
    check_every_scenario(solve(plan_of(in_two_steps(early, pasted(late, before)))))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 8])
def test_claims_hold_for_several_architectures_solved_twice(monkeypatch, seed):
    hurry(monkeypatch)
    draw = random.Random(seed)
    sheets = with_systems(drawn_plan(draw, most_sites=4), draw)
    with_cell(sheets, "Settings", 3, "Value", draw.choice(["up", "optimised"]))
    sheets = with_old_switches(sheets, draw) if seed % 2 else sheets
    sheets = with_every_architecture(with_zeros(sheets, draw) if seed % 3 == 0 else sheets, draw)
    first = solve(plan_of(sheets))
    check_summary(first)

    plan = plan_of(repriced(sheets, draw))
    second = solve(replace(plan, history=remembered(first)))
    check_every_scenario(second)
    for again, fresh in zip(second.outcomes, solve(plan).outcomes, strict=True):
        if fresh.final and again.instance.base == fresh.instance.base:
            assert again.final.total <= fresh.final.total * CLOSE


def check_stopped_and_solved_again(first, best, edited_sheets, draw):
    stopped = solve(first.plan, looks=draw.choice([1, 2, 3, 5, 8, 13, 21, 55]))
    check_claims(stopped, best, hurried=True)
    assert stopped.outcomes[0].cut_short or total(stopped) == total(first)

    plan = plan_of(edited_sheets)
    second = solve(replace(plan, history=remembered(draw.choice([first, first, stopped]))))
    check_claims(second, exact(plan))
    assert (total(second) or 0) <= (total(solve(plan)) or 0) * CLOSE
