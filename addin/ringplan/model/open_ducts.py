"""Ducts with no way round, which a planner who carries traffic unprotected has accepted."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import networkx as nx

from ringplan.model.network import Cut, Demand, Link, bridges, cuts_of, multigraph
from ringplan.model.plan import Plan, Scenario


def open_ducts(plan: Plan, scenario: Scenario) -> tuple[Cut, ...]:
    """Those whose cut the scenario need not survive.

    A step inherits those of the steps that shape what it builds on, whose rings may run through
    such a duct twice. So may an installed ring.
    """
    if not plan.settings.carry_unprotected or not any(link.ducts for link in plan.links):
        return ()
    steps = {s.name: s for step in plan.chain_to(scenario) for s in plan.designed_with(step)}
    names = {
        name
        for step in steps.values()
        for name in _parting_ducts(plan.links_of(step), plan.demands_of(step))
    }
    if plan.chain_to(scenario)[0].builds_on:
        names.update(_passed_twice(plan))
    cuts = cuts_of(plan.links_of(scenario))
    return tuple(cut for cut in cuts if cut.kind == "duct" and cut.name in names)


def _passed_twice(plan: Plan) -> Iterator[str]:
    """By an installed ring."""
    ducts = {link.name: link.ducts for link in plan.links}
    for placed in plan.installed:
        passes = Counter(duct for link in placed.links for duct in ducts[link])
        yield from (duct for duct, count in passes.items() if count > 1)


def _parting_ducts(links: Sequence[Link], demands: Sequence[Demand]) -> Iterator[str]:
    """Those that cut off a protected demand, which the bridges in them would not do alone."""
    spurs = {link.name for link in bridges(links)}
    protected = [each for each in demands if each.terms.is_protected and each.volume]
    sites = {site for each in protected for site in each.pair}

    def parted(without: Collection[str]) -> int:
        graph = multigraph(sites, (link for link in links if link.name not in without))
        parts = nx.connected_components(graph)
        part_of = {site: number for number, part in enumerate(parts) for site in part}
        return sum(part_of[each.start] != part_of[each.end] for each in protected)

    for cut in cuts_of(links):
        if cut.kind == "duct" and parted(cut.links) > parted(spurs.intersection(cut.links)):
            yield cut.name
