"""The cheapest pair of paths that no failure breaks together, unless it loses the demand anyway."""

import itertools
import math
from collections.abc import Iterable, Sequence

from pyscipopt.scip import quicksum

from ringplan.architectures.one_plus_one.routes import PathPair
from ringplan.architectures.switched.graph import SwitchedGraph
from ringplan.optimise.graph import Graph, Path, Stretch
from ringplan.optimise.scip import quiet_model
from ringplan.optimise.shortest import Arc, shortest


def cheapest_pair(
    graph: SwitchedGraph, weight: Sequence[float], stretch: Stretch
) -> PathPair | None:
    """The cheaper path comes first. ``weight`` is for each link, and above 0."""
    if not graph.terms[stretch.demand].is_protected:
        return _alone(graph, weight, stretch)
    pair = _link_disjoint(graph, weight, stretch)
    if pair and not are_disjoint(graph, stretch, *pair):
        pair = _by_program(graph, (weight, weight), stretch)
    return _in_order(pair, weight) if pair else None


def cheap_pair(graph: SwitchedGraph, weight: Sequence[float], stretch: Stretch) -> PathPair | None:
    """The same without a MIP. Where ducts are in the way, it may be dearer or find none."""
    if not graph.terms[stretch.demand].is_protected:
        return _alone(graph, weight, stretch)
    pair = _link_disjoint(graph, weight, stretch)
    if pair and len(graph.ducts) and not are_disjoint(graph, stretch, *pair):
        pair = _with_second_path(graph, weight, stretch, _in_order(pair, weight)[0])
    return _in_order(pair, weight) if pair else None


def with_protection(
    graph: SwitchedGraph, weight: Sequence[float], stretch: Stretch, working: Path
) -> PathPair | None:
    """The working path, and the cheapest protection for it if it needs any."""
    if not graph.terms[stretch.demand].is_protected:
        return working, ()
    pair = _with_second_path(graph, weight, stretch, working)
    return (pair[0], pair[1]) if pair else None


def quickest_pair(graph: SwitchedGraph, stretch: Stretch) -> PathPair | None:
    """The one with the shortest working path. The shortest of all may leave no way for another."""
    km = [each + 1e-9 for each in graph.km]  # so that no path goes in circles
    if pair := with_protection(graph, km, stretch, _alone(graph, km, stretch)[0]):
        return pair
    found = _by_program(graph, (km, [0.0] * len(km)), stretch)
    if not found:
        return None
    on_first = [own if link in found[0] else math.inf for link, own in enumerate(km)]
    return with_protection(graph, km, stretch, _alone(graph, on_first, stretch)[0])


def _alone(graph: SwitchedGraph, weight: Sequence[float], stretch: Stretch) -> PathPair:
    return graph.cheapest_within(weight, stretch.start, stretch.end, math.inf), ()


def are_disjoint(graph: Graph, stretch: Stretch, one: Path, other: Path) -> bool:
    return set(graph.restorable_failures(stretch.demand, one)).isdisjoint(graph.failures_on(other))


def _in_order(pair: list[Path], weight: Sequence[float]) -> PathPair:
    first, second = sorted(pair, key=lambda path: (sum([weight[link] for link in path]), path))
    return first, second


def _link_disjoint(graph: Graph, weight: Sequence[float], stretch: Stretch) -> list[Path] | None:
    """Suurballe: a second shortest path, which may undo links of the first.

    Where sites fail, it may meet the first path only to undo the link that led there. So it enters
    such a site at a copy, whose only exit does that.
    """
    start, end = stretch.start, stretch.end
    first, distance = shortest(graph.neighbours, weight, start, end)
    farthest = distance[end]
    potential = [own if own < farthest else farthest for own in distance]
    exits = list(graph.neighbours)
    second_weight = list(weight)
    taken = {link for _, link in first}
    for site, link in first:
        exits[site] = [(other, own) for other, own in exits[site] if own != link]
        second_weight[link] = -weight[link]

    site_of = list(range(graph.node_count))
    if graph.failing_sites:
        for (before, link), (site, _) in itertools.pairwise(first):
            if site in graph.unavoidable_sites[stretch.demand]:
                continue
            copy = len(exits)
            exits.append([(before, link)])
            potential.append(potential[site])
            site_of.append(site)
            for other, _ in graph.neighbours[site]:
                exits[other] = [
                    (copy if to == site and own not in taken else to, own)
                    for to, own in exits[other]
                ]

    second, _ = shortest(exits, second_weight, start, end, potential)
    if not second:
        return None
    undone = taken.intersection([link for _, link in second])
    if not undone and not graph.failing_sites:
        return [tuple([link for _, link in arcs]) for arcs in (first, second)]
    arcs = [(site_of[node], link) for node, link in [*first, *second] if link not in undone]
    return [_walk(graph, arcs, start, end) for _ in range(2)]


def _with_second_path(
    graph: Graph, weight: Sequence[float], stretch: Stretch, first: Path
) -> list[Path] | None:
    """The first path, and the shortest that fails apart from it."""
    apart = list(weight)
    for failure in graph.restorable_failures(stretch.demand, first):
        for link in graph.failures[failure]:
            apart[link] = math.inf
    second, _ = shortest(graph.neighbours, apart, stretch.start, stretch.end)
    return [first, tuple(link for _, link in second)] if second else None


def _walk(graph: Graph, arcs: list[Arc], start: int, end: int) -> Path:
    """Follow the arcs, using them up."""
    path = []
    while start != end:
        arc = next(arc for arc in arcs if arc[0] == start)
        arcs.remove(arc)
        _, link = arc
        path.append(link)
        start = sum(graph.end_pairs[link]) - start
    return tuple(path)


def _by_program(
    graph: Graph, weights: Sequence[Sequence[float]], stretch: Stretch
) -> list[Path] | None:
    """A small MIP, in which each link, duct and failing site belongs to one of the two paths."""
    model, start, end = quiet_model(), stretch.start, stretch.end
    model.setParams({"separating/maxrounds": 0, "presolving/maxrounds": 0})
    arcs = [(node, link) for link, ends in enumerate(graph.end_pairs) for node in ends]
    paths = [
        {arc: model.addVar(vtype="B", obj=weight[arc[1]]) for arc in arcs} for weight in weights
    ]
    for uses in paths:
        for node, exits in enumerate(graph.neighbours):
            outflow = quicksum(uses[node, link] - uses[other, link] for other, link in exits)
            model.addCons(outflow == (node == start) - (node == end))
    for failure, links in enumerate(graph.failures):
        if failure in graph.lost[stretch.demand]:
            continue
        first_owns = model.addVar(vtype="B")
        for link in links:
            one, other = (quicksum(uses[n, link] for n in graph.end_pairs[link]) for uses in paths)
            model.addCons(one <= first_owns)
            model.addCons(other + first_owns <= 1)
    model.optimize()
    if not model.getNSols():
        return None
    used: Iterable[list[Arc]] = ([a for a in arcs if model.getVal(uses[a]) > 0.5] for uses in paths)
    return [_walk(graph, each, start, end) for each in used]
