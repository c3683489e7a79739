"""Solve the ring LP for an instance."""

from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.solver.control import Control
from ringplan.solver.graph import Graph
from ringplan.solver.relaxation import Relaxation
from ringplan.solver.ring.catalogue import smallest_ring_through
from ringplan.solver.ring.generation import RingGeneration
from ringplan.solver.ring.model import RingModel
from ringplan.solver.ring.supply import RingSupply
from ringplan.solver.ring.unfold import ring_design, unfold
from ringplan.solver.ring.whole import RingProgram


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
    model = RingModel(instance, Graph.of(instance, links_on_rings(instance)))
    generation = RingGeneration(model, RingSupply(model, control.share(0.25)))
    generation.run(control)
    design = ring_design(model, unfold(model, generation.solution, generation.noise))
    return Relaxation(design, generation.bound, lambda seeds: RingProgram(model, seeds))
