"""The exact programs for whole systems. They assign no slots, and try few copies of a ring."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

from exact import MeshProgram, OnePlusOneProgram, RingProgram


def copies_tried(scenario):
    """Of one product on one cycle. More make the proof too slow."""
    return 2 if len(scenario.systems) == 1 else 1


def systems_optimum(plan, scenario, copies=None, old=(), kept=None):
    """The least cost of a whole design, or None if there is none.

    ``old`` is all that is there, whether or not the scenario can use it.
    """
    program = {"ring": _RingSystems, "mesh": _Mesh, "1+1": _OnePlusOne}[scenario.architecture]
    groups, has_rings = set(scenario.groups), scenario.architecture == "ring"
    allowed = {link.name for link in plan.links if not groups or link.groups & groups}
    old = [each for each in old if each.system.kind.is_ring == has_rings]
    idle = [each for each in old if not allowed.issuperset(each.links)]
    plan = replace(plan, links=tuple(_beside(idle, link) for link in plan.links))
    program = program(plan, scenario, True, [each for each in old if each not in idle], kept)
    legs = (leg for route in program.kept.routes for leg in route.legs)
    if any(not leg.ring and not program.spurs.issuperset(leg.links) for leg in legs):
        return None  # a kept circuit is unprotected on a link that is a spur no longer
    program.copies = copies or copies_tried(scenario)
    for column in program.capacity.values():  # the systems pay for the fibre
        program.highs.changeColCost(column, 0)
    return program.solve()


def _beside(idle, link):
    """The link, with the Max capacity that these systems leave."""
    if link.max_capacity is None:
        return link
    taken = sum(each.system.capacity for each in idle if link.name in each.links)
    return replace(link, max_capacity=link.max_capacity - taken)


class _RingSystems(RingProgram):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.legs = defaultdict(list)  # by system, the columns that are whole legs

    def systems_on(self, rings):
        self.old_rings = [each for each in self.old if len(each.sites) > 2]
        for old in self.old_rings if self.scenario.manual else ():
            km = sum(self.links[link].length or 0 for link in old.links)
            fits = len(old.sites) <= self.scenario.max_ring_nodes
            if fits and km <= (self.scenario.max_ring_length or math.inf):
                rings = [*(r for r in rings if {*r[1]} != {*old.links}), (old.sites, old.links)]
        self.products = [
            (nodes, links, product)
            for nodes, links in rings
            for product in self.scenario.systems
            for _ in range(self.copies)
        ]
        self.first_old = len(self.products)
        self.products += [(each.sites, each.links, each.system) for each in self.old_rings]
        return [(nodes, links) for nodes, links, _ in self.products]

    def keep_circuits(self, systems, load, ports):
        number = {each.name: n for n, each in enumerate(self.old_rings, self.first_old)}
        spur = {links[0]: n for n, (_, links) in enumerate(systems) if len(links) == 1}
        for route in self.kept.routes:
            for leg in route.legs:
                flow = self.fixed(route.volume)
                for link in leg.span_links or leg.links:
                    load[number[leg.ring] if leg.ring else spur[link], link].append(flow)
                for site in leg.ports if leg.ring else ():
                    ports[number[leg.ring], site].append(flow)
                if leg.ring:
                    self.legs[number[leg.ring]].append(flow)

    def carry_between_gates(self, systems, start, end, volume, load, ports):
        """Traffic changes systems at two sites, or at one whose loss it need not survive."""
        alone = set(self.nodes) - self.sites_to_survive(start, end)
        inflow = defaultdict(list, {(start,): [], (end,): []})
        for number, (sites, links) in enumerate(systems):
            gates = [(site,) for site in sites if site in alone]
            if len(sites) > 2:
                gates += itertools.combinations(sorted(set(sites) - {start, end}), 2)
            for entry, leave in itertools.permutations(gates, 2):
                if entry == (end,) or leave == (start,):
                    continue
                for stretch in _stretches(sites, links, {*entry, *leave}):
                    flow = self.variable()
                    self.legs[number].append(flow)
                    inflow[entry].append((flow, -1))
                    inflow[leave].append((flow, 1))
                    for link in stretch:
                        load[number, link].append(flow)
                    for site in entry + leave:
                        ports[number, site].append(flow)
        for gate, flows in inflow.items():
            arriving = volume * ((gate == (end,)) - (gate == (start,)))
            self.row(flows, arriving, arriving)

    def equip_rings(self, rings, load, ports):
        is_open = []
        for number, (sites, links, product) in enumerate(self.products):
            fibre = product.link_factor * sum(self.links[e].cost for e in links)
            old = self.old_rings[number - self.first_old] if number >= self.first_old else None
            is_open.append(system := self.fixed(1) if old else self.variable(fibre, 1))
            if number % self.copies and not old:
                self.holds(is_open[-2], 1, [system])
            had = list(zip(old.nodes, old.cards, strict=True)) if old else [(0, 0)] * len(sites)
            nodes = [self.fixed(1) if n else self.variable(product.node_price, 1) for n, _ in had]
            self.holds(system, product.max_nodes, nodes)
            for site, node, (_, cards) in zip(sites, nodes, had, strict=True):
                self.holds(system, 1, [node])
                self.add_cards(product, node, ports[number, site], cards)
            for inside in self.stretches_beyond_reach(links, product.reach):
                self.row([(system, -1), *((nodes[at], 1) for at in inside)])
            if product.kind == "dedicated ring":  # a column is a whole leg, or one of its two ends
                legs = self.legs[number]
                ends = [port for site in sites for port in ports[number, site] if port not in legs]
                self.holds(system, 2 * product.capacity, [*ends, *legs, *legs])
            for link in links:
                shared = product.kind == "shared ring"
                self.holds(system, product.capacity // (1 + shared), load[number, link])
        for name in self.links.keys() - self.spurs:
            over = [
                (system, -product.capacity)
                for system, (_, links, product) in zip(is_open, self.products, strict=True)
                if name in links
            ]
            self.row([(self.capacity[name], 1), *over])
        if self.scenario.max_rings:
            cycles = {frozenset(links): self.variable(most=1) for _, links in rings}
            for system, (_, links) in zip(is_open, rings, strict=True):
                self.holds(cycles[frozenset(links)], 1, [system])
            self.row([(column, -1) for column in cycles.values()], -self.scenario.max_rings)

    def stretches_beyond_reach(self, links, reach):
        """Each as the positions of the sites inside it."""
        size = len(links)
        for first, hops in itertools.product(range(size), range(2, size + 1)):
            km = sum(self.links[links[(first + hop) % size]].length or 0 for hop in range(hops))
            if reach is None or km > reach:
                yield [(first + hop) % size for hop in range(1, hops)]

    def add_cards(self, product, node, ports, had=0):
        cards = self.variable()
        self.row([(self.variable(product.card_price), 1), (cards, -1)], -had)
        self.holds(cards, product.card_ports, ports)
        self.holds(node, product.max_cards or product.capacity + had, [cards])
        self.holds(node, product.capacity, ports)

    def equip_spur(self, spur, flows):
        carried, taken = [], []
        lines = [(e.system, self.fixed(1), e.cards) for e in self.old if e.links == (spur,)]
        for product in self.scenario.systems * 8:
            price = product.link_factor * self.links[spur].cost + 2 * product.node_price
            lines.append((product, self.variable(price, 1), (0, 0)))
        for product, line, cards in lines:
            units = self.variable()
            for had in cards:
                self.add_cards(product, line, [units], had)
            carried.append((units, 1))
            taken.append((line, -product.capacity))
        self.row([*carried, *((flow, -1) for flow in flows)])
        self.row([(self.capacity[spur], 1), *taken])


def _stretches(sites, links, held):
    """The runs of a system's links that hold these sites, and begin and end at one of them."""
    if len(sites) == 2:
        yield links
    for first, hops in (
        itertools.product(range(len(sites)), range(1, len(sites))) if sites[2:] else ()
    ):
        run = [sites[(first + hop) % len(sites)] for hop in range(hops + 1)]
        if {run[0], run[-1]} <= held <= set(run):
            yield [links[(first + hop) % len(sites)] for hop in range(hops)]


