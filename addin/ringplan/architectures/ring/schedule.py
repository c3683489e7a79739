"""The stages of the search for rings with the built-in equipment."""

from ringplan.architectures.ring.search import RingSearch
from ringplan.model.design import Design
from ringplan.optimise.improve import Incumbent, Stage, When


def schedule(search: RingSearch, best: Incumbent[Design]) -> list[Stage[Design]]:
    # With little traffic the LP buys a fraction of many rings, so its own are a poor guide.
    far = When(gap_above=0.05, is_slow=True, only_if=lambda: not best.score.shortfall)
    return [
        Stage("the LP's rings", search.on_lp_rings),
        Stage("annealing sets of rings", search.anneal_sets, far, share=0.4),
        Stage("swapping single rings", search.swap_rings, far, share=0.3),
        Stage("annealing the best set", search.anneal_best_set, far, share=0.5),
        Stage("routing the best sets", search.route_best_sets, far),
        Stage("mixing the best sets", search.mix_best_sets, far),
    ]
