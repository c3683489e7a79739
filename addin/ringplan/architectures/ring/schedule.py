"""The stages of the search for rings with the built-in equipment."""

from collections.abc import Iterator

from ringplan.architectures.ring.search import RingSearch
from ringplan.model.design import Design
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import Incumbent, Stage, When, improve


def schedule(search: RingSearch, best: Incumbent[Design]) -> list[Stage[Design]]:
    one_try_of_sets = [
        Stage("swapping single rings", search.swap_rings, share=0.3),
        Stage("annealing sets of rings", search.anneal_sets, share=0.5),
        Stage("routing the best sets", search.route_best_sets),
    ]

    def on_sets(best: Incumbent[Design], clock: Clock) -> Iterator[Design]:
        while True:
            yield improve(one_try_of_sets, best, clock)

    # With little traffic the LP buys a fraction of many rings, so its own are a poor guide.
    far = When(gap_above=0.05, is_slow=True, only_if=lambda: not best.score.shortfall)
    return [
        Stage("the LP's rings", search.on_lp_rings),
        Stage("sets of rings", on_sets, far, patience=2),
    ]
