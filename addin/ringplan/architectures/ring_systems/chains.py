"""The shortest routes that new rings can give a demand, for each number of legs.

They show whether its Max delay and Max ring changes can be met, and give it a first route that
meets them. Only the rings that are listed count.
"""

import functools
import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.ring_systems.gates import Gate, stretches
from ringplan.architectures.ring_systems.layout import Stretch
from ringplan.architectures.ring_systems.lp.pricing import SystemPricer
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.circuits import Terms
from ringplan.optimise.graph import Floats, Ints, all_distances

Hop = tuple[Shape, Stretch, tuple[int, ...]]  # a leg on a new ring, with its drops

_MOST_RINGS_AT_A_GATE = 300
_MOST_GATES = 400  # followed in one search


class Chain(NamedTuple):
    km: float
    hops: tuple[Hop, ...]


class _Legs(NamedTuple):
    """[site, site]: the shortest leg, and the product and the listed ring that it is on."""

    km: Floats
    product: Ints
    ring: Ints


class Chains:
    """``is_exhaustive`` holds as long as no search has left out a ring or a gate."""

    def __init__(self, shapes: SystemShapes) -> None:
        self._shapes = shapes
        self._model = shapes.model
        self.is_exhaustive = shapes.has_every_cycle
        self._legs_of = functools.cache(self._shortest_legs)

    def within(self, start: int, end: int, terms: Terms) -> Chain | None:
        """The one with the fewest legs that keeps to the terms."""
        for chain in self.options(start, end, terms):
            if len(chain.hops) > terms.max_legs:
                break
            if chain.km <= terms.max_km:
                return chain
        return None

    def options(self, start: int, end: int, terms: Terms) -> Iterator[Chain]:
        """On products that can carry it. Each has more legs than the last, and fewer km."""
        products = tuple(n for n, each in enumerate(self._model.products) if each.carries(terms))
        if not products:
            return
        chains = self._by_single_sites(start, end, self._legs_of(products))
        if not (self._model.has_gates and terms.is_protected):
            yield from chains
            return
        least = math.inf
        if (direct := next(chains, None)) and len(direct.hops) == 1:
            least = direct.km
            yield direct
        shortest = self._by_gates(start, end, products, terms, math.inf, least)
        for legs in range(2, len(shortest.hops) if shortest else 0):
            if chain := self._by_gates(start, end, products, terms, legs, least):
                least = chain.km
                yield chain
        if shortest and shortest.km < least:
            yield shortest

    def _shortest_legs(self, products: tuple[int, ...]) -> _Legs:
        """Of equal ones, that on the smallest ring."""
        model = self._model
        km = np.full(model.pair_count + 1, np.inf)
        product, ring = np.zeros((2, model.pair_count + 1), dtype=np.intp)
        for first, lengths, pairs_by_product in self._arcs():
            for number in products:
                pairs = pairs_by_product[number]
                before = km.copy()
                np.minimum.at(km, pairs.ravel(), lengths.ravel())
                is_new = (lengths == km[pairs]) & (lengths < before[pairs])
                rings, ends, starts = (each[::-1] for each in np.nonzero(is_new.transpose(2, 0, 1)))
                ring[pairs[ends, starts, rings]] = first + rings
                product[pairs[ends, starts, rings]] = number
        km[-1] = np.inf
        by_sites = model.pair_of[:-1, :-1]
        return _Legs(km[by_sites], product[by_sites], ring[by_sites])

    def _arcs(self) -> Iterator[tuple[int, Floats, list[Ints]]]:
        """For each batch: its first ring, and [to, from, ring] the km and each product's pair."""
        first = 0
        for rings, arcs in SystemPricer(self._model, self._shapes.catalogue).arcs():
            pairs = [own for own, _ in arcs]
            width = len(pairs[0])
            lengths = np.append(self._model.lengths, 0)[rings.links[:, :width]].T
            reached = lengths.cumsum(axis=0) - lengths
            wraps = np.arange(width)[:, None, None] < np.arange(width)[None, :, None]
            km = reached[:, None] - reached[None, :] + wraps * lengths.sum(axis=0)
            yield first, km, pairs
            first += len(rings)

    def _by_single_sites(self, start: int, end: int, legs: _Legs) -> Iterator[Chain]:
        """Bellman and Ford's rounds, each of which allows one more leg."""
        table = (
            self._along_the_fixed_path(start, end, legs.km) if self._model.prerouted else legs.km
        )
        km = np.full(len(table), np.inf)
        km[start] = 0
        came_from: list[Ints] = []
        while True:
            onward = km[:, None] + table
            is_shorter = onward.min(axis=0) < km * (1 - 1e-12)
            if not is_shorter.any():
                return
            came_from.append(np.where(is_shorter, onward.argmin(axis=0), np.arange(len(km))))
            km = np.where(is_shorter, onward.min(axis=0), km)
            if is_shorter[end]:
                stops = [end]
                for before in reversed(came_from):
                    stops.append(int(before[stops[-1]]))
                pairs = itertools.pairwise(dict.fromkeys(reversed(stops)))
                yield Chain(float(km[end]), tuple(self._hop(legs, *pair) for pair in pairs))

    def _along_the_fixed_path(self, start: int, end: int, km: Floats) -> Floats:
        path = self._model.graph.nodes_along(start, list(self._model.paths.links(start, end)))
        table = np.full_like(km, np.inf)
        for one, other in itertools.combinations(path, 2):
            table[one, other] = km[one, other]
        return table

    def _hop(self, legs: _Legs, one: int, other: int) -> Hop:
        cycle = self._shapes.catalogue.cycle(int(legs.ring[one, other]))
        ends = cycle[0].index(one), cycle[0].index(other)
        allowed = (arc for arc in (ends, ends[::-1]) if self._model.may_ride(cycle, *arc))
        stretch = min(allowed, key=lambda arc: self._km(cycle, *arc))
        return Shape(int(legs.product[one, other]), cycle, 0), stretch, stretch

    def _km(self, cycle: Cycle, start: int, end: int) -> float:
        return sum(self._model.lengths[cycle[1][at]] for at in span_of(len(cycle[1]), start, end))

    @functools.cached_property
    def _distance(self) -> list[list[float]]:
        return all_distances(self._model.graph, np.array(self._model.lengths)).tolist()

    def _by_gates(
        self,
        start: int,
        end: int,
        products: tuple[int, ...],
        terms: Terms,
        most_legs: float,
        below: float,
    ) -> Chain | None:
        """The shortest, if it is below so many km, by A*. A gate has its working site first."""
        left = self._distance[end]
        order = itertools.count()
        heap: list[tuple[float, int, int, Gate, Chain]] = [(0, 0, 0, (start,), Chain(0, ()))]
        fewest_legs: dict[Gate, int] = {}
        while heap:
            _, _, _, gate, chain = heapq.heappop(heap)
            legs = len(chain.hops)
            if gate == (end,):
                return chain
            if gate in fewest_legs and (most_legs == math.inf or fewest_legs[gate] <= legs):
                continue
            fewest_legs[gate] = legs
            if len(fewest_legs) > _MOST_GATES:
                self.is_exhaustive = False
                return None
            may_change = legs + 2 <= most_legs
            for onward, (km, hop) in self._hops_from(gate, start, end, products, terms, may_change):
                estimate = round(chain.km + km + left[onward[0]], 6)
                if estimate < below - 1e-6:
                    longer = Chain(chain.km + km, (*chain.hops, hop))
                    heapq.heappush(heap, (estimate, len(onward), next(order), onward, longer))
        return None

    def _hops_from(
        self,
        gate: Gate,
        start: int,
        end: int,
        products: tuple[int, ...],
        terms: Terms,
        may_change: bool,
    ) -> Iterator[tuple[Gate, tuple[float, Hop]]]:
        """The shortest leg to each further gate."""
        found: dict[Gate, tuple[float, Hop]] = {}
        for product in products:
            cycles = self._shapes.cycles_through(product, gate)
            for cycle in itertools.islice(cycles, _MOST_RINGS_AT_A_GATE):
                others = [site for site in cycle[0] if site not in (start, end)]
                for working in (site for site in cycle[0] if site not in (gate[0], start)):
                    ends = cycle[0].index(gate[0]), cycle[0].index(working)
                    km, way = min((self._km(cycle, *arc), arc) for arc in (ends, ends[::-1]))
                    onwards: list[Gate] = [(end,)]
                    if working != end:
                        onwards = [(working, s) for s in others if s != working and may_change]
                    for onward in onwards:
                        is_shorter = onward not in found or km < found[onward][0]
                        if is_shorter and (
                            hop := self._gated(product, cycle, gate, onward, way, terms)
                        ):
                            found[onward] = km, hop
            self.is_exhaustive &= next(cycles, None) is None
        return iter(found.items())

    def _gated(
        self, product: int, cycle: Cycle, entry: Gate, exit_: Gate, way: Stretch, terms: Terms
    ) -> Hop | None:
        """On a stretch that holds the working ``way``, if the product has the nodes and ports."""
        ports = terms.size * (2 if set(entry) & set(exit_) else 1)
        if ports > self._model.products[product].most_units(terms.rate):
            return None
        if not self._shapes.on(product, cycle, {*entry, *exit_}):
            return None
        size = len(cycle[0])
        drops = tuple(map(cycle[0].index, (*sorted(entry), *sorted(exit_))))
        links = set(span_of(size, *way))
        stretch = next(s for s in stretches(size, drops) if links.issubset(span_of(size, *s)))
        return Shape(product, cycle, 0), stretch, drops if len(drops) > 2 else stretch
