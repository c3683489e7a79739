"""A design is its routes. Capacities, equipment and costs all follow from them."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

from ringplan.model.network import Ring

UNPROTECTED = ""  # in place of a ring's name, for a leg over spurs


@dataclass(frozen=True)
class Leg:
    """The part of a route inside one ring. It takes a tributary port at each end."""

    ring: str
    nodes: tuple[str, ...]
    links: tuple[str, ...]


@dataclass(frozen=True)
class Route:
    """Part or all of one demand. Only ring designs have legs."""

    volume: float
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    legs: tuple[Leg, ...] = ()

    @classmethod
    def of_legs(cls, volume: float, legs: tuple[Leg, ...]) -> "Route":
        nodes = legs[0].nodes[:1] + tuple(node for leg in legs for node in leg.nodes[1:])
        return cls(volume, nodes, tuple(link for leg in legs for link in leg.links), legs)

    @property
    def ends(self) -> tuple[str, str]:
        return self.nodes[0], self.nodes[-1]

    def reversed(self) -> "Route":
        legs = tuple(Leg(leg.ring, leg.nodes[::-1], leg.links[::-1]) for leg in self.legs[::-1])
        return Route(self.volume, self.nodes[::-1], self.links[::-1], legs)

    def between(self, spurs: Collection[str]) -> list["Route"]:
        """The stretches that are left when the spurs are taken out."""
        stretches, first = [], 0
        for is_spur, run in itertools.groupby(self.links, spurs.__contains__):
            links = tuple(run)
            nodes = self.nodes[first : first + len(links) + 1]
            first += len(links)
            if not is_spur:
                legs = tuple(leg for leg in self.legs if leg.links[0] in links)
                stretches.append(Route(self.volume, nodes, links, legs))
        return stretches


@dataclass(frozen=True)
class Restoration:
    """The backup routes that a mesh adds while the ``failed`` links are down."""

    failed: tuple[str, ...]
    routes: tuple[Route, ...]


@dataclass(frozen=True)
class Design:
    """``protection`` is what 1+1 carries all the time beside the routes."""

    routes: tuple[Route, ...]
    rings: tuple[Ring, ...] = ()
    restoration: tuple[Restoration, ...] = ()
    protection: tuple[Route, ...] = ()

    def changes_in(self, failure: Restoration) -> list[tuple[Route, int]]:
        """The working routes that it breaks, with -1, and its backups, with 1."""
        failed = set(failure.failed)
        released = [(route, -1) for route in self.routes if not failed.isdisjoint(route.links)]
        return released + [(route, 1) for route in failure.routes]
