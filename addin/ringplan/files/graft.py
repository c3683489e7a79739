"""Put rendered result sheets into the planner's workbook, and leave every other part as it is."""

import functools
import re
from collections.abc import Iterable

from lxml import etree

from ringplan.files.fit_tables import Kept
from ringplan.files.graft_drawings import copy_shapes, remove_own_shapes
from ringplan.files.graft_styles import StyleMap
from ringplan.files.keep import keep_planners_work
from ringplan.files.package import MAIN, RELATION_ID, Element, Package, insert_in_order, parse
from ringplan.files.render import PRINT_AREA, render
from ringplan.files.sheet_cells import put_cells
from ringplan.model.problems import Problem
from ringplan.sheets.cells import FORMAT_NAME
from ringplan.sheets.page import Page

_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"
_WORKBOOK_ORDER = ("sheets", "functionGroups", "externalReferences", "definedNames", "calcPr")
# What a planner may have put on a result sheet that is not a cell: charts, shapes, comments,
# controls, tables, and the extensions that list slicers and timelines. They come last in a sheet.
_OVERLAYS = (
    *("drawing", "legacyDrawing", "picture", "oleObjects", "controls", "AlternateContent"),
    *("tableParts", "extLst"),
)
_FILTER_NAME = "_xlnm._FilterDatabase"
# Whole columns from A, in either spelling. Any other print area is the planner's.
_OWN_PRINT_AREA = re.compile(r"[^,]*!\$A(:\$[A-Z]+|\$1:\$[A-Z]+\$1048576)")
# As XlsxWriter writes them. Editing its text is many times quicker than editing a tree of cells.
_RENDERED_TEXT = re.compile(rb"<si>(.*?)</si>", re.DOTALL)
_RENDERED_CELL = re.compile(rb'(<c r="\w+")((?: s="\d+")?(?: t="s"><v>\d+</v>)?)')


def graft(
    original: bytes, pages: Iterable[Page], format_version: int | None = None
) -> tuple[bytes, list[Problem]]:
    """Return the workbook with the pages in it, and notices about the planner's work on them.

    A page whose name is in use replaces that sheet, so references to it keep working. With no
    ``format_version``, the workbook states the format that it did before, if any.
    """
    target = Package(original)
    pages, kept = keep_planners_work(target, pages)
    source = Package(render(pages))
    kept_on = {each.old.name: each for each in kept}
    styles = StyleMap(source.read("xl/styles.xml"), _styles(target, source))
    strings = _RENDERED_TEXT.findall(source.parts["xl/sharedStrings.xml"])
    present = target.sheets()
    in_use = target.reachable()
    for name in present.keys() & source.sheets().keys():
        target.drop_cells(present[name])
        remove_own_shapes(target, present[name])
    for orphan in in_use - target.reachable():
        target.delete(orphan)
    entries = source.read(source.workbook).find(f"{MAIN}sheets")
    for entry, (name, part) in zip(entries, source.sheets().items(), strict=True):
        sheet = _adopted(source.parts[part], styles, strings)
        etree.strip_elements(sheet, f"{MAIN}drawing")
        if name in present:
            _put_back(sheet, kept_on[name])
            _replace_sheet(target, present[name], sheet)
        else:
            _append_sheet(target, entry, sheet)
        copy_shapes(source, part, target, target.sheets()[name])
    _adopt_names(target, source, format_version)
    _drop_filter_names(target, [each.old.name for each in kept if each.results_in_table])
    _recalculate_on_opening(target)
    return target.to_bytes(), [notice for each in kept for notice in each.notices]


def _styles(target: Package, source: Package) -> Element:
    part = target.first_related(target.workbook, "styles")
    if part is None:
        part = target.free_name("xl/styles{}.xml")
        target.put(part, source.parts["xl/styles.xml"], _CONTENT.format("styles"))
        target.relate(target.workbook, "styles", part)
    return target.edit(part)


def _adopted(rendered: bytes, styles: StyleMap, strings: list[bytes]) -> Element:
    """The sheet with the target's style numbers, and with its texts in its own cells."""

    @functools.cache
    def adopted(rest_of_cell: bytes) -> bytes:
        style, text = (re.search(each, rest_of_cell) for each in (rb's="(\d+)', rb"<v>(\d+)"))
        styled = b' s="%b"' % styles[style[1].decode()].encode() if style else b""
        return styled + (b' t="inlineStr"><is>%b</is>' % strings[int(text[1])] if text else b"")

    sheet = parse(_RENDERED_CELL.sub(lambda cell: cell[1] + adopted(cell[2]), rendered))
    # Two selected sheets are a group, and Excel would copy the planner's typing to both.
    for view in sheet.iter(f"{MAIN}sheetView"):
        view.attrib.pop("tabSelected", None)
    return sheet


