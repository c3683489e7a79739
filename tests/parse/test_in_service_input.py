"""The sheet In service: what it reads, and the error at each cell that does not fit."""

import csv

import pandas as pd
import pytest

from benchmarks.networks import plan_of
from growing import on_installed
from ringplan import Study
from ringplan.files.source import open_source
from ringplan.sheets.cells import Book
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.changes import inputs_of
from support import errors_of, with_cell

SHEET, VOLUME = "In service", "Volume (VC-4)"
HEADINGS = ["From", "To", VOLUME, "Nodes", "Rings", "Slots"]


def on_a_ring():
    """The ring has 8 slots, and one card of 4 ports at A and at C."""
    rows = [["A", "C", 2, "A, B, C", "Old", "1-2"], ["C", "A", 1, "C, B, A", "Old", None]]
    return on_installed({"AC": 6}) | {SHEET: [list(HEADINGS), *rows]}


def on_lines():
    return on_installed({"AC": 6}, "1+1") | {
        SHEET: [[*HEADINGS[:4], "Protection path"], ["A", "C", 4, "A, B, C", "A, D, C"]]
    }


def edited(sheets, edits):
    for edit in edits:
        with_cell(sheets, *edit)
    return sheets


def slots_of(sheets):
    return [route.legs[0].slots for route in plan_of(sheets).in_service.routes]


def warnings_of(plan):
    return [str(e) for e in plan.notices if e.severity == "warning" and e.place.sheet == SHEET]


def test_blank_slots_are_assigned_round_the_given_ones():
    assert slots_of(on_a_ring()) == [(1, 2), (3,)]
    assert not warnings_of(plan_of(on_a_ring()))


def with_blocks(slots):
    sheets = edited(on_a_ring(), [("Installed", row, "Cards", 2) for row in (2, 4)])
    sheets["Demands"] = [["From", "To", VOLUME, "Rate"], ["A", "C", 2], ["A", "C", 4, "VC-4-4c"]]
    edits = [(SHEET, 3, VOLUME, 4), (SHEET, 3, "Rate", "VC-4-4c"), (SHEET, 2, "Slots", slots)]
    return edited(sheets, edits)


def test_a_concatenated_circuit_gets_an_aligned_block_or_an_error():
    assert slots_of(with_blocks("1, 2")) == [(1, 2), (5, 6, 7, 8)]
    assert errors_of(with_blocks("1, 8"))[0].startswith("In service!F3: No slots of 'Old'")
    unaligned = with_cell(with_blocks("1, 2"), SHEET, 3, "Slots", "3-6")
    assert "F3: Each of these circuits takes a block, such as 1-4" in errors_of(unaligned)[0]


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([(SHEET, 2, "Rings", "Olde")], "E2: There is no ring 'Olde'. The nearest is 'Old'"),
        ([(SHEET, 2, "Rings", "Old, Old")], "E2: Name the first ring"),
        ([(SHEET, 2, "Rings", "Old, Old from D")], "E2: It cannot change rings at D"),
        ([(SHEET, 2, "Rings", "Old, Old from B")], "E2: 'Old' has no node at B"),
        ([(SHEET, 2, "Rings", None)], "D2: No line is installed on 'A–B'"),
        ([(SHEET, 2, "Nodes", "A, X, C")], "D2: There is no site 'X'"),
        ([(SHEET, 2, "Nodes", "A, C")], "D2: No link joins A and C"),
        ([(SHEET, 2, "Nodes", "A, B")], "D2: List every site on the way"),
        ([(SHEET, 2, "From", "X")], "A2: Site 'X' is unknown"),
        ([(SHEET, 2, "To", "B")], "B2: There is no demand between A and B"),
        ([(SHEET, 2, "Name", "Bank")], "G2: No demand between A and C has this Name"),
        ([(SHEET, 2, "Rate", "GE")], "G2: No demand between A and C has this Rate"),
        ([(SHEET, 2, "Links", "A–B, C–D")], "G2: These are not the links between its sites"),
        ([(SHEET, 2, "Slots", "8-9")], "F2: 'Old' has the slots 1 to 8"),
        ([(SHEET, 2, "Slots", "1, 1")], "F2: This row takes 2 different slots"),
        ([(SHEET, 2, "Slots", "low")], "F2: 'low' is no slot"),
        ([(SHEET, 3, "Slots", 2)], "F3: Slot 2 of 'Old' is taken on 'B–C' by row 2"),
        ([(SHEET, 3, VOLUME, 0.5)], "C3: This is 0.5"),
        ([(SHEET, 3, VOLUME, None)], "C3: This row has no Volume"),
        ([(SHEET, 3, VOLUME, 3)], "C3: With this row and those above it, 'Old' has too few cards"),
        ([(SHEET, 3, VOLUME, 7)], "C3: With this row and those above it, 'Old' is over its"),
        ([(SHEET, 2, "Scenario", "x"), (SHEET, 3, "Scenario", "y")], "G3: This row is from 'y'"),
        ([(SHEET, 2, "Protection path", "A, D, C")], "G2: Only protected traffic in 1+1"),
        ([("Demands", 2, "Max delay (ms)", 0.4)], "D2: This way takes 0.49 ms"),
    ],
)
def test_a_row_that_does_not_fit_a_ring(edits, said):
    assert errors_of(edited(on_a_ring(), edits))[0].startswith(f"In service!{said}")


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([(SHEET, 2, VOLUME, 5)], "the switches at A have too few cards"),
        ([(SHEET, 2, VOLUME, 9)], "the lines on 'A–B' are over their capacity"),
        ([("Systems", 5, "Capacity", 7)], "A has too few switches"),
        ([(SHEET, 2, "Slots", "1-4")], "F2: Only rings have Slots"),
        ([(SHEET, 2, "Protection path", "A, C")], "E2: No link joins A and C"),
    ],
)
def test_a_row_that_does_not_fit_the_lines(edits, said):
    assert said in errors_of(edited(on_lines(), edits))[0]


