"""What Summary says in words."""

import pytest

import summary_claims
from ringplan.sheets.report import summary_page
from ringplan.sheets.report.headlines import headlines
from small_plans import LINE, RING, SQUARE, SWITCH, run_of, scenario, small_plan
from summary_claims import check_summary


@pytest.fixture(scope="module")
def rings_in_two_steps():
    sheets = small_plan(
        SQUARE,
        {"AC": 2},
        [RING, LINE, SWITCH],
        scenario("rings", "ring", "Ring"),
        scenario("mesh", "mesh", "Line, Switch"),
        scenario("paired", "1+1", "Line, Switch"),
        scenario("rings later", "ring", "Ring", "rings", Demand_factor=2),
    )
    return run_of(sheets)


def test_a_first_step_is_built_from_nothing_too(rings_in_two_steps):
    first, *_ = headlines(rings_in_two_steps)
    assert first == "The cheapest design from nothing is 'rings', at 48."
    check_summary(rings_in_two_steps)


def test_a_first_step_with_no_rival_does_not_silence_the_others():
    sheets = small_plan(
        SQUARE,
        {"AC": 2},
        [RING, LINE, SWITCH],
        scenario("early", "ring", "Ring"),
        scenario("late", "ring", "Ring", "early", Demand_factor=2),
        scenario("rings", "ring", "Ring", Demand_factor=2),
        scenario("mesh", "mesh", "Line, Switch", Demand_factor=2),
    )
    first, *_ = headlines(run := run_of(sheets))
    assert first.startswith("The cheapest design from nothing is 'rings', at 52, leaving aside")
    check_summary(run)


@pytest.mark.parametrize(
    "sentence",
    [
        "The cheapest design from nothing is 'mesh', at 96.00.",
        "The cheapest design from nothing is 'rings', at 47.00.",
        "The steps 'rings', 'rings later' cost 4.00 in all.",
        "All is well.",
    ],
)
def test_the_check_refuses_a_false_finding(monkeypatch, rings_in_two_steps, sentence):
    true_ones = list(headlines(rings_in_two_steps))
    for module in (summary_page, summary_claims):
        monkeypatch.setattr(module, "headlines", lambda run: [*true_ones, sentence])
    with pytest.raises(AssertionError):
        check_summary(rings_in_two_steps)


@pytest.mark.parametrize(
    ("size", "kind", "interchange", "reach", "is_told"),
    [
        (17, "shared ring", "no", None, True),
        (16, "shared ring", "no", None, False),
        (17, "shared ring", "yes", None, False),
        (17, "dedicated ring", "no", None, False),
        (17, "shared ring", "no", 100, False),  # it passes most of the sites
    ],
)
def test_too_many_nodes_for_ms_spring_earn_a_notice(size, kind, interchange, reach, is_told):
    sites = "ABCDEFGHIJKLMNOPQ"[:size]
    sheets = small_plan(
        {a + b: 10 for a, b in zip(sites, sites[1:] + "A", strict=True)},
        {"AC": 1},
        [["Long", kind, 16, 10, 1, 1, None, 1, 20, reach, interchange]],
        scenario("x", "ring", "Long"),
    )
    told = [str(each) for each in run_of(sheets, rounding="up").notices if "MS-SPRing" in str(each)]
    assert len(told) == is_told
    assert all("R1 (17 nodes) in 'x'" in each for each in told)
