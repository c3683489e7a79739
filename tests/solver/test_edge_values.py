"""Zeros, fractions, and designs that come from another solve."""

import pytest

from small_plans import LINE, SQUARE, SWITCH, TRIANGLE, run_of, scenario, small_plan
from support import solved, with_cell


def test_a_reach_of_0_beside_a_link_of_no_length():
    sheets = small_plan(
        {"AB": 69, "BC": 46, "CD": 45, "DA": 0, "BE": 118},
        {"CB": 3, "DE": 1, "DC": 2},
        [
            ["P0", "shared ring", 4, 3, 0, 4, 4, 1, 4, 0, "no"],
            ["P1", "shared ring", 4, 3, 4, 2, 2, 2, None, 0, "yes"],
        ],
        scenario("base", "ring", "P0, P1"),
    )
    for row, cost in enumerate([13, 5, 8, 3, 1], 2):
        with_cell(sheets, "Links", row, "Cost", cost)
    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    assert solved(sheets)["base"].final.total == 89


@pytest.mark.parametrize(
    "demands",
    [
        [["From", "To", "Volume (Gbit/s)"], ["A", "C", 2]],
        [["From", "To", "Volume (Gbit/s)"], ["A", "C", 1], ["A", "C", 1]],
        [["From", "To", "Volume"], ["A", "C", 0.2]],
        [["Gbit/s", *"ABCD"], ["A", None, None, 2, None], ["B"], ["C"], ["D"]],
    ],
)
def test_a_volume_is_rounded_once_after_its_factor(demands):
    ring = ["Ring", "dedicated ring", "40 Gbit/s", 10, 1, 1, None, 1]
    sheets = small_plan(SQUARE, {}, [ring], scenario("x5", "ring", "Ring", Demand_factor=5))
    sheets["Demands"] = demands
    sheets["Settings"] = [["Setting", "Value"], ["Traffic unit", "10 Gbit/s"]]
    outcome = solved(sheets)["x5"]
    assert (outcome.instance.demands[0].volume, outcome.final.total) == (1, 46)


@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_a_remembered_mesh_does_not_bring_down_one_plus_one(rounding):
    sheets = small_plan(
        TRIANGLE,
        {"AB": 2},
        [LINE, SWITCH],
        scenario("paired", "1+1", "Line, Switch", "installed"),
        scenario("mesh later", "mesh", "Line, Switch", Demand_factor=2),
        installed=[["Old A", "Switch", "A", 2]],
    )
    first = run_of(sheets, rounding=rounding)
    second = run_of(with_cell(sheets, "Systems", 3, "Node price", 21), first, rounding=rounding)
    assert [run.outcomes[0].final.total for run in (first, second)] == [51, 53]
