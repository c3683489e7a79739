"""The layering, and docs that match the product."""

import re
import runpy
from pathlib import Path

from importlinter.cli import lint_imports

ROOT = Path(__file__).parent.parent


def test_the_layers_hold():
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


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
