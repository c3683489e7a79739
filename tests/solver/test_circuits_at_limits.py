"""Circuits where they meet the other limits of a scenario."""

from small_plans import LINE, RING, SWITCH, TRIANGLE, scenario, small_plan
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


def test_cards_for_unprotected_circuits_do_not_put_the_bound_above_the_lp():
    """The old ring is out of card slots for A–B, though cards of the other rate would hold more."""
    old = ["Old", "dedicated ring", 16, 10, 1, 2, 2]
    sheets = small_plan(
        TRIANGLE,
        {"AB": 5, "BC": 1},
        [["Ring", "shared ring", 16, 1000], old],
        scenario("only", "ring", "Ring", "installed"),
        installed=[["R", "Old", site, 1] for site in "ABC"],
    )
    sheets["Cards"] = [["Card", "System", "Rate", "Ports", "Price"], ["Large", "Old", 3, 3, 1]]
    with_cell(with_cell(sheets, "Demands", 3, "Rate", 3), "Demands", 3, "Protection", "no")
    outcome = solved(sheets)["only"]
    assert outcome.final, outcome.problems
    assert outcome.lower_bound <= outcome.final.total


def test_one_plus_one_falls_back_on_a_known_pair_where_a_duct_traps_the_cheapest_path():
    """A–B–D is the cheapest, and every other way from A to D is then in its duct or on A–B."""
    lengths = dict.fromkeys(["AB", "BD", "AD", "BC", "CD"], 10)
    sheets = small_plan(
        lengths, {"AD": 40}, [LINE, SWITCH], scenario("only", "1+1", "Line, Switch")
    )
    for row in (3, 4):
        with_cell(sheets, "Links", row, "Duct", "x")
    with_cell(sheets, "Links", 4, "Cost", 100)
    with_cell(sheets, "Links", 5, "Max capacity", 32)
    assert solved(sheets)["only"].reason == "proved impossible"


def test_circuits_that_fit_a_spur_are_not_called_impossible():
    """Two lines of 15 take 7 + 4 + 4 each. With both of 7 in one, a third line is needed."""
    product = ["Ring", "dedicated ring", 15, 10]
    sheets = small_plan(TRIANGLE | {"AS": 10}, {}, [product], scenario("only", "ring", "Ring"))
    sheets["Demands"] = [["From", "To", "Circuits", "Rate"], ["A", "S", 2, 7], ["A", "S", 4, 4]]
    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    outcome = solved(with_cell(sheets, "Links", 5, "Max capacity", 30))["only"]
    assert outcome.reason in (None, "options conflict")
