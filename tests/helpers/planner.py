"""A small plan, and workbooks in memory with number formats, strike-through and other sheets."""

from dataclasses import dataclass

from ringplan.model.problems import InputError
from ringplan.sheets import schema
from ringplan.sheets.cells import Book
from ringplan.sheets.parse.plan import parse_plan

AAR, ODE, KOL, HER = SITES = "Aarhus", "Odense", "Kolding", "Herning"
SPANS = [
    (AAR, ODE, 145, 0.29),
    (ODE, KOL, 70, 0.14),
    (KOL, HER, 90, 0.18),
    (HER, AAR, 85, 0.17),
    (AAR, KOL, 100, 0.2),
]
PAIRS = [(AAR, ODE), (ODE, HER), (KOL, AAR)]
VOLUME = "Volume (VC-4)"
EURO_PRICES = [
    ["Item", "Price (€)"],
    *(["Ring core", 25000], ["Line card", 9000], ["Tributary card", 9500]),
    *(["Mesh core", 231000], ["Magazine", 27500], ["STM-1 card", 3500]),
]


@dataclass(frozen=True)
class Styled:
    value: object
    number_format: str = ""
    struck: bool = False


def demands(heading, *volumes):
    """The headings after From and To, and each row's cells under them."""
    return _list(heading, PAIRS, volumes)


def links(heading, *values):
    """One value is for every link."""
    return _list(heading, [span[:2] for span in SPANS], values * 5 if len(values) == 1 else values)


def _list(heading, ends, values):
    def cells(each):
        return list(each) if isinstance(each, tuple) else [each]

    rows = ([*pair, *cells(value)] for pair, value in zip(ends, values, strict=False))
    return [["From", "To", *cells(heading)], *rows]


def matrix(corner, *entries):
    """Aarhus to Odense, Kolding and Herning."""
    return [[corner, *SITES], [AAR, None, *entries]]


def clean(**sheets):
    """A sheet that is None is left out."""
    usual = {
        "Nodes": [["Node"], *([site] for site in SITES)],
        "Links": [["From", "To", "Length (km)", "Cost"], *map(list, SPANS)],
        "Demands": demands(VOLUME, 16, 8, 4),
    }
    return {name: grid for name, grid in (usual | sheets).items() if grid is not None}


def book_of(sheets):
    grids, peeks, formats, struck = {}, {}, {}, {}
    for name, grid in sheets.items():
        styled = {
            (row, at): cell
            for row, cells in enumerate(grid)
            for at, cell in enumerate(cells)
            if isinstance(cell, Styled)
        }
        plain = [[getattr(cell, "value", cell) for cell in row] for row in grid]
        (grids if schema.input_sheet(name) else peeks)[name] = plain
        formats[name] = {place: cell.number_format for place, cell in styled.items()}
        struck[name] = frozenset(place for place, cell in styled.items() if cell.struck)
    return Book(grids, tuple(sheets), number_formats=formats, struck=struck, peeks=peeks)


def read(**sheets):
    return parse_plan(book_of(clean(**sheets)))


def refusal(**sheets):
    """The errors as one text, or nothing."""
    try:
        read(**sheets)
    except InputError as error:
        return "\n".join(str(each) for each in error.problems if each.severity == "error")
    return ""


def findings(plan, severity):
    return "\n".join(str(each) for each in plan.notices if each.severity == severity)


def volumes(plan):
    return [demand.volume for demand in plan.demands]
