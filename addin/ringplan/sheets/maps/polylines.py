"""Lines of several points, with a row for each point."""

import numpy as np
from numpy.typing import NDArray

Point = NDArray[np.float64]


def length(line: Point) -> float:
    return float(_distances(line)[-1])


def along(line: Point, distance: float | Point) -> Point:
    """The point at this distance from the start, or a row for each of several distances."""
    distances = _distances(line)
    return np.stack([np.interp(distance, distances, axis) for axis in line.T], axis=-1)


def thinned(line: Point, spacing: float) -> Point:
    """Without the points that lie within ``spacing`` of the one before, or of the end."""
    kept = [line[0]]
    for point in line[1:-1]:
        if min(np.hypot(*(point - kept[-1])), np.hypot(*(point - line[-1]))) > spacing:
            kept.append(point)
    return np.array([*kept, line[-1]])


def beside(line: Point, offset: float) -> Point:
    """The line that runs ``offset`` to the left of this one."""
    steps = _of_length_one(np.diff(line, axis=0))
    ahead = _of_length_one(np.vstack([steps[:1], steps]) + np.vstack([steps, steps[-1:]]))
    return line + offset * np.column_stack([-ahead[:, 1], ahead[:, 0]])


def _distances(line: Point) -> Point:
    return np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])


def _of_length_one(vectors: Point) -> Point:
    lengths = np.hypot(*vectors.T)
    return vectors / np.where(lengths, lengths, 1)[:, None]
