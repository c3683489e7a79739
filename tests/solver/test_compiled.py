"""The compiled loops against NumPy and brute force, on graphs with ducts, spurs and twin links."""

import random
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from benchmarks.networks import instance_of, random_network
from ringplan.architectures.mesh import generation
from ringplan.architectures.mesh.depth_first import DepthFirst
from ringplan.architectures.mesh.generation import MeshGeneration
from ringplan.architectures.mesh.model import MeshModel, StatePrices, usable_hops
from ringplan.architectures.mesh.negotiation import negotiated
from ringplan.architectures.mesh.parameters import MeshParameters
from ringplan.architectures.mesh.rerouting import Rerouting
from ringplan.architectures.mesh.round_up import round_mesh_up
from ringplan.architectures.mesh.routes import mesh_design
from ringplan.optimise import compiled_steps, first_order
from ringplan.optimise.clock import Clock
from ringplan.optimise.compiled import can_compile
from ringplan.optimise.graph import all_distances, simple_paths
from ringplan.study.rounding import audited

pytestmark = pytest.mark.skipif(not can_compile(), reason="Numba has no wheel for this computer")


def awkward_mesh(seed, **tuning):
    """A ring of nine with chords and a twin link, two ducts, a capped link and a spur."""
    draw, nodes = random.Random(seed), "ABCDEFGHI"
    ring = list(zip(nodes, nodes[1:] + "A", strict=True))
    chords = [("A", "B"), *(draw.sample(nodes, 2) for _ in range(5))]
    ducts = {2: "east", 10: "east", 11: "west", 12: "west", 13: "west"}
    links = [
        [*ends, 100, draw.uniform(0, 0.5), ducts.get(number), 30 if number == 10 else None]
        for number, ends in enumerate([*ring, *chords, ("E", "J")])
    ]
    sheets = {
        "Nodes": [["Node"], *([node] for node in nodes + "J")],
        "Links": [["From", "To", "Length (km)", "Cost", "Duct", "Max capacity"], *links],
        "Demands": [
            ["From", "To", "Volume (VC-4)"],
            *([a, b, draw.randint(1, 20)] for a in "ABCD" for b in "FGHJ"),
        ],
        "Scenarios": [["Scenario", "Architecture"], ["mesh", "mesh"]],
        "Settings": [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]],
    }
    return MeshModel(instance_of(sheets, "mesh"), MeshParameters(**tuning))


def random_duals(model, seed):
    shares = np.random.default_rng(seed).random(model.even_duals().shape) ** 8
    return shares / shares.sum(axis=0) * model.cost


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_what_trying_every_path_finds(seed):
    model = awkward_mesh(seed)
    graph, prices = model.graph, StatePrices(model, random_duals(model, seed))
    assert graph.spurs and len(graph.failures) == graph.link_count + 2
    cheapest = []
    for demand, ends in enumerate(graph.demand_ends.tolist()):
        paths = list(simple_paths(graph, *ends, lambda: False))
        cheapest.append(prices.working_prices(np.full(len(paths), demand), paths).min())

    def searched(steps, threads):
        search = DepthFirst(prices, np.array(cheapest) + 0.5, Clock(threads=threads))
        search.explore([1.0, 0.3], 5, backwards=seed % 2 == 1)
        search.prove(steps)
        return search.result()

    whole, part = searched(np.inf, 1), searched(60, 1)
    assert whole.price == pytest.approx(cheapest) and whole.least == pytest.approx(cheapest)
    found = prices.working_prices(np.array(list(whole.paths)), list(whole.paths.values()))
    assert found == pytest.approx(cheapest)
    assert (part.least <= whole.least + 1e-9).all() and part.least.sum() < whole.least.sum()
    assert searched(60, 3).paths == part.paths


@pytest.mark.parametrize("seed", range(3))
def test_distances_by_elimination_are_the_shortest(seed):
    model = awkward_mesh(seed)
    hops, place = usable_hops(model.graph, random_duals(model, seed)), model.distances.place
    table = model.distances.table(hops.T)[np.ix_(place, place)]
    for state, hop in enumerate(hops):
        assert table[:, :, state] == pytest.approx(all_distances(model.graph, hop))


