"""Summary's check for edited inputs, as LibreOffice works it out. It starts once, for all files."""

import csv
import datetime
import io
import random
from dataclasses import replace

import openpyxl
import pytest
import xlsxwriter

from emulator import Excel
from ringplan.excel.build import build_addin
from ringplan.files.graft import graft
from ringplan.files.read_xlsx import read_xlsx
from ringplan.job import Job, Request
from ringplan.model.problems import InputError
from ringplan.sheets import schema
from ringplan.sheets.cells import FORMAT_VERSION, Book
from ringplan.sheets.page import Formula
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.pages import cleared_pages, result_pages
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.watch import CURRENT, PARTIAL, STALE, WATCH_SHEET, watch_inputs
from support import needs_libreoffice, save, square, text_of, through_libreoffice

DAY = datetime.datetime(2026, 1, 2)
LOOKUP = '=VLOOKUP("ring",Summary!A:T,9,0)'  # its range takes in the check's own cells
SCENARIOS = [["Scenario", "Architecture"], ["ring", "ring"]]
ODD_TEXTS = [
    *("007", "1e3", "=1+1", "'a", "TRUE", "#N/A", "<r>&</r>", 'a"*?~', "a\nb", "a\r\nb", "a\tb"),
    *("a\x02b", "_x0041_", " a  b ", "a\u00a0b\u200b", "東京😀", "é" * 300, "😀x" * 5000),
]
ODD_NUMBERS = [0, 1e-300, -1e300, 9.99999999999999e307, 0.1 + 0.2, 123456789012345, True, False]
EVERY_SHEET_AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item></oor:items>"""


def dressed():
    """Titles, two rows of headings, footnotes, codes, subtotals, units and own columns."""
    return {
        "Nodes": [
            ["Node", "Code"],
            ["A", "a1"],
            ["B"],
            ["C"],
            ["D"],
            [DAY],
            [123456789012345],
            [True],
        ],
        "Links": [
            ["Our spans", Formula("=TODAY()", 1), Formula("=NA()", "#N/A")],
            [None, None, None, None, None, None, None, Formula("=SUM(H5:H8)", 0)],
            ["ID", "From", "To", "Length", "Cost", "Duct", "Owner", "Share"],
            [None, None, None, "km"],
            *(
                [number, *link, None, "us", Formula(LOOKUP, 0)]
                for number, link in enumerate(square()["Links"][1:])
            ),
            [],
            ["* surveyed in May", *[None] * 5, "Prices in EUR", Formula("=SUM(H5:H8)", 0)],
        ],
        "Demands": [
            ["From", "To", "Volume", "Unit"],
            ["a1", "C", 16, "VC-4"],
            [None, "D", 100, "Mbit/s"],
            ["a1 Total", None, 116],
        ],
        "Scenarios": [[*SCENARIOS[0], "Max rings"], SCENARIOS[1]],
        "Rings": [["Ring", "Nodes"], ["R", "A", "B", "C", "D"]],
        "Settings": [],
        "Price": [["What we paid"], ["fans", 3]],
    }


def matrix():
    rows = [["VC-4"], [None, "B", "C", "Total"], ["A", 5, 6, Formula(LOOKUP, 0)], ["B", "-", 2]]
    return square(Demands=rows, Scenarios=SCENARIOS)


def awkward():
    """Values that a copy easily gets wrong. Computed ones are saved with 17 digits, as by Excel."""
    draw = random.Random(10)
    fractions = [(draw.randrange(1, 999), draw.randrange(100, 999)) for _ in range(300)]
    sheets = square(Scenarios=SCENARIOS)
    sheets["Demands"] += [["A", "B", Formula(f"={a}/{b}", a / b)] for a, b in fractions]
    sheets["Links"][1][3] = Formula("=0.172/7.46", 0.172 / 7.46)
    sheets["Nodes"].insert(0, ODD_TEXTS)
    sheets["Settings"] = [["Setting", "Value", *ODD_NUMBERS, Formula("=1/0", "#DIV/0!"), DAY]]
    sheets["Settings"].insert(0, [datetime.time(8, 30), DAY.replace(microsecond=123_000)])
    return sheets


def workbook_of(sheets, merges=(), **options):
    """The planner's file. Merged cells keep what they held, as LibreOffice has it."""
    buffer = io.BytesIO()
    options |= {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(buffer, options) as workbook:
        workbook.set_calc_mode("auto", calc_id=191029)
        for name, grid in sheets.items():
            sheet = workbook.add_worksheet(name)
            for cells in (cells for title, cells in merges if title == name):
                sheet.merge_range(cells, None)
            for row, values in enumerate(grid):
                for at, value in enumerate(values):
                    if isinstance(value, Formula):
                        sheet.write_formula(row, at, value.text, None, value.value)
                    elif isinstance(value, str):
                        sheet.write_string(row, at, value)
                    elif value is not None:
                        sheet.write(row, at, value)
    return buffer.getvalue()


def solve(data):
    """Only Summary and the hidden copy are written, which keeps the files quick to open."""
    book = read_xlsx(data)
    pages, _ = result_pages(Job(parse_plan(book), Request(rounding="up")).finish(), book)
    wanted = [page for page in pages if page.name in ("Summary", WATCH_SHEET)]
    return graft(data, [replace(page, shapes=[]) for page in wanted])[0]


def edited(data, *edits, values_only=False):
    workbook = openpyxl.load_workbook(io.BytesIO(data), data_only=values_only)
    for edit in edits:
        edit(workbook)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def put(reference, value):
    sheet, cell = reference.split("!")
    return lambda workbook: workbook[sheet].__setitem__(cell, value)


def call(sheet, method, *arguments):
    return lambda workbook: getattr(workbook[sheet], method)(*arguments)


def rename(sheet, name):
    return lambda workbook: setattr(workbook[sheet], "title", name)


def add(name):
    return lambda workbook: workbook.create_sheet(name).append(["Item", "Price"])


def keep_summary(workbook):
    workbook.copy_worksheet(workbook["Summary"]).title = "Kept"


WARNS = {
    "an unread heading renamed": ("dressed", put("Links!G3", "Group")),
    "a heading added far right": ("dressed", put("Links!AZ3", "Link")),
    "a unit in the second row of headings": ("dressed", put("Links!D4", "miles")),
    "a new title": ("dressed", put("Links!M1", "in miles")),
    "a title in place of the date": ("dressed", put("Links!B1", "in miles")),
    "a title in place of an error": ("dressed", put("Links!C1", "in miles")),
    "a footnote": ("dressed", put("Links!A10", "* in miles")),
    "a new footnote": ("dressed", put("Links!A40", "* in miles")),
    "a footnote under an own column": ("dressed", put("Links!G10", "Prices in DKK")),
    "a unit column": ("dressed", put("Demands!D2", "STM-4")),
    "a site's code": ("dressed", put("Nodes!B2", "a2")),
    "a node added to a ring's cells": ("dressed", put("Rings!F2", "A")),
    "a number made text": ("dressed", put("Demands!C2", "16")),
    "a number made a boolean": ("dressed", put("Demands!C2", True)),
    "a small change": ("dressed", put("Links!E5", 0.1 + 1e-12)),
    "letter case": ("dressed", put("Nodes!A2", "a")),
    "a date": ("dressed", put("Nodes!A6", DAY.replace(day=3))),
    "the last digit of a long name": ("dressed", put("Nodes!A7", 123456789012346)),
    "a boolean": ("dressed", put("Nodes!A8", False)),
    "0 in a blank": ("dressed", put("Links!F5", 0)),
    "an error": ("dressed", put("Links!E5", "=1/0")),
    "an error far below": ("dressed", put("Demands!C900", "=NA()")),
    "a boolean far below": ("dressed", put("Nodes!A900", False)),
    "a value beside an empty column": ("dressed", put("Scenarios!D2", 1)),
    "a row inserted": ("dressed", call("Demands", "insert_rows", 2), put("Demands!A2", "A")),
    "a row deleted": ("dressed", call("Demands", "delete_rows", 3)),
    "an empty sheet filled": ("dressed", put("Settings!AB7", "Setting")),
    "an unread sheet given headings": ("dressed", put("Price!A1", "Item")),
    "a sheet deleted": ("dressed", lambda workbook: workbook.remove(workbook["Scenarios"])),
    "a sheet renamed": ("dressed", rename("Scenarios", "Old")),
    "a sheet added": ("matrix", add("PRICES ")),
    "a sheet added by another name": ("matrix", add("manual rings")),
    "a matrix grown right": ("matrix", put("Demands!E2", "D"), put("Demands!E3", 40)),
    "a number right of a matrix": ("matrix", put("Demands!G4", 40)),
    "a matrix grown down": ("matrix", put("Demands!A5", "D"), put("Demands!B5", 40)),
    "a matrix's corner": ("matrix", put("Demands!A2", "Gbit/s")),
    "a merge undone": ("merged", call("Links", "unmerge_cells", "D2:D3"), put("Links!D3", 9)),
    "a system's price": ("merged", put("Systems!D2", 4)),
    "a card's ports": ("merged", put("Cards!D2", 8)),
    "a demand's name": ("merged", put("Demands!D2", "Shop")),
    "the copy deleted": ("matrix", lambda workbook: workbook.remove(workbook[WATCH_SHEET])),
}
STAYS = {
    "saved again": ("dressed",),
    "an own column": ("dressed", put("Links!G5", "them"), put("Links!H9", LOOKUP)),
    "a new own column": ("dressed", *(put(f"Demands!F{row}", LOOKUP) for row in range(2, 9))),
    "formulas that give nothing": ("dressed", put("Demands!C9", '=""'), put("Links!F5", '=""')),
    "a formula for the same value": ("dressed", put("Links!E5", "=1-0.9")),
    "an own sheet": ("matrix", add("Budget")),
}


def plan_in(data):
    try:
        return replace(parse_plan(read_xlsx(data)), notices=())
    except InputError:
        return None


def random_edits(bases):
    """Whether the edit changes the plan is for the parser to say, whatever it reads."""
    draw = random.Random(10)
    values = [None, 0, 7, "A", "b", "Duct", "Cost", "miles", "Gbit/s", "#N/A", True, DAY]
    for number in range(17):
        data = bases[draw.choice(["dressed", "matrix"])]
        grids = read_xlsx(data).grids
        sheet = draw.choice([name for name in ("Links", "Demands", "Nodes") if name in grids])
        row, at = draw.randint(1, len(grids[sheet]) + 1), draw.randint(1, len(grids[sheet][2]) + 1)
        before = openpyxl.load_workbook(io.BytesIO(data))[sheet].cell(row, at)
        value = before.value if number % 4 == 0 else draw.choice(values)
        edit = put(f"{sheet}!{before.coordinate}", value)
        changes = plan_in(edited(data, edit, values_only=True)) != plan_in(data)
        if changes or number % 4 == 0:
            name = f"{number} {sheet} {before.coordinate} {value}"
            yield name, edited(data, edit), changes and number % 4 != 0


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """What the check shows, by case and then by sheet; and the random cases with their answers."""
    merged = square(
        Systems=[["System", "Kind", "Capacity", "Node price"], ["STM-16", "shared ring", 16, 3]],
        Scenarios=[[*SCENARIOS[0], "Systems"], SCENARIOS[1], ["ordered", "ring", "STM-16"]],
        Cards=[["Card", "System", "Rate", "Ports", "Price"], ["Quad", "STM-16", "VC-4", 4, 1]],
        Demands=[["From", "To", "Volume", "Name", "Rate"], ["A", "C", 16, "Bank", "VC-4"]],
    )
    merged["Links"][2][3] = None
    merges = [("Links", "D2:D3"), ("Links", "C4:C5")]
    bases = {
        "dressed": solve(workbook_of(dressed())),
        "matrix": solve(workbook_of(matrix())),
        "awkward": solve(workbook_of(awkward())),
        "merged": solve(workbook_of(merged, merges)),
        "dates from 1904": solve(workbook_of(dressed(), date_1904=True)),
    }
    files = dict(bases)
    files |= {name: edited(bases[base], *edits) for name, (base, *edits) in (WARNS | STAYS).items()}
    drawn = list(random_edits(bases))
    files |= {name: data for name, data, _ in drawn}

    inserted = call("Links", "insert_cols", 3), put("Links!C2", LOOKUP)
    files["inserted"] = edited(bases["merged"], *inserted)
    unmarked = f'=IF(IFERROR(SUM(\'{WATCH_SHEET}\'!$1:$1),1)=0,"{CURRENT}"," ")'
    kept = edited(bases["merged"], keep_summary)
    files["kept, same inputs"] = solve(kept)
    files["kept, other inputs"] = solve(edited(kept, put("Demands!C2", 160)))
    files["kept, cleared"] = graft(kept, cleared_pages(read_xlsx(kept)))[0]
    for name in ("kept, other inputs", "kept, cleared"):
        files[f"{name}, no fingerprint"] = edited(files[name], put("Kept!A3", unmarked))

    folder = tmp_path_factory.mktemp("edits")
    (settings := folder / "out" / "profile" / "user").mkdir(parents=True)
    (settings / "registrymodifications.xcu").write_text(RECALCULATE)
    paths = [folder / f"{number}.xlsx" for number in range(len(files))]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data)
    through_libreoffice(folder / "out", *paths, to=EVERY_SHEET_AS_CSV, profile=settings.parent)

    def shown(case, sheet="Summary", rows=(3, 4), column=1):
        path = folder / "out" / f"{list(files).index(case)}-{sheet}.csv"
        cells = list(csv.reader(path.read_text("utf-8").splitlines(keepends=True)))
        return "".join(cells[row - 1][column - 1] for row in rows).strip()

    return shown, {name: warns for name, _, warns in drawn}