def _put_back(sheet: Element, kept: Kept) -> None:
    put_cells(sheet, kept.cells)
    if kept.results_in_table:  # Excel repairs a file in which a sheet's filter overlaps a table
        etree.strip_elements(sheet, f"{MAIN}autoFilter")
    for columns in sheet.iterfind(f"{MAIN}cols"):
        drawn = int(columns[-1].get("max"))
        for at, width in sorted(kept.widths.items()):
            if at >= drawn:
                span = dict.fromkeys(("min", "max"), str(at + 1))
                etree.SubElement(columns, f"{MAIN}col", span, width=str(width), customWidth="1")


def _replace_sheet(target: Package, part: str, sheet: Element) -> None:
    """Refill the old root, whose namespace declarations the overlays may rely on."""
    old = target.edit(part)
    for path, attribute in (
        ("sheetPr", "codeName"),
        (f"sheetViews/{MAIN}sheetView", "tabSelected"),
    ):
        if (before := old.find(MAIN + path)) is not None and before.get(attribute):
            sheet.find(MAIN + path).set(attribute, before.get(attribute))
    for extensions in old.findall(f"{MAIN}extLst"):
        # The others format cells that are gone.
        extensions[:] = [
            each for each in extensions if each.find(f".//*[@{RELATION_ID}]") is not None
        ]
        if not len(extensions):
            old.remove(extensions)
    overlays = [each for each in old.iterchildren("*") if etree.QName(each).localname in _OVERLAYS]
    # lxml takes quadratic time to move one large tree to another document, so rows go one by one.
    filled = sheet.find(f"{MAIN}sheetData")
    empty = etree.Element(filled.tag)
    old[:] = [*(empty if each is filled else each for each in sheet), *overlays]
    empty.extend(list(filled))


def _append_sheet(target: Package, entry: Element, sheet: Element) -> None:
    part = target.free_name("xl/worksheets/sheet{}.xml")
    target.put(part, sheet, _CONTENT.format("worksheet"))
    sheets = target.edit(target.workbook).find(f"{MAIN}sheets")
    number = max(int(each.get("sheetId")) for each in sheets) + 1
    added = etree.SubElement(sheets, entry.tag, entry.attrib)
    added.set("sheetId", str(number))
    added.set(RELATION_ID, target.relate(target.workbook, "worksheet", part))


def _adopt_names(target: Package, source: Package, format_version: int | None) -> None:
    """Each result sheet's marker, filter, print titles and area, and the workbook's format."""
    names = _workbook_child(target, "definedNames")
    source_sheets, target_sheets = list(source.sheets()), list(target.sheets())
    new = []
    if format_version is not None:
        new.append(etree.Element(f"{MAIN}definedName", name=FORMAT_NAME))
        new[0].text = str(format_version)
    planners = {
        (PRINT_AREA, area.get("localSheetId"))
        for area in names.iterfind(f"*[@name='{PRINT_AREA}']")
        if not _OWN_PRINT_AREA.fullmatch(area.text or "")
    }
    for name in list(source.read(source.workbook).iter(f"{MAIN}definedName")):
        sheet = source_sheets[int(name.get("localSheetId"))]
        name.set("localSheetId", str(target_sheets.index(sheet)))
        if _identity(name) not in planners:
            new.append(name)
    replaced = set(map(_identity, new))
    names[:] = [name for name in names if _identity(name) not in replaced] + new


def _identity(name: Element) -> tuple[str, str | None]:
    return name.get("name"), name.get("localSheetId")


def _drop_filter_names(target: Package, sheets: list[str]) -> None:
    numbers = {str(list(target.sheets()).index(sheet)) for sheet in sheets}
    names = _workbook_child(target, "definedNames")
    for name in names.findall(f"*[@name='{_FILTER_NAME}']"):
        if name.get("localSheetId") in numbers:
            names.remove(name)


def _recalculate_on_opening(target: Package) -> None:
    """The planner's formulas may point at results, and the chain may list cells that are gone."""
    _workbook_child(target, "calcPr").set("fullCalcOnLoad", "1")
    target.drop_related(target.workbook, "calcChain")


def _workbook_child(target: Package, name: str) -> Element:
    workbook = target.edit(target.workbook)
    found = workbook.find(MAIN + name)
    if found is None:
        return insert_in_order(workbook, etree.Element(MAIN + name), _WORKBOOK_ORDER)
    return found
