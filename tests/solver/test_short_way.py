"""Where it costs the same, traffic works over the shorter way."""

import pytest

from small_plans import LINE, RING, SWITCH, run_of, scenario, small_plan
from support import solved, with_cell

PRODUCTS = [LINE, SWITCH, RING, ["SNCP", "dedicated ring", 16, 10, 1, 1, None, 1]]
LONG_SIDE = {"AB": 10, "BC": 10, "CA": 400}
EVERY_KIND = pytest.mark.parametrize(
    ("architecture", "systems"),
    [
        *(("1+1", systems) for systems in ("Line, Switch", None)),
        *(("mesh", systems) for systems in ("Line, Switch", None)),
        *(("ring", systems) for systems in ("Ring", "SNCP", None)),
    ],
)


def triangle(lengths, *scenarios):
    return small_plan(lengths, {"AC": 1}, PRODUCTS, *scenarios)


@EVERY_KIND
@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_two_short_links_work_and_one_long_one_protects(architecture, systems, rounding):
    sheets = triangle(LONG_SIDE, scenario("x", architecture, systems))
    (service,) = solved(sheets, rounding=rounding)["x"].service
    assert (service.km, service.delay_ms) == (20, pytest.approx(0.098))


@pytest.mark.parametrize(("architecture", "systems"), [("1+1", None), ("ring", "SNCP")])
def test_an_lp_works_over_the_shorter_way_too(architecture, systems):
    sheets = triangle(LONG_SIDE, scenario("x", architecture, systems))
    assert solved(sheets, rounding="none")["x"].service[0].km == 20


@EVERY_KIND
def test_a_remembered_design_follows_an_edited_length(architecture, systems):
    sheets = triangle(LONG_SIDE, scenario("x", architecture, systems))
    first = run_of(sheets)
    (outcome,) = run_of(with_cell(sheets, "Links", 4, "Length (km)", 5), first).outcomes
    assert (outcome.service[0].km, outcome.final.total) == (5, first.outcomes[0].final.total)


def test_a_route_stays_long_where_the_short_way_would_need_more_equipment():
    """Half of the units on each way need half the ring."""
    sheets = small_plan(LONG_SIDE, {"AC": 16}, PRODUCTS, scenario("x", "ring", "Ring"))
    final = solved(sheets)["x"].final
    assert (len(final.design.rings), sorted(r.volume for r in final.design.routes)) == (1, [8, 8])


@pytest.mark.parametrize("architecture", ["mesh", "1+1"])
def test_a_step_adds_its_circuits_on_the_shorter_way(architecture):
    sheets = triangle(
        LONG_SIDE,
        scenario("y1", architecture, "Line, Switch"),
        scenario("y2", architecture, "Line, Switch", "y1", Demand_factor=3),
    )
    assert [(r.volume, r.links) for r in solved(sheets)["y2"].final.design.routes] == [
        (3, ("AB", "BC"))
    ]
