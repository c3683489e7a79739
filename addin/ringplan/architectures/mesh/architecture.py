"""The path-restorable mesh, as the rest of ringplan sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ringplan.architectures.mesh.failures import mesh_site_losses
from ringplan.architectures.mesh.feasible import all_columns, feasible_mesh
from ringplan.architectures.mesh.generation import MeshGeneration
from ringplan.architectures.mesh.integer import MeshProgram
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.negotiation import negotiated
from ringplan.architectures.mesh.parameters import MeshParameters
from ringplan.architectures.mesh.round_up import round_mesh_up
from ringplan.architectures.mesh.routes import mesh_design
from ringplan.architectures.mesh.service import mesh_service
from ringplan.architectures.mesh.shortening import shortened_mesh
from ringplan.architectures.mesh.sizing import mesh_bill, mesh_usage
from ringplan.architectures.protocol import Relaxation
from ringplan.architectures.switched.bound import switched_cut_bound
from ringplan.architectures.switched.consolidate import consolidated
from ringplan.architectures.switched.feasible import fractional_design
from ringplan.architectures.trimming import trimmed
from ringplan.model.bill import Bill
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.search import search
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

    def relax(
        self, instance: Instance, clock: Clock, earlier: Relaxation | None = None
    ) -> Relaxation:
        master = earlier.generation.master if isinstance(earlier, _MeshRelaxation) else None
        return _MeshRelaxation(MeshGeneration(MeshModel(instance, self.parameters), clock, master))

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        if not whole:
            return fractional_design(self, instance, clock)
        return feasible_mesh(MeshModel(instance, self.parameters), clock)


class _MeshRelaxation:
    def __init__(self, generation: MeshGeneration) -> None:
        self.generation, self.lower_bound = generation, generation.bound
        self.design = mesh_design(generation.model, generation.solution, generation.noise)

    def rounded_up(self, design: Design | None = None) -> Design:
        return round_mesh_up(design or self.design)

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        """Far above the LP, it goes on with the paths that whole equipment's prices bring out."""
        model, pool = self.generation.model, self.generation.pool
        instance, parameters = model.plant.instance, model.parameters
        if self.generation.is_compiled and not instance.systems:
            yield from (found := negotiated(model, pool, self.design, clock, quick=quick))
            bills = (mesh_bill(instance, each, whole=True) for each in found)
            if clock.expired() or any(map(self._is_good, bills)):
                return
        found = search(
            MeshProgram(model, pool, [self.design, start]), self.design, start, clock, quick=quick
        )
        yield from found
        bill = mesh_bill(instance, found[0], whole=True)
        is_poor = bill.cost.total > self.lower_bound * (1 + parameters.costly_rounding)
        if quick or not is_poor or not instance.systems or not self.generation.master:
            return
        master = None

        def solve(prices: Floats) -> tuple[Design, Bill]:
            nonlocal master
            lp = MeshGeneration(model.at_prices(prices), time.silent(), master, roughly=True)
            master, design = lp.master, round_mesh_up(mesh_design(model, lp.solution, lp.noise))
            return design, mesh_bill(instance, design, whole=True)

        patience = parameters.consolidating_effort // self.generation.master.lp.row_count
        with clock.share(0.6) as time:
            better = list(
                consolidated(
                    model.graph,
                    model.plant,
                    bill,
                    solve,
                    min(patience, 2 * model.graph.link_count),
                    time,
                )
            )
        yield from better[-1:]
        if better and not clock.expired():
            program = MeshProgram(model, [], [self.design, found[0], *better])
            yield from search(program, self.design, better[-1], clock, quick=False)

    def _is_good(self, bill: Bill) -> bool:
        """Within the limits, and so near the LP that the simplex method's search is not needed."""
        model = self.generation.model
        most = self.generation.value * (1 + model.parameters.costly_rounding)
        return bill.cost.total <= most and not bill.shortfall(model.plant.instance.links)

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        model, parameters = self.generation.model, self.generation.model.parameters.search
        graph = model.graph
        pools = every_path(
            graph, graph.demand_ends.tolist(), parameters.most_exact_columns // graph.link_count * 2
        )
        if not pools or not parameters.is_tiny(
            len(columns := all_columns(graph, pools)), total, self.lower_bound
        ):
            return 0.0, []
        return MeshProgram(model, columns, []).exactly(total, clock)

    def cut_bound(self, total: float, clock: Clock) -> float:
        model = self.generation.model
        floor = model.graph.own_traffic
        return switched_cut_bound(
            Mesh(model.parameters), model.plant.instance, self.lower_bound, floor, total, clock
        )
