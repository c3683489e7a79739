"""A planner's tables and pivot tables on result sheets, under the buttons."""

import pytest

from emulator import Excel
from mac_emulator import MacExcel
from ringplan.excel import buttons
from ringplan.excel.build import build_button_workbook
from ringplan.sheets.page import Page
from ringplan.sheets.report import pages
from ringplan.sheets.starter import starter_grids
from support import records, square

pytestmark = pytest.mark.usefixtures("home")

LINKS = "Link capacities"


@pytest.fixture(scope="module")
def unsolved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "plan.xlsm"
    sheets = square(Settings=[["Setting", "Value"], ["Rounding", "up"]])
    path.write_bytes(build_button_workbook(starter_grids(sheets)))
    return path


@pytest.fixture(params=[Excel, MacExcel], ids=["Windows", "macOS"])
def solved(request, monkeypatch, unsolved, home):
    """Solve once. Only the named result sheets are ever drawn, because the emulator is slow."""

    def solve(*names):
        def few_pages(*arguments):
            drawn, notices = pages.result_pages(*arguments)
            return [page for page in drawn if page.name in names], notices

        monkeypatch.setattr(buttons, "result_pages", few_pages)
        monkeypatch.setattr(pages, "map_page", lambda _: Page("Map"))
        excel = request.param(monkeypatch, unsolved)
        assert not names or excel.press("Solve") == ""
        return excel

    return solve


def make_table(excel, reference, name="Mine"):
    sheet = excel.sheet(reference.partition("!")[0])
    sheet.AutoFilterMode = False
    table = sheet.ListObjects.Add(1, excel.cell(reference), None, 1)
    table.Name = name
    return table


def watch(excel, formula, cell="Start!F1"):
    excel.cell(cell).Formula = formula
    return excel.cell(cell)


def area(table):
    return table.Range.Address.replace("$", "")


def headings(table):
    return [column.Name for column in table.ListColumns]


def row_of(excel, sheet, text, nth=0):
    return [n for n, row in enumerate(excel.values(sheet), 1) if row[0] == text][nth]


def solve_only_the_rings(excel):
    excel.sheet("Scenarios").Activate()
    excel.cell("Scenarios!A2").Select()
    return excel.press("SolveSelected")


def test_a_table_shrinks_empties_and_grows_with_its_totals_and_formulas(solved):
    excel = solved(LINKS)
    table = make_table(excel, f"{LINKS}!A1:J9")
    table.ListColumns.Add(3).Name = "Twice"
    excel.cell(f"{LINKS}!C2:C9").Formula = "=2*K2"
    table.ShowTotals = True
    before = headings(table)
    cost, twice = watch(excel, "=SUM(Mine[Cost])"), watch(excel, "=SUM(Mine[Twice])", "Start!F2")
    total = watch(excel, "=Mine[[#Totals],[Cost]]", "Start!F3")
    both = cost.Value
    excel.cell(f"{LINKS}!A3").EntireRow.Hidden = True  # as by the table's filter

    assert solve_only_the_rings(excel) == ""
    assert area(table) == "A1:K6"
    assert (cost.Value, twice.Value, total.Value) == pytest.approx((6.4, 12.8, 6.4))
    assert not any(any(row) for row in excel.values(LINKS)[6:])

    assert excel.press("ClearResults") == ""
    assert (area(table), cost.Value, twice.Value) == ("A1:K3", 0, 0)

    assert excel.press("Solve") == ""
    assert (area(table), headings(table)) == ("A1:K10", before)
    assert (cost.Value, twice.Value, total.Value) == pytest.approx((both, 2 * both, both))
    assert excel.cell(f"{LINKS}!A10").Value == "Total"
    assert not excel.sheet(LINKS).AutoFilterMode
    assert "refused" not in str(excel.values(LINKS))


def test_a_column_that_comes_and_goes_never_takes_anothers_place(solved):
    excel = solved("Routes")
    table = make_table(excel, "Routes!" + excel.sheet("Routes").UsedRange.Address)
    table.ListColumns.Add().Name = "Load"
    table.ListColumns("Load").DataBodyRange.Formula = "=D2*E2"
    before = headings(table)
    links = excel.cell("Links!A6:E6")
    links.Value = [["A", "B", 50, 9, "second"]]
    assert "added at its right" in excel.press("Solve")
    assert headings(table) == [*before, "Links"]
    named = watch(excel, "=COUNTA(Mine[Links])")
    assert named.Value == table.ListRows.Count

    links.ClearContents()
    assert excel.press("Solve") == ""
    assert (headings(table), named.Value) == ([*before, "Links"], 0)
    assert excel.cell("Routes!H2").Formula == "=D2*E2"


