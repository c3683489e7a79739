"""Scenarios on a pool of workers."""

import contextlib
import itertools
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from unittest import mock

import pytest

import ringplan
from benchmarks.networks import network, random_network
from emulator import Excel
from mishaps import after, die, die_once, exhaust_memory, only_in
from ringplan.excel import buttons, stopping
from ringplan.excel.build import build_button_workbook
from ringplan.free_memory import free_memory
from ringplan.sheets.starter import starter_grids
from ringplan.study import runner
from ringplan.study.crew import WORKER_BYTES, Task
from ringplan.workers import crew_of
from support import IS_WINE, save, square, summary, with_cell


def designs(workbooks):
    return [
        ([(each["cost"], each["routes"]) for each in book["scenarios"]], book["break_even"])
        for book in workbooks
    ]


def test_workers_give_the_same_designs(command, tmp_path):
    def solve(jobs):
        edited = with_cell(square(), "Demands", 2, "Volume (VC-4)", 21)
        two_meshes = random_network(3)
        books = [save(tmp_path / f"{jobs}{n}.xlsx", s) for n, s in enumerate([edited, two_meshes])]
        flags = ("--json", "-", "--jobs", jobs, "--rounding", "up")
        return command("solve", books[0], tmp_path / "absent.xlsx", books[1], *flags)

    alone, pooled = solve(1), solve(2)
    assert alone.status == pooled.status == 2
    assert designs(pooled.json["workbooks"]) == designs(alone.json["workbooks"])
    assert summary(tmp_path / "20.xlsx")["ring"]["Total"] > 0


