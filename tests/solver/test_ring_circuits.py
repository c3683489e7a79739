"""Circuits on ring systems: a pencil case for each rule, and what is said when one cannot be met.

The square has links of 50, 50, 60 and 60 km from A round to D, and a fibre costs 1 on each.
"""

import pytest

from support import SYSTEM_HEADINGS, pasted, solved, square, with_cell

DEMAND_HEADINGS = ["From", "To", "Circuits", "Rate", "Protection", "Max delay (ms)"]
RING = 4 + 4 * 10  # its fibre, and a node at every site


def plan(demands, systems=(("ring", "shared ring", 16),), **options):
    """A node costs 10, and a card of one port 1."""
    sheets = square()
    for row in sheets["Links"][1:]:
        row[3] = 1
    return sheets | {
        "Demands": [DEMAND_HEADINGS, *([*ends, *rest] for ends, *rest in demands)],
        "Systems": [list(SYSTEM_HEADINGS), *([*each, 10, 1, 1, None, 1] for each in systems)],
        "Scenarios": [
            ["Scenario", "Architecture", "Systems", *(name.replace("_", " ") for name in options)],
            ["only", "ring", ", ".join(each[0] for each in systems), *options.values()],
        ],
    }


def two_triangles(demands, **options):
    """ABC and CDE meet at C, and a long link joins A to E."""
    links = [[*ends, 10, 1] for ends in ("AB", "BC", "CA", "CD", "DE", "EC")]
    return plan(demands, **options) | {
        "Nodes": [["Node"], *zip("ABCDE")],
        "Links": [["From", "To", "Length (km)", "Cost"], *links, ["A", "E", 500, 100]],
    }


def outcome_of(sheets, **options):
    return solved(sheets, **options)["only"]


def total(sheets, **options):
    return outcome_of(sheets, **options).final.total


def refusal(sheets):
    outcome = outcome_of(sheets)
    assert outcome.reason == "proved impossible"
    (problem,) = outcome.problems
    return str(problem)


def test_a_circuit_is_not_sent_both_ways():
    """Four VC-4-4cs fit as two each way. Of three circuits of five units, only two do."""
    assert total(plan([("AC", 4, "VC-4-4c")])) == RING + 32
    assert total(plan([("AC", 3, 5)])) == 2 * RING + 30


def test_a_circuit_that_no_product_carries_is_refused_by_name():
    text = refusal(with_cell(plan([("AC", 1, "VC-4-16c")]), "Demands", 2, "Name", "Bank"))
    assert "Demands!" in text
    assert "Bank" in text
    assert "16 VC-4s" in text
    assert "more than 8 VC-4s" in text


@pytest.mark.parametrize("kind", ["shared ring", "dedicated ring"])
def test_concatenated_slots_are_aligned_across_words(kind):
    demands = [("AB", 3, "VC-4"), ("AC", 1, "VC-4-64c"), ("BD", 3, "VC-4-16c")]
    outcome = outcome_of(plan(demands, [("ring", kind, 256 if "shared" in kind else 128)]))
    assert len(outcome.final.design.rings) == 1
    for route in outcome.final.design.routes:
        size, (leg,) = route.terms.size, route.legs
        for first in range(0, len(leg.slots), size):
            start = leg.slots[first]
            assert (start - 1) % size == 0
            assert leg.slots[first : first + size] == tuple(range(start, start + size))


def test_the_cheapest_mix_of_cards_is_bought_within_max_cards():
    cards = [
        ["Card", "System", "Rate", "Ports", "Price"],
        ["single", "ring", "VC-4-4c", 1, 2],
        ["triple", "ring", "VC-4-4c", 3, 7],
    ]
    sheets = plan([("AC", 4, "VC-4-4c")]) | {"Cards": cards}
    assert total(sheets) == RING + 2 * 4 * 2
    assert total(with_cell(sheets, "Systems", 2, "Max cards", 2)) == RING + 2 * (7 + 2)


def test_max_fill_leaves_slots_free():
    assert total(plan([("AC", 16)])) == RING + 32
    assert total(plan([("AC", 12)], Max_fill=0.8)) == RING + 24
    assert total(plan([("AC", 13)], Max_fill=0.8)) == 2 * RING + 26
    assert "Raise it to 50%" in refusal(plan([("AC", 1, "VC-4-4c")], Max_fill=0.4))


