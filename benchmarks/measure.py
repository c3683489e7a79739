"""Run the command as a whole process, and measure it."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.networks import Sheets
from ringplan.files.template import make_workbook


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    scenarios: list[dict[str, Any]]


def measure_solve(sheets: Sheets, *flags: str) -> Measured:
    """From start-up to the saved workbook. Peak memory is that of the largest process (Linux)."""
    with tempfile.TemporaryDirectory() as folder:
        book, result = Path(folder, "plan.xlsx"), Path(folder, "plan.json")
        book.write_bytes(make_workbook(sheets))
        command = [sys.executable, "-m", "ringplan", "solve", book, "--json", result, *flags]
        started = time.perf_counter()
        process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise RuntimeError(f"ringplan exited with {process.returncode}")
        scenarios = json.loads(result.read_text("utf-8"))["scenarios"]
    return Measured(seconds, usage.ru_maxrss / 1000, scenarios)


def options(description: str | None) -> argparse.Namespace:
    """Those of the benchmarks that compare seeds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("words", nargs="*", help="only the rows that have one of these")
    parser.add_argument("--seeds", type=int, default=3, help="how many to compare")
    parser.add_argument("--time-limit", default="60", help="in seconds")
    return parser.parse_args()


def measure_seeds(sheets: Sheets, count: int, *flags: str) -> tuple[Measured, str]:
    """The run with seed 0, and how far apart the last scenario's costs lie over all the seeds."""
    runs = [measure_solve(sheets, *flags, "--seed", str(seed)) for seed in range(count)]
    totals = [run.scenarios[-1]["cost"]["total"] for run in runs]
    return runs[0], f"{max(totals) / min(totals) - 1:.2%}" if count > 1 else ""
