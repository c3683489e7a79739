"""The bound from whole ring systems: never above a design, and far above the LP where it should."""

import itertools
import random

import numpy as np
import pytest

from benchmarks.networks import instance_of, large_lines, plan_of
from drawn import drawn_plan, grown, surviving_sites, with_a_cut_site, with_systems, with_zeros
from exact_systems import systems_optimum
from ringplan.architectures.ring_systems.architecture import RingSystems
from ringplan.architectures.ring_systems.exact.borders import rounded_shares
from ringplan.optimise.clock import Clock
from support import SYSTEM_HEADINGS, pasted, seeds, solved, square, with_cell

NO_DESIGN_YET = 1e9  # the bound is capped at the best design's cost, which would hide a fault


def bounds(sheets, clock=None):
    """The LP's, and that from whole systems."""
    relaxation = RingSystems().relax(instance_of(sheets, "only"), Clock())
    return relaxation.lower_bound, relaxation.cut_bound(NO_DESIGN_YET, clock or Clock())


def on_rings(sheets, *products):
    names = ", ".join(row[0] for row in products)
    return sheets | {
        "Systems": [SYSTEM_HEADINGS, *products],
        "Scenarios": [["Scenario", "Architecture", "Systems"], ["only", "ring", names]],
    }


def drawn_rings(draw):
    """A tiny plan with every option, and a quick design for it."""
    while True:
        sheets = drawn_plan(draw, most_sites=4)
        if sheets["Scenarios"][1][1] != "ring":
            continue
        sheets = with_systems(sheets, draw)
        if draw.random() < 0.25:
            sheets = with_zeros(sheets, draw)
        if draw.random() < 0.15:
            sheets = with_a_cut_site(sheets, draw)
        if draw.random() < 0.25:
            sheets = surviving_sites(sheets, draw)
        outcome = solved(sheets, rounding="up")["only"]
        if outcome.final:
            return sheets, outcome


def check_against_the_optimum(sheets):
    plan = plan_of(sheets)
    best = systems_optimum(plan, plan.scenarios[0], old=plan.installed)
    if best is not None:
        assert bounds(sheets)[1] <= best * (1 + 1e-6) + 1e-9


@pytest.mark.parametrize("seed", seeds(8, 100))
def test_it_never_exceeds_the_optimum(seed):
    draw = random.Random(seed)
    sheets, first = drawn_rings(draw)
    check_against_the_optimum(sheets)

    on_it = with_cell(pasted(sheets, first), "Scenarios", 2, "Builds on", "installed")
    assert bounds(on_it)[1] == pytest.approx(0, abs=1e-9)
    check_against_the_optimum(grown(on_it, draw))


def test_rounding_cuts_off_no_whole_counts():
    draw = random.Random(0)
    counts = np.array(list(itertools.product(range(8), repeat=3)))
    for _ in range(100):
        sizes = [draw.randint(1, 20) for _ in range(3)]
        need = np.array(draw.randint(1, 80) / 2)
        for divisor in sizes:
            shares = rounded_shares(sizes, need, divisor)
            assert (counts[counts @ sizes >= need] @ shares >= 1 - 1e-9).all()


def test_it_counts_a_regenerator_by_pencil():
    """A–B–C is within reach, and A–D–C is not."""
    sheets = on_rings(square(), ["X", "shared ring", 100, 4, 0.5, 10, None, 1, None, 110])
    assert bounds(sheets)[1] == pytest.approx(4 * 0.1 + 3 * 4 + 2 * 2 * 0.5)


def test_it_counts_what_max_nodes_forces_by_pencil():
    """Three nodes to a ring make two rings, which meet at a site. Some traffic changes there."""
    demands = [[*ends, 1] for ends in itertools.combinations("ABCD", 2)]
    sheets = square(Demands=[["From", "To", "Volume (VC-4)"], *demands])
    sheets = on_rings(sheets, ["X", "shared ring", 100, 4, 1, 1, None, 1, 3, 1000])
    without_transfers = 2 * 0.4 + 5 * 4 + 12 * 1
    # The best design, on A, B, C and on C, D, has two transfers of two ports each.
    assert without_transfers + 2 <= bounds(sheets)[1] <= without_transfers + 4


def packet_rings():
    """Demands of 1 to 3 Gbit/s between 20 sites."""
    return on_rings(
        large_lines(20, 100, seed=1),
        ["100G", "shared ring", 100, 32_000, 1500, 10, 10, 1, None, 300, "yes"],
        ["400G", "shared ring", 400, 90_000, 1500, 10, 40, 1, None, 300, "yes"],
    )


def test_small_demands_on_large_systems_get_far_more_than_the_lp():
    lp, whole = bounds(sheets := packet_rings())
    assert 1.8 * lp < whole <= solved(sheets, rounding="up")["only"].final.total
    assert bounds(sheets, Clock(seed=5))[1] == whole


def test_it_claims_nothing_once_stopped():
    assert bounds(packet_rings(), Clock(stop_requested=lambda: True))[1] == 0
