"""Systems that can be ordered: pencil cases, published sizes, limits, and planted breaches."""

import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from exact_systems import systems_optimum
from ringplan.architectures.ring_systems.anneal.parameters import Budget
from ringplan.audit import audit
from ringplan.job import Job, Request
from support import SYSTEM_HEADINGS, solved, square, tune, with_cell

VOLUME = "Volume (VC-4)"
PRODUCTS = [
    SYSTEM_HEADINGS,
    ["STM-16", "shared ring", 16, 4, 0.5, 4],
    ["express", "shared ring", 16, 4, 0.5, 4, 4, None, None, 110],
    ["SNCP", "dedicated ring", 16, 3, 0.5, 4],
    ["STM-64", "shared ring", 64, 10, 0.5, 4],
    ["thin", "line", 4, 0.5, None, None, None, 1],
    ["thick", "line", 16, 1.2, None, None, None, 1],
    ["switch", "switch", 64, 5, 0.5, 4],
]


def with_scenarios(sheets, **systems):
    """One scenario for each name. A switch makes it a mesh."""
    rows = [[n, "mesh" if "switch" in own else "ring", own] for n, own in systems.items()]
    products = sheets.get("Systems") or [list(row) for row in PRODUCTS]
    return sheets | {
        "Systems": products,
        "Scenarios": [["Scenario", "Architecture", "Systems"], *rows],
    }


def one(sheets, systems, **options):
    return solved(with_scenarios(sheets, only=systems), **options)["only"]


def test_the_square_by_pencil():
    fibre, cards = 16 * 0.4, 2 * 4 * 0.5
    every, express, dedicated = (one(square(), n) for n in ("STM-16", "express", "SNCP"))
    assert every.final.total == pytest.approx(fibre + 4 * 4 + cards)
    assert dedicated.final.total == pytest.approx(fibre + 4 * 3 + cards)
    # A–B–C is within reach, and A–D–C needs a node that only regenerates.
    assert express.final.total == pytest.approx(fibre + 3 * 4 + cards)
    (placed,) = express.final.bill.systems
    at_sites = dict(zip(placed.sites, zip(placed.nodes, placed.cards, strict=True), strict=True))
    assert at_sites == {"A": (1, 4), "B": (0, 0), "C": (1, 4), "D": (1, 0)}
    assert {each.status for each in (every, express, dedicated)} == {"optimal"}


def test_max_cards_makes_a_second_system():
    sheets = with_cell(with_scenarios(square()), "Systems", 2, "Max cards", 2)
    assert one(sheets, "STM-16").final.total == pytest.approx(2 * (16 * 0.4 + 4 * 4) + 4)


def test_lines_of_mixed_kinds_by_pencil():
    sheets = with_cell(square(), "Demands", 2, VOLUME, 20)
    sheets = with_scenarios(sheets, mesh="thin, thick, switch", paired="thin, thick, switch")
    for outcome in solved(with_cell(sheets, "Scenarios", 3, "Architecture", "1+1")).values():
        cost = outcome.final.bill.cost
        assert (cost.link, cost.transit, cost.io, cost.core) == pytest.approx(
            (8 * 0.1, 8 * (0.5 + 1.2), 2 * 5 * 0.5, 4 * 5)
        )


def test_the_break_even_of_systems_by_pencil():
    sheets = with_scenarios(square(), ring="STM-16", mesh="thick, switch")
    (even,) = Job(plan_of(sheets), Request()).finish().break_even
    at_sites = 8 * 1.2 + 4 + 4 * 5
    assert even.design_factor == pytest.approx((26.4 - 0.4) / at_sites, rel=1e-3)


def test_the_papers_stm_16_has_the_papers_lp():
    sheets = square(Systems=[SYSTEM_HEADINGS, ["paper", "shared ring", 16, 3.88, 0.38, 4]])
    sheets["Demands"] += [["B", "C", 7], ["B", "D", 3]]
    paper = solved(sheets, "ring", rounding="none")["ring"]
    assert one(sheets, "paper", rounding="none").lp.total == pytest.approx(paper.lp.total)


@pytest.mark.parametrize(
    ("kind", "capacity", "most"),
    [
        ("shared ring", 16, 7),
        ("shared ring", 64, 15),
        ("dedicated ring", 16, 6),
        ("dedicated ring", 64, 11),
    ],
)
def test_the_published_ring_sizes(monkeypatch, kind, capacity, most):
    """One VC-4 between every pair of nodes."""
    tune(monkeypatch, "ring systems", budget=Budget(most_work=2e8))
    for size, systems in ((most, 1), (most + 1, 2)):
        sites = [f"S{number}" for number in range(size)]
        sheets = {
            "Nodes": [["Node"], *zip(sites, strict=True)],
            "Links": [
                ["From", "To", "Cost"],
                *([a, b, 0.1] for a, b in itertools.pairwise(sites + sites[:1])),
            ],
            "Demands": [
                ["From", "To", VOLUME],
                *([*ends, 1] for ends in itertools.combinations(sites, 2)),
            ],
            "Systems": [
                ["System", "Kind", "Capacity", "Node price", "Slot interchange"],
                ["X", kind, capacity, 1, "yes"],
            ],
        }
        assert len(one(sheets, "X").final.design.rings) == systems


