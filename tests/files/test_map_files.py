"""The designs as GeoJSON and KML, read back by libraries that share no code with ringplan."""

import html

import fastkml
import geojson
import pytest

import ringplan
from mapped import NORTH_OF_AB, WEST_OF_AD, A, B, C, D, mapped_square
from support import SYSTEM_HEADINGS, renamed, save, square, with_cell

AWKWARD = '<b>&amp; "$[name]" ]]> 東京'


def results_of(tmp_path, sheets):
    return ringplan.solve(ringplan.read(save(tmp_path / "plan.xlsx", sheets)), rounding="up")


def features_of(tmp_path, results):
    """By scenario, kind and name."""
    ringplan.write_map(results, path := tmp_path / "designs.geojson")
    collection = geojson.loads(path.read_text("utf-8"))
    assert collection.is_valid
    return {
        tuple(each.properties[key] for key in ("scenario", "kind", "name")): each
        for each in collection.features
    }


def folders_of(tmp_path, results):
    """It is checked against KML's schema too."""
    ringplan.write_map(results, path := tmp_path / "designs.kml")
    (document,) = fastkml.KML.parse(path, validate=True).features
    return {folder.name: folder for folder in document.features}


def points_of(feature):
    return list(geojson.utils.coords(feature))


def only_ring(features):
    (ring,) = (each for (_, kind, _), each in features.items() if kind == "ring")
    return ring


def test_geojson_follows_the_drawn_lines_and_adds_up_to_the_totals(tmp_path):
    results = results_of(tmp_path, mapped_square())
    features = features_of(tmp_path, results)
    assert points_of(features["mesh", "link", "D–A"]) == [D, WEST_OF_AD, A]
    assert points_of(features["mesh", "site", "C"]) == [C]
    first, *ring = points_of(only_ring(features))
    assert first == ring[-1]
    at = ring.index(A)
    way = [NORTH_OF_AB, B, C, D, WEST_OF_AD]
    assert ring[at + 1 :] + ring[:at] in (way, way[::-1])
    for scenario in results.to_dict()["scenarios"]:
        name = scenario["name"]
        own = [each for key, each in features.items() if key[0] == name and key[1] != "ring"]
        total = sum(each.properties["cost"] for each in own)
        assert total == pytest.approx(scenario["cost"]["total"])
        for link in scenario["links"]:
            assert features[name, "link", link["name"]].properties["capacity"] == link["capacity"]


def test_kml_shows_only_the_cheapest_design_and_keeps_names_as_text(tmp_path):
    sheets = renamed(mapped_square(), {"A": AWKWARD})
    sheets["Scenarios"] = [["Scenario", "Architecture"], [AWKWARD, "mesh"], ["cheap", "ring"]]
    folders = folders_of(tmp_path, results_of(tmp_path, sheets))
    shown = {
        name: {each.visibility for each in (folder, *folder.features)}
        for name, folder in folders.items()
    }
    assert shown == {AWKWARD: {False}, "cheap": {True}}
    (site,) = (each for each in folders["cheap"].features if each.name == AWKWARD)
    assert site.geometry.coords == (A,)
    title, *lines = site.description.split("<br>")
    assert title.count("<") == 2 and "$[" not in title
    assert html.unescape(title) == f"<b>{AWKWARD}</b>"
    assert "4 × Tributary card" in lines


def test_a_step_tells_what_is_new_from_what_is_there(tmp_path):
    sheets = mapped_square(
        Systems=[SYSTEM_HEADINGS[:6], ["big", "shared ring", 64, 10, 1, 4]],
        Scenarios=[
            ["Scenario", "Architecture", "Systems", "Demand factor", "Builds on"],
            ["now", "ring", "big", 1, None],
            ["later", "ring", "big", 1.5, "now"],
        ],
    )
    features = features_of(tmp_path, results_of(tmp_path, sheets))
    lines = features["later", "site", "A"].properties["description"].splitlines()
    assert lines[:5] == ["New:", "2 × big card", "There already:", "1 × big node", "4 × big card"]
    assert lines[-1] == "Cost of the additions: 2"
    assert features["now", "site", "A"].properties["old_equipment"] == ""


def test_a_site_with_no_place_is_left_out_with_its_links(tmp_path):
    results = results_of(tmp_path, with_cell(mapped_square(), "Nodes", 4, "Longitude", None))
    (warning,) = ringplan.write_map(results, tmp_path / "designs.kml")
    assert "leaves out these sites and their links: C." in warning
    features = features_of(tmp_path, results)
    assert {name for scenario, _, name in features if scenario == "mesh"} == {*"ABD", "A–B", "D–A"}
    assert set(points_of(only_ring(features))) == {D, WEST_OF_AD, A, NORTH_OF_AB, B}
    assert len(folders_of(tmp_path, results)["ring"].features) == 6


@pytest.mark.parametrize(
    ("headings", "scale", "mend"),
    [
        (["Node"], 1, "Fill in Longitude and Latitude"),
        (["Node", "X", "Y"], 1, "head them Longitude and Latitude"),
        (["Node", "Longitude", "Latitude"], 2, "'A' is at 20, 112"),
    ],
)
def test_no_place_on_earth_is_made_up(command, tmp_path, headings, scale, mend):
    sites = [[name, x * scale, y * scale] for name, x, y in mapped_square()["Nodes"][1:]]
    nodes = [headings, *(row[: len(headings)] for row in sites)]
    book = save(tmp_path / "plan.xlsx", square(Nodes=nodes))
    before = book.read_bytes()
    ran = command("solve", book, "--map", tmp_path / "designs.kml")
    assert (ran.status, book.read_bytes()) == (2, before)
    assert mend in ran.err
    assert not (tmp_path / "designs.kml").exists()


def test_a_link_across_the_pacific_is_cut_at_180_degrees(tmp_path):
    sites = [["A", 179, 0], ["B", -177, 4], ["C", -177, -1], ["D", 179, -1]]
    sheets = square(Nodes=[["Node", "Longitude", "Latitude"], *sites])
    link = features_of(tmp_path, results_of(tmp_path, sheets))["ring", "link", "A–B"]
    assert link.geometry.coordinates == [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]
