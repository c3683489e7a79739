"""What a new workbook holds: the start page, and input sheets with every column."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ringplan.model.plan import ResultSheets, Settings
from ringplan.model.prices import Prices
from ringplan.model.problems import Place
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid, Value, address
from ringplan.sheets.page import HEADING, REMARK, TITLE, Block, Content, Jump, Page, Placed, Style

_STEPS = (
    "1. Fill in Nodes, Links and Demands. Select a cell to see what it takes.",
    "2. For an order, list your products on Systems. Without any, Prices has built-in equipment.",
    "3. On Scenarios, list the designs that you want, and name the products of each.",
    "4. Press Solve, or close the workbook and run:  ringplan solve <workbook>",
    "5. Read Summary, and Orders for what to buy. Edit a price or a demand, and solve again.",
    "6. For one file to send, press Report, or add:  --report report.html",
)
_UNITS = (
    "Headings state units and money, as in Volume (Gbit/s) and Cost (EUR). To plan in Gbit/s, also "
    "set Traffic unit on Settings to 1 Gbit/s."
)
_MORE = (
    "Scenarios has further columns, for limits on rings, the loss of a site, and growth over "
    "years. Demands has further columns for whole circuits, with names and rules. Where they are "
    "folded away, press the + above the column letters."
)


@dataclass(frozen=True)
class Section:
    """A headed part at the foot of Start, with a link to it at the top."""

    heading: str
    paragraphs: Sequence[str]
    picture: Placed | None = None  # above the paragraphs; its row is chosen here


Remarks = Sequence[str | Section]


def start_page(remarks: Remarks = (), hidden: Collection[schema.Sheet] = ()) -> Page:
    sentences = [each for each in remarks if isinstance(each, str)]
    sections = [each for each in remarks if isinstance(each, Section)]
    page = Page("Start", widths=[14, 70, 10])
    page.add_line("ringplan", TITLE)
    page.add_paragraph("A low-cost ring or mesh network that survives any link failure.", REMARK)
    contents = _add_contents(page, sections)
    page.add_line("How to use it", HEADING, gap=1)
    for step in _STEPS:
        page.add_paragraph(step, Style())
    page.add_paragraph(_UNITS, REMARK)
    page.add_line("Input sheets", HEADING, gap=1)
    _list_sheets(page, [each for each in schema.INPUT_SHEETS if each not in hidden])
    page.add_paragraph("Solving adds result sheets. Your own sheets are left as they are.", REMARK)
    page.add_line("When you want more", HEADING, gap=1)
    page.add_paragraph(_MORE, Style())
    if hidden:
        text = "These sheets are hidden. To use one, right-click any tab and choose Unhide."
        page.add_paragraph(text, Style())
        rows = [[sheet.name, sheet.purpose] for sheet in hidden]
        page.blocks.append(Block(page.row_count, rows, [REMARK, REMARK]))
    if sentences:
        page.add_line("About this network", HEADING, gap=1)
        for remark in sentences:
            page.add_paragraph(remark, Style())
    for section, entry in zip(sections, contents, strict=True):
        entry.append(Jump(section.heading, _add_section(page, section)))
    return page


def _add_contents(page: Page, sections: Sequence[Section]) -> list[list[Content]]:
    """Leave an empty row for the link to each section, whose place is not known yet."""
    rows: list[list[Content]] = [[] for _ in sections]
    if rows:
        page.add_line("Read this first", HEADING, gap=1)
        page.blocks.append(Block(page.row_count, rows, [Style()], span=len(page.widths)))
    return rows


def _add_section(page: Page, section: Section) -> Place:
    top = page.next_row(gap=1)
    page.add_line(section.heading, HEADING, gap=1)
    if section.picture:
        page.breaks.append(top)
        page.shapes.append(replace(section.picture, top=page.next_row()))
    for paragraph in section.paragraphs:
        page.add_paragraph(paragraph, Style())
    return Place(page.name, address(top, 0))


def _list_sheets(page: Page, sheets: Sequence[schema.Sheet]) -> None:
    rows: list[list[Content]] = [
        [Jump(sheet.name, Place(sheet.name)), sheet.purpose, "required" if sheet.required else None]
        for sheet in sheets
    ]
    page.blocks.append(Block(page.row_count, rows, [Style(), Style(), REMARK]))


def starter_grids(filled: Mapping[str, Grid]) -> dict[str, Grid]:
    """``filled`` sheets, which have their headings in row 1, and the usual rows on the others."""
    usual: dict[str, Grid] = {
        schema.PRICES.name: price_grid(Prices()),
        schema.SCENARIOS.name: [["Scenario", "Architecture"], ["ring", "ring"], ["mesh", "mesh"]],
        schema.SETTINGS.name: [
            ["Setting", "Value"],
            [schema.ROUNDING.name, str(Settings().rounding)],
            [schema.TIME_LIMIT.name, Settings().time_limit],
            [schema.UNPROTECTABLE.name, schema.UNPROTECTABLE.blank],
            [schema.TRAFFIC_UNIT.name, schema.TRAFFIC_UNIT.blank],
            [schema.CUT_RATE.name, Settings().fibre_cuts.per_1000_km_a_year],
            [schema.REPAIR_TIME.name, Settings().fibre_cuts.repair_hours],
            [schema.EFFORT.name, Settings().effort],
            [schema.SEED.name, Settings().seed],
            [schema.DISCOUNT_RATE.name, Settings().discount_rate],
            [schema.RESULT_SHEETS.name, str(ResultSheets.MAIN)],
        ],
    }
    grids: dict[str, Grid] = {}
    for sheet in schema.INPUT_SHEETS:
        given, *rows = filled.get(sheet.name) or usual.get(sheet.name) or [[]]
        with_units = {sheet.column_headed(heading): heading for heading in given}
        # Demands that are given by year need no Volume column.
        own = (c for c in sheet.columns if c in with_units or not (c.required and rows))
        headings: list[Value] = [with_units.get(column, column.name) for column in own]
        headings += [heading for heading in given if heading not in headings]
        records = (dict(zip(given, row, strict=False)) for row in rows)
        grids[sheet.name] = [headings, *([record.get(at) for at in headings] for record in records)]
    prices = grids[schema.PRICES.name]
    if schema.PRICES.name not in filled:
        notes = ["Notes", *(item.meaning for item in schema.ITEMS)]
        grids[schema.PRICES.name] = [[*row, note] for row, note in zip(prices, notes, strict=True)]
    return grids


def price_grid(prices: Prices) -> list[list[str | float | None]]:
    rows: list[list[str | float | None]] = [[column.name for column in schema.PRICES.columns]]
    for item in schema.ITEMS:
        value = getattr(prices, item.field)
        rows.append([item.name, value.price, value.ports or None, value.per_core or None])
    return rows
