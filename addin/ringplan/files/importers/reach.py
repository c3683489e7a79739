"""What the links of an imported network join, and where one failure parts it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import networkx as nx

from ringplan.model.network import Link, multigraph

PLANNED, EXISTING = "planned", "existing"  # groups of links


class Reach:
    def __init__(self, sites: Sequence[str], links: Sequence[Link]) -> None:
        self.sites = sites
        self.links = links
        self._graph = multigraph(sites, links)

    @cached_property
    def parts(self) -> list[list[str]]:
        """The sites of each part that no link joins to another, the largest part first."""
        return self._in_order(list(nx.connected_components(self._graph)))

    @cached_property
    def part_of(self) -> dict[str, int]:
        return {site: number for number, part in enumerate(self.parts) for site in part}

    @cached_property
    def bridges(self) -> list[Link]:
        ends = set(map(frozenset, nx.bridges(self._graph)))
        return [link for link in self.links if link.ends in ends]

    @cached_property
    def _meshed(self) -> nx.MultiGraph:
        """Without the bridges."""
        return multigraph(self.sites, set(self.links) - set(self.bridges))

    @cached_property
    def cutting_ducts(self) -> list[str]:
        """Those whose cut parts sites that no bridge parts."""
        in_duct = defaultdict(list)
        for link in self.links:
            if self._meshed.has_edge(link.start, link.end):
                for duct in sorted(link.ducts):
                    in_duct[duct].append((link.start, link.end, link))
        cutting = []
        for duct, edges in in_duct.items():
            self._meshed.remove_edges_from(edges)
            if not all(nx.has_path(self._meshed, start, end) for start, end, _ in edges):
                cutting.append(duct)
            self._meshed.add_edges_from((*edge, {}) for edge in edges)
        return cutting

    def is_behind_bridges(self, site: str) -> bool:
        return self._graph.degree(site) > 0 and self._meshed.degree(site) == 0

    def best_joined(self, among: Collection[str], count: int) -> list[str]:
        """Good hubs: in the largest part, on rings with the most sites, and with the most links."""
        meshes = nx.connected_components(self._meshed)
        mesh_size = {site: len(mesh) for mesh in meshes for site in mesh}

        def merit(site: str) -> tuple[int, int, int]:
            return -self.part_of[site], mesh_size[site], self._graph.degree(site)

        return sorted(among, key=merit, reverse=True)[:count]

    def _in_order(self, parts: list[set[str]]) -> list[list[str]]:
        rank = {site: number for number, site in enumerate(self.sites)}
        return sorted((sorted(part, key=rank.__getitem__) for part in parts), key=len, reverse=True)
