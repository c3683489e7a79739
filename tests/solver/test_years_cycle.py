"""Solve, paste System list into Installed and Routes into In service, and solve again."""

import random
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from drawn import drawn_plan, grown, surviving_sites, with_a_cut_site, with_systems
from drawn_circuits import with_circuits
from growing import HEADINGS, OF, PRODUCTS
from ringplan.audit import audit
from ringplan.model.outcome import Reason
from ringplan.model.problems import InputError
from support import hurry, renamed, seeds, solved, square, with_cell
from years_cycle import circuits_of, next_year


@pytest.fixture(autouse=True)
def _hurried(monkeypatch):
    hurry(monkeypatch)


def first_year(architecture, **options):
    sheets = square(
        Demands=[["From", "To", "Volume (VC-4)"], ["A", "C", 5], ["B", "D", 2], ["A", "B", 1]],
        Systems=PRODUCTS,
        Scenarios=[
            [*HEADINGS[:3], *options],
            ["only", architecture, OF[architecture], *options.values()],
        ],
    )
    return sheets, solved(sheets)["only"]


def notices(outcome):
    return " ".join(each.message for each in outcome.instance.notices)


@pytest.mark.parametrize("architecture", OF)
def test_the_cycle_closes(architecture):
    sheets, first = first_year(architecture)
    sheets, before = next_year(sheets, first), circuits_of(first.final.design)
    same = solved(sheets)["only"]
    assert (same.final.total, circuits_of(same.final.design)) == (0, before)

    more = solved(with_cell(sheets, "Demands", 2, "Volume (VC-4)", 19))["only"]
    assert more.final.total > 0 and circuits_of(more.final.design) > before

    less = solved(with_cell(sheets, "Demands", 2, "Volume (VC-4)", 3))["only"]
    assert less.final.total == 0 and circuits_of(less.final.design) < before
    assert "the longest circuits are released: A–C (2 VC-4s)" in notices(less)


@pytest.mark.parametrize("architecture", OF)
def test_the_audit_catches_a_circuit_in_service_that_moved(architecture):
    sheets, first = first_year(architecture)
    outcome = solved(next_year(sheets, first))["only"]
    design, links = outcome.final.design, {e.ends: e.name for e in outcome.instance.links}
    old = next(each for each in design.routes if set(each.ends) == {"A", "B"}).from_lower_end()
    nodes = tuple("ADCB" if len(old.nodes) == 2 else "AB")
    way = {
        "nodes": nodes,
        "links": tuple(links[frozenset(nodes[n : n + 2])] for n in range(len(nodes) - 1)),
    }
    new = replace(old, **way, legs=tuple(replace(leg, **way) for leg in old.legs))
    routes = tuple(new if each.key == old.key else each for each in design.routes)
    faults = audit(outcome.instance, replace(design, routes=routes), outcome.final.bill)
    assert "a circuit of A–B has left its route or its slots" in faults


@pytest.mark.parametrize(
    ("built", "asked", "said"),
    [
        ("ring", "mesh", "routes 8 VC-4s in service afresh"),
        ("1+1", "ring", "routes 8 VC-4s in service afresh"),
        ("1+1", "mesh", "keeps the routes in service, but not their protection paths"),
    ],
)
def test_another_architecture_says_what_it_keeps(built, asked, said):
    sheets = next_year(*first_year(built))
    sheets["Scenarios"][1][1:3] = asked, OF[asked]
    outcome = solved(sheets)["only"]
    assert outcome.final and said in notices(outcome)


def test_one_plus_one_needs_protection_paths():
    sheets = next_year(*first_year("mesh"))
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Architecture", "1+1"))["only"]
    assert outcome.reason is Reason.REFUSED
    assert "each needs a Protection path" in outcome.problems[0].message


