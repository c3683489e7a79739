"""Circuits where they meet the other limits of a scenario."""

from small_plans import RING, TRIANGLE, scenario, small_plan
from support import solved, with_cell

DELAY = "Max delay (ms)"


def test_a_manual_ring_takes_a_dearer_parallel_link_for_a_max_delay():
    sheets = small_plan(
        {"AB": 100, "BC": 100, "CA": 100},
        {"AB": 1},
        [RING],
        scenario("only", "ring", "Ring", Rings="manual"),
    )
    sheets["Links"].append(["A", "B", 10, 2, "short"])
    sheets["Rings"] = [["Ring", "Nodes"], ["Mine", "A, B, C"]]
    (route,) = solved(with_cell(sheets, "Demands", 2, DELAY, 0.1))["only"].final.design.routes
    assert route.links == ("short",)


def test_a_max_delay_across_a_spur_to_a_loop_that_is_too_long_is_refused():
    lengths = TRIANGLE | {"AS": 10, "ST": 100, "TU": 100, "US": 100}
    sheets = small_plan(
        lengths, {"BT": 1}, [RING], scenario("only", "ring", "Ring", Max_ring_length=50)
    )
    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    outcome = solved(with_cell(sheets, "Demands", 2, DELAY, 5))["only"]
    assert outcome.reason == "proved impossible"
    assert "no chain of rings" in outcome.problems[0].message


def test_circuits_that_do_not_fit_where_a_fluid_would_are_no_fault():
    """One ring has 8 slots each way round. That is 16 units, but only two circuits of 5."""
    sheets = small_plan(TRIANGLE, {"AB": 3}, [RING], scenario("only", "ring", "Ring"))
    with_cell(sheets, "Links", 2, "Max capacity", 16)
    outcome = solved(with_cell(sheets, "Demands", 2, "Rate", 5))["only"]
    assert outcome.reason in ("options conflict", "proved impossible")
    assert "Max capacity" in outcome.problems[0].message
