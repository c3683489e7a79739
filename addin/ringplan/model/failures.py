"""What a failure does to a design's traffic."""

from dataclasses import dataclass, field

from ringplan.model.bill import Bill
from ringplan.model.circuits import DemandKey
from ringplan.model.design import UNPROTECTED, Design, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Cut


@dataclass(frozen=True)
class Impact:
    """In VC-4s. Traffic that ``ends`` at a failed node is beyond saving, and is not in ``hit``."""

    kind: str
    name: str
    hit: float
    lost: float
    ends: float = 0
    # The routes that make up ``lost``, each with the volume that it loses.
    losses: tuple[Route, ...] = field(default=(), compare=False, repr=False)

    @property
    def restored(self) -> float:
        return self.hit - self.lost


def exposed(instance: Instance, design: Design) -> dict[DemandKey, list[str]]:
    """The demands that cross spurs, open ducts or cut sites, each with those, in that order."""
    crossed: dict[DemandKey, list[str]] = {}
    for route in design.routes:
        own = [link for link in route.links if link in instance.spurs]
        own += [cut.name for cut in instance.open_ducts if is_lost_in(cut, route, design)]
        if instance.cut_sites:
            own += instance.sites_between(*route.ends)
        if own:
            crossed[route.key] = list(dict.fromkeys([*crossed.get(route.key, ()), *own]))
    return crossed


def is_lost_in(open_duct: Cut, route: Route, design: Design) -> bool:
    """Nothing is planned for such a cut. Only a ring heals, where its other way round is whole."""
    cut = set(open_duct.links)
    if cut.isdisjoint(route.links):
        return False
    if not route.legs:
        return True
    rings = {ring.name: ring for ring in design.rings}
    return any(
        leg.ring == UNPROTECTED or not cut.isdisjoint(set(rings[leg.ring].links) - set(leg.links))
        for leg in route.legs
        if not cut.isdisjoint(leg.links)
    )


def bare_links(instance: Instance, bill: Bill, route: Route) -> frozenset[str]:
    """Those of a route whose failure it does not survive.

    A shared ring restores unprotected traffic like any other.
    """
    if route.terms.is_protected:
        return instance.spurs.intersection(route.links)
    if not route.legs:
        return frozenset(route.links)
    one_way = {UNPROTECTED, *bill.dedicated_rings}
    return frozenset(link for leg in route.legs if leg.ring in one_way for link in leg.links)
