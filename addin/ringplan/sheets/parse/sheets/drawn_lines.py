"""Read the column Drawn line. Only maps use it, so nothing in it stops a solve."""

import itertools
import re
from collections.abc import Mapping

from ringplan.model.network import Position, great_circle_km
from ringplan.sheets import schema
from ringplan.sheets.cells import Value
from ringplan.sheets.parse.table import Row
from ringplan.sheets.parse.values import Unreadable

_LINESTRING = re.compile(r"\s*LINESTRING\s*(?:ZM|Z|M)?\s*\(([^()]*)\)\s*", re.IGNORECASE)
# How far a line may end from its site. Beyond both, it is likely to be another link's.
_NEAR_KM = 1
_NEAR_SHARE = 0.25  # of the line's length


def read_drawn_line(
    row: Row, ends: tuple[str, str], positions: Mapping[str, Position]
) -> tuple[Position, ...]:
    """Return the line from the first site to the second, or nothing if it is to be straight."""
    value = row.value(schema.DRAWN_LINE)
    if value is None:
        return ()
    try:
        return _between(_points_in(value), ends, positions)
    except Unreadable as reason:
        text = f"{schema.DRAWN_LINE.name} {reason} Until then, maps show the link straight."
        row.notice(schema.DRAWN_LINE, text)
        return ()


def _points_in(value: Value) -> list[Position]:
    found = _LINESTRING.fullmatch(value) if isinstance(value, str) else None
    points = []
    try:
        for point in found[1].split(",") if found else ():
            longitude, latitude, *_ = map(float, point.split())
            points.append((longitude, latitude))
    except ValueError:
        points = []
    if len(points) < 2:
        raise Unreadable("cannot be read. Write it as LINESTRING (10.2 56.15, 10.4 55.4).")
    if not all(abs(longitude) <= 180 and abs(latitude) <= 90 for longitude, latitude in points):
        raise Unreadable("leaves the Earth. Give each point's longitude and latitude in degrees.")
    return points


def _between(
    points: list[Position], ends: tuple[str, str], positions: Mapping[str, Position]
) -> tuple[Position, ...]:
    """Turn the line to run from the first site to the second, and draw it on to both."""
    for site in ends:
        if site not in positions:
            raise Unreadable(f"needs the place of '{site}'. Enter its Longitude and Latitude.")
    start, end = (positions[site] for site in ends)

    def gaps(line: list[Position]) -> tuple[float, float]:
        return great_circle_km(start, line[0]), great_circle_km(end, line[-1])

    line = min(points, points[::-1], key=lambda each: sum(gaps(each)))
    length = sum(itertools.starmap(great_circle_km, itertools.pairwise(line)))
    gap, site = max(zip(gaps(line), ends, strict=True))
    if gap > max(_NEAR_KM, _NEAR_SHARE * length):
        raise Unreadable(
            f"ends {gap:,.0f} km from '{site}'. See that it is this link's line, and that "
            "longitudes come first."
        )
    if line[0] != start:
        line = [start, *line]
    if line[-1] != end:
        line = [*line, end]
    return tuple(line)
