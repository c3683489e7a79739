"""Ways to buy a mesh in steps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ringplan.architectures.mesh.master import Backup
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.router import MeshRouter, Ridden
from ringplan.architectures.mesh.routes import mesh_columns
from ringplan.architectures.mesh.sizing import mesh_bill
from ringplan.architectures.protocol import Staging
from ringplan.architectures.switched.looking_ahead import StepsAnnealer, has_choices
from ringplan.architectures.switched.sizing import Signed
from ringplan.architectures.switched.staging import Piece, SwitchedStaging
from ringplan.architectures.trimming import wanted_by
from ringplan.model.bill import Bill
from ringplan.model.design import Design, Restoration, Route
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.optimise.clock import Clock


def mesh_stagings(
    model: MeshModel,
    horizon: Horizon,
    at_once: Design,
    waste: float,
    clock: Clock,
    *,
    may_search: bool,
) -> Iterator[Staging]:
    """``waste`` is how far the design lies above the LP. Short routes go to the early steps."""
    bundled = MeshRouter(model).bundled(mesh_columns(model, at_once))
    start = sorted(bundled, key=lambda each: len(each[1].columns[0].path))
    yield _MeshStaging(horizon, (_piece(model, paths, bundle.volume) for bundle, paths in start))
    if may_search and start and has_choices(horizon):
        routers = [MeshRouter(model, wanted_by(step)) for step in horizon.steps]
        tuning = model.parameters.annealing.for_steps()
        annealer = StepsAnnealer(horizon, model.graph, routers, model.cost, model.cost_unit, tuning)
        annealer.start_from(start)
        found = annealer.anneal(waste / model.cost_unit, clock)
        yield _MeshStaging(horizon, (_piece(model, *each) for each in found))


def _piece(model: MeshModel, paths: Ridden, volume: int) -> Piece:
    graph = model.graph
    working, *backups = paths.columns
    restored = {
        each.failure: [graph.route_of(each.demand, volume, each.path)]
        for each in backups
        if isinstance(each, Backup)
    }
    route = graph.route_of(working.demand, volume, working.path)
    return Piece(route, restoration=graph.restoration(restored))


class _MeshStaging(SwitchedStaging):
    def assembled(self, instance: Instance, kept: list[Piece], new: list[Piece]) -> Design:
        """The audit tells whether a step with fewer links misses the backups that it loses."""
        backups: dict[tuple[tuple[str, ...], str], list[Route]] = {}
        for failure in (each for piece in (*kept, *new) for each in piece.restoration):
            if instance.scenario.survives_sites or not failure.site:
                usable = (r for r in failure.routes if instance.km.keys() >= set(r.links))
                backups.setdefault((failure.failed, failure.site), []).extend(usable)
        restoration = {}  # with fewer links, two failures may be the same
        for (links, site), routes in backups.items():
            failed = tuple(link for link in links if link in instance.km)
            restoration[frozenset(failed), site] = Restoration(failed, tuple(routes), site)
        design = Design(tuple(piece.route for piece in (*kept, *new)))
        return replace(design, restoration=tuple(restoration.values()))

    def bill(self, instance: Instance, design: Design, *, whole: bool) -> Bill:
        return mesh_bill(instance, design, whole=whole)

    def changes(self, design: Design) -> Iterable[Signed]:
        return map(design.changes_in, design.restoration)
