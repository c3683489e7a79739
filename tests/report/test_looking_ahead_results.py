"""What the results say of years, present values and steps that are designed together."""

from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import ringplan
from ringplan.model.design import Purchase
from ringplan.sheets.memory import memory_page, recall
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.as_json import run_as_json
from ringplan.sheets.report.headlines import headlines
from ringplan.sheets.report.steps import spend_table
from ringplan.study.looking_ahead import Together
from small_plans import LINE, SWITCH, TRIANGLE, remembered, run_of, scenario, small_plan
from summary_claims import check_summary
from support import records, save, summary, text_of

# A ring costs 3 for its fibre and three nodes. A small one carries 2 from A to B, and a large 16.
SMALL = ["Small", "shared ring", 2, 10, 0, 1, None, 1]
LARGE = ["Large", "shared ring", 16, 15, 0, 1, None, 1]


def step(name, builds_on=None, **cells):
    return scenario(name, "ring", "Small, Large", builds_on, **cells)


def plan(*scenarios, rate="10%"):
    sheets = small_plan(TRIANGLE, {"AB": 1}, [SMALL, LARGE, LINE, SWITCH], *scenarios)
    return sheets | {"Settings": [["Setting", "Value"], ["Discount rate", rate]]}


AHEAD = step("now", Plans_for="later", Year=2027), step("later", "now", Demand_factor=8, Year=2029)
STEPWISE = step("now alone", Year=0), step("later alone", "now alone", Demand_factor=8, Year=2)


@pytest.fixture(scope="module")
def both_chains():
    return run_of(plan(*AHEAD, *STEPWISE, step("at once", Demand_factor=8)))


def test_summary_says_what_looking_ahead_saves_and_asks():
    run = run_of(plan(*AHEAD))
    # Step by step, a small ring for 33 is followed by a large one for 48 / 1.21.
    assert list(headlines(run)) == [
        "The steps 'now', 'later' cost 48 in all. At 10% a year, their present value is 48.",
        "Looking ahead from 'now' to 'later' saves 24.67 (33.9%) in present value against buying "
        "step by step. It asks 15 (45.5%) more in the first year.",
    ]
    assert "Bought: 'now' in year 2027, 'later' in year 2029." in account_lines(run.plan)
    check_summary(run)


def test_the_saving_follows_the_workbooks_own_stepwise_chain(both_chains):
    now, *others = both_chains.outcomes
    now = replace(now, foresight=replace(now.foresight, stepwise_spends=(40, 50)))
    run = replace(both_chains, outcomes=(now, *others))
    (told,) = (each for each in headlines(run) if each.startswith("Looking"))
    assert "saves 24.67" in told and "as the steps up to 'later alone' do" in told
    check_summary(run)


def test_json_has_years_and_labels_the_bound(both_chains):
    now, later, _, alone, _ = run_as_json(both_chains)["scenarios"]
    assert (now["year"], later["year"], now["plans_for"]) == (2027, 2029, "later")
    assert alone["present_value"] == pytest.approx(48 / 1.21)
    assert (alone["bound_on"], alone["together"]) == ("total", None)
    for each in (now, later):
        assert each["bound_on"] == "present value of the steps together"
        assert each["together"]["stepwise_spends"] == [33, 48]
        assert each["lower_bound"] <= each["together"]["present_value"] == 48
        assert each["lp_cost"] is each["lp_bound"] is each["up_cost"] is None


def test_a_first_step_that_looks_ahead_is_no_rival_of_a_design_for_one_year():
    run = run_of(plan(*AHEAD, scenario("mesh", "mesh", "Line, Switch")))
    assert not run.break_even and not any("cheapest" in each for each in headlines(run))
    check_summary(run)


def test_without_years_nothing_is_said_of_them():
    run = run_of(plan(step("now"), step("later", "now", Demand_factor=8), rate=0))
    told = [*headlines(run), *account_lines(run.plan), *spend_table(run).formats]
    assert not any("resent value" in each or "iscount rate is" in each for each in told)


def test_the_memory_keeps_purchases_and_foresight(both_chains):
    previous = remembered(both_chains)["now"]
    assert previous.foresight == both_chains.outcomes[0].foresight
    design = replace(previous.design, purchases=(Purchase("Line", "AB", 2),))
    history = {"now": replace(previous, design=design)}
    assert recall([cell for (cell,) in memory_page(history).blocks[0].rows]) == history


def test_a_saved_workbook_is_recalled_until_its_rate_changes(command, tmp_path, monkeypatch):
    book = save(tmp_path / "plan.xlsx", plan(*AHEAD))
    assert "present value of the steps 'now' to 'later' together" in command("solve", book).err
    assert "Bound on present value" in text_of(book, "Summary")
    with monkeypatch.context() as patch:
        patch.delattr(Together, "solve")
        assert command("solve", book).status == 0
    assert {row["Change"] for row in records(book, "Changes")} == {0}

    workbook = openpyxl.load_workbook(book)
    workbook["Settings"]["B2"], workbook["Settings"]["B2"].number_format = 1, "0%"
    workbook.save(book)
    assert command("solve", book).status == 0
    changes = {row["Item"]: row["After"] for row in records(book, "Changes")}
    assert changes["Settings: Discount rate"] == 1
    assert changes["Present value of the steps up to 'later'"] == 33 + 48 / 4
    assert summary(book)["now"]["Total"] == 33


def test_frames_go_in_and_come_out():
    sheets = plan(*AHEAD, step("low", "now"), rate=0.1) | {"Nodes": [["Node"], *"ABC"]}
    frames = {
        name.lower(): pd.DataFrame([dict(zip(head, row, strict=False)) for row in rows])
        for name, (head, *rows) in sheets.items()
    }
    tables = ringplan.solve(ringplan.Study.from_frames(**frames)).tables
    assert list(tables["Spend by step"]["Year"]) == [2027, 2029, 2028]
    assert list(tables["Looking ahead"]["Present value"]) == [48]
