"""What the loss of a site does to a mesh."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ringplan.architectures.protocol import Losses, Touching
from ringplan.architectures.switched.capacities import lines_on_links
from ringplan.architectures.switched.failures import unavoidable_losses
from ringplan.architectures.switched.packing import can_pack
from ringplan.architectures.switched.plant import plant_of
from ringplan.architectures.switched.sizing import circuits_on_links, in_order
from ringplan.model.bill import Bill
from ringplan.model.design import Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def mesh_site_losses(instance: Instance, priced: Priced, touching: Touching) -> Losses:
    if instance.scenario.survives_sites:
        return unavoidable_losses(instance, touching)
    bill = priced.bill
    plant = plant_of(instance)
    room = {
        site: plant.switchable(bill, site) - sum(route.volume for route in routes)
        for site, routes in touching.items()
    }
    must_pack = bill.whole and plant.needs_packing
    circuits = (
        circuits_on_links((route, 1) for route in priced.design.routes) if must_pack else None
    )
    return {
        site: _Rerouting(instance, bill, room, circuits, site).lost(routes)
        for site, routes in touching.items()
    }


class _Rerouting:
    """A mesh with a failed node: broken routes release their capacity, and take what is free."""

    def __init__(
        self,
        instance: Instance,
        bill: Bill,
        node_room: Mapping[str, float],
        circuits: Mapping[str, Counter[int]] | None,
        failed: str,
    ) -> None:
        """``circuits`` are those on each link, where they may not fit into its lines."""
        self._is_whole = bill.whole
        self._circuits = defaultdict(
            Counter[int], {e: own.copy() for e, own in (circuits or {}).items()}
        )
        self._lines = lines_on_links(bill) if circuits is not None else {}
        self._failed = failed
        self._link_room = {name: size.capacity - size.working for name, size in bill.links.items()}
        self._node_room = dict(node_room)
        self._exits: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in instance.links:
            if failed not in link.ends:
                self._exits[link.start].append((link.end, link.name))
                self._exits[link.end].append((link.start, link.name))

    def lost(self, routes: Sequence[Route]) -> list[Route]:
        """Short routes first, over the fewest links with room. Another order may save more."""
        for route in routes:
            self._occupy(route.nodes, route.links, -route.volume, route.terms.size)
        lost = []
        through = (route for route in routes if self._failed not in route.ends)
        for route in sorted(through, key=lambda route: (len(route.links), route.nodes)):
            left, size = route.volume, route.terms.size if self._is_whole else 1
            while (
                route.terms.is_protected and left > 1e-9 and (way := self._way(*route.ends, size))
            ):
                rooms = [
                    *map(self._node_room.__getitem__, way[0]),
                    *map(self._link_room.__getitem__, way[1]),
                ]
                part = min(left, *rooms) if size == 1 else size
                self._occupy(*way, part, size)
                left -= part
            if left:
                lost.append(replace(route, volume=left))
        return lost

    def _occupy(
        self, nodes: tuple[str, ...], links: tuple[str, ...], volume: float, size: int
    ) -> None:
        for node in nodes:
            self._node_room[node] -= volume
        for link in links:
            self._link_room[link] -= volume
            if self._lines and size > 1:
                self._circuits[link][size] += round(volume / size)

    def _way(
        self, start: str, end: str, size: int
    ) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
        """With room for one circuit, or for any part of traffic that may be split."""
        too_little = size - 1 + 1e-6
        ways: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {start: ((start,), ())}
        waiting = deque([start] if self._node_room[start] > too_little else [])
        while waiting and end not in ways:
            node = waiting.popleft()
            for other, link in self._exits[node]:
                has_room = min(self._link_room[link], self._node_room[other]) > too_little
                if other not in ways and has_room and self._fits_a_line(link, size):
                    ways[other] = (*ways[node][0], other), (*ways[node][1], link)
                    waiting.append(other)
        return ways.get(end)

    def _fits_a_line(self, link: str, size: int) -> bool:
        if size == 1 or not self._lines:
            return True
        return can_pack(in_order(self._circuits[link] + Counter([size])), self._lines[link])
