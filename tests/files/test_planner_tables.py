"""A planner's tables on result sheets survive solving, with all that depends on them."""

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.filters import SortCondition, SortState

import ringplan
from own_tables import assert_sound, assert_valid, editing, list_at, make_table, table_of
from pivot_parts import add_pivot, add_slicer_and_timeline
from ringplan.files.package import MAIN, Package
from ringplan.files.references import Box, filled, followed, table_move
from ringplan.sheets.report import pages
from support import needs_libreoffice, records, square, text_of, through_libreoffice
from support import save as save_sheets

LINKS = "Link capacities"


@pytest.fixture(autouse=True)
def _no_maps(monkeypatch):
    """Drawing them is most of a tiny solve's time."""
    monkeypatch.setattr(pages, "map_page", lambda _: pages.Page("Map"))


@pytest.fixture
def solve(command, book):
    """Solves, checks what Excel would repair, and returns what was said."""

    def run(*flags):
        ran = command("solve", book, "--rounding", "up", *flags)  # the quickest; a flag wins
        assert ran.status == 0, ran.err
        assert_sound(book)
        return ran.err

    return run


def pivot_sources(path):
    package = Package(path.read_bytes())
    parts = package.related(package.workbook, "pivotCacheDefinition")
    caches = [package.read(part) for _, part in parts]
    return [
        (next(cache.iter(f"{MAIN}worksheetSource")).get("ref"), cache.get("refreshOnLoad"))
        for cache in caches
    ]


def headings_of(path, sheet=LINKS):
    return list(next(openpyxl.load_workbook(path)[sheet].values))


def test_a_table_grows_and_shrinks_with_the_ranges_that_cover_it(solve, book):
    solve("--scenario", "ring")
    with editing(book) as workbook:
        make_table(workbook[LINKS], "A1:J5")
        workbook.defined_names["Costs"] = DefinedName("Costs", attr_text=f"'{LINKS}'!$J$2:$J$5")
        mine = workbook.create_sheet("Mine")
        mine.append(["=SUM(Table9[Cost])", f"=SUM('{LINKS}'!J2:J5)+'{LINKS}'!J5", "=SUM(J2:J5)"])
        chart = BarChart()
        chart.add_data(Reference(workbook[LINKS], 10, 2, 10, 5))
        mine.add_chart(chart, "A3")
    for flags, last in [((), 9), ((), 9), (("--scenario", "mesh"), 5)]:
        assert "Table9" not in solve(*flags)
        assert table_of(book)[0].ref == f"A1:J{last}"
        workbook = openpyxl.load_workbook(book)
        assert workbook.defined_names["Costs"].value == f"'{LINKS}'!$J$2:$J${last}"
        assert next(workbook["Mine"].values) == (
            "=SUM(Table9[Cost])",
            f"=SUM('{LINKS}'!J2:J{last})+'{LINKS}'!J5",
            "=SUM(J2:J5)",
        )
        assert workbook["Mine"]._charts[0].series[0].val.numRef.f.endswith(f"$J${last}")
    assert_valid(book)


def test_own_columns_keep_their_place_formulas_and_entries(solve, book):
    solve("--scenario", "mesh")
    with editing(book) as workbook:
        sheet = workbook[LINKS]
        sheet.insert_cols(3)
        sheet["C1"], sheet["C3"], sheet["L1"], sheet["K1"] = "Note", "leased", "Share", "EUR"
        noted = sheet["B3"].value
        make_table(sheet, "A1:L5", formulas={"Share": "K{}/SUM($K$2:$K$5)"}, totals=True)
        sheet["L4"] = 0.5
    for _ in range(2):
        assert "the column 'EUR' holds the results' 'Cost'" in solve()
        table, (header, *rows, totals) = table_of(book)
        assert (table.ref, header[2], header[10:]) == ("A1:L10", "Note", ["EUR", "Share"])
        assert [row[:3] for row in rows if row[2]] == [["mesh", noted, "leased"]]
        shares = [f"=K{row}/SUM($K$2:$K$9)" for row in range(2, 10)]
        assert [row[11] for row in rows] == [*shares[:6], 0.5, shares[7]]
        assert [row[10] for row in rows] == pytest.approx([row[8] * row[9] for row in rows])
        assert (totals[0], totals[11]) == ("Total", "=SUBTOTAL(109,Table9[Share])")
    assert openpyxl.load_workbook(book)[LINKS]["L9"].number_format == "0.0000"
    assert_valid(book)
    ringplan.write(ringplan.solve(ringplan.read(book), scenarios="ring"), book)
    assert "rows are gone that had these entries under 'Note': 'leased'" in text_of(book, "Summary")