def test_slots_can_need_a_system_that_the_link_loads_do_not():
    """Three legs that overlap in pairs load each link twice, and need three slots."""
    links = [["From", "To", "Cost"], *([*ends, 0.1] for ends in ("AB", "BC", "CD", "DE", "EA"))]
    demands = [["From", "To", VOLUME], *([*ends, 1] for ends in ("AC", "BD", "CE", "DA", "EB"))]
    counts = []
    for interchange in ("yes", "no"):
        product = ["X", "shared ring", 4, 1, 100, 2, 1, None, None, None, interchange]
        sheets = square(Links=links, Demands=demands, Systems=[SYSTEM_HEADINGS, product])
        sheets["Nodes"].append(["E"])
        counts.append(len(one(sheets, "X").final.design.rings))
    assert counts == [1, 2]


def test_too_many_systems_are_refused_before_any_solving():
    outcome = one(with_cell(square(), "Demands", 2, VOLUME, 100_000), "STM-16")
    assert (outcome.reason, outcome.seconds) == ("too many systems", 0)
    assert "a larger system" in outcome.problems[0].message


def tiny(seed):
    draw = random.Random(seed)
    sheets = square()
    sheets["Links"].append(["A", "C", draw.uniform(60, 120), draw.uniform(0.05, 0.3)])
    pairs = draw.sample(list(itertools.combinations("ABCD", 2)), 4)
    sheets["Demands"][1:] = [[*pair, draw.randint(1, 8)] for pair in pairs]
    return sheets


@pytest.mark.parametrize("seed", range(3))
def test_tiny_cases_meet_the_exact_program(seed):
    plan = plan_of(with_scenarios(tiny(seed), only="express"))
    (outcome,) = Job(plan, Request()).finish().outcomes
    assert outcome.final.total == pytest.approx(systems_optimum(plan, plan.scenarios[0]))


@pytest.mark.parametrize("seed", range(6))
def test_more_systems_to_choose_from_are_never_dearer(seed):
    choices = {"one": "SNCP", "two": "SNCP, express", "three": "SNCP, express, STM-64"}
    outcomes = solved(with_scenarios(tiny(seed), **choices), rounding="up").values()
    totals = [each.final.total for each in outcomes]
    assert totals == sorted(totals, reverse=True)


def with_system(**changes):
    def plant(instance, design, bill):
        (placed,) = bill.systems
        by_site = {
            name: tuple(
                own.get(site, old)
                for site, old in zip(placed.sites, getattr(placed, name), strict=True)
            )
            for name, own in changes.items()
        }
        return instance, design, replace(bill, systems=(replace(placed, **by_site),))

    return plant


def with_product(**changes):
    def plant(instance, design, bill):
        product = replace(instance.systems[0], **changes)
        instance = replace(instance, scenario=replace(instance.scenario, systems=(product,)))
        return instance, design, replace(bill, systems=(replace(bill.systems[0], system=product),))

    return plant


def with_slots(change):
    def plant(instance, design, bill):
        route, *others = design.routes
        leg = replace(route.legs[0], slots=change(route.legs[0].slots))
        return instance, replace(design, routes=(replace(route, legs=(leg,)), *others)), bill

    return plant


@pytest.fixture(scope="module")
def express():
    return one(square(), "express", rounding="up")


@pytest.mark.parametrize(
    ("plant", "expected"),
    [
        (with_slots(lambda slots: (*slots[1:], slots[1])), "is taken twice"),
        (with_slots(lambda slots: (*slots[1:], 9)), "lacks a slot"),
        (with_slots(lambda slots: slots[1:]), "lacks a slot"),
        (with_slots(lambda _: None), "lacks a slot"),
        (with_product(slot_interchange=True), "does not keep"),
        (with_product(reach=99), "out of reach"),
        (with_system(nodes={"D": 0}), "out of reach"),
        (with_product(max_nodes=2), "has 4 sites and 3 nodes"),
        (with_system(cards={"A": 3}), "too few cards at A"),
        (with_system(cards={"B": 1}), "no slots for its cards at B"),
        (with_product(max_cards=3), "no slots for its cards at A"),
        (with_system(cards={"D": 1}), "unlike its systems"),
        (with_product(capacity=14), "another capacity than its systems have"),
    ],
)
def test_the_audit_catches_a_breach(express, plant, expected):
    faults = audit(*plant(express.instance, express.final.design, express.final.bill))
    assert any(expected in fault for fault in faults), faults


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("B switch #1", "too few switches"),
        ("A switch #1", "too few cards"),
        ("A–B #1", "another capacity"),
    ],
)
def test_the_audit_misses_no_line_or_switch(name, expected):
    outcome = one(square(), "thick, switch", rounding="up")
    bill = outcome.final.bill
    fewer = replace(bill, systems=tuple(each for each in bill.systems if each.name != name))
    assert any(expected in fault for fault in audit(outcome.instance, outcome.final.design, fewer))
