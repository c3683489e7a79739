"""Take units out of a whole design, and leave the others as they are."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ringplan.architectures.protocol import Volumes
from ringplan.model.circuits import DemandKey, Terms
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.optimise.flows import EXACT_NOISE


def trimmed(instance: Instance, design: Design, volumes: Volumes) -> Design:
    """For a design with no protection paths. A mesh keeps backups for what is left."""
    routes, restoration = _up_to(design.routes, volumes), []
    for failure in design.restoration:
        broken = (route for route in routes if not set(failure.failed).isdisjoint(route.links))
        restoration.append(replace(failure, routes=_up_to(failure.routes, volumes_of(broken))))
    in_use = {leg.ring for route in routes for leg in route.legs}
    return Design(routes, tuple(r for r in design.rings if r.name in in_use), tuple(restoration))


def volumes_of(routes: Iterable[Route]) -> Counter[DemandKey]:
    """In whole units."""
    carried: dict[DemandKey, float] = defaultdict(int)
    for route in routes:
        carried[route.key] += route.volume
    return Counter({key: round(volume) for key, volume in carried.items()})


def wanted_by(instance: Instance) -> Counter[DemandKey]:
    return Counter({demand.key: demand.volume for demand in instance.demands})


def still_to_carry(instance: Instance) -> Instance:
    """The same, with only the units that no kept circuit carries."""
    if not instance.base.circuits.routes:
        return instance
    kept = volumes_of(instance.base.circuits.routes)
    left = (replace(each, volume=each.volume - kept[each.key]) for each in instance.demands)
    return replace(instance, demands=tuple(each for each in left if each.volume))


def without_kept(routes: Iterable[Route], kept: Iterable[Route]) -> list[Route]:
    """What is left of routes with no legs, once the volumes of the ``kept`` ones are taken off."""
    to_take: dict[tuple[frozenset[str], Terms], float] = defaultdict(int)
    for route in kept:
        to_take[frozenset(route.links), route.terms] += route.volume
    left = []
    for route in routes:
        taken = min(route.volume, to_take[frozenset(route.links), route.terms])
        to_take[frozenset(route.links), route.terms] -= taken
        if route.volume - taken > EXACT_NOISE:
            left.append(replace(route, volume=route.volume - taken))
    return left


def kept_units(routes: Sequence[Route], volumes: Volumes) -> Iterator[tuple[int, int]]:
    """The numbers of the routes that stay, each with its units."""
    left = Counter(volumes)
    for number in sorted(
        range(len(routes)), key=lambda n: (len(routes[n].legs), len(routes[n].links))
    ):
        key = routes[number].key
        if units := min(round(routes[number].volume), left[key]):
            left[key] -= units
            yield number, units


def _up_to(routes: Sequence[Route], volumes: Volumes) -> tuple[Route, ...]:
    return tuple(routes[n].part(0, units) for n, units in sorted(kept_units(routes, volumes)))
