"""Where things lie on the result sheets."""

import pytest

from ringplan.examples import load_example
from ringplan.job import Job, Request
from ringplan.sheets.cells import Book
from ringplan.sheets.page import HEADER
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.pages import result_pages


@pytest.mark.parametrize("example", ["denmark", "regional"])
def test_every_table_has_a_blank_row_under_it(example):
    """Or a planner's Excel table would take in what follows, and have no room for its totals."""
    book = Book(load_example(example)[0])
    pages, _ = result_pages(Job(parse_plan(book), Request(rounding="up")).finish(), book)
    followed = set()
    for page in pages:
        heights = {block.top: len(block.rows) for block in page.blocks}
        tops = {*heights, *(shape.top for shape in page.shapes)}
        for header in (block for block in page.blocks if block.styles[0].fill == HEADER.fill):
            under = header.top + 1 + heights.get(header.top + 1, 1)
            assert under not in tops, (page.name, under)
            if under + 1 in tops:
                followed.add(page.name)
    assert "Summary" in followed
