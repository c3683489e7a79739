"""Take the spurs out of an instance, and put them back into its designs.

A demand has no choice of which bridges it crosses. Between them it is an ordinary demand.
"""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace

import networkx as nx

from ringplan.model.design import UNPROTECTED, Design, Leg, Restoration, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Demand, cuts_of, multigraph

Pair = frozenset[str]
Pieces = list[tuple[float, list[Route]]]  # volumes, each with the stretches that it follows


class Spurs:
    """``inner`` is the instance to protect. Every demand's ends must be connected."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        network = multigraph(instance.nodes, instance.links)
        volumes: dict[Pair, Demand] = {}
        self._outlines: list[tuple[Demand, list[Route]]] = []
        for demand in instance.demands:
            outline = self._outline(network, demand)
            self._outlines.append((demand, outline))
            for stretch in outline:
                if not stretch.links:
                    known = volumes.get(
                        frozenset(stretch.ends), Demand(*stretch.ends, 0, demand.place)
                    )
                    volumes[frozenset(stretch.ends)] = replace(
                        known, volume=known.volume + demand.volume
                    )
        links = tuple(link for link in instance.links if link.name not in instance.spurs)
        self.inner = replace(
            instance, links=links, demands=tuple(volumes.values()), spurs=frozenset()
        )

    def _outline(self, network: nx.MultiGraph, demand: Demand) -> list[Route]:
        """The spurs in order, and between them stretches with two ends and no links yet."""
        outline, entry = [], demand.start
        for here, there in nx.utils.pairwise(nx.shortest_path(network, demand.start, demand.end)):
            link = next(iter(network[here][there])).name
            if link in self._instance.spurs:
                outline += [Route(0, (entry, here), ())] * (entry != here)
                legs = (Leg(UNPROTECTED, (here, there), (link,)),) * self._instance.is_ring
                outline.append(Route(0, (here, there), (link,), legs))
                entry = there
        return outline + [Route(0, (entry, demand.end), ())] * (entry != demand.end)

    def stitched(self, design: Design) -> Design:
        """From a design for ``inner`` to one for the whole instance."""
        stock = _Stock(design.routes)
        working: Pieces = []
        for demand, outline in self._outlines:
            working += stock.fill(demand.volume, outline, [not each.links for each in outline])

        backups = {frozenset(each.failed): each.routes for each in design.restoration}
        restoration = []
        for failed in dict.fromkeys(cut.links for cut in cuts_of(self._instance.links) if backups):
            down = set(failed)
            stock, restored = _Stock(backups.get(frozenset(down - self._instance.spurs), ())), []
            for volume, stretches in working:
                broken = [not down.isdisjoint(each.links) for each in stretches]
                lost = any(each.links[0] in down & self._instance.spurs for each in stretches)
                if any(broken) and not lost:
                    restored += stock.fill(volume, stretches, broken)
            restoration.append(Restoration(failed, _joined(restored)))
        return replace(design, routes=_joined(working), restoration=tuple(restoration))

    def cut(self, design: Design) -> Design:
        """The other way, near enough for a search to start from."""
        spurs = self._instance.spurs
        routes = tuple(part for route in design.routes for part in route.between(spurs))
        restoration = []
        for failure in design.restoration:
            down = set(failure.failed) - spurs
            broken = {frozenset(route.ends) for route in routes if not down.isdisjoint(route.links)}
            parts = (part for route in failure.routes for part in route.between(spurs))
            backups = tuple(part for part in parts if frozenset(part.ends) in broken)
            restoration.append(Restoration(tuple(sorted(down)), backups))
        return replace(design, routes=routes, restoration=tuple(restoration))


class _Stock:
    """Routes to hand out by volume, in whichever direction they are asked for."""

    def __init__(self, routes: Iterable[Route]) -> None:
        self._left: dict[Pair, deque[Route]] = defaultdict(deque)
        for route in routes:
            self._left[frozenset(route.ends)].append(route)

    def fill(self, volume: float, stretches: list[Route], wanted: list[bool]) -> Pieces:
        """The stretches, with the ``wanted`` ones replaced from stock."""
        pieces: Pieces = [(volume, [])]
        for stretch, replaced in zip(stretches, wanted, strict=True):
            pieces = [
                (part, [*so_far, route])
                for whole, so_far in pieces
                for part, route in (self._take(stretch, whole) if replaced else [(whole, stretch)])
            ]
        return pieces

    def _take(self, like: Route, volume: float) -> list[tuple[float, Route]]:
        left, taken = self._left[frozenset(like.ends)], []
        while volume > 1e-9:
            route = left[0]
            # The last one absorbs the LP's rounding noise.
            part = volume if len(left) == 1 else min(volume, route.volume)
            left[0] = replace(route, volume=route.volume - part)
            if len(left) > 1 and left[0].volume <= 1e-9:
                left.popleft()
            taken.append((part, route if route.ends == like.ends else route.reversed()))
            volume -= part
        return taken


def _joined(pieces: Pieces) -> tuple[Route, ...]:
    return tuple(
        Route(
            volume,
            (stretches[0].nodes[0], *(node for each in stretches for node in each.nodes[1:])),
            tuple(link for each in stretches for link in each.links),
            tuple(leg for each in stretches for leg in each.legs),
        )
        for volume, stretches in pieces
    )
