"""The sites and links that all designs share. The page knows each by its number, never by name."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ringplan.model.plan import Plan
from ringplan.sheets.maps.layout import Point, place_drawing

Data = dict[str, Any]  # a JSON object for the page's scripts

_MAP_SIZE = 1_000_000  # in whole units, so a metre on a map of 1,000 km


class Numbers:
    def __init__(self, plan: Plan) -> None:
        self.site = {node.name: number for number, node in enumerate(plan.nodes)}
        self.link = {link.name: number for number, link in enumerate(plan.links)}

    def sites(self, names: Iterable[str]) -> list[int]:
        return [self.site[name] for name in names]

    def links(self, names: Iterable[str]) -> list[int]:
        return [self.link[name] for name in names]


def network_data(plan: Plan, numbers: Numbers) -> Data:
    """Links that lie on the same line share a corridor, in which the map sets them side by side.

    Every corridor runs from west to east. A link that starts at its far end ``isReversed``.
    """
    places, drawn = place_drawing(plan.nodes, plan.links)
    corridors: dict[tuple[tuple[int, int], ...], int] = {}
    joining = Counter(link.ends for link in plan.links)
    links = []
    for link in plan.links:
        points = drawn.get(link.name, (places[link.start], places[link.end]))
        line = tuple(map(_on_the_page, points))
        is_reversed = line[-1] < line[0]
        corridor = corridors.setdefault(line[::-1] if is_reversed else line, len(corridors))
        links.append(
            {
                "name": link.name,
                "ends": numbers.sites((link.start, link.end)),
                "hasTwin": joining[link.ends] > 1,
                "corridor": corridor,
                "isReversed": is_reversed,
            }
        )
    sites = [{"name": node.name, "at": _on_the_page(places[node.name])} for node in plan.nodes]
    return {"sites": sites, "links": links, "corridors": list(corridors)}


def _on_the_page(point: Point) -> tuple[int, int]:
    """A page counts downwards."""
    x, y = point.tolist()
    return round(x * _MAP_SIZE), round((1 - y) * _MAP_SIZE)
