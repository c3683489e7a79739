"""The tuning of the annealing."""

from dataclasses import dataclass
from enum import IntEnum

from ringplan.optimise.records import Record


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


MOVE_WEIGHTS = {
    Move.REROUTE: 25,
    Move.CLEAR_NODE: 20,
    Move.ADD_NODE: 15,
    Move.CLEAR_CARD: 5,
    Move.CLOSE: 4,
    Move.RESHAPE: 9,
    Move.MERGE: 2.5,
    Move.SPLIT: 2.5,
    Move.OPEN: 3,
}


@dataclass(frozen=True)
class Tuning(Record):
    usage_share: float = 0.3  # of the worth in use, is annealed with the cost: room is progress
    least_thrift: float = 0.05  # each try draws one from this range
    most_thrift: float = 0.8
    impatience_growth: float = 0.002  # of a penalty, each time that a try leaves its demand waiting
    impatience_memory: float = 0.9  # the power to which it fades, once the demand is served
    retried: float = 3.0  # waiting demands in each try
    focus_rate: float = 0.3  # of tries that start from a waiting demand
    thrifty_rate: float = 0.7  # of tries that buy nothing that costs more than the penalty
    absorb_rate: float = 0.1  # of new rings that close the others whose drops they pass
    larger_absorb_rate: float = 0.9  # a larger product pays only in that way
    reshape_margin: float = 2.0  # nodes. A ring that is dearer by more is not tried
    loosened: float = 4.0  # circuits taken from a neighbour, whose room the others may need
    rerouted: float = 12.0  # at most, from the ring itself
    split_rate: float = 0.1  # of tries that insert a demand in parts, to fill the last ports
    transplant_rate: float = 0.5  # of new rings that first take over the old ring's legs
    cycles_compared: int = 8  # they are listed by a rough price, which ignores regenerators
    most_cycles_tried: int = 3000  # while none keeps to the limits
    cycle_noise: float = 0.15  # a dearer cycle may pass the sites in a better order
    walks: int = 4  # for a cycle that is not listed
    most_gates: int = 30  # followed in one insertion, once it has a route or a try to give up


@dataclass(frozen=True)
class Cooling:
    """At a heat of 1, a rise by the price of a small node is taken about one time in three."""

    first_heat: float
    last_heat: float
    starts: int  # at most
    share: float  # of the budget


@dataclass(frozen=True)
class Budget:
    """Work is counted in steps, never in seconds, so that results repeat.

    A core takes one or two seconds for a hundred million. A size counts demands and rings.
    """

    work_by_size_cubed: float = 1500  # each try takes longer, and more of them are needed
    least_work: float = 1e7
    most_work: float = 2.4e9  # which two cores do well within the default time limit
    start_work_by_size: float = 1e5  # with less for each, good starts cannot be told from bad

    def work_for(self, size: int) -> float:
        return min(self.most_work, max(self.least_work, self.work_by_size_cubed * size**3))
