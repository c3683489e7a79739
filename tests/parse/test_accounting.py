"""Every sheet, row and column is read, or passed over for a reason that the planner is told."""

import openpyxl
import pytest

import ringplan
from emulator import Excel
from planner import (
    AAR,
    EURO_PRICES,
    HER,
    KOL,
    ODE,
    SITES,
    SPANS,
    VOLUME,
    Styled,
    clean,
    demands,
    findings,
    links,
    matrix,
    read,
    refusal,
    volumes,
)
from ringplan.excel.build import build_addin
from ringplan.model.problems import Place, Problem, grouped
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.starter import starter_grids
from support import save, text_of

HEAD = ["From", "To", VOLUME]
CODES = {site: site[:3].upper() for site in SITES}
ABC = [["Node"], ["A"], ["B"], ["C"]]
TRIANGLE = [["A", "B", 1], ["B", "C", 1], ["C", "A", 1]]


def both_ways(*extra):
    """Each span there and back. ``extra`` has headings, and the cells of the two directions."""
    heading, there, back = extra or ([], [], [])
    rows = (([a, b, km, *there], [b, a, km, *back]) for a, b, km, _ in SPANS)
    return [["From", "To", "Length (km)", *heading], *(row for pair in rows for row in pair)]


@pytest.mark.parametrize(
    "name", [lambda a, b: None, lambda a, b: a[0] + b[0], lambda a, b: "".join(sorted(a + b))]
)
def test_links_listed_in_both_directions_are_one_span_each(name):
    grid = [[*row, name(*row[:2])] for row in both_ways()]
    grid[0][-1], grid[2][2] = "Link ID", 150
    plan = read(Links=grid)
    assert [link.length for link in plan.links] == [150, 70, 90, 85, 100]
    assert "10 rows are 5 links" in findings(plan, "warning")


@pytest.mark.parametrize("heading", ["Duct", "Group"])
def test_opposite_rows_that_are_marked_as_separate_stay_two_fibres(heading):
    plan = read(Links=both_ways([heading], ["north"], ["south"]))
    assert (len(plan.links), findings(plan, "warning")) == (10, "")


def test_a_second_row_between_two_nodes_is_never_silent():
    def with_row(*row):
        grid = [[*each, f"L{number}"] for number, each in enumerate(clean()["Links"])]
        grid[0][-1] = "Link"
        return read(Links=[*grid, list(row)])

    mirror = with_row(ODE, AAR, 145, 0.29, "L9")
    assert len(mirror.links) == 6
    assert "A7: 'L9' mirrors the link in A2" in findings(mirror, "warning")
    assert len(with_row(ODE, AAR, 145, 0.29, "L1").links) == 5
    assert "counts as a second link" in findings(with_row(ODE, AAR, 300, 0.6, "L9"), "notice")
    assert "counts as a second link" in findings(with_row(AAR, ODE, 145, 0.29, "L9"), "notice")
    assert "duplicate" in findings(read(Links=[*clean()["Links"], list(SPANS[0])]), "warning")


def test_two_fibres_that_are_both_listed_both_ways_are_two_spans():
    grid = [*both_ways(), [AAR, ODE, 300], [ODE, AAR, 300]]
    assert [link.length for link in read(Links=grid).links] == [145, 70, 90, 85, 100, 300]
    grid[2][2] = 40
    assert "A3: Links are listed in both directions here" in refusal(Links=grid)


