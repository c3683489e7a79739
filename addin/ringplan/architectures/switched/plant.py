"""What a mesh or 1+1 is built of: the paper's cross-connects, or a switch and line systems."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ringplan.architectures.cards import beyond
from ringplan.architectures.lines import Line, cheapest_lines
from ringplan.architectures.sizing import (
    Rule,
    add_equipment,
    cost_of,
    link_items,
    new_names,
    quantities,
    shares,
    system_items,
)
from ringplan.architectures.switched.packing import (
    Circuits,
    Gauge,
    always_fit,
    can_pack,
    gauges_for,
    lines_for_circuits,
    lines_for_gauges,
)
from ringplan.architectures.switched.rate_switches import RateSwitches
from ringplan.architectures.switched.sequences import Need, Owned
from ringplan.architectures.switched.switches import Switches
from ringplan.model.bill import Bill, Item, LinkSize, Unused
from ringplan.model.circuits import Rate
from ringplan.model.design import Purchase
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.prices import Equipment, Prices
from ringplan.model.systems import Kind, Placement, System
from ringplan.optimise.graph import Floats, Graph, Ints
from ringplan.optimise.integer.program import Builder

SWITCHED, OWN_TRAFFIC = "switched", "own traffic"  # a site's loads

Loads = tuple[Mapping[str, float], Mapping[str, float]]  # on each link, and at each site
States = Mapping[str, frozenset[Circuits]]  # the circuits on each link, in each state


def plant_of(instance: Instance) -> "Plant":
    return (SystemPlant if instance.systems else Plant)(instance)


def cross_connect(prices: Prices) -> list[Rule]:
    """A VC-4 takes a port on its way in, and one on its way out."""
    core, magazine, card = prices.mesh_equipment
    in_core: dict[str | Equipment, float] = {magazine: magazine.per_core}
    if card.per_core < magazine.per_core * magazine.ports:
        in_core[card] = card.per_core
    return [
        Rule(card, {SWITCHED: card.ports / 2}),
        Rule(magazine, {card: magazine.ports}),
        Rule(core, in_core),
    ]


class Plant:
    """The paper's: cross-connects, and link capacity by the STM-1."""

    max_fill = 1.0
    needs_packing = False  # whether lines with room for the sum of some circuits may not hold them
    gauges: Sequence[Gauge] = ()

    def __init__(self, instance: Instance) -> None:
        self.instance, self.rules = instance, cross_connect(instance.prices)
        self.own_traffic = Counter[str]()
        for demand in instance.demands:
            self.own_traffic.update({demand.start: demand.volume, demand.end: demand.volume})
        self.installed = Counter[str](), Counter[str]()  # capacity on each link, and at each site
        self.most = {link.name: link.max_capacity for link in instance.links}

    def installed_on(self, graph: Graph) -> Floats:
        """[resource]: the load that it takes, on the links and then at the sites."""
        on_links = (self.installed[0][link.name] * self.max_fill for link in graph.links)
        return np.array([*on_links, *(self.installed[1][s] for s in graph.node_names)], dtype=float)

    def installed_by_gauge(self, link: str) -> list[int]:
        """[gauge]: the weight that its old lines hold."""
        return []

    def usable(self, capacity: float, *, whole: bool) -> float:
        """The load that lines of this capacity may carry."""
        return capacity

    def room(self, link: str) -> int | None:
        """What its Max capacity leaves for new lines."""
        return None if (most := self.most[link]) is None else most - self.installed[0][link]

    def add_site_columns(
        self, build: Builder, graph: Graph, switched: Ints, cost_unit: float
    ) -> tuple[list[Ints], float]:
        """Equipment for the rows ``switched``, smallest first, and the price of any left out."""
        return list(add_equipment(build, self.rules, {SWITCHED: switched}, cost_unit).values()), 0.0

    @property
    def switching_cost(self) -> float:
        """One unit through one site, in the LP."""
        return cost_of(quantities(self.rules, {SWITCHED: 1}, whole=False))

    @property
    def fixed_cost(self) -> float:
        """What the LP pays however the traffic is routed."""
        return 0.0

    def lines(self, link: Link) -> list[Line]:
        return [Line(1, 1, link.cost)]

    def link_cost(self, link: Link) -> float:
        """One unit over the link, in the LP."""
        return min(line.price / line.carries for line in self.lines(link)) / self.max_fill

    def link_price(self, link: Link, load: int, weights: Sequence[int] = ()) -> tuple[float, float]:
        """Of the whole lines to buy for a load, and how far they exceed its Max capacity.

        ``weights`` are those of its circuits on each gauge.
        """
        lines, room = self.lines(link), self.room(link.name)
        counts = self._lines_for(link, load, weights)
        price = sum(count * line.price for count, line in zip(counts, lines, strict=True))
        taken = sum(count * line.takes for count, line in zip(counts, lines, strict=True))
        return price, 0 if room is None else max(0, taken - room)

    def weights_held(self, link: Link, load: int) -> list[float]:
        """[gauge]: by the old lines, and by those that the load alone would buy."""
        new = list(zip(self.lines(link), self._lines_for(link, load, ()), strict=True))
        return [
            old + sum(count * gauge.holds(line.carries) for line, count in new)
            for gauge, old in zip(self.gauges, self.installed_by_gauge(link.name), strict=True)
        ]

    def _lines_for(self, link: Link, load: int, weights: Sequence[int]) -> Sequence[float]:
        lacking = self._capacity_for(load, whole=True) - self.installed[0][link.name]
        old = self.installed_by_gauge(link.name) if weights else ()
        unheld = [weight - held for weight, held in zip(weights, old, strict=True)]
        return self.lines_to_add(link, lacking, unheld, whole=True)

    def lines_to_add(
        self, link: Link, capacity: float, weights: Sequence[float], *, whole: bool
    ) -> Sequence[float]:
        """How many of each kind bring so much capacity, and hold so much on each gauge."""
        lines, room = self.lines(link), self.room(link.name)
        if max(weights, default=0) <= 0:
            return cheapest_lines(lines, capacity, room, whole=whole)
        if whole:
            needs = tuple(zip(self.gauges, map(math.ceil, weights), strict=True))
            return lines_for_gauges(tuple(lines), max(0, math.ceil(capacity - 1e-9)), room, needs)
        counts = np.array(cheapest_lines(lines, capacity, room, whole=False))
        holds = np.array([[gauge.holds(line.carries) for line in lines] for gauge in self.gauges])
        largest = np.argmax([line.carries for line in lines])
        counts[largest] += max(0, ((weights - holds @ counts) / holds[:, largest]).max())
        return list(counts)

    def _capacity_for(self, load: float, *, whole: bool) -> float:
        """The least in which the load keeps to Max fill."""
        if self.max_fill == 1:
            return load
        if not whole:
            return load / self.max_fill
        capacity = math.floor(load / self.max_fill)
        return capacity if self.usable(capacity, whole=True) >= load else capacity + 1

    def site_price(self, site: str, switched: int) -> float:
        """Of the whole equipment to buy."""
        return cost_of(self.at_site(site, switched, whole=True))

    def at_site(self, site: str, switched: float, *, whole: bool) -> dict[Equipment, float]:
        loads = {SWITCHED: switched, OWN_TRAFFIC: self.own_traffic[site]}
        return quantities(self.rules, loads, whole=whole)

    def switchable(self, bill: Bill, site: str) -> float:
        """The most that the site's equipment can switch."""
        rule = next(rule for rule in self.rules if SWITCHED in rule.holds)
        return (math.floor if bill.whole else float)(
            bill.sites[site][rule.equipment] * rule.holds[SWITCHED]
        )

    def bill(
        self,
        working: Loads,
        spare: Loads,
        states: States,
        purchases: Sequence[Purchase],
        *,
        whole: bool,
    ) -> Bill:
        instance = self.instance
        links = {
            name: LinkSize(working[0][name] + spare[0][name], working[0][name], spare[0][name])
            for name in (link.name for link in instance.links)
        }
        items = link_items(instance.links, links)
        for site in instance.nodes:
            bought = self.at_site(site, working[1][site] + spare[1][site], whole=whole)
            items += [Item(each, bought[each], site) for each in instance.equipment]
        return Bill(whole, tuple(items), links)


