"""What ``import`` gives a planner to start from: hubs, a traffic unit, scenarios and advice."""

import io
import json
import math
import shlex
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from PIL import Image

import ringplan
from emulator import Excel
from ringplan.excel.build import build_addin
from ringplan.files.importers.line_text import line_text
from ringplan.files.importers.reach import Reach
from ringplan.model.network import Link
from ringplan.sheets.maps.atlas import key_of
from support import records, save, text_of

# A ring of four, a spur to East, planned fibre to Far, and an island.
SITES = {
    "Hub town": (10.0, 56.0),
    "North": (10.0, 56.4),
    "Corner": (10.6, 56.4),
    "Port": (10.6, 56.0),
    "East": (11.0, 56.0),
    "Far": (11.4, 56.0),
    "Isle": (10.0, 55.5),
    "Reef": (10.4, 55.5),
}
BEND = (9.7, 56.2)
RING = [("Hub town", BEND, "North"), ("North", "Corner"), ("Corner", "Port"), ("Port", "Hub town")]
SPUR, PLANNED, ISLAND = ("Port", "East"), ("East", "Far"), ("Isle", "Reef")


def fibre_map(lines, planned=()):
    def feature(kind, coordinates, **properties):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    used = {stop for line in (*lines, *planned) for stop in line}
    features = [feature("Point", at, name=name) for name, at in SITES.items() if name in used]
    for status, own in (("operational", lines), ("planned", planned)):
        for line in own:
            points = [SITES.get(stop, stop) for stop in line]
            features.append(feature("LineString", points, status=status))
    Path("fibre.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )


@pytest.fixture
def imported(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*options, file="fibre.geojson", book="plan.xlsx"):
        Path(book).unlink(missing_ok=True)
        return command("import", file, "-o", book, *options)

    return run


def rows(sheet, *headings):
    return [tuple(row[each] for each in headings) for row in records("plan.xlsx", sheet)]


def edit(sheet, first_cell, **values):
    """In the row that starts with ``first_cell``. A heading has _ for each space."""
    workbook = openpyxl.load_workbook("plan.xlsx")
    headings, *others = workbook[sheet].rows
    (row,) = (each for each in others if each[0].value == first_cell)
    for heading, value in values.items():
        row[[cell.value for cell in headings].index(heading.replace("_", " "))].value = value
    workbook.save("plan.xlsx")


def test_from_a_map_to_designs_on_the_map(imported, command):
    fibre_map([*RING, SPUR, ISLAND], [PLANNED])
    assert imported("--hub", "HUB TOWN", "--hub-volume", 3).status == 0
    assert sorted(rows("Demands", "From", "Volume (VC-4)", "With planned (VC-4)")) == [
        ("Corner", 3, 3),
        ("East", 3, 3),
        ("Far", 0, 3),
        ("North", 3, 3),
        ("Port", 3, 3),
    ]
    start = text_of("plan.xlsx", "Start")
    assert "2 sites cannot reach Hub town, and got no demand to it: Isle, Reef." in start
    assert "Part 2 has 2 sites: Isle, Reef." in start
    assert "2 bridges, with no way round: East–Port, Isle–Reef." in start
    assert "is a bridge" in command("check", "plan.xlsx").err

    edit("Settings", "Unprotectable links", Value="carry unprotected")
    assert not ringplan.read("plan.xlsx").warnings
    ran = command("solve", "plan.xlsx", "--rounding", "up", "--map", "designs.geojson")
    assert ran.status == 0
    features = json.loads(Path("designs.geojson").read_text("utf-8"))["features"]
    links = {
        (each["properties"]["scenario"], each["properties"]["name"]): each for each in features
    }
    assert list(BEND) in links["ring existing", "Hub town–North"]["geometry"]["coordinates"]
    over_planned = {scenario for scenario, name in links if name == "East–Far"}
    assert over_planned == {"ring with planned", "mesh with planned"}


def test_a_hub_on_planned_fibre_gets_no_scenario_without_it(imported, command):
    fibre_map(RING, [("Port", "Isle"), ("Isle", "Hub town")])
    imported("--hub", "Isle")
    assert rows("Scenarios", "Scenario") == [("ring with planned",), ("mesh with planned",)]
    assert command("check", "plan.xlsx").status == 0


def test_two_hubs_get_one_demand_between_them(imported):
    fibre_map(RING)
    imported("--hub", "Port", "--hub", "North", "--hub", "port")
    pairs = ["–".join(sorted(pair)) for pair in rows("Demands", "From", "To")]
    assert len(pairs) == len(set(pairs)) == 5
    assert "Corner–Hub town" not in pairs
    assert rows("Scenarios", "Scenario", "Links") == [("ring", None), ("mesh", None)]


@pytest.mark.skipif(sys.platform == "win32", reason="its shell has other quotes")
def test_with_no_hub_the_offered_command_gives_a_start(imported, command):
    fibre_map([*RING, SPUR, ("Hub town", "Corner"), ("Hub town", "Isle")])
    offer = imported("--tolerance", 50).err.partition("To start with a hub:")[2]
    assert "--hub 'Hub town'" in text_of("plan.xlsx", "Start")
    assert command(*shlex.split(offer)[1:]).status == 0
    assert {row["To"] for row in records("plan-2.xlsx", "Demands")} == {"Hub town"}
    assert "50 m" in text_of("plan-2.xlsx", "Start")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--hub", "Prot"], "Is 'Port' meant?"),
        (["--hub-volume", 2], "needs a hub"),
        (["--hub", "Port", "--hub-volume", 0], "--hub-volume is 0"),
        (["--tolerance", "nan"], "Give metres"),
        (["--traffic-unit", "12"], "is no unit"),
    ],
)
def test_a_wrong_option_makes_no_workbook(imported, options, said):
    fibre_map(RING)
    ran = imported(*options)
    assert (ran.status, Path("plan.xlsx").exists()) == (2, False)
    assert said in ran.err


