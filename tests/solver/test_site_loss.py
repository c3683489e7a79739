"""Survive: nodes. Pencil cases, exact programs, refusals, planted faults and what is shown."""

import random
from dataclasses import replace

import pytest

from benchmarks.networks import plan_of, random_network
from exact import optimum
from exact_systems import systems_optimum
from ringplan.architectures import architecture_of
from ringplan.audit import audit
from ringplan.model.design import Route
from support import (
    SYSTEM_HEADINGS,
    errors_of,
    records,
    save,
    seeds,
    solved,
    text_of,
    tune,
    with_cell,
)

VOLUME = "Volume (VC-4)"
PRODUCTS = [
    SYSTEM_HEADINGS,
    ["STM-16", "shared ring", 16, 4, 0.5, 4],
    ["SNCP", "dedicated ring", 16, 3, 0.5, 4],
    ["express", "shared ring", 8, 4, 0.5, 2, None, None, None, 250, "yes"],
]


def network(links, demands, *scenarios):
    """``links`` are by their two letters, each with its cost."""
    return {
        "Links": [["From", "To", "Length (km)", "Cost"], *([*e, 100, cost] for e, cost in links)],
        "Demands": [["From", "To", VOLUME], *([*ends, v] for ends, v in demands.items())],
        "Systems": PRODUCTS,
        "Scenarios": [
            ["Scenario", "Architecture", "Survive", "Systems", "Rings"],
            *map(list, scenarios),
        ],
    }


def two_triangles(volume, system="STM-16"):
    """They share the link B–C, and the demand runs from one tip to the other."""
    scenarios = [[survive, "ring", survive, system, "manual"] for survive in ("links", "nodes")]
    links = [(ends, 0.1) for ends in ("AB", "AC", "BC", "BD", "CD")]
    rings = [["Ring", "Nodes"], ["West", "A, B, C"], ["East", "B, C, D"]]
    return network(links, {"AD": volume}, *scenarios) | {"Rings": rings}


def round_a_hub(architecture):
    """Doubled links pass B, and the way round it is ten times as dear. Nodes are free."""
    links = [("AB", 0.1), ("AB", 0.11), ("BC", 0.1), ("BC", 0.11), ("AD", 1), ("DC", 1)]
    sheets = network(links, {"AC": 2}, *([s, architecture, s] for s in ("links", "nodes")))
    for row in (2, 3):
        with_cell(sheets, "Scenarios", row, "Mesh price factor", 0)
    return sheets


def bow_tie(architecture, systems=None):
    links = [(ends, 0.1) for ends in ("AB", "BC", "CA", "CD", "DE", "EC")]
    return network(links, {"AE": 3, "AC": 1}, ["only", architecture, "nodes", systems])


def lost_at_sites(outcome):
    return {each.name: each.lost for each in outcome.impacts if each.kind == "node" and each.lost}


def faults(outcome, design):
    """Of a changed design, with the bill that suits it."""
    instance = outcome.instance
    return " ".join(
        audit(instance, design, architecture_of(instance).bill(instance, design, whole=True))
    )


@pytest.mark.parametrize(
    ("system", "volume", "links", "nodes"),
    [
        ("STM-16", 4, 9.6 + 24 + 2, 9.6 + 24 + 3),  # a card more on each ring, at the second site
        # Each unit now takes two links of three, so a slot holds one where it held two.
        ("STM-16", 16, 9.6 + 24 + 8, 2 * (9.6 + 24) + 12),
        ("SNCP", 16, 9.6 + 18 + 8, 9.6 + 18 + 12),
    ],
)
def test_drop_and_continue_by_pencil(system, volume, links, nodes):
    outcomes = solved(two_triangles(volume, system))
    assert [each.final.total for each in outcomes.values()] == pytest.approx([links, nodes])
    assert sum(lost_at_sites(outcomes["links"]).values()) == volume
    assert not lost_at_sites(outcomes["nodes"])
    assert outcomes["nodes"].final.design.gates() == [("B", "C")]


@pytest.mark.parametrize("architecture", ["mesh", "1+1"])
def test_the_way_round_a_hub_by_pencil(architecture):
    outcomes = solved(round_a_hub(architecture))
    assert [each.final.total for each in outcomes.values()] == pytest.approx([0.84, 4.4])
    assert [lost_at_sites(each) for each in outcomes.values()] == [{"B": 2}, {}]
    assert outcomes["nodes"].status == "optimal"


