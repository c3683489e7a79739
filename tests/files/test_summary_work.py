"""A planner's tables, charts and print area on Summary, through solves in batch."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

from own_tables import assert_sound, assert_valid, editing, list_at, make_table, table_of
from ringplan.files.package import MAIN, Package
from ringplan.sheets.report import pages
from support import save, square

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(autouse=True)
def _no_maps(monkeypatch):
    monkeypatch.setattr(pages, "map_page", lambda _: pages.Page("Map"))


@pytest.fixture
def solve(command):
    def run(book, *flags):
        ran = command("solve", book, "--rounding", "up", "--jobs", 1, *flags)
        assert ran.status == 0, ran.err
        assert_sound(book)
        return ran.err

    return run


@pytest.fixture
def solved(solve, tmp_path):
    book = save(tmp_path / "plan.xlsx", square())
    solve(book)
    return book


def hidden_rows(book):
    rows = openpyxl.load_workbook(book)["Summary"].row_dimensions
    return {number for number, row in rows.items() if row.hidden}


def chart_of_totals(sheet):
    chart = BarChart()
    chart.add_data(Reference(sheet, min_col=9, min_row=9, max_row=10))
    return chart


def with_a_table(workbook):
    make_table(workbook["Summary"], list_at(workbook["Summary"], "Saved over up"))


def with_a_chart_elsewhere(workbook):
    workbook.create_sheet("Mine").add_chart(chart_of_totals(workbook["Summary"]), "A1")


def with_a_chart_beside(workbook):
    workbook["Summary"].add_chart(chart_of_totals(workbook["Links"]), "W9")


@pytest.mark.parametrize("add", [with_a_table, with_a_chart_elsewhere, with_a_chart_beside])
def test_rows_that_the_planners_work_needs_are_not_folded_away(solve, solved, add):
    assert {8, 9, 10} < hidden_rows(solved)
    with editing(solved) as workbook:
        add(workbook)
    solve(solved)
    assert hidden_rows(solved) and hidden_rows(solved).isdisjoint({8, 9, 10})
    assert openpyxl.load_workbook(solved)["Summary"]["A7"].value.endswith("downtime")


def test_ringplans_own_older_chart_holds_no_fold_open(solve, tmp_path):
    book = shutil.copy(FORMATS / "format-1.xlsx", tmp_path)
    solve(Path(book), "--scenario", openpyxl.load_workbook(book)["Summary"]["A9"].value)
    assert {8, 9} < hidden_rows(book)


def test_a_table_on_the_first_list_follows_since_last_solve(solve, solved):
    with editing(solved) as workbook:
        make_table(workbook["Summary"], list_at(workbook["Summary"], "Whole network"))
    solve(solved)
    headings, *rows = table_of(solved, "Summary")[1]
    assert headings[-1] == "Since last solve" and [row[-1] for row in rows] == [0, 0]

    with editing(solved) as workbook:
        del workbook[pages.MEMORY_SHEET]
    solve(solved, "--scenario", "mesh")
    headings, row = table_of(solved, "Summary")[1]
    assert (headings[-1], row[0], row[-1]) == ("Since last solve", "mesh", None)
    assert_valid(solved)


def test_the_print_area_has_whole_columns_unless_the_planner_chose_one(solve, solved):
    def areas():
        package = Package(solved.read_bytes())
        names = package.read(package.workbook).iter(f"{MAIN}definedName")
        return [each.text.partition("!")[2] for each in names if "Print_Area" in each.get("name")]

    assert areas() == ["$A$1:$H$1048576"]
    solve(solved)
    assert areas() == ["$A$1:$I$1048576"]
    with editing(solved) as workbook:
        workbook["Summary"].print_area = "A1:D20"
    solve(solved)
    assert areas() == ["$A$1:$D$20"]
