"""A mesh and 1+1 that look ahead, priced by hand.

A small line of 10 costs 3, and a large one of 40 costs 7. On the triangle, all traffic from A to B
is on every link in some state, and three switches and two cards cost 62.
"""

import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from ringplan.architectures.lines import Line
from ringplan.architectures.switched.sequences import Need, Owned, best_buying
from ringplan.job import Job, Request
from small_plans import SQUARE, TRIANGLE, scenario, small_plan
from support import pasted, seeds, solved

BOTH = pytest.mark.parametrize("architecture", ["mesh", "1+1"])
SMALL = ["Small", "line", 10, 1, None, None, None, 1]
LARGE = ["Large", "line", 40, 3, None, None, None, 1]
SWITCH = ["Switch", "switch", 1000, 20, 1, 1000]


def years(architecture, *demands, lengths=TRIANGLE, first=None, **cells):
    """A demand is its ends in one word, its Rate, and its volume in each year."""
    names = [str(2027 + number) for number in range(len(demands[0]) - 2)]
    steps = [
        scenario(name, architecture, "Small, Large, Switch", before, Demands=name, **cells)
        for name, before in zip(names, [None, *names], strict=False)
    ]
    steps[0] |= first or {}
    sheets = small_plan(lengths, {}, (SMALL, LARGE, SWITCH), *steps)
    rows = ([*ends, *rest] for ends, *rest in demands)
    return sheets | {"Demands": [["From", "To", "Rate", *map(int, names)], *rows]}


def cards_for(rate):
    cards = [["Double", "Switch", rate, 2, 3], ["Single", "Switch", rate, 1, 2]]
    return {"Cards": [["Card", "System", "Rate", "Ports", "Price"], *cards]}


def together(sheets, rate=0.0, in_service=None, **options):
    plan = plan_of(sheets)
    first, *rest = plan.scenarios
    plan = replace(
        plan,
        in_service=in_service or plan.in_service,
        scenarios=(replace(first, plans_for=rest[-1].name), *rest),
        settings=replace(plan.settings, discount_rate=rate),
    )
    return Job(plan, Request(**options)).finish().outcomes


def spends(sheets, rate=0.0, **options):
    return [outcome.final.total for outcome in together(sheets, rate, **options)]


@BOTH
@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_with_no_discount_the_large_line_comes_first(architecture, rounding):
    outcomes = together(years(architecture, ("AB", None, 10, 20, 40)), rounding=rounding)
    assert [each.final.total for each in outcomes] == [62 + 3 * 7, 0, 0]
    assert outcomes[0].foresight.stepwise_spends == (62 + 3 * 3, 3 * 3, 3 * 6)


@BOTH
def test_at_a_high_rate_the_small_line_comes_first(architecture):
    sheets = years(architecture, ("AB", None, 10, 20, 50))
    assert spends(sheets, rate=0.6) == [62 + 3 * 3, 3 * 7, 0]


@BOTH
def test_no_line_is_bought_before_it_is_needed(architecture):
    assert spends(years(architecture, ("AB", None, 10, 40, 80))) == [62 + 3 * 7, 0, 3 * 7]


@BOTH
def test_a_demand_that_falls_leaves_its_room_to_another(architecture):
    sheets = years(architecture, ("AB", None, 10, 40, 10), ("BC", None, None, None, 30))
    assert spends(sheets) == [62 + 3 * 7, 0, 1]


@BOTH
def test_circuits_leave_gaps_in_small_lines(architecture):
    """The sum of three circuits of 6 fits into two small lines, but they need three."""
    assert spends(years(architecture, ("AB", 6, 1, 2, 3))) == [62 + 3 * 7, 0, 0]


@BOTH
def test_a_card_with_two_ports_is_bought_for_the_first_circuit(architecture):
    sheets = years(architecture, ("AB", 5, 1, 2)) | cards_for(rate=5)
    assert spends(sheets) == [60 + 3 * 3 + 2 * 3, 0]
    assert spends(sheets, rate=2) == [60 + 3 * 3 + 2 * 2, 2 * 2]


@BOTH
def test_installed_lines_are_filled_first(architecture):
    sheets = years(architecture, ("AB", None, 10, 20, 50))
    installed = pasted(sheets, solved(sheets, "2027")["2027"])["Installed"]
    sheets = years(architecture, ("AB", None, 20, 30, 50), first={"Builds on": "installed"})
    assert spends(sheets | {"Installed": installed}) == [3 * 7, 0, 0]


