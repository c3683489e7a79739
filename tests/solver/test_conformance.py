"""What every architecture must do, through the protocol alone."""

from dataclasses import replace

import pytest

from benchmarks.networks import instance_of, random_network
from ringplan.architectures import ARCHITECTURES, architecture_of
from ringplan.audit import audit
from ringplan.model.outcome import Priced
from ringplan.model.systems import Kind, System
from ringplan.optimise.clock import Clock
from ringplan.study.arrange import arrange
from ringplan.study.consequences import demand_costs, impacts

LINES = (
    System("small", Kind.LINE, 4, 0.5, 2),
    System("large", Kind.LINE, 16, 1.2, 5),
    System("switch", Kind.SWITCH, 64, 9, 0, 0.3, 4),
)
SYSTEMS = {
    "ring systems": (
        System("shared", Kind.SHARED_RING, 16, 4, 16, 0.4, 4, 4, reach=250),
        System("dedicated", Kind.DEDICATED_RING, 16, 3, 16, 0.4, 4),
    ),
    "mesh systems": LINES,
    "1+1 systems": LINES,
}
NAMES = list(dict.fromkeys([*ARCHITECTURES, *SYSTEMS]))


def instance_for(name, seed):
    scenarios = [["Scenario", "Architecture"], ["only", name.split()[0]]]
    instance = instance_of(random_network(seed) | {"Scenarios": scenarios}, "only")
    return replace(instance, scenario=replace(instance.scenario, systems=SYSTEMS.get(name, ())))


@pytest.fixture(scope="module", params=[(name, seed) for name in NAMES for seed in (1, 2)])
def case(request):
    instance = instance_for(*request.param)
    architecture = architecture_of(instance)
    assert architecture is ARCHITECTURES.get(request.param[0], architecture)
    return instance, architecture, architecture.relax(instance, Clock())


def audited(instance, design, *, whole):
    design = arrange(instance, design, {})
    priced = Priced(design, architecture_of(instance).bill(instance, design, whole=whole))
    assert audit(instance, design, priced.bill) == []
    return priced


def with_capacity(instance, most):
    return replace(instance, links=tuple(replace(e, max_capacity=most) for e in instance.links))


def test_nothing_stands_in_the_way_of_a_sound_network(case):
    instance, architecture, _ = case
    assert not architecture.unprotectable(instance)[0]


def test_the_relaxation_is_a_design_that_meets_its_bound(case):
    instance, _, relaxation = case
    assert audited(instance, relaxation.design, whole=False).total == pytest.approx(
        relaxation.lower_bound
    )


def test_integer_designs_pass_the_audit_and_the_search_loses_nothing(case):
    instance, _, relaxation = case
    up = audited(instance, relaxation.rounded_up(), whole=True)
    found = relaxation.improved(up.design, Clock(), quick=True)
    best = min((audited(instance, each, whole=True).total for each in found), default=up.total)
    assert relaxation.lower_bound * (1 - 1e-9) <= best <= up.total * (1 + 1e-9)
    assert audited(instance, relaxation.rounded_up(up.design), whole=True).total <= up.total


def test_with_no_time_there_is_still_a_design_and_a_true_bound(case):
    instance, architecture, relaxation = case
    hurried = architecture.relax(instance, Clock(deadline=0))
    assert hurried.lower_bound <= relaxation.lower_bound * (1 + 1e-9)
    assert audited(instance, hurried.rounded_up(), whole=True).total >= relaxation.lower_bound


@pytest.mark.parametrize("whole", [False, True])
def test_it_decides_whether_the_capacities_can_be_met(case, whole):
    instance, architecture, relaxation = case
    assert architecture.feasible_design(with_capacity(instance, 0), Clock(), whole=whole) is None
    links = audited(instance, relaxation.rounded_up(), whole=True).bill.links
    roomy = with_capacity(instance, max(size.capacity for size in links.values()))
    design = architecture.feasible_design(roomy, Clock(), whole=whole)
    audited(roomy, relaxation.rounded_up(design) if whole else design, whole=whole)


def test_the_bill_is_shared_out_in_full_and_no_failure_loses_more_than_it_hits(case):
    instance, _, relaxation = case
    up = audited(instance, relaxation.rounded_up(), whole=True)
    assert sum(demand_costs(instance, up)) == pytest.approx(up.total)
    assert sum(item.cost for item in up.bill.items) == pytest.approx(up.total)
    found = impacts(instance, up)
    assert {each.name for each in found if each.kind == "node"} == set(instance.nodes)
    assert all(0 <= each.lost <= each.hit * (each.kind == "node") for each in found)


def test_an_unknown_architecture_is_an_error():
    instance = instance_for("mesh", 1)
    with pytest.raises(KeyError):
        architecture_of(replace(instance, scenario=replace(instance.scenario, architecture="star")))
