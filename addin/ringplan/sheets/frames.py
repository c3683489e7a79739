"""pandas frames as input sheets, and result tables as frames."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ringplan.sheets.cells import Book, Grid, Value, key
from ringplan.sheets.report.table import Table
from ringplan.sheets.schema import Sheet


def book_of_frames(frames: Mapping[Sheet, pd.DataFrame | None]) -> Book:
    grids = {
        sheet.name: _grid(sheet, frame) for sheet, frame in frames.items() if frame is not None
    }
    return Book(grids, tuple(grids))


def frame_of(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=list(table.formats))


def _grid(sheet: Sheet, frame: pd.DataFrame) -> Grid:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    known = {key(column.name): column.name for column in sheet.columns}
    headings = [known.get(key(str(name)), str(name)) for name in frame.columns]
    return [headings, *([_value(cell) for cell in row] for row in frame.itertuples(index=False))]


def _value(cell: Any) -> Value:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, list | tuple):  # a ring's nodes, or groups
        return ", ".join(map(str, cell))
    if pd.isna(cell) is True:
        return None
    return cell if isinstance(cell, int | float) and math.isfinite(cell) else str(cell)
