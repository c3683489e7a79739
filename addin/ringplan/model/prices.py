"""Equipment prices and slot counts, and the LP's costs per VC-4 that follow from them."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Card:
    """Something that sits in a core. A magazine's ``ports`` are the cards that it holds."""

    price: float
    ports: int
    per_core: int


@dataclass(frozen=True)
class Prices:
    """The defaults are the paper's, in units of one ring core."""

    ring_core: float = 1.00
    line_card: Card = Card(0.36, ports=4, per_core=8)
    tributary_card: Card = Card(0.38, ports=4, per_core=4)
    mesh_core: float = 9.24
    magazine: Card = Card(1.10, ports=8, per_core=16)
    stm1_card: Card = Card(0.14, ports=1, per_core=128)
    fibre_per_km: float = 0.002

    def with_mesh_factor(self, factor: float) -> "Prices":
        """The paper's α: every mesh node price multiplied by ``factor``."""
        return replace(
            self,
            mesh_core=self.mesh_core * factor,
            magazine=replace(self.magazine, price=self.magazine.price * factor),
            stm1_card=replace(self.stm1_card, price=self.stm1_card.price * factor),
        )

    @property
    def transit_cost(self) -> float:
        """One STM-1 of ring capacity at one node: a port facing each neighbour."""
        return 2 * self.line_card.price / self.line_card.ports

    @property
    def io_cost(self) -> float:
        """One VC-4 entering or leaving a ring."""
        return self.tributary_card.price / self.tributary_card.ports

    @property
    def transit_per_core(self) -> float:
        return self.line_card.per_core * self.line_card.ports / 2

    @property
    def io_per_core(self) -> float:
        return self.tributary_card.per_core * self.tributary_card.ports

    @property
    def mesh_vc4_cost(self) -> float:
        """One VC-4 through a mesh node: two ports, with their share of a magazine and a core."""
        card = self.stm1_card.price + self.magazine.price / self.magazine.ports
        return 2 * card / self.stm1_card.ports + self.mesh_core / self.switched_per_core

    @property
    def switched_per_core(self) -> float:
        cards = min(self.stm1_card.per_core, self.magazine.per_core * self.magazine.ports)
        return cards * self.stm1_card.ports / 2
