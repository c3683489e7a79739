"""Circuits and their rules with every other option, on tiny networks, against an exact program."""

import copy
import random
import re
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from claims import (
    CLOSE,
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
    edited_with_systems,
    grown,
    in_two_steps,
    surviving_sites,
    with_a_cut_site,
    with_every_architecture,
    with_old_switches,
    with_systems,
    with_zeros,
)
from drawn_circuits import DELAY, with_circuits, with_edited_circuits, with_limits
from ringplan.audit import audit
from small_plans import remembered
from summary_claims import check_summary
from support import hurry, pasted, with_cell


@pytest.fixture(autouse=True)
def _hurried(monkeypatch):
    hurry(monkeypatch)


def drawn(draw):
    sheets = drawn_plan(draw, most_sites=4)
    sheets = with_a_cut_site(sheets, draw) if draw.random() < 0.15 else sheets
    sheets = with_systems(sheets, draw)
    sheets = surviving_sites(sheets, draw) if draw.random() < 0.3 else sheets
    sheets = with_zeros(sheets, draw) if draw.random() < 0.1 else sheets
    return with_circuits(sheets, draw)


def whole(sheets, draw):
    return with_cell(sheets, "Settings", 3, "Value", draw.choice(["up", "optimised"]))


@pytest.mark.parametrize("seed", without_slow_proofs(SEEDS[: len(SEEDS) // 2], 6, 9, 15))
def test_claims_hold_when_solved_stopped_and_solved_again(seed):
    draw = random.Random(seed)
    sheets = drawn(draw)
    plan = plan_of(sheets)
    first, best = solve(plan), exact(plan)
    check_claims(first, best)
    edit = with_edited_circuits if seed % 4 else edited_with_systems
    check_stopped_and_solved_again(first, best, edit(sheets, draw), draw)


@pytest.mark.parametrize("seed", without_slow_proofs(SEEDS[: len(SEEDS) // 4], 3))
def test_claims_hold_when_building_on_something(seed):
    draw, before = random.Random(-seed), None
    while not before or not before.final:
        first = with_cell(drawn(draw), "Settings", 3, "Value", "up")
        (before,) = solve(plan_of(first)).outcomes
    on_it = with_cell(pasted(first, before), "Scenarios", 2, "Builds on", "installed")
    assert total(solve(plan_of(on_it))) == 0

    later = grown(first if seed % 2 else on_it, draw)
    later = with_limits(later, draw) if draw.random() < 0.5 else later
    sheets = in_two_steps(first, later) if seed % 2 else later
    roundings = ["up", "optimised", "optimised", *["none"] * (seed % 2 == 0)]
    plan = plan_of(with_cell(sheets, "Settings", 3, "Value", draw.choice(roundings)))
    run = solve(plan)
    check_claims(run, exact_in(run, -1))
    again = solve(replace(plan, history=remembered(run)))
    assert (total(again) or 0) == pytest.approx(total(run) or 0)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 8])
def test_claims_hold_with_old_and_new_switches(seed):
    draw = random.Random(seed)
    sheets = with_old_switches(with_systems(drawn_plan(draw, most_sites=4), draw), draw)
    sheets = with_circuits(sheets, draw)
    if sheets["Settings"][2][1] != "none" and seed % 2:
        sheets = in_two_steps(sheets, with_limits(grown(sheets, draw), draw))
    check_every_scenario(solve(plan_of(sheets)))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 16])
def test_claims_hold_for_several_architectures_solved_twice(seed):
    draw = random.Random(seed)
    sheets = with_limits(with_every_architecture(whole(drawn(draw), draw), draw), draw)
    first = solve(plan_of(sheets))
    check_summary(first)

    plan = plan_of(with_edited_circuits(sheets, draw))
    check_second_solve(plan, first)


# How a refusal names each least value: its sheet, its heading, and a step down from it.
_LEAST = {
    r"(?:Max delay to|takes) ([\d.]+) ms": ("Demands", DELAY, 0.001),
    r"Raise it to (\d+)%": ("Scenarios", "Max fill", 1),
    r"Max ring changes to (\d+)": ("Scenarios", "Max ring changes", 1),
}


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_a_refusal_names_the_least_value_that_can_be_met(seed):
    draw, named = random.Random(seed), set()
    sheets = with_systems(with_a_cut_site(drawn_plan(draw, most_sites=4), draw), draw)
    for row in sheets["Links"][1:]:
        row[2] = row[2] or 50
    sheets = surviving_sites(sheets, draw) if draw.random() < 0.3 else sheets
    sheets = whole(with_circuits(sheets, draw), draw)
    sheets["Demands"][1:] = [draw.choice(sheets["Demands"][1:])]
    with_cell(sheets, "Demands", 2, DELAY, 0.01)
    with_cell(sheets, "Scenarios", 2, "Max fill", draw.choice([None, 0.2]))
    if sheets["Scenarios"][1][1] == "ring":
        with_cell(sheets, "Scenarios", 2, "Max ring changes", draw.choice([None, 0]))
    while True:
        run = solve(plan := plan_of(sheets))
        text = " ".join(each.message for each in run.outcomes[0].problems)
        found = [(m, *cell) for form, cell in _LEAST.items() if (m := re.search(form, text))]
        if not found:
            break
        ((match, sheet, heading, step),) = found
        assert heading not in named, text
        named.add(heading)
        less = with_cell(copy.deepcopy(sheets), sheet, 2, heading, float(match[1]) - step)
        assert exact(plan_of(less)) is None, text
        with_cell(sheets, sheet, 2, heading, float(match[1]))
    check_claims(run, exact(plan))
    assert DELAY in named or not total(run)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_claims_hold_for_steps_that_look_ahead(seed):
    draw = random.Random(f"ahead {seed}")
    first = drawn(draw)
    later = grown(first, draw)
    later = with_limits(later, draw) if draw.random() < 0.5 else later
    sheets = in_two_steps(first, later)
    with_cell(sheets, "Settings", 3, "Value", draw.choice(["up", "optimised", "optimised"]))
    rate = draw.choice([0, 0.1, 0.25])
    sheets["Settings"].append(["Discount rate", rate])
    stepwise = solve(plan_of(sheets)).outcomes
    plan = plan_of(with_cell(sheets, "Scenarios", 2, "Plans for", "only"))
    run = solve(plan)
    check_summary(run)
    assert all(each.reason != "fault in ringplan" for each in run.outcomes), run.errors
    if not (foresight := run.outcomes[0].foresight):
        assert not stepwise[1].final
        return

    def value(outcomes):
        return outcomes[0].final.total + outcomes[1].final.total / (1 + rate)

    assert foresight.present_value == pytest.approx(value(run.outcomes))
    if stepwise[1].final:
        assert value(run.outcomes) <= value(stepwise) * CLOSE
    for outcome in run.outcomes:
        assert audit(outcome.instance, outcome.final.design, outcome.final.bill) == []
    assert {each.name for each in run.outcomes[0].final.bill.systems} <= {
        each.name for each in (*outcome.instance.base.systems, *outcome.instance.base.left_out)
    }
    again = solve(replace(plan, history=remembered(run))).outcomes
    assert [each.final.design for each in again] == [each.final.design for each in run.outcomes]
