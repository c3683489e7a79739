"""See that the ring scenario of a new workbook suits the rings that the map has.

The built-in equipment has a node at every site of a ring, and 16 at most. Real fibre rings often
pass more sites than that, and then only a product on the Systems sheet gives a ring design.
"""

import math

import networkx as nx
from networkx.utils import UnionFind

from ringplan.files.importers.foreign import Arc, Foreign
from ringplan.files.importers.reach import PLANNED
from ringplan.model.network import MIN_RING_NODES
from ringplan.model.problems import listing
from ringplan.model.systems import MAX_SYSTEM_NODES


def allow_for_long_rings(network: Foreign) -> None:
    needed = _needed_rings(network.arcs)
    sizes = list(needed.values())
    existing = [arc for arc in network.arcs if arc.group != PLANNED]
    if len(existing) < len(network.arcs):
        sizes += _needed_rings(existing).values()
    network.ring_sites = max((int(size) for size in sizes if size <= MAX_SYSTEM_NODES), default=0)
    if too_long := [name for name, size in needed.items() if MAX_SYSTEM_NODES < size < math.inf]:
        network.to_check.append(
            f"A ring over these links would pass more than {MAX_SYSTEM_NODES} sites, so a ring "
            f"design cannot use them: {listing(too_long)}. Join the links at sites with no traffic."
        )
    if ringless := [name for name, size in needed.items() if size == math.inf]:
        network.to_check.append(
            f"These links are no bridges, but lie on no ring of {MIN_RING_NODES} sites or more, "
            f"so a ring design cannot use them: {listing(ringless)}. "
            "Where two links join the same sites, add a site on one of them."
        )


def _needed_rings(arcs: list[Arc]) -> dict[str, float]:
    """Give links that connect all the sites by the smallest rings, each with its ring's size."""
    graph = nx.MultiGraph()
    for arc in arcs:
        graph.add_edge(arc.start, arc.end, arc.name, ducts=frozenset(arc.ducts))
    bridges = set(map(frozenset, nx.bridges(graph)))
    others = [arc for arc in arcs if frozenset((arc.start, arc.end)) not in bridges]
    sizes = {arc.name: _smallest_ring(graph, arc) for arc in others}
    parts = UnionFind()
    needed = {}
    for arc in sorted(others, key=lambda arc: sizes[arc.name]):
        if parts[arc.start] != parts[arc.end]:
            parts.union(arc.start, arc.end)
            needed[arc.name] = sizes[arc.name]
    return needed


def _smallest_ring(graph: nx.MultiGraph, arc: Arc) -> float:
    """It passes the link's ducts twice only if it must, as traffic may once it is unprotected."""
    size = _smallest_ring_outside(frozenset(arc.ducts), graph, arc)
    return size if size < math.inf else _smallest_ring_outside(frozenset(), graph, arc)


def _smallest_ring_outside(ducts: frozenset[str], graph: nx.MultiGraph, arc: Arc) -> float:
    def may_follow(start: str, end: str, name: str) -> bool:
        is_parallel = {start, end} == {arc.start, arc.end}
        return not is_parallel and graph[start][end][name]["ducts"].isdisjoint(ducts)

    try:
        return len(nx.shortest_path(nx.subgraph_view(graph, filter_edge=may_follow), *arc[:2]))
    except nx.NetworkXNoPath:
        return math.inf
