"""One mistake brings one error, and doing as a message says never gives another plan."""

import re

import pytest

from planner import book_of
from regional import (
    CARD_PRICE,
    NODE_PRICE,
    added,
    cell,
    column,
    divisible_regional,
    outcome,
    regional,
    times,
    years,
)
from ringplan.model.problems import InputError
from ringplan.sheets.cells import ErrorValue, address
from ringplan.sheets.parse.plan import parse_plan

CLEAN, _ = outcome(divisible_regional())


@pytest.mark.parametrize("example", [divisible_regional, regional])
def test_a_bad_cell_is_the_only_error(example):
    for name, grid in example().items():
        rows = {1, 2, len(grid) - 2, len(grid) - 1} - {0}
        for row in (number for number in rows if 0 < number < len(grid)):
            for at in range(len(grid[row]) if name != "Nodes" else 1):
                sheets = example()
                sheets[name][row][at] = ErrorValue("#REF!")
                plan, errors = outcome(sheets)
                if plan is None:  # some cells do not apply to their row
                    assert [str(each.place) for each in errors] == [f"{name}!{address(row, at)}"]


@pytest.mark.parametrize(
    "sheet", ["Nodes", "Links", "Demands", "Systems", "Installed", "Scenarios"]
)
def test_an_unknown_heading_brings_errors_on_its_own_sheet_alone(sheet):
    for heading in divisible_regional()[sheet][0]:
        plan, errors = outcome(divisible_regional(column(sheet, heading, "Xyzzy")))
        # Other sheets name or need these columns, and rightly miss them.
        is_needed = heading.startswith(("20", "Length", "Reach", "Demands"))
        if plan is None and not is_needed:
            assert {each.place.sheet for each in errors} == {sheet}, heading


def follow(problem, sheets):
    """Do to the letter what a message says of the heading that it stands at, if anything."""
    top, at = sheets[problem.place.sheet][0], ord(problem.place.cell[0]) - ord("A")
    if found := re.search(r"[Cc]all it '([^']+)'", problem.message):
        top[at] = found[1]
    elif "'Note:' in front" in problem.message:
        top[at] = f"Note: {top[at]}"


MILES, THOUSANDS = times(1 / 1.609344), times(0.001)


@pytest.mark.parametrize(
    "edit",
    [
        column("Links", "Length (km)", "Lenght (km)"),
        column("Links", "Length (km)", "Trench distance (miles)", MILES),
        column("Links", "Length (km)", "gis_distance_m", times(1000)),
        column("Links", "Cost (EUR)", "Lease cost (k€)", THOUSANDS),
        column("Links", "Cost (EUR)", "Lease cost in kEUR", THOUSANDS),
        column("Systems", "Reach (km)", "Amplified distance in miles", MILES),
        column("Systems", CARD_PRICE, "Tributary price (k€)", THOUSANDS),
        column("Systems", CARD_PRICE, "Client card price k€", THOUSANDS),
        column("Systems", "Card ports", "Client ports (Gbit/s)"),
        column("Systems", "Max cards", "Slots"),
        column("Systems", "Link factor", "Link facter"),
        column("Scenarios", "Builds on", "Based on"),
        column("Scenarios", "Demands", "Year"),
        column("Scenarios", "Systems", "Products"),
        added("Systems", "Power (W)", 350),
        added("Installed", "Rack", 1, 3, 2, 4),
        added("Demands", "Customer", "retail", "wholesale"),
        added("Scenarios", "Author", "planning"),
    ],
)
def test_doing_as_told_at_a_heading_gives_the_plan_and_ends_the_warnings(edit):
    sheets = divisible_regional(edit)
    at_headings = [each for each in every_finding(sheets) if each.place.row == 1]
    follow(at_headings[0], sheets)
    assert outcome(sheets) == (CLEAN, [])


@pytest.mark.parametrize(
    "slip",
    [cell("Systems", 2, "Kind", "SNC ring"), cell("Scenarios", 4, "Systems", "10G ring 100G ring")],
)
def test_a_near_spelling_with_another_meaning_is_not_offered(slip):
    plan, (error,) = outcome(divisible_regional(slip))
    assert plan is None
    assert not re.search("Did you mean|nearest", error.message)


def every_finding(sheets):
    """A warning may name the cause of an error."""
    try:
        problems = parse_plan(book_of(sheets)).notices
    except InputError as error:
        problems = error.problems
    return [each for each in problems if each.severity != "notice"]


def test_a_new_heading_keeps_the_rate_of_a_links_capacity():
    for unit, limit in (("1 Gbit/s", 400), (None, None)):
        sheets = divisible_regional(
            added("Links", "capacityGbps", 400), cell("Settings", 5, "Value", unit)
        )
        follow(outcome(sheets)[1][0], sheets)
        if limit:
            assert parse_plan(book_of(sheets)).links[0].max_capacity == limit
        else:
            assert "is not clear" in outcome(sheets)[1][0].message


def test_a_new_heading_does_not_hide_a_price_for_each_port():
    sheets = divisible_regional(column("Systems", CARD_PRICE, "Price per port (EUR)", times(0.1)))
    follow(outcome(sheets)[1][0], sheets)
    plan, (error, *_) = outcome(sheets)
    assert plan is None
    assert "Work out the price of one item" in error.message


@pytest.mark.parametrize("heading", ["{} Mbps a site", "{} Mbps (Gbit/s)", "{} (Mbps, busy hour)"])
def test_no_unit_that_an_error_offers_can_override_the_one_in_a_heading(heading):
    def headed(text):
        return outcome(divisible_regional(years(text.format, change=times(1000))))

    _, (error, *_) = headed(heading)
    offered = re.search(r"at its end: (.*), for example", error.message)[1].split(" or ")
    assert all(headed(f"{heading} ({unit})")[0] in (None, CLEAN) for unit in offered)
    assert "Mbit/s" in offered
    assert headed("{} (Mbit/s)") == (CLEAN, [])


@pytest.mark.parametrize(
    ("slip", "mend"),
    [
        (
            column("Systems", "Link factor", change=lambda _: None),
            r"Link factor: (\d+) if Cost is for a fibre",
        ),
        (
            column("Systems", NODE_PRICE, "Node price", lambda price: f"{price:,}"),
            r"write (\d+) with no",
        ),
        (cell("Scenarios", 2, "Systems", "10G rign"), r"nearest is '([^']+)'"),
        (cell("Scenarios", 7, "Builds on", "2027."), r"nearest name is '([^']+)'"),
        (cell("Systems", 2, "Kind", "shard ring"), r"Did you mean '([^']+)'"),
        (cell("Installed", 2, "Site", "Harbor"), r"nearest name is '([^']+)'"),
    ],
)
def test_entering_what_a_message_offers_gives_the_plan(slip, mend):
    sheets = divisible_regional(slip)
    for each in outcome(sheets)[1]:
        at = ord(each.place.cell[0]) - ord("A")
        sheets[each.place.sheet][each.place.row - 1][at] = re.search(mend, each.message)[1]
    assert outcome(sheets) == (CLEAN, [])
