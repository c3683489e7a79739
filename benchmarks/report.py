"""What the report adds to a solve, and how large it gets.

    python -m benchmarks.report [FOLDER]

With a folder, the reports are kept there.
"""

import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.networks import backbone, plan_of, with_factor
from ringplan.examples import load_example
from ringplan.job import Job, Request

# In a process of its own, which is set up as the command's is, and has loaded no more.
_TIMED = """
import pickle, sys, time
from pathlib import Path
from ringplan.process import tune_process
tune_process()
import ringplan.batch
from ringplan.files.exports import export_report

run = pickle.loads(Path(sys.argv[1]).read_bytes())
wall, cpu = time.perf_counter(), time.process_time()
export_report(run, Path(sys.argv[2]), "benchmark")
print(f"{time.perf_counter() - wall:.2f} | {time.process_time() - cpu:.2f}")
"""
_CASES = {
    "regional": lambda: (load_example("regional")[0], Request()),
    "100 sites": lambda: (with_factor(backbone(100, 2000), 1), Request(rounding="up")),
}


def main(folder: Path, scratch: Path) -> None:
    print("| Case | Scenarios | Demands | Seconds | CPU seconds | MB |\n|---|---|---|---|---|---|")
    for name, case in _CASES.items():
        sheets, request = case()
        run = Job(plan_of(sheets), request).finish()
        solved, report = scratch / "run.pickle", folder / f"{name}.html"
        solved.write_bytes(pickle.dumps(run))
        command = [sys.executable, "-c", _TIMED, solved, report]
        seconds = subprocess.check_output(command, text=True).strip()
        counts = f"{len(run.outcomes)} | {len(run.plan.demands):,}"
        print(f"| {name} | {counts} | {seconds} | {report.stat().st_size / 1e6:.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch), Path(scratch))
