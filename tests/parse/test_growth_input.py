"""The Installed sheet, Builds on, and columns of volumes by year."""

import pytest

from benchmarks.networks import plan_of
from growing import OLD_MESH, in_steps, on_installed
from ringplan.model.instance import apply_scenario
from support import errors_of, square, with_cell


def installed(*edits, rows=None):
    sheets = on_installed({"AC": 4}, installed=rows)
    for edit in edits:
        with_cell(sheets, *edit)
    return sheets


def told(sheets, severity):
    return [str(each) for each in plan_of(sheets).notices if each.severity == severity]


@pytest.mark.parametrize(
    ("edits", "start"),
    [
        (
            [("Installed", n, "System", "expres") for n in (2, 3, 4, 5)],
            "Installed!B2: There is no product 'expres'. The nearest is 'express'.",
        ),
        ([("Installed", 4, "System", "SNCP")], "Installed!B4: The rows above say 'express'."),
        ([("Installed", 3, "Site", "Q")], "Installed!C3: Site 'Q' is unknown."),
        ([("Installed", 4, "Site", "A")], "Installed!C4: 'Old' is at A already."),
        (
            [("Links", 3, "To", "D")],
            "Installed!C3: 'Old' goes from B to C, but no link joins them.",
        ),
        (
            [("Links", 4, "Length (km)", 100)],
            "Installed!D5: 'Old' runs 160 km here with no node, and its Reach is 150 km.",
        ),
        (
            [("Systems", 2, "Reach (km)", None)],
            "Installed!D3: 'express' has no Reach, so it has a node at every site.",
        ),
        (
            [("Installed", 2, "Cards", 5)],
            "Installed!D2: A node of 'express' holds at most 4 cards.",
        ),
        ([("Installed", 2, "Cards", 1.5)], "Installed!D2: Cards"),
        ([("Installed", 2, "Cards", None)], "Installed!A2: 'Old' has 1 nodes"),
        (
            [("Installed", 3, "Cards", 0), ("Systems", 2, "Max nodes", 2)],
            "Installed!A2: 'Old' has 3 nodes",
        ),
        ([("Installed", 2, "Link", "B–C")], "Installed!E2: 'B–C' is no link from A to B."),
        (
            [("Links", 2, "Max capacity", 15)],
            "Installed!C2: With 'Old', link 'A–B' is over its Max capacity. Raise that to 16",
        ),
        (
            [("Links", n, "Duct", "x") for n in (2, 4)],
            "Installed!C4: 'Old' runs through the duct 'x' twice",
        ),
        ([("Scenarios", 2, "Systems", None)], "Scenarios!D2: Builds on needs Systems."),
        (
            [("Scenarios", 2, "Builds on", "instaled")],
            "Scenarios!D2: There is no scenario 'instaled'. The nearest name is 'installed'.",
        ),
        (
            [("Scenarios", 2, "Builds on", "only")],
            "Scenarios!D2: This makes a loop: 'only' builds on 'only'.",
        ),
        (
            [("Scenarios", 2, "Scenario", "Installed")],
            "Scenarios!D2: A scenario is called 'installed' too.",
        ),
    ],
)
def test_a_fault_is_named_at_its_cell(edits, start):
    (error,) = errors_of(installed(*edits))
    assert error.startswith(start)


@pytest.mark.parametrize(
    ("rows", "start"),
    [
        (OLD_MESH[:1], "Installed!A2: A line has two rows, one for each end, and 'LAB' has 1."),
        ([["S", "switch", "A"], ["S", "switch", "B"]], "Installed!A2: A switch has one row"),
        ([["L", "line", "A", 1], ["L", "line", "B"]], "Installed!D2: A line has no cards."),
        (
            [["R", "SNCP", "A", 1], ["R", "SNCP", "B", 1]],
            "Installed!A2: A ring has 3 sites or more.",
        ),
        ([*OLD_MESH[8:10], OLD_MESH[8]], "Installed!A4: 'SA' is already in A2."),
    ],
)
def test_each_kind_has_its_rows(rows, start):
    (error,) = errors_of(installed(rows=rows))
    assert error.startswith(start)


def test_an_empty_sheet_cannot_be_built_on():
    sheets = installed()
    del sheets["Installed"][1:]
    (error,) = errors_of(sheets)
    assert error.startswith("Scenarios!D2: Nothing is installed.")


def test_a_guess_between_parallel_links_is_warned_of():
    sheets = installed()
    sheets["Links"].append(["A", "B", 50, 0.05])
    assert told(sheets, "warning")[0].startswith("Installed!C2: Several links join A and B.")
    named = with_cell(sheets, "Installed", 2, "Link", plan_of(sheets).links[0].name)
    assert "Several links" not in str(told(named, "warning"))
    assert plan_of(named).installed[0].links[0] == plan_of(named).links[0].name


def test_equipment_that_no_scenario_builds_on_is_warned_of():
    sheets = in_steps("ring", (1, 1), (2, 2)) | {"Installed": installed()["Installed"]}
    assert told(sheets, "warning")[0].startswith("Installed: No scenario builds on this equipment.")


