"""A design is its routes. Capacities, equipment and costs all follow from them."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ringplan.model.circuits import PLAIN, DemandKey, Terms
from ringplan.model.network import Ring

UNPROTECTED = ""  # in place of a ring's name, for a leg over spurs


@dataclass(frozen=True)
class Leg:
    """The part of a route inside one ring. It takes a tributary port at each end.

    On a system without slot interchange, it has one of the ``slots`` for each unit of the route.

    With drop and continue, it also changes rings at the ``second_sites`` for its start and its end,
    and takes a port there too. It then occupies the ``span``, which holds its working path and
    runs the same way.
    """

    ring: str
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    slots: tuple[int, ...] | None = None
    second_sites: tuple[str, str] = ("", "")
    span: tuple[str, ...] = ()
    span_links: tuple[str, ...] = ()

    @property
    def gates(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The sites where it enters its ring, and those where it leaves, the working one first."""
        entry, exit_ = self.second_sites
        return (self.nodes[0], *[entry] * bool(entry)), (self.nodes[-1], *[exit_] * bool(exit_))

    @property
    def ports(self) -> tuple[str, ...]:
        """A site where it both enters and leaves is here twice."""
        entry, exit_ = self.gates
        return *entry[::-1], *exit_

    @property
    def occupied(self) -> tuple[str, ...]:
        """The links on which it takes working capacity."""
        return self.span_links or self.links

    def reversed(self) -> "Leg":
        return Leg(
            self.ring,
            self.nodes[::-1],
            self.links[::-1],
            self.slots,
            (self.second_sites[1], self.second_sites[0]),
            self.span[::-1],
            self.span_links[::-1],
        )


@dataclass(frozen=True)
class Route:
    """Part or all of one demand. Only ring designs have legs.

    ``volume`` is in traffic units. Circuit by circuit, each takes the next of its legs' slots.
    """

    volume: float
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    legs: tuple[Leg, ...] = ()
    terms: Terms = PLAIN  # those of its demand

    @classmethod
    def of_legs(cls, volume: float, legs: tuple[Leg, ...], terms: Terms = PLAIN) -> "Route":
        nodes = legs[0].nodes[:1] + tuple(node for leg in legs for node in leg.nodes[1:])
        return cls(volume, nodes, tuple(link for leg in legs for link in leg.links), legs, terms)

    @property
    def ends(self) -> tuple[str, str]:
        return self.nodes[0], self.nodes[-1]

    @property
    def key(self) -> DemandKey:
        return frozenset(self.ends), self.terms

    @property
    def ring_changes(self) -> int:
        """A spur between two rings is not a further change."""
        return max(0, sum(leg.ring != UNPROTECTED for leg in self.legs) - 1)

    def reversed(self) -> "Route":
        legs = tuple(leg.reversed() for leg in self.legs[::-1])
        return Route(self.volume, self.nodes[::-1], self.links[::-1], legs, self.terms)

    def from_lower_end(self) -> "Route":
        """The same whichever way its demand is written."""
        return self if self.nodes[0] < self.nodes[-1] else self.reversed()

    def part(self, first: float, volume: float) -> "Route":
        """So many of its units, after the ``first``, with their slots."""
        units = slice(round(first), round(first + volume))
        legs = (replace(leg, slots=leg.slots and leg.slots[units]) for leg in self.legs)
        return replace(self, volume=volume, legs=tuple(legs))

    def between(self, spurs: Collection[str]) -> list["Route"]:
        """The stretches that are left when the spurs are taken out."""
        stretches, first = [], 0
        for is_spur, run in itertools.groupby(self.links, spurs.__contains__):
            links = tuple(run)
            nodes = self.nodes[first : first + len(links) + 1]
            first += len(links)
            if not is_spur:
                legs = tuple(leg for leg in self.legs if leg.links[0] in links)
                stretches.append(Route(self.volume, nodes, links, legs, self.terms))
        return stretches


@dataclass(frozen=True)
class Restoration:
    """The backup routes that a mesh adds while the ``failed`` links are down.

    If a ``site`` is lost, they are all the links that end there.
    """

    failed: tuple[str, ...]
    routes: tuple[Route, ...]
    site: str = ""


class Purchase(NamedTuple):
    """So many of a line on a link, or of a switch or a card at a site, by name."""

    product: str
    place: str
    quantity: int


@dataclass(frozen=True)
class Design:
    """``protection`` is what 1+1 carries all the time beside the routes.

    A step that looks ahead has ``purchases``, which its bill makes before it chooses the cheapest
    for what is still lacking.
    """

    routes: tuple[Route, ...]
    rings: tuple[Ring, ...] = ()
    restoration: tuple[Restoration, ...] = ()
    protection: tuple[Route, ...] = ()
    purchases: tuple[Purchase, ...] = ()

    @property
    def cycle_count(self) -> int:
        """What Max rings counts: several systems on the same links are one ring."""
        return len({frozenset(ring.links) for ring in self.rings})

    def gates(self) -> list[tuple[str, ...]]:
        """The pairs of sites where traffic changes rings by drop and continue."""
        legs = (leg for route in self.routes for leg in route.legs if leg.second_sites[1])
        return sorted({tuple(sorted(leg.gates[1])) for leg in legs})

    def ring_keys(self) -> dict[str, frozenset[str]]:
        """By name, what a ring is known by from one solve to the next."""
        keys, copies = {}, Counter[frozenset[str]]()
        for ring in self.rings:
            key = frozenset(ring.links)
            if ring.system:  # several can lie on the same links
                key |= {f"\n{ring.system}", *(f"\n\n{site}" for site, _ in ring.equipped)}
                copies[key] += 1
                key |= {f"\n\n\n{copies[key]}"}
            keys[ring.name] = key
        return keys

    def with_ring_names(self, names: Mapping[str, str]) -> "Design":
        """A ring that has none there keeps its own."""

        def renamed(route: Route) -> Route:
            legs = (replace(leg, ring=names.get(leg.ring, leg.ring)) for leg in route.legs)
            return replace(route, legs=tuple(legs))

        if not names:
            return self
        rings = (replace(ring, name=names.get(ring.name, ring.name)) for ring in self.rings)
        return replace(self, routes=tuple(map(renamed, self.routes)), rings=tuple(rings))

    def for_links_only(self) -> "Design":
        """Without what it has only to survive the loss of a site."""

        def plain(route: Route) -> Route:
            legs = (Leg(leg.ring, leg.nodes, leg.links, leg.slots) for leg in route.legs)
            return replace(route, legs=tuple(legs))

        restoration = tuple(each for each in self.restoration if not each.site)
        return replace(self, routes=tuple(map(plain, self.routes)), restoration=restoration)

    def changes_in(self, failure: Restoration) -> list[tuple[Route, int]]:
        """The working routes that it breaks, with -1, and its backups, with 1."""
        failed = set(failure.failed)
        released = [(route, -1) for route in self.routes if not failed.isdisjoint(route.links)]
        return released + [(route, 1) for route in failure.routes]
