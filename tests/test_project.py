"""The layering, and docs that match the product."""

import re
import runpy

import pytest

from manual import ROOT, grids_of, prose_of
from support import IS_WINE, solved, square


@pytest.mark.skipif(IS_WINE, reason="the linter does not load under Wine")
def test_the_layers_hold():
    from importlinter.cli import lint_imports

    assert lint_imports(str(ROOT / "pyproject.toml"), no_cache=True) == 0


def test_the_workbook_reference_is_current():
    script = runpy.run_path(str(ROOT / "workbook_templates" / "make.py"))
    page = (ROOT / "docs" / "workbook.md").read_text("utf-8")
    assert script["with_reference"](page) == page, "run: python workbook_templates/make.py"


def test_the_python_examples_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("new", "denmark.xlsx", "--example", "denmark")
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert (tmp_path / "triangle.xlsx").exists()


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", prose_of(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), (page.name, link)
            assert not anchor or anchor in anchors_of(target), (page.name, link)


def test_the_square_is_worked_as_the_product_prices_it():
    links, ring, mesh, summary = (grid[1:] for grid in grids_of(ROOT / "docs" / "square.md"))
    assert links == [[str(cell) for cell in row] for row in square()["Links"][1:]]
    outcomes = {each: solved(square(), rounding=each) for each in ("up", "optimised")}
    for name, rows in (("ring", ring), ("mesh", mesh)):
        cost = outcomes["optimised"][name].final.bill.cost
        parts = [cost.link, cost.transit, cost.io, cost.core]
        assert [float(row[3]) for row in rows] == pytest.approx([*parts, cost.total])
        assert [eval(row[2].replace("×", "*")) for row in rows[:-1]] == pytest.approx(parts)
    for name, rounding, *shown in summary:
        each = outcomes[rounding][name]
        costs = (each.lp.total, each.lower_bound, each.final.total)
        assert shown == [*(f"{cost:.2f}" for cost in costs), f"{each.gap:.2%}", each.status]
