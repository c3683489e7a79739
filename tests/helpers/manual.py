"""The pages of the manual, as data."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def grids_of(page):
    """The rows of each table, with its headings first."""
    grids = []
    for table in re.findall(r"(?:^ *\|.*\n)+", prose_of(page), re.MULTILINE):
        headings, _, *rows = table.splitlines()
        grids.append([[cell.strip() for cell in row.split("|")[1:-1]] for row in (headings, *rows)])
    return grids