class SystemPlant(Plant):
    """Whole lines of mixed kinds on each link, and switches with cards for their own traffic."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._lines = [each for each in instance.systems if each.kind is Kind.LINE]
        self._offers: dict[str, list[Line]] = {}  # by link
        (self._switch,) = (switch,) = [
            each for each in instance.systems if each.kind is Kind.SWITCH
        ]
        holds: dict[str | Equipment, float] = {SWITCHED: switch.capacity}
        if switch.max_cards is not None:
            holds[switch.card] = switch.max_cards
        self.rules = [Rule(switch.card, {OWN_TRAFFIC: switch.card_ports}), Rule(switch.node, holds)]

        self._old_lines: dict[str, list[Placement]] = defaultdict(list)
        old_switches: dict[str, list[Placement]] = defaultdict(list)
        for placed in instance.base.systems:
            (
                self._old_lines[placed.links[0]] if placed.links else old_switches[placed.sites[0]]
            ).append(placed)
        ending: dict[str, Counter[Rate | None]] = defaultdict(Counter)
        for demand in instance.demands:
            for site in demand.pair:
                ending[site][demand.terms.rate] += demand.volume
        self._sites = {
            site: _switches(switch, old_switches[site], ending[site]) for site in instance.nodes
        }
        for link, lines in self._old_lines.items():
            self.installed[0][link] = sum(each.system.capacity for each in lines)
        self.installed[1].update({site: own.old_capacity for site, own in self._sites.items()})

        self.max_fill = instance.scenario.max_fill
        sizes = {terms.size for terms in instance.all_terms}
        capacities = {each.capacity for each in instance.products if each.kind is Kind.LINE}
        self.needs_packing = not always_fit(sizes, capacities)
        self.gauges = gauges_for(sizes, capacities) if self.needs_packing else ()

    def installed_by_gauge(self, link: str) -> list[int]:
        old = self._old_lines[link]
        return [sum(gauge.holds(each.system.capacity) for each in old) for gauge in self.gauges]

    def usable(self, capacity: float, *, whole: bool) -> float:
        return self._lines[0].within_max_fill(capacity) if whole else capacity * self.max_fill

    @property
    def fixed_cost(self) -> float:
        return sum(own.least_card_cost(whole=False) for own in self._sites.values())

    def lines(self, link: Link) -> list[Line]:
        if link.name not in self._offers:
            self._offers[link.name] = [
                Line(s.capacity, s.capacity, s.fibre(link).price + 2 * s.node_price)
                for s in self._lines
            ]
        return self._offers[link.name]

    def owned(self, link: str) -> Owned:
        capacities = tuple(each.system.capacity for each in self._old_lines[link])
        return Owned(capacities, sum(capacities))

    def need_on(self, link: Link, load: int) -> Need:
        capacity = math.ceil(self._capacity_for(load, whole=True))
        return Need(tuple(self.lines(link)), capacity, link.max_capacity)

    def site_price(self, site: str, switched: int) -> float:
        return self._sites[site].price(switched)

    def switchable(self, bill: Bill, site: str) -> float:
        return super().switchable(bill, site) + self.installed[1][site]

    def add_site_columns(
        self, build: Builder, graph: Graph, switched: Ints, cost_unit: float
    ) -> tuple[list[Ints], float]:
        """Cards hardly depend on the routes, so they are left out, at the least that they cost."""
        sites = [self._sites[site] for site in graph.node_names]
        switches = build.columns(len(sites), self._switch.node_price / cost_unit)
        build.put(switched, switches, self._switch.capacity)
        build.put(build.rows(len(sites), [own.fewest_new for own in sites]), switches, 1)
        return [build.columns(0), switches], sum(own.least_card_cost(whole=True) for own in sites)

    def bill(
        self,
        working: Loads,
        spare: Loads,
        states: States,
        purchases: Sequence[Purchase],
        *,
        whole: bool,
    ) -> Bill:
        """The ``purchases`` are made first, and then the cheapest for what is still lacking."""
        bought: dict[str, Counter[str]] = defaultdict(Counter)
        for product, place, quantity in purchases:
            bought[place][product] += quantity
        links, placements, unused = {}, [], list[Unused]()
        for link in self.instance.links:
            on_link = working[0][link.name], spare[0][link.name]
            needed = self._capacity_for(sum(on_link), whole=whole)
            circuits = states.get(link.name, frozenset())
            new = self._new_lines(link, needed, circuits, bought[link.name], whole)
            own = [*self._old_lines[link.name], *new]
            capacity = sum(each.system.capacity * each.count for each in own)
            links[link.name] = LinkSize(capacity, *on_link)
            placements += own
            unused += map(Unused, _needless(own, capacity - needed, circuits))
        for site, switches in self._sites.items():
            load, names = (
                working[1][site] + spare[1][site],
                new_names(f"{site} switch", self.instance),
            )
            if count := bought[site][self._switch.name]:
                load = max(load, switches.old_capacity + count * self._switch.capacity)
            if isinstance(switches, RateSwitches):
                switches = switches.with_cards(bought[site])
            placements += (own := switches.placed(site, load, names, whole=whole))
            unused += switches.unused(own, load)
        items = system_items(self.instance, placements)
        return Bill(whole, tuple(items), links, systems=tuple(placements), unused=tuple(unused))

    def _new_lines(
        self,
        link: Link,
        capacity: float,
        states: frozenset[Circuits],
        bought: Counter[str],
        whole: bool,
    ) -> Iterator[Placement]:
        first = [each.capacity for each in self._lines for _ in range(bought[each.name])]
        lacking = beyond(capacity, self.installed[0][link.name] + sum(first), whole=whole)
        lines, room = tuple(self.lines(link)), self.room(link.name)
        if room is not None:
            room -= sum(first)
        counts: Sequence[float]
        if states:
            old = (*self.owned(link.name).capacities, *first)
            counts = lines_for_circuits(lines, math.ceil(lacking), room, old, states)
        else:
            counts = cheapest_lines(lines, lacking, room, whole=whole)
        ends, names = (link.start, link.end), new_names(link.name, self.instance)
        for system, count in zip(self._lines, counts, strict=True):
            for share in shares(bought[system.name] + count, whole=whole):
                yield Placement(
                    next(names), system, ends, (link.name,), (share, share), (0, 0), share
                )


def _switches(
    product: System, old: Sequence[Placement], ending: Counter[Rate | None]
) -> Switches | RateSwitches:
    if not any(ending) and not any(each.rate_cards for each in old):
        return Switches(product, old, ending.total())
    return RateSwitches(product, old, tuple(sorted(ending.items(), key=repr)))


def _needless(
    lines: Sequence[Placement], spare: float, states: frozenset[Circuits]
) -> Iterator[Placement]:
    """The old ones that the link could do without, the largest first."""
    left = Counter(each.system.capacity for each in lines)
    for placed in sorted(lines, key=lambda each: -each.system.capacity):
        if placed.is_old and placed.system.capacity <= spare:
            without = left - Counter([placed.system.capacity])
            if all(can_pack(circuits, tuple(without.elements())) for circuits in states):
                spare -= placed.system.capacity
                left = without
                yield placed
