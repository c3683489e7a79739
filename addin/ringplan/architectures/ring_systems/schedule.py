"""The stages of the search for ring systems."""

from functools import partial

from ringplan.architectures.ring_systems.anneal.parameters import Cooling
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.search import Planners, SystemSearch
from ringplan.optimise.clock import Clock
from ringplan.optimise.improve import Incumbent, Stage, When, improve


def schedule(search: SystemSearch) -> list[Stage[Layout]]:
    # Rings change while it is hot. When it is cool, only the nodes and the packing do.
    cool = Cooling(first_heat=0.35, last_heat=0.1, starts=2, share=0.14)
    hot = Cooling(first_heat=1.6, last_heat=0.35, starts=16, share=0.86)
    return [
        Stage("the LP's plan", partial(search.from_a_plan, cool), share=0.28),
        Stage("many starts", partial(search.from_many_starts, hot), When(is_slow=True)),
    ]


def improved(
    start: Layout, planners: Planners, floor: float, clock: Clock, *, quick: bool = False
) -> Layout:
    """Traffic is left waiting only if no way was found to fit it within the limits."""
    start = start.within_capacity()
    best = Incumbent(start, Layout.score, max(0, floor))
    return improve(schedule(SystemSearch(planners, start, clock.seed)), best, clock, quick=quick)
