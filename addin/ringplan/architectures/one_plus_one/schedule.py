"""The stages of the search for 1+1."""

from ringplan.architectures.one_plus_one.routes import Volumes
from ringplan.architectures.one_plus_one.search import PairSearch
from ringplan.optimise.improve import Stage, When


def schedule(search: PairSearch) -> list[Stage[Volumes]]:
    # The LP mostly has one pair for each demand, so the annealing also brings in others to choose.
    anneal = search.anneal_the_best if search.has_many_circuits else search.anneal
    return [
        Stage("annealing", anneal, When(is_slow=True), share=0.7),
        Stage("integer search", search.on_known_pairs),
    ]
