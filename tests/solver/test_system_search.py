"""The search for ring systems: what its designs may cost at most, and what cannot change them."""

import pytest

from benchmarks.equipment import products
from benchmarks.networks import instance_of, large_rings, plan_of, sndlib
from regional import divisible_regional
from ringplan.architectures.ring_systems.anneal import annealer, tables
from ringplan.architectures.ring_systems.anneal.annealer import Annealer, Climate
from ringplan.architectures.ring_systems.anneal.parameters import Budget
from ringplan.architectures.ring_systems.architecture import RingSystems
from ringplan.examples import load_example
from ringplan.job import Job, Request
from ringplan.model.plan import Settings
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import can_compile
from ringplan.study import compiling
from ringplan.study.scenario import solve_scenario
from support import SYSTEM_HEADINGS, pasted, solved, tune

needs_numba = pytest.mark.skipif(not can_compile(), reason="would take minutes without Numba")


def polska(*systems):
    """With a thirtieth of its traffic, which is little beside an STM-64."""
    rows = [
        ["Scenario", "Architecture", "Systems", "Demand factor"],
        ["rings", "ring", ", ".join(systems), 1 / 30],
    ]
    return sndlib("polska") | {"Systems": products(600), "Scenarios": rows}


@needs_numba
@pytest.mark.parametrize(
    ("scenario", "ceiling"),
    [
        ("10G rings", 947_200),
        ("100G rings", 617_300),
        ("both rings", 471_500),
        ("2029 at once", 342_700),
    ],
)
def test_the_regional_example_without_circuits_costs_no_more_than_this(scenario, ceiling):
    outcome = solved(divisible_regional(), scenario, time_limit=600)[scenario]
    assert outcome.final.total <= ceiling


@needs_numba
@pytest.mark.parametrize(("scenario", "ceiling"), [("both rings", 542_400), ("mesh", 505_900)])
def test_the_regional_example_costs_no_more_than_this(scenario, ceiling):
    assert solved(load_example("regional")[0], scenario)[scenario].final.total <= ceiling


@needs_numba
@pytest.mark.parametrize(
    ("sheets", "ceiling"),
    [(polska("STM-16 express", "STM-64 express"), 513), (large_rings(14, 50, seed=1), 899_000)],
    ids=["SDH", "100G and 400G"],
)
def test_realistic_networks_cost_no_more_than_this(monkeypatch, sheets, ceiling):
    """With less than the usual work. Each ceiling is 3% above the cheapest design known."""
    tune(monkeypatch, "ring systems", budget=Budget(most_work=4e8))
    assert solved(sheets, time_limit=600)["rings"].final.total <= ceiling


def design_on(threads, instance):
    outcome = solve_scenario(instance, Settings(time_limit=600), Clock(threads=threads))
    return outcome.final.design


@needs_numba
def test_the_number_of_threads_changes_nothing(monkeypatch):
    tune(monkeypatch, "ring systems", budget=Budget(most_work=2e7, start_work_by_size=1e4))
    instance = instance_of(large_rings(10, 30, seed=2), "rings")
    assert design_on(1, instance) == design_on(3, instance)


@needs_numba
def test_python_alone_takes_the_same_steps_and_says_that_it_is_slower(monkeypatch):
    tune(monkeypatch, "ring systems", budget=Budget(most_work=3e5))
    plan = plan_of(polska("STM-16 express", "SNCP-16 express"))
    fast = Job(plan, Request(time_limit=600)).finish()
    for module in (annealer, tables, compiling):
        monkeypatch.setattr(module, "can_compile", lambda: False)
    slow = Job(plan, Request(time_limit=600)).finish()
    assert slow.outcomes[0].final.design == fast.outcomes[0].final.design
    (notice,) = set(slow.notices) - set(fast.notices)
    assert "Numba" in notice.message


