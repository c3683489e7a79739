"""Open planned systems, and put planned legs into their slots."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from ringplan.architectures.cycles.shapes import Shape, bits, span_of
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.ring_systems.layout import Circuit, Layout, Placed, RingState
from ringplan.model.systems import Kind
from ringplan.optimise.flows import Stock, combined

Ends = tuple[int, int]  # positions


def load(
    layout: Layout,
    counts: Mapping[Shape, int],
    chains: Sequence[Mapping[Chain, float]],
    *,
    may_overflow: bool,
) -> None:
    """Each arc's owner is a shape. What does not fit, or is not whole, is left waiting."""
    whole = [
        (demand, chain, math.floor(volume + 1e-6))
        for demand, own in enumerate(chains)
        for chain, volume in own.items()
        if volume > 1 - 1e-6 and all(arc.owner in counts for arc in chain)
    ]
    wanted: dict[object, Counter[Arc]] = defaultdict(Counter)
    for _, chain, volume in whole:
        for arc in chain:
            wanted[arc.owner][arc] += volume

    reserved: dict[Arc, list[tuple[Placed, int]]] = defaultdict(list)
    for shape, count in counts.items():
        rings: list[RingState] = []
        while len(rings) < count and layout.may_open(shape, may_overflow=may_overflow):
            rings.append(layout.open(shape.product, shape.cycle))
            rings[-1].promised_nodes = shape.nodes
        for arc, leg, volume in _reserve(rings, _ordered(layout, shape, wanted[shape])):
            reserved[arc].append((leg, volume))
    for legs in reserved.values():
        for leg, volume in legs:
            leg.ring.occupy(leg, -volume)
    _hand_out(layout, whole, reserved)


def _hand_out(
    layout: Layout,
    planned: list[tuple[int, Chain, int]],
    reserved: dict[Arc, list[tuple[Placed, int]]],
) -> None:
    """Join reserved legs into each demand's circuits."""
    left = {arc: sum(volume for _, volume in own) for arc, own in reserved.items()}
    stocks = {
        arc: Stock((_Slots(leg), volume) for leg, volume in own) for arc, own in reserved.items()
    }
    for demand, chain, wanted in planned:
        volume = min(wanted, *(left.get(arc, 0) // chain.count(arc) for arc in chain))
        if not volume:
            continue
        for arc in chain:
            left[arc] -= volume
        for parts, share in combined(volume, [stocks[arc].take(volume) for arc in chain]):
            layout.add(Circuit(demand, int(share), tuple(each.take(int(share)) for each in parts)))


class _Slots:
    """A reserved leg, handed out a few slots at a time."""

    def __init__(self, leg: Placed) -> None:
        self._leg = leg
        self._slots = bits(leg.slots)

    def take(self, volume: int) -> Placed:
        if not self._leg.ring.has_fixed_slots:
            return self._leg
        return self._leg._replace(slots=sum(1 << next(self._slots) for _ in range(volume)))


def _reserve(rings: list[RingState], legs: list[tuple[Arc, int]]) -> list[tuple[Arc, Placed, int]]:
    """First fit. In channel order, it needs no more slots than there are channels."""
    placed = []
    first_with_room = Counter[Arc]()
    for arc, volume in legs:
        stretch = arc.start, arc.end
        while volume and first_with_room[arc] < len(rings):
            ring = rings[first_with_room[arc]]
            if part := min(volume, ring.room(stretch, arc.drops)):
                leg = ring.leg(stretch, arc.drops, part)
                ring.occupy(leg, part)
                placed.append((arc, leg, part))
                volume -= part
            if volume:
                first_with_room[arc] += 1
    return placed


def _ordered(layout: Layout, shape: Shape, wanted: Counter[Arc]) -> list[tuple[Arc, int]]:
    """In channel order. Legs over the same stretch may differ in their gates."""
    volumes, stocks = Counter[Ends](), defaultdict[Ends, Stock[Arc]](Stock)
    for arc, volume in wanted.items():
        volumes[arc.start, arc.end] += volume
        stocks[arc.start, arc.end].add(arc, volume)
    return [
        (arc, int(part))
        for ends, volume in _in_channel_order(layout, shape, volumes)
        for arc, part in stocks[ends].take(volume)
    ]


def _in_channel_order(
    layout: Layout, shape: Shape, wanted: Counter[Ends]
) -> list[tuple[Ends, int]]:
    """Group the legs into channels, each filled so as to relieve the busiest links."""
    if layout.shapes.specs[shape.product].kind is Kind.DEDICATED_RING:
        return wanted.most_common()
    size, left, ordered = len(shape.cycle[0]), +wanted, []
    while left:
        loads = [0] * size
        for ends, volume in left.items():
            for at in span_of(size, *ends):
                loads[at] += volume
        most = max(loads)
        weights = [1 / (1 + most - load) ** 2 for load in loads]
        over_busiest = (ends for ends in left if loads.index(most) in span_of(size, *ends))
        _, channel = max(_fullest_channel(ends, left, weights) for ends in over_busiest)
        covered = {at for ends in channel for at in span_of(size, *ends)}
        slack = (max(1, most - loads[at]) for at in range(size) if at not in covered and loads[at])
        volume = min([*(left[ends] for ends in channel), *slack])
        ordered += [(ends, volume) for ends in channel]
        left -= Counter(dict.fromkeys(channel, volume))
    return ordered


def _fullest_channel(
    first: Ends, legs: Counter[Ends], weights: list[float]
) -> tuple[float, list[Ends]]:
    """The legs that cover the most weight together with ``first``. Long legs win ties."""
    size = len(weights)

    def value(ends: Ends) -> float:
        return sum(weights[at] for at in span_of(size, *ends)) - 1e-6

    best = [(value(first), [first])]  # for each number of links after its end
    for links in range(1, (first[0] - first[1]) % size + 1):
        end = (first[1] + links) % size
        options = [best[-1]]
        for before in range(links):
            if (ends := ((first[1] + before) % size, end)) in legs:
                options.append((best[before][0] + value(ends), [*best[before][1], ends]))
        best.append(max(options))
    return best[-1]