def test_circuits_need_equipment_and_a_scenario():
    sheets = with_cell(on_a_ring(), "Scenarios", 2, "Builds on", None)
    assert "In service: This sheet is not read" in warnings_of(plan_of(sheets))[0]
    stated = parse_plan(Book(sheets, format_version=3))
    assert any("No scenario keeps these circuits" in each for each in warnings_of(stated))
    sheets = on_a_ring()
    del sheets["Installed"]
    assert "In service!D2: These circuits have no equipment" in errors_of(sheets)[-1]


def test_an_error_on_installed_is_not_repeated_here():
    assert len(errors_of(with_cell(on_a_ring(), "Installed", 2, "Cards", 99))) == 1


def test_a_demand_that_has_ceased_releases_its_rows():
    sheets = with_cell(on_a_ring(), "Demands", 2, VOLUME, 0)
    sheets["Demands"].append(["A", "B", 1])
    plan = plan_of(sheets)
    assert not plan.in_service.routes
    assert any("this row is released" in each.message for each in plan.notices)


def test_older_and_plain_workbooks_keep_a_sheet_of_their_own():
    assert plan_of(on_a_ring()).account.format_needed == 3
    older = parse_plan(Book(on_a_ring(), format_version=2))
    assert not older.in_service.routes and "needs format 3" in warnings_of(older)[0]
    own = plan_of(on_a_ring() | {SHEET: [["Customer", "Since"], ["Bank", 2019]]})
    assert own.account.left_alone == (SHEET,) and not warnings_of(own)


def test_headings_that_a_paste_leaves_over_do_no_harm():
    sheets = on_a_ring()
    sheets[SHEET][0] += ["Nodes", "Rings", "Slots", "Links"]
    assert slots_of(sheets) == [(1, 2), (3,)]


@pytest.mark.parametrize(
    ("unit", "heading"),
    [("1 Gbit/s", "Gbit/s"), ("10 Gbit/s", "10 Gbit/s"), ("ODU0", "ODU0"), ("channel", "channel")],
)
def test_volumes_are_read_in_the_unit_that_routes_states(unit, heading):
    sheets = on_a_ring() | {"Settings": [["Setting", "Value"], ["Traffic unit", unit]]}
    sheets[SHEET][0][2] = sheets["Demands"][0][2] = f"Volume ({heading})"
    assert slots_of(sheets) == [(1, 2), (3,)]


def test_frames_and_csv_files_are_read_alike(tmp_path):
    sheets = on_a_ring()
    frames = {}
    for name, (headings, *rows) in sheets.items():
        stem = name.lower().replace(" ", "_")
        padded = [[*row, *[None] * (len(headings) - len(row))] for row in rows]
        frames[stem] = pd.DataFrame(padded, columns=headings)
        with (tmp_path / f"{stem}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([headings, *padded])
    assert (
        "In service: 3 VC-4s of 1 demand, on 2 routes." in Study.from_frames(**frames).what_was_read
    )
    assert parse_plan(open_source(tmp_path).book).in_service == plan_of(sheets).in_service


def test_changes_sees_another_slot():
    before = inputs_of(plan_of(on_a_ring()))
    after = inputs_of(plan_of(with_cell(on_a_ring(), SHEET, 3, "Slots", 7)))
    assert after.keys() - before.keys() == {(SHEET, "A–C / A–B, B–C / Old / 7", "Volume")}
