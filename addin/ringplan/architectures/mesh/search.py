"""What the stages of the mesh's schedule do."""

from collections import defaultdict
from collections.abc import Iterator

from ringplan.architectures.mesh.generation import MeshGeneration
from ringplan.architectures.mesh.integer import MeshProgram
from ringplan.architectures.mesh.master import Column
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.negotiation import negotiated
from ringplan.architectures.mesh.round_up import round_mesh_up
from ringplan.architectures.mesh.router import MeshRouter
from ringplan.architectures.mesh.routes import mesh_columns, mesh_design
from ringplan.architectures.mesh.sizing import mesh_bill
from ringplan.architectures.switched.annealing import Annealer
from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.architectures.switched.tariff import tariffs_of
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import Incumbent, Score
from ringplan.optimise.integer.search import search

Best = Incumbent[Design]


class MeshSearch:
    def __init__(
        self, model: MeshModel, lp: MeshGeneration | None, lp_design: Design, *, quick: bool
    ) -> None:
        self._model = model
        self._instance = model.plant.instance
        self._pool = list(lp.pool) if lp else []
        self._lp_design = lp_design
        self._quick = quick
        self.has_many_circuits = model.parameters.annealing.starts_from_a_design(self._instance)
        self.can_negotiate = bool(lp and lp.is_compiled) and not self._instance.systems

    def score(self, design: Design) -> Score:
        bill = mesh_bill(self._instance, design, whole=True)
        return Score(sum(bill.shortfall(self._instance.links).values()), bill.cost.total)

    def negotiate(self, best: Best, clock: Clock) -> Iterator[Design]:
        for design in negotiated(self._model, self._pool, self._lp_design, clock):
            yield design
            if self._quick:
                return

    def anneal(self, best: Best, clock: Clock) -> Iterator[Design]:
        return self._annealed(None, self._model.parameters.annealing, best, clock)

    def anneal_the_best(self, best: Best, clock: Clock) -> Iterator[Design]:
        return self._annealed(best.design, self._model.parameters.annealing.cooler(), best, clock)

    def _annealed(
        self, start: Design | None, tuning: AnnealingParameters, best: Best, clock: Clock
    ) -> Iterator[Design]:
        model = self._model
        tariffs = tariffs_of(model.plant, model.graph, model.cost_unit)
        router = MeshRouter(model)
        annealer = Annealer(model.graph, router, tariffs, model.cost, tuning)
        if start:
            annealer.start_from(list(router.bundled(mesh_columns(model, start))))
        flows: dict[Column, float] = defaultdict(float)
        for paths, volume in annealer.anneal(best.excess / model.cost_unit, clock):
            for column in paths.columns:
                flows[column] += volume
        self._pool += (column for paths in annealer.recent for column in paths.columns)
        if flows:
            yield round_mesh_up(mesh_design(model, flows, noise=0))
            clock.journal.end_stage("annealing", best.score.cost)

    def on_known_paths(self, best: Best, clock: Clock) -> Iterator[Design]:
        program = MeshProgram(self._model, self._pool, [self._lp_design, best.design])
        yield from search(program, self._lp_design, best.design, clock, quick=self._quick)
