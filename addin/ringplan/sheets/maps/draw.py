"""Draw a design: rings side by side in their own colours, or links as thick as their capacity."""

import io
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.outcome import Priced
from ringplan.sheets.maps.colours import IDLE, NEW, SPUR, USED, colour
from ringplan.sheets.maps.labels import FONT, can_show, node_labels, text_size
from ringplan.sheets.maps.layout import Drawing, Point, place_labels
from ringplan.sheets.maps.lines import line_on_map
from ringplan.sheets.maps.polylines import along, beside, length, thinned
from ringplan.sheets.maps.shapes import RINGS_TOLD_APART, Shape, shapes_of
from ringplan.sheets.page import INK, PICTURE_NOTE
from ringplan.sheets.report.wording import capacity_unit, counted

_SMALL_MAP = 150
_MOST_SMALL_MAPS = 100
_DPI = 72  # so that a point is a pixel
_MARGIN = np.array([130, 55])
_WIDEST_BUNDLE = 32
_SITE_RADIUS, _LEAST_RADIUS = 6.0, 3.0
_ROOM_FOR_DOTS = 60  # on a shorter link they are smaller
_MOST_OVERLAP = 0.3  # of a name, which then can hardly be read
_LEGEND_ROW = 24
_OLD = "#A6A6A6"
_GATE = "#FFD92F"


class Stroke(NamedTuple):
    colour: str
    width: float
    dotted_at: Collection[str] = ()  # a system's add/drop nodes
    new_at: Collection[str] = ()  # those of them that an old ring gets


class Way(NamedTuple):
    """Straight links between the same sites share one. A link with a drawn line has its own."""

    start: str
    end: str
    drawn_link: str = ""


Bundles = dict[Way, list[Stroke]]  # what runs side by side
StrokeEnd = tuple[str, Point, int, Stroke]  # its site, its points from there on, and its lane
Legend = list[tuple[str, Stroke]]


def draw_map(instance: Instance, priced: Priced, drawing: Drawing) -> tuple[bytes, int, int]:
    """A PNG file, with its width and height."""
    bundles, title, legend = (_rings if priced.design.rings else _capacities)(instance, priced)
    if any(_is_used_spur(instance, priced, link) for link in instance.links):
        legend.append(("unprotected", Stroke(SPUR, 7)))
    side = min(1500, 480 + 95 * math.sqrt(len(drawing.places)))
    points = {name: _MARGIN + point * side for name, point in drawing.places.items()}
    lines = {
        way: _MARGIN + line * side for way, line in _lines_of_ways(instance.links, drawing).items()
    }
    map_width, height = np.maximum(2 * _MARGIN + drawing.extent * side, 420).astype(int).tolist()
    widths = [text_size(label, 14)[0] for label, _ in legend]
    width = map_width + (int(max(*widths, 70, text_size(title, 17)[0] - 50)) + 60 if legend else 0)

    axes = _blank(width, height)
    equipped = {
        site
        for placed in priced.bill.systems
        for site, nodes in zip(placed.sites, placed.nodes, strict=True)
        if nodes
    }
    faces = dict.fromkeys(equipped, INK) | dict.fromkeys(priced.bill.sites_with_additions, NEW)
    _draw_network(axes, points, lines, bundles, (map_width, height), faces)
    _draw_gates(axes, points, priced.design.gates())
    if legend:
        _write(axes, map_width, height - 30, title, size=15, weight="bold")
    for number, (label, stroke) in enumerate(legend):
        y = height - 58 - number * _LEGEND_ROW
        line = ([map_width, map_width + 30], [y, y])
        axes.plot(*line, color=stroke.colour, lw=stroke.width, solid_capstyle="butt")
        _write(axes, map_width + 40, y, label, size=14, va="center")
    return _png(axes), width, height


