"""The first-order steps of a large program, compiled."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ringplan.optimise.compiled import compiled
from ringplan.optimise.graph import Floats
from ringplan.optimise.lazy_scipy import sparse

# Where each line starts, and its entries' places and values. Narrow types are read faster.
Lines = tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.float32]]

_ENTRIES_WORTH_HALVING = 600_000  # fewer are done before a second thread wakes


def lines_of(matrix: sparse.sparray) -> Lines:
    """The columns of a CSC matrix, or the rows of a CSR one."""
    starts, places = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    return starts, places, matrix.data.astype(np.float32)


def run_steps(
    columns: Lines, rows: Lines, primal: Floats, dual: Floats, count: int, threads: int
) -> None:
    """One run between restarts. It overwrites the first line of each table with its result.

    ``primal`` holds the values, their costs, step sizes, lower limits, upper limits and pulls.
    ``dual`` holds the duals, their rows' least values and step sizes.
    """
    move_values, move_duals = compiled(_move_values), compiled(_move_duals)
    values, duals = primal[0], dual[0]
    load, worth = np.empty(len(duals)), np.empty(len(values))
    with ThreadPoolExecutor(1) as pool:
        find_load = _product(columns, values, load, pool if threads > 1 else None)
        find_worth = _product(rows, duals, worth, pool if threads > 1 else None)
        find_load()
        find_worth()
        # The iterates' products follow from those of the values and duals, of which most are zero.
        x, y = np.array([values, worth] * 2), np.array([duals, load] * 2)
        for step in range(count):
            anchor = 1 / (step + 2)
            move_values(primal, x, worth, 1 / (step + 1), anchor)
            find_load()
            move_duals(dual, y, load, anchor)
            find_worth()


def compile_steps() -> None:
    """Take one step on a program of one row and one column."""
    lines = lines_of(sparse.csc_array(np.ones((1, 1))))
    run_steps(lines, lines, np.ones((6, 1)), np.ones((3, 1)), count=1, threads=1)


def _product(
    lines: Lines, weights: Floats, total: Floats, helper: Executor | None
) -> Callable[[], None]:
    """What sets ``total`` to the sum of the lines, each times its weight at that moment.

    A large matrix is summed in halves with or without a ``helper``, so that it rounds the same.
    """
    times, (starts, *entries) = compiled(_times), lines
    if starts[-1] < _ENTRIES_WORTH_HALVING:
        return lambda: times(*lines, weights, total)
    middle, rest = np.searchsorted(starts, starts[-1] // 2), np.empty_like(total)

    def in_halves() -> None:
        second = starts[middle:], *entries, weights[middle:], rest
        running = helper.submit(times, *second) if helper else None
        times(*lines, weights[:middle], total)
        if running and not running.cancel():
            running.result()
        else:
            times(*second)
        np.add(total, rest, out=total)

    return in_halves


def _times(starts: Any, places: Any, entries: Any, weights: Floats, total: Floats) -> None:
    for place in range(len(total)):
        total[place] = 0.0
    for line in range(len(weights)):
        weight = weights[line]
        if weight != 0:
            for entry in range(starts[line], starts[line + 1]):
                total[places[entry]] += weight * entries[entry]


def _move_values(
    primal: Floats, x: Floats, worth: Floats, last_anchor: float, anchor: float
) -> None:
    """``x`` holds the iterate and each column's worth at the dual one, then both at the start."""
    for j in range(len(worth)):
        far = 2 * worth[j] - x[1, j]
        x[1, j] = far + last_anchor * (x[3, j] - far)
        value = x[0, j] - primal[2, j] * (primal[1, j] - x[1, j])
        value = max(min(value, max(value - primal[5, j], primal[4, j])), primal[3, j])
        far = 2 * value - x[0, j]
        primal[0, j], x[0, j] = value, far + anchor * (x[2, j] - far)


def _move_duals(dual: Floats, y: Floats, load: Floats, anchor: float) -> None:
    """``y`` holds the iterate and each row's load at the primal one, then both at the start."""
    for i in range(len(load)):
        far = 2 * load[i] - y[1, i]
        y[1, i] = far + anchor * (y[3, i] - far)
        dual[0, i] = max(y[0, i] + dual[2, i] * (dual[1, i] - far), 0.0)
        far = 2 * dual[0, i] - y[0, i]
        y[0, i] = far + anchor * (y[2, i] - far)
