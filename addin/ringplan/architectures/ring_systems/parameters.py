"""The tuning of the ring systems' solver."""

from dataclasses import dataclass

from ringplan.architectures.cycles.parameters import RingParameters
from ringplan.architectures.ring_systems.anneal.parameters import Budget, Tuning


@dataclass(frozen=True)
class SystemParameters(RingParameters):
    """The LP is tuned as for the paper's rings."""

    tuning: Tuning = Tuning()
    budget: Budget = Budget()
    round_up_from: float = 0.7  # an LP's system that is this full is bought in the quick design
    penalty: float = 2.0  # times its price, for a system that a dive needs after all
    tie_break_cost: float = 1e-3  # for each slot and port on an old ring, so that plans waste none
    most_fitting_columns: int = 5000  # to try that with every route
    fitting_pivots: int = 50_000  # to fit all traffic into old rings, which mostly takes a second

    # A large LP that only guides whole designs stops early if the traffic is thin: if a node at
    # every site would add more than a share to its cost.
    is_guide: bool = False
    pairs_for_a_rough_guide: int = 800  # below it, finishing takes a second or two
    thin_node_share: float = 0.03
    guide_stall: float = 0.008  # over four rounds, where it can prove nothing anyway

    # Drop and continue.
    gate_hops: float = 3.0  # about what a gate takes of its two rings, in links
    gate_routes: int = 8  # over two shapes, for each demand
    most_gate_shapes: int = (
        400  # the LP's busiest. It can spread over thousands, which takes minutes
    )
    guiding_rounds: int = 20  # at most, since that LP starts from the first one's columns
    rows_for_gate_simplex: int = 1000  # above it, first-order steps are many times faster
    gate_settlings: int = 7  # of those, after which the value hardly moves
