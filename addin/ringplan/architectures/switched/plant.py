"""What a mesh or 1+1 is built of: the paper's cross-connects, or a switch and line systems."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ringplan.architectures.cards import beyond
from ringplan.architectures.lines import Line, cheapest_lines
from ringplan.architectures.sizing import (
    Rule,
    add_equipment,
    cost_of,
    link_items,
    needless,
    new_names,
    quantities,
    shares,
    system_items,
)
from ringplan.architectures.switched.switches import Switches
from ringplan.model.bill import Bill, Item, LinkSize, Unused
from ringplan.model.instance import Instance
from ringplan.model.network import Link
from ringplan.model.prices import Equipment, Prices
from ringplan.model.systems import Kind, Placement
from ringplan.optimise.graph import Floats, Graph, Ints
from ringplan.optimise.integer.program import Builder

SWITCHED, OWN_TRAFFIC = "switched", "own traffic"  # a site's loads

Loads = tuple[Mapping[str, float], Mapping[str, float]]  # on each link, and at each site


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

    def __init__(self, instance: Instance) -> None:
        self.instance, self.rules = instance, cross_connect(instance.prices)
        self.own_traffic = Counter[str]()
        for demand in instance.demands:
            self.own_traffic.update({demand.start: demand.volume, demand.end: demand.volume})
        self.installed = Counter[str](), Counter[str]()  # capacity on each link, and at each site
        self._most = {link.name: link.max_capacity for link in instance.links}

    def installed_on(self, graph: Graph) -> Floats:
        """[resource]: the links, and then the sites."""
        on_links = (self.installed[0][link.name] for link in graph.links)
        return np.array([*on_links, *(self.installed[1][s] for s in graph.node_names)], dtype=float)

    def room(self, link: str) -> int | None:
        """What its Max capacity leaves for new lines."""
        return None if (most := self._most[link]) is None else most - self.installed[0][link]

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
        return min(line.price / line.carries for line in self.lines(link))

    def link_price(self, link: Link, load: int) -> tuple[float, float]:
        """Of the whole lines to buy for a load, and how far they exceed its Max capacity."""
        lines, room = self.lines(link), self.room(link.name)
        counts = cheapest_lines(lines, load - self.installed[0][link.name], room, whole=True)
        price = sum(count * line.price for count, line in zip(counts, lines, strict=True))
        taken = sum(count * line.takes for count, line in zip(counts, lines, strict=True))
        return price, 0 if room is None else max(0, taken - room)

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

    def bill(self, working: Loads, spare: Loads, *, whole: bool) -> Bill:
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
        self._sites = {
            site: Switches(switch, old_switches[site], self.own_traffic[site])
            for site in instance.nodes
        }
        for link, lines in self._old_lines.items():
            self.installed[0][link] = sum(each.system.capacity for each in lines)
        self.installed[1].update({site: own.old_capacity for site, own in self._sites.items()})

    @property
    def fixed_cost(self) -> float:
        return sum(own.least_card_cost(whole=False) for own in self._sites.values())

    def lines(self, link: Link) -> list[Line]:
        return [
            Line(s.capacity, s.capacity, s.fibre(link).price + 2 * s.node_price)
            for s in self._lines
        ]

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

    def bill(self, working: Loads, spare: Loads, *, whole: bool) -> Bill:
        links, placements, unused = {}, [], list[Unused]()
        for link in self.instance.links:
            on_link = working[0][link.name], spare[0][link.name]
            own = [*self._old_lines[link.name], *self._new_lines(link, sum(on_link), whole)]
            capacity = sum(each.system.capacity * each.count for each in own)
            links[link.name] = LinkSize(capacity, *on_link)
            placements += own
            unused += map(Unused, needless(own, capacity - sum(on_link)))
        for site, switches in self._sites.items():
            load, names = (
                working[1][site] + spare[1][site],
                new_names(f"{site} switch", self.instance),
            )
            placements += (own := switches.placed(site, load, names, whole=whole))
            unused += switches.unused(own, load)
        items = system_items(self.instance, placements)
        return Bill(whole, tuple(items), links, systems=tuple(placements), unused=tuple(unused))

    def _new_lines(self, link: Link, load: float, whole: bool) -> Iterator[Placement]:
        lacking = beyond(load, self.installed[0][link.name], whole=whole)
        counts = cheapest_lines(self.lines(link), lacking, self.room(link.name), whole=whole)
        ends, names = (link.start, link.end), new_names(link.name, self.instance)
        for system, count in zip(self._lines, counts, strict=True):
            for share in shares(count, whole=whole):
                yield Placement(
                    next(names), system, ends, (link.name,), (share, share), (0, 0), share
                )
