"""The tuning of the ring systems' solver."""

from dataclasses import dataclass

from ringplan.architectures.cycles.parameters import RingParameters


@dataclass(frozen=True)
class Annealing:
    """Effort is counted in systems looked at, never in seconds, so that results repeat."""

    tries_per_demand: int
    work: float  # ends it sooner on a large design. A million is about three seconds
    heat: float  # at first, a rise by this many node prices is taken about one time in three
    runs: int = 1  # that share the effort. Each starts hot again, from the best so far

    def shortened(self, times: int) -> "Annealing":
        """One run, with that part of the effort."""
        return Annealing(self.tries_per_demand // times, self.work / times, self.heat)


@dataclass(frozen=True)
class SystemParameters(RingParameters):
    """The LP is tuned as for the paper's rings."""

    round_up_from: float = 0.7  # an LP's system that is this full is bought in the quick design
    penalty: float = 2.0  # times its price, for a system that a dive needs after all
    few_systems: int = 8  # a design with no more is rebuilt at length, which beats planning it
    exploring: Annealing = Annealing(300, 1.5e6, 0.8, runs=3)  # hot, to reach quite other rings
    restarts: int = 4  # after that, each with a sixth of its effort
    polishing: Annealing = Annealing(15, 3e5, 0.02)  # cold: a plan has only its packing to mend
    poor_plan: float = 0.08  # further above the LP, it is planned again with more shapes
    most_plans: int = 4  # the later ones seldom save
    most_spare_shapes: int = 120  # more slow the dives, and spread the LP thin again
    trifle: float = 1e-3  # for each slot and port on an old ring, so that plans waste none
    fitting_pivots: int = 50_000  # to fit all traffic into old rings, which mostly takes a second

    # Drop and continue.
    gate_hops: float = 3.0  # about what a gate takes of its two rings, in links
    gate_routes: int = 8  # over two shapes, for each demand
    most_gate_shapes: int = (
        400  # the LP's busiest. It can spread over thousands, which takes minutes
    )
    thin_lp: float = 0.5  # further above the LP, greedy designs give better shapes than it does
    guiding_rounds: int = 20  # at most, since that LP starts from the first one's columns
    rows_for_gate_simplex: int = 1000  # above it, first-order steps are many times faster
    gate_settlings: int = 7  # of those, after which the value hardly moves
