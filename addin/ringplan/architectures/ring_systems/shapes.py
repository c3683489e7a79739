"""Shapes, with the old rings among them. An old ring costs only the nodes that it gets."""

from functools import cached_property

from ringplan.architectures.cycles.catalogue import Catalogue, Cycle
from ringplan.architectures.cycles.shapes import Shape, Shapes
from ringplan.architectures.cycles.supply import RingSupply
from ringplan.architectures.ring_systems.gates import GateChains
from ringplan.architectures.ring_systems.model import SystemModel


class SystemShapes(Shapes):
    model: SystemModel

    def __init__(self, model: SystemModel, supply: RingSupply) -> None:
        super().__init__(model, supply, model.products)
        self.old = model.old
        self.specs += [each.spec for each in model.old.values()]
        # The cycles of old rings that no new system may take.
        self._closed = {
            old.cycle for old in model.old.values() if not model.instance.allows_ring(old.ring)
        }

    @cached_property
    def gate_chains(self) -> GateChains:
        return GateChains(self)

    @property
    def has_every_cycle(self) -> bool:
        return self._supply.complete

    @property
    def catalogue(self) -> Catalogue:
        """The cycles that are listed."""
        return self._rings

    def allows_cycle(self, cycle: Cycle) -> bool:
        """Whether a new system may take an old ring's."""
        return cycle not in self._closed

    def as_planned(self, shape: Shape) -> Shape:
        """Plans know an old ring by the nodes that it came with."""
        return self.old[shape.product].shape if shape.product in self.old else shape

    def _price(self, shape: Shape) -> float:
        if old := self.old.get(shape.product):
            return old.spec.node_price * (shape.nodes & ~old.shape.nodes).bit_count()
        return super()._price(shape)

    def _laid(self, product: int, cycle: Cycle, drops: int) -> Shape | None:
        if old := self.old.get(product):
            nodes = drops | old.shape.nodes
            return Shape(product, cycle, nodes) if nodes.bit_count() <= old.spec.max_nodes else None
        return None if cycle in self._closed else super()._laid(product, cycle, drops)
