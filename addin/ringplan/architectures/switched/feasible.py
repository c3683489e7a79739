"""Any design within Max capacity, or the proof that there is none."""

from collections.abc import Callable
from dataclasses import replace

from ringplan.architectures.protocol import Architecture
from ringplan.model.bill import Bill
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.optimise.clock import Clock
from ringplan.optimise.integer.exact import UndecidedError


def fractional_design(
    architecture: Architecture, instance: Instance, clock: Clock
) -> Design | None:
    """With every price at 0, the LP minimises the overflow, and its bound is a proof."""
    links = tuple(replace(link, cost=0.0) for link in instance.links)
    free = architecture.relax(replace(instance, links=links).with_mesh_factor(0), clock)
    if not architecture.bill(instance, free.design, whole=False).shortfall(instance.links):
        return free.design
    if free.lower_bound > 1e-4:
        return None
    raise UndecidedError


def if_within_capacity(bill: Callable[..., Bill], instance: Instance, design: Design) -> Design:
    """For a program's design. Circuits that pass its gauges may yet need a further line."""
    if bill(instance, design, whole=True).shortfall(instance.links):
        raise UndecidedError
    return design