def test_where_no_process_may_start_the_work_is_done_without(command, book, monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr("multiprocessing.process.BaseProcess.start", refuse)
    assert command("solve", book, "--jobs", 2).status == 0
    assert summary(book)["mesh"]["Total"] == pytest.approx(78.88)


def test_the_api_starts_no_process_unless_it_is_given_an_executor(book, monkeypatch):
    monkeypatch.setattr("multiprocessing.process.BaseProcess.start", None)
    monkeypatch.setattr("ringplan.workers._LEAST_WORK", 0)
    with ThreadPoolExecutor(2) as executor:
        for given in (None, executor):
            results = ringplan.solve(ringplan.read(book), executor=given)
            assert list(results.summary["Total"]) == pytest.approx([24.96, 78.88])


@pytest.mark.skipif(IS_WINE, reason="the cluster hangs under Wine")
def test_the_manuals_price_sweep_runs_on_a_dask_cluster(tmp_path):
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
    (code,) = (each for each in re.findall(r"```python\n(.*?)```", page, re.S) if "dask" in each)
    (tmp_path / "sweep.py").write_text(code, "utf-8")
    command = [sys.executable, "sweep.py"]
    printed = subprocess.run(
        command, cwd=tmp_path, check=True, capture_output=True, text=True, timeout=300
    )
    assert re.findall(r"\d+\.\d+", printed.stdout) == ["24.96", "28.96", "32.96"]


def test_what_a_callers_executor_loses_is_solved_without_it(book):
    class Dead(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(BrokenProcessPool())
            return future

    results = ringplan.solve(ringplan.read(book), executor=Dead())
    assert list(results.summary["Total"]) == pytest.approx([24.96, 78.88])


def with_mishaps(monkeypatch, mishap):
    """Each scenario's solve meets ``mishap(name)`` first, in whatever process it runs."""

    def task(solve, memory):
        if solve.func is runner._solve:
            solve = partial(after, partial(mishap, solve.args[0].instance.scenario.name), solve)
        return Task(solve, memory)

    monkeypatch.setattr(runner, "Task", task)


def test_scenarios_lost_with_a_killed_worker_are_solved_again(command, tmp_path, monkeypatch):
    books = [save(tmp_path / f"{number}.xlsx", square()) for number in range(3)]
    with_mishaps(monkeypatch, partial(die_once, tmp_path / "died"))
    assert command("solve", *books, "--jobs", 3, "--rounding", "up").status == 0
    assert (tmp_path / "died").exists()
    assert [summary(book)["ring"]["Total"] for book in books] == pytest.approx([24.96] * 3)


@pytest.mark.parametrize("fail", [die, exhaust_memory])
def test_a_scenario_that_fails_alone_too_takes_no_other_with_it(command, book, monkeypatch, fail):
    with_mishaps(monkeypatch, partial(only_in, "ring", fail))
    done = command("solve", book, "--jobs", 2, "--json", "-")
    ring, mesh = done.json["scenarios"]
    assert done.status == 1
    assert "Close other programs" in ring["problems"][0]["message"]
    assert "Close other programs" in done.err
    assert mesh["cost"]["total"] == pytest.approx(78.88)


def test_a_comparison_that_kills_its_worker_is_not_solved_again(command, tmp_path, monkeypatch):
    def task(solve, memory):
        return Task(solve if solve.func is runner._solve else die, memory)

    rows = [["Scenario", "Architecture"], ["ring", "ring"], ["one", "mesh"], ["other", "mesh"]]
    book = save(tmp_path / "plan.xlsx", square(Scenarios=rows))
    monkeypatch.setattr(runner, "Task", task)
    done = command("solve", book, "--jobs", 2, "--json", "-")
    assert done.status == 0
    assert "at other prices was cut off" in done.err
    assert [each["lp_factor"] for each in done.json["break_even"]] == [None, None]


def test_a_comparison_that_runs_out_of_memory_loses_no_design(command, book, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ringplan.study.break_even.Rounder", lambda *_: exhaust_memory())
        assert "at other prices was cut off" in command("solve", book).err
    assert summary(book)["mesh"]["Total"] == pytest.approx(78.88)
    (even,) = command("solve", book, "--json", "-").json["break_even"]
    assert even["lp_factor"] > 0


def test_running_out_of_memory_without_workers_gets_the_same_advice(command, book, monkeypatch):
    monkeypatch.setattr("ringplan.study.scenario._design", lambda *_: exhaust_memory())
    assert "Close other programs" in command("solve", book).err


@pytest.mark.parametrize(
    ("free", "needs", "processes", "at_once"),
    [
        (9, [1, 1, 1], 3, 3),
        (2.5, [1, 1, 1], 2, 2),
        (5, [2, 1, 1], 2, 2),
        (3, [1, 3, 9], 3, 1),  # as when a later workbook is larger
        (0.5, [1, 1, 1], 1, 1),
    ],
)
def test_no_more_is_solved_at_once_than_fits_in_memory(
    monkeypatch, free, needs, processes, at_once
):
    sizes, running, crowds = [], [], []
    tickets, gate = itertools.count(), threading.Barrier(at_once)

    def threads_for_processes(workers, *_):
        sizes.append(workers)
        return ThreadPoolExecutor(workers)

    def work():
        running.append(1)
        if next(tickets) < at_once:
            gate.wait(30)
        time.sleep(0.02)  # time for a task that should have waited to join in
        crowds.append(len(running))
        running.pop()

    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", threads_for_processes)
    monkeypatch.setattr("ringplan.workers.free_memory", lambda: int(free * WORKER_BYTES))
    with crew_of(3, lambda: False) as crew:
        for future in [crew.executor.submit(Task(work, n * WORKER_BYTES)) for n in needs]:
            future.result()
    assert (sizes, max(crowds)) == ([processes], at_once)


def test_a_containers_limit_counts_as_the_memory_that_there_is(tmp_path, monkeypatch):
    limit = tmp_path / "memory.max"
    monkeypatch.setattr("ringplan.free_memory._CONTAINER_LIMITS", [limit])
    monkeypatch.setattr("psutil.virtual_memory", lambda: mock.Mock(available=10**12))
    assert free_memory() == 10**12
    limit.write_text("max\n")
    assert free_memory() == 10**12
    limit.write_text(f"{10**11}\n")
    assert 9 * 10**10 < free_memory() < 10**11


@contextlib.contextmanager
def on_this_platform(platform, *arguments):
    """The emulator poses as Windows, but the workers are real."""
    with mock.patch.object(sys, "platform", platform), crew_of(*arguments) as crew:
        yield crew


@pytest.mark.usefixtures("home")
def test_the_button_shows_its_workers_progress_and_stops_them(tmp_path, monkeypatch):
    scenarios = [["Scenario", "Architecture"], ["long", "mesh"], ["other", "mesh"]]
    sheets = network("nobel-eu") | {"Scenarios": scenarios}
    path = tmp_path / "buttons.xlsm"
    path.write_bytes(build_button_workbook(starter_grids(sheets)))
    excel, shown = Excel(monkeypatch, path), []

    def stop_once_it_is_under_way(_, scenario, number, count, text):
        shown.append((scenario, len(multiprocessing.active_children()), text))
        if text.startswith("LP "):
            assert stopping.request_stop()

    monkeypatch.setattr("ringplan.workers.usable_cpus", lambda: 2)
    monkeypatch.setattr(buttons, "crew_of", partial(on_this_platform, sys.platform))
    monkeypatch.setattr(buttons._StatusBar, "progressed", stop_once_it_is_under_way)
    assert "Stopped early" in excel.press("Solve")
    assert any((name, workers, text[:3]) == ("long", 2, "LP ") for name, workers, text in shown)
    assert any("hurried" in str(cell) for row in excel.values("Summary") for cell in row)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_in_a_real_process_writes_the_best_design_so_far(tmp_path, jobs):
    scenarios = [["Scenario", "Architecture"], ["first", "ring"], ["long", "ring"]]
    book = save(tmp_path / "plan.xlsx", network("nobel-eu") | {"Scenarios": scenarios})
    command = [sys.executable, "-m", "ringplan", "solve", book, "--jobs", jobs, "--verbose"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.strip().startswith("first: first design"))
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert "Stopped early" in said
    assert "Traceback" not in said
    assert summary(book)["first"]["Total"] > 0
