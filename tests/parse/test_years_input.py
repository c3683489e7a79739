"""Plans for, Year and Discount rate, as a planner types them."""

from dataclasses import replace

import pytest

from benchmarks.networks import plan_of
from ringplan.model.problems import InputError
from ringplan.sheets.cells import Book
from ringplan.sheets.parse.plan import parse_plan
from small_plans import RING, TRIANGLE, scenario, small_plan


def step(name, builds_on=None, **cells):
    return scenario(name, "ring", "Ring", builds_on, **cells)


def read(*steps, rate=None, version=3):
    sheets = small_plan(TRIANGLE, {"AB": 1}, [RING], *steps)
    if rate is not None:
        sheets["Settings"] = [["Setting", "Value"], ["Discount rate", rate]]
    return parse_plan(replace(Book(sheets, tuple(sheets)), format_version=version))


def refusal(*steps, **options):
    with pytest.raises(InputError) as caught:
        read(*steps, **options)
    (error,) = (each for each in caught.value.problems if each.severity == "error")
    return error


def warnings(plan):
    return [each.message for each in plan.notices if each.severity == "warning"]


@pytest.mark.parametrize("version", [3, None])
def test_the_steps_up_to_the_one_that_is_named_are_designed_together(version):
    steps = step(2029, 2028), step(2027, Plans_for=2029, Year=2027), step(2028, 2027, Year=2030)
    plan = read(*steps, step("low", 2027), rate="10%", version=version)
    last, first, _, low = plan.scenarios
    assert [each.name for each in plan.designed_with(last)] == ["2027", "2028", "2029"]
    assert plan.designed_with(low) == [low]
    assert list(map(plan.year_of, (first, last, low))) == [2027, 2031, 2028]
    assert plan.weight_of(last) == pytest.approx(1.1**-4)
    assert plan.account.format_needed == 3 and not warnings(plan)


@pytest.mark.parametrize(
    ("typed", "rate"), [("8%", 0.08), (0.08, 0.08), (8, 0.08), (1, 0.01), ("100%", 1), (0, 0)]
)
def test_a_discount_rate_is_a_share_or_in_per_cent(typed, rate):
    plan = read(step("a"), rate=typed)
    assert plan.settings.discount_rate == rate and not warnings(plan)


def test_a_bare_half_may_be_half_a_per_cent():
    assert "read as 50% a year" in warnings(read(step("a"), rate=0.5))[0]


@pytest.mark.parametrize("version", [3, None])
def test_a_negative_rate_is_refused(version):
    error = refusal(step("a"), rate=-0.02, version=version)
    assert str(error.place) == "Settings!B2" and "from 0" in error.message


@pytest.mark.parametrize(
    ("steps", "cell", "words"),
    [
        ([step("a", Plans_for="latter"), step("later", "a")], "E2", "nearest name is 'later'"),
        ([step("a", Plans_for="a"), step("b", "a")], "E2", "itself. Enter a step that"),
        ([step("a"), step("b", "a", Plans_for="a")], "E3", "no later step"),
        ([step("a", Plans_for="b"), step("b")], "E2", "Nothing builds on 'a'"),
        ([step("a", Plans_for="b"), step("b", "typo")], "D3", "no scenario 'typo'"),
        ([step("a", "b", Plans_for="b"), step("b", "a")], "D2", "loop"),
        (
            [
                step("a", Plans_for="c"),
                step("b", "a", Plans_for="d"),
                step("c", "b"),
                step("d", "b"),
            ],
            "E3",
            "another branch",
        ),
        ([step("a", Year=2027), step("b", "a"), step("c", "b", Year=2027)], "E4", "Enter 2028 or"),
        (
            [step("s0", Plans_for="s20"), *(step(f"s{n + 1}", f"s{n}") for n in range(20))],
            "E2",
            "The most is 20. Enter 's19'",
        ),
    ],
)
def test_a_mistake_gets_one_error_at_its_cell(steps, cell, words):
    error = refusal(*steps)
    assert error.place.cell == cell and words in error.message


def test_years_that_are_counted_in_two_ways_bring_a_warning():
    assert "same way" in warnings(read(step("a", Year=1), step("b", "a", Year=2028)))[0]


@pytest.mark.parametrize("version", [2, None])
@pytest.mark.parametrize("years", [("FY27", "FY28"), (None, "next")])
def test_an_older_workbook_keeps_its_own_columns(version, years):
    own = step("a", Year=years[0], Plans_for="the board"), step("b", "a", Year=years[1])
    plain = plan_of(small_plan(TRIANGLE, {"AB": 1}, [RING], step("a"), step("b", "a")))
    assert read(*own, version=version).scenarios == plain.scenarios


def test_a_first_step_counts_back_from_the_next_year_that_is_given():
    plan = read(step("a"), step("b", "a", Year=2028), step("c", "b", Year=2028.5))
    assert list(map(plan.year_of, plan.scenarios)) == [2027, 2028, 2028.5]
