"""Steps of ring systems that are designed together, by pencil. And all against an exact program."""

import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from exact_steps import least_present_value
from regional import divisible_regional
from ringplan.audit import audit
from support import SYSTEM_HEADINGS, seeds, solved, square, with_cell

SMALL, LARGE = 4 + 4 * 10, 4 + 4 * 25  # a ring's fibre, and a node at each site of the square
PRODUCTS = [
    ["small", "shared ring", 8, 10, 1, 1, None, 1, None, None, "yes"],
    ["large", "shared ring", 32, 25, 1, 1, None, 1, None, None, "yes"],
]


def in_steps(demands, rate, products=PRODUCTS, architecture="ring"):
    """On the square, with a fibre at 1 on each link. The first step plans for the last."""
    sheets = square()
    for row in sheets["Links"][1:]:
        row[3] = 1
    years = [f"Y{year}" for year in range(len(next(iter(demands.values()))))]
    systems = ", ".join(each[0] for each in products)
    rows = [
        [y, architecture, systems, y, base] for y, base in zip(years, [None, *years], strict=False)
    ]
    rows[0].append(years[-1])
    return sheets | {
        "Demands": [["From", "To", *years], *([*ends, *own] for ends, own in demands.items())],
        "Systems": [SYSTEM_HEADINGS, *products],
        "Scenarios": [
            ["Scenario", "Architecture", "Systems", "Demands", "Builds on", "Plans for"],
            *rows,
        ],
        "Settings": [["Setting", "Value"], ["Discount rate", f"{rate:.0%}"]],
    }


def spends(sheets, **options):
    return [each.final.total for each in solved(sheets, **options).values()]


@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_with_no_discount_the_large_ring_comes_first_and_its_cards_later(rounding):
    outcomes = list(solved(in_steps({"AC": (8, 32)}, 0), "Y0", rounding=rounding).values())
    assert [each.final.total for each in outcomes] == [LARGE + 16, 48]
    foresight = outcomes[0].foresight
    assert foresight.stepwise_spends[0] == SMALL + 16
    assert foresight.bound <= foresight.present_value < foresight.stepwise_present_value
    assert {each.status for each in outcomes} == {"feasible"}


def test_at_a_high_discount_rate_the_small_ring_comes_first():
    """Putting off the large ring's 104 saves more than the small one's 44 from a rate of 74%."""
    assert spends(in_steps({"AC": (8, 32)}, 0.7)) == [LARGE + 16, 48]
    assert spends(in_steps({"AC": (8, 32)}, 0.8)) == [SMALL + 16, LARGE + 48]


def test_the_search_finds_what_neither_candidate_has():
    """Step by step, three small rings come before the large one. At once, none does."""
    assert spends(in_steps({"AC": (8, 16, 24, 40)}, 0.3)) == [SMALL + 16, LARGE + 16, 16, 32]


def test_a_demand_that_falls_frees_its_slots():
    sheets = in_steps({"AC": (8, 0, 8), "BD": (0, 8, 0)}, 0.1)
    assert spends(sheets) == [SMALL + 16, 16, 0]


def test_a_product_is_not_bought_before_it_is_on_offer():
    sheets = with_cell(in_steps({"AC": (8, 16, 40)}, 0), "Scenarios", 2, "Systems", "small")
    assert spends(sheets) == [SMALL + 16, LARGE + 16, 48]


def test_a_spur_gets_the_line_that_it_needs_in_the_end():
    sheets = in_steps({"BS": (8, 32)}, 0)
    sheets["Nodes"].append(["S"])
    sheets["Links"].append(["B", "S", 10, 1])
    sheets["Settings"].append(["Unprotectable links", "carry unprotected"])
    assert spends(sheets) == [1 + 2 * 25 + 16, 48]


def test_another_forecast_can_build_on_the_first_order():
    sheets = with_cell(in_steps({"AC": (8, 32)}, 0), "Demands", 2, "Low", 10)
    sheets["Scenarios"].append(["low", "ring", "small, large", "Low", "Y0"])
    assert solved(sheets, "low")["low"].final.total == 4


def test_the_audit_catches_a_circuit_that_moved():
    later = solved(in_steps({"AC": (4, 6)}, 0))["Y1"]
    kept = later.instance.base.circuits
    (route,) = kept.routes
    elsewhere = replace(route, legs=(replace(route.legs[0], ring="another"),))
    base = replace(later.instance.base, circuits=replace(kept, routes=(elsewhere,)))
    (fault,) = audit(replace(later.instance, base=base), later.final.design, later.final.bill)
    assert "has left its route" in fault


def test_the_regional_steps_cost_what_the_last_does_at_once():
    sheets = with_cell(divisible_regional(), "Scenarios", 6, "Plans for", "2029")
    outcomes = solved(sheets, "2027", time_limit=600)
    assert sum(each.final.total for each in outcomes.values()) <= 1.02 * 342_700


def drawn_steps(seed, architecture):
    draw = random.Random(seed)
    count = 2 + seed % 2
    demands = {
        ends: list(itertools.accumulate(draw.randint(1, 3) for _ in range(count)))
        for ends in draw.sample(["AB", "AC", "AD", "BC", "BD", "CD"], 2)
    }
    if architecture == "ring":
        rest = [0.5, 2, None, 1, None, 200, "yes"]
        products = [["small", "shared ring", 6, 3, *rest], ["large", "shared ring", 20, 6, *rest]]
    else:
        products = [
            ["thin", "line", 4, 1, None, None, None, 1],
            ["thick", "line", 16, 2.5, None, None, None, 1],
            ["switch", "switch", 64, 5, 0.5, 4],
        ]
    rate = draw.choice([0, 0.1, 0.5, 1])
    return in_steps(demands, rate, products, architecture), rate


@pytest.mark.parametrize("architecture", ["ring", "mesh", "1+1"])
@pytest.mark.parametrize("seed", seeds(4, 20))
def test_tiny_steps_against_the_exact_program(seed, architecture):
    sheets, rate = drawn_steps(seed, architecture)
    plan = plan_of(sheets)
    best = least_present_value(plan, plan.scenarios, rate)
    outcomes = list(solved(sheets).values())
    foresight = outcomes[0].foresight
    value = sum(each.final.total / (1 + rate) ** year for year, each in enumerate(outcomes))
    assert foresight.present_value == pytest.approx(value)
    assert foresight.bound <= best * (1 + 1e-6)
    assert value <= foresight.stepwise_present_value * (1 + 1e-6)
    assert value == pytest.approx(best, rel=0.02)
