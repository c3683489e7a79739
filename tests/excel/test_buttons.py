"""The built files' own macros, through RunPython and xlwings' Windows engine, on the emulator."""

from pathlib import Path

import openpyxl
import pytest

from benchmarks.networks import network
from emulator import Dispatch, Excel
from growing import on_installed
from ringplan.excel import buttons, stopping, write_live
from ringplan.excel.build import build_addin, build_button_workbook
from ringplan.sheets import schema
from ringplan.sheets.cells import FORMAT_NAME
from ringplan.sheets.page import Page
from ringplan.sheets.report import pages
from ringplan.sheets.report.watch import CURRENT, STALE, WATCH_SHEET
from ringplan.sheets.starter import starter_grids
from support import SYSTEM_HEADINGS, THOROUGH, records, renamed, save, square, summary, with_cell

pytestmark = pytest.mark.usefixtures("home")

TABLES = ("Ring list", "Link capacities", "Node equipment", "Routes", "Demand costs", "Restoration")
ALL_SHEETS = [["Setting", "Value"], ["Result sheets", "all"]]
AUTOMATIC, MANUAL = -4105, -4135


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "ringplan.xlam"
    path.write_bytes(build_addin())
    return path


@pytest.fixture
def with_buttons(tmp_path, monkeypatch):
    def open_workbook(sheets):
        path = tmp_path / "buttons.xlsm"
        path.write_bytes(build_button_workbook(starter_grids(sheets)))
        return Excel(monkeypatch, path)

    return open_workbook


@pytest.fixture
def excel(with_buttons):
    return with_buttons(square())


@pytest.fixture
def only(monkeypatch):
    """Draw only the named result sheets, because the emulator is slow."""

    def draw(*names):
        def few_pages(*arguments):
            drawn, notices = pages.result_pages(*arguments)
            return [page for page in drawn if page.name in names], notices

        monkeypatch.setattr(buttons, "result_pages", few_pages)
        monkeypatch.setattr(pages, "map_page", lambda _: Page("Map"))

    return draw


def totals(excel):
    rows = excel.values("Summary")
    first = [row[0] for row in rows].index("Scenario")
    column = rows[first].index("Total")
    last = next(n for n in range(first, len(rows)) if rows[n][0] is None)
    return {row[0]: row[column] for row in rows[first + 1 : last]}


def total_cell(excel):
    rows = excel.values("Summary")
    first = [row[0] for row in rows].index("Scenario")
    return f"Summary!{chr(65 + rows[first].index('Total'))}{first + 2}"


def filled(excel, sheet):
    return [cell for row in excel.values(sheet) for cell in row if cell is not None]


def freshness(excel):
    return f"{excel.cell('Summary!A3').Value}{excel.cell('Summary!A4').Value}".strip()


def state(excel):
    app = excel.com
    return app.ScreenUpdating, app.Calculation, app.EnableEvents, app.StatusBar


def test_solve_edit_a_price_and_solve_again(with_buttons):
    excel = with_buttons(square(Settings=ALL_SHEETS))
    assert excel.press("Solve") == ""
    assert totals(excel)["ring"] == pytest.approx(24.96)
    assert excel.com.ActiveSheet.Name == "Summary"
    assert freshness(excel) == CURRENT
    assert "refused" not in filled(excel, "Summary")[-1]
    excel.cell("Start!F1").Formula = f"={total_cell(excel)}"

    excel.cell("Prices!B3").Value = 0.72  # 32 line cards, twice as dear
    assert freshness(excel) == STALE
    sheets = excel.sheet_names
    assert excel.press("Solve") == ""
    assert excel.cell("Start!F1").Value == pytest.approx(24.96 + 32 * 0.36)
    assert freshness(excel) == CURRENT
    assert set(excel.sheet_names) == {*sheets, "Changes"}
    assert excel.values("Changes")[1][2:5] == ["Prices: Line card, Price", 0.36, 0.72]
    assert excel.shapes == {"Summary": 1, "Break-even": 1, "Map": 2}


