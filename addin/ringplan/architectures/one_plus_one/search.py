"""What the stages of the schedule for 1+1 do."""

from collections import defaultdict
from collections.abc import Iterator

from ringplan.architectures.one_plus_one.integer import PairProgram
from ringplan.architectures.one_plus_one.master import PairGeneration
from ringplan.architectures.one_plus_one.router import PairRouter
from ringplan.architectures.one_plus_one.routes import Column, Volumes
from ringplan.architectures.one_plus_one.sizing import paired_bill
from ringplan.architectures.switched.annealing import Annealer
from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.architectures.switched.tariff import tariffs_of
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import Incumbent, Score
from ringplan.optimise.integer.search import search

Best = Incumbent[Volumes]


class PairSearch:
    def __init__(self, lp: PairGeneration, *, quick: bool) -> None:
        self._model = lp.model
        self._tuning = lp.model.parameters.annealing
        self._guide = lp.model.limits.applied_to(lp.solution)
        self._pool = [*filter(None, map(lp.model.limits.allowed, lp.pool)), *self._guide]
        self._quick = quick
        self.has_many_circuits = self._tuning.starts_from_a_design(lp.model.instance)

    def score(self, volumes: Volumes) -> Score:
        instance = self._model.instance
        bill = paired_bill(instance, self._model.design(volumes), whole=True)
        return Score(sum(bill.shortfall(instance.links).values()), bill.cost.total)

    def anneal(self, best: Best, clock: Clock) -> Iterator[Volumes]:
        return self._annealed(None, self._tuning, best, clock)

    def anneal_the_best(self, best: Best, clock: Clock) -> Iterator[Volumes]:
        return self._annealed(best.design, self._tuning.cooler(), best, clock)

    def _annealed(
        self, start: Volumes | None, tuning: AnnealingParameters, best: Best, clock: Clock
    ) -> Iterator[Volumes]:
        model = self._model
        router = PairRouter(model, self._guide)
        tariffs = tariffs_of(model.plant, model.graph, model.cost_unit)
        unit_prices = model.prices / model.cost_unit
        annealer = Annealer(model.graph, router, tariffs, unit_prices, tuning)
        if start:
            annealer.start_from(list(router.bundled(start)))
        volumes: dict[Column, float] = defaultdict(float)
        for paths, volume in annealer.anneal(best.excess / model.cost_unit, clock):
            volumes[paths.column] += volume
        self._pool += [*volumes, *(paths.column for paths in annealer.recent)]
        if volumes:
            yield volumes
            clock.journal.end_stage("annealing", best.score.cost)

    def on_known_pairs(self, best: Best, clock: Clock) -> Iterator[Volumes]:
        program = PairProgram(self._model, [*self._pool, *best.design])
        yield from search(program, self._guide, best.design, clock, quick=self._quick)