def test_demands_listed_both_ways_add_up_with_one_warning():
    grid = clean()["Demands"]
    plan = read(Demands=[*grid, *([b, a, volume] for a, b, volume in grid[1:])])
    assert volumes(plan) == [32, 16, 8]
    (only,) = (each for each in plan.notices if each.place.sheet == "Demands")
    assert (only.severity, only.message[:11]) == ("warning", "3 pairs are")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            [[AAR, ODE, 16], ["Aarhus Total", None, 16], [ODE, HER, 8], ["Grand Total", None, 24]],
            [16, 8],
        ),
        ([[AAR, ODE, 2], [None, KOL, 10], ["Aarhus Total", None, 12], [ODE, HER, 4]], [2, 10, 4]),
        ([[AAR, ODE, 2], [None, KOL, 10], [None, HER, 1], [ODE, HER, 4]], [2, 10, 1, 4]),
        ([[AAR, ODE, 2], [AAR, KOL, 3], [AAR, "Total", 5], ["West total", None, 5]], [2, 3]),
    ],
)
def test_subtotals_are_skipped_and_labels_filled_down(rows, expected):
    plan = read(Demands=[HEAD, *rows])
    assert volumes(plan) == expected
    assert [demand.start for demand in plan.demands].count(ODE) <= 1


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Demands": [HEAD, [AAR, ODE, 2], [None, KOL, 1], [ODE, HER, 4]]}, "A3: From is empty"),
        ({"Demands": [HEAD, [AAR, ODE, 2], ["Total Energies", None, 9]]}, "A3: Site 'Total En"),
        ({"Demands": [HEAD, [AAR, ODE, 2], [], ["Aarhus - Herning: 9"]]}, "A4: Site"),
        ({"Demands": [[AAR, HER, 9], HEAD, [AAR, ODE, 2]]}, "A1: This row looks like data"),
        ({"Demands": demands((2026, 2027), (16, 20))}, "used: '2026' in C1, '2027' in D1?"),
        ({"Demands": demands(("Volume 2026", "Volume 2027"), (1, 2))}, "Which should be used?"),
        ({"Prices": [["Item", "Price"], ["Line card: 9000"]]}, "A2: Item"),
        ({"Demands": [[None, AAR, ODE, "Koldng"], [AAR, None, 2, "4 STM-16"]]}, "D1: Site 'Kold"),
        ({"Demands": [[None, ODE, "Koldng"], [AAR, 2, "4 lambdas"]]}, "C1: Site 'Koldng'"),
        ({"Demands": [[None, ODE], [AAR, 2], ["Koldng", "STM-4"]]}, "A3: Site 'Koldng'"),
        ({"Demands": [[None, ODE, None, KOL], [AAR, 2, HER, 3]]}, "C1: A second matrix"),
        ({"Demands": [*matrix(2026, 2), [], *matrix(2027, 3)]}, "C5: 'Aarhus–Odense' is also"),
        ({"Demands": [*matrix(None, 2), [], ["Gbit/s", HER], [KOL, 3]]}, "A4: It is not clear"),
        ({"Demands": [*matrix(None, 2), ["Total Energies", 9]]}, "A3: Site 'Total Energies'"),
        ({"Links": matrix("Cost", 1, 2, 3)}, "must hold their lengths"),
        ({"Links": matrix(None, 1, 1, 1)}, "must hold their lengths"),
        ({"Links": None, "Fibres": clean()["Links"]}, "Rename 'Fibres'"),
        ({"Nodes": None, "Demands": [HEAD, [AAR, ODE, 1], ["Arhus", ODE, 1]]}, "A3: Site 'Arhus'"),
    ],
)
def test_nothing_is_dropped(sheets, words):
    assert words in refusal(**sheets)


def test_a_remark_does_not_make_a_total_of_its_row():
    prices = [["Item", "Price", "Notes"], ["Ring core", 2, "Total incl. fans"], ["Total", 2]]
    assert read(Prices=prices).prices.ring_core.price == 2


def test_a_row_that_names_nodes_is_no_heading():
    sheets = {"Nodes": ABC, "Demands": [HEAD, ["A", "C", 4]]}
    assert refusal(Links=[["near", "far", "km"], *TRIANGLE], **sheets) == (
        "Links!A1: There is no column 'From' or 'To'. Add those headings to row 1."
    )
    sheets["Links"] = [["From", "To", "Cost"], *TRIANGLE]
    assert volumes(read(**sheets | {"Demands": [["A", "B", VOLUME], ["A", "C", 4]]})) == [4]
    first = [HEAD, ["A", "B", "STM-4"], ["A", "C", 1]]
    assert volumes(read(**sheets | {"Demands": first})) == [4, 1]
    assert refusal(**sheets | {"Demands": first[1:]})


def test_stacked_matrices_each_have_their_own_names():
    west = [["West"], [None, AAR, HER], [AAR, None, 5], [HER, 5], []]
    east = [["East"], [None, ODE, KOL], [ODE, None, 7], [KOL, 7]]
    plan = read(Demands=west + east)
    assert [(each.name, each.volume) for each in plan.demands] == [
        ("Aarhus–Herning", 5),
        ("Odense–Kolding", 7),
    ]


