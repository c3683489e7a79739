"""With little traffic the LP is a poor guide, and a poor bound."""

import pytest

from benchmarks.networks import network, random_network
from ringplan.optimise.integer.parameters import SearchParameters
from support import solved, tune, with_cell


def a_hundredth(sheets, **limits):
    rows = [
        ["Scenario", "Architecture", "Demand factor"],
        ["ring", "ring", 0.01],
        ["mesh", "mesh", 0.01],
    ]
    for heading, value in limits.items():
        rows.append([heading, "ring", 0.01])
        with_cell({"Scenarios": rows}, "Scenarios", len(rows), heading, value)
    return sheets | {"Scenarios": rows}


FEW_PIVOTS = SearchParameters(cut_pivots=2000, pivots_for_the_whole=500, thresholds=(0.3,))


def test_whole_cores_bound_a_mesh_far_better_than_the_lp(monkeypatch):
    tune(monkeypatch, "mesh", search=FEW_PIVOTS)
    mesh = solved(a_hundredth(network("denmark")), "mesh")["mesh"]
    assert mesh.gap < 0.1
    assert mesh.lower_bound > 1.5 * mesh.lp_bound


def test_the_free_search_finds_few_rings_and_a_bound_above_the_lp(monkeypatch):
    tune(
        monkeypatch,
        "ring",
        search=FEW_PIVOTS,
        few_rings_effort=8000,
        few_rings_kept=1,
    )
    ring = solved(a_hundredth(network("denmark")), "ring")["ring"]
    assert len(ring.final.design.rings) < len(ring.lp.design.rings)
    assert ring.final.total < 82  # the LP's own rings give 84
    assert 1.15 * ring.lp_bound < ring.lower_bound < ring.final.total


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_never_makes_a_scenario_cheaper_within_a_run(seed):
    sheets = a_hundredth(random_network(seed), **{"Max rings": 2, "Max ring nodes": 4})
    free, *limited = solved(sheets, "ring", "Max rings", "Max ring nodes").values()
    assert all(free.final.total <= each.final.total * (1 + 1e-9) for each in limited if each.final)
