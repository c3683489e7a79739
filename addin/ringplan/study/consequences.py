"""What follows from a design: each demand's cost and service, and what each failure does."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ringplan.architectures import architecture_of
from ringplan.architectures.one_plus_one.pairing import paired
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Route
from ringplan.model.failures import Impact, bare_links, is_lost_in
from ringplan.model.instance import Instance
from ringplan.model.network import Cut
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.service import Service


def with_consequences(outcome: Outcome) -> Outcome:
    instance, final = outcome.instance, outcome.final
    assert final
    return replace(
        outcome,
        impacts=impacts(instance, final),
        demand_costs=demand_costs(instance, final),
        service=service(instance, final),
        pairs=tuple(_pairs(instance, final)),
    )


def _pairs(instance: Instance, priced: Priced) -> Iterator[tuple[Route, Route | None]]:
    """A second path crosses the same spurs as its route."""
    if not (priced.design.protection and instance.systems and priced.bill.whole):
        return
    for route, standbys in paired(instance, priced.design):
        nodes, links = route.nodes, route.links
        for stretch, path in zip(route.between(instance.spurs), standbys, strict=False):
            first = links.index(stretch.links[0])
            after = first + len(stretch.links)
            nodes = nodes[:first] + path.nodes[:-1] + nodes[after:]
            links = links[:first] + path.links + links[after:]
        yield route, replace(route, nodes=nodes, links=links) if standbys else None


def service(instance: Instance, priced: Priced) -> tuple[Service, ...]:
    """For each demand, the worst figures of its routes. Empty if a link in use has no length."""
    if priced.bill.unmeasured(instance.links):
        return ()
    routes: dict[DemandKey, list[Service]] = defaultdict(list)
    risks = instance.fibre_cuts.risks(instance.links)
    in_open_ducts = _chances_of_open_ducts(instance)
    for route, own in architecture_of(instance).service(instance, priced, risks):
        lost = (chance for cut, chance in in_open_ducts if is_lost_in(cut, route, priced.design))
        routes[route.key].append(own._replace(unavailability=own.unavailability + sum(lost)))
    return tuple(Service.worst_of(routes[each.key]) for each in instance.demands)


def _chances_of_open_ducts(instance: Instance) -> list[tuple[Cut, float]]:
    """Their links' own risks do not show that they are cut together."""
    chances = dict(instance.fibre_cuts.risks(list(map(instance.with_all_ducts, instance.links))))
    distinct = {frozenset(cut.links): cut for cut in instance.open_ducts if len(cut.links) > 1}
    return [(cut, chances[links]) for links, cut in distinct.items()]


def demand_costs(instance: Instance, priced: Priced) -> tuple[float, ...]:
    """Each piece of the bill is shared in proportion to its use."""
    costs = {demand.key: 0.0 for demand in instance.demands}
    for cost, uses in architecture_of(instance).usage(instance, priced):
        total = sum(uses.values())
        for key, use in uses.items():
            costs[key] += cost * use / total if use else 0
    return tuple(costs.values())


def impacts(instance: Instance, priced: Priced) -> tuple[Impact, ...]:
    """Of every link, duct and site failure, the worst first."""
    found = [*_cut_impacts(instance, priced), *_site_impacts(instance, priced)]
    return tuple(sorted(found, key=lambda each: (-round(each.lost, 6), -each.hit, -each.ends)))


def _cut_impacts(instance: Instance, priced: Priced) -> Iterator[Impact]:
    """By the audit, all is restored but unprotected traffic, and that on spurs or in open ducts."""
    design = priced.design
    crossing: dict[str, set[int]] = defaultdict(set)
    for number, route in enumerate(design.routes):
        for link in route.links:
            crossing[link].add(number)

    for cut in instance.all_cuts:
        numbers = set().union(*(crossing[link] for link in cut.links))
        hit = [design.routes[number] for number in sorted(numbers)]
        lost = [
            route
            for route in hit
            if not bare_links(instance, priced.bill, route).isdisjoint(cut.links)
            or (cut in instance.open_ducts and is_lost_in(cut, route, design))
        ]
        yield Impact(cut.kind, cut.name, _volume(hit), _volume(lost), losses=tuple(lost))


def _volume(routes: Iterable[Route]) -> float:
    return sum(route.volume for route in routes)


def _site_impacts(instance: Instance, priced: Priced) -> Iterator[Impact]:
    touching: dict[str, list[Route]] = {site: [] for site in instance.nodes}
    for route in priced.design.routes:
        for site in set(route.nodes):
            touching[site].append(route)
    for site, lost in architecture_of(instance).site_losses(instance, priced, touching).items():
        hit = sum(route.volume for route in touching[site] if site not in route.ends)
        ends = _volume(touching[site]) - hit
        yield Impact("node", site, hit, _volume(lost), ends, tuple(lost))