@BOTH
def test_a_spur_and_the_loss_of_a_site(architecture):
    lengths = SQUARE | {"CE": 10}
    sheets = years(
        architecture, ("AE", None, 10, 20, 40), lengths=lengths, Survive="links and nodes"
    )
    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    assert spends(sheets) == [5 * 20 + 2 + 5 * 7, 0, 0]


@BOTH
def test_a_product_that_comes_later_is_not_bought_early(architecture):
    sheets = years(architecture, ("AB", None, 10, 20, 50), first={"Systems": "Small, Switch"})
    assert spends(sheets) == [62 + 3 * 3, 3 * 7, 0]


@BOTH
def test_each_step_may_have_another_switch(architecture):
    sheets = years(architecture, ("AB", None, 10, 20, 40), first={"Systems": "Small, Large, Old"})
    sheets["Systems"].append(["Old", "switch", 100, 10, 1, 100])
    outcomes = together(sheets)
    assert [each.final.total for each in outcomes] == [32 + 3 * 7, 0, 0]
    assert 0 < outcomes[0].foresight.bound <= 53


@BOTH
def test_the_search_puts_off_a_link_that_only_the_last_step_needs(architecture):
    """That is the square's diagonal. Step by step, A and B would each get two single cards."""
    demands = ("AC", None, 1, 9), ("BD", None, 1, 1), ("AB", 1, 1, 2)
    sheets = years(architecture, *demands, lengths=SQUARE | {"AC": 10}) | cards_for(rate=1)
    assert spends(sheets, rate=0.5) == [84 + 2 * 3 + 4 * 3, 3]


@BOTH
def test_a_link_that_comes_later_is_not_used_early(architecture):
    """The triangle must do at first. So its large lines cost less than any way over D."""
    lengths = TRIANGLE | {"AD": 10, "DB": 10}
    sheets = years(architecture, ("AB", None, 10, 20, 40), lengths=lengths, first={"Links": "old"})
    for row, group in zip(sheets["Links"], ["Group", *["old"] * 3, "new", "new"], strict=True):
        row.append(group)
    assert spends(sheets) == [62 + 3 * 7, 0, 0]


@BOTH
def test_the_last_routes_in_service_cost_nothing_and_stay(architecture):
    demands = ("AC", None, 13), ("BD", 6, 3), ("AB", None, 7)
    lengths = SQUARE | {"AC": 10}
    last = solved(years(architecture, *demands, lengths=lengths), "2027")["2027"]
    sheets = years(architecture, *demands, lengths=lengths, first={"Builds on": "installed"})
    design = last.final.design
    plan = replace(plan_of(pasted(sheets, last)), in_service=replace(design, restoration=()))
    (again,) = Job(plan, Request(("2027",))).finish().outcomes
    assert again.final.total == 0
    assert set(again.final.design.routes) == set(design.routes)
    assert set(again.final.design.protection) == set(design.protection)


@BOTH
def test_the_last_step_may_need_only_the_circuits_in_service(architecture):
    sheets = years(architecture, ("AB", None, 10, 20, 10))
    last = solved(sheets, "2027")["2027"]
    sheets = years(architecture, ("AB", None, 10, 20, 10), first={"Builds on": "installed"})
    in_service = replace(last.final.design, restoration=())
    assert spends(pasted(sheets, last), in_service=in_service) == [0, 3 * 3, 0]


@pytest.mark.parametrize("seed", seeds(20, 300))
def test_no_sequence_of_purchases_is_worth_less(seed):
    draw = random.Random(seed)
    lines = tuple(Line(size, size, draw.uniform(1, 2) * size**0.7) for size in (3, 5, 12))
    loads = [draw.randint(0, 18) for _ in range(3)]
    weights = tuple(0.7 ** (seed % 3 * n) for n in range(3))
    least = {0: 0.0}  # by the capacity that has been bought
    for load, weight in zip(loads, weights, strict=True):
        after = {}
        for had, counts in itertools.product(least, itertools.product(*map(range, (7, 5, 3)))):
            has = had + sum(n * line.carries for n, line in zip(counts, lines, strict=True))
            price = sum(n * line.price for n, line in zip(counts, lines, strict=True))
            if has >= load:
                value = least[had] + weight * price
                after[min(has, 18)] = min(value, after.get(min(has, 18), value))
        least = after
    found = best_buying(tuple(Need(lines, load) for load in loads), weights, Owned((), 0))
    assert found.value == pytest.approx(min(least.values()))
