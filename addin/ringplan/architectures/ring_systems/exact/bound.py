"""A bound from whole systems, nodes and cards. It needs no list of rings, so it suits any size.

Take any design, without the new systems that carry nothing. For each product, count its systems,
those on each link and through each site, its nodes and cards at each site, and its *stretches*
between each two sites: the runs of fibre from one node to the next. Count the new nodes and cards
on old rings too. These counts give the design's cost, and they meet every row below. So the least
cost of any counts that meet the rows is a bound.

Systems are loops
  site       its links have twice the systems through it, and no link has more than those
  site       nodes ≤ systems through it ≤ all systems, and the cards fit in the nodes
  product    its systems hold its sites and nodes, at Max ring nodes and Max nodes each
  link       Σ Capacity × systems ≤ Max capacity
Reach; with none, there is a node wherever a system passes
  product    nodes ≥ Σ the share of a Reach that each link is
  link       a system on it goes on over a link that Reach allows, or has a node at that end
  site       two stretches end at each node, and each is one link or within Reach
  link       a system on it goes on at one end or the other, or the link is a stretch
  product    its links cost, measure and number at least the shortest paths of its stretches
Traffic takes ports
  site       its nodes, and its cards, hold its own traffic and its transfers
  site       a node shares its system with fewer than Max nodes others, and a loop of L sites has
             at most L + 1 − 2h that are h or more hops away. Traffic to other sites changes rings
  network    a system with k nodes joins groups of sites at most k − 1 times, a new node on an old
             ring at most once, and in the end each demand lies in one group
Traffic takes slots
  network    for a measure of distance: Σ what a link or stretch carries × the distance between its
             ends ≥ Σ volume × distance
  border     the links, and the stretches, that leave a set of sites carry what must leave it
  link       if prerouted, the slots hold its known load

A link of a shared ring carries half its Capacity. So, in effect, does one of a dedicated ring: a
leg's ends are at most half the loop apart, and a leg crosses a border only if the loop does twice.
Rows over whole counts are also rounded, as ``borders`` explains.

Old rings carry what their free slots allow, as if they had a node everywhere. Their spare ports go
to each site's own traffic, and transfers then count for nothing. Drop and continue only takes more
ports and slots, and Max rings and manual rings only rule designs out, so no row needs to know of
them. The caller adds the spurs.
"""

from __future__ import annotations

from ringplan.architectures.ring_systems.exact.borders import BorderSearch
from ringplan.architectures.ring_systems.exact.counts import Counts
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.optimise.clock import Clock
from ringplan.optimise.cutting_planes import CuttingPlanes
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.exact import branch_and_bound
from ringplan.optimise.lazy_scipy import sparse

_MOST_ROUNDS = 40
_WORK_PER_SITE = 6e6  # in pivots × entries: some hundredths of a second
_MOST_WORK = 6e8
_MOST_WHOLE_COLUMNS = 250  # with more, branching takes seconds to gain a percent
_BRANCHING_PIVOTS = 1500


def systems_cut_bound(model: SystemModel, total: float, clock: Clock) -> float:
    """At most ``total``, which is the cost of a design."""
    if clock.expired():
        return 0.0
    counts = Counts(model)
    searches = [BorderSearch(edges, counts.traffic) for edges in counts.layers]

    def broken_rows(values: Floats) -> sparse.sparray:
        return sparse.vstack([search.broken_rows(values) for search in searches])

    lp = CuttingPlanes(*counts.build.program())
    work = min(_MOST_WORK, _WORK_PER_SITE * model.graph.node_count)
    lp.run(broken_rows, _MOST_ROUNDS, work, clock)
    bound, cutoff = lp.bound, total / model.cost_unit
    if bound < cutoff and counts.build.column_count <= _MOST_WHOLE_COLUMNS:
        bound = max(bound, branch_and_bound(lp.program, cutoff, _BRANCHING_PIVOTS, clock)[0])
    return min(total, bound * model.cost_unit)
