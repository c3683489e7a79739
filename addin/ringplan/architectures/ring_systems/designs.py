"""Between the solver's systems and circuits, and a design in the planner's names."""

from collections import defaultdict
from dataclasses import replace

from ringplan.architectures.cycles.catalogue import cycle_of, ring_of
from ringplan.architectures.cycles.shapes import bits
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.ring_systems.gates import gated_legs
from ringplan.architectures.ring_systems.loaded import Circuit, Loaded, Placed
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.network import Network
from ringplan.model.design import Design, Leg, Route
from ringplan.optimise.graph import Graph


def design_of(network: Network) -> Design:
    graph = network.model.graph
    names = {
        system: working_name(network.model, system.product, n)
        for n, system in enumerate(network.systems)
    }
    routes = []
    for circuit in network.circuits:
        arcs = list(map(arc_of, circuit.legs))
        start = int(graph.demand_ends[circuit.demand, 0])
        legs = gated_legs(graph, start, arcs, [names[leg.system] for leg in circuit.legs])
        slots = (
            tuple(slot + 1 for slot in bits(leg.slots)) if leg.system.is_slotted else None
            for leg in circuit.legs
        )
        slotted = (replace(leg, slots=own) for leg, own in zip(legs, slots, strict=True))
        routes.append(Route.of_legs(circuit.volume, tuple(slotted)))
    rings = (
        replace(
            ring_of(graph, system.cycle, name),
            system=system.spec.name,
            equipped=tuple((site, 1) for site in graph.name_nodes(sorted(system.shape.sites))),
        )
        for system, name in names.items()
    )
    return Design(tuple(routes), tuple(rings))


def working_name(model: SystemModel, product: int, number: int) -> str:
    """An old ring's own, or one that no planner's can be."""
    return model.old[product].ring.name if product in model.old else f"\n{number}"


def filled(network: Network, design: Design) -> Network:
    """The empty network, with a whole design in it. What exceeds the demands is left out."""
    shapes, graph = network.shapes, network.model.graph
    product = {each.name: number for number, each in enumerate(shapes.products)}
    old = {each.ring.name: number for number, each in shapes.old.items()}
    systems = {
        r.name: network.new_system(old.get(r.name) or product[r.system], cycle_of(graph, r))
        for r in design.rings
    }
    for route in design.routes:
        route = route if route.ends in graph.demand_index else route.reversed()
        demand = graph.demand_index[route.ends]
        if volume := min(round(route.volume), network.unserved[demand]):
            legs = (
                _placed(graph, systems[leg.ring], leg, volume) for leg in route.part(0, volume).legs
            )
            network.add(Circuit(demand, volume, tuple(legs)))
    network.total()
    network.keep()
    return network


def routing_of(network: Network) -> list[dict[Chain, float]]:
    """Each demand's chains of legs, whose owners are shapes."""
    routing: list[dict[Chain, float]] = [defaultdict(float) for _ in network.unserved]
    for circuit in network.circuits:
        routing[circuit.demand][tuple(map(arc_of, circuit.legs))] += circuit.volume
    return routing


def arc_of(leg: Placed) -> Arc:
    return Arc(leg.system.cycle, *leg.arc, leg.system.as_planned, leg.drops * (len(leg.drops) > 2))


def _placed(graph: Graph, system: Loaded, leg: Leg, volume: int) -> Placed:
    nodes, links = system.cycle
    start, end = (nodes.index(graph.node_index[(leg.span or leg.nodes)[at]]) for at in (0, -1))
    arc = (start, end) if links[start] == graph.link_index[leg.occupied[0]] else (end, start)
    sites = (site for gate in leg.gates for site in sorted(map(graph.node_index.__getitem__, gate)))
    drops = tuple(map(nodes.index, sites)) if leg.span else arc
    slots = sum(1 << slot - 1 for slot in leg.slots or ()) if system.is_slotted else volume
    return Placed(system, arc, system.span(arc), drops, slots)
