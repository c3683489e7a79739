"""The prices that a run used, as Summary and Changes show them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ringplan.model.circuits import Card
from ringplan.model.systems import Kind, System
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.table import TEXT, Table
from ringplan.sheets.starter import price_grid


def price_tables(run: Run) -> list[Table]:
    """Give the systems that the scenarios name, and those of the paper's prices that count."""
    solved = {each.name for each in run.outcomes}
    scenarios = [each for each in run.plan.scenarios if each.name in solved]
    systems = {system.name: system for each in scenarios for system in each.systems}
    old = {placed.system.name for each in run.outcomes for placed in each.instance.base.systems}
    systems |= {each.name: each for each in run.plan.systems if each.name in old - systems.keys()}
    rows, fibre = price_grid(run.plan.prices)[1:], run.plan.prices.fibre_per_km
    if systems and all(each.systems for each in scenarios):
        by_length = any(
            link.length and math.isclose(link.cost, link.length * fibre.price)
            for link in run.plan.links
        )
        rows = [row for row in rows if by_length and row[0] == fibre.name]
    formats = {"Item": TEXT, "Price": "General", "Ports": "0", "Per core": "0"}
    tables = [Table("Prices used", formats, rows)] if rows else []
    if products := [{"System": name, **system_cells(each)} for name, each in systems.items()]:
        words = ("System", "Kind", "Slot interchange")
        formats = {heading: TEXT if heading in words else "General" for heading in products[0]}
        tables.append(Table("Systems used", formats, [list(each.values()) for each in products]))
    if cards := systems_by_card(systems.values()):
        formats = {"Card": TEXT, "System": TEXT, "Rate": TEXT, "Ports": "0", "Price": "General"}
        rows = [[card.name, *card_cells(card, names).values()] for card, names in cards.items()]
        tables.append(Table("Cards used", formats, rows))
    return tables


def systems_by_card(systems: Iterable[System]) -> dict[Card, list[str]]:
    """Give the rows of the Cards sheet in their order, each with the names of its systems."""
    names: dict[Card, list[str]] = defaultdict(list)
    for system in systems:
        for card in system.rate_cards:
            names[card].append(system.name)
    return {card: sorted(names[card]) for card in sorted(names, key=lambda each: each.place.row)}


def card_cells(card: Card, systems: Sequence[str]) -> dict[str, str | float | None]:
    """Give a card's row of the Cards sheet by heading."""
    names = ", ".join(systems)
    return {"System": names, "Rate": card.rate.name, "Ports": card.ports, "Price": card.price}


def system_cells(system: System) -> dict[str, str | float | None]:
    """Give a product's row of the Systems sheet by heading, blank where a column does not apply."""
    has_cards, is_ring = system.kind is not Kind.LINE, system.kind.is_ring
    return {
        "Kind": str(system.kind),
        "Capacity": system.capacity,
        "Node price": system.node_price,
        "Card price": system.card_price if has_cards else None,
        "Card ports": system.card_ports if has_cards else None,
        "Max cards": system.max_cards if has_cards else None,
        "Link factor": None if system.kind is Kind.SWITCH else system.link_factor,
        "Max nodes": system.max_nodes if is_ring else None,
        "Reach (km)": system.reach if is_ring else None,
        "Slot interchange": ("yes" if system.slot_interchange else "no") if is_ring else None,
    }
