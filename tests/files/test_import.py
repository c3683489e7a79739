"""``ringplan import``, on small files written for these tests."""

import json

import pytest
import topohub

from support import records, save, square, summary, text_of

DEGREE = 111.2  # km, along a meridian

NATIVE = """?SNDlib native format; type: network; version: 1.0
NODES (
  A ( {0} ) # a comment
  B ( {1} )
  C ( {2} )
)
LINKS (
  L1 ( A B ) 0.00 0.00 0.00 9.00 ( 10.00 20.00 40.00 50.00 )
  L2 ( B C ) 0.00 0.00 0.00 9.00 ( 10.00 40.00 )
  L3 ( C A ) 0.00 0.00 0.00 9.00 ( 10.00 40.00 )
  {3}
)
DEMANDS (
  D1 ( A B ) 1 4.00 UNLIMITED
  D2 ( A B ) 1 1.50 UNLIMITED
  D3 ( B A ) 1 5.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 )
  )
)
"""
ON_EARTH = ("10.5 50.5", "10.5 51.5", "11.5 51.0")

SNDLIB_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes coordinatesType="{0}">
<node id="Århus"><coordinates><x>10</x><y>50</y></coordinates></node>
<node id="B"><coordinates><x>10</x><y>51</y></coordinates></node></nodes>
<links><link id="L"><source>Århus</source><target>B</target></link></links></networkStructure>
<demands><demand id="D"><source>B</source><target>Århus</target><demandValue>2.5</demandValue>
</demand></demands></network>"""

NET2PLAN = """<network version="6">
<node id="1" name="A" xCoord="0" yCoord="0"/><node id="2" name="B" xCoord="300" yCoord="0"/>
<layer name="IP" demandTrafficUnitsName="Gbps">
<link id="7" originNodeId="1" destinationNodeId="2" lengthInKm="1"/>
<demand id="8" ingressNodeId="2" egressNodeId="1" offeredTraffic="1"/></layer>
<layer name="WDM">
<link id="3" originNodeId="1" destinationNodeId="2" lengthInKm="80"/>
<link id="4" originNodeId="2" destinationNodeId="1" lengthInKm="82"/>
<demand id="5" ingressNodeId="1" egressNodeId="2" offeredTraffic="100"/></layer>
<layerCouplingDemand lowerLayerDemandId="5" upperLayerLinkId="7"/></network>"""

GML = """graph [
node [ id 0 label "Zürich" Longitude 8 Latitude 47 ]
node [ id 1 label "Zürich" Longitude 8 Latitude 48 ]
node [ id 2 label "=1+1" graphics [ x 10 y 20 ] ]
edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ]
edge [ source 2 target 2 ] ]"""

GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="label"/><key id="b" for="edge" attr.name="length"/>
<graph edgedefault="directed"><node id="0"><data key="a">A</data></node><node id="1"/>
<edge source="0" target="1"><data key="b">12</data></edge>
<edge source="1" target="0"><data key="b">12</data></edge></graph></graphml>"""


