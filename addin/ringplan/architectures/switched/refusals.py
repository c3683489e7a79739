"""The circuits that no design of a mesh or 1+1 can carry, and why.

Max fill refuses none, since a link can always be given more lines.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from ringplan.architectures.no_design import NoDesignError
from ringplan.model.circuits import MS_PER_KM, DemandKey, Rate
from ringplan.model.instance import Instance
from ringplan.model.network import Demand
from ringplan.model.outcome import Reason
from ringplan.model.problems import Problem
from ringplan.model.systems import Kind, System


def unmet_rules(
    instance: Instance, least_km: Mapping[DemandKey, float], route: str
) -> Iterator[Problem]:
    """``least_km`` is the length of the shortest such ``route``, for demands with a Max delay."""
    for demand in instance.demands:
        reason = _too_large(instance, demand.terms.rate, instance.products)
        if not reason and (km := least_km.get(demand.key, 0)) > demand.terms.max_km:
            enough = math.ceil(km * MS_PER_KM * 1000 - 1e-7) / 1000
            reason = (
                f"its shortest {route} is {km:,.10g} km long. "
                f"Raise its Max delay to {enough:g} ms, or add a shorter way."
            )
        if reason:
            yield _problem(demand, reason)


def check_listed_products(instance: Instance) -> None:
    """Installed ones may have room for a circuit that no new one could carry. That is no proof."""
    for demand in instance.demands:
        if reason := _too_large(instance, demand.terms.rate, instance.systems):
            raise NoDesignError(Reason.REFUSED, _problem(demand, reason))


def _problem(demand: Demand, reason: str) -> Problem:
    return Problem(f"Demand {demand.name} cannot be carried: {reason}", demand.place)


def _too_large(instance: Instance, rate: Rate | None, products: Sequence[System]) -> str:
    if not rate:
        return ""
    amount = instance.unit.amount
    takes = f"one {rate.name} takes {amount(rate.size)}"
    if rate.size > (line := max(each.capacity for each in products if each.kind is Kind.LINE)):
        return (
            f"{takes}, and the scenario's largest line carries {amount(line)}. List a larger one."
        )
    ports = max(each.most_units(rate) for each in products if each.kind is Kind.SWITCH)
    if rate.size > ports:
        return (
            f"{takes}, and the scenario's switch has room for {amount(ports)} on its cards. "
            "List a larger switch, or more cards."
        )
    return ""
