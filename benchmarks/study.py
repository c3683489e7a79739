"""A planner's main loop, as whole processes: python -m benchmarks.study"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.networks import network
from ringplan.files.template import make_workbook
from ringplan.files.zip_parts import ZipParts
from ringplan.sheets.starter import starter_grids

REPEATS = 3
STEPS = ("first solve", "nothing changed", "a ring price edited", "a mesh price edited")
_EDITS = ((b"<v>0.36</v>", b"<v>0.4</v>"), (b"<v>9.24</v>", b"<v>8</v>"))  # line card, mesh core


def _example(book: Path) -> None:
    """The twelve scenarios that have no systems."""
    sheets = network("denmark")
    book.write_bytes(make_workbook(starter_grids(sheets | {"Scenarios": sheets["Scenarios"][:13]})))


def _run(*arguments: str | Path) -> float:
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed release has its bytecode
    started = time.perf_counter()
    command = [sys.executable, "-m", "ringplan", *arguments]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def _edit(book: Path, old: bytes, new: bytes) -> None:
    """As Excel would save it: only the one cell changes. Prices is the first sheet to hold it."""
    parts = ZipParts(book.read_bytes())
    sheets = sorted(
        (name for name in parts if "worksheets/sheet" in name), key=lambda n: (len(n), n)
    )
    name = next(name for name in sheets if all(price in parts[name] for price, _ in _EDITS))
    book.write_bytes(parts.zipped({name: parts[name].replace(old, new, 1)}))


def _loop(example: Path) -> Iterator[tuple[float, float]]:
    """Each step's seconds, and the sum of its designs. Both edits start from the solved book."""
    book, solved, result = (example.with_name(n) for n in ("plan.xlsx", "solved.xlsx", "plan.json"))

    def solve() -> tuple[float, float]:
        seconds = _run("solve", book, "--json", result)
        scenarios = json.loads(result.read_text("utf-8"))["scenarios"]
        return seconds, sum(each["cost"]["total"] for each in scenarios)

    shutil.copy(example, book)
    yield solve()
    shutil.copy(book, solved)
    yield solve()
    for edit in _EDITS:
        shutil.copy(solved, book)
        _edit(book, *edit)
        yield solve()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _example(example := Path(folder, "example.xlsx"))
        runs = [list(_loop(example)) for _ in range(REPEATS)]
    print("| Step | Seconds | Sum of the totals |\n|---|--:|--:|")
    for step, name in enumerate(STEPS):
        seconds = statistics.median(run[step][0] for run in runs)
        print(f"| {name.capitalize()} | {seconds:.1f} | {runs[0][step][1]:,.1f} |")


if __name__ == "__main__":
    main()
