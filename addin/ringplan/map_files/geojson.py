"""Write GeoJSON, as RFC 7946 defines it. Its colours have the names that web maps look for."""

import itertools
import json
import math
from collections.abc import Sequence
from typing import Any

from ringplan.map_files import GEOJSON_MARK
from ringplan.map_files.layers import Feature, Layer, Line


def geojson_of(layers: Sequence[Layer]) -> bytes:
    """One collection, with a feature on each line. The property ``scenario`` tells the layers."""
    features = ",\n".join(
        json.dumps(_feature(layer, feature), ensure_ascii=False, allow_nan=False)
        for layer in layers
        for feature in layer.features
    )
    text = f'{{"type": "FeatureCollection", {GEOJSON_MARK}, "features": [\n{features}\n]}}\n'
    return text.encode("utf-8", "replace")


def _feature(layer: Layer, feature: Feature) -> dict[str, Any]:
    looks: dict[str, str | float] = {"stroke": feature.colour, "stroke-width": feature.width}
    if feature.kind == "site":
        looks = {"marker-color": feature.colour}
    properties = {
        "scenario": layer.name,
        "kind": feature.kind,
        "name": feature.name,
        "description": "\n".join(feature.description),
        **feature.properties,
        **looks,
    }
    return {"type": "Feature", "properties": properties, "geometry": _geometry(feature)}


def _geometry(feature: Feature) -> dict[str, Any]:
    if feature.kind == "site":
        return {"type": "Point", "coordinates": feature.lines[0][0]}
    parts = [part for line in feature.lines for part in _cut_at_180_degrees(line)]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_180_degrees(line: Line) -> list[Line]:
    """Or a link across the Pacific would be drawn the long way round the Earth."""
    parts = [[line[0]]]
    for (x0, y0), (x1, y1) in itertools.pairwise(line):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            width = 360 - abs(x1 - x0)
            latitude = y0 + (y1 - y0) * abs(edge - x0) / width if width else y0
            parts[-1].append((edge, latitude))
            parts.append([(-edge, latitude)])
        parts[-1].append((x1, y1))
    return [tuple(part) for part in parts]
