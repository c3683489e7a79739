"""Read the master's columns as a design, and a design as columns."""

from collections import defaultdict

from ringplan.architectures.mesh.master import Backup, Column, Working
from ringplan.architectures.mesh.model import MeshModel
from ringplan.model.design import Design, Route
from ringplan.optimise.flows import scaled_to
from ringplan.optimise.graph import Path


def mesh_design(model: MeshModel, solution: dict[Column, float], noise: float) -> Design:
    """Routes that carry each demand exactly, and backups that replace exactly what breaks.

    Where the solution has no path for something, the cheapest one stands in.
    """
    graph = model.graph
    flows: dict[tuple[int, int | None], dict[Path, float]] = defaultdict(dict)
    for column, volume in solution.items():
        failure = column.failure if isinstance(column, Backup) else None
        flows[column.demand, failure][column.path] = volume

    def split(demand: int, failure: int | None, volume: float) -> dict[Path, float]:
        shares = flows[demand, failure] or {model.cheapest_path(demand, failure): 1}
        return scaled_to(volume, shares, noise)

    kept: dict[int, dict[Path, float]] = defaultdict(dict)
    for (demand, path), volume in model.kept.items():
        kept[demand][path] = volume
        if (rest := flows[demand, None].pop(path, 0) - volume) > noise * volume:
            flows[demand, None][path] = rest

    def working(demand: int) -> dict[Path, float]:
        own = kept[demand]
        if rest := float(graph.volume[demand]) - sum(own.values()):
            own = own | {p: own.get(p, 0) + v for p, v in split(demand, None, rest).items()}
        return own

    routes: list[Route] = []
    restored: dict[int, list[Route]] = defaultdict(list)
    for demand in range(len(graph.volume)):
        broken: dict[int, float] = defaultdict(float)
        for path, volume in working(demand).items():
            routes.append(graph.route_of(demand, volume, path))
            for failure in graph.restorable_failures(demand, path):
                broken[failure] += volume
        for failure, lost in broken.items():
            for path, volume in split(demand, failure, lost).items():
                restored[failure].append(graph.route_of(demand, volume, path))
    return Design(tuple(routes), restoration=graph.restoration(restored))


def within_max_delay(model: MeshModel, design: Design) -> Design:
    """The traffic on working paths that are too long moves to its demand's other paths."""
    if not any(model.graph.is_too_long(*model.locate(route)) for route in design.routes):
        return design
    columns = mesh_columns(model, design)
    return mesh_design(model, {c: v for c, v in columns.items() if is_allowed(model, c)}, noise=0)


def is_allowed(model: MeshModel, column: Column) -> bool:
    return isinstance(column, Backup) or not model.graph.is_too_long(*column)


def mesh_columns(model: MeshModel, design: Design) -> dict[Column, float]:
    graph = model.graph
    columns: dict[Column, float] = defaultdict(float)
    for route in design.routes:
        columns[Working(*model.locate(route))] += route.volume
    state_of = {
        (frozenset(graph.name_links(links)), graph.site_lost_in(f)): f
        for f, links in enumerate(graph.failures)
    }
    for failure in design.restoration:
        # A design from before the ducts were edited may restore failures that are no more.
        if (state := state_of.get((frozenset(failure.failed), failure.site))) is not None:
            for route in failure.routes:
                demand, path = model.locate(route)
                columns[Backup(demand, state, path)] += route.volume
    return columns
