"""Lay a design from elsewhere on the rings that are there, where it has their like."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ringplan.architectures.cards import fitted_cards, idle_cards, old_cards_at, price_of_cards
from ringplan.architectures.ring_systems.sizing import ports_by_rate
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Ring
from ringplan.model.systems import Placement


def on_old_rings(instance: Instance, design: Design) -> Design:
    """Each ring becomes the old one of its product and route that needs the least added, if any."""
    base = instance.base
    if not base.systems or not design.rings:
        return design
    alike: dict[tuple[str, frozenset[str]], dict[str, Placement]] = defaultdict(dict)
    for placed in base.systems:
        alike[placed.system.name, frozenset(placed.links)][placed.name] = placed
    ports = ports_by_rate(design)

    def misfit(ring: Ring, old: Placement) -> tuple[float, float]:
        """What it must add, and how much it leaves unused."""
        equipped, product = dict(ring.equipped), old.system
        added = spare = 0.0
        for at, site in enumerate(old.sites):
            had = old_cards_at(old, at)
            fitted = fitted_cards(product, ports[ring.name, site], had, whole=True)
            nodes = equipped.get(site, 0) - old.nodes[at]
            added += max(0, nodes) * product.node_price
            added += price_of_cards(product, fitted) - price_of_cards(product, had)
            added += 1e-9 * (max(0, nodes) + fitted.total - had.total)  # free things count too
            spare += max(0, -nodes) + idle_cards(old, at, ports[ring.name, site]).total
        return added, spare

    found: dict[str, Ring] = {}

    def lay(ring: Ring, old: Placement) -> None:
        stops = zip(old.sites, old.nodes, strict=True)
        equipped = dict(ring.equipped) | {site: 1 for site, nodes in stops if nodes}
        free = alike[ring.system, frozenset(ring.links)]
        if (
            ring.name not in found
            and old.name in free
            and len(equipped) <= max(old.system.max_nodes, len(ring.equipped))
        ):
            found[ring.name] = replace(
                ring, name=old.name, equipped=tuple(sorted(equipped.items()))
            )
            del free[old.name]

    def pairs(rings: Iterable[Ring]) -> list[tuple[Ring, Placement]]:
        return [(r, old) for r in rings for old in alike[r.system, frozenset(r.links)].values()]

    whole = [ring for ring in design.rings if ring.count == 1]
    for ring in whole:  # kept circuits tie a ring to its name, and a pasted result has the same
        if (old := base.by_name.get(ring.name)) and (
            base.circuits.routes or not any(misfit(ring, old))
        ):
            lay(ring, old)
    others = pairs(ring for ring in whole if ring.name not in found)
    for pair in sorted(others, key=lambda pair: misfit(*pair)):
        lay(*pair)
    rings = {r.name: found.get(r.name) or replace(r, name=f"\n{r.name}") for r in design.rings}
    names = {name: ring.name for name, ring in rings.items()}
    return Design(design.with_ring_names(names).routes, tuple(rings.values()))
