"""A list of names for the Start sheet, in several paragraphs, since a row can be only so high."""

from collections.abc import Iterator, Sequence

NAMES_ON_START = 300
_NAMES_IN_A_PARAGRAPH = 20


def listed(opening: str, names: Sequence[str], most: int = NAMES_ON_START) -> Iterator[str]:
    shown = names[:most]
    starts = range(0, len(shown), _NAMES_IN_A_PARAGRAPH)
    paragraphs = [", ".join(shown[at : at + _NAMES_IN_A_PARAGRAPH]) for at in starts]
    paragraphs[0] = f"{opening}: {paragraphs[0]}"
    yield from (f"{each}," for each in paragraphs[:-1])
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    yield f"{paragraphs[-1]}{more}."
