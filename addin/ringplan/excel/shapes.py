"""Charts and pictures in the open workbook."""

import tempfile
from pathlib import Path
from typing import Any

from ringplan.sheets.cells import address, range_address
from ringplan.sheets.page import SHAPE_PREFIX, Chart, Page, Placed

_POINTS_PER_PIXEL = 0.75
_CHART_TYPES = {"stacked": "column_stacked", "line": "line_markers"}


def remove_own_shapes(sheet: Any) -> None:
    for name in [shape.name for shape in sheet.shapes]:
        if name.startswith(SHAPE_PREFIX):
            sheet.shapes[name].delete()


def add_shapes(sheet: Any, page: Page) -> None:
    for number, placed in enumerate(page.shapes, 1):
        place = {
            "name": f"{SHAPE_PREFIX}{number}",
            "anchor": sheet.range(address(placed.top, 0)),
            "width": placed.width * _POINTS_PER_PIXEL,
            "height": placed.height * _POINTS_PER_PIXEL,
        }
        if isinstance(placed.shape, Chart):
            _add_chart(sheet, placed.shape, place)
        else:
            _add_picture(sheet, placed, place)


def _add_chart(sheet: Any, chart: Chart, place: dict[str, Any]) -> None:
    first, last = chart.rows[0], chart.rows[-1]
    cells = sheet.range(range_address(first, chart.series[0], last, chart.series[-1]))
    drawn = sheet.charts.add(
        chart_type=_CHART_TYPES[chart.kind], source=cells, plot_by="columns", **place
    )
    drawn.set_x_axis_values(sheet.range(range_address(first, chart.labels, last, chart.labels)))
    for number, column in enumerate(chart.series):
        drawn.series[number].name = sheet.range(address(chart.header, column)).raw_value
    drawn.title = chart.title


def _add_picture(sheet: Any, placed: Placed, place: dict[str, Any]) -> None:
    assert not isinstance(placed.shape, Chart)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.png")
        path.write_bytes(placed.shape.png)
        sheet.pictures.add(str(path), **place)
