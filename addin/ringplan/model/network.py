"""The planner's network: nodes, links, demands and rings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import networkx as nx

from ringplan.model.circuits import PLAIN, DemandKey, Terms
from ringplan.model.problems import NOWHERE, Place

MIN_RING_NODES = 3
MAX_RING_NODES = 16  # MS-SPRing addresses its nodes with four bits
LENGTH_SLACK = 1 + 1e-12  # so that float noise does not push a ring over its limit
_EARTH_RADIUS_KM = 6371.0


Position = tuple[float, float]  # a longitude and a latitude


@dataclass(frozen=True)
class Node:
    name: str
    longitude: float | None = None
    latitude: float | None = None


@dataclass(frozen=True)
class Link:
    """A two-way span. ``cost`` is for one STM-1. Only the name tells parallel links apart."""

    name: str
    start: str
    end: str
    cost: float
    length: float | None = None
    groups: frozenset[str] = frozenset()
    ducts: frozenset[str] = frozenset()
    max_capacity: int | None = None  # STM-1s, protection included
    capacity_place: Place = field(default=NOWHERE, compare=False)
    place: Place = field(default=NOWHERE, compare=False)
    # Where the fibre lies, from ``start`` to ``end``. Only maps use it.
    drawn: tuple[Position, ...] = field(default=(), compare=False, repr=False)

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.start, self.end))


@dataclass(frozen=True)
class Demand:
    """Two-way traffic between a pair of nodes, in whole units.

    ``stated`` is the volume as the planner gave it, before it was rounded up to whole circuits.
    ``label`` is the planner's name for it, if there is one.
    """

    start: str
    end: str
    volume: int
    place: Place = field(default=NOWHERE, compare=False)
    stated: float | None = field(default=None, compare=False, repr=False)
    terms: Terms = PLAIN
    label: str = field(default="", compare=False)

    @classmethod
    def rounded_up(
        cls,
        start: str,
        end: str,
        stated: float,
        place: Place,
        terms: Terms = PLAIN,
        label: str = "",
    ) -> "Demand":
        return cls(start, end, whole_circuits(stated, terms), place, stated, terms, label)

    @property
    def unrounded(self) -> float:
        """A volume that was replaced since it was read counts as it is."""
        if self.stated is None or whole_circuits(self.stated, self.terms) != self.volume:
            return self.volume
        return self.stated

    def times(self, factor: float) -> "Demand":
        """It is rounded once, after the factor."""
        stated = self.unrounded * factor
        return replace(self, volume=whole_circuits(stated, self.terms), stated=stated)

    @property
    def name(self) -> str:
        return self.label or f"{self.start}–{self.end}"

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.start, self.end))

    @property
    def key(self) -> DemandKey:
        return self.pair, self.terms


def merged_by_pair(demands: Iterable[Demand]) -> tuple[Demand, ...]:
    """Those between the same two sites as one, with plain terms."""
    merged: dict[frozenset[str], Demand] = {}
    for demand in demands:
        if first := merged.get(demand.pair):
            label = ", ".join(filter(None, dict.fromkeys((first.label, demand.label))))
            volume = first.volume + demand.volume
            merged[demand.pair] = replace(first, volume=volume, stated=None, label=label)
        else:
            merged[demand.pair] = replace(demand, terms=PLAIN)
    return tuple(merged.values())


@dataclass(frozen=True)
class ManualRing:
    """A ring as the planner lists it. Each scenario settles which links it runs over."""

    name: str
    nodes: tuple[str, ...]
    place: Place = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Ring:
    """``links[i]`` joins ``nodes[i]`` to the next site, and the last link closes the ring.

    A ring that is one ``system`` has add/drop nodes at its ``equipped`` sites, and passes the
    others. Only in an LP are its ``count``, and the nodes at a site, other than 1.
    """

    name: str
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    system: str = ""
    equipped: tuple[tuple[str, float], ...] = ()
    count: float = 1


@dataclass(frozen=True)
class Cut:
    """Links that fail together: one link, or all those in a duct."""

    kind: Literal["link", "duct"]
    name: str
    links: tuple[str, ...]


def cuts_of(links: Sequence[Link]) -> list[Cut]:
    ducts = sorted({duct for link in links for duct in link.ducts})
    return [Cut("link", link.name, (link.name,)) for link in links] + [
        Cut("duct", duct, tuple(link.name for link in links if duct in link.ducts))
        for duct in ducts
    ]


def positions_of(nodes: Iterable[Node]) -> dict[str, Position]:
    """By name, for the sites that have both coordinates."""
    return {
        node.name: (node.longitude, node.latitude)
        for node in nodes
        if node.longitude is not None and node.latitude is not None
    }


def multigraph(nodes: Iterable[str], links: Iterable[Link]) -> nx.MultiGraph:
    """Its edges' keys are the links."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(nodes)
    for link in links:
        graph.add_edge(link.start, link.end, link)
    return graph


def bridges(links: Iterable[Link]) -> list[Link]:
    graph = multigraph((), links)
    return [link for start, end in nx.bridges(graph) for link in graph[start][end]]


def parts_without_sites(links: Iterable[Link]) -> dict[str, dict[str, int]]:
    """For each site whose loss cuts the network, the part that every other site is then in."""
    graph = nx.Graph((link.start, link.end) for link in links)
    return {
        site: {
            node: number
            for number, part in enumerate(
                nx.connected_components(graph.subgraph(set(graph) - {site}))
            )
            for node in part
        }
        for site in sorted(nx.articulation_points(graph))
    }


def sites_between(parts: Mapping[str, Mapping[str, int]], start: str, end: str) -> list[str]:
    """Those that every path between two sites passes, from ``parts_without_sites``."""
    return [
        site
        for site, part in parts.items()
        if site not in (start, end) and part.get(start) != part.get(end)
    ]


def round_the_ring(nodes: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each node of a ring with its successor."""
    return list(zip(nodes, nodes[1:] + nodes[:1], strict=True))


def whole_volume(volume: float) -> int:
    """Round up to whole VC-4s, but not for float noise: 10 × 1.1 is 11, not 12."""
    return math.ceil(float(f"{volume:.14g}"))


def whole_circuits(volume: float, terms: Terms) -> int:
    """Round up to whole circuits. Both volumes are in traffic units."""
    return terms.size * whole_volume(volume / terms.size)


def great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Return the distance between two places, each a longitude and a latitude."""
    x1, y1, x2, y2 = map(math.radians, (*one, *other))
    haversine = (
        math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))
