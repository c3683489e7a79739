"""A bound for little traffic on systems: that of the paper's rings, with each product's own R.

link            Σ slots × R ≥ its flows, and Σ Capacity × R ≤ Max capacity
product, site   systems through it ≥ its nodes, and with no Reach no more than those
product         its nodes ≥ Σ R × the share of a Reach that each link is
site            its nodes, and its cards, can add and drop its own traffic

Old rings add their free slots to their links, and may get nodes and cards at all their sites.
"""

import numpy as np

from ringplan.architectures.cycles.cuts import add_border_rows, add_cycles, bound_with_flows
from ringplan.architectures.ring_systems.installed import lacking_ports
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Ints
from ringplan.optimise.integer.program import Builder


def systems_cut_bound(model: SystemModel, total: float, clock: Clock) -> float:
    """At most ``total``, which is the cost of a design."""
    graph, build = model.graph, Builder()
    if len(graph.volume) * graph.link_count > model.parameters.most_bound_flows:
        return 0.0
    limits = build.rows(len(graph.capped), -graph.max_capacity)
    for_nodes, for_cards = lacking_ports(model.graph, model.old)
    node_rows, card_rows = (build.rows(graph.node_count, own) for own in (for_nodes, for_cards))
    free = np.zeros(graph.link_count)
    for old in model.old.values():
        sites, links = map(list, old.cycle)
        free[links] += [old.room("link", at) for at in range(len(links))]
        bare = [site for at, site in enumerate(sites) if not old.shape.nodes >> at & 1]
        nodes = build.columns(len(bare), old.spec.node_price / model.cost_unit)
        cards = build.columns(len(sites), old.spec.card_price / model.cost_unit)
        add_own_traffic(build, for_nodes[bare], node_rows[bare], nodes, old.spec.most_ports)
        add_own_traffic(build, for_cards[sites], card_rows[sites], cards, old.spec.card_ports)
    systems = []
    for product in model.products:
        on_link, through = add_cycles(
            build, graph, product.link_factor * graph.link_cost / model.cost_unit
        )
        systems.append(on_link)
        build.put(limits, on_link[graph.capped], -product.capacity)
        nodes = build.columns(graph.node_count, product.node_price / model.cost_unit)
        cards = build.columns(graph.node_count, product.card_price / model.cost_unit)
        build.covers(through, 1, nodes)
        if product.reach is None:
            build.covers(nodes, 1, through)
        else:
            build.put(row := build.rows(1), nodes, 1)
            build.put(row, on_link, [-product.nodes_needed_by(km) for km in model.lengths])
        add_own_traffic(build, for_nodes, node_rows, nodes, product.most_ports)
        add_own_traffic(build, for_cards, card_rows, cards, product.card_ports)
    # A dedicated ring that crosses a border twice carries its Capacity over it, like a shared one.
    kinds = list(zip(systems, model.products, strict=True))
    add_border_rows(build, model, [(columns, each.capacity / 2) for columns, each in kinds], free)
    slots = [(columns, float(each.slots)) for columns, each in kinds]
    return bound_with_flows(build, model, slots, systems, total, clock, free)


def add_own_traffic(
    build: Builder, own: Floats, rows: Ints, columns: Ints, each_holds: float
) -> None:
    """One that holds more than all the traffic counts for no more than that."""
    build.put(rows, columns, np.minimum(each_holds, own))
