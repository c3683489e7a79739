"""What a design needs and costs. Quantities are fractional only for an LP solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cost:
    link: float
    transit: float
    io: float
    core: float

    @property
    def total(self) -> float:
        return self.link + self.transit + self.io + self.core


@dataclass(frozen=True)
class RingSize:
    """``capacity`` includes protection. ``cost`` includes a share of its nodes' equipment."""

    capacity: float
    fill: float
    cost: float


@dataclass(frozen=True)
class LinkSize:
    """STM-1s on a link. A ring's working channels that carry nothing here are ``unused``."""

    capacity: float
    working: float
    protection: float

    @property
    def unused(self) -> float:
        return self.capacity - self.working - self.protection


@dataclass(frozen=True)
class RingNode:
    cores: float
    line_cards: float
    tributary_cards: float


@dataclass(frozen=True)
class MeshNode:
    cores: float
    magazines: float
    stm1_cards: float


@dataclass(frozen=True)
class Bill:
    whole: bool
    cost: Cost
    links: Mapping[str, LinkSize]
    nodes: Mapping[str, RingNode | MeshNode]
    rings: Mapping[str, RingSize] = field(default_factory=dict)
    spurs: Mapping[str, float] = field(default_factory=dict)  # in a ring design, each one's cost
