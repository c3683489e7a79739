"""The tuning of the ring solver."""

from dataclasses import dataclass

from ringplan.optimise.column_generation import Stopping
from ringplan.optimise.integer.parameters import SearchParameters


@dataclass(frozen=True)
class RingParameters:
    # The master has one row for each pair of nodes.
    pairs_for_simplex_alone: int = 200  # above it, first-order steps get near the optimum sooner
    pairs_for_simplex: int = 2500  # above it, the simplex method would take minutes
    rounds_per_pass: int = 4  # pricing all rings is dear, so the others price a shortlist
    smoothing: float = 0.5  # from the simplex's duals, which jump, towards the best so far
    # A first-order value may lie below the bound, so no gap counts. A search for rings may find
    # something for ever, so it is given up sooner.
    rough: Stopping = Stopping(
        gap=-1, stall=2e-5, stall_without_proof=1e-4, window=4, most_rounds=200
    )
    exact: Stopping = Stopping(stall_without_proof=1e-4, window=4)

    # Candidate rings.
    most_listed: int = 150_000  # about 200 MB, and a second for each pass
    most_kept_of_a_part: int = 20_000  # of an unfinished list, which only seeds the search
    shortlist: int = 1000  # one batch of the pricing
    generosity: float = 1.02  # rings this near to a gain are kept: their neighbours may gain
    sides_per_link: int = 6  # small rings to add or cut off; larger ones seldom give a ring
    neighbours_tried: int = 20_000  # in one pass, which then costs about what its pricing does
    most_standing: int = 1000  # parallel links can multiply the manual rings beyond any use

    # Max rings.
    most_choices_to_try_all: int = 300  # each is an LP of some milliseconds
    most_reshapings: int = 400  # the savings have dwindled by then
    most_cover_swaps: int = 1000  # after that, the covering MIP is the better hope
    most_in_the_first_cover: int = 20_000  # SCIP is quick on so many

    # Integer designs.
    # Branching leaves more to save on rings than in a mesh.
    search: SearchParameters = SearchParameters(gap_for_slow_stages=0.005)
    stops_per_pair: int = 16  # nodes to change rings at; further ones are long detours
    most_bound_flows: int = 4000  # demands × links. With more, the bound with cuts takes too long
