"""Solve the mesh LP for an instance."""

from ringplan.model.instance import Instance
from ringplan.solver.control import Control
from ringplan.solver.graph import Graph
from ringplan.solver.mesh.generation import MeshGeneration
from ringplan.solver.mesh.master import MeshMaster
from ringplan.solver.mesh.model import MeshModel
from ringplan.solver.mesh.routes import mesh_design
from ringplan.solver.mesh.whole import MeshProgram
from ringplan.solver.relaxation import Relaxation


class MeshLP:
    """Later calls must differ from the first in node prices only, and start where it ended."""

    def __init__(self) -> None:
        self._master: MeshMaster | None = None

    def solve(self, instance: Instance, control: Control) -> Relaxation:
        model = MeshModel(instance, Graph.of(instance, instance.links))
        generation = MeshGeneration(model)
        self._master = generation.run(control, self._master)
        design = mesh_design(model, generation.solution, generation.noise)
        return Relaxation(
            design, generation.bound, lambda seeds: MeshProgram(model, generation.pool, seeds)
        )
