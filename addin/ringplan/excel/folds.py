"""Find the rows of a result sheet that the planner's own work needs, in the open workbook."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ringplan.excel.native import native
from ringplan.excel.table_layout import Layout
from ringplan.sheets.folds import rows_read, unfolded
from ringplan.sheets.page import SHAPE_PREFIX


def with_own_work_in_view(layout: Layout, sheet: Any, own_sheets: Iterable[Any]) -> Layout:
    """``own_sheets`` are the planner's, and may have charts of the results on ``sheet``."""
    page = layout.page
    needed = [range(box.top, box.bottom + 1) for box in layout.taken]
    if any(not name.startswith(SHAPE_PREFIX) for name, _ in native().shapes(sheet)):
        needed.append(range(page.row_count))  # a shape shrinks with the rows under it
    for formula in _chart_formulas(own_sheets):
        needed += rows_read(formula, page.name)
    return replace(layout, page=unfolded(page, needed))


def _chart_formulas(sheets: Iterable[Any]) -> Iterator[str]:
    for sheet in sheets:
        for _, shape in native().shapes(sheet):
            with contextlib.suppress(Exception):  # it is no chart; each engine has its own errors
                yield from native().series_formulas(shape)
