"""GeoJSON, also with the properties of the Open Fibre Data Standard."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyproj

from ringplan.files.importers.maps.drawing import (
    Coordinates,
    Drawing,
    Point,
    as_coordinates,
    on_earth,
    position_of,
)
from ringplan.files.importers.maps.properties import by_plain_key, line_of, name_of, text_of
from ringplan.model.problems import InputError

_USE_WGS_84 = "Export the map in WGS 84 (EPSG:4326)."


class FeatureReader:
    """Adds features to a drawing, in longitude and latitude whatever their ``crs`` is."""

    def __init__(self, drawing: Drawing, crs: Any = None) -> None:
        self._drawing = drawing
        self._count = 0
        self._nested: set[Point] = set()
        self._system = _system(crs)
        if self._system:
            self._to_degrees = pyproj.Transformer.from_crs(self._system, 4326, always_xy=True)
            drawing.remarks.append(f"Coordinates are converted from {self._system.name}.")

    def add(self, geometry: Any, given: dict[str, Any], *, is_line: bool = False) -> None:
        """``is_line`` says so of a feature that may have no geometry."""
        self._count += 1
        properties = by_plain_key(given)
        name = name_of(properties)
        owner = f"'{name}'" if name else f"feature {self._count}"
        shapes = list(_simple_shapes(geometry, owner))
        parts = [self._degrees(rows, owner) for kind, rows in shapes if kind == "LineString"]
        line = line_of(parts, properties)
        if parts or (line.ends and not shapes):
            self._drawing.add_line(line)
            self._add_nested_ends(properties, owner)
        elif is_line or not shapes:
            self._drawing.skipped["features with no geometry"] += 1
        for kind, row in shapes:
            if kind == "Polygon":
                self._drawing.skipped["polygons"] += 1
            elif kind == "Point" and not parts and not is_line:
                position = position_of(self._degrees([row], owner)[0])
                self._drawing.add_point(Point(position, name, text_of(properties.get("id"))))

    def _add_nested_ends(self, properties: dict[str, Any], owner: str) -> None:
        for node in (properties.get("start"), properties.get("end")):
            location = node.get("location") if isinstance(node, dict) else None
            for kind, row in _simple_shapes(location, owner):
                if node and kind == "Point":
                    position = position_of(self._degrees([row], owner)[0])
                    point = Point(position, text_of(node.get("name")), text_of(node.get("id")))
                    if point not in self._nested:
                        self._nested.add(point)
                        self._drawing.add_point(point)

    def _degrees(self, rows: Any, owner: str) -> Coordinates:
        coordinates = as_coordinates(rows, owner)
        if self._system and len(coordinates):
            is_small = (np.abs(coordinates) <= (180, 90)).all()
            coordinates = np.column_stack(self._to_degrees.transform(*coordinates.T.tolist()))
            if (self._system.is_projected and is_small) or not np.isfinite(coordinates).all():
                raise InputError(
                    f"The coordinates of {owner} do not fit the file's coordinate system, "
                    f"{self._system.name}. {_USE_WGS_84}"
                )
        return on_earth(coordinates, owner)


def read_geojson(document: Any) -> Drawing:
    drawing = Drawing("GeoJSON")
    for collection in document if isinstance(document, list) else [document]:
        reader = FeatureReader(drawing, _as_object(collection).get("crs"))
        for feature in map(_as_object, collection.get("features", [collection]) or []):
            if feature is not collection and feature.get("crs") not in (
                None,
                collection.get("crs"),
            ):
                raise InputError(f"A feature has a coordinate system of its own. {_USE_WGS_84}")
            if "coordinates" in feature or "geometries" in feature:
                reader.add(feature, {})
            else:
                properties = _as_object(feature.get("properties") or {})
                reader.add(feature.get("geometry"), {"id": feature.get("id"), **properties})
    return drawing


def _as_object(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError("A feature, or its properties, is not a JSON object. Export it again.")
    return value


def _simple_shapes(geometry: Any, owner: str) -> Iterator[tuple[str, Any]]:
    """Give the kind and the coordinates of each point, line and polygon."""
    if not geometry:
        return
    kind = str(geometry.get("type")) if isinstance(geometry, dict) else ""
    if kind == "GeometryCollection":
        for each in geometry.get("geometries") or []:
            yield from _simple_shapes(each, owner)
    elif kind.removeprefix("Multi") not in ("Point", "LineString", "Polygon"):
        raise InputError(f"The geometry of {owner} is no point, line or polygon. Draw it again.")
    elif coordinates := geometry.get("coordinates"):
        for each in coordinates if kind.startswith("Multi") else [coordinates]:
            yield kind.removeprefix("Multi"), each


def _system(crs: Any) -> pyproj.CRS | None:
    """Give None for WGS 84. Only an EPSG code is taken, as other forms can name files."""
    if not crs or re.search(r"CRS:?84|WGS ?84'|\b4326\b|\b4979\b", repr(crs), re.IGNORECASE):
        return None
    code = re.search(r"EPSG.*?\b(\d{4,6})\b", repr(crs)[:500], re.IGNORECASE)
    try:
        system = pyproj.CRS.from_epsg(code[1]) if code else None
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or not (system.is_projected or system.is_geographic):
        raise InputError(f"The file's coordinate system (its 'crs') is not known. {_USE_WGS_84}")
    return system
