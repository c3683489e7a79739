"""How units, counts of systems and time slots are written on the result sheets."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from ringplan.model.traffic import VC4, TrafficUnit


def volume_unit(unit: TrafficUnit) -> str:
    """Name the unit for a heading: Gbit/s for 1 Gbit/s, and any other as it is."""
    return unit.name.removeprefix("1 ")


def capacity_unit(unit: TrafficUnit, *, plural: bool = False) -> str:
    """Name the unit of link capacity, which for VC-4s is the STM-1."""
    return "STM-1" + "s" * plural if unit.name == VC4.name else volume_unit(unit)


def counted(count: int, noun: str) -> str:
    """Write "1 card" or "2 cards"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def times(counts: Mapping[str, float]) -> str:
    """Write the count of each product, as in ``2 × STM-16, 1 × STM-64``."""
    return ", ".join(
        f"{round(count, 2) or float(f'{count:.1g}'):,.10g} × {name}"
        for name, count in counts.items()
    )


def slot_ranges(slots: Iterable[int]) -> str:
    """Write slots in order, with neighbours joined, as in ``1–4, 7``."""
    return _runs(sorted(slots))


def _runs(slots: Iterable[int]) -> str:
    ranges = []
    for _, run in itertools.groupby(enumerate(slots), lambda pair: pair[1] - pair[0]):
        first, *rest = (slot for _, slot in run)
        ranges.append(f"{first}–{rest[-1]}" if rest else str(first))
    return ", ".join(ranges)


def slots_by_circuit(slots: Sequence[int], size: int) -> str:
    """Write each circuit's slots apart, as in ``1–4, 5–8``. The circuits keep their order."""
    if size == 1:
        return _runs(slots)
    return ", ".join(slot_ranges(slots[at : at + size]) for at in range(0, len(slots), size))


def share_of(total: float, other: float) -> str:
    """Such as " (3.1%)", to follow their difference."""
    return f" ({abs(total / other - 1):.1%})" if other else ""


def per_cent(share: float) -> str:
    """Write a rate with the digits that it has."""
    return f"{100 * share:.10g}%"
