import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor

from benchmarks.networks import network, plan_of
from mapped import A, B, linestring, mapped_square
from ringplan.job import Job, Request
from ringplan.sheets.maps import draw
from ringplan.sheets.maps.atlas import Atlas
from ringplan.sheets.maps.colours import colour
from ringplan.sheets.maps.labels import key_to, node_labels, ring_labels
from ringplan.sheets.maps.layout import place_drawing, place_labels
from ringplan.sheets.maps.page import map_page
from support import renamed, solved, square, with_cell

pytestmark = pytest.mark.usefixtures("painted_maps")


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def test_nodes_sit_at_their_coordinates():
    plan = plan_of(network("denmark"))
    places = place_drawing(plan.nodes, plan.links).places
    assert max(places, key=lambda name: places[name][1]) == "Aalborg"
    assert max(places, key=lambda name: places[name][0]) == "København"


@pytest.mark.parametrize("placed", [0, 1, 8])
def test_nodes_without_coordinates_get_places_of_their_own(placed):
    plan = plan_of(network("denmark"))
    nodes = [*plan.nodes[:placed], *(replace(node, latitude=None) for node in plan.nodes[placed:])]
    places = place_drawing(nodes, plan.links).places
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(places.values(), 2)) > 0.02


def test_no_two_names_overlap_on_nobel_eu():
    plan = plan_of(network("nobel-eu"))
    points = {name: 980 * at for name, at in place_drawing(plan.nodes, plan.links).places.items()}
    sizes = {name: (10.2 * len(name) + 6, 23) for name in points}
    lines = [np.array([points[link.start], points[link.end]]) for link in plan.links]
    centres = place_labels(points, dict.fromkeys(points, 20), sizes, lines)
    for a, b in itertools.combinations(points, 2):
        assert (abs(centres[a] - centres[b]) >= np.add(sizes[a], sizes[b]) / 2).any(), (a, b)


def test_every_ring_shows_in_its_own_colour():
    plan = plan_of(network("denmark"))
    outcome = solved(network("denmark"), "ring", rounding="up")["ring"]
    drawing = place_drawing(plan.nodes, plan.links)
    for picture in (draw.draw_map, draw.draw_each_ring):
        image = pixels(picture(outcome.instance, outcome.final, drawing)[0])
        for number in range(len(outcome.final.design.rings)):
            assert (image == ImageColor.getrgb(colour(number))).all(axis=2).sum() > 150
    assert len({colour(number) for number in range(200)}) == 200


def test_mesh_links_are_as_thick_as_their_capacity():
    outcome = solved(network("denmark"), "mesh existing", rounding="up")["mesh existing"]
    bundles, _, _ = draw._capacities(outcome.instance, outcome.final)
    sizes = outcome.final.bill.links
    (thick,), (thin,) = (
        bundles[draw.Way("Aarhus", "Odense")],
        bundles[draw.Way("Aalborg", "Thisted")],
    )
    assert thick.width / thin.width == pytest.approx(
        sizes["Aarhus–Odense"].capacity / sizes["Aalborg–Thisted"].capacity
    )


@pytest.mark.parametrize("scenario", ["ring", "mesh"])
def test_a_link_follows_its_drawn_line_and_is_drawn_again_when_that_changes(scenario):
    atlas = Atlas()

    def highest_ink(bend):
        """How far from the left the top of the bend is, in pixels."""
        sheets = with_cell(mapped_square(), "Links", 2, "Drawn line", linestring(A, bend, B))
        plan, outcome = plan_of(sheets), solved(sheets, scenario, rounding="up")[scenario]
        drawing = place_drawing(plan.nodes, plan.links)
        image = pixels(atlas.picture(outcome.instance, outcome.final, drawing, each_ring=False)[0])
        is_ink = (image[:, :600] == ImageColor.getrgb(colour(0))).all(axis=2)
        return np.argwhere(is_ink)[0][1]

    assert highest_ink((10.1, 56.2)) + 200 < highest_ink((10.6, 56.2))


def test_names_are_never_taken_for_mathematics():
    sheets = renamed(square(), {"A": r"$\broken{$", "B": "東京"})
    plan, outcome = plan_of(sheets), solved(sheets)["ring"]
    png, width, height = draw.draw_map(
        outcome.instance, outcome.final, place_drawing(plan.nodes, plan.links)
    )
    assert pixels(png).shape[:2] == pytest.approx((height, width), abs=1)


@pytest.mark.parametrize("name", ["東京", "서울", "दिल्ली", "กรุงเทพ", "القاهرة", "חיפה", "Hub 東"])
def test_a_name_that_the_picture_cannot_show_gets_a_number_and_a_key(name):
    labels = node_labels(["[1]", "Århus", "Москва", "Αθήνα", "Hà Nội", name])
    assert list(labels.values()) == ["[1]", "Århus", "Москва", "Αθήνα", "Hà Nội", "[2]"]
    assert key_to(labels) == [("[2]", name)]


def test_long_names_stay_distinct():
    two_lines = [f"Copenhagen Central Exchange {side}" for side in ("North", "South")]
    too_long = [f"{'Exchange ' * 4}{side}{' Building' * 4}" for side in ("North", "South")]
    labels = node_labels([*two_lines, *too_long])
    assert labels[two_lines[0]] == "Copenhagen Central\nExchange North"
    assert len(set(labels.values())) == 4
    assert key_to(labels) == [("[1]", too_long[0]), ("[2]", too_long[1])]
    assert key_to(ring_labels(two_lines)) == [("#1", two_lines[0]), ("#2", two_lines[1])]


def test_the_key_is_on_the_sheet_and_no_label_leaves_the_picture():
    ring = "The long way round by the western coast"
    sheets = square(
        Rings=[["Ring", "Nodes"], [ring, "東京, " + ", ".join(each * 24 for each in "WMÆ")]],
        Scenarios=[["Scenario", "Architecture", "Rings"], ["mine", "ring", "manual"]],
    )
    sheets = renamed(sheets, {"A": "東京", "B": "W" * 24, "C": "M" * 24, "D": "Æ" * 24})
    page = map_page(Job(plan_of(sheets), Request(rounding="up")).finish())
    rows = [row for block in page.blocks for row in block.rows]
    assert rows[-2:] == [("[1]", "東京"), ("#1", ring)]
    image = pixels(page.shapes[0].shape.png)
    assert (image[:, [0, -1]] == 255).all() and (image[[0, -1]] == 255).all()
