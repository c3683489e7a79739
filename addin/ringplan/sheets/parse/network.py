"""Read the Nodes, Links, Demands and Rings sheets."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from ringplan.model.network import (
    MAX_RING_NODES,
    MIN_RING_NODES,
    Demand,
    Link,
    ManualRing,
    Node,
    round_the_ring,
    whole_volume,
)
from ringplan.model.problems import Place, Problem, listing
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, key, tidy
from ringplan.sheets.parse.names import NodeNames
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import as_text

_STEPS = r"(\s*(?:->|[-–—→>/|])\s*)"  # between a ring's nodes, where there are no commas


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


def read_links(table: Table, names: NodeNames, fibre_per_km: float) -> list[Link]:
    """A link with a bad number is kept, so that the rings over it raise no false alarm."""
    links: list[tuple[Row, Link]] = []
    ducts: dict[str, str] = {}  # the first spelling of each
    seen: dict[str, Place] = {}
    for row in table.rows():
        length, cost = row.amount(schema.LENGTH), row.amount(schema.COST)
        if cost is None and length is None and row.sound:
            row.error(schema.COST, "The link has neither a Cost nor a Length (km). Enter one.")
        if cost is None:
            cost = (length or 0) * fibre_per_km
        name = row.text(schema.LINK)
        if name:
            row.is_first(schema.LINK, name, seen)
        groups = frozenset(map(key, split_list(row.text(schema.GROUP))))
        own_ducts, most = split_list(row.text(schema.DUCT)), row.amount(schema.MAX_CAPACITY)
        if ends := names.ends(row):
            link = Link(
                name or "",
                *ends,
                cost,
                length,
                groups,
                frozenset(ducts.setdefault(key(duct), duct) for duct in own_ducts),
                None if most is None else int(most),
                row.place(schema.MAX_CAPACITY),
                row.place(schema.FROM),
            )
            links.append((row, link))

    for duct in ducts.values():
        holders = [row for row, link in links if duct in link.ducts]
        if len(holders) == 1:
            holders[0].notice(
                schema.DUCT, f"No other link is in the duct '{duct}'. Is it spelt right?"
            )

    named = []
    first_between: dict[frozenset[str], Link] = {}
    for row, link in links:
        first = first_between.setdefault(link.ends, link)
        name, copy = link.name or f"{link.start}–{link.end}", 1
        while not link.name and seen.setdefault(key(name), link.place) != link.place:
            copy += 1
            name = f"{link.start}–{link.end} ({copy})"
        if first is not link and not link.name:
            row.notice(
                schema.FROM,
                f"'{name}' joins the same nodes as the link in {first.place.cell}, and counts as "
                "a second link. If it is a duplicate, delete the row.",
            )
        named.append(replace(link, name=name))
    return named


def read_demands(table: Table, names: NodeNames) -> list[Demand]:
    parts: dict[frozenset[str], list[tuple[Row, tuple[str, str], float]]] = defaultdict(list)
    for row in table.rows():
        ends, volume = names.ends(row), row.amount(schema.VOLUME)
        if ends and volume is not None:
            parts[frozenset(ends)].append((row, ends, volume))

    demands = []
    for pair_parts in parts.values():
        row, ends, _ = pair_parts[0]
        total = math.fsum(volume for _, _, volume in pair_parts)
        demand = Demand(*ends, whole_volume(total), row.place(schema.FROM))
        if len(pair_parts) > 1:
            numbers = listing(part.number + 1 for part, _, _ in pair_parts)
            text = f"Rows {numbers} are all {demand.name}. They add up to {total:.15g}."
            row.notice(schema.VOLUME, text)
        if not row.converted and not math.isclose(total, demand.volume, rel_tol=1e-13):
            text = f"{demand.name} is rounded up from {total:.15g} to {demand.volume} VC-4s."
            row.notice(schema.VOLUME, text)
        if demand.volume:
            demands.append(demand)
    if parts and not demands:
        table.problems.append(Problem("Every volume is 0. Enter some traffic.", table.place))
    return demands


def read_rings(table: Table, names: NodeNames, links: list[Link]) -> list[ManualRing]:
    joined = {link.ends for link in links}
    rings = []
    seen: dict[str, Place] = {}
    column = schema.RING_NODES
    for row in table.rows():
        name, text = row.text(schema.RING), row.read(column, _as_list)
        if name:
            row.is_first(schema.RING, name, seen)
        listed = [names.resolve(row, column, node) for node in _node_list(text or "", names)]
        if not listed or None in listed:
            if text and not listed:
                row.error(column, "The ring has no nodes. List them, separated by commas.")
            continue
        nodes = tuple(filter(None, listed))
        if len(nodes) > 1 and nodes[0] == nodes[-1]:
            nodes = nodes[:-1]  # the ring was written closed
        if twice := sorted({node for node in nodes if nodes.count(node) > 1}):
            row.error(column, f"The ring visits {listing(twice)} twice. List each node once.")
        elif not MIN_RING_NODES <= len(nodes) <= MAX_RING_NODES:
            row.error(
                column,
                f"The ring has {len(nodes)} nodes. "
                f"List {MIN_RING_NODES} to {MAX_RING_NODES}, separated by commas.",
            )
        elif joined:
            for start, end in round_the_ring(nodes):
                if {start, end} not in joined:
                    row.error(
                        column,
                        f"The ring goes from {start} to {end}, but no link joins them. "
                        "Add the link, or check the order of the nodes.",
                    )
        rings.append(ManualRing(name or "", nodes, row.place(column)))
    return rings


def split_list(text: str | None) -> list[str]:
    return [part for part in map(tidy, re.split("[,;]", text or "")) if part]


def _as_list(value: Value) -> str:
    return as_text(value.strip().replace("\n", ",") if isinstance(value, str) else value)


def _node_list(text: str, names: NodeNames) -> list[str]:
    """Split at commas, but not inside a known name such as 'Washington, DC'."""
    pieces = re.split("([,;])" if re.search("[,;]", text) else _STEPS, text)  # names at even places
    nodes = []
    while pieces:
        spans = range(min(len(pieces), 7), 0, -2)
        span = next((span for span in spans if names.knows("".join(pieces[:span]))), 1)
        nodes.append(tidy("".join(pieces[:span])))
        del pieces[: span + 1]
    return [node for node in nodes if node]
