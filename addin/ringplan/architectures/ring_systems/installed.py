"""Rings that are there already. Each is a product of its own, numbered after those on offer.

Every program has the same rows for them, with the kept circuits taken off:

  link     the legs over it ≤ its free slots; on a dedicated ring, all its legs
  site     the ports there ≤ what a node can take, and the spare ports + those of new cards
  site     with no node yet: the ports there ≤ what a node can take × new node
  ring     Σ new nodes ≤ Max nodes − its nodes
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ringplan.architectures.cards import Fitted, spare_units
from ringplan.architectures.cycles.catalogue import Cycle, cycle_of
from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.cycles.unfold import Arc
from ringplan.model.circuits import Rate, Terms
from ringplan.model.design import Leg
from ringplan.model.network import Ring
from ringplan.model.systems import Kind, Placement
from ringplan.optimise.graph import Floats, Graph
from ringplan.optimise.integer.program import Builder

Limit = tuple[int, str, int]  # an old ring's product, "link" or "site", and the position


class OldRing:
    """The lists are by position. ``free_slots`` has a bit for each, unless they interchange."""

    def __init__(self, model: RingModel, ring: Ring, placed: Placement, product: int) -> None:
        self.ring, self.spec, graph = ring, placed.system, model.graph
        self.cycle: Cycle = cycle_of(graph, ring)
        self._sites, self._links = graph.name_nodes(self.cycle[0]), graph.name_links(self.cycle[1])
        places = [placed.sites.index(site) for site in self._sites]
        nodes = sum(1 << at for at, place in enumerate(places) if placed.nodes[place])
        self.shape = Shape(product, self.cycle, nodes)
        self.cards = [int(placed.cards[place]) for place in places]
        self.fitted = [Fitted(placed.cards[at], placed.rate_cards_at(at)) for at in places]
        self.ports = [0] * len(places)
        self.ports_by_rate = [Counter[Rate | None]() for _ in places]
        self.size = len(places)
        self.free_count = [self.spec.usable_slots] * self.size
        all_slots = 0 if self.spec.slot_interchange else (1 << self.spec.slots) - 1
        self.free_slots = [all_slots] * self.size

    @property
    def nodes_left(self) -> int:
        return self.spec.max_nodes - self.shape.nodes.bit_count()

    def keep(self, leg: Leg, volume: int, terms: Terms) -> None:
        """Kept circuits may be beyond a later step's Max fill."""
        taken = sum(1 << slot - 1 for slot in leg.slots or ())
        is_round = self.spec.kind is Kind.DEDICATED_RING and terms.is_protected
        for link in self._links if is_round else leg.occupied:
            at = self._links.index(link)
            self.free_count[at] = max(0, self.free_count[at] - volume)
            self.free_slots[at] -= taken
        for site in leg.ports:
            self.ports[self._sites.index(site)] += volume
            self.ports_by_rate[self._sites.index(site)][terms.rate] += volume

    def spare_units(self, at: int, rate: Rate | None) -> int:
        """On the cards that traffic of this rate takes."""
        return spare_units(self.spec, self.ports_by_rate[at], self.fitted[at], rate)

    def room(self, kind: str, at: int) -> int:
        """In units, on a link or at a site."""
        if kind == "link":
            is_round = self.spec.kind is Kind.DEDICATED_RING
            return min(self.free_count) if is_round else self.free_count[at]
        has_a_node = self.shape.nodes >> at & 1 or self.nodes_left
        return self.spec.most_ports - self.ports[at] if has_a_node else 0

    def spare_ports(self, at: int) -> int:
        return self.cards[at] * self.spec.card_ports - self.ports[at]

    def limits(self, arc: Arc) -> Iterator[Limit]:
        """What a leg takes. A site may come twice."""
        span = span_of(self.size, arc.start, arc.end)
        for at in [0] if self.spec.kind is Kind.DEDICATED_RING else span:
            yield self.shape.product, "link", at
        yield from ((self.shape.product, "site", at) for at in arc.drops)

    def has_room_for(self, arc: Arc) -> bool:
        new_nodes = {at for at in arc.drops if not self.shape.nodes >> at & 1}
        return len(new_nodes) <= self.nodes_left and all(
            self.room(*k[1:]) for k in self.limits(arc)
        )

    def legs(self, model: RingModel) -> Iterator[Arc]:
        """Every leg that it has room for. On a dedicated ring both ways take the same."""
        for ends in itertools.combinations(range(self.size), 2):
            arcs = sorted([ends, ends[::-1]], key=lambda arc: (arc[1] - arc[0]) % self.size)
            legs = [
                Arc(self.cycle, *arc, self.shape)
                for arc in arcs
                if model.may_ride(self.cycle, *arc)
            ]
            yield from filter(self.has_room_for, legs[: 1 + (self.spec.kind is Kind.SHARED_RING)])

    def with_nodes(self, nodes: dict[str, float]) -> Ring:
        return replace(
            self.ring, equipped=tuple(sorted((nodes | dict(self.ring.equipped)).items()))
        )


