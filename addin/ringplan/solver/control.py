"""When to stop and whom to tell, kept apart from the search."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace


def never() -> bool:
    return False


def tell_nobody(_: str) -> None:
    pass


@dataclass(frozen=True)
class Control:
    """``deadline`` is on ``time.perf_counter``'s clock."""

    deadline: float = float("inf")
    stop_requested: Callable[[], bool] = never
    report: Callable[[str], None] = tell_nobody

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    def expired(self) -> bool:
        return self.seconds_left <= 0 or self.stop_requested()

    def share(self, fraction: float) -> "Control":
        """The same control for a step that may take only part of the time that is left."""
        return replace(self, deadline=time.perf_counter() + fraction * self.seconds_left)
