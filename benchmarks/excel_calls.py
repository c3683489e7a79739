"""The calls that Solve makes to Excel: python -m benchmarks.excel_calls [EXAMPLE...]

xlwings' own Windows and macOS engines run over the tests' stand-ins for Excel, which count them.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from ringplan.excel import buttons
from ringplan.excel.build import build_button_workbook
from ringplan.files.new import new_workbook
from ringplan.sheets.report.run import Run

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from emulator import Dispatch, Excel
from mac_emulator import MacExcel, Reference

Runs = dict[str, Run]

SYSTEMS = {"Windows": (Excel, Dispatch.calls), "macOS": (MacExcel, Reference.events)}
# The edits follow each other. Each has a price's cell, and what that is multiplied by.
EDITS = {
    "denmark": [
        ("Line card × 1.1", "Prices!B3", 1.1),
        ("Node price of the system × 2", "Systems!D2", 2),
    ],
    "polska": [("Line card × 1.1", "Prices!B3", 1.1)],
    "regional": [
        ("Node price of 10G ring × 1.1", "Systems!D2", 1.1),
        ("Node price of 100G ring × 0.3", "Systems!D3", 0.3),
    ],
}


def calls_of_a_solve(excel: Any, calls: Counter[str], step: str, runs: Runs) -> tuple[int, int]:
    """The calls before the solving starts, and those after it ends.

    A step is solved only once, so that both systems write the same results.
    """
    reading = 0

    class CountedJob(buttons.Job):
        def finish(self, observer: Any = None) -> Run:
            nonlocal reading
            reading = calls.total()
            if step not in runs:
                runs[step] = super().finish(observer)
            calls.clear()  # the status bar's share depends on how long the solving takes
            return runs[step]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(buttons, "Job", CountedJob)
        calls.clear()
        message = excel.press("Solve")
    writing = calls.total()
    if message or "Excel refused" in str(excel.values("Summary")):
        raise RuntimeError(f"The results were not all written. {message}")
    return reading, writing


def _steps(example: str, system: str, runs: Runs) -> Iterator[tuple[str, tuple[int, int]]]:
    kind, calls = SYSTEMS[system]
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "home", lambda: Path(folder))
        patch.setattr("ringplan.workers.usable_cpus", lambda: 1)
        path = Path(folder, "plan.xlsm")
        path.write_bytes(new_workbook(example, build_button_workbook))
        excel = kind(patch, path)
        yield "First solve", calls_of_a_solve(excel, calls, "First solve", runs)
        for name, cell, factor in EDITS[example]:
            excel.cell(cell).Value *= factor
            yield name, calls_of_a_solve(excel, calls, name, runs)


def main() -> None:
    print("| Example | Step |" + "".join(f" {each}: read | write |" for each in SYSTEMS))
    print("|---|---|" + "--:|--:|" * len(SYSTEMS))
    for example in sys.argv[1:] or EDITS:
        runs: Runs = {}
        counted = [dict(_steps(example, system, runs)) for system in SYSTEMS]
        for step in runs:
            counts = " | ".join(f"{count:,}" for each in counted for count in each[step])
            print(f"| {example} | {step} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
