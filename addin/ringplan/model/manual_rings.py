"""Lay the planner's rings, which list only nodes, on a scenario's links."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ringplan.model.network import Link, ManualRing, Ring, round_the_ring
from ringplan.model.plan import Scenario
from ringplan.model.problems import Problem, listing, notice

Way = tuple[Link, ...]

_MOST_WAYS = 100_000  # of laying one ring over parallel links


def lay(
    ring: ManualRing, links: Sequence[Link], scenario: Scenario, *, has_max_delay: bool
) -> tuple[list[Ring], list[Problem]]:
    """The ways to lay the ring that are worth having, the cheapest first, and notices about them.

    A dearer way is worth having only if it avoids a link with a Max capacity. Where a demand has a
    Max delay, so is one that avoids the longer of two parallel links.
    """

    def told(*texts: str) -> list[Problem]:
        return [notice(f"In '{scenario.name}', ring '{ring.name}' {t}.", ring.place) for t in texts]

    if len(ring.nodes) > scenario.max_ring_nodes:
        return [], told(f"is left out: it has more than {scenario.max_ring_nodes} sites")
    choices = []
    for start, end in round_the_ring(ring.nodes):
        parallel = [link for link in links if link.ends == {start, end}]
        if not parallel:
            return [], told(f"is left out: the scenario's groups hold no link {start}–{end}")
        choices.append(sorted(parallel, key=lambda link: (link.cost, link.length or 0, link.name)))
    ways = list(itertools.islice(itertools.product(*choices), _MOST_WAYS))
    allowed = [way for way in ways if not _objection(way, scenario)]
    if not allowed:
        return [], told(f"is left out: {_objection(ways[0], scenario)}")

    drawbacks = {link for each in choices for link in each if link.max_capacity is not None}
    limits = ["their Max capacity"] if drawbacks else []
    if has_max_delay and (longer := set(_longer_ones(choices))):
        drawbacks |= longer
        limits.append("Max delay")
    useful = _useful(allowed, drawbacks)
    taken = {link for way in useful for link in way}
    chosen = [f"'{link.name}'" for each in choices for link in each if each[1:] and link in taken]
    texts = []
    if len(useful) > 1:
        verb = "allow" if limits[1:] else "allows"
        texts.append(f"may take any of {listing(chosen)}, as {' and '.join(limits)} {verb}")
    elif chosen:
        texts.append(f"takes {listing(chosen)}, the cheapest that it may of the parallel links")
    if len(ways) == _MOST_WAYS:
        texts.append(f"is tried in only {_MOST_WAYS:,} of the ways that its parallel links allow")
    rings = [Ring(ring.name, ring.nodes, tuple(link.name for link in way)) for way in useful]
    return rings, told(*texts)


def interchangeable_links(rings: Sequence[Ring], links: Sequence[Link]) -> dict[str, Link]:
    """For each link that a ring may take in another's place, the shortest of its group."""
    at_hop: dict[tuple[str, int], set[str]] = defaultdict(set)
    for ring in rings:
        for hop, link in enumerate(ring.links):
            at_hop[ring.name, hop].add(link)
    groups: dict[str, frozenset[str]] = {}
    for names in at_hop.values():
        if len(names) > 1:
            joined = frozenset(names).union(*(groups.get(name, ()) for name in names))
            groups.update(dict.fromkeys(joined, joined))
    measured = all(link.length is not None for link in links)
    ranking = sorted(links, key=lambda link: (measured * (link.length or 0), link.cost, link.name))
    return {
        name: next(link for link in ranking if link.name in group) for name, group in groups.items()
    }


def _longer_ones(choices: Iterable[Sequence[Link]]) -> Iterator[Link]:
    for parallel in choices:
        least = min(link.length or 0 for link in parallel)
        yield from (link for link in parallel if (link.length or 0) > least)


def _useful(ways: list[Way], drawbacks: set[Link]) -> list[Way]:
    """Without those that cost no less than another, and have all of its drawbacks."""
    useful: dict[frozenset[Link], Way] = {}
    for way in sorted(ways, key=lambda way: sum(link.cost for link in way)):
        own = frozenset(drawbacks.intersection(way))
        # Comparing every pair would take too long, and a needless way does no harm.
        if not any(own >= other for other in itertools.islice(useful, 100)):
            useful.setdefault(own, way)
    return list(useful.values())


def _objection(links: Way, scenario: Scenario) -> str | None:
    length, limit = sum(link.length or 0 for link in links), scenario.max_ring_length
    if not scenario.allows_ring_length(length):
        return f"it is {length:.10g} km long, and the limit is {limit:.10g}"
    ducts = Counter(duct for link in links for duct in sorted(link.ducts))
    return next((f"it uses the duct '{duct}' twice" for duct in ducts if ducts[duct] > 1), None)
