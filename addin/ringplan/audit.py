"""Replay a design and every link failure against its bill.

This shares nothing with the solver or with the costing: it recounts from the routes and the
planner's own prices, so that one mistake cannot both make a design and pass it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import astuple

import networkx as nx

from ringplan.model.bill import Bill, MeshNode, RingNode
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.network import MIN_RING_NODES, Ring
from ringplan.model.plan import Architecture

Faults = Iterator[str]
Pair = frozenset[str]


def audit(instance: Instance, design: Design, bill: Bill) -> list[str]:
    """Everything that is wrong with the design. An empty list passes it."""
    replay = _RingReplay if instance.scenario.architecture is Architecture.RING else _MeshReplay
    checks = replay(instance, design, bill)
    # Loads mean nothing on routes and rings that do not exist.
    return list(checks.structure()) or [*checks.demands(), *checks.failures(), *checks.costs()]


class _Replay:
    node_kind: type[RingNode | MeshNode]

    def __init__(self, instance: Instance, design: Design, bill: Bill) -> None:
        self.instance, self.design, self.bill = instance, design, bill
        self.prices = instance.prices
        self.links = {link.name: link for link in instance.links}
        self.hops = {(link.start, link.name, link.end) for link in instance.links}
        self.hops |= {hop[::-1] for hop in self.hops}

    def exceeds(self, need: float, have: float) -> bool:
        """Whole designs get no tolerance."""
        return need > have + (0 if self.bill.whole else 1e-7 * max(1.0, abs(have)))

    def differs(self, one: float, other: float) -> bool:
        return self.exceeds(one, other) or self.exceeds(other, one)

    def structure(self) -> Faults:
        if set(self.bill.links) != set(self.links):
            yield "the bill does not list exactly the allowed links"
        if set(self.bill.nodes) != set(self.instance.nodes):
            yield "the bill does not list exactly the network's nodes"
        if not all(isinstance(node, self.node_kind) for node in self.bill.nodes.values()):
            yield "the bill lists another architecture's equipment"
        backups = [route for failure in self.design.restoration for route in failure.routes]
        routes = [*self.design.routes, *backups]
        for route in routes:
            if not self.is_walk(route.nodes, route.links):
                yield f"route {_name(route.nodes)} does not follow allowed links"
        quantities = {
            *(route.volume for route in routes),
            *(size.capacity for size in self.bill.links.values()),
            *(size.capacity for size in self.bill.rings.values()),
            *(count for node in self.bill.nodes.values() for count in astuple(node)),
        }
        for quantity in quantities:
            if not 0 <= quantity < math.inf or (self.bill.whole and quantity % 1):
                yield f"{quantity} is not a possible quantity"

    def is_walk(self, nodes: tuple[str, ...], links: tuple[str, ...]) -> bool:
        hops = zip(nodes, links, nodes[1:], strict=False)
        return len(nodes) == len(links) + 1 > 1 and self.hops.issuperset(hops)

    def demands(self) -> Faults:
        wanted = {frozenset((d.start, d.end)): float(d.volume) for d in self.instance.demands}
        carried = _by_pair(self.design.routes)
        for pair in {**wanted, **carried}:
            if self.differs(carried[pair], wanted.get(pair, 0)):
                yield (
                    f"demand {_name(sorted(pair))} wants {wanted.get(pair, 0):g} "
                    f"and is given {carried[pair]:g}"
                )
        working = _tally(self.design.routes, "links")
        for link, size in self.bill.links.items():
            if self.differs(working[link], size.working):
                yield f"link {link} carries {working[link]:g}, not the {size.working:g} billed"
            if self.exceeds(size.working + size.protection, size.capacity):
                yield f"link {link} has less capacity than its working load and protection"

    def failures(self) -> Faults:
        raise NotImplementedError

    def node_costs(self) -> tuple[float, float, float]:
        """Transit, I/O and core."""
        raise NotImplementedError

    def bought(self, item: str) -> float:
        return sum(getattr(node, item) for node in self.bill.nodes.values())

    def costs(self) -> Faults:
        link = sum(self.links[name].cost * size.capacity for name, size in self.bill.links.items())
        parts = (link, *self.node_costs())
        for name, amount in zip(
            ("link", "transit", "io", "core", "total"), (*parts, sum(parts)), strict=True
        ):
            if not math.isclose(amount, billed := getattr(self.bill.cost, name), rel_tol=1e-9):
                yield f"the {name} cost is {amount:g}, not the {billed:g} billed"


class _RingReplay(_Replay):
    node_kind = RingNode

    def structure(self) -> Faults:
        yield from super().structure()
        rings = {ring.name: ring for ring in self.design.rings}
        if len(rings) != len(self.design.rings) or set(rings) != set(self.bill.rings):
            yield "the bill does not list each ring once"
        for ring in rings.values():
            yield from self._ring_shape(ring)
        for route in self.design.routes:
            if not route.legs or Route.of_legs(route.volume, route.legs) != route:
                yield f"the legs of route {_name(route.nodes)} do not make up the route"
            for leg in route.legs:
                on_ring = leg.ring in rings and set(leg.links) <= set(rings[leg.ring].links)
                if not on_ring or not self.is_walk(leg.nodes, leg.links):
                    yield f"leg {_name(leg.nodes)} does not lie on ring {leg.ring}"

    def _ring_shape(self, ring: Ring) -> Faults:
        scenario = self.instance.scenario
        closes = self.is_walk(ring.nodes + ring.nodes[:1], ring.links)
        if not closes or len(set(ring.nodes)) != len(ring.nodes):
            yield f"ring {ring.name} is not a simple cycle of allowed links"
        if not MIN_RING_NODES <= len(ring.nodes) <= scenario.max_ring_nodes:
            yield f"ring {ring.name} has {len(ring.nodes)} nodes"
        if scenario.manual and ring not in self.instance.manual_rings:
            yield f"ring {ring.name} is not one of the planner's"

    def demands(self) -> Faults:
        yield from super().demands()
        if self.instance.scenario.prerouted:
            yield from self._fixed_paths()

    def _fixed_paths(self) -> Faults:
        """Each demand has one path, and the design's own rings offer no shorter one."""
        by_length = self.instance.routes_by_length
        measure = {
            name: (link.length or 0) if by_length else link.cost
            for name, link in self.links.items()
        }
        network = nx.MultiGraph()
        for name in {link for ring in self.design.rings for link in ring.links}:
            network.add_edge(*self.links[name].ends, weight=measure[name])
        shortest = dict(nx.all_pairs_dijkstra_path_length(network))
        paths: dict[Pair, set[str]] = {}
        for route in self.design.routes:
            start, end = route.ends
            split = paths.setdefault(frozenset(route.ends), set(route.links)) != set(route.links)
            if split or sum(map(measure.__getitem__, route.links)) > shortest[start][end] * (
                1 + 1e-9
            ):
                yield f"route {_name(route.nodes)} leaves the demand's shortest path"

    def failures(self) -> Faults:
        load: dict[tuple[str, str], float] = defaultdict(int)
        ports: dict[str, float] = defaultdict(int)
        for route in self.design.routes:
            for leg in route.legs:
                for link in leg.links:
                    load[leg.ring, link] += route.volume
                for node in (leg.nodes[0], leg.nodes[-1]):
                    ports[node] += route.volume

        fibres: dict[str, float] = defaultdict(int)
        rings_at: dict[str, list[float]] = defaultdict(list)
        for ring in self.design.rings:
            capacity = self.bill.rings[ring.name].capacity
            for node, failed in zip(ring.nodes, ring.links, strict=True):
                fibres[failed] += capacity
                rings_at[node].append(capacity)
                # The failed link's load turns back and goes round on the protection half.
                if self.exceeds(load[ring.name, failed], capacity / 2):
                    yield f"ring {ring.name} cannot restore the failure of {failed}"
        for link, size in self.bill.links.items():
            if self.exceeds(fibres[link], size.capacity):
                yield f"link {link} has too little capacity for its rings"
            if self.differs(fibres[link] / 2, size.protection):
                yield f"link {link} does not keep half of its rings for protection"
        for name, equipment in self.bill.nodes.items():
            assert isinstance(equipment, RingNode)
            for item in self._lacking(equipment, rings_at[name], ports[name]):
                yield f"node {name} has too few {item}"

    def _lacking(self, node: RingNode, capacities: list[float], ports: float) -> Faults:
        line, tributary = self.prices.line_card, self.prices.tributary_card
        each_way = node.line_cards // 2 if self.bill.whole else node.line_cards / 2
        if self.exceeds(sum(capacities), each_way * line.ports):
            yield "line cards"
        if self.exceeds(ports, node.tributary_cards * tributary.ports):
            yield "tributary cards"
        cores = [2 * capacity / (line.per_core * line.ports) for capacity in capacities]
        if (
            self.exceeds(sum(map(math.ceil, cores)) if self.bill.whole else sum(cores), node.cores)
            or self.exceeds(node.line_cards, node.cores * line.per_core)
            or self.exceeds(node.tributary_cards, node.cores * tributary.per_core)
        ):
            yield "cores"

    def node_costs(self) -> tuple[float, float, float]:
        return (
            self.bought("line_cards") * self.prices.line_card.price,
            self.bought("tributary_cards") * self.prices.tributary_card.price,
            self.bought("cores") * self.prices.ring_core,
        )

    def costs(self) -> Faults:
        yield from super().costs()
        shared_out = sum(size.cost for size in self.bill.rings.values())
        if not math.isclose(shared_out, self.bill.cost.total, rel_tol=1e-9):
            yield f"the rings' costs add up to {shared_out:g}, not to the total"