@needs_libreoffice
def test_edits_bring_the_warning(recalculated):
    shown, _ = recalculated
    assert [case for case in WARNS if shown(case) != STALE] == []


@needs_libreoffice
def test_nothing_else_does(recalculated):
    shown, _ = recalculated
    cases = ["dressed", "matrix", "awkward", "merged", "dates from 1904", *STAYS]
    assert [case for case in cases if shown(case) != CURRENT] == []


@needs_libreoffice
def test_random_edits_that_change_the_plan_bring_the_warning(recalculated):
    shown, warns = recalculated
    assert {case: shown(case) == STALE for case in warns} == warns
    assert set(warns.values()) == {True, False}


@needs_libreoffice
def test_lookups_on_summary_make_no_circular_reference(recalculated):
    """In a circle, they would show an error in place of a total."""
    shown, _ = recalculated
    assert shown("inserted") == STALE
    assert float(shown("inserted", "Links", [2], 3)) == pytest.approx(24.96)
    assert float(shown("a new own column", "Demands", [8], 6)) > 24.96
    assert float(shown("matrix", "Demands", [3], 4)) > 0


@needs_libreoffice
def test_a_kept_summary_matches_only_the_inputs_that_it_came_from(recalculated):
    shown, _ = recalculated
    assert shown("kept, same inputs", "Kept") == shown("kept, other inputs") == CURRENT
    for case in ("kept, other inputs", "kept, cleared"):
        assert shown(case, "Kept") == STALE
        assert CURRENT not in shown(f"{case}, no fingerprint", "Kept")


