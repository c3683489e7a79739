"""Between a layout and the saved design in a search's tables."""

from typing import Any, NamedTuple

from ringplan.architectures.cycles.catalogue import canonical
from ringplan.architectures.cycles.shapes import bits
from ringplan.architectures.ring_systems.anneal.state import BITS, NONE, Search
from ringplan.architectures.ring_systems.anneal.tables import in_words
from ringplan.architectures.ring_systems.layout import Circuit, Layout, Placed, RingState
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.optimise.records import columns_of


class SavedLeg(NamedTuple):
    """The fields of a ``Leg`` that are saved."""

    next_in_circuit: int
    demand: int
    volume: int
    ring: int
    drops: list[int]
    start: int
    end: int


def saved_legs(layout: Layout) -> list[SavedLeg]:
    numbers = {ring: number for number, ring in enumerate(layout.rings)}
    rows = []
    for circuit in layout.circuits:
        here = int(layout.model.graph.demand_ends[circuit.demand, 0])
        for place, leg in enumerate(circuit.legs):
            onward = NONE if place == len(circuit.legs) - 1 else place + 1
            drops = _four_drops(leg, here, is_first=place == 0)
            here = leg.ring.sites[drops[2]]
            ring = numbers[leg.ring]
            rows.append(SavedLeg(onward, circuit.demand, circuit.volume, ring, drops, *leg.stretch))
    return rows


def write(layout: Layout, legs: list[SavedLeg], own: dict[str, Any]) -> None:
    """Into a search's empty tables."""
    rings = own["saved_rings"]
    rings["product"][: len(layout.rings)] = [ring.product for ring in layout.rings]
    rings["size"][: len(layout.rings)] = [len(ring.sites) for ring in layout.rings]
    sites, links, is_promised = rings["site"], rings["link"], rings["is_promised"]
    for number, ring in enumerate(layout.rings):
        sites[number, : len(ring.sites)] = ring.sites
        links[number, : len(ring.links)] = ring.links
        is_promised[number, list(bits(ring.promised_nodes))] = True
    for name, column in zip(SavedLeg._fields, zip(*legs, strict=True), strict=False):
        own["saved_legs"][name][: len(legs)] = column
    if legs and (words := len(own["common"])):
        slots = (leg.slots for circuit in layout.circuits for leg in circuit.legs)
        own["saved_slots"][: len(legs)] = [in_words(each, words) for each in slots]
    status = own["status"]
    status.saved_legs = len(legs)
    status.spare_legs = len(own["legs"])
    status.spare_rings = len(own["rings"]) - len(layout.rings)


def read(search: Search, shapes: SystemShapes) -> Layout:
    """The best design that the search has met."""
    layout = Layout(shapes)
    columns = columns_of(search.saved_legs[: search.status.saved_legs], SavedLeg._fields)
    legs = list(map(SavedLeg._make, zip(*columns, strict=True)))
    products, sizes, sites, links = columns_of(
        search.saved_rings, ("product", "size", "site", "link")
    )
    rings: dict[int, tuple[RingState, list[int]]] = {}
    for number in sorted({leg.ring for leg in legs}):
        size = sizes[number]
        cycle = canonical(sites[number][:size], links[number][:size])
        ring = layout.open(products[number], cycle)
        rings[number] = ring, [ring.sites.index(site) for site in sites[number][:size]]
    chain: list[tuple[SavedLeg, int]] = []
    words_of = columns_of(search.products, ["words"])[0]
    for leg, words in zip(legs, search.saved_slots, strict=False):
        used = words_of[products[leg.ring]]
        chain.append((leg, sum(int(words[word]) << word * BITS for word in range(used))))
        if leg.next_in_circuit == NONE:
            _add_circuit(layout, chain, rings)
            chain = []
    return layout


def _add_circuit(
    layout: Layout, chain: list[tuple[SavedLeg, int]], rings: dict[int, tuple[RingState, list[int]]]
) -> None:
    """Legs come with their slots, and ``rings`` with their position for each of the search's."""
    first = chain[0][0]
    demand, volume = first.demand, first.volume
    terms = layout.model.terms[demand]
    ring, positions = rings[first.ring]
    first_site = ring.sites[positions[first.drops[0]]]
    is_forwards = first_site == layout.model.graph.demand_ends[demand, 0]
    placed = []
    for leg, slots in chain if is_forwards else chain[::-1]:
        ring, positions = rings[leg.ring]
        stretch = positions[leg.start], positions[leg.end]
        if (positions[0] + 1) % len(positions) != positions[1]:  # it runs the other way round
            stretch = stretch[1], stretch[0]
        entry, exit_ = (
            sorted((positions[at] for at in gate if at != NONE), key=ring.sites.__getitem__)
            for gate in (leg.drops[:2], leg.drops[2:])
        )
        drops = tuple(entry + exit_ if is_forwards else exit_ + entry)
        if len(drops) == 2:
            drops = stretch
        if slots:
            placed.append(Placed(ring, stretch, drops, slots, terms))
        else:
            placed.append(ring.leg(stretch, drops, volume, terms))
        ring.occupy(placed[-1], volume)  # so that a later leg on this ring gets other slots
    layout.circuits.append(Circuit(demand, volume, tuple(placed)))
    layout.waiting[demand] -= volume


def _four_drops(leg: Placed, entry: int, *, is_first: bool) -> list[int]:
    drops = list(leg.drops)
    if len(drops) == 2:
        if leg.ring.sites[drops[0]] != entry:
            drops.reverse()
        return [drops[0], NONE, drops[1], NONE]
    if len(drops) == 3:
        drops.insert(1 if is_first else 3, NONE)
    return drops
