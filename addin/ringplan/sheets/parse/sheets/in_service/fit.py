"""Check that the installed equipment can carry all the circuits in service together."""

import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ringplan.audit.packing import Holder, Lot, fits_whole, ports_at
from ringplan.model.design import UNPROTECTED, Leg, Route
from ringplan.model.systems import Kind, Placement
from ringplan.sheets import schema
from ringplan.sheets.parse.sheets.in_service.known import Known, Listed
from ringplan.sheets.parse.table import Row


class _Use(NamedTuple):
    row: Row
    lot: Lot
    units: float


def _hold(holders: Sequence[Holder], uses: Sequence[_Use]) -> bool:
    units: dict[Lot, float] = defaultdict(int)
    for use in uses:
        units[use.lot] += use.units
    return fits_whole(units, holders)


def _first_beyond(holders: Sequence[Holder], uses: Sequence[_Use]) -> Row:
    def is_beyond(last: int) -> bool:
        return not _hold(holders, uses[: last + 1])

    return uses[bisect.bisect(range(len(uses)), False, key=is_beyond)].row


def links_taken(ring: Placement, leg: Leg, route: Route) -> tuple[str, ...]:
    """Give the spans on which a leg takes slots. A dedicated ring sends traffic both ways."""
    if ring.system.kind is Kind.DEDICATED_RING and route.terms.is_protected:
        return ring.links
    return leg.occupied


def check_fit(listed: Sequence[Listed], known: Known) -> bool:
    """Report the first row beyond each limit, and say whether there is none."""
    holders = _holders(known.installed)
    uses: dict[tuple[str, ...], list[_Use]] = defaultdict(list)
    for each in listed:
        for place, times in Counter(_places(each, known)).items():
            # Only cards and lines take a circuit whole.
            lot = Lot(None if place[0] in ("span", "switch") else each.route.terms.rate)
            uses[place].append(_Use(each.row, lot, times * each.route.volume))
    fits = True
    for place, own in uses.items():
        if not _hold(holders[place], own):
            fits, row = False, _first_beyond(holders[place], own)
            is_given = row.value(schema.ROUTE_VOLUME) is not None
            if row.sound:
                row.error(
                    schema.ROUTE_VOLUME if is_given else schema.ROUTE_CIRCUITS,
                    f"With this row and those above it, {_lack(*place)}. Correct the rows, or add "
                    "what is missing to Installed.",
                )
    return fits


def _places(listed: Listed, known: Known) -> Iterator[tuple[str, ...]]:
    route = listed.route
    for leg in route.legs:
        if leg.ring == UNPROTECTED:
            yield "spur", leg.links[0]
            continue
        for link in links_taken(known.rings[leg.ring], leg, route):
            yield "span", link, leg.ring
        yield from (("node", site, leg.ring) for site in leg.ports)
    if not route.legs:
        for path in (route, *listed.protection):
            yield from (("line", link) for link in path.links)
            yield from (("switch", site) for site in path.nodes)
        yield from (("cards", site) for site in route.ends)


def _holders(installed: Sequence[Placement]) -> dict[tuple[str, ...], list[Holder]]:
    """What is installed at each of the ``_places``."""
    holders: dict[tuple[str, ...], list[Holder]] = defaultdict(list)
    for placed in installed:
        system = placed.system
        if placed.is_ring:
            for at, (site, link) in enumerate(zip(placed.sites, placed.links, strict=True)):
                holders["span", link, placed.name] += [Holder(system.slots)]
                holders["node", site, placed.name] += [
                    Holder(system.capacity, ports_at(placed, at))
                ]
        elif system.kind is Kind.SWITCH:
            holders["switch", placed.sites[0]] += [Holder(system.capacity)]
            holders["cards", placed.sites[0]] += [Holder(system.capacity, ports_at(placed, 0))]
        elif system.kind is Kind.LINE:
            holders["line", placed.links[0]] += [Holder(system.capacity)]
        else:
            one_end, other = ports_at(placed, 0), ports_at(placed, 1)
            ports = {rate: min(one_end[rate], other[rate]) for rate in one_end}
            holders["spur", placed.links[0]] += [Holder(system.capacity, ports)]
    return holders


def _lack(kind: str, where: str, ring: str = "") -> str:
    return {
        "span": f"'{ring}' is over its capacity on '{where}'",
        "node": f"'{ring}' has too few cards at {where}",
        "spur": f"the spur '{where}' has too few lines of a ring product, or too few cards in them",
        "line": f"the lines on '{where}' are over their capacity",
        "switch": f"{where} has too few switches",
        "cards": f"the switches at {where} have too few cards",
    }[kind]
