"""The driver of the search, on designs that are only their costs."""

import itertools
import time

import pytest

from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import Incumbent, Score, Stage, When, improve


def incumbent(cost, floor=100):
    return Incumbent(cost, lambda each: Score(0, each), floor)


def finding(log, name, costs, **options):
    def run(best, clock):
        for cost in costs:
            log.append(name)
            yield cost

    return Stage(name, run, **options)


def test_a_stage_starts_only_when_it_is_due():
    log = []
    schedule = [
        finding(log, "far", [103, 200], when=When(gap_above=0.05)),
        finding(log, "far again", [101], when=When(gap_above=0.05)),
        finding(log, "slow", [101], when=When(is_slow=True)),
        finding(log, "unfit", [101], when=When(only_if=lambda: False)),
        finding(log, "last", [None, 100.01, 100]),
    ]
    assert improve(schedule, incumbent(120), Clock(), quick=True) == 100.01
    assert log == ["far", "far", "last", "last"]


def test_patience_counts_the_tries_in_a_row_that_save_next_to_nothing():
    log = []
    costs = itertools.chain([150, None, 140, 139.99, 145], itertools.repeat(101))
    assert improve([finding(log, "try", costs, patience=2)], incumbent(150.5), Clock()) == 139.99
    assert len(log) == 5


def test_patience_counts_only_once_the_least_tries_are_made():
    stage = finding([], "try", [200, 140, 145, 101], patience=1, least_tries=2)
    assert improve([stage], incumbent(150), Clock()) == 140


def test_a_design_within_the_limits_beats_any_that_breaks_them():
    best = Incumbent(90, lambda cost: Score(max(0, 100 - cost), cost), 100)
    stage = finding([], "try", [None, None, None, 130, 95], patience=1)
    assert improve([stage], best, Clock()) == 130


def test_further_rounds_follow_the_same_first_one_with_seeds_of_their_own():
    def seen(effort, seed):
        log = []

        def run(best, clock):
            log.append((clock.effort, clock.seed))
            yield None

        schedule = [Stage("search", run), finding(log, "bound", [None], when=When(only_once=True))]
        improve(schedule, incumbent(120), Clock(effort=effort, seed=seed))
        return log

    assert seen(1, 7) == seen(4, 7)[:2] == [(1, 7), "bound"]
    assert len({*seen(4, 7), *seen(4, 8)}) == 1 + 8


@pytest.mark.parametrize(("later_gap", "seconds"), [(0.01, 250), (0.5, 1000)])
def test_time_is_kept_back_only_for_a_stage_that_is_due(later_gap, seconds):
    given = []

    def run(best, clock):
        given.append(clock.seconds_left)
        yield None

    schedule = [Stage("first", run, share=0.25), Stage("later", run, When(gap_above=later_gap))]
    improve(schedule, incumbent(120), Clock(time.perf_counter() + 1000))
    assert given[0] == pytest.approx(seconds, rel=0.1)


def test_rounds_that_find_no_time_are_reported():
    log = []
    clock = Clock(stop_requested=lambda: len(log) == 2, effort=5)
    improve([finding(log, "try", [None])], incumbent(120), clock)
    assert len(log) == 2
    assert clock.journal.cut_short
