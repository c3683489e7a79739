"""Zeros, fractions, and designs that come from another solve."""

import pytest

from ringplan.sheets.report.changes import changes_table
from ringplan.sheets.report.headlines import headlines
from ringplan.sheets.report.orders import orders_of
from small_plans import LINE, RING, SQUARE, SWITCH, TRIANGLE, run_of, scenario, small_plan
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


def test_an_edit_that_only_the_factor_brings_out_is_a_change():
    sheets = small_plan(SQUARE, {"AC": 0.2}, [], scenario("x5", "1+1", Demand_factor=5))
    first = run_of(sheets)
    second = run_of(with_cell(sheets, "Demands", 2, "Volume", 0.4), first)
    assert second.outcomes[0].final.total > first.outcomes[0].final.total
    assert any({0.2, 0.4} <= set(row) for row in changes_table(second).rows)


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


@pytest.mark.parametrize("rounding", ["none", "up", "optimised"])
def test_scenarios_that_swap_architectures_cost_what_they_would_afresh(rounding):
    def sheets(*architectures):
        scenarios = (
            scenario(name, each, "Ring" if each == "ring" else "Line, Switch", "installed")
            for name, each in zip("xyz", architectures, strict=True)
        )
        installed = [["Old A", "Switch", "A", 2], *(["Old", "Ring", site, 2] for site in "ABCD")]
        products = [RING, LINE, SWITCH]
        return small_plan(SQUARE, {"AC": 3, "BD": 2}, products, *scenarios, installed=installed)

    first = run_of(sheets("mesh", "1+1", "ring"), rounding=rounding)
    second = run_of(sheets("1+1", "ring", "mesh"), first, rounding=rounding)
    mesh, paired, ring = (each.final.total for each in first.outcomes)
    assert [each.final.total for each in second.outcomes] == pytest.approx([paired, ring, mesh])


def on_two_rings(card_price, volume=2):
    """Each ring has the cards for one of the two demands."""
    cards = {"East": [2, 0, 2, 0], "West": [0, 2, 0, 2]}
    return small_plan(
        SQUARE,
        {"AC": volume, "BD": 2},
        [["Ring", "shared ring", 16, 10, card_price, 1, None, 1]],
        scenario("now", "ring", "Ring", "installed"),
        installed=[
            [name, "Ring", *at]
            for name, own in cards.items()
            for at in zip("ABCD", own, strict=True)
        ],
    )


@pytest.mark.parametrize("rounding", ["none", "up", "optimised"])
@pytest.mark.parametrize("card_price", [None, 0])
def test_cards_with_no_price_are_not_ordered_beside_old_ones(card_price, rounding):
    outcome = solved(on_two_rings(card_price), rounding=rounding)["now"]
    assert (orders_of(outcome), outcome.final.bill.unused, outcome.status) == ([], (), "optimal")


@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_a_design_from_nothing_spares_cards_with_no_price(rounding):
    """Each unit needs a card at both of its ends, and no unit need change rings."""
    ring = ["Ring", "shared ring", 8, 10, None, 1, None, 1]
    sheets = small_plan(
        SQUARE | {"AC": 10}, {"AB": 7, "BD": 7}, [ring], scenario("x", "ring", "Ring")
    )
    final = solved(sheets, rounding=rounding)["x"].final
    assert (final.total, sum(sum(each.cards) for each in final.bill.systems)) == (77, 28)


def test_up_saves_nothing_over_itself_by_sparing_cards():
    ring = ["Ring", "shared ring", 8, 10, None, 1, None, 1]
    sheets = small_plan(
        SQUARE | {"AC": 10}, {"AC": 5, "AB": 7, "AD": 1}, [ring], scenario("x", "ring", "Ring")
    )
    outcome = solved(sheets, rounding="up")["x"]
    assert outcome.up_cost == outcome.final.total


def test_cards_with_no_price_are_ordered_where_they_are_needed():
    run = run_of(on_two_rings(None, volume=3))
    orders = [(each.site, each.placed.name, each.quantity) for each in orders_of(run.outcomes[0])]
    assert orders == [("A", "East", 1), ("C", "East", 1)]
    assert list(headlines(run)) == ["'now' adds only things with no price to what is installed."]


@pytest.mark.parametrize("architecture", ["mesh", "1+1"])
@pytest.mark.parametrize("rounding", ["none", "up", "optimised"])
def test_lines_with_no_price_are_not_ordered_beside_old_ones(architecture, rounding):
    sheets = small_plan(
        SQUARE | {"AC": 10},
        {"AC": 2},
        [["Line", "line", 16, 0, None, None, None, 1], SWITCH],
        scenario("now", architecture, "Line, Switch", "installed"),
        installed=[
            *([f"L{ends}", "Line", site] for ends in SQUARE for site in ends),
            *([f"S{site}", "Switch", site, 2] for site in "ABCD"),
        ],
    )
    outcome = solved(with_cell(sheets, "Links", 6, "Cost", 0), rounding=rounding)["now"]
    assert orders_of(outcome) == []
