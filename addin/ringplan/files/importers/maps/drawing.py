"""The points and lines of a map, as its file states them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ringplan.model.network import Position
from ringplan.model.problems import InputError

MAX_BYTES = 50_000_000
MAX_LINES = 20_000
MAX_POINTS = 20_000
MAX_COORDINATES = 500_000
MAX_TAGS = 2_000_000  # a hundred for each line; a small KMZ could hold enough to fill the memory
EXPORT_LESS = "Export only the backbone, or one region at a time."

Coordinates = NDArray[np.float64]  # a row of longitude and latitude for each vertex


class Point(NamedTuple):
    position: Position
    name: str = ""
    id: str = ""


class End(NamedTuple):
    """What a line says of one of its ends: a point's id, a name, or both."""

    id: str = ""
    name: str = ""


class Line(NamedTuple):
    """A line with named ends may have no ``parts``. ``length`` is stated, in any unit."""

    parts: list[Coordinates]
    name: str = ""
    ends: tuple[End, End] | None = None
    status: str = ""
    length: float | None = None
    layer: str = ""  # its folder, or the like


@dataclass
class Drawing:
    """``skipped`` counts what is neither a point nor a line, by its name in the plural."""

    format: str
    points: list[Point] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)
    lengths_in_km: bool = False
    _line_count: int = 0
    _coordinate_count: int = 0

    def add_point(self, point: Point) -> None:
        self.points.append(point)
        _refuse_beyond(MAX_POINTS, len(self.points), "points")

    def add_line(self, line: Line) -> None:
        self._line_count += max(1, len(line.parts))
        self._coordinate_count += sum(map(len, line.parts))
        _refuse_beyond(MAX_LINES, self._line_count, "lines")
        _refuse_beyond(
            MAX_COORDINATES, self._coordinate_count, "vertices", " Or simplify its lines."
        )
        parts = [part for part in line.parts if len(part) > 1]
        if len(parts) < len(line.parts):
            self.skipped["lines with fewer than two coordinates"] += len(line.parts) - len(parts)
        if parts or line.ends:
            self.lines.append(line._replace(parts=parts))

    def add_layer(self, layer: "Drawing") -> None:
        for point in layer.points:
            self.add_point(point)
        for line in layer.lines:
            self.add_line(line)
        self.skipped += layer.skipped
        self.remarks += layer.remarks


def refuse_many_tags(count: int) -> None:
    _refuse_beyond(MAX_TAGS, count, "XML elements")


def refuse_large(size: int) -> None:
    _refuse_beyond(MAX_BYTES // 10**6, size / 10**6, "MB of text")


def _refuse_beyond(most: int, count: float, what: str, or_else: str = "") -> None:
    if count > most:
        raise InputError(f"The map has more than {most:,} {what}. {EXPORT_LESS}{or_else}")


def as_coordinates(rows: Sequence[Sequence[Any]], owner: str) -> Coordinates:
    """Take the first two numbers of each row. ``owner`` names the feature in an error."""
    try:
        coordinates = np.array([(row[0], row[1]) for row in rows], dtype=float).reshape(-1, 2)
        if len(coordinates) == len(rows) and np.isfinite(coordinates).all():
            return coordinates
    except (ValueError, TypeError, LookupError, OverflowError):
        pass
    raise InputError(f"The coordinates of {owner} are not pairs of numbers. Draw it again.")


def on_earth(coordinates: Coordinates, owner: str) -> Coordinates:
    """Refuse what is not in degrees. Some maps of the Pacific count longitude up to 360."""
    beyond = np.abs(coordinates) > (360, 90)
    if beyond.any():
        x, y = coordinates[beyond.any(axis=1)][0]
        raise InputError(
            f"The coordinates {x:.10g}, {y:.10g} of {owner} are not a longitude and a latitude. "
            "Export the map in WGS 84 (EPSG:4326), with the longitude first."
        )
    longitudes = coordinates[:, 0]
    longitudes[longitudes > 180] -= 360
    longitudes[longitudes < -180] += 360
    return coordinates


def position_of(row: Coordinates) -> Position:
    return float(row[0]), float(row[1])
