"""The planner's network: nodes, links, demands and rings."""

import math
from dataclasses import dataclass, field

from ringplan.model.problems import NOWHERE, Place

MIN_RING_NODES = 3
MAX_RING_NODES = 16  # MS-SPRing addresses its nodes with four bits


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
    place: Place = field(default=NOWHERE, compare=False)

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.start, self.end))


@dataclass(frozen=True)
class Demand:
    """Two-way traffic between a pair of nodes, in whole VC-4s."""

    start: str
    end: str
    volume: int
    place: Place = field(default=NOWHERE, compare=False)

    @property
    def name(self) -> str:
        return f"{self.start}–{self.end}"


@dataclass(frozen=True)
class ManualRing:
    """A ring as the planner lists it. Each scenario settles which links it runs over."""

    name: str
    nodes: tuple[str, ...]
    place: Place = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Ring:
    """``links[i]`` joins ``nodes[i]`` to the next node, and the last link closes the ring."""

    name: str
    nodes: tuple[str, ...]
    links: tuple[str, ...]


def round_the_ring(nodes: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each node of a ring with its successor."""
    return list(zip(nodes, nodes[1:] + nodes[:1], strict=True))


def whole_volume(volume: float) -> int:
    """Round up to whole VC-4s, but not for float noise: 10 × 1.1 is 11, not 12."""
    return math.ceil(float(f"{volume:.14g}"))
