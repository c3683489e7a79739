"""One search, as Python drives it: in short calls, between which it looks at the clock."""

import copy
import math
import random
import statistics
from typing import NamedTuple

from ringplan.architectures.ring_systems.anneal import exchange
from ringplan.architectures.ring_systems.anneal.cooling import anneal
from ringplan.architectures.ring_systems.anneal.state import NONE
from ringplan.architectures.ring_systems.anneal.tables import Tables
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import can_compile, compiled_program
from ringplan.optimise.improve import Score

_BUILDING_PASSES = 3  # without gain. A route may need rings that later demands open
_LEAST_CALLS = 6  # in one cooling, each at a lower heat
_COMPILED_WORK_A_CALL = 4e6  # a twentieth of a second
_PYTHON_WORK_A_CALL = 1e5
_CLUTTER_SHARE = 1e-5  # of a node, for one leg: far less than any price
_NO_WAITING = 1000.0
_GRACE = 0.3  # of its time, before a cooling that is behind is hurried


class Climate(NamedTuple):
    """How readily a search takes a dearer design, and what it charges for waiting traffic."""

    heat: float
    penalty: float

    def towards(self, other: "Climate", share: float) -> "Climate":
        heat = self.heat * (other.heat / self.heat) ** share
        return Climate(heat, self.penalty * (other.penalty / self.penalty) ** share)


class Annealer:
    """It starts from a layout, and at once inserts all that waits, as far as the limits allow.

    New rings for that are of the ``product`` where they can be.
    """

    def __init__(
        self,
        tables: Tables,
        start: Layout,
        seed: int,
        *,
        product: int = NONE,
        may_overflow: bool = False,
    ) -> None:
        self._tables = tables
        self._anneal = compiled_program(anneal) if can_compile() else anneal
        legs = exchange.saved_legs(start)
        ring_room = 2 * len(start.rings) + 64
        leg_room = 3 * len(legs) + 8 * len(start.waiting) + 256
        while True:
            own = tables.empty(ring_room, leg_room, seed, may_overflow)
            exchange.write(start, legs, own)
            self._search = tables.search(own)
            self._status = self._search.status
            self._build(product)
            if self._has_room_to_move():
                return
            ring_room *= 3
            leg_room *= 3

    @property
    def score(self) -> Score:
        """Of the best design so far. Its shortfall is the traffic that waits."""
        cost = float(self._status.best_cost) * self._tables.price_unit
        return Score(int(self._status.best_waiting), cost)

    @property
    def work(self) -> int:
        return int(self._status.work)

    @property
    def tries(self) -> int:
        return int(self._status.tries)

    @property
    def large_rings(self) -> int:
        """How many it has now of the largest product on offer."""
        search = self._search
        largest = max(range(search.offered), key=lambda number: search.products[number].slots)
        live = search.live[: self._status.live]
        return sum(search.rings[number].product == largest for number in live)

    def layout(self) -> Layout:
        """The best so far."""
        return exchange.read(self._search, self._tables.shapes)

    def copy(self, seed: int) -> "Annealer":
        """Another in the same state, with other random numbers."""
        other = copy.copy(self)
        other._search = self._tables.copy_of(self._search, seed)
        other._status = other._search.status
        return other

    def rebuilt(self, draw: random.Random) -> "Annealer":
        """From its best design, with a dear ring replaced by new rings of one product.

        As a single try that would be undone, since the new rings take many tries to settle.
        """
        layout = self.layout()
        rings = [ring for ring in layout.rings if not ring.is_old]
        closed = draw.choices(rings, [ring.cost + 1e-9 for ring in rings]) if rings else []
        product = draw.randrange(len(layout.model.products))
        return Annealer(self._tables, layout.without(closed), draw.getrandbits(31), product=product)

    def at_its_best(self, seed: int) -> "Annealer":
        return Annealer(self._tables, self.layout(), seed)

    def cool(self, start: Climate, end: Climate, work: float, floor: float, clock: Clock) -> float:
        """For so much work, or until a design costs only ``floor``. Gives its recent mean cost.

        That has the penalties, but not the worth in use, which would favour large products.
        If the clock would run out first, it cools faster, since a hot design is of no use.
        """
        most = _COMPILED_WORK_A_CALL if can_compile() else _PYTHON_WORK_A_CALL
        step = math.ceil(min(most, work / _LEAST_CALLS))
        scaled_floor = floor / self._tables.price_unit
        first_work = self.work
        seconds = clock.seconds_left
        values = []
        while self.score > (0, floor) and not clock.expired():
            done = (self.work - first_work) / work
            if done >= 1:
                break
            time_used = 1 - clock.seconds_left / seconds if math.isfinite(seconds) else 0
            due = (time_used - _GRACE) / (1 - _GRACE)
            if due > done:
                clock.journal.cut_short = True
            heat, penalty = start.towards(end, max(done, due))
            self._anneal(self._search, heat, penalty, step, scaled_floor, NONE)
            values.append(float(self._status.cost + self._status.penalties))
        return statistics.fmean(values[len(values) // 3 :]) if values else math.inf

    def tidy(self, work: float, clock: Clock) -> None:
        """At no higher cost, seek fewer ring changes and splits, and then shorter routes."""
        self._status.usage_share = 0.0
        self._status.clutter_share = _CLUTTER_SHARE
        warm, cold = (Climate(_CLUTTER_SHARE * legs, _NO_WAITING) for legs in (0.2, 1e-3))
        self.cool(warm, cold, work, -1, clock)

    def _build(self, product: int) -> None:
        status = self._status
        self._anneal(self._search, math.inf, 0.0, 0, 0.0, product)
        failures = 0
        while status.waiting and not status.is_full and failures < _BUILDING_PASSES:
            waiting = status.waiting
            self._anneal(self._search, math.inf, 0.0, 0, 0.0, NONE if failures else product)
            if status.waiting == waiting:
                failures += 1

    def _has_room_to_move(self) -> bool:
        """Whether a quarter of its tables is free."""
        status = self._status
        has_rings = 4 * status.spare_rings > len(self._search.rings)
        has_legs = 4 * status.spare_legs > len(self._search.legs)
        return has_rings and has_legs and not status.is_full
