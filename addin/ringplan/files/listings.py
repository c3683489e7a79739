"""The headed lists on a result page: where each stood before, and how to make room in it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ringplan.files.references import Box
from ringplan.sheets.page import HEADER, Block, Chart, Content, Page, Style


@dataclass
class Listing:
    """One header row with the results below it. Changes to it are changes to ``page``."""

    page: Page
    index: int  # of the header's block

    @property
    def header(self) -> int:
        """The row of the headings."""
        return self.page.blocks[self.index].top

    @property
    def headings(self) -> list[str]:
        """One for each column from A, and empty where a column has none."""
        return [str(cell or "") for cell in self.page.blocks[self.index].rows[0]]

    @property
    def rows(self) -> Sequence[Sequence[Content]]:
        """The results."""
        return self.page.blocks[self.index + 1].rows if self._has_body else ()

    @property
    def bottom(self) -> int:
        """The last row. Tables and pivots need one below the header, even if it is blank."""
        return self.header + max(len(self.rows), 1)

    @property
    def _has_body(self) -> bool:
        head, *rest = self.page.blocks[self.index : self.index + 2]
        return any(b.top == head.top + 1 and len(b.styles) == len(head.styles) for b in rest)

    def arrange(self, columns: Mapping[int, tuple[str, int | None]]) -> None:
        """Give each column a heading, and the column whose results it takes, if any."""
        page, width = self.page, max(columns) + 1
        sources = [columns.get(at, ("", None))[1] for at in range(width)]
        if self._has_body:
            body = page.blocks[self.index + 1]
            rows = [[None if at is None else row[at] for at in sources] for row in body.rows]
            styles = [Style() if at is None else body.styles[at] for at in sources]
            page.blocks[self.index + 1] = replace(body, rows=rows, styles=styles)
        head = page.blocks[self.index]
        page.blocks[self.index] = replace(
            head,
            rows=[[columns[at][0] if at in columns else None for at in range(width)]],
            styles=[HEADER if at is None else head.styles[at] for at in sources],
        )
        widths = [0.0 if at is None else page.widths[at] for at in sources]
        for at, least in enumerate(widths):
            present = [] if page.filtered else page.widths[at : at + 1]  # other lists share it
            page.widths[at : at + 1] = [max([least, *present, 8.0])]
        for number, placed in enumerate(page.shapes):
            if isinstance(chart := placed.shape, Chart) and chart.header == self.header:
                series = [sources.index(at) for at in chart.series]
                chart = replace(chart, labels=sources.index(chart.labels), series=series)
                page.shapes[number] = replace(placed, shape=chart)

    def clear_down_to(self, last: int) -> None:
        """Push whatever follows the results below the row ``last``."""
        page, end = self.page, self.header + len(self.rows)
        tops = [block.top for block in page.blocks if _shows(block)]
        tops += [placed.top for placed in page.shapes]
        push = last + 1 - min((top for top in tops if top > end), default=last + 1)
        if push <= 0:
            return

        def moved(row: int) -> int:
            return row + push if row > end else row

        page.blocks = [replace(block, top=moved(block.top)) for block in page.blocks]
        page.heights = {moved(row): height for row, height in page.heights.items()}
        page.breaks = list(map(moved, page.breaks))
        page.accents = {
            style: [each._replace(top=moved(each.top), bottom=moved(each.bottom)) for each in areas]
            for style, areas in page.accents.items()
        }
        page.folds = [range(moved(rows.start), moved(rows.stop)) for rows in page.folds]
        for number, placed in enumerate(page.shapes):
            if isinstance(shape := placed.shape, Chart) and shape.header > end:
                rows = range(shape.rows.start + push, shape.rows.stop + push)
                shape = replace(shape, header=shape.header + push, rows=rows)
            page.shapes[number] = replace(placed, shape=shape, top=moved(placed.top))


def listings_of(page: Page) -> list[Listing]:
    """Find the page's lists by the look of their headers."""
    return [
        Listing(page, index)
        for index, block in enumerate(page.blocks)
        if len(block.rows) == 1 and all(style.fill == HEADER.fill for style in block.styles)
    ]


def add_empty_listing(page: Page, headings: Sequence[str]) -> Listing:
    """Put headings at the foot of the page, with a blank row for results that are gone."""
    top, count = page.row_count + 1, len(headings)
    page.widths += [12.0] * (count - len(page.widths))
    page.blocks.append(Block(top, [list(headings)], [HEADER] * count))
    page.blocks.append(Block(top + 1, [[None] * count], [Style()] * count))
    return Listing(page, len(page.blocks) - 2)


def by_old_header(
    listings: Sequence[Listing], old_rows: Mapping[int, Iterable[str]]
) -> dict[int, Listing]:
    """Pair each list with the old row that is most like its header. Some share many headings."""
    pairs = []
    for row, texts in old_rows.items():
        old = {text.casefold() for text in texts}
        for number, listing in enumerate(listings):
            new = {heading.casefold() for heading in listing.headings}
            if len(old & new) >= (1 if listing.page.filtered else len(new) / 2):
                pairs.append((-len(old & new), len(new - old), row, number))
    paired: dict[int, int] = {}
    for *_, row, number in sorted(pairs):
        if row not in paired and number not in paired.values():
            paired[row] = number
    return {row: listings[number] for row, number in paired.items()}


def occupied(page: Page) -> list[Box]:
    """Give the rectangles that the page's cells and shapes cover."""
    boxes = [
        Box(b.top, b.left, b.top + len(b.rows) - 1, b.left + len(b.styles) * b.span - 1)
        for b in page.blocks
    ]
    right = max(len(page.widths) - 1, 0)
    return boxes + [Box(each.top, 0, each.rows.stop - 1, right) for each in page.shapes]


def _shows(block: Block) -> bool:
    return any(cell is not None for row in block.rows for cell in row)
