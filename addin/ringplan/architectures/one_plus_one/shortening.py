"""Let the shorter of two paths work. Both are paid for all the time, so that costs nothing."""

from dataclasses import replace

from ringplan.architectures.one_plus_one.gathering import gathered
from ringplan.architectures.one_plus_one.pairing import Paired, paired, switched
from ringplan.architectures.one_plus_one.sizing import paired_bill
from ringplan.architectures.trimming import volumes_of, without_kept
from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced


def shortened_pairs(instance: Instance, priced: Priced) -> Design:
    design, kept = priced.design, instance.base.circuits
    new = Design(
        tuple(without_kept(design.routes, kept.routes)),
        protection=tuple(without_kept(design.protection, kept.protection)),
    )
    units = paired(instance, new)
    swapped = [_shorter_first(instance, each) for each in units]
    if volumes_of(each.route for each in units) != volumes_of(new.routes):
        return design
    if priced.bill.whole and instance.has_terms:
        found = gathered(instance, priced.bill, paired(instance, kept), swapped)
        # Circuits that pass the gauges may yet need other lines.
        if not paired_bill(instance, found, whole=True).shortfall(instance.links):
            return found
    if swapped == units:
        return design
    return switched(instance, [*paired(instance, kept), *swapped])


def _shorter_first(instance: Instance, unit: Paired) -> Paired:
    """On each stretch between its spurs."""
    if not unit.standbys:
        return unit
    route, standbys = unit.route, []
    for stretch, standby in zip(route.between(instance.spurs), unit.standbys, strict=True):
        if instance.is_shorter(standby.links, stretch.links):
            route = _with_stretch(route, stretch, standby)
            standby = stretch
        standbys.append(standby)
    return Paired(route, tuple(standbys))


def _with_stretch(route: Route, old: Route, new: Route) -> Route:
    first = route.links.index(old.links[0])
    last = first + len(old.links)
    nodes = (*route.nodes[:first], *new.nodes, *route.nodes[last + 1 :])
    links = (*route.links[:first], *new.links, *route.links[last:])
    return replace(route, nodes=nodes, links=links)