@pytest.mark.parametrize("architecture", OF)
def test_circuits_on_links_that_are_left_out_are_refused(architecture):
    sheets = next_year(*first_year(architecture))
    sheets["Links"] += [["A", "C", 90, 1], ["B", "D", 90, 1]]
    for row in range(3, 8):
        with_cell(sheets, "Links", row, "Group", "kept")
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Links", "kept"))["only"]
    assert outcome.reason is Reason.REFUSED
    assert "links that the scenario leaves out: A–B" in outcome.problems[0].message


def test_drop_and_continue_stays():
    pairs = ("AB", "BC", "CD", "DA", "BE", "EF", "FC")
    sheets = {
        "Links": [["From", "To", "Length (km)", "Cost"], *([*ends, 50, 0.1] for ends in pairs)],
        "Demands": [["From", "To", "Volume (VC-4)"], ["A", "F", 3], ["D", "E", 2]],
        "Systems": PRODUCTS,
        "Scenarios": [
            [*HEADINGS[:3], "Survive", "Max ring nodes"],
            ["only", "ring", "express", "nodes", 4],
        ],
    }
    first = solved(sheets)["only"]
    assert first.final.design.gates() == [("B", "C")]
    sheets, before = next_year(sheets, first), circuits_of(first.final.design)
    same = solved(sheets)["only"]
    assert (same.final.total, circuits_of(same.final.design)) == (0, before)
    more = solved(with_cell(sheets, "Demands", 2, "Volume (VC-4)", 9))["only"]
    assert circuits_of(more.final.design) > before

    def stretch_on_the_first_ring(text):
        rings = {"A" in ring.nodes: ring.name for ring in first.final.design.rings}
        row = ["A", "F", 1, "A, B, E, F", f"{rings[True]}, {rings[False]} from B and C"]
        sheets["In service"] = [
            ["From", "To", "Volume", "Nodes", "Rings", "Stretches"],
            [*row, text and f"{rings[True]}: {text}"],
        ]
        return "".join(plan_of(sheets).in_service.routes[0].legs[0].span)

    assert stretch_on_the_first_ring(None) == "ABC"
    assert stretch_on_the_first_ring("C, D, A, B") == "CDAB"
    with pytest.raises(InputError, match="must hold the route and its second sites"):
        stretch_on_the_first_ring("A, B")


_AWKWARD = {
    "A": "Washington, DC",
    "B": "Stoke-on-Trent",
    "C": "Far from here; there",
    "D": "B and Q",
}


def drawn_year(draw):
    sheets = drawn_plan(draw)
    if draw.random() < 0.15:
        sheets = with_a_cut_site(sheets, draw)
    sheets = with_systems(sheets, draw)
    if draw.random() < 0.3:
        sheets = surviving_sites(sheets, draw)
    if draw.random() < 0.6:
        sheets = with_circuits(sheets, draw)
    with_cell(sheets, "Settings", 3, "Value", "up")
    with_cell(sheets, "Scenarios", 2, "Rings", None)
    del sheets["Rings"]
    return renamed(sheets, _AWKWARD) if draw.random() < 0.5 else sheets


@pytest.mark.parametrize("seed", seeds(25, 400))
def test_drawn_designs_are_read_back_and_stay(seed):
    draw = random.Random(seed)
    sheets = drawn_year(draw)
    try:
        first = solved(sheets)["only"]
    except InputError:
        pytest.skip("the drawn options do not go together")
    if not first.final:
        pytest.skip("the drawn plan has no design")
    sheets, before = next_year(sheets, first), circuits_of(first.final.design)
    assert circuits_of(plan_of(sheets).in_service) == before

    if first.final.design.restoration and not first.final.design.protection:
        with_cell(sheets, "Settings", 3, "Value", "optimised")  # its backups must be found again
    same = solved(sheets)["only"]
    assert same.final, same.problems
    assert (same.final.total, circuits_of(same.final.design)) == (0, before)

    with_cell(sheets, "Settings", 3, "Value", draw.choice(["none", "up", "optimised"]))
    later = solved(grown(sheets, draw))["only"]
    assert later.reason is not Reason.FAULT, later.problems
