"""Design several steps together, for the least present value of their spend.

The candidates are the plan that is made step by step, the plan of the last solve, a staged purchase
of the design that is built at once, and what a search on the present value makes of that.
"""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError
from ringplan.architectures.protocol import Staging
from ringplan.model.design import Design
from ringplan.model.history import Foresight, Previous
from ringplan.model.horizon import Horizon
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome, Priced, Status
from ringplan.model.plan import Plan, Rounding, Scenario
from ringplan.optimise.clock import Clock, Journal, now
from ringplan.optimise.flows import closed
from ringplan.study.arrange import arranged_with_names
from ringplan.study.consequences import with_consequences
from ringplan.study.obstacles import obstacles
from ringplan.study.preparing import Prepared, instance_after, prepared_after
from ringplan.study.rounding import Rounder, if_sound
from ringplan.study.scenario import checked_bound, designed, fault_of, solve_scenario
from ringplan.study.warm_start import can_be_priced

Step = tuple[Instance, Priced]

_AT_ONCE_SHARE_OF_TIME = 0.5
_SEARCH_SHARE_OF_TIME = 0.7  # of what is then left. The bound gets the rest


@dataclass(frozen=True)
class Together:
    """The steps of one horizon. ``first`` is free of obstacles."""

    plan: Plan
    scenarios: tuple[Scenario, ...]
    first: Prepared
    horizon: Horizon

    def recalled(self) -> list[Outcome] | None:
        """The last solve's outcomes, priced and audited again, if none of their inputs changed."""
        settings = self.plan.settings
        asked = settings.rounding, settings.effort, settings.seed, self.horizon.fingerprint()
        before = self._history()
        if not before or any(
            each.cut_short or asked != (each.rounding, each.effort, each.seed, each.fingerprint)
            for each in before
        ):
            return None
        steps = self._old_plan()
        foresight = before[0].foresight
        if not steps or not foresight:
            return None
        return self._outcomes(steps, foresight.bound, foresight.stepwise_spends)

    def solve(self, clock: Clock) -> list[Outcome]:
        """They have the time limits of all the steps, and at least one more for looking ahead."""
        started = now()
        settings = self.plan.settings
        stepwise = self._step_by_step(clock)
        seconds = max(settings.time_limit, len(stepwise) * settings.time_limit - (now() - started))
        clock = replace(clock, effort=settings.effort, seed=settings.seed)
        try:
            with clock.within(seconds) as ahead:
                outcomes = self._looking_ahead(stepwise, ahead)
        except MemoryError:
            raise
        except Exception as error:  # the other scenarios' designs must not be lost with these
            return [fault_of(each.instance, error) for each in stepwise]
        if not outcomes:
            return stepwise
        cut_short = clock.journal.cut_short or any(each.cut_short for each in stepwise)
        seconds = (now() - started) / len(outcomes)
        return [replace(each, seconds=seconds, cut_short=cut_short) for each in outcomes]

    def _step_by_step(self, clock: Clock) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for scenario in self.scenarios:
            own = prepared_after(self.plan, scenario, outcomes[-1]) if outcomes else self.first
            if own.obstacles:
                outcomes.append(Outcome.without_design(own.instance, own.reason, own.obstacles))
                continue
            journal = Journal(f"{scenario.name}, step by step", clock.journal.report)
            own_clock = replace(clock, journal=journal)
            hints = own.hints
            outcomes.append(
                solve_scenario(own.instance, self.plan.settings, own_clock, None, hints)
            )
        return outcomes

    def _looking_ahead(self, stepwise: Sequence[Outcome], clock: Clock) -> list[Outcome] | None:
        spends = tuple(each.final.total for each in stepwise if each.final)
        has_stepwise = len(spends) == len(stepwise)
        plans = [self._old_plan()]
        if has_stepwise:
            designs = [each.final.design for each in stepwise if each.final]
            plans.append(self._bought(_Fixed(designs)))
        known_bounds = {}
        if (not has_stepwise or any(spends)) and (at_once := self._at_once(clock)):
            outcome, rounder = at_once
            known_bounds[outcome.instance.fingerprint()] = outcome.lower_bound or 0.0
            plans += map(self._bought, self._stagings(outcome, rounder, clock))
        found = [each for each in plans if each]
        if not found:
            return None
        least = min(map(self._value, found))
        best = next(each for each in found if closed(self._value(each), least))
        bound = self._bound(best, known_bounds, clock)
        clock.journal.end_stage("present value", least, bound)
        return self._outcomes(best, bound, spends if has_stepwise else ())

    def _at_once(self, clock: Clock) -> tuple[Outcome, Rounder] | None:
        envelope = self.horizon.envelope
        if obstacles(envelope):
            return None
        with contextlib.suppress(NoDesignError), clock.share(_AT_ONCE_SHARE_OF_TIME) as own:
            return designed(envelope, self.plan.settings.rounding, own, None)
        return None

    def _stagings(self, at_once: Outcome, rounder: Rounder, clock: Clock) -> Iterator[Staging]:
        assert at_once.final
        may_search = self.plan.settings.rounding is Rounding.OPTIMISED
        with clock.share(_SEARCH_SHARE_OF_TIME) as own:
            yield from rounder.relaxation.stagings(
                self.horizon, at_once.final, own, may_search=may_search
            )

    def _bought(self, staging: Staging) -> list[Step] | None:
        """Each step on what the one before has left. None if one breaks a rule of its own."""
        steps: list[Step] = []
        names: dict[str, str] = {}
        for number, scenario in enumerate(self.scenarios):
            instance = (
                instance_after(self.plan, scenario, *steps[-1]) if steps else self.first.instance
            )
            design = staging.design_for(number, instance, names)
            if not design or not can_be_priced(instance, design):
                return None
            previous = self.plan.previous(scenario)
            kept = previous.ring_names if previous else {}
            design, given = arranged_with_names(instance, design, kept)
            names |= {working: given.get(name, name) for working, name in names.items()}
            names |= {working: name for working, name in given.items() if working not in names}
            own_names = {key: name for name, key in design.ring_keys().items()}
            priced = if_sound(instance, design, own_names, whole=True)
            if not priced or priced.bill.shortfall(instance.links):
                return None
            steps.append((instance, priced))
        return steps

    def _history(self) -> list[Previous] | None:
        before = [each for each in map(self.plan.previous, self.scenarios) if each]
        return before if len(before) == len(self.scenarios) else None

    def _old_plan(self) -> list[Step] | None:
        before = self._history()
        roundings = {Rounding.UP, self.plan.settings.rounding}
        if not before or not roundings.issuperset(each.rounding for each in before):
            return None
        return self._bought(_Fixed([each.design for each in before]))

    def _value(self, steps: Sequence[Step]) -> float:
        return self.horizon.present_value([priced.total for _, priced in steps])

    def _bound(self, steps: Sequence[Step], known: Mapping[str, float], clock: Clock) -> float:
        """By each step, at least as much is spent as its demands would cost if built at once."""
        so_far = list(itertools.accumulate(priced.total for _, priced in steps))
        weights = self.horizon.holding_weights
        bound = least_spend = 0.0
        for number, weight in enumerate(weights):
            if weight and so_far[number]:
                instance = self.horizon.loosest(number)
                own = known.get(instance.fingerprint())
                if own is None:
                    with clock.share(1 / (len(weights) - number)) as bounding:
                        own = self._least_cost(instance, so_far[number], bounding.silent())
                least_spend = max(least_spend, checked_bound(own, so_far[number]))
            bound += weight * least_spend
        return bound

    def _least_cost(self, instance: Instance, total: float, clock: Clock) -> float:
        if clock.expired() or obstacles(instance):
            return 0.0
        with contextlib.suppress(NoDesignError):
            with clock.share(0.6) as relaxing:
                relaxation = architecture_of(instance).relax(instance, relaxing, as_guide=True)
            if self.plan.settings.rounding is not Rounding.OPTIMISED:
                return relaxation.lower_bound
            return max(relaxation.lower_bound, relaxation.cut_bound(total, clock))
        return 0.0

    def _outcomes(
        self, steps: Sequence[Step], bound: float, stepwise: tuple[float, ...]
    ) -> list[Outcome]:
        value = self._value(steps)
        foresight = Foresight(
            tuple(each.name for each in self.scenarios),
            value,
            min(bound, value),
            stepwise,
            self.horizon.present_value(stepwise) if stepwise else None,
            self.horizon.fingerprint(),
        )
        outcomes = []
        for instance, final in steps:
            bill = architecture_of(instance).bill(instance, final.design, whole=False)
            outcome = Outcome(
                instance,
                Status.FEASIBLE,
                final=final,
                lp=Priced(final.design, bill),
                lower_bound=foresight.bound,
                lp_bound=0.0,
                foresight=foresight,
            )
            outcomes.append(with_consequences(outcome))
        return outcomes


@dataclass(frozen=True)
class _Fixed:
    """Designs that were each made on the one before."""

    designs: Sequence[Design]

    def design_for(self, number: int, instance: Instance, names: Mapping[str, str]) -> Design:
        return self.designs[number].with_ring_names(names)
