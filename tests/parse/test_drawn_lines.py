"""The column Drawn line."""

import csv
from dataclasses import replace

import pytest

import ringplan
from mapped import NORTH_OF_AB, WEST_OF_AD, A, B, C, D, linestring, mapped_square
from planner import book_of, findings
from ringplan.sheets.parse.plan import parse_plan
from support import save, with_cell


def read(sheets, version=4):
    return parse_plan(replace(book_of(sheets), format_version=version))


def with_line(value):
    return with_cell(mapped_square(), "Links", 2, "Drawn line", value)


def test_a_line_runs_from_the_start_of_its_link_to_its_end():
    plan = read(mapped_square())
    lines = [link.drawn for link in plan.links]
    assert lines == [(A, NORTH_OF_AB, B), (), (), (D, WEST_OF_AD, A)]
    assert "Drawn line" not in findings(plan, "notice") + findings(plan, "warning")


def test_a_line_as_a_gis_writes_it_is_drawn_on_to_its_sites():
    plan = read(with_line("LineString Z(10.001 56 0,10.3 56.2 12,\n10.7 56 0)"))
    assert plan.links[0].drawn == (A, (10.001, 56), NORTH_OF_AB, B)


def test_of_two_mirrored_rows_either_may_have_the_line():
    sheets = mapped_square()
    sheets["Links"] += [[end, start, *rest[:2]] for start, end, *rest in sheets["Links"][1:]]
    with_cell(sheets, "Links", 7, "Drawn line", linestring(B, (10.9, 55.8), C))
    links = read(sheets).links
    assert [link.drawn for link in links[:2]] == [(A, NORTH_OF_AB, B), (B, (10.9, 55.8), C)]


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ("along the railway", "cannot be read"),
        (12, "cannot be read"),
        ("LINESTRING (10 56)", "cannot be read"),
        ("LINESTRING (10 56, 10.3", "cannot be read"),
        ("LINESTRING (10,0 56,0, 10,7 56,0)", "cannot be read"),
        ("LINESTRING (10 56, nan 56, 10.7 56)", "leaves the Earth"),
        ("LINESTRING (562000 6206000, 606000 6207000)", "leaves the Earth"),
        (linestring(A[::-1], B[::-1]), "longitudes come first"),
        (linestring(B, C), "km from"),
    ],
)
def test_a_bad_line_is_a_notice_and_the_link_is_straight(value, said):
    plan = read(with_line(value))
    (notice,) = (each for each in plan.notices if str(each.place) == "Links!E2")
    assert (notice.severity, plan.links[0].drawn) == ("notice", ())
    assert said in notice.message


def test_a_line_needs_the_places_of_its_sites():
    plan = read(with_cell(mapped_square(), "Nodes", 3, "Latitude", None))
    assert "Links!E2: Drawn line needs the place of 'B'" in findings(plan, "notice")
    assert plan.links[3].drawn


def test_a_line_that_is_left_in_a_cleared_row_is_no_link():
    sheets = mapped_square()
    sheets["Links"].append([None] * 4 + [linestring(A, C)])
    assert len(read(sheets).links) == 4


def test_an_older_workbook_keeps_its_own_column_of_that_name():
    plan = read(mapped_square(), version=3)
    assert not plan.links[0].drawn
    assert "needs format 4" in findings(plan, "notice")
    sheets = with_cell(with_line("sheet 12"), "Links", 5, "Drawn line", "sheet 14 of the atlas")
    assert read(sheets, version=None).account.format_needed == 1


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_long_line_in_a_csv_file_disturbs_no_other_column(tmp_path, delimiter):
    points = [(round(10 + 0.0007 * step, 4), 56 + step % 2 / 1000) for step in range(1001)]
    for name, grid in with_line(linestring(*points)).items():
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(grid)
    links = ringplan.read(tmp_path)._plan.links
    assert links == read(mapped_square()).links
    assert links[0].drawn == tuple(points)


def test_an_edited_line_changes_no_design(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", mapped_square())
    first = command("solve", book, "--json", "-").json["scenarios"]
    straight = save(tmp_path / "straight.xlsx", with_line(None))
    second = command("solve", straight, "--json", "-").json["scenarios"]
    assert [each["cost"] for each in first] == [each["cost"] for each in second]
    assert ringplan.read(book)._plan.links[0].drawn == (A, NORTH_OF_AB, B)
