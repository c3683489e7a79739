"""See that no slot is taken twice, and assign those that In service leaves blank."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ringplan.model.systems import Placement
from ringplan.sheets import schema
from ringplan.sheets.parse.sheets.in_service.fit import links_taken
from ringplan.sheets.parse.sheets.in_service.known import Known, Listed

_MOST_ORDERS = 200  # tried for one ring. Nearly always the first will do


class _Need(NamedTuple):
    """One leg of one row. Its ``units`` take slots in aligned blocks of ``block``."""

    number: int
    leg: int
    links: tuple[str, ...]
    units: int
    block: int


def with_slots(listed: Sequence[Listed], known: Known) -> list[Listed]:
    """Give the rows with slots on every ring that keeps them, and report those that get none."""
    needs: dict[str, list[_Need]] = defaultdict(list)
    for number, (_, route, _) in enumerate(listed):
        block = route.terms.size if route.terms.is_contiguous else 1
        for at, leg in enumerate(route.legs):
            if leg.ring and not (ring := known.rings[leg.ring]).system.slot_interchange:
                links = links_taken(ring, leg, route)
                needs[leg.ring].append(_Need(number, at, links, round(route.volume), block))
    legs = [list(each.route.legs) for each in listed]
    for name, own in needs.items():
        blank = [need for need in own if not legs[need.number][need.leg].slots]
        taken = _given(name, own, listed)
        for need, slots in _assigned(known.rings[name], blank, taken).items():
            legs[need.number][need.leg] = replace(legs[need.number][need.leg], slots=slots)
            if not slots:
                listed[need.number].row.error(
                    schema.ROUTE_SLOTS,
                    f"No slots of '{name}' were found that are free all along this way. Enter the "
                    "slots that the circuits on this ring have, or delete a row to let it move.",
                )
    return [
        each._replace(route=replace(each.route, legs=tuple(own)))
        for each, own in zip(listed, legs, strict=True)
    ]


def _given(ring: str, needs: Sequence[_Need], listed: Sequence[Listed]) -> dict[str, int]:
    """By link, a bit for each slot that a row names."""
    owners: dict[tuple[str, int], _Need] = {}
    taken: dict[str, int] = defaultdict(int)
    for need in needs:
        row, route, _ = listed[need.number]
        for slot in route.legs[need.leg].slots or ():
            for link in need.links:
                taken[link] |= 1 << slot - 1
                owner = owners.setdefault((link, slot), need)
                if owner != need and row.sound:
                    row.error(
                        schema.ROUTE_SLOTS,
                        f"Slot {slot} of '{ring}' is taken on '{link}' by row "
                        f"{listed[owner.number].row.number + 1}. Correct one of the two, or clear "
                        "the cell to have slots assigned.",
                    )
    return taken


def _assigned(
    ring: Placement, needs: Sequence[_Need], given: dict[str, int]
) -> dict[_Need, tuple[int, ...]]:
    """First fit, with large blocks and long ways first. What finds no room goes first next time."""
    order = sorted(needs, key=lambda need: (-need.block, -len(need.links)))
    for _ in range(_MOST_ORDERS):
        taken = defaultdict(int, given)
        found = {need: _take(need, taken, ring.system.slots) for need in order}
        stuck = next((need for need in order if not found[need]), None)
        if stuck is None or stuck == order[0]:
            break
        order.remove(stuck)
        order.insert(0, stuck)
    return found


def _take(need: _Need, taken: dict[str, int], most: int) -> tuple[int, ...]:
    """Take the lowest free slots, or none if there are too few."""
    busy, mine, slots = 0, 0, list[int]()
    for link in need.links:
        busy |= taken[link]
    for first in range(0, most - need.block + 1, need.block):
        block = (1 << need.block) - 1 << first
        if not busy & block:
            mine |= block
            slots += range(first + 1, first + need.block + 1)
        if len(slots) == need.units:
            for link in need.links:
                taken[link] |= mine
            return tuple(slots)
    return ()
