"""Solve the ring LP for an instance."""

from ringplan.model.instance import Instance
from ringplan.solver.control import Control
from ringplan.solver.relaxation import Relaxation
from ringplan.solver.ring.generation import generate
from ringplan.solver.ring.selection import within_ring_limit
from ringplan.solver.ring.unfold import ring_design, unfold
from ringplan.solver.ring.whole import RingProgram


def solve_ring_lp(instance: Instance, control: Control) -> Relaxation:
    if instance.scenario.max_rings is None:
        generation = generate(instance, control)
        bound = generation.bound
    else:
        generation, bound = within_ring_limit(instance, instance.scenario.max_rings, control)
    model = generation.model
    design = ring_design(model, unfold(model, generation.solution, generation.noise))
    return Relaxation(design, bound, lambda seeds: RingProgram(model, seeds))
