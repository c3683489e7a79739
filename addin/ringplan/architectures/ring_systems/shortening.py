"""Send each circuit the shortest way round its rings that has room, which never costs more."""

import itertools

from ringplan.architectures.ring_systems.designs import arc_of
from ringplan.architectures.ring_systems.gates import gated_legs, stretches
from ringplan.architectures.ring_systems.loaded import Circuit, Loaded, Placed
from ringplan.architectures.ring_systems.network import Network


def shortened(network: Network) -> Network:
    for circuit in list(network.circuits):
        circuit = _without_return(network, circuit)
        for number in range(len(circuit.legs)):
            circuit = _with_shorter_leg(network, circuit, number)
    network.total()
    network.keep()
    return network


def _without_return(network: Network, circuit: Circuit) -> Circuit:
    """A route that comes back to a system stays on it, if that has room."""
    legs, volume = circuit.legs, circuit.volume
    if len({leg.system for leg in legs}) == len(legs) or len(legs[0].drops) > 2:
        return circuit
    sites = [int(network.model.graph.demand_ends[circuit.demand, 0])]
    for leg in legs:
        sites.append(sum(leg.system.cycle[0][at] for at in leg.arc) - sites[-1])
    for first, last in itertools.combinations(range(len(legs)), 2):
        system = legs[first].system
        if legs[last].system is not system or sites[first] == sites[last + 1]:
            continue
        ends = tuple(system.cycle[0].index(sites[at]) for at in (first, last + 1))
        for leg in (replaced := legs[first : last + 1]):
            leg.system.occupy(leg, -volume)
        fitting = [
            system.leg(a, system.span(a), a, volume)
            for a in _allowed_arcs(network, system, ends)
            if system.room(system.span(a), a) >= volume
        ]
        for leg in replaced:
            leg.system.occupy(leg, volume)
        if fitting:
            network.remove(circuit)
            network.add(
                direct := Circuit(
                    circuit.demand, volume, (*legs[:first], fitting[0], *legs[last + 1 :])
                )
            )
            return _without_return(network, direct)
    return circuit


def _with_shorter_leg(network: Network, circuit: Circuit, number: int) -> Circuit:
    graph, leg = network.model.graph, circuit.legs[number]
    system, start = leg.system, int(graph.demand_ends[circuit.demand, 0])

    def with_leg(other: Placed) -> tuple[Placed, ...]:
        return *circuit.legs[:number], other, *circuit.legs[number + 1 :]

    def length(arc: tuple[int, int]) -> tuple[float, int]:
        arcs = list(map(arc_of, with_leg(leg._replace(arc=arc))))
        links = [e for each in gated_legs(graph, start, arcs, [""] * len(arcs)) for e in each.links]
        return sum(network.model.lengths[graph.link_index[link]] for link in links), len(links)

    arcs = _allowed_arcs(network, system, leg.drops)
    lengths = {arc: length(arc) for arc in {leg.arc, *arcs}}
    shorter = sorted((a for a in arcs if lengths[a] < lengths[leg.arc]), key=lengths.__getitem__)
    if not shorter:
        return circuit
    system.occupy(leg, -circuit.volume)
    fitting = (a for a in shorter if system.room(system.span(a), leg.drops) >= circuit.volume)
    if arc := next(fitting, None):
        drops = leg.drops if len(leg.drops) > 2 else arc
        moved = with_leg(system.leg(arc, system.span(arc), drops, circuit.volume))
    system.occupy(leg, circuit.volume)
    if arc:
        network.remove(circuit)
        network.add(circuit := Circuit(circuit.demand, circuit.volume, moved))
    return circuit


def _allowed_arcs(
    network: Network, system: Loaded, drops: tuple[int, ...]
) -> list[tuple[int, int]]:
    arcs = stretches(len(system.free), drops)
    return [arc for arc in arcs if network.model.may_ride(system.cycle, *arc)]