def test_summary_warns_of_edited_inputs_only(excel, only):
    only("Summary", WATCH_SHEET)
    excel.press("Solve")
    for cell, value, expected in [
        ("Demands!C2", 17, STALE),
        ("Demands!C500", 1, STALE),
        ("Nodes!A2", "a2", STALE),
        ("Links!D5", "", STALE),
        ("Links!L3", "a remark", CURRENT),
        ("Start!F9", 1, CURRENT),
    ]:
        before = excel.cell(cell).Value
        excel.cell(cell).Value = value
        assert freshness(excel) == expected, cell
        excel.cell(cell).ClearContents()
        if before is not None:
            excel.cell(cell).Value = before
        assert freshness(excel) == CURRENT, cell
    excel.cell("Links!I1").Value = "Owner"  # last, because the table grows to take it in
    assert freshness(excel) == STALE


def test_circuits_in_service_are_kept_and_watched(with_buttons, only):
    only("Summary", "Routes", WATCH_SHEET)
    rows = [
        ["From", "To", "Volume", "Nodes", "Rings", "Slots"],
        ["A", "C", 2, "A, D, C", "Old", "6-7"],
    ]
    excel = with_buttons(on_installed({"AC": 2}) | {"In service": rows})
    assert excel.press("Solve") == ""
    assert excel.values("Routes")[1][-3:] == ["A, D, C", "Old", "6–7"]
    assert freshness(excel) == CURRENT
    excel.sheet("In service").Range("H2").Value = "1-2"
    assert freshness(excel) == STALE


def test_the_ribbon_works_on_a_plain_workbook(monkeypatch, book, addin):
    excel = Excel(monkeypatch, book, addin)
    assert excel.click("CheckPlan").startswith("Ready to solve: 4 sites")
    assert excel.click("Solve") == ""
    assert totals(excel) == pytest.approx({"ring": 24.96, "mesh": 78.88})
    excel.cell("Links!D2").Value = 0.2
    excel.click("Solve")
    assert totals(excel)["ring"] == pytest.approx(24.96 + 16 * 0.1)
    assert "Solve selected" in excel.click("ShowHelp")
    assert excel.click("StopSolving") == "Nothing is being solved."

    assert excel.click("ClearResults") == ""
    assert filled(excel, "Summary") == ["No results. Press Solve."]
    assert filled(excel, "Routes") == []
    assert excel.values("Demands")[1] == ["A", "C", 16]


def test_a_plain_workbook_states_its_format_once_it_has_systems(monkeypatch, tmp_path, addin, only):
    only("Summary")
    scenarios = [["Scenario", "Architecture"], ["ring", "ring"]]
    sheets = square(Scenarios=scenarios, Settings=[["Setting", "Value"], ["Rounding", "up"]])

    def stated(sheets):
        excel = Excel(monkeypatch, save(tmp_path / "plan.xlsx", sheets), addin)
        assert excel.click("Solve") == excel.click("Solve") == ""
        return [
            each.RefersTo for each in excel.com.ActiveWorkbook.Names if each.Name == FORMAT_NAME
        ]

    assert stated(sheets) == []
    sheets["Systems"] = [SYSTEM_HEADINGS, ["STM-16", "shared ring", 16, 3]]
    assert stated(with_cell(sheets, "Scenarios", 2, "Systems", "STM-16")) == ["=2"]


def test_new_plan_opens_a_fresh_template(monkeypatch, book, addin, home):
    (home / "Network plan 1.xlsx").write_text("mine")
    excel = Excel(monkeypatch, book, addin)
    assert excel.click("NewPlan") == ""
    assert excel.com.ActiveWorkbook.Name == "Network plan 2.xlsx"
    assert (home / "Network plan 1.xlsx").read_text() == "mine"
    assert "There are no sites yet" in excel.click("Solve")


