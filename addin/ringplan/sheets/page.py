"""A result sheet as plain data, for the batch and the live side to draw alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ringplan.model.problems import Place

INK = "#1F3864"
MUTED = "#595959"
ALARM = "#C00000"
LINK = "#0563C1"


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


def wrapped_height(text: str, width: float) -> float:
    """Points for a row whose text wraps. Spreadsheets do not fit such rows reliably."""
    return min(400, 15 * (1 + len(text) // width))


@dataclass
class Page:
    """``filtered`` pages hold one table, from A1, with filter buttons and a frozen header."""

    name: str
    widths: list[float] = field(default_factory=list)  # in characters
    blocks: list[Block] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)  # in points
    filtered: bool = False
    hidden: bool = False

    @property
    def row_count(self) -> int:
        return max((block.top + len(block.rows) for block in self.blocks), default=0)

    def without_formulas(self) -> "Page":
        blocks = [block for block in self.blocks if not isinstance(block.rows[0][0], Formula)]
        return replace(self, blocks=blocks)

    def add_line(self, content: Content, style: Style, *, gap: int = 0) -> None:
        if style.size > Style().size:
            self.heights[self.row_count + gap] = style.size * 1.5
        self.blocks.append(Block(self.row_count + gap, [[content]], [style]))

    def add_paragraph(self, text: str, style: Style) -> None:
        """Text that wraps across the page."""
        self.heights[self.row_count] = wrapped_height(text, sum(self.widths))
        block = Block(self.row_count, [[text]], [replace(style, wrap=True)], span=len(self.widths))
        self.blocks.append(block)
