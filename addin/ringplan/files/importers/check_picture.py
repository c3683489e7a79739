"""A picture of an imported map, for the planner to check what was made of it."""

import io
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ringplan.files.importers.advice import MOST_PARTS_LISTED
from ringplan.files.importers.foreign import Mark
from ringplan.files.importers.imported import Imported
from ringplan.model.network import Link, Position
from ringplan.sheets.maps.colours import SPUR, USED
from ringplan.sheets.maps.labels import FONT, node_labels, text_size
from ringplan.sheets.maps.layout import Point, place_labels
from ringplan.sheets.maps.lines import line_on_earth
from ringplan.sheets.page import INK, Picture, Placed

# In points, which the sheet shows as pixels. The picture has twice as many, for zooming in.
_SIDE = 760
_MARGIN = np.array([60, 30])
_LEGEND = np.array([215, 330])
_DPI = 144
_MOST_NAMES = 150
_MOST_AVOIDED = 800  # sites and links that the names keep clear of
_NAME_SIZE = 10

_LINE_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "duct": ("shared duct", {"colors": "#FFD92F", "linewidths": 9, "zorder": 1}),
    "dropped": ("dropped line", {"colors": "#9E9E9E", "linewidths": 1.2, "zorder": 1.5}),
    "snapped": ("", {"colors": "#E6550D", "linewidths": 1.5, "zorder": 3}),
}
_POINT_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "duct": ("", {"s": 200, "c": "#FFD92F", "zorder": 1}),  # a short one would hide under a site
    "dropped": ("dropped point", {"marker": "x", "s": 14, "c": "#9E9E9E", "zorder": 1.5}),
    "joined": ("joined or split", {"marker": "+", "s": 30, "c": "#2CA02C", "zorder": 3}),
    "snapped": ("gap closed", {"s": 110, "facecolors": "none", "edgecolors": "#E6550D"}),
    "crossing": ("crossing, not joined", {"marker": "x", "s": 60, "c": "#C51B7D", "zorder": 3}),
    "missed": ("gap left open", {"marker": "s", "s": 200, "c": "none", "edgecolors": "#C51B7D"}),
}


def check_picture(network: Imported, marks: Sequence[Mark]) -> Placed:
    picture = _Picture(network, marks)
    picture.draw_links()
    picture.draw_marks(marks)
    picture.draw_sites()
    picture.write_names()
    return picture.finish()