def test_another_kind_of_workbook_is_left_alone(monkeypatch, tmp_path, addin):
    excel = Excel(monkeypatch, save(tmp_path / "budget.xlsx", {"Budget": [[1]]}), addin)
    assert "is not a plan" in excel.click("Solve")
    assert excel.sheet_names == ["Budget"]


def test_solve_selected(excel, only):
    only("Summary")
    assert "First select" in excel.press("SolveSelected")
    excel.sheet("Scenarios").Activate()
    excel.cell("Scenarios!B3").Select()
    assert excel.press("SolveSelected") == ""
    assert list(totals(excel)) == ["mesh"]
    excel.press("Solve")
    excel.cell(total_cell(excel)).Select()
    excel.press("SolveSelected")
    assert list(totals(excel)) == ["ring"]


def test_bad_input_lands_on_problems_with_links(excel, only):
    only("Summary", "Problems")
    excel.cell("Demands!B2").Value = "X"
    excel.cell("Links!D3").Formula = "=1/0"
    assert "2 problems" in excel.press("Solve")
    assert excel.com.ActiveSheet.Name == "Problems"
    assert "#DIV/0!" in excel.cell("Problems!D2").Value
    assert excel.cell("Problems!C3").Formula == '=HYPERLINK("#\'Demands\'!B2","B2")'
    assert "Summary" not in excel.sheet_names

    excel.cell("Demands!B2").Value = "C"
    excel.cell("Links!D3").Value = 0.1
    assert excel.press("Solve") == ""
    assert excel.cell("Problems!D2").Value is None


def test_a_name_that_excel_made_a_date_is_not_read_as_a_number(excel):
    excel.cell("Demands!C2").NumberFormat = "d-mmm"
    assert "Demands!C2" in excel.press("CheckPlan")


def test_currency_is_read_unrounded(excel, only):
    only("Summary")
    excel.cell("Links!D2").Value = 0.100049
    excel.cell("Links!D2").NumberFormat = "$0.00"
    excel.press("Solve")
    assert totals(excel)["ring"] == pytest.approx(24.96 + 16 * 0.000049, abs=1e-9)


def some_of_denmark():
    """Enough for several rings, routes that change rings, and backups."""
    sheets = network("denmark")
    if not THOROUGH:
        headings, *rows = sheets["Scenarios"]
        sheets["Scenarios"] = [headings, *(r for r in rows if r[0] in ("manual", "mesh existing"))]
        del sheets["Demands"][7:]
    return sheets


def circuits():
    return square(
        Demands=[["From", "To", "Volume", "Name", "Rate"], ["A", "C", 2, "=1-2", "VC-4-4c"]],
        Systems=[SYSTEM_HEADINGS, ["Ring", "shared ring", 16, 4, 1, 4]],
        Cards=[["Card", "System", "Rate", "Ports", "Price"], ["007", "Ring", "VC-4-4c", 2, 1]],
        Scenarios=[
            ["Scenario", "Architecture", "Systems", "Max fill"],
            ["a", "ring", "Ring", 0.5],
            ["b", "mesh"],
        ],
    )


@pytest.mark.parametrize(
    "sheets",
    [
        renamed(square(), {"A": "007", "B": "1-2", "C": "=1+1", "D": "'TRUE"}),
        some_of_denmark(),
        circuits(),
    ],
    ids=["awkward names", "denmark", "circuits"],
)
def test_live_and_batch_give_the_same_tables(with_buttons, command, tmp_path, sheets):
    excel = with_buttons(sheets | {"Settings": [["Setting", "Value"], ["Rounding", "up"]]})
    assert excel.press("Solve") == ""
    assert freshness(excel) == CURRENT
    live, batch = excel.save(tmp_path / "live.xlsm"), tmp_path / "batch.xlsm"
    assert command("solve", live, "-o", batch).status == 0
    assert set(openpyxl.load_workbook(batch).sheetnames) == {*excel.sheet_names, "Changes"}
    for name in TABLES:
        for ours, theirs in zip(records(live, name), records(batch, name), strict=True):
            assert ours == pytest.approx(theirs)
    for ours, theirs in zip(summary(live).values(), summary(batch).values(), strict=True):
        assert ours | {"Time (s)": 0} == pytest.approx(theirs | {"Time (s)": 0})
    assert {row["Node"] for row in records(live, "Node equipment")} == {
        row[0] for row in sheets["Nodes"][1:]
    }


