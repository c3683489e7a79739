"""A result sheet as plain data, for the batch and the live side to draw alike."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ringplan.model.problems import Place

INK = "#1F3864"
MUTED = "#595959"
ALARM = "#C00000"
LINK = "#0563C1"

# ringplan knows its own charts and pictures by their names. Some programs rename shapes when they
# save, so a chart's title and a note inside a picture count too.
SHAPE_PREFIX = "ringplan "
PICTURE_NOTE = "Map drawn by ringplan"
CHART_TITLES = {
    "stacked": "Cost of each whole network, split into fibre, nodes and cards",
    "steps": "What each step adds, split into fibre, nodes and cards",
    "line": "Mesh and ring totals against the mesh price factor",
}
# Workbooks that earlier releases solved have charts with these words in their titles.
FORMER_CHART_TITLE = ", split into links and kinds of equipment"
FOLD_HINT = " (press + in the margin)"
_ROW_PIXELS = 20
_EMPTY_ROW = 6  # points, for a text that only keeps its place
_TALLEST_ROW = 400  # points. Excel allows 409


@dataclass(frozen=True)
class Style:
    number_format: str = "General"
    bold: bool = False
    size: int = 11
    colour: str = "#000000"
    fill: str | None = None
    align: str = "left"
    wrap: bool = False


TITLE = Style(bold=True, size=16, colour=INK)
HEADING = Style(bold=True, size=12, colour=INK)
REMARK = Style(colour=MUTED)
HEADER = Style(bold=True, colour="#FFFFFF", fill=INK, wrap=True)


@dataclass(frozen=True)
class Formula:
    """Only ringplan's own formulas are this; any ``str`` is written as text."""

    text: str
    value: str | float


@dataclass(frozen=True)
class Jump:
    """Text that links to a cell of the same workbook."""

    text: str
    target: Place


Content = str | float | bool | Formula | Jump | None


@dataclass(frozen=True)
class Block:
    """A rectangle of cells with one style for each column. Each cell spans ``span`` columns."""

    top: int
    rows: Sequence[Sequence[Content]]
    styles: Sequence[Style]
    left: int = 0
    span: int = 1


class Area(NamedTuple):
    """A rectangle of cells, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Chart:
    """A native chart of cells on its own page. Each column in ``series`` is named in ``header``."""

    kind: Literal["stacked", "steps", "line"]
    header: int
    rows: range
    labels: int
    series: Sequence[int]

    @property
    def title(self) -> str:
        return CHART_TITLES[self.kind]


@dataclass(frozen=True)
class Picture:
    png: bytes
    description: str


@dataclass(frozen=True)
class Placed:
    """At the left of row ``top``, with its size in pixels."""

    shape: Chart | Picture
    top: int
    width: float
    height: float

    @property
    def rows(self) -> range:
        return range(self.top, self.top + math.ceil(self.height / _ROW_PIXELS))


def wrapped_height(text: str, width: float) -> float:
    """Points for a row whose text wraps. Spreadsheets do not fit such rows reliably."""
    return min(_TALLEST_ROW, 15 * sum(1 + len(line) // width for line in text.split("\n")))


@dataclass
class Page:
    """``filtered`` pages hold one table, from A1, with filter buttons and a frozen header.

    ``accents`` give areas within plainly styled blocks a style of their own. Paragraphs and the
    printed page span the first ``text_columns``, or else all columns.
    """

    name: str
    widths: list[float] = field(default_factory=list)  # in characters
    blocks: list[Block] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)  # in points
    shapes: list[Placed] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)  # rows that start a printed page
    filtered: bool = False
    hidden: bool = False
    accents: dict[Style, list[Area]] = field(default_factory=dict)
    blank_row: int = -1  # under the last table
    folds: list[range] = field(default_factory=list)  # rows that are hidden until + is pressed
    text_columns: int | None = None
    is_upright: bool = False  # on paper, however wide it is

    @property
    def row_count(self) -> int:
        ends = [block.top + len(block.rows) for block in self.blocks]
        ends += [shape.rows.stop for shape in self.shapes]
        return max(ends, default=0)

    def next_row(self, gap: int = 0) -> int:
        """Never right under a table: if the planner made it an Excel table, it would grow."""
        return max(self.row_count + gap, self.blank_row + 1)

    @contextlib.contextmanager
    def folded(self, title: str) -> Iterator[None]:
        """Fold away what is added meanwhile, under a line with this title."""
        self.add_line(title + FOLD_HINT, Style(bold=True, colour=MUTED))
        first = self.row_count
        yield
        self.folds.append(range(first, self.next_row()))

    def add_chart(self, chart: Chart, *, height: int, width: float = 640) -> None:
        """``height`` is in rows."""
        self.shapes.append(Placed(chart, self.next_row(), width, height * _ROW_PIXELS - 4))

    def add_picture(self, png: bytes, description: str, width: float, height: float) -> None:
        self.shapes.append(Placed(Picture(png, description), self.next_row(), width, height))

    def without_formulas(self) -> "Page":
        blocks = [block for block in self.blocks if not isinstance(block.rows[0][0], Formula)]
        return replace(self, blocks=blocks)

    def add_line(self, content: Content, style: Style, *, gap: int = 0) -> None:
        top = self.next_row(gap)
        if style.size > Style().size:
            self.heights[top] = style.size * 1.5
        self.blocks.append(Block(top, [[content]], [style]))

    def add_paragraph(self, text: str, style: Style) -> None:
        """Text that wraps across the page."""
        top, span = self.next_row(), len(self.widths[: self.text_columns])
        self.heights[top] = min(_TALLEST_ROW, self._height(text, style)) if text else _EMPTY_ROW
        self.blocks.append(Block(top, [[text or None]], [replace(style, wrap=True)], span=span))

    def add_sentences(self, sentences: Sequence[str], style: Style, more: str) -> list[str]:
        """One to a line, in one cell. Returns those that it cannot show, and then says ``more``."""
        count, text = len(sentences), "\n".join(sentences)
        while count and self._height(text, style) >= _TALLEST_ROW:
            count -= 1
            text = "\n".join([*sentences[:count], more])
        self.add_paragraph(text, style)
        return list(sentences[count:])

    def _height(self, text: str, style: Style) -> float:
        scale = style.size / Style().size
        return scale * wrapped_height(text, sum(self.widths[: self.text_columns]) / scale)
