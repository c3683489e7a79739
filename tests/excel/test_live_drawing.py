"""After any solve by button, on either system, the sheets are as batch mode would draw them."""

import io

import openpyxl
import pytest

from emulator import Dispatch, Excel
from mac_emulator import MacExcel
from ringplan.excel import buttons, formatting
from ringplan.excel.build import build_button_workbook
from ringplan.files.render import render
from ringplan.sheets.cells import address
from ringplan.sheets.page import Picture
from ringplan.sheets.report.pages import result_pages
from ringplan.sheets.report.watch import CURRENT, WATCH_SHEET
from ringplan.sheets.starter import starter_grids
from support import SYSTEM_HEADINGS, square

pytestmark = pytest.mark.usefixtures("home")

SLOTS = "Time slots"


@pytest.fixture(params=[Excel, MacExcel], ids=["Windows", "macOS"])
def excel(request, tmp_path, monkeypatch, home):
    sheets = square(
        Demands=[["From", "To", "Volume"], ["A", "C", 7], ["A", "B", 5], ["B", "D", 5]],
        Systems=[SYSTEM_HEADINGS, ["MS", "shared ring", 8, 3, 0.4, 4]],
        Scenarios=[
            ["Scenario", "Architecture", "Systems"],
            ["systems", "ring", "MS"],
            ["ring", "ring"],
            ["mesh", "mesh"],
        ],
        Settings=[["Setting", "Value"], ["Rounding", "up"], ["Result sheets", "all"]],
    )
    path = tmp_path / "plan.xlsm"
    path.write_bytes(build_button_workbook(starter_grids(sheets)))
    return request.param(monkeypatch, path)


@pytest.fixture
def solve(excel, monkeypatch, tmp_path):
    """Press Solve, and compare the named sheets, which alone are drawn, with batch mode's."""

    def press(*names):
        drawn = []

        def kept_pages(*arguments):
            pages, notices = result_pages(*arguments)
            drawn.extend(page for page in pages if not names or page.name in names)
            return drawn, notices

        monkeypatch.setattr(buttons, "result_pages", kept_pages)
        assert excel.press("Solve") == ""
        live = openpyxl.load_workbook(excel.save(tmp_path / "live.xlsm"))
        batch = openpyxl.load_workbook(io.BytesIO(render(drawn)))
        for page in drawn:
            assert contents(live[page.name]) == pytest.approx(contents(batch[page.name])), page.name
            if not page.hidden:
                assert_same_looks(live[page.name], batch[page.name], page)
                assert_same_shapes(excel, page)
        return batch

    return press


def cells_of(sheet):
    return [cell for row in sheet.rows for cell in row]


def contents(sheet):
    return {
        cell.coordinate: shown(cell) for cell in cells_of(sheet) if cell.value not in (None, "")
    }


def shown(cell):
    """A link is a formula on the live side."""
    if cell.hyperlink:
        return f'=HYPERLINK("#{cell.hyperlink.location}","{cell.value}")'
    return cell.value


def fills(sheet):
    filled = (cell for cell in cells_of(sheet) if cell.fill.fill_type)
    return {cell.coordinate: cell.fill.fgColor.rgb[2:] for cell in filled}


def look(cell):
    font = cell.font
    colour = font.color.rgb[2:] if font.color and font.color.type == "rgb" else "000000"
    is_right = cell.alignment.horizontal == "right"
    return bool(font.b), bool(font.i), font.sz, colour, is_right, cell.number_format.lstrip("#,")


def assert_same_looks(live, batch, page):
    assert fills(live) == fills(batch), page.name
    assert set(map(str, live.merged_cells)) == set(map(str, batch.merged_cells)), page.name
    for cell in contents(batch):
        assert look(live[cell]) == look(batch[cell]), (page.name, cell)
        if not (page.filtered and batch[cell].row == 1):
            assert bool(live[cell].alignment.wrap_text) == bool(batch[cell].alignment.wrap_text)
    for number, row in live.row_dimensions.items():
        assert bool(row.hidden) == any(number - 1 in rows for rows in page.folds), number
        assert (row.height or 15) == pytest.approx(page.heights.get(number - 1, 15), abs=0.75)
    widths = {
        column: 0 if each.hidden else each.width
        for each in live.column_dimensions.values()
        for column in range(each.min - 1, each.max)
    }
    for column, needed in enumerate(page.widths):
        assert needed <= widths[column] <= needed + 5, (page.name, column)


