"""How a planner stops a solve. Windows locks Excel meanwhile, so there the key is Esc."""

import contextlib
import ctypes
import time
from collections.abc import Callable, Iterator

from filelock import FileLock, Timeout

from ringplan.excel.folders import own_folder
from ringplan.model.problems import InputError

_SECONDS_BETWEEN_LOOKS = 0.05
_ESCAPE = 0x1B


@contextlib.contextmanager
def only_run() -> Iterator[None]:
    """On a Mac, a second button can be pressed while the first is at work."""
    own_folder().mkdir(exist_ok=True)
    try:
        with FileLock(own_folder() / "running", blocking=False):
            yield
    except Timeout:
        raise InputError("ringplan is still working. Wait for it, or stop it first.") from None


def request_stop() -> bool:
    """Whether there was a run to stop."""
    try:
        with only_run():
            return False
    except InputError:
        (own_folder() / "stop").touch()
        return True


@contextlib.contextmanager
def watching_for_stop() -> Iterator[Callable[[], bool]]:
    flag = own_folder() / "stop"
    flag.unlink(missing_ok=True)
    escape_pressed()  # forgets an earlier press
    stopped, next_look = False, 0.0

    def stop_requested() -> bool:
        nonlocal stopped, next_look
        if not stopped and time.monotonic() >= next_look:
            stopped = flag.exists() or escape_pressed()
            next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        return stopped

    try:
        yield stop_requested
    finally:
        flag.unlink(missing_ok=True)


def escape_pressed() -> bool:
    """In Excel, or in the stand-in that Windows shows for a busy window; not in other programs."""
    windows = getattr(ctypes, "windll", None)
    if windows is None:
        return False
    user32, window_class = windows.user32, ctypes.create_unicode_buffer(32)
    if not user32.GetAsyncKeyState(_ESCAPE) & 0x8001:  # down now, or since the last look
        return False
    user32.GetClassNameW(user32.GetForegroundWindow(), window_class, len(window_class))
    return window_class.value in ("XLMAIN", "Ghost")
