"""Tell a map by its content, cheaply, and with no geometry library."""

import io
import re
import zipfile
from typing import Literal

MapFormat = Literal["kml", "json", "workbook", "archive"]

TABLE_ENDINGS = ("nodes.csv", "spans.csv")
ENDINGS = (".kml", ".kmz", ".geojson", ".json", *TABLE_ENDINGS)  # of a map's files

_HEAD_BYTES = 1_000_000
_FIRST_NAME_BYTES = 300  # an archive's first file is named within these
_MOST_PARTS_SEARCHED = 40
_KML_ROOT = re.compile(rb"<(\w+:)?(kml|Document|Folder|Placemark)[\s>/]")
_FIRST_TAG = re.compile(rb"<[A-Za-z]")
_XML_COMMENT = re.compile(rb"<!--.*?(-->|\Z)", re.DOTALL)
_MAP_JSON = re.compile(
    rb'"type"\s*:\s*"(FeatureCollection|Feature|GeometryCollection|(Multi)?LineString)"'
    rb'|"(networks|spans)"\s*:\s*\[\s*\{'
)
_NODE_LINK_JSON = re.compile(rb'"source"\s*:[^{}]{0,2000}"target"\s*:')
_SPANS_SHEET = re.compile(rb'name="spans"', re.IGNORECASE)
_DEMANDS_SHEET = re.compile(rb'name="Demands"')
_FLATTENED_HEADING = b"spans/0/"


def looks_like_a_map(data: bytes) -> bool:
    """Whether a file is KML, KMZ, GeoJSON, or the Open Fibre Data Standard in any form."""
    return map_format(data) is not None


def map_format(data: bytes) -> MapFormat | None:
    if data.startswith(b"PK"):
        try:
            return _zipped_format(data)
        except Exception:  # whoever opens the archive next says that it is damaged
            return "archive" if b".kml" in data[:_FIRST_NAME_BYTES] else None
    # Without its zero bytes and its byte order mark, UTF-16 reads as ASCII.
    head = data[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"<"):
        markup = _XML_COMMENT.sub(b"", head)
        root = _FIRST_TAG.search(markup)
        return "kml" if root and _KML_ROOT.match(markup, root.start()) else None
    if head.startswith((b"{", b"[")) and _MAP_JSON.search(head):
        is_graph = b'"nodes"' in head and b'"Feature' not in head and _NODE_LINK_JSON.search(head)
        return None if is_graph else "json"
    return None


def is_other_archive(data: bytes) -> bool:
    """Tell a sound zip archive that is no workbook, such as a zipped shapefile."""
    if not data.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())
    except Exception:  # it is damaged
        return False


def _zipped_format(data: bytes) -> MapFormat | None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()

        def head(name: str) -> bytes:
            with archive.open(name) as stream:
                return stream.read(_HEAD_BYTES)

        if "xl/workbook.xml" in names:
            sheets = head("xl/workbook.xml")
            if _DEMANDS_SHEET.search(sheets) or not _SPANS_SHEET.search(sheets):
                return None
            parts = [name for name in names if name.startswith(("xl/shared", "xl/worksheets/s"))]
            found = any(_FLATTENED_HEADING in head(name) for name in parts[:_MOST_PARTS_SEARCHED])
            return "workbook" if found else None
        if "content.xml" in names:
            return "workbook" if re.search(rb"(nodes|spans)/0/", head("content.xml")) else None
        parts = [name for name in names if name.lower().endswith(ENDINGS)]
        found = any(_is_map_file(name, head(name)) for name in parts[:_MOST_PARTS_SEARCHED])
        return "archive" if found else None


def _is_map_file(name: str, head: bytes) -> bool:
    if name.lower().endswith(TABLE_ENDINGS):
        return _FLATTENED_HEADING in head
    return not name.lower().endswith(".json") or bool(_MAP_JSON.search(head))
