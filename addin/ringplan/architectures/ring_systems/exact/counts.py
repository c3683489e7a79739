"""The columns and the fixed rows of the bound in ``bound``, which gives the reason for each."""

import operator
from collections.abc import Sequence

import networkx as nx
import numpy as np

from ringplan.architectures.cycles.cuts import add_cycles
from ringplan.architectures.ring_systems.exact.borders import Crossings, pair_table, rounded_shares
from ringplan.architectures.ring_systems.installed import lacking_ports
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.model.systems import Kind, System
from ringplan.optimise.graph import Floats, Ints, all_distances, close_distances
from ringplan.optimise.integer.program import Builder

_MOST_STRETCHES = 600  # pairs of sites for one product. More make every pivot slow, for little


class Holders:
    """Equipment that meets a need at each of some places: nodes, cards or slots."""

    def __init__(self) -> None:
        self._kinds: list[tuple[Ints, Ints, int]] = []

    def add(self, places: Sequence[int] | Ints, columns: Ints, each_holds: int) -> None:
        self._kinds.append((np.asarray(places, dtype=int), columns, each_holds))

    def must_hold(self, build: Builder, need: Floats) -> Ints:
        """Returns the plain row of each place. The rounded ones come with it."""
        sizes = [size for _, _, size in self._kinds]
        for divisor in sorted(set(sizes)):
            rows = build.rows(len(need), need > 0)
            shares = rounded_shares(sizes, need, divisor)
            for (places, columns, _), share in zip(self._kinds, shares, strict=True):
                build.put(rows[places], columns, share[places])
        rows = build.rows(len(need), need)
        for places, columns, size in self._kinds:
            build.put(rows[places], columns, size)
        return rows


