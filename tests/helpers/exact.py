"""The exact programs for the built-in equipment, with every option together, solved by HiGHS.

They work from the plan alone. They list every ring and path, so they suit only tiny networks.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import highspy
import networkx as nx


def optimum(plan, scenario, *, whole):
    """The least cost, or None if there is no design."""
    program = {"ring": RingProgram, "mesh": MeshProgram, "1+1": OnePlusOneProgram}[
        scenario.architecture
    ]
    return program(plan, scenario, whole).solve()


def accepted_ducts(plan, scenario):
    """Those that part a demand, or any sites of a ring step, so far. Or that old rings repeat."""
    if not plan.settings.carry_unprotected:
        return set()
    chain, accepted = plan.chain_to(scenario), set()
    for step, duct in itertools.product(chain, {d for e in plan.links for d in e.ducts}):
        links = [e for e in plan.links if not step.groups or e.groups & set(step.groups)]

        def joins(ends, without, links=links):
            graph = nx.Graph((e.start, e.end) for e in links if e not in without)
            graph.add_nodes_from(ends)
            return nx.has_path(graph, *ends)

        inside = [e for e in links if duct in e.ducts]
        spurs = [e for e in inside if not joins(e.ends, [e])]
        demands = plan.forecasts.get(step.demands, plan.demands)
        pairs = [each.pair for each in demands if each.terms.is_protected]
        if step.architecture == "ring":
            pairs += [e.ends for e in inside]
        if any(joins(pair, spurs) and not joins(pair, inside) for pair in pairs):
            accepted.add(duct)
        for old in plan.installed if chain[0].builds_on else ():
            if sum(e.name in old.links for e in plan.links if duct in e.ducts) > 1:
                accepted.add(duct)
    return accepted


class Program:
    def __init__(self, plan, scenario, whole):
        self.plan, self.scenario, self.whole = plan, scenario, whole
        self.prices = plan.prices
        groups = set(scenario.groups)
        accepted = accepted_ducts(plan, scenario)
        self.links = {
            e.name: replace(e, ducts=e.ducts - accepted)
            for e in plan.links
            if not groups or e.groups & groups
        }
        self.nodes = [node.name for node in plan.nodes]
        self.demands = [
            (d.start, d.end, math.ceil(round((d.stated or d.volume) * scenario.demand_factor, 9)))
            for d in plan.forecasts.get(scenario.demands, plan.demands)
        ]
        self.graph = self.graph_of(self.links)
        self.spurs = {
            name
            for name, link in self.links.items()
            if plan.settings.carry_unprotected
            and not nx.has_path(self.graph_of(self.links.keys() - {name}), link.start, link.end)
        }
        ducts = {duct for link in self.links.values() for duct in link.ducts}
        self.failures = [{name} for name in self.links]
        self.failures += [{n for n, e in self.links.items() if d in e.ducts} for d in sorted(ducts)]

        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("mip_rel_gap", 0)
        self.highs.setOptionValue("threads", 1)
        self.capacity = {
            name: self.variable(link.cost, link.max_capacity) for name, link in self.links.items()
        }

    def sites_to_survive(self, start, end):
        """Not its ends, nor those with no way round them if the planner accepts that."""
        sites = set(self.nodes) - {start, end} if self.scenario.survives_sites else set()
        if self.plan.settings.carry_unprotected:
            return {
                s for s in sites if nx.has_path(nx.restricted_view(self.graph, [s], []), start, end)
            }
        return sites

    def fixed(self, volume):
        column = self.variable()
        self.row([(column, 1)], volume, volume)
        return column

    def links_at(self, site):
        return {name for name, link in self.links.items() if site in link.ends}

    def graph_of(self, names):
        graph = nx.MultiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from((*self.links[name].ends, name) for name in sorted(names))
        return graph

    def paths(self, start, end, graph=None):
        """Each as its nodes and its links."""
        return [
            ([start, *(hop[1] for hop in path)], [hop[2] for hop in path])
            for path in nx.all_simple_edge_paths(graph or self.graph, start, end)
        ]

    def variable(self, cost=0.0, most=None, *, whole=False):
        self.highs.addCol(cost, 0, highspy.kHighsInf if most is None else most, 0, [], [])
        column = self.highs.getNumCol() - 1
        if whole or self.whole:
            self.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return column

    def row(self, terms, least=0.0, most=highspy.kHighsInf):
        summed = defaultdict(float)
        for column, value in terms:
            summed[column] += value
        self.highs.addRow(least, most, len(summed), list(summed), list(summed.values()))

    def holds(self, have, each, needs, takes=1):
        self.row([(have, each), *((need, -takes) for need in needs)])

    def solve(self):
        self.build()
        return self.run()

    def run(self):
        self.highs.resetGlobalScheduler(True)  # one left with more threads would refuse to run
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal
        return self.highs.getInfo().objective_function_value


class _Switched(Program):
    def switches(self):
        """For each node, its STM-1 cards."""
        prices, factor, cards = self.prices, self.scenario.mesh_price_factor, {}
        for node in self.nodes:
            cards[node] = self.variable(factor * prices.stm1_card.price)
            magazines = self.variable(factor * prices.magazine.price)
            cores = self.variable(factor * prices.mesh_core.price)
            self.holds(magazines, prices.magazine.ports, [cards[node]])
            self.holds(cores, prices.magazine.per_core, [magazines])
            self.holds(cores, prices.stm1_card.per_core, [cards[node]])
        return cards

    def carry(self, flows, cards):
        """``flows`` are (column, nodes, links), all on the network at once."""
        for name, capacity in self.capacity.items():
            self.holds(capacity, 1, [column for column, _, links in flows if name in links])
        for node in self.nodes:
            passing = [column for column, nodes, _ in flows if node in nodes]
            self.holds(cards[node], self.prices.stm1_card.ports, passing, 2)


class MeshProgram(_Switched):
    def build(self):
        cards, working = self.switches(), []
        for start, end, volume in self.demands:
            working.append([(self.variable(), *path) for path in self.paths(start, end)])
            self.row([(column, 1) for column, _, _ in working[-1]], volume, volume)
        self.carry([flow for own in working for flow in own], cards)
        states = [(failed, None) for failed in self.failures]
        states += [(self.links_at(s), s) for s in self.nodes if self.scenario.survives_sites]
        for failed, site in states:
            flows = []
            for own, (*ends, volume) in zip(working, self.demands, strict=True):
                if site and site not in self.sites_to_survive(*ends):
                    continue
                if not site and own and failed & self.spurs & set(own[0][2]):
                    continue  # lost with its spur
                kept = [flow for flow in own if failed.isdisjoint(flow[2])]
                kept += [(self.variable(), nodes, links) for _, nodes, links in kept]
                self.row([(column, 1) for column, _, _ in kept], volume, volume)
                flows += kept
            self.carry(flows, cards)


class OnePlusOneProgram(_Switched):
    def build(self):
        flows = []
        for start, end, volume in self.demands:
            columns = []
            for nodes, links in self.paths(start, end):
                columns.append(self.variable())
                flows.append((columns[-1], nodes, links))
                risks = [failed for failed in self.failures if not failed & self.spurs & set(links)]
                risks += map(self.links_at, self.sites_to_survive(start, end))
                for is_spur, run in itertools.groupby(links, self.spurs.__contains__):
                    run = list(run)
                    first = links.index(run[0])
                    hit = set().union(*(failed for failed in risks if failed & set(run)))
                    standby = [
                        (self.variable(), *path)
                        for path in self.paths(nodes[first], nodes[first + len(run)])
                        if not is_spur and hit.isdisjoint(path[1])
                    ]
                    if not is_spur:
                        self.row([(columns[-1], -1), *((each[0], 1) for each in standby)], 0, 0)
                    flows += standby
            self.row([(column, 1) for column in columns], volume, volume)
        self.carry(flows, self.switches())


class RingProgram(Program):
    def ways(self, nodes):
        """The allowed ways to lay a ring of these nodes, the cheapest first."""
        hops = zip(nodes, [*nodes[1:], nodes[0]], strict=True)
        ways = itertools.product(*(self.graph.get_edge_data(*hop, default=()) for hop in hops))
        return sorted(
            (
                way
                for way in ways
                if len(nodes) <= self.scenario.max_ring_nodes
                and sum(self.links[e].length or 0 for e in way)
                <= (self.scenario.max_ring_length or math.inf)
                and all(len(failed.intersection(way)) <= 1 for failed in self.failures)
            ),
            key=lambda way: sum(self.links[e].cost for e in way),
        )

    def has_a_drawback(self, name):
        """Whether a dearer parallel link may be worth having."""
        return self.links[name].max_capacity is not None

    def rings(self):
        """The rings as (nodes, links), and the groups of links that serve a fixed path alike."""
        alike = nx.utils.UnionFind(self.links)
        if not self.scenario.manual:
            cycles = nx.simple_cycles(nx.Graph(self.graph))
            return [(nodes, way) for nodes in cycles for way in self.ways(nodes)], alike
        rings = []
        for ring in self.plan.rings:
            ways = self.ways(ring.nodes)
            if self.scenario.prerouted:  # a way that nobody needs must not shorten a fixed path
                capped = [set(filter(self.has_a_drawback, way)) for way in ways]
                ways = [
                    w for n, w in enumerate(ways) if not any(c <= capped[n] for c in capped[:n])
                ]
            rings += [(ring.nodes, way) for way in ways]
            for parallel in zip(*ways, strict=True):
                alike.union(*parallel)
        return rings, alike

    def fixed_path(self, start, end, rings, alike):
        measure = "length" if all(e.length is not None for e in self.links.values()) else "cost"
        usable = self.graph_of(self.spurs.union(*(links for _, links in rings)))
        shortest = min(
            (links for _, links in self.paths(start, end, usable)),
            key=lambda links: [
                sum(getattr(self.links[e], each) for e in links) for each in (measure, "cost")
            ],
            default=[],
        )
        return {e for e in self.links if alike[e] in map(alike.__getitem__, shortest)}

    def build(self):
        rings, alike = self.rings()
        systems = rings + [(tuple(self.links[e].ends), (e,)) for e in sorted(self.spurs)]
        load, ports = defaultdict(list), defaultdict(list)
        for start, end, volume in self.demands:
            allowed = self.links
            if self.scenario.prerouted:
                allowed = self.fixed_path(start, end, rings, alike)
            outflow = defaultdict(list)
            for number, (nodes, links) in enumerate(systems):
                own = defaultdict(list)
                for link in filter(allowed.__contains__, links):
                    for here, there in itertools.permutations(sorted(self.links[link].ends)):
                        load[number, link].append(flow := self.variable())
                        own[here].append((flow, 1))
                        own[there].append((flow, -1))
                for node in nodes:
                    outflow[node] += own[node]
                    if number < len(rings):
                        ports[number, node].append(port := self.variable())
                        self.row([(port, 1), *own[node]])
                        self.row([(port, 1), *((flow, -sign) for flow, sign in own[node])])
            for node in self.nodes:
                supply = volume * ((node == start) - (node == end))
                self.row(outflow[node], supply, supply)
        self.equip_rings(rings, load, ports)
        for number, (_, (spur,)) in enumerate(systems[len(rings) :], len(rings)):
            self.equip_spur(spur, load[number, spur])

    def equip_rings(self, rings, load, ports):
        prices = self.prices
        line, tributary = prices.line_card, prices.tributary_card
        channels, cores = [self.variable() for _ in rings], [self.variable() for _ in rings]
        for number, (_, links) in enumerate(rings):
            self.holds(cores[number], line.per_core * line.ports / 2, [channels[number]], 2)
            for link in links:
                self.holds(channels[number], 1, load[number, link])
        for name, capacity in self.capacity.items():
            self.holds(capacity, 1, [channels[n] for n, r in enumerate(rings) if name in r[1]], 2)
        for node in self.nodes:
            own = [number for number, (nodes, _) in enumerate(rings) if node in nodes]
            pairs, cards = self.variable(2 * line.price), self.variable(tributary.price)
            frames = self.variable(prices.ring_core.price)
            self.holds(pairs, line.ports, [channels[number] for number in own], 2)
            self.holds(cards, tributary.ports, [port for n in own for port in ports[n, node]])
            self.holds(frames, 1, [cores[number] for number in own])
            self.holds(frames, tributary.per_core, [cards])
            self.holds(frames, line.per_core, [pairs], 2)
        if self.scenario.max_rings:
            is_open = [self.variable(most=1, whole=True) for _ in rings]
            for column, own in zip(is_open, channels, strict=True):
                self.holds(column, sum(volume for _, _, volume in self.demands), [own])
            self.row([(column, -1) for column in is_open], -self.scenario.max_rings)

    def equip_spur(self, spur, flows):
        cores = self.variable(2 * self.prices.ring_core.price)
        self.holds(self.capacity[spur], 1, flows)
        for card in (self.prices.line_card, self.prices.tributary_card):
            cards = self.variable(2 * card.price)
            self.holds(cards, card.ports, flows)
            self.holds(cores, card.per_core, [cards])