@pytest.mark.parametrize("survives_sites", [False, True])
@pytest.mark.parametrize("builds_on", [False, True])
def test_the_annealings_own_sums_stay_right(monkeypatch, survives_sites, builds_on):
    """It keeps its cost up to date through thousands of tries and undoings."""
    tune(monkeypatch, "ring systems", budget=Budget(most_work=3e5))
    sheets = polska("STM-16 express", "STM-64 express", "SNCP-16 express")
    headings, row = sheets["Scenarios"]
    if builds_on:
        sheets = pasted(sheets, solved(sheets, rounding="up")["rings"])
    more = [1 / 20, "nodes" if survives_sites else None, "installed" if builds_on else None]
    sheets["Scenarios"] = [[*headings, "Survive", "Builds on"], [*row[:-1], *more]]
    planner = RingSystems().relax(instance_of(sheets, "rings"), Clock()).free
    start = planner.quick()
    search = Annealer(planner.completer.tables, start, seed=1)
    search.cool(Climate(1, 2), Climate(0.1, 20), 2e7 if can_compile() else 1e6, 0, Clock())
    assert search.score < start.score()
    assert search.score == pytest.approx(search.layout().score())


def test_a_further_product_makes_no_design_dearer():
    links = ["AB 45 3", "BC 91 0", "CD 38 3", "DE 45 2", "EC 109 13", "CA 32 2"]
    west, east = ("ABC", ("AB", "BC", "CA")), ("CDE", ("CD", "DE", "EC"))
    cards = [(west, own) for own in ("011", "011", "011", "111", "011")]
    cards += [(east, own) for own in ("101", "110", "111")]
    sheets = {
        "Links": [
            ["From", "To", "Link", "Length (km)", "Cost"],
            *([*n, n, int(km), int(cost)] for n, km, cost in map(str.split, links)),
        ],
        "Demands": [
            ["From", "To", "Volume (VC-4)"],
            *([*ends, volume] for ends, volume in {"DB": 6, "BC": 9, "DA": 5, "BE": 3}.items()),
        ],
        "Systems": [
            SYSTEM_HEADINGS,
            ["P0", "shared ring", 8, 20, 0, 2, 4, 0, 2, 1000, "no"],
            ["P1", "shared ring", 16, 20, 0, 3, 1, 1, 4, 1000, "yes"],
        ],
        "Installed": [
            ["Name", "System", "Site", "Link", "Cards"],
            *(
                [f"R{number}", "P1", site, link, int(count) or None]
                for number, (ring, own) in enumerate(cards)
                for site, link, count in zip(*ring, own, strict=True)
            ),
        ],
        "Scenarios": [
            ["Scenario", "Architecture", "Systems", "Builds on"],
            ["base", "ring", "P0, P1", "installed"],
        ],
    }
    assert solved(sheets)["base"].final.total == 100


def test_a_tightly_packed_pasted_list_costs_nothing_when_rounded_up():
    links = ["AB 61 6", "BC 99 4", "CD 108 14", "DE 50 1", "EF 11 3", "FA 37 2", "AC 54 14"]
    rings = [
        ("ABC", "AB BC AC", "222"),
        ("ACEF", "AC CE EF FA", "3422"),
        ("CDE", "CD DE CE", "332"),
        ("ACEF", "AC CE EF FA", "1211"),
        ("CDE", "CD DE CE", "221"),
    ]
    sheets = {
        "Links": [
            ["From", "To", "Link", "Length (km)", "Cost"],
            *([*n, n, int(km), int(cost)] for n, km, cost in map(str.split, [*links, "CE 90 4"])),
        ],
        "Demands": [
            ["From", "To", "Volume (VC-4)"],
            *([*ends, volume] for ends, volume in {"DB": 4, "FC": 4, "AF": 2, "CD": 4}.items()),
        ],
        "Systems": [
            SYSTEM_HEADINGS,
            ["P0", "shared ring", 8, 1, 3, 2, None, 1, None, 100, "no"],
            ["P1", "shared ring", 16, 21, 5, 2, 4, 1, None, 1000, "yes"],
        ],
        "Installed": [
            ["Name", "System", "Site", "Link", "Cards"],
            *(
                [f"R{number}", "P0", site, link, int(count)]
                for number, (sites, own, cards) in enumerate(rings)
                for site, link, count in zip(sites, own.split(), cards, strict=True)
            ),
        ],
        "Scenarios": [
            ["Scenario", "Architecture", "Systems", "Survive", "Max ring nodes", "Builds on"],
            ["y2", "ring", "P0, P1", "nodes", 4, "installed"],
        ],
    }
    assert solved(sheets, rounding="up")["y2"].final.total == 0
