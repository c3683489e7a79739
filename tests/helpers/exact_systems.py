"""The exact programs for whole systems, with every rule of circuits. They try few copies of a ring.

A column of traffic counts circuits. Divisible traffic is circuits of one unit.
"""

import functools
import itertools
import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import pytest

from exact import Program, RingProgram
from ringplan.model.circuits import Terms
from ringplan.model.design import Design

MS_PER_KM = 0.0049
_MOST_COLUMNS = 10_000  # a loose Max delay with drop and continue can take hundreds of thousands


def copies_tried(scenario):
    """Of one product on one cycle. More make the proof too slow."""
    return 2 if len(scenario.systems) == 1 else 1


def systems_optimum(plan, scenario, copies=None, old=(), kept=None):
    """The least cost of a whole design, or None if there is none.

    ``old`` is all that is there, whether or not the scenario can use it.
    """
    program = {"ring": _Rings, "mesh": _Mesh, "1+1": _OnePlusOne}[scenario.architecture]
    groups, has_rings = set(scenario.groups), scenario.architecture == "ring"
    allowed = {link.name for link in plan.links if not groups or link.groups & groups}
    old = [each for each in old if each.system.kind.is_ring == has_rings]
    idle = [each for each in old if not allowed.issuperset(each.links)]
    plan = replace(plan, links=tuple(_beside(idle, link) for link in plan.links))
    program = program(plan, scenario, [each for each in old if each not in idle], kept)
    program.copies = copies or copies_tried(scenario)
    return program.solve()


def _beside(idle, link):
    """The link, with the Max capacity that these systems leave."""
    if link.max_capacity is None:
        return link
    taken = sum(each.system.capacity for each in idle if link.name in each.links)
    return replace(link, max_capacity=link.max_capacity - taken)


class Traffic(NamedTuple):
    start: str
    end: str
    circuits: int
    terms: Terms


def size_of(rate):
    return rate.size if rate else 1


def units_in(loading):
    return sum(size_of(rate) * count for rate, count in loading.items())


def loadings(circuits, room):
    """Every choice from these counts by rate that takes no more than so many units."""
    for counts in itertools.product(*(range(count + 1) for count in circuits.values())):
        loading = Counter(dict(zip(circuits, counts, strict=True)))
        if units_in(loading) <= room:
            yield loading


def price_of_cards(product, loading, own=0, by_name=None):
    """The cheapest to add to a node that has these, by trying every mix. None if none fits."""
    had = [(card, (by_name or {}).get(card.name, 0)) for card in product.rate_cards]
    on_own = sum(size_of(r) * n for r, n in loading.items() if all(c.rate != r for c, _ in had))
    more = max(0, math.ceil(on_own / product.card_ports) - own)
    prices = []
    for added in itertools.product(
        *(range(math.ceil(loading[c.rate] / c.ports) + 1) for c, _ in had)
    ):
        ports, count, price = Counter(), own + more, more * product.card_price
        for (card, old), new in zip(had, added, strict=True):
            ports[card.rate] += (old + new) * card.ports
            count += old + new
            price += new * card.price
        if count <= (product.max_cards or count) and all(loading[r] <= ports[r] for r in ports):
            prices.append(price)
    return min(prices, default=None)


class _Systems(Program):
    def __init__(self, plan, scenario, old, kept):
        """``old`` are the systems that are there, and ``kept`` has the circuits that stay."""
        super().__init__(plan, scenario, True)
        self.old, self.kept = old, kept or Design(())
        for column in self.capacity.values():  # the systems pay for the fibre
            self.highs.changeColCost(column, 0)
        self.traffic = []
        for each in plan.forecasts.get(scenario.demands, plan.demands):
            circuits = (each.stated or each.volume) * scenario.demand_factor / each.terms.size
            self.traffic.append(
                Traffic(each.start, each.end, math.ceil(round(circuits, 9)), each.terms)
            )

    def kept_of(self, traffic):
        ends = {traffic.start, traffic.end}
        return [r for r in self.kept.routes if ({*r.ends}, r.terms) == (ends, traffic.terms)]

    def new_traffic(self):
        for each in self.traffic:
            kept = sum(route.volume for route in self.kept_of(each)) // each.terms.size
            if each.circuits > kept:
                yield each._replace(circuits=each.circuits - kept)

    def km_of(self, links):
        """A link with no length meets no Max delay."""
        lengths = [self.links[name].length for name in links]
        return math.inf if None in lengths else sum(lengths)

    def working_paths(self, traffic):
        paths = self.paths(traffic.start, traffic.end)
        return [path for path in paths if self.km_of(path[1]) <= _most_km(traffic)]

    def filled(self, capacity):
        return math.floor(round(capacity * self.scenario.max_fill, 9))

    def share_out(self, circuits, choices):
        """Each choice is a column, and the circuits by rate that one of it takes."""
        for rate, count in circuits.items():
            self.row([(column, loading[rate]) for column, loading in choices], count, count)


