"""The result sheets of designs that are made of systems."""

from collections import Counter
from dataclasses import replace

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

from benchmarks.networks import plan_of
from emulator import Excel
from ringplan.cli import main
from ringplan.excel.build import build_button_workbook
from ringplan.job import Job, Request
from ringplan.sheets.maps import draw
from ringplan.sheets.maps.shapes import shapes_of
from ringplan.sheets.report import time_slots
from ringplan.sheets.report.changes import changes_table, history_after
from ringplan.sheets.report.wording import slot_ranges
from ringplan.sheets.starter import starter_grids
from support import records, save, square, summary, text_of, with_cell

UP = ("--rounding", "up")
NEW_SHEETS = ("System list", "Bill of materials", "Time slots")


def with_systems(*scenarios, unit="VC-4", volume=11):
    headings = "System, Kind, Capacity, Node price, Card price, Card ports, Link factor, Reach (km)"
    named = {
        "shared": ["ring", "MS"],
        "dedicated": ["ring", "SNCP"],
        "interchange": ["ring", "TP"],
        "large": ["ring", "Big"],
        "lines": ["mesh", "Thin, Thick, Switch"],
        "paper": ["ring", None],
    }
    return square(
        Demands=[["From", "To", "Volume"], ["A", "C", volume], ["A", "B", 2]],
        Systems=[
            [*headings.split(", "), "Slot interchange"],
            ["MS", "shared ring", 8, 3, 0.4, 4, 5, 150],
            ["SNCP", "dedicated ring", 8, 2, 0.4, 4, 5, 150],
            ["TP", "shared ring", 16, 5, 0.4, 4, 1, 150, "yes"],
            ["Big", "dedicated ring", 1000, 5, 0.4, 4, 1, 150],
            ["Thin", "line", 4, 0.5, None, None, 1],
            ["Thick", "line", 10, 1, None, None, 2],
            ["Switch", "switch", 64, 4, 0.3, 4],
        ],
        Scenarios=[
            ["Scenario", "Architecture", "Systems"],
            *([name, *named[name]] for name in scenarios or named),
        ],
        Settings=[["Setting", "Value"], ["Rounding", "up"], ["Traffic unit", unit]],
    )


def run_of(sheets, history=None, **options):
    return Job(replace(plan_of(sheets), history=history or {}), Request(**options)).finish()


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = save(tmp_path_factory.mktemp("systems") / "plan.xlsx", with_systems())
    assert main(["solve", str(path)]) == 0
    return path


def total(rows, scenario, column="Cost"):
    return sum(row[column] or 0 for row in rows if row["Scenario"] == scenario)


def slots_in(text):
    ranges = (part.split("–") for part in text.split(", "))
    return [slot for ends in ranges for slot in range(int(ends[0]), int(ends[-1]) + 1)]


def charts_in(path):
    """By scenario and ring, the rows of each chart by their first cells."""
    charts, rows = {}, openpyxl.load_workbook(path)["Time slots"].values
    for first, *cells in rows:
        if first and " ring" in first and ": " in first:
            chart = charts[tuple(first.partition(":")[0].split(", "))] = {}
        elif first and charts:
            chart[f"{first} {len(chart)}" if first in chart else first] = cells
    return charts


def test_the_sheets_add_up_to_the_totals(solved):
    materials, links, sites, systems = (
        records(solved, name)
        for name in ("Bill of materials", "Link capacities", "Node equipment", "System list")
    )
    for name, row in summary(solved).items():
        assert total(materials, name) == pytest.approx(row["Total"])
        assert total(links, name) == pytest.approx(row["Link"])
        assert total(links, name) + total(sites, name) == pytest.approx(row["Total"])
        for part in ("Link", "Transit", "I/O", "Core"):
            own = [each for each in materials if each["Part"] == part]
            assert total(own, name) == pytest.approx(row[part])
        cards = [each for each in sites if each["Item"].endswith(" card")]
        assert total(systems, name, "Cards") == total(cards, name, "Quantity") * (name != "paper")
    for row in links:
        assert (row["Unit price"] or 0) * row["Capacity (STM-1)"] == pytest.approx(row["Cost"])


