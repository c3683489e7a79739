"""Carry cell formats from one workbook into another, reusing those that are there."""

from copy import deepcopy

from lxml import etree

from ringplan.files.package import MAIN, Element, insert_in_order

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")
_FIRST_CUSTOM_FORMAT = 164


class StyleMap:
    def __init__(self, source: Element, target: Element) -> None:
        self._source, self._target = source, target
        self._mapped: dict[str, str] = {}

    def __getitem__(self, index: str) -> str:
        if index not in self._mapped:
            cell_format = deepcopy(self._source.find(f"{MAIN}cellXfs")[int(index)])
            for kind in ("font", "fill", "border"):
                part = self._source.find(f"{MAIN}{kind}s")[int(cell_format.get(f"{kind}Id"))]
                cell_format.set(f"{kind}Id", self._include(f"{kind}s", deepcopy(part)))
            cell_format.set("numFmtId", self._number_format(cell_format.get("numFmtId")))
            cell_format.set("xfId", "0")
            self._mapped[index] = self._include("cellXfs", cell_format)
        return self._mapped[index]

    def _list(self, name: str) -> Element:
        found = self._target.find(MAIN + name)
        if found is None:
            return insert_in_order(self._target, etree.Element(MAIN + name), _ORDER)
        return found

    def _include(self, name: str, entry: Element) -> str:
        entries, wanted = self._list(name), _shape(entry)
        for index, present in enumerate(entries):
            if _shape(present) == wanted:
                return str(index)
        entries.append(entry)
        entries.set("count", str(len(entries)))
        return str(len(entries) - 1)

    def _number_format(self, number: str) -> str:
        custom = self._source.find(f"{MAIN}numFmts/*[@numFmtId='{number}']")
        if custom is None:
            return number
        formats, code = self._list("numFmts"), custom.get("formatCode")
        for present in formats:
            if present.get("formatCode") == code:
                return present.get("numFmtId")
        # Conditional formats number theirs in the same series.
        taken = [int(each.get("numFmtId")) for each in self._target.iter(f"{MAIN}numFmt")]
        number = str(max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1)
        self._include("numFmts", etree.Element(custom.tag, numFmtId=number, formatCode=code))
        return number


def _shape(element: Element) -> list[tuple[str, dict[str, str]]]:
    return [(each.tag, dict(each.attrib)) for each in element.iter()]
