"""Google Earth's KML, and KMZ, which is KML in a zip archive."""

import re
from xml.etree.ElementTree import Element

from ringplan.files.formats.text import any_text, unicode_text
from ringplan.files.importers.foreign import parse_xml
from ringplan.files.importers.maps.drawing import (
    Coordinates,
    Drawing,
    Point,
    as_coordinates,
    on_earth,
    position_of,
    refuse_many_tags,
)
from ringplan.files.importers.maps.properties import by_plain_key, line_of, name_of, text_of
from ringplan.model.problems import listing

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")
_ROOT = re.compile(r"<(\w+:)?(kml|Document|Folder|Placemark)\b[^<>]*")
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!#?\w{1,20};)", re.DOTALL)
_CDATA = re.compile(rb"<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_PREFIX = re.compile(r"[<\s]([A-Za-z]\w{0,15}):[A-Za-z]+[\s>=/]")
_FOLDERS = ("kml", "Document", "Folder")
_DEEPEST_FOLDERS = 20  # of those round a line, to be searched for its status


def read_kml(files: dict[str, bytes]) -> Drawing:
    """The files are given by name, since one may link to another."""
    refuse_many_tags(sum(map(_count_tags, files.values())))
    drawing = Drawing("KML")
    elsewhere = []
    for data in files.values():
        root = parse_xml(_well_formed(data))
        _read_folders(root, drawing)
        for link in root.iter("NetworkLink"):
            target = (link.findtext("*/href") or "").strip().removeprefix("./")
            if target not in files or not target:
                elsewhere.append(text_of(link.findtext("name")) or "one with no name")
    if elsewhere:
        drawing.remarks.append(
            f"Network links point to other files, which are not fetched: {listing(elsewhere)}. "
            "To include one, open it in Google Earth and save its contents with the map."
        )
    return drawing


def _count_tags(data: bytes) -> int:
    markup = _CDATA.sub(b"", data.replace(b"\0", b""))  # which makes ASCII of UTF-16
    return markup.count(b"<") - markup.count(b"</")


def _well_formed(data: bytes) -> bytes:
    """Mend what Google Earth forgives: a wrong encoding, a bare &, and undeclared prefixes."""
    text = _DECLARATION.sub("", _decoded(data))
    text = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text)
    if root := _ROOT.search(text):
        prefixes = set(_PREFIX.findall(text)) - {"xml", "xmlns"}
        declared = set(re.findall(r"xmlns:(\w+)", root[0]))
        missing = "".join(f' xmlns:{each}="{each}"' for each in sorted(prefixes - declared))
        end = root.start() + len(root[0].rstrip("/"))
        text = text[:end] + missing + text[end:]
    return text.encode(errors="replace")


def _decoded(data: bytes) -> str:
    if (text := unicode_text(data)) is not None:
        return text
    declared = _ENCODING.search(data[:200])
    try:
        return data.decode(declared[1].decode() if declared else "utf-8")
    except (LookupError, ValueError):
        return any_text(data)


def _read_folders(root: Element, drawing: Drawing) -> None:
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        if element.tag == "Placemark":
            _read_placemark(element, folders, drawing)
        elif element.tag in _FOLDERS:
            folders = (text_of(element.findtext("name")), *folders[:_DEEPEST_FOLDERS])
            waiting += [(child, folders) for child in reversed(element)]
        elif element.tag == "GroundOverlay":
            drawing.skipped["pictures"] += 1


def _read_placemark(placemark: Element, folders: tuple[str, ...], drawing: Drawing) -> None:
    fields = {each.get("name", ""): each.findtext("value") for each in placemark.iter("Data")}
    fields |= {each.get("name", ""): each.text for each in placemark.iter("SimpleData")}
    for tag in ("name", "description", "styleUrl"):
        if (text := placemark.findtext(tag, "")).strip():
            fields.pop(tag, None)  # so that it comes last, and wins over any other spelling
            fields[tag] = text
    properties = by_plain_key(fields)
    name = name_of(properties)
    owner = f"'{name}'" if name else "a placemark with no name"

    parts, points, polygons = [], [], 0
    waiting = list(reversed(placemark))
    while waiting:
        shape = waiting.pop()
        if shape.tag in ("MultiGeometry", "MultiTrack"):
            waiting += reversed(shape)
        elif shape.tag in ("LineString", "LinearRing"):
            parts.append(_coordinates(shape, owner))
        elif shape.tag == "Track":
            rows = [(each.text or "").replace(",", " ").split() for each in shape.iter("coord")]
            parts.append(on_earth(as_coordinates([row for row in rows if row], owner), owner))
        elif shape.tag == "Point":
            points += list(_coordinates(shape, owner)[:1])
        elif shape.tag == "Polygon":
            polygons += 1

    if polygons:
        drawing.skipped["polygons"] += polygons
    if parts:  # a point beside them only carries the line's label
        drawing.add_line(line_of(parts, properties, folders))
    elif points:
        for row in points:
            drawing.add_point(Point(position_of(row), name, text_of(properties.get("id"))))
    elif not polygons:
        drawing.skipped["features with no geometry"] += 1


def _coordinates(shape: Element, owner: str) -> Coordinates:
    text = " ".join((shape.findtext("coordinates") or "").split())
    words = text.replace(", ", ",").replace(" ,", ",").split()
    rows = [word.strip(",").split(",") for word in words]
    if any(len(row) > 3 for row in rows):
        # Commas stand between the vertices too. Trust the spaces, if that gives vertices.
        rows = [word.strip(",").split(",") for word in text.split()]
        rows = [row if len(row) <= 3 else [] for row in rows]
    return on_earth(as_coordinates(rows, owner), owner)
