"""Products, inventories and forecasts as planners type them: read, doubted or refused."""

import datetime

import openpyxl
import pytest

import ringplan
from emulator import Excel
from planner import Styled, book_of
from regional import (
    CARD_PRICE,
    NODE_PRICE,
    added,
    cell,
    column,
    divisible_regional,
    dropped,
    inserted,
    meaning,
    outcome,
    times,
    years,
)
from ringplan.excel.build import build_addin
from ringplan.model.problems import InputError
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.account import account_lines
from support import save

CLEAN, _ = outcome(divisible_regional())
MBITS = times(1000)
PLAIN_YEARS_IN_MBITS = years(lambda year: year, change=MBITS)
VC4S = cell("Settings", 5, "Value", None)


def fiscal(year):
    return f"FY{year % 100}"


def year_end(year):
    return datetime.datetime(year, 12, 31)


def band(*ends):
    def edit(sheets):
        sheets["Demands"][0][:2] = ends
        sheets["Demands"].insert(0, ["From", "To", "Volume (Mbit/s)"])

    return edit


def years_over_units(sheets):
    sheets["Demands"][:1] = [[None, *sheets["Demands"][0][1:]], ["From", "To", *["Mbit/s"] * 3]]
    sheets["Demands"][0][1] = None


def first_row_only(*headings):
    return [cell("Installed", row, each, None) for row in (3, 4, 5) for each in headings]


SAME = {
    "fiscal years with a unit": [years(lambda y: f"{fiscal(y)} Mbps", fiscal, MBITS)],
    "a number before the unit": [
        years(lambda y: f"FY {y % 100} Mbps", lambda y: f"FY {y % 100}", MBITS)
    ],
    "split years": [years(lambda y: f"{y}-{y % 100 + 1} Mbit/s", change=MBITS)],
    "database years": [years(lambda y: f"bw_mbps_{y}", change=MBITS)],
    "camel years": [years(lambda y: f"peakMbps {y}", change=MBITS)],
    "years run into units": [years(lambda y: f"{y}Mbps", change=MBITS)],
    "5G is no rate": [years(lambda y: f"5G traffic {y} (Gbit/s)")],
    "dates": [years(year_end, year_end)],
    "dates named by year": [years(year_end)],
    "a row of units": [PLAIN_YEARS_IN_MBITS, inserted("Demands", 2, None, None, *["Mbit/s"] * 3)],
    "years over units": [PLAIN_YEARS_IN_MBITS, years_over_units],
    "a band, with the ends merged": [PLAIN_YEARS_IN_MBITS, band("From", "To")],
    "a band, with the ends above": [PLAIN_YEARS_IN_MBITS, band(None, None)],
    "a band as a title": [
        PLAIN_YEARS_IN_MBITS,
        inserted("Demands", 1, None, None, "Traffic (Mbit/s)"),
    ],
    "a high case beside a year": [added("Demands", "2028 high (Gbit/s)", 99)],
    "a year that no scenario names": [added("Demands", "2030 (Gbit/s)", 99)],
    "sides": [column("Demands", "From", "Side A"), column("Demands", "To", "Side Z")],
    "ends in any words": [column("Demands", "From", "Von"), column("Demands", "To", "Nach")],
    "database links": [
        column("Links", "From", "sourceID"),
        column("Links", "To", "destinationID"),
        column("Links", "Length (km)", "distanceKm"),
    ],
    "words in another order": [
        column("Systems", "Card ports", "Ports per card"),
        column("Systems", CARD_PRICE, "Cost per card (EUR)"),
        column("Systems", NODE_PRICE, "Node cost (EUR)"),
        column("Systems", "Max cards", "Maximum no. of cards"),
    ],
    "standard kinds": [
        cell("Systems", 2, "Kind", "MS-SPRing"),
        cell("Systems", 3, "Kind", "G.8032"),
    ],
    "Y for yes": [column("Systems", "Slot interchange", change=lambda _: "Y")],
    "capacities as rates": [
        cell("Systems", 2, "Capacity", "5G x 2"),
        cell("Systems", 3, "Capacity", "100g"),
    ],
    "price tags": [column("Systems", NODE_PRICE, change=lambda price: f"€{price:,}")],
    "German price tags": [
        column("Systems", NODE_PRICE, change=lambda p: f"{p:,} €".replace(",", "."))
    ],
    "systems with a plus": [column("Scenarios", "Systems", change=lambda t: t.replace(",", " +"))],
    "systems on lines": [column("Scenarios", "Systems", change=lambda t: t.replace(", ", "\n"))],
    "a ring's name and location": [
        column("Installed", "Name", "Ring name"),
        column("Installed", "Site", "Location"),
    ],
    "sites in any words": [column("Installed", "Site", "PoP")],
    "products in any words": [column("Systems", "System", "Typ"), column("Systems", "Kind", "Art")],
    "an inventory in any words": [
        column("Installed", "Name", "Anneau"),
        column("Installed", "System", "Matériel"),
    ],
    "scenarios in any words": [
        column("Scenarios", "Scenario", "Case"),
        column("Scenarios", "Architecture", "Topology"),
    ],
    "name and system once": first_row_only("Name", "System"),
    "name once": first_row_only("Name"),
    "system once": first_row_only("System"),
    "a closed ring": [inserted("Installed", 6, "Core ring", "100G ring", "Harbour", None)],
    "a closed ring with its cards": [
        inserted("Installed", 6, "Core ring", "100G ring", "Harbour", 3)
    ],
    "a setting in the plural": [cell("Settings", 5, "Setting", "Traffic units")],
    "free text": [added("Systems", "Why", "for the access", "core", "to be quoted", None)],
    "marked columns": [
        added("Systems", "Note: discount", 0.5),
        added("Scenarios", "Note: protection", "nodes"),
        added("Installed", "Note: order", 1, 3, 2, 4),
        added("Demands", "Note: 2027 raw (Mbit/s)", 5),
    ],
}


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_form_means_the_same_and_brings_no_warning(form):
    assert outcome(divisible_regional(*SAME[form])) == (CLEAN, [])


