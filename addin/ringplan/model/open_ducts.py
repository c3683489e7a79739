"""Ducts with no way round, which a planner who carries traffic unprotected has accepted."""

from collections import Counter
from collections.abc import Collection, Iterator

import networkx as nx

from ringplan.model.network import Cut, bridges, cuts_of, multigraph
from ringplan.model.plan import ArchitectureName, Plan, Scenario


def open_ducts(plan: Plan, scenario: Scenario) -> tuple[Cut, ...]:
    """Those whose cut the scenario need not survive.

    A step inherits those of the steps that shape what it builds on, whose rings may run through
    such a duct twice. So may an installed ring.
    """
    if not plan.settings.carry_unprotected or not any(link.ducts for link in plan.links):
        return ()
    steps = {s.name: s for step in plan.chain_to(scenario) for s in plan.designed_with(step)}
    names = {name for step in steps.values() for name in _parting_ducts(plan, step)}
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


def _parting_ducts(plan: Plan, step: Scenario) -> Iterator[str]:
    """Those that part two sites which must stay joined, and which their bridges alone would not.

    A mesh can stay clear of a duct that leads only to sites with no traffic. A ring may have to
    pass those sites, so for rings the ends of every link count.
    """
    links = plan.links_of(step)
    spurs = {link.name for link in bridges(links)}
    pairs = [(d.start, d.end) for d in plan.demands_of(step) if d.terms.is_protected and d.volume]
    if step.architecture is ArchitectureName.RING:
        pairs += [(link.start, link.end) for link in links]
    sites = {site for pair in pairs for site in pair}

    def parted(without: Collection[str]) -> int:
        graph = multigraph(sites, (link for link in links if link.name not in without))
        parts = nx.connected_components(graph)
        part_of = {site: number for number, part in enumerate(parts) for site in part}
        return sum(part_of[start] != part_of[end] for start, end in pairs)

    for cut in cuts_of(links):
        if cut.kind == "duct" and parted(cut.links) > parted(spurs.intersection(cut.links)):
            yield cut.name
