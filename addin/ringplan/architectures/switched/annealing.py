"""Gather the traffic of a mesh or 1+1 where whole equipment has room: ruin and recreate.

With small demands on large equipment, the LP buys a fraction of a line on every link. This search
sees whole prices instead. A try takes a step of equipment from a link or site, perhaps offers one
on a link nearby, and routes again the bundles that no longer fit. Each takes the paths that add the
least. Simulated annealing decides whether the result is kept.

It minimises the price of the equipment plus a *rent* on the loads, so that freeing room counts as
progress before it saves anything.
"""

import math
import operator
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic

from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.architectures.switched.router import Bundle, Offer, Paths, Router, bundles_of
from ringplan.architectures.switched.tariff import Tariff
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph

_LEAST_UNIT_PRICE = 0.01  # in cost units, so that a free resource has a rent too


@dataclass
class Ruin(Generic[Paths]):
    """What a try takes out, and the terms on which it goes back."""

    tariffs: list[Tariff]
    lowered: int | None = None  # the resource whose tariff has a surcharge
    taken: dict[int, Paths] = field(default_factory=dict)  # by bundle
    prepaid: dict[int, int] = field(default_factory=dict)  # the load on a link that costs nothing


class Annealer(Generic[Paths]):
    """Prices are in cost units. ``recent`` has the paths of the last tries that were kept."""

    def __init__(
        self,
        graph: Graph,
        router: Router[Paths],
        tariffs: list[Tariff],
        unit_prices: Floats,
        parameters: AnnealingParameters,
    ) -> None:
        self._graph = graph
        self._router = router
        self._tariffs = tariffs
        self._unit_prices = (unit_prices + _LEAST_UNIT_PRICE).tolist()
        self._tuning = parameters
        self._count = min(
            parameters.enough_bundles, parameters.bundles_per_demand * len(router.volumes)
        )
        self._bundles = bundles_of(router.volumes, router.sizes, self._count)
        self._fixed_loads = list(router.peaks)
        self._paths: dict[int, Paths] = {}  # by bundle
        self._rent = parameters.first_rent
        self._routings = 0
        self._draw = random.Random()
        self.recent = deque[Paths](maxlen=parameters.remembered * len(self._bundles))

    def start_from(self, design: Sequence[tuple[Bundle, Paths]]) -> None:
        """In place of an empty network. Large bundles are split as the volumes would be."""
        volumes = [bundle.volume for bundle, _ in design]
        sizes = [self._router.sizes[bundle.row] for bundle, _ in design]
        parts = bundles_of(volumes, sizes, self._count)
        self._bundles = [Bundle(design[row][0].row, volume) for row, volume in parts]
        for number, (row, _) in enumerate(parts):
            self._put(number, design[row][1])

    def anneal(self, waste: float, clock: Clock) -> list[tuple[Paths, int]]:
        """The cheapest paths and volumes that it meets, or none if it is stopped before it has any.

        ``waste`` is how far some whole design lies above the LP.
        """
        tuning, bundles = self._tuning, self._bundles
        self._draw.seed(clock.seed)
        waiting = [number for number in range(len(bundles)) if number not in self._paths]
        if not self._recreate(waiting, Ruin(self._tariffs), math.inf, clock):
            return []
        best = dict(self._paths)
        best_price = self._price()
        budget = tuning.routings_per_link * self._graph.link_count * len(bundles)
        budget = max(tuning.least_routings, min(budget, tuning.most_routings))
        while self._routings < budget and not clock.expired():
            done = self._routings / budget
            self._rent = _between(tuning.first_rent, tuning.last_rent, done)
            heat = _between(tuning.first_heat, tuning.last_heat, done) * waste / len(self._tariffs)
            self._try(self._value() - heat * math.log(1 - self._draw.random()), clock)
            if self._price() < best_price:
                best = dict(self._paths)
                best_price = self._price()
        return [(best[number], bundle.volume) for number, bundle in enumerate(bundles)]

    def _try(self, limit: float, clock: Clock) -> None:
        """It is undone unless its value is within the limit."""
        ruin = self._ruin()
        if self._recreate(list(ruin.taken), ruin, limit, clock):
            self.recent.extend(self._paths[number] for number in ruin.taken)
            return
        for number, paths in ruin.taken.items():
            if number in self._paths:
                self._take(number)
            self._put(number, paths)

    def _ruin(self) -> Ruin[Paths]:
        tuning, draw = self._tuning, self._draw
        ruin = Ruin[Paths](list(self._tariffs))
        peaks = list(self._router.peaks)
        lowered = self._to_lower() if draw.random() < tuning.lowering_rate else None
        if lowered is not None:
            self._lower(lowered, ruin)
        if draw.random() < tuning.prepaying_rate:
            link = self._link_near(lowered)
            if link != lowered:
                self._prepay(link, peaks, ruin)
        for number in self._shuffled()[: draw.randint(1, tuning.most_bystanders)]:
            ruin.taken[number] = self._take(number)
        return ruin

    def _to_lower(self) -> int | None:
        """A resource that could cost less: of two, the one whose last step carries less."""
        peaks, tariffs = self._router.peaks, self._tariffs
        dear = [
            resource
            for resource, tariff in enumerate(tariffs)
            if tariff[peaks[resource]] > tariff[self._fixed_loads[resource]]
        ]
        if not dear:
            return None
        two = self._draw.choices(dear, k=2)
        return min(two, key=lambda each: peaks[each] - tariffs[each].step_below(peaks[each]))

    def _lower(self, resource: int, ruin: Ruin[Paths]) -> None:
        router, tariff = self._router, self._tariffs[resource]
        if self._draw.random() < self._tuning.closing_rate:
            target = self._fixed_loads[resource]
        else:
            target = tariff.step_below(router.peaks[resource])
        for number in self._shuffled():
            if router.peaks[resource] <= target:
                break
            if router.presses_on(self._paths[number], resource, target):
                ruin.taken[number] = self._take(number)
        ruin.lowered = resource
        ruin.tariffs[resource] = Tariff(lambda load: self._tuning.surcharge * tariff[load])

    def _link_near(self, resource: int | None) -> int:
        """One that is at most a hop away, or with no resource any."""
        graph, draw = self._graph, self._draw
        if resource is None:
            return draw.randrange(graph.link_count)
        if resource < graph.link_count:
            site = draw.choice(graph.end_pairs[resource])
        else:
            site = resource - graph.link_count
        if draw.random() < 0.5:
            site, _ = draw.choice(graph.neighbours[site])
        _, link = draw.choice(graph.neighbours[site])
        return link

    def _prepay(self, link: int, peaks: list[int], ruin: Ruin[Paths]) -> None:
        """No one bundle would pay for a line, but several may once it is there."""
        graph, router = self._graph, self._router
        ruin.prepaid[link] = self._tariffs[link].top_of_step(peaks[link], 2 * max(peaks)) + 1
        site = graph.link_count + self._draw.choice(graph.end_pairs[link])
        wanted = len(ruin.taken) + self._draw.randint(0, self._tuning.most_attracted)
        for number in self._shuffled():
            if len(ruin.taken) >= wanted:
                break
            if router.presses_on(self._paths[number], site, 0):
                ruin.taken[number] = self._take(number)

    def _recreate(self, numbers: list[int], ruin: Ruin[Paths], limit: float, clock: Clock) -> bool:
        """Route these bundles, the large ones mostly first. False once the limit is passed."""
        draw, noise = self._draw, self._tuning.rent_noise
        numbers.sort(key=lambda number: -self._bundles[number].volume * draw.uniform(0.5, 1.5))
        rates = [self._rent * p * draw.uniform(1 - noise, 1 + noise) for p in self._unit_prices]
        for number in numbers:
            bundle = self._bundles[number]
            offer = self._offer(number, ruin, [rate * bundle.volume for rate in rates])
            self._put(number, self._router.cheapest(bundle, offer))
            self._routings += 1
            if self._value() > limit or clock.expired():
                return False
        return True

    def _offer(self, number: int, ruin: Ruin[Paths], rents: list[float]) -> Offer:
        volume, peaks = self._bundles[number].volume, self._router.peaks
        paid_up_to = list(peaks)
        for link, load in ruin.prepaid.items():
            paid_up_to[link] = max(paid_up_to[link], load)
        prices = [
            rent if load + volume <= paid else rent + tariff[load + volume] - tariff[paid]
            for tariff, paid, rent, load in zip(ruin.tariffs, paid_up_to, rents, peaks, strict=True)
        ]
        return Offer(prices, rents)

    def _shuffled(self) -> list[int]:
        """The bundles that are in the network."""
        return sorted(self._paths, key=lambda _: self._draw.random())

    def _take(self, number: int) -> Paths:
        paths = self._paths.pop(number)
        self._load(number, paths, -self._bundles[number].volume)
        return paths

    def _put(self, number: int, paths: Paths) -> None:
        self._paths[number] = paths
        self._load(number, paths, self._bundles[number].volume)

    def _load(self, number: int, paths: Paths, volume: int) -> None:
        self._router.load(paths, volume)

    def _price(self) -> float:
        peaks = self._router.peaks
        return float(sum(map(operator.getitem, self._tariffs, peaks))) + self._router.gaps.price(
            peaks
        )

    def _value(self) -> float:
        return self._price() + self._rent * self._worth()

    def _worth(self) -> float:
        """Of the loads, at the LP's prices."""
        return float(sum(map(operator.mul, self._unit_prices, self._router.peaks)))


def _between(first: float, last: float, done: float) -> float:
    """By equal factors, as the share ``done`` goes from 0 to 1."""
    return float(first * (last / first) ** done)
