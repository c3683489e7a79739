"""Between the solver's systems and circuits, and a design in the planner's names."""

from collections import defaultdict
from dataclasses import replace

from ringplan.architectures.cycles.catalogue import cycle_of, ring_of
from ringplan.architectures.cycles.shapes import bits
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.ring_systems.gates import gated_legs
from ringplan.architectures.ring_systems.layout import Circuit, Layout, Placed, RingState
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.design import Design, Leg, Route
from ringplan.optimise.graph import Graph


def design_of(layout: Layout) -> Design:
    graph = layout.model.graph
    names = {
        ring: working_name(layout.model, ring.product, number)
        for number, ring in enumerate(layout.rings)
        if ring.is_old or ring.drops
    }
    routes = (_route(graph, circuit, names) for circuit in layout.circuits)
    rings = (
        replace(
            ring_of(graph, ring.cycle, name),
            system=ring.spec.name,
            equipped=tuple((site, 1) for site in graph.name_nodes(sorted(ring.shape.sites))),
        )
        for ring, name in names.items()
    )
    return Design(tuple(routes), tuple(rings))


def _route(graph: Graph, circuit: Circuit, names: dict[RingState, str]) -> Route:
    start = int(graph.demand_ends[circuit.demand, 0])
    arcs = list(map(arc_of, circuit.legs))
    legs = list(gated_legs(graph, start, arcs, [names[leg.ring] for leg in circuit.legs]))
    for number, placed in enumerate(circuit.legs):
        if placed.ring.has_fixed_slots:
            slots = tuple(slot + 1 for slot in bits(placed.slots))
            legs[number] = replace(legs[number], slots=slots)
    return Route.of_legs(circuit.volume, tuple(legs))


def working_name(model: SystemModel, product: int, number: int) -> str:
    """An old ring's own, or one that no planner's can be."""
    return model.old[product].ring.name if product in model.old else f"\n{number}"


def layout_of(design: Design, shapes: SystemShapes) -> Layout:
    """Of a whole design. What exceeds the demands is left out."""
    layout = Layout(shapes)
    graph = shapes.model.graph
    products = {each.name: number for number, each in enumerate(shapes.products)}
    old = {each.ring.name: number for number, each in shapes.old.items()}
    rings = {
        ring.name: layout.open(old.get(ring.name) or products[ring.system], cycle_of(graph, ring))
        for ring in design.rings
    }
    for route in design.routes:
        forwards = route if route.ends in graph.demand_index else route.reversed()
        demand = graph.demand_index[forwards.ends]
        if volume := min(round(route.volume), layout.waiting[demand]):
            legs = (_placed(graph, rings[leg.ring], leg) for leg in forwards.part(0, volume).legs)
            layout.add(Circuit(demand, volume, tuple(legs)))
    return layout


def routing_of(layout: Layout) -> list[dict[Chain, float]]:
    """Each demand's chains of legs, whose owners are shapes."""
    routing: list[dict[Chain, float]] = [defaultdict(float) for _ in layout.waiting]
    shapes = {ring: layout.shapes.as_planned(ring.shape) for ring in layout.rings if ring.drops}
    for circuit in layout.circuits:
        chain = tuple(arc_of(leg)._replace(owner=shapes[leg.ring]) for leg in circuit.legs)
        routing[circuit.demand][chain] += circuit.volume
    return routing


def arc_of(leg: Placed) -> Arc:
    """Without an owner."""
    gates = leg.drops if len(leg.drops) > 2 else ()
    return Arc(leg.ring.cycle, *leg.stretch, None, gates)


def _placed(graph: Graph, ring: RingState, leg: Leg) -> Placed:
    sites = leg.span or leg.nodes
    start = ring.sites.index(graph.node_index[sites[0]])
    end = ring.sites.index(graph.node_index[sites[-1]])
    is_forwards = ring.links[start] == graph.link_index[leg.occupied[0]]
    stretch = (start, end) if is_forwards else (end, start)
    drops: tuple[int, ...] = stretch
    if leg.span:
        gates = (sorted(graph.node_index[site] for site in gate) for gate in leg.gates)
        drops = tuple(ring.sites.index(site) for gate in gates for site in gate)
    slots = sum(1 << slot - 1 for slot in leg.slots or ()) if ring.has_fixed_slots else 0
    return Placed(ring, stretch, drops, slots)
