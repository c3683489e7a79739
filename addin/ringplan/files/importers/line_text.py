"""A drawn line as the text of one cell."""

from collections.abc import Sequence

from ringplan.model.network import Position

DECIMALS = 5  # of a degree, which is about a metre
# These take under 4,000 characters, which is as much as the check for edited inputs compares.
_MOST_POINTS = 150
_LEAST_DETAIL = 0.0002  # degrees, or about 20 m


def line_text(line: Sequence[Position]) -> str:
    """As WKT. Its ends stay, and its smallest bends go."""
    from shapely import LineString  # only a map needs it

    full, detail = LineString(line), _LEAST_DETAIL
    while len((simple := full.simplify(detail, preserve_topology=False)).coords) > _MOST_POINTS:
        detail *= 1.5
    points = (" ".join(map(_number, point)) for point in simple.coords or (line[0], line[-1]))
    return f"LINESTRING ({', '.join(points)})"


def _number(degrees: float) -> str:
    return f"{degrees:.{DECIMALS}f}".rstrip("0").rstrip(".")
