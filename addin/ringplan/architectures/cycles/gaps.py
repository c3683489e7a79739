"""What keeps a choice of rings from carrying every demand, whatever their capacity."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import networkx as nx

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.model import RingModel

Gap = Callable[[Cycle], bool]  # whether a ring helps to close it. Every cover has one that does


class Gaps:
    def __init__(self, model: RingModel) -> None:
        self._model, self._ends = model, model.graph.demand_ends.tolist()
        self._group_of: list[int] = model.group_of.tolist()
        fixed = (model.paths.links(*ends) for ends in self._ends if model.prerouted)
        self.needed_links = {self._group_of[link] for path in fixed for link in path}

    def of(self, choice: Sequence[Cycle]) -> list[Gap]:
        """Fixed links that are on no ring, or groups of nodes that traffic cannot leave."""
        if self._model.prerouted:
            covered = {self._group_of[link] for _, links in choice for link in links}
            return [partial(self._runs_over, link) for link in sorted(self.needed_links - covered)]
        if self._model.instance.scenario.survives_sites:
            return _gaps_between_gates(choice, self._ends)
        joined = nx.utils.UnionFind(range(self._model.graph.node_count))
        for nodes, _ in choice:
            joined.union(*nodes)
        stranded = {joined[end] for a, b in self._ends if joined[a] != joined[b] for end in (a, b)}
        return [
            partial(_leaves, part) for part in joined.to_sets() if joined[min(part)] in stranded
        ]

    def _runs_over(self, group: int, cycle: Cycle) -> bool:
        return any(self._group_of[link] == group for link in cycle[1])


def _leaves(part: set[int], cycle: Cycle) -> bool:
    return not part.isdisjoint(cycle[0]) and not part.issuperset(cycle[0])


def _gaps_between_gates(choice: Sequence[Cycle], ends: list[list[int]]) -> list[Gap]:
    """With drop and continue, rings are joined only where they share two sites."""
    joined = nx.utils.UnionFind(range(len(choice)))
    for one, other in itertools.combinations(range(len(choice)), 2):
        if len(set(choice[one][0]).intersection(choice[other][0])) > 1:
            joined.union(one, other)
    parts: dict[int, set[int]] = defaultdict(set)  # by site
    for number, (nodes, _) in enumerate(choice):
        for node in nodes:
            parts[node].add(joined[number])

    def leads_on(site: int, cycle: Cycle) -> bool:
        reached = [set(each[0]) for n, each in enumerate(choice) if joined[n] in parts[site]]
        if any(nodes.issuperset(cycle[0]) for nodes in reached):
            return False
        return site in cycle[0] or any(len(nodes.intersection(cycle[0])) > 1 for nodes in reached)

    stranded = {end for a, b in ends if parts[a].isdisjoint(parts[b]) for end in (a, b)}
    return [partial(leads_on, site) for site in sorted(stranded)]