@pytest.mark.parametrize("seed", range(3))
def test_the_compiled_way_and_the_one_without_numba_prove_the_same_optimum(seed, monkeypatch):
    model = awkward_mesh(seed, worth_compiling=0, rows_for_simplex_alone=0, most_unproved=seed - 1)
    with_numba = MeshGeneration(model, Clock())
    monkeypatch.setattr(generation, "can_compile", lambda: False)
    without = MeshGeneration(model, Clock())
    assert [with_numba.value, with_numba.bound] == pytest.approx([without.bound] * 2, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_negotiated_designs_pass_the_audit_and_beat_rounding_up(seed):
    model = awkward_mesh(seed, worth_compiling=0)
    instance, lp = model.plant.instance, MeshGeneration(model, Clock())
    fractional = mesh_design(model, lp.solution, lp.noise)
    design = next(negotiated(model, lp.pool, fractional, Clock()))
    found, up = (audited(instance, d, {}, whole=True) for d in (design, round_mesh_up(fractional)))
    assert lp.bound <= found.total < up.total
    assert not found.bill.shortfall(instance.links)


def test_free_rerouting_raises_a_bound_that_does_not_depend_on_the_threads():
    model = MeshModel(instance_of(random_network(1), "mesh"), MeshParameters())
    one, three = Rerouting(model), Rerouting(model)
    one.climb(40, Clock(threads=1))
    three.climb(40, Clock(threads=3))
    assert (one.duals == three.duals).all()
    assert one.duals.min() >= 0 and one.duals.sum(axis=0) == pytest.approx(model.cost)
    even, climbed = (
        model.money(model.volume @ StatePrices(model, duals).shortest.sum(axis=1))
        for duals in (model.even_duals(), one.duals)
    )
    assert even < climbed <= MeshGeneration(model, Clock()).value * (1 + 1e-9)


def test_compiled_steps_are_the_same_steps(monkeypatch):
    draw = np.random.default_rng(0)
    matrix = sparse.csc_array(draw.choice([0, 0, 1.0, -0.5], (20, 30)))
    limits = first_order.Limits(draw.random(30) / 9, draw.random(30), draw.random(30))
    program = matrix, draw.random(30), draw.random(20), (draw.random(30), np.zeros(20))
    plain = [first_order.descend(*program, each) for each in (None, limits)]
    monkeypatch.setattr(first_order, "_ENTRIES_WORTH_COMPILING", 0)
    for each, expected in zip((None, limits), plain, strict=True):
        found = first_order.descend(*program, each)
        assert np.concatenate(found) == pytest.approx(np.concatenate(expected), abs=1e-7)


def test_compiled_steps_in_halves_do_not_depend_on_the_threads(monkeypatch):
    draw = np.random.default_rng(0)
    matrix = sparse.csc_array(draw.choice([0, 0, 1.0, -0.5], (20, 30)))
    program = matrix, draw.random(30), draw.random(20), (draw.random(30), np.zeros(20))
    plain = np.concatenate(first_order.descend(*program))
    monkeypatch.setattr(first_order, "_ENTRIES_WORTH_COMPILING", 0)
    monkeypatch.setattr(compiled_steps, "_ENTRIES_WORTH_HALVING", 0)
    one, two = (np.concatenate(first_order.descend(*program, threads=n)) for n in (1, 2))
    assert (one == two).all() and one == pytest.approx(plain, abs=1e-7)


def test_a_small_mesh_does_not_load_numba():
    script = """
import sys
from ringplan.architectures.mesh.architecture import Mesh
from ringplan.examples import load_example
from ringplan.model.instance import apply_scenario
from ringplan.optimise.clock import Clock
from ringplan.sheets.cells import Book
from ringplan.sheets.parse.plan import parse_plan
plan = parse_plan(Book(load_example("denmark")[0]))
Mesh().relax(apply_scenario(plan, next(s for s in plan.scenarios if s.name == "mesh")), Clock())
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
