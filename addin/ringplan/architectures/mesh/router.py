"""A mesh's loads in every state and its cheapest paths, for the annealing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ringplan.architectures.mesh.master import Backup, Column, Working
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.protocol import Volumes
from ringplan.architectures.switched.router import Bundle, Offer
from ringplan.architectures.switched.tariff import Gaps
from ringplan.optimise.flows import Stock, combined
from ringplan.optimise.graph import Bools, Path
from ringplan.optimise.shortest import hop_weights

_SHARED_RENT = 0.1  # of the rent, on spare that another failure needs anyway


class Ridden(NamedTuple):
    columns: list[Column]  # the working path, and then its backups
    uses: Bools  # [state, resource]
    size: int  # of its circuits


class MeshRouter:
    """A bundle's row is its demand, with the working path that its circuits keep, if any."""

    def __init__(self, model: MeshModel, wanted: Volumes | None = None) -> None:
        """With ``wanted``, it has the same rows, for only so much of each demand."""
        self._model = model
        self._graph = graph = model.graph
        volumes = graph.volumes_within(wanted)
        free = dict(enumerate(volumes))
        self.volumes = []
        for (demand, _), volume in model.kept.items():
            self.volumes.append(min(volume, free[demand]))
            free[demand] -= self.volumes[-1]
        self._rows: list[tuple[int, Path | None]] = [*model.kept, *((d, None) for d in free)]
        self.volumes += free.values()
        self.sizes = [graph.terms[demand].size for demand, _ in self._rows]

        self._loads = np.zeros((len(graph.failures) + 1, len(model.cost)), dtype=np.intp)
        for demand in np.flatnonzero(graph.is_protected).tolist():
            for end in graph.link_count + graph.demand_ends[demand]:
                self._loads[:, end] += volumes[demand]
                self._loads[list(graph.lost[demand]), end] -= volumes[demand]
        self.peaks: list[int] = self._loads.max(axis=0).tolist()
        no_weights = np.zeros((len(self._loads), graph.link_count, len(model.plant.gauges)))
        self.gaps = Gaps(model.plant, graph, model.cost_unit, no_weights)

    def cheapest(self, bundle: Bundle, offer: Offer) -> Ridden:
        """The working path is chosen first, with no regard to its backups."""
        graph, volume = self._graph, bundle.volume
        demand, working = self._rows[bundle.row]
        size, most_km = self.sizes[bundle.row], graph.terms[demand].max_km
        on_top = self.gaps.added_to(offer.prices, offer.rents, self.peaks, volume, size)
        working = working or self._path(demand, hop_weights(graph.end_pairs, on_top), most_km)
        columns: list[Column] = [Working(demand, working)]
        resources = self._model.resources(demand, working)

        failures = list(graph.restorable_failures(demand, working))
        peaks = np.array(self.peaks)
        full = np.array(on_top)
        least = _SHARED_RENT * np.array(offer.rents)
        full[resources] = least[resources]
        is_peak = self._loads[failures] + volume > peaks
        if self.gaps:
            is_peak[:, : graph.link_count] |= self.gaps.would_peak(failures, volume, size)
        prices = np.where(is_peak, full, least)
        at_ends = prices[:, graph.link_count + graph.ends].sum(axis=2) / 2
        hops = np.where(graph.breaks[failures], math.inf, prices[:, : graph.link_count] + at_ends)
        for failure, weight in zip(failures, hops.tolist(), strict=True):
            columns.append(Backup(demand, failure, self._path(demand, weight)))
        return self._ridden(columns)

    def bundled(self, flows: Mapping[Column, float]) -> Iterator[tuple[Bundle, Ridden]]:
        """A whole design, in parts that each have one backup for each failure."""
        row_of = {row: number for number, row in enumerate(self._rows)}
        backups: dict[tuple[int, int], Stock[Column]] = defaultdict(Stock)
        for column, volume in flows.items():
            if isinstance(column, Backup):
                backups[column.demand, column.failure].add(column, volume)
        for working in (column for column in flows if isinstance(column, Working)):
            demand, kept = working.demand, self._model.kept.get(working, 0)
            failures = self._graph.restorable_failures(*working)
            for path, volume in ((working.path, kept), (None, flows[working] - kept)):
                stages = [backups[demand, failure].take(volume) for failure in failures]
                for own, part in combined(volume, stages) if volume else ():
                    yield Bundle(row_of[demand, path], round(part)), self._ridden([working, *own])

    def load(self, paths: Ridden, volume: int) -> None:
        self._loads += paths.uses * volume
        self.peaks = self._loads.max(axis=0).tolist()
        if self.gaps:
            self.gaps.load(paths.uses[:, : self._graph.link_count], volume, paths.size)

    def presses_on(self, paths: Ridden, resource: int, limit: int) -> bool:
        return bool(paths.uses[self._loads[:, resource] > limit, resource].any())

    def _ridden(self, columns: list[Column]) -> Ridden:
        uses = np.zeros(self._loads.shape, dtype=bool)
        for column in columns:
            resources = self._model.resources(column.demand, column.path)
            if isinstance(column, Backup):
                uses[column.failure, resources] = True
            else:
                uses[:, resources] = True
                uses[list(self._graph.failures_on(column.path))] = False
        return Ridden(columns, uses, self._graph.terms[columns[0].demand].size)

    def _path(self, demand: int, weight: list[float], most_km: float = math.inf) -> Path:
        start, end = self._graph.demand_ends[demand].tolist()
        return self._graph.cheapest_within(weight, start, end, most_km)
