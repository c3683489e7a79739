"""Tidy tables, and how they are laid on a page."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ringplan.sheets.page import HEADER, Block, Content, Jump, Page, Style, wrapped_height

TEXT = None
PERCENT = "0.0%"
WIDEST = 70
_MARGIN = 2  # characters
_QUOTED = re.compile('"(.*?)"')  # a currency, in a number format


@dataclass(frozen=True)
class Table:
    """``formats`` gives each column's number format by its heading, or ``TEXT``."""

    name: str
    formats: dict[str, str | None]
    rows: Sequence[Sequence[Content]]

    def only(self, headings: Sequence[str]) -> "Table":
        columns = [list(self.formats).index(heading) for heading in headings]
        rows = [[row[column] for column in columns] for row in self.rows]
        return Table(self.name, {heading: self.formats[heading] for heading in headings}, rows)


def money_format(largest: float) -> str:
    """Enough decimals to tell designs apart, whatever the currency's unit."""
    if largest >= 1e7:
        return "#,##0"
    return "#,##0." + "0" * (2 if largest >= 10 or not largest else 3 - int(math.log10(largest)))


def table_page(table: Table) -> Page:
    page = Page(table.name, filtered=True)
    add_table(page, table)
    return page


def add_table(
    page: Page, table: Table, widest: int = WIDEST, *, keeps_text_widths: bool = False
) -> None:
    """Put the table under what is there, and widen the columns to fit it, up to ``widest``.

    With ``keeps_text_widths``, text wraps in a column that is already there.
    """
    styles, headers = [], []
    for column, (heading, number_format) in enumerate(table.formats.items()):
        longest = max((_width(row[column], number_format) for row in table.rows), default=0)
        # A heading may wrap, except beside a filter button, which takes room of its own.
        label = len(heading) + 3 if page.filtered else max(map(len, heading.split()))
        width = max(min(longest, widest), label, 6) + _MARGIN
        if column == len(page.widths):
            page.widths.append(width)
        elif number_format is not TEXT or not keeps_text_widths:
            page.widths[column] = max(page.widths[column], width)
        align = "left" if number_format is TEXT else "right"
        wraps = longest > page.widths[column] - _MARGIN
        styles.append(Style(number_format or "General", align=align, wrap=wraps))
        headers.append(replace(HEADER, align=align))
    top = page.next_row()
    page.blank_row = top + 1 + max(len(table.rows), 1)  # Excel has no table without a row
    if not page.filtered:
        page.heights[top] = 32
    page.blocks.append(Block(top, [list(table.formats)], headers))
    room = {at: page.widths[at] - _MARGIN for at, style in enumerate(styles) if style.wrap}
    for number, row in enumerate(table.rows, top + 1):
        heights = [
            wrapped_height(str(row[at]), room[at]) for at in room if len(str(row[at])) > room[at]
        ]
        if heights:
            page.heights[number] = max(heights)
    if table.rows:
        page.blocks.append(Block(top + 1, table.rows, styles))


def _width(content: Content, number_format: str | None) -> int:
    if isinstance(content, Jump):
        return len(content.text)
    if isinstance(content, int | float) and number_format:
        if number_format == "General":
            return len(f"{content:.6g}")
        plain, *marks = _QUOTED.sub("", number_format), *_QUOTED.findall(number_format)
        decimals = len(plain.partition(".")[2])
        number = f"{content * (100 if '%' in plain else 1):,.{decimals}f}"
        return len(number + "".join(marks))
    return len(str(content or ""))
