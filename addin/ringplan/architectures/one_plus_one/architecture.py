"""1+1 protection, as the rest of ringplan sees it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ringplan.architectures.no_design import cannot_stay
from ringplan.architectures.one_plus_one.delay import DelayLimits
from ringplan.architectures.one_plus_one.failures import paired_site_losses
from ringplan.architectures.one_plus_one.integer import (
    PairProgram,
    all_pairs,
    feasible_pairs,
)
from ringplan.architectures.one_plus_one.master import PairGeneration
from ringplan.architectures.one_plus_one.model import PairModel
from ringplan.architectures.one_plus_one.pairing import located, paired, trimmed_pairs
from ringplan.architectures.one_plus_one.parameters import PairParameters
from ringplan.architectures.one_plus_one.pricing import cheapest_pair
from ringplan.architectures.one_plus_one.routes import Column, Volumes
from ringplan.architectures.one_plus_one.schedule import schedule
from ringplan.architectures.one_plus_one.search import PairSearch
from ringplan.architectures.one_plus_one.service import paired_service
from ringplan.architectures.one_plus_one.shortening import shortened_pairs
from ringplan.architectures.one_plus_one.sizing import paired_bill, paired_usage
from ringplan.architectures.one_plus_one.staging import paired_stagings
from ringplan.architectures.protocol import Relaxation, Staging
from ringplan.architectures.switched.bound import switched_cut_bound
from ringplan.architectures.switched.feasible import fractional_design
from ringplan.architectures.switched.graph import SwitchedGraph, switched_graph
from ringplan.architectures.switched.refusals import check_listed_products, unmet_rules
from ringplan.architectures.trimming import volumes_of, wanted_by
from ringplan.model.design import Design
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.outcome import Priced
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import scaled_to
from ringplan.optimise.graph import Stretch
from ringplan.optimise.improve import Incumbent, improve
from ringplan.optimise.path_pools import every_path


@dataclass(frozen=True)
class OnePlusOne:
    parameters: PairParameters = field(default_factory=PairParameters)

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
            return [d for d in instance.demands if unfit[d.key]], cannot_stay(instance)
        graph = switched_graph(instance)
        unpaired = {
            graph.key_of(stretch.demand)
            for stretch in (graph.stretches if len(graph.ducts) else ())
            if not cheapest_pair(graph, [1.0] * graph.link_count, stretch)
        }
        mend = f"{instance.scenario.how_to_add_a_link}, in a duct of its own."
        demands = [each for each in instance.demands if each.key in unpaired]
        shared = "a duct or a site" if graph.failing_sites else "a duct"
        return demands, f"any two paths between its ends share {shared}. {mend}"

    def unmet_rules(self, instance: Instance) -> Iterator[Problem]:
        graph = switched_graph(instance)
        least_km = DelayLimits(graph, graph.km).least_km
        by_key = {graph.key_of(demand): km for demand, km in least_km.items()}
        return unmet_rules(instance, by_key, "route that can have its Protection")

    def relax(
        self,
        instance: Instance,
        clock: Clock,
        earlier: Relaxation | None = None,
        *,
        as_guide: bool = False,
    ) -> Relaxation:
        check_listed_products(instance)
        return _PairRelaxation(PairGeneration(PairModel(instance, self.parameters), clock))

    def feasible_design(self, instance: Instance, clock: Clock, *, whole: bool) -> Design | None:
        if not whole:
            return fractional_design(self, instance, clock)
        return feasible_pairs(PairModel(instance, self.parameters), clock)


class _PairRelaxation:
    def __init__(self, lp: PairGeneration) -> None:
        self._lp = lp
        self._model = lp.model
        self._instance = lp.model.instance
        self.design = lp.model.design(lp.solution)
        self.lower_bound = lp.bound

    def rounded_up(self, design: Design | None = None) -> Design:
        """A given design must be whole. Its pairs share today's volumes as they shared its own."""
        is_whole = design and not any(each.volume % each.terms.size for each in design.routes)
        if design and is_whole and volumes_of(design.routes) == wanted_by(self._instance):
            return design
        return self._model.design(self._volumes_like(design))

    def improved(self, start: Design, clock: Clock, *, quick: bool = False) -> Iterator[Design]:
        if not self._lp.graph.stretches:
            return
        search = PairSearch(self._lp, quick=quick)
        lp_cost = paired_bill(self._instance, self.design, whole=False).cost.total
        best = Incumbent(self._volumes_like(start), search.score, lp_cost)
        yield self._model.design(improve(schedule(search), best, clock, quick=quick))

    def solved_exactly(self, total: float, clock: Clock) -> tuple[float, list[Design]]:
        lp, graph, parameters = self._lp, self._lp.graph, self._model.parameters.search
        ends = [(each.start, each.end) for each in graph.stretches]
        paths = every_path(graph, ends, parameters.most_exact_columns // 5)
        if not paths:
            return 0.0, []
        pool = all_pairs(lp.model, paths)
        if not parameters.is_tiny(len(pool), total, self.lower_bound):
            return 0.0, []
        bound, found = PairProgram(lp.model, pool).exactly(total, clock)
        return bound if lp.model.limits.is_exact else 0.0, list(map(lp.model.design, found))

    def stagings(
        self, horizon: Horizon, at_once: Priced, clock: Clock, *, may_search: bool
    ) -> Iterator[Staging]:
        waste = at_once.total - self.lower_bound
        return paired_stagings(
            self._model, horizon, at_once.design, waste, clock, may_search=may_search
        )

    def cut_bound(self, total: float, clock: Clock) -> float:
        graph = self._lp.graph
        floor = graph.own_traffic + self._model.standing[graph.link_count :]
        for stretch in graph.stretches:  # its protection path ends there too
            if graph.is_protected[stretch.demand]:
                floor[[stretch.start, stretch.end]] += graph.volume[stretch.demand]
        architecture = OnePlusOne(self._model.parameters)
        return switched_cut_bound(
            architecture, self._instance, self.lower_bound, floor, total, clock
        )

    def _volumes_like(self, design: Design | None) -> Volumes:
        """Whole volumes on the design's pairs, and on the LP's for any stretch that it lacks."""
        graph = self._lp.graph
        shares: dict[Stretch, Counter[Column]] = defaultdict(Counter)
        # Kept circuits cannot be told from the others, and the graph has only the others.
        if design and not self._model.kept.routes:
            for _, volume, columns in located(
                self._instance, graph, paired(self._instance, design)
            ):
                for stretch, pair in columns:
                    shares[stretch][stretch, pair] += math.ceil(volume - 1e-6)
        flows = {
            column: flow for column, flow in self._lp.solution.items() if column[0] not in shares
        }
        for stretch, own in shares.items():
            flows |= scaled_to(float(graph.volume[stretch.demand]), own, noise=0)
        return _apportioned(graph, self._model.limits.applied_to(flows))


def _apportioned(graph: SwitchedGraph, volumes: Volumes) -> Volumes:
    """Whole circuits: each stretch's largest fractions round up."""
    size = {stretch: graph.terms[stretch.demand].size for stretch in graph.stretches}
    flows = {column: volume / size[column[0]] for column, volume in volumes.items()}
    whole = {column: math.floor(circuits + 1e-6) for column, circuits in flows.items()}
    left = {stretch: graph.volume[stretch.demand] / size[stretch] for stretch in graph.stretches}
    for (stretch, _), circuits in whole.items():
        left[stretch] -= circuits
    for column in sorted(whole, key=lambda column: whole[column] - flows[column]):
        stretch, _ = column
        if left[stretch] > 0:
            whole[column] += 1
            left[stretch] -= 1
    return {column: circuits * size[column[0]] for column, circuits in whole.items()}
