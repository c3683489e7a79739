"""Small demands on large lines, where the LP spreads the traffic over every link."""

import itertools
import random

import pytest

from benchmarks.networks import instance_of, large_lines
from ringplan.architectures import architecture_of
from ringplan.architectures.one_plus_one.pricing import are_disjoint, cheap_pair
from ringplan.architectures.switched.graph import switched_graph
from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.architectures.switched.router import bundles_of
from ringplan.architectures.switched.tariff import Tariff
from ringplan.optimise.clock import Clock
from ringplan.optimise.path_pools import every_path
from small_plans import LINE, SWITCH, scenario, small_plan
from support import hurry, seeds, solved, tune, with_cell


@pytest.mark.parametrize("scenario", ["mesh", "1+1"])
def test_the_traffic_gathers_on_few_links(monkeypatch, scenario):
    hurry(monkeypatch)
    tune(monkeypatch, scenario, annealing=AnnealingParameters(most_routings=2000))
    outcome = solved(large_lines(12, 60, seed=4), scenario, time_limit=1000)[scenario]
    assert outcome.final.total < 1_200_000  # the LP's own paths give 1,499,200


@pytest.mark.parametrize("survive", ["links", "nodes"])
@pytest.mark.parametrize("scenario", ["mesh", "1+1"])
def test_the_annealing_alone_passes_the_audit_with_ducts(monkeypatch, scenario, survive):
    hurry(monkeypatch)
    monkeypatch.setattr("ringplan.optimise.integer.search._schedule", lambda *_: [])
    sheets = large_lines(12, 40, seed=1)
    for row in (2, 3):
        with_cell(sheets, "Scenarios", row, "Survive", survive)
    for row in (2, 9):
        with_cell(sheets, "Links", row, "Duct", "shared")
    outcome = solved(sheets, scenario, time_limit=1000)[scenario]
    assert outcome.final.total < outcome.up_cost


def test_a_tariff_knows_its_steps():
    tariff = Tariff(lambda load: 5.0 * -(-load // 10))
    assert [tariff.step_below(load) for load in (0, 1, 10, 11, 25)] == [-1, 0, 0, 10, 20]
    assert [tariff.top_of_step(load, 28) for load in (0, 1, 10, 21)] == [0, 10, 10, 28]


def test_bundles_add_up_to_their_volumes():
    assert bundles_of([1, 0, 11], [1, 1, 1], 3) == [(0, 1), (2, 3), (2, 4), (2, 4)]
    assert bundles_of([8, 12], [8, 4], 4) == [(0, 8), (1, 4), (1, 4), (1, 4)]


@pytest.mark.parametrize("survive", ["links", "nodes"])
@pytest.mark.parametrize("seed", seeds(6, 40))
def test_the_cheapest_pair_is_the_cheapest_of_all(seed, survive):
    sheets = with_cell(large_lines(8, 12, seed), "Scenarios", 3, "Survive", survive)
    instance = instance_of(sheets, "1+1")
    graph = switched_graph(instance)
    draw = random.Random(seed)
    weight = [draw.choice((1, 1, 2, 9, 30)) for _ in graph.links]

    def cost(pair):
        return sum(weight[link] for path in pair for link in path)

    for stretch in graph.stretches:
        (paths,) = every_path(graph, [(stretch.start, stretch.end)], 10_000)
        pairs = [p for p in itertools.combinations(paths, 2) if are_disjoint(graph, stretch, *p)]
        found = cheap_pair(graph, weight, stretch)
        assert set(found) in map(set, pairs)
        assert cost(found) == min(map(cost, pairs))


def test_the_annealing_falls_back_on_a_known_pair_where_ducts_trap_it():
    """The cheapest path shares a duct with each of the two others."""
    lengths = dict.fromkeys(["AB", "AC", "CB", "AD", "DB"], 10)
    sheets = small_plan(lengths, {"AB": 1}, [LINE, SWITCH], scenario("only", "1+1", "Line, Switch"))
    for row, ducts in ((2, "x, y"), (3, "x"), (5, "y")):
        with_cell(sheets, "Links", row, "Duct", ducts)
    instance = instance_of(sheets, "only")
    relaxation = architecture_of(instance).relax(instance, Clock())
    (design,) = relaxation.improved(relaxation.rounded_up(), Clock())
    assert {path.links for path in (*design.routes, *design.protection)} == {
        ("AC", "CB"),
        ("AD", "DB"),
    }
