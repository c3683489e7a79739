"""Rounding ``optimised``, and the methods that only large networks would otherwise reach."""

import itertools
import math
from collections import Counter

import pytest

from benchmarks.literal import solve_literally
from benchmarks.networks import instance_of, network, random_network
from ringplan.model.plan import Settings
from ringplan.optimise.clock import Clock
from ringplan.study.scenario import solve_scenario
from support import hurry, seeds, solved, square, tune, with_cell

RING_OPTIMUM, MESH_OPTIMUM = 3265.0205, 5067.29267


@pytest.mark.parametrize("seed", seeds(8, 12))
def test_optimised_is_whole_exact_and_never_dearer_than_up(monkeypatch, seed):
    hurry(monkeypatch)
    names = ["ring", "prerouted", "manual", "small", "mesh", "mesh old"][seed % 2 :: 2]
    up = solved(random_network(seed), *names, rounding="up")
    for name, outcome in solved(random_network(seed), *names).items():
        if not up[name].final:
            continue
        assert outcome.final, outcome.problems
        assert outcome.lower_bound <= outcome.final.total <= up[name].final.total == outcome.up_cost
        carried = Counter()
        for route in outcome.final.design.routes:
            assert isinstance(route.volume, int)
            carried[route.ends] += route.volume
        assert carried == {(d.start, d.end): d.volume for d in outcome.instance.demands}


def test_the_best_split_on_one_ring_by_enumeration():
    volumes = {("A", "C"): 5, ("B", "D"): 7, ("A", "B"): 3, ("C", "D"): 9}
    sheets = square(
        Demands=[["From", "To", "Volume (VC-4)"], *([*p, v] for p, v in volumes.items())]
    )

    def busiest(clockwise):
        load = [0] * 4
        for ((start, end), volume), part in zip(volumes.items(), clockwise, strict=True):
            for link in range(4):
                load[link] += (
                    part if "ABCD".index(start) <= link < "ABCD".index(end) else volume - part
                )
        return max(load)

    least = min(map(busiest, itertools.product(*(range(v + 1) for v in volumes.values()))))
    assert solved(sheets, "ring")["ring"].final.bill.rings["R1"].capacity == 2 * least


def test_denmark_meets_its_targets():
    first = solved(network("denmark"), "ring", "mesh", time_limit=1000)
    assert first["ring"].final.total <= 1.005 * RING_OPTIMUM
    assert first["mesh"].final.total <= 1.015 * MESH_OPTIMUM
    assert not first["ring"].cut_short


def test_a_search_repeats_itself(monkeypatch):
    hurry(monkeypatch)
    first, again = (solved(network("denmark"), "mesh", time_limit=t)["mesh"] for t in (1000, 999))
    assert first.final == again.final
    assert first.final.total < first.up_cost


def test_small_demands_get_far_fewer_rings(monkeypatch):
    tune(monkeypatch, "ring", most_open_rings=0)  # which leaves half the number of links
    outcome = solved(network("nobel-germany"), "ring", time_limit=1000)["ring"]
    assert len(outcome.final.design.rings) < len(outcome.lp.design.rings) / 2
    assert outcome.final.total < 1.08 * outcome.lp.total < outcome.up_cost


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_currency_does_not_matter(factor):
    sheets = network("denmark")
    prices = {"Ring core": 1, "Line card": 0.36, "Tributary card": 0.38}
    prices |= {"Mesh core": 9.24, "Magazine": 1.1, "STM-1 card": 0.14}
    sheets["Prices"] = [["Item", "Price"], *([item, factor * p] for item, p in prices.items())]
    for link in sheets["Links"][1:]:
        link[3] *= factor
    outcomes = solved(sheets, "ring prerouted", "mesh existing", time_limit=1000)
    for outcome, optimum in zip(outcomes.values(), (3681.391, 8272.35563), strict=True):
        assert outcome.lp_bound == pytest.approx(factor * optimum, rel=1e-6)
        assert outcome.gap < 0.007


def test_volumes_in_the_millions_beside_single_ones():
    sheets = network("denmark")
    for demand in sheets["Demands"][1:-2]:
        demand[2] *= 100_000
    for outcome in solved(
        with_cell(sheets, "Demands", 23, "Volume (VC-4)", 1), "ring", "mesh"
    ).values():
        assert outcome.gap < 1e-5


@pytest.mark.parametrize("scenario", ["ring", "mesh"])
@pytest.mark.parametrize("looks", [0, 3, 30, 100, 150, 300])
def test_a_stop_at_any_point_leaves_an_audited_design(scenario, looks):
    asked = itertools.count()
    clock = Clock(stop_requested=lambda: next(asked) >= looks)
    outcome = solve_scenario(instance_of(network("polska"), scenario), Settings(), clock)
    assert outcome.final.bill.whole, outcome.problems
    assert outcome.cut_short
    assert outcome.lower_bound <= outcome.final.total <= outcome.up_cost


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize("seed", seeds(4, 8))
def test_first_order_steps_agree_with_the_literal_programs(monkeypatch, seed, finished):
    tune(monkeypatch, "ring", pairs_for_simplex_alone=0)
    tune(monkeypatch, "mesh", rows_for_simplex_alone=0)
    if not finished:
        tune(monkeypatch, "ring", pairs_for_simplex=0)
        tune(monkeypatch, "mesh", rows_for_simplex=0)
    for outcome in solved(
        random_network(seed), "ring", "prerouted", "mesh", rounding="up"
    ).values():
        optimum = solve_literally(outcome.instance).cost
        assert outcome.lower_bound <= optimum * (1 + 1e-9)
        assert outcome.lp.total == pytest.approx(optimum, rel=1e-6 if finished else 1e-2)


def test_searched_rings_reach_the_optimum_but_claim_no_proof(monkeypatch):
    tune(monkeypatch, "ring", most_listed=60)
    outcome = solved(network("denmark"), "ring", rounding="none")["ring"]
    assert math.isclose(outcome.lp.total, RING_OPTIMUM, rel_tol=1e-3)
    assert outcome.status == "feasible"
    assert outcome.lower_bound < 0.999 * RING_OPTIMUM


def test_a_mesh_too_large_to_price_still_gets_a_design(monkeypatch):
    tune(monkeypatch, "mesh", most_distances=0)
    outcome = solved(network("denmark"), "mesh")["mesh"]
    assert outcome.lower_bound < MESH_OPTIMUM < outcome.final.total


def test_little_traffic_takes_one_large_ring_that_the_lp_has_no_use_for():
    links = [[*ends, 0.1] for ends in ("AB", "BC", "CD", "DA", "AC")]
    demands = [["From", "To", "Volume (VC-4)"], ["A", "B", 1], ["C", "D", 1]]
    prices = [["Item", "Price"], ["Ring core", 10]]
    sheets = square(Links=[["From", "To", "Cost"], *links], Demands=demands, Prices=prices)
    outcome = solved(sheets, "ring")["ring"]
    assert outcome.final.total == pytest.approx(4 * (2 * 0.1 + 2 * 0.36 + 0.38 + 10))
    assert outcome.up_cost > outcome.final.total
