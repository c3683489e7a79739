"""Size and price a design. Every report takes its numbers from here."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple

from ringplan.model.bill import Bill, Cost, LinkSize, MeshNode, RingNode, RingSize
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.network import Link, Ring
from ringplan.model.prices import Prices

# Turns a fractional need into what is bought: ``math.ceil``, or ``float`` for the LP.
Count = Callable[[float], float]


def price_design(instance: Instance, design: Design, *, whole: bool) -> Bill:
    if instance.is_ring:
        return _with_spurs(instance, design, _ring_bill(instance, design, whole))
    return _mesh_bill(instance, design, whole)


def ring_node(prices: Prices, capacities: Iterable[float], io: float, count: Count) -> RingNode:
    """The equipment of a node that lies on rings of these capacities."""
    capacities = list(capacities)
    line_cards = 2 * count(sum(capacities) / prices.line_card.ports)
    tributary_cards = count(io / prices.tributary_card.ports)
    cores = max(
        sum(count(capacity / prices.transit_per_core) for capacity in capacities),  # one ring each
        count(tributary_cards / prices.tributary_card.per_core),
        count(line_cards / prices.line_card.per_core),  # binds only for an odd number of slots
    )
    return RingNode(cores, line_cards, tributary_cards)


def mesh_node(prices: Prices, switched: float, count: Count) -> MeshNode:
    """The equipment of a node whose worst state switches this many VC-4s."""
    cards = count(2 * switched / prices.stm1_card.ports)
    magazines = count(cards / prices.magazine.ports)
    cores = max(
        count(cards / prices.stm1_card.per_core), count(magazines / prices.magazine.per_core)
    )
    return MeshNode(cores, magazines, cards)


def mesh_node_cost(prices: Prices, node: MeshNode) -> float:
    cards = node.stm1_cards * prices.stm1_card.price
    return cards + node.magazines * prices.magazine.price + node.cores * prices.mesh_core


def _ring_bill(instance: Instance, design: Design, whole: bool) -> Bill:
    prices = instance.prices
    count: Count = math.ceil if whole else float
    load: dict[tuple[str, str], float] = defaultdict(int)  # by ring and link
    io: dict[tuple[str, str], float] = defaultdict(int)  # by ring and node
    for route in design.routes:
        for leg in route.legs:
            io[leg.ring, leg.nodes[0]] += route.volume
            io[leg.ring, leg.nodes[-1]] += route.volume
            for link in leg.links:
                load[leg.ring, link] += route.volume

    capacity = {
        ring.name: 2 * max(load[ring.name, link] for link in ring.links) for ring in design.rings
    }
    rings_at: dict[str, list[str]] = {node: [] for node in instance.nodes}
    rings_on: dict[str, list[str]] = {link.name: [] for link in instance.links}
    for ring in design.rings:
        for node, link in zip(ring.nodes, ring.links, strict=True):
            rings_at[node].append(ring.name)
            rings_on[link].append(ring.name)

    links = {}
    for link, rings in rings_on.items():
        total = sum(capacity[ring] for ring in rings)
        working = sum(load[ring, link] for ring in rings)
        links[link] = LinkSize(total, working, protection=count(total / 2))
    nodes = {
        node: ring_node(
            prices, (capacity[ring] for ring in rings), sum(io[ring, node] for ring in rings), count
        )
        for node, rings in rings_at.items()
    }
    cost = Cost(
        link=_link_cost(instance, links),
        transit=prices.line_card.price * sum(node.line_cards for node in nodes.values()),
        io=prices.tributary_card.price * sum(node.tributary_cards for node in nodes.values()),
        core=prices.ring_core * sum(node.cores for node in nodes.values()),
    )

    # Each node's cards and cores are shared among its rings by what they take of each.
    node_share: dict[str, float] = defaultdict(float)
    for node, rings in rings_at.items():
        cores = [count(capacity[ring] / prices.transit_per_core) for ring in rings]
        for amount, takes in (
            (nodes[node].line_cards * prices.line_card.price, [capacity[ring] for ring in rings]),
            (
                nodes[node].tributary_cards * prices.tributary_card.price,
                [io[ring, node] for ring in rings],
            ),
            (nodes[node].cores * prices.ring_core, cores),
        ):
            for name, take in zip(rings, takes, strict=True):
                node_share[name] += amount * take / sum(takes) if take else 0

    link_cost = {link.name: link.cost for link in instance.links}

    def size(ring: Ring) -> RingSize:
        working = sum(load[ring.name, link] for link in ring.links)
        fibre = capacity[ring.name] * sum(link_cost[link] for link in ring.links)
        fill = working / (len(ring.links) * capacity[ring.name] / 2)
        return RingSize(capacity[ring.name], fill, fibre + node_share[ring.name])

    return Bill(whole, cost, links, nodes, {ring.name: size(ring) for ring in design.rings})


def _with_spurs(instance: Instance, design: Design, bill: Bill) -> Bill:
    """A spur is a point-to-point system, with a terminal of its own at each end."""
    count: Count = math.ceil if bill.whole else float
    prices, links, nodes = instance.prices, dict(bill.links), dict(bill.nodes)
    line, tributary = prices.line_card, prices.tributary_card
    parts, spurs = astuple(bill.cost), {}
    for link in instance.links:
        if link.name not in instance.spurs:
            continue
        load = sum(route.volume for route in design.routes if link.name in route.links)
        line_cards, cards = count(load / line.ports), count(load / tributary.ports)
        cores = max(count(line_cards / line.per_core), count(cards / tributary.per_core))
        links[link.name] = LinkSize(load, load, 0)
        for end in link.ends:
            nodes[end] = RingNode(
                *map(operator.add, astuple(nodes[end]), (cores, line_cards, cards))
            )
        terminal = (line_cards * line.price, cards * tributary.price, cores * prices.ring_core)
        own = (load * link.cost, *(2 * part for part in terminal))
        spurs[link.name] = sum(own)
        parts = tuple(map(operator.add, parts, own))
    return Bill(bill.whole, Cost(*parts), links, nodes, bill.rings, spurs)


def shortfall(instance: Instance, bill: Bill) -> dict[Link, float]:
    """How many STM-1s each link needs beyond its Max capacity."""
    return {
        link: bill.links[link.name].capacity - link.max_capacity
        for link in instance.links
        if link.max_capacity is not None
        and bill.links[link.name].capacity > link.max_capacity + 5e-8 * max(1, link.max_capacity)
    }


def _mesh_bill(instance: Instance, design: Design, whole: bool) -> Bill:
    prices = instance.prices
    on_link, at_node = _loads((route, 1) for route in design.routes)
    link_spare, node_spare = _loads((route, 1) for route in design.protection)
    for failure in () if design.protection else design.restoration:
        changes = _loads(design.changes_in(failure))
        for spare, change in zip((link_spare, node_spare), changes, strict=True):
            for name, extra in change.items():
                spare[name] = max(spare[name], extra)

    names = [link.name for link in instance.links]
    links = {
        name: LinkSize(on_link[name] + link_spare[name], on_link[name], link_spare[name])
        for name in names
    }
    nodes = {
        node: mesh_node(prices, at_node[node] + node_spare[node], math.ceil if whole else float)
        for node in instance.nodes
    }
    cost = Cost(
        link=_link_cost(instance, links),
        transit=prices.stm1_card.price * sum(node.stm1_cards for node in nodes.values())
        + prices.magazine.price * sum(node.magazines for node in nodes.values()),
        io=0.0,
        core=prices.mesh_core * sum(node.cores for node in nodes.values()),
    )
    return Bill(whole, cost, links, nodes)


def _loads(signed: Iterable[tuple[Route, int]]) -> tuple[dict[str, float], dict[str, float]]:
    """The load on each link and at each node, from routes that are added (1) or removed (-1)."""
    on_link: dict[str, float] = defaultdict(int)
    at_node: dict[str, float] = defaultdict(int)
    for route, sign in signed:
        for link in route.links:
            on_link[link] += sign * route.volume
        for node in route.nodes:
            at_node[node] += sign * route.volume
    return on_link, at_node


def _link_cost(instance: Instance, sizes: Mapping[str, LinkSize]) -> float:
    return math.fsum(link.cost * sizes[link.name].capacity for link in instance.links)