def old_rings(model: RingModel, first_product: int) -> dict[int, OldRing]:
    """By product."""
    base = model.instance.base
    by_name = {
        ring.name: OldRing(model, ring, base.by_name[ring.name], product)
        for product, ring in enumerate(base.rings, first_product)
    }
    for route in base.circuits.routes:
        for leg in (leg for leg in route.legs if leg.ring in by_name):
            by_name[leg.ring].keep(leg, round(route.volume), route.terms)
    return {old.shape.product: old for old in by_name.values()}


def lacking_ports(graph: Graph, old: dict[int, OldRing]) -> Floats:
    """[(nodes, cards), site]: the site's own traffic that the old ones cannot add and drop."""
    lacking = np.tile(graph.own_traffic, (2, 1))
    for ring in old.values():
        for at in ring.shape.positions:
            lacking[:, ring.cycle[0][at]] -= ring.room("site", at), ring.spare_ports(at)
    return np.maximum(lacking, 0)


class OldRows:
    """Adds the rows, and the columns of new ``nodes`` and ``cards``, each by its limit."""

    def __init__(
        self,
        build: Builder,
        old: dict[int, OldRing],
        legs: Iterable[tuple[int, Arc]],
        cost_unit: float,
    ) -> None:
        """``legs`` come with their columns. Those on new systems are passed over."""
        takers: dict[Limit, list[int]] = defaultdict(list)
        for column, arc in legs if old else ():
            if isinstance(arc.owner, Shape) and (ring := old.get(arc.owner.product)):
                for limit in ring.limits(arc):
                    takers[limit].append(column)

        def rows(limits: Sequence[Limit], room: Iterable[float]) -> np.ndarray:
            numbers = build.rows(len(limits), [-each for each in room])
            columns = [takers[limit] for limit in limits]
            build.put(numbers.repeat(list(map(len, columns))), list(itertools.chain(*columns)), -1)
            return numbers

        rows(list(takers), (old[product].room(kind, at) for product, kind, at in takers))
        sites = [limit for limit in takers if limit[1] == "site"]
        specs = [old[product].spec for product, _, _ in sites]
        cards = build.columns(len(sites), [each.card_price / cost_unit for each in specs])
        spare = (old[product].spare_ports(at) for product, _, at in sites)
        build.put(rows(sites, spare), cards, [each.card_ports for each in specs])

        bare = [limit for limit in sites if not old[limit[0]].shape.nodes >> limit[2] & 1]
        specs = [old[product].spec for product, _, _ in bare]
        nodes = build.columns(len(bare), [each.node_price / cost_unit for each in specs])
        build.put(rows(bare, [0] * len(bare)), nodes, [each.most_ports for each in specs])
        products, row = np.unique(
            np.array([limit[0] for limit in bare], dtype=int), return_inverse=True
        )
        build.put(build.rows(len(products), [-old[p].nodes_left for p in products])[row], nodes, -1)
        self.nodes = dict(zip(bare, nodes.tolist(), strict=True))
        self.cards = dict(zip(sites, cards.tolist(), strict=True))
