"""What the results say of circuits, their cards and their protection."""

import csv

import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.table import Table

import ringplan
from benchmarks.networks import plan_of
from ringplan.files.read_xlsx import read_xlsx
from ringplan.sheets.report.as_json import run_as_json
from ringplan.sheets.report.changes import changes_table
from ringplan.sheets.report.details import detail_tables
from ringplan.sheets.report.headlines import exposure_warning, headlines
from ringplan.sheets.report.time_slots import time_slots_page
from small_plans import LINE, RING, SQUARE, SWITCH, remembered, run_of, scenario, small_plan
from support import pasted, records, save, with_cell

SNCP = ["SNCP", "dedicated ring", 16, 10, 1, 1, None, 1]
SCENARIOS = {
    "shared": scenario("shared", "ring", "Ring"),
    "dedicated": scenario("dedicated", "ring", "SNCP"),
    "mesh": scenario("mesh", "mesh", "Line, Switch"),
    "1+1": scenario("1+1", "1+1", "Line, Switch"),
}


def sheets(*scenarios, **options):
    """Two named VC-4-4cs on cards of their own, an unprotected VC-4, and divisible traffic."""
    chosen = (SCENARIOS.get(each) if isinstance(each, str) else each for each in scenarios)
    return small_plan(SQUARE, {}, [RING, SNCP, LINE, SWITCH], *chosen, **options) | {
        "Demands": [
            ["From", "To", "Volume", "Name", "Rate", "Protection", "Max delay (ms)"],
            ["A", "B", 2, "=Bank", "VC-4-4c", None, 0.06],
            ["C", "D", 1, "Backup", "VC-4", "no"],
            ["B", "C", 3],
        ],
        "Cards": [
            ["Card", "System", "Rate", "Ports", "Price"],
            ["Wide", "Ring, SNCP, Switch", "VC-4-4c", 2, 3],
        ],
    }


def rows(run, name, *headings):
    (table,) = (each for each in detail_tables(run.outcomes) if each.name == name)
    return [tuple(row) for row in table.only(headings).rows]


@pytest.fixture(scope="module")
def run():
    return run_of(sheets(*SCENARIOS), rounding="up")


def test_every_table_of_demands_names_them(run):
    expected = {("=Bank", "VC-4-4c", 2), ("Backup", "VC-4", 1), ("B–C", None, None)}
    for name in ("Routes", "Service", "Demand costs"):
        assert set(rows(run, name, "Name", "Rate", "Circuits")) == expected, name
    for name in ("Protection paths", "Restoration"):
        assert set(rows(run, name, "Name")) == {("=Bank",), ("B–C",)}, name
    assert ("=Bank", 0.06) in rows(run, "Service", "Name", "Max delay (ms)")


def test_each_circuit_has_its_own_slots(run):
    assert ("shared", "=Bank", "1–4, 5–8") in rows(run, "Routes", "Scenario", "Name", "Slots")
    (chart,) = time_slots_page(run.outcomes[1:2]).blocks[-1:]
    cells = [cell for row in chart.rows for cell in row]
    assert [cells.count(text) for text in ("=Bank #1", "=Bank #2", "=Bank #1 (p)")] == [4, 4, 12]
    assert (cells.count("Backup"), cells.count("Backup (p)")) == (1, 0)


def test_unprotected_agrees_with_the_failures(run):
    lost = rows(run, "Unprotected", "Scenario", "Name", "Lost if one of these fails")
    assert lost == [(name, "Backup", "CD") for name in ("dedicated", "mesh", "1+1")]
    failures = rows(run, "Failures", "Scenario", "Failure", "Name", "Lost")
    assert [row for row in failures if row[1] == "link" and row[3]] == [
        (name, "link", "CD", 1) for name, _, _ in lost
    ]
    assert exposure_warning(run) is None
    assert "one failure can cut off 1 demand: Backup" in " ".join(headlines(run))


def test_unprotected_names_the_sites_where_they_should_be_survived():
    plan = sheets(scenario("mesh", "mesh", "Line, Switch", Survive="nodes"))
    plan["Demands"][1:] = [["A", "C", 1, "Backup", None, "no"]]
    ((lost,),) = rows(run_of(plan, rounding="up"), "Unprotected", "Lost if one of these fails")
    assert lost in ("AB, BC, B", "DA, CD, D")


def test_the_json_has_terms_and_cards(run):
    document = run_as_json(run)["scenarios"][0]
    keys = ("name", "rate", "size", "volume", "protected", "max_delay_ms")
    expected = {
        ("=Bank", "VC-4-4c", 4, 8, True, 0.06),
        ("Backup", "VC-4", 1, 1, False, None),
        ("B–C", None, 1, 3, True, None),
    }
    for part in ("demands", "routes"):
        assert {tuple(map(each.get, keys)) for each in document[part]} == expected
    (ring,) = document["systems"]
    assert ring["rate_cards"] == {"A": {"Wide": 1}, "B": {"Wide": 1}}
    assert ring["cards"] == {"A": 0, "B": 3, "C": 4, "D": 1}
    for each in run_as_json(run)["scenarios"]:
        assert sum(order["cost"] for order in each["orders"]) == each["cost"]["total"]


def test_the_memory_keeps_the_terms(run):
    for outcome in run.outcomes:
        assert remembered(run)[outcome.name].design == outcome.final.design


