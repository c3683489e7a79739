"""The Report button, on the emulators for Windows and for a Mac."""

import sys
import webbrowser
from pathlib import Path

import pytest

from emulator import Excel
from mac_emulator import MacExcel
from ringplan.excel import buttons, native
from ringplan.excel.build import build_addin, build_button_workbook
from ringplan.files import side_files
from ringplan.files.atomic import ReadOnlyFolderError
from ringplan.sheets.report.pages import result_pages
from ringplan.sheets.starter import starter_grids
from support import save, square

pytestmark = pytest.mark.usefixtures("home", "one_small_sheet")

SHEETS = square(
    Scenarios=[["Scenario", "Architecture"], ["ring", "ring"]],
    Settings=[["Setting", "Value"], ["Rounding", "up"]],
)


@pytest.fixture
def one_small_sheet(monkeypatch):
    """The emulator is slow."""

    def ring_list(*arguments):
        pages, notices = result_pages(*arguments)
        return [page for page in pages if page.name == "Ring list"], notices

    monkeypatch.setattr(buttons, "result_pages", ring_list)


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """The addresses that a browser was given."""
    addresses = []
    monkeypatch.setattr(webbrowser, "open", lambda address: not addresses.append(address))
    return addresses


@pytest.fixture
def mac(monkeypatch, tmp_path, home):
    if sys.platform == "win32":
        pytest.skip("a Mac locks the file that it writes, with calls that Windows lacks")
    return MacExcel(monkeypatch, save(tmp_path / "plan #1.xlsx", SHEETS))


def reports(folder):
    return sorted(path.name for path in folder.glob("*.html"))


def test_the_report_follows_the_inputs_and_the_sheets(monkeypatch, tmp_path, opened):
    book, report = tmp_path / "buttons.xlsm", tmp_path / "buttons report.html"
    book.write_bytes(build_button_workbook(starter_grids(SHEETS)))
    excel = Excel(monkeypatch, book)
    assert excel.press("MakeReport") == ""
    assert "costs 24.96" in report.read_text("utf-8")

    excel.cell("Links!D2").Value = 0.2
    assert excel.press("MakeReport") == ""
    assert "costs 26.56" in report.read_text("utf-8")
    assert pytest.approx(26.56) in excel.values("Ring list")[1]
    assert opened == [report.as_uri()] * 2
    assert reports(tmp_path) == [report.name]


def test_the_ribbon_makes_one_too(monkeypatch, tmp_path):
    addin = tmp_path / "ringplan.xlam"
    addin.write_bytes(build_addin())
    excel = Excel(monkeypatch, save(tmp_path / "plan.xlsx", SHEETS), addin)
    assert excel.click("MakeReport") == ""
    assert reports(tmp_path) == ["plan report.html"]


def test_another_file_of_that_name_is_kept(mac, tmp_path, opened):
    mine = tmp_path / "plan #1 report.html"
    mine.write_text("mine")
    assert mac.press("MakeReport") == mac.press("MakeReport") == ""
    assert mine.read_text() == "mine"
    assert reports(tmp_path) == ["plan #1 report 2.html", mine.name]
    assert opened[0].endswith("/plan%20%231%20report%202.html")


@pytest.mark.parametrize("place", ["Book1", "https://files.example/Plans/plan.xlsx"])
def test_without_a_folder_it_goes_to_documents(mac, monkeypatch, home, place):
    (home / "Documents").mkdir()
    monkeypatch.setattr(native.Mac, "path", lambda *_: place)
    assert mac.press("MakeReport").endswith(str(home / "Documents" / "plan #1 report.html"))
    assert reports(home / "Documents") == ["plan #1 report.html"]


@pytest.mark.parametrize("is_home_read_only", [False, True])
def test_a_read_only_folder_is_passed_over(mac, monkeypatch, tmp_path, home, is_home_read_only):
    write = side_files.write_atomically

    def refuse(path, data):
        if path.parent == tmp_path or (is_home_read_only and path.parent == home):
            raise ReadOnlyFolderError(path.parent)
        write(path, data)

    monkeypatch.setattr(side_files, "write_atomically", refuse)
    path = Path(mac.press("MakeReport").split("beside the workbook, so it is in ")[1])
    assert (path.parent == home) != is_home_read_only
    assert "costs 24.96" in path.read_text("utf-8")


def test_without_a_browser_the_planner_is_told_where_it_is(mac, monkeypatch, tmp_path):
    monkeypatch.setattr(webbrowser, "open", lambda _: False)
    assert mac.press("MakeReport").endswith(f"yourself: {tmp_path / 'plan #1 report.html'}")


def test_a_plan_with_a_problem_gets_none(mac, tmp_path, opened):
    mac.cell("Links!A2").Value = "Nowhere"
    message = mac.press("MakeReport")
    assert "Nowhere" in message and message.endswith("No report was made.")
    assert not reports(tmp_path) and not opened


def test_nor_does_one_whose_sheets_could_not_be_written(mac, monkeypatch, tmp_path):
    def protected(*_):
        raise RuntimeError("The sheet is protected.")

    monkeypatch.setattr(buttons.LiveWriter, "write", protected)
    message = mac.press("MakeReport")
    assert "The results are in" in message and message.endswith("No report was made.")
    assert not reports(tmp_path)
