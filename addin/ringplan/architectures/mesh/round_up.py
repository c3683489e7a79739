"""The paper's rounding for a mesh: whole routes within the rounded-up LP flows."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design, Route
from ringplan.optimise.flows import apportion, round_flow_up


def round_mesh_up(design: Design) -> Design:
    """In whole circuits."""
    if all(route.terms.size == 1 for route in design.routes):
        return _rounded(design)
    return _scaled(_rounded(_scaled(design, operator.truediv)), operator.mul)


def _scaled(design: Design, by_size: Callable[[float, int], float]) -> Design:
    def scaled(routes: Iterable[Route]) -> tuple[Route, ...]:
        return tuple(replace(each, volume=by_size(each.volume, each.terms.size)) for each in routes)

    restoration = (replace(each, routes=scaled(each.routes)) for each in design.restoration)
    return Design(scaled(design.routes), restoration=tuple(restoration))


def _rounded(design: Design) -> Design:
    flows: dict[DemandKey, list[Route]] = defaultdict(list)
    for route in design.routes:
        flows[route.key].append(route)
    working = {
        key: apportion(round(sum(route.volume for route in routes)), routes)
        for key, routes in flows.items()
    }

    restoration = []
    for failure in design.restoration:
        backups: dict[DemandKey, list[Route]] = defaultdict(list)
        for route in failure.routes:
            backups[route.key].append(route)
        restored: list[Route] = []
        for key, offered in backups.items():
            lost, room = 0, []
            for flow, route in zip(flows[key], working[key], strict=True):
                if not set(failure.failed).isdisjoint(route.links):
                    lost += int(route.volume)
                elif route.volume < round_flow_up(flow.volume):
                    room.append(replace(route, volume=1))
            # The rounded-up backups may fall short of the rounded broken paths. The rest fits on
            # surviving paths that were not filled to their own rounded-up flow.
            fitted = apportion(lost, offered)
            restored += fitted + room[: lost - int(sum(route.volume for route in fitted))]
        restoration.append(replace(failure, routes=tuple(restored)))
    routes = tuple(route for routes in working.values() for route in routes)
    return Design(routes, restoration=tuple(restoration))
