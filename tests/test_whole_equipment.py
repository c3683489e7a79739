import math
from collections import Counter

import pytest

from benchmarks.networks import network, random_network
from ringplan.model.bill import MeshNode, RingNode
from ringplan.model.costing import mesh_node, ring_node
from ringplan.model.prices import Card, Prices
from support import solved, square, with_cell


def test_a_ring_core_serves_one_ring():
    assert ring_node(Prices(), [2, 18], 5, math.ceil) == RingNode(3, 10, 2)


def test_tributary_cards_can_need_more_cores():
    prices = Prices(tributary_card=Card(0.38, 4, 1))
    assert ring_node(prices, [16], 13, math.ceil) == RingNode(4, 8, 4)


def test_line_cards_come_in_pairs_that_an_odd_core_cannot_hold():
    assert ring_node(Prices(line_card=Card(0.36, 4, 3)), [6], 0, math.ceil).cores == 2


def test_mesh_equipment():
    assert mesh_node(Prices(), 65, math.ceil) == MeshNode(cores=2, magazines=17, stm1_cards=130)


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
def test_rounding_up_gives_whole_simple_routes_within_the_rounded_flows(sheets):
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