def test_the_system_list_tells_nodes_from_passed_sites(solved):
    rows = records(solved, "System list")
    assert list(rows[0]) == ["Scenario", "Name", "System", "Site", "Cards", "Link"]
    shared = [row for row in rows if row["Scenario"] == "shared"]
    assert None in {row["Cards"] for row in shared}
    nodes = sum(row["Cards"] is not None for row in shared)
    counts = summary(solved)["shared"]
    assert nodes == pytest.approx(counts["Rings"] * counts["Nodes/ring mean"])
    assert nodes == total(records(solved, "Ring list"), "shared", "Add/drop nodes")
    assert nodes == pytest.approx(counts["Core"] / 3)
    assert all(row["Site"] in row["Link"] for row in shared)
    sizes = Counter((row["Name"], row["System"]) for row in rows if row["Scenario"] == "lines")
    assert {(system == "Switch", count) for (_, system), count in sizes.items()} == {
        (True, 1),
        (False, 2),
    }


@pytest.mark.parametrize("scenario", ["shared", "dedicated", "large"])
def test_the_chart_agrees_with_the_routes(solved, scenario):
    expected, charted, listed = {}, {}, records(solved, "System list")
    for row in (each for each in records(solved, "Routes") if each["Scenario"] == scenario):
        sites, name = row["Nodes"].split(", "), f"{row['From']}–{row['To']}"
        assert len(slots_in(row["Slots"])) == row["Volume (VC-4)"]
        for slot in slots_in(row["Slots"]):
            for span in ("AB", "BC", "CD", "DA") if scenario != "shared" else ():
                expected[row["Rings"], slot, frozenset(span)] = f"{name} (p)"
            for span in zip(sites, sites[1:], strict=False):  # noqa: RUF007
                expected[row["Rings"], slot, frozenset(span)] = name
    for (own, ring), chart in charts_in(solved).items():
        starts, ends = chart.pop("From"), chart.pop("To")
        sites = [row for row in listed if (row["Scenario"], row["Name"]) == (own, ring)]
        assert starts[:4] == [f"{'●○'[row['Cards'] is None]} {row['Site']}" for row in sites]
        for label, cells in chart.items() if own == scenario else ():
            for start, end, cell in zip(starts, ends, cells, strict=True):
                for slot in slots_in(label.split()[1]) if cell else ():
                    charted[ring, slot, frozenset((start[2:], end[2:]))] = cell
    assert charted == expected != {}


def test_large_systems_have_few_rows_and_interchange_has_loads(solved):
    charts = charts_in(solved)
    assert len(charts["large", "R1"]) < 12
    assert list(charts["large", "R1"])[-1] == "Slots 14–1000"
    _, _, *loads = charts["interchange", "R1"].values()
    assert [sum(filter(None, span)) for span in zip(*loads, strict=True)][:4] == [8] * 4
    routes = records(solved, "Routes")
    assert {row["Slots"] for row in routes if row["Scenario"] == "interchange"} == {"any"}
    assert slot_ranges([7, 2, 1, 3, 4]) == "1–4, 7"


def test_the_chart_says_what_it_leaves_out(monkeypatch):
    def text(run):
        return str([block.rows for block in time_slots.time_slots_page(run.outcomes).blocks])

    monkeypatch.setattr(time_slots, "_MOST_ROWS", 20)
    run = run_of(with_systems("shared", volume=80))
    rings = run.outcomes[0].final.design.rings
    charted = text(run).count("MS, shared ring")
    assert 0 < charted < len(rings)
    assert f"has {len(rings) - charted} more systems" in text(run)
    assert "fractions of systems" in text(run_of(with_systems("shared"), rounding="none"))

    shapes = shapes_of(run.outcomes[0].final)
    assert len(shapes) < 4 < len(rings)
    assert sum(int(shape.caption.split()[-3]) for shape in shapes) == len(rings)
    bundles, _, _ = draw._rings(run.outcomes[0].instance, run.outcomes[0].final)
    dotted = {each.dotted_at for each in bundles[draw.Way("C", "D")]}
    assert dotted == {frozenset(dict(ring.equipped)) for ring in rings} != {frozenset("ABCD")}


def test_summary_keeps_systems_apart_from_the_papers_equipment(solved):
    text = text_of(solved, "Summary")
    assert "Its cheapest design is 'paper'" in text
    assert "design, 'paper'" not in text
    assert "pools cards" in text and "Systems used" in text
    rows = list(openpyxl.load_workbook(solved)["Break-even"].values)
    header = next(n for n, row in enumerate(rows) if "Mesh total" in row)
    for row in [
        dict(zip(rows[header], each, strict=True)) for each in rows[header + 1 : header + 4]
    ]:
        parts = (row[part] for part in ("Link", "Transit", "I/O", "Core"))
        assert sum(parts) == pytest.approx(row["Mesh total"])


