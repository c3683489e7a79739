"""Send each circuit the shortest way round its rings that has room, which never costs more."""

import itertools
from collections.abc import Sequence

from ringplan.architectures.cycles.shapes import span_of
from ringplan.architectures.ring_systems.designs import arc_of
from ringplan.architectures.ring_systems.gates import gated_legs, stretches
from ringplan.architectures.ring_systems.layout import Circuit, Layout, Placed, RingState, Stretch


def shortened(layout: Layout) -> Layout:
    """The same layout, changed."""
    for place, circuit in enumerate(layout.circuits):
        while direct := _without_a_return(layout, circuit):
            circuit = direct
        for number in range(len(circuit.legs)):
            circuit = _with_shorter_leg(layout, circuit, number)
        layout.circuits[place] = circuit
    return layout


def _without_a_return(layout: Layout, circuit: Circuit) -> Circuit | None:
    """A route that comes back to a ring stays on it, if that has room."""
    legs = circuit.legs
    if len({leg.ring for leg in legs}) == len(legs) or len(legs[0].drops) > 2:
        return None
    stops = [int(layout.model.graph.demand_ends[circuit.demand, 0])]
    for leg in legs:
        one, other = (leg.ring.sites[at] for at in leg.stretch)
        stops.append(other if one == stops[-1] else one)
    for first, last in itertools.combinations(range(len(legs)), 2):
        ring = legs[first].ring
        if legs[last].ring is ring and stops[first] != stops[last + 1]:
            drops = ring.sites.index(stops[first]), ring.sites.index(stops[last + 1])
            most_km = sum(_km(layout, leg.ring, leg.stretch) for leg in legs[first : last + 1])
            options = _allowed_stretches(layout, ring, drops)
            if layout.model.terms[circuit.demand].max_delay is not None:
                options = [each for each in options if _km(layout, ring, each) <= most_km]
            if direct := _replaced(circuit, first, last, options, drops):
                return direct
    return None


def _km(layout: Layout, ring: RingState, stretch: Stretch) -> float:
    return sum(layout.model.lengths[ring.links[at]] for at in span_of(len(ring.links), *stretch))


def _with_shorter_leg(layout: Layout, circuit: Circuit, number: int) -> Circuit:
    graph = layout.model.graph
    leg = circuit.legs[number]
    start = int(graph.demand_ends[circuit.demand, 0])

    def length(stretch: Stretch) -> tuple[float, int]:
        """Of the whole working route, since each gate's working site depends on it."""
        arcs = list(map(arc_of, circuit.legs))
        arcs[number] = arc_of(leg._replace(stretch=stretch))
        links = [e for each in gated_legs(graph, start, arcs, [""] * len(arcs)) for e in each.links]
        return sum(layout.model.lengths[graph.link_index[link]] for link in links), len(links)

    options = _allowed_stretches(layout, leg.ring, leg.drops)
    lengths = {stretch: length(stretch) for stretch in {leg.stretch, *options}}
    shorter = [stretch for stretch in options if lengths[stretch] < lengths[leg.stretch]]
    shorter.sort(key=lengths.__getitem__)
    return _replaced(circuit, number, number, shorter, leg.drops) or circuit


def _replaced(
    circuit: Circuit, first: int, last: int, options: Sequence[Stretch], drops: tuple[int, ...]
) -> Circuit | None:
    """With one leg in place of these, on the first stretch of their ring that has room."""
    if not options:
        return None
    volume = circuit.volume
    ring = circuit.legs[first].ring
    terms = circuit.legs[first].terms
    old = circuit.legs[first : last + 1]
    _occupy(old, -volume)
    for stretch in options:
        if ring.room(stretch, drops, terms) >= volume:
            leg = ring.leg(stretch, drops if len(drops) > 2 else stretch, volume, terms)
            ring.occupy(leg, volume)
            return circuit._replace(legs=(*circuit.legs[:first], leg, *circuit.legs[last + 1 :]))
    _occupy(old, volume)
    return None


def _occupy(legs: Sequence[Placed], volume: int) -> None:
    for leg in legs:
        leg.ring.occupy(leg, volume)


def _allowed_stretches(layout: Layout, ring: RingState, drops: tuple[int, ...]) -> list[Stretch]:
    options = stretches(len(ring.sites), drops)
    return [stretch for stretch in options if layout.model.may_ride(ring.cycle, *stretch)]
