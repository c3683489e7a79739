"""A bound for little traffic, from whole numbers of rings on each link. It needs no list of rings.

R counts a link's rings, once for each core that they take at a node, and Z their working channels.

  demand, node    outflow − inflow ≥ what starts there − what ends there
  link            Z ≥ its flows, and channels in a core × R ≥ Z ≥ R
  demand, link    volume × R ≥ its flow: however little traffic crosses a link, a ring must
  node            Σ R = 2 × rings through it, and no link has more than those. The same for Z
  node            its equipment holds those rings, those channels and its own traffic
  set of nodes    Σ R and Σ Z over its border ≥ what its traffic needs, rounded up to even

Changing rings is free here, and a ring may have any size, so every real design costs at least this.
"""

from ringplan.architectures.cycles.cuts import add_border_rows, add_cycles, bound_with_flows
from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.sizing import CAPACITY_PER_CHANNEL, CHANNELS, PORTS, RING_CORES
from ringplan.architectures.sizing import add_equipment
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.program import Builder


def ring_cut_bound(model: RingModel, total: float, clock: Clock) -> float:
    """At most ``total``, which is the cost of a design."""
    graph, equipment, build = model.graph, model.equipment, Builder()
    if len(graph.volume) * graph.link_count > model.parameters.most_bound_flows:
        return 0.0
    rings, through = add_cycles(build, graph, 0.0)
    channels, passing = add_cycles(
        build, graph, CAPACITY_PER_CHANNEL * graph.link_cost / model.cost_unit
    )
    build.covers(rings, equipment.channels_per_core, channels)
    build.covers(channels, min(1, equipment.channels_per_core) ** -1, rings)
    limits = build.rows(len(graph.capped), -graph.max_capacity)
    build.put(limits, channels[graph.capped], -CAPACITY_PER_CHANNEL)
    rows = {
        CHANNELS: build.rows(graph.node_count),
        PORTS: build.rows(graph.node_count, graph.own_traffic),
        RING_CORES: build.rows(graph.node_count),
    }
    build.put(rows[CHANNELS], passing, -1)
    build.put(rows[RING_CORES], through, -1)
    add_equipment(build, equipment.node, rows, model.cost_unit)
    add_border_rows(build, model, [(rings, equipment.channels_per_core)])
    add_border_rows(build, model, [(channels, 1)])
    return bound_with_flows(build, model, [(channels, 1)], [rings], total, clock)