class Counts:
    """``build`` holds the program. Its costs are in ``model.cost_unit``s."""

    def __init__(self, model: SystemModel) -> None:
        self._model = model
        self._graph = graph = model.graph
        self.build = Builder()
        self._on_links: list[Crossings] = []
        self._on_stretches: list[Crossings] = []
        self._free_slots = np.zeros(graph.link_count)  # of the old rings
        self._free_across = np.zeros(graph.link_count)
        self._nodes = Holders()
        self._cards = Holders()
        self._new_nodes: list[Ints] = []  # [product][site]

        self._km = np.array(model.lengths)
        self._least_km = all_distances(graph, self._km)
        self._least_cost = all_distances(graph, graph.link_cost)
        self._least_hops = all_distances(graph, np.ones(graph.link_count))

        self._joining_row = self.build.rows(1, _joins_lacking(model))
        self._capacity_rows = self.build.rows(len(graph.capped), -graph.max_capacity)
        self._add_old_rings()
        for product in model.products:
            self._add_product(product)
        self._add_ports()
        self._add_distances()
        if model.prerouted:
            self._add_fixed_loads()

    @property
    def layers(self) -> list[list[Crossings]]:
        """The products' loops as links, and as stretches if any product has columns for those."""
        if all(map(operator.is_, self._on_links, self._on_stretches)):
            return [self._on_links]
        return [self._on_links, self._on_stretches]

    @property
    def traffic(self) -> Floats:
        """[site, site]: the demands, less what the old rings can carry over a link between them."""
        graph = self._graph
        wanted = pair_table(graph.node_count, graph.demand_ends, graph.volume)
        return wanted - pair_table(graph.node_count, graph.ends, self._free_across)

    def _columns(self, count: int, price: Floats | float) -> Ints:
        return self.build.columns(count, price / self._model.cost_unit)

    def _add_old_rings(self) -> None:
        build = self.build
        for old in self._model.old.values():
            sites, links = map(list, old.cycle)
            room = np.array([old.room("link", at) for at in range(len(links))])
            self._free_slots[links] += room
            self._free_across[links] += room / 2 if old.spec.kind is Kind.DEDICATED_RING else room
            bare = [site for at, site in enumerate(sites) if not old.shape.nodes >> at & 1]
            nodes = self._columns(len(bare), old.spec.node_price)
            cards = self._columns(len(sites), old.spec.card_price)
            self._nodes.add(bare, nodes, old.spec.most_ports)
            self._cards.add(sites, cards, old.spec.card_ports)
            build.put(self._joining_row, nodes, 1)

    def _add_product(self, product: System) -> None:
        graph, build = self._graph, self.build
        sites = np.arange(graph.node_count)
        fibre = product.link_factor * graph.link_cost / self._model.cost_unit
        on_link, through = add_cycles(build, graph, fibre)
        build.put(self._capacity_rows, on_link[graph.capped], -product.capacity)

        nodes = self._columns(len(sites), product.node_price)
        cards = self._columns(len(sites), product.card_price)
        build.covers(through, 1, nodes)
        build.covers(nodes, np.ceil(product.most_ports / product.card_ports), cards)
        self._nodes.add(sites, nodes, product.most_ports)
        self._cards.add(sites, cards, product.card_ports)
        self._new_nodes.append(nodes)

        systems = build.columns(1)
        build.covers(systems.repeat(len(sites)), 1, through)
        for most, columns in ((product.max_sites, through), (product.max_nodes, nodes)):
            build.put(row := build.rows(1), systems, most)
            build.put(row, columns, -1)
        build.put(self._joining_row, nodes, 1)
        build.put(self._joining_row, systems, -1)

        across = product.usable_slots * (1 if product.kind is Kind.DEDICATED_RING else 2)
        links = Crossings(graph.ends, on_link, across)
        self._on_links.append(links)
        if product.reach is None:
            build.covers(nodes, 1, through)
            self._on_stretches.append(links)
        else:
            self._add_regenerators(product, on_link, nodes)
            self._on_stretches.append(self._stretches(product, links, nodes))

    def _onward_links(self, product: System, link: int, site: int) -> list[int]:
        """Those on which a system can go on from the link, without a node at the site."""
        km_left = product.unregenerated_km - self._km[link]
        others = (other for _, other in self._graph.neighbours[site] if other != link)
        return [other for other in others if self._km[other] <= km_left]

    def _add_regenerators(self, product: System, on_link: Ints, nodes: Ints) -> None:
        build = self.build
        build.put(row := build.rows(1), nodes, 1)
        build.put(row, on_link, [-product.nodes_needed_by(km) for km in self._km])
        for site, neighbours in enumerate(self._graph.neighbours):
            for _, link in neighbours:
                onward = self._onward_links(product, link, site)
                if len(onward) < len(neighbours) - 1:
                    build.put(row := build.rows(1), [nodes[site], *on_link[onward]], 1)
                    build.put(row, on_link[link], -1)

    def _stretches(self, product: System, links: Crossings, nodes: Ints) -> Crossings:
        """A column for each two sites that a stretch can join. If those are too many, the links."""
        graph, build = self._graph, self.build
        may_join = np.triu(self._least_km <= product.unregenerated_km, 1)
        may_join[tuple(graph.ends.T)] = True
        ends = np.argwhere(may_join)
        if len(ends) > _MOST_STRETCHES:
            return links
        columns = build.columns(len(ends))
        for sign in (1, -1):
            rows = build.rows(graph.node_count)
            build.put(rows[ends], columns[:, None], sign)
            build.put(rows, nodes, -2 * sign)
        for weight, least in (
            (graph.link_cost, self._least_cost),
            (self._km, self._least_km),
            (np.ones(graph.link_count), self._least_hops),
        ):
            scale = weight.mean() or 1.0
            build.put(row := build.rows(1), links.columns, weight / scale)
            build.put(row, columns, -least[may_join] / scale)
        column_of = dict(zip(map(tuple, ends.tolist()), columns, strict=True))
        for link, pair in enumerate(graph.end_pairs):
            onward = [e for site in pair for e in self._onward_links(product, link, site)]
            build.put(row := build.rows(1), [column_of[pair], *links.columns[onward]], 1)
            build.put(row, links.columns[link], -1)
        return Crossings(ends, columns, links.across)

    def _add_ports(self) -> None:
        model, build = self._model, self.build
        for_nodes, for_cards = lacking_ports(self._graph, model.old)
        rows = self._nodes.must_hold(build, for_nodes), self._cards.must_hold(build, for_cards)
        if not model.old:  # whose spare ports might take all the transfers
            transfer_ports = build.columns(self._graph.node_count)
            build.put(rows, transfer_ports, -1)
            build.put(row := build.rows(1), transfer_ports, 1)
            build.put(row, self._indirect_traffic(), -1)

    def _indirect_traffic(self) -> Ints:
        """[site]: columns for its traffic to sites with which it shares no system."""
        graph, build = self._graph, self.build
        most_sites = max(each.max_sites for each in self._model.products)
        most_nodes = max(min(each.max_nodes, each.max_sites) for each in self._model.products)
        # [h]: how many of a node's partners on its system can be h or more hops away.
        partners = np.clip(most_sites + 1 - 2 * np.arange(graph.node_count), 0, most_nodes - 1)
        indirect = build.columns(graph.node_count)
        for site, volumes in enumerate(self.traffic):
            hops = self._least_hops[site, volumes > 0].astype(int)
            volumes = volumes[volumes > 0]
            count, left = 1, _left_over(volumes, hops, partners)
            while left:
                saved = left - _left_over(volumes, hops, (count + 1) * partners)
                build.put(row := build.rows(1, left + saved * count), indirect[site], 1)
                build.put(row, [nodes[site] for nodes in self._new_nodes], saved)
                if not saved:
                    break
                count, left = count + 1, left - saved
        return indirect

    def _add_distances(self) -> None:
        """The systems carry each unit at least as far as its ends are apart, by any measure."""
        graph, build = self._graph, self.build
        by_product = list(zip(self._model.products, self._on_stretches, strict=True))
        price = np.full((graph.node_count,) * 2, np.inf)
        by_links = np.full(graph.link_count, np.inf)
        for product, edges in by_product:
            share = np.array([product.nodes_needed_by(km) for km in self._km])
            fibre = product.link_factor * graph.link_cost
            by_links = np.minimum(by_links, (fibre + share * product.node_price) / edges.across)
            pairs = tuple(edges.ends.T)
            own = product.link_factor * self._least_cost[pairs] + product.node_price
            np.minimum.at(price, pairs, own / edges.across)
        np.fill_diagonal(price, 0)
        by_stretches = close_distances(np.minimum(price, price.T))
        measures = all_distances(graph, by_links), by_stretches, self._least_hops, self._least_km
        for distance in measures:
            need = graph.volume @ distance[tuple(graph.demand_ends.T)]
            old = self._free_across @ distance[tuple(graph.ends.T)]
            if need > old:
                for layer in self.layers:
                    row = build.rows(1, 1 - old / need)
                    for edges in layer:
                        carried = edges.across / 2 * distance[tuple(edges.ends.T)]
                        build.put(row, edges.columns, carried / need)

    def _add_fixed_loads(self) -> None:
        """Prerouted, the load on each group of parallel links is known."""
        model, graph = self._model, self._graph
        group = model.group_of[:-1]
        load = np.zeros(group.max() + 1)
        np.subtract.at(load, group, self._free_slots)
        for ends, volume in zip(graph.demand_ends.tolist(), graph.volume, strict=True):
            load[group[list(model.paths.links(*ends))]] += volume
        slots = Holders()
        for product, links in zip(model.products, self._on_links, strict=True):
            slots.add(group, links.columns, product.usable_slots)
        slots.must_hold(self.build, load)


def _left_over(volumes: Floats, hops: Ints, partners: Ints) -> float:
    """The least volume left out, if at most ``partners[h]`` demands of h or more hops are taken.

    The limits are nested, so the largest first is best, and each further node saves no more than
    the one before.
    """
    room, left = partners.tolist(), 0.0
    for volume, far in sorted(zip(volumes.tolist(), hops.tolist(), strict=True), reverse=True):
        if all(room[: far + 1]):
            room[: far + 1] = [each - 1 for each in room[: far + 1]]
        else:
            left += volume
    return left


def _joins_lacking(model: SystemModel) -> int:
    """How many times two groups of sites must be joined, until each demand lies in one group."""
    groups = nx.empty_graph(model.graph.node_count)
    for old in model.old.values():
        nx.add_path(groups, old.shape.sites)
    before = nx.number_connected_components(groups)
    groups.add_edges_from(model.graph.demand_ends.tolist())
    return int(before - nx.number_connected_components(groups))
