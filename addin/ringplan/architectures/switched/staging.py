"""One design of a mesh or 1+1 that is bought in steps."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ringplan.architectures.lines import Line
from ringplan.architectures.switched.plant import SystemPlant
from ringplan.architectures.switched.sequences import Need, Owned, best_buying
from ringplan.architectures.switched.sizing import Signed, circuit_states
from ringplan.architectures.trimming import still_to_carry, volumes_of, wanted_by
from ringplan.model.bill import Bill
from ringplan.model.circuits import Card, DemandKey, Rate
from ringplan.model.design import Design, Purchase, Restoration, Route
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.systems import Kind


class Piece(NamedTuple):
    """Units of one demand that stay together, with their protection paths or their backups."""

    route: Route
    protection: tuple[Route, ...] = ()
    restoration: tuple[Restoration, ...] = ()

    def of(self, volume: float) -> "Piece":
        def resized(routes: Iterable[Route]) -> tuple[Route, ...]:
            return tuple(replace(route, volume=volume) for route in routes)

        restoration = (replace(each, routes=resized(each.routes)) for each in self.restoration)
        return Piece(
            replace(self.route, volume=volume), resized(self.protection), tuple(restoration)
        )


class SwitchedStaging(ABC):
    """Each demand takes its ``pieces`` in order. They carry the horizon's envelope."""

    def __init__(self, horizon: Horizon, pieces: Iterable[Piece]) -> None:
        self._horizon = horizon
        self._pieces = [piece._replace(route=piece.route.from_lower_end()) for piece in pieces]

    @abstractmethod
    def assembled(self, instance: Instance, kept: list[Piece], new: list[Piece]) -> Design:
        """``kept`` are the pieces on the routes of the instance's kept circuits."""

    @abstractmethod
    def bill(self, instance: Instance, design: Design, *, whole: bool) -> Bill: ...

    @abstractmethod
    def changes(self, design: Design) -> Iterable[Signed]:
        """What each failure does to the loads."""

    def design_for(
        self, number: int, instance: Instance, names: Mapping[str, str]
    ) -> Design | None:
        design = self._carried(instance)
        if not design or self._forecast is None:
            return None
        if number == len(self._horizon.steps) - 1:
            return design
        purchases = [*self._lines(number, instance, design), *self._cards(number, instance, design)]
        return replace(design, purchases=tuple(purchases))

    def _carried(self, instance: Instance) -> Design | None:
        pool: dict[DemandKey, list[Piece]] = defaultdict(list)
        for piece in self._pieces:
            if instance.km.keys() >= {e for r in (piece.route, *piece.protection) for e in r.links}:
                pool[piece.route.key].append(piece)
        kept, new = [], []
        for route in instance.base.circuits.routes:
            kept += _take(pool[route.key], route.volume, route.from_lower_end().links)
        if volumes_of(piece.route for piece in kept) != volumes_of(instance.base.circuits.routes):
            return None
        for demand in still_to_carry(instance).demands:
            new += _take(pool[demand.key], demand.volume)
        design = self.assembled(instance, kept, new)
        return design if volumes_of(design.routes) == wanted_by(instance) else None

    @cached_property
    def _forecast(self) -> list[dict[str, Need]] | None:
        """For each step after the first. Where demands fall, other circuits may really stay."""
        forecast = []
        for step in self._horizon.steps[1:]:
            if not (design := self._carried(step)):
                return None
            forecast.append(self._needs(step, design))
        return forecast

    def _needs(self, instance: Instance, design: Design) -> dict[str, Need]:
        """By link."""
        plant = SystemPlant(instance)
        states = circuit_states(design, self.changes(design)) if plant.needs_packing else {}
        sizes = self.bill(instance, design, whole=False).links
        return {
            link.name: plant.need_on(
                link, round(sizes[link.name].working + sizes[link.name].protection)
            )._replace(states=states.get(link.name, frozenset()))
            for link in instance.links
        }

    def _lines(self, number: int, instance: Instance, design: Design) -> Iterator[Purchase]:
        assert self._forecast
        plant = SystemPlant(instance)
        products = [each.name for each in instance.systems if each.kind is Kind.LINE]
        for link, need in self._needs(instance, design).items():
            later = (
                needs.get(link, need._replace(capacity=0)) for needs in self._forecast[number:]
            )
            buying = best_buying((need, *later), self._horizon.weights[number:], plant.owned(link))
            yield from _purchases(products, link, buying.now)

    def _cards(self, number: int, instance: Instance, design: Design) -> list[Purchase]:
        """Where a rate has several. A site keeps to them only if its switches suit them."""
        switch = next(each for each in instance.systems if each.kind is Kind.SWITCH)
        rates = sorted({card.rate for card in switch.rate_cards})
        choices = [cards for cards in map(switch.cards_of, rates) if len(cards) > 1]
        if not choices:
            return []
        planned = [
            purchase
            for site in instance.nodes
            for cards in choices
            for purchase in self._cards_at(number, instance, site, cards)
        ]
        plain = self.bill(instance, design, whole=True).sites
        found = self.bill(instance, replace(design, purchases=tuple(planned)), whole=True).sites
        counts = Counter({(each.place, each.product): each.quantity for each in planned})

        def suits(site: str) -> bool:
            bought = (card for cards in choices for card in cards)
            return found[site][switch.node] <= plain[site][switch.node] and all(
                found[site][card.equipment] == counts[site, card.name] for card in bought
            )

        return [each for each in planned if suits(each.place)]

    def _cards_at(
        self, number: int, instance: Instance, site: str, cards: Sequence[Card]
    ) -> Iterator[Purchase]:
        """With Max cards, they take no more slots than they would if bought at once."""
        kinds = tuple(Line(card.ports, 1, card.price) for card in cards)
        rate = cards[0].rate
        had = [
            card.ports
            for placed in instance.base.systems
            if placed.sites == (site,)
            for card in placed.system.cards_of(rate)
            for _ in range(round(placed.rate_cards_at(0).get(card.name, 0)))
        ]
        most = None
        if any(each.max_cards for each in instance.systems if each.kind is Kind.SWITCH):
            at_once = self._at_once.systems
            fitted = (placed.rate_cards_at(0) for placed in at_once if placed.sites == (site,))
            most = round(sum(own.get(card.name, 0) for own in fitted for card in cards))
        steps = self._horizon.steps[number:]
        needs = tuple(Need(kinds, _circuits_at(step, site, rate), most) for step in steps)
        buying = best_buying(needs, self._horizon.weights[number:], Owned(tuple(had), len(had)))
        return _purchases([card.name for card in cards], site, buying.now)

    @cached_property
    def _at_once(self) -> Bill:
        envelope = self._horizon.envelope
        return self.bill(envelope, self._carried(envelope) or Design(()), whole=True)


def _take(pieces: list[Piece], volume: float, links: tuple[str, ...] = ()) -> list[Piece]:
    """Remove so many units from the first pieces, or from the first that work over the links."""
    taken, left = [], []
    for piece in pieces:
        part = 0 if links and piece.route.links != links else min(volume, piece.route.volume)
        volume -= part
        if part:
            taken.append(piece if part == piece.route.volume else piece.of(part))
        if part < piece.route.volume:
            left.append(piece.of(piece.route.volume - part) if part else piece)
    pieces[:] = left
    return taken


def _circuits_at(instance: Instance, site: str, rate: Rate) -> int:
    ending = (d.volume for d in instance.demands if site in d.pair and d.terms.rate == rate)
    return sum(ending) // rate.size


def _purchases(products: Sequence[str], place: str, counts: Sequence[int]) -> Iterator[Purchase]:
    for product, count in zip(products, counts, strict=True):
        if count:
            yield Purchase(product, place, count)