def test_codes_and_names_both_find_a_site():
    nodes = [["Site ID", "Site name", "City"], *([CODES[site], site, "Jutland"] for site in SITES)]
    coded = [[CODES.get(cell, cell) for cell in row] for row in clean()["Links"]]
    assert read(Nodes=nodes, Links=coded) == read()
    assert volumes(read(Nodes=nodes, Demands=[[None, "ODE"], ["AAR", 3]])) == [3]
    assert "stands for Aarhus, Herning" in refusal(Nodes=nodes, Demands=[HEAD, ["Jutland", ODE, 1]])


@pytest.mark.parametrize("headings", [["Nodes"], ["Node 1", "Node 2", "Node 3"]])
def test_a_ring_with_a_node_in_each_cell(headings):
    rings = [["Ring", *headings], ["R1", AAR, ODE, KOL]]
    assert read(Rings=rings).rings[0].nodes == (AAR, ODE, KOL)
    assert "F2: Site 'Hernin'" in refusal(Rings=[rings[0], [*rings[1], None, "Hernin"]])


def test_american_spelling():
    plan = read(
        Prices=[["Item", "Price"], ["Fiber per km", 0.003]],
        Settings=[["Setting", "Value"], ["Rounding", "optimized"]],
    )
    assert (plan.prices.fibre_per_km.price, plan.settings.rounding) == (0.003, "optimised")


def test_a_links_capacity_is_its_limit_only_in_circuits():
    plan = read(Links=links(("Cost", "Capacity"), (1, 64)))
    assert plan.links[0].max_capacity == 64
    assert "'Capacity' is read as Max capacity" in findings(plan, "warning")
    assert read(Links=links(("Cost", "Capacity (Gbit/s)"), (1, 10))).links[0].max_capacity is None


def test_a_matrix_of_distances():
    plan = read(Links=[["miles", ODE, KOL, HER], [AAR, 100, 50, 50], [ODE, None, 20, 0]])
    assert [link.name for link in plan.links][::3] == ["Aarhus–Odense", "Odense–Kolding"]
    assert plan.links[0].cost == pytest.approx(160.9344 * 0.002)
    assert "matrix of distances" in findings(plan, "notice")


def test_without_a_nodes_sheet_the_links_name_the_nodes():
    plan = read(Nodes=None)
    assert plan == read()
    assert "no sheet 'Nodes'" in findings(plan, "notice")
    slip = read(Nodes=None, Links=[*clean()["Links"], ["Arhus", HER, 1, 1]])
    assert "Is 'Aarhus' meant?" in findings(slip, "warning")


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Demands": demands(VOLUME, 1, Styled(2, struck=True))}, "C3: Row 3 is struck"),
        ({"Demands": matrix(None, 1, Styled(2, struck=True))}, "The cells D2 are struck"),
        ({"Equipment prices": EURO_PRICES}, "Equipment prices: This sheet looks like Prices"),
        ({"Vendor quote": EURO_PRICES}, "rename it 'Prices'"),
        ({"Demands (2)": demands(VOLUME, 1)}, "Only 'Demands' is"),
        ({"Traffic 2028": [[None, *SITES], [AAR], [ODE]]}, "looks like Demands"),
        ({"Links": links(("Length (km)", "Lease cost"), (1, 9))}, "call it 'Cost'"),
        ({"Demands": demands((VOLUME, "Status"), (1, "cancelled"))}, "Every row counts"),
        ({"Demands": [*demands(VOLUME, 1), [None, None, None, ODE, HER, 3]]}, "has slipped"),
    ],
)
def test_what_may_change_the_answer_is_a_warning(sheets, words):
    assert words in findings(read(**sheets), "warning")


def test_an_unrelated_sheet_is_only_listed():
    plan = read(Traffic=[["Hour", "Cars"], [1, 2]], Budget=[["Name", "Cost"], ["x", 1]])
    assert (plan, findings(plan, "warning")) == (read(), "")
    assert plan.account.left_alone == ("Traffic", "Budget")


def test_the_papers_prices_beside_prices_on_another_scale():
    template = starter_grids({})["Prices"]
    edited = [template[0], *EURO_PRICES[1:4], *template[4:]]
    for prices in (EURO_PRICES[:4], edited, template, None):
        plan = read(Links=links("Cost", 5000), Prices=prices)
        assert plan.mixes_price_scales
        assert "Mesh core 9.24" in findings(plan, "warning")
    assert "Fibre per km" in findings(read(Links=links("km", 9), Prices=EURO_PRICES), "warning")
    rings_only = [["Scenario", "Architecture"], ["ring", "ring"]]
    for sheets in ({"Prices": EURO_PRICES}, {"Prices": edited, "Scenarios": rings_only}):
        assert not read(Links=links("Cost", 5000), **sheets).mixes_price_scales
    assert not read(Prices=[["Item", "Price"], ["Ring core", 20]]).mixes_price_scales