def test_a_table_keeps_no_stale_slots_and_no_volume_under_the_wrong_unit(solved):
    excel = solved("Routes", "System list")
    excel.cell("Systems!A2:D2").Value = [["SNCP", "dedicated ring", 16, 2]]
    excel.cell("Scenarios!A3:B3").ClearContents()
    excel.cell("Scenarios!K2").Value = "SNCP"
    excel.cell("Demands!C1").Value = "Volume"
    assert excel.press("Solve") == ""
    make_table(excel, "Routes!" + excel.sheet("Routes").UsedRange.Address)
    slots, vc4s = watch(excel, "=COUNTA(Mine[Slots])"), watch(excel, "=SUM(Routes!D:D)", "Start!F2")
    assert (slots.Value, vc4s.Value) == (1, 16)

    excel.cell("Settings!A3:B3").Value = [["Traffic unit", "1 Gbit/s"]]
    assert "'Volume (VC-4)' is blank: the results have 'Volume (Gbit/s)'" in excel.press("Solve")
    route = dict(zip(*excel.values("Routes")[:2], strict=True))
    assert (route["Volume (VC-4)"], route["Volume (Gbit/s)"]) == (None, 16)

    excel.cell("Settings!B3").Value = "VC-4"
    excel.cell("Scenarios!K2").ClearContents()
    assert "'Volume (Gbit/s)' is blank" in excel.press("Solve")
    route = dict(zip(*excel.values("Routes")[:2], strict=True))
    assert (slots.Value, vc4s.Value, route["Volume (Gbit/s)"]) == (0, 16, None)


def test_a_planners_own_column_called_slots_is_kept(solved):
    excel = solved("Routes")
    table = make_table(excel, "Routes!" + excel.sheet("Routes").UsedRange.Address)
    table.ListColumns.Add().Name = "Slots"
    excel.cell("Routes!H2").Value = "mine"
    assert (excel.press("Solve"), excel.cell("Routes!H2").Value) == ("", "mine")


def test_a_renamed_column_gets_the_new_numbers(solved):
    excel = solved(LINKS)
    table = make_table(excel, f"{LINKS}!B1:J9")
    excel.cell(f"{LINKS}!J1").Value = "Euros"
    euros = watch(excel, "=SUM(Mine[Euros])")
    before = euros.Value
    excel.cell("Demands!C2").Value = 32
    assert excel.press("Solve") == ""
    assert (area(table), excel.cell(f"{LINKS}!A2").Value) == ("B1:J9", "ring")
    assert euros.Value == pytest.approx(2 * before)


def test_typed_entries_stay_with_their_rows_or_are_quoted(solved):
    excel = solved(LINKS)
    table = make_table(excel, f"{LINKS}!A1:J9")
    table.ListColumns.Add().Name = "Note"
    for row, note in {2: "leased", 6: "'007", 7: "ours", 9: 5}.items():
        excel.cell(f"{LINKS}!K{row}").Value = note
    excel.sheet("Scenarios").Activate()
    excel.cell("Scenarios!A3").Select()
    assert excel.press("SolveSelected").endswith("under 'Note': 'leased'.")
    assert excel.cell(f"{LINKS}!K2:K5").Value == (("007",), ("ours",), (None,), (5,))
    assert excel.press("Solve") == ""
    assert [row[10] for row in excel.values(LINKS)[1:9]] == [*[None] * 4, "007", "ours", None, 5]
    assert not any(any(row[11:]) for row in excel.values(LINKS))


def test_check_refills_a_table_on_problems(solved):
    excel = solved()
    excel.cell("Demands!B2").Value = "X"
    excel.press("CheckPlan")
    table = make_table(excel, "Problems!A1:E2")
    errors = watch(excel, '=COUNTIF(Mine[Severity],"error")')
    excel.cell("Links!D3").Formula = "=1/0"
    assert "See the sheet Problems" in excel.press("CheckPlan")
    assert (area(table), errors.Value) == ("A1:E3", 2)
    excel.press("ClearResults")
    assert not any(excel.values("Problems")[1])
    excel.cell("Demands!B2").Value, excel.cell("Links!D3").Value = "C", 0.1
    assert excel.press("CheckPlan").startswith("Ready")
    assert (area(table), errors.Value) == ("A1:E2", 0)


def test_tables_on_summary_follow_their_rows(solved):
    excel = solved("Summary")
    top, lp_top = (row_of(excel, "Summary", "Scenario", nth) for nth in (0, 1))
    item = row_of(excel, "Summary", "Item")
    main = make_table(excel, f"Summary!A{top}:T{top + 2}")
    excel.sheet("Summary").UsedRange.UnMerge()  # or the emulator shifts no cells
    main.ShowTotals = True
    lp = make_table(excel, f"Summary!A{lp_top + 1}:M{lp_top + 3}", "Lp")
    prices = make_table(excel, f"Summary!A{item + 1}:D{item + 3}", "Used")
    total, lp_total = (
        watch(excel, "=SUM(Mine[Total])"),
        watch(excel, "=SUM(Lp[LP total])", "Start!F2"),
    )
    assert solve_only_the_rings(excel) == ""
    assert (total.Value, lp_total.Value) == pytest.approx((24.96, 24.96))
    top, lp_top = (row_of(excel, "Summary", "Scenario", nth) for nth in (0, 1))
    assert (area(main), area(lp)) == (f"A{top}:T{top + 2}", f"A{lp_top}:M{lp_top + 1}")
    assert excel.cell(f"Summary!A{top + 2}").Value == "Total"
    assert prices.Range.Row == row_of(excel, "Summary", "Prices used") + 1

    excel.cell("Settings!B2").Value = "none"  # which has no second table
    assert excel.press("Solve") == ""
    assert total.Value > 24.96
    assert lp_total.Value == 0
    assert prices.Range.Row == row_of(excel, "Summary", "Prices used") + 1
    assert lp.Range.Row > row_of(excel, "Summary", "Notes")


