"""A system's shape is its product, its cycle and its nodes. Find cheap ones for given sites."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue, Cycle
from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.supply import RingSupply
from ringplan.model.systems import Kind, System
from ringplan.optimise.graph import Bools, Ints

_KEPT = 4  # the cheapest cycles for a set of sites: a dearer one may have a better order
_TRIED = 10  # cycles, once one fits. They come by a rough price, which ignores regenerators
_MOST_TRIED = 3000  # while none has few enough nodes


class Shape(NamedTuple):
    product: int
    cycle: Cycle
    nodes: int  # a bit for each position

    @property
    def positions(self) -> list[int]:
        return list(bits(self.nodes))

    @property
    def sites(self) -> frozenset[int]:
        return frozenset(self.cycle[0][position] for position in bits(self.nodes))


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


@functools.lru_cache(maxsize=100_000)
def span_of(size: int, start: int, end: int) -> tuple[int, ...]:
    """The positions of the links from ``start`` to ``end``: all of them if those are the same."""
    return tuple(at % size for at in range(start, start + ((end - start) % size or size)))


class Shapes:
    """Each product's rings are sets of bits, cheapest first, so that a query is a few ANDs."""

    def __init__(self, model: RingModel, supply: RingSupply, products: Sequence[System]) -> None:
        self.model, self._supply, self.products = model, supply, products
        self.specs = list(products)  # by a shape's product
        rings = supply.rings
        if not supply.complete:
            rings = Catalogue.joined([rings, Catalogue.of(sorted(model.standing_rings))])
        self._rings, self._costs = rings, model.graph.link_cost.tolist()
        self._order: list[Ints] = []
        for product in self.products:
            km = rings.total(np.array(model.lengths))
            nodes = np.minimum(km / product.reach, rings.sizes) if product.reach else rings.sizes
            price = (
                product.link_factor * rings.total(model.graph.link_cost)
                + product.node_price * nodes
            )
            allowed = np.flatnonzero(rings.sizes <= product.max_sites)
            self._order.append(allowed[np.argsort(price[allowed], kind="stable")])
        self._grown: dict[tuple[int, frozenset[int]], list[Cycle]] = {}
        self.laid = functools.cache(self._laid)
        self.cheapest = functools.cache(self._cheapest)
        self.for_leg = functools.cache(self._for_leg)
        self.price = functools.cache(self._price)
        self._holding = functools.cache(self._rings_holding)
        self._cycle = functools.cache(rings.cycle)

    def _price(self, shape: Shape) -> float:
        """Without its cards."""
        product = self.products[shape.product]
        fibre = product.link_factor * sum(self._costs[link] for link in shape.cycle[1])
        return fibre + product.node_price * shape.nodes.bit_count()

    def _laid(self, product: int, cycle: Cycle, drops: int) -> Shape | None:
        """With nodes at the ``drops``, and the fewest regenerators. None if that is too many."""
        positions, nodes, spec = list(bits(drops)), 0, self.products[product]
        for start, end in zip(positions, positions[1:] + positions[:1], strict=True):
            for stop in self.model.stops(spec, cycle, start, end):
                nodes |= 1 << stop
        fits = nodes.bit_count() <= spec.max_nodes and len(cycle[0]) <= spec.max_sites
        return Shape(product, cycle, nodes) if fits else None

    def on(self, product: int, cycle: Cycle, sites: Iterable[int]) -> Shape | None:
        return self.laid(product, cycle, sum(1 << cycle[0].index(site) for site in sites))

    def _cheapest(
        self, product: int, sites: frozenset[int], over: tuple[int, ...] = ()
    ) -> list[Shape]:
        """The cheapest few with nodes at these sites, and ``over`` these groups of links."""
        found: list[Shape] = []
        for tried, cycle in enumerate(self.cycles_through(product, sites, over)):
            if tried >= (_TRIED if found else _MOST_TRIED):
                break
            found += filter(None, [self.on(product, cycle, sites)])
        return sorted(found, key=self.price)[:_KEPT]

    def cycles_through(
        self, product: int, sites: Iterable[int], over: tuple[int, ...] = ()
    ) -> Iterator[Cycle]:
        """All of them, by a rough price."""
        rings = (1 << len(self._order[product])) - 1
        for holder in [*((False, site) for site in sites), *((True, link) for link in over)]:
            rings &= self._holding(product, *holder)
        return (self._cycle(int(self._order[product][place])) for place in bits(rings))

    def near(self, product: int, sites: frozenset[int], cycle: Cycle) -> list[Shape]:
        """The same. Where the rings were too many to list, also ``cycle`` with one side changed."""
        found = self.cheapest(product, sites)
        if self._supply.complete:
            return found
        links = frozenset(cycle[1])
        if (key := (product, links)) not in self._grown:
            changed = (links ^ side for side in self._supply.sides if links & side)
            self._grown[key] = [cycle, *filter(None, map(self.model.candidates.ring_of, changed))]
        grown = (
            self.on(product, each, sites) for each in self._grown[key] if sites.issubset(each[0])
        )
        return sorted({*found, *filter(None, grown)}, key=lambda s: (self.price(s), s))[:_KEPT]

    def _for_leg(self, start: int, end: int) -> list[Shape]:
        """Those of all products that can carry a leg between two sites, the cheapest first."""
        model, over = self.model, tuple[int, ...]()
        if model.prerouted:
            over = tuple(model.group_of[list(model.paths.links(start, end))].tolist())
        return self._for_sites(frozenset((start, end)), over)

    def _for_sites(self, sites: frozenset[int], over: tuple[int, ...] = ()) -> list[Shape]:
        found = (self.cheapest(product, sites, over) for product in range(len(self.products)))
        return sorted(itertools.chain.from_iterable(found), key=self.price)

    def ways(self, shape: Shape, one: int, other: int) -> list[tuple[int, int]]:
        """The arcs that a leg between two sites may take, the one over fewer links first."""
        nodes = shape.cycle[0]
        start, end = nodes.index(one), nodes.index(other)
        arcs = sorted(
            [(start, end), (end, start)], key=lambda arc: ((arc[1] - arc[0]) % len(nodes), arc)
        )
        allowed = [arc for arc in arcs if self.model.may_ride(shape.cycle, *arc)]
        return allowed[:1] if self.specs[shape.product].kind is Kind.DEDICATED_RING else allowed

    def way_round(self, shape: Shape, one: int, other: int) -> tuple[int, int]:
        return self.ways(shape, one, other)[0]

    def _rings_holding(self, product: int, is_link: bool, number: int) -> int:
        table = self.model.group_of[self._rings.links] if is_link else self._rings.nodes
        holds: Bools = (table == number).any(axis=1)[self._order[product]]
        return int.from_bytes(np.packbits(holds, bitorder="little").tobytes(), "little")
