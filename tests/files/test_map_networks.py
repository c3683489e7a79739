"""How a drawing becomes a network."""

import itertools
import random
import re

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

from ringplan.model.problems import InputError
from sketch import Sketch, ducts, km, ledger, links, said
from support import seeds

SQUARE = {"A": (0, 0), "B": (20, 0), "C": (20, 20), "D": (0, 20)}
ORIGINS = [(10, 50), (179.9, -17), (25, 82), (0, 90), (-70, -40), (0, 0)]


def assert_balanced(sketch, network):
    drawn, linked, changes = ledger(network)
    assert drawn == pytest.approx(sketch.drawn_km(), abs=0.006)
    assert linked == pytest.approx(sum(km(arc.drawn) for arc in network.arcs), abs=0.006)
    assert drawn + changes == pytest.approx(linked, abs=0.04)
    positions = {site.id: (site.x, site.y) for site in network.sites}
    for arc in network.arcs:
        assert arc.length == pytest.approx(km(arc.drawn), abs=0.001)
        assert (arc.drawn[0], arc.drawn[-1]) == (positions[arc.start], positions[arc.end])


def planar_graph(rng):
    """Its links leave each site at wide angles."""
    cells = itertools.product(range(4), repeat=2)
    places = np.array(
        [(20 * x + rng.uniform(-3, 3), 20 * y + rng.uniform(-3, 3)) for x, y in cells]
    )
    graph = nx.Graph()
    for triangle in Delaunay(places).simplices.tolist():
        for one, other in itertools.combinations(triangle, 2):
            if np.hypot(*(places[one] - places[other])) < 33:
                graph.add_edge(one, other, weight=rng.random())
    kept = nx.minimum_spanning_tree(graph)
    kept.add_edges_from(edge for edge in graph.edges if rng.random() < 0.4)
    return kept, places


@pytest.mark.parametrize("seed", seeds(18, 600))
def test_a_sloppy_drawing_comes_back_as_its_graph_with_every_km_accounted_for(seed):
    rng = random.Random(seed)
    graph, places = planar_graph(rng)
    sketch = Sketch(ORIGINS[seed % len(ORIGINS)])
    named = {node for node in graph if graph.degree[node] < 3 or rng.random() < 0.6}
    for node in named:
        sketch.point(places[node], f"S{node}")

    def shaken(place):
        return np.add(place, (rng.uniform(-0.02, 0.02), rng.uniform(-0.02, 0.02)))

    left = graph.copy()
    while left.edges:
        # One stroke of the pen may pass several sites. It ends at a junction.
        path = list(rng.choice(list(left.edges)))
        left.remove_edge(*path)
        while path[-1] in named and left[path[-1]] and rng.random() < 0.5:
            path.append(rng.choice(list(left[path[-1]])))
            left.remove_edge(*path[-2:])
        steps = (np.linspace(places[a], places[b], 5)[1:] for a, b in itertools.pairwise(path))
        vertices = [shaken(each) for each in np.vstack((places[path[0]], *steps))]
        cuts = [0, *sorted(rng.sample(range(1, len(vertices) - 1), 2)), len(vertices) - 1]
        for first, last in itertools.pairwise(cuts):
            part = vertices[first : last + 1]
            part[0] = rng.choice((part[0], shaken(part[0]) / 2 + part[0] / 2))
            for _ in range(rng.choice((1, 1, 1, 2))):
                sketch.line(*part[:: rng.choice((1, -1))])
    sketch.line((-9, -9), (-9, -8), (-8, -8), (-9, -9))
    sketch.line((-15, 0), (-15, 0.2))
    sketch.line(places[0], places[15], status="decommissioned")
    rng.shuffle(sketch.features)

    network = sketch.read()
    assert_balanced(sketch, network)
    node_of = {
        site.id: min(graph, key=lambda node: km([sketch.degrees(places[node]), (site.x, site.y)]))
        for site in network.sites
    }
    assert sorted(node_of.values()) == sorted(graph)
    assert {site.name for site in network.sites if not site.is_junction} == {f"S{n}" for n in named}
    found = sorted(sorted((node_of[arc.start], node_of[arc.end])) for arc in network.arcs)
    assert found == sorted(map(sorted, graph.edges))
    for arc in network.arcs:
        true_km = np.hypot(*(places[node_of[arc.start]] - places[node_of[arc.end]]))
        assert arc.length == pytest.approx(true_km, abs=0.4)
    assert not ducts(network)


