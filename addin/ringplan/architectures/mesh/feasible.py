"""Any mesh design within Max capacity, or the proof that there is none."""

from ringplan.architectures.mesh.integer import MeshProgram
from ringplan.architectures.mesh.master import Backup, Column, Working
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.sizing import mesh_bill
from ringplan.architectures.switched.feasible import if_within_capacity
from ringplan.architectures.switched.graph import SwitchedGraph
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Path
from ringplan.optimise.integer.exact import MOST_COLUMNS, Matrices, UndecidedError, any_solution
from ringplan.optimise.path_pools import path_pools


def feasible_mesh(model: MeshModel, clock: Clock) -> Design | None:
    """The integer program without its overflow, over ever more paths."""
    graph = model.graph
    for pools in path_pools(graph, graph.demand_ends.tolist(), clock):
        program = MeshProgram(model, all_columns(graph, pools), [])
        if (values := any_solution(Matrices.within_capacity(program), clock)) is not None:
            return if_within_capacity(mesh_bill, model.plant.instance, program.design(values))
    return None


def all_columns(graph: SwitchedGraph, pools: list[list[Path]]) -> list[Column]:
    """Each demand's paths as working paths, and as backups in every failure that they survive."""
    columns: list[Column] = []
    for demand, paths in enumerate(pools):
        working = [path for path in paths if not graph.is_too_long(demand, path)]
        needs = {f for path in working for f in graph.restorable_failures(demand, path)}
        for path in paths:
            survived = sorted(needs.difference(graph.failures_on(path)))
            if not graph.is_too_long(demand, path):
                columns.append(Working(demand, path))
            columns += (Backup(demand, f, path) for f in survived)
        if len(columns) > MOST_COLUMNS:
            raise UndecidedError
    return columns
