"""Give waiting traffic the routes that add the least, opening systems where that is cheapest."""

import heapq
import math
import random
from collections import deque
from collections.abc import Iterable, Sequence

from ringplan.architectures.cycles.shapes import Shape
from ringplan.architectures.ring_systems.gates import Gate, stretches
from ringplan.architectures.ring_systems.loaded import Circuit, Loaded, Placed
from ringplan.architectures.ring_systems.network import Network
from ringplan.architectures.ring_systems.proposals import proposal

Step = tuple[Loaded | Shape, Gate, Gate, tuple[int, int]]  # on what, from and to where, which arc
Way = tuple[Loaded, tuple[int, int], tuple[int, ...]]  # a leg's system, arc and drops


class Inserter:
    """``worth`` is what the LP would pay for a unit between two sites."""

    def __init__(
        self, network: Network, worth: Sequence[Sequence[float]], draw: random.Random
    ) -> None:
        self._network, self._shapes, self._model = network, network.shapes, network.model
        self._worth, self._draw = worth, draw
        self._ends = [(start, end) for start, end in self._model.graph.demand_ends.tolist()]
        self.thrift = 0.3  # how much of their worth free slots count for
        self.product: int | None = None  # that new systems are of, where it can be
        self.only_new = False  # whether routes must keep off the systems that are open
        self.work = 0  # systems looked at, as a measure of effort that repeats
        self._waiting: deque[tuple[int, int]] = deque()

    def insert(self, traffic: Iterable[tuple[int, int]]) -> None:
        """Volumes by demand, in this order. What the limits leave no room for stays unserved."""
        self._waiting = waiting = deque(traffic)
        while waiting:
            demand, volume = waiting[0]
            steps = self._route(demand, volume, False) or self._route(demand, volume, True)
            legs = list(filter(None, map(self._on_a_system, steps)))
            waiting.popleft()
            placed = self.place(demand, volume, legs) if 0 < len(legs) == len(steps) else 0
            if 0 < placed < volume:
                waiting.appendleft((demand, volume - placed))

    def place(self, demand: int, volume: int, legs: Sequence[Way]) -> int:
        """As much of the volume as fits on these legs."""
        volume = min(volume, *(system.room(system.span(arc), drops) for system, arc, drops in legs))
        if len({system for system, _, _ in legs}) < len(legs):
            volume = min(volume, 1)  # legs on one system may compete for its room
        placed: list[Placed] = []
        for system, arc, drops in legs:
            if not volume or (placed and system.room(system.span(arc), drops) < volume):
                break
            placed.append(system.leg(arc, system.span(arc), drops, volume))
            system.occupy(placed[-1], volume)
        for leg in placed:
            leg.system.occupy(leg, -volume)
        if len(placed) < len(legs):
            return 0
        self._network.add(Circuit(demand, volume, tuple(placed)))
        return volume

    def _route(self, demand: int, volume: int, widely: bool) -> list[Step]:
        """Dijkstra on the cost for a unit. Unless ``widely``, a new system must end the route."""
        start, end = self._ends[demand]
        at_site, thrift, noise = self._network.at_site, self.thrift, self._draw.random
        order = self._fixed_order(start, end)
        least = [math.inf] * len(at_site)
        came: dict[int, tuple[Loaded | Shape, int, tuple[int, int]]] = {}
        least[start], heap = 0.0, [(0.0, start)]
        while heap:
            cost, site = heapq.heappop(heap)
            if site == end:
                break
            if cost > least[site]:
                continue
            for there in range(len(at_site)) if widely else (end,):
                if cost < least[there] and (not order or order.get(there, 0) > order[site]):
                    price, shape = self._opening((site,), (there,), volume)
                    if shape and cost + price < least[there]:
                        least[there], came[there] = cost + price, (shape, site, (0, 0))
                        heapq.heappush(heap, (cost + price, there))
            for system, position in () if self.only_new else at_site[site].items():
                offers = system.offers(position)
                self.work += 1 + len(offers) // 2
                weight_factor = thrift * (1 + 0.2 * noise()) if offers else 0
                for there, to, room, weight, arc in offers:
                    total = cost + weight * weight_factor
                    if total >= least[there] or total >= least[end]:
                        continue
                    units = room if room < volume else volume
                    total += (
                        system.entry_cost(position, units) + system.entry_cost(to, units)
                    ) / units
                    if total < least[there] and (not order or order.get(there, 0) > order[site]):
                        least[there], came[there] = total, (system, site, arc)
                        heapq.heappush(heap, (total, there))
        steps: list[Step] = []
        while end in came:
            carrier, site, arc = came[end]
            steps.append((carrier, (site,), (end,), arc))
            end = site
        return steps[::-1]

    def _fixed_order(self, start: int, end: int) -> dict[int, int]:
        """With prerouting, each site's place along the path."""
        if not self._model.prerouted:
            return {}
        path = self._model.graph.nodes_along(start, list(self._model.paths.links(start, end)))
        return {site: place for place, site in enumerate(path)}

    def _opening(self, entry: Gate, exit_: Gate, volume: int) -> tuple[float, Shape | None]:
        """The cheapest new system for a leg, and its cost for a unit."""
        best: tuple[float, Shape | None] = (math.inf, None)
        for shape in self._new_shapes(entry, exit_):
            product = self._shapes.products[shape.product]
            price = self._shapes.price(shape)
            units = min(volume, product.capacity, product.max_ports)
            if (
                cost := price / units
                + self.thrift * price / product.capacity
                + len(entry + exit_) * product.port_price
            ) < best[0]:
                best = cost, shape
        return best

    def _new_shapes(self, entry: Gate, exit_: Gate) -> list[Shape]:
        """The cheapest of each product, among those that the limits allow."""
        network, shapes = self._network, self._shapes
        sites = frozenset(entry + exit_)
        start, end = min(sites), max(sites)
        if self._model.pair_of[start, end] == self._model.pair_count:
            return []
        found = shapes.for_leg(start, end) if len(sites) == 2 else shapes.for_sites(sites)
        if network.has_limits:
            laid = (
                shapes.on(product, cycle, sites)
                for cycle in network.cycles
                if sites.issubset(cycle[0])
                for product in range(len(self._shapes.products))
            )
            found = found + [each for each in laid if each and shapes.ways(each, start, end)]
            found = sorted(filter(network.may_open, found), key=shapes.price)
        if len(sites) < len(entry + exit_):  # a site that is in both gates takes two ports
            found = [each for each in found if shapes.products[each.product].most_ports > 1]
        cheapest = {shape.product: shape for shape in reversed(found)}
        return [cheapest[self.product]] if self.product in cheapest else list(cheapest.values())

    def _on_a_system(self, step: Step) -> Way | None:
        carrier, entry, exit_, arc = step
        system = carrier if isinstance(carrier, Loaded) else self._opened(carrier, entry, exit_)
        if not system:
            return None
        if len(entry + exit_) == 2:
            if system is not carrier:
                shape = Shape(system.product, system.cycle, system.nodes)
                arc = self._shapes.way_round(shape, entry[0], exit_[0])
            return system, arc, arc
        drops = tuple(map(system.cycle[0].index, entry + exit_))
        return system, arc if system is carrier else stretches(len(system.free), drops)[0], drops

    def _opened(self, found: Shape, entry: Gate, exit_: Gate) -> Loaded | None:
        """A new system is shaped for the traffic that still waits, which then comes first."""
        network, shapes, own = self._network, self._shapes, frozenset(entry + exit_)
        first, *others = self._waiting
        waiting: dict[tuple[int, int], float] = {(min(own), max(own)): first[1]}
        for demand, volume in others:
            waiting[self._ends[demand]] = waiting.get(self._ends[demand], 0) + volume
        options = [
            proposal(shapes, shape, own, waiting, self._worth, self._draw, network.may_open)
            for shape in self._new_shapes(entry, exit_) or filter(network.may_open, [found])
        ]
        if not options:  # an earlier leg of the route took the room
            return None
        self.work += (100 + 20 * len(waiting)) * len(options)
        _, shape = max(options, key=lambda option: option[0] * self._draw.uniform(0.85, 1))
        sites = shape.sites
        others.sort(key=lambda each: not sites.issuperset(self._ends[each[0]]))
        self._waiting.clear()
        self._waiting += [first, *others]
        return network.open(shape)
