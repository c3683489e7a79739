"""Ring length and count, link capacity, ducts, spurs and 1+1."""

import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.literal import candidate_rings, solve_literally
from benchmarks.networks import network, random_network
from ringplan.audit import audit
from ringplan.model.network import Ring
from support import (
    errors_of,
    hurry,
    records,
    save,
    seeds,
    solved,
    square,
    text_of,
    tune,
    with_cell,
    with_item,
)

VOLUME = "Volume (VC-4)"
CARRY = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
RING_NODE, MESH_NODE = 0.18 + 1 / 16, 0.555 + 9.24 / 64  # for one STM-1, and for one VC-4
ALL_THREE = [["Scenario", "Architecture"], ["ring", "ring"], ["mesh", "mesh"], ["1+1", "1+1"]]


def diamond(*link_edits, **limits):
    """16 VC-4s from A to B. The way over C is cheap and long, that over D dear and short."""
    links = [["A", "B", 10, 0.1], ["A", "C", 90, 0.1], ["C", "B", 90, 0.1]]
    links += [["A", "D", 10, 0.2], ["D", "B", 10, 0.2]]
    sheets = square(
        Links=[["From", "To", "Length (km)", "Cost"], *links],
        Demands=[["From", "To", VOLUME], ["A", "B", 16]],
        Scenarios=[list(row) for row in ALL_THREE],
    )
    for edit in link_edits:
        with_cell(sheets, "Links", *edit)
    for heading, value in limits.items():
        with_cell(sheets, "Scenarios", 2, heading, value)
    return sheets


def triangle_cost(fibre):
    return 16 * (fibre + 3 * RING_NODE) + 32 * 0.095


def lp_costs(sheets):
    return {
        name: each.lp and each.lp.total for name, each in solved(sheets, rounding="none").items()
    }


def test_one_plus_one_by_pencil():
    outcome = solved(diamond())["1+1"]
    assert outcome.lp.total == pytest.approx(16 * (0.3 + 5 * MESH_NODE))
    assert outcome.final.design.protection[0].nodes == ("A", "C", "B")
    cards = outcome.instance.prices.stm1_card
    assert [own[cards] for own in outcome.final.bill.sites.values()] == [64, 64, 32, 0]


def test_one_plus_one_is_not_trapped_by_the_shortest_path():
    links = [[*"AB", 0.1], [*"BC", 0.1], [*"CD", 0.1], [*"AC", 5], [*"BD", 5]]
    sheets = diamond() | {"Links": [["From", "To", "Cost"], *links]}
    design = solved(with_cell(sheets, "Demands", 2, "To", "D"))["1+1"].final.design
    assert {"".join(route.nodes) for route in design.routes + design.protection} == {"ABD", "ACD"}


def test_max_ring_length_by_pencil():
    assert lp_costs(diamond(**{"Max ring length (km)": 190}))["ring"] == pytest.approx(
        triangle_cost(0.3)
    )
    assert lp_costs(diamond(**{"Max ring length (km)": 189}))["ring"] == pytest.approx(
        triangle_cost(0.5)
    )
    (problem,) = solved(diamond(**{"Max ring length (km)": 29}))["ring"].problems
    assert "at most 29 km" in problem.message
    unmeasured = diamond((3, "Length (km)", None), **{"Max ring length (km)": 100})
    assert "Enter it at Links!A3" in errors_of(unmeasured)[0]


def test_max_rings_by_pencil():
    sheets = diamond()
    sheets["Demands"][1:] = [["A", "C", 16], ["A", "D", 16]]
    assert lp_costs(sheets)["ring"] == pytest.approx(triangle_cost(0.3) + triangle_cost(0.5))
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Max rings", 1), rounding="none")["ring"]
    # Only the outer ring reaches both, and each of its links then carries 16.
    assert outcome.final.total == pytest.approx(32 * (0.6 + 4 * RING_NODE) + 64 * 0.095)
    assert outcome.status == "optimal"
    (problem,) = solved(with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3))["ring"].problems
    assert "need at least 2 rings" in problem.message


