import datetime
from dataclasses import replace

import pytest

from benchmarks.networks import instance_of, plan_of
from ringplan.model.prices import Prices
from ringplan.sheets.cells import ErrorValue, Uncalculated
from support import errors_of, renamed, solved, square, with_cell

VOLUME = "Volume (VC-4)"


def full():
    return square(
        Prices=[["Item", "Price"], ["Line card", 0.5], ["Ring core", 2]],
        Rings=[["Ring", "Nodes"], ["Round", "A, B, C, D"]],
        Scenarios=[["Scenario", "Architecture"], ["one", "ring"], ["two", "mesh"]],
        Settings=[["Setting", "Value"], ["Rounding", "up"], ["Time limit (s)", 5]],
    )


@pytest.mark.parametrize(
    ("sheet", "row", "heading", "value", "cell", "words"),
    [
        ("Demands", 2, "To", "Cc", "B2", "nearest name is 'C'"),
        ("Demands", 2, "To", "A", "B2", "both 'A'"),
        ("Demands", 2, "To", None, "B2", "is empty"),
        ("Demands", 2, "To", datetime.datetime(2026, 1, 2), "B2", "apostrophe"),
        ("Demands", 2, VOLUME, "1.200", "C2", "1.2 in some countries and 1200 in others"),
        ("Demands", 2, VOLUME, "(16)", "C2", "is -16"),
        ("Demands", 2, VOLUME, "16 km", "C2", "not a number"),
        ("Demands", 2, VOLUME, "8-16", "C2", "not a number"),
        ("Links", 2, "Length (km)", "1,200", "C2", "1.2 in some countries"),
        ("Links", 2, "Cost", "1,2,3", "D2", "not a number"),
        ("Demands", 2, VOLUME, -1, "C2", "0 or more"),
        ("Demands", 2, VOLUME, "lots", "C2", "not a number"),
        ("Demands", 2, VOLUME, True, "C2", "not a number"),
        ("Demands", 2, VOLUME, float("nan"), "C2", "not a number"),
        ("Demands", 2, VOLUME, 1e300, "C2", "at most"),
        ("Demands", 2, VOLUME, ErrorValue("#REF!"), "C2", "#REF!"),
        ("Demands", 2, VOLUME, Uncalculated(), "C2", "never calculated"),
        ("Demands", 2, VOLUME, 0, "A2", "Every volume is 0"),
        ("Links", 3, "Cost", -0.1, "D3", "0 or more"),
        ("Prices", 2, "Item", "Linecard", "A2", "Did you mean 'Line card'"),
        ("Prices", 3, "Item", "line card", "A3", "already in A2"),
        ("Prices", 2, "Per core", 2.5, "C2", "whole number"),
        ("Prices", 3, "Ports", 4, "C3", "does not apply"),
        ("Rings", 2, "Nodes", "A, B, C", "B2", "from C to A, but no link"),
        ("Rings", 2, "Nodes", "A, B", "B2", "has 2 sites"),
        ("Rings", 2, "Nodes", "A, B, C, B, D", "B2", "visits B twice"),
        ("Rings", 2, "Nodes", "A, B, C, Dd", "B2", "nearest name is 'D'"),
        ("Scenarios", 3, "Scenario", "ONE", "A3", "already in A2"),
        ("Scenarios", 2, "Architecture", "star", "B2", "is unknown"),
        ("Scenarios", 2, "Links", "old", "C2", "No link is in the group 'old'"),
        ("Scenarios", 2, "Max ring nodes", 17, "C2", "from 3 to 16"),
        ("Scenarios", 2, "Demand factor", 0, "C2", "above 0"),
        ("Scenarios", 3, "Routing", "prerouted", "C3", "for rings only"),
        ("Scenarios", 2, "Demand facter", 2, "C1", "Call it 'Demand factor'"),
        ("Settings", 2, "Setting", "Speed", "A2", "is unknown"),
        ("Settings", 2, "Value", "down", "B2", "Rounding 'down' is unknown"),
        ("Settings", 3, "Value", -5, "B3", "above 0"),
    ],
)
def test_one_mistake_gives_one_error_at_its_cell(sheet, row, heading, value, cell, words):
    (error,) = errors_of(with_cell(full(), sheet, row, heading, value))
    assert error.startswith(f"{sheet}!{cell}: ")
    assert words in error


def test_all_problems_come_at_once_in_reading_order():
    sheets = square()
    sheets["Nodes"].append(["a"])
    sheets["Links"] += [["A", "A", 1, 1], ["A", "C"]]
    sheets["Demands"] += [["A", "X", 1], ["B", "D", "many"]]
    places = [error.split(":")[0] for error in errors_of(sheets)]
    assert places == ["Nodes!A6", "Links!B6", "Links!D7", "Demands!B3", "Demands!C4"]


def test_a_missing_sheet_or_column_raises_no_false_alarms():
    sheets = square(Demands=[["From", "To"], ["A", "C"]])
    del sheets["Links"]
    no_sheet, no_column = errors_of(sheets)
    assert "no sheet 'Links'" in no_sheet
    assert no_column.startswith("Demands!A1: There is no column 'Volume (VC-4)'")


