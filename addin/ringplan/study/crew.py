"""Who does the solving: this process, or the workers of an executor."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ringplan.model.instance import Instance
from ringplan.optimise.clock import never, usable_cpus

Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.1  # at the Stop key, and at a worker's progress

# Together these lie above the peak of every solve in the benchmarks.
WORKER_BYTES = 330_000_000
_BYTES_PER_DEMAND_AND_LINK = 4_000


class NoWorkersError(Exception):
    """This computer would not start them. The work is then done without."""


class WorkerDiedError(Exception):
    """The task killed its worker or ran out of memory, even with no other task beside it."""


@dataclass(frozen=True)
class Task(Generic[Result]):
    """Work for any executor. ringplan's own pool starts it once ``memory`` bytes are free."""

    run: Callable[[], Result]
    memory: int

    def __call__(self) -> Result:
        return self.run()


def memory_to_solve(instance: Instance) -> int:
    """An estimate of a worker's peak, in bytes."""
    return WORKER_BYTES + _BYTES_PER_DEMAND_AND_LINK * len(instance.demands) * len(instance.links)


class ProgressLine:
    """Carries one task's latest progress from its worker. This one carries none."""

    def tell(self, text: str) -> None:
        """Called in the worker."""

    def latest(self) -> str:
        return "solving"


@dataclass(frozen=True)
class Crew:
    """``stop_requested`` is asked in this process, and ``stop_relayed`` in the workers.

    Work of less than ``least_work``, or a single task if ``keeps_a_lone_task``, is not worth
    starting workers for.
    """

    executor: Executor | None = None
    stop_requested: Callable[[], bool] = never
    stop_relayed: Callable[[], bool] = never
    new_line: Callable[[], ProgressLine] = ProgressLine
    cores: int = field(default_factory=usable_cpus)
    keeps_a_lone_task: bool = False
    least_work: float = 0
    workers: int = 1  # at most, in ringplan's own pool

    def executor_for(self, tasks: int, work: float) -> Executor | None:
        """None if this process should do them itself."""
        is_lone = tasks == 1 and self.keeps_a_lone_task
        return None if is_lone or work < self.least_work else self.executor

    def wait(self, future: Future[Result], meanwhile: Callable[[], None]) -> Result:
        """It asks no more of a future than Dask's and other executors' can do."""
        while True:
            self.stop_requested()  # which passes a request on to the workers
            try:
                return future.result(_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                meanwhile()
