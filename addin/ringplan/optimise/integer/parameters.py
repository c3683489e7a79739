"""The tuning of the integer search. Costs are scaled to about 1 for each unit of flow."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """Effort is counted in tries and pivots, never in seconds, so that results repeat."""

    # Diving. Rounding equipment down forces traffic elsewhere, so the thresholds lie below a half.
    thresholds: tuple[float, ...] = (0.3, 0.15, 0.45, 0.22, 0.35, 0.1, 0.27, 0.4)  # one a dive
    dives_without_saving: int = 3  # dives differ by luck, so one failure says little
    large: int = 50_000  # entries; a dive then takes seconds, and gets a single chance to save
    first_share: float = 0.2  # of the fractional columns, rounded at once: the LP can still adapt
    most_steps: int = 40  # for one stage; by then the share has tripled and little is left
    idle_per_tight_row: int = 2  # columns offered beside those in use: more only slow each step

    # Routing.
    crumb: float = 0.05  # the dive leaves smaller flows, which only slow the simplex down
    tie_break_cost: float = 0.003  # on each resource that a flow takes, to leave room for others
    tolerated_rise: float = 0.7  # for rounding a column up; a dearer one is tried down as well

    # Branching, on small programs.
    most_rows: int = 1000  # beyond it, each LP takes too long
    idle_columns: int = 250  # offered beside those in use
    branchings_without_saving: int = 12  # most end after a few LPs
    gap_for_slow_stages: float = 0.01  # where branching gets closer, they save next to nothing

    # Exact programs.
    most_exact_columns: int = 1500  # SCIP seldom finishes a larger one
    always_exact_columns: int = 300  # so few take it no longer than a search does
    near_enough: float = 0.01  # within this gap, only those are worth a proof
    exact_pivots: int = 20_000  # a few seconds
    most_cuts: int = 300  # sets of nodes, the smallest first: large ones seldom bind
    cut_pivots: int = 15_000  # its bound hardly moves after that

    # The whole MIP.
    flows_in_one_mip: int = 120  # with more in use, it would not finish
    pivots_for_the_whole: int = 7000  # for one try: a second or so
    least_saving: float = 0.02  # a MIP would spend most of its time proving that none is smaller

    def is_tiny(self, columns: float, total: float, bound: float) -> bool:
        """Whether to try an exact program of that size on a design of that cost."""
        is_far = total > bound * (1 + self.near_enough)
        return columns <= (self.most_exact_columns if is_far else self.always_exact_columns)

    def __post_init__(self) -> None:
        if not self.thresholds or not all(0 < each < 1 for each in self.thresholds):
            raise ValueError("Each dive needs a threshold between 0 and 1")