def test_columns_are_found_by_name():
    sheets = square(Demands=[["Notes", VOLUME, "to", " From "], ["main", 16, "C", "A"]])
    assert plan_of(sheets) == plan_of(square())


def test_an_unknown_column_is_noticed():
    notices = plan_of(with_cell(square(), "Links", 2, "Owner", "leased from the railway")).notices
    assert "Links!E1: The column 'Owner' is not read." in map(str, notices)


def test_rows_of_one_pair_add_up_and_round_up_with_notices():
    sheets = square()
    sheets["Demands"] += [["C", "A", 0.25], ["A", "C", 0.25], ["B", "D", 0]]
    plan = plan_of(sheets)
    assert [(d.start, d.end, d.volume) for d in plan.demands] == [("A", "C", 17)]
    notices = " ".join(map(str, plan.notices))
    assert "Rows 2, 3, 4" in notices
    assert "from 16.5 to 17" in notices


@pytest.mark.parametrize(
    ("volume", "factor", "scaled"), [(10, 1.1, 11), (100, 1.1, 110), (3, 0.1, 1)]
)
def test_scaled_demands_round_up(volume, factor, scaled):
    sheets = with_cell(full(), "Scenarios", 2, "Demand factor", factor)
    instance = instance_of(with_cell(sheets, "Demands", 2, VOLUME, volume), "one")
    assert instance.demands[0].volume == scaled


@pytest.mark.parametrize(
    ("factor", "said"),
    [(1, "from 16.5 to 17"), (2, "16.5. It is rounded up after any Demand factor")],
)
def test_the_notice_of_rounding_follows_the_demand_factor(factor, said):
    rows = [["Scenario", "Architecture", "Demand factor"], ["ring", "ring", factor]]
    plan = plan_of(with_cell(square(Scenarios=rows), "Demands", 2, VOLUME, 16.5))
    (notice,) = (str(each) for each in plan.notices if "rounded" in str(each))
    assert said in notice


def test_what_is_not_priced_takes_the_papers_value_and_says_so():
    plan = plan_of(with_cell(full(), "Links", 2, "Cost", None))
    assert plan.links[0].cost == pytest.approx(50 * 0.002)
    assert plan.prices.line_card == replace(Prices().line_card, price=0.5)
    assert "Tributary card 0.38" in plan.notices[0].message
    assert "Fibre per km 0.002" in plan.notices[0].message
    assert "Line card" not in plan.notices[0].message


def test_scenarios_default_to_ring_mesh_and_manual():
    sheets = full()
    del sheets["Scenarios"]
    assert [each.name for each in plan_of(sheets).scenarios] == ["ring", "mesh", "manual"]
    assert [each.name for each in plan_of(square()).scenarios] == ["ring", "mesh"]


def test_parallel_links_get_names_of_their_own():
    sheets = square()
    sheets["Links"].append(["A", "B", 70, 0.2])
    plan = plan_of(sheets)
    assert (plan.links[0].name, plan.links[-1].name) == ("A–B", "A–B (2)")
    assert "If it is a duplicate" in plan.notices[-1].message
    for row in (2, 6):
        with_cell(sheets, "Links", row, "Link", "Coast")
    assert errors_of(sheets)[0].startswith("Links!E6: Link 'Coast' is already in E2")


def test_node_names_may_be_numbers_or_hold_commas():
    sheets = renamed(square(), {"A": 101.0, "B": "Washington, DC"})
    sheets["Rings"] = [["Ring", "Nodes"], ["Round", "101, Washington, DC, C, D, 101"]]
    assert plan_of(sheets).rings[0].nodes == ("101", "Washington, DC", "C", "D")


def with_spur(*demand):
    sheets = square()
    sheets["Nodes"].append(["E"])
    sheets["Links"].append(["D", "E", 10, 0.1])
    sheets["Demands"].append(list(demand))
    return sheets


def test_a_bridge_is_named_if_traffic_must_cross_it():
    for outcome in solved(with_spur("A", "E", 1)).values():
        assert outcome.status == "no design"
        assert str(outcome.problems[0]).startswith("Links!A6: Link 'D–E' is a bridge")
    assert all(outcome.final for outcome in solved(with_spur("A", "B", 1)).values())


def test_two_parallel_links_protect_a_mesh_but_make_no_ring():
    sheets = with_spur("A", "E", 1)
    sheets["Links"].append(["D", "E", 10, 0.1])
    ring, mesh = solved(sheets).values()
    assert mesh.final
    assert str(ring.problems[0]).startswith("Demands!A3: Demand A–E cannot be carried")


def test_a_demand_that_no_allowed_ring_can_carry_is_named():
    one, two = solved(with_cell(full(), "Scenarios", 2, "Max ring nodes", 3)).values()
    assert "Demand A–C cannot be carried: no chain of rings of 3 to 3" in one.problems[0].message
    assert two.final


def test_an_isolated_node_is_explained():
    sheets = with_spur("A", "E", 1)
    sheets["Links"].pop()
    assert "no links join its two ends" in solved(sheets)["mesh"].problems[0].message


def test_a_network_past_the_limits_is_refused_at_once():
    (error,) = errors_of(square(Nodes=[["Node"], *([f"N{n}"] for n in range(5000))]))
    assert error.startswith("Nodes!A302: ringplan takes at most 300 rows")
