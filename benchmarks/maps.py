"""Time the import of invented maps of 10,000 lines: python -m benchmarks.maps [NAME ...]"""

import argparse
import itertools
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ringplan.files.import_file import import_file
from ringplan.files.importers.choices import Choices
from ringplan.files.template import make_workbook
from ringplan.model.problems import InputError

LINES = 10_000
Lines = Iterator[np.ndarray]


def wiggly(start, end, vertices: int, rng: np.random.Generator, noise: float) -> np.ndarray:
    line = np.linspace(start, end, vertices)
    line[1:-1] += rng.normal(0, noise, (vertices - 2, 2))
    return line


def grid(size: int, spacing: float) -> list[tuple[np.ndarray, np.ndarray]]:
    corners = np.array(list(itertools.product(range(size), repeat=2)))
    steps = [(corner, corner + step) for corner in corners for step in ((0, 1), (1, 0))]
    return [(start * spacing, end * spacing) for start, end in steps if end.max() < size]


def backbone(rng: np.random.Generator, spacing: float, vertices: int) -> Lines:
    """A grid of 100 sites, with each link drawn in many pieces."""
    links = grid(10, spacing)
    for number, (start, end) in enumerate(links):
        stops = np.linspace(start, end, len(range(number, LINES, len(links))) + 1)
        for one, other in itertools.pairwise(stops):
            yield wiggly(one, other, vertices, rng, spacing / 20_000)


def streets(rng: np.random.Generator) -> Lines:
    for start, end in grid(72, 0.01)[:LINES]:
        yield wiggly(start, end, 10, rng, 1e-5)


def tree(rng: np.random.Generator) -> Lines:
    """A long trunk, with thousands of short branches that end on it."""
    yield np.array([(0.0, 0), (0, 40), (40, 40), (40, -40), (-40, -40), (-40, 40)]) * 1.5
    for number in range(1, LINES):
        yield np.array([(0, number * 0.005), (0.003 * (-1) ** number, number * 0.005)])


def criss_cross(rng: np.random.Generator, width: float) -> Lines:
    for _ in range(LINES):
        yield rng.uniform(0, width, (2, 2))


def overlapping(rng: np.random.Generator, vertices: int, noise: float) -> Lines:
    for _ in range(LINES):
        yield wiggly((0, 0), (1, 0), vertices, rng, noise)


def trunk(rng: np.random.Generator, cables: int) -> Lines:
    """Cables leave a hub in one duct. Each turns off it in its turn, and joins a second route."""
    for number in range(1, cables + 1):
        side, turn = number * 2e-5, number * 0.02
        stops = np.linspace((0, side), (turn, side), LINES // cables)
        stops = np.vstack(((0, 0), stops[1:-1], (turn, side), (turn, 0.05)))
        yield from map(np.array, itertools.pairwise(stops))
    yield np.array([(0, 0.05), (cables * 0.02 + 0.02, 0.05)])


def fan(rng: np.random.Generator) -> Lines:
    for angle in np.linspace(0, 2 * np.pi, LINES, endpoint=False):
        yield np.array([(0, 0), (np.cos(angle), np.sin(angle))])


MAPS: dict[str, Callable[[np.random.Generator], Lines]] = {
    "short": lambda rng: backbone(rng, 0.02, 2),
    "long": lambda rng: backbone(rng, 6, 2),
    "dense": lambda rng: backbone(rng, 0.5, 50),
    "too dense": lambda rng: backbone(rng, 0.5, 100),
    "streets": streets,
    "tree": tree,
    "criss-cross": lambda rng: criss_cross(rng, 1),
    "continental criss-cross": lambda rng: criss_cross(rng, 40),
    "copies": lambda rng: overlapping(rng, 50, 0),
    "overlapping": lambda rng: overlapping(rng, 3, 1e-4),
    "dense overlapping": lambda rng: overlapping(rng, 50, 1e-4),
    "20 in a duct": lambda rng: trunk(rng, 20),
    "40 in a duct": lambda rng: trunk(rng, 40),
    "100 in a duct": lambda rng: trunk(rng, 100),
    "fan": fan,
}


def as_geojson(lines: Lines) -> str:
    shapes = ({"type": "LineString", "coordinates": each.round(7).tolist()} for each in lines)
    features = [{"type": "Feature", "properties": {}, "geometry": each} for each in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(MAPS))
    print("| Map | MB | Seconds | CPU seconds | Outcome |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "map.geojson")
        for name in parser.parse_args().names or MAPS:
            size = file.write_text(as_geojson(MAPS[name](np.random.default_rng(0))))
            started, cpu = time.perf_counter(), time.process_time()
            try:
                outcome = import_file(file, make_workbook, Choices()).notes[0]
            except InputError as error:
                outcome = f"Refused: {error}"
            seconds = f"{time.perf_counter() - started:.1f} | {time.process_time() - cpu:.1f}"
            print(
                f"| {name} | {size / 1e6:.1f} | {seconds} | {outcome.split('. ')[0]} |", flush=True
            )


if __name__ == "__main__":
    main()