def test_a_column_on_one_result_sheet_follows_a_table_on_another(solve, book):
    solve("--scenario", "ring")
    with editing(book) as workbook:
        make_table(workbook[LINKS], "A1:J5")
        workbook["Ring list"]["I1"] = "Links cost"
        formulas = {"Links cost": f"SUMIF('{LINKS}'!$A$2:$A$5,A{{}},'{LINKS}'!$J$2:$J$5)"}
        make_table(workbook["Ring list"], "A1:I2", "Rings", formulas)
    solve()
    table, rows = table_of(book, "Ring list", "Rings")
    expected = f"SUMIF('{LINKS}'!$A$2:$A$9,A2,'{LINKS}'!$J$2:$J$9)"
    assert table.tableColumns[8].calculatedColumnFormula.attr_text == expected
    assert rows[1][8] == f"={expected}"


def test_a_column_that_comes_and_goes(solve, book):
    solve()
    with editing(book) as workbook:
        sheet = workbook["Ring list"]
        sheet["I1"], sheet["I2"] = "Note", "order first"
        make_table(sheet, "A1:I2")
        workbook["Links"]["E1"] = "Link"
        workbook["Links"].append(["A", "B", 50, 9, "second"])
    solve()
    _, (header, row) = table_of(book, "Ring list")
    assert (header[8:], row[8], "A–B" in row[9]) == (["Note", "Links"], "order first", True)
    with editing(book) as workbook:
        workbook["Links"].delete_rows(6)
    solve()
    assert table_of(book, "Ring list")[1][1][8:] == ["order first", None]


def test_no_rows_and_a_stale_filter(solve, book):
    solve()
    with editing(book) as workbook:
        table = make_table(workbook["Ring list"], "A1:H2", totals=True)
        table.autoFilter.add_filter_column(0, ["ring"])
        table.sortState = SortState(ref="A2:H2", sortCondition=[SortCondition(ref="H2:H2")])
    assert "The filter and the order of your table Table9 are reset" in solve("--scenario", "mesh")
    table, rows = table_of(book, "Ring list")
    assert (table.ref, rows[1], rows[2][0]) == ("A1:H3", [None] * 8, "Total")
    assert (table.autoFilter.filterColumn, table.sortState) == ([], None)
    assert "Table9" not in solve()
    assert table_of(book, "Ring list")[1][1][0] == "ring"


def test_tables_over_some_columns_or_without_a_header_row(solve, book):
    solve("--scenario", "ring")
    headings = headings_of(book)
    with editing(book) as workbook:
        make_table(workbook[LINKS], "A1:D5")
        bare = make_table(workbook[LINKS], "H1:J5", "Bare")
        bare.ref, bare.headerRowCount, bare.autoFilter = "H2:J5", 0, None
        for cell in workbook[LINKS]["H1:J1"][0]:
            cell.value = None
    solve()
    assert (table_of(book)[0].ref, table_of(book, name="Bare")[0].ref) == ("A1:D9", "H2:J9")
    assert headings_of(book) == headings


def test_tables_on_summary_follow_their_lists(solve, book):
    solve("--scenario", "ring")
    with editing(book) as workbook:
        sheet = workbook["Summary"]
        make_table(sheet, list_at(sheet, "Status"), "Designs")
        make_table(sheet, list_at(sheet, "LP total"), "Relaxed", totals=True)
        make_table(sheet, list_at(sheet, "Per core"), "Used")
    prices = table_of(book, "Summary", "Used")[1]
    assert "Your table Relaxed moved here" in solve()
    for flags, relaxed in [(("--rounding", "none"), [None])] * 2 + [((), ["ring", "mesh"])]:
        assert ("is empty" in solve(*flags)) == bool(flags)
        corner = Box.of(table_of(book, "Summary", "Relaxed")[0].ref).corner
        assert (f"Summary!{corner}: This solve has no" in text_of(book, "Summary")) == bool(flags)
        firsts = {
            name: [row[0] for row in table_of(book, "Summary", name)[1][1:]]
            for name in ("Designs", "Relaxed")
        }
        assert firsts == {"Designs": ["ring", "mesh"], "Relaxed": [*relaxed, "Total"]}
        assert table_of(book, "Summary", "Used")[1] == prices


