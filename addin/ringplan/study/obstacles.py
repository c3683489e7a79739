"""Explain, before any solving, why a scenario cannot be protected."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import networkx as nx

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError, too_many
from ringplan.model.instance import Instance
from ringplan.model.network import Demand, bridges, cuts_of, multigraph
from ringplan.model.outcome import Reason
from ringplan.model.problems import Problem, listing
from ringplan.model.systems import Kind

_MOST_DEMANDS_NAMED = 10


def obstacles(instance: Instance, *, awaits_its_base: bool = False) -> NoDesignError | None:
    """With none, the scenario has a design, unless Max capacity or Max rings stand in the way."""
    add_link = instance.scenario.how_to_add_a_link
    problems = (
        _per_demand(instance.separated(instance.links), f"no links join its two ends. {add_link}.")
        or list(_fatal_cuts(instance))
        or list(_fatal_sites(instance))
        or list(_too_many_old_rings(instance))
    )
    if problems or awaits_its_base:
        return NoDesignError(Reason.IMPOSSIBLE, *problems) if problems else None
    architecture = architecture_of(instance)
    problems = _per_demand(*architecture.unprotectable(instance))
    if problems := problems or _first_few(architecture.unmet_rules(instance)):
        # Old rings may have room for it, and circuits could be moved, so that is no proof.
        is_tied = instance.base.rings or instance.base.circuits.routes
        return NoDesignError(Reason.REFUSED if is_tied else Reason.IMPOSSIBLE, *problems)
    return too_many(instance, _fewest_systems(instance))


def _fatal_cuts(instance: Instance) -> Iterator[Problem]:
    def without(names: Collection[str]) -> list[Demand]:
        return instance.separated(link for link in instance.links if link.name not in names)

    def cut_off(names: tuple[str, ...]) -> str:
        """The planner has accepted the loss of what crosses a failed spur."""
        spurs = instance.spurs.intersection(names)
        accepted = set(without(spurs)) if spurs else set()
        lost = (each for each in without(names) if each.terms.is_protected)
        return listing((demand.name for demand in lost if demand not in accepted), 4)

    fatal, add_link = set(), instance.scenario.how_to_add_a_link
    for link in bridges(instance.links):
        if demands := cut_off((link.name,)):
            fatal.add(link.name)
            yield Problem(
                f"Link '{link.name}' is a bridge: if it fails, no route is left for {demands}. "
                f"{add_link}, to give a second way round. Or accept the risk: on Settings, set "
                "Unprotectable links to 'carry unprotected'.",
                link.place,
            )
    for cut in cuts_of(instance.links):
        if cut.kind == "duct" and fatal.isdisjoint(cut.links) and (demands := cut_off(cut.links)):
            yield Problem(
                f"Duct '{cut.name}' holds {listing(cut.links)}: if it is cut, no route is left for "
                f"{demands}. {add_link}, outside that duct. Or accept the risk: on Settings, set "
                "Unprotectable links to 'carry unprotected'.",
                next(link.place for link in instance.links if link.name in cut.links),
            )


def _fatal_sites(instance: Instance) -> Iterator[Problem]:
    parted: dict[str, list[Demand]] = defaultdict(list)
    for demand in instance.demands if instance.scenario.survives_sites else ():
        for site in set(instance.sites_between(demand.start, demand.end)) - instance.cut_sites:
            if demand.terms.is_protected:
                parted[site].append(demand)
    for site, demands in sorted(parted.items()):
        yield Problem(
            f"Site '{site}' cuts the network: if it is lost, no route is left for "
            f"{listing((demand.name for demand in demands), 4)}. "
            f"{instance.scenario.how_to_add_a_link}, to give a way round it. Or accept the risk: "
            "on Settings, set Unprotectable links to 'carry unprotected'.",
            instance.scenario.place,
        )


def _too_many_old_rings(instance: Instance) -> Iterator[Problem]:
    count, scenario = instance.base.cycle_count, instance.scenario
    if count > (scenario.max_rings or count):
        text = f"Max rings counts the {count} rings that are there already. Raise it, or clear it."
        yield Problem(text, scenario.place)


def _per_demand(demands: Sequence[Demand], reason: str) -> list[Problem]:
    named, rest = demands[:_MOST_DEMANDS_NAMED], demands[_MOST_DEMANDS_NAMED:]
    problems = [
        Problem(f"Demand {demand.name} cannot be carried: {reason}", demand.place)
        for demand in named
    ]
    if rest:
        text = f"The same holds for {listing((demand.name for demand in rest), 4)}."
        problems.append(Problem(text, rest[0].place))
    return problems


def _first_few(problems: Iterable[Problem]) -> list[Problem]:
    return list(itertools.islice(problems, _MOST_DEMANDS_NAMED))


def _fewest_systems(instance: Instance) -> float:
    """No design has fewer: every unit takes a slot on each link of its shortest path."""
    carriers = [each for each in instance.systems if each.kind is not Kind.SWITCH]
    if not carriers:
        return 0
    hops_from = functools.cache(
        functools.partial(
            nx.single_source_shortest_path_length, multigraph(instance.nodes, instance.links)
        )
    )
    sites = min(len(instance.nodes), instance.scenario.max_ring_nodes)
    link_slots = max(each.slots * (sites if each.kind.is_ring else 1) for each in carriers)
    on_links = sum(d.volume * hops_from(d.start)[d.end] for d in instance.demands) / link_slots
    at_one_site = max(d.volume for d in instance.demands) / max(each.capacity for each in carriers)
    return max(on_links, at_one_site)
