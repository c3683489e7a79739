"""Products for an imported network that the built-in equipment cannot serve."""

from ringplan.files.importers.imported import Imported
from ringplan.model.prices import Prices
from ringplan.model.systems import MAX_SYSTEM_NODES, Kind
from ringplan.model.traffic import VC4
from ringplan.sheets import schema
from ringplan.sheets.cells import Value

Product = dict[schema.Column, Value]  # a row of Systems

STAND_IN = "Long ring stand-in"  # so that every result says what it rests on
STAND_IN_REACH_KM = 80  # of common long-haul optics


def products_for(network: Imported) -> dict[str, list[Product]]:
    """By architecture. One with none has the built-in equipment."""
    if network.unit != VC4:
        return {
            "ring": [_blank("My ring", Kind.SHARED_RING)],
            "mesh": [_blank("My line", Kind.LINE), _blank("My switch", Kind.SWITCH)],
        }
    return {"ring": [_stand_in()] if network.has_long_rings else [], "mesh": []}


def _blank(name: str, kind: Kind) -> Product:
    """With no capacity and no price, it cannot be solved until the planner has filled it in."""
    return {schema.SYSTEM: name, schema.SYSTEM_KIND: kind.value}


def _stand_in() -> Product:
    """The built-in ring with a full core, which makes an STM-16."""
    core, line_card, card = Prices().ring_equipment
    return _blank(STAND_IN, Kind.SHARED_RING) | {
        schema.CAPACITY: line_card.per_core * line_card.ports // 2,
        schema.NODE_PRICE: round(core.price + line_card.per_core * line_card.price, 2),
        schema.CARD_PRICE: card.price,
        schema.CARD_PORTS: card.ports,
        schema.MAX_NODES: MAX_SYSTEM_NODES,
        schema.REACH: STAND_IN_REACH_KM,
    }
