"""Measure on the Earth. No map projection is used, so no part of it is special."""

from collections.abc import Sequence

import numpy as np
import pyproj
from numpy.typing import NDArray

from ringplan.files.importers.maps.drawing import Coordinates
from ringplan.model.network import Position

Floats = NDArray[np.float64]

SAME_PLACE_M = 1.0
_RADIUS_M = 6_371_000
_WGS_84 = pyproj.Geod(ellps="WGS84")


def metres_between(one: Position, other: Position) -> float:
    return _WGS_84.inv(*one, *other)[2]


def metres_along(line: Coordinates) -> Floats:
    """Give each vertex's distance from the start, along the line."""
    steps = _WGS_84.line_lengths(line[:, 0], line[:, 1])
    return np.concatenate(([0.0], np.cumsum(steps)))


def on_geodesics(starts: Coordinates, ends: Coordinates, shares: Floats) -> Coordinates:
    """Give the position at a share of the shortest way from each start to its end."""
    # pyproj takes an array of one number for a number, so it gets lists.
    x, y = starts.T.tolist()
    bearings, _, metres = _WGS_84.inv(x, y, *ends.T.tolist())
    return np.column_stack(_WGS_84.fwd(x, y, bearings, (metres * shares).tolist())[:2])


def on_straights(starts: Coordinates, ends: Coordinates, shares: Floats) -> Coordinates:
    """Do the same for the way that is straight on a flat map of longitude and latitude."""
    steps = ends - starts
    steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
    return starts + steps * shares[:, None]


def metres_towards(starts: Coordinates, ends: Coordinates, positions: Coordinates) -> Floats:
    """Give how far along the geodesic from each start to its end a position beside it lies."""
    x, y = starts.T.tolist()
    ahead = _WGS_84.inv(x, y, *ends.T.tolist())[0]
    bearings, _, metres = _WGS_84.inv(x, y, *positions.T.tolist())
    arc, turn = np.divide(metres, _RADIUS_M), np.radians(np.subtract(bearings, ahead))
    return _RADIUS_M * np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))


def in_space(positions: Coordinates | Sequence[Position]) -> Floats:
    """Give x, y and z in metres on a sphere, which is close enough to tell what is near."""
    longitude, latitude = np.radians(np.reshape(positions, (-1, 2))).T
    from_axis = np.cos(latitude)
    return _RADIUS_M * np.column_stack(
        (from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude))
    )