def test_gigabits_stay_gigabits_and_no_price_is_made_up(imported, command):
    gnpy = {
        "Nodes": [["City", "Type"], *([site, "ROADM"] for site in "ABC")],
        "Links": [
            ["Node A", "Node Z", "Distance (km)"],
            *([*ends, 70] for ends in ("AB", "BC", "CA")),
        ],
        "Service": [["route id", "Source", "Destination", "path bandwidth"], [0, "A", "B", 100]],
    }
    file = save(Path("gnpy.xlsx"), gnpy)
    assert "cannot be converted" in imported("--traffic-unit", "parcels", file=file).err
    imported("--traffic-unit", "10 Gbit/s", file=file)
    assert rows("Demands", "Volume (10 Gbit/s)") == [(10,)]
    imported("--traffic-unit", "Gbps", file=file)
    assert rows("Demands", "Volume (Gbit/s)") == [(100,)]
    ran = command("solve", "plan.xlsx")
    assert ran.status == 2
    assert all("Systems!" in line for line in ran.err.splitlines() if "error" in line)
    for product in ("My ring", "My line", "My switch"):
        edit("Systems", product, Capacity=400, Node_price=9000)
    said = command("check", "plan.xlsx").err.partition("Ready to solve")[2]
    assert "100 Gbit/s" in said
    assert "warning" in said and "Fibre per km" in said  # which still has its default price


def test_a_stand_in_for_long_rings_says_so_in_its_name(imported, command, monkeypatch):
    turns = (math.tau * number / 20 for number in range(20))
    circle = {f"S{n}": (10 + math.cos(t) / 2, 56 + math.sin(t) / 3) for n, t in enumerate(turns)}
    monkeypatch.setitem(globals(), "SITES", circle)
    fibre_map([(f"S{number}", f"S{(number + 1) % 20}") for number in range(20)])
    assert "It is made up" in imported("--hub", "S0").err
    assert "stand-in" in rows("Scenarios", "Systems")[0][0]
    assert command("check", "plan.xlsx").status == 0


def test_a_long_line_fits_its_cell_and_keeps_its_ends_and_its_length(imported):
    wiggles = [(10 + step % 2 / 200, 56 + step / 5000) for step in range(1, 2000)]
    fibre_map([("Hub town", *wiggles, "North"), *RING[1:]])
    imported()
    length, text = max(rows("Links", "Length (km)", "Drawn line"))
    assert length > 600
    assert text.startswith("LINESTRING (10 56, ") and text.endswith(", 10 56.4)")
    draw = np.random.default_rng(0)
    assert 2000 < len(line_text((draw.random((5000, 2)).cumsum(axis=0) / 99 - 179).tolist())) < 4000


def test_a_duct_cuts_the_network_only_if_no_way_leads_round_it():
    ducts = {"AB": "x", "DA": "x", "BC": "y", "CD": "z", "BD": "y", "DE": "z"}
    links = [Link(ends, *ends, 1, ducts=frozenset(duct)) for ends, duct in ducts.items()]
    assert Reach("ABCDE", links).cutting_ducts == ["x"]


def pictures_on_start(book):
    return [image._data() for image in openpyxl.load_workbook(book)["Start"]._images]


@pytest.mark.parametrize("book", ["plan.xlsx", "plan.xlsm"])
def test_the_picture_is_linked_from_the_top_and_outlasts_a_solve(imported, command, book):
    fibre_map([*RING, ISLAND])
    imported("--hub", "Port", book=book)
    (picture,) = pictures_on_start(book)
    pixels = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"))
    red_rows = (pixels[:, :-430] == (255, 0, 0)).all(axis=2).any(axis=1).nonzero()[0]
    assert red_rows.min() > 0.9 * len(pixels)  # the only bridge is the island's, in the south
    start = openpyxl.load_workbook(book)["Start"]
    (link,) = (cell for cell in start["A"][:12] if str(cell.value).startswith("Check the map"))
    assert start[link.hyperlink.location.partition("!")[2]].value == link.value
    assert command("solve", book, "--rounding", "up").status == 0
    assert pictures_on_start(book) == [picture]


def test_the_buttons_read_the_drawn_lines_and_keep_the_picture(imported, command, monkeypatch):
    fibre_map(RING)
    imported("--hub", "Port")
    (addin := Path("ringplan.xlam").absolute()).write_bytes(build_addin())
    excel = Excel(monkeypatch, Path("plan.xlsx").absolute(), addin)
    # The emulator loads no pictures from the file.
    Path("check.png").write_bytes(pictures_on_start("plan.xlsx")[0])
    excel.canvas("Start").AddPicture("check.png", False, True, 0, 0, 10, 10)
    assert excel.click("Solve") == ""
    assert command("solve", "plan.xlsx").status == 0
    batch_maps = openpyxl.load_workbook("plan.xlsx")["Map"]._images
    live_keys = {key_of(shape.png) for shape in excel.canvas("Map")}
    assert live_keys == {key_of(image._data()) for image in batch_maps} != set()
    assert excel.click("ClearResults") == ""
    assert len(list(excel.canvas("Start"))) == 1


def test_the_terminal_says_what_to_check_and_start_says_everything(imported):
    fibre_map([*RING, SPUR, ISLAND, ("Hub town", "Corner"), ("North", "Port"), RING[1]])
    terminal, start = imported().err, text_of("plan.xlsx", "Start")
    for words in ("lines that only cross", "has 2 parts", "2 bridges"):
        assert words in terminal and words in start
    for words in ("second copies", "East–Port"):
        assert words not in terminal and words in start
