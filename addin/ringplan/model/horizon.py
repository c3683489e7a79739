"""Steps that are designed together, for the least present value of their spend."""

import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.systems import Kind, System


@dataclass(frozen=True)
class Horizon:
    """Each of the ``steps`` is on the first one's base, as if it were built at once.

    ``weights`` are the present values of 1 spent in each step. They never rise.
    """

    steps: tuple[Instance, ...]
    weights: tuple[float, ...]

    def present_value(self, spends: Sequence[float]) -> float:
        return sum(weight * spend for weight, spend in zip(self.weights, spends, strict=True))

    @property
    def holding_weights(self) -> list[float]:
        """The present value is the sum of these, each times all the spend up to its step."""
        return [now - then for now, then in zip(self.weights, (*self.weights[1:], 0), strict=True)]

    @cached_property
    def envelope(self) -> Instance:
        """The most of each demand, built at once within the strictest limits of any step.

        It has the last step's links, Max rings and rings, and every step's products, but only the
        last one's switch.
        """
        scenarios = [each.scenario for each in self.steps]
        last = self.steps[-1]
        fill = min(each.max_fill for each in scenarios)
        lengths = [each.max_ring_length for each in scenarios if each.max_ring_length is not None]
        changes = [each.max_ring_changes for each in scenarios if each.max_ring_changes is not None]
        scenario = replace(
            last.scenario,
            systems=_products(self.steps, largest=False),
            max_ring_nodes=min(each.max_ring_nodes for each in scenarios),
            max_ring_length=min(lengths, default=None),
            max_ring_changes=min(changes, default=None),
            max_fill=fill,
            survives_sites=any(each.survives_sites for each in scenarios),
        )
        most: dict[DemandKey, Demand] = {}
        for demand in (each for step in reversed(self.steps) for each in step.demands):
            if demand.key not in most or demand.volume > most[demand.key].volume:
                most[demand.key] = demand
        envelope = replace(
            last,
            scenario=scenario,
            demands=tuple(most.values()),
            spurs=last.spurs.union(
                *(each.spurs for each in self.steps if each.links == last.links)
            ),
            base=replace(last.base, circuits=self.steps[0].base.circuits),
        )
        envelope = envelope.with_products(lambda each: replace(each, max_fill=fill))
        return envelope.on_rings(envelope.manual_rings) if scenario.manual else envelope

    def loosest(self, number: int) -> Instance:
        """One that allows all that the steps up to this one may have built, and pays no more.

        So a bound on it is one on their spend.
        """
        steps = self.steps[: number + 1]
        scenarios = [each.scenario for each in steps]
        own = steps[-1]
        fill = max(each.max_fill for each in scenarios)
        lengths = [each.max_ring_length for each in scenarios]
        has_one_set_of_links = all(each.links == own.links for each in steps)
        is_manual = has_one_set_of_links and all(
            each.scenario.manual and each.manual_rings == own.manual_rings for each in steps
        )
        scenario = replace(
            own.scenario,
            systems=_products(steps, largest=True),
            manual=is_manual,
            prerouted=has_one_set_of_links and all(each.prerouted for each in scenarios),
            max_ring_nodes=max(each.max_ring_nodes for each in scenarios),
            max_ring_length=None if None in lengths else max(filter(None, lengths)),
            max_ring_changes=None,
            max_fill=fill,
        )
        loosest = replace(
            own, scenario=scenario, manual_rings=own.manual_rings if is_manual else ()
        )
        cheapest = min(steps, key=lambda each: each.scenario.mesh_price_factor)
        if cheapest.scenario.mesh_price_factor < own.scenario.mesh_price_factor:
            factor = cheapest.scenario.mesh_price_factor / own.scenario.mesh_price_factor
            loosest = replace(loosest, base=own.with_mesh_factor(factor).base)
        if any(_has_fallen(*pair) for pair in itertools.pairwise(steps)):
            # Which circuits were then released depends on the designs.
            loosest = replace(loosest, base=replace(loosest.base, circuits=Design(())))
        return loosest.with_products(lambda each: replace(each, max_fill=fill))

    def fingerprint(self) -> str:
        parts = [each.fingerprint() for each in self.steps], self.weights
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def _has_fallen(earlier: Instance, later: Instance) -> bool:
    volumes = {each.key: each.volume for each in later.demands}
    return any(volumes.get(each.key, 0) < each.volume for each in earlier.demands)


def _products(steps: Sequence[Instance], *, largest: bool) -> tuple[System, ...]:
    """Those of any step, each at its lowest price, with its most sites or its fewest."""
    found: dict[str, System] = {}
    for product in (each for step in reversed(steps) for each in step.systems):
        known = found.get(product.name, product)
        sites = (max if largest else min)(known.max_sites, product.max_sites)
        cheaper = min(known, product, key=lambda each: (each.node_price, each.card_price))
        found[product.name] = replace(cheaper, max_sites=sites)
    switches = [each for each in found.values() if each.kind is Kind.SWITCH]
    if len(switches) < 2:
        return tuple(found.values())
    others = (each for each in found.values() if each.kind is not Kind.SWITCH)
    return *others, _as_good_as(switches) if largest else switches[0]


def _as_good_as(switches: Sequence[System]) -> System:
    """A scenario has one switch. This one does the work of any of them, and costs no more."""
    return replace(
        switches[0],
        capacity=max(each.capacity for each in switches),
        node_price=min(each.node_price for each in switches),
        card_price=0.0,
        max_cards=None,
        rate_cards=(),
    )
