"""Explain, before any solving, why a scenario cannot be protected."""

from collections.abc import Iterable

import networkx as nx

from ringplan.model.instance import Instance
from ringplan.model.network import Demand, Link
from ringplan.model.plan import Architecture
from ringplan.model.problems import Problem, listing
from ringplan.solver.ring.lp import links_on_rings

_MOST_DEMANDS_NAMED = 10


def obstacles(instance: Instance) -> list[Problem]:
    """Nothing, if and only if the scenario has a design."""
    network = _network(instance, instance.links)
    add_link = "Add a link on the Links sheet"
    if instance.scenario.groups:
        add_link += ", or allow more groups in the scenario"

    if apart := _separated(network, instance.demands):
        return _per_demand(apart, f"no links join its two ends. {add_link}.")

    problems = []
    for start, end in list(nx.bridges(network)):
        (link,) = network[start][end]
        network.remove_edge(start, end)
        if cut_off := _separated(network, instance.demands):
            text = (
                f"Link '{link.name}' is a bridge: if it fails, no route is left for "
                f"{listing((demand.name for demand in cut_off), 4)}. "
                f"It needs a second way round. {add_link}."
            )
            problems.append(Problem(text, link.place))
        network.add_edge(start, end, link)
    if problems or instance.scenario.architecture is not Architecture.RING or not instance.demands:
        return problems

    stranded = _separated(_network(instance, links_on_rings(instance)), instance.demands)
    if instance.scenario.manual:
        reason = "no chain of the usable manual rings joins its ends. Add one on the Rings sheet."
    else:
        reason = (
            f"no chain of rings of 3 to {instance.scenario.max_ring_nodes} nodes joins its ends. "
            f"{add_link}, or allow larger rings (16 nodes at most)."
        )
    return _per_demand(stranded, reason)


def _network(instance: Instance, links: Iterable[Link]) -> nx.MultiGraph:
    network = nx.MultiGraph()
    network.add_nodes_from(instance.nodes)
    for link in links:
        network.add_edge(link.start, link.end, link)
    return network


def _separated(network: nx.MultiGraph, demands: Iterable[Demand]) -> list[Demand]:
    parts = nx.connected_components(network)
    part_of = {node: number for number, part in enumerate(parts) for node in part}
    return [demand for demand in demands if part_of[demand.start] != part_of[demand.end]]


def _per_demand(demands: list[Demand], reason: str) -> list[Problem]:
    named, rest = demands[:_MOST_DEMANDS_NAMED], demands[_MOST_DEMANDS_NAMED:]
    problems = [
        Problem(f"Demand {demand.name} cannot be carried: {reason}", demand.place)
        for demand in named
    ]
    if rest:
        text = f"The same holds for {listing((demand.name for demand in rest), 4)}."
        problems.append(Problem(text, rest[0].place))
    return problems
