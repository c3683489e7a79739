"""The tuning of the annealing."""

from dataclasses import dataclass, replace
from enum import IntEnum

from ringplan.optimise.records import Record

_FEW_RINGS = 6
_COOLEST_START = 0.35
_COOLEST_END = 0.1


class Move(IntEnum):
    REROUTE = 0
    CLEAR_NODE = 1
    ADD_NODE = 2
    CLEAR_CARD = 3
    CLOSE = 4
    RESHAPE = 5
    MERGE = 6
    SPLIT = 7
    OPEN = 8
    PUT_OFF = 9


MOVE_WEIGHTS = {
    Move.REROUTE: 18,
    Move.CLEAR_NODE: 28,
    Move.ADD_NODE: 13,
    Move.CLEAR_CARD: 5,
    Move.CLOSE: 2.5,
    Move.RESHAPE: 26,
    Move.MERGE: 1.5,
    Move.SPLIT: 2.5,
    Move.OPEN: 3,
    Move.PUT_OFF: 20,  # only where steps are designed together
}


@dataclass(frozen=True)
class Tuning(Record):
    usage_share: float = 0.3  # of the worth in use, is annealed with the cost: room is progress
    least_thrift: float = 0.18  # each try draws one from this range
    most_thrift: float = 0.8
    impatience_growth: float = 0.006  # of a penalty, each time that a try leaves its demand waiting
    impatience_memory: float = 0.9  # the power to which it fades, once the demand is served
    retried: float = 3.0  # waiting demands in each try
    focus_rate: float = 0.3  # of tries that start from a waiting demand
    thrifty_rate: float = 0.7  # of tries that buy nothing that costs more than the penalty
    absorb_rate: float = 0.1  # of new rings that close the others whose drops they pass
    larger_absorb_rate: float = 0.9  # a larger product pays only in that way
    reshape_margin: float = 1.5  # nodes. A ring that is dearer by more is not tried
    loosened: float = 3.0  # circuits taken from a neighbour, whose room the others may need
    rerouted: float = 12.0  # at most, from the ring itself
    split_rate: float = 0.1  # of tries that insert a demand in parts, to fill the last ports
    transplant_rate: float = 0.65  # of new rings that first take over the old ring's legs
    cycles_compared: int = 8  # they are listed by a rough price, which ignores regenerators
    most_cycles_tried: int = 3000  # while none keeps to the limits
    cycle_noise: float = 0.15  # a dearer cycle may pass the sites in a better order
    walks: int = 4  # for a cycle that is not listed
    bends: int = 6  # of a ring that is reshaped, likewise
    most_bent_links: int = 4
    near_rate: float = 0.6  # of the sites that a reshaped ring gains, which lie next to it
    bar_rate: float = 0.5  # of cleared nodes that the same try may not buy again
    most_gates: int = 30  # followed in one insertion, once it has a route or a try to give up


@dataclass(frozen=True)
class Cooling:
    """At a heat of 1, a rise by the price of a small node is taken about one time in three."""

    first_heat: float
    last_heat: float
    starts: int  # at most
    share: float  # of the budget

    def for_rings(self, count: int) -> "Cooling":
        """Cooler for a design of many rings, which could not settle again in the time."""
        factor = min(1, _FEW_RINGS / max(1, count)) ** 0.8
        return replace(
            self,
            first_heat=max(_COOLEST_START, self.first_heat * factor),
            last_heat=max(_COOLEST_END, self.last_heat * factor),
        )


@dataclass(frozen=True)
class Budget:
    """Work is counted in steps, never in seconds, so that results repeat.

    A core takes one or two seconds for a hundred million. A size counts demands and rings.
    """

    work_by_size_squared: float = 1.5e5  # each try takes longer, and more of them are needed
    most_work: float = 4e9  # which two cores do well within the default time limit
    full_gap: float = 0.15  # nearer to the LP less is at stake, and the work is in proportion
    start_work_by_size: float = 1e5  # with less for each, good starts cannot be told from bad
    tidying_work_by_leg: float = 3e4  # some ten tries

    def work_for(self, size: int, gap: float) -> float:
        work = min(self.most_work, self.work_by_size_squared * size**2)
        return work * min(1, gap / self.full_gap)

    def tidying_work(self, legs: int) -> float:
        return min(self.tidying_work_by_leg * legs, self.most_work / 20)
