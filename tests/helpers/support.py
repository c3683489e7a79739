"""Small networks, and ways to run them."""

import copy
import ctypes
import functools
import io
import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import openpyxl
import pytest

from benchmarks.networks import plan_of
from ringplan.architectures import ARCHITECTURES
from ringplan.architectures.ring_systems.anneal.parameters import Budget
from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.cli import main
from ringplan.job import Job, Request
from ringplan.model.problems import InputError
from ringplan.sheets.report.ordering import system_rows
from ringplan.study.runner import Solving

THOROUGH = bool(os.environ.get("RINGPLAN_THOROUGH"))
_SQUARE = {
    "Nodes": [["Node"], ["A"], ["B"], ["C"], ["D"]],
    "Links": [
        ["From", "To", "Length (km)", "Cost"],
        ["A", "B", 50, 0.1],
        ["B", "C", 50, 0.1],
        ["C", "D", 60, 0.1],
        ["D", "A", 60, 0.1],
    ],
    "Demands": [["From", "To", "Volume (VC-4)"], ["A", "C", 16]],
}
SYSTEM_HEADINGS = [
    *("System", "Kind", "Capacity", "Node price", "Card price", "Card ports", "Max cards"),
    *("Link factor", "Max nodes", "Reach (km)", "Slot interchange"),
]


def seeds(usual, thorough):
    """The seeds of a property test. Setting RINGPLAN_THOROUGH gives the larger number."""
    return range(thorough if THOROUGH else usual)


def square(**sheets):
    """Four nodes in a ring, with 16 VC-4s between opposite corners."""
    return copy.deepcopy(_SQUARE) | sheets


def with_cell(sheets, sheet, row, heading, value):
    """``row`` counts as Excel does. A new heading adds a column."""
    grid = sheets[sheet]
    if heading not in grid[0]:
        grid[0].append(heading)
    column = grid[0].index(heading)
    grid[row - 1] += [None] * (column + 1 - len(grid[row - 1]))
    grid[row - 1][column] = value
    return sheets


def pasted(sheets, outcome):
    """The same sheets, with a design's System list as Installed."""
    headings = ["Name", "System", "Site", "Cards", "Link", "Card"]
    return copy.deepcopy(sheets) | {"Installed": [headings, *system_rows(outcome, outcome.final)]}


def renamed(sheets, names):
    return {
        sheet: [[names.get(cell, cell) for cell in row] for row in grid]
        for sheet, grid in sheets.items()
    }


def solved(sheets, *scenarios, **options):
    """The outcomes by scenario. Break-even would take as long again, and is left out."""
    with mock.patch.object(Solving, "break_evens", return_value=[]):
        run = Job(plan_of(sheets), Request(scenarios, **options)).finish()
    return {outcome.name: outcome for outcome in run.outcomes}


def errors_of(sheets):
    with pytest.raises(InputError) as raised:
        plan_of(sheets)
    return [str(problem) for problem in raised.value.problems if problem.severity == "error"]


def save(path, sheets):
    """A plain workbook, written by other means than the product's."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, grid in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in grid:
            sheet.append(row)
        for cell in (cell for row in sheet.rows for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    workbook.save(path)
    return path


def edit_cell(path, sheet, cell, value):
    workbook = openpyxl.load_workbook(path)
    workbook[sheet][cell] = value
    workbook.save(path)


def ask_for_all_sheets(path):
    """In a new workbook, which asks for the main ones."""
    workbook = openpyxl.load_workbook(path)
    (row,) = (row for row in workbook["Settings"].rows if row[0].value == "Result sheets")
    row[1].value = "all"
    workbook.save(path)


@functools.lru_cache(maxsize=4)
def _loaded(data):
    """Tests read one workbook many times, and change nothing in it."""
    return openpyxl.load_workbook(io.BytesIO(data), data_only=True)


def _rows(path, sheet):
    return list(_loaded(Path(path).read_bytes())[sheet].values)


def records(path, sheet, header_row=0):
    """A result table's rows as dictionaries."""
    header, *rows = _rows(path, sheet)[header_row:]
    rows = rows[: next((n for n, row in enumerate(rows) if not any(row)), None)]
    return [dict(zip(header, row, strict=True)) for row in rows]


def summary(path, sheet="Summary"):
    """The first table of Summary, by scenario."""
    firsts = [row[0] for row in _rows(path, sheet)]
    return {row["Scenario"]: row for row in records(path, sheet, firsts.index("Scenario"))}


def text_of(path, sheet):
    rows = _rows(path, sheet)
    return " ".join(str(cell) for row in rows for cell in row if cell is not None)


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_command(capsys, *arguments):
    capsys.readouterr()
    status = main([str(argument) for argument in arguments])
    return Ran(status, *capsys.readouterr())


IS_WINE = os.name == "nt" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")


@functools.cache
def _shared_profile():
    """LibreOffice starts twice over when it has to make a profile."""
    return Path(tempfile.mkdtemp())


def through_libreoffice(folder, *paths, to="xlsx", profile=None):
    """Open the files and save them into ``folder``."""
    profile = f"-env:UserInstallation={(profile or _shared_profile()).as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", to, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    return [folder / f"{path.stem}.{to}" for path in paths]


def tune(monkeypatch, name, **changes):
    """Give an architecture other parameters, so that a small network reaches a large one's code."""
    old = ARCHITECTURES[name]
    monkeypatch.setitem(
        ARCHITECTURES, name, replace(old, parameters=replace(old.parameters, **changes))
    )


def hurry(monkeypatch):
    """Keep every stage of the search but cut its effort, for tests that ask no quality of it."""
    if THOROUGH:
        return
    tries = {"dives_without_saving": 1, "branchings_without_saving": 2}
    pivots = dict.fromkeys(("exact_pivots", "cut_pivots", "pivots_for_the_whole"), 500)
    for name in ("ring", "ring systems", "mesh", "1+1"):
        search = ARCHITECTURES[name].parameters.search
        tune(monkeypatch, name, search=replace(search, **tries, **pivots))
    tune(monkeypatch, "ring", few_rings_effort=150, few_rings_kept=1)
    for name in ("mesh", "1+1"):
        tune(monkeypatch, name, annealing=AnnealingParameters(most_routings=300))
    tune(monkeypatch, "ring systems", budget=Budget(most_work=2e6))


def with_item(bill, site, name, **changes):
    """The bill, with another quantity or equipment for one thing at one site."""
    items = (
        replace(i, **changes) if (i.site, i.equipment.name) == (site, name) else i
        for i in bill.items
    )
    return replace(bill, items=tuple(items))