@pytest.mark.parametrize("word", ["node", "Sites", "links and nodes", "Node + link"])
def test_ways_to_say_that_nodes_are_survived(word):
    plain = outcome(divisible_regional(added("Scenarios", "Survive", "nodes")))
    assert outcome(divisible_regional(added("Scenarios", "Survive", word))) == plain != (CLEAN, [])


def test_a_name_may_have_a_plus_in_it():
    def rename(text):
        return text.replace("10G ring", "1+1 ring").replace(",", " +")

    edits = (
        column("Systems", "System", change=rename),
        column("Scenarios", "Systems", change=rename),
    )
    plan = parse_plan(book_of(divisible_regional(*edits)))
    assert [each.name for each in plan.scenarios[2].systems] == ["1+1 ring", "100G ring"]


def growth_alone(sheets):
    for row in sheets["Demands"][1:]:
        row[3] -= row[2]


def no_steps(sheets):
    for row in sheets["Scenarios"][1:]:
        del row[4:]


DOUBTED = [
    ([growth_alone], "Demands!D1", "falls for 5 of 7 pairs"),
    ([no_steps, column("Demands", "2029 (Gbit/s)", change=times(0.3))], "Demands!E1", "falls"),
    ([years("Waves {}".format)], "Demands!C1", "state its unit"),
    ([cell("Links", 3, "Cost (EUR)", 4.7)], "Links!D3", "a typical link"),
    ([column("Systems", NODE_PRICE, "Node price (EUR per pair)")], "Systems!D1", "of one node"),
    ([cell("Systems", 2, "Kind", "2F-BLSR")], "Systems!B2", "read as 'shared ring'"),
    ([added("Systems", "Deal", None, "40% off list", None)], "Systems!K1", "is not read"),
    ([added("Installed", "Stand", "out of use", None)], "Installed!E1", "Every row"),
    ([added("Installed", "Pos", "A", "C", "B", "D")], "Installed!E1", "is not read"),
    ([added("Demands", "Ends", "Q3 2027", "31.12.28", "1/2/29", None)], "Demands!F1", "not read"),
    ([inserted("Systems", 1, "The quote in USD was converted")], "Systems!A1", "to be in EUR"),
    ([inserted("Demands", 1, "Growth in Mbit/s services is left out")], "Demands!A1", "in Gbit/s"),
    ([added("Installed", "Remarks", "scrapped")], "Installed!E1", "Every row counts alike"),
    ([added("Systems", "Life", "new", "old", "gone", "sold", "due")], "Systems!K1", "Every row"),
    ([column("Systems", "Reach (km)", "Reach", MBITS)], "Systems!I2", "most countries"),
    ([column("Systems", "Capacity", change=MBITS)], "Demands!E1", "at Systems!A2"),
    ([column("Demands", "2029 (Gbit/s)", "+2029")], "Demands!E1", "the whole traffic"),
    ([added("Scenarios", "Demand factor", 0.3, None)], "Scenarios!F2", "by 0.3"),
    ([added("Systems", "Discount", 0.5)], "Systems!K1", "is not read"),
    ([added("Systems", "Port speed", "10G")], "Systems!K1", "is not read"),
    ([added("Installed", "Zustand", "abgebaut")], "Installed!E1", "Every row counts alike"),
    ([added("Installed", "Until", year_end(2026))], "Installed!E1", "is not read"),
    ([added("Demands", "Lost", None, "x", None)], "Demands!F1", "Every row counts alike"),
    ([added("Demands", "Port", "10GE")], "Demands!F1", "call it 'Rate'"),
    ([added("Demands", "From year", 2027, 2028)], "Demands!F1", "all years add up"),
    (
        [added("Scenarios", "Aim", "the least that we could do", None)],
        "Scenarios!F1",
        "is not read",
    ),
    ([column("Systems", "Max cards", "Slots")], "Systems!G1", "is read as Max cards"),
    ([column("Demands", "2029 (Gbit/s)", change=times(0.3))], "Demands!E1", "Traffic falls"),
    ([column("Demands", "2029 (Gbit/s)", change=times(30))], "Demands!E1", "Traffic leaps"),
    (
        [column("Demands", "2028 (Gbit/s)", "Added in 2028 (Gbit/s)")],
        "Demands!D1",
        "the whole traffic",
    ),
    ([cell("Demands", 2, "2029 (Gbit/s)", "+90")], "Demands!E2", "plus sign"),
    ([cell("Demands", 2, "2029 (Gbit/s)", Styled(90, "+0"))], "Demands!E2", "plus sign"),
    ([cell("Demands", 8, "2029 (Gbit/s)", None)], "Demands!E8", "has traffic before it"),
    ([years(lambda year: year, change=MBITS)], "Demands!C1", "State the unit of both"),
    ([added("Scenarios", "Demand factor", Styled(0.6, "0%"), None)], "Scenarios!F2", "by 0.6"),
    ([added("Scenarios", "Demand factor", 130, None)], "Scenarios!F2", "by 130"),
    ([cell("Systems", 2, NODE_PRICE, "-")], "Systems!D2", "is free"),
    ([cell("Systems", 2, CARD_PRICE, "-")], "Systems!E2", "cards are free"),
    ([cell("Systems", 2, CARD_PRICE, 0.8)], "Systems!E2", "and a card 0.8"),
    ([cell("Systems", 3, NODE_PRICE, 32)], "Systems!D3", "and a card 1,500"),
    ([cell("Systems", 4, NODE_PRICE, 1.5)], "Systems!D4", "and another 32,000"),
    ([column("Links", "Cost (EUR)", change=times(0.001))], "Systems!D3", "in one unit"),
    ([cell("Systems", 3, "Card ports", None)], "Systems!F3", "a card for every 1 Gbit/s"),
    ([dropped("Systems", "Link factor")], "Systems!A3", "pays 100 × each link's Cost"),
    ([cell("Links", 2, "Length (km)", 520)], "Links!C2", "41 km apart"),
    ([column("Links", "Length (km)", "Length", times(1 / 1.609))], "Links!C7", "km apart"),
    (
        [
            column("Links", "Length (km)", "Length", MBITS),
            dropped("Nodes", "Latitude"),
            cell("Installed", 4, "Cards", 0),
        ],
        "Links!C2",
        "most countries",
    ),
    (
        [
            column("Links", "Length (km)", "Miles", times(1 / 1.609)),
            column("Systems", "Reach (km)", "Reach"),
        ],
        "Systems!I1",
        "is in miles",
    ),
    (
        [
            column("Systems", NODE_PRICE, "Node price (k€)", times(0.001)),
            column("Systems", CARD_PRICE, "Card price"),
        ],
        "Systems!E1",
        "is in thousands",
    ),
    ([VC4S], "Systems!C1", "taken to be in VC-4"),
    (
        [
            cell("Settings", 5, "Value", "100 Mbit/s"),
            column("Systems", "Capacity", "Capacity (Gbit/s)"),
        ],
        "Systems!F1",
        "is in Gbit/s",
    ),
    ([VC4S, inserted("Systems", 1, "All rates in Gbit/s")], "Systems!A1", "may state a unit"),
]


