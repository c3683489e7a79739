"""SNDlib's native and XML formats."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from ringplan.files.importers.foreign import Arc, Flow, Foreign, Site, optional_number
from ringplan.model.problems import InputError, Place, Problem


def read_native(text: str) -> Foreign:
    network, section = Foreign("SNDlib"), ""
    for number, line in enumerate(text.splitlines(), 1):
        words = re.findall(r"[()]|[^\s()]+", line.partition("#")[0])
        place = Place(f"line {number}")
        try:
            if not section and words[1:] == ["("]:
                section = words[0]
            elif words == [")"] and section != "ADMISSIBLE_PATHS":
                section = ""
            elif words and section == "NODES":
                x, y = map(float, words[2:4]) if len(words) > 1 else (None, None)
                network.sites.append(Site(words[0], words[0], x, y, place))
            elif words and section == "LINKS":
                modules = list(map(float, words[10:-1]))
                cost = _unit_cost(float(words[7]), zip(modules[::2], modules[1::2], strict=True))
                network.arcs.append(Arc(words[2], words[3], None, cost, place=place))
            elif words and section == "DEMANDS":
                network.flows.append(Flow(words[2], words[3], float(words[6]), place))
        except (IndexError, ValueError):
            message = f"This is not an SNDlib line of {section}. Mend it, or export the file again."
            raise InputError([Problem(message, place)]) from None
    if section in ("NODES", "LINKS", "DEMANDS"):
        raise InputError(f"The file ends in the middle of {section}. Get a whole copy.")
    return network


def read_xml(root: Element) -> Foreign:
    nodes = root.find("networkStructure/nodes")
    kind = None if nodes is None else nodes.get("coordinatesType")
    network = Foreign("SNDlib", geographic=kind == "geographical" if kind else None)
    for node in root.iterfind("networkStructure/nodes/node"):
        x, y = (optional_number(node.findtext(f"coordinates/{axis}")) for axis in "xy")
        network.sites.append(Site(node.attrib["id"], node.attrib["id"], x, y))
    for link in root.iterfind("networkStructure/links/link"):
        modules = [
            (float(module.findtext("capacity", "0")), float(module.findtext("cost", "0")))
            for module in link.iter("addModule")
        ]
        cost = _unit_cost(float(link.findtext("routingCost", "0")), modules)
        network.arcs.append(Arc(*_ends(link), None, cost))
    for demand in root.iterfind("demands/demand"):
        network.flows.append(Flow(*_ends(demand), float(demand.findtext("demandValue", ""))))
    return network


def _ends(element: Element) -> tuple[str, str]:
    return element.findtext("source", "").strip(), element.findtext("target", "").strip()


def _unit_cost(routing: float, modules: Iterable[tuple[float, float]]) -> float | None:
    """Of the smallest module, per unit of its capacity."""
    capacity, cost = min((module for module in modules if module[0] > 0), default=(1, 0))
    return routing + cost / capacity or None
