"""What the loss of a site does to a mesh."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from ringplan.architectures.protocol import Touching
from ringplan.architectures.switched.failures import unavoidable_losses
from ringplan.architectures.switched.plant import plant_of
from ringplan.model.bill import Bill
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def mesh_site_losses(instance: Instance, priced: Priced, touching: Touching) -> dict[str, float]:
    if instance.scenario.survives_sites:
        return unavoidable_losses(instance, touching)
    bill = priced.bill
    plant = plant_of(instance)
    room = {
        site: plant.switchable(bill, site) - sum(route.volume for route in routes)
        for site, routes in touching.items()
    }
    return {site: _Rerouting(instance, bill, room, site).lost(touching[site]) for site in touching}


class _Rerouting:
    """A mesh with a failed node: broken routes release their capacity, and take what is free."""

    def __init__(
        self, instance: Instance, bill: Bill, node_room: Mapping[str, float], failed: str
    ) -> None:
        self._failed = failed
        self._link_room = {name: size.capacity - size.working for name, size in bill.links.items()}
        self._node_room = dict(node_room)
        self._exits: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in instance.links:
            if failed not in link.ends:
                self._exits[link.start].append((link.end, link.name))
                self._exits[link.end].append((link.start, link.name))

    def lost(self, routes: Sequence[Route]) -> float:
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
