"""Compile the solver's loops before the first solve needs them, and say when that cannot be."""

from dataclasses import replace

from ringplan.architectures.mesh.architecture import Mesh
from ringplan.architectures.mesh.moves import compile_sweep
from ringplan.architectures.mesh.parameters import MeshParameters
from ringplan.architectures.ring_systems.architecture import RingSystems
from ringplan.model.instance import Instance, apply_scenario
from ringplan.model.plan import ArchitectureName, Plan
from ringplan.model.problems import notice
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import can_compile
from ringplan.optimise.compiled_steps import compile_steps

WITHOUT_NUMBA = (
    "Numba is missing or does not work on this computer, so the search for ring systems is about "
    "a hundred times slower. It keeps to the time limit, and may end at a dearer design. "
    "Use a Python for which 'pip install numba' works, or raise Time limit (s)."
)


def compile_ahead(plan: Plan) -> None:
    """Run every loop once. The plan must have ring systems, and a mesh of the built-in kind."""
    instances = [apply_scenario(plan, each) for each in plan.scenarios]
    rings = next(filter(_is_annealed, instances))
    mesh = next(each for each in instances if each.scenario.architecture is ArchitectureName.MESH)
    RingSystems().relax(rings, Clock()).rounded_up()
    as_if_large = MeshParameters(worth_compiling=0, rows_for_simplex_alone=0)
    Mesh(as_if_large).relax(mesh, Clock())
    compile_sweep()
    compile_steps()


def with_notice_of_slowness(instance: Instance) -> Instance:
    """For one that is about to be solved. Workers that are forked later then have Numba loaded."""
    if not _is_annealed(instance) or can_compile():
        return instance
    return replace(instance, notices=(*instance.notices, notice(WITHOUT_NUMBA)))


def _is_annealed(instance: Instance) -> bool:
    return bool(instance.systems) and instance.scenario.architecture is ArchitectureName.RING
