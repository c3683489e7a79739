"""What a planner is told after the slips of a first workbook."""

import pytest

from benchmarks.networks import plan_of
from ringplan.sheets.cells import Book
from ringplan.sheets.parse.plan import parse_plan
from support import errors_of, square

PRODUCTS = [["System", "Kind", "Capacity", "Node price"], ["STM-16", "shared ring", 16, 4]]
NAME_IT = "on Scenarios, in a column 'Demands'. If that column is folded away"


def demands(*headings):
    return square(Demands=[["From", "To", *headings], ["A", "C", *[16] * len(headings)]])


@pytest.mark.parametrize("years", [("2027", "2028"), ("2027 (Gbit/s)", "2028 (Gbit/s)")])
def test_years_that_no_scenario_names_lead_to_scenarios(years):
    (error,) = errors_of(demands(*years))
    assert NAME_IT in error


def test_so_does_a_year_beside_the_volume():
    assert NAME_IT in str(plan_of(demands("Volume (VC-4)", "2028")).notices)


def test_products_that_no_scenario_names_are_pointed_out():
    unnamed = ["built-in", "ring", None]
    for rows, is_said in (([unnamed], True), ([unnamed, ["own", "ring", "STM-16"]], False)):
        sheets = square(
            Systems=PRODUCTS, Scenarios=[["Scenario", "Architecture", "Systems"], *rows]
        )
        plan = parse_plan(Book(sheets, format_version=4))
        assert ("No scenario names any of these products" in str(plan.notices)) == is_said
