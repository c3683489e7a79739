"""A network as another tool's file states it, before anything is merged or worked out."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from ringplan.model.network import Position
from ringplan.model.problems import NOWHERE, InputError, Place

MarkKind = Literal["snapped", "joined", "dropped", "crossing", "missed", "duct"]


class Site(NamedTuple):
    id: str
    name: str
    x: float | None = None
    y: float | None = None
    place: Place = NOWHERE
    is_junction: bool = False  # lines meet or end here, but the map names no site


class Arc(NamedTuple):
    """``cost`` is per unit of capacity, in the file's own currency.

    Only a map fills ``name`` to ``drawn``. It gives every arc a name that no other has.
    """

    start: str
    end: str
    length: float | None = None
    cost: float | None = None
    name: str = ""
    group: str = ""
    ducts: tuple[str, ...] = ()
    drawn: tuple[Position, ...] = ()  # from ``start`` to ``end``
    place: Place = NOWHERE


class Flow(NamedTuple):
    start: str
    end: str
    volume: float
    place: Place = NOWHERE


class Mark(NamedTuple):
    """Something that was done to a map, for the planner to check: at a point, or along a line.

    - snapped: a gap was closed.
    - joined: lines were joined into one link, or one was split where another meets it.
    - dropped: a point or a line is left out.
    - crossing: two lines cross, and are not joined.
    - missed: a dead end stops short of a line, and is not joined.
    - duct: links run together.
    """

    kind: MarkKind
    positions: tuple[Position, ...]


@dataclass
class Foreign:
    """``directed`` and ``geographic`` are None where the file does not say.

    ``assumptions`` are sentences for the Start sheet. Those ``to_check`` may call for a mend.
    """

    format: str
    sites: list[Site] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    directed: bool | None = None
    geographic: bool | None = None
    volume_unit: str = ""
    assumptions: list[str] = field(default_factory=list)
    to_check: list[str] = field(default_factory=list)
    is_map: bool = False
    marks: list[Mark] = field(default_factory=list)
    ring_sites: int = 0  # a ring design needs a ring that passes so many sites, if that is known


def parse_xml(data: bytes) -> Element:
    """Without namespaces, and without entities, which could fetch files or fill the memory."""
    try:
        root: Element = ElementTree.fromstring(data)
    except DefusedXmlException:
        raise InputError(
            "The XML declares entities, which is not safe. Remove its DOCTYPE."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"The XML is damaged or cut short: {error}. Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def optional_number(text: object) -> float | None:
    return None if text is None or not str(text).strip() else float(str(text))