@pytest.mark.parametrize("number", range(len(SCENARIOS)))
def test_a_pasted_system_list_reads_back_exactly(run, number):
    outcome = run.outcomes[number]

    def held(placed):
        return placed.name, placed.sites, placed.links, placed.cards, placed.rate_cards

    installed = plan_of(
        pasted(sheets(SCENARIOS[outcome.name] | {"Builds on": "installed"}), outcome)
    ).installed
    assert list(map(held, installed)) == list(map(held, outcome.final.bill.systems))


def test_orders_and_unused_name_the_cards():
    plan = sheets(scenario("next", "ring", "Ring", "installed"))
    counts = [("A", 3, "Wide"), ("B", 3, None), ("C", 4, None), ("D", 1, None)]
    plan["Installed"] = [
        ["Name", "System", "Site", "Cards", "Card"],
        *(["Old", "Ring", *row] for row in counts),
    ]
    run = run_of(plan, rounding="up")
    assert rows(run, "Orders", "Site", "Item", "Quantity", "Cost") == [("B", "Wide", 1, 3)]
    assert rows(run, "Bill of materials", "Item", "Quantity") == [("Wide", 1)]
    assert rows(run, "Unused equipment", "Site", "Unused") == [("A", "2 × Wide")]
    nodes = run_as_json(run)["scenarios"][0]["nodes"]
    assert {each["name"]: each["tributary_cards"] for each in nodes} == {
        "A": 3,
        "B": 4,
        "C": 4,
        "D": 1,
    }


def test_changes_lists_edits_of_rules_and_cards():
    plan = sheets("shared")
    before = run_of(plan, rounding="up")
    with_cell(plan, "Demands", 2, "Max delay (ms)", 0.07)
    with_cell(plan, "Demands", 3, "Protection", None)
    with_cell(plan, "Cards", 2, "Price", 4)
    table = changes_table(run_of(plan, before, rounding="up")).only(["Item", "Before", "After"])
    assert sorted(map(tuple, table.rows[:3])) == [
        ("Cards: Wide, Price", 3, 4),
        ("Demands: A–B, =Bank, VC-4-4c, Max delay (ms)", 0.06, 0.07),
        ("Demands: C–D, Backup, VC-4, Protection", "no", None),
    ]


def test_steps_are_compared_under_a_max_fill_and_other_fills_are_no_rivals():
    def named(name, builds_on=None, **cells):
        return scenario(name, "ring", "Ring", builds_on, **({"Max_fill": 0.5} | cells))

    steps = [named("first", Demand_factor=0.5), named("second", "first"), named("at once")]
    plan = small_plan(SQUARE, {"AB": 4}, [RING], *steps, named("full", Max_fill=1))
    assert "'at once', which builds" in " ".join(headlines(run_of(plan, rounding="up")))
    plan["Scenarios"][1:3] = []
    assert "those with another Max fill" in " ".join(headlines(run_of(plan, rounding="up")))


def test_fractions_split_circuits_and_say_so(run):
    assert not any("splits circuits" in each.message for each in run.notices)
    notices = run_of(sheets("shared"), rounding="none").notices
    assert any("Rounding 'none' splits circuits in 'shared'" in each.message for each in notices)


def test_a_plan_without_circuits_shows_none():
    run = run_of(small_plan(SQUARE, {"AB": 4}, [RING], SCENARIOS["shared"]), rounding="up")
    for table in detail_tables(run.outcomes):
        assert table.formats.keys().isdisjoint(("Rate", "Circuits", "Card", "Max delay (ms)"))
        assert "From" not in table.formats or "Name" not in table.formats
    (route,) = run_as_json(run)["scenarios"][0]["routes"]
    assert (route["name"], route["rate"], route["size"]) == ("A–B", None, 1)


def test_frames_and_csv_files_take_cards(tmp_path, run):
    plan = sheets("shared") | {"Nodes": [["Node"], *map(list, "ABCD")]}
    frames = {}
    for name, (top, *body) in plan.items():
        padded = [row + [None] * (len(top) - len(row)) for row in body]
        frames[name.lower()] = pd.DataFrame(padded, columns=top)
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([top, *body])
    for study in (ringplan.Study.from_frames(**frames), ringplan.read(tmp_path)):
        results = ringplan.solve(study, rounding="up")
        assert results.summary["Total"][0] == run.outcomes[0].final.total
        assert "Wide" in set(results.tables["System list"]["Card"])


def test_a_planners_table_keeps_no_stale_circuits(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", sheets("shared"))

    def solved_after(edit):
        workbook = openpyxl.load_workbook(book)
        edit(workbook)
        workbook.save(book)
        assert command("solve", book, "--rounding", "up").status == 0
        return [(row["Name"], row["Rate"]) for row in records(book, "Demand costs")]

    def add_table(workbook):
        sheet = workbook["Demand costs"]
        sheet.auto_filter.ref = None
        sheet.add_table(Table(displayName="Mine", ref=sheet.dimensions))

    assert command("solve", book, "--rounding", "up").status == 0
    assert read_xlsx(book.read_bytes()).format_version == 3
    assert openpyxl.load_workbook(book)["Demand costs"]["B2"].data_type != "f"
    assert solved_after(add_table)[0] == ("=Bank", "VC-4-4c")
    assert (
        solved_after(lambda workbook: workbook["Demands"].delete_cols(4, 4)) == [(None, None)] * 3
    )
