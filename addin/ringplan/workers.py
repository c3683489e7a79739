"""The process pool of the command and the buttons, with its Stop and its lines of progress."""

import contextlib
import itertools
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from ringplan.free_memory import MemoryBudget, free_memory
from ringplan.optimise.clock import usable_cpus
from ringplan.optimise.lazy_scipy import load_sparse
from ringplan.process import tune_process
from ringplan.study.crew import (
    WORKER_BYTES,
    Crew,
    NoWorkersError,
    ProgressLine,
    Task,
    WorkerDiedError,
)
from ringplan.terminal import log_stages

_MOST_WORKERS = 61  # Windows' limit
_LEAST_WORK = 150  # demands × links, over all scenarios. Less takes no longer than a worker's start
_LINES, _LINE_BYTES = 1024, 80

_log = logging.getLogger("ringplan")
_shared: Any = None  # between this process and its workers: the lines, and last the Stop flag


@contextlib.contextmanager
def crew_of(
    jobs: int | None, stop_requested: Callable[[], bool], *, one_workbook: bool = True
) -> Iterator[Crew]:
    """With no number of ``jobs``, every core is used where that pays.

    Workers start when needed, and no more of them than fit in the memory that is free.
    """
    cores = jobs or usable_cpus()
    if cores == 1:
        yield Crew(None, stop_requested, cores=1)
        return
    memory = free_memory()
    workers = max(1, min(cores, _MOST_WORKERS, memory // WORKER_BYTES))
    pool = _Pool(workers, MemoryBudget(memory))
    numbers = itertools.count()

    def stop_and_relay() -> bool:
        if stopped := stop_requested():
            pool.stop()
        return stopped

    try:
        yield Crew(
            pool,
            stop_and_relay,
            _stop_relayed,
            new_line=lambda: _Line(next(numbers) % _LINES),
            cores=cores,
            keeps_a_lone_task=one_workbook,
            least_work=0 if jobs else _LEAST_WORK,
            workers=workers,
        )
    finally:
        pool.stop()
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks every search to wind up. A second one aborts."""
    pressed = threading.Event()

    def on_interrupt(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, on_interrupt))
        yield pressed.is_set


class _Pool(Executor):
    """Processes that share the free memory, and that are replaced when one of them dies.

    A thread sees each task through: it waits for the task's memory, hands it to a process, and
    tries again if it is lost. The processes run this one's own interpreter in its own console,
    so no window opens.
    """

    def __init__(self, workers: int, budget: MemoryBudget) -> None:
        self._workers = workers
        self._budget = budget
        self._is_stopped = False
        self._threads: Executor | None = None
        self._processes: Executor | None = None
        self._replacing = threading.Lock()

    def submit(self, run: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        memory = run.memory if isinstance(run, Task) else WORKER_BYTES
        if not self._threads:
            # An idle worker keeps much of its memory, so their number is limited too.
            self._workers = max(1, min(self._workers, self._budget.total // memory))
            self._processes = self._start_processes()  # before any thread, so that it may fork
            self._threads = ThreadPoolExecutor(self._workers)
        return self._threads.submit(self._see_through, partial(run, *arguments, **named), memory)

    def stop(self) -> None:
        self._is_stopped = True
        if self._threads:
            _shared[-1] = b"\1"

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._threads:
            self._threads.shutdown(wait, cancel_futures=cancel_futures)
        if self._processes:
            self._processes.shutdown(wait)

    def _see_through(self, task: Callable[[], Any], memory: int) -> Any:
        """One death loses every running task, and which of them caused it is not known.

        So each is tried again with half as many beside it, and then alone.
        """
        everything = self._budget.total
        doubled = 2 * max(memory, everything // self._workers)
        tries = [memory, doubled, everything] if self._workers > 2 else [memory, everything]
        for reservation in tries:
            with self._budget.reserved(reservation):
                try:
                    return self._run_once(task)
                except (BrokenExecutor, MemoryError):
                    _log.info("A worker died or ran out of memory, and its work is lost.")
        raise WorkerDiedError

    def _run_once(self, task: Callable[[], Any]) -> Any:
        processes = None
        try:
            with self._replacing:
                processes = self._processes = self._processes or self._start_processes(wait=True)
                future = _submitted(processes, task)
            return future.result()
        except (BrokenExecutor, MemoryError):
            with self._replacing:
                if processes and processes is self._processes:
                    processes.shutdown(wait=False)
                    self._processes = None
            raise

    def _start_processes(self, *, wait: bool = False) -> Executor:
        """With ``wait``, workers that die as they start count as workers that cannot start."""
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        global _shared
        # A fork saves each worker its imports, but is safe only on Linux, and with one thread.
        forks = sys.platform == "linux" and threading.active_count() == 1
        context = multiprocessing.get_context("fork" if forks else "spawn")
        if forks:
            load_sparse()
        try:
            if not self._threads:
                _shared = context.RawArray("c", _LINES * _LINE_BYTES + 1)
                _shared[-1] = bytes([self._is_stopped])
            settings = (_shared, _log.isEnabledFor(logging.INFO))
            processes = ProcessPoolExecutor(self._workers, context, _start_worker, settings)
            started = processes.submit(os.getpid)  # processes start with their first task
            if wait:
                started.result()
        except Exception as error:  # a policy forbids new processes, or there is no memory for one
            raise NoWorkersError from error
        return processes


def _submitted(processes: Executor, task: Callable[[], Any]) -> Future[Any]:
    try:
        return processes.submit(task)
    except OSError as error:  # one more process was refused
        raise BrokenExecutor from error


@dataclass(frozen=True)
class _Line(ProgressLine):
    """It needs no lock: a line that is read while it is written is wrong only for a moment."""

    number: int

    def tell(self, text: str) -> None:
        _shared[self._place] = text.encode().ljust(_LINE_BYTES)[:_LINE_BYTES]

    def latest(self) -> str:
        return _shared[self._place].decode(errors="ignore").strip("\0 ") or "waiting"

    @property
    def _place(self) -> slice:
        return slice(self.number * _LINE_BYTES, (self.number + 1) * _LINE_BYTES)


def _stop_relayed() -> bool:
    return bool(_shared[-1][0])


def _start_worker(shared: Any, is_verbose: bool) -> None:
    global _shared
    _shared = shared
    tune_process()
    if is_verbose:
        log_stages()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process decides
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    """A worker must not outlive a main process that was killed."""
    import multiprocessing.connection

    if parent := multiprocessing.parent_process():
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)