def test_a_workbook_solved_in_batch_solves_by_button(monkeypatch, command, book, addin):
    command("solve", book)
    excel = Excel(monkeypatch, book, addin)
    sheets = excel.sheet_names
    excel.cell("Routes!A1").AutoFilter(1, "mesh")
    excel.cell("Demands!C2").Value = 32
    assert freshness(excel) == STALE
    assert excel.click("Solve") == ""
    assert totals(excel)["ring"] == pytest.approx(2 * 24.96)
    assert set(excel.sheet_names) == {*sheets, "Changes"}
    assert not excel.cell("Routes!A2").EntireRow.Hidden
    assert excel.cell("Routes!D2").Value == 16


def test_a_planners_own_summary_is_kept(monkeypatch, tmp_path, addin, only):
    only("Summary (ringplan)")
    excel = Excel(monkeypatch, save(tmp_path / "own.xlsx", square(Summary=[["mine"]])), addin)
    excel.click("Solve")
    excel.click("ClearResults")
    assert excel.values("Summary") == [["mine"]]
    assert filled(excel, "Summary (ringplan)") == ["No results. Press Solve."]


def test_reading_takes_a_few_bulk_calls(with_buttons):
    excel = with_buttons(network("nobel-eu"))
    excel.cell("Demands!Z90000").NumberFormat = "0"
    Dispatch.calls.clear()
    assert "378 demands" in excel.press("CheckPlan")
    assert Dispatch.calls["Value2"] == len(schema.INPUT_SHEETS)


@pytest.mark.parametrize("broken", [(buttons, "Job"), (write_live, "_typed")])
def test_an_unexpected_error_gives_a_log_and_restores_excel(excel, monkeypatch, broken, only):
    only("Summary")
    excel.com.Calculation = MANUAL
    before = state(excel)
    monkeypatch.setattr(*broken, lambda *_: 1 / 0)
    message = excel.press("Solve")
    assert "Traceback" not in message
    assert "ZeroDivisionError" in Path(message.split("log file ")[1].split("\n")[0]).read_text()
    assert state(excel) == before


def test_results_that_excel_refuses_are_kept_and_not_left_half_written(excel, only):
    only("Summary", "Routes")
    excel.press("Solve")
    excel.sheet("Routes").Protect()
    rescued = excel.press("Solve").split("The results are in ")[1]
    assert summary(rescued)["ring"]["Total"] == pytest.approx(24.96)
    assert "incomplete" in excel.cell("Summary!A1").Value
    assert state(excel) == (True, AUTOMATIC, True, False)


def test_a_formatting_failure_is_only_a_notice(excel, monkeypatch, only):
    only("Summary")
    monkeypatch.setattr(write_live.Formatter, "dress", lambda *_: 1 / 0)
    assert excel.press("Solve") == ""
    assert "Excel refused a format" in filled(excel, "Summary")[-1]
    assert totals(excel)["ring"] == pytest.approx(24.96)


@pytest.mark.parametrize("how", ["escape", "button"])
def test_stopping_keeps_the_best_design_so_far(with_buttons, monkeypatch, how, only):
    only("Summary")
    excel, shown = with_buttons(network("denmark")), []
    progressed = buttons._StatusBar.progressed

    def stop_at_once(*arguments):
        progressed(*arguments)
        shown.append(excel.com.StatusBar)
        if how == "escape":
            monkeypatch.setattr(stopping, "escape_pressed", lambda: True)
        else:
            assert stopping.request_stop()

    monkeypatch.setattr(stopping, "_SECONDS_BETWEEN_LOOKS", 0)
    monkeypatch.setattr(buttons._StatusBar, "progressed", stop_at_once)
    assert "Stopped early" in excel.press("Solve")
    assert shown[0].startswith("ringplan: manual (1 of ")
    assert [name for name, total in totals(excel).items() if total] == ["manual"]
    assert state(excel) == (True, AUTOMATIC, True, False)


