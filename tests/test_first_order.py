"""The manual's way from a blank workbook to a report, typed as the page says."""

import webbrowser

import openpyxl
import pytest

from emulator import Excel
from manual import ROOT, grids_of, prose_of
from ringplan.sheets.cells import address
from support import records, text_of

PAGE = ROOT / "docs" / "first-order.md"
*INPUTS, FIGURES = grids_of(PAGE)
SHEETS = ("Nodes", "Links", "Demands", "Settings", "Systems", "Scenarios")
TOTALS = {row[0]: row[1] for row in FIGURES[1:]}


def keystrokes(blank):
    """The sheet, cell and value of each entry. None goes where a planner cannot see it."""
    workbook = openpyxl.load_workbook(blank)
    for name, (headings, *rows) in zip(SHEETS, INPUTS, strict=True):
        sheet = workbook[name]
        assert sheet.sheet_state == "visible"
        spans = [each for each in sheet.column_dimensions.values() if each.hidden]
        folded = {at - 1 for each in spans for at in range(each.min, each.max + 1)}
        there = [cell.value.partition(" (")[0] for cell in sheet[1]]
        firsts = [cell.value for cell in sheet["A"]]
        for column, heading in enumerate(headings):
            at = there.index(heading.partition(" (")[0])
            assert at not in folded, heading
            yield name, address(0, at), heading
            for number, row in enumerate(rows, 1):
                top = firsts.index(row[0]) if name == "Settings" else number
                text = row[column]
                yield name, address(top, at), float(text) if is_number(text) else text


def is_number(text):
    return text.replace(".", "").isdigit()


def type_in(book, entries):
    workbook = openpyxl.load_workbook(book)
    for sheet, cell, value in entries:
        workbook[sheet][cell] = value
    workbook.save(book)


def euros(amount):
    return f"€{amount:,.0f}"


def test_the_command_gives_the_figures_of_the_page(command, tmp_path):
    book, report = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    command("new", book)
    type_in(book, keystrokes(book))
    checked = command("check", book).err
    assert "notice:" not in checked
    assert checked.splitlines()[-1].strip() in PAGE.read_text("utf-8")

    solved = command("solve", book, "--report", report, "--json", "-").json["scenarios"]
    assert {each["name"]: euros(each["cost"]["total"]) for each in solved} == TOTALS
    answer = f"The cheapest design is 'mixed', at {TOTALS['mixed']}."
    assert text_of(book, "Summary").startswith(answer)
    assert TOTALS["mixed"] in report.read_text("utf-8")
    order = [row for row in records(book, "Orders") if row["Scenario"] == "mixed"]
    assert euros(sum(row["Cost"] for row in order)) == TOTALS["mixed"]
    orders = openpyxl.load_workbook(book)["Orders"]
    assert orders["F2"].number_format == orders["G2"].number_format == '"€"#,##0.00'

    type_in(book, [("Systems", "D3", 26000)])
    (mixed,) = command("solve", book, "--scenario", "mixed", "--json", "-").json["scenarios"]
    assert f"`mixed` now costs {euros(mixed['cost']['total'])}" in prose_of(PAGE)


@pytest.mark.usefixtures("home")
def test_the_buttons_lead_to_the_same_report(command, monkeypatch, tmp_path):
    monkeypatch.setattr(webbrowser, "open", lambda _: True)
    book = tmp_path / "plan.xlsm"
    command("new", book)
    excel = Excel(monkeypatch, book)
    for sheet, cell, value in keystrokes(book):
        excel.cell(f"{sheet}!{cell}").Value = value
    assert excel.press("MakeReport") == ""
    assert TOTALS["mixed"] in excel.cell("Summary!A1").Value
    report = (tmp_path / "plan report.html").read_text("utf-8")
    assert all(total in report for total in TOTALS.values())
