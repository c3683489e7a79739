"""The stages of the search for a mesh."""

from ringplan.architectures.mesh.search import MeshSearch
from ringplan.model.design import Design
from ringplan.optimise.improve import Stage, When

_FAR = 0.05  # so far above the LP, its own paths are a poor guide


def schedule(search: MeshSearch) -> list[Stage[Design]]:
    if search.has_many_circuits:  # the integer search would take minutes, and save next to nothing
        return [Stage("annealing", search.anneal_the_best)]
    is_large = search.can_negotiate  # and then the simplex method is a last resort
    return [
        # Its first try is a hasty one, and says little of what the second will save.
        Stage(
            "negotiation",
            search.negotiate,
            When(only_if=lambda: is_large),
            patience=1,
            least_tries=2,
        ),
        Stage("annealing", search.anneal, When(gap_above=_FAR, is_slow=True), share=0.7),
        Stage("integer search", search.on_known_paths, When(_FAR) if is_large else When()),
    ]
