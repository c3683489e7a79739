"""A page's cells and formats, gathered so that Excel takes them in few calls. No call to Excel."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ringplan.sheets.page import LINK, Area, Block, Content, Formula, Jump, Page, Style

_MOST_PADDING = 10_000  # blank cells that are written to save one call
_WIDTH_ALLOWANCE = 4  # characters that a column may get beyond its need, to share a call


def has_formulas(block: Block) -> bool:
    return any(isinstance(cell, Formula | Jump) for row in block.rows for cell in row)


def joined_blocks(blocks: Sequence[Block]) -> list[Block]:
    """The same cells in few blocks, padded with blanks, for a sheet that holds nothing else.

    Blocks with formulas stay apart and come last, since the padding may cover their cells.
    """
    groups: list[list[Block]] = []
    for block in sorted((each for each in blocks if not has_formulas(each)), key=_area):
        if groups and _may_join(groups[-1], block):
            groups[-1].append(block)
        else:
            groups.append([block])
    return [*map(_padded, groups), *filter(has_formulas, blocks)]


def _may_join(group: Sequence[Block], block: Block) -> bool:
    before = _around(group)
    if block.top <= before.bottom:
        return True  # apart, the padding of one could cover the other
    padding = _size(_around([*group, block])) - _size(before) - _size(_area(block))
    return padding <= _MOST_PADDING


def _padded(group: Sequence[Block]) -> Block:
    whole = _around(group)
    width = whole.right - whole.left + 1
    rows: list[list[Content]] = [[None] * width for _ in range(whole.top, whole.bottom + 1)]
    for block in group:
        left = block.left - whole.left
        for number, cells in enumerate(block.rows, block.top - whole.top):
            rows[number][left : left + len(cells)] = cells
    return Block(whole.top, rows, [Style()] * width, whole.left)


def formats(page: Page) -> list[tuple[Style, list[Area]]]:
    """Styles with their areas, to be applied in this order and over one another."""
    plain = Style()
    areas: defaultdict[Style, list[Area]] = defaultdict(list)
    links = []
    for block in page.blocks:
        bottom = block.top + len(block.rows) - 1
        for number, style in enumerate(block.styles):
            left = block.left + number * block.span
            area = Area(block.top, left, bottom, left + block.span - 1)
            if page.filtered and block.top == 0:  # these headings have the room for one line
                style = replace(style, wrap=False)
            # Few styles are alike as a whole, but many have one of these parts in common.
            areas[replace(style, number_format=plain.number_format, align=plain.align)].append(area)
            areas[Style(number_format=style.number_format)].append(area)
            areas[Style(align=style.align)].append(area)
            if any(isinstance(row[number], Jump) for row in block.rows):
                links.append(area)
    areas.pop(plain, None)
    layers = [*areas.items(), (Style(colour=LINK), links), *page.accents.items()]
    return [(style, _joined(each)) for style, each in layers if each]


def merged_rows(page: Page) -> list[Area]:
    """Areas in which the cells of each row are merged."""
    return _stacked(
        Area(block.top, left, block.top + len(block.rows) - 1, left + block.span - 1)
        for block in page.blocks
        if block.span > 1
        for left in range(block.left, block.left + len(block.styles) * block.span, block.span)
    )


def column_widths(page: Page) -> dict[float, list[Area]]:
    """Columns that need nearly the same width all get the widest of them."""
    columns: dict[float, list[Area]] = {}
    for column in sorted(range(len(page.widths)), key=page.widths.__getitem__, reverse=True):
        needed = page.widths[column]
        width = next((each for each in columns if each - needed <= _WIDTH_ALLOWANCE), needed)
        columns.setdefault(width, []).append(Area(0, column, 0, column))
    return {width: _joined(areas) for width, areas in columns.items()}


def row_heights(page: Page) -> dict[float, list[Area]]:
    rows: defaultdict[float, list[Area]] = defaultdict(list)
    for row, height in page.heights.items():
        rows[height].append(Area(row, 0, row, 0))
    return {height: _stacked(areas) for height, areas in rows.items()}


def _joined(areas: Iterable[Area]) -> list[Area]:
    """Make one area of neighbours that together are a rectangle."""
    return _stacked(_transposed(_stacked(_transposed(areas))))


def _stacked(areas: Iterable[Area]) -> list[Area]:
    """Make one area of those that lie right under each other."""
    stacks: list[Area] = []
    for area in sorted(areas, key=lambda each: (each.left, each.right, each.top)):
        last = stacks[-1] if stacks else None
        if last and (last.left, last.right, last.bottom + 1) == (area.left, area.right, area.top):
            stacks[-1] = last._replace(bottom=area.bottom)
        else:
            stacks.append(area)
    return stacks


def _transposed(areas: Iterable[Area]) -> Iterator[Area]:
    return (Area(each.left, each.top, each.right, each.bottom) for each in areas)


def _area(block: Block) -> Area:
    bottom, right = block.top + len(block.rows) - 1, block.left + len(block.rows[0]) - 1
    return Area(block.top, block.left, bottom, right)


def _around(blocks: Sequence[Block]) -> Area:
    tops, lefts, bottoms, rights = zip(*map(_area, blocks), strict=True)
    return Area(min(tops), min(lefts), max(bottoms), max(rights))


def _size(area: Area) -> int:
    return (area.bottom - area.top + 1) * (area.right - area.left + 1)
