"""Delay and downtime with 1+1."""

import itertools
from collections.abc import Iterator, Sequence

from ringplan.architectures.loops import Exposure, Loop
from ringplan.architectures.one_plus_one.pairing import paired
from ringplan.model.design import Route
from ringplan.model.failures import bare_links
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.service import Risk, Service


def paired_service(
    instance: Instance, priced: Priced, risks: Sequence[Risk]
) -> Iterator[tuple[Route, Service]]:
    km, exposure = instance.km, Exposure(risks)

    def length(links: Sequence[str]) -> float:
        return sum(km[link] for link in links)

    for route, standbys in paired(instance, priced.design):
        bare = bare_links(instance, priced.bill, route)
        loops, paths, first = [], iter(standbys), 0
        for is_spur, run in itertools.groupby(route.links, bare.__contains__):
            links = tuple(run)
            ends = route.nodes[first], route.nodes[first := first + len(links)]
            if is_spur:
                loops.append(Loop.of_spur(ends, links))
            else:
                other = next(paths).links
                detours = dict.fromkeys(links, length(other) - length(links))
                loops.append(Loop(ends, (links, other), ends[1:], detours))
        own, down = length(route.links), exposure.unavailability(route.nodes[0], loops)
        yield route, Service(own, own + exposure.longest_detour(loops), down)