@pytest.mark.parametrize("seed", seeds(12, 600))
def test_any_scribble_gives_a_sound_network(seed):
    """Lines follow a few streets, so they overlap, cross and double back."""
    rng = random.Random(seed)
    sketch, block = Sketch(), rng.choice((0.15, 0.5, 3))
    for number in range(6):
        sketch.point((rng.randrange(5) * block, rng.randrange(5) * block), f"S{number}")
    for _ in range(rng.randrange(4, 14)):
        steps = [rng.choice(((0, 1), (1, 0), (0, -1), (-1, 0))) for _ in range(rng.randrange(1, 7))]
        corners = np.cumsum([(rng.randrange(5), rng.randrange(5)), *steps], axis=0) * block
        status = rng.choice(("", "", "planned"))
        sketch.line(*(corners + rng.choice((0, 0.01, 0.04))), status=status)
    sketch.line((-5, 0), (-9, 0))
    network = sketch.read(rng.choice((None, 100)))
    assert_balanced(sketch, network)
    assert all(arc.start != arc.end for arc in network.arcs)
    assert {end for arc in network.arcs for end in arc[:2]} == {each.id for each in network.sites}

    flat = {arc.name: shapely.LineString(map(sketch.place, arc.drawn)) for arc in network.arcs}
    for one, other in itertools.combinations(network.arcs, 2):
        common = shapely.line_merge(flat[one.name] & flat[other.name].buffer(0.02))
        if any(each.length > 0.4 for each in shapely.get_parts(common)):
            assert set(one.ducts) & set(other.ducts)


def test_an_end_on_a_line_makes_a_junction_and_a_site_on_a_line_splits_it():
    sketch = Sketch(A=(0, 0), B=(20, 0), C=(5, 9), D=(15, 0.05)).lines("AB").line("C", (5, 0.06))
    assert links(sketch.read()) == ["AJ", "BD", "CJ", "DJ"]
    assert links(sketch.read(tolerance_m=10)) == ["AB", "CJ"]
    assert "D" in said(sketch.read(tolerance_m=10), "on no line")


def test_a_ring_drawn_in_one_stroke_that_ends_on_itself():
    sketch = Sketch(A=(0, 0), B=(20, 0), C=(20, 9)).line("A", "B", "C", (9, 9), (9, 0))
    assert links(sketch.read()) == ["AJ", "BC", "BJ", "CJ"]


def test_a_crossing_is_a_junction_only_with_a_point_on_it():
    sketch = Sketch(**SQUARE).line("A", (10, 10), "C").line("B", (10, 10), "D")
    network = sketch.read()
    assert links(network) == ["AC", "BD"]
    assert "(1)" in said(network, "only cross")
    assert links(sketch.point((10, 10)).read()) == ["AJ", "BJ", "CJ", "DJ"]


def test_two_ends_that_meet_on_a_third_line_join_it():
    sketch = Sketch(**SQUARE).lines("AC").line("B", (10, 10)).line((10, 10), "D")
    assert links(sketch.read()) == ["AJ", "BJ", "CJ", "DJ"]


def test_cables_drawn_in_pieces_side_by_side_are_not_spliced():
    sketch = Sketch(**SQUARE)
    for start, end, y in (("A", "B", 10), ("D", "C", 10.02)):
        for pair in itertools.pairwise([start, (4, y), (8, y), (12, y), (16, y), end]):
            sketch.line(*pair)
    network = sketch.point((10, 10)).read()
    assert links(network) == ["AB", "CD"]
    assert ducts(network) == [["AB", "CD"]]


def test_a_line_in_pieces_shorter_than_the_tolerance_keeps_its_length():
    sketch = Sketch(A=(0, 0), B=(2, 0))
    for one, other in itertools.pairwise(np.linspace((0, 0), (2, 0), 101)):
        sketch.line(one, other)
    assert [arc.length for arc in sketch.read().arcs] == [2]


def test_a_ring_with_no_names_keeps_three_corners():
    sketch = Sketch()
    for pair in itertools.pairwise([*SQUARE.values(), (0, 0)]):
        sketch.line(*pair)
    network = sketch.read()
    assert links(network) == ["JJ"] * 3
    assert sum(arc.length for arc in network.arcs) == pytest.approx(80, abs=0.01)


def test_a_wide_gap_is_closed_only_where_it_protects_nothing():
    sketch = Sketch(**SQUARE).lines("AB", "BC").line("D", (19.5, 20)).line("D", (0, 0.8))
    network = sketch.read(tolerance_m=None)
    assert links(network) == ["AB", "BC", "CD", "DJ"]
    assert "(500 m)" in said(network, "wider gaps")
    assert "(800 m)" in said(network, "stop short")
    assert_balanced(sketch, network)
    assert links(sketch.read(tolerance_m=100)) == ["AB", "BC", "DJ", "DJ"]
    assert links(sketch.read(tolerance_m=900)) == ["AB", "AD", "BC", "CD"]


