"""The loads of 1+1 and its cheapest pairs, for the annealing."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ringplan.architectures.one_plus_one.model import PairModel, fixed_loads
from ringplan.architectures.one_plus_one.pricing import cheap_pair
from ringplan.architectures.one_plus_one.routes import Column, Volumes
from ringplan.architectures.switched.router import Bundle, Offer
from ringplan.architectures.switched.tariff import Gaps
from ringplan.architectures.trimming import volumes_of
from ringplan.model.circuits import DemandKey
from ringplan.optimise.shortest import hop_weights


class Ridden(NamedTuple):
    column: Column
    resources: list[int]


class PairRouter:
    """A bundle's row is its stretch. ``known`` has a pair for each, to fall back on."""

    def __init__(
        self, model: PairModel, known: Volumes, wanted: Counter[DemandKey] | None = None
    ) -> None:
        """With ``wanted``, it has the same rows, for only so much of each demand."""
        self._model = model
        self._known = dict(known.keys())
        if wanted is not None:
            wanted = wanted - volumes_of(model.kept.routes)
        volumes = model.graph.volumes_within(wanted)
        self.volumes = [volumes[each.demand] for each in model.graph.stretches]
        self.sizes = [model.graph.terms[each.demand].size for each in model.graph.stretches]
        fixed = model.standing + fixed_loads(model.graph, volumes)
        self.peaks = list(map(round, fixed.tolist()))
        self.gaps = Gaps(model.plant, model.graph, model.cost_unit, model.fixed_weights[None])

    def cheapest(self, bundle: Bundle, offer: Offer) -> Ridden:
        graph = self._model.graph
        stretch = graph.stretches[bundle.row]
        size = self.sizes[bundle.row]
        prices = self.gaps.added_to(offer.prices, offer.rents, self.peaks, bundle.volume, size)
        weight = hop_weights(graph.end_pairs, prices)
        column = stretch, cheap_pair(graph, weight, stretch) or self._known[stretch]
        column = self._model.limits.kept_by(column, weight)
        return Ridden(column, self._model.resources(column))

    def bundled(self, volumes: Volumes) -> Iterator[tuple[Bundle, Ridden]]:
        """Whole volumes that cover each stretch, without what they have beyond that."""
        row_of = {stretch: row for row, stretch in enumerate(self._model.graph.stretches)}
        left = list(self.volumes)
        for column, volume in volumes.items():
            row = row_of[column[0]]
            if part := min(round(volume), left[row]):
                left[row] -= part
                yield Bundle(row, part), Ridden(column, self._model.resources(column))

    def load(self, paths: Ridden, volume: int) -> None:
        for resource in paths.resources:
            self.peaks[resource] += volume
        if self.gaps:
            graph, (stretch, (working, standby)) = self._model.graph, paths.column
            uses = np.zeros((1, graph.link_count), dtype=bool)
            uses[0, [*working, *standby]] = True
            self.gaps.load(uses, volume, graph.terms[stretch.demand].size)

    def presses_on(self, paths: Ridden, resource: int, limit: int) -> bool:
        return resource in paths.resources
