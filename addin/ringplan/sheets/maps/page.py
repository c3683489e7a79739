"""The Map sheet."""

from ringplan.sheets.page import HEADING, REMARK, Page
from ringplan.sheets.report.headlines import amount
from ringplan.sheets.report.run import Run

_WIDEST, _TALLEST = 1500, 860  # pixels on the sheet


def map_page(run: Run) -> Page:
    # matplotlib is slow to load, and only a solve needs it.
    from ringplan.sheets.maps.draw import RINGS_TOLD_APART, draw_each_ring, draw_map
    from ringplan.sheets.maps.layout import place_nodes

    # To print, LibreOffice shrinks many columns to fit the paper, but cuts off a single wide one.
    page = Page("Map", widths=[20] * 11)
    places = place_nodes(run.plan.nodes, run.plan.links)
    for outcome in run.outcomes:
        if outcome.final:
            if page.row_count:
                page.breaks.append(page.row_count)
            page.add_line(outcome.name, HEADING)
            page.add_line(
                f"Total {amount(outcome.final.total)}. Dashed links carry nothing.", REMARK
            )
            _add(page, f"Map of {outcome.name}", *draw_map(outcome.instance, outcome.final, places))
            if len(outcome.final.design.rings) > RINGS_TOLD_APART:
                page.breaks.append(page.row_count)
                page.add_line(f"{outcome.name}: each ring, with its capacity in STM-1s", HEADING)
                _add(
                    page,
                    f"Rings of {outcome.name}",
                    *draw_each_ring(outcome.instance, outcome.final, places),
                )
    return page


def _add(page: Page, description: str, png: bytes, width: int, height: int) -> None:
    scale = min(1, _WIDEST / width, _TALLEST / height)
    page.add_picture(png, description, width * scale, height * scale)
