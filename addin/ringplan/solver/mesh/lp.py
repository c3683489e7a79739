"""Solve the mesh LP, and read its columns as a design."""

from collections import defaultdict

from ringplan.model.design import Design, Restoration, Route
from ringplan.model.instance import Instance
from ringplan.solver.control import Control
from ringplan.solver.graph import Graph
from ringplan.solver.mesh.generation import MeshGeneration
from ringplan.solver.mesh.master import Column, Working
from ringplan.solver.mesh.model import MeshModel, Path
from ringplan.solver.relaxation import Relaxation, scaled_to


def solve_mesh_lp(instance: Instance, control: Control) -> Relaxation:
    graph = Graph.of(instance, instance.links)
    generation = MeshGeneration(MeshModel(instance, graph))
    generation.run(control)
    return Relaxation(mesh_design(graph, generation.solution), generation.bound)


def mesh_design(graph: Graph, solution: dict[Column, float]) -> Design:
    """Routes that carry each demand exactly, and backups that replace exactly what breaks."""
    working: dict[int, dict[Path, float]] = defaultdict(dict)
    backups: dict[tuple[int, int], dict[Path, float]] = defaultdict(dict)
    for column, volume in solution.items():
        if isinstance(column, Working):
            working[column.demand][column.path] = volume
        else:
            backups[column.demand, column.failure][column.path] = volume

    routes: list[Route] = []
    restored: dict[int, list[Route]] = defaultdict(list)
    for demand, start in enumerate(graph.demand_ends[:, 0].tolist()):
        # A path can lack a backup only if its volume is within the LP's tolerance of zero.
        protected = {
            path: volume
            for path, volume in working[demand].items()
            if all(backups[demand, link] for link in path)
        }
        broken: dict[int, float] = defaultdict(float)
        for path, volume in scaled_to(float(graph.volume[demand]), protected).items():
            routes.append(graph.route(volume, start, path))
            for link in path:
                broken[link] += volume
        for link, lost in broken.items():
            for path, volume in scaled_to(lost, backups[demand, link]).items():
                restored[link].append(graph.route(volume, start, path))
    restoration = (
        Restoration(graph.name_links([link]), tuple(restored[link])) for link in restored
    )
    return Design(tuple(routes), restoration=tuple(restoration))
