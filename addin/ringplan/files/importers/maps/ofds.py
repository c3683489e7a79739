"""The Open Fibre Data Standard, as JSON and flattened into tables."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import shapely

from ringplan.files.formats.text import any_text
from ringplan.files.importers.maps.drawing import MAX_BYTES, Drawing, End
from ringplan.files.importers.maps.geojson import FeatureReader
from ringplan.files.importers.maps.properties import text_of
from ringplan.files.source import read_workbook
from ringplan.model.problems import InputError, Place, Problem
from ringplan.sheets.cells import Grid, address, is_blank, key

_HEADING = re.compile(r"(?:networks/0/)?(nodes|spans)/0/(.+)")
_GEOMETRY = re.compile(r"(location|route)(/coordinates)?")


def is_ofds(document: Any) -> bool:
    return isinstance(document, dict) and ("networks" in document or "spans" in document)


def read_ofds(document: dict[str, Any]) -> Drawing:
    drawing = Drawing("the Open Fibre Data Standard", lengths_in_km=True)
    networks = _objects(document, "networks") or [document]
    for number, network in enumerate(networks):
        first_point, first_line = len(drawing.points), len(drawing.lines)
        reader = FeatureReader(drawing, network.get("crs"))
        nodes = _objects(network, "nodes")
        for node in nodes:
            reader.add(node.get("location"), node)
        by_id = {text_of(node.get("id")): node.get("name") for node in nodes}
        for span in _objects(network, "spans"):
            ends = {each: _nested(span.get(each), by_id) for each in ("start", "end")}
            reader.add(span.get("route"), span | ends, is_line=True)
        _qualify_ids(drawing, f"{number}/", first_point, first_line)
    if len(networks) > 1:
        drawing.remarks.append(
            f"The file holds {len(networks)} networks. They are read as one, whoever owns them."
        )
    return drawing


def _objects(owner: dict[str, Any], name: str) -> list[dict[str, Any]]:
    found = owner.get(name) or []
    if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
        raise InputError(f"'{name}' is not a list of JSON objects. Export the file again.")
    return found


def _nested(end: Any, names: Mapping[str, Any]) -> dict[str, Any]:
    return end if isinstance(end, dict) else {"id": end, "name": names.get(text_of(end))}


def _qualify_ids(drawing: Drawing, prefix: str, first_point: int, first_line: int) -> None:
    """An id counts only within its network."""
    for at, point in enumerate(drawing.points[first_point:], first_point):
        drawing.points[at] = point._replace(id=point.id and prefix + point.id)
    for at, line in enumerate(drawing.lines[first_line:], first_line):
        if line.ends:
            start, end = (End(each.id and prefix + each.id, each.name) for each in line.ends)
            drawing.lines[at] = line._replace(ends=(start, end))


def read_ofds_workbook(data: bytes) -> Drawing:
    def choose(names: Iterable[str]) -> list[str]:
        return [name for name in names if key(name) in ("nodes", "spans")]

    return _read_tables(read_workbook(data, choose)[0].grids)


def read_ofds_csv(files: Mapping[str, bytes]) -> Drawing:
    usual_limit = csv.field_size_limit(MAX_BYTES)  # a whole line stands in one field
    try:
        tables = {
            name: list(csv.reader(io.StringIO(any_text(content), newline="")))
            for name, content in files.items()
        }
    finally:
        csv.field_size_limit(usual_limit)
    return _read_tables(tables)


def _read_tables(tables: Mapping[str, Grid]) -> Drawing:
    networks: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for sheet, grid in tables.items():
        headings = [_HEADING.fullmatch(str(cell)) for cell in grid[0]] if grid else []
        fields = {column: each[2] for column, each in enumerate(headings) if each}
        kind = next((each[1] for each in headings if each), "")
        for number, row in enumerate(grid[1:], 1):
            record: dict[str, Any] = {}
            for column, cell in enumerate(row):
                if column not in fields or is_blank(cell):
                    continue
                if geometry := _GEOMETRY.fullmatch(fields[column]):
                    place = Place(sheet, address(number, column))
                    record[geometry[1]] = _geometry(str(cell), geometry[1], place)
                else:
                    record[fields[column]] = cell
            if record and not str(row[0]).startswith("#"):  # the standard's template has such notes
                networks["" if 0 in fields else str(row[0])][kind].append(record)
    return read_ofds({"networks": list(networks.values())})


def _geometry(text: str, field: str, place: Place) -> Any:
    """Read WKT, or the older form, which has commas within a vertex and semicolons between."""
    try:
        if text.lstrip()[0].isalpha():
            return json.loads(shapely.to_geojson(shapely.from_wkt(text)))
        rows = [[float(each) for each in row.split(",")] for row in text.split(";")]
    except (shapely.errors.ShapelyError, ValueError, NotImplementedError):
        message = (
            f"The {field} cannot be read. A cell may have cut it short. "
            "Correct it, or import the JSON form of the file."
        )
        raise InputError([Problem(message, place)]) from None
    if field == "location":
        return {"type": "Point", "coordinates": [each for row in rows for each in row]}
    return {"type": "LineString", "coordinates": rows}
