"""No switch has more ports in use than its Capacity."""

from dataclasses import replace

import pytest

from ringplan.architectures.sizing import system_items
from ringplan.audit import audit
from small_plans import LINE, TRIANGLE, scenario, small_plan
from support import solved

SMALL = ["Small", "switch", 4, 5, 1, 1]
BOTH = pytest.mark.parametrize("architecture", ["mesh", "1+1"])


def cards_at(outcome, site):
    return [each.cards[0] for each in outcome.final.bill.systems if each.sites == (site,)]


def beside_small_switches(architecture, old_cards=4):
    return small_plan(
        TRIANGLE,
        {"AB": 40},
        [["Line", "line", 40, 1, None, None, None, 1], SMALL, ["Big", "switch", 64, 20, 10, 1]],
        scenario("grow", architecture, "Line, Big", "installed"),
        installed=[["Old A", "Small", "A", old_cards], ["Old B", "Small", "B", old_cards]],
    )


def test_cheap_cards_do_not_go_into_a_switch_that_is_full():
    outcome = solved(beside_small_switches("mesh"))["grow"]
    assert (outcome.final.total, outcome.status) == (789, "optimal")


@BOTH
@pytest.mark.parametrize("rounding", ["none", "up", "optimised"])
def test_an_old_switch_gets_cards_up_to_its_capacity(architecture, rounding):
    outcome = solved(beside_small_switches(architecture, 1), rounding=rounding)["grow"]
    old, *new = cards_at(outcome, "A")
    assert (old, sum(new)) == (4, 36)


def test_cards_beyond_an_old_switchs_capacity_are_unused():
    outcome = solved(beside_small_switches("mesh", 7))["grow"]
    assert cards_at(outcome, "A") == [7, 36]
    assert [(each.site, each.cards) for each in outcome.final.bill.unused] == [("A", 3), ("B", 3)]


def test_a_step_puts_its_cards_into_the_switches_that_it_buys():
    sheets = small_plan(
        TRIANGLE,
        {"AB": 4},
        [LINE, ["Switch", "switch", 4, 20, 1, 1]],
        scenario("y1", "mesh", "Line, Switch"),
        scenario("y2", "mesh", "Line, Switch", "y1", Demand_factor=3),
    )
    assert cards_at(solved(sheets)["y2"], "A") == [4, 4, 4]


@pytest.mark.parametrize(
    ("switch_price", "card_ports", "cards"),
    [(20, 3, [2, 2]), (20, 8, [1, 1]), (0.5, 3, [1, 1, 1])],
)
def test_a_card_cannot_be_shared_between_switches(switch_price, card_ports, cards):
    switch = ["Switch", "switch", 4, switch_price, 1, card_ports]
    sheets = small_plan(TRIANGLE, {"AB": 8}, [LINE, switch], scenario("x", "mesh", "Line, Switch"))
    assert cards_at(solved(sheets)["x"], "A") == cards


@BOTH
def test_the_audit_counts_ports_switch_by_switch(architecture):
    outcome = solved(beside_small_switches(architecture))["grow"]
    instance, bill = outcome.instance, outcome.final.bill
    systems = tuple(
        replace(each, cards=(40 if each.is_old else 0,)) if each.sites == ("A",) else each
        for each in bill.systems
    )
    pooled = replace(bill, systems=systems, items=tuple(system_items(instance, systems)))
    assert audit(instance, outcome.final.design, pooled) == [
        "node A has too few cards in switches that can carry their ports"
    ]
