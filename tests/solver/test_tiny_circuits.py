"""On tiny networks, the search for whole circuits reaches the optimum."""

import itertools
import random

import pytest

from benchmarks.networks import plan_of
from claims import is_in_the_exact_program
from exact_systems import systems_optimum
from support import SYSTEM_HEADINGS, seeds, solved, square

PRODUCTS = {
    "every site": ["shared ring", 16, 3.88, 0.38, 4, 4, 16],
    "express": ["shared ring", 16, 3.88, 0.38, 4, 4, 16, None, 150],
    "large": ["shared ring", 64, 9.5, 0.38, 4, 16, 40, None, 100],
    "dedicated": ["dedicated ring", 16, 3.3, 0.38, 4, 4, 16, None, 150],
}
# The links with their km, the demands with their VC-4s, and the optimum of a MIP over every cycle.
KNOWN = [
    (
        "AB85 AC82 AG71 BC58 CD81 DE65 DG94 EF47 FG84",
        "AC2 AE6 AF8 BE2 BF6 DE7 EF6 FG4",
        "every site",
        113.072,
    ),
    ("AB83 AC77 AE80 AF103 BC68 CD46 DE32 EF82", "AB5 BD4 BE2 CD6 DE1 DF1 EF1", "express", 51.036),
    ("AB97 AE24 BC94 BE107 CD40 CE75 DE101", "AE5 BC1 BD1 BE6 CE8 DE6", "dedicated", 40.468),
    (
        "AB53 AD90 AE49 AF44 BC80 CD89 DE90 EF80",
        "AD7 AE1 BD2 BF3 CE1 DE5 DF1",
        "express, large, dedicated",
        48.512,
    ),
    (
        "AB81 AC39 AF31 BC28 CD22 DE71 DF90 EF57",
        "AB5 AE3 BC2 BF5 CE4 DE1 EF5",
        "every site",
        49.656,
    ),
    ("AB51 AD103 AF26 BC40 CD34 CF67 DE80 EF51", "AB7 AC5 AE3 BD7 BF3 CD2 CE3", "express", 52.428),
    ("AB22 AE54 BC82 BD45 CD72 CE88 DE89", "AB7 AC6 AE2 BC6 BD7 CD5", "dedicated", 54.216),
    (
        "AB32 AE66 AF94 BC27 BD84 CD47 DE24 EF31",
        "AC1 AE2 BD4 BF1 DE7 DF1 EF4",
        "express, large, dedicated",
        36.38,
    ),
]


@pytest.mark.parametrize(("links", "demands", "systems", "optimum"), KNOWN, ids=range(len(KNOWN)))
def test_four_times_the_equipment_for_blocks_of_four_keeps_the_optimum(
    links, demands, systems, optimum
):
    products = [
        [name, kind, 4 * capacity, node, card, 4 * ports, *rest]
        for name, (kind, capacity, node, card, ports, *rest) in PRODUCTS.items()
    ]
    sheets = {
        "Links": [
            ["From", "To", "Length (km)", "Cost"],
            *([*each[:2], int(each[2:]), 0.002 * int(each[2:])] for each in links.split()),
        ],
        "Demands": [
            ["From", "To", "Volume (VC-4)", "Rate"],
            *([*each[:2], 4 * int(each[2:]), "VC-4-4c"] for each in demands.split()),
        ],
        "Systems": [SYSTEM_HEADINGS, *products],
        "Scenarios": [["Scenario", "Architecture", "Systems"], ["only", "ring", systems]],
    }
    assert solved(sheets)["only"].final.total == pytest.approx(optimum)


def with_mixed_rates(draw, architecture, systems):
    sheets = square(
        Systems=[
            SYSTEM_HEADINGS,
            ["shared", "shared ring", 32, 4, 0.4, 4, 6, 16, None, 150],
            ["dedicated", "dedicated ring", 16, 3, 0.4, 4, 6, 10, None, 150],
            ["thin", "line", 8, 1, None, None, None, 8],
            ["thick", "line", 16, 1.5, None, None, None, 14],
            ["switch", "switch", 32, 5, 0.4, 4, 6],
        ],
        Cards=[
            ["Card", "System", "Rate", "Ports", "Price"],
            ["1 x GE", "shared, dedicated, switch", "GE", 1, 0.6],
            ["4 x GE", "shared, dedicated, switch", "GE", 4, 1.1],
        ],
        Scenarios=[
            ["Scenario", "Architecture", "Systems", "Max fill"],
            ["only", architecture, systems, draw.choice([None, 0.8])],
        ],
    )
    sheets["Links"].append(["A", "C", draw.uniform(60, 120), draw.uniform(0.05, 0.3)])
    pairs = draw.sample(list(itertools.combinations("ABCD", 2)), 4)
    volumes = [("GE", 2), ("VC-4-4c", 2), (None, 6), (draw.choice(["GE", "VC-4-4c"]), 1)]
    sheets["Demands"] = [["From", "To", "Rate", "Volume", "Protection", "Max delay (ms)"]]
    for pair, (rate, most) in zip(pairs, volumes, strict=True):
        rules = draw.choice([[], [], ["no"], [None, 0.6]])
        sheets["Demands"].append([*pair, rate, draw.randint(1, most), *rules])
    return sheets


@pytest.mark.parametrize("seed", seeds(2, 10))
@pytest.mark.parametrize(
    ("architecture", "systems"),
    [
        ("ring", "shared"),
        ("ring", "dedicated"),
        ("mesh", "thin, thick, switch"),
        ("1+1", "thin, thick, switch"),
    ],
)
def test_mixed_rates_meet_the_exact_program(architecture, systems, seed):
    sheets = with_mixed_rates(random.Random(seed), architecture, systems)
    plan, outcome = plan_of(sheets), solved(sheets)["only"]
    best = systems_optimum(
        plan, plan.scenarios[0], copies=2 if is_in_the_exact_program(outcome) else 3
    )
    assert outcome.final.total == pytest.approx(best)