@pytest.mark.parametrize(("edits", "place", "words"), DOUBTED)
def test_what_can_hardly_be_meant_is_a_warning_at_its_cell(edits, place, words):
    plan, warnings = outcome(divisible_regional(*edits))
    assert plan
    assert any(str(each.place) == place and words in each.message for each in warnings), warnings


@pytest.mark.parametrize("sheet", ["Links", "Systems", "Installed", "Scenarios"])
def test_a_first_row_of_data_is_not_taken_for_missing_headings(sheet):
    plan, errors = outcome(divisible_regional(lambda sheets: sheets[sheet].pop(0)))
    assert plan is None
    assert sheet in {each.place.sheet for each in errors}


def test_positions_on_a_drawing_say_nothing_of_lengths():
    edits = [cell("Links", 2, "Length (km)", 520), column("Nodes", "Longitude", "X")]
    assert outcome(divisible_regional(*edits))[1] == []


def test_a_cost_for_each_traffic_unit_needs_no_link_factor():
    edits = [
        dropped("Systems", "Link factor"),
        column("Links", "Cost (EUR)", "Cost (EUR per Gbit/s)"),
    ]
    assert outcome(divisible_regional(*edits))[1] == []


REFUSED = [
    ([added("Scenarios", "Demand factor", "+30%", None)], "Scenarios!F2", "1.3 or 130%"),
    (
        [column("Demands", "2028 (Gbit/s)", "Growth % 2028")],
        "Demands!D1",
        "not a share or a change",
    ),
    ([column("Demands", "2028 (Gbit/s)", "2028 Mbps (Gbit/s)")], "Demands!D1", "is not clear"),
    ([cell("Systems", 2, CARD_PRICE, "€200 per Gbit/s")], "Systems!E2", "price of one card"),
    ([column("Systems", "Card ports", "Client ports")], "Systems!F1", "call it 'Card ports'"),
    ([added("Scenarios", "Resilience", "nodes")], "Scenarios!F1", "call it 'Survive'"),
    ([column("Scenarios", "Builds on", "After")], "Scenarios!E1", "call it 'Builds on'"),
    ([added("Installed", "Hop", 10, 30, 20, 40)], "Installed!E1", "sort them"),
    (
        [cell("Installed", 2, "Site", "Harbour - Midtown - Airport")],
        "Installed!C2",
        "one row for each site",
    ),
    ([inserted("Installed", 6, "Core ring", "100G ring", "Harbour", 5)], "Installed!C6", "already"),
    ([dropped("Installed", "Name")], "Installed!A1", "no column 'Name'"),
    ([column("Installed", "Cards", "Karten")], "Installed!A2", "no column 'Cards'"),
    ([column("Systems", "Reach (km)", "Max reach (km)")], "Systems!I1", "Call it 'Reach (km)'"),
    ([lambda sheets: sheets.pop("Systems")], "Scenarios!C2", "a sheet 'Systems'"),
]


