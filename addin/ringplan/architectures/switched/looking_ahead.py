"""Anneal a mesh or 1+1 on the present value of several steps.

Each bundle is there in some of the steps, on the same paths in each. Every step has a router that
counts its loads, and a resource costs the best sequence of purchases for its loads by step.
"""

import functools
import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from ringplan.architectures.switched.annealing import Annealer, Ruin
from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.architectures.switched.plant import SystemPlant
from ringplan.architectures.switched.router import Bundle, Offer, Paths, Router, bundles_of
from ringplan.architectures.switched.sequences import Need, best_buying
from ringplan.architectures.switched.tariff import Tariff, tariffs_of
from ringplan.architectures.trimming import wanted_by
from ringplan.model.horizon import Horizon
from ringplan.model.network import Link
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph

Steps = tuple[int, ...]  # those in which a bundle is there


def has_choices(horizon: Horizon) -> bool:
    """Whether the present value can differ from the price of the design that is built at once."""
    envelope = horizon.envelope
    return (
        horizon.weights[0] > horizon.weights[-1]
        or wanted_by(horizon.steps[-1]) != wanted_by(envelope)
        or any((e.links, e.systems) != (envelope.links, envelope.systems) for e in horizon.steps)
    )


class PresentValues:
    """What each resource costs for its loads by step, in cost units.

    A load is first rounded to a *level*, so that few sequences have to be worked out. On a link
    that is a capacity which whole lines may add up to, and at a site it is a price.
    """

    def __init__(self, horizon: Horizon, graph: Graph, cost_unit: float) -> None:
        self._weights = tuple(each / horizon.weights[0] for each in horizon.weights)
        self.holding = [each / horizon.weights[0] for each in horizon.holding_weights]
        self._plants = list(map(SystemPlant, horizon.steps))
        self._envelope = SystemPlant(horizon.envelope)
        self._cost_unit = cost_unit
        self._overflow_price = graph.overflow_price
        self._levels = [
            [Tariff(self._capacity_level(plant, link)) for link in graph.links]
            + [Tariff(functools.partial(plant.site_price, site)) for site in graph.node_names]
            for plant in self._plants
        ]
        on_links = (functools.partial(self._on_link, link) for link in graph.links)
        self._values: list[Callable[..., float]] = [
            *map(functools.cache, on_links),
            *[functools.cache(self._at_site)] * graph.node_count,
        ]

    def of(self, loads: Sequence[Sequence[int]]) -> list[float]:
        """[resource], from loads [step, resource]."""
        levels = (
            map(operator.getitem, own, step) for own, step in zip(self._levels, loads, strict=True)
        )
        return list(map(operator.call, self._values, *levels))

    def _capacity_level(self, plant: SystemPlant, link: Link) -> Callable[[int], int]:
        carried = [line.carries for each in self._plants for line in each.lines(link)]
        unit = math.gcd(*carried, self._envelope.owned(link.name).taken)
        return lambda load: math.ceil(plant.need_on(link, load).capacity / unit) * unit

    def _on_link(self, link: Link, *capacities: int) -> float:
        needs = tuple(
            # A step that leaves the link out has no room on it.
            Need(tuple(plant.lines(link)), capacity, plant.most.get(link.name, 0))
            for plant, capacity in zip(self._plants, capacities, strict=True)
        )
        buying = best_buying(needs, self._weights, self._envelope.owned(link.name))
        return buying.value / self._cost_unit + buying.excess * self._overflow_price

    def _at_site(self, *prices: float) -> float:
        spent = (max(prices[: number + 1]) for number in range(len(prices)))
        return float(sum(map(operator.mul, self.holding, spent))) / self._cost_unit


class StepsAnnealer(Annealer[Paths]):
    """Each try ruins the design as one of the steps sees it."""

    def __init__(
        self,
        horizon: Horizon,
        graph: Graph,
        routers: Sequence[Router[Paths]],
        unit_prices: Floats,
        cost_unit: float,
        parameters: AnnealingParameters,
    ) -> None:
        tariffs = tariffs_of(SystemPlant(horizon.envelope), graph, cost_unit)
        super().__init__(graph, routers[-1], tariffs, unit_prices, parameters)
        self._routers = routers
        self._present = PresentValues(horizon, graph, cost_unit)
        self._fixed_by_step = [list(each.peaks) for each in routers]
        self._steps: list[Steps] = []  # by bundle
        self._step = len(routers) - 1

    def start_from(self, design: Sequence[tuple[Bundle, Paths]]) -> None:
        """The first bundles of each row go to the most steps. ``anneal`` keeps their order."""
        layers = list(self._layers(design))
        volumes = [bundle.volume for bundle, _, _ in layers]
        sizes = [self._router.sizes[bundle.row] for bundle, _, _ in layers]
        parts = bundles_of(volumes, sizes, self._count)
        self._bundles = [Bundle(layers[layer][0].row, volume) for layer, volume in parts]
        self._steps = [layers[layer][2] for layer, _ in parts]
        for number, (layer, _) in enumerate(parts):
            self._put(number, layers[layer][1])

    def _layers(
        self, design: Sequence[tuple[Bundle, Paths]]
    ) -> Iterator[tuple[Bundle, Paths, Steps]]:
        dealt = Counter[int]()
        for (row, volume), paths in design:
            wanted = [router.volumes[row] for router in self._routers]
            end = dealt[row] + volume
            for top in sorted({end, *(each for each in wanted if dealt[row] < each < end)}):
                steps = tuple(step for step, each in enumerate(wanted) if each >= top)
                yield Bundle(row, top - dealt[row]), paths, steps
                dealt[row] = top

    def _try(self, limit: float, clock: Clock) -> None:
        self._step = self._draw.randrange(len(self._routers))
        self._router = self._routers[self._step]
        self._fixed_loads = self._fixed_by_step[self._step]
        self._routings += 1  # the step may have nothing to route
        super()._try(limit, clock)

    def _offer(self, number: int, ruin: Ruin[Paths], rents: list[float]) -> Offer:
        volume, steps = self._bundles[number].volume, self._steps[number]
        paid = [list(router.peaks) for router in self._routers]
        loaded = [
            [load + volume for load in own] if step in steps else list(own)
            for step, own in enumerate(paid)
        ]
        for link, load in ruin.prepaid.items():
            for own in (*paid[self._step :], *loaded[self._step :]):
                own[link] = max(own[link], load)
        added = list(map(operator.sub, self._present.of(loaded), self._present.of(paid)))
        if ruin.lowered is not None:
            added[ruin.lowered] *= self._tuning.surcharge
        return Offer([rent + max(0, more) for rent, more in zip(rents, added, strict=True)], rents)

    def _shuffled(self) -> list[int]:
        return [number for number in super()._shuffled() if self._step in self._steps[number]]

    def _load(self, number: int, paths: Paths, volume: int) -> None:
        for step in self._steps[number]:
            self._routers[step].load(paths, volume)

    def _price(self) -> float:
        gaps = (router.gaps.price(router.peaks) for router in self._routers)
        equipment = sum(self._present.of([router.peaks for router in self._routers]))
        return equipment + float(sum(map(operator.mul, self._present.holding, gaps)))

    def _worth(self) -> float:
        worths = (sum(map(operator.mul, self._unit_prices, each.peaks)) for each in self._routers)
        return float(sum(map(operator.mul, self._present.holding, worths)))