def test_a_table_on_break_even_keeps_its_totals_row_and_its_chart(solved):
    excel = solved("Break-even")
    top = row_of(excel, "Break-even", "Scenario", 1)
    table = make_table(excel, f"Break-even!A{top}:I{top + 1}")
    excel.sheet("Break-even").UsedRange.UnMerge()
    table.ListColumns.Add(2).Name = "Gap"
    table.ShowTotals = True
    assert excel.press("Solve") == ""
    assert table.ShowTotals
    assert row_of(excel, "Break-even", "Total") == table.Range.Row + table.ListRows.Count + 1
    assert [(name, values[1]) for name, values, _ in excel.series("Break-even")[0]] == [
        ("Mesh total", "H"),
        ("Ring total", "I"),
    ]


def test_pivot_tables_and_own_tables_beside_the_results_stay(solved):
    excel = solved(LINKS)
    make_table(excel, f"{LINKS}!A1:J9")
    own = [["Link", "Owner"], ["A-B", "us"]]
    excel.cell(f"{LINKS}!L1:M2").Value = own
    excel.cell(f"{LINKS}!L1:M1").Interior.Color = excel.cell(f"{LINKS}!A1").Interior.Color
    make_table(excel, f"{LINKS}!L1:M2", "Owners")
    excel.cell(f"{LINKS}!A40:B41").Value = [["Scenario", "Author"], ["ring", "me"]]
    make_table(excel, f"{LINKS}!A40:B41", "Authors")
    beside = excel.add_pivot(f"{LINKS}!O3:P5", "Mine")
    unrelated, stuck = excel.add_pivot("Start!H1:I2", "Owners"), excel.add_pivot("Start!K1", "mine")
    stuck.RefreshTable.side_effect = RuntimeError
    for macro in ("Solve", "ClearResults"):
        assert "on 'Start' shows old results" in excel.press(macro)
        assert list(map(list, excel.cell(f"{LINKS}!L1:M2").Value)) == own
        assert excel.cell(f"{LINKS}!B41").Value == "me"
        assert excel.cell(f"{LINKS}!O3:P5").Value == (("pivot", "pivot"),) * 3
    assert (beside.RefreshTable.call_count, unrelated.RefreshTable.call_count) == (2, 0)


def test_a_pivot_table_in_the_way_stops_the_writing_before_it_starts(solved):
    excel = solved("Ring list", LINKS)
    solve_only_the_rings(excel)
    excel.add_pivot(f"{LINKS}!A8:B9", "elsewhere")
    before = [excel.values(name) for name in excel.sheet_names]
    message = excel.press("Solve")
    assert f"pivot table 'Pivot1' at '{LINKS}'!A8:B9" in message
    assert len(records(message.split("The results are in ")[1], LINKS)) == 8
    assert [excel.values(name) for name in excel.sheet_names] == before


def test_a_table_on_summarys_statistics_is_not_folded_away(solved):
    excel = solved("Summary")
    top = row_of(excel, "Summary", "Scenario")
    assert excel.cell(f"Summary!A{top + 1}").EntireRow.Hidden
    make_table(excel, f"Summary!A{top}:T{top + 2}")
    assert excel.press("Solve") == ""
    statistics, lp = (row_of(excel, "Summary", "Scenario", nth) for nth in (0, 1))
    assert not excel.cell(f"Summary!A{statistics + 1}").EntireRow.Hidden
    assert excel.cell(f"Summary!A{lp + 1}").EntireRow.Hidden


def test_rows_that_a_chart_on_another_sheet_reads_are_not_folded_away(solved):
    excel = solved("Summary")
    top = row_of(excel, "Summary", "Scenario")
    (series,) = excel.sheet("Start").ChartObjects().Add(0, 0, 99, 99).Chart.SeriesCollection
    series.Name, series.XValues = "Total", excel.cell(f"Summary!A{top + 1}:A{top + 2}")
    series.Values = excel.cell(f"Summary!I{top + 1}:I{top + 2}")
    assert excel.press("Solve") == ""
    assert not excel.cell(f"Summary!A{top + 1}").EntireRow.Hidden