@pytest.fixture
def imported(command, tmp_path):
    def run(content, encoding="utf-8"):
        file, book = tmp_path / "network.dat", tmp_path / "plan.xlsx"
        book.unlink(missing_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        ran = command("import", file, "-o", book)
        ran.book = book
        if ran.status == 0:
            ran.links, ran.demands = (
                [tuple(row.values())[:width] for row in records(book, name)]
                for name, width in (("Links", 4), ("Demands", 3))
            )
        return ran

    return run


def test_sndlib_with_places_on_earth(imported, command):
    ran = imported(NATIVE.format(*ON_EARTH, ""))
    assert ran.links[0] == ("A", "B", DEGREE, None)
    assert ran.demands == [("A", "B", 6)]
    assert "3 demand rows that sum to 10.5" in ran.err
    assert "great-circle" in text_of(ran.book, "Start")
    assert command("solve", ran.book).status == 0
    assert summary(ran.book)


def test_pixels_never_become_lengths(imported):
    ran = imported(NATIVE.format("10.00 20.00", "30.00 40.00", "50.00 60.00", ""))
    assert [link[2:] for link in ran.links] == [(None, 0.099), (None, 0.198), (None, 0.198)]
    assert "pixels" in ran.err
    assert imported(SNDLIB_XML.format("pixel"), "latin-1").links == [("Århus", "B", None, None)]
    assert imported(SNDLIB_XML.format("geographical"), "latin-1").links[0][2] == DEGREE


def test_opposite_arcs_merge_but_a_lone_parallel_link_stays(imported):
    back = [f"M ( {ends} ) 0 0 0 0 ( )" for ends in ("B A", "C B", "A C")]
    assert len(imported(NATIVE.format(*ON_EARTH, "\n".join(back))).links) == 3
    for lone in (back[0], "M ( A B ) 0 0 0 0 ( )"):
        assert len(imported(NATIVE.format(*ON_EARTH, lone)).links) == 4


def test_net2plan_takes_fibres_from_below_and_traffic_from_above(imported):
    ran = imported(NET2PLAN)
    assert (ran.links, ran.demands) == ([("A", "B", 82, None)], [("B", "A", 7)])


def test_gml_invents_nothing_and_check_says_what_is_missing(imported, command):
    ran = imported(GML)
    assert [link[1:3] for link in ran.links] == [("Zürich (2)", DEGREE)] * 2 + [("=1+1", None)]
    assert ran.demands == []
    missing = command("check", ran.book).err
    assert "Links!D4: The link has neither a Cost nor a Length" in missing
    assert "There are no demands yet" in missing


def test_graphml(imported):
    assert imported(GRAPHML).links == [("A", "1", 12, None)]


def test_a_bare_matrix(imported):
    assert imported("0;2;0\n3;0;1\n0;1;0\n").demands == [("N1", "N2", 3), ("N2", "N3", 1)]


def gnpy(tmp_path, *more_links):
    sheets = {
        "Nodes": [["A title"], ["City", "Type"], ["A", "ROADM"], ["B", "ILA"]],
        "Links": [
            [None, None, "east", "west"],
            ["Node A", "Node Z", "Distance (km)", "Distance (km)"],
            ["A", "B", 70, 75],
            *more_links,
        ],
        "Service": [["route id", "Source", "Destination", "path bandwidth"], [0, "A", "B", 100]],
    }
    return save(tmp_path / "gnpy.xlsx", sheets).read_bytes()


def test_gnpy(imported, tmp_path):
    ran = imported(gnpy(tmp_path, ["B", "A"]))
    assert ran.links == [("A", "B", 75, None), ("B", "A", None, None)]
    assert ran.demands == [("A", "B", 668)]
    assert "get equipment: B." in ran.err
    assert "Links!A4: A link names the node 'c'" in imported(gnpy(tmp_path, ["A", "C"])).err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY b "bb">]><graphml>&b;</graphml>', "not safe"),
        (GRAPHML[:-20], "damaged or cut short"),
        (GML[:-30], "damaged or cut short"),
        (NATIVE.format(*ON_EARTH, "")[:200], "line 9"),
        (NATIVE.format(*ON_EARTH, "").partition(")\nDEMANDS")[0], "ends in the middle"),
        (NATIVE.format(*ON_EARTH, "L ( A X ) 0 0 0 0 ( )"), "line 11: A link names the node 'X'"),
        (NET2PLAN.replace('offeredTraffic="1"', 'offeredTraffic="lots"'), "malformed"),
        ("Dear planner", "none of the formats"),
    ],
)
def test_a_bad_file_is_explained_and_nothing_is_written(imported, content, words):
    ran = imported(content)
    assert (ran.status, ran.book.exists()) == (2, False)
    assert words in ran.err


@pytest.mark.parametrize("edges", ["links", "edges"])
def test_node_link_json(imported, edges):
    document = {
        "graph": {"demands": {1: {2: 5, 3: 2}, 2: {1: 7}}},
        "nodes": [
            {"id": n, "name": name, "pos": [10.5, 50 + n]} for n, name in enumerate("ABC", 1)
        ],
        edges: [{"source": 1, "target": 2, "dist": 10}, {"source": 2, "target": 3}],
    }
    ran = imported(json.dumps(document))
    assert ran.links == [("A", "B", 10, None), ("B", "C", DEGREE, None)]
    assert ran.demands == [("A", "B", 7), ("A", "C", 2)]


def test_a_layout_and_a_weight_are_no_lengths(imported):
    nodes = [{"id": "A", "pos": [0.3, -1.0]}, {"id": "B", "pos": [-0.2, 0.9]}]
    ran = imported(json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1, "weight": 4}]}))
    assert ran.links == [("A", "B", None, None)]
    assert "'weight' is not read" in ran.err


def test_topohub_as_it_is_shipped(imported):
    ran = imported(json.dumps(topohub.get("sndlib/polska")))
    assert (len(ran.links), len(ran.demands)) == (18, 66)
    assert ran.links[0] == ("Gdansk", "Warsaw", 273.93, None)


def test_a_foreign_workbook_is_told_which_sheets_it_needs(imported, tmp_path):
    foreign = save(tmp_path / "other.xlsx", {"Switches": [["name"]], "Fibres": [["source"]]})
    told = imported(foreign.read_bytes()).err
    assert "'Switches', 'Fibres'" in told and "Links, with From, To; Demands" in told
    assert "solve it as it is" in imported(save(foreign, square()).read_bytes()).err
