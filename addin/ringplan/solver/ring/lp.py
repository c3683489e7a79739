"""Solve the ring LP for an instance."""

from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.solver.control import Control
from ringplan.solver.graph import Graph
from ringplan.solver.relaxation import Relaxation
from ringplan.solver.ring.catalogue import (
    Catalogue,
    Cycle,
    canonical,
    list_rings,
    smallest_ring_through,
)
from ringplan.solver.ring.generation import RingGeneration
from ringplan.solver.ring.model import RingModel
from ringplan.solver.ring.unfold import ring_design, unfold

_MOST_LISTED = 150_000


def links_on_rings(instance: Instance) -> list[Link]:
    """The links that lie on some allowed ring. No others can carry traffic."""
    if instance.scenario.manual:
        names = {link for ring in instance.manual_rings for link in ring.links}
        return [link for link in instance.links if link.name in names]
    graph = Graph.of(instance, instance.links)
    rings = (smallest_ring_through(graph, link) for link in range(graph.link_count))
    return [
        link
        for link, ring in zip(graph.links, rings, strict=True)
        if ring and len(ring[0]) <= instance.scenario.max_ring_nodes
    ]


def solve_ring_lp(instance: Instance, control: Control) -> Relaxation:
    graph = Graph.of(instance, links_on_rings(instance))
    model = RingModel(instance, graph)
    names = _manual_cycles(instance, graph)
    if instance.scenario.manual:
        cover = sorted(names)
        rings, complete = Catalogue.of(cover), True
    else:
        smallest = (smallest_ring_through(graph, link) for link in range(graph.link_count))
        cover = sorted(set(filter(None, smallest)))
        rings, complete = list_rings(
            graph, instance.scenario.max_ring_nodes, _MOST_LISTED, control.share(0.25)
        )
        if not complete:
            rings = Catalogue.joined([rings, Catalogue.of(cover)])
    generation = RingGeneration(model, cover, rings, complete=complete)
    generation.run(control)
    design = ring_design(graph, unfold(model, generation.solution), names)
    return Relaxation(design, generation.bound)


def _manual_cycles(instance: Instance, graph: Graph) -> dict[Cycle, str]:
    """Of two manual rings over the same links, the first in the alphabet takes the traffic."""
    link_index = {link.name: number for number, link in enumerate(graph.links)}
    names: dict[Cycle, str] = {}
    for ring in sorted(instance.manual_rings, key=lambda ring: ring.name):
        nodes = [graph.node_names.index(node) for node in ring.nodes]
        names.setdefault(canonical(nodes, [link_index[link] for link in ring.links]), ring.name)
    return names
