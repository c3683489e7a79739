"""When to stop and whom to tell, kept apart from the search."""

import contextlib
import logging
import math
import os
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

_log = logging.getLogger("ringplan")
_seconds_off = 0.0


def now() -> float:
    """In seconds, without those that this process has spent ``off_the_clock``."""
    return time.perf_counter() - _seconds_off


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """For compiling, which must neither use up a time limit nor change a design."""
    global _seconds_off
    started = time.perf_counter()
    try:
        yield
    finally:
        _seconds_off += time.perf_counter() - started


def never() -> bool:
    return False


def tell_nobody(_: str) -> None:
    pass


def usable_cpus() -> int:
    """How many processors this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass
class Journal:
    """What one scenario's steps have to tell. ``report`` takes a line of progress."""

    scenario: str = ""
    report: Callable[[str], None] = tell_nobody
    cut_short: bool = False  # some step was hurried, so another run may end differently
    _last_stage_at: float = field(default_factory=now)

    def end_stage(self, stage: str, value: float, bound: float | None = None) -> None:
        """Log a stage, with the time since the one before it."""
        seconds = now() - self._last_stage_at
        self._last_stage_at += seconds
        proved = "" if bound is None else f", bound {bound:,.4f}"
        if self.scenario:
            _log.info(
                "%s: %s: %.2f s, value %s%s", self.scenario, stage, seconds, f"{value:,.4f}", proved
            )


@dataclass(frozen=True)
class Clock:
    """Asking it changes nothing. ``deadline`` is on the scale of ``now``.

    Every random choice in the solver derives from ``seed``, which is below 2³¹. ``effort`` is the
    number of rounds that ``improve`` runs.
    """

    deadline: float = math.inf
    stop_requested: Callable[[], bool] = never
    journal: Journal = field(default_factory=Journal)
    threads: int = field(default_factory=usable_cpus)  # results do not depend on it
    effort: int = 1
    seed: int = 0

    @property
    def seconds_left(self) -> float:
        return self.deadline - now()

    def expired(self) -> bool:
        return self.seconds_left <= 0 or self.stop_requested()

    @contextlib.contextmanager
    def within(self, seconds: float) -> Iterator["Clock"]:
        """The clock for one step. A step that ends after its time marks the journal cut short."""
        step = replace(self, deadline=now() + seconds)
        yield step
        self.journal.cut_short |= step.expired()

    def share(self, fraction: float) -> contextlib.AbstractContextManager["Clock"]:
        """The same for a step that may take only part of the time that is left."""
        return self.within(fraction * self.seconds_left)

    def reseeded(self, number: int) -> "Clock":
        """With another seed for each number, unrelated to those that other seeds give."""
        return replace(self, seed=random.Random(f"{self.seed}/{number}").getrandbits(31))

    def silent(self) -> "Clock":
        """For trial solves, whose progress would only confuse."""
        return replace(self, journal=Journal())