def test_max_delay_rules_out_the_long_way():
    """By B it is 100 km and 0.49 ms, and by D 120 km."""
    assert total(plan([("AC", 16, None, None, 0.6)])) == RING + 32
    assert total(plan([("AC", 16, None, None, 0.49)])) == 2 * RING + 32
    assert "Max delay to 0.49 ms" in refusal(plan([("AC", 16, None, None, 0.4)]))


def test_max_ring_changes_buys_the_large_ring():
    assert total(two_triangles([("AE", 1)])) == 6 + 6 * 10 + 4
    assert total(two_triangles([("AE", 1)], Max_ring_changes=0)) == 102 + 3 * 10 + 2
    sheets = two_triangles([("BD", 1)], Max_ring_changes=0, Max_ring_nodes=3)
    assert "Raise Max ring changes to 1" in refusal(sheets)


def test_unprotected_traffic_takes_one_way_round_a_dedicated_ring():
    dedicated = [("ring", "dedicated ring", 8)]
    assert total(plan([("AB", 8), ("CD", 8)], dedicated)) == 2 * RING + 32
    outcome = outcome_of(plan([("AB", 8, None, "no"), ("CD", 8, None, "no")], dedicated))
    assert outcome.final.total == RING + 32
    assert {each.name: each.lost for each in outcome.impacts if each.lost} == {"A–B": 8, "C–D": 8}
    assert outcome.service[0].worst_km == outcome.service[0].km == 50


def test_only_unprotected_traffic_crosses_a_bridge():
    sheets = plan([("AS", 1, "VC-4-4c", "no")])
    sheets["Nodes"].append(["S"])
    sheets["Links"].append(["B", "S", 10, 1])
    assert total(sheets) == RING + 8 + (1 + 2 * 10 + 8)
    assert "bridge" in refusal(with_cell(sheets, "Demands", 2, "Protection", "yes"))


def test_unprotected_traffic_needs_no_second_site():
    assert total(two_triangles([("AE", 1, None, "no")], Survive="nodes")) == 6 + 6 * 10 + 4
    assert total(two_triangles([("AE", 1)], Survive="nodes")) == 102 + 3 * 10 + 2


def test_at_equal_cost_a_circuit_keeps_to_one_ring_and_the_short_way():
    sheets = plan([("AB", 9), ("AC", 3), ("BD", 2)])
    with_cell(sheets, "Systems", 2, "Card ports", 16)
    routes = outcome_of(sheets).final.design.routes
    assert all(len(route.legs) == 1 for route in routes)
    assert [route.ends for route in routes].count(("B", "D")) == 1


@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_a_pasted_design_of_circuits_costs_nothing(rounding):
    cards = [["Card", "System", "Rate", "Ports", "Price"], ["quad", "ring", "VC-4-4c", 2, 3]]
    sheets = plan([("AC", 3, "VC-4-4c"), ("AB", 3), ("BD", 1, "VC-4-4c")]) | {"Cards": cards}
    again = pasted(sheets, outcome_of(sheets))
    assert total(with_cell(again, "Scenarios", 2, "Builds on", "installed"), rounding=rounding) == 0


def test_a_spurs_circuits_are_packed_better_than_the_largest_first():
    """Two lines of 15 each take a 7 and two 4s. With both 7s on one, a third is needed."""
    sheets = plan([("BS", 2, 7, "no"), ("BS", 4, 4, "no")], [("ring", "dedicated ring", 15)])
    sheets["Nodes"].append(["S"])
    sheets["Links"].append(["B", "S", 10, 1])
    assert total(sheets) == 2 * (1 + 2 * 10) + 2 * 30


def test_circuits_that_only_fit_as_a_fluid_get_the_max_capacity_that_would_do():
    sheets = with_cell(plan([("AC", 3, 5)]), "Links", 2, "Max capacity", 16)
    (problem,) = outcome_of(sheets).problems
    assert "link 'A–B'" in problem.message
    assert "Raise it to 32" in problem.message
