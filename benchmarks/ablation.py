"""What each stage of the search is worth: python -m benchmarks.ablation [WORD...]

Each case is solved on three seeds, with every stage and then without each that ran. There is no
time limit, so the costs do not depend on the machine's load. With words, only the cases whose
network or scenario is one of them. It needs ``os.fork``.
"""

import json
import math
import os
import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple
from unittest import mock

from benchmarks.equipment import RING_SYSTEMS, products
from benchmarks.networks import Sheets, instance_of, large_lines, network, with_factor
from ringplan.examples import load_example
from ringplan.model.instance import Instance
from ringplan.model.plan import Settings
from ringplan.optimise import improve
from ringplan.optimise.clock import Clock
from ringplan.study.scenario import solve_scenario

SEEDS = (0, 1, 2)
LEAST_SHOWN = 5e-5  # less is printed as 0.00%
NOTHING = "nothing"
ALWAYS_RUN = {"search"}  # it is an architecture's whole schedule
NEVER_RUN = {"bound with cuts"}  # it changes no design


def cases() -> Iterator[tuple[str, str, Sheets]]:
    """A network's name, a scenario, and the sheets that hold it."""
    for scenario in ("ring", "mesh", "1+1"):
        yield "denmark", scenario, with_factor(network("denmark"), 1)
    for scenario in ("ring", "mesh"):
        yield "nobel-germany", scenario, network("nobel-germany")
    yield "pdh", "mesh", network("pdh")
    yield "dfn-gwin", "ring", network("dfn-gwin")
    yield "denmark × 0.01", "ring", with_factor(network("denmark"), 0.01)
    for scenario in ("mesh", "1+1"):
        yield "lines-12", scenario, large_lines(12, 60, seed=4)
    yield "nobel-eu", "mesh", network("nobel-eu")
    sheets = network("denmark") | {"Systems": products(300)}
    yield "denmark", "systems", _only(sheets, RING_SYSTEMS["mixed"])
    yield "regional", "both rings", load_example("regional")[0]


def _only(sheets: Sheets, systems: str) -> Sheets:
    return sheets | {
        "Scenarios": [["Scenario", "Architecture", "Systems"], ["systems", "ring", systems]]
    }


class Result(NamedTuple):
    total: float
    seconds: float  # of CPU time


class Ablation:
    """One seed. When a stage first comes up, a copy of the process goes on without it."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._settings = Settings(time_limit=math.inf, seed=seed)
        self._run_stage = improve._run_stage
        self._results: dict[str, Result] = {}
        self._left_out = NOTHING
        self._pipe = -1  # from a copy to the original
        self._started = time.process_time()

    def results(self) -> dict[str, Result]:
        """By the stage that was left out."""
        try:
            with mock.patch.object(improve, "_run_stage", self._run_unless_left_out):
                outcome = solve_scenario(self._instance, self._settings, Clock(threads=1))
            assert outcome.final, outcome.problems
            result = Result(outcome.final.total, time.process_time() - self._started)
            if self._left_out != NOTHING:
                os.write(self._pipe, json.dumps(result).encode())
        finally:
            if self._left_out != NOTHING:
                os._exit(0)
        return {NOTHING: result, **self._results}

    def _run_unless_left_out(self, stage: improve.Stage[Any], *arguments: Any) -> None:
        is_new = stage.name not in {*self._results, *ALWAYS_RUN, *NEVER_RUN}
        if is_new and self._left_out == NOTHING:
            self._fork(stage.name)
        if stage.name not in {self._left_out, *NEVER_RUN}:
            self._run_stage(stage, *arguments)

    def _fork(self, stage: str) -> None:
        so_far = time.process_time() - self._started
        reading, self._pipe = os.pipe()
        copy = os.fork()
        if not copy:
            self._left_out = stage
            self._started = time.process_time() - so_far
            return
        os.close(self._pipe)
        with os.fdopen(reading) as answer:
            self._results[stage] = Result(*json.load(answer))
        os.waitpid(copy, 0)


def rows(instance: Instance) -> Iterator[list[str]]:
    seeds = [Ablation(instance, seed).results() for seed in SEEDS]
    totals = [each[NOTHING].total for each in seeds]
    mean = statistics.fmean(totals)
    spread = (max(totals) - min(totals)) / mean
    for stage in dict.fromkeys(stage for each in seeds for stage in each):
        results = [each.get(stage, each[NOTHING]) for each in seeds]
        cost = statistics.fmean(each.total for each in results)
        seconds = statistics.fmean(each.seconds for each in results)
        if stage == NOTHING:
            change = f"spread {spread:.2%}"
        elif cost / mean - 1 > max(spread, LEAST_SHOWN):
            change = f"**{cost / mean - 1:+.2%}**"
        else:
            change = f"{cost / mean - 1:+.2%}"
        yield [stage, f"{cost:,.1f}", change, f"{seconds:.1f}"]


def main() -> None:
    print("| Network | Scenario | Left out | Mean cost | Dearer by | CPU (s) |")
    print("|---|---|---|--:|--:|--:|", flush=True)
    for name, scenario, sheets in cases():
        if sys.argv[1:] and {name, scenario}.isdisjoint(sys.argv[1:]):
            continue
        for cells in rows(instance_of(sheets, scenario)):
            print(f"| {' | '.join([name, scenario, *cells])} |", flush=True)


if __name__ == "__main__":
    main()
