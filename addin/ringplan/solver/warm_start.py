"""Fit a scenario's previous design to the inputs as they are now."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ringplan.model.design import Design, Restoration, Route
from ringplan.model.instance import Instance


def refitted(instance: Instance, old: Design, lp: Design) -> tuple[Design, bool] | None:
    """The old routes in proportion to today's volumes, and whether those are unchanged.

    None if they miss a demand or leave a fixed path. The audit judges the rest.
    """
    wanted = {frozenset((demand.start, demand.end)): demand.volume for demand in instance.demands}
    carried: dict[frozenset[str], float] = defaultdict(float)
    for route in old.routes:
        carried[frozenset(route.ends)] += route.volume
    if not all(carried.get(pair) for pair in wanted):
        return None
    if instance.scenario.prerouted:
        fixed = {frozenset(route.ends): set(route.links) for route in lp.routes}
        if any(fixed.get(frozenset(r.ends), set(r.links)) != set(r.links) for r in old.routes):
            return None

    def scaled(routes: Iterable[Route]) -> tuple[Route, ...]:
        return tuple(
            replace(route, volume=route.volume * wanted[pair] / carried[pair])
            for route in routes
            if (pair := frozenset(route.ends)) in wanted
        )

    restoration = tuple(Restoration(each.failed, scaled(each.routes)) for each in old.restoration)
    same = all(round(volume, 6) == wanted.get(pair) for pair, volume in carried.items())
    if old.protection:  # its two paths cannot be scaled apart
        return (old, same) if same else None
    return Design(scaled(old.routes), old.rings, restoration), same
