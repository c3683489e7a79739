"""What is left for the ring solver: the traffic between spurs that no kept circuit carries."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from ringplan.architectures.cycles.spurs import Spurs
from ringplan.architectures.ring_systems.rules import Rules, with_usable_products
from ringplan.architectures.trimming import still_to_carry
from ringplan.model.design import UNPROTECTED, Design, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Demand


class Remainder:
    """``inner`` is the instance to solve. Its Max capacities are those left for new rings."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._kept = instance, instance.base.circuits.routes
        taken = Counter[str]()
        for placed in (each for each in instance.base.systems if each.is_ring):
            taken.update(dict.fromkeys(placed.links, placed.system.capacity))
        links = tuple(
            replace(link, max_capacity=max(0, link.max_capacity - taken[link.name]))
            if link.max_capacity
            else link
            for link in instance.links
        )
        left = replace(still_to_carry(instance), links=links)
        self.rules = Rules(left)
        self._spurs = Spurs(left, self.rules.terms_between_spurs)
        self.inner = with_usable_products(self._spurs.inner)

    def stitched(self, design: Design) -> Design:
        """From a design for ``inner`` to one for the whole instance."""
        design = self._spurs.stitched(design)
        return self._instance.base.under(replace(design, routes=self._kept + design.routes))

    def cut(self, design: Design) -> Design:
        """From a whole design for the instance to one for ``inner``."""
        return self._spurs.cut(
            replace(design, routes=tuple(without_kept_units(design.routes, self._kept)))
        )

    def exposed(self) -> list[Demand]:
        """The demands with a kept circuit that does not survive all that it now must."""
        instance, ends = self._instance, set()
        for route in self._kept:
            on_spurs = {e for leg in route.legs if leg.ring == UNPROTECTED for e in leg.links}
            alone = {leg.nodes[0] for leg in route.legs[1:] if not leg.second_sites[0]}
            if on_spurs - instance.spurs or (
                instance.scenario.survives_sites
                and route.terms.is_protected
                and alone.difference(route.ends, instance.sites_between(*route.ends))
            ):
                ends.add(route.key)
        return [each for each in instance.demands if each.key in ends]


def without_kept_units(routes: Iterable[Route], kept: Sequence[Route]) -> Iterator[Route]:
    """A kept unit is known by its slots. Where there are none, any unit on its way will do."""
    if not kept:
        yield from routes
        return
    units: dict[Hashable, float] = defaultdict(int)
    for route in kept:
        for key, part in _units(route):
            units[key] += part.volume
    for route in routes:
        for key, part in _units(route):
            taken = min(units[key], part.volume)
            units[key] -= taken
            if taken < part.volume:
                yield replace(part, volume=part.volume - taken)


def _units(route: Route) -> Iterator[tuple[Hashable, Route]]:
    """Each circuit that has slots alone, or else all together."""
    route = route.from_lower_end()
    size = route.terms.size
    parts = [route]
    if any(leg.slots for leg in route.legs):
        parts = [route.part(first, size) for first in range(0, round(route.volume), size)]
    for part in parts:
        yield (part.legs, part.terms), part