def assert_same_shapes(excel, page):
    ours = (shape for shape in excel.canvas(page.name) if shape.Name.startswith("ringplan"))
    for shape, placed in zip(sorted(ours, key=lambda each: each.Top), page.shapes, strict=True):
        top = excel.cell(f"{page.name}!A{placed.top + 1}").Top
        frame = shape.Left, shape.Top, shape.Width, shape.Height
        assert frame == pytest.approx((0, top, placed.width * 0.75, placed.height * 0.75), abs=0.75)
        if isinstance(placed.shape, Picture):
            assert shape.png == placed.shape.png
        else:
            chart = placed.shape
            assert shape.Chart.ChartTitle.Text == chart.title
            for series, column in zip(shape.Chart.SeriesCollection, chart.series, strict=True):
                heading = excel.cell(f"{page.name}!{address(chart.header, column)}").Value
                assert series.Name == heading
                assert corners(series.Values) == corners_of(chart.rows, column)
                assert corners(series.XValues) == corners_of(chart.rows, chart.labels)


def corners(cells):
    return set(cells.Address.replace("$", "").split(":"))


def corners_of(rows, column):
    return {address(rows[0], column), address(rows[-1], column)}


def test_nothing_is_left_of_larger_results(excel, solve, painted_maps):
    before = fills(solve()[SLOTS])
    assert len(set(before.values())) > 3
    excel.cell("Demands!A4:C4").ClearContents()
    excel.cell("Scenarios!A4:B4").ClearContents()  # which leaves nothing for Break-even
    excel.cell("Prices!B3").Value = 0.72
    assert len(fills(solve()[SLOTS])) < len(before)
    assert excel.shapes.keys() == {"Summary", "Map"}


def test_a_colour_takes_one_call_unless_excel_takes_no_list_of_areas(solve, monkeypatch):
    def calls_per_colour():
        Dispatch.calls.clear()
        colours = set(fills(solve(SLOTS)[SLOTS]).values())
        return Dispatch.calls["Interior"] / len(colours)

    assert calls_per_colour() == 1
    monkeypatch.setattr(formatting, "_parts_areas", lambda *_: False)
    assert calls_per_colour() > 1


def test_charts_and_maps_are_drawn_again_only_if_they_changed(excel, solve, painted_maps):
    def shapes():
        return [shape for name in ("Summary", "Map") for shape in excel.canvas(name)]

    solve("Summary", "Map")
    before = shapes()
    excel.cell("Prices!B3").Value = 0.72
    solve("Summary", "Map")
    assert shapes() == before
    excel.cell("Scenarios!G4").Value = 4  # the mesh's Demand factor
    solve("Summary", "Map")
    assert [shape in before for shape in shapes()] == [True, True, True, False]


def test_nothing_is_left_of_a_planners_edits_to_the_results(excel, solve):
    names = "Summary", "Link capacities", SLOTS, "Break-even", "Map"
    solve(*names)
    for cell in ("Summary!B9", "Summary!AB90", f"{SLOTS}!C9", "Link capacities!J2"):
        edited = excel.cell(cell)
        edited.Value, edited.NumberFormat, edited.Interior.Color = 5, "0.0%", 255
        edited.Font.Italic, edited.RowHeight = True, 70
    excel.cell("Link capacities!A1:J13").Sort(excel.cell("Link capacities!J1"), 2, Header=1)
    excel.cell("Link capacities!A1").AutoFilter(1, "mesh")
    excel.cell("Link capacities!C1").EntireColumn.Hidden = True
    excel.cell(f"{SLOTS}!A20:B21").ClearContents()
    excel.cell(f"{SLOTS}!A20:B21").Merge()
    excel.sheet("Break-even").UsedRange.UnMerge()  # or the emulator shifts no cells
    excel.cell("Break-even!A2").EntireRow.Insert()
    # Excel would move the series along with their cells.
    excel.canvas("Break-even")(1).Chart.SeriesCollection(1).Values = excel.cell("Break-even!G8:G9")
    excel.canvas("Summary")(1).Chart.SeriesCollection(2).Delete()
    deleted, moved, stretched = excel.canvas("Map")
    deleted.Delete()
    moved.Left += 40
    stretched.Width *= 2
    own = excel.canvas("Map").Add(900, 0, 100, 100)
    solve(*names)
    assert own in excel.canvas("Map").items


def test_a_result_sheet_that_was_deleted_or_renamed_is_made_again(excel, solve):
    names = "Summary", "Routes", "Map", WATCH_SHEET
    solve(*names)
    excel.com.DisplayAlerts = False
    excel.sheet("Map").Delete()
    excel.sheet("Routes").Delete()
    excel.sheet("Summary").Name = "Before"
    [chart], costs = excel.canvas("Before"), excel.values("Before")[6:]
    excel.cell("Prices!B3").Value = 0.72
    assert solve(*names).sheetnames == list(names)
    assert (list(excel.canvas("Before")), excel.values("Before")[6:]) == ([chart], costs)
    assert excel.cell("Summary!A3").Value == CURRENT
    assert excel.cell("Before!A3").Value != CURRENT
