"""The bill of a ring design with the built-in equipment."""

import math

from ringplan.architectures.cycles.sizing import (
    CAPACITY_PER_CHANNEL,
    CHANNELS,
    PORTS,
    RING_CORES,
    RingEquipment,
    ring_loads,
)
from ringplan.architectures.sizing import cost_of, link_items, quantities
from ringplan.model.bill import Bill, Item, LinkSize, RingSize
from ringplan.model.design import UNPROTECTED, Design
from ringplan.model.instance import Instance


def ring_bill(instance: Instance, design: Design, *, whole: bool) -> Bill:
    rules, (load, ports) = RingEquipment(instance.prices), ring_loads(design)
    channels = {r.name: max(load[r.name, link] for link in r.links) for r in design.rings}
    rings_at: dict[str, list[str]] = {node: [] for node in instance.nodes}
    rings_on: dict[str, list[str]] = {link.name: [] for link in instance.links}
    for ring in design.rings:
        for node, link in zip(ring.nodes, ring.links, strict=True):
            rings_at[node].append(ring.name)
            rings_on[link].append(ring.name)

    links, costs = {}, dict.fromkeys(channels, 0.0)
    for span in instance.links:
        own, unprotected = rings_on[span.name], load[UNPROTECTED, span.name]
        protection = sum(channels[ring] for ring in own)
        working = sum(load[ring, span.name] for ring in own) + unprotected
        links[span.name] = LinkSize(
            CAPACITY_PER_CHANNEL * protection + unprotected, working, protection
        )
        for name in own:
            costs[name] += CAPACITY_PER_CHANNEL * channels[name] * span.cost

    bought = {}
    count = math.ceil if whole else float
    for node, own in rings_at.items():
        takes = {  # by each ring, in the order of the rules
            CHANNELS: [channels[ring] for ring in own],
            PORTS: [ports[ring, node] for ring in own],
            RING_CORES: [count(channels[ring] / rules.channels_per_core) for ring in own],
        }
        bought[node] = quantities(rules.node, {k: sum(v) for k, v in takes.items()}, whole=whole)
        for (equipment, quantity), parts in zip(bought[node].items(), takes.values(), strict=True):
            for name, part in zip(own, parts, strict=True):
                costs[name] += quantity * equipment.price * part / sum(parts) if part else 0

    spurs = {}
    for span in (link for link in instance.links if link.name in instance.spurs):
        terminal = quantities(rules.terminal, {PORTS: links[span.name].working}, whole=whole)
        spurs[span.name] = span.cost * links[span.name].working + 2 * cost_of(terminal)
        for end in span.ends:
            bought[end] = {each: bought[end][each] + terminal[each] for each in terminal}

    sizes = {}
    for ring in design.rings:
        fill = sum(load[ring.name, e] for e in ring.links) / (len(ring.links) * channels[ring.name])
        sizes[ring.name] = RingSize(
            CAPACITY_PER_CHANNEL * channels[ring.name], fill, costs[ring.name]
        )
    items = [Item(each, bought[node][each], node) for node in bought for each in instance.equipment]
    return Bill(whole, (*link_items(instance.links, links), *items), links, sizes, spurs)
