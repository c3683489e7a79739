"""The checks for building on something: nothing old is gone, and no circuit has moved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ringplan.audit.replay import Faults, Replay
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Leg, Route
from ringplan.model.plan import ArchitectureName

Way = tuple[DemandKey, tuple[str, ...], tuple[Leg, ...], tuple[int, ...]]  # with its slots


def removed_equipment(replay: Replay) -> Faults:
    placements = {placed.name: placed for placed in replay.bill.systems}
    for old in replay.instance.base.systems:
        now = placements.pop(old.name, None)
        if not now or (now.system, now.sites, now.links, now.count) != (
            old.system,
            old.sites,
            old.links,
            1,
        ):
            yield f"the installed system {old.name} is gone"
            continue
        fitted, none = dict(now.rate_cards), (0,) * len(old.sites)
        things = [("node", now.nodes, old.nodes), ("card", now.cards, old.cards)]
        things += [(f"card {name}", fitted.get(name, none), had) for name, had in old.rate_cards]
        for what, has, had in things:
            for site in (site for site, a, b in zip(old.sites, has, had, strict=True) if a < b):
                yield f"an installed {what} of {old.name} is gone from {site}"
        before = (now.old_nodes, now.old_cards, now.old_rate_cards)
        if before != (old.nodes, old.cards, old.rate_cards):
            yield f"the bill misstates what {old.name} had before"
    for new in placements.values():
        if new.old_nodes or new.old_cards or new.old_rate_cards:
            yield f"system {new.name} is billed as installed, but is not"


def overlooked_equipment(replay: Replay) -> Faults:
    """What is left out without cause would be bought again."""
    instance = replay.instance
    for old in instance.base.set_aside:
        if replay.links.keys() >= set(old.links):
            yield f"the installed system {old.name} is set aside, though its links are allowed"
    has_rings = instance.scenario.architecture is ArchitectureName.RING
    for old in instance.base.retired:
        is_ring_product = old.system.kind.is_ring
        if is_ring_product != has_rings:
            continue
        if is_ring_product and not old.is_ring and not instance.spurs.issuperset(old.links):
            continue  # a ring design has lines only on spurs
        yield f"the installed system {old.name} is retired, though it suits the architecture"


def moved_circuits(replay: Replay) -> Faults:
    kept, design = replay.instance.base.circuits, replay.design
    for what, before, now in (
        ("a circuit", kept.routes, design.routes),
        ("a protection path", kept.protection, design.protection),
    ):
        had, has = _units(before), _units(now if before else ())
        moved = (way[0] for way, volume in had.items() if replay.exceeds(volume, has[way]))
        for key in dict.fromkeys(moved):
            yield f"{what} of {replay.name_of(key)} has left its route or its slots"


def new_routes(replay: Replay) -> Iterator[Route]:
    """Those that carry anything but kept circuits."""
    kept = replay.instance.base.circuits.routes
    had = _units(kept)
    for route in replay.design.routes:
        units = _units([route]) if kept else {}
        if not kept or any(replay.exceeds(n, had[way]) for way, n in units.items()):
            yield route
        for way, volume in units.items():
            had[way] -= volume


def _units(routes: Iterable[Route]) -> dict[Way, float]:
    """The volume on each way, from the lower end. A way with slots holds one unit."""
    volumes: dict[Way, float] = defaultdict(int)
    for route in routes:
        route = route if route.nodes[0] < route.nodes[-1] else route.reversed()
        legs = tuple(replace(leg, slots=None) for leg in route.legs)
        units = list(zip(*(leg.slots for leg in route.legs if leg.slots), strict=False))
        for slots in units or [()]:
            volumes[route.key, route.links, legs, slots] += 1 if units else route.volume
    return volumes
