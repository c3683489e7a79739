"""Which of the circuits in service a scenario keeps, and why it cannot keep others."""

from collections.abc import Iterator
from dataclasses import replace

from ringplan.architectures import architecture_of
from ringplan.architectures.no_design import NoDesignError
from ringplan.architectures.trimming import volumes_of, wanted_by
from ringplan.model.base import INSTALLED
from ringplan.model.design import UNPROTECTED, Design, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Reason
from ringplan.model.plan import ArchitectureName, Plan
from ringplan.model.problems import Problem, listing, notice


def keeping(instance: Instance, circuits: Design) -> Instance:
    """The same, with the circuits that stay, and with notices of those that do not."""
    own = _of_its_architecture(instance, circuits)
    usable = Design(
        tuple(route for route in own.routes if _is_usable(instance, route)),
        protection=tuple(path for path in own.protection if _is_usable(instance, path)),
    )
    kept = architecture_of(instance).trimmed(instance, usable, wanted_by(instance))
    return replace(
        instance,
        base=replace(instance.base, circuits=kept),
        notices=(*instance.notices, *_notices(instance, circuits, own)),
    )


def cannot_keep(plan: Plan, instance: Instance) -> NoDesignError | None:
    """Refuse a scenario that would have to move a circuit of its own architecture."""
    scenario = instance.scenario
    if scenario.builds_on != INSTALLED:
        return None
    own = _of_its_architecture(instance, plan.in_service)
    lost = (volumes_of(own.routes) & wanted_by(instance)) - volumes_of(
        instance.base.circuits.routes
    )
    if not lost:
        return None
    routes = [route for route in own.routes if lost[route.key]]
    if left_out := _links_left_out(instance, [*routes, *own.protection]):
        why = f"they need links that the scenario leaves out: {listing(left_out, 4)}. Allow those"
    elif any(route.legs for route in routes):
        why = "they ride a line on a link that is no spur here. Leave out the links round it"
    else:
        why = (
            "in 1+1, each needs a Protection path that no failure cuts together with its route. "
            "Enter one on In service"
        )
    names = listing((each.name for each in instance.demands if lost[each.key]), 4)
    text = (
        f"The circuits in service of {names} cannot stay: {why}, or delete their rows to let "
        "them move."
    )
    return NoDesignError(Reason.REFUSED, Problem(text, scenario.place))


def _of_its_architecture(instance: Instance, circuits: Design) -> Design:
    architecture = instance.scenario.architecture
    has_rings = architecture is ArchitectureName.RING
    routes = tuple(route for route in circuits.routes if bool(route.legs) == has_rings)
    if architecture is ArchitectureName.ONE_PLUS_ONE:
        return Design(routes, protection=circuits.protection)
    return Design(routes)


def _is_usable(instance: Instance, route: Route) -> bool:
    for leg in route.legs:
        if leg.ring == UNPROTECTED and not instance.spurs.issuperset(leg.links):
            return False
    return not _links_left_out(instance, [route])


def _links_left_out(instance: Instance, routes: list[Route]) -> list[str]:
    """A circuit needs the whole of each ring that it rides."""
    rings = {leg.ring for route in routes for leg in route.legs}
    needed = {link for route in routes for link in route.links}
    needed.update(*(each.links for each in instance.base.set_aside if each.name in rings))
    return sorted(link for link in needed if link not in instance.km)


def _notices(instance: Instance, circuits: Design, own: Design) -> Iterator[Problem]:
    name, place = instance.scenario.name, instance.scenario.place
    if others := sum(volumes_of(circuits.routes).values()) - sum(volumes_of(own.routes).values()):
        yield notice(
            f"'{name}' routes {instance.unit.amount(others)} in service afresh, because their "
            "equipment is of another architecture.",
            place,
        )
    if circuits.protection and instance.scenario.architecture is ArchitectureName.MESH:
        text = (
            f"'{name}' is a mesh. It keeps the routes in service, but not their protection paths."
        )
        yield notice(text, place)
    if surplus := volumes_of(own.routes) - wanted_by(instance):
        names = {route.key: "–".join(route.ends) for route in own.routes}
        names |= {demand.key: demand.name for demand in instance.demands}
        released = (f"{names[key]} ({instance.unit.amount(n)})" for key, n in surplus.items())
        yield notice(
            f"'{name}' has less demand than is in service, so the longest circuits are released: "
            f"{listing(released, 4)}.",
            place,
        )