def test_a_line_that_stops_short_of_a_site_is_drawn_on_to_it():
    sketch = Sketch(A=(0, 0), B=(20, 0.5), C=(20, -0.9)).line("A", (20, 0))
    network = sketch.read(tolerance_m=None)
    assert links(network) == ["AB"]
    assert "B (500 m)" in said(network, "wider gaps")
    assert_balanced(sketch, network)
    assert links(sketch.read(tolerance_m=100)) == ["AJ"]


def test_a_tolerance_that_adds_much_fibre_is_questioned():
    sketch = Sketch(A=(0, 0), B=(40, 0), C=(20, 15)).lines("AB")
    assert "may be invented" in said(sketch.read(tolerance_m=16_000), "The map draws")
    assert "may be invented" not in said(sketch.read(), "The map draws")


def test_two_cables_that_run_together_from_end_to_end_are_one_link():
    sketch = Sketch(A=(0, 0), B=(20, 0), C=(20, 9)).line("A", (9, 0.03), "B").lines("AB", "BC")
    network = sketch.line("B", (20, 5), (22, 7), "C").read()
    assert links(network) == ["AB", "BC", "BC"]
    assert "(1)" in said(network, "second cables that")
    assert_balanced(sketch, network)


def test_a_gap_that_hardly_shows_on_a_large_map_is_told():
    sketch = Sketch(A=(0, 0), B=(400, 0), C=(400, 400)).lines("AB", "BC").line("C", (200, 4))
    network = sketch.read(tolerance_m=None)
    assert links(network) == ["AB", "BC", "CJ"]
    assert "(4.0 km)" in said(network, "stop short")


def test_what_the_file_cannot_settle_is_left_to_the_planner():
    sketch = Sketch((-70, -40)).point((0, 0)).line((0, 0), (9, 0), layer="Fibre")
    network = sketch.line((0, 0), (0, 9), layer="Radio").line((0, 0), (-9, 0), layer="Fibre").read()
    assert "Fibre (2), Radio (1)" in said(network, "taken to be fibre")
    assert "40.0° S, 70.0° W" in said(network, "longitude first")
    assert said(network, "No point has a name")


@pytest.mark.parametrize("on_the_line", [(20, 60), (20, 61.52)])
def test_a_long_step_may_be_straight_or_a_geodesic(on_the_line):
    sketch = Sketch()
    sketch.degrees = list
    sketch.point((0, 60), "A").point((40, 60), "B").point(on_the_line, "C").line((0, 60), (40, 60))
    assert links(sketch.read(tolerance_m=1000)) == ["AC", "BC"]


def test_sites_along_a_step_of_thousands_of_km_come_in_order():
    sketch = Sketch()
    sketch.degrees = list
    for name, latitude in zip("ABCDE", (0, 30, 30.02, 30.04, 60), strict=True):
        sketch.point((5, latitude), name)
    assert links(sketch.line((5, 0), (5, 60)).read()) == ["AB", "BC", "CD", "DE"]


def test_named_ends_count_in_either_order_and_across_gaps():
    sketch = Sketch()
    sketch.line((0, 0), (20, 0), **{"from": "B", "to": "A"})
    sketch.line((20, 1), (20, 20), **{"from": "B", "to": "C"})
    sketch.line((20, 20), (30, 20), **{"from": "X", "to": "D"})
    sketch.line((30, 20), (40, 20), **{"from": "D", "to": "D"})
    network = sketch.read()
    assert len(network.sites) == 5
    assert links(network)[:2] == ["AB", "BC"]
    assert sorted(arc.length for arc in network.arcs) == pytest.approx([10, 10, 20, 20], abs=0.01)
    assert "B (1.0 km)" in said(network, "stop short of the site")
    assert "X is C" in said(network, "different names")
    assert said(network, "at both ends").endswith("(1): D.")
    assert_balanced(sketch, network)


def test_a_line_with_named_ends_passes_other_sites_by():
    sketch = Sketch(**SQUARE, E=(10, 0))
    for start, end in ("AB", "BC", "CE"):
        sketch.line(start, end, start=start, end=end)
    network = sketch.read()
    assert links(network) == ["AB", "BC", "CE"]
    assert said(network, "names other ends").endswith("E.")