def test_the_account_can_be_held_against_the_planners_totals():
    spans = [
        ["All distances in miles"],
        *links(("Distance", "Owner"), *((n, "us") for n in (100, 200, 300, 400))),
    ]
    assert account_lines(read(Links=spans, Budget=[["x"]])) == [
        "Nodes: 4 rows of Node.",
        "Links: 4 rows of From, To, Distance as Length (km). Not read: Owner.",
        "Demands: 3 rows of From, To, Volume (VC-4).",
        "Sheets left alone: Budget.",
        "4 sites and 4 links, 1,609.3 km in all. Link costs run from 0.32187 (Aarhus–Odense) to "
        "1.2875 (Herning–Aarhus).",
        "3 demands, 28 VC-4s in all. The largest is 16 (Aarhus–Odense).",
        "Links, Distance: 4 cells in miles (the title in A1), at 1.609344 km each.",
    ]


def test_repeats_are_grouped():
    same = [Problem("Site 'X' is unknown.", Place("Demands", f"A{n}")) for n in range(2, 2002)]
    alike = [Problem(f"Site '{n}' is unknown.", Place("Links", f"A{n}")) for n in range(2, 2002)]
    texts = list(map(str, grouped([*same, *alike])))
    assert len(texts) == 12
    assert texts[0].endswith("The same goes for A3, A4, A5, A6, A7 and 1,994 more.")
    assert texts[-1].startswith("Links!A12: And 1,990 more of that kind")
    assert grouped(same[:3]) == same[:3]


@pytest.mark.usefixtures("home")
def test_the_check_button_shows_what_was_read(monkeypatch, tmp_path):
    (addin := tmp_path / "ringplan.xlam").write_bytes(build_addin())
    sheets = clean(Nodes=None, Demands=demands("Volume", 10, 4, "1 Gbit/s"))
    excel = Excel(monkeypatch, save(tmp_path / "plan.xlsx", sheets), addin)
    ready, warning, account = excel.click("CheckPlan").split("\n\n")
    assert ready.startswith("Ready to solve")
    assert warning.startswith("WARNING: Demands!C1")
    assert "3 demands, 21 VC-4s in all" in account


def test_too_many_demands_are_refused_before_any_is_read():
    names = [f"N{number}" for number in range(150)]
    sheets = {"Nodes": [["Node"], *([name] for name in names)]}
    sheets["Links"] = [["From", "To", "Cost"], ["N0", "N1", 1]]
    rows = [HEAD, *([a, b, "x"] for a in names for b in names[:70])]
    square = [[None, *names], *([name, *["1 furlong"] * 150] for name in names)]
    for grid in (rows, square):
        (error,) = refusal(Demands=grid, **sheets).splitlines()
        assert "at most 10,000" in error


def test_warnings_stand_out_and_mixed_prices_make_no_headline(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", clean(Links=links("Cost", 5000), Prices=EURO_PRICES[:4]))
    checked = command("check", book)
    solved = command("solve", book, "--rounding", "up", "--json", "-")
    for ran in (checked, solved):
        assert ran.status == 0
        assert ran.err.splitlines()[-1].startswith("  warning: Prices: Prices on two scales")
    assert "3 demands, 28 VC-4s in all" in checked.err
    assert "cheap" not in solved.err + text_of(book, "Summary").partition("Statistics")[0]
    summary = openpyxl.load_workbook(book)["Summary"]
    assert (summary["A6"].value[:8], summary["A8"].value) == ("WARNING:", "Scenario")
    assert "3 demands, 28 VC-4s in all" in text_of(book, "Summary")
    assert solved.json["read"]["total_volume"] == 28
    severities = [each["severity"] for each in solved.json["problems"]]
    assert severities == ["notice", "warning", "notice"]  # the last is for the missing lengths
    study = ringplan.read(book)
    assert study.warnings == study.notices[1:]
    assert study.what_was_read[0] == "Nodes: 4 rows of Node."
