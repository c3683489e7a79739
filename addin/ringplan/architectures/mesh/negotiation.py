"""Fit a large mesh's whole flows into the equipment that a dive has chosen, without the simplex.

Single units of traffic move to the cheapest of their demand's paths. A resource charges a *toll* in
each state in which it is full. Tolls rise wherever it is overloaded, so the units that have another
way give way. Where tolls outgrow the price of more equipment, that is bought, and ever more readily
until everything fits.
"""

import functools
import math
import random
from collections.abc import Iterable

import numpy as np

from ringplan.architectures.mesh.integer import MeshProgram
from ringplan.architectures.mesh.master import Column
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.moves import Paths, compile_sweep
from ringplan.architectures.sizing import cost_of
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.dive import Relaxed, dive


def negotiated(
    model: MeshModel, pool: Iterable[Column], lp: Design, clock: Clock, *, quick: bool = False
) -> list[Design]:
    """The best design of some dives, or of one if ``quick``. It is not for line systems."""
    tuning, draw = model.parameters.negotiation, random.Random(clock.seed)
    compile_sweep()
    program = MeshProgram(model, pool, [lp])
    program.parameters, program.stages = tuning.diving, program.stages[:-1]
    relaxed = Relaxed(program, program.equipped(program.flows(lp), whole=False))
    for _ in range(tuning.settlings):  # finds the duals
        if not clock.expired():
            relaxed.settle(clock.threads)
    least = program.parameters.worthwhile * float(program.cost @ relaxed.values)
    best, best_cost, took = None, math.inf, 0.0
    for threshold in program.parameters.thresholds:
        if (before := clock.seconds_left) < 2 * took or clock.expired():
            clock.journal.cut_short = True
            break
        with clock.share(0.7) as diving:
            equipped = dive(relaxed, threshold, draw, diving)
        values = program.equipped(_Negotiation(model, program, equipped).flows(clock), whole=True)
        cost, took = float(program.cost @ values), before - clock.seconds_left
        saving = best_cost - cost
        if saving > 0:
            best, best_cost = values, cost
        clock.journal.end_stage("dive", best_cost * program.cost_unit)
        clock.journal.report(f"design {best_cost * program.cost_unit:,.2f}")
        if quick or saving < least:
            break
        program.parameters = model.parameters.search  # with a design in hand, dive with more care
    return [] if best is None else [program.design(best)]


class _Negotiation:
    def __init__(self, model: MeshModel, program: MeshProgram, dived: Relaxed) -> None:
        self._model, self._tuning = model, model.parameters.negotiation
        self._price = functools.cache(self._price_of)
        self._column_count, count = len(dived.values), len(program.paths)
        values = dived.values[:count]
        promising = (values > 1e-3) | (dived.reduced_costs()[:count] < self._tuning.promising)
        columns = np.flatnonzero(promising | ~program.is_working)
        self._paths = Paths(model, [program.paths[column] for column in columns.tolist()])
        self._columns = columns[self._paths.order]
        self._flows = self._paths.rounded(values[self._columns])

        planned = enumerate(program.capacities(dived.values).tolist())
        self._capacity = np.array([self._first_capacity(*pair) for pair in planned])
        self._excess = self._paths.loads(self._flows) - self._capacity[:, None]

    def flows(self, clock: Clock) -> Floats:
        """The program's values for the cheapest flows that it came upon."""
        tuning, draw = self._tuning, np.random.default_rng(clock.seed)
        unit = self._model.cost + 0.1 * self._model.cost.mean() + 1e-9
        base = tuning.thrift * unit / self._excess.shape[1]
        history = np.ones(self._excess.shape)  # [resource, state]: rises with each overload
        best, best_cost, seconds = self._flows.copy(), self._cost(), clock.seconds_left
        for sweep in range(tuning.sweeps):
            overloaded = self._excess > 0
            if not overloaded.any() or clock.expired():
                break
            progress = sweep / tuning.sweeps
            if (
                math.isfinite(seconds)
                and (late := 1 - clock.seconds_left / seconds) > progress + 0.1
            ):
                progress, clock.journal.cut_short = late, True
            history += tuning.rise * overloaded
            step = np.maximum(self._steps(), 0.1 * unit)
            toll = history * np.sqrt(step)[:, None]  # overloads drift to where more is cheap
            urge = (toll * overloaded).sum(axis=1) / step
            pressing = np.flatnonzero(urge > tuning.reluctance * (1 - progress) ** 2)
            # Few at a time, since each purchase relieves the others.
            most = math.ceil(len(pressing) / 10) if progress > 0.1 else 0
            for resource in pressing[np.argsort(-urge[pressing], kind="stable")[:most]].tolist():
                self._buy(resource)
                history[resource] = (1 + history[resource]) / 2

            turns = draw.permutation(np.flatnonzero(self._flows))
            is_backup = turns >= self._paths.working_count
            turns = turns[is_backup | (draw.random(len(turns)) < tuning.working_share)]
            anyway = draw.random(len(turns)) < tuning.restless
            self._paths.sweep(turns, anyway, self._flows, self._excess, base, toll)
            if (cost := self._cost()) < best_cost:
                best, best_cost = self._flows.copy(), cost
        values = np.zeros(self._column_count)
        values[self._columns] = best
        return values

    def _price_of(self, resource: int, load: int) -> float:
        """Of the whole equipment for that load, in cost units."""
        model, graph = self._model, self._model.graph
        if resource >= graph.link_count:
            site = graph.node_names[resource - graph.link_count]
            return cost_of(model.plant.at_site(site, load, whole=True)) / model.cost_unit
        most = graph.links[resource].max_capacity
        overflow = 0 if most is None else max(0, load - most)
        return float(model.cost[resource]) * load + graph.overflow_price * overflow

    def _cost(self) -> float:
        peaks = (self._capacity + self._excess.max(axis=1).astype(int)).tolist()
        return sum(self._price(*pair) for pair in enumerate(peaks))

    def _steps(self) -> Floats:
        """[resource]: the price of room for one more unit."""
        capacities = enumerate(self._capacity.tolist())
        return np.array([self._price(r, has + 1) - self._price(r, has) for r, has in capacities])

    def _first_capacity(self, resource: int, planned: float) -> int:
        """The dive's values are rough, so a small excess over a dear step does not count."""
        lack_price = 3 * float(self._model.cost[resource])
        near = range(max(0, math.ceil(planned - 2)), math.ceil(planned) + 1)
        load = min(near, key=lambda n: self._price(resource, n) + lack_price * max(0, planned - n))
        return self._all_paid_for(resource, load)

    def _all_paid_for(self, resource: int, load: int) -> int:
        """The most that the equipment for this load holds, within reason if it is free."""
        price, most = self._price(resource, load), load + 64
        while load < most and self._price(resource, load + 1) <= price:
            load += 1
        return load

    def _buy(self, resource: int) -> None:
        has = int(self._capacity[resource])
        self._capacity[resource] = self._all_paid_for(resource, has + 1)
        self._excess[resource] -= self._capacity[resource] - has
