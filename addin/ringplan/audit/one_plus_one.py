"""The checks for 1+1 designs: those for a mesh, and a second path for protected traffic."""

from collections import defaultdict
from collections.abc import Iterable

import networkx as nx

from ringplan.audit.mesh import MeshReplay
from ringplan.audit.replay import Faults, tally
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Route


class OnePlusOneReplay(MeshReplay):
    has_protection_paths = True

    def failures(self) -> Faults:
        yield from super().failures()
        standing = tally([*self.design.routes, *self.design.protection], "links")
        for state in self.states:
            for link, load in state.on_link.items():
                if self.exceeds(load, standing[link]):
                    yield (
                        f"link {link} has no standing protection path for its traffic "
                        f"when {state.name} fails"
                    )
        yield from self._unpaired()

    def _unpaired(self) -> Faults:
        """Between spurs, each VC-4 has a path of its own from end to end, which fails apart."""
        working: dict[DemandKey, list[tuple[Route, set[str]]]] = defaultdict(list)
        for route in self.design.routes:
            if not route.terms.is_protected:
                continue
            lost = self._risks(self.instance.spurs.intersection(route.links))
            lost |= {f"site {site}" for site in route.nodes if self.is_past_saving(route, site)}
            for stretch in route.between(self.instance.spurs):
                working[stretch.key].append((stretch, self._risks(stretch.links) - lost))
        standby: dict[DemandKey, list[Route]] = defaultdict(list)
        for path in self.design.protection:
            standby[path.key].append(path)
        for key, stretches in working.items():
            wanted = sum(stretch.volume for stretch, _ in stretches)
            if self.exceeds(wanted, self._matched(stretches, standby[key])):
                yield f"traffic {self.name_of(key)} lacks a whole protection path of its own"

    def _matched(self, stretches: list[tuple[Route, set[str]]], paths: list[Route]) -> float:
        """The most volume that can be given a path that shares none of its risks."""
        if len(stretches) == len(paths) == 1:
            (stretch, risks), path = stretches[0], paths[0]
            return min(stretch.volume, path.volume) * risks.isdisjoint(self._risks(path.links))
        network = nx.DiGraph()
        network.add_nodes_from(("source", "sink"))
        for number, path in enumerate(paths):
            network.add_edge(("standby", number), "sink", capacity=path.volume)
        for number, (stretch, risks) in enumerate(stretches):
            network.add_edge("source", number, capacity=stretch.volume)
            for other, path in enumerate(paths):
                if risks.isdisjoint(self._risks(path.links)):
                    network.add_edge(number, ("standby", other))
        return nx.maximum_flow_value(network, "source", "sink")

    def _risks(self, links: Iterable[str]) -> set[str]:
        names = set(links)
        ducts = (duct for link in names for duct in self.links[link].ducts)
        sites = (site for link in names for site in self.links[link].ends if self.failing_sites)
        return {
            *(f"link {link}" for link in names),
            *(f"duct {duct}" for duct in ducts),
            *(f"site {site}" for site in sites),
        }
