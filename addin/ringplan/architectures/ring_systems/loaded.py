"""One system with circuits in its slots, and the room that it has left."""

from typing import NamedTuple

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.shapes import Shape, span_of
from ringplan.architectures.ring_systems.gates import stretches
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.systems import Kind


class Offer(NamedTuple):
    """A leg that a system has room for, from some position to the position ``to``."""

    site: int
    to: int
    room: int
    weight: float  # what its slots would cost if the system were full
    arc: tuple[int, int]


class Ride(NamedTuple):
    """The best stretch that has room for a leg with ports at given positions."""

    room: int
    weight: float
    arc: tuple[int, int]


class Placed(NamedTuple):
    """A leg, forwards along an ``arc``. It takes its ``slots`` on the links at ``span``."""

    system: "Loaded"
    arc: tuple[int, int]
    span: tuple[int, ...]
    drops: tuple[int, ...]  # the positions where it takes a port; between gates, as in an ``Arc``
    slots: int  # a bit for each, or with slot interchange their number


class Circuit:
    """Some units of a demand, on one route."""

    __slots__ = ("demand", "legs", "volume")

    def __init__(self, demand: int, volume: int, legs: tuple[Placed, ...]) -> None:
        self.demand, self.volume, self.legs = demand, volume, legs


class Loaded:
    """One system. It has nodes where its circuits need them, and where some are ``promised``."""

    def __init__(self, shapes: SystemShapes, product: int, cycle: Cycle) -> None:
        self._shapes, self.product, self.cycle = shapes, product, cycle
        self.spec = spec = shapes.specs[product]
        self.is_slotted, self.is_dedicated = (
            not spec.slot_interchange,
            spec.kind is Kind.DEDICATED_RING,
        )
        self.free = [(1 << spec.slots) - 1 if self.is_slotted else spec.slots] * len(cycle[0])
        self.ports = [0] * len(cycle[0])
        self.circuits: dict[Circuit, int] = {}  # each with its number of legs here
        self.drops = self.promised = self.nodes = 0  # a bit for each position
        self._old_cards = [0] * len(cycle[0])
        if old := shapes.old.get(product):
            self.free, self.ports, self._old_cards = old.free.copy(), old.ports.copy(), old.cards
            self.drops = sum(1 << at for at, ports in enumerate(old.ports) if ports)
            self.nodes = old.shape.nodes
        self.is_old = bool(old)
        self.cost = 0.0  # as of the last ``Network.total``
        self._max_ports = spec.most_ports
        self._offers: dict[int, list[Offer]] = {}
        self._rides: dict[tuple[int, ...], Ride | None] = {}
        self._arcs: dict[int, list[tuple[int, float]]] = {}
        links = shapes.model.graph.links
        node = spec.node_price * (1 if spec.reach is None else 0.3)  # about so many sites have one
        self._weights = [(spec.link_factor * links[e].cost + node) / spec.slots for e in cycle[1]]

    @property
    def shape(self) -> Shape:
        shape = self._shapes.laid(self.product, self.cycle, self.drops)
        # Nodes that were only promised may have kept it within Max nodes.
        return shape or Shape(self.product, self.cycle, self.nodes)

    @property
    def as_planned(self) -> Shape:
        return self._shapes.as_planned(self.shape)

    def price(self) -> float:
        if not self.circuits:
            return 0.0
        each = self.spec.card_ports
        needed = zip(self.ports, self._old_cards, strict=True)
        cards = sum(max(0, -(-ports // each) - old) for ports, old in needed)
        return self._shapes.price(self.shape) + cards * self.spec.card_price

    def entry_cost(self, position: int, volume: int) -> float:
        """What so many more ports there add."""
        spec = self.spec
        cost = 0.0 if self.nodes >> position & 1 else spec.node_price
        ports = self.ports[position]
        beyond = volume - -ports % spec.card_ports
        if self.is_old:
            beyond = min(beyond, volume + ports - self._old_cards[position] * spec.card_ports)
        return cost - beyond // -spec.card_ports * spec.card_price if beyond > 0 else cost

    def span(self, arc: tuple[int, int]) -> tuple[int, ...]:
        return span_of(len(self.free), *((0, 0) if self.is_dedicated else arc))

    def room(self, span: tuple[int, ...], drops: tuple[int, ...]) -> int:
        """How many units fit on these links, with ports at these positions."""
        room = self._free_on(span)
        room = room.bit_count() if self.is_slotted else room
        if room and self._allows(sum({1 << at for at in drops})):
            ports = ((self._max_ports - self.ports[at]) // drops.count(at) for at in drops)
            return int(min(room, *ports))
        return 0

    def leg(
        self, arc: tuple[int, int], span: tuple[int, ...], drops: tuple[int, ...], volume: int
    ) -> Placed:
        """In the lowest free slots. There must be ``room``."""
        slots = volume
        if self.is_slotted:
            left = free = self._free_on(span)
            for _ in range(volume):
                left &= left - 1
            slots = free ^ left
        return Placed(self, arc, span, drops, slots)

    def occupy(self, leg: Placed, volume: int) -> None:
        """A negative volume frees the leg again."""
        for at in leg.span:
            self.free[at] = self.free[at] ^ leg.slots if self.is_slotted else self.free[at] - volume
        drops = self.drops
        for at in leg.drops:
            self.ports[at] += volume
            drops = drops | 1 << at if self.ports[at] else drops & ~(1 << at)
        self._forget()
        if drops != self.drops:
            self.drops = drops
            self.promise(self.promised)

    def promise(self, nodes: int) -> None:
        """Treat these nodes as paid for."""
        self.promised, wanted = nodes, nodes | self.drops
        shape = (
            self._shapes.laid(self.product, self.cycle, wanted) if wanted or self.is_old else None
        )
        self.nodes = shape.nodes if shape else self.nodes * bool(wanted)
        self._forget()

    def ride(self, drops: tuple[int, ...]) -> Ride | None:
        if drops not in self._rides:
            self._rides[drops] = self._find_ride(drops)
        return self._rides[drops]

    def _forget(self) -> None:
        self._offers.clear()
        if self._rides:
            self._rides.clear()
            self._arcs.clear()

    def _find_ride(self, drops: tuple[int, ...]) -> Ride | None:
        size, best = len(self.free), None
        ports = min((self._max_ports - self.ports[at]) // drops.count(at) for at in drops)
        if not ports or (
            self.spec.max_nodes < size and not self._allows(sum({1 << at for at in drops}))
        ):
            return None
        for start, end in stretches(size, drops):
            if start not in self._arcs:
                self._arcs[start] = self._arcs_from(start)
            room, weight = self._arcs[start][-1 if self.is_dedicated else (end - start) % size - 1]
            if room and (not best or weight < best.weight):
                best = Ride(min(room, ports), weight, (start, end))
        return best

    def _arcs_from(self, start: int) -> list[tuple[int, float]]:
        """The room on ever more links, and their weight."""
        arcs, left, weight = [], self.free[start], 0.0
        for at in span_of(len(self.free), start, start):
            left = left & self.free[at] if self.is_slotted else min(left, self.free[at])
            weight += self._weights[at]
            arcs.append((left.bit_count() if self.is_slotted else left, weight))
        return arcs

    def offers(self, position: int) -> list[Offer]:
        if (offers := self._offers.get(position)) is None:
            offers = self._offers[position] = self._find_offers(position)
        return offers

    def _find_offers(self, position: int) -> list[Offer]:
        offers: list[Offer] = []
        free, size, ports, model = self.free, len(self.free), self.ports, self._shapes.model
        if not (spare := self._max_ports - ports[position]):
            return offers
        is_checked = self.spec.max_nodes < size
        for step in (1, -1):
            left, at, weight = free[position if step > 0 else position - 1], position, 0.0
            for hops in range(1, size):
                link = at if step > 0 else at - 1
                left = left & free[link] if self.is_slotted else min(left, free[link])
                if not left or (self.is_dedicated and 2 * hops > size and not model.prerouted):
                    break
                weight += self._weights[link]
                at = (at + step) % size
                room = min(
                    left.bit_count() if self.is_slotted else left,
                    spare,
                    self._max_ports - ports[at],
                )
                arc = (position, at) if step > 0 else (at, position)
                if (
                    room
                    and (not is_checked or self._allows(1 << position | 1 << at))
                    and model.may_ride(self.cycle, *arc)
                ):
                    taken = sum(self._weights) if self.is_dedicated else weight
                    offers.append(Offer(self.cycle[0][at], at, int(room), taken, arc))
        return offers

    def _free_on(self, span: tuple[int, ...]) -> int:
        free = self.free[span[0]]
        for at in span:
            free = free & self.free[at] if self.is_slotted else min(free, self.free[at])
        return free

    def _allows(self, drops: int) -> bool:
        wanted = self.drops | self.promised | drops
        return self._shapes.laid(self.product, self.cycle, wanted) is not None
