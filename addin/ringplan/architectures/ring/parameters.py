"""The tuning of the search for rings with the built-in equipment."""

from dataclasses import dataclass

from ringplan.architectures.cycles.parameters import RingParameters


@dataclass(frozen=True)
class BuiltInParameters(RingParameters):
    most_open_rings: int = 100  # each more saves little, adds its own rounding, and slows routing

    # The search among sets of a few rings.
    few_rings_effort: int = 55_000  # sets to try in one annealing, times the pairs of each LP
    tries_per_ring: int = 7  # a short list of rings has few sets
    few_rings_heat: float = 0.6  # at first, a rise by so many nodes is taken one time in three
    few_rings_kept: int = 4  # the best sets, which get whole routes