def test_the_papers_equipment_alone_has_no_new_sheet_or_column(command, book):
    command("solve", book, *UP)
    assert set(NEW_SHEETS).isdisjoint(openpyxl.load_workbook(book).sheetnames)
    assert list(records(book, "Routes")[0])[-2:] == ["Nodes", "Rings"]
    assert "assigns no slots" in text_of(book, "Summary")


def test_changes_lists_edited_products_and_the_systems_that_came():
    history = history_after(run_of(with_systems("shared", "lines")))
    sheets = with_systems("shared", "lines", unit="wavelength", volume=30)
    run = run_of(with_cell(sheets, "Systems", 2, "Node price", 3.5), history)
    rows = [tuple(row[:5]) for row in changes_table(run).rows]
    assert ("(all)", "Input edited", "Systems: MS, Node price", 3, 3.5) in rows
    assert ("(all)", "Input edited", "Settings: Traffic unit", "VC-4", "wavelength") in rows
    assert {row[0] for row in rows if row[1] == "System added"} == {"shared", "lines"}


def table_on_routes(path, own=None):
    workbook = openpyxl.load_workbook(path)
    sheet = workbook["Routes"]
    if own:
        column = sheet.max_column + 1
        sheet.cell(1, column, own), sheet.cell(2, column, "mine")
    sheet.add_table(Table(displayName="Paths", ref=sheet.dimensions))
    sheet.auto_filter.ref = None
    workbook.save(path)


def test_a_table_keeps_no_stale_slots_and_no_volume_under_the_wrong_unit(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", with_systems("shared", "lines"))
    command("solve", book)
    table_on_routes(book)
    command("solve", book, "--scenario", "lines")
    assert text_of(book, "Time slots") == ""
    workbook = openpyxl.load_workbook(book)
    workbook["Settings"]["B3"] = "1 Gbit/s"
    workbook.save(book)
    command("solve", book, "--scenario", "lines")
    rows = records(book, "Routes")
    assert {(row["Volume (VC-4)"], row["Slots"]) for row in rows} == {(None, None)}
    assert total(rows, "lines", "Volume (Gbit/s)") == 13
    assert "STM-1" not in text_of(book, "Link capacities") + text_of(book, "Summary")

    workbook = openpyxl.load_workbook(book)
    workbook["Settings"]["B3"] = "VC-4"
    workbook.save(book)
    command("solve", book, "--scenario", "lines")
    rows = records(book, "Routes")
    assert {row["Volume (Gbit/s)"] for row in rows} == {None}
    assert total(rows, "lines", "Volume (VC-4)") == 13


def test_a_planners_own_column_called_slots_is_kept(command, book):
    command("solve", book, *UP)
    table_on_routes(book, own="Slots")
    command("solve", book, *UP)
    assert records(book, "Routes")[0]["Slots"] == "mine"


def test_button_and_batch_give_the_same_tables(home, tmp_path, monkeypatch, command):
    sheets = with_systems("shared", "dedicated")
    path = tmp_path / "buttons.xlsm"
    path.write_bytes(build_button_workbook(starter_grids(sheets)))
    command("solve", path, "-o", batch := tmp_path / "batch.xlsm")
    excel = Excel(monkeypatch, path)
    assert excel.press("Solve") == ""
    workbook = openpyxl.load_workbook(batch)

    def filled(rows):
        return [cell for row in rows for cell in row if cell not in (None, "")]

    for name in (*NEW_SHEETS, "Ring list", "Link capacities", "Routes"):
        assert filled(excel.values(name)) == pytest.approx(filled(workbook[name].values))
    assert "refused" not in filled(excel.values("Summary"))[-1]
    for cell in (
        cell for row in workbook["Time slots"].rows for cell in row if cell.fill.fill_type
    ):
        colour = int(excel.cell(f"Time slots!{cell.coordinate}").Interior.Color)
        assert colour.to_bytes(3, "little").hex().upper() == cell.fill.fgColor.rgb[2:]

    assert excel.press("ClearResults") == ""
    assert [filled(excel.values(name)) for name in NEW_SHEETS] == [[], [], []]
