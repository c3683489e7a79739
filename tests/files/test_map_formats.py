"""Reading KML, KMZ, GeoJSON and the Open Fibre Data Standard."""

import csv
import io
import json
import subprocess
import sys
import zipfile

import pyproj
import pytest

from ringplan.files.importers.detect import read_foreign
from ringplan.files.importers.maps import drawing
from ringplan.files.importers.maps.sniff import looks_like_a_map
from ringplan.files.source import zipped_map_files
from ringplan.map_files import KML_MARK
from ringplan.model.problems import InputError
from sketch import links, said
from support import save, square

DEGREE = 110.574  # km, along a meridian from the equator

KML = """<?xml version="1.0" encoding="{encoding}"?>
<!-- <graphml> -->
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Existing and planned</name>
<Placemark><name>Å</name><Point><coordinates>0,0,12</coordinates></Point></Placemark>
<Placemark><ExtendedData><SchemaData><SimpleData name="Site_Name">B</SimpleData></SchemaData>
  </ExtendedData><Point><coordinates> 0, 1 </coordinates></Point></Placemark>
<Placemark><name>C</name><Point><coordinates>1,1</coordinates></Point></Placemark>
<Placemark><name>Trunk</name><MultiGeometry><Point><coordinates>0,0.5</coordinates></Point>
  <LineString><coordinates>0,0,900
     0 , 0.5,0</coordinates></LineString>
  <LineString><coordinates>0,1, 0,0.5,</coordinates></LineString></MultiGeometry></Placemark>
<Folder><name>Proposed routes</name><Folder><name>North</name>
  <Placemark><gx:Track><gx:coord>0 1 5</gx:coord><gx:coord>1 1 5</gx:coord></gx:Track></Placemark>
  <Placemark><name>Old</name><ExtendedData><Data name="STATUS"><value>Abandoned</value></Data>
    </ExtendedData><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark>
</Folder></Folder>
<Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 0,1 1,0 0,0</coordinates>
  </LinearRing></outerBoundaryIs></Polygon></Placemark>
<NetworkLink><name>More & more</name><Link><href>more.kml</href></Link></NetworkLink>
</Document></kml>"""


def placemark(coordinates):
    line = f"<LineString><coordinates>{coordinates}</coordinates></LineString>"
    return f"<kml><Placemark><name>Trunk</name>{line}</Placemark></kml>".encode()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features, **named}).encode()


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("ISO-8859-1", "latin-1"), ("UTF-16", "utf-8")],
)
def test_kml(declared, actual):
    network = read_foreign(KML.format(encoding=declared).encode(actual))
    assert {arc.name: arc.group for arc in network.arcs} == {"B–Å": "existing", "B–C": "planned"}
    assert network.arcs[1].length == DEGREE
    assert "Old" in said(network, "decommissioned lines")
    assert "polygons (1)" in said(network, "Not read")
    assert "More & more" in said(network, "not fetched")


def test_a_kmz_is_read_with_all_its_kml_files():
    files = {"doc.kml": KML.format(encoding="UTF-8"), "more.kml": placemark("1,1 2,1")}
    network = read_foreign(zipped(files | {"__MACOSX/._doc.kml": b"\0\5"}))
    assert links(network) == ["BC", "BÅ", "CJ"]
    assert not any("not fetched" in each for each in network.assumptions)