def test_the_time_limit_on_settings_is_kept(with_buttons, only):
    only("Summary")
    sheets = network("denmark") | {"Settings": [["Setting", "Value"], ["Time limit (s)", 1e-9]]}
    excel = with_buttons(sheets)
    excel.press("Solve")
    assert totals(excel)["ring"] > 3400


def test_a_second_press_while_solving_is_turned_away(excel):
    with stopping.only_run():
        assert "still working" in excel.press("Solve")


def test_a_scenario_without_a_design_is_pointed_out(with_buttons, only):
    only("Summary", "Problems")
    sheets = square(Scenarios=[["Scenario", "Architecture"], ["tiny", "ring"]])
    excel = with_buttons(with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3))
    assert "no design" in excel.press("Solve")
    assert "cannot be carried" in excel.press("CheckPlan")


def test_charts_state_their_series_though_the_first_scenario_has_no_design(with_buttons, only):
    only("Summary", "Break-even")
    rows = [["Scenario", "Architecture"], ["tiny", "ring"], ["ring", "ring"], ["mesh", "mesh"]]
    excel = with_buttons(
        with_cell(square(Scenarios=rows, Settings=ALL_SHEETS), "Scenarios", 2, "Max ring nodes", 3)
    )
    assert "no design" in excel.press("Solve")
    assert totals(excel)["tiny"] is None
    top = [row[0] for row in excel.values("Summary")].index("Whole network") + 2
    assert excel.series("Summary") == [
        [
            (name, f"${column}${top}:${column}${top + 2}", f"$A${top}:$A${top + 2}")
            for name, column in zip(("Fibre", "Nodes", "Cards"), "EFG", strict=True)
        ]
    ]
    [lines] = excel.series("Break-even")
    assert [(name, values[1], labels[1]) for name, values, labels in lines] == [
        ("Mesh total", "G", "C"),
        ("Ring total", "H", "C"),
    ]


def test_python_failing_to_start_shows_no_traceback(excel):
    excel.python_is_broken = True
    assert excel.press("Solve").startswith("ringplan could not run")


@pytest.mark.parametrize("name", ["helper.py", "ringplan.conf"])
def test_sheets_that_xlwings_would_obey_are_refused(excel, name):
    excel.sheet("Rings").Name = name
    assert "Rename the sheet" in excel.press("Solve")
    assert excel.commands == []


def test_a_name_that_the_shell_would_change_is_refused(monkeypatch, tmp_path, addin):
    excel = Excel(monkeypatch, save(tmp_path / "%TEMP%.xlsx", square()), addin)
    assert "Rename the workbook" in excel.click("Solve")
    assert excel.commands == []


def test_an_untidy_workbook_reads_as_in_batch(monkeypatch, tmp_path, addin):
    matrix = [["Traffic"], [None, "B", "C"], ["A", "-", "16"]]
    excel = Excel(monkeypatch, save(tmp_path / "untidy.xlsx", square(Demands=matrix)), addin)
    excel.cell("Links!D3:D5").ClearContents()
    excel.cell("Links!D2:D5").Merge()
    excel.cell("Links!A3").EntireRow.Hidden = True
    assert excel.click("Solve") == ""
    assert totals(excel)["ring"] == pytest.approx(24.96)
    assert any("rows are hidden" in str(cell) for cell in filled(excel, "Summary"))
    assert freshness(excel) == CURRENT
    excel.cell("Demands!B3").Value = 1
    assert freshness(excel) == STALE
