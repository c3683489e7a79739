"""The Map sheet."""

from functools import partial

from ringplan.model.outcome import Priced
from ringplan.sheets.maps.labels import key_to, node_labels
from ringplan.sheets.maps.layout import place_drawing
from ringplan.sheets.maps.shapes import RINGS_TOLD_APART, key_to_shapes, shapes_of
from ringplan.sheets.page import HEADING, REMARK, Block, Page, Style
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.wording import capacity_unit

_WIDEST, _TALLEST = 1500, 860  # pixels: with its remarks, a map fills one printed page
_COLUMNS = 11
_LONGEST_REPEATED_KEY = 12
_OLD_LINES = "Grey is old capacity, and blue is new. A green site gets new equipment."
_OLD_RINGS = "Old rings are pale. A star is a new node on one, and a green site gets new equipment."
_GATES = (
    "A dotted bow between two yellow diamonds joins the two sites where traffic changes rings. "
    "Routes names them."
)


def map_page(run: Run) -> Page:
    # To print, LibreOffice shrinks many columns to fit the paper, but cuts off a single wide one.
    # All of them are printed, or a narrow map would be enlarged until it ran onto a second page.
    page = Page("Map", widths=[20] * _COLUMNS, text_columns=_COLUMNS)
    drawing = place_drawing(run.plan.nodes, run.plan.links)
    node_key = key_to(node_labels(drawing.places))
    for outcome in run.outcomes:
        if outcome.final:
            picture = partial(run.atlas.picture, outcome.instance, outcome.final, drawing)
            is_first = not page.row_count
            if not is_first:
                page.breaks.append(page.row_count)
            page.add_line(outcome.name, HEADING)
            verb = "The additions cost" if outcome.instance.scenario.builds_on else "It costs"
            cost = Money.of(run.plan).text(outcome.final.total)
            page.add_line(f"{verb} {cost}. Dashed links carry nothing.", REMARK)
            count = len(shapes_of(outcome.final))
            for remark in _how_to_read(outcome.final, has_dots=count <= RINGS_TOLD_APART):
                page.add_line(remark, REMARK)
            _add(page, f"Map of {outcome.name}", *picture(each_ring=False))
            if is_first or len(node_key) <= _LONGEST_REPEATED_KEY:
                _add_key(page, node_key)
            else:
                page.add_line("The key to the numbered sites is under the first map.", REMARK)
            if count > RINGS_TOLD_APART:
                page.breaks.append(page.row_count)
                unit = capacity_unit(outcome.instance.unit, plural=True)
                what = f"each ring, with its capacity in {unit}"
                if outcome.final.bill.systems:
                    what = (
                        "each shape of system. ● is an add/drop node, and ○ a site that it passes"
                    )
                page.add_line(f"{outcome.name}: {what}", HEADING)
                _add(page, f"Rings of {outcome.name}", *picture(each_ring=True))
            _add_key(page, key_to_shapes(outcome.final))
    return page


def _how_to_read(final: Priced, *, has_dots: bool) -> list[str]:
    if not final.bill.systems:
        return []
    sites = "A dark site has equipment, and a white one has none."
    has_old = any(each.is_old for each in final.bill.systems)
    if not final.design.rings:
        return [f"{sites} Link capacities lists the systems on each link.", *[_OLD_LINES] * has_old]
    dots = " A ring has dots beside its add/drop nodes, and none at a site that it only passes."
    return [
        sites + dots * has_dots,
        "Systems with the same product, links and nodes are drawn once. Ring list has them all.",
        *[_OLD_RINGS] * has_old,
        *[_GATES] * bool(final.design.gates()),
    ]


def _add_key(page: Page, key: list[tuple[str, str]]) -> None:
    """In cells, where Excel shows any script."""
    if key:
        page.blocks.append(Block(page.row_count, key, [Style(align="right"), Style(align="left")]))


def _add(page: Page, description: str, png: bytes, width: int, height: int) -> None:
    scale = min(1, _WIDEST / width, _TALLEST / height)
    page.add_picture(png, description, width * scale, height * scale)
