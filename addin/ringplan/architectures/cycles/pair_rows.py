"""An integer program's row for each pair of sites, with the legs and transfers that serve it."""

import numpy as np
from numpy.typing import ArrayLike

from ringplan.architectures.cycles.master import Column, Transfer
from ringplan.architectures.cycles.model import RingModel
from ringplan.optimise.graph import Ints
from ringplan.optimise.integer.program import Builder


def add_pair_rows(
    build: Builder, model: RingModel, legs: Ints, transfers: Ints, cost: ArrayLike = 0.0
) -> None:
    """The first rows and columns. ``legs`` holds the pair that each leg serves."""
    build.rows(model.pair_count, np.round(model.wanted * model.graph.volume_unit))
    build.put(legs, build.columns(len(legs), cost), 1)
    (pair, via), columns = transfers.T, build.columns(len(transfers))
    build.put(pair, columns, 1)
    build.put(model.pair_of[model.pair_ends[pair].T, via], columns, -1)


def likely_transfers(model: RingModel, used: list[dict[Column, float]]) -> Ints:
    """Those in use, those along shortest paths, and those that make the smallest detours."""
    pairs = np.arange(model.pair_count)
    found = [np.column_stack([pairs, model.paths.next_node[tuple(model.pair_ends.T)]])]
    found += [
        np.array([each]) for columns in used for each in columns if isinstance(each, Transfer)
    ]
    for batch, price in model.transfer_prices(model.full_ring_duals().leg):
        best = np.argsort(price, axis=1, kind="stable")[:, : model.parameters.stops_per_pair]
        pair, rank = np.nonzero(np.isfinite(np.take_along_axis(price, best, axis=1)))
        found.append(np.column_stack([pairs[batch][pair], best[pair, rank]]))
    transfers = np.unique(np.concatenate(found), axis=0)
    return transfers[transfers[:, 1] != model.pair_ends[transfers[:, 0], 1]]
