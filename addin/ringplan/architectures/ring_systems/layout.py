"""A whole design as the solver holds it: rings, and circuits in their slots."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ringplan.architectures.cards import NO_CARDS, fitted_cards, price_of_cards, room_on_cards
from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.circuits import PLAIN, Terms
from ringplan.model.systems import Kind
from ringplan.optimise.improve import Score

Stretch = tuple[int, int]  # forwards round a ring, from one position to another
Way = tuple["RingState", Stretch, tuple[int, ...]]  # a leg that has its drops, but no slots yet


class Placed(NamedTuple):
    """A leg on its ring."""

    ring: "RingState"
    stretch: Stretch
    drops: tuple[int, ...]  # the positions where it takes a port; between gates, as in an ``Arc``
    slots: int  # a bit for each, or 0 with slot interchange
    terms: Terms = PLAIN


class Circuit(NamedTuple):
    """Some units of a demand, on one route from the demand's start."""

    demand: int
    volume: int
    legs: tuple[Placed, ...]


class RingState:
    """One system, and the room that it has left. The lists are by position."""

    def __init__(self, shapes: SystemShapes, product: int, cycle: Cycle) -> None:
        self._shapes = shapes
        self.product = product
        self.cycle = cycle
        self.sites, self.links = cycle
        self.spec = shapes.specs[product]
        self.has_fixed_slots = not self.spec.slot_interchange
        self.is_old = product in shapes.old
        self.promised_nodes = 0  # a bit for each position where a plan has one
        if self.is_old:
            old = shapes.old[product]
            self.free_count = old.free_count.copy()
            self.free_slots = old.free_slots.copy()
            self.ports = old.ports.copy()
            self._ports_by_rate = [each.copy() for each in old.ports_by_rate]
            self._old_cards = old.fitted
        else:
            self.free_count = [self.spec.usable_slots] * len(self.sites)
            all_slots = (1 << self.spec.slots) - 1 if self.has_fixed_slots else 0
            self.free_slots = [all_slots] * len(self.sites)
            self.ports = [0] * len(self.sites)
            self._ports_by_rate = [Counter() for _ in self.sites]
            self._old_cards = [NO_CARDS] * len(self.sites)

    @property
    def drops(self) -> int:
        """A bit for each position with ports."""
        return sum(1 << at for at, ports in enumerate(self.ports) if ports)

    @property
    def shape(self) -> Shape:
        shape = self._shapes.laid(self.product, self.cycle, self.drops)
        assert shape
        return shape

    @property
    def cost(self) -> float:
        """Of what must be bought for it."""
        if not any(self.ports):
            return 0.0
        cost = self._shapes.price(self.shape)
        for at, had in enumerate(self._old_cards):
            if self.ports[at]:
                fitted = fitted_cards(self.spec, self._ports_by_rate[at], had, whole=True)
                cost += price_of_cards(self.spec, fitted) - price_of_cards(self.spec, had)
        return cost

    def room(self, stretch: Stretch, drops: tuple[int, ...], terms: Terms = PLAIN) -> int:
        """How many units of whole circuits fit on a stretch, with ports at these positions."""
        room = min(self.free_count[at] for at in self._occupied_by(stretch, terms))
        if self.has_fixed_slots:
            room = min(room, self._slots_free_on(stretch, terms).bit_count())
        for at in drops:
            ports = room_on_cards(
                self.spec, self._ports_by_rate[at], self._old_cards[at], terms.rate
            )
            room = min(room, ports // drops.count(at))
        if room and not all(self.ports[at] for at in drops):
            wanted = self.drops | sum({1 << at for at in drops})
            if not self._shapes.laid(self.product, self.cycle, wanted):  # beyond Max nodes
                return 0
        return room - room % terms.size

    def leg(
        self, stretch: Stretch, drops: tuple[int, ...], volume: int, terms: Terms = PLAIN
    ) -> Placed:
        """In the lowest free slots. There must be ``room``."""
        if not self.has_fixed_slots:
            return Placed(self, stretch, drops, 0, terms)
        free = left = self._slots_free_on(stretch, terms)
        for _ in range(volume):
            left &= left - 1
        return Placed(self, stretch, drops, free ^ left, terms)

    def occupy(self, leg: Placed, volume: int) -> None:
        """A negative volume frees the leg again."""
        for at in self._occupied_by(leg.stretch, leg.terms):
            self.free_count[at] -= volume
            self.free_slots[at] ^= leg.slots
        for at in leg.drops:
            self.ports[at] += volume
            self._ports_by_rate[at][leg.terms.rate] += volume

    def _occupied_by(self, stretch: Stretch, terms: Terms) -> tuple[int, ...]:
        """A protected leg on a dedicated ring takes every link."""
        is_round = self.spec.kind is Kind.DEDICATED_RING and terms.is_protected
        start, end = (0, 0) if is_round else stretch
        return span_of(len(self.sites), start, end)

    def _slots_free_on(self, stretch: Stretch, terms: Terms) -> int:
        """For a contiguous circuit, only those that make up whole blocks."""
        free = -1
        for at in self._occupied_by(stretch, terms):
            free &= self.free_slots[at]
        if not terms.is_contiguous:
            return free
        blocks = ((1 << terms.size) - 1 << at for at in range(0, self.spec.slots, terms.size))
        return sum(block for block in blocks if free & block == block)


class Layout:
    """It starts with the old rings alone, which stay the first of its ``rings``."""

    def __init__(self, shapes: SystemShapes) -> None:
        self.shapes = shapes
        self.model = shapes.model
        self.old = {p: RingState(shapes, p, old.cycle) for p, old in shapes.old.items()}
        self.rings = list(self.old.values())
        self.circuits: list[Circuit] = []
        self.waiting = [int(volume) for volume in self.model.graph.volume]  # by demand

    def open(self, product: int, cycle: Cycle) -> RingState:
        """A new ring, or the old one that the product stands for."""
        if product in self.old:
            return self.old[product]
        self.rings.append(RingState(self.shapes, product, cycle))
        return self.rings[-1]

    def add(self, circuit: Circuit) -> None:
        self.circuits.append(circuit)
        self.waiting[circuit.demand] -= circuit.volume
        for leg in circuit.legs:
            leg.ring.occupy(leg, circuit.volume)

    def add_on_rings(self, demand: int, ways: Sequence[Way], most: float = math.inf) -> int:
        """One circuit with as much of what waits as fits, if no two legs share a ring."""
        if len({ring for ring, _, _ in ways}) < len(ways):
            return 0
        terms = self.model.terms[demand]
        rooms = (ring.room(stretch, drops, terms) for ring, stretch, drops in ways)
        volume = int(min(self.waiting[demand], most, *rooms))
        if volume <= 0:
            return 0
        legs = (ring.leg(stretch, drops, volume, terms) for ring, stretch, drops in ways)
        self.add(Circuit(demand, volume, tuple(legs)))
        return volume

    def score(self) -> Score:
        """Its shortfall is the traffic that waits."""
        return Score(sum(self.waiting), sum(ring.cost for ring in self.rings))

    def room_on_links(self) -> dict[int, float]:
        """What Max capacity leaves, on the links that have one."""
        graph = self.model.graph
        room = dict(zip(graph.capped.tolist(), graph.max_capacity.tolist(), strict=True))
        if room:
            for ring in self.rings[len(self.old) :]:
                for link in room.keys() & ring.links:
                    room[link] -= ring.spec.capacity
        return room

    def may_open(self, shape: Shape, *, may_overflow: bool = False) -> bool:
        """Whether Max rings and Max capacity leave room for it."""
        if shape.product in self.old:
            return True
        if most := self.model.instance.scenario.max_rings:
            cycles = {ring.cycle for ring in self.rings}
            if shape.cycle not in cycles and len(cycles) >= most:
                return False
        capacity = self.shapes.specs[shape.product].capacity
        room = {} if may_overflow else self.room_on_links()
        return all(room.get(link, capacity) >= capacity for link in shape.cycle[1])

    def without(self, closed: Collection[RingState]) -> "Layout":
        """A copy in which the circuits of these rings wait. New rings among them are gone."""
        rest = Layout(self.shapes)
        copies: dict[RingState, RingState] = {}
        for circuit in self.circuits:
            if any(leg.ring in closed for leg in circuit.legs):
                continue
            for leg in circuit.legs:
                if leg.ring not in copies:
                    copies[leg.ring] = rest.open(leg.ring.product, leg.ring.cycle)
            legs = tuple(leg._replace(ring=copies[leg.ring]) for leg in circuit.legs)
            rest.add(circuit._replace(legs=legs))
        return rest

    def within_capacity(self) -> "Layout":
        """Without enough of the new rings for every link to keep to its Max capacity."""
        layout = self
        while over := {link for link, room in layout.room_on_links().items() if room < 0}:
            new_rings = layout.rings[len(layout.old) :]
            layout = layout.without([next(r for r in new_rings if not over.isdisjoint(r.links))])
        return layout
