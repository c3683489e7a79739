"""What may befall a worker. It is a module of its own, so that a new worker loads it quickly."""

import contextlib
import os


def after(mishap, solve):
    mishap()
    return solve()


def die():
    os._exit(9)


def exhaust_memory():
    raise MemoryError


def die_once(mark, _):
    with contextlib.suppress(FileExistsError):
        mark.touch(exist_ok=False)
        die()


def only_in(wanted, mishap, scenario):
    if scenario == wanted:
        mishap()
