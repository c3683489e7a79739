"""Plant one fault at a time in a sound design."""

from dataclasses import replace

import pytest

from benchmarks.networks import network
from ringplan.audit import audit
from ringplan.model.design import Leg, Restoration, Route
from support import solved, square, with_item


@pytest.fixture(scope="module")
def outcomes():
    return solved(network("denmark"), "ring", "mesh", "manual", rounding="up")


def first_route(**changes):
    def plant(instance, design, bill):
        route = design.routes[0]
        route = replace(route, **{name: change(route) for name, change in changes.items()})
        return instance, replace(design, routes=(route, *design.routes[1:])), bill

    return plant


def billed(part, field, by):
    """Change the entry of the bill that has the most of ``field``."""

    def plant(instance, design, bill):
        entries = dict(getattr(bill, part))
        name = max(entries, key=lambda name: getattr(entries[name], field))
        entries[name] = replace(entries[name], **{field: getattr(entries[name], field) + by})
        return instance, design, replace(bill, **{part: entries})

    return plant


def fewer(name):
    """Take one away where there are most."""

    def plant(instance, design, bill):
        item = max((i for i in bill.items if name in i.equipment.name), key=lambda i: i.quantity)
        bill = with_item(bill, item.site, item.equipment.name, quantity=item.quantity - 1)
        return instance, design, bill

    return plant


def dearer(part):
    def plant(instance, design, bill):
        item = next(i for i in bill.items if i.equipment.part == part and i.quantity)
        wrong = replace(item, equipment=replace(item.equipment, price=item.equipment.price + 0.01))
        return (
            instance,
            design,
            replace(bill, items=tuple(wrong if i is item else i for i in bill.items)),
        )

    return plant


def asked(**changes):
    def plant(instance, design, bill):
        return replace(instance, scenario=replace(instance.scenario, **changes)), design, bill

    return plant


def forgotten_demand(instance, design, bill):
    routes = tuple(route for route in design.routes if route.ends != design.routes[0].ends)
    return instance, replace(design, routes=routes), bill


def forbidden_link(instance, design, bill):
    links = tuple(link for link in instance.links if link.name != design.routes[0].links[0])
    return replace(instance, links=links), design, bill


def leg_on_another_ring(instance, design, bill):
    leg = design.routes[0].legs[0]
    other = next(ring for ring in design.rings if leg.links[0] not in ring.links)
    legs = lambda route: (Leg(other.name, leg.nodes, leg.links), *route.legs[1:])  # noqa: E731
    return first_route(legs=legs)(instance, design, bill)


def open_ring(instance, design, bill):
    ring = design.rings[0]
    broken = replace(ring, links=ring.links[:-1] + ring.links[:1])
    return instance, replace(design, rings=(broken, *design.rings[1:])), bill


def first_failure(change):
    def plant(instance, design, bill):
        first, *others = design.restoration
        failure = Restoration(first.failed, change(first, design))
        return instance, replace(design, restoration=(failure, *others)), bill

    return plant


def over_the_failed_link(failure, design):
    return tuple(route for route in design.routes if failure.failed[0] in route.links)


EITHER = [
    (first_route(volume=lambda route: route.volume - 1), "is given"),
    (first_route(volume=lambda route: route.volume + 0.5), "not a possible quantity"),
    (first_route(volume=lambda route: float("nan")), "not a possible quantity"),
    (first_route(nodes=lambda route: route.nodes[::-1][1:]), "does not follow"),
    (forgotten_demand, "is given 0"),
    (forbidden_link, "does not follow"),
    (billed("links", "working", -1), "billed"),
    (fewer("core"), "too few cores"),
    (dearer("link"), "the link cost"),
    *((dearer(part), "other equipment or prices") for part in ("transit", "core")),
]
RING = [
    (billed("rings", "capacity", -2), "cannot restore"),
    (billed("rings", "cost", 1), "add up"),
    (billed("links", "capacity", -2), "too little capacity"),
    (billed("links", "protection", -1), "half of its rings"),
    (fewer("Line card"), "too few line cards"),
    (dearer("io"), "other equipment or prices"),
    (fewer("Tributary card"), "too few tributary cards"),
    (first_route(legs=lambda route: ()), "do not make up"),
    (leg_on_another_ring, "does not lie on ring"),
    (open_ring, "not a simple cycle"),
    (asked(max_ring_nodes=3), "nodes"),
    (asked(manual=True), "not one of the planner's"),
    (asked(prerouted=True), "shortest path"),
]
MESH = [
    (billed("links", "capacity", -1), "overloaded when"),
    (fewer("STM-1 card"), "too few STM-1 cards"),
    (fewer("Magazine"), "too few magazines"),
    (first_failure(lambda failure, _: failure.routes[1:]), "is not restored"),
    (first_failure(over_the_failed_link), "is not restored"),
    (first_failure(lambda failure, _: failure.routes * 50), "overloaded"),
]


@pytest.mark.parametrize(
    ("name", "plant", "expected"),
    [("ring", *fault) for fault in EITHER + RING] + [("mesh", *fault) for fault in EITHER + MESH],
)
def test_a_planted_fault_is_found(outcomes, name, plant, expected):
    outcome = outcomes[name]
    sound = outcome.instance, outcome.final.design, outcome.final.bill
    assert audit(*sound) == []
    assert any(expected in fault for fault in audit(*plant(*sound)))


def test_a_design_that_fails_is_an_error_and_not_a_result(monkeypatch):
    def lose_a_vc4(design):
        return replace(design, routes=(Route(15, ("A", "B", "C"), ("A–B", "B–C")),), restoration=())

    monkeypatch.setattr("ringplan.architectures.mesh.architecture.round_mesh_up", lose_a_vc4)
    outcome = solved(square(), "mesh", rounding="up")["mesh"]
    assert (outcome.status, outcome.final, outcome.lp) == ("no design", None, None)
    assert "failed its audit" in outcome.problems[0].message
