"""How much memory the workers may use, and whose turn it is to use it."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

# In a container, the computer's free memory says nothing of the container's own limit.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_memory() -> int:
    """The bytes that new processes can have without swapping."""
    import psutil

    free = psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
            free = min(free, int(Path(path).read_text()) - psutil.Process().memory_info().rss)
    return max(free, 1)


class MemoryBudget:
    """Threads wait here until their bytes are free. Whoever needs it all runs alone."""

    def __init__(self, total: int) -> None:
        self.total = total
        self._left = total
        self._returned = threading.Condition()
        self._first_in_line = threading.Lock()  # so that small tasks cannot starve a large one

    @contextlib.contextmanager
    def reserved(self, wanted: int) -> Iterator[None]:
        amount = min(wanted, self.total)
        with self._first_in_line, self._returned:
            self._returned.wait_for(lambda: amount <= self._left)
            self._left -= amount
        try:
            yield
        finally:
            with self._returned:
                self._left += amount
                self._returned.notify()