def test_a_duct_by_pencil():
    costs = lp_costs(diamond((2, "Duct", "east"), (3, "Duct", "East, north")))
    assert costs["ring"] == pytest.approx(triangle_cost(0.5))
    assert costs["1+1"] == pytest.approx(16 * (0.5 + 5 * MESH_NODE))
    # With the duct cut, D must carry all 16, and with D cut, the direct link must.
    assert costs["mesh"] == pytest.approx(16 * (0.5 + 3 * MESH_NODE))
    assert lp_costs(diamond())["mesh"] < costs["mesh"]


def test_a_duct_that_holds_every_way_is_named():
    for outcome in solved(diamond(*((row, "Duct", "gate") for row in (2, 3, 5)))).values():
        assert "Duct 'gate' holds A–B, A–C, A–D" in outcome.problems[0].message


def test_max_capacity_by_pencil():
    costs = lp_costs(diamond((3, "Max capacity", 4)))
    assert costs["ring"] == pytest.approx(triangle_cost(0.3) / 4 + triangle_cost(0.5) * 3 / 4)
    assert costs["1+1"] == pytest.approx(16 * 5 * MESH_NODE + 4 * 0.3 + 12 * 0.5)
    assert costs["mesh"] == pytest.approx(
        32 * MESH_NODE + 12 * 0.1 + 4 * 0.2 + 12 * 0.4 + 16 * MESH_NODE
    )


@pytest.mark.parametrize("rounding", ["none", "up", "optimised"])
def test_links_that_are_short_are_named_with_the_amount(rounding):
    sheets = with_cell(square(Scenarios=ALL_THREE), "Links", 3, "Max capacity", 10)
    for outcome in solved(sheets, rounding=rounding).values():
        (problem,) = outcome.problems
        assert str(problem).startswith("Links!E3: Max capacity cannot be met")
        assert "'B–C' is short by 6 STM-1s. Raise it to 16" in problem.message


def limited(seed):
    """A random network with a parallel link, ducts, capacities and a length limit."""
    sheets, draw = random_network(seed), random.Random(1000 + seed)
    links = sheets["Links"]
    links.append([*draw.choice(links[1:])[:2], draw.uniform(10, 200), draw.uniform(0, 0.5), "new"])
    for _ in range(2):
        links.append(
            [
                *draw.sample([n for (n,) in sheets["Nodes"][1:]], 2),
                draw.uniform(10, 200),
                0.3,
                "new",
            ]
        )
    total = sum(row[2] for row in sheets["Demands"][1:])
    for row in range(2, len(links) + 1):
        ducts = [duct for duct in "xy" if draw.random() < 0.2]
        with_cell(sheets, "Links", row, "Duct", ",".join(ducts))
        if draw.random() < 0.3:
            with_cell(sheets, "Links", row, "Max capacity", draw.randint(0, total))
    sheets["Scenarios"] = [
        ["Scenario", "Architecture", "Routing", "Max ring length (km)"],
        ["ring", "ring"],
        ["short", "ring", None, draw.uniform(300, 600)],
        ["prerouted", "ring", "prerouted", draw.uniform(400, 800)],
        ["mesh", "mesh"],
        ["1+1", "1+1"],
    ]
    return sheets


