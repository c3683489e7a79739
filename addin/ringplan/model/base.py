"""What a scenario builds on: equipment that is there already, and circuits that must stay."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from ringplan.model.design import Design
from ringplan.model.network import Ring
from ringplan.model.systems import Placement

INSTALLED = "installed"  # in place of a scenario's name, for the Installed sheet


@dataclass(frozen=True)
class Base:
    """The scenario may use ``systems``.

    Those ``set_aside`` are on links that it leaves out, and wait for a later step. The ``retired``
    ones are of no use to its architecture.
    """

    systems: tuple[Placement, ...] = ()
    circuits: Design = field(default_factory=lambda: Design(()))
    set_aside: tuple[Placement, ...] = ()
    retired: tuple[Placement, ...] = ()

    @property
    def left_out(self) -> tuple[Placement, ...]:
        return *self.set_aside, *self.retired

    def capacity_set_aside(self, link: str) -> int:
        return sum(each.system.capacity for each in self.set_aside if link in each.links)

    @cached_property
    def by_name(self) -> dict[str, Placement]:
        return {each.name: each for each in self.systems}

    @cached_property
    def names(self) -> frozenset[str]:
        """Those that no new system may have, in lower case."""
        return frozenset(each.name.casefold() for each in (*self.systems, *self.left_out))

    @cached_property
    def rings(self) -> tuple[Ring, ...]:
        return tuple(
            Ring(each.name, each.sites, each.links, each.system.name, _equipped(each))
            for each in self.systems
            if each.is_ring
        )

    @property
    def cycle_count(self) -> int:
        """What its rings take of Max rings."""
        return Design((), self.rings).cycle_count

    def under(self, design: Design) -> Design:
        """The design with all the old rings first, used or not, each from its own first site."""
        given = {ring.name: ring for ring in design.rings}
        old = (replace(r, equipped=given.pop(r.name, r).equipped) for r in self.rings)
        return replace(design, rings=(*list(old), *given.values())) if self.rings else design


def _equipped(placed: Placement) -> tuple[tuple[str, float], ...]:
    return tuple(sorted((s, 1) for s, n in zip(placed.sites, placed.nodes, strict=True) if n))