def test_a_totals_row_and_a_column_on_break_even_leave_its_chart_right(solve, book):
    def charted():
        sheet = openpyxl.load_workbook(book)["Break-even"]
        cells = [series.val.numRef.f.partition("!")[2] for series in sheet._charts[0].series]
        return [[cell.value for (cell,) in sheet[each.replace("$", "")]] for each in cells]

    solve()
    before = charted()
    with editing(book) as workbook:
        sheet = workbook["Break-even"]
        box = Box.of(list_at(sheet, "Mesh total"))
        sheet.move_range(f"D{box.top + 1}:I{box.bottom + 1}", cols=1)
        sheet.cell(box.top + 1, 4, "Twice")
        ref = str(Box(box.top, 0, box.bottom, 9))
        make_table(sheet, ref, formulas={"Twice": "2*C{}"}, totals=True)
    solve()
    assert charted() == before
    assert "A factor multiplies" in text_of(book, "Break-even")
    assert "is empty" in solve("--scenario", "ring")
    assert table_of(book, "Break-even")[1][1][:3] == [None] * 3
    solve()
    table, rows = table_of(book, "Break-even")
    assert (table.ref[:2], rows[1][3], charted()) == (ref[:2], f"=2*C{box.top + 2}", before)


def test_a_table_of_the_planners_own_cells_is_kept_and_gives_way(solve, book):
    solve("--scenario", "ring")
    with editing(book) as workbook:
        sheet = workbook[LINKS]
        for left, top, name in [(12, 1, "Beside"), (2, 7, "Below")]:
            sheet.cell(top, left, "Link"), sheet.cell(top, left + 1, "Rent")
            sheet.cell(top + 1, left, 7)
            sheet.cell(top + 1, left + 1, f"={sheet.cell(top + 1, left).coordinate}*2")
            make_table(sheet, str(Box(top - 1, left - 1, top, left)), name)
        workbook.create_sheet("Mine")["A1"] = f"='{LINKS}'!C8"
    assert "O7: Your table Below moved here from B7" in solve()
    assert "Your table" not in solve()
    assert table_of(book, name="Beside")[1] == [["Link", "Rent"], [7, "=L2*2"]]
    assert table_of(book, name="Below")[1] == [["Link", "Rent"], [7, "=O8*2"]]
    assert openpyxl.load_workbook(book)["Mine"]["A1"].value == f"='{LINKS}'!P8"


def pivoted(solve, book):
    """Pivots by table, by range, by name and of an input, with a slicer and a timeline."""
    solve("--scenario", "ring")
    links, equipment = headings_of(book), headings_of(book, "Node equipment")
    with editing(book) as workbook:
        workbook[LINKS]["K1"] = "Twice"
        formulas = {"Twice": "2*Table9[[#This Row],[Cost]]"}
        make_table(workbook[LINKS], "A1:K5", formulas=formulas, totals=True)
        cells = workbook["Node equipment"].dimensions
        name = DefinedName("Bill", attr_text=f"'Node equipment'!$A$1:$F${cells[4:]}")
        workbook.defined_names["Bill"] = name
        workbook.create_sheet("Mine").append(["=SUM(Table9[Cost])", "=Table9[[#Totals],[Twice]]"])
        workbook[LINKS]["A8"] = "in the pivot"
    add_pivot(book, 'name="Table9"', [*links, "Twice"], LINKS, "A8:B10")
    add_pivot(book, f'ref="{cells}" sheet="Node equipment"', equipment, "Mine", "A4:B6")
    add_pivot(book, 'name="Bill"', equipment, "Mine", "D4:E6")
    add_pivot(book, 'ref="A1:C2" sheet="Demands"', headings_of(book, "Demands"), "Mine", "G4:H6")
    add_slicer_and_timeline(book, LINKS)
    assert_valid(book)


