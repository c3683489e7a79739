"""Rates, cards and the rules of circuits, drawn onto a tiny plan that has systems."""

import copy

import networkx as nx

from exact_systems import MS_PER_KM
from support import with_cell

DELAY = "Max delay (ms)"
_RATES = (2, 3, "VC-4-4c")  # 2 and 3 are numbers of traffic units, and take any slots
_WITH_CARDS = ("small", "large", "dedicated", "switch")


def with_circuits(sheets, draw):
    """Volumes stay in VC-4s, and are rounded up to whole circuits."""
    headings, *rows = sheets["Demands"]
    for row in rows[:2]:
        if draw.random() < 0.3:  # a second demand between the same sites
            rows.append([row[1], row[0], draw.randint(1, 4)])
    for number, row in enumerate(rows):
        row += [
            f"Circuit {number}" if draw.random() < 0.5 else None,
            draw.choice([None, *_RATES]),
            "no" if draw.random() < 0.3 else None,
            _delay(sheets, row, draw) if draw.random() < 0.3 else None,
        ]
    if draw.random() < 0.2:
        rows.append([*rows[0][:2], draw.randint(1, 4), "Twin", *rows[0][4:]])
    sheets["Demands"] = [[*headings, "Name", "Rate", "Protection", DELAY], *rows]
    for row in sheets["Systems"][1:]:  # the plain ones would refuse most circuits
        if row[0] in ("small", "thin") and draw.random() < 0.7:
            row[2] += 4
    if draw.random() < 0.7:
        sheets["Cards"] = [["Card", "System", "Rate", "Ports", "Price"]]
        sheets["Cards"] += [_card(f"Card {n}", draw) for n in range(draw.randint(1, 4))]
    if draw.random() < 0.15:
        with_cell(sheets, "Settings", 2, "Value", "refuse")
    return with_limits(sheets, draw)


def _card(name, draw):
    systems = draw.sample(_WITH_CARDS, draw.randint(2, 4))
    return [name, ", ".join(systems), draw.choice(_RATES), draw.randint(1, 3), draw.uniform(0, 2)]


def _delay(sheets, demand, draw):
    """Near that of the shortest path, or none where a link has no length."""
    links = [row[:3] for row in sheets["Links"][1:]]
    if any(km is None for _, _, km in links):
        return None
    network = nx.MultiGraph()
    network.add_weighted_edges_from(links)
    km = nx.dijkstra_path_length(network, *demand[:2])
    return max(km, 1) * MS_PER_KM * draw.choice([0.9, 1, 1, 1.3, 1.3, 1.7, 1.7, 2.5])


def with_limits(sheets, draw):
    """Max fill and Max ring changes, drawn afresh for each scenario."""
    for number, row in enumerate(sheets["Scenarios"][1:], 2):
        fill = draw.choice([None, None, None, 0.5, 0.7, 0.8, 0.9])
        with_cell(sheets, "Scenarios", number, "Max fill", fill)
        changes = draw.choice([None, None, 0, 1]) if row[1] == "ring" else None
        with_cell(sheets, "Scenarios", number, "Max ring changes", changes)
    return sheets


def with_edited_circuits(sheets, draw):
    """A copy with one edit to a demand's terms, to a card, or to the limits."""
    sheets = copy.deepcopy(sheets)
    row = draw.randint(2, len(sheets["Demands"]))
    demand, cards = sheets["Demands"][row - 1], sheets.get("Cards", [])
    card = draw.randint(2, max(2, len(cards)))
    edits = [
        lambda: with_cell(sheets, "Demands", row, "Name", draw.choice([None, "Renamed"])),
        lambda: with_cell(sheets, "Demands", row, "Rate", draw.choice([None, *_RATES])),
        lambda: with_cell(sheets, "Demands", row, "Protection", None if demand[5] else "no"),
        lambda: with_cell(sheets, "Demands", row, DELAY, _delay(sheets, demand, draw)),
        lambda: with_cell(sheets, "Demands", row, DELAY, None),
        lambda: with_limits(sheets, draw),
        lambda: with_limits(sheets, draw),
    ]
    if cards:
        edits += [
            lambda: with_cell(sheets, "Cards", card, "Price", draw.choice([0, draw.uniform(0, 4)])),
            lambda: with_cell(sheets, "Cards", card, "Ports", draw.randint(1, 4)),
            lambda: with_cell(sheets, "Cards", card, "Rate", draw.choice(_RATES)),
            lambda: cards.append(_card("New card", draw)),
            lambda: sheets.pop("Cards"),
        ]
    draw.choice(edits)()
    return sheets
