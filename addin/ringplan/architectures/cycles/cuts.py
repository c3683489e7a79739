"""The rows of a bound from whole numbers of rings on each link, whatever they are built of."""

import math

import numpy as np

from ringplan.architectures.cycles.model import RingModel
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph, Ints
from ringplan.optimise.integer.exact import Matrices, branch_and_bound
from ringplan.optimise.integer.program import Builder


def add_cycles(build: Builder, graph: Graph, cost: Floats | float) -> tuple[Ints, Ints]:
    """Columns for how many cycles run over each link, and through each node."""
    on_link, through = build.columns(graph.link_count, cost), build.columns(graph.node_count)
    for sign in (1, -1):
        rows = build.rows(graph.node_count)
        build.put(rows[graph.ends], on_link[:, None], sign)
        build.put(rows, through, -2 * sign)
    for ends in graph.ends.T:
        build.covers(through[ends], 1, on_link)
    return on_link, through


def add_border_rows(build: Builder, model: RingModel, kinds: list[tuple[Ints, float]]) -> None:
    """Each kind is the columns of some cycles, and what one carries across a border at a link."""
    most = max(each for _, each in kinds)
    for links, demands in model.graph.cuts(model.parameters.search.most_cuts):
        across = model.graph.volume[demands].sum()
        row = build.rows(1, 2 * math.ceil(across / (2 * most) - 1e-9))
        for columns, _ in kinds:
            build.put(row, columns[links], 1)


def bound_with_flows(
    build: Builder,
    model: RingModel,
    slots: list[tuple[Ints, float]],
    rings: list[Ints],
    total: float,
    clock: Clock,
) -> float:
    """Add the demands' flows, which are the only fractional columns, and solve."""
    graph, first_flow = model.graph, build.column_count
    load = build.rows(graph.link_count)
    for columns, each in slots:
        build.put(load, columns, each)
    for (start, end), volume in zip(graph.demand_ends.tolist(), graph.volume, strict=True):
        links = np.arange(graph.link_count)
        if model.prerouted:
            links = links[
                np.isin(model.group_of[links], model.group_of[list(model.paths.links(start, end))])
            ]
        supply = np.zeros(graph.node_count)
        supply[[start, end]] = volume, -volume
        balance = build.rows(graph.node_count, supply)
        crossed = build.rows(len(links))
        for columns in rings:
            build.put(crossed, columns[links], volume)
        for signs in ([1, -1], [-1, 1]):
            flows = build.columns(len(links))
            build.put(balance[graph.ends[links]], flows[:, None], signs)
            build.put([load[links], crossed], flows, -1)
    program = Matrices(*build.program(), np.arange(build.column_count) < first_flow)
    pivots = model.parameters.search.cut_pivots
    return branch_and_bound(program, total / model.cost_unit, pivots, clock)[0] * model.cost_unit
