import math
from collections import Counter

import pytest

from benchmarks.networks import network, random_network
from ringplan.architectures.sizing import quantities
from ringplan.architectures.switched.plant import SWITCHED, cross_connect
from ringplan.model.prices import Prices
from support import solved, square, with_cell


def at_a(volumes, *prices):
    """Cores, line cards and tributary cards where two triangles meet, with a demand on each."""
    links = [[*ends, 0.1] for ends in ("AB", "BC", "CA", "AD", "DE", "EA")]
    sheets = {
        "Nodes": [["Node"], *([name] for name in "ABCDE")],
        "Links": [["From", "To", "Cost"], *links],
        "Demands": [["From", "To", "Volume (VC-4)"], *zip("AA", "BD", volumes, strict=True)],
        "Prices": [["Item", "Price", "Ports", "Per core"], *prices],
        "Scenarios": [["Scenario", "Architecture", "Routing"], ["ring", "ring", "prerouted"]],
    }
    return list(solved(sheets, rounding="up")["ring"].final.bill.sites["A"].values())


def test_a_ring_core_serves_one_ring():
    assert at_a([1, 9]) == [3, 10, 3]


def test_tributary_cards_can_need_more_cores():
    assert at_a([13, 0], ["Tributary card", 0.38, 4, 1]) == [4, 14, 4]


def test_line_cards_come_in_pairs_that_an_odd_core_cannot_hold():
    assert at_a([3, 0], ["Line card", 0.36, 4, 3]) == [2, 4, 1]


def test_mesh_equipment():
    bought = quantities(cross_connect(Prices()), {SWITCHED: 65}, whole=True)
    assert {each.name: count for each, count in bought.items()} == {
        "STM-1 card": 130,
        "Magazine": 17,
        "Mesh core": 2,
    }


def test_an_odd_volume_on_the_square_by_pencil():
    ring, mesh = solved(
        with_cell(square(), "Demands", 2, "Volume (VC-4)", 17), rounding="up"
    ).values()
    assert sorted(route.volume for route in ring.final.design.routes) == [8, 9]
    assert ring.final.total == pytest.approx(4 * 18 * 0.1 + 4 * 10 * 0.36 + 2 * 5 * 0.38 + 4 * 2)
    assert mesh.final.total == pytest.approx(4 * (17 * 0.1 + 34 * 0.14 + 5 * 1.1 + 9.24))
    assert ring.status == mesh.status == "feasible"


def test_a_whole_design_that_meets_the_bound_is_optimal():
    assert solved(square(), "ring", rounding="up")["ring"].status == "optimal"


def flows(design):
    """Each demand's flow on each link of each ring, or on each mesh path in each state."""
    flow = Counter()
    for route in design.routes:
        for leg in route.legs:
            for link in leg.links:
                flow[route.ends, leg.ring, link] += route.volume
        if not route.legs:
            flow[route.ends, route.links] += route.volume
    return flow


@pytest.mark.parametrize("sheets", [network("polska"), *map(random_network, range(25))])
def test_rounding_up_gives_whole_simple_routes_within_the_rounded_flows(monkeypatch, sheets):
    # Afterwards a route may move to a shorter way, at the same cost.
    monkeypatch.setattr("ringplan.study.scenario.shortened", lambda instance, priced, names: priced)
    for outcome in solved(sheets, rounding="up").values():
        if not outcome.final:
            assert outcome.seconds == 0, outcome.problems
            continue
        lp, whole = outcome.lp.design, outcome.final.design
        carried = Counter()
        for route in whole.routes:
            assert isinstance(route.volume, int)
            assert len(set(route.nodes)) == len(route.nodes)
            carried[route.ends] += route.volume
        assert carried == {(d.start, d.end): d.volume for d in outcome.instance.demands}
        assert outcome.final.total >= outcome.lower_bound

        links_of = [{ring.name: ring.links for ring in design.rings} for design in (lp, whole)]
        lp_name = {links: name for name, links in links_of[0].items()}
        allowed = flows(lp)
        for key, volume in flows(whole).items():
            lp_key = (key[0], lp_name[links_of[1][key[1]]], key[2]) if whole.rings else key
            assert volume <= math.ceil(allowed[lp_key] - 1e-6)
