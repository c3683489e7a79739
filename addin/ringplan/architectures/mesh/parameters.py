"""The tuning of the mesh solver."""

from dataclasses import dataclass

from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.optimise.column_generation import Stopping
from ringplan.optimise.integer.parameters import SearchParameters


@dataclass(frozen=True)
class NegotiationParameters:
    """Prices and tolls are in cost units."""

    # The first dive is a short one. All leave out the spares, which the negotiation rounds.
    diving: SearchParameters = SearchParameters(first_share=0.3, most_steps=9)
    settlings: int = 2  # before the first dive, to find the duals
    promising: float = 0.1  # an idle working path with a higher reduced cost is left out

    sweeps: int = 400  # at most; three times as many save about 0.03%
    working_share: float = 0.15  # of the working paths get a turn in a sweep, for theirs is slow
    random_move_rate: float = 0.1  # of the turns move a unit that overloads nothing, to make room
    base_price: float = 0.05  # of a resource's cost is paid even where it has room
    rise: float = 0.2  # of a toll's first value, in each sweep that finds it overloaded
    reluctance: float = 60  # at first, tolls must reach so many times the price of more equipment


@dataclass(frozen=True)
class MeshParameters:
    most_distances: float = 4e7  # for all states together; more take too much memory to price
    rows_for_simplex_alone: int = 800  # above it, first-order steps get near the optimum sooner
    rows_for_simplex: int = 8000  # above it, the simplex method would take minutes
    # Whole lines cost far more than their LP, so its last 0.2% are worth only a few seconds.
    rows_for_simplex_with_systems: int = 4000

    # First-order values are good to about 0.2%, and the bound moves only in a proving round.
    rough: Stopping = Stopping(
        gap=2e-3, stall_without_proof=5e-4, window=8, check_every=8, most_rounds=49
    )
    beam: int = 8  # partial paths kept for each demand: enough to find nearly all good ones
    wide_beam: int = 32  # in a proving round that has no time for the full search
    evenness: float = 0.02  # rough duals leave many resources free, which blinds the search
    # (smoothing, beam), from the cheapest try to the exact one. Smoothing looks that far from the
    # simplex's duals towards the best so far, which also breaks ties among paths that look free.
    tries: tuple[tuple[float, int | None], ...] = ((0.3, 8), (1e-3, 8), (1e-9, None))

    # The compiled search, which has weights and steps in the place of a beam.
    worth_compiling: int = 10_000  # demands × failures: fewer are priced before Numba has loaded
    # Its bound may be close before the flows have settled, so some rounds are always taken.
    guided: Stopping = Stopping(
        gap=2e-3, stall_without_proof=1e-3, window=4, least_rounds=17, most_rounds=49
    )
    rounds_between_proofs: int = 3  # at least, since one takes as long as that many
    regret_weights: tuple[float, ...] = (1.0, 0.5, 0.25, 0.1)  # of regrets that are only likely
    exploring_steps: int = 2000  # for each demand and weight
    proving_steps: int = 3_000_000  # for all demands together, in each pass: under a second
    most_unproved: float = 0.2  # of the demands; with more, free rerouting gives the better bound
    max_unproved_share: float = 0.7  # with fewer, a longer search mostly proves them all
    persisting_steps: int = 24_000_000  # in each pass of that one
    first_climb: int = 60  # steps towards the duals of free rerouting, for a guide
    second_climb: int = 240  # and for a bound, which then hardly rises any more
    guidance: float = 0.5  # how far the first rounds look from their own duals towards the guide
    fading: float = 0.85  # of the guidance, in each round

    negotiation: NegotiationParameters = NegotiationParameters()
    # A routing has a path for each failure, so it takes longer and brings more columns.
    annealing: AnnealingParameters = AnnealingParameters(most_routings=12_000, remembered=2)
    search: SearchParameters = SearchParameters()
