"""Between the solver's systems and circuits, and a design in the planner's names."""

from collections import defaultdict
from dataclasses import replace

from ringplan.architectures.cycles.catalogue import cycle_of, ring_of
from ringplan.architectures.cycles.shapes import bits
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.ring_systems.gates import gated_legs
from ringplan.architectures.ring_systems.layout import Circuit, Layout, Placed, RingState, Way
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.circuits import Terms
from ringplan.model.design import Design, Leg, Route
from ringplan.optimise.graph import Graph


def design_of(layout: Layout) -> Design:
    graph = layout.model.graph
    names = {
        ring: working_name(layout.model, ring.product, number)
        for number, ring in enumerate(layout.rings)
        if ring.is_old or ring.drops
    }
    routes = (_route(layout.model, circuit, names) for circuit in layout.circuits)
    rings = (
        replace(
            ring_of(graph, ring.cycle, name),
            system=ring.spec.name,
            equipped=tuple((site, 1) for site in graph.name_nodes(sorted(ring.shape.sites))),
        )
        for ring, name in names.items()
    )
    return Design(tuple(routes), tuple(rings))


def _route(model: SystemModel, circuit: Circuit, names: dict[RingState, str]) -> Route:
    graph = model.graph
    start = int(graph.demand_ends[circuit.demand, 0])
    arcs = list(map(arc_of, circuit.legs))
    legs = list(gated_legs(graph, start, arcs, [names[leg.ring] for leg in circuit.legs]))
    for number, placed in enumerate(circuit.legs):
        if placed.ring.has_fixed_slots:
            slots = tuple(slot + 1 for slot in bits(placed.slots))
            legs[number] = replace(legs[number], slots=slots)
    return Route.of_legs(circuit.volume, tuple(legs), model.demands[circuit.demand].terms)


def working_name(model: SystemModel, product: int, number: int) -> str:
    """An old ring's own, or one that no planner's can be."""
    return model.old[product].ring.name if product in model.old else f"\n{number}"


def layout_of(design: Design, shapes: SystemShapes) -> Layout:
    """Of a whole design. What exceeds the demands or breaks their limits is left out."""
    layout = Layout(shapes)
    model = shapes.model
    rings = opened(design, layout)
    numbers = {each.key: number for number, each in enumerate(model.demands)}
    for route in design.routes:
        demand = numbers.get(route.key)
        if demand is None or not model.keeps_to(demand, route):
            continue
        terms = model.terms[demand]
        if volume := min(terms.size * round(route.volume / terms.size), layout.waiting[demand]):
            legs = route.from_lower_end().part(0, volume).legs
            placed = (_placed(model.graph, rings[leg.ring], leg, terms) for leg in legs)
            layout.add(Circuit(demand, volume, tuple(placed)))
    return layout


def opened(design: Design, layout: Layout, *, promising: bool = False) -> dict[str, RingState]:
    """The design's rings in the layout, by name. ``promising`` promises them their nodes."""
    shapes = layout.shapes
    graph = layout.model.graph
    products = {each.name: number for number, each in enumerate(shapes.products)}
    old = {each.ring.name: number for number, each in shapes.old.items()}
    rings = {}
    for ring in design.rings:
        state = layout.open(old.get(ring.name) or products[ring.system], cycle_of(graph, ring))
        if promising:
            sites = (graph.node_index[site] for site, _ in ring.equipped)
            state.promised_nodes = sum(1 << state.sites.index(site) for site in sites)
        rings[ring.name] = state
    return rings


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


def way_of(graph: Graph, ring: RingState, leg: Leg) -> Way:
    sites = leg.span or leg.nodes
    start = ring.sites.index(graph.node_index[sites[0]])
    end = ring.sites.index(graph.node_index[sites[-1]])
    is_forwards = ring.links[start] == graph.link_index[leg.occupied[0]]
    stretch = (start, end) if is_forwards else (end, start)
    drops: tuple[int, ...] = stretch
    if leg.span:
        gates = (sorted(graph.node_index[site] for site in gate) for gate in leg.gates)
        drops = tuple(ring.sites.index(site) for gate in gates for site in gate)
    return ring, stretch, drops


def _placed(graph: Graph, ring: RingState, leg: Leg, terms: Terms) -> Placed:
    slots = sum(1 << slot - 1 for slot in leg.slots or ()) if ring.has_fixed_slots else 0
    return Placed(*way_of(graph, ring, leg), slots, terms)
