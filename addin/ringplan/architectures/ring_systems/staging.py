"""One design that is bought in steps. Each route is first needed in the step of its terms."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ringplan.architectures.ring_systems.remainder import without_kept_units
from ringplan.architectures.ring_systems.sizing import systems_bill
from ringplan.architectures.trimming import still_to_carry
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Purchase, Route
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.network import Demand, Ring
from ringplan.model.systems import Placement


def growth_by_step(horizon: Horizon) -> tuple[Demand, ...]:
    """Each demand in parts: what each step asks for beyond the most before it."""
    so_far = Counter[DemandKey]()
    parts = []
    for number, step in enumerate(horizon.steps):
        for demand in step.demands:
            if (added := demand.volume - so_far[demand.key]) > 0:
                so_far[demand.key] += added
                parts.append(
                    replace(demand, volume=added, terms=replace(demand.terms, step=number))
                )
    return tuple(parts)


def dealt_to_steps(instance: Instance, design: Design) -> Design:
    """The design, for an instance whose demands are in such parts.

    The early steps get the routes with the fewest legs on new rings.
    """
    kept = instance.base.circuits.routes

    def new_legs(route: Route) -> tuple[int, int]:
        return sum(leg.ring not in instance.base.by_name for leg in route.legs), len(route.links)

    pool = _Pool(sorted(without_kept_units(design.routes, kept), key=new_legs))
    routes = list(kept)
    for part in still_to_carry(instance).demands:
        taken = pool.take((part.pair, replace(part.terms, step=0)), part.volume)
        routes += (replace(route, terms=part.terms) for route in taken)
    return replace(design, routes=tuple(routes))


class RingStaging:
    """With ``plans_spurs``, a spur gets the lines that it has in the end, not the cheapest now."""

    def __init__(self, envelope: Instance, design: Design, *, plans_spurs: bool) -> None:
        by_step = sorted(design.routes, key=lambda route: route.terms.step)
        routes = tuple(replace(each, terms=replace(each.terms, step=0)) for each in by_step)
        design = replace(design, routes=routes)
        # No step may take such a name for an old ring of its own.
        new = (ring.name for ring in design.rings if ring.name not in envelope.base.by_name)
        self._design = design.with_ring_names({name: f"\n{name}" for name in new})
        self._spur_lines = []
        if plans_spurs:
            placed = systems_bill(envelope, design, whole=True).systems
            self._spur_lines = [each for each in placed if not each.is_ring]

    def design_for(
        self, number: int, instance: Instance, names: Mapping[str, str]
    ) -> Design | None:
        whole = self._design.with_ring_names(names)
        kept = instance.base.circuits.routes
        pool = _Pool(without_kept_units(whole.routes, kept))
        routes = list(kept)
        for demand in still_to_carry(instance).demands:
            routes += pool.take(demand.key, demand.volume)
        if not instance.km.keys() >= {link for route in routes for link in route.links}:
            return None
        drops: dict[str, set[str]] = defaultdict(set)
        for leg in (leg for route in routes for leg in route.legs):
            drops[leg.ring].update(leg.ports)
        rings = [ring for ring in whole.rings if ring.name in drops]
        products = {each.name for each in instance.products}
        if any(r.system not in products or not instance.km.keys() >= set(r.links) for r in rings):
            return None
        design = Design(tuple(routes), tuple(_so_far(instance, r, drops[r.name]) for r in rings))
        return replace(design, purchases=tuple(self._lines_needed(instance, design)))

    def _lines_needed(self, instance: Instance, design: Design) -> Iterator[Purchase]:
        """On each spur, the next of its final lines until they carry its traffic."""
        offered = {each.name for each in instance.systems}
        for spur in sorted({each.links[0] for each in self._spur_lines} & instance.spurs):
            to_come = _products_on(self._spur_lines, spur) - _products_on(
                instance.base.systems, spur
            )
            names = [name for name in to_come.elements() if name in offered]
            for count in range(len(names) + 1):
                bought = [Purchase(name, spur, n) for name, n in Counter(names[:count]).items()]
                bill = systems_bill(instance, replace(design, purchases=tuple(bought)), whole=True)
                if _products_on((p for p in bill.systems if not p.is_old), spur).total() == count:
                    yield from bought
                    break


def _products_on(placements: Iterable[Placement], spur: str) -> Counter[str]:
    return Counter(each.system.name for each in placements if each.links == (spur,))


class _Pool:
    """Routes, handed out in order and in parts."""

    def __init__(self, routes: Iterable[Route]) -> None:
        self._routes: dict[DemandKey, list[Route]] = defaultdict(list)
        for route in routes:
            self._routes[route.key].append(route)

    def take(self, key: DemandKey, volume: float) -> list[Route]:
        left = self._routes[key]
        taken = []
        while volume and left:
            route = left.pop(0)
            part = min(volume, route.volume)
            taken.append(route.part(0, part))
            if part < route.volume:
                left.insert(0, route.part(part, route.volume - part))
            volume -= part
        return taken


def _so_far(instance: Instance, ring: Ring, drops: set[str]) -> Ring:
    """With its old nodes, those at the drops, and the fewest of its final ones that regenerate."""
    needed = set(drops)
    if old := instance.base.by_name.get(ring.name):
        needed.update(site for site, nodes in zip(old.sites, old.nodes, strict=True) if nodes)
    else:
        product = next(each for each in instance.products if each.name == ring.system)
        lengths = [instance.km[link] for link in ring.links]
        needed.update(_regenerators(ring, lengths, needed, product.unregenerated_km))
    return replace(ring, equipped=tuple((site, 1) for site in sorted(needed)))


def _regenerators(ring: Ring, km: Sequence[float], drops: set[str], reach: float) -> Iterator[str]:
    """Going round from a drop, each is the last of the ring's final nodes that is within reach."""
    size = len(ring.nodes)
    first = next(at for at, site in enumerate(ring.nodes) if site in drops)
    final = dict(ring.equipped)
    stops = [at for at in range(first, first + size + 1) if ring.nodes[at % size] in final]
    run = 0.0
    for here, there in itertools.pairwise(stops):
        stretch = sum(km[at % size] for at in range(here, there))
        if ring.nodes[here % size] in drops:
            run = 0.0
        elif run + stretch > reach:
            yield ring.nodes[here % size]
            run = 0.0
        run += stretch
