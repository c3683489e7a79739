"""1+1 protection, as the rest of ringplan sees it."""

import itertools
import math
from collections.abc import Iterator, Sequence

from ringplan.architectures.no_design import cannot_stay
from ringplan.architectures.one_plus_one.failures import paired_site_losses
from ringplan.architectures.one_plus_one.integer import (
    PairProgram,
    all_pairs,
    feasible_pairs,
)
from ringplan.architectures.one_plus_one.master import PairGeneration
from ringplan.architectures.one_plus_one.model import PairModel
from ringplan.architectures.one_plus_one.pairing import paired, trimmed_pairs
from ringplan.architectures.one_plus_one.pricing import cheapest_pair
from ringplan.architectures.one_plus_one.routes import Volumes
from ringplan.architectures.one_plus_one.service import paired_service
from ringplan.architectures.one_plus_one.shortening import shortened_pairs
from ringplan.architectures.one_plus_one.sizing import paired_bill, paired_usage
from ringplan.architectures.protocol import Relaxation
from ringplan.architectures.switched.bound import switched_cut_bound
from ringplan.architectures.switched.consolidate import consolidated
from ringplan.architectures.switched.feasible import fractional_design
from ringplan.architectures.trimming import volumes_of
from ringplan.model.bill import Bill
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph
from ringplan.optimise.integer.parameters import SearchParameters
from ringplan.optimise.integer.search import search
from ringplan.optimise.path_pools import every_path

_CONSOLIDATING_EFFORT = 500  # tries without a saving, times the stretches that each must price


class OnePlusOne:
    bill = staticmethod(paired_bill)
    usage = staticmethod(paired_usage)
    service = staticmethod(paired_service)
    shortened = staticmethod(shortened_pairs)
    trimmed = staticmethod(trimmed_pairs)
    site_losses = staticmethod(paired_site_losses)

    def unprotectable(self, instance: Instance) -> tuple[Sequence[Demand], str]:
        kept = instance.base.circuits
        still_paired = volumes_of(each.route for each in paired(instance, kept))
        if unfit := volumes_of(kept.routes) - still_paired:
            return [d for d in instance.demands if unfit[frozenset((d.start, d.end))]], cannot_stay(
                instance
            )
        graph = Graph.of(instance, instance.links)
        unpaired = {
            frozenset(graph.name_nodes(graph.demand_ends[stretch.demand]))
            for stretch in (graph.stretches if len(graph.ducts) else ())
            if not cheapest_pair(graph, [1.0] * graph.link_count, stretch)
        }
        mend = f"{instance.scenario.how_to_add_a_link}, in a duct of its own."
        demands = [each for each in instance.demands if {each.start, each.end} in unpaired]
        shared = "a duct or a site" if graph.failing_sites else "a duct"
        return demands, f"any two paths between its ends share {shared}. {mend}"

    def relax(
        self, instance: Instance, clock: Clock, earlier: Relaxation | None = None
    ) -> Relaxation:
        return _PairRelaxation(PairGeneration(PairModel(instance), clock))

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        if not whole:
            return fractional_design(self, instance, clock)
        return feasible_pairs(PairModel(instance), clock)


class _PairRelaxation:
    def __init__(self, lp: PairGeneration) -> None:
        self._lp, self._model, self._instance = lp, lp.model, lp.model.instance
        self.design, self.lower_bound = lp.model.design(lp.solution), lp.bound
        self._whole = _apportioned(lp)

    def rounded_up(self, design: Design | None = None) -> Design:
        return design or self._model.design(self._whole)  # a given one must be whole

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        """A design does not say which paths belong together, so it starts from its own."""
        lp, met = self._lp, [self._whole]

        def priced(volumes: Volumes) -> Bill:
            return paired_bill(self._instance, lp.model.design(volumes), whole=True)

        def solve(prices: Floats) -> tuple[Volumes, Bill]:
            met.append(_apportioned(PairGeneration(lp.model, time.silent(), prices)))
            return met[-1], priced(met[-1])

        if not lp.graph.stretches:
            return
        patience = min(2 * lp.graph.link_count, _CONSOLIDATING_EFFORT // len(lp.graph.stretches))
        with clock.share(0.5) as time:
            *_, best = (
                self._whole,
                *consolidated(lp.graph, lp.model.plant, priced(self._whole), solve, patience, time),
            )
        program = PairProgram(lp.model, itertools.chain(lp.pool, *met))
        for volumes in search(program, lp.solution, best, clock, quick=quick):
            yield lp.model.design(volumes)

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        lp, graph, parameters = self._lp, self._lp.graph, SearchParameters()
        ends = [(each.start, each.end) for each in graph.stretches]
        paths = every_path(graph, ends, parameters.most_exact_columns // 5)
        if not paths or not parameters.is_tiny(
            len(pool := all_pairs(graph, paths)), total, self.lower_bound
        ):
            return 0.0, []
        bound, found = PairProgram(lp.model, pool).exactly(total, clock)
        return bound, list(map(lp.model.design, found))

    def cut_bound(self, total: float, clock: Clock) -> float:
        graph = self._lp.graph
        floor = graph.own_traffic + self._model.standing[graph.link_count :]
        for stretch in graph.stretches:  # its protection path ends there too
            floor[[stretch.start, stretch.end]] += graph.volume[stretch.demand]
        return switched_cut_bound(
            OnePlusOne(), self._instance, self.lower_bound, floor, total, clock
        )


def _apportioned(lp: PairGeneration) -> Volumes:
    """Whole volumes: each stretch's largest fractions round up."""
    whole = {column: math.floor(volume + 1e-6) for column, volume in lp.solution.items()}
    left = {stretch: lp.graph.volume[stretch.demand] for stretch in lp.graph.stretches}
    for (stretch, _), volume in whole.items():
        left[stretch] -= volume
    for column in sorted(whole, key=lambda column: whole[column] - lp.solution[column]):
        whole[column] += left[column[0]] > 0
        left[column[0]] -= 1
    return whole
