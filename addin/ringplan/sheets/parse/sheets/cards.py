"""Read the Cards sheet, and give each product its cards."""

from collections import defaultdict
from dataclasses import replace

from ringplan.model.circuits import Card
from ringplan.model.problems import Place
from ringplan.model.systems import System
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.sheets.systems import Catalogue, system_names
from ringplan.sheets.parse.sheets.terms import read_circuit
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.values import nearest_hint


def with_cards(catalogue: Catalogue, table: Table | None) -> Catalogue:
    """Read every row, whether or not a scenario names its systems."""
    cards: dict[str, list[Card]] = defaultdict(list)
    seen: dict[str, Place] = {}
    for row in table.rows() if table else ():
        card, systems = _card(row, catalogue, seen), _systems(row, catalogue)
        if card and row.sound:
            for system in systems:
                cards[system.name].append(card)
        else:  # Installed may name it
            row.table.reading.blame(schema.CARDS, schema.CARD)
    return {
        name: system and replace(system, rate_cards=tuple(sorted(cards[name], key=_name)))
        for name, system in catalogue.items()
    }


def _name(card: Card) -> str:
    return card.name


def _card(row: Row, catalogue: Catalogue, seen: dict[str, Place]) -> Card | None:
    name, circuit = row.text(schema.CARD), read_circuit(row, schema.CARD_RATE)
    ports, price = row.amount(schema.RATE_PORTS), row.amount(schema.RATE_PRICE)
    if price and (row.unit.per_km or row.unit.per_traffic):
        text = "Price is not given for a whole card. Multiply it out, and state only the currency."
        row.error(schema.RATE_PRICE, text)
    if not name or not row.is_first(schema.CARD, name, seen):
        return None
    for system in filter(None, catalogue.values()):
        if key(name) in (key(system.card.name), key(system.node.name)):
            text = f"The results call a part of '{system.name}' itself '{name}'. Rename this card."
            row.error(schema.CARD, text)
    if not circuit or ports is None or price is None:
        return None
    return Card(name, circuit.rate, int(ports), price, row.place(schema.CARD))


def _systems(row: Row, catalogue: Catalogue) -> list[System]:
    column, by_key = schema.CARD_SYSTEMS, {key(name): each for name, each in catalogue.items()}
    if row.text(column) is None:
        return []
    names = {key(name): name for name in system_names(row, by_key, column)}
    if not names:
        row.error(column, "This names no product. Name those that the card fits.")
    systems = []
    for spelt, name in names.items():
        if spelt not in by_key:
            hint = nearest_hint(name, catalogue)
            text = f"There is no product '{name}'. {hint}Use a name from the Systems sheet."
            row.lacks(column, text, schema.SYSTEMS, schema.SYSTEM)
        elif (system := by_key[spelt]) and not system.has_cards:
            row.error(column, f"'{name}' is a line, and has no cards. Name the switch instead.")
        elif system:
            systems.append(system)
    return systems