def test_a_name_that_many_points_have_is_no_name():
    sketch = Sketch(A=(0, 0), B=(20, 0)).lines("AB")
    for x in (3, 6, 9, 12):
        sketch.point((x, 0), "Manhole")
    network = sketch.read()
    assert links(network) == ["AB"]
    assert "'Manhole'" in said(network, "Many points")


def test_stated_lengths_are_checked_but_not_used():
    sketch = Sketch(**SQUARE).line("A", "B", length=20100).line("B", "C", length=19900)
    network = sketch.line("C", "D", length=45000, name="Coast").read()
    assert "Coast (45.0 km stated, 20.0 km drawn)" in said(network, "read as metres")
    assert max(arc.length for arc in network.arcs) < 20.1


def test_planned_fibre_is_never_joined_to_what_exists():
    sketch = Sketch(A=(0, 0), B=(20, 0)).line("A", (5, 0), status="In service")
    network = sketch.line((5, 0), "B", status="underConstruction").read()
    assert {arc.group: arc.length for arc in network.arcs} == {"existing": 5, "planned": 15}


def test_a_status_that_is_not_understood_is_told():
    network = Sketch(**SQUARE).line("A", "B", status="Not operational").read()
    assert "'Not operational'" in said(network, "taken to exist")


def test_a_large_map_loses_sites_on_the_way_first_and_keeps_its_ring():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    sketch = Sketch(**{f"S{n}": (90 * np.cos(a), 90 * np.sin(a)) for n, a in enumerate(angles)})
    network = sketch.line(*sketch.sites, "S0").read()
    assert len(network.sites) == len(network.arcs) == 300
    assert "so 100 of the map's are left out" in said(network, "A plan takes")
    told = set(re.findall(r"S\d+", " ".join(network.assumptions).partition("Left out")[2]))
    assert told == sketch.sites.keys() - {site.name for site in network.sites}
    hub = min(told)
    assert hub in {site.name for site in sketch.read(hubs=[hub.lower()]).sites}
    assert_balanced(sketch, network)
    assert said(network, "more than 64 sites")


def comb(teeth):
    sketch = Sketch(A=(-5, 0), B=(5 * teeth, 0)).lines("AB")
    for number in range(teeth):
        sketch.point((5 * number, 1 + number / 100), f"S{number}").line(
            f"S{number}", (5 * number, 0)
        )
    return sketch


def test_then_it_loses_its_shortest_dead_ends_but_not_too_many():
    network = (sketch := comb(152)).read()
    assert len(network.sites) == 300
    assert said(network, "Left out").endswith("(3): S0, S1, S2.")
    assert said(sketch.read(hubs=["S1"]), "Left out").endswith("(3): S0, S2, S3.")
    assert_balanced(sketch, network)
    with pytest.raises(InputError, match=r"too much would be lost\. Export only"):
        comb(400).read()


def named(sketch, *lines):
    """Each line is two sites that it is drawn between, and the two that it names."""
    for start, end, one, other in lines:
        sketch.line(start, end, **{"from": one, "to": other})
    return sketch


def test_a_wrong_name_at_an_end_invents_no_link():
    sketch = named(Sketch(**SQUARE), "ABAB", "BCBC", "CDCA")
    network = sketch.read()
    assert links(network) == ["AB", "BC", "CD"]
    assert "A (20.0 km)" in said(network, "end far from")
    assert_balanced(sketch, network)


def test_a_name_does_not_pull_an_end_off_the_site_or_the_line_that_it_meets():
    sketch = Sketch(A=(0, 0), B=(20, 0), C=(22, 2), D=(0, 20), E=(2, 22))
    named(sketch, "ABAC", ("A", (0, 19), "A", "E")).line((0, 19), "D")
    assert links(sketch.read()) == ["AB", "AD"]


def test_ids_that_are_not_those_of_the_points_change_nothing():
    sketch = Sketch(**SQUARE)
    for number, point in enumerate(sketch.features):
        point["id"] = number  # as a GIS counts its rows
    network = named(sketch, "AB12", "BC23", "CD34", "DA41").read()
    assert links(network) == ["AB", "AD", "BC", "CD"]
    assert sum(arc.length for arc in network.arcs) == pytest.approx(80, abs=0.01)


@pytest.mark.parametrize("points", [{}, {"A": (0, 0), "B": (20, 0)}])
def test_sections_that_each_name_the_ends_of_their_cable_are_one_link(points):
    sections = itertools.pairwise([(0, 0), (15, 0), (17, 0), (20, 0)])
    network = named(Sketch(**points), *((*each, "A", "B") for each in sections)).read()
    assert [(arc.name, arc.length) for arc in network.arcs] == [("A–B", 20)]
