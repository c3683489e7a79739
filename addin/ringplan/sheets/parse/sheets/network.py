"""Read the Nodes and Rings sheets."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from ringplan.model.network import (
    MIN_RING_NODES,
    Link,
    ManualRing,
    Node,
    round_the_ring,
)
from ringplan.model.problems import InputError, Place, Problem, listing, notice, warning
from ringplan.model.systems import MAX_SYSTEM_NODES
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, nearest, tidy
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import Unreadable, as_text, is_void

_STEPS = r"(\s*(?:->|[-–—→>/|])\s*)"  # between a ring's nodes, where there are no commas
_LONGER = " A longer ring needs a scenario whose Systems and Max ring nodes allow it."


def read_nodes(table: Table, names: NodeNames) -> list[Node]:
    nodes = []
    seen: dict[str, Place] = {}
    for row in table.rows():
        name = names.declare(row)
        first = len(table.problems)
        position = row.amount(schema.LONGITUDE), row.amount(schema.LATITUDE)
        # Only the map needs a position, so a bad one stops nothing.
        table.problems[first:] = [
            replace(each, severity="notice") for each in table.problems[first:]
        ]
        if name and row.is_first(schema.NODE, name, seen):
            nodes.append(Node(name, *position))
    return nodes


def nodes_of_links(table: Table, names: NodeNames) -> list[Node]:
    """Take the links' ends for the nodes, where there is no Nodes sheet to catch a misspelling."""
    cells = [(row, column) for row in table.rows() for column in (schema.FROM, schema.TO)]
    uses: dict[str, list[Place]] = defaultdict(list)
    for row, column in cells:
        if (value := row.value(column)) is not None:
            with contextlib.suppress(Unreadable):  # reading the link reports it
                name = names.find(value) or as_text(value)
                if name not in uses:
                    names.add(name)
                uses[name].append(row.place(column))
        if len(uses) > schema.NODES.most_rows:
            text = (
                f"ringplan takes at most {schema.NODES.most_rows} sites. Plan the network in parts."
            )
            raise InputError([Problem(text, row.place(column))])
    if uses:
        text = (
            f"There is no sheet '{schema.NODES.name}', so {schema.NODES.without}: {listing(uses)}."
        )
        table.problems.append(notice(text, Place(table.name)))
    for name, (place, *others) in uses.items():
        if not others and (alike := nearest(name, uses.keys() - {name}, 0.8)):
            text = f"'{name}' is on this link only, and is a site of its own. Is '{alike}' meant?"
            table.problems.append(warning(text, place))
    return [Node(name) for name in uses]


def read_rings(
    table: Table, names: NodeNames, links: list[Link], most_nodes: int
) -> list[ManualRing]:
    """Read the manual rings. ``most_nodes`` is the most that any scenario could allow."""
    joined = {link.ends for link in links}
    rings = []
    seen: dict[str, Place] = {}
    column = schema.RING_NODES
    for row in table.rows():
        name, text = row.text(schema.RING), row.read(column, as_list)
        if name:
            row.is_first(schema.RING, name, seen)
        listed = [names.resolve(row, column, node) for node in node_list(text or "", names)]
        listed += _further_nodes(row, names, is_whole=len(listed) > 1)
        if not listed or None in listed:
            if text and not listed:
                row.error(column, "The ring has no sites. List them, separated by commas.")
            continue
        nodes = tuple(filter(None, listed))
        if len(nodes) > 1 and nodes[0] == nodes[-1]:
            nodes = nodes[:-1]  # the ring was written closed
        if twice := sorted({node for node in nodes if nodes.count(node) > 1}):
            row.error(column, f"The ring visits {listing(twice)} twice. List each site once.")
        elif not MIN_RING_NODES <= len(nodes) <= most_nodes:
            row.error(
                column,
                f"The ring has {len(nodes)} sites. "
                f"List {MIN_RING_NODES} to {most_nodes}, separated by commas."
                + _LONGER
                * (most_nodes < len(nodes) <= MAX_SYSTEM_NODES),
            )
        elif joined:
            for start, end in round_the_ring(nodes):
                if {start, end} not in joined:
                    text = (
                        f"The ring goes from {start} to {end}, but no link joins them. "
                        "Add the link, or check the order of the sites."
                    )
                    row.lacks(column, text, schema.LINKS, schema.FROM, schema.TO)
        rings.append(ManualRing(name or "", nodes, row.place(column)))
    return rings


def _further_nodes(row: Row, names: NodeNames, *, is_whole: bool) -> list[str | None]:
    """A ring may have a node in each cell. Beside a whole list, other text is a remark."""
    columns = row.table.further.get(schema.RING_NODES.name, ())
    cells = (Row(row.table, row.number, at) for at in columns)
    return [
        names.resolve(cell, schema.RING_NODES)
        for cell in cells
        if not is_void(value := cell.value(schema.RING_NODES))
        and (names.knows(value) or not is_whole)
    ]


def split_list(text: str | None) -> list[str]:
    return [part for part in map(tidy, re.split("[,;]", text or "")) if part]


def as_list(value: Value) -> str:
    return as_text(value.strip().replace("\n", ",") if isinstance(value, str) else value)


def node_list(text: str, names: NodeNames) -> list[str]:
    return split_names(text, "([,;])" if re.search("[,;]", text) else _STEPS, names.knows)


def split_names(text: str, separator: str, knows: Callable[[str], bool]) -> list[str]:
    """Split at a pattern with one group, but not inside a known name such as 'Washington, DC'."""
    pieces = re.split(separator, text)  # names at even places
    found = []
    while pieces:
        spans = range(min(len(pieces), 7), 0, -2)
        span = next((span for span in spans if knows("".join(pieces[:span]))), 1)
        found.append(tidy("".join(pieces[:span])))
        del pieces[: span + 1]
    return [name for name in found if name]
