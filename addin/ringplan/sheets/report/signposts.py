"""The links from Summary to where the chosen design stands on the other sheets."""

from collections.abc import Mapping
from typing import NamedTuple

from ringplan.model.outcome import Outcome
from ringplan.model.problems import Place
from ringplan.sheets.cells import address
from ringplan.sheets.page import Page

# One for each column of Summary after the first. Of two, the first that has the design is taken.
_WANTED = (
    {"Map": "where it runs"},
    {"Orders": "what to buy, site by site", "Node equipment": "what to buy, site by site"},
    {"Link capacities": "the working and protection capacity on each link"},
    {"Ring list": "each ring"},
    {"Routes": "each demand"},
    {"Demand costs": "who pays what"},
    {"Problems": "what to mend", "Failures": "what a cut does"},
)


class Signpost(NamedTuple):
    sheet: str
    purpose: str
    place: Place


def signposts(chosen: Outcome | None, pages: Mapping[str, Page]) -> list[Signpost | None]:
    """``pages`` are by their usual names. A sheet with no results gets no link."""
    return [_signpost(purposes, chosen, pages) for purposes in _WANTED]


def _signpost(
    purposes: Mapping[str, str], chosen: Outcome | None, pages: Mapping[str, Page]
) -> Signpost | None:
    found = []
    for name, purpose in purposes.items():
        if name in pages and pages[name].row_count > 1:
            row = _first_row(pages[name], chosen.name) if chosen else None
            post = Signpost(name, purpose, Place(pages[name].name, address(row or 0, 0)))
            found.append((row is None and name != "Problems", post))
    return min(found, key=lambda each: each[0])[1] if found else None


def _first_row(page: Page, scenario: str) -> int | None:
    rows = (
        number
        for block in page.blocks
        for number, cells in enumerate(block.rows, block.top)
        if cells[0] == scenario
    )
    return next(rows, None)
