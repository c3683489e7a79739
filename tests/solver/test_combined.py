"""Every option together, on tiny networks: each claim is checked against an exact program."""

import copy
import random
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from claims import (
    SEEDS,
    check_claims,
    check_every_scenario,
    check_second_solve,
    check_stopped_and_solved_again,
    exact,
    exact_in,
    solve,
    total,
    without_slow_proofs,
)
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
from ringplan.sheets.report.orders import orders_of
from small_plans import remembered
from summary_claims import check_summary
from support import hurry, pasted, with_cell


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
    check_second_solve(plan, first)
