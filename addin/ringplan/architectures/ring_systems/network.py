"""All the open systems with their circuits: the state that the search changes and undoes."""

from collections import Counter

from ringplan.architectures.cycles.catalogue import Cycle
from ringplan.architectures.cycles.shapes import Shape
from ringplan.architectures.ring_systems.loaded import Circuit, Loaded
from ringplan.architectures.ring_systems.shapes import SystemShapes


class Network:
    """The open systems. ``undo`` goes back to the last ``keep``."""

    def __init__(self, shapes: SystemShapes, *, may_overflow: bool = False) -> None:
        self.shapes, self.model = shapes, shapes.model
        graph = self.model.graph
        self.systems: dict[Loaded, None] = {}
        self.circuits: dict[Circuit, None] = {}
        self.at_site: list[dict[Loaded, int]] = [{} for _ in graph.node_names]  # with its position
        self.unserved = [int(volume) for volume in graph.volume]  # by demand
        self._room = dict(zip(graph.capped.tolist(), graph.max_capacity.tolist(), strict=True))
        if may_overflow:
            self._room.clear()
        self._cycles: Counter[Cycle] = Counter()
        self.has_limits = bool(self._room or self.model.instance.scenario.max_rings)
        self._cost = 0.0
        self._touched: dict[Loaded, None] = {}
        self._log: list[tuple[Circuit, bool]] = []
        self.old = {product: Loaded(shapes, product, o.cycle) for product, o in shapes.old.items()}
        for system in self.old.values():
            self._enter(system, 1)

    @property
    def in_use(self) -> list[Loaded]:
        """The open systems, but for old ones that have no new circuit."""
        return [each for each in self.systems if each.circuits or not each.is_old]

    @property
    def cycles(self) -> list[Cycle]:
        return list(self._cycles)

    def overflowing(self) -> Loaded | None:
        """A system on a link that is over its Max capacity."""
        over = {link for link, room in self._room.items() if room < 0}
        new = (each for each in self.systems if not each.is_old)
        return next((each for each in new if not over.isdisjoint(each.cycle[1])), None)

    def may_open(self, shape: Shape) -> bool:
        """Whether Max capacity and Max rings leave room for it."""
        if not self.has_limits or shape.product in self.old:
            return True
        capacity, most = (
            self.shapes.products[shape.product].capacity,
            self.model.instance.scenario.max_rings,
        )
        if most and shape.cycle not in self._cycles and len(self._cycles) >= most:
            return False
        return all(self._room.get(link, capacity) >= capacity for link in shape.cycle[1])

    def new_system(self, product: int, cycle: Cycle) -> Loaded:
        return self.old.get(product) or Loaded(self.shapes, product, cycle)

    def open(self, shape: Shape) -> Loaded:
        """An empty system or an old one, with its nodes promised until the next ``total``."""
        system = self.new_system(shape.product, shape.cycle)
        system.promise(shape.nodes)
        self._touched[system] = None
        if not system.is_old:
            self._enter(system, 1)
        return system

    def add(self, circuit: Circuit) -> None:
        self._change(circuit, 1)
        self._log.append((circuit, True))

    def remove(self, circuit: Circuit) -> None:
        self._change(circuit, -1)
        self._log.append((circuit, False))

    def total(self) -> float:
        """Drop the promises and the empty systems, and give the cost."""
        for system in self._touched:
            if system.promised:
                system.promise(0)
            if not system.circuits and system in self.systems and not system.is_old:
                self._enter(system, -1)
            cost = system.price()
            self._cost += cost - system.cost
            system.cost = cost
        self._touched = {}
        return self._cost

    def score(self) -> tuple[int, float]:
        """Less is better: first the unserved traffic, and then the ``total``."""
        return sum(self.unserved), self.total()

    def keep(self) -> None:
        self._log.clear()

    def undo(self) -> None:
        for circuit, was_added in reversed(self._log):
            self._change(circuit, -1 if was_added else 1)
        self.keep()
        self.total()

    def _change(self, circuit: Circuit, sign: int) -> None:
        self.unserved[circuit.demand] -= sign * circuit.volume
        if sign > 0:
            self.circuits[circuit] = None
        else:
            del self.circuits[circuit]
        for leg in circuit.legs:
            system = leg.system
            if system not in self.systems:
                self._enter(system, 1)
            self._touched[system] = None
            system.occupy(leg, sign * circuit.volume)
            system.circuits[circuit] = system.circuits.get(circuit, 0) + sign
            if not system.circuits[circuit]:
                del system.circuits[circuit]

    def _enter(self, system: Loaded, sign: int) -> None:
        if sign > 0:
            self.systems[system] = self._touched[system] = None
            for position, site in enumerate(system.cycle[0]):
                self.at_site[site][system] = position
        else:
            del self.systems[system]
            for site in system.cycle[0]:
                del self.at_site[site][system]
        self._cycles[system.cycle] += sign
        if not self._cycles[system.cycle]:
            del self._cycles[system.cycle]
        for link in () if system.is_old else self._room.keys() & system.cycle[1]:
            self._room[link] -= sign * system.spec.capacity
