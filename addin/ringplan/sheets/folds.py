"""Rows that a planner's own work needs are not folded away.

A chart leaves hidden rows out, and so does a table's totals row.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ringplan.sheets.cells import sheet_reference
from ringplan.sheets.page import FOLD_HINT, Block, Page

_CELLS = r"\$?[A-Z]+\$?(\d+)(?::\$?[A-Z]+\$?(\d+))?"


def rows_read(formula: str, sheet: str) -> Iterator[range]:
    """The rows of that sheet which a chart's formula reads."""
    names = "|".join(map(re.escape, (sheet_reference(sheet), f"{sheet}!")))
    for first, last in re.findall(rf"(?<![\w'])(?:{names}){_CELLS}", formula):
        yield range(int(first) - 1, int(last or first))


def unfolded(page: Page, needed: Iterable[range]) -> Page:
    """The page without the folds that would hide any of these rows."""
    rows = list(needed)
    opened = [fold for fold in page.folds if any(_meet(fold, each) for each in rows)]
    titles = {fold.start - 1 for fold in opened}
    return replace(
        page,
        folds=[fold for fold in page.folds if fold not in opened],
        blocks=[_without_hint(each) if each.top in titles else each for each in page.blocks],
    )


def _meet(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop


def _without_hint(title: Block) -> Block:
    return replace(title, rows=[[str(title.rows[0][0]).removesuffix(FOLD_HINT)]])
