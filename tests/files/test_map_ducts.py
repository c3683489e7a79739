"""Links of a map that run together, and what a design makes of them."""

import math

import numpy as np
import openpyxl
import pytest

from sketch import Sketch, ducts, km, links, said

SITES = {"A": (0, 0), "B": (20, 10), "C": (20, -10), "D": (-20, 0)}


@pytest.mark.parametrize("origin", [(10, 50), (179.99, 75)])
@pytest.mark.parametrize(("shared_km", "apart_km"), [(0.3, 0), (5, 0), (1, 0.03), (2, 0.09)])
def test_links_that_run_together_share_a_duct(origin, shared_km, apart_km):
    sketch = Sketch(origin, A=(-9, 9), B=(9, 9), C=(-9, -9), D=(9, -9))
    sketch.line("A", (0, apart_km), (shared_km, apart_km), "B")
    network = sketch.line("D", *np.linspace((shared_km, 0), (0, 0), 40), "C").read()
    assert ducts(network) == [["AB", "CD"]]
    (mark,) = (each for each in network.marks if each.kind == "duct")
    assert km(mark.positions) == pytest.approx(shared_km, abs=0.15)


@pytest.mark.parametrize("degrees", [3, 10, 45, 90, 180])
def test_links_that_only_meet_or_cross_share_none(degrees):
    x, y = 20 * math.cos(math.radians(degrees)), 20 * math.sin(math.radians(degrees))
    assert not ducts(Sketch(A=(0, 0), B=(20, 0), C=(x, y)).lines("AB", "AC").read())
    if degrees < 180:
        crossing = Sketch(A=(-20, 0), B=(20, 0), C=(-x, -y), D=(x, y)).lines("AB", "CD").read()
        assert not ducts(crossing)
        assert said(crossing, "only cross")


def test_three_that_leave_a_site_together_have_one_duct():
    sketch = Sketch(**SITES, E=(20, 0)).line("A", (5, 0), "B").line("A", (2, 0), "C")
    network = sketch.lines("AE").read()
    assert ducts(network) == [["AB", "AC", "AE"]]
    assert "for 2.0 km, and two of them for 5.0 km" in said(network, "Duct 1")


def test_stretches_that_follow_each_other_are_two_ducts():
    sketch = Sketch(A=(0, 0), B=(20, 0), C=(10, 9), D=(10, -9)).lines("AB")
    network = sketch.line("A", (10, 0), "C").line("B", (10, 0), "D").read()
    assert ducts(network) == [["AB", "AC"], ["AB", "BD"]]


def test_a_stretch_made_of_short_links_is_not_missed():
    sketch = Sketch(A=(-9, 0), B=(9, 0), C=(0, 0), D=(0.15, 0), E=(0.3, 0))
    for start, end in ("AB", "CD", "DE", "AC"):
        sketch.line(start, *[(-4, 5)] * (end == "C"), end, start=start, end=end)
    assert ducts(sketch.read()) == [["AB", "CD"], ["AB", "DE"]]


def lollipop():
    return Sketch(**SITES).line("A", (5, 0), "B").line("A", (5, 0.01), "C").lines("BC")


def test_a_duct_that_is_the_only_way_keeps_its_links_as_drawn():
    network = lollipop().read()
    assert links(network) == ["AB", "AC", "BC"]
    assert ducts(network) == [["AB", "AC"]]
    assert network.ring_sites == 3


def test_two_links_between_the_same_sites_are_no_ring():
    network = Sketch(**SITES).lines("AB").line("B", (0, 10), "A").read()
    assert [arc.name for arc in network.arcs] == ["A–B", "A–B (2)"]
    assert said(network, "a ring design cannot use them")


def test_a_map_with_ducts_goes_on_to_designs(command, tmp_path):
    sketch = lollipop().point((40, 0), "E").line("B", (20, 7), "E").lines("CE")
    file, book = tmp_path / "fibre.geojson", tmp_path / "plan.xlsx"
    file.write_bytes(sketch.data())
    command("import", file, "-o", book, "--hub", "A")
    workbook = openpyxl.load_workbook(book)
    for name, value, *_ in workbook["Settings"].iter_rows():
        if name.value == "Unprotectable links":
            value.value = "carry unprotected"
    workbook.save(book)
    assert ducts(sketch.read()) == [["AB", "AC"], ["BC", "BE"]]
    ran = command("solve", book, "--jobs", "1")
    assert ran.status == 0, ran
    assert "NOT PROTECTED: 3 VC-4s" in ran.err
