"""A bound for little traffic on a mesh or 1+1, from whole equipment and no routes at all.

With y the load that a link or a site has in its worst state, beyond what is installed:

  site               its equipment holds y, and y ≥ its own traffic and the y of each of its links
  link               Max fill × Σ Capacity × lines ≥ y
  border, failure    Σ y over the border's surviving links ≥ the traffic across; the same in lines
  price list         Σ price × y ≥ the LP optimum at those prices

The price lists leave out the dearest equipment, one kind after another. So the LP answers for what
is bought in small steps, and the site rows for what is bought in large ones.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ringplan.architectures.protocol import Architecture, Relaxation
from ringplan.architectures.switched.graph import SwitchedGraph, switched_graph
from ringplan.architectures.switched.plant import plant_of
from ringplan.model.instance import Instance
from ringplan.model.systems import Kind
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.exact import Matrices, branch_and_bound
from ringplan.optimise.integer.parameters import SearchParameters
from ringplan.optimise.integer.program import Builder


def switched_cut_bound(
    architecture: Architecture,
    instance: Instance,
    lp_bound: float,
    floor: Floats,
    total: float,
    clock: Clock,
) -> float:
    """At most ``total``, the cost of a design. ``floor`` is the least load at each site."""
    graph, plant, build = switched_graph(instance), plant_of(instance), Builder()
    unit = total / graph.volume.sum()
    on_link, at_site = build.columns(graph.link_count), build.columns(graph.node_count)
    installed, at_sites = np.split(plant.installed_on(graph), [graph.link_count])
    build.put(build.rows(graph.node_count, floor - at_sites), at_site, 1)
    for ends in graph.ends.T:
        rows = build.rows(graph.link_count, -at_sites[ends])
        build.put(rows, at_site[ends], 1)
        build.put(rows, on_link, -1)
    build.put(switched := build.rows(graph.node_count), at_site, -1)
    _, left_out = plant.add_site_columns(build, graph, switched, unit)

    table = np.array(list(map(plant.lines, graph.links)))  # [link, kind, field]
    carries = table[:, :, 0] * plant.max_fill
    lines = build.columns(carries.size, table[:, :, 2].ravel() / unit).reshape(carries.shape)
    build.put((fits := build.rows(graph.link_count))[:, None], lines, carries)
    build.put(fits, on_link, -1)
    limits = build.rows(len(graph.capped), installed[graph.capped] - graph.max_capacity)
    build.put(limits[:, None], lines[graph.capped], -carries[graph.capped])
    for links, across in _borders(graph):
        volume = across - installed[links].sum()
        build.put(build.rows(1, volume), on_link[links], 1)
        if instance.systems:
            build.put(build.rows(1, np.ceil(volume / carries.max() - 1e-9)), lines[links], 1)

    with clock.share(0.6) as relaxing:
        for priced, bound in [
            (instance, lp_bound),
            *_cheaper_lps(architecture, instance, relaxing),
        ]:
            prices = plant_of(priced)
            row = build.rows(1, (bound * (1 - 1e-7) - prices.fixed_cost) / unit)
            build.put(row, on_link, np.array(list(map(prices.link_cost, graph.links))) / unit)
            build.put(row, at_site, prices.switching_cost / unit)
    pivots = SearchParameters.cut_pivots // 5  # its rows are few, and nearly all is won at the root
    cutoff = (total - left_out) / unit
    return branch_and_bound(Matrices(*build.program()), cutoff, pivots, clock)[0] * unit + left_out


def _borders(graph: SwitchedGraph) -> Iterator[tuple[Ints, float]]:
    """Links that must together carry so much, in some state."""
    for links, demands in graph.cuts(SearchParameters.most_cuts // 3):
        if not graph.is_protected[demands].all():
            yield links, graph.volume[demands].sum()
        for failure in graph.failures_on(links.tolist()):
            kept = [
                demand
                for demand in np.flatnonzero(demands & graph.is_protected)
                if failure not in graph.lost[demand]
            ]
            yield links[~graph.breaks[failure, links]], graph.volume[kept].sum()


def _cheaper_lps(
    architecture: Architecture, instance: Instance, clock: Clock
) -> Iterator[tuple[Instance, float]]:
    lp: Relaxation | None = None
    for free in [Kind.SWITCH] if instance.systems else ["mesh_core", "magazine"]:
        if instance.systems:
            systems = tuple(
                replace(s, node_price=0.0) if s.kind is free else s for s in instance.systems
            )
            instance = replace(instance, scenario=replace(instance.scenario, systems=systems))
        else:
            item = replace(getattr(instance.prices, free), price=0.0)
            instance = replace(instance, prices=replace(instance.prices, **{free: item}))
        lp = architecture.relax(instance, clock.silent(), lp)
        yield instance, lp.lower_bound
