"""Doubt the lengths that do not fit the map."""

from collections.abc import Collection, Iterator, Sequence

from ringplan.model.network import Link, Node, great_circle_km, positions_of
from ringplan.model.problems import Problem, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.find import Tables
from ringplan.sheets.parse.table import Table

LONGEST_KM = 5000  # few countries are wider
# A route's length over the distance between its ends. Miles taken for km fall below the first.
_LEAST_DETOUR, _MOST_DETOUR = 0.85, 5
_ROUGH_KM = 5  # how far off the positions of two sites may be together


def doubts_of_lengths(
    nodes: Sequence[Node], links: Sequence[Link], tables: Tables
) -> Iterator[Problem]:
    """Give a warning at the cell of each length that is implausible."""
    sites, spans = tables[schema.NODES], tables[schema.LINKS]
    positions = positions_of(nodes)
    is_map = sites is not None and _are_degrees(positions.values(), sites)
    for link in links:
        if link.length is None or spans is None:
            continue
        place = link.place if spans.is_matrix else spans.row_at(link.place).place(schema.LENGTH)
        text = f"'{link.name}' is read as {link.length:,.7g} km"
        mend = "Check the number, and that the heading states its unit."
        if link.ends <= positions.keys():
            direct = great_circle_km(positions[link.start], positions[link.end])
            least, most = _LEAST_DETOUR * (direct - _ROUGH_KM), _MOST_DETOUR * (direct + _ROUGH_KM)
            if least <= link.length <= most:
                continue
            if is_map:
                text += f", but its ends are {direct:,.0f} km apart."
                yield warning(f"{text} {mend} Check both sites' positions too.", place)
                continue
        if link.length > LONGEST_KM:
            yield warning(f"{text}, which is longer than most countries. {mend}", place)


def _are_degrees(positions: Collection[tuple[float, float]], nodes: Table) -> bool:
    """X and Y, whole numbers, and numbers out of range are likely to be those of a drawing."""
    heading = nodes.headings.get(schema.LONGITUDE.name)
    are_in_range = all(abs(x) <= 180 and abs(y) <= 90 for x, y in positions)
    are_whole = not any(x % 1 or y % 1 for x, y in positions)
    return heading is not None and key(heading.text) != "x" and are_in_range and not are_whole
