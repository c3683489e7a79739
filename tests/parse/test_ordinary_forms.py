"""A workbook as planners keep it gives the same plan as a clean one."""

import datetime
import unicodedata

import openpyxl
import pytest

import ringplan
from benchmarks.networks import plan_of
from support import errors_of, renamed, save, square, with_cell

VOLUME = "Volume (VC-4)"


def clean():
    demands = [["From", "To", VOLUME], ["A", "C", 1200], ["B", "D", 7], ["A", "B", 3]]
    return with_cell(square(Demands=demands), "Links", 2, "Length (km)", 1234.5)


def notices(sheets):
    return " ".join(map(str, plan_of(sheets).notices))


def each_sheet(change):
    return lambda sheets: {name: change(name, grid) for name, grid in sheets.items()}


def headings(**rows):
    return each_sheet(lambda name, grid: [*rows.get(name, grid[:1]), *grid[1:]])


def appended(**rows):
    return each_sheet(lambda name, grid: grid + rows.get(name, []))


def cells(*edits):
    def change(sheets):
        for edit in edits:
            with_cell(sheets, *edit)
        return sheets

    return change


FORMS = {
    "titles": each_sheet(lambda name, grid: [[f"{name} of 2027"], ["From the survey"], [], *grid]),
    "the sheet's name as title": each_sheet(lambda name, grid: [[name], [], *grid]),
    "blank rows and columns": each_sheet(
        lambda _, grid: [line for row in grid for line in ([None, row[0], None, *row[1:]], [])]
    ),
    "reversed and extra columns": each_sheet(
        lambda _, grid: [["Owner" if n == 0 else "us", *row[::-1]] for n, row in enumerate(grid)]
    ),
    "labelled totals": appended(
        Nodes=[["Total"]], Links=[["Total:", None, 1404.5]], Demands=[[None, "Sum", 1210]]
    ),
    "a bare total": appended(Demands=[[], [None, None, 1210]]),
    "footnotes": appended(Nodes=[[], ["Checked in May"]], Demands=[["Source: sales"]]),
    "headings again": each_sheet(lambda _, grid: [*grid[:2], grid[0], *grid[2:]]),
    "shouting and spaces": lambda sheets: {
        f" {name.upper()}\xa0": [
            [
                f" {cell.lower()}\xa0" if isinstance(cell, str) and name != "Nodes" else cell
                for cell in row
            ]
            for row in grid
        ]
        for name, grid in sheets.items()
    },
    "synonyms": headings(
        Nodes=[["Site"]],
        Links=[["Node A", "Node Z", "Distance", "Cost (EUR)"]],
        Demands=[["Source", "Target", "Traffic [VC4]"]],
    ),
    "other sheet names": lambda sheets: dict(
        zip(["Sites", "Spans", "Traffic"], sheets.values(), strict=True)
    ),
    "merged headings": headings(
        Links=[["Ends", None, "Length (km)", "Cost"], ["From", "To"]],
        Demands=[["Node", None, "Volume"], ["A", "Z", "(VC-4)"]],
    ),
    "decimal commas": cells(
        ("Links", 2, "Length (km)", "1.234,5"),
        ("Links", 3, "Cost", "0,1"),
        ("Demands", 2, VOLUME, "1.200"),
    ),
    "thousands": cells(("Links", 2, "Length (km)", "1,234.50"), ("Demands", 2, VOLUME, "1,200")),
    "a lone thousands comma in a count": cells(("Demands", 2, VOLUME, "1,200")),
    "spaced thousands": cells(
        ("Links", 2, "Length (km)", "1\u202f234,5"), ("Demands", 2, VOLUME, "1'200")
    ),
    "units and currencies": cells(
        ("Links", 3, "Length (km)", "50 km"),
        ("Links", 4, "Length (km)", "60000 m"),
        ("Links", 2, "Cost", "€ 0.10"),
        ("Links", 3, "Cost", "0.1 EUR"),
        ("Demands", 3, VOLUME, "7 VC-4"),
        ("Demands", 4, VOLUME, "400 Mbit/s"),
    ),
    "a row of units": each_sheet(
        lambda name, grid: (
            [grid[0], ["name", "name", "km", "$"], *grid[1:]] if name == "Links" else grid
        )
    ),
    "full-width forms": cells(("Demands", 2, VOLUME, "\uff11\uff12\uff10\uff10")),
    "dashes": appended(Demands=[["C", "D", "–"]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_reads_like_the_clean_one(form):
    assert plan_of(FORMS[form](clean())) == plan_of(clean())


def test_either_unicode_form_is_one_name():
    sheets = renamed(clean(), {"A": "Århus"})
    with_cell(sheets, "Demands", 2, "From", unicodedata.normalize("NFD", "ÅRHUS"))
    assert plan_of(sheets).demands[0].start == "Århus"


def test_a_node_may_really_be_called_total():
    assert len(plan_of(renamed(clean(), {"D": "Total"})).links) == 4


def test_a_number_with_no_ends_that_is_no_total_is_an_error():
    assert "From is empty" in errors_of(appended(Demands=[[None, None, 5]])(clean()))[0]


@pytest.mark.parametrize(
    ("heading", "typed", "volume"),
    [
        ("Volume (Mbit/s)", 150, 2),
        ("Bandwidth Gbps", 10, 67),
        ("Gbit/s", 0.14976, 1),
        ("Demand (STM-4)", 2, 8),
    ],
)
def test_rates_become_whole_vc4s(heading, typed, volume):
    sheets = square(Demands=[["From", "To", heading], ["A", "C", typed]])
    assert plan_of(sheets).demands[0].volume == volume
    assert ("149.76 Mbit/s" in notices(sheets)) == ("STM" not in heading)


def test_lengths_in_other_units():
    sheets = headings(Links=[["From", "To", "Length", "Cost"], [None, None, "miles"]])(square())
    assert plan_of(sheets).links[0].length == pytest.approx(80.4672)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (headings(Demands=[["From", "To", "Bandwidth"]]), "Demands!C1: The unit"),
        (headings(Links=[["From", "To", "Length (furlongs)", "Cost"]]), "Links!C1: The unit"),
        (headings(Links=[["From", "To", "Cost", "cost"]]), "both look like Cost"),
        (cells(("Links", 2, "Cost", "$0.1"), ("Links", 3, "Cost", "€0.1")), "Use one currency"),
    ],
)
def test_what_is_truly_ambiguous_is_named(change, words):
    (error,) = errors_of(change(clean()))
    assert words in error


@pytest.mark.parametrize("where", [["Nodes"], ["Links", "Demands"], ["Nodes", "Links", "Demands"]])
def test_names_that_excel_made_dates_or_numbers(where):
    typed = renamed(clean(), {"A": "1-2", "B": "MAR4", "C": "007"})
    mangled = {
        "1-2": datetime.datetime(2026, 2, 1),
        "MAR4": datetime.datetime(2026, 3, 4),
        "007": 7,
    }
    plan = plan_of(typed | renamed({name: typed[name] for name in where}, mangled))
    a, b, c, d = (node.name for node in plan.nodes)
    assert [(each.start, each.end) for each in plan.demands] == [(a, c), (b, d), (a, b)]
    assert (a, b) == (("2026-02-01", "2026-03-04") if len(where) == 3 else ("1-2", "MAR4"))


def test_a_date_that_fits_two_nodes_is_an_error():
    sheets = renamed(clean(), {"A": "1-2", "B": "2-1"})
    assert (
        "apostrophe"
        in errors_of(with_cell(sheets, "Demands", 2, "From", datetime.date(2026, 1, 2)))[0]
    )


@pytest.mark.parametrize("text", ["A - B - C - D", "A→B→C→D→A", "A\nB\nC\nD", "A; B; C; D;"])
def test_ways_to_list_a_ring(text):
    assert plan_of(square(Rings=[["Ring", "Nodes"], ["R", text]])).rings[0].nodes == tuple("ABCD")


MATRICES = {
    "full": [
        [None, "A", "B", "C", "D"],
        ["A", 0, 3, 1200, 0],
        ["B", 3, 0, 0, 7],
        ["C", 900, 0, 0, 0],
        ["D", 0, 7, 0, 0],
    ],
    "upper, with dashes, a title and totals": [
        ["Traffic in 2027"],
        [None, "From \\ To", "B", "C", "D", "Total"],
        [None, "A", 3, "1 200", "-", 1203],
        [None, "B", "x", None, 7, 7],
        [None, "Total", 3, 1200, 7, 1210],
    ],
    "lower, in another order": [["From", "C", "B", "A"], ["D", None, 7], ["A", 1200, 3]],
    "bare": [[0, 3, 1200, 0], [3, 0, 0, 7], [1200, 0, 0, 0], [0, 7, 0, "-"]],
    "in Gbit/s": [["Gbit/s", "B", "C", "D"], ["A", 0.4, 179.7], ["B", None, None, 1]],
}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_counts_each_demand_once(form):
    demands = plan_of(square(Demands=MATRICES[form])).demands
    volumes = {"".join(sorted((each.start, each.end))): each.volume for each in demands}
    assert volumes == {"AC": 1200, "BD": 7, "AB": 3}


def test_a_matrix_says_what_it_assumed():
    assert "larger direction" in notices(square(Demands=MATRICES["full"]))
    assert "differ for A–C." in notices(square(Demands=MATRICES["full"]))
    assert "order of the Nodes sheet" in notices(square(Demands=MATRICES["bare"]))


def test_numbered_nodes_round_a_matrix_are_not_volumes():
    numbers = dict(zip("ABCD", (1, 2, 3, 4), strict=True))
    for form in ("full", "bare"):
        plan = plan_of(renamed(square(Demands=MATRICES[form]), numbers))
        assert sorted(demand.volume for demand in plan.demands) == [3, 7, 1200]


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        (0, 4, "Dd", "E1: Site 'Dd'"),
        (3, 0, "Cc", "A4: Site 'Cc'"),
        (1, 2, "many", "C2: Volume"),
        (0, 2, "A", "already"),
    ],
)
def test_a_mistake_in_a_matrix_is_named(row, column, value, words):
    matrix = [list(line) for line in MATRICES["full"]]
    matrix[row][column] = value
    assert words in errors_of(square(Demands=matrix))[0]


def test_hidden_rows_count_and_merged_cells_speak_for_their_rows(command, tmp_path):
    sheets = clean()
    sheets["Demands"][2:] = sheets["Demands"][:1:-1]
    path = save(tmp_path / "plan.xlsx", sheets)
    workbook = openpyxl.load_workbook(path)
    workbook["Demands"].row_dimensions[4].hidden = True
    workbook["Demands"].merge_cells("A2:A3")
    workbook["Links"].merge_cells("D2:D5")
    workbook.save(path)
    study = ringplan.read(path)
    assert study._plan == plan_of(sheets)
    assert (
        "Demands: Some rows are hidden or filtered out. They count all the same." in study.notices
    )