class _MeshReplay(_Replay):
    node_kind = MeshNode

    def failures(self) -> Faults:
        backups: dict[frozenset[str], list[Route]] = defaultdict(list)
        for failure in self.design.restoration:
            backups[frozenset(failure.failed)] += failure.routes
        crossing: dict[str, list[Route]] = defaultdict(list)
        for route in self.design.routes:
            for link in set(route.links):
                crossing[link].append(route)

        nominal = {part: _tally(self.design.routes, part) for part in ("links", "nodes")}
        yield from self._overloads(nominal["links"], nominal["nodes"], "with no failure")
        for failed in self.links:
            when = f"when {failed} fails"
            broken = crossing[failed]
            added = [route for route in backups[frozenset([failed])] if failed not in route.links]
            restored = _by_pair(added)
            for pair, lost in _by_pair(broken).items():
                if self.exceeds(lost, restored[pair]):
                    yield f"demand {_name(sorted(pair))} is not restored {when}"
            loads = []
            for part, before in nominal.items():
                released, taken = _tally(broken, part), _tally(added, part)
                loads.append({key: before[key] - released[key] + taken[key] for key in list(taken)})
            yield from self._overloads(loads[0], loads[1], when)
        yield from self._housing()

    def _overloads(self, on_link: dict[str, float], at_node: dict[str, float], when: str) -> Faults:
        for link, load in on_link.items():
            if self.exceeds(load, self.bill.links[link].capacity):
                yield f"link {link} is overloaded {when}"
        for name, switched in at_node.items():
            node = self.bill.nodes[name]
            assert isinstance(node, MeshNode)
            if self.exceeds(2 * switched, node.stm1_cards * self.prices.stm1_card.ports):
                yield f"node {name} has too few STM-1 cards {when}"

    def _housing(self) -> Faults:
        card, magazine = self.prices.stm1_card, self.prices.magazine
        for name, node in self.bill.nodes.items():
            assert isinstance(node, MeshNode)
            if self.exceeds(node.stm1_cards, node.magazines * magazine.ports):
                yield f"node {name} has too few magazines"
            if self.exceeds(node.magazines, node.cores * magazine.per_core) or self.exceeds(
                node.stm1_cards, node.cores * card.per_core
            ):
                yield f"node {name} has too few cores"

    def node_costs(self) -> tuple[float, float, float]:
        cards = self.bought("stm1_cards") * self.prices.stm1_card.price
        magazines = self.bought("magazines") * self.prices.magazine.price
        return cards + magazines, 0.0, self.bought("cores") * self.prices.mesh_core


def _by_pair(routes: Iterable[Route]) -> dict[Pair, float]:
    volumes: dict[Pair, float] = defaultdict(int)
    for route in routes:
        volumes[frozenset(route.ends)] += route.volume
    return volumes


def _tally(routes: Iterable[Route], part: str) -> dict[str, float]:
    """The volume on each of the routes' ``links``, or at each of their ``nodes``."""
    volumes: dict[str, float] = defaultdict(int)
    for route in routes:
        for name in getattr(route, part):
            volumes[name] += route.volume
    return volumes


def _name(nodes: Iterable[str]) -> str:
    return "–".join(nodes)
