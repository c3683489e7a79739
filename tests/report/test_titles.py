"""The first line of Summary and of the report holds on its own, and no text is cut off."""

from dataclasses import replace

import pytest

from growing import in_steps
from ringplan.model.problems import Place, warning
from ringplan.sheets.page import Page
from ringplan.sheets.report.changes import edits_in_words
from ringplan.sheets.report.comparison import overview_of
from ringplan.sheets.report.summary_lists import networks_table
from ringplan.sheets.report.summary_page import summary_page
from ringplan.sheets.report.watch import Watch
from small_plans import RING, SQUARE, run_of, scenario, small_plan
from summary_claims import check_summary
from support import square, with_cell


def summary_of(run):
    return summary_page(run, run.notices, Watch(Page("inputs"), 1), {}, keeps_old_cells=False)


def test_a_design_is_not_called_the_cheapest_beside_a_what_if_that_costs_less():
    rows = [["Scenario", "Architecture", "Demand factor"], ["ring", "ring"], ["mesh", "mesh"]]
    run = run_of(square(Scenarios=[*rows, ["half", "ring", 0.5]]), rounding="up")
    assert overview_of(run).verdict == "'ring' is the cheapest comparable design, at 24.96"
    check_summary(run)


def test_a_plan_over_years_opens_with_its_first_step_and_not_with_an_aside():
    sheets = with_cell(in_steps("mesh", (4, 4), (8, 8)), "Demands", 2, "Protection", "no")
    run = run_of(sheets, scenarios=["2028"], rounding="up")
    assert summary_of(run).blocks[0].rows[0][0].startswith("The first step, '2027', costs ")
    check_summary(run)


def test_sentences_that_one_cell_cannot_show_go_on_under_notes():
    run = run_of(square(), rounding="up")
    texts = [f"Doubt {letter}. " + "word " * 200 for letter in "ABCDE"]
    doubts = tuple(warning(text, Place("Links", "C2")) for text in texts)
    page = summary_of(replace(run, plan=replace(run.plan, notices=doubts)))
    cells = [str(block.rows[0][0]) for block in page.blocks]
    assert max(page.heights.values()) < 400
    assert cells[5].endswith("This goes on under Notes.")
    assert [sum(text.strip() in cell for cell in cells) for text in texts] == [1] * 5
    assert "Doubt E" in "".join(cells[cells.index("Notes") :])


@pytest.mark.parametrize(
    ("before", "change", "edits"),
    [
        ("Cost (DKK)", None, "Since the last solve: Prices: Unit went from 'DKK' to 'EUR'."),
        ("Cost", 0, None),
    ],
)
def test_since_last_solve_does_not_take_one_currency_from_another(before, change, edits):
    def solve(heading, after=None):
        sheets = small_plan(SQUARE, {"AC": 4}, [RING], scenario("rings", "ring", "Ring"))
        sheets["Links"][0][3] = heading
        return run_of(sheets, after, rounding="up")

    run = solve("Cost (EUR)", solve(before))
    assert networks_table(run, overview_of(run)).rows[0][-1] == change
    assert edits_in_words(run) == edits


def test_beside_steps_the_cheapest_design_is_called_one_from_nothing():
    sheets = in_steps("mesh", (4, 4), (8, 8))
    sheets["Scenarios"].append(["paired", "1+1", "line, switch", None, "2028"])
    assert "design from nothing, at" in overview_of(run_of(sheets, rounding="up")).verdict


def test_a_system_on_a_spur_is_told_beside_the_rings():
    sheets = small_plan(SQUARE | {"CE": 10}, {"AE": 4}, [RING], scenario("rings", "ring", "Ring"))
    sheets["Settings"] = [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]
    (entry,) = overview_of(run_of(sheets, rounding="up")).networks
    assert entry.description == "1 ring and 1 spur system: 2 × Ring"
