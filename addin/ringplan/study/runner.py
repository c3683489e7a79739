"""Run a plan's scenarios."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from dataclasses import replace
from functools import partial

from ringplan.model.break_even import BreakEven
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Reason
from ringplan.model.plan import Plan, Rounding, Scenario, Settings
from ringplan.model.problems import Problem
from ringplan.optimise.clock import Clock, Journal, now
from ringplan.study.comparisons import Comparison, comparisons, seconds_to_spare
from ringplan.study.compiling import with_notice_of_slowness
from ringplan.study.crew import (
    Crew,
    NoWorkersError,
    ProgressLine,
    Task,
    WorkerDiedError,
    memory_to_solve,
)
from ringplan.study.looking_ahead import Together
from ringplan.study.preparing import Prepared, findings, horizon_of, prepare
from ringplan.study.recall import recalled
from ringplan.study.scenario import solve_scenario
from ringplan.study.sharing import with_best_design

_OUT_OF_MEMORY = (
    "Solving this scenario was cut off, most likely for lack of memory. Close other programs and "
    "solve again. If that does not help, merge small demands or leave out links, or use a computer "
    "with more memory."
)
_COMPARISON_OUT_OF_MEMORY = (
    "Solving this mesh at other prices was cut off, most likely for lack of memory. Its break-even "
    "rests only on the scenarios' own designs. Close other programs and solve again."
)


class Observer:
    """Hears how a study is going. This one does nothing about it."""

    def warned(self, problems: Sequence[Problem]) -> None:
        """Notices, and the reasons why some scenarios will get no design."""

    def progressed(self, scenario: str, number: int, count: int, text: str) -> None:
        pass

    def finished(self, outcome: Outcome) -> None:
        pass


class Solving:
    """A plan's scenarios, with all that they build on.

    They are solved in rounds: each step in the round after its base. With workers the first round
    starts at once, and otherwise in ``outcomes``.
    """

    def __init__(self, plan: Plan, scenarios: Sequence[Scenario], crew: Crew) -> None:
        self._plan, self._settings, self._crew = plan, plan.settings, crew
        needed = {
            other.name
            for each in scenarios
            for step in plan.chain_to(each)
            for other in plan.designed_with(step)
        }
        self._scenarios = [each for each in plan.scenarios if each.name in needed]
        depths = {each.name: len(plan.chain_to(each)) for each in self._scenarios}
        self._rounds = [
            [each for each in self._scenarios if depths[each.name] == depth]
            for depth in sorted(set(depths.values()))
        ]
        self._done: dict[str, Outcome] = {}
        self._ahead: dict[str, Outcome] = {}  # of steps that were designed with an earlier one
        self._has_workers = False
        self._start(self._rounds[0])

    def outcomes(self, observer: Observer, when_idle: Callable[[Outcome], None]) -> list[Outcome]:
        """``when_idle`` gets outcomes that are ready while the workers are still busy."""
        bases = {each.builds_on for each in self._scenarios}
        for number, scenarios in enumerate(self._rounds):
            if number:
                self._start(scenarios)
            self._finish(observer, when_idle)
            # A design that is built on must be settled now. The others may yet take a later one.
            self._share([each for each in scenarios if each.name in bases], observer)
        self._share([each for each in self._scenarios if each.name not in bases], observer)
        return [self._done[each.name] for each in self._scenarios]

    def _start(self, scenarios: Sequence[Scenario]) -> None:
        crew, settings = self._crew, self._settings
        self._prepared = prepare(self._plan, scenarios, self._done)
        self._ready = list(map(self._without_solving, self._prepared))
        tasks = [number for number, outcome in enumerate(self._ready) if not outcome]
        for number in tasks:
            each = self._prepared[number]
            self._prepared[number] = replace(each, instance=with_notice_of_slowness(each.instance))
        work = {number: _work(self._prepared[number].instance) for number in tasks}
        self._submitted: dict[int, tuple[Future[list[Outcome]], ProgressLine]] = {}
        if executor := crew.executor_for(len(tasks), sum(work.values())):
            threads = max(1, crew.cores // max(1, len(tasks)))
            for number in sorted(tasks, key=work.__getitem__, reverse=True):
                each, line = self._prepared[number], crew.new_line()
                task = self._together(each) or each
                solve = partial(_solve, task, settings, threads, crew.stop_relayed, line.tell)
                try:
                    future = executor.submit(Task(solve, memory_to_solve(each.instance)))
                except (NoWorkersError, BrokenExecutor):
                    break
                self._submitted[number], self._has_workers = (future, line), True

    def _together(self, prepared: Prepared) -> Together | None:
        """If it is the first of several steps that are designed together."""
        plan = self._plan
        (scenario,) = (
            each for each in plan.scenarios if each.name == prepared.instance.scenario.name
        )
        steps = plan.designed_with(scenario)
        if len(steps) == 1 or steps[0] != scenario or self._settings.rounding is Rounding.NONE:
            return None
        return Together(plan, tuple(steps), prepared, horizon_of(plan, steps, prepared.instance))

    def _without_solving(self, prepared: Prepared) -> Outcome | None:
        if outcome := self._ahead.pop(prepared.instance.scenario.name, None):
            return outcome
        if prepared.obstacles:
            return Outcome.without_design(prepared.instance, prepared.reason, prepared.obstacles)
        if together := self._together(prepared):
            outcomes = together.recalled()
            return self._first_of(outcomes) if outcomes else None
        return recalled(prepared.instance, self._settings, prepared.previous)

    def _first_of(self, outcomes: Sequence[Outcome]) -> Outcome:
        """The others wait for their rounds."""
        self._ahead |= {each.name: each for each in outcomes[1:]}
        return outcomes[0]

    def _finish(self, observer: Observer, when_idle: Callable[[Outcome], None]) -> None:
        observer.warned(findings(self._prepared))
        outcomes = []
        try:
            for number in range(len(self._prepared)):
                outcomes.append(self._ready[number] or self._outcome(number, observer, when_idle))
                observer.finished(outcomes[-1])
        finally:
            for future, _ in self._submitted.values():
                future.cancel()
        self._done |= {each.name: each for each in outcomes}

    def _share(self, scenarios: Sequence[Scenario], observer: Observer) -> None:
        others, rounding = list(self._done.values()), self._settings.rounding
        for scenario in scenarios:
            own, previous = self._done[scenario.name], self._plan.previous(scenario)
            self._done[scenario.name] = outcome = with_best_design(own, others, rounding, previous)
            if outcome.taken_from:
                observer.finished(outcome)

    def break_evens(self, outcomes: Sequence[Outcome], observer: Observer) -> list[BreakEven]:
        report = partial(observer.progressed, "break-even", len(outcomes), len(outcomes))
        crew, seconds = self._crew, seconds_to_spare(outcomes, self._settings)
        asked = comparisons(outcomes, self._settings)
        known = [each.recalled(self._plan.previous(each.mesh.instance.scenario)) for each in asked]
        tasks = [each for each, found in zip(asked, known, strict=True) if not found]
        futures: list[Future[list[BreakEven]]] = []
        if self._has_workers and (executor := crew.executor_for(len(tasks), math.inf)):
            with contextlib.suppress(BrokenExecutor, NoWorkersError):
                futures = [executor.submit(_comparing(each, seconds, crew)) for each in tasks]
        clock = Clock(now() + seconds)
        solved = []
        for task, future in itertools.zip_longest(tasks, futures):
            try:
                solved.append(self._compared(task, future, clock, report))
            except (WorkerDiedError, MemoryError):
                place = task.mesh.instance.scenario.place
                observer.warned([Problem(_COMPARISON_OUT_OF_MEMORY, place, "warning")])
                solved.append(task.solve(0, crew.stop_requested))  # with no time, it solves no LP
        return [even for found in known for even in found or solved.pop(0)]

    def _compared(
        self,
        task: Comparison,
        future: Future[list[BreakEven]] | None,
        clock: Clock,
        report: Callable[[str], None],
    ) -> list[BreakEven]:
        crew = self._crew
        if future:
            # If there are no workers left, or a caller's executor broke, it is solved here.
            with contextlib.suppress(BrokenExecutor, NoWorkersError):
                return crew.wait(future, partial(report, "solving"))
        return task.solve(clock.seconds_left, crew.stop_requested, report, crew.cores)

    def _outcome(
        self, number: int, observer: Observer, when_idle: Callable[[Outcome], None]
    ) -> Outcome:
        each, crew = self._prepared[number], self._crew
        name, count = each.instance.scenario.name, len(self._scenarios)
        report = partial(observer.progressed, name, len(self._done) + number + 1, count)
        started = now()
        try:
            if number in self._submitted:
                future, _ = self._submitted[number]
                # If there are no workers left, or a caller's executor broke, it is solved here.
                with contextlib.suppress(BrokenExecutor, NoWorkersError):
                    meanwhile = partial(self._while_waiting, observer, when_idle)
                    return self._first_of(crew.wait(future, meanwhile))
            task = self._together(each) or each
            return self._first_of(
                _solve(task, self._settings, crew.cores, crew.stop_requested, report)
            )
        except (WorkerDiedError, MemoryError):
            lost = _no_design(each.instance, Reason.FAULT, _OUT_OF_MEMORY)
            return replace(lost, seconds=now() - started)

    def _while_waiting(self, observer: Observer, when_idle: Callable[[Outcome], None]) -> None:
        """Report on a scenario that is being solved, and hand over one that is done early."""
        count = len(self._done) + len(self._prepared)
        done = sum(future.done() for future, _ in self._submitted.values())
        for number, (future, line) in self._submitted.items():
            if not future.done():
                name = self._prepared[number].instance.scenario.name
                reached = count - len(self._submitted) + done + 1
                observer.progressed(name, reached, len(self._scenarios), line.latest())
                break
        for number, (future, _) in self._submitted.items():
            if future.done() and not self._ready[number] and not future.exception():
                outcome = self._ready[number] = self._first_of(future.result())
                when_idle(outcome)
                break


def _work(instance: Instance) -> float:
    """Roughly how long it takes. The longest start first, so that no core idles at the end."""
    scenario = instance.scenario
    size = len(instance.demands) * len(instance.links) * (8 if instance.systems else 1)
    return size / (1 + scenario.manual + scenario.prerouted)


def _comparing(comparison: Comparison, seconds: float, crew: Crew) -> Task[list[BreakEven]]:
    solve = partial(comparison.solve, seconds, crew.stop_relayed)
    return Task(solve, memory_to_solve(comparison.mesh.instance))


def _solve(
    task: Prepared | Together,
    settings: Settings,
    threads: int,
    stop_requested: Callable[[], bool],
    report: Callable[[str], None],
) -> list[Outcome]:
    first = task.first if isinstance(task, Together) else task
    if stop_requested():
        return [
            _no_design(first.instance, Reason.STOPPED, "The run was stopped first. Solve again.")
        ]
    report("starting")
    journal = Journal(first.instance.scenario.name, report)
    clock = Clock(stop_requested=stop_requested, journal=journal, threads=threads)
    if isinstance(task, Together):
        return task.solve(clock)
    return [solve_scenario(task.instance, settings, clock, task.previous, task.hints)]


def _no_design(instance: Instance, reason: Reason, text: str) -> Outcome:
    return Outcome.without_design(instance, reason, [Problem(text, instance.scenario.place)])
