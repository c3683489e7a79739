"""Whether each demand's circuits and limits can be met, and how the limits are shared out.

A demand that crosses spurs rides rings in several stretches. Each gets the legs and the delay that
it needs at the least, and an even part of what is left.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ringplan.architectures.cycles.candidates import off_the_rings
from ringplan.architectures.cycles.spurs import Spurs, Stretch
from ringplan.architectures.cycles.supply import RingSupply
from ringplan.architectures.ring_systems.chains import Chains
from ringplan.architectures.ring_systems.lp.pricing import SystemPricer
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.circuits import MS_PER_KM, Terms
from ringplan.model.design import Leg
from ringplan.model.instance import Instance
from ringplan.model.network import Demand, merged_by_pair
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock


class _Need(NamedTuple):
    """What one route takes on each of a demand's stretches."""

    legs: tuple[int, ...]
    km: tuple[float, ...]


class Rules:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        changes = instance.scenario.max_ring_changes
        self._max_legs = math.inf if changes is None else changes + 1

    def terms_between_spurs(self, demand: Demand, outline: Sequence[Stretch]) -> list[Terms]:
        """For each stretch on rings."""
        terms = demand.terms
        pairs = _on_rings(outline)
        km_left = terms.max_km - self._km_on_spurs(outline)
        if terms.max_delay is None and self._max_legs == math.inf:
            return [terms] * len(pairs)
        need = _Need((1,) * len(pairs), (0,) * len(pairs))
        if len(pairs) > 1 and self._is_on_rings:
            fitting = (each for each in self._needs(terms, pairs) if self._fits(each, km_left))
            need = next(fitting, need)
        shares = []
        for place, (legs, km) in enumerate(zip(*need, strict=True)):
            share = replace(terms, max_legs=math.inf)
            if self._max_legs < math.inf:
                spare = max(0, self._max_legs - sum(need.legs))
                share = replace(share, max_legs=legs + (spare + place) // len(pairs))
            if terms.max_delay is not None:
                spare = terms.max_delay / MS_PER_KM - self._km_on_spurs(outline) - sum(need.km)
                share = replace(share, max_delay=(km + spare / len(pairs)) * MS_PER_KM)
            shares.append(share)
        return shares

    def unmet(self) -> Iterator[Problem]:
        """One for each demand that is proved beyond new systems."""
        spurs = self._plain_spurs
        for demand in self._instance.demands:
            outline = spurs.outline(demand)
            if text := self._too_large(demand, outline) or self._unmet_limit(demand, outline):
                yield Problem(f"Demand {demand.name} cannot be carried: {text}", demand.place)

    def _too_large(self, demand: Demand, outline: Sequence[Stretch]) -> str:
        instance, terms = self._instance, demand.terms
        if _on_rings(outline):
            rooms = [(p.usable_slots, p.slots, p.most_units(terms.rate)) for p in instance.systems]
        else:
            rooms = [
                (p.within_max_fill(p.capacity), p.capacity, p.most_units(terms.rate))
                for p in instance.systems
            ]
        if any(min(room) >= terms.size for room in rooms):
            return ""
        what = f"one {terms.rate.name}" if terms.rate else "its traffic"
        takes = f"{what} takes {instance.unit.amount(terms.size)}"
        if spans := [span for _, span, node in rooms if min(span, node) >= terms.size]:
            least = math.ceil(100 * terms.size / max(spans) - 1e-9)
            return f"{takes}, which is more than Max fill leaves. Raise it to {least}%."
        most = instance.unit.amount(max(min(span, node) for _, span, node in rooms))
        return (
            f"{takes}, and none of the scenario's systems has room for more than {most} on a link "
            "and on a node's cards. List a larger system, or more cards."
        )

    def _unmet_limit(self, demand: Demand, outline: Sequence[Stretch]) -> str:
        terms = demand.terms
        fits_all = all(each.carries(terms) for each in self._instance.systems)
        if fits_all and terms.max_delay is None and self._max_legs == math.inf:
            return ""
        on_spurs = self._km_on_spurs(outline)
        needs = []
        for need in self._needs(terms, _on_rings(outline)):
            if self._fits(need, terms.max_km - on_spurs):
                return ""
            needs.append(need)
        if _on_rings(outline) and not self._chains.is_exhaustive:
            shortest = self._instance.shortest_km(demand.start, demand.end)
            return _slower_than_allowed(shortest, "on any links") if shortest > terms.max_km else ""
        if not needs:
            return (
                "no chain of allowed rings that are large enough for it joins its ends. "
                "On the Systems sheet, raise Max nodes or Reach."
            )
        if allowed := [each for each in needs if sum(each.legs) <= self._max_legs]:
            where = "on the allowed rings"
            if len(allowed) < len(needs):
                where += " and within Max ring changes"
            return _slower_than_allowed(on_spurs + min(sum(each.km) for each in allowed), where)
        quick = [each for each in needs if on_spurs + sum(each.km) <= terms.max_km] or needs
        changes = min(sum(each.legs) for each in quick) - 1
        return (
            f"on the allowed rings it needs {changes} ring change{'s' if changes > 1 else ''}. "
            f"Raise Max ring changes to {changes}, or allow larger rings."
        )

    def _fits(self, need: _Need, km_left: float) -> bool:
        return sum(need.legs) <= self._max_legs and sum(need.km) <= km_left

    def _needs(self, terms: Terms, pairs: Sequence[tuple[str, str]]) -> Iterator[_Need]:
        if not pairs:
            yield _Need((), ())
            return
        index = self._model.graph.node_index
        options = [self._chains.options(index[a], index[b], terms) for a, b in pairs]
        # One stretch is the usual case, and its first option mostly does, so that stays lazy.
        for chains in (
            zip(*options, strict=True) if len(pairs) == 1 else itertools.product(*options)
        ):
            yield _Need(tuple(len(each.hops) for each in chains), tuple(each.km for each in chains))

    def _km_on_spurs(self, outline: Sequence[Stretch]) -> float:
        return sum(self._instance.length_of(e.links) for e in outline if isinstance(e, Leg))

    @cached_property
    def _is_on_rings(self) -> bool:
        """Otherwise there is no model to ask, and the scenario is refused for that."""
        return not off_the_rings(self._instance)[0]

    @cached_property
    def _plain_spurs(self) -> Spurs:
        return Spurs(replace(self._instance, demands=merged_by_pair(self._instance.demands)))

    @cached_property
    def _model(self) -> SystemModel:
        return SystemModel(with_usable_products(self._plain_spurs.inner), SystemParameters())

    @cached_property
    def _chains(self) -> Chains:
        supply = RingSupply(self._model, Clock(), SystemPricer)
        return Chains(SystemShapes(self._model, supply))


def with_usable_products(instance: Instance) -> Instance:
    """Without those on whose rings Max fill leaves no slot."""
    systems = tuple(each for each in instance.systems if each.usable_slots)
    return replace(
        instance, scenario=replace(instance.scenario, systems=systems or instance.systems)
    )


def _on_rings(outline: Sequence[Stretch]) -> list[tuple[str, str]]:
    return [each for each in outline if not isinstance(each, Leg)]


def _slower_than_allowed(km: float, where: str) -> str:
    least = math.ceil(km * MS_PER_KM * 1000 - 1e-7) / 1000
    return (
        f"its shortest route {where} is {km:,.10g} km long. "
        f"Raise its Max delay to {least:g} ms, or add a shorter way."
    )