def _most_km(traffic):
    delay = traffic.terms.max_delay
    return math.inf if delay is None else delay / MS_PER_KM * (1 + 1e-9)


class _Stack(NamedTuple):
    """One ring system that may be opened, or an ``old`` one."""

    sites: tuple
    links: tuple
    product: object
    old: object = None

    @property
    def slots(self):
        return self.product.capacity // (2 if self.product.kind == "shared ring" else 1)

    def taken_by(self, stretch, terms):
        both_ways = self.product.kind == "dedicated ring" and terms.is_protected
        return frozenset(self.links if both_ways else stretch)


class _Rings(_Systems, RingProgram):
    """A demand is a flow over legs. Its states hold the delay and the rings so far, if limited."""

    def solve(self):
        """Slots are numbered only on a system where a solution has turned out to need it."""
        self.bridges = {
            name
            for name, link in self.links.items()
            if not nx.has_path(self.graph_of(self.links.keys() - {name}), link.start, link.end)
        }
        legs = (leg for route in self.kept.routes for leg in route.legs)
        if any(not leg.ring and not self.bridges.issuperset(leg.links) for leg in legs):
            return None  # a kept circuit is unprotected on a link that is a spur no longer
        spurs = [_Spur(self, name).solve() for name in sorted(self.bridges)]
        if None in spurs:
            return None
        cost = super().solve()
        while cost is not None and (clashing := self.stacks_without_slots()):
            for number in clashing:
                self.add_slots(self, number, self.legs[number])
            cost = self.run()
        return None if cost is None else cost + sum(spurs)

    def build(self):
        cycles, self.alike = self.rings()
        old_rings = [each for each in self.old if len(each.sites) > 2]
        for old in old_rings if self.scenario.manual else ():
            km = sum(self.links[link].length or 0 for link in old.links)
            fits = len(old.sites) <= self.scenario.max_ring_nodes
            if fits and km <= (self.scenario.max_ring_length or math.inf):
                cycles = [*(c for c in cycles if {*c[1]} != {*old.links}), (old.sites, old.links)]
        products = [each for each in self.scenario.systems for _ in range(self.copies)]
        self.stacks = [_Stack(*cycle, product) for cycle in cycles for product in products]
        self.stacks += [_Stack(each.sites, each.links, each.system, each) for each in old_rings]
        self.open_stacks()
        self.legs = defaultdict(list)  # by stack: each column, with its rate and the links taken
        self.ports = defaultdict(list)  # by stack and site: each column, with its rate
        for traffic in self.new_traffic():
            self.carry(traffic)
        for number, stack in enumerate(self.stacks):
            self.limit_spans(number, stack)
            for at in range(len(stack.sites)):
                self.add_cards(number, stack, at)

    def has_a_drawback(self, name):
        link = self.links[name]
        parallel = (each for each in self.links.values() if each.ends == link.ends)
        is_longer = any((each.length or 0) < (link.length or 0) for each in parallel)
        is_timed = any(each.terms.max_delay is not None for each in self.traffic)
        return super().has_a_drawback(name) or (is_longer and is_timed)

    def open_stacks(self):
        self.is_open, self.has_node = [], {}
        for number, (sites, links, product, old) in enumerate(self.stacks):
            fibre = product.link_factor * sum(self.links[e].cost for e in links)
            self.is_open.append(system := self.fixed(1) if old else self.variable(fibre, 1))
            if number and self.stacks[number - 1] == self.stacks[number]:
                self.holds(self.is_open[-2], 1, [system])
            had = old.nodes if old else [0] * len(sites)
            nodes = [self.fixed(1) if n else self.variable(product.node_price, 1) for n in had]
            self.holds(system, product.max_nodes, nodes)
            for site, node in zip(sites, nodes, strict=True):
                self.has_node[number, site] = node
                self.holds(system, 1, [node])
            for inside in self.stretches_beyond_reach(links, product.reach):
                self.row([(system, -1), *((nodes[at], 1) for at in inside)])
        opened = list(zip(self.is_open, self.stacks, strict=True))
        for name, capacity in self.capacity.items():
            over = [(column, -e.product.capacity) for column, e in opened if name in e.links]
            self.row([(capacity, 1), *over])
        if self.scenario.max_rings:
            cycles = {frozenset(each.links): self.variable(most=1) for each in self.stacks}
            for column, stack in opened:
                self.holds(cycles[frozenset(stack.links)], 1, [column])
            self.row([(column, -1) for column in cycles.values()], -self.scenario.max_rings)

    def stretches_beyond_reach(self, links, reach):
        """Each as the positions of the sites inside it."""
        size = len(links)
        for first, hops in itertools.product(range(size), range(2, size + 1)):
            km = sum(self.links[links[(first + hop) % size]].length or 0 for hop in range(hops))
            if reach is None or km > reach:
                yield [(first + hop) % size for hop in range(1, hops)]

    def ways_on(self, traffic):
        """By gate, the legs that start there: each one's stack, links taken, km and next gate.

        A gate is one site, or two where the loss of one must be survived. The working one is first.
        """
        start, end, _, terms = traffic
        is_timed, spurs = (
            terms.max_delay is not None,
            self.spurs if terms.is_protected else self.bridges,
        )
        risky = self.sites_to_survive(start, end) if terms.is_protected else set()
        allowed = set(self.links)
        if self.scenario.prerouted:
            usable = [(e.sites, e.links) for e in self.stacks]
            allowed = self.fixed_path(start, end, [*usable, ((), spurs)], self.alike)
        ways = defaultdict(dict)
        for name in spurs & allowed:
            for here, there in itertools.permutations(self.links[name].ends):
                if risky.isdisjoint((here, there)):
                    ways[here,][None, name, (there,)] = self.km_of([name]) if is_timed else 0
        for number, stack in enumerate(self.stacks):
            gates = [(site,) for site in stack.sites if site not in risky]
            pairs = itertools.permutations if is_timed else itertools.combinations
            gates += pairs(sorted({*stack.sites} - {start, end}), 2) if risky else ()
            for entry, leave in itertools.permutations(gates, 2):
                for sites, links in _stretches(stack, {*entry, *leave}):
                    first, last = sorted((sites.index(entry[0]), sites.index(leave[0])))
                    km = self.km_of(links[first:last]) if is_timed else 0
                    if allowed.issuperset(links) and (first < last or not is_timed):
                        way = number, stack.taken_by(links, terms), leave
                        ways[entry][way] = min(km, ways[entry].get(way, math.inf))
        return ways

    def carry(self, traffic):
        start, end, circuits, terms = traffic
        ways, most_changes = self.ways_on(traffic), self.scenario.max_ring_changes
        most_km = _most_km(traffic)
        km_left = nx.single_source_dijkstra_path_length(
            self.graph, end, weight=lambda _, __, names: min(self.km_of([e]) for e in names)
        )
        source = ((start,), 0, 0)
        outflow, waiting, at_nodes = {source: []}, [source], defaultdict(list)
        while waiting:
            if self.highs.getNumCol() > _MOST_COLUMNS:
                pytest.skip("too large for the exact program")
            gate, km, rings = state = waiting.pop()
            for (number, taken, leave), length in ways[gate].items():
                ridden = 0 if most_changes is None else rings + (number is not None)
                is_late = km + length + km_left.get(leave[0], math.inf) > most_km
                if leave == (start,) or is_late or ridden > (most_changes or 0) + 1:
                    continue
                outflow[state].append((flow := self.variable(most=circuits), 1))
                if leave != (end,):
                    after = (leave, round(km + length, 9), ridden)
                    waiting += [] if after in outflow else [after]
                    outflow.setdefault(after, []).append((flow, -1))
                if number is not None:
                    self.legs[number].append((flow, terms.rate, taken))
                    for side, sites in enumerate((gate, leave)):
                        for site in sites:
                            self.ports[number, site].append((flow, terms.rate))
                            at_nodes[number, site, side].append(flow)
        for state, flows in outflow.items():
            supply = circuits if state == source else 0
            self.row(flows, supply, supply)
        for (number, site, _), flows in at_nodes.items():  # these only tighten the LP
            self.holds(self.has_node[number, site], circuits, flows)

    def kept_legs(self, stack):
        for route in self.kept.routes if stack.old else ():
            for leg in route.legs:
                if leg.ring == stack.old.name:
                    yield route, leg, stack.taken_by(leg.span_links or leg.links, route.terms)

    def limit_spans(self, number, stack):
        for link in stack.links:
            kept = sum(route.volume for route, _, taken in self.kept_legs(stack) if link in taken)
            load = [(flow, -size_of(rate)) for flow, rate, on in self.legs[number] if link in on]
            self.row([(self.is_open[number], max(0, self.filled(stack.slots) - kept)), *load])

    def add_cards(self, number, stack, at):
        product, site, old = stack.product, stack.sites[at], stack.old
        node, ports = self.has_node[number, site], list(self.ports[number, site])
        for route, leg, _ in self.kept_legs(stack):
            circuits = route.volume // route.terms.size * leg.ports.count(site)
            ports.append((self.fixed(circuits), route.terms.rate))
        self.row([(node, product.capacity), *((flow, -size_of(rate)) for flow, rate in ports)])
        had = old.rate_cards_at(at) if old else {}
        kinds = [(None, product.card_ports, product.card_price, old.cards[at] if old else 0)]
        kinds += [(c.rate, c.ports, c.price, had.get(c.name, 0)) for c in product.rate_cards]
        rows, fitted = defaultdict(list), []
        for rate, each, price, count in kinds:
            fitted.append(cards := self.variable())
            self.row([(cards, 1), (self.variable(price), -1)], count, count)
            rows[rate].append((cards, each * size_of(rate)))
        for flow, rate in ports:
            rows[rate if rate in rows else None].append((flow, -size_of(rate)))
        for row in rows.values():
            self.row(row)
        if product.max_cards:
            self.holds(node, product.max_cards, fitted)

    def stacks_without_slots(self):
        values, clashing = self.highs.getSolution().col_value, []
        for number, stack in enumerate(self.stacks):
            used = [(round(values[flow]), *rest) for flow, *rest in self.legs[number]]
            if not stack.product.slot_interchange and (used := [each for each in used if each[0]]):
                trial = Program(self.plan, self.scenario, True)
                self.add_slots(trial, number, [(trial.fixed(n), *rest) for n, *rest in used])
                clashing += [number] if trial.run() is None else []
        return clashing

    def add_slots(self, program, number, legs):
        """Legs on the same links share their columns: one for each slot, or each aligned block."""
        stack, wanted, takers = self.stacks[number], defaultdict(list), defaultdict(list)
        for flow, rate, taken in legs:
            block = rate.size if rate and rate.is_contiguous else 1
            wanted[taken, block].append((flow, -(size_of(rate) // block)))
        for (taken, block), row in wanted.items():
            for first in range(1, stack.slots - block + 2, block):
                row.append((column := program.variable(most=1), 1))
                for place in itertools.product(taken, range(first, first + block)):
                    takers[place].append((column, 1))
            program.row(row, 0, 0)
        kept = {(e, n) for _, leg, taken in self.kept_legs(stack) for e in taken for n in leg.slots}
        for place, row in takers.items():
            program.row(row, 0, int(place not in kept))


def _stretches(stack, held):
    """The sites and links of each run of a ring that holds these sites, and ends at two of them."""
    size = len(stack.sites)
    for first, hops in itertools.product(range(size), range(1, size)):
        sites = (tuple(stack.sites) * 2)[first : first + hops + 1]
        if {sites[0], sites[-1]} <= held <= set(sites):
            yield sites, (tuple(stack.links) * 2)[first : first + hops]


class _Spur(_Systems):
    """Every design has the same traffic on a spur, so its lines are a program of their own."""

    def __init__(self, rings, name):
        super().__init__(rings.plan, rings.scenario, rings.old, rings.kept)
        self.link = self.links[name]

    def build(self):
        link, choices, taken = self.link, [], []
        rest = self.graph_of(self.links.keys() - {link.name})
        circuits, kept = Counter(), Counter()
        for each in self.traffic:
            if not nx.has_path(rest, each.start, each.end):
                circuits[each.terms.rate] += each.circuits
                kept[each.terms.rate] += (
                    sum(r.volume for r in self.kept_of(each)) // each.terms.size
                )
        overfull = []
        for old in (each for each in self.old if each.links == (link.name,)):
            product, own = old.system, []
            for loading in loadings(circuits, product.capacity):
                ends = [
                    price_of_cards(product, loading, old.cards[at], old.rate_cards_at(at))
                    for at in (0, 1)
                ]
                if None not in ends:
                    own.append((self.variable(sum(ends)), loading))
                    overfull += (
                        own[-1:] if units_in(loading) > self.filled(product.capacity) else []
                    )
            self.row([(column, 1) for column, _ in own], 0, 1)
            choices += own
            taken.append((self.fixed(1), -product.capacity))
        for rate in circuits:  # only kept circuits may be in a line that is over Max fill
            self.row([(column, loading[rate]) for column, loading in overfull], 0, kept[rate])
        for product in self.scenario.systems:
            line = product.link_factor * link.cost + 2 * product.node_price
            for loading in loadings(circuits, self.filled(product.capacity)):
                if (cards := price_of_cards(product, loading)) is not None:
                    choices.append((column := self.variable(line + 2 * cards), loading))
                    taken.append((column, -product.capacity))
        self.share_out(circuits, choices)
        self.row([(self.capacity[link.name], 1), *taken])


class _Switched(_Systems):
    def equip(self):
        """By link the lines, and by site the switches: each a column with its product."""
        factor, self.lines, self.switches = self.scenario.mesh_price_factor, {}, {}
        kinds = [each for each in self.scenario.systems if each.kind == "line"]
        for name, link in self.links.items():
            prices = (each.link_factor * link.cost + 2 * factor * each.node_price for each in kinds)
            lines = [(self.variable(price), e) for price, e in zip(prices, kinds, strict=True)]
            old = Counter(each.system for each in self.old if each.links == (name,))
            self.lines[name] = lines + [(self.fixed(count), each) for each, count in old.items()]
            laid = [(column, each.capacity) for column, each in self.lines[name]]
            self.row([(self.capacity[name], -1), *laid], 0, 0)
        for site in self.nodes:
            self.equip_site(site, factor)

    def equip_site(self, site, factor):
        (switch,) = (each for each in self.scenario.systems if each.kind == "switch")
        there = [(self.variable(factor * switch.node_price), switch, 0, {})]
        for old in (each for each in self.old if each.sites == (site,)):
            there.append((self.fixed(1), old.system, old.cards[0], old.rate_cards_at(0)))
        circuits, choices = Counter(), []
        for each in self.traffic:
            if site in (each.start, each.end):
                circuits[each.terms.rate] += each.circuits
        for count, product, *had in there:
            own = []
            for loading in loadings(circuits, product.capacity):
                if (price := price_of_cards(product, loading, *had)) is not None:
                    own.append((self.variable(factor * price), loading))
            self.holds(count, 1, [column for column, _ in own])
            choices += own
        self.share_out(circuits, choices)
        self.switches[site] = [(count, product.capacity) for count, product, *_ in there]

    def carry(self, flows):
        """``flows`` are (column, size, nodes, links), all on the network at once."""
        for site, switches in self.switches.items():
            self.row([*switches, *((flow, -size) for flow, size, on, _ in flows if site in on)])
        for name, capacity in self.capacity.items():
            load = [(flow, size) for flow, size, _, links in flows if name in links]
            self.row([(capacity, self.scenario.max_fill), *((flow, -size) for flow, size in load)])
            if sizes := tuple(sorted({size for _, size in load} - {1})):
                self.pack(self.lines[name], load, sizes)

    def pack(self, lines, load, sizes):
        rows = {size: [(flow, -1) for flow, own in load if own == size] for size in sizes}
        for count, product in lines:
            patterns = [(self.variable(), each) for each in _full_lines(product.capacity, sizes)]
            self.holds(count, 1, [column for column, _ in patterns])
            for at, size in enumerate(sizes):
                rows[size] += [(column, counts[at]) for column, counts in patterns]
        for row in rows.values():
            self.row(row)


@functools.cache
def _full_lines(capacity, sizes):
    """The counts of each size that leave no room for another circuit."""
    counts = itertools.product(*(range(capacity // size + 1) for size in sizes))
    return [
        each
        for each in counts
        if 0 <= capacity - sum(map(math.prod, zip(each, sizes, strict=True))) < sizes[0]
    ]


class _Mesh(_Switched):
    def build(self):
        self.equip()
        working = []
        for traffic in self.traffic:
            size = traffic.terms.size
            working.append([(self.variable(), size, *p) for p in self.working_paths(traffic)])
            self.row([(each[0], 1) for each in working[-1]], traffic.circuits, traffic.circuits)
            for column, _, _, links in working[-1]:
                kept = (route for route in self.kept_of(traffic) if {*route.links} == {*links})
                self.row([(column, size)], sum(route.volume for route in kept))
        self.carry([flow for own in working for flow in own])
        states = [(failed, None) for failed in self.failures]
        states += [(self.links_at(s), s) for s in self.nodes if self.scenario.survives_sites]
        for failed, site in states:
            flows = []
            for own, traffic in zip(working, self.traffic, strict=True):
                flows += self.in_failure(traffic, own, failed, site)
            self.carry(flows)

    def in_failure(self, traffic, working, failed, site):
        start, end, circuits, terms = traffic
        flows = [flow for flow in working if failed.isdisjoint(flow[3])]
        if site:
            is_lost = site not in self.sites_to_survive(start, end)
        else:
            is_lost = any(failed & self.spurs & {*flow[3]} for flow in working)
        if terms.is_protected and not is_lost:
            paths = [path for path in self.paths(start, end) if failed.isdisjoint(path[1])]
            flows += [(self.variable(), terms.size, *path) for path in paths]
            self.row([(flow[0], 1) for flow in flows], circuits, circuits)
        return flows


class _OnePlusOne(_Switched):
    def build(self):
        self.equip()
        flows = [
            (
                self.fixed(route.volume // route.terms.size),
                route.terms.size,
                route.nodes,
                route.links,
            )
            for route in (*self.kept.routes, *self.kept.protection)
        ]
        for traffic in self.new_traffic():
            working = [
                (self.variable(), traffic.terms.size, *p) for p in self.working_paths(traffic)
            ]
            self.row([(each[0], 1) for each in working], traffic.circuits, traffic.circuits)
            flows += working
            for flow in working if traffic.terms.is_protected else ():
                flows += self.standby(traffic, *flow)
        self.carry(flows)

    def standby(self, traffic, column, size, nodes, links):
        """Beside each stretch between spurs."""
        risks = [failed for failed in self.failures if not failed & self.spurs & set(links)]
        risks += map(self.links_at, self.sites_to_survive(traffic.start, traffic.end))
        for is_spur, run in itertools.groupby(links, self.spurs.__contains__):
            if is_spur:
                continue
            run = list(run)
            first = links.index(run[0])
            hit = set().union(*(failed for failed in risks if failed & set(run)))
            paths = self.paths(nodes[first], nodes[first + len(run)])
            flows = [(self.variable(), size, *path) for path in paths if hit.isdisjoint(path[1])]
            self.row([(column, -1), *((each[0], 1) for each in flows)], 0, 0)
            yield from flows
