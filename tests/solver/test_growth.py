"""Building on what is there: pencil cases, chains, planted faults, and what is shown."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest import mock

import openpyxl
import pandas as pd
import pytest

import ringplan
from benchmarks.networks import network, plan_of
from growing import HEADINGS, OF, OLD_MESH, PRODUCTS, in_steps, on_installed
from ringplan.audit import audit
from ringplan.job import Job, Request
from ringplan.study import runner
from ringplan.study.crew import Crew
from support import (
    hurry,
    pasted,
    records,
    save,
    solved,
    text_of,
    with_cell,
)

EVERY = pytest.mark.parametrize("architecture", list(OF))


def bought(outcome):
    items = (each for each in outcome.final.bill.items if each.quantity)
    return {(each.site or each.link, each.equipment.name): each.quantity for each in items}


def test_free_slots_and_ports_cost_nothing():
    outcome = solved(on_installed({"AC": 4}))["only"]
    assert (outcome.final.total, outcome.status, bought(outcome)) == (0, "optimal", {})


def test_it_buys_a_card_rather_than_a_ring():
    outcome = solved(on_installed({"AC": 7}))["only"]
    assert bought(outcome) == {("A", "express card"): 1, ("C", "express card"): 1}
    assert (outcome.final.total, outcome.lower_bound, outcome.status) == (
        1,
        pytest.approx(1),
        "optimal",
    )


def test_it_puts_a_new_node_on_an_old_ring():
    outcome = solved(on_installed({"AB": 3}))["only"]
    assert bought(outcome) == {("B", "express node"): 1, ("B", "express card"): 1}
    assert [ring.name for ring in outcome.final.design.rings] == ["Old"]
    assert [(each.site, each.is_node, each.cards) for each in outcome.final.bill.unused] == [
        ("C", False, 1)
    ]


def test_it_buys_a_ring_once_the_old_one_is_full():
    outcome = solved(on_installed({"AC": 20}))["only"]
    assert outcome.final.total == pytest.approx(16 * 0.4 + 2 * 4 + 2 * 4 * 0.5)
    assert [ring.name for ring in outcome.final.design.rings] == ["Old", "R1"]


def test_an_old_ring_serves_though_it_is_not_on_offer_and_beyond_the_limits():
    sheets = with_cell(on_installed({"AC": 7}), "Scenarios", 2, "Systems", "SNCP")
    sheets["Links"].append(["A", "C", 70, 0.1])
    assert solved(with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3))["only"].final.total == 1


@pytest.mark.parametrize("architecture", ["mesh", "1+1"])
def test_a_mesh_buys_cards_and_then_lines(architecture):
    assert solved(on_installed({"AC": 8}, architecture))["only"].final.total == 1
    more = solved(on_installed({"AC": 9}, architecture))["only"]
    assert (more.final.total, more.status) == (pytest.approx(4 * 2.1 + 2), "optimal")


def test_an_old_switch_of_another_product_takes_its_own_cards():
    rows = [[*row[:1], "old switch", *row[2:]] if row[0] == "SA" else row for row in OLD_MESH]
    outcome = solved(on_installed({"AC": 6}, "mesh", rows))["only"]
    assert bought(outcome) == {("A", "old switch card"): 2, ("C", "switch card"): 1}
    assert bought(solved(on_installed({"AC": 7}, "mesh", rows))["only"])["A", "switch"] == 1


@EVERY
@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_a_pasted_result_costs_nothing(monkeypatch, architecture, rounding):
    hurry(monkeypatch)
    sheets = network("denmark") | {"Systems": PRODUCTS}
    sheets["Scenarios"] = [
        ["Scenario", "Architecture", "Systems", "Demand factor"],
        ["only", architecture, OF[architecture], 0.5],
    ]
    first = solved(sheets, rounding="up")["only"]
    sheets = with_cell(pasted(sheets, first), "Scenarios", 2, "Builds on", "installed")
    again = solved(sheets, rounding=rounding)["only"]
    assert (again.final.total, again.status, again.cut_short) == (0, "optimal", False)
    assert [each.name for each in again.final.bill.systems] == [
        each.name for each in first.final.bill.systems
    ]


@EVERY
def test_unchanged_and_fallen_demands_cost_nothing_and_stay_where_they_are(architecture):
    first, same, fallen, _ = solved(in_steps(architecture, (9, 3), (9, 3), (5, 0))).values()
    assert (same.final.total, fallen.final.total) == (0, 0)
    assert same.final.design.routes == first.final.design.routes
    assert {r.links for r in fallen.final.design.routes} <= {
        r.links for r in first.final.design.routes
    }
    assert fallen.final.bill.unused


@EVERY
def test_a_step_keeps_circuits_and_equipment(architecture):
    first, second, at_once = solved(in_steps(architecture, (5, 0), (11, 6))).values()
    assert second.instance.base.circuits.routes == first.final.design.routes
    old = {each.name: each for each in second.final.bill.systems if each.is_old}
    assert {name: each.old_cards for name, each in old.items()} == {
        p.name: p.cards for p in first.final.bill.systems
    }
    assert first.final.total + second.final.total >= at_once.final.total - 1e-9


def test_the_audit_catches_a_moved_circuit_and_a_removed_card():
    _, outcome, _ = solved(in_steps("ring", (2, 0), (2, 2))).values()
    instance, design, bill = outcome.instance, outcome.final.design, outcome.final.bill
    assert audit(instance, design, bill) == []
    kept, *others = design.routes
    shifted = replace(kept, legs=(replace(kept.legs[0], slots=(7, 8)),))
    moved = audit(instance, replace(design, routes=(shifted, *others)), bill)
    assert moved == ["a circuit of A–C has left its route or its slots"]

    (placed,) = bill.systems
    bare = replace(
        placed,
        cards=tuple(0 if s == "A" else n for s, n in zip(placed.sites, placed.cards, strict=True)),
    )
    assert "an installed card of R1 is gone from A" in audit(
        instance, design, replace(bill, systems=(bare,))
    )
    as_if_old = replace(placed, old_nodes=placed.nodes)
    assert "the bill misstates what R1 had before" in audit(
        instance, design, replace(bill, systems=(as_if_old,))
    )


@pytest.mark.parametrize("architecture", ["mesh", "1+1"])
def test_the_audit_catches_a_moved_path_and_a_removed_line(architecture):
    _, outcome, _ = solved(in_steps(architecture, (1, 0), (1, 1))).values()
    instance, design, bill = outcome.instance, outcome.final.design, outcome.final.bill
    other_way = next(r for each in design.restoration for r in each.routes if r.ends == ("A", "C"))
    found = audit(instance, replace(design, routes=(other_way, *design.routes[1:])), bill)
    assert found == ["a circuit of A–C has left its route or its slots"]
    found = audit(instance, design, replace(bill, systems=bill.systems[1:]))
    assert f"the installed system {bill.systems[0].name} is gone" in found


@pytest.mark.parametrize("architecture", ["ring", "1+1"])
def test_circuits_that_lack_the_new_protection_are_refused_by_name(architecture):
    sheets = in_steps(architecture, (2, 0), (3, 0))
    links = [
        ("AB", 0.1),
        ("BE", 0.1),
        ("EA", 0.1),
        ("BC", 0.1),
        ("CD", 0.1),
        ("DB", 0.1),
        ("ED", 9),
    ]
    sheets["Links"][1:] = [[*ends, 100, cost] for ends, cost in links]
    sheets["Nodes"].append(["E"])
    outcome = solved(with_cell(sheets, "Scenarios", 3, "Survive", "nodes"), "2028")["2028"]
    assert outcome.reason == "options conflict"
    assert "its circuits from '2027' must stay where they are" in str(outcome.problems[0])


def test_a_step_says_why_it_has_nothing_to_build_on():
    sheets = in_steps("ring", (2, 0), (3, 0))
    assert solved(sheets, rounding="none")["2028"].reason == "options conflict"
    outcome = solved(with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3))["2028"]
    assert (outcome.reason, str(outcome.problems[0])) == (
        "nothing to build on",
        "Scenarios!A3: It builds on '2027', which has no design.",
    )


def test_one_step_alone_solves_or_recalls_those_before_it(command, tmp_path, monkeypatch):
    book = save(tmp_path / "plan.xlsx", in_steps("ring", (2, 0), (6, 0), (6, 5)))
    first = command("solve", book, "--scenario", "2028", "--json", "-").json["scenarios"]
    assert [(each["name"], each["builds_on"]) for each in first] == [
        ("2027", None),
        ("2028", "2027"),
    ]

    asked, solve = [], runner.solve_scenario
    monkeypatch.setattr(
        runner, "solve_scenario", lambda i, *rest: asked.append(i.scenario.name) or solve(i, *rest)
    )
    again = command("solve", book, "--scenario", "2029", "--json", "-").json["scenarios"]
    assert (asked, [each["routes"] for each in again[:2]]) == (
        ["2029"],
        [each["routes"] for each in first],
    )

    workbook = openpyxl.load_workbook(book)
    workbook["Demands"]["C2"] = 5  # which changes what every later step builds on
    workbook.save(book)
    command("solve", book, "--scenario", "2029")
    assert asked[1:3] == ["2027", "2028"]
    assert "Demands: A–C, 2027" in text_of(book, "Changes")


def test_separate_chains_are_solved_side_by_side():
    sheets = in_steps("ring", (2, 0), (6, 5))
    sheets["Scenarios"][3:] = [
        ["m1", "mesh", OF["mesh"], None, 2027],
        ["m2", "mesh", OF["mesh"], "m1", 2028],
    ]
    together, meeting = [], threading.Barrier(2, timeout=60)

    class Pairs(ThreadPoolExecutor):
        def submit(self, task):
            prepared = task.run.args[0]
            return super().submit(lambda: (meeting.wait(), together.append(prepared), task())[-1])

    with Pairs(2) as pool, mock.patch.object(runner.Solving, "break_evens", return_value=[]):
        run = Job(plan_of(sheets), Request(), Crew(pool)).finish()
    assert {each.instance.scenario.name for each in together[2:]} == {"2028", "m2"}
    assert [each.final.total for each in run.outcomes] == [
        each.final.total for each in solved(sheets).values()
    ]


def test_the_sheets_say_what_to_buy_in_each_step(command, tmp_path, painted_maps):
    sheets = in_steps("ring", (5, 0), (5, 3)) | {"Installed": on_installed({})["Installed"]}
    sheets["Installed"] += OLD_MESH[:2]
    for row in (2, 4):
        with_cell(sheets, "Scenarios", row, "Builds on", "installed")
    book = save(tmp_path / "plan.xlsx", sheets)
    results = command("solve", book, "--json", "-").json["scenarios"]
    orders = [(r["Scenario"], r["Site"], r["Item"], r["For"]) for r in records(book, "Orders")]
    assert orders[:4] == [
        *(("2027", site, "express card", "a free slot in an old node") for site in "AC"),
        *(
            ("2028", "B", f"express {item}", "a new node on an old ring")
            for item in ("node", "card")
        ),
    ]
    for result in results:
        own = (row["Cost"] for row in records(book, "Orders") if row["Scenario"] == result["name"])
        assert sum(own) == pytest.approx(result["cost"]["total"])
    assert results[1]["rings"][0]["cards"] == {"A": 2, "B": 1, "C": 2, "D": 1}
    assert results[1]["nodes"][0] == {"name": "A", "system_nodes": 1, "tributary_cards": 2}
    assert list(records(book, "Unused equipment")[0].values()) == [
        "2027",
        "LAB",
        "line",
        "A, B",
        "the whole line",
    ]
    summary = text_of(book, "Summary")
    assert "The steps '2027', '2028' cost 10 in all. That is the same as 'at once'" in summary
    assert "plans as if these were retired" in summary
    assert len(openpyxl.load_workbook(book)["Summary"]._charts) == 1  # all are steps
    assert "Old rings are pale" in text_of(book, "Map")


def test_frames_can_hold_what_is_installed():
    frames = {
        name.lower(): pd.DataFrame([dict(zip(headings, row, strict=False)) for row in rows])
        for name, (headings, *rows) in on_installed({"AC": 7}).items()
    }
    tables = ringplan.solve(ringplan.Study.from_frames(**frames)).tables
    assert tables["Orders"]["Cost"].sum() == tables["Summary"]["Total"][0] == 1


def test_the_price_of_site_protection_compares_whole_chains(command, tmp_path):
    sheets = in_steps("1+1", (4, 0), (4, 12))
    sheets["Scenarios"] = [
        [*HEADINGS, "Survive"],
        *(
            [f"{survive} {year}", "1+1", OF["1+1"], base and f"{survive} {base}", year, survive]
            for survive in ("links", "nodes")
            for base, year in ((None, "2027"), ("2027", "2028"))
        ),
    ]
    book = save(tmp_path / "plan.xlsx", sheets)
    assert command("solve", book).status == 0
    summary = text_of(book, "Summary")
    assert summary.count("Surviving the loss of a site") == 1
    assert "no more in the steps up to 'nodes 2028' than in the steps up to 'links 2028'" in summary
    assert "The cheapest design" not in summary
