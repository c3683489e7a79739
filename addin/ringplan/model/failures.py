"""What each link, duct and node failure does to a design's traffic."""

import operator
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ringplan.model.bill import Bill, MeshNode
from ringplan.model.design import UNPROTECTED, Design, Route
from ringplan.model.instance import Instance
from ringplan.model.network import cuts_of
from ringplan.model.outcome import Priced
from ringplan.model.plan import Architecture


@dataclass(frozen=True)
class Impact:
    """In VC-4s. Traffic that ``ends`` at a failed node is beyond saving, and is not in ``hit``."""

    kind: str
    name: str
    hit: float
    lost: float
    ends: float = 0

    @property
    def restored(self) -> float:
        return self.hit - self.lost


def impacts(instance: Instance, priced: Priced) -> list[Impact]:
    """The worst first."""
    found = [*_cut_impacts(instance, priced.design), *_node_impacts(instance, priced)]
    return sorted(found, key=lambda each: (-round(each.lost, 6), -each.hit, -each.ends))


def exposed(instance: Instance, design: Design) -> dict[tuple[str, str], list[str]]:
    """The demands that cross spurs, each with those spurs."""
    crossed = {r.ends: [link for link in r.links if link in instance.spurs] for r in design.routes}
    return {ends: spurs for ends, spurs in crossed.items() if spurs}


def _cut_impacts(instance: Instance, design: Design) -> Iterator[Impact]:
    """The audit has shown that all is restored but what crosses a failed spur."""
    crossing: dict[str, set[int]] = defaultdict(set)
    for number, route in enumerate(design.routes):
        for link in route.links:
            crossing[link].add(number)

    def volume_on(links: set[str]) -> float:
        numbers = set().union(*(crossing[link] for link in links))
        return sum(design.routes[number].volume for number in sorted(numbers))

    for cut in cuts_of(instance.links):
        links = set(cut.links)
        yield Impact(cut.kind, cut.name, volume_on(links), volume_on(links & instance.spurs))


def _node_impacts(instance: Instance, priced: Priced) -> Iterator[Impact]:
    touching: dict[str, list[Route]] = defaultdict(list)
    for route in priced.design.routes:
        for node in set(route.nodes):
            touching[node].append(route)
    backups = {each.failed: each.routes for each in priced.design.restoration}
    working = {node: sum(route.volume for route in routes) for node, routes in touching.items()}
    for node in instance.nodes:
        through = [route for route in touching[node] if node not in route.ends]
        hit = sum(route.volume for route in through)
        if instance.is_ring:
            lost = sum(route.volume for route in through if _leaves_its_ring(route, node))
        elif instance.scenario.architecture is Architecture.ONE_PLUS_ONE:
            lost = _on_both_paths(backups, through, node)
        else:
            lost = _Rerouting(instance, priced.bill, working, node).lost(touching[node])
        yield Impact("node", node, hit, lost, sum(route.volume for route in touching[node]) - hit)


def _leaves_its_ring(route: Route, node: str) -> bool:
    """A ring heals round a node that traffic only passes through."""
    return any(
        node in (leg.nodes if leg.ring == UNPROTECTED else (leg.nodes[0], leg.nodes[-1]))
        for leg in route.legs
    )


def _on_both_paths(
    backups: Mapping[tuple[str, ...], Sequence[Route]], through: list[Route], node: str
) -> float:
    """1+1 switches as it does when the link into the node fails."""
    hit: dict[tuple[str, tuple[str, str]], float] = defaultdict(int)
    for route in through:
        hit[route.links[route.nodes.index(node) - 1], route.ends] += route.volume
    for link in {link for link, _ in hit}:
        for backup in backups.get((link,), ()):
            if (link, backup.ends) in hit and node not in backup.nodes:
                hit[link, backup.ends] -= backup.volume
    return sum(max(0, volume) for volume in hit.values())


class _Rerouting:
    """A mesh with a failed node: broken routes release their capacity, and take what is free."""

    def __init__(
        self, instance: Instance, bill: Bill, working: Mapping[str, float], failed: str
    ) -> None:
        self._failed = failed
        self._link_room = {name: size.capacity - size.working for name, size in bill.links.items()}
        ports = instance.prices.stm1_card.ports
        half = operator.floordiv if bill.whole else operator.truediv
        self._node_room: dict[str, float] = {
            name: half(node.stm1_cards * ports, 2) - working.get(name, 0)
            for name, node in bill.nodes.items()
            if isinstance(node, MeshNode)
        }
        self._exits: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in instance.links:
            if failed not in link.ends:
                self._exits[link.start].append((link.end, link.name))
                self._exits[link.end].append((link.start, link.name))

    def lost(self, routes: list[Route]) -> float:
        """Short routes first, over the fewest links with room. Another order may save more."""
        for route in routes:
            self._occupy(route.nodes, route.links, -route.volume)
        lost: float = 0
        through = (route for route in routes if self._failed not in route.ends)
        for route in sorted(through, key=lambda route: (len(route.links), route.nodes)):
            left = route.volume
            while left > 1e-9 and (way := self._way(*route.ends)):
                rooms = [
                    *map(self._node_room.__getitem__, way[0]),
                    *map(self._link_room.__getitem__, way[1]),
                ]
                part = min(left, *rooms)
                self._occupy(*way, part)
                left -= part
            lost += left
        return lost

    def _occupy(self, nodes: tuple[str, ...], links: tuple[str, ...], volume: float) -> None:
        for node in nodes:
            self._node_room[node] -= volume
        for link in links:
            self._link_room[link] -= volume

    def _way(self, start: str, end: str) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
        ways: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {start: ((start,), ())}
        waiting = deque([start] if self._node_room[start] > 1e-6 else [])
        while waiting and end not in ways:
            node = waiting.popleft()
            for other, link in self._exits[node]:
                if other not in ways and min(self._link_room[link], self._node_room[other]) > 1e-6:
                    ways[other] = (*ways[node][0], other), (*ways[node][1], link)
                    waiting.append(other)
        return ways.get(end)
