"""One scenario applied to a plan: the links, demands, prices and rings that it may use."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import networkx as nx

from ringplan.model.base import INSTALLED, Base
from ringplan.model.circuits import PLAIN, DemandKey, Terms
from ringplan.model.design import Route
from ringplan.model.manual_rings import interchangeable_links, lay
from ringplan.model.network import (
    LENGTH_SLACK,
    Cut,
    Demand,
    Link,
    Ring,
    bridges,
    cuts_of,
    merged_by_pair,
    multigraph,
    parts_without_sites,
    sites_between,
)
from ringplan.model.open_ducts import open_ducts
from ringplan.model.plan import Plan, Scenario
from ringplan.model.prices import Equipment, Prices
from ringplan.model.problems import Problem, listing, notice, warning
from ringplan.model.service import FibreCuts
from ringplan.model.systems import System
from ringplan.model.traffic import VC4, TrafficUnit

# Raised whenever the same inputs call for another design, so that no older result is recalled.
_RULES = 3


@dataclass(frozen=True)
class Instance:
    scenario: Scenario
    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    demands: tuple[Demand, ...]
    prices: Prices
    manual_rings: tuple[Ring, ...] = ()  # one that has several ways is here once for each
    notices: tuple[Problem, ...] = ()
    spurs: frozenset[str] = frozenset()  # the bridges that traffic may cross unprotected
    # Prerouting cannot mix kilometres with costs, so one missing length switches all links to cost.
    routes_by_length: bool = True
    # Parallel links that a manual ring may take in each other's place, each with the shortest of
    # its group. Prerouting goes by that one, and the demand may then take any link of the group.
    interchangeable: Mapping[str, Link] = field(default_factory=dict)
    unit: TrafficUnit = VC4
    # Where the scenario must survive sites, those with no way round that traffic may still pass.
    cut_sites: frozenset[str] = frozenset()
    fibre_cuts: FibreCuts = field(default_factory=FibreCuts)  # no design depends on it
    base: Base = field(default_factory=Base)
    # Ducts that the design need not survive. They are no longer among the ducts of ``links``.
    open_ducts: tuple[Cut, ...] = ()

    @property
    def all_cuts(self) -> list[Cut]:
        """Every link and duct that can fail, whether or not the design must survive that."""
        return [*cuts_of(self.links), *self.open_ducts]

    def with_all_ducts(self, link: Link) -> Link:
        """One of its links, as the planner gave it."""
        names = {cut.name for cut in self.open_ducts if link.name in cut.links}
        return replace(link, ducts=link.ducts | names)

    @property
    def equipment(self) -> tuple[Equipment, ...]:
        """What the scenario may buy at its sites."""
        if not self.systems:
            return self.scenario.equipment(self.prices)
        cards = (each.card for each in self.products if each.has_cards)
        of_rates = (card.equipment for each in self.products for card in each.rate_cards)
        return (*(each.node for each in self.products), *cards, *dict.fromkeys(of_rates))

    @cached_property
    def has_terms(self) -> bool:
        """Whether any traffic has a rate or a rule, or shares its ends with other traffic."""
        return bool(self.all_terms - {PLAIN}) or self.scenario.max_ring_changes is not None

    @cached_property
    def all_terms(self) -> frozenset[Terms]:
        """Those of its demands and of its kept circuits."""
        kept = (route.terms for route in self.base.circuits.routes)
        return frozenset(demand.terms for demand in self.demands).union(kept)

    @cached_property
    def demands_by_key(self) -> dict[DemandKey, Demand]:
        return {each.key: each for each in self.demands}

    @cached_property
    def products(self) -> tuple[System, ...]:
        """Its ``systems``, and those that are only installed. They can get nodes and cards too."""
        old = {each.system for each in self.base.systems} - set(self.systems)
        return *self.systems, *sorted(old, key=lambda each: each.name)

    @cached_property
    def km(self) -> dict[str, float]:
        """By link. One with no length counts as 0."""
        return {link.name: link.length or 0 for link in self.links}

    def length_of(self, links: Iterable[str]) -> float:
        return sum(self.km[link] for link in links)

    def shortest_km(self, start: str, end: str) -> float:
        network = multigraph(self.nodes, self.links)
        return nx.shortest_path_length(
            network, start, end, lambda _, __, links: min(link.length or 0 for link in links)
        )

    def is_shorter(self, links: Sequence[str], than: Sequence[str]) -> bool:
        """A way over a link with no length is neither shorter nor longer than another."""
        if not self._unmeasured.isdisjoint((*links, *than)):
            return False
        return self.length_of(links) * LENGTH_SLACK < self.length_of(than)

    @cached_property
    def _unmeasured(self) -> frozenset[str]:
        return frozenset(link.name for link in self.links if link.length is None)

    @property
    def systems(self) -> tuple[System, ...]:
        return self.scenario.systems

    def with_mesh_factor(self, factor: float) -> "Instance":
        """The same, with every price at a mesh's sites multiplied by ``factor``."""
        instance = self.with_products(lambda product: product.with_mesh_factor(factor))
        return replace(instance, prices=self.prices.with_mesh_factor(factor))

    def with_products(self, change: Callable[[System], System]) -> "Instance":
        """The same, with each product changed, whether it is on offer or installed."""
        scenario = replace(self.scenario, systems=tuple(map(change, self.systems)))
        old = (replace(each, system=change(each.system)) for each in self.base.systems)
        return replace(self, scenario=scenario, base=replace(self.base, systems=tuple(old)))

    def separated(self, links: Iterable[Link]) -> list[Demand]:
        """The demands whose ends these links do not join."""
        parts = nx.connected_components(multigraph(self.nodes, links))
        part_of = {node: number for number, part in enumerate(parts) for node in part}
        return [each for each in self.demands if part_of[each.start] != part_of[each.end]]

    def sites_between(self, start: str, end: str) -> list[str]:
        """Those that every path between two sites passes."""
        return sites_between(self._parts_without_sites, start, end)

    @cached_property
    def _parts_without_sites(self) -> dict[str, dict[str, int]]:
        return parts_without_sites(self.links)

    def fingerprint(self) -> str:
        """A digest of all that the best design depends on, whatever the order of the rows."""
        options = {each.name: getattr(self.scenario, each.name) for each in fields(Scenario)}
        del options["name"], options["place"]
        for name in ("groups", "mesh_price_factor", "demand_factor", "demands", "builds_on"):
            del options[name]  # these count through the links, prices, demands and base
        del options["plans_for"], options["year"]  # these count in a horizon's
        links = (
            (
                link.name,
                sorted(link.ends),
                link.cost,
                link.length,
                sorted(link.ducts),
                link.max_capacity,
            )
            for link in self.links
        )
        parts = (
            _RULES,
            options,
            self.equipment,
            sorted(links),
            sorted((sorted(each.pair), repr(each.terms), each.volume) for each in self.demands),
            sorted(sorted(ring.links) for ring in self.manual_rings),
            sorted(self.spurs),
            sorted(self.cut_sites),
            sorted(map(repr, self.base.systems)),
            sorted(self.base.names),
            sorted(
                map(_in_any_order, (*self.base.circuits.routes, *self.base.circuits.protection))
            ),
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def choices(self) -> str:
        """A digest of what a design may be made of, whatever the prices and the volumes."""
        parts = (
            self.scenario.options(),
            [each.with_mesh_factor(0) for each in self.systems],
            sorted(
                (sorted(each.pair), repr(each.terms))
                for each in self.demands
                if each.terms != PLAIN
            ),
            [replace(each, price=0) for each in self.equipment],
            sorted((link.name, sorted(link.ducts), link.max_capacity) for link in self.links),
            sorted(sorted(ring.links) for ring in self.manual_rings),
            sorted(self.base.names),
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def price_list(self) -> tuple[float, ...]:
        """Every price, in an order that is the same wherever ``choices`` is."""
        links = sorted(self.links, key=lambda link: link.name)
        return *(each.price for each in self.equipment), *(link.cost for link in links)

    def on_rings(self, rings: Iterable[Ring]) -> "Instance":
        """The same, with no other rings to choose from."""
        allowed = tuple(filter(self.allows_ring, rings))
        return replace(self, scenario=replace(self.scenario, manual=True), manual_rings=allowed)

    def allows_ring(self, ring: Ring) -> bool:
        """Whether the limits allow a new ring on its links. An old one may be beyond them."""
        return self.scenario.allows_ring([link for link in self.links if link.name in ring.links])


def _in_any_order(route: Route) -> str:
    """The same text whichever way the demand is written, and whether 1 is held as 1.0."""
    return repr(replace(route, volume=round(route.volume)).from_lower_end())


def apply_scenario(plan: Plan, scenario: Scenario, earlier: Base | None = None) -> Instance:
    """``earlier`` is what the scenario that it builds on has left."""
    accepted = open_ducts(plan, scenario)
    names = {cut.name for cut in accepted}
    links = tuple(replace(link, ducts=link.ducts - names) for link in plan.links_of(scenario))
    instance = Instance(
        scenario,
        nodes=tuple(node.name for node in plan.nodes),
        links=links,
        demands=plan.demands_of(scenario),
        open_ducts=accepted,
        prices=plan.prices,
        unit=plan.traffic_unit,
        fibre_cuts=plan.settings.fibre_cuts,
        routes_by_length=all(link.length is not None for link in links),
    )
    ignored = list(_ignored_terms(instance))
    if not scenario.systems:
        plain = replace(scenario, max_fill=1.0, max_ring_changes=None)
        instance = replace(instance, scenario=plain, demands=merged_by_pair(instance.demands))
    instance = _with_accepted_risks(instance, for_all=plan.settings.carry_unprotected)
    base = Base(plan.installed) if scenario.builds_on == INSTALLED else earlier or Base()
    instance = replace(instance, base=_usable(base, instance, plan.systems))
    links = tuple(_with_room_left(link, instance.base) for link in links)
    instance = replace(instance, links=links).with_mesh_factor(scenario.mesh_price_factor)
    instance = instance.with_products(lambda each: replace(each, max_fill=scenario.max_fill))
    notices = [*ignored, *_left_out_notices(instance, base)]
    if scenario.prerouted and not instance.routes_by_length:
        text = f"'{scenario.name}' is prerouted by link cost, because some links have no length."
        notices.append(notice(text, scenario.place))
    laid: list[Ring] = []
    has_max_delay = any(each.terms.max_delay is not None for each in instance.demands)
    for ring in plan.rings if scenario.manual else ():
        ways, remarks = lay(ring, links, scenario, has_max_delay=has_max_delay)
        laid += ways
        notices += remarks
    interchangeable, routes = interchangeable_links(laid, links), {frozenset(r.links) for r in laid}
    for old in instance.base.rings if scenario.manual else ():  # those are the planner's own too
        if frozenset(old.links) not in routes and instance.allows_ring(old):
            routes.add(frozenset(old.links))
            laid.append(Ring(old.name, old.nodes, old.links))
    return replace(
        instance, manual_rings=tuple(laid), interchangeable=interchangeable, notices=tuple(notices)
    )


def _ignored_terms(instance: Instance) -> Iterator[Problem]:
    scenario = instance.scenario
    terms = [each.terms for each in instance.demands]
    rules = {
        "Protection": not all(each.is_protected for each in terms),
        "Max delay": any(each.max_delay is not None for each in terms),
        "Max fill": scenario.max_fill != 1,
        "Max ring changes": scenario.max_ring_changes is not None,
    }
    faults = ["splits circuits"] if any(each.rate for each in terms) else []
    if any(rules.values()):
        faults.append(f"ignores {listing(name for name, is_set in rules.items() if is_set)}")
    if faults and not scenario.systems:
        yield warning(
            f"'{scenario.name}' has the built-in equipment, which {' and '.join(faults)}. "
            "To get a design that can be provisioned, name its Systems.",
            scenario.place,
        )


def _with_accepted_risks(instance: Instance, *, for_all: bool) -> Instance:
    """The bridges and cut sites that traffic may cross: all, or those of unprotected traffic."""
    if not for_all and all(each.terms.is_protected for each in instance.demands):
        return instance

    def is_accepted(parted: Sequence[Demand]) -> bool:
        return for_all or (bool(parted) and not any(each.terms.is_protected for each in parted))

    spurs = frozenset(
        bridge.name
        for bridge in bridges(instance.links)
        if for_all or is_accepted(instance.separated(e for e in instance.links if e != bridge))
    )
    cut_sites = frozenset(
        site
        for site in (
            parts_without_sites(instance.links) if instance.scenario.survives_sites else ()
        )
        if for_all
        or is_accepted(
            [d for d in instance.demands if site in instance.sites_between(d.start, d.end)]
        )
    )
    return replace(instance, spurs=spurs, cut_sites=cut_sites)


def _usable(base: Base, instance: Instance, catalogue: Iterable[System]) -> Base:
    """With the products at the Systems sheet's prices, and without what the scenario cannot use."""
    products = {each.name: each for each in (*catalogue, *instance.systems)}
    links = {link.name for link in instance.links}
    has_rings = any(each.kind.is_ring for each in instance.systems)
    usable, set_aside, retired = [], [], list(base.retired)
    for old in (*base.systems, *base.set_aside):
        placed = replace(old.standing(), system=products[old.system.name])
        if placed.system.kind.is_ring != has_rings:
            retired.append(placed)
        elif not links.issuperset(placed.links):
            set_aside.append(placed)
        elif has_rings and not placed.is_ring and not instance.spurs.issuperset(placed.links):
            retired.append(placed)
        else:
            usable.append(placed)
    return Base(tuple(usable), base.circuits, tuple(set_aside), tuple(retired))


def _with_room_left(link: Link, base: Base) -> Link:
    """A ring that is set aside still takes its part of Max capacity."""
    if link.max_capacity is None:
        return link
    return replace(link, max_capacity=link.max_capacity - base.capacity_set_aside(link.name))


def _left_out_notices(instance: Instance, before: Base) -> Iterator[Problem]:
    """Each system is named in the first step that leaves it out."""
    scenario, base = instance.scenario, instance.base
    if retired := base.retired[len(before.retired) :]:
        yield notice(
            f"'{scenario.name}' plans as if these were retired: "
            f"{listing((each.name for each in retired), 6)}. They are of another architecture, or "
            "lines of a ring design on a link that is no spur.",
            scenario.place,
        )
    if base.set_aside and not before.set_aside:
        yield notice(
            f"'{scenario.name}' cannot use these, because it leaves out some of their links: "
            f"{listing((each.name for each in base.set_aside), 6)}. They stay in place, and a "
            "later step that allows their links can use them.",
            scenario.place,
        )
