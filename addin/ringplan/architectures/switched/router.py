"""What the annealing asks of a mesh or 1+1: to route bundles of traffic, and to count loads."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeVar

from ringplan.architectures.switched.tariff import Gaps

Paths = TypeVar("Paths")  # all that one bundle rides on, in every state


class Bundle(NamedTuple):
    """Units of one of a router's ``volumes`` that stay together."""

    row: int
    volume: int


class Offer(NamedTuple):
    """The terms on which a bundle is routed. Each list is by resource."""

    prices: list[float]  # what its whole volume pays on top of the peak load
    rents: list[float]  # the part of that which it pays where the equipment is there


class Router(Protocol[Paths]):
    """It starts with the loads that no choice changes."""

    volumes: list[int]  # what is to be routed
    sizes: list[int]  # of the circuits in each of those
    gaps: Gaps
    peaks: list[int]  # [resource]: the load in its worst state

    def cheapest(self, bundle: Bundle, offer: Offer) -> Paths: ...

    def load(self, paths: Paths, volume: int) -> None:
        """A negative volume unloads."""

    def presses_on(self, paths: Paths, resource: int, limit: int) -> bool:
        """Whether they use the resource in a state that loads it above the limit."""


def bundles_of(volumes: Sequence[int], sizes: Sequence[int], count: int) -> list[Bundle]:
    """The volumes in nearly equal parts of whole circuits, each about a ``count``-th at most."""
    largest = max(1, math.ceil(sum(volumes) / count))
    bundles = []
    for row, (volume, size) in enumerate(zip(volumes, sizes, strict=True)):
        circuits = volume // size
        parts = min(circuits, math.ceil(volume / largest))
        bundles += [Bundle(row, (circuits + part) // parts * size) for part in range(parts)]
    return bundles
