"""Fit a large mesh's whole flows into the equipment that a dive has chosen, without the simplex.

Single units of traffic move to the cheapest of their demand's paths. A resource charges a *toll* in
each state in which it is full. Tolls rise wherever it is overloaded, so the units that have another
way give way. Where tolls outgrow the price of more equipment, that is bought, and ever more readily
until everything fits.
"""

import math
import random
from collections.abc import Iterable, Iterator

import numpy as np

from ringplan.architectures.mesh.integer import MeshProgram
from ringplan.architectures.mesh.master import Column
from ringplan.architectures.mesh.model import MeshModel
from ringplan.architectures.mesh.moves import Paths, compile_sweep
from ringplan.architectures.switched.tariff import tariffs_of
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.dive import Relaxed, dive


def negotiated(
    model: MeshModel, pool: Iterable[Column], lp: Design, clock: Clock
) -> Iterator[Design]:
    """One design for each dive. It is not for line systems."""
    tuning = model.parameters.negotiation
    draw = random.Random(clock.seed)
    compile_sweep()
    program = MeshProgram(model, pool, [lp])
    program.parameters = tuning.diving
    program.stages = program.stages[:-1]  # the spares are left to the negotiation
    relaxed = Relaxed(program, program.equipped(program.flows(lp), whole=False))
    for _ in range(tuning.settlings):  # finds the duals
        if not clock.expired():
            relaxed.settle(clock.threads)
    dive_seconds = 0.0
    for threshold in program.parameters.thresholds:
        before = clock.seconds_left
        if before < 2 * dive_seconds or clock.expired():  # half a dive is of no use
            clock.journal.cut_short = True
            return
        with clock.share(0.7) as diving:
            equipped = dive(relaxed, threshold, draw, diving)
        values = program.equipped(_Negotiation(model, program, equipped).flows(clock), whole=True)
        dive_seconds = before - clock.seconds_left
        total = float(program.cost @ values) * program.cost_unit + program.left_out
        clock.journal.end_stage("negotiation", total)
        clock.journal.report(f"design {total:,.2f}")
        yield program.design(values)
        program.parameters = model.parameters.search  # with a design in hand, dive with more care


class _Negotiation:
    def __init__(self, model: MeshModel, program: MeshProgram, dived: Relaxed) -> None:
        self._model = model
        self._tuning = model.parameters.negotiation
        self._tariffs = tariffs_of(model.plant, model.graph, model.cost_unit)
        self._column_count = len(dived.values)
        count = len(program.paths)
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
        base = tuning.base_price * unit / self._excess.shape[1]
        history = np.ones(self._excess.shape)  # [resource, state]: rises with each overload
        best, best_cost, seconds = self._flows.copy(), self._cost(), clock.seconds_left
        for sweep in range(tuning.sweeps):
            overloaded = self._excess > 0
            if not overloaded.any() or clock.expired():
                break
            progress = sweep / tuning.sweeps
            time_used = 1 - clock.seconds_left / seconds if math.isfinite(seconds) else 0
            if time_used > progress + 0.1:
                progress = time_used
                clock.journal.cut_short = True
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
            anyway = draw.random(len(turns)) < tuning.random_move_rate
            self._paths.sweep(turns, anyway, self._flows, self._excess, base, toll)
            if (cost := self._cost()) < best_cost:
                best, best_cost = self._flows.copy(), cost
        values = np.zeros(self._column_count)
        values[self._columns] = best
        return values

    def _cost(self) -> float:
        peaks = (self._capacity + self._excess.max(axis=1).astype(int)).tolist()
        return sum(tariff[peak] for tariff, peak in zip(self._tariffs, peaks, strict=True))

    def _steps(self) -> Floats:
        """[resource]: the price of room for one more unit."""
        capacities = zip(self._tariffs, self._capacity.tolist(), strict=True)
        return np.array([tariff[has + 1] - tariff[has] for tariff, has in capacities])

    def _first_capacity(self, resource: int, planned: float) -> int:
        """The dive's values are rough, so a small excess over a dear step does not count."""
        tariff = self._tariffs[resource]
        lack_price = 3 * float(self._model.cost[resource])
        near = range(max(0, math.ceil(planned - 2)), math.ceil(planned) + 1)
        load = min(near, key=lambda load: tariff[load] + lack_price * max(0, planned - load))
        return self._all_paid_for(resource, load)

    def _all_paid_for(self, resource: int, load: int) -> int:
        """The most that the equipment for this load holds, within reason if it is free."""
        return self._tariffs[resource].top_of_step(load, load + 64)

    def _buy(self, resource: int) -> None:
        has = int(self._capacity[resource])
        self._capacity[resource] = self._all_paid_for(resource, has + 1)
        self._excess[resource] -= self._capacity[resource] - has