def test_pivots_slicers_and_timelines_stay_attached(solve, book):
    pivoted(solve, book)
    before = Package(book.read_bytes()).parts
    assert "M8: Your pivot table Pivot1 moved here from A8" in solve()
    assert "Your pivot" not in solve()
    workbook, last = openpyxl.load_workbook(book), len(records(book, "Node equipment")) + 1
    assert pivot_sources(book) == [(None, "1"), (f"A1:F{last}", "1"), (None, "1"), ("A1:C2", None)]
    assert workbook.defined_names["Bill"].value == f"'Node equipment'!$A$1:$F${last}"
    assert workbook[LINKS]["M8"].value == "in the pivot"
    after = Package(book.read_bytes()).parts
    slicing = [name for name in before if "slicer" in name or "timeline" in name]
    assert [after[name] for name in slicing] == [before[name] for name in slicing]
    assert (len(slicing), table_of(book)[0].id) == (4, 1)
    assert_valid(book)


def test_a_pivots_range_keeps_its_headings_and_follows_its_list(solve, book):
    sheets = square(Mine=[])
    sheets["Links"][0].append("Link")
    sheets["Links"].append(["A", "B", 50, 9, "second"])
    save_sheets(book, sheets)
    solve("--scenario", "ring")
    with editing(book) as workbook:
        workbook["Links"].delete_rows(6)
        relaxed = list_at(workbook["Summary"], "LP total")
    add_pivot(
        book, 'ref="A1:I2" sheet="Ring list"', headings_of(book, "Ring list"), "Mine", "A1:B3"
    )
    add_pivot(book, 'ref="A1:J1048576" sheet="Link capacities"', headings_of(book), "Mine", "D1:E3")
    add_pivot(book, f'ref="{relaxed}" sheet="Summary"', ["Scenario", "Links"], "Mine", "G1:H3")
    assert "Your pivot reads a column 'Links', which is blank" in solve()
    moved = list_at(openpyxl.load_workbook(book)["Summary"], "LP total")
    assert moved != relaxed
    assert [ref for ref, _ in pivot_sources(book)] == ["A1:I2", "A1:J1048576", moved]
    assert headings_of(book, "Ring list")[-1] == "Links"


@needs_libreoffice
def test_libreoffice_sums_the_new_rows(solve, book, tmp_path):
    pivoted(solve, book)
    solve()
    cost = sum(row["Cost"] or 0 for row in records(book, LINKS))
    equipment = sum(row["Cost"] for row in records(book, "Node equipment"))
    (saved,) = through_libreoffice(tmp_path / "saved", book)
    mine = openpyxl.load_workbook(saved, data_only=True)["Mine"]
    assert [mine["A1"].value, mine["B1"].value] == pytest.approx([cost, 2 * cost])
    assert [mine["B7"].value, mine["E7"].value] == pytest.approx([equipment] * 2)
    ringplan.write(ringplan.solve(ringplan.read(saved), scenarios="ring"), saved)
    assert table_of(saved)[0].ref == "A1:K6"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(Routes!$B$2:$B$5,routes!A1:C5)", "SUM(Routes!$B$2:$B$9,routes!A1:C9)"),
        ("Routes!B6+Routes!B5", "Routes!B10+Routes!B5"),
        ("Routes!B3:B5+Routes!B$2:B5+Routes!D2:D5", None),
        ("\"Routes!B2:B5\"&[1]Routes!B2:B5&'My Routes'!B2:B5&T[Routes!B2:B5]", None),
    ],
)
def test_only_references_to_whole_columns_and_totals_follow(formula, expected):
    move = table_move(0, Box.of("A2:C5"), Box.of("A2:C9"), has_totals=True)
    assert followed(formula, "Routes", [move]) == (expected or formula)


def test_filling_down_moves_relative_addresses_and_nothing_else():
    formula = "LOG10(A2)+$B$2+SUM(C$2:C2)+T1[[#This Row],[Q1]]+'Q1 A2'!D2&\"E2\""
    expected = "LOG10(A5)+$B$2+SUM(C$2:C5)+T1[[#This Row],[Q1]]+'Q1 A2'!D5&\"E2\""
    assert filled(formula, rows=3) == expected
