"""Fit a scenario's previous design to the inputs as they are now."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError
from ringplan.architectures.trimming import volumes_of, wanted_by
from ringplan.model.circuits import DemandKey, Terms
from ringplan.model.design import Design, Route
from ringplan.model.history import FullSearch, Previous
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.plan import ArchitectureName, Rounding
from ringplan.optimise.clock import Clock
from ringplan.optimise.flows import closed
from ringplan.study.adoption import on_old_rings
from ringplan.study.rounding import AuditError, Rounder, if_sound

# When a quick search from the old design will do. Drift is the change in its gap to the LP.
_NEAR_THE_LP = 0.01  # no search can save more than this, whatever was edited
_LEAST_DRIFT = 1e-3  # is always tolerated
_MOST_DRIFT = 0.1  # of the old gap
_MOST_PRICE_CHANGE = 0.15  # of any one price


@dataclass(frozen=True)
class Old:
    """A scenario's previous design at today's prices, within today's limits."""

    priced: Priced
    same_volumes: bool  # it needed no scaling
    may_be_kept: bool  # a design from one rounding must not pass for the result of a plainer one
    full_search: FullSearch | None  # if that still holds, so that a quick one will do


def old_design(
    rounder: Rounder, previous: Previous | None, rounding: Rounding, clock: Clock
) -> Old | None:
    instance, whole = rounder.instance, rounding is not Rounding.NONE
    if not previous or (previous.rounding != Rounding.NONE) != whole:
        return None
    before = with_todays_terms(instance, previous.design)
    design = usable(instance, before, rounder.lp.design)
    priced = allowed(instance, design, rounder.ring_names, whole=whole) if design else None
    if not priced:
        return None
    wanted, carried = wanted_by(instance), volumes_of(before.routes)
    if wanted != {key: carried[key] for key in wanted}:
        # Neither fractions of systems or of 1+1, nor kept circuits, can be scaled.
        has_systems = priced.design.rings and instance.systems
        if (
            not whole and (has_systems or priced.design.protection)
        ) or instance.base.circuits.routes:
            return None
        design = priced.design
        if not design.protection:  # the rounding of 1+1 scales its pairs itself
            design = _scaled(design, {key: wanted[key] / carried[key] for key in wanted})
        try:
            priced = rounder.audited(
                rounder.relaxation.rounded_up(design) if whole else design, whole=whole
            )
        except (AuditError, NoDesignError):  # the search does not depend on it
            return None
    may_be_kept = rounding in (previous.rounding, Rounding.OPTIMISED)
    if rounder.shortfall(priced):
        return None
    holds = _still_holds(rounder, priced, previous, clock)
    return Old(priced, wanted == carried, may_be_kept, previous.full_search if holds else None)


def full_search_of(instance: Instance, final: Priced, lp: Priced) -> FullSearch | None:
    if not lp.total:
        return None
    return FullSearch(instance.choices(), instance.price_list(), final.total / lp.total - 1)


def _still_holds(rounder: Rounder, old: Priced, previous: Previous, clock: Clock) -> bool:
    """Whether so little has changed since the last full search that another would not pay."""
    then, now = previous.full_search, full_search_of(rounder.instance, old, rounder.lp)
    if not then or not now or clock.seed != previous.seed or clock.effort > previous.effort:
        return False
    drift = now.above_lp - then.above_lp
    if now.above_lp <= _NEAR_THE_LP:
        return drift <= _LEAST_DRIFT
    # Far above the LP, a much better design may exist. So the edits themselves must be small.
    if now.choices != then.choices:
        return False
    for price, before in zip(now.prices, then.prices, strict=True):
        if abs(price - before) > _MOST_PRICE_CHANGE * before:
            return False
    return abs(drift) <= _LEAST_DRIFT + _MOST_DRIFT * then.above_lp


def with_todays_terms(instance: Instance, design: Design) -> Design:
    """For demands whose Max delay or twin's name has been edited. The audit judges their routes."""

    def alike(key: DemandKey) -> DemandKey:
        return key[0], replace(key[1], max_delay=None, twin="")

    carried = volumes_of(design.routes)
    new: dict[DemandKey, list[Terms]] = defaultdict(list)
    for demand in instance.demands:
        if demand.key not in carried:
            new[alike(demand.key)].append(demand.terms)
    gone = (key for key in carried if key not in instance.demands_by_key)
    today = {key: new[alike(key)].pop(0) for key in gone if new[alike(key)]}
    if not today or (design.protection and instance.spurs):  # those paths have other ends
        return design

    def renamed(routes: Iterable[Route]) -> tuple[Route, ...]:
        return tuple(replace(route, terms=today.get(route.key, route.terms)) for route in routes)

    restoration = tuple(replace(each, routes=renamed(each.routes)) for each in design.restoration)
    return Design(renamed(design.routes), design.rings, restoration, renamed(design.protection))


