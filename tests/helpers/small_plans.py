"""Plans of a few sites in round numbers, written in one line a sheet."""

from dataclasses import replace

from benchmarks.networks import plan_of
from ringplan.job import Job, Request
from ringplan.sheets.memory import memory_page, recall
from ringplan.sheets.report.changes import history_after
from support import SYSTEM_HEADINGS

LINE = ["Line", "line", 16, 1, None, None, None, 1]
SWITCH = ["Switch", "switch", 64, 20, 1, 1]
RING = ["Ring", "shared ring", 16, 10, 1, 1, None, 1]
TRIANGLE = {"AB": 10, "BC": 10, "CA": 10}
SQUARE = {"AB": 10, "BC": 10, "CD": 10, "DA": 10}


def small_plan(lengths, volumes, products, *scenarios, installed=()):
    """Each link costs 1. A scenario is a dictionary of its cells."""
    headings = list(dict.fromkeys(heading for each in scenarios for heading in each))
    sheets = {
        "Links": [
            ["From", "To", "Length (km)", "Cost", "Link"],
            *([*name, km, 1, name] for name, km in lengths.items()),
        ],
        "Demands": [["From", "To", "Volume"], *([*ends, v] for ends, v in volumes.items())],
        "Scenarios": [headings, *([each.get(name) for name in headings] for each in scenarios)],
    }
    if products:
        sheets["Systems"] = [list(SYSTEM_HEADINGS), *map(list, products)]
    if installed:
        sheets["Installed"] = [["Name", "System", "Site", "Cards"], *map(list, installed)]
    return sheets


def scenario(name, architecture, systems=None, builds_on=None, **cells):
    """An underscore in a heading stands for a space."""
    fixed = {"Scenario": name, "Architecture": architecture, "Systems": systems}
    return fixed | {"Builds on": builds_on} | {k.replace("_", " "): v for k, v in cells.items()}


def remembered(run):
    """What the workbook would hold after the run."""
    return recall([cell for (cell,) in memory_page(history_after(run)).blocks[0].rows])


def run_of(sheets, after=None, **options):
    """``after`` is the run that the workbook last held."""
    plan = replace(plan_of(sheets), history=remembered(after) if after else {})
    return Job(plan, Request(**options)).finish()
