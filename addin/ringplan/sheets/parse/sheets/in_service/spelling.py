"""Take apart cells that list names. A name may hold any of the separators itself."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ringplan.model.problems import listing
from ringplan.sheets.cells import key
from ringplan.sheets.parse.sheets.in_service.known import Misfit
from ringplan.sheets.parse.values import nearest_hint

Item = TypeVar("Item")

_MOST_PARTS = 8  # into which one name's own commas cut it


def readings(text: str, separator: str, item: Callable[[str], Item | None]) -> Iterator[list[Item]]:
    """Give each way to read the text as a list. ``item`` gives None for what is not one."""
    parts = text.split(separator)
    waiting: list[tuple[int, list[Item]]] = [(0, [])]
    while waiting:
        first, so_far = waiting.pop()
        if first == len(parts):
            yield so_far
        for after in range(min(len(parts), first + _MOST_PARTS), first, -1):
            if (found := item(separator.join(parts[first:after]).strip())) is not None:
                waiting.append((after, [*so_far, found]))


def halves(text: str, separator: str) -> Iterator[tuple[str, str]]:
    """Give what stands before and after each place where the separator is."""
    for found in re.finditer(re.escape(separator), text, re.IGNORECASE):
        yield text[: found.start()].strip(), text[found.end() :].strip()


def unknown(text: str, noun: str, names: Iterable[str], mend: str) -> Misfit:
    """Name the first item of a list that is none of the names."""
    names = list(names)
    pieces = {key(piece) for name in names for piece in name.split(",")}
    name = next((part.strip() for part in text.split(",") if key(part) not in pieces), text)
    return Misfit(f"There is no {noun} '{name}'. {nearest_hint(name, names)}{mend}")


def by_ring(text: str, rings: Sequence[str]) -> dict[int, str]:
    """Read "R1: ...; R4: ...", by the ring's place in ``rings``. A lone ring needs no name."""
    places = [at for at, ring in enumerate(rings) if ring]
    names = "|".join(re.escape(rings[at]) for at in sorted(places, key=lambda at: -len(rings[at])))
    lead, *rest = re.split(rf"(?i)(?:^|;) ?({names}) ?:", text)
    if len(places) == 1 and not rest:
        return {places[0]: lead}
    found, onward = {}, iter(places)
    for name, said in zip(rest[::2], rest[1::2], strict=True):
        found[next((at for at in onward if key(rings[at]) == key(name)), -1)] = said.strip()
    if lead or -1 in found:
        form = "; ".join(f"{rings[at]}: ..." for at in places)
        raise Misfit(f"Name the rings in the order of the route, as in '{form}'.")
    return found


def slot_numbers(text: str, ring: str, most: int) -> tuple[int, ...]:
    """Read "1–4, 7", in the order in which it is written."""
    slots: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r" ?(\d{1,9})(?: ?[-–—−] ?(\d{1,9}))? ?", part)
        if not found:
            raise Misfit(
                f"'{part.strip()}' is no slot. Write slots as in 1-4, 7, or leave them out."
            )
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1 <= first <= last <= most:
            raise Misfit(f"'{ring}' has the slots 1 to {most:,}. Choose among those, counting up.")
        slots += range(first, last + 1)
    return tuple(slots)


def quoted(names: Iterable[str]) -> str:
    return listing(f"'{name}'" for name in names)