class _Picture:
    def __init__(self, network: Imported, marks: Sequence[Mark]) -> None:
        self._network = network
        every = [*network.positions.values()]
        every += [point for link in network.links for point in link.drawn]
        every += [point for mark in marks for point in mark.positions]
        table = np.array(every)
        squeeze = np.array([max(0.2, math.cos(math.radians(table[:, 1].mean()))), 1])
        extent = np.ptp(table, axis=0) * squeeze
        self._origin = table.min(axis=0)
        self._scale = squeeze * _SIDE / (extent.max() or 1)
        width, height = np.ptp(table, axis=0) * self._scale + 2 * _MARGIN
        self._frame = width, max(height, _LEGEND[1])
        self._size = round(width + _LEGEND[0]), round(self._frame[1])
        self._figure = Figure(figsize=(self._size[0] / 72, self._size[1] / 72))
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set(xlim=(0, self._size[0]), ylim=(0, self._size[1]))
        self._axes.set_axis_off()

    def _placed(self, positions: Sequence[Position]) -> Point:
        return _MARGIN + (np.array(positions) - self._origin) * self._scale

    def _lines_of(self, links: Sequence[Link]) -> list[Point]:
        lines = (line_on_earth(link, self._network.positions) for link in links)
        return [self._placed(line) for line in lines if line]

    def _add_lines(self, lines: Sequence[Point], label: str, **looks: Any) -> None:
        if lines:
            self._axes.add_collection(LineCollection(lines, label=label, **looks))

    def _add_points(self, points: Sequence[Position], label: str, **looks: Any) -> None:
        if points:
            x, y = self._placed(points).T
            self._axes.scatter(x, y, label=label, linewidths=1, **looks)

    def draw_links(self) -> None:
        network = self._network
        bridges = network.built.bridges
        planned = network.planned if network.compares_fibres else []
        others = set(network.links) - {*bridges, *planned}
        protectable = [link for link in network.links if link in others]
        self._add_lines(self._lines_of(protectable), "link with a way round", colors=USED, lw=2)
        self._add_lines(self._lines_of(bridges), "bridge", colors=SPUR, lw=1.5)
        self._add_lines(self._lines_of(planned), "planned link", colors="#6A3D9A", lw=1.5, ls="--")

    def draw_marks(self, marks: Sequence[Mark]) -> None:
        for kind, (label, looks) in _LINE_MARKS.items():
            lines = [m.positions for m in marks if m.kind == kind and len(m.positions) > 1]
            self._add_lines([self._placed(line) for line in lines], label, **looks)
        for kind, (label, looks) in _POINT_MARKS.items():
            own = [mark.positions for mark in marks if mark.kind == kind]
            if kind == "dropped":
                own = [each for each in own if len(each) == 1]
            points = [each[len(each) // 2] for each in own]
            self._add_points(points, label, **looks)

    def draw_sites(self) -> None:
        network = self._network
        main, *others = network.built.parts
        links_at = Counter(site for link in network.links for site in link.ends)
        unnamed = [site for site in main if site in network.junctions]
        named = [site for site in main if site not in network.junctions]
        self._add_sites(named, "site", s=36, c="white")
        self._add_sites([site for site in unnamed if links_at[site] > 1], "junction", s=10, c=INK)
        loose_ends = [site for site in unnamed if links_at[site] == 1]
        self._add_sites(loose_ends, "end at no site", s=60, marker="v", c="#F781BF")
        apart = [site for part in others for site in part]
        self._add_sites(apart, "site of another part", s=36, marker="s", c="#17BECF")
        self._add_sites(network.hubs, "hub", s=220, marker="*", c="#FFD92F")

    def _add_sites(self, sites: Sequence[str], label: str, **looks: Any) -> None:
        positions = self._network.positions
        points = [positions[site] for site in sites if site in positions]
        self._add_points(points, label, edgecolors=INK, zorder=4, **looks)

    def write_names(self) -> None:
        """Of as many sites as there is room for. A name that the font lacks is left out."""
        network = self._network
        sites = network.built.best_joined(network.named_sites, _MOST_NAMES)
        labels = {
            site: label
            for site, label in node_labels([*dict.fromkeys([*network.hubs, *sites])]).items()
            if label.split() == site.split()
        }
        parts = [part for part in network.built.parts[1:MOST_PARTS_LISTED] if len(part) > 1]
        numbered = {part[0]: f"Part {number}" for number, part in enumerate(parts, 2)}
        labels |= numbered
        shown = [site for site in labels if site in network.positions]
        if not shown:
            return
        avoided = {*shown, *list(network.positions)[:_MOST_AVOIDED]}
        points = {site: self._placed([network.positions[site]])[0] for site in sorted(avoided)}
        centres = place_labels(
            points,
            dict.fromkeys(points, 4),
            {site: text_size(labels[site], _NAME_SIZE) for site in shown},
            self._lines_of(network.links[:_MOST_AVOIDED]),
            self._frame,
            most_overlap=0,
            first={*network.hubs, *numbered},
        )
        for site, (x, y) in centres.items():
            looks: dict[str, Any] = {"size": _NAME_SIZE, "ha": "center", "va": "center"}
            looks["weight"] = "bold" if site in numbered else "normal"
            self._axes.text(x, y, labels[site], family=FONT, parse_math=False, zorder=5, **looks)

    def finish(self) -> Placed:
        self._axes.legend(loc="upper right", prop={"family": FONT, "size": 13}, frameon=False)
        file = io.BytesIO()
        self._figure.savefig(file, format="png", dpi=_DPI)
        description = "The imported map, with its sites, links and bridges, and what was changed"
        return Placed(Picture(file.getvalue(), description), 0, *self._size)