def test_one_ring_is_chosen_where_two_would_do_for_links():
    sheets = two_triangles(4)
    for row in (2, 3):
        with_cell(sheets, "Scenarios", row, "Rings", None)
    outcome = solved(sheets)["nodes"]
    assert (outcome.final.total, outcome.status) == (pytest.approx(6.4 + 16 + 1), "optimal")


@pytest.mark.parametrize("seed", seeds(4, 20))
@pytest.mark.parametrize("compiled", [False, True])
def test_the_mesh_lp_is_that_of_the_literal_program(monkeypatch, seed, compiled):
    tune(monkeypatch, "mesh", worth_compiling=0 if compiled else 10**9)
    scenarios = [["Scenario", "Architecture", "Survive"], ["only", "mesh", "nodes"]]
    sheets = random_network(seed) | {"Scenarios": scenarios}
    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    plan, outcome = plan_of(sheets), solved(sheets, rounding="none")["only"]
    literal = optimum(plan, plan.scenarios[0], whole=False)
    assert (outcome.lp.total, outcome.lower_bound) == pytest.approx((literal, literal), rel=1e-6)


def ladder(seed):
    """Two or three small rings in a row, so that most demands must change rings."""
    draw = random.Random(seed)
    pairs = ["AB", "AC", "BC", "BD", "CD", "CE", "DE"][: draw.choice([5, 7])]
    ends = draw.sample(["AD", "AB", "BD", "AE", "BE"][: 3 + 2 * (len(pairs) > 5)], 2)
    demands = {each: draw.randint(1, 4) for each in ["AD", *ends]}
    scenario = ["only", "ring", "nodes", draw.choice(["SNCP", "express", "SNCP, express"])]
    sheets = network([(each, draw.uniform(0.02, 0.4)) for each in pairs], demands, scenario)
    return with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3 + (len(pairs) > 5 and seed % 2))


@pytest.mark.parametrize("seed", seeds(5, 30))
def test_tiny_ring_cases_meet_an_exact_program(seed):
    plan, outcome = plan_of(ladder(seed)), solved(ladder(seed))["only"]
    best = systems_optimum(plan, plan.scenarios[0], copies=2)
    assert outcome.lower_bound <= best * (1 + 1e-6)
    assert outcome.final.total <= best * 1.03


@pytest.mark.parametrize(
    ("architecture", "systems"), [("ring", "STM-16"), ("mesh", None), ("1+1", None)]
)
def test_a_site_that_cuts_the_network_is_treated_like_a_bridge(architecture, systems):
    sheets = bow_tie(architecture, systems)
    refused = solved(sheets)["only"]
    assert refused.reason == "proved impossible"
    assert "Site 'C' cuts the network: if it is lost, no route is left for A–E." in str(
        refused.problems[0]
    )

    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    carried = solved(sheets)["only"]
    assert lost_at_sites(carried) == {"C": 3}
    unaccepted = replace(carried, instance=replace(carried.instance, cut_sites=frozenset()))
    assert "A–E" in faults(unaccepted, carried.final.design)


def test_rings_that_meet_at_one_site_only_are_refused():
    sheets = bow_tie("ring", "STM-16") | {
        "Rings": [["Ring", "Nodes"], ["W", "A, B, C"], ["E", "C, D, E"]]
    }
    sheets["Links"].append(["B", "D", 100, 0.1])
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Rings", "manual"))["only"]
    assert outcome.reason == "proved impossible"
    assert str(outcome.problems[0]).startswith(
        "Demands!A2: Demand A–E cannot be carried: to survive"
    )


def test_what_it_cannot_join_is_refused_by_name():
    (error,) = errors_of(bow_tie("ring"))
    assert error.startswith("Scenarios!C2: Rings survive nodes by drop and continue, which needs")
    (error,) = errors_of(
        with_cell(bow_tie("ring", "STM-16"), "Scenarios", 2, "Routing", "prerouted")
    )
    assert error.startswith("Scenarios!C2: Survive 'nodes' cannot join Routing 'prerouted'")


def with_legs(design, *legs):
    return replace(design, routes=(Route.of_legs(design.routes[0].volume, legs),))


