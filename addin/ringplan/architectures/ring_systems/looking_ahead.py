"""The search on the present value, for steps of ring systems that are designed together."""

import random
from collections.abc import Iterator
from dataclasses import replace

from ringplan.architectures.cycles.supply import RingSupply
from ringplan.architectures.ring_systems.anneal.parameters import Cooling
from ringplan.architectures.ring_systems.anneal.population import FINALISTS, annealed
from ringplan.architectures.ring_systems.anneal.tables import Steps, Tables
from ringplan.architectures.ring_systems.completion import Completer
from ringplan.architectures.ring_systems.designs import design_of, layout_of
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.remainder import Remainder
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.architectures.ring_systems.shortening import shortened
from ringplan.architectures.ring_systems.staging import RingStaging, dealt_to_steps, growth_by_step
from ringplan.model.design import Design
from ringplan.model.horizon import Horizon
from ringplan.optimise.clock import Clock

_LEAST_INTEREST = 1e-3  # a step, so that even with no discount the search puts off what it can
_COOLINGS = (
    Cooling(first_heat=0.05, last_heat=0.02, starts=2, share=0.05),  # only the timing changes
    Cooling(first_heat=1.6, last_heat=0.3, starts=8, share=0.7),
)
_INTEREST_FOR_A_FULL_SEARCH = 0.1  # with less, the design that is built at once is nearly the best


def ring_stagings(
    horizon: Horizon,
    at_once: Design,
    supply: RingSupply | None,
    parameters: SystemParameters,
    clock: Clock,
) -> Iterator[RingStaging]:
    """The design that is built at once, bought in steps. With a ``supply``, what searches find."""
    instance = replace(horizon.envelope, demands=growth_by_step(horizon))

    def stagings(design: Design) -> Iterator[RingStaging]:
        for plans_spurs in (False, True) if instance.spurs else (False,):
            yield RingStaging(horizon.envelope, design, plans_spurs=plans_spurs)

    dealt = dealt_to_steps(instance, at_once)
    yield from stagings(dealt)
    if supply:
        remainder = Remainder(instance)
        shapes = SystemShapes(SystemModel(remainder.inner, parameters), supply)
        start = layout_of(remainder.cut(dealt), shapes)
        for layout in _searched(horizon, start, parameters, clock):
            yield from stagings(remainder.stitched(design_of(shortened(layout))))


def _searched(
    horizon: Horizon, start: Layout, parameters: SystemParameters, clock: Clock
) -> Iterator[Layout]:
    steps = _steps_of(horizon, start.model)
    completer = Completer(Tables(start.shapes, parameters.tuning, steps))
    allowed = _buyable(start, steps)
    at_stake = 1.0 if allowed is not start else steps.interest[0] / _INTEREST_FOR_A_FULL_SEARCH
    size = len(horizon.envelope.demands) + len(start.rings)
    work = parameters.budget.work_for(size, gap=1)
    draw = random.Random(clock.seed)
    timing, reshaping = _COOLINGS
    coolings = [timing]
    if at_stake > _LEAST_INTEREST * len(horizon.steps) / _INTEREST_FOR_A_FULL_SEARCH:
        reshaping = replace(reshaping, share=reshaping.share * min(1, at_stake))
        coolings += [reshaping.for_rings(len(start.rings))] * clock.effort
    best = completer.annealer(allowed, clock.seed)
    for number, cooling in enumerate(coolings):
        own_work = cooling.share * work
        affordable = int(own_work / (parameters.budget.start_work_by_size * size))
        starts = [best.layout(), best.layout(), Layout(start.shapes), best.layout()]
        count = max(FINALISTS, min(cooling.starts, affordable))
        annealers = [completer.annealer(starts[n % 4], draw.getrandbits(31)) for n in range(count)]
        with clock.share(cooling.share / sum(each.share for each in coolings[number:])) as own:
            found = annealed(annealers, cooling, own_work, 0, own.reseeded(number))
        best = completer.annealer(found, clock.seed)
        legs = sum(len(circuit.legs) for circuit in found.circuits)
        best.tidy(parameters.budget.tidying_work(legs), clock)
        clock.journal.end_stage(
            "annealing the present value", best.score.cost * horizon.weights[-1]
        )
        if not best.score.shortfall:
            yield best.layout()


def _steps_of(horizon: Horizon, model: SystemModel) -> Steps:
    weights, count = horizon.weights, len(horizon.steps)
    interest = [
        weight / weights[-1] - 1 + _LEAST_INTEREST * (count - 1 - number)
        for number, weight in enumerate(weights)
    ]

    def steps_with(has: list[bool]) -> int:
        return sum(1 << number for number, holds in enumerate(has) if holds)

    offers = [{each.name for each in step.systems} for step in horizon.steps]
    return Steps(
        interest,
        [steps_with([product.name in offer for offer in offers]) for product in model.products],
        [
            steps_with([link.name in step.km for step in horizon.steps])
            for link in model.graph.links
        ],
    )


def _buyable(layout: Layout, steps: Steps) -> Layout:
    """Without the rings that the first step to need them cannot buy."""
    while True:
        first: dict[object, int] = {}
        for circuit in layout.circuits:
            step = layout.model.terms[circuit.demand].step
            for leg in circuit.legs:
                first[leg.ring] = min(step, first.get(leg.ring, step))
        barred = []
        for ring in (each for each in layout.rings if each in first):
            allowed = [steps.of_links[link] for link in ring.links]
            if not ring.is_old:
                allowed.append(steps.of_products[ring.product])
            if not all(each >> first[ring] & 1 for each in allowed):
                barred.append(ring)
        if not barred:
            return layout
        layout = layout.without(barred)
