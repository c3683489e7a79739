"""Make a design of the pairs of paths, one for each stretch between a demand's spurs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ringplan.architectures.switched.graph import SwitchedGraph
from ringplan.model.design import Design, Route
from ringplan.optimise.flows import EXACT_NOISE, combined
from ringplan.optimise.graph import Path, Stretch

PathPair = tuple[Path, Path]  # working and protection, which is empty for unprotected traffic


Column = tuple[Stretch, PathPair]
Volumes = Mapping[Column, float]


def paired_design(graph: SwitchedGraph, volumes: Volumes) -> Design:
    """``volumes`` must cover each stretch. What it has beyond that is left out."""
    pairs: dict[Stretch, list[tuple[PathPair, float]]] = defaultdict(list)
    for (stretch, pair), volume in volumes.items():
        if volume > EXACT_NOISE:
            pairs[stretch].append((pair, volume))
    own: dict[int, list[Stretch]] = defaultdict(list)
    for stretch in sorted(pairs, key=lambda stretch: stretch.spurs_before):
        own[stretch.demand].append(stretch)
    units = (
        (demand, volume, list(zip(own[demand], chosen, strict=True)))
        for demand, total in enumerate(graph.volume.tolist())
        for chosen, volume in combined(total, [pairs[stretch] for stretch in own[demand]])
    )
    return design_of_units(graph, units)


def design_of_units(
    graph: SwitchedGraph, units: Iterable[tuple[int, float, Sequence[Column]]]
) -> Design:
    """Each is a demand, some of its volume, and the pair on each of its stretches in order."""
    routes, protection = [], []
    restored: dict[int, list[Route]] = defaultdict(list)
    for demand, part, columns in units:
        spurs = graph.spurs_crossed[demand]
        volume, stretches = int(part) if part % 1 == 0 else part, [each for each, _ in columns]
        working = _end_to_end(spurs, stretches, [pair[0] for _, pair in columns])
        routes.append(graph.route_of(demand, volume, working))
        for stretch, (_, standby) in columns:
            if standby:
                protection.append(graph.route_of(demand, volume, standby, stretch.start))
        for failure in graph.restorable_failures(demand, working):
            switched = [pair[failure in graph.failures_on(pair[0])] for _, pair in columns]
            backup = _end_to_end(spurs, stretches, switched)
            restored[failure].append(graph.route_of(demand, volume, backup))
    return Design(tuple(routes), (), graph.restoration(restored), tuple(protection))


def _end_to_end(spurs: Path, stretches: Sequence[Stretch], paths: Sequence[Path]) -> Path:
    links = list(spurs)
    for stretch, path in reversed(list(zip(stretches, paths, strict=True))):
        links[stretch.spurs_before : stretch.spurs_before] = path
    return tuple(links)
