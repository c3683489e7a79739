"""The path-restorable mesh, as the rest of ringplan sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ringplan.architectures.mesh.failures import mesh_site_losses
from ringplan.architectures.mesh.feasible import all_columns, feasible_mesh
from ringplan.architectures.mesh.generation import MeshGeneration, cost_without_spare
from ringplan.architectures.mesh.integer import MeshProgram
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.parameters import MeshParameters
from ringplan.architectures.mesh.round_up import round_mesh_up
from ringplan.architectures.mesh.routes import mesh_design, within_max_delay
from ringplan.architectures.mesh.schedule import schedule
from ringplan.architectures.mesh.search import MeshSearch
from ringplan.architectures.mesh.service import mesh_service
from ringplan.architectures.mesh.shortening import shortened_mesh
from ringplan.architectures.mesh.sizing import mesh_bill, mesh_usage
from ringplan.architectures.mesh.staging import mesh_stagings
from ringplan.architectures.protocol import Relaxation, Staging
from ringplan.architectures.switched.bound import switched_cut_bound
from ringplan.architectures.switched.feasible import fractional_design
from ringplan.architectures.switched.refusals import check_listed_products, unmet_rules
from ringplan.architectures.trimming import trimmed
from ringplan.model.design import Design
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.outcome import Priced
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import Incumbent, improve
from ringplan.optimise.integer.exact import UndecidedError
from ringplan.optimise.path_pools import every_path


@dataclass(frozen=True)
class Mesh:
    parameters: MeshParameters = field(default_factory=MeshParameters)

    bill = staticmethod(mesh_bill)
    usage = staticmethod(mesh_usage)
    service = staticmethod(mesh_service)
    shortened = staticmethod(shortened_mesh)
    trimmed = staticmethod(trimmed)
    site_losses = staticmethod(mesh_site_losses)

    def unprotectable(self, instance: Instance) -> tuple[Sequence[Demand], str]:
        return (), ""  # any way round a failure will do

    def unmet_rules(self, instance: Instance) -> Iterator[Problem]:
        limited = (each for each in instance.demands if each.terms.max_delay is not None)
        least_km = {each.key: instance.shortest_km(each.start, each.end) for each in limited}
        return unmet_rules(instance, least_km, "route")

    def relax(
        self,
        instance: Instance,
        clock: Clock,
        earlier: Relaxation | None = None,
        *,
        as_guide: bool = False,
    ) -> Relaxation:
        """The LP leaves out unprotected traffic, which then takes its cheapest paths."""
        check_listed_products(instance)
        model = protected = MeshModel(instance, self.parameters)
        if not model.graph.is_protected.any():
            return _MeshRelaxation(model, None)
        if not model.graph.is_protected.all():
            protected = MeshModel(instance, self.parameters, only_protected=True)
        last = earlier.generation if isinstance(earlier, _MeshRelaxation) else None
        return _MeshRelaxation(
            model, MeshGeneration(protected, clock, last.master if last else None)
        )

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        if whole:
            return feasible_mesh(MeshModel(instance, self.parameters), clock)
        try:
            return fractional_design(self, instance, clock)
        except UndecidedError:
            if all(each.terms.is_protected for each in instance.demands):
                raise
            # The LP makes no room for unprotected traffic, but a whole design does.
            if design := self.feasible_design(instance, clock, whole=True):
                return design
            raise


class _MeshRelaxation:
    def __init__(self, model: MeshModel, generation: MeshGeneration | None) -> None:
        self._model = model
        self.generation = generation
        self.lower_bound = generation.bound if generation else 0.0
        if not model.graph.is_protected.all():
            self.lower_bound = max(self.lower_bound, cost_without_spare(model))
        solution, noise = (generation.solution, generation.noise) if generation else ({}, 0.0)
        self.design = mesh_design(model, solution, noise)

    @cached_property
    def _guide(self) -> Design:
        return within_max_delay(self._model, self.design)

    def rounded_up(self, design: Design | None = None) -> Design:
        return round_mesh_up(design or self._guide)

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        instance = self._model.plant.instance
        search = MeshSearch(self._model, self.generation, self._guide, quick=quick)
        lp_cost = mesh_bill(instance, self.design, whole=False).cost.total
        best = Incumbent(start, search.score, lp_cost)
        yield improve(schedule(search), best, clock, quick=quick)

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        model = self._model
        graph, parameters = model.graph, model.parameters.search
        most_paths = parameters.most_exact_columns // graph.link_count * 2
        pools = every_path(graph, graph.demand_ends.tolist(), most_paths)
        if not pools:
            return 0.0, []
        columns = all_columns(graph, pools)
        if not parameters.is_tiny(len(columns), total, self.lower_bound):
            return 0.0, []
        return MeshProgram(model, columns, []).exactly(total, clock)

    def stagings(
        self, horizon: Horizon, at_once: Priced, clock: Clock, *, may_search: bool
    ) -> Iterator[Staging]:
        waste = at_once.total - self.lower_bound
        return mesh_stagings(
            self._model, horizon, at_once.design, waste, clock, may_search=may_search
        )

    def cut_bound(self, total: float, clock: Clock) -> float:
        model = self._model
        floor = model.graph.own_traffic
        return switched_cut_bound(
            Mesh(model.parameters), model.plant.instance, self.lower_bound, floor, total, clock
        )