def test_the_audit_catches_faults_in_drop_and_continue():
    outcome = solved(two_triangles(4), "nodes")["nodes"]
    design, bill = outcome.final.design, outcome.final.bill
    ((west, east),) = (route.legs for route in design.routes)
    assert not faults(outcome, design)
    assert "is lost when site" in faults(outcome, design.for_links_only())
    plain = design.for_links_only().routes[0].legs
    assert "leaves a ring where it enters no other" in faults(
        outcome, with_legs(design, west, plain[1])
    )
    short = replace(west, span=west.nodes, span_links=west.links)
    assert "does not run through its second sites" in faults(
        outcome, with_legs(design, short, east)
    )

    second = west.second_sites[1]
    placed = next(each for each in bill.systems if each.name == "West")
    cards = tuple(
        0 if site == second else n for site, n in zip(placed.sites, placed.cards, strict=True)
    )
    systems = tuple(replace(each, cards=cards) if each is placed else each for each in bill.systems)
    found = audit(outcome.instance, design, replace(bill, systems=systems))
    assert f"system West has too few cards at {second}" in found


def test_the_audit_counts_the_slots_of_the_continued_stretch():
    outcome = solved(two_triangles(4), "nodes")["nodes"]
    design = outcome.final.design
    west = design.routes[0].legs[0]
    (link,) = set(west.span_links) - set(west.links)
    at = west.span_links.index(link)
    squatter = replace(
        design.for_links_only().routes[0].legs[0], nodes=west.span[at : at + 2], links=(link,)
    )
    crowded = replace(design, routes=(*design.routes, Route.of_legs(4, (squatter,))))
    assert f"slot 1 of West is taken twice on {link}" in faults(outcome, crowded)


@pytest.mark.parametrize("architecture", ["mesh", "1+1"])
def test_the_audit_catches_a_design_that_survives_only_links(architecture):
    outcomes = solved(round_a_hub(architecture))
    assert "not restored when site B fails" in faults(
        outcomes["nodes"], outcomes["links"].final.design
    )


def test_the_audit_catches_a_lack_of_spare_for_a_site():
    outcomes = solved(round_a_hub("mesh"))
    design = outcomes["links"].final.design
    detour = Route(2, ("A", "D", "C"), ("A–D", "D–C"))
    at_b = tuple(link.name for link in outcomes["nodes"].instance.links if "B" in link.ends)
    failure = replace(design.restoration[0], failed=at_b, routes=(detour,), site="B")
    planned = replace(design, restoration=(*design.restoration, failure))
    assert not faults(outcomes["nodes"], planned)
    found = audit(outcomes["nodes"].instance, planned, outcomes["links"].final.bill)
    assert "link A–D is overloaded when site B fails" in found


def test_the_sheets_show_both_sites_and_the_price_of_the_protection(
    command, tmp_path, painted_maps
):
    book = save(tmp_path / "plan.xlsx", two_triangles(4))
    links, nodes = command("solve", book, "--json", "-").json["scenarios"]
    assert (links["survive"], nodes["survive"]) == ("links", "nodes")
    west, east = nodes["routes"][0]["legs"]
    assert set(west["ports"]) == set(west["span"]) == {"A", "B", "C"}
    assert set(east["ports"]) == set(east["span"]) == {"B", "C", "D"}
    assert len(west["nodes"]) == len(east["nodes"]) == 2
    assert records(book, "Routes")[-1]["Rings"] in (
        f"West, East from {g}" for g in ("B and C", "C and B")
    )
    assert "A–D (c)" in text_of(book, "Time slots")
    assert "Joined to East at B and C." in text_of(book, "Time slots")
    assert "A dotted bow" in text_of(book, "Map")
    assert "loss of a site costs 1 (2.8%) more in 'nodes' than in 'links'." in text_of(
        book, "Summary"
    )

    again = command("solve", book, "--json", "-").json["scenarios"][1]
    assert again["routes"] == nodes["routes"]


def test_a_cut_site_is_listed_as_unprotected(command, tmp_path):
    sheets = bow_tie("mesh") | {
        "Settings": [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    }
    book = save(tmp_path / "plan.xlsx", sheets)
    (result,) = command("solve", book, "--json", "-").json["scenarios"]
    assert [each["unprotected"] for each in result["demands"]] == [["C"], []]
    assert [list(row.values())[1:] for row in records(book, "Unprotected")] == [["A", "E", 3, "C"]]
    assert "NOT PROTECTED: 3 VC-4s cross a link or a site" in text_of(book, "Summary")
    assert "solve the same scenario with Survive set to links" in text_of(book, "Summary")