class _Lines:
    def switches(self):
        """For each node, its switches. The lines are laid here too."""
        factor, switches = self.scenario.mesh_price_factor, {}
        (self.switch,) = (each for each in self.scenario.systems if each.kind == "switch")
        lines = [each for each in self.scenario.systems if each.kind == "line"]
        for name, link in self.links.items():
            prices = (each.link_factor * link.cost + 2 * factor * each.node_price for each in lines)
            laid = [(self.variable(p), e.capacity) for p, e in zip(prices, lines, strict=True)]
            old = sum(each.system.capacity for each in self.old if each.links == (name,))
            self.row([(self.capacity[name], -1), *laid], -old, -old)
        for node in self.nodes:
            own = sum(volume for *ends, volume in self.demands if node in ends)
            new = self.variable(factor * self.switch.node_price)
            there = [(self.switch, new, 0)]
            there += [(e.system, self.fixed(1), e.cards[0]) for e in self.old if e.sites == (node,)]
            ports = []
            for product, count, had in there:
                cards = self.variable(factor * product.card_price)
                self.row([(count, product.max_cards or own + had), (cards, -1)], had)
                ports.append((in_use := self.variable(), 1))
                self.holds(count, product.capacity, [in_use])
                self.cards_hold(product, count, cards, had, in_use)
            self.row(ports, own)
            switches[node] = [(count, product.capacity) for product, count, _ in there]
        return switches

    def cards_hold(self, product, count, cards, had, in_use):
        """A card that would take its switch beyond Capacity brings only the rest."""
        size = product.card_ports
        self.row([(cards, size), (count, had * size), (in_use, -1)])
        full, rest = divmod(product.capacity, size)
        self.row([(cards, rest), (count, had * rest + full * (size - rest)), (in_use, -1)])

    def switch_at(self, switches, passing):
        self.row([*switches, *((flow, -1) for flow in passing)])


class _Mesh(_Lines, MeshProgram):
    pass


class _OnePlusOne(_Lines, OnePlusOneProgram):
    pass