def test_geojson_with_every_kind_of_geometry():
    parts = [[[0, 0], [0, 0.4]], [[0, 1, 30], [0, 0.41, 30]]]
    shapes = [{"type": "LineString", "coordinates": [[0, 1], [1, 1]]}]
    network = read_foreign(
        collection(
            feature("MultiLineString", parts, From_Site="A", To_Site="B"),
            feature("MultiPoint", [[1, 1]], Name="C"),
            {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": shapes}},
            {"type": "Feature", "geometry": None, "properties": None},
        )
    )
    assert links(network) == ["AB", "BC"]
    assert network.arcs[0].length == DEGREE
    assert "plus 1.11 km" in said(network, "The map draws")
    assert "no geometry (1)" in said(network, "Not read")


def test_projected_coordinates_are_converted():
    project = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform
    line = feature("LineString", [project(3, 0), project(3, 1)])
    (arc,) = read_foreign(collection(line, crs="urn:ogc:def:crs:EPSG::32631")).arcs
    assert arc.length == DEGREE
    assert arc.drawn[0] == pytest.approx((3, 0))


def test_a_line_that_is_cut_at_180_degrees_is_one_link():
    parts = [[[179.5, 0], [180, 0]], [[-180, 0], [-179.5, 0]]]
    (arc,) = read_foreign(collection(feature("MultiLineString", parts))).arcs
    assert arc.length == pytest.approx(111.319)


def node(id, name, *position):
    return {"id": id, "name": name, "location": {"type": "Point", "coordinates": position}}


def span(start, end, *line, **more):
    route = {"route": {"type": "LineString", "coordinates": line}} if line else {}
    return {"start": start, "end": end, **route, **more}


def test_ofds_ids_count_within_their_network():
    one = {
        "nodes": [node("1", "A", 0, 0), node("2", "B", 0, 1), node("3", "C", 1, 0)],
        "spans": [
            span("1", "2", (0, 1), (0, 0)),
            span("2", "2", (0, 1), (0, 1)),
            span("1", "3", fibreLength=140),
            span("1", "9", name="Lost"),
        ],
    }
    other = {
        "nodes": [node("1", "B", 0, 1), node("2", "D", 0, 2)],
        "spans": [span("1", "2", (0, 1), (0, 2), status="proposed")],
    }
    network = read_foreign(json.dumps({"networks": [one, other]}).encode())
    assert [(arc.name, round(arc.length), arc.group) for arc in network.arcs] == [
        ("A–B", 111, "existing"),
        ("A–C", 140, "existing"),
        ("B–D", 111, "planned"),
    ]
    assert "plus 140.00 km" in said(network, "The map draws")
    assert "Lost" in said(network, "an end with no position")


def test_ofds_geojson_has_its_ends_nested():
    ends = {"start": node("1", "A", 0, 0), "end": node("2", "B", 0, 1)}
    (arc,) = read_foreign(collection(feature("LineString", [[0, 0], [0, 0.9]], **ends))).arcs
    assert (arc.name, arc.length) == ("A–B", DEGREE)


def flattened(route):
    return {
        "links": [["id", "links/0/href"], ["n", "schema"]],
        "nodes": [
            ["id", "nodes/0/id", "nodes/0/name", "nodes/0/location"],
            ["n", 1, "A", "POINT (0 0)"],
            ["n", 2, "B", "POINT (0 1)"],
        ],
        "spans": [["id", "spans/0/start", "spans/0/end", "spans/0/route"], ["n", 1, 2, route]],
    }


@pytest.mark.parametrize("route", ["LINESTRING (0 0, 0 1)", "0,0;0,1"])
def test_flattened_ofds_as_a_workbook_and_as_csv_files(tmp_path, route):
    save(tmp_path / "ofds.xlsx", flattened(route))
    texts = {f"{name}.csv": io.StringIO() for name in flattened(route)}
    for text, rows in zip(texts.values(), flattened(route).values(), strict=True):
        csv.writer(text).writerows(rows)
    archive = zipped({name: text.getvalue() for name, text in texts.items()})
    for data in ((tmp_path / "ofds.xlsx").read_bytes(), archive):
        assert [(arc.name, arc.length) for arc in read_foreign(data).arcs] == [("A–B", DEGREE)]


def test_a_folder_of_flattened_csv_files_is_a_map(tmp_path, command):
    for name, rows in flattened("LINESTRING (0 0, 0 1)").items():
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    assert "Import it first" in command("check", tmp_path).err
    assert "2 sites" in command("import", tmp_path, "-o", tmp_path / "plan.xlsx").err


def test_the_layers_in_a_folder_are_one_map(tmp_path):
    files = {
        "sites.GeoJSON": collection(*(feature("Point", [0, y], name="AB"[y]) for y in (0, 1))),
        "trunk.json": collection(feature("LineString", [[0, 0], [0, 1]])),
        "spur.kmz": zipped({"doc.kml": placemark("0,1 1,1")}),
        "results.json": b'{"format": 1}',
        "designs.kml": KML_MARK.encode() + placemark("0,0 1,1"),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    network = read_foreign(zipped_map_files(tmp_path))
    assert links(network) == ["AB", "BJ"]
    assert said(network, "as one map").endswith(": sites.GeoJSON, spur.kmz/doc.kml, trunk.json.")


def test_a_route_that_is_cut_short_is_named_by_its_cell(tmp_path):
    save(tmp_path / "ofds.xlsx", flattened("LINESTRING (0 0, 0"))
    with pytest.raises(InputError, match="spans!D2: The route cannot be read"):
        read_foreign((tmp_path / "ofds.xlsx").read_bytes())


METRES = feature("LineString", [[500_000, 0], [500_000, 9000]])
DEGREES = feature("LineString", [[3, 0], [3, 1]])
BAD = {
    "not a longitude and a latitude": collection(METRES),
    "do not fit the file's coordinate system": collection(DEGREES, crs="EPSG:32631"),
    "is not known": collection(METRES, crs="Local grid"),
    "JSON is damaged": collection(DEGREES)[:-9],
    "not a JSON object": collection(DEGREES, 7),
    "feature 1 are not pairs": collection(feature("LineString", [[0, 0], [None, 1]])),
    "no point, line or polygon": collection(feature("Arc", [[0, 0]])),
    "has no lines": collection(feature("Point", [0, 0])),
    "No line joins two places": placemark("0,0 0,0"),
    "'Trunk' are not pairs": placemark("0,0,1,1,2,2"),
    "XML is damaged": placemark("0,0 1,1")[:-9],
    "archive is damaged": zipped({"doc.kml": placemark("0,0 1,1")})[:-30],
    "From a GIS, export GeoJSON": zipped({"fibre.shp": b"", "fibre.dbf": b""}),
    "In 'b.geojson': The JSON": zipped({"a.geojson": collection(DEGREES), "b.geojson": b"{"}),
    "nested too deeply": collection()[:-2] + b"[" * 200_000,
    "declares entities": b'<!DOCTYPE kml [<!ENTITY a "b">]>' + placemark("0,0 1,1"),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_maps_are_explained(message):
    with pytest.raises(InputError, match=message):
        read_foreign(BAD[message])


@pytest.mark.parametrize(
    "limit", ["MAX_LINES", "MAX_POINTS", "MAX_COORDINATES", "MAX_BYTES", "MAX_TAGS"]
)
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(drawing, limit, 2)
    with pytest.raises(InputError, match=r"The map has more than .* Export only"):
        read_foreign(zipped({"doc.kml": KML.format(encoding="UTF-8")}))


def test_other_files_are_no_maps(tmp_path):
    save(tmp_path / "plan.xlsx", square() | {"spans": flattened("")["spans"]})
    graph = {"nodes": [{"id": 1, "shape": {"type": "LineString"}}]}
    graph["links"] = [{"source": 1, "target": 1}]
    others = (tmp_path / "plan.xlsx").read_bytes(), json.dumps(graph).encode(), b"<network/>", b"PK"
    assert not any(map(looks_like_a_map, others))


def test_only_a_map_loads_the_geometry_libraries():
    code = "import sys, ringplan.files.import_file; print({'shapely', 'pyproj'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


DESCRIPTIONS = [
    "<table><tr><td>{value}</td></tr><tr><td><table><tr bgcolor='#ddd'>\n<td>FID</td>\n<td>0</td>"
    "</tr>\n<tr>\n<td>{key}</td>\n<td>{value}</td>\n</tr></table></td></tr></table>",
    "<ul><li><strong><span>{key}</span>:</strong> <span>{value}</span></li></ul>",
    "Owner: we<br>{key}: {value}",
    "Owner: we\n{key}: {value}",
]


@pytest.mark.parametrize("form", DESCRIPTIONS)
def test_fields_may_stand_in_a_description(form):
    def described(title, key, value, kind, coordinates):
        text = f"<description><![CDATA[{form.format(key=key, value=value)}]]></description>"
        shape = f"<{kind}><coordinates>{coordinates}</coordinates></{kind}>"
        return f"<Placemark><name>{title}</name>{text}{shape}</Placemark>"

    placemarks = [
        described("kml_1", "NAME", "R&amp;D", "Point", "0,0"),
        described("2", "Site_Name", "B", "Point", "0,1"),
        described("C", "Name", "Its caretaker", "Point", "1,1"),
        described("", "Status", "Proposed", "LineString", "0,0 0,1"),
        described("", "Status", "Live", "LineString", "0,1 1,1"),
    ]
    network = read_foreign(f"<kml>{''.join(placemarks)}</kml>".encode())
    assert {arc.name: arc.group for arc in network.arcs} == {"B–R&D": "planned", "B–C": "existing"}


@pytest.mark.parametrize(
    "keys",
    [("Site 1", "Site 2"), ("FromPOP", "ToPOP"), ("A_Site_Name", "Z_Site_Name"), ("src", "dst")],
)
def test_ends_under_other_headings(keys):
    line = feature("LineString", [[0, 0], [0, 1]], **dict(zip(keys, "AB", strict=True)), a=1, b=2)
    assert links(read_foreign(collection(line))) == ["AB"]


@pytest.mark.parametrize(
    ("properties", "group"),
    [
        ({"planned": True}, "planned"),
        ({"planned": "no"}, ""),
        ({"future_fibres": 1}, ""),
        ({"description": "Planned: no<br>Cores: 24"}, ""),
        ({"layer": "Proposed fibre"}, "planned"),
        ({"description": "Planned for next year"}, "planned"),
        ({"description": "The old poles were removed"}, ""),
        ({"name": "Planner's Hill to Abandon Road"}, ""),
    ],
)
def test_other_ways_to_say_that_a_line_is_planned(properties, group):
    (arc,) = read_foreign(collection(feature("LineString", [[0, 0], [0, 1]], **properties))).arcs
    assert arc.group == group
