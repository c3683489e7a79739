"""What a design of ring systems needs: each system's fibre, nodes and cards, and lines on spurs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ringplan.architectures.cards import cards_for
from ringplan.architectures.cycles.sizing import ring_loads
from ringplan.architectures.ring_systems.spur_lines import spur_lines
from ringplan.architectures.sizing import price_of, system_items
from ringplan.model.bill import Bill, LinkSize, RingSize, Unused
from ringplan.model.design import UNPROTECTED, Design
from ringplan.model.instance import Instance
from ringplan.model.network import Link, Ring
from ringplan.model.systems import Kind, Placement


def systems_bill(instance: Instance, design: Design, *, whole: bool) -> Bill:
    load, ports = ring_loads(design := instance.base.under(design))
    links = {link.name: link for link in instance.links}
    sizes = {name: [0, 0, 0.0] for name in links}  # capacity, working and protection
    placements, rings, spurs, unused = [], {}, {}, list[Unused]()
    on_ring, on_path = defaultdict[str, float](int), defaultdict[tuple[str, str], float](int)
    for route in design.routes:
        for leg in route.legs:
            on_ring[leg.ring] += route.volume
            for link in leg.links:
                on_path[leg.ring, link] += route.volume
    for ring in design.rings:
        at_sites = [ports[ring.name, site] for site in ring.nodes]
        placements.append(placed := _placed(instance, ring, at_sites, whole))
        unused += _unused(placed, at_sites, links) if placed.is_old else ()
        product, units = placed.system, on_ring[ring.name]
        is_shared = product.kind is Kind.SHARED_RING
        for link in ring.links:
            working = (load if is_shared else on_path)[ring.name, link]
            # A dedicated ring protects each leg on all the links that the leg does not work on.
            protection = product.slots * ring.count if is_shared else units - working
            parts = (product.capacity * ring.count, working, protection)
            sizes[link] = [sum(pair) for pair in zip(sizes[link], parts, strict=True)]
        mean_load = sum(load[ring.name, link] for link in ring.links) / len(ring.links)
        fill = (mean_load if is_shared else units) / (product.slots * ring.count)
        rings[ring.name] = RingSize(product.capacity * ring.count, fill, price_of(placed, links))
    for spur in (each for each in instance.links if each.name in instance.spurs):
        lines, idle = spur_lines(instance, spur, working := load[UNPROTECTED, spur.name], whole)
        sizes[spur.name] = [sum(each.system.capacity * each.count for each in lines), working, 0]
        spurs[spur.name] = sum(price_of(each, links) for each in lines)
        placements += lines
        unused += idle
    items = tuple(system_items(instance, placements))
    link_sizes = {name: LinkSize(*size) for name, size in sizes.items()}
    return Bill(whole, items, link_sizes, rings, spurs, tuple(placements), tuple(unused))


def _placed(instance: Instance, ring: Ring, ports: list[float], whole: bool) -> Placement:
    equipped, old = dict(ring.equipped), instance.base.by_name.get(ring.name)
    nodes = tuple(equipped.get(site, 0) for site in ring.nodes)
    product = old.system if old else next(s for s in instance.systems if s.name == ring.system)
    had = zip(ports, old.cards if old else [0] * len(ports), strict=True)
    cards = tuple(cards_for(product, *each, whole=whole) for each in had)
    if old:
        return replace(old, nodes=nodes, cards=cards)
    return Placement(ring.name, product, ring.nodes, ring.links, nodes, cards, ring.count)


def _unused(placed: Placement, ports: list[float], links: Mapping[str, Link]) -> Iterator[Unused]:
    """A node that drops nothing is still needed where the fibre would run beyond its reach."""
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
        cards = placed.old_cards[at] - cards_for(product, ports[at], 0, whole=True)
        if is_idle or cards > 0:
            yield Unused(placed, site, is_idle, max(0, cards))