def usable(instance: Instance, design: Design, own: Design | None) -> Design | None:
    """What concerns the instance of a design that carries some of each demand, and can be priced.

    ``own`` is any design of the instance, which shows its fixed paths.
    """
    wanted, carried = wanted_by(instance), volumes_of(design.routes)
    if not wanted.keys() <= carried.keys() or (design.protection and len(carried) > len(wanted)):
        return None
    if not instance.scenario.survives_sites and not instance.base.circuits.routes:
        design = design.for_links_only()
    names = {link.name for link in instance.links}
    restoration = tuple(each for each in design.restoration if names.issuperset(each.failed))
    design = replace(design, restoration=restoration, purchases=())
    if len(carried) > len(wanted):
        design = _scaled(design, dict.fromkeys(wanted, 1))
    design = on_old_rings(instance, design)
    return design if can_be_priced(instance, design, own) else None


def allowed(
    instance: Instance, design: Design, ring_names: Mapping[frozenset[str], str], *, whole: bool
) -> Priced | None:
    """A ``usable`` design, if it passes the audit in all but the demands' volumes."""
    carried = volumes_of(design.routes)
    demands = (replace(d, volume=carried[d.key]) for d in instance.demands)
    return if_sound(replace(instance, demands=tuple(demands)), design, ring_names, whole=whole)


def trimmed(instance: Instance, design: Design) -> Design | None:
    """A whole design without the units beyond the demands. None if it carries too few."""
    wanted, carried = wanted_by(instance), volumes_of(design.routes)
    if wanted == carried:
        return design
    if design.protection or wanted - carried:
        return None
    return architecture_of(instance).trimmed(instance, design, wanted)


def borrowed(
    instance: Instance,
    design: Design,
    ring_names: Mapping[frozenset[str], str],
    below: float,
    own: Design | None = None,
) -> Priced | None:
    """A whole design from elsewhere, if it is allowed here and costs clearly ``below`` that."""
    found = usable(instance, design, own)
    if not found or not (found := trimmed(instance, found)):
        return None
    total = architecture_of(instance).bill(instance, found, whole=True).cost.total
    if math.isfinite(below) and closed(below, total):
        return None
    priced = if_sound(instance, found, ring_names, whole=True)
    return priced if priced and not priced.bill.shortfall(instance.links) else None


def _scaled(design: Design, factors: Mapping[DemandKey, float]) -> Design:
    """A route on a system keeps no more than it has, since more units need slots."""
    most = 1 if any(ring.system for ring in design.rings) else float("inf")

    def scaled(routes: Iterable[Route]) -> tuple[Route, ...]:
        return tuple(
            replace(route, volume=route.volume * min(most, factors[route.key]))
            for route in routes
            if route.key in factors
        )

    routes = scaled(design.routes)
    in_use = {leg.ring for route in routes for leg in route.legs}
    restoration = tuple(replace(each, routes=scaled(each.routes)) for each in design.restoration)
    return Design(routes, tuple(ring for ring in design.rings if ring.name in in_use), restoration)


def can_be_priced(instance: Instance, design: Design, own: Design | None = None) -> bool:
    """Whether it has this architecture, systems and fixed paths, on links that are still there."""
    systems = {each.name for each in instance.systems} or {""}
    architecture = instance.scenario.architecture
    if any(bool(r.legs) != (architecture is ArchitectureName.RING) for r in design.routes):
        return False
    if design.restoration and not design.protection and architecture is not ArchitectureName.MESH:
        return False
    if not systems.issuperset(
        r.system for r in design.rings if r.name not in instance.base.by_name
    ):
        return False
    if design.purchases:
        for_sale = systems | {card.name for each in instance.products for card in each.rate_cards}
        for_sale |= {each.card.name for each in instance.products}
        places = {*instance.nodes, *instance.km}
        if any(
            each.product not in for_sale or each.place not in places for each in design.purchases
        ):
            return False
    if own and instance.scenario.prerouted and not instance.base.circuits.routes:
        fixed = {frozenset(route.ends): set(route.nodes) for route in own.routes}
        if any(fixed[frozenset(route.ends)] != set(route.nodes) for route in design.routes):
            return False
    ends = {link.name: link.ends for link in instance.links}
    backups = (route for each in design.restoration for route in each.routes)
    walks = [(r.nodes, r.links) for r in (*design.routes, *design.protection, *backups)]
    walks += [(leg.span, leg.span_links) for route in design.routes for leg in route.legs]
    walks += [(ring.nodes + ring.nodes[:1], ring.links) for ring in design.rings]
    return all(
        ends.get(link) == frozenset((here, there))
        for nodes, links in walks
        for here, link, there in zip(nodes, links, nodes[1:], strict=False)
    )