@pytest.mark.usefixtures("home")
def test_the_button_writes_the_same_check(monkeypatch, tmp_path):
    sheets = square(Scenarios=SCENARIOS, Settings=[["Setting", "Value"], ["Rounding", "up"]])
    sheets["Nodes"].insert(0, [text for text in ODD_TEXTS if text.isprintable()])
    (addin := tmp_path / "ringplan.xlam").write_bytes(build_addin())
    excel = Excel(monkeypatch, save(tmp_path / "plan.xlsx", sheets), addin)
    excel.cell("Links!D2").Formula = "=0.172/7.46"
    excel.cell("Links!F1").Value = "Share"
    excel.cell("Links!F2").Formula = '=VLOOKUP("ring",Summary!A1:A20,1,0)'
    assert excel.click("Solve") == ""
    assert (excel.cell("Summary!A3").Value, excel.cell("Links!F2").Value) == (CURRENT, "ring")

    excel.cell("Demands!C9").Value = True
    assert "problem" in excel.click("Solve")
    assert excel.cell("Summary!A4").Value == STALE
    excel.cell("Demands!C9").ClearContents()
    assert excel.cell("Summary!A3").Value == CURRENT
    excel.sheet("Settings").Name = "Old settings"  # plain references would follow it
    assert excel.cell("Summary!A4").Value == STALE