@pytest.mark.parametrize(
    ("edits", "start"),
    [
        (
            [(2, "Builds on", 2028)],
            "Scenarios!D2: This makes a loop: '2027' builds on '2028' builds on '2027'.",
        ),
        ([(2, "Systems", None)], "Scenarios!D3: '2027' has no Systems"),
        (
            [(3, "Architecture", "mesh"), (3, "Systems", "line, switch")],
            "Scenarios!D3: A mesh design cannot keep the circuits",
        ),
        ([(3, "Demands", 2082)], "Scenarios!E3: Demands has no column of volumes headed '2082'."),
        (
            [(4, "Demands", None)],
            "Scenarios!E4: Demands has no column Volume. Name one of its columns here: 2027, 2028.",
        ),
    ],
)
def test_a_faulty_chain_is_named_at_its_cell(edits, start):
    sheets = in_steps("ring", (1, 1), (2, 2))
    for edit in edits:
        with_cell(sheets, "Scenarios", *edit)
    (error,) = errors_of(sheets)
    assert error.startswith(start)


def by_year(headings, volumes, *named):
    scenarios = [
        ["Scenario", "Architecture", "Demands"],
        *([f"s{n}", "ring", y] for n, y in enumerate(named)),
    ]
    return square(Demands=[["From", "To", *headings], ["A", "C", *volumes]], Scenarios=scenarios)


@pytest.mark.parametrize(
    ("headings", "named", "expected"),
    [
        ([2027, "2028"], ["2027", 2028], [300, 600]),
        (["Volume (VC-4)", "High"], [None, "high"], [300, 600]),
        (["Volume (VC-4)", "High"], ["Volume", "High"], [300, 600]),
        (["Volume 2027", "Volume 2028"], [2027, "Volume 2028"], [300, 600]),
        (["Volume (2027)", "2028 Mbit/s"], [2027, 2028], [300, 5]),
        (["Traffic 2027", "Traffic 2028"], ["Traffic 2028"], [600]),
        (["2027 (Mbit/s)", "2028 (VC-4)"], [2027, "2028 (VC-4)"], [3, 600]),
        (["2027 Mbit/s", "Volume 2028 (Mbit/s)"], ["2027 Mbit/s", 2028], [3, 5]),
    ],
)
def test_a_scenario_picks_its_volumes_by_heading(headings, named, expected):
    plan = plan_of(by_year(headings, [300, 600], *named))
    assert [apply_scenario(plan, each).demands[0].volume for each in plan.scenarios] == expected


def test_no_unit_of_a_named_column_is_lost():
    assert told(by_year(["2027 (Mbit/s)", 2028], [300, 600], 2027, 2028), "warning")[0].startswith(
        "Demands!D1: '2028' states no unit"
    )
    (error,) = errors_of(by_year(["High case in Gbit/s a site"], [3], "High case in Gbit/s a site"))
    assert error.startswith("Demands!C1: The unit of")
    plan = plan_of(by_year([2027, 2028, "Unit"], [300, 600, "Mbit/s"], 2027, 2028))
    assert [own[0].volume for own in plan.forecasts.values()] == [3, 5]


def test_a_blank_in_a_year_is_no_traffic_and_is_said_to_be():
    sheets = by_year([2027, 2028], [3, 4], 2027, 2028)
    sheets["Demands"].append(["B", "D", None, 2])
    assert [len(own) for own in plan_of(sheets).forecasts.values()] == [1, 2]
    assert "Demands!C3: This volume in '2027' is blank, and counts as 0." in told(sheets, "notice")


def test_a_unit_on_a_volume_column_that_no_scenario_uses_is_warned_of():
    sheets = by_year(["Volume (Gbit/s)", 2027], [3, 4], 2027)
    assert told(sheets, "warning")[0].startswith("Demands!D1: '2027' states no unit")


def test_a_pair_that_starts_later_needs_no_volume_today():
    sheets = by_year(["Volume (VC-4)", 2028], [3, 4], None, 2028)
    sheets["Demands"].append(["B", "D", None, 2])
    assert [len(own) for own in plan_of(sheets).all_volumes().values()] == [1, 2]


def test_a_year_that_no_column_has_is_named_at_the_scenario():
    (error,) = errors_of(by_year([2027, 2028], [3, 4], 2029))
    assert error.startswith("Scenarios!C2: Demands has no column of volumes headed '2029'.")


def test_cards_are_not_lost_under_another_heading_or_a_total():
    sheets = on_installed({"AC": 4}, "mesh")
    sheets["Installed"][0][3] = "Tributary cards"
    sheets["Installed"].append(["Total", None, None, 2])
    assert sum(sum(each.cards) for each in plan_of(sheets).installed) == 2
    sheets["Installed"][0][3] = "Boards"
    assert "every switch is taken to have none" in told(sheets, "warning")[-1]