@pytest.mark.parametrize(("edits", "place", "words"), REFUSED)
def test_what_is_ambiguous_is_one_error_at_its_cell(edits, place, words):
    _, (error,) = outcome(divisible_regional(*edits))
    assert (error.severity, str(error.place)) == ("error", place)
    assert words in error.message


@pytest.mark.usefixtures("home")
def test_a_number_that_is_merged_across_years_is_refused(monkeypatch, tmp_path):
    path = save(tmp_path / "plan.xlsx", divisible_regional())
    workbook = openpyxl.load_workbook(path)
    workbook["Demands"].merge_cells("C12:E12")
    workbook.save(path)
    with pytest.raises(InputError, match="Demands!C12: This number is merged"):
        ringplan.read(path)
    (addin := tmp_path / "ringplan.xlam").write_bytes(build_addin())
    assert "merged across" in Excel(monkeypatch, path, addin).click("CheckPlan")


def test_products_inventory_and_years_are_said_back():
    plan = parse_plan(book_of(divisible_regional()))
    assert meaning(plan) == CLEAN
    assert {
        "2028: 12 demands, 174 Gbit/s in all. The largest is 55 (Midtown–Datapark).",
        "100G ring: carries 50 Gbit/s on each link; €32,000 a node; €1,500 for a card of "
        "10 Gbit/s, at most 10; pays each link's Cost once. It has at most 16 nodes, a reach of "
        "120 km and slot interchange.",
        "10G line: carries 10 Gbit/s; €1,500 an end; pays each link's Cost once.",
        "Switch: switches 400 Gbit/s; €18,000 a switch; €1,500 for a card of 10 Gbit/s, "
        "at most 16.",
        "Core ring is installed: one 100G ring round Harbour (3 cards), Midtown (3 cards), "
        "Airport (no node), Datapark (4 cards).",
    } <= set(account_lines(plan))
