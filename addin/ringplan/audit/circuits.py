"""The checks on each route by itself: whole circuits, and the promises of its demand."""

from ringplan.audit.growth import new_routes
from ringplan.audit.replay import Faults, Replay, path_name
from ringplan.model.circuits import MS_PER_KM
from ringplan.model.design import UNPROTECTED, Route

_DELAY_NOISE = 1 + 1e-8


def circuit_faults(replay: Replay) -> Faults:
    """An LP treats circuits as a fluid, so it may split them and send them any way."""
    design = replay.design
    standby = [*design.protection, *(r for failure in design.restoration for r in failure.routes)]
    for key in dict.fromkeys(route.key for route in standby if not route.terms.is_protected):
        yield f"demand {replay.name_of(key)} is unprotected, but has a second path"
    if not replay.bill.whole:
        return
    for route in (*design.routes, *standby):
        if (rate := route.terms.rate) and route.volume % rate.size:
            yield f"route {path_name(route.nodes)} carries part of a {rate.name} circuit"
    for route in design.routes:
        yield from _delay_faults(replay, route)
    yield from _ring_change_faults(replay)


def _delay_faults(replay: Replay, route: Route) -> Faults:
    if route.terms.max_delay is None:
        return
    lengths = [replay.links[link].length for link in route.links]
    delay = sum(km or 0 for km in lengths) * MS_PER_KM
    if None in lengths:
        yield f"demand {replay.name_of(route.key)} has a Max delay, and a link with no length"
    elif delay > route.terms.max_delay * _DELAY_NOISE:
        yield f"demand {replay.name_of(route.key)} takes {delay:g} ms, more than its Max delay"


def _ring_change_faults(replay: Replay) -> Faults:
    """Kept circuits cannot move, so a later step's limit is not for them."""
    most = replay.instance.scenario.max_ring_changes
    if most is None:
        return
    for route in new_routes(replay):
        rings = [leg.ring for leg in route.legs if leg.ring != UNPROTECTED]
        if len(rings) > most + 1:
            yield (
                f"demand {replay.name_of(route.key)} rides {len(rings)} rings, "
                "more than Max ring changes allows"
            )
