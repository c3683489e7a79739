"""Swap ringplan's charts and pictures on a sheet, and leave the planner's own where they are."""

import posixpath
import re
from collections.abc import Iterator
from copy import deepcopy

from lxml import etree

from ringplan.files.package import MAIN, RELATION, RELATION_ID, Element, Package, insert_in_order
from ringplan.sheets.folds import rows_read
from ringplan.sheets.page import CHART_TITLES, FORMER_CHART_TITLE, PICTURE_NOTE, SHAPE_PREFIX

_DRAWING = "{http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing}"
_CONTENT = {
    "drawing": "application/vnd.openxmlformats-officedocument.drawing+xml",
    "chart": "application/vnd.openxmlformats-officedocument.drawingml.chart+xml",
    "image": "image/png",
}
_BEFORE_A_DRAWING = (
    *("sheetData", "autoFilter", "mergeCells", "hyperlinks", "printOptions", "pageMargins"),
    *("pageSetup", "headerFooter", "rowBreaks", "colBreaks", "ignoredErrors", "drawing"),
)


def remove_own_shapes(target: Package, sheet_part: str) -> None:
    """Their parts stay until the package is pruned: something else may share an image."""
    for relation_id, part in list(target.related(sheet_part, "drawing")):
        marked = {each for each, name in target.related(part) if _is_marked(target, name)}
        if not any(_is_own(anchor, marked) for anchor in target.read(part)):
            continue
        drawing = target.edit(part)
        own = [anchor for anchor in drawing if _is_own(anchor, marked)]
        drawing[:] = [anchor for anchor in drawing if anchor not in own]
        for unused in set().union(*map(_references, own)) - _references(drawing):
            target.unrelate(part, unused)
        if not len(drawing):
            sheet = target.edit(sheet_part)
            sheet.remove(sheet.find(f"{MAIN}drawing"))
            target.unrelate(sheet_part, relation_id)


def rows_for_planners_shapes(package: Package, sheet: str) -> Iterator[range]:
    """The sheet's rows that lie under the planner's shapes, or that their charts anywhere read."""
    ours = set()
    for _, drawing in package.related(package.sheets()[sheet], "drawing"):
        parts = dict(package.related(drawing))
        marked = {each for each, name in parts.items() if _is_marked(package, name)}
        for anchor in package.read(drawing):
            if _is_own(anchor, marked):
                ours |= {parts.get(each) for each in _references(anchor)}
            elif rows := [int(row.text) for row in anchor.iter(f"{_DRAWING}row")]:
                yield range(min(rows), max(rows) + 1)
    charts = {part for owner in package.reachable() for _, part in package.related(owner, "chart")}
    for chart in (charts - ours) & package.parts.keys():
        for formula in package.read(chart).iter("{*}f"):
            yield from rows_read(formula.text or "", sheet)


def copy_shapes(source: Package, source_sheet: str, target: Package, target_sheet: str) -> None:
    source_part = source.first_related(source_sheet, "drawing")
    if source_part is None:
        return
    anchors = source.read(source_part)
    part = target.first_related(target_sheet, "drawing")
    if part is None:
        part = target.free_name("xl/drawings/drawing{}.xml")
        target.put(part, etree.Element(anchors.tag, nsmap=anchors.nsmap), _CONTENT["drawing"])
        link = etree.Element(
            f"{MAIN}drawing", {RELATION_ID: target.relate(target_sheet, "drawing", part)}
        )
        insert_in_order(target.edit(target_sheet), link, _BEFORE_A_DRAWING)

    new_ids = {}
    for kind in ("chart", "image"):
        for relation_id, name in source.related(source_part, kind):
            folder, file = posixpath.split(name)
            copy = target.free_name(posixpath.join(folder, re.sub(r"\d+", "{}", file)))
            target.put(copy, source.parts[name], _CONTENT[kind])
            new_ids[relation_id] = target.relate(part, kind, copy)

    drawing = target.edit(part)
    last_id = max((int(shape.get("id")) for shape in drawing.iter(f"{_DRAWING}cNvPr")), default=1)
    for number, anchor in enumerate(map(deepcopy, anchors), 1):
        shape = next(anchor.iter(f"{_DRAWING}cNvPr"))
        shape.attrib.update({"id": str(last_id + number), "name": f"{SHAPE_PREFIX}{number}"})
        for element in anchor.iter():
            for name, value in element.attrib.items():
                if name.startswith(f"{{{RELATION}}}"):
                    element.set(name, new_ids[value])
        drawing.append(anchor)


def _is_own(anchor: Element, marked: set[str]) -> bool:
    shape = next(anchor.iter(f"{_DRAWING}cNvPr"), None)
    named = shape is not None and shape.get("name", "").startswith(SHAPE_PREFIX)
    return named or (bool(_references(anchor)) and _references(anchor) <= marked)


def _is_marked(package: Package, part: str) -> bool:
    marks = (PICTURE_NOTE, FORMER_CHART_TITLE, *CHART_TITLES.values())
    return any(mark.encode() in package.parts.get(part, b"") for mark in marks)


def _references(element: Element) -> set[str]:
    return set(element.xpath(".//@*[namespace-uri()=$uri]", uri=RELATION))
