"""Any design of ring systems within the limits, or the proof that there is none."""

from dataclasses import replace

import numpy as np

from ringplan.architectures.cycles.candidates import off_the_rings
from ringplan.architectures.cycles.supply import RingSupply
from ringplan.architectures.no_design import cannot_stay
from ringplan.architectures.ring_systems.exact.program import EveryRing
from ringplan.architectures.ring_systems.gates import MOST_RINGS_SEARCHED
from ringplan.architectures.ring_systems.layout import Layout
from ringplan.architectures.ring_systems.lp.design import shaped_design
from ringplan.architectures.ring_systems.lp.master import FirstLegs, SystemGeneration
from ringplan.architectures.ring_systems.lp.pricing import SystemPricer
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.architectures.ring_systems.parameters import SystemParameters
from ringplan.architectures.ring_systems.plan.planner import Planner
from ringplan.architectures.ring_systems.plan.program import Routing
from ringplan.architectures.ring_systems.remainder import Remainder
from ringplan.architectures.ring_systems.schedule import improved
from ringplan.architectures.ring_systems.search import Planners
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.architectures.trimming import still_to_carry
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import MOST_COLUMNS, UndecidedError, any_solution

_COLUMNS_A_SECOND = 15_000  # in stating the exact program, which cannot be stopped
_EVEN_SO = " New rings must be able to carry it, even where an installed one has room."


def beyond_the_systems(
    instance: Instance, parameters: SystemParameters
) -> tuple[list[Demand], str]:
    """The demands that no chain of allowed systems carries, and how to mend that."""
    remainder = Remainder(instance)
    if exposed := remainder.exposed():
        return exposed, cannot_stay(instance)
    apart, reason = _beyond_new_systems(still_to_carry(instance), remainder.inner, parameters)
    return apart, reason + _EVEN_SO * bool(instance.base.rings)


def _beyond_new_systems(
    instance: Instance, inner: Instance, parameters: SystemParameters
) -> tuple[list[Demand], str]:
    if not inner.demands:
        return [], ""
    apart, reason = off_the_rings(instance)
    if apart:
        return apart, reason
    has_gates = instance.scenario.survives_sites
    if not any(each.usable_slots for each in inner.systems):
        return [], ""  # the rules name the Max fill that would do
    is_plain = not has_gates and all(map(instance.allows_ring, instance.base.rings))
    if is_plain and all(each.max_nodes >= each.max_sites for each in instance.systems):
        return [], ""
    if has_gates:  # only a short list can be searched to its end
        parameters = replace(parameters, most_listed=MOST_RINGS_SEARCHED)
    model = SystemModel(inner, parameters)
    supply = RingSupply(model, Clock(), SystemPricer)
    if not supply.complete:
        return [], ""
    shapes = SystemShapes(model, supply)
    stranded = FirstLegs(model, shapes).stranded()
    reason = (
        "every ring that could carry it needs more nodes, with those that regenerate, than its "
        "systems' Max nodes. On the Systems sheet, raise Max nodes or Reach."
    )
    if has_gates and not stranded:
        stranded = [d for d in shapes.gate_chains.stranded() if model.terms[d].is_protected]
        mend = (
            f"{instance.scenario.how_to_add_a_link}, or allow larger rings or more nodes on them."
        )
        reason = (
            "to survive nodes it may change rings only at two sites that have nodes of both, and "
            "no such chain of allowed rings joins its ends. "
            + ("Add a ring on the Rings sheet." if instance.scenario.manual else mend)
        )
    keys = {model.demands[demand].key for demand in stranded}
    return [each for each in inner.demands if each.key in keys], reason


def at_no_price(instance: Instance) -> Instance:
    """Its LP minimises the overflow. The links keep their costs, which may fix the paths."""
    systems = tuple(replace(each, link_factor=0.0) for each in instance.systems)
    return replace(instance, scenario=replace(instance.scenario, systems=systems)).with_mesh_factor(
        0
    )


def feasible_layout(planners: Planners, clock: Clock) -> Layout | None:
    """The exact program can prove that no fluid fits, but its plan may not load."""
    routing = _any_routing(planners.free.lp, clock, whole=True)
    if routing is None:
        return None
    layout = planners.real.of_plan(planners.free.loaded(routing))
    if any(layout.waiting):
        layout = improved(
            layout, planners._replace(chosen=planners.free), planners.free.lp.bound, clock
        )
    if any(layout.waiting):
        raise UndecidedError
    return layout


def feasible_fractions(planner: Planner, clock: Clock) -> Design | None:
    """Its systems pool fewer nodes than the exact program's, so it may still break a limit."""
    routing = _any_routing(planner.lp, clock, whole=False)
    if routing is None:
        return None
    return shaped_design(planner.lp.model, routing, planner.needs(routing))


def _any_routing(lp: SystemGeneration, clock: Clock, *, whole: bool) -> Routing | None:
    if (size := EveryRing.size(lp)) > MOST_COLUMNS:
        raise UndecidedError
    if clock.expired() or size > _COLUMNS_A_SECOND * clock.seconds_left:
        clock.journal.cut_short = True
        raise UndecidedError
    every = EveryRing(lp)
    program = every.program
    if not whole:  # the further columns count the rings
        program = replace(program, is_whole=np.arange(len(program.cost)) >= every.column_count)
    if (values := any_solution(program, clock)) is not None:
        return every.routing(values)
    if lp.is_exhaustive:
        return None
    raise UndecidedError
