"""Scenarios on a pool of workers."""

import os
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

import ringplan
from benchmarks.networks import network
from support import save, square, summary, with_cell


def designs(workbooks):
    return [[(each["cost"], each["routes"]) for each in book["scenarios"]] for book in workbooks]


def test_spawned_workers_give_the_same_designs(command, book, tmp_path):
    other = save(tmp_path / "other.xlsx", with_cell(square(), "Demands", 2, "Volume (VC-4)", 21))
    books = (book, tmp_path / "absent.xlsx", other)
    alone, pooled = (command("solve", *books, "--json", "-", "--jobs", jobs) for jobs in (1, 2))
    assert alone.status == pooled.status == 2
    assert designs(pooled.json["workbooks"]) == designs(alone.json["workbooks"])
    assert summary(other)["ring"]["Status"] == "feasible"


def test_the_api_takes_any_executor(book):
    with ThreadPoolExecutor(2) as executor:
        results = ringplan.solve(ringplan.read(book), executor=executor)
    assert list(results.summary["Total"]) == pytest.approx([24.96, 78.88])


def test_a_dead_worker_is_a_scenario_without_a_design(book):
    class Dead(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(BrokenProcessPool())
            return future

    scenario = ringplan.solve(ringplan.read(book), executor=Dead()).to_dict()["scenarios"][0]
    assert "A worker died" in scenario["problems"][0]["message"]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_in_a_real_process_writes_the_best_design_so_far(tmp_path, jobs):
    scenarios = [
        ["Scenario", "Architecture", "Max ring nodes"],
        ["first", "ring", 12],
        ["long", "mesh"],
    ]
    sheets = network("cost266") | {"Scenarios": scenarios}
    book = save(tmp_path / "plan.xlsx", sheets)
    command = [
        sys.executable,
        "-m",
        "ringplan",
        "solve",
        book,
        "--jobs",
        jobs,
        "--time-limit",
        "999",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.strip().startswith("first"))
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert "Stopped early" in said
    assert "Traceback" not in said
    assert summary(book)["first"]["Total"] > 0
