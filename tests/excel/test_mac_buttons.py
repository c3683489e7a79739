"""On a Mac, Excel is not locked during a solve, and the planner may do anything meanwhile."""

from pathlib import Path

import pytest

from mac_emulator import MacExcel
from ringplan.excel import buttons
from ringplan.sheets.report.pages import result_pages
from support import save, square, summary

pytestmark = pytest.mark.usefixtures("home")

SHEETS = square(Settings=[["Setting", "Value"], ["Rounding", "up"]])


@pytest.fixture
def excel(tmp_path, monkeypatch, home):
    """Three workbooks are open, and the one in the middle is active."""
    first, *others = (save(tmp_path / f"{name}.xlsx", SHEETS) for name in ("old", "plan", "next"))
    excel = MacExcel(monkeypatch, first)
    for path in others:
        excel.com.Workbooks.Open(str(path))
    excel.com.Workbooks("plan.xlsx").Activate()
    excel.com.DisplayAlerts = False
    return excel


@pytest.fixture
def solve_while(excel, monkeypatch):
    """Only Summary is drawn, because the emulator is slow."""
    finish = buttons.Job.finish

    def first_page(*arguments):
        pages, notices = result_pages(*arguments)
        return pages[:1], notices

    def solve(meanwhile):
        def interrupted(*arguments):
            meanwhile()
            return finish(*arguments)

        monkeypatch.setattr(buttons.Job, "finish", interrupted)
        monkeypatch.setattr(buttons, "result_pages", first_page)
        return excel.press("Solve")

    return solve


def with_results(excel):
    books = excel.com.Workbooks
    return [book.Name for book in books if "Summary" in [sheet.Name for sheet in book.Worksheets]]


def rescued(message):
    path = Path(message.split("The results are in ")[1])
    assert summary(path)["ring"]["Total"] == pytest.approx(24.96)
    return path


def test_results_go_to_their_workbook_though_an_earlier_one_is_closed(excel, solve_while):
    def move_on():
        excel.com.Workbooks("old.xlsx").Close(False)
        excel.com.Workbooks("next.xlsx").Activate()

    assert solve_while(move_on) == ""
    assert with_results(excel) == ["plan.xlsx"]
    assert excel.com.ActiveWorkbook.Name == "plan.xlsx"


@pytest.mark.parametrize("what", ["closed", "saved as", "replaced"])
def test_the_results_of_a_workbook_that_is_gone_get_a_file(excel, solve_while, home, what):
    def lose_it():
        plan = excel.com.Workbooks("plan.xlsx")
        if what == "saved as":
            plan.SaveAs(str(home / "copy.xlsx"))
        else:
            plan.Close(False)
        if what == "replaced":
            excel.com.Workbooks.Open(str(save(home / "plan.xlsx", SHEETS)))

    earlier = home / "plan results 1.xlsx"
    earlier.write_text("mine")
    message = solve_while(lose_it)
    assert message.startswith("'plan.xlsx' has no new results")
    assert rescued(message) == home / "plan results 2.xlsx"
    assert (with_results(excel), earlier.read_text()) == ([], "mine")


def test_a_sheet_that_is_added_meanwhile_is_the_planners(excel, solve_while):
    def add_a_summary():
        excel.com.ActiveWorkbook.Worksheets.Add().Name = "Summary"
        excel.cell("Summary!A1").Value = "mine"

    assert solve_while(add_a_summary) == ""
    assert excel.values("Summary") == [["mine"]]
    assert excel.cell("Summary (ringplan)!A1").Value == "The cheapest design is 'ring', at 24.96."


def test_an_input_sheet_that_is_renamed_meanwhile_sends_the_results_to_a_file(excel, solve_while):
    message = solve_while(lambda: setattr(excel.sheet("Demands"), "Name", "Traffic"))
    assert message.startswith("The sheet 'Demands' was renamed or deleted")
    rescued(message)
    assert with_results(excel) == []


def test_the_other_buttons(excel, solve_while):
    assert excel.press("CheckPlan").startswith("Ready to solve: 4 sites")
    solve_while(lambda: None)
    assert excel.press("ClearResults") == ""
    assert excel.cell("Summary!A1").Value == "No results. Press Solve."
    assert excel.press("NewPlan") == ""
    assert excel.com.ActiveWorkbook.Name == "Network plan 1.xlsx"