def test_results_for_some_scenarios_are_not_said_to_match(command, book):
    command("solve", book, "--scenario", "ring", "--rounding", "up")
    assert PARTIAL in text_of(book, "Summary")
    assert CURRENT not in text_of(book, "Summary")


def test_a_large_matrix_takes_few_formulas_and_every_sheet_name_is_watched():
    names = [f"N{number}" for number in range(140)]
    grids = {
        "Nodes": [["Node"], *([name] for name in names)],
        "Links": [["From", "To", "Cost"], *([name, "N0", 1] for name in names[1:])],
        "Demands": [[None, *names], *([name, *[1] * row] for row, name in enumerate(names))],
    }
    book = Book(grids, tuple(grids), format_version=FORMAT_VERSION)
    blocks = watch_inputs(Run(parse_plan(book), ()), book, WATCH_SHEET).page.blocks
    cells = (cell for block in blocks for row in block.rows for cell in row)
    formulas = [cell.text for cell in cells if isinstance(cell, Formula)]
    assert len(formulas) < 40
    assert max(map(len, formulas)) < 8192  # Excel's limit
    for sheet in (sheet for sheet in schema.INPUT_SHEETS if sheet.name not in grids):
        for name in (sheet.name, *sheet.synonyms):
            assert f"'{name}'!" in "".join(formulas)