@pytest.mark.parametrize("seed", seeds(20, 40))
def test_the_lp_limits_agree_with_the_literal_programs(seed):
    for outcome in solved(limited(seed), rounding="none").values():
        optimum = solve_literally(outcome.instance).cost
        if optimum is None:
            assert outcome.status == "no design"
            assert "fault in ringplan" not in outcome.problems[0].message
        else:
            assert outcome.status == "optimal", (outcome.name, outcome.problems)
            assert outcome.lp.total == pytest.approx(optimum, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", seeds(6, 12))
def test_whole_designs_keep_the_limits(monkeypatch, seed):
    hurry(monkeypatch)
    fractional = solved(limited(seed), rounding="none")
    for name, outcome in solved(limited(seed), rounding=["up", "optimised"][seed % 2]).items():
        assert outcome.final or outcome.reason == "proved impossible"
        assert fractional[name].final or not outcome.final
        if outcome.final:
            assert audit(outcome.instance, outcome.final.design, outcome.final.bill) == []


@pytest.mark.parametrize("seed", seeds(6, 8))
def test_max_rings_against_every_choice_of_two(seed):
    sheets = with_cell(random_network(seed), "Scenarios", 2, "Max rings", 2)
    outcome = solved(sheets, "ring", rounding="none")["ring"]
    instance = replace(outcome.instance, scenario=replace(outcome.instance.scenario, manual=True))
    rings = [
        Ring(str(number), tuple(arc[0] for arc in arcs), tuple(arc[2] for arc in arcs))
        for number, arcs in enumerate(candidate_rings(outcome.instance))
    ]
    optima = (
        solve_literally(replace(instance, manual_rings=two)).cost
        for two in itertools.combinations(rings, 2)
    )
    assert outcome.final.total == pytest.approx(min(filter(None, optima)), rel=1e-6)


@pytest.mark.parametrize(
    ("routing", "most", "to_beat"),  # what the three manual rings cost
    [("integrated", 3, 4785), ("prerouted", 4, 6074)],
)
def test_few_rings_on_denmark(monkeypatch, routing, most, to_beat):
    tune(monkeypatch, "ring", most_reshapings=40)
    scenarios = [
        ["Scenario", "Architecture", "Routing", "Max rings"],
        ["few", "ring", routing, most],
    ]
    outcome = solved(network("denmark") | {"Scenarios": scenarios}, rounding="up")["few"]
    assert len(outcome.final.design.rings) <= most
    assert outcome.lower_bound < outcome.final.total < to_beat


def spurred():
    sheets = square(Scenarios=ALL_THREE, Settings=CARRY)
    sheets["Nodes"].append(["E"])
    sheets["Links"].append(["C", "E", 10, 0.3])
    sheets["Demands"][1:] = [["A", "C", 11], ["E", "A", 5]]
    return sheets


def test_a_spur_by_pencil():
    ring, mesh, paired = solved(spurred()).values()
    # The square carries 16 as ever. Each end of the spur has two of each card, and a core.
    assert ring.final.total == pytest.approx(24.96 + 5 * 0.3 + 2 * (2 * 0.36 + 2 * 0.38 + 1))
    assert ring.lp_bound == pytest.approx(24.96 + 5 * (0.3 + 2 * (0.09 + 0.095 + 1 / 16)))
    assert mesh.lp_bound == pytest.approx(51.16 + 5 * (0.3 + MESH_NODE))
    assert paired.lp_bound == pytest.approx(6.4 + 96 * MESH_NODE + 5 * (0.3 + MESH_NODE))
    for outcome in (ring, mesh, paired):
        assert vars(outcome.final.bill.links["C–E"]) == {
            "capacity": 5,
            "working": 5,
            "protection": 0,
        }
        assert sum(outcome.demand_costs) == pytest.approx(outcome.final.total)


def test_exposed_demands_are_listed_prominently(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", spurred())
    for _ in range(2):
        ran = command("solve", book, "--json", "-")
        assert ran.status == 0
    assert "NOT PROTECTED: 5 VC-4s" in ran.err
    assert "NOT PROTECTED: 5 VC-4s cross a link with no way round it: E–A." in text_of(
        book, "Summary"
    )
    assert list(records(book, "Unprotected")[0].values()) == ["ring", "E", "A", 5, "C–E"]
    assert [each["unprotected"] for each in ran.json["scenarios"][0]["demands"]] == [[], ["C–E"]]
    assert all(each["old_design_cost"] for each in ran.json["scenarios"])


def test_the_default_refusal_points_to_the_setting():
    assert (
        "'carry unprotected'"
        in solved(spurred() | {"Settings": CARRY[:1]})["mesh"].problems[0].message
    )


@pytest.mark.parametrize("seed", seeds(6, 9))
def test_random_networks_joined_by_spurs(monkeypatch, seed):
    hurry(monkeypatch)
    sheets, draw = random_network(seed), random.Random(seed)
    sheets["Nodes"] += [[name] for name in "PQRST"]
    pairs = ["AP", "PQ", "QR", "RS", "SQ", "BT"]
    sheets["Links"] += [[*ends, draw.uniform(10, 99), 0.2, "old"] for ends in pairs]
    sheets["Demands"] += [[*ends, draw.randint(1, 30)] for ends in ("CR", "ST", "PQ", "DS")]
    for row in (2, len(sheets["Links"]) - 2, len(sheets["Links"]))[: seed % 4]:
        with_cell(sheets, "Links", row, "Duct", "long")
    sheets["Scenarios"].append(["1+1", "1+1"])
    rounding = ["none", "up", "optimised"][seed % 3]
    for outcome in solved(
        sheets | {"Settings": CARRY}, "ring", "prerouted", "mesh", "1+1", rounding=rounding
    ).values():
        assert outcome.final, outcome.problems
        assert outcome.lp_bound == pytest.approx(outcome.lp.total, rel=1e-6)
        assert sum(outcome.demand_costs) == pytest.approx(outcome.final.total)


def test_a_network_of_spurs_alone(command, tmp_path):
    sheets = square(Scenarios=ALL_THREE, Settings=CARRY)
    sheets["Links"].pop()
    assert command("solve", save(tmp_path / "line.xlsx", sheets)).status == 0


def test_abilene_solves():
    outcomes = solved(network("abilene") | {"Settings": CARRY}, "ring", "mesh").values()
    assert all(outcome.gap < 1e-4 for outcome in outcomes)


def with_links(**changes):
    def plant(instance):
        links = tuple(replace(link, **changes) for link in instance.links)
        return replace(instance, links=links)

    return plant


def with_scenario(**changes):
    return lambda instance: replace(instance, scenario=replace(instance.scenario, **changes))


@pytest.mark.parametrize(
    ("name", "plant", "expected"),
    [
        ("ring", with_scenario(max_ring_length=219), "is 220 km long"),
        ("ring", with_links(ducts=frozenset("x")), "uses duct x twice"),
        ("mesh", with_links(ducts=frozenset("x")), "not restored when duct x fails"),
        ("1+1", with_links(ducts=frozenset("x")), "not restored when duct x fails"),
        *(
            (name, with_links(max_capacity=15), "over its Max capacity")
            for name in ("ring", "mesh", "1+1")
        ),
        ("ring", lambda instance: replace(instance, spurs=frozenset()), "does not lie on ring"),
        (
            "mesh",
            lambda instance: replace(instance, spurs=frozenset()),
            "not restored when link C–E",
        ),
        (
            "mesh",
            lambda instance: replace(instance, spurs=frozenset(["A–B", "C–E"])),
            "a way round it",
        ),
    ],
)
def test_the_audit_catches_a_breach(name, plant, expected):
    outcome = solved(spurred(), name, rounding="up")[name]
    faults = audit(plant(outcome.instance), outcome.final.design, outcome.final.bill)
    assert any(expected in fault for fault in faults)


def test_the_audit_counts_rings_spur_terminals_and_standing_paths():
    many = solved(network("denmark"), "manual", rounding="up")["manual"]
    faults = audit(with_scenario(max_rings=2)(many.instance), many.final.design, many.final.bill)
    assert faults == ["there are 3 rings, more than Max rings"]

    ring, _, paired = solved(spurred(), rounding="up").values()
    bill = with_item(ring.final.bill, "E", "Line card", quantity=1)
    faults = audit(ring.instance, ring.final.design, bill)
    assert "node E has too few line cards" in faults
    faults = audit(paired.instance, replace(paired.final.design, protection=()), paired.final.bill)
    assert "no standing protection path" in faults[0]
