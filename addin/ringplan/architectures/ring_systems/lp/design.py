"""Read an LP's legs as a design, with fractions of systems."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ringplan.architectures.cycles.catalogue import Cycle, ring_of
from ringplan.architectures.cycles.shapes import Shape
from ringplan.architectures.cycles.unfold import Arc, Chain
from ringplan.architectures.ring_systems.designs import working_name
from ringplan.architectures.ring_systems.gates import gated_legs
from ringplan.architectures.ring_systems.installed import Limit
from ringplan.architectures.ring_systems.model import Channel, SystemModel
from ringplan.architectures.ring_systems.plan.program import Routing
from ringplan.model.design import Design, Route


def lp_design(model: SystemModel, chains: Routing) -> Design:
    """One ring for each product and cycle, with the fractions of it that its channels need."""
    flows: dict[Arc, float] = defaultdict(float)
    for chain, volume in (each for own in chains for each in own.items()):
        for arc in chain:
            if isinstance(arc.owner, Channel):
                flows[arc] += volume / arc.owner.legs.count((arc.start, arc.end))
    uses: dict[tuple[Channel, Cycle], float] = defaultdict(float)  # of the whole walk
    for (cycle, _, _, channel, _), flow in flows.items():
        assert isinstance(channel, Channel)
        uses[channel, cycle] = max(uses[channel, cycle], flow)
    rings = _Rings(model)
    for (channel, cycle), use in uses.items():
        share = use / model.products[channel.product].usable_slots
        rings.add(channel.product, cycle, share * channel.laps, channel.stops, share)
    return rings.carrying(chains)


def shaped_design(model: SystemModel, routing: Routing, needs: Mapping[Shape, float]) -> Design:
    """The same for legs on shapes, of which they need so many."""
    rings = _Rings(model)
    for shape, need in needs.items():
        if shape.product not in model.old:
            rings.add(shape.product, shape.cycle, need, shape.positions, need)
    return rings.carrying(routing)


def within_old_rings(
    model: SystemModel, routing: Routing, fallback: Callable[[int, int], Chain]
) -> Routing:
    """A rough solution overfills them a little. That much goes on the ``fallback`` instead."""
    loads, found = _old_loads(model, routing), []
    room = {limit: model.old[limit[0]].room(*limit[1:]) for limit in loads}
    fits = {k: room[k] / load for k, load in loads.items() if load > room[k] * (1 + 1e-8)}
    for ends, own in zip(model.graph.demand_ends.tolist(), routing, strict=True):
        kept: dict[Chain, float] = defaultdict(float)
        for chain, volume in own.items():
            share = min((fits.get(limit, 1) for limit in _limits(model, chain)), default=1)
            kept[chain] += volume * share
            if share < 1:
                kept[fallback(*ends)] += volume * (1 - share)
        found.append(kept)
    return found


def _limits(model: SystemModel, chain: Chain) -> list[Limit]:
    on_old = ((model.old.get(a.owner.product), a) for a in chain if isinstance(a.owner, Shape))
    return [limit for old, arc in on_old if old for limit in old.limits(arc)]


def _old_loads(model: SystemModel, routing: Routing) -> dict[Limit, float]:
    loads: dict[Limit, float] = defaultdict(float)
    for chain, volume in (each for own in routing for each in own.items()):
        for limit in _limits(model, chain):
            loads[limit] += volume
    return loads


class _Rings:
    """The fractions of each product on each cycle, and of its nodes."""

    def __init__(self, model: SystemModel) -> None:
        self._model = model
        self._counts: dict[tuple[int, Cycle], float] = defaultdict(float)
        self._nodes: dict[tuple[int, Cycle], dict[str, float]] = defaultdict(dict)

    def add(
        self, product: int, cycle: Cycle, count: float, stops: Iterable[int], each: float
    ) -> None:
        self._counts[product, cycle] += count
        nodes = self._nodes[product, cycle]
        for site in self._model.graph.name_nodes(cycle[0][at] for at in stops):
            nodes[site] = nodes.get(site, 0) + each

    def carrying(self, routing: Routing) -> Design:
        model, graph = self._model, self._model.graph
        for (product, kind, at), ports in _old_loads(model, routing).items():
            old = model.old[product]
            self.add(product, old.cycle, 0, [at] * (kind == "site"), ports / old.spec.most_ports)
        names = {key: working_name(model, key[0], n) for n, key in enumerate(self._counts)}
        rings = (
            model.old[key[0]].with_nodes(self._nodes[key])
            if key[0] in model.old
            else replace(
                ring_of(graph, key[1], name),
                system=model.products[key[0]].name,
                equipped=tuple(sorted(self._nodes[key].items())),
                count=self._counts[key],
            )
            for key, name in names.items()
        )
        routes = []
        for start, own in zip(graph.demand_ends[:, 0].tolist(), routing, strict=True):
            for chain, volume in own.items():
                on = [names[_product(arc), arc.cycle] for arc in chain]
                routes.append(Route.of_legs(volume, gated_legs(graph, start, chain, on)))
        return Design(tuple(routes), tuple(rings))


def _product(arc: Arc) -> int:
    assert isinstance(arc.owner, Channel | Shape)
    return arc.owner.product
