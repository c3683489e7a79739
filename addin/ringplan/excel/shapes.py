"""Charts and pictures in the open workbook. One that has not changed stays.

A shape's name holds a digest of what it shows, so the sheet itself tells what can stay.
"""

import hashlib
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ringplan.excel.native import Frame, native
from ringplan.excel.table_layout import Layout
from ringplan.sheets.cells import address
from ringplan.sheets.page import SHAPE_PREFIX, Chart, Picture

_POINTS_PER_PIXEL = 0.75
_CHART_TYPES = {"stacked": "column_stacked", "steps": "column_stacked", "line": "line_markers"}


@dataclass(frozen=True)
class _Plot:
    """A chart as it lies on the sheet. Each of ``series`` is a name and its values' cells."""

    chart_type: str
    title: str
    labels: str
    series: Sequence[tuple[str, str]]


def draw_shapes(sheet: Any, layout: Layout) -> None:
    """Give the sheet the page's charts and pictures, and no other of ringplan's."""
    wanted = {}
    for number, placed in enumerate(layout.page.shapes, 1):
        shown = _plot(placed.shape, layout) if isinstance(placed.shape, Chart) else placed.shape
        wanted[_name(number, shown)] = placed, shown

    kept = {}
    for name, shape in native().shapes(sheet):
        if name in wanted and name not in kept and _still_shows(shape, wanted[name][1]):
            kept[name] = shape
        elif name.startswith(SHAPE_PREFIX):
            shape.delete()

    for name, (placed, shown) in wanted.items():
        top = sheet.range(address(placed.top, 0)).top
        frame = Frame(top, placed.width * _POINTS_PER_PIXEL, placed.height * _POINTS_PER_PIXEL)
        if name in kept:
            _put_in_place(kept[name], frame)
        elif isinstance(shown, _Plot):
            _add_chart(sheet, name, shown, frame)
        else:
            _add_picture(sheet, name, shown, frame)


def _plot(chart: Chart, layout: Layout) -> _Plot:
    columns = layout.columns.get(chart.header, range(len(layout.page.widths)))
    headings = {
        column: str(heading)
        for block in layout.page.blocks
        if block.top == chart.header
        for column, heading in enumerate(block.rows[0], block.left)
    }

    def cells(column: int) -> str:
        letters = address(0, columns[column]).removesuffix("1")
        ends = dict.fromkeys((chart.rows[0], chart.rows[-1]))
        return ":".join(f"${letters}${row + 1}" for row in ends)

    series = [(headings[columns[column]], cells(column)) for column in chart.series]
    return _Plot(_CHART_TYPES[chart.kind], chart.title, cells(chart.labels), series)


def _name(number: int, shown: _Plot | Picture) -> str:
    content = shown.png if isinstance(shown, Picture) else repr(shown).encode()
    return f"{SHAPE_PREFIX}{number} {hashlib.sha256(content).hexdigest()[:12]}"


def _still_shows(shape: Any, shown: _Plot | Picture) -> bool:
    """A chart's series follow their cells when rows are inserted or a table is moved."""
    if isinstance(shown, Picture):
        return True
    try:
        formulas = native().series_formulas(shape)
    except Exception:  # its cells were deleted; each engine has errors of its own
        return False
    return len(formulas) == len(shown.series) and all(
        re.search(f"!{re.escape(shown.labels)}[,;].*!{re.escape(values)}[,;]", formula)
        for formula, (_, values) in zip(formulas, shown.series, strict=True)
    )


def _put_in_place(shape: Any, frame: Frame) -> None:
    """It moves and stretches with the rows and columns under it."""
    for side, points in {"left": 0, **frame._asdict()}.items():
        if abs(getattr(shape, side) - points) >= _POINTS_PER_PIXEL:
            setattr(shape, side, points)


def _add_chart(sheet: Any, name: str, plot: _Plot, frame: Frame) -> None:
    """Series are stated one by one: from a range, Excel would take blank costs for headings."""
    drawn = sheet.charts.add(0, frame.top, frame.width, frame.height)
    drawn.name = f"{SHAPE_PREFIX}unfinished"  # which the next solve removes, if this one fails
    series = [(heading, sheet.range(cells)) for heading, cells in plot.series]
    native().set_series(drawn, series, sheet.range(plot.labels))
    drawn.chart_type = plot.chart_type
    drawn.title = plot.title
    drawn.name = name


def _add_picture(sheet: Any, name: str, picture: Picture, frame: Frame) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.png")
        path.write_bytes(picture.png)
        native().add_picture(sheet, str(path), name, frame)
