"""A duct with no way round, where traffic may go unprotected."""

import pytest

from ringplan.model.failures import exposed
from ringplan.sheets.report.headlines import exposure_warning
from small_plans import run_of
from support import SYSTEM_HEADINGS, solved

CARRY = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]


def ring_through_one_trench(*scenarios, **sheets):
    """Both links at A lie in one duct. B to E is shortest through A."""
    links = [["A", "B", 10, "x"], ["E", "A", 10, "x"]]
    links += [["B", "C", 90], ["C", "D", 90], ["D", "E", 90]]
    return {
        "Links": [["From", "To", "Length (km)", "Duct", "Group"], *links],
        "Demands": [["From", "To", "Volume"], ["A", "C", 1], ["B", "E", 2], ["C", "D", 4]],
        "Systems": [
            SYSTEM_HEADINGS,
            ["MS", "shared ring", 16, 3],
            ["SNCP", "dedicated ring", 16, 3],
        ],
        "Scenarios": [["Scenario", "Architecture", "Systems", "Builds on", "Links"], *scenarios],
        "Settings": CARRY,
    } | sheets


def test_it_is_refused_until_the_risk_is_accepted():
    sheets = ring_through_one_trench(["ring", "ring"], Settings=CARRY[:1])
    (problem,) = solved(sheets)["ring"].problems
    assert "Duct 'x' holds" in problem.message and "'carry unprotected'" in problem.message


@pytest.mark.parametrize(
    ("architecture", "product", "lost"),
    [
        ("ring", None, {"A–C"}),
        ("ring", "MS", {"A–C"}),
        ("ring", "SNCP", {"A–C"}),
        ("mesh", None, {"A–C", "B–E"}),
    ],
)
def test_its_cut_is_told_in_every_result(architecture, product, lost):
    run = run_of(ring_through_one_trench(["plan", architecture, product]))
    (outcome,) = run.outcomes
    at_risk = exposed(outcome.instance, outcome.final.design)
    demands = outcome.instance.demands
    assert {d.name: at_risk[d.key] for d in demands if d.key in at_risk} == {n: ["x"] for n in lost}

    losing = [(each.kind, each.name, each.lost) for each in outcome.impacts if each.kind != "node"]
    volume = sum(each.volume for each in demands if each.name in lost)
    assert [each for each in losing if each[2]] == [("duct", "x", volume)]
    assert f"{volume} VC-4" in exposure_warning(run) and "duct" in exposure_warning(run)

    trench_minutes = 10 / 1000 * 2.7 * 12 * 60
    down = {
        d.name
        for d, own in zip(demands, outcome.service, strict=True)
        if own.downtime_minutes >= trench_minutes
    }
    assert down == lost


def test_a_duct_that_parts_no_demand_must_still_be_survived():
    sheets = ring_through_one_trench(
        ["mesh", "mesh"], Demands=[["From", "To", "Volume"], ["C", "D", 4]]
    )
    sheets["Links"].append(["B", "E", 500])
    outcome = solved(sheets)["mesh"]
    assert not outcome.instance.open_ducts
    assert not any(each.lost for each in outcome.impacts if each.kind == "duct")


def test_a_later_step_keeps_the_ring_though_new_fibre_goes_round_the_duct():
    sheets = ring_through_one_trench(
        ["now", "ring", "MS", None, "old"], ["later", "ring", "MS", "now"]
    )
    sheets["Links"][1:] = [[*row, *[None] * (4 - len(row)), "old"] for row in sheets["Links"][1:]]
    sheets["Links"].append(["A", "D", 200, None, "new"])
    later = solved(sheets)["later"]
    assert later.final.total == 0
    assert list(exposed(later.instance, later.final.design).values()) == [["x"]]


def test_a_ring_may_pass_a_site_with_no_traffic_that_lies_behind_a_duct():
    demands = [["From", "To", "Volume"], ["B", "E", 2], ["C", "D", 4]]
    outcome = solved(ring_through_one_trench(["ring", "ring"], Demands=demands))["ring"]
    assert not exposed(outcome.instance, outcome.final.design)
    assert not any(each.lost for each in outcome.impacts)
