"""What ringplan says of a design, or of the lack of one, must be true where options meet."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import openpyxl
import pytest

from benchmarks.networks import instance_of, plan_of
from ringplan.architectures import ARCHITECTURES
from ringplan.audit import audit
from ringplan.job import Job, Request
from ringplan.model.design import Route
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.parameters import SearchParameters
from ringplan.optimise.integer.routing import route_integer_flows
from ringplan.optimise.scip import optimise_within, quiet_model
from ringplan.study.crew import Crew
from ringplan.study.rounding import Rounder
from support import save, solved, tune, with_cell

VOLUME = "Volume (VC-4)"
CARRY = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]


def network(links, demands, *scenarios, **sheets):
    """Links are (ends, cost), and demands (ends, volume), with one letter for each node."""
    return {
        "Nodes": [["Node"], *([node] for node in sorted({*"".join(ends for ends, _ in links)}))],
        "Links": [["From", "To", "Cost"], *([*ends, cost] for ends, cost in links)],
        "Demands": [["From", "To", VOLUME], *([*ends, volume] for ends, volume in demands)],
        "Scenarios": [["Scenario", "Architecture"], *([each, each] for each in scenarios)],
        **sheets,
    }


def with_column(sheets, sheet, heading, values):
    for row, value in values.items():
        with_cell(sheets, sheet, row, heading, value)
    return sheets


def spur_in_a_duct():
    links = [("SA", 0.1), ("AB", 0.1), ("AC", 0.1), ("CB", 0.1), ("AD", 5), ("DB", 5)]
    sheets = network(links, [("SB", 64)], "mesh", "1+1", Settings=CARRY)
    return with_column(sheets, "Links", "Duct", {2: "x", 3: "x", 4: "x"})


def test_traffic_that_a_duct_takes_with_its_spur_needs_no_way_round_that_duct():
    mesh, paired = solved(spur_in_a_duct()).values()
    assert (mesh.final.total, paired.final.total) == pytest.approx((204.64, 294.16))
    assert mesh.status == paired.status == "optimal"


def test_nor_is_the_duct_given_up_for_the_lack_of_one_unless_other_traffic_needs_it():
    sheets = with_cell(spur_in_a_duct(), "Links", 6, "Duct", "x")
    assert [each.final.total for each in solved(sheets).values()] == pytest.approx([204.64, 294.16])
    sheets["Demands"].append(["A", "B", 1])
    for outcome in solved(sheets).values():
        assert [cut.name for cut in outcome.instance.open_ducts] == ["x"]


def test_a_spur_with_no_length_switches_prerouting_to_cost():
    links = [("AB", 0.5), ("BC", 0.5), ("CD", 0.1), ("DA", 0.1), ("CS", 0.1)]
    sheets = network(links, [("AS", 4)], "ring", Settings=CARRY)
    with_column(sheets, "Links", "Length (km)", {2: 1, 3: 1, 4: 9, 5: 9})
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Routing", "prerouted"))["ring"]
    assert outcome.final.design.routes[0].nodes == tuple("ADCS")


def ring_on_parallel_links(routing, most, other_most=None):
    links = [("AB", 0.1), ("AB", 0.2), ("BC", 0.1), ("CA", 0.1)]
    sheets = network(links, [("AB", 16)], "ring", Rings=[["Ring", "Nodes"], ["X", "A, B, C"]])
    with_column(sheets, "Links", "Max capacity", {2: most, 3: other_most})
    with_cell(
        with_cell(sheets, "Scenarios", 2, "Rings", "manual"), "Scenarios", 2, "Routing", routing
    )
    return solved(sheets)["ring"]


def test_a_manual_ring_takes_the_parallel_link_that_has_room():
    final = ring_on_parallel_links("integrated", 0).final
    assert final.total == pytest.approx(21.08)
    assert [(ring.name, ring.links[0]) for ring in final.design.rings] == [("X", "A–B (2)")]
    assert ring_on_parallel_links("prerouted", 0).final.bill.links["A–B (2)"].capacity == 32


@pytest.mark.parametrize(("routing", "each"), [("integrated", 8), ("prerouted", 16)])
def test_a_manual_ring_takes_both_parallel_links_if_neither_has_room(routing, each):
    bill = ring_on_parallel_links(routing, each, each).final.bill
    assert {name: size.capacity for name, size in bill.rings.items()} == {"X": each, "X (2)": each}


def test_the_audit_knows_shorter_paths_over_rings_that_the_design_does_not_use():
    links = [("AB", 0.1), ("BC", 0.1), ("CD", 0.1), ("DA", 0.1), ("AC", 0.15)]
    rings = [["Ring", "Nodes"], ["Round", "A, B, C, D"]]
    sheets = network(links, [("AC", 4)], "ring", Rings=rings)
    with_cell(sheets, "Scenarios", 2, "Routing", "prerouted")
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Rings", "manual"))["ring"]

    def faults(sheets):
        instance = instance_of(with_cell(sheets, "Scenarios", 2, "Rings", "auto"), "ring")
        return audit(instance, outcome.final.design, outcome.final.bill)

    assert "leaves the demand's shortest path" in faults(sheets)[0]
    # These ducts leave the chord on no allowed ring.
    assert faults(with_column(sheets, "Links", "Duct", {2: "x", 4: "y", 6: "x, y"})) == []


def test_the_audit_refuses_protection_in_fragments():
    sheets = network([(ends, 0.1) for ends in ("AB", "BC", "CA")], [("AB", 4)], "1+1")
    outcome = solved(sheets)["1+1"]
    hops = (Route(4, ("A", "C"), ("C–A",)), Route(4, ("C", "B"), ("B–C",)))
    design = replace(outcome.final.design, protection=hops)
    faults = audit(
        outcome.instance, design, ARCHITECTURES["1+1"].bill(outcome.instance, design, whole=True)
    )
    assert faults == ["traffic A–B lacks a whole protection path of its own"]


def test_a_lifted_limit_is_searched_again_though_the_totals_match(command, tmp_path):
    links = [(ends, 0.1) for ends in ("AB", "BC", "CD", "DA", "AC")]
    prices = [["Item", "Price"], ["Ring core", 10]]
    sheets = network(links, [("AB", 1), ("CD", 1)], "ring", Prices=prices)
    book = save(tmp_path / "plan.xlsx", with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3))

    def total():
        return command("solve", book, "--json", "-").json["scenarios"][0]["cost"]["total"]

    assert total() == pytest.approx(65.6)
    workbook = openpyxl.load_workbook(book)
    workbook["Scenarios"]["C2"] = 16
    workbook.save(book)
    assert total() == pytest.approx(45.2)


def test_a_finished_search_is_not_repeated_for_the_same_inputs(command, book, monkeypatch):
    command("solve", book, "--scenario", "mesh")
    monkeypatch.setattr(Rounder, "improved", lambda *_, **__: 1 / 0)
    assert command("solve", book, "--scenario", "mesh").status == 0


def tight(architecture, most):
    links = [("AB", 0.1), ("AC", 0.1), ("CB", 0.1), ("AD", 5), ("DB", 5)]
    return with_column(network(links, [("AB", 16)], architecture), "Links", "Max capacity", most)


@pytest.mark.parametrize(("architecture", "row"), [("ring", 2), ("mesh", 3), ("1+1", 3)])
def test_a_lack_of_time_is_not_called_a_lack_of_capacity(command, tmp_path, architecture, row):
    book = save(tmp_path / "plan.xlsx", tight(architecture, {row: 0}))
    ran = command("solve", book, "--json", "-", "--time-limit", "1e-9")
    (result,) = ran.json["scenarios"]
    assert (ran.status, result["no_design_reason"], result["cut_short"]) == (1, "out of time", True)
    assert "Time ran out" in ran.err
    assert "cannot be met" not in ran.err
    (result,) = command("solve", book, "--json", "-").json["scenarios"]
    assert result["no_design_reason"] is None
    assert architecture != "1+1" or result["cost"]["total"] == pytest.approx(233.72)


def test_what_fits_only_in_fractions_is_proved_impossible():
    # The ring's capacity is even, and each of its two ways can have only 1.5 working channels.
    sheets = network([(ends, 0.1) for ends in ("AB", "BC", "CA")], [("AB", 3)], "ring")
    with_cell(sheets, "Links", 3, "Max capacity", 3)
    assert solved(sheets, rounding="none")["ring"].final
    outcome = solved(sheets)["ring"]
    assert outcome.reason == "proved impossible"
    assert "short by 1 STM-1. Raise it to 4" in outcome.problems[0].message


@pytest.mark.parametrize("architecture", ["ring", "mesh", "1+1"])
def test_a_design_that_the_searches_miss_is_found_by_the_exact_one(monkeypatch, architecture):
    kind = type(ARCHITECTURES[architecture])
    relax = kind.relax

    def blind_to_capacity(self, instance, *rest, **named):
        if any(link.cost for link in instance.links):  # but for the LP that decides feasibility
            links = tuple(replace(link, max_capacity=None) for link in instance.links)
            instance = replace(instance, links=links)
        return relax(self, instance, *rest, **named)

    monkeypatch.setattr(kind, "relax", blind_to_capacity)
    monkeypatch.setattr(Rounder, "improved", lambda _, start, *__, **___: start)
    outcome = solved(tight(architecture, {3: 3}))[architecture]
    assert outcome.final.bill.links["A–C"].capacity <= 3


def test_rings_too_many_to_list_prove_only_what_the_links_alone_show(monkeypatch):
    tune(monkeypatch, "ring", most_listed=1)
    assert solved(tight("ring", {2: 2, 3: 2, 5: 2}))["ring"].reason == "proved impossible"
    # Fractions fit, and no list of rings is there to show that whole channels do not.
    sheets = with_column(tight("ring", {2: 3, 5: 3}), "Links", "Max capacity", {3: 0})
    sheets["Demands"][1][2] = 3
    assert solved(sheets)["ring"].reason == "fault in ringplan"


def test_a_stop_is_called_a_stop():
    asked = itertools.count()
    job = Job(plan_of(tight("mesh", {3: 0})), Request(), Crew(None, lambda: next(asked) > 0))
    assert job.finish().outcomes[0].reason == "stopped"


def test_a_fault_in_the_warm_start_is_reported_and_spares_the_other_scenarios(
    command, book, monkeypatch
):
    command("solve", book, "--scenario", "mesh", "--rounding", "up")
    monkeypatch.setattr("ringplan.study.warm_start.can_be_priced", lambda *_: 1 / 0)
    ran = command("solve", book, "--json", "-")
    assert [each["no_design_reason"] for each in ran.json["scenarios"]] == [
        None,
        "fault in ringplan",
    ]
    assert "ZeroDivisionError" in ran.err


def test_a_step_that_outlasts_its_share_cuts_the_run_short_and_asking_the_clock_does_not():
    with Clock().within(600) as clock:
        with clock.share(0.5):
            pass
        assert not clock.journal.cut_short
        with clock.share(0) as step:
            assert step.expired()
            assert not clock.journal.cut_short
        assert clock.journal.cut_short


def test_scips_own_clock_cuts_the_run_short():
    clock, model = Clock(deadline=0), quiet_model()
    model.addCons(3 * model.addVar(vtype="I", obj=1) + 5 * model.addVar(vtype="I", obj=2) >= 7)
    optimise_within(model, clock)
    assert clock.journal.cut_short


def test_a_dive_that_is_left_out_for_lack_of_time_cuts_the_run_short(monkeypatch):
    now = [0.0]

    def slow_routing(*arguments):
        now[0] += 500 * (not now[0])  # within its own share, but too long to be tried again
        return route_integer_flows(*arguments[:2], Clock())

    monkeypatch.setattr(
        "ringplan.optimise.clock.time", SimpleNamespace(perf_counter=lambda: now[0])
    )
    monkeypatch.setattr("ringplan.optimise.integer.search.route_integer_flows", slow_routing)
    tune(monkeypatch, "mesh", search=SearchParameters(most_exact_columns=0, always_exact_columns=0))
    assert solved(tight("mesh", {}), time_limit=1000)["mesh"].cut_short