def draw_each_ring(instance: Instance, priced: Priced, drawing: Drawing) -> tuple[bytes, int, int]:
    """Small maps of one ring each, for when there are too many to follow by colour."""
    rings = sorted(enumerate(shapes_of(priced)), key=lambda pair: -pair[1].capacity)
    shown = rings[:_MOST_SMALL_MAPS]
    cell = drawing.extent * _SMALL_MAP
    widest = max(text_size(shape.caption, 15)[0] for _, shape in shown)
    cell = np.maximum(cell, (max(110, widest), 20)) + np.array([20, 40])
    columns = math.ceil(math.sqrt(1.7 * len(shown) * cell[1] / cell[0]))
    width, height = (int(cell[0] * columns), int(cell[1] * math.ceil(len(shown) / columns)) + 26)
    axes = _blank(width, height)
    network = {link.name: line_on_map(link, drawing) * _SMALL_MAP for link in instance.links}
    backgrounds, outlines, stops, faces = [], [], [], []
    for at, (_, shape) in enumerate(shown):
        ring = shape.ring
        corner = np.array([at % columns * cell[0] + 10, height - (at // columns + 1) * cell[1] + 8])
        backgrounds += [corner + line for line in network.values()]
        outlines += [corner + network[link] for link in ring.links]
        _write(axes, corner[0], corner[1] + cell[1] - 32, shape.caption, size=15)
        if ring.system:
            stops += [corner + drawing.places[site] * _SMALL_MAP for site in ring.nodes]
            own = dict.fromkeys(shape.nodes, NEW if shape.old_nodes else INK)
            own |= dict.fromkeys(shape.old_nodes, INK)
            faces += [own.get(site, "white") for site in ring.nodes]
    axes.add_collection(LineCollection(backgrounds, colors=IDLE, linewidths=1))
    colours = [_colour_of(number, shape) for number, shape in shown for _ in shape.ring.links]
    rounded: dict[str, Any] = {"joinstyle": "round", "capstyle": "round"}
    axes.add_collection(LineCollection(outlines, colors=colours, linewidths=3.5, **rounded))
    if stops:
        x, y = np.array(stops).T
        areas = [30 if face == "white" else 70 for face in faces]
        axes.scatter(x, y, areas, faces, edgecolors=INK, linewidths=1, zorder=3)
    if len(rings) > len(shown):
        _write(axes, 10, 6, f"{len(rings) - len(shown)} smaller rings are on Ring list.", size=15)
    return _png(axes), width, height


def _blank(width: int, height: int) -> Axes:
    axes = Figure(figsize=(width / _DPI, height / _DPI), dpi=_DPI).add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return axes


def _png(axes: Axes) -> bytes:
    file, figure = io.BytesIO(), axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": PICTURE_NOTE})
    return file.getvalue()


def _write(axes: Axes, x: float, y: float, text: str, **looks: Any) -> None:
    axes.text(x, y, text, family=FONT, parse_math=False, **looks)


def _way_of(link: Link) -> Way:
    return Way(min(link.ends), max(link.ends), link.name if link.drawn else "")


def _lines_of_ways(links: Sequence[Link], drawing: Drawing) -> dict[Way, Point]:
    lines = {}
    for link in links:
        way, line = _way_of(link), line_on_map(link, drawing)
        lines[way] = line if link.start == way.start else line[::-1]
    return lines


def _is_used_spur(instance: Instance, priced: Priced, link: Link) -> bool:
    return link.name in instance.spurs and priced.bill.links[link.name].capacity > 0


def _rings(instance: Instance, priced: Priced) -> tuple[Bundles, str, Legend]:
    shapes = shapes_of(priced)
    told_apart = len(shapes) <= RINGS_TOLD_APART
    strokes = [
        Stroke(
            _colour_of(number, shape),
            7,
            shape.nodes if shape.ring.system and told_apart else (),
            shape.nodes - shape.old_nodes if shape.old_nodes else (),
        )
        for number, shape in enumerate(shapes)
    ]
    pairs = list(zip(shapes, strokes, strict=True))
    over: Bundles = defaultdict(list)
    for link in instance.links:
        own = over[_way_of(link)]
        own += [stroke for shape, stroke in pairs if link.name in shape.ring.links]
        if _is_used_spur(instance, priced, link):
            own.append(Stroke(SPUR, 7))
    widest = min(5, 2 * _WIDEST_BUNDLE / max(1, *map(len, over.values())))
    bundles = {
        ends: [each._replace(width=min(widest, _WIDEST_BUNDLE / len(found))) for each in found]
        for ends, found in over.items()
    }
    legend = [(shape.caption, stroke) for shape, stroke in pairs] if told_apart else []
    return bundles, "Systems" if priced.bill.systems else "Ring: STM-1s", legend


def _capacities(instance: Instance, priced: Priced) -> tuple[Bundles, str, Legend]:
    largest = max(size.capacity for size in priced.bill.links.values()) or 1

    def stroke(capacity: float) -> Stroke:
        return Stroke(USED, max(1, 18 * capacity / largest))

    bundles: Bundles = defaultdict(list)
    old = Counter[str]()
    for placed in (each for each in priced.bill.systems if each.is_old):
        old.update(dict.fromkeys(placed.links, placed.system.capacity))
    for link in instance.links:
        capacity = priced.bill.links[link.name].capacity
        new_colour = SPUR if link.name in instance.spurs else USED
        parts = {_OLD: old[link.name], new_colour: capacity - old[link.name]}
        drawn = (stroke(part)._replace(colour=own) for own, part in parts.items() if part)
        bundles[_way_of(link)] += drawn
    samples = dict.fromkeys(max(1, round(largest / part)) for part in (1, 2, 4))
    unit = capacity_unit(instance.unit, plural=True)
    return (
        bundles,
        unit if can_show(unit) else "Capacity",
        [(f"{sample:,}", stroke(sample)) for sample in samples]
        + [("old", Stroke(_OLD, 7))] * bool(old),
    )


def _draw_network(
    axes: Axes,
    points: Mapping[str, Point],
    lines: Mapping[Way, Point],
    bundles: Bundles,
    frame: tuple[int, int],
    faces: Mapping[str, str],
) -> None:
    radii = dict.fromkeys(points, _SITE_RADIUS)
    segments, strokes, idle = [], [], []
    ends: list[StrokeEnd] = []  # those that get a dot
    for way, bundle in bundles.items():
        start, end = way.start, way.end
        edges = list(itertools.accumulate((1.15 * each.width for each in bundle), initial=0))
        line = thinned(lines[way], edges[-1])  # lanes would cross in any tighter bend
        for lane, (low, high) in enumerate(itertools.pairwise(edges)):
            segments.append(segment := beside(line, (low + high - edges[-1]) / 2))
            for site, outwards in ((start, segment), (end, segment[::-1])):
                if site in bundle[lane].dotted_at:
                    ends.append((site, outwards, lane, bundle[lane]))
        strokes += bundle
        idle += [] if bundle else [line]
        for node in (start, end):
            radii[node] = max(radii[node], edges[-1] / 2 + 1)
    radii = _within_their_room(radii, points)
    axes.add_collection(LineCollection(idle, colors=IDLE, linewidths=1, linestyles="dashed"))
    colours, widths = ([each[part] for each in strokes] for part in range(2))
    axes.add_collection(
        LineCollection(segments, colors=colours, linewidths=widths, joinstyle="round")
    )
    if ends:
        _draw_dots(axes, ends, radii)
    x, y = np.array(list(points.values())).T
    areas = [(2 * radius) ** 2 for radius in radii.values()]
    axes.scatter(
        x,
        y,
        areas,
        [faces.get(site, "white") for site in points],
        edgecolors=INK,
        linewidths=2,
        zorder=3,
    )

    size = 17 if len(points) <= 40 else 14 if len(points) <= 120 else 11
    labels = node_labels(points)
    sizes = {name: tuple(np.add(text_size(label, size), 6)) for name, label in labels.items()}
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    drawn = [lines[way] for way, bundle in bundles.items() if bundle]
    centres = place_labels(points, radii, sizes, drawn, frame, most_overlap=_MOST_OVERLAP)
    if unnamed := len(labels) - len(centres):
        _write(axes, 10, 8, f"There is no room for {counted(unnamed, 'name')}.", size=size)
    for name, (x, y) in centres.items():
        _write(axes, x, y, labels[name], size=size, ha="center", va="center", bbox=box)


def _within_their_room(radii: Mapping[str, float], points: Mapping[str, Point]) -> dict[str, float]:
    """Sites that stand close together are drawn smaller, or they would hide the links."""
    every = np.array(list(points.values()))
    room = {site: np.sort(np.hypot(*(every - at).T))[1] / 3 for site, at in points.items()}
    return {site: min(radius, max(_LEAST_RADIUS, room[site])) for site, radius in radii.items()}


def _draw_gates(axes: Axes, points: Mapping[str, Point], gates: Sequence[Sequence[str]]) -> None:
    """A bow between the two sites, to one side so that it leaves a link between them clear."""
    for one, other in gates:
        ends = tuple(points[one]), tuple(points[other])
        bow = FancyArrowPatch(*ends, arrowstyle="-", connectionstyle="arc3,rad=0.35")
        bow.set(color=INK, linestyle=":", linewidth=2, zorder=2.5)
        axes.add_patch(bow)
    if sites := sorted({site for gate in gates for site in gate}):
        x, y = np.array([points[site] for site in sites]).T
        axes.scatter(x, y, 60, _GATE, marker="D", edgecolors=INK, linewidths=0.5, zorder=4)


def _draw_dots(axes: Axes, ends: Sequence[StrokeEnd], radii: Mapping[str, float]) -> None:
    """Dots stand just outside their sites, staggered so that neighbouring ones do not touch."""
    dots = []
    for site, line, lane, _ in ends:
        dots.append(along(line, min(0.4 * length(line), radii[site] + 9 + 11 * (lane % 2))))
    x, y = np.array(dots).T
    colours = [stroke.colour for *_, stroke in ends]
    scales = np.array([min(1, length(line) / _ROOM_FOR_DOTS) for _, line, *_ in ends]) ** 2
    axes.scatter(
        x, y, np.maximum(20, 130 * scales), colours, edgecolors="white", linewidths=1, zorder=3
    )
    is_new = np.array([site in stroke.new_at for site, *_, stroke in ends])
    axes.scatter(
        x[is_new], y[is_new], 330, NEW, marker="*", edgecolors=INK, linewidths=0.8, zorder=4
    )


def _colour_of(number: int, shape: Shape) -> str:
    """An old ring is pale."""
    if not shape.old_nodes:
        return colour(number)
    return to_hex(0.55 + 0.45 * np.array(to_rgb(colour(number))))
