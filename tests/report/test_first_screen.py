"""What a planner sees on opening a solved workbook, and which sheets it has."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from ringplan.examples import load_example
from ringplan.files.new import new_workbook
from ringplan.files.template import make_workbook
from ringplan.sheets.report.money import Money, rounded_down
from ringplan.sheets.starter import starter_grids
from support import (
    ask_for_all_sheets,
    edit_cell,
    needs_libreoffice,
    records,
    save,
    square,
    summary,
    text_of,
    through_libreoffice,
    with_cell,
)

MAIN = ["Summary", "Orders", "Ring list", "Link capacities", "Routes", "Demand costs", "Map"]
INPUTS = ["Start", "Nodes", "Links", "Demands", "Prices", "Scenarios", "Settings", "Systems"]
FORMATS = Path(__file__).parents[1] / "formats"


def new_book(folder, sheets):
    (folder / "plan.xlsx").write_bytes(make_workbook(starter_grids(sheets)))
    return folder / "plan.xlsx"


def tabs(path):
    return [each.title for each in openpyxl.load_workbook(path) if each.sheet_state == "visible"]


def in_view(path):
    """The rows of Summary that are not folded away, without their blank cells."""
    sheet = openpyxl.load_workbook(path, data_only=True)["Summary"]
    rows = (row for row in sheet.rows if not sheet.row_dimensions[row[0].row].hidden)
    return [[cell.value for cell in row if cell.value not in (None, "")] for row in rows]


@pytest.fixture
def regional(command, tmp_path):
    path = tmp_path / "regional.xlsx"
    path.write_bytes(new_workbook("regional"))
    assert command("solve", path, "--rounding", "up", "--jobs", 1).status == 0
    return path


def test_the_first_screen_has_the_answer_in_euros_and_none_of_the_papers_words(regional):
    totals = {name: row["Total"] for name, row in summary(regional).items()}
    best = min(("100G rings", "both rings", "mesh"), key=totals.get)
    rows = in_view(regional)
    assert rows[0] == [f"The cheapest design from nothing is '{best}', at €{totals[best]:,.0f}."]
    firsts = [row[0] if row else None for row in rows]
    networks, steps = firsts.index("Whole network"), firsts.index("Step")
    assert firsts[networks + 1 : networks + 5] == ["100G rings", "both rings", "mesh", None]
    assert firsts[steps + 1 : steps + 6] == ["2027", "2028", "2029", "2029 low", "2029 at once"]
    assert steps + 5 < 25 and max(map(len, rows)) <= 8
    cells = {cell for row in rows for cell in row}
    assert cells.isdisjoint({"Transit", "I/O", "Core", "Saved over up", "feasible", "% of first"})

    workbook = openpyxl.load_workbook(regional)
    assert len(workbook["Summary"]._charts) == 2
    links = {c.value: c.hyperlink.location for c in workbook["Summary"][7] if c.hyperlink}
    assert sorted(links) == sorted(MAIN[1:])
    for name in ("Orders", "Routes", "Map"):
        assert workbook[name][links[name].partition("!")[2]].value == best

    orders = records(regional, "Orders")
    for name, total in totals.items():
        assert sum(row["Cost"] for row in orders if row["Scenario"] == name) == pytest.approx(total)


def test_the_bill_of_materials_has_the_parts_of_the_first_screen(command, regional):
    ask_for_all_sheets(regional)
    command("solve", regional, "--rounding", "up", "--scenario", "mesh")
    (mesh,) = records(regional, "Summary", header_row=10)
    for part in ("Fibre", "Nodes", "Cards"):
        rows = [row for row in records(regional, "Bill of materials") if row["Part"] == part]
        assert sum(row["Cost"] for row in rows) == pytest.approx(mesh[part])


@needs_libreoffice
def test_each_map_prints_on_one_page(painted_maps, command, tmp_path):
    book = new_book(tmp_path, square())
    command("solve", book, "--rounding", "up")
    (pdf,) = through_libreoffice(tmp_path, book, to="pdf")
    assert (
        len(re.findall(rb"/Type */Page\b", pdf.read_bytes())) == len(INPUTS + MAIN) + 2
    )  # charts, mesh


@pytest.mark.parametrize("rounding", ["up", "none"])
def test_orders_add_up_with_and_without_systems(command, tmp_path, rounding):
    book = new_book(tmp_path, load_example("denmark")[0])
    chosen = [f"--scenario={name}" for name in ("ring", "mesh", "ring systems")]
    assert command("solve", book, "--rounding", rounding, "--jobs", 1, *chosen).status == 0
    for name, row in summary(book).items():
        costs = [each["Cost"] for each in records(book, "Orders") if each["Scenario"] == name]
        assert sum(costs) == pytest.approx(row["Total"])
    assert ("cannot be ordered" in str(in_view(book)[5])) == (rounding == "none")


def test_a_new_workbook_keeps_to_seven_result_sheets_until_it_asks_for_all(command, tmp_path):
    scenarios = [["Scenario", "Architecture"], ["tiny", "ring"], ["ring", "ring"], ["mesh", "mesh"]]
    sheets = with_cell(square(Scenarios=scenarios), "Scenarios", 2, "Max ring nodes", 3)
    book = new_book(tmp_path, sheets)
    assert tabs(book) == INPUTS
    for _ in range(2):  # the second solve has changes, and both have a scenario with no design
        assert command("solve", book).status == 1
        assert tabs(book) == INPUTS + MAIN
    assert any(str(row).startswith("[\"No design for 'tiny'") for row in in_view(book))

    ask_for_all_sheets(book)
    command("solve", book)
    every = tabs(book)
    assert {"Failures", "Service", "Changes", "Break-even", "Problems"} < set(every)

    edit_cell(book, "Settings", "B11", "main")
    edit_cell(book, "Demands", "C2", 32)
    command("solve", book)
    assert tabs(book) == every
    assert max(row["Hit (VC-4)"] for row in records(book, "Failures")) > 8


def test_a_workbook_without_the_setting_gets_every_sheet(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", square())
    command("solve", book)
    assert {"Node equipment", "Failures", "Service", "Restoration"} < set(tabs(book))
    assert "Orders" not in tabs(book)
    assert ["Whole networks, at the default equipment prices"] in in_view(book)


def test_an_edit_is_told_and_moves_no_row(command, tmp_path):
    book = new_book(tmp_path, square())

    def names_by_row():
        column = openpyxl.load_workbook(book)["Summary"]["A"]
        return [(cell.row, cell.value) for cell in column if cell.value in ("ring", "mesh")][:4]

    command("solve", book)
    before, rows = summary(book), names_by_row()
    edit_cell(book, "Prices", "B2", 50)  # the ring core, so that the mesh wins
    command("solve", book)
    assert names_by_row() == rows
    assert in_view(book)[0][0].startswith("The cheapest design is 'mesh'")
    ring = next(row for row in in_view(book) if row[:1] == ["ring"])
    assert ring[-1] == pytest.approx(summary(book)["ring"]["Total"] - before["ring"]["Total"])
    assert "Prices: Ring core, Price went from 1 to 50." in text_of(book, "Summary")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_formulas_into_an_older_summary_still_find_their_cells(command, tmp_path, version):
    book = shutil.copy(FORMATS / f"format-{version}.xlsx", tmp_path)

    def corner():
        sheet = openpyxl.load_workbook(book)["Summary"]
        return sheet["A8"].value, sheet["I8"].value, sheet["A9"].value

    before = corner()
    command("solve", book, "--rounding", "up", "--jobs", 1, "--scenario", before[2])
    assert corner() == before
    assert before[:2] == ("Scenario", "Total")
    assert len(openpyxl.load_workbook(book)["Summary"]._charts) == 1


@pytest.mark.parametrize(
    ("unit", "value", "text"),
    [
        ("EUR", 505900, "€505,900"),
        ("", 3280.944, "3,280.94"),
        ("DKK", 0.012345, "0.01235 DKK"),
        ("millions of EUR", 3.04e-05, "0.0000304 million EUR"),
        ("EUR", 0, "€0"),
        ("EUR", 9.99999, "€10"),
        ("thousands of EUR", 12.5, "12.50 thousand EUR"),
        ("USD per year", 100, "100 USD per year"),
    ],
)
def test_money_is_written_in_the_workbooks_unit(unit, value, text):
    assert Money(unit).text(value) == text


def test_a_bound_is_never_rounded_up_but_for_float_noise():
    bounds = (485167.9, 503699.9999999999, 24.999, 0.0123456)
    assert list(map(rounded_down, bounds)) == [485167, 503700, 24.99, 0.01234]


def test_the_cheapest_of_some_scenarios_says_at_once_which_were_left_out(command, tmp_path):
    book = new_book(tmp_path, square())
    command("solve", book, "--rounding", "up", "--scenario", "mesh")
    assert in_view(book)[4] == ["Not solved this time: ring."]
