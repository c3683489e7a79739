"""LP optima: by pencil, by the literal programs, and figures worked out elsewhere."""

import random

import pytest

from benchmarks.literal import candidate_rings, solve_literally
from benchmarks.networks import instance_of, network, random_network
from ringplan.architectures.cycles.candidates import Candidates
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Graph
from support import THOROUGH, seeds, solved, square, with_cell

KNOWN = {
    "denmark": {
        "manual": 4785.4955,
        "manual prerouted": 6074.445,
        "ring existing": 4336.6335,
        "ring existing prerouted": 5001.488,
        "ring": 3265.0205,
        "ring prerouted": 3681.391,
        "ring small": 3362.1925,
        "mesh existing": 8272.35563,
        "mesh": 5067.29267,
        "mesh cheap": 3429.46923,
    },
    "polska": {"ring": 18785.98734, "ring prerouted": 20549.73606, "mesh": 31760.665},
    "nobel-us": {"ring": 9451.91176, "ring prerouted": 11768.71832, "mesh": 16154.95538},
    "nobel-eu": {"ring": 5005.08452} | ({"mesh": 8489.61102} if THOROUGH else {}),
}
PREROUTED = [["Scenario", "Architecture", "Routing"], ["prerouted", "ring", "prerouted"]]


@pytest.mark.parametrize("name", KNOWN)
def test_known_optima_are_reached_and_proved(name):
    outcomes = solved(network(name), *KNOWN[name], rounding="none", time_limit=1000)
    for scenario, optimum in KNOWN[name].items():
        assert outcomes[scenario].status == "optimal"
        assert outcomes[scenario].lp.total == pytest.approx(optimum, rel=1e-6)
        assert outcomes[scenario].lower_bound == pytest.approx(optimum, rel=1e-6)


def test_scarce_tributary_slots_decide_the_cores():
    prices = [["Item", "Price", "Per core"], ["Tributary card", 0.38, 1]]
    outcome = solved(network("polska") | {"Prices": prices}, "ring", rounding="none")["ring"]
    assert outcome.lp.total == pytest.approx(21108.48734, rel=1e-6)


def test_square_by_pencil():
    ring, mesh = solved(square(), rounding="none").values()
    # Eight VC-4s go each way round, so the ring has 16 STM-1s.
    assert vars(ring.lp.bill.cost) == pytest.approx(
        {"link": 4 * 16 * 0.1, "transit": 4 * 16 * 0.18, "io": 2 * 16 * 0.095, "core": 4}
    )
    # Either side must be able to carry all 16.
    assert vars(mesh.lp.bill.cost) == pytest.approx(
        {"link": 4 * 16 * 0.1, "transit": 4 * 16 * 0.555, "io": 0, "core": 4 * 16 * 9.24 / 64}
    )


def test_prerouting_goes_by_length_or_else_by_cost():
    sheets = with_cell(square(Scenarios=PREROUTED), "Links", 2, "Cost", 0.5)
    assert solved(sheets)["prerouted"].final.design.routes[0].nodes == ("A", "B", "C")
    outcome = solved(with_cell(sheets, "Links", 4, "Length (km)", None))["prerouted"]
    assert outcome.final.design.routes[0].nodes == ("A", "D", "C")
    assert "by link cost" in outcome.instance.notices[0].message


@pytest.mark.parametrize("seed", seeds(20, 40))
def test_random_networks_agree_with_the_literal_programs(seed):
    for outcome in solved(random_network(seed), rounding="none").values():
        optimum = solve_literally(outcome.instance).cost
        if optimum is None:
            assert outcome.status == "no design"
            assert outcome.seconds == 0, "explained before solving"
        else:
            assert outcome.status == "optimal", outcome.problems
            assert outcome.lp.total == pytest.approx(optimum, rel=1e-6, abs=1e-9)
            assert outcome.lower_bound == pytest.approx(optimum, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_row_order_and_direction_change_nothing(seed):
    sheets = random_network(seed)
    for link in sheets["Links"][1:]:
        link[2:4] = [100, 0.2]  # ties everywhere
    draw = random.Random(seed)
    shuffled = {
        name: [grid[0], *draw.sample(grid[1:], len(grid) - 1)] for name, grid in sheets.items()
    }
    for name in ("Links", "Demands"):
        shuffled[name][1:] = [[row[1], row[0], *row[2:]] for row in shuffled[name][1:]]

    def optima(sheets):
        outcomes = solved(sheets, rounding="none")
        return {name: each.lp.total for name, each in outcomes.items() if each.lp}

    assert optima(shuffled) == pytest.approx(optima(sheets), rel=1e-7)


@pytest.mark.parametrize("sheets", [network("denmark"), *map(random_network, range(5))])
def test_every_ring_is_listed_once(sheets):
    instance = instance_of(sheets, "ring")
    graph = Graph.of(instance, instance.links)
    rings, complete = Candidates(graph, instance.scenario).listed(10_000, Clock())
    listed = [sorted(graph.name_links(rings.cycle(ring)[1])) for ring in range(len(rings))]
    assert complete
    assert sorted(listed) == sorted(
        sorted(a[2] for a in ring) for ring in candidate_rings(instance)
    )


@pytest.mark.parametrize("scenario", ["ring", "mesh"])
def test_a_run_cut_short_claims_no_more_than_it_proved(scenario):
    outcome = solved(network("denmark"), scenario, rounding="none", time_limit=1e-9)[scenario]
    assert outcome.status == "feasible"
    assert outcome.lower_bound < KNOWN["denmark"][scenario] < outcome.final.total


def test_free_equipment_and_fibre_still_give_a_design():
    items = ("Ring core", "Line card", "Tributary card", "Mesh core", "Magazine", "STM-1 card")
    sheets = network("denmark") | {"Prices": [["Item", "Price"], *([item, 0] for item in items)]}
    for link in sheets["Links"][1:]:
        link[3] = 0
    outcomes = solved(sheets, "ring", "ring prerouted", "mesh").values()
    assert [(each.status, each.final.total) for each in outcomes] == [("optimal", 0)] * 3
