"""Take the spurs out of a ring instance, and put them back into its designs.

A demand has no choice of which bridges it crosses. Between them it is an ordinary demand. Where it
must survive the loss of a site, the same goes for the sites that cut the network.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import networkx as nx

from ringplan.model.circuits import DemandKey, Terms
from ringplan.model.design import UNPROTECTED, Design, Leg, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Demand, multigraph
from ringplan.optimise.flows import Stock, combined

Pair = frozenset[str]
Stretch = Leg | tuple[str, str]  # a spur, or the ends of what the rings carry between spurs
TermsFor = Callable[[Demand, Sequence[Stretch]], Sequence[Terms]]


def _the_same_terms(demand: Demand, outline: Sequence[Stretch]) -> list[Terms]:
    return [demand.terms] * len(outline)


class Spurs:
    """``inner`` is the instance to protect. Every demand's ends must be connected.

    ``terms_for`` gives a demand's terms on each of its stretches between spurs.
    """

    def __init__(self, instance: Instance, terms_for: TermsFor = _the_same_terms) -> None:
        self._instance = self.inner = instance
        if not instance.spurs and not instance.cut_sites:
            return
        self._network = multigraph(instance.nodes, instance.links)
        self._outlines = [(demand, self.outline(demand)) for demand in instance.demands]
        self._inner_terms: dict[tuple[DemandKey, Pair], Terms] = {}
        inner: dict[DemandKey, Demand] = {}
        for demand, outline in self._outlines:
            pairs = [each for each in outline if not isinstance(each, Leg)]
            for ends, terms in zip(pairs, terms_for(demand, outline), strict=False):
                self._inner_terms[demand.key, frozenset(ends)] = terms
                part = Demand(*ends, 0, demand.place, terms=terms, label=demand.label)
                known = inner.get(part.key, part)
                inner[part.key] = replace(known, volume=known.volume + demand.volume)
        links = tuple(link for link in instance.links if link.name not in instance.spurs)
        self.inner = replace(
            instance,
            links=links,
            demands=tuple(inner.values()),
            spurs=frozenset(),
            cut_sites=frozenset(),
        )

    def outline(self, demand: Demand) -> list[Stretch]:
        if not self._instance.spurs and not self._instance.cut_sites:
            return [(demand.start, demand.end)]
        network = self._network
        outline: list[Stretch] = []
        entry, cut_sites = demand.start, self._cut_sites(demand.start, demand.end)
        for here, there in nx.utils.pairwise(nx.shortest_path(network, demand.start, demand.end)):
            link = next(iter(network[here][there])).name
            if link in self._instance.spurs:
                outline += [(entry, here)] * (entry != here)
                outline.append(Leg(UNPROTECTED, (here, there), (link,)))
                entry = there
            elif there in cut_sites:
                outline.append((entry, entry := there))
        return outline + [(entry, demand.end)] * (entry != demand.end)

    def _cut_sites(self, start: str, end: str) -> list[str]:
        return self._instance.sites_between(start, end) if self._instance.cut_sites else []

    def stitched(self, design: Design) -> Design:
        """From a design for ``inner`` to one for the whole instance."""
        if self.inner is self._instance:
            return design
        stocks: dict[DemandKey, Stock[int]] = defaultdict(Stock)
        for number, route in enumerate(design.routes):
            stocks[route.key].add(number, route.volume)
        taken = [0.0] * len(design.routes)

        def legs_of(stretch: Stretch, number: int, volume: float) -> tuple[Leg, ...]:
            if isinstance(stretch, Leg):
                return (stretch,)
            part = design.routes[number].part(taken[number], volume)
            taken[number] += volume
            return (part if part.ends == stretch else part.reversed()).legs

        routes = []
        for demand, outline in self._outlines:
            stages = [
                [(0, demand.volume)]
                if isinstance(each, Leg)
                else stocks[frozenset(each), self._inner_terms[demand.key, frozenset(each)]].take(
                    demand.volume
                )
                for each in outline
            ]
            for numbers, volume in combined(demand.volume, stages):
                parts = (legs_of(*each, volume) for each in zip(outline, numbers, strict=True))
                legs = tuple(itertools.chain.from_iterable(parts))
                routes.append(Route.of_legs(volume, legs, demand.terms))
        return replace(design, routes=tuple(routes))

    def cut(self, design: Design) -> Design:
        """From a design for the whole instance to one for ``inner``."""
        if self.inner is self._instance:
            return design
        routes = []
        for route in design.routes:
            cut_sites = self._cut_sites(*route.ends)
            for stretch in route.between(self._instance.spurs):
                cuts = [n for n, leg in enumerate(stretch.legs) if n and leg.nodes[0] in cut_sites]
                for first, last in itertools.pairwise([0, *cuts, len(stretch.legs)]):
                    part = Route.of_legs(route.volume, stretch.legs[first:last])
                    terms = self._inner_terms.get((route.key, frozenset(part.ends)), route.terms)
                    routes.append(replace(part, terms=terms))
        return replace(design, routes=tuple(routes))
