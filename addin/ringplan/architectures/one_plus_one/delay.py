"""Max delay in 1+1, which limits the working path alone."""

from collections import defaultdict
from collections.abc import Sequence

from ringplan.architectures.one_plus_one.pricing import quickest_pair, with_protection
from ringplan.architectures.one_plus_one.routes import Column, PathPair, Volumes
from ringplan.architectures.switched.graph import SwitchedGraph
from ringplan.optimise.graph import Stretch


class DelayLimits:
    """Each stretch chooses its pair alone, so a demand's stretches share out its slack evenly.

    ``least_km`` is for each demand with a limit. ``is_exact`` if no slack had to be shared.
    """

    def __init__(self, graph: SwitchedGraph, weight: Sequence[float]) -> None:
        """Every stretch must have some pair. ``weight`` is the plain price of each link."""
        self._graph = graph
        self._weight = weight
        self._quickest: dict[Stretch, PathPair] = {}
        self._most_km: dict[Stretch, float] = {}
        self.least_km = {
            demand: graph.km_of(graph.spurs_crossed[demand])
            for demand, terms in enumerate(graph.terms)
            if terms.max_delay is not None
        }
        stretches: dict[int, list[Stretch]] = defaultdict(list)
        for stretch in (each for each in graph.stretches if each.demand in self.least_km):
            pair = quickest_pair(graph, stretch)
            assert pair, "obstacles come first"
            self._quickest[stretch] = pair
            self.least_km[stretch.demand] += graph.km_of(pair[0])
            stretches[stretch.demand].append(stretch)
        for demand, own in stretches.items():
            slack = (graph.terms[demand].max_km - self.least_km[demand]) / len(own)
            self._most_km |= {each: graph.km_of(self._quickest[each][0]) + slack for each in own}
        self.is_exact = all(len(own) == 1 for own in stretches.values())

    def allowed(self, column: Column) -> Column | None:
        """The column, with its paths swapped if only that keeps the limit."""
        stretch, (working, standby) = column
        if stretch not in self._most_km or self._graph.km_of(working) <= self._most_km[stretch]:
            return column
        if standby and self._graph.km_of(standby) <= self._most_km[stretch]:
            return stretch, (standby, working)
        return None

    def kept_by(self, column: Column, weight: Sequence[float]) -> Column:
        """The same if it is allowed, and otherwise a cheap one that is."""
        if allowed := self.allowed(column):
            return allowed
        graph, (stretch, _) = self._graph, column
        working = graph.cheapest_within(weight, stretch.start, stretch.end, self._most_km[stretch])
        pair = with_protection(graph, weight, stretch, working) if working else None
        quickest = self._quickest[stretch]
        return stretch, pair or with_protection(graph, weight, stretch, quickest[0]) or quickest

    def applied_to(self, volumes: Volumes) -> Volumes:
        moved: dict[Column, float] = defaultdict(float)
        for column, volume in volumes.items():
            moved[self.kept_by(column, self._weight)] += volume
        return dict(moved)
