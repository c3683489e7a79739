"""Delay and downtime."""

import pytest

from benchmarks.networks import random_network
from failure_states import enumerated_downtimes
from support import (
    SYSTEM_HEADINGS,
    errors_of,
    records,
    save,
    seeds,
    solved,
    square,
    summary,
    text_of,
    with_cell,
)

PRODUCTS = [
    SYSTEM_HEADINGS,
    ["STM-16", "shared ring", 16, 4, 0.5, 4],
    ["express", "shared ring", 16, 4, 0.5, 4, None, None, None, 500],
    ["SNCP", "dedicated ring", 16, 3, 0.5, 4],
    ["line", "line", 4, 0.5],
    ["switch", "switch", 64, 5, 0.5, 4],
]
SCENARIOS = [
    ["Scenario", "Architecture", "Systems", "Survive", "Max ring nodes"],
    ["ring", "ring"],
    ["mesh", "mesh"],
    ["1+1", "1+1"],
    ["shared", "ring", "STM-16"],
    ["express", "ring", "express"],
    ["dedicated", "ring", "SNCP"],
    ["lines", "mesh", "line, switch"],
]
MINUTES_PER_KM = 2.7 / 1000 * 12 * 60


def every_kind(sheets, volume=1):
    sheets = sheets | {"Systems": PRODUCTS, "Scenarios": [list(row) for row in SCENARIOS]}
    return with_cell(sheets, "Demands", 2, "Volume (VC-4)", volume)


def settings(*rows):
    return [["Setting", "Value"], *map(list, rows)]


def test_the_square_is_down_as_long_in_every_architecture():
    for outcome in solved(every_kind(square(), 16)).values():
        assert outcome.service[0].downtime_minutes == pytest.approx(0.0863, abs=5e-5)


def test_delay_by_pencil():
    sheets = every_kind(square())
    for row in (4, 5):  # so that the shorter way is also the cheaper
        with_cell(sheets, "Links", row, "Cost", 0.2)
    ways = {name: each.service[0][:2] for name, each in solved(sheets).items()}
    # A shared ring loops back beside the cut: A–D–C–B, and then on to C.
    assert ways["ring"] in ((100, 220), (120, 220))
    assert ways["express"][1] == 120  # its only nodes are A and C
    assert ways["1+1"] == (100, 120)
    assert {ways[name][1] for name in ("mesh", "dedicated", "lines")} == {120}


def test_a_spur_is_down_whenever_it_is_cut():
    sheets = every_kind(square(Settings=settings(("Unprotectable links", "carry unprotected"))))
    sheets["Nodes"].append(["E"])
    sheets["Links"].append(["C", "E", 10, 0.1])
    with_cell(sheets, "Demands", 2, "To", "E")
    for outcome in solved(sheets).values():
        assert outcome.service[0].downtime_minutes == pytest.approx(
            10 * MINUTES_PER_KM + 0.0863, abs=1e-4
        )


def test_the_planners_own_figures_count():
    def downtime(*rows):
        (service,) = solved(square(Settings=settings(*rows)), "ring")["ring"].service
        return service.downtime_minutes / 0.086283

    assert downtime(("Cuts per 1000 km a year", 5.4)) == pytest.approx(4, rel=1e-3)
    assert downtime(("Repair time (h)", 6)) == pytest.approx(1 / 4, rel=1e-3)
    assert downtime(("Repair time (h)", "1 day")) == pytest.approx(4, rel=1e-3)
    assert downtime(("Repair time (h)", "360 min")) == pytest.approx(1 / 4, rel=1e-3)
    assert downtime(("Cuts per 1000 km a year", 0)) == 0
    (error,) = errors_of(square(Settings=settings(("Repair time (h)", -1))))
    assert error.startswith("Settings!B2: Repair time (h)")


@pytest.mark.parametrize("seed", seeds(3, 15))
def test_downtime_agrees_with_trying_every_state(seed):
    sheets = every_kind(random_network(seed), 5)
    sheets["Scenarios"] += [[f"{a} nodes", a, None, "nodes"] for a in ("mesh", "1+1")]
    sheets["Scenarios"].append(["gates", "ring", "express, SNCP", "nodes", 4])
    sheets["Settings"] = settings(("Unprotectable links", "carry unprotected"))
    outcomes = [each for each in solved(sheets, rounding="up").values() if each.final]
    assert len(outcomes) >= 9
    for outcome in outcomes:
        downtimes = [each.downtime_minutes for each in outcome.service]
        assert downtimes == pytest.approx(enumerated_downtimes(outcome))
        assert all(each.worst_km >= each.km > 0 for each in outcome.service)


def test_a_mesh_meets_a_second_cut_only_with_what_is_left():
    """Of three ways of 100 km, two carry a unit each, and the third is their spare."""
    links = [["From", "To", "Length (km)", "Cost", "Link"], *(["A", "B", 100, 1, n] for n in "xyz")]
    sheets = {"Links": links, "Demands": [["From", "To", "Volume (VC-4)"], ["A", "B", 2]]}
    sheets["Scenarios"] = [["Scenario", "Architecture"], ["mesh", "mesh"]]
    outcome = solved(sheets)["mesh"]
    assert [size.capacity for size in outcome.final.bill.links.values()] == [1, 1, 1]
    # Down with its own way and the spare in either order, and after the other unit took the spare.
    q = 100 * MINUTES_PER_KM / 525_600
    assert outcome.service[0].unavailability == pytest.approx(1.5 * q**2)


def test_the_sheet_puts_the_worst_first_and_summary_weighs_it(command, tmp_path):
    sheets = square()
    sheets["Demands"].insert(1, ["A", "B", 4])
    book = save(tmp_path / "plan.xlsx", sheets)
    short, long = command("solve", book, "--json", "-").json["scenarios"][0]["demands"]
    assert long["delay_ms"] == pytest.approx(long["length_km"] * 0.0049)
    assert long["worst_delay_ms"] == pytest.approx(220 * 0.0049)
    assert short["downtime_minutes"] == pytest.approx(long["downtime_minutes"] * 50 * 170 / 12_000)
    first, second, *_ = records(book, "Service")
    assert (first["To"], second["To"]) == ("C", "B")
    assert first["Availability"] == pytest.approx(1 - long["downtime_minutes"] / 525_600, abs=1e-12)
    assert "equipment is left out" in first["Failures counted"]
    row = summary(book)["ring"]
    assert row["Worst downtime"] == pytest.approx(long["downtime_minutes"])
    weighted = (16 * long["downtime_minutes"] + 4 * short["downtime_minutes"]) / 20
    assert row["Weighted downtime"] == pytest.approx(weighted)


def test_with_a_length_missing_they_stay_blank(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", with_cell(square(), "Links", 3, "Length (km)", None))
    ran = command("solve", book, "--json", "-")
    assert ran.json["scenarios"][0]["demands"][0]["downtime_minutes"] is None
    assert records(book, "Service")[0]["Delay (ms)"] is None
    assert summary(book)["mesh"]["Worst downtime"] is None
    for told in (ran.err, text_of(book, "Summary")):
        assert "Links!A3: Delay and downtime are blank for 'ring', 'mesh'" in told


def test_a_long_shared_ring_earns_a_notice(command, tmp_path):
    sheets = with_cell(every_kind(square()), "Links", 2, "Length (km)", 1031)
    ran = command("solve", save(tmp_path / "plan.xlsx", sheets), "--rounding", "up")
    assert ran.status == 0
    assert "R1 (1,201 km) in 'shared'" in ran.err
    assert "in 'dedicated'" not in ran.err
