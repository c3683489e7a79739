"""Equipment that a step may not use is still there afterwards."""

from dataclasses import replace

import pytest

from ringplan.audit import audit
from small_plans import LINE, RING, SWITCH, TRIANGLE, scenario, small_plan
from support import pasted, solved, with_cell

LINKS = TRIANGLE | {"BD": 10, "DC": 10}
RINGS = [[name, "Ring", site, 2] for name, at in (("West", "ABC"), ("East", "BDC")) for site in at]
MESH = [
    *([f"L{ends}", "Line", site] for ends in LINKS for site in ends),
    *([f"S{site}", "Switch", site, 4] for site in "ABCD"),
]


def steps(architecture="ring", first_volume=2):
    """The first two leave out the links to D."""
    systems, installed = ("Ring", RINGS) if architecture == "ring" else ("Line, Switch", MESH)
    sheets = small_plan(
        LINKS,
        {},
        [RING, LINE, SWITCH],
        scenario("y0", architecture, systems, "installed", Links="old", Demands="Y1"),
        scenario("y1", architecture, systems, "y0", Links="old", Demands="Y1"),
        scenario("y2", architecture, systems, "y1", Demands="Y2"),
        installed=installed,
    )
    sheets["Demands"] = [
        ["From", "To", "Y1", "Y2"],
        ["A", "B", first_volume, first_volume],
        ["B", "D", 0, 2],
    ]
    for row, name in enumerate(LINKS, 2):
        with_cell(sheets, "Links", row, "Group", "new" if "D" in name else "old")
    return sheets


@pytest.mark.parametrize("architecture", ["ring", "mesh", "1+1"])
@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_a_later_step_buys_no_copy(architecture, rounding):
    outcomes = solved(steps(architecture), rounding=rounding).values()
    assert [each.final.total for each in outcomes] == [0, 0, 0]
    assert [len(each.instance.notices) for each in outcomes] == [1, 0, 0]


def test_it_stays_on_the_system_list():
    sheets = steps()
    assert solved(pasted(sheets, solved(sheets)["y1"]))["y2"].final.total == 0


def test_it_takes_its_part_of_max_capacity():
    """West and East fill BC, so the first step has no room for another ring."""
    outcome = solved(with_cell(steps(first_volume=20), "Links", 3, "Max capacity", 32))["y0"]
    assert outcome.reason == "proved impossible"
    assert "Raise it to 48" in outcome.problems[0].message


@pytest.mark.parametrize(("architecture", "name"), [("ring", "East"), ("mesh", "LBD")])
@pytest.mark.parametrize(
    ("how", "fault"),
    [
        ("set_aside", "is set aside, though its links are allowed"),
        ("retired", "is retired, though it suits the architecture"),
    ],
)
def test_the_audit_refuses_to_leave_out_what_could_be_used(architecture, name, how, fault):
    outcome = solved(steps(architecture))["y2"]
    base = outcome.instance.base
    forgetful = replace(outcome.instance, base=replace(base, **{how: (base.by_name[name],)}))
    assert audit(forgetful, outcome.final.design, outcome.final.bill) == [
        f"the installed system {name} {fault}"
    ]
