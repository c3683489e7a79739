"""What a design of ring systems needs: each system's fibre, nodes and cards, and lines on spurs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ringplan.architectures.cards import Ports, idle_cards, with_cards
from ringplan.architectures.cycles.sizing import ring_loads
from ringplan.architectures.ring_systems.spur_lines import spur_lines
from ringplan.architectures.sizing import price_of, system_items
from ringplan.model.bill import Bill, LinkSize, RingSize, Unused
from ringplan.model.circuits import Rate
from ringplan.model.design import UNPROTECTED, Design
from ringplan.model.instance import Instance
from ringplan.model.network import Link, Ring
from ringplan.model.systems import Kind, Placement


def systems_bill(instance: Instance, design: Design, *, whole: bool) -> Bill:
    design = instance.base.under(design)
    load, _ = ring_loads(design)
    ports = ports_by_rate(design)
    links = {link.name: link for link in instance.links}
    sizes = {name: [0, 0, 0.0] for name in links}  # capacity, working and protection
    placements, rings, spurs, unused = [], {}, {}, list[Unused]()
    all_round: dict[str, float] = defaultdict(int)  # on a dedicated ring, the protected legs
    on_path: dict[tuple[str, str], float] = defaultdict(int)
    one_way: dict[tuple[str, str], float] = defaultdict(int)
    for route in design.routes:
        for leg in route.legs:
            for link in leg.links:
                on_path[leg.ring, link] += route.volume
            if route.terms.is_protected:
                all_round[leg.ring] += route.volume
                continue
            for link in leg.occupied:
                one_way[leg.ring, link] += route.volume
    for ring in design.rings:
        at_sites = [ports[ring.name, site] for site in ring.nodes]
        placements.append(placed := _placed(instance, ring, at_sites, whole))
        unused += _unused(placed, at_sites, links) if placed.is_old else ()
        product = placed.system
        is_shared = product.kind is Kind.SHARED_RING
        in_use = 0.0
        for link in ring.links:
            if is_shared:
                taken = working = load[ring.name, link]
                protection = product.slots * ring.count
            else:  # it protects each leg on all the links that the leg does not work on
                taken = all_round[ring.name] + one_way[ring.name, link]
                working = on_path[ring.name, link]
                protection = taken - working
            in_use += taken
            parts = (product.capacity * ring.count, working, protection)
            sizes[link] = [sum(pair) for pair in zip(sizes[link], parts, strict=True)]
        fill = in_use / len(ring.links) / (product.slots * ring.count)
        rings[ring.name] = RingSize(product.capacity * ring.count, fill, price_of(placed, links))
    for spur in (each for each in instance.links if each.name in instance.spurs):
        working = load[UNPROTECTED, spur.name]
        lines, idle = spur_lines(instance, spur, _traffic_on(design, spur), design.purchases, whole)
        sizes[spur.name] = [sum(each.system.capacity * each.count for each in lines), working, 0]
        spurs[spur.name] = sum(price_of(each, links) for each in lines)
        placements += lines
        unused += idle
    items = tuple(system_items(instance, placements))
    link_sizes = {name: LinkSize(*size) for name, size in sizes.items()}
    return Bill(whole, items, link_sizes, rings, spurs, tuple(placements), tuple(unused))


def ports_by_rate(design: Design) -> dict[tuple[str, str], dict[Rate | None, float]]:
    """In traffic units, by ring and site."""
    ports: dict[tuple[str, str], dict[Rate | None, float]] = defaultdict(lambda: defaultdict(int))
    for route in design.routes:
        for leg in route.legs:
            for site in leg.ports:
                ports[leg.ring, site][route.terms.rate] += route.volume
    return ports


def _traffic_on(design: Design, spur: Link) -> Ports:
    traffic: dict[Rate | None, float] = defaultdict(int)
    for route in design.routes:
        if spur.name in route.links:
            traffic[route.terms.rate] += route.volume
    return traffic


def _placed(instance: Instance, ring: Ring, ports: Sequence[Ports], whole: bool) -> Placement:
    equipped = dict(ring.equipped)
    nodes = tuple(equipped.get(site, 0) for site in ring.nodes)
    if old := instance.base.by_name.get(ring.name):
        return with_cards(replace(old, nodes=nodes), ports, whole=whole)
    product = next(each for each in instance.systems if each.name == ring.system)
    bare = Placement(ring.name, product, ring.nodes, ring.links, nodes, (), ring.count)
    return with_cards(bare, ports, whole=whole)


def _unused(
    placed: Placement, by_rate: Sequence[Ports], links: Mapping[str, Link]
) -> Iterator[Unused]:
    """A node that drops nothing is still needed where the fibre would run beyond its reach."""
    ports = [sum(each.values()) for each in by_rate]
    if not any(ports):
        yield Unused(placed)
        return
    size, product = len(ports), placed.system
    km = [links[link].length for link in placed.links * 3]
    stops = [at for at in range(size) if placed.nodes[at]]
    for at, site in enumerate(placed.sites):
        is_idle = bool(placed.old_nodes[at]) and not ports[at]
        if is_idle:
            place = stops.index(at)
            first, last = [stops[-1] - size, *stops, stops[0] + size][place : place + 3 : 2]
            stretch = km[size + first : size + last]
            is_idle = None not in stretch and sum(filter(None, stretch)) <= product.unregenerated_km
        if is_idle:
            stops.remove(at)
        spare = idle_cards(placed, at, by_rate[at])
        if is_idle or spare.total:
            yield Unused(placed, site, is_idle, spare.own, tuple(spare.by_name.items()))
