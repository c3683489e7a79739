"""Circuits and their rules on a mesh and on 1+1, priced by hand.

A line of 10 costs 3, a switch 20, and its own card 1. On the triangle, all protected traffic from
A to B is on every link in some state, and three switches and two cards cost 62.
"""

import itertools
import random

import pytest

from benchmarks.networks import instance_of
from ringplan.architectures import architecture_of
from ringplan.architectures.lines import Line
from ringplan.architectures.switched.packing import can_pack, lines_for_circuits
from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.model.design import Design, Route
from ringplan.model.outcome import Priced
from small_plans import SQUARE, TRIANGLE, run_of, scenario, small_plan
from support import pasted, seeds, solved, tune, with_cell

BOTH = pytest.mark.parametrize("architecture", ["mesh", "1+1"])
LINE = ["Line", "line", 10, 1, None, None, None, 1]
THIN = ["Thin", "line", 4, 0, None, None, None, 1]
SWITCH = ["Switch", "switch", 100, 20, 1, 100]
CARDS = [
    ["Card", "System", "Rate", "Ports", "Price"],
    ["Double", "Switch", 6, 2, 3],
    ["Single", "Switch", 6, 1, 2],
]
HEADINGS = ["From", "To", "Volume", "Rate", "Protection", "Max delay (ms)", "Name"]


def plan(architecture, *demands, lengths=TRIANGLE, products=(LINE, SWITCH), **cells):
    """A demand is its ends in one word, and then its other cells."""
    names = ", ".join(each[0] for each in products)
    sheets = small_plan(lengths, {}, products, scenario("only", architecture, names, **cells))
    return sheets | {"Demands": [HEADINGS, *([*ends, *rest] for ends, *rest in demands)]}


def outcome_of(sheets, **options):
    return solved(sheets, **options)["only"]


def proved_cost(sheets):
    outcome = outcome_of(sheets)
    assert outcome.status == "optimal"
    return outcome.final.total


def refusal(sheets):
    outcome = outcome_of(sheets)
    assert outcome.reason == "proved impossible"
    return outcome.problems[0].message


def lost(outcome):
    return {each.name: each.lost for each in outcome.impacts if each.lost}


@BOTH
@pytest.mark.parametrize(
    ("demands", "lines"),
    [
        ([("AB", 18)], 2),
        ([("AB", 3, 6)], 3),
        ([("AB", 3, 6), ("AB", 12)], 3),  # single units fill the gaps
        ([("AB", 2, 4), ("BA", 4, 3)], 2),  # as 4 + 3 + 3, twice
        ([("AB", 4, 4), ("AB", 1, 3)], 3),
    ],
)
def test_a_circuit_and_its_backup_each_fit_within_one_line(architecture, demands, lines):
    assert proved_cost(plan(architecture, *demands)) == 62 + 3 * lines * 3


@BOTH
def test_cheap_lines_that_are_too_thin_carry_only_what_fits(architecture):
    products = LINE, THIN, SWITCH
    assert proved_cost(plan(architecture, ("AB", 6), products=products)) == 62 + 3 * 2
    assert proved_cost(plan(architecture, ("AB", 1, 6), products=products)) == 62 + 3 * 3


@BOTH
@pytest.mark.parametrize(
    ("demand", "lines"), [(("AB", 8), 1), (("AB", 9), 2), (("AB", 16), 2), (("AB", 1, 10), 2)]
)
def test_max_fill_is_of_all_the_lines_of_a_link(architecture, demand, lines):
    assert proved_cost(plan(architecture, demand, Max_fill=0.8)) == 62 + 3 * lines * 3


@BOTH
def test_the_lp_counts_max_fill_and_cards_but_no_backup_for_unprotected_traffic(architecture):
    sheets = plan(architecture, ("AB", 2, 6, "no"), Max_fill=0.8) | {"Cards": CARDS}
    outcome = outcome_of(sheets, rounding="none")
    expected = 12 / 8 * 3 + 2 * 12 / 100 * 20 + 2 * 3
    assert (outcome.final.total, outcome.lower_bound) == pytest.approx((expected, expected))


@BOTH
@pytest.mark.parametrize(("max_cards", "switches"), [(None, 3), (1, 5)])
def test_circuits_take_the_cheapest_mix_of_their_cards(architecture, max_cards, switches):
    sheets = plan(architecture, ("AB", 3, 6), products=(LINE, [*SWITCH, max_cards]))
    bill = outcome_of(sheets | {"Cards": CARDS}).final.bill
    assert bill.cost.total == 27 + 20 * switches + 2 * (3 + 2)
    at_a = {each.name: count for each, count in bill.sites["A"].items() if "line" not in each.name}
    assert at_a == {"Switch": (switches - 1) / 2, "Switch card": 0, "Double": 1, "Single": 1}


@BOTH
def test_a_circuit_ends_on_one_switch(architecture):
    small = ["Switch", "switch", 10, 20, 1, 100]
    sheets = plan(architecture, ("AB", 3, 6, "no"), products=(LINE, small))
    assert outcome_of(sheets).final.total == 3 * 3 + 2 * 3 * (20 + 1)


@BOTH
@pytest.mark.parametrize("survive", ["links", "nodes"])
def test_unprotected_traffic_has_one_path_and_is_lost_with_it(architecture, survive):
    lengths = SQUARE | {"CD": 50}
    outcome = outcome_of(plan(architecture, ("AC", 1, 6, "no"), lengths=lengths, Survive=survive))
    design = outcome.final.design
    assert (outcome.final.total, design.protection, design.restoration) == (68, (), ())
    (route,) = design.routes
    assert lost(outcome) == dict.fromkeys([*route.links, route.nodes[1]], 6)
    (service,) = outcome.service
    assert service.worst_km == service.km
    assert service.downtime_minutes == pytest.approx(service.km * 2.7 / 1000 * 12 * 60)


@BOTH
def test_only_unprotected_traffic_may_cross_a_bridge(architecture):
    demands = ("AB", 1, 6), ("AD", 1, 4, "no")
    outcome = outcome_of(plan(architecture, *demands, lengths=TRIANGLE | {"BD": 10}))
    assert outcome.final.total == 62 + 9 + 3 + 21
    assert lost(outcome) == {"AB": 4, "BD": 4, "B": 4}


@BOTH
@pytest.mark.parametrize(("delay", "cost"), [(None, 4 * 3 + 82), (0.049, 52 + 2 * 3 + 62)])
@pytest.mark.parametrize("rounding", ["up", "optimised"])
def test_max_delay_takes_a_short_link_that_is_dear(architecture, delay, cost, rounding):
    lengths = {"AB": 10, "AC": 100, "CB": 100, "AD": 100, "DB": 100}
    sheets = plan(architecture, ("AB", 1, 6, None, delay), lengths=lengths)
    outcome = outcome_of(with_cell(sheets, "Links", 2, "Cost", 50), rounding=rounding)
    assert outcome.final.total == cost


@pytest.mark.parametrize(
    ("architecture", "protection", "least"),
    [("mesh", "yes", 0.015), ("1+1", "no", 0.015), ("1+1", "yes", 0.495)],
)
def test_a_delay_that_cannot_be_met_is_refused_with_the_least(architecture, protection, least):
    """The path of 3 km leaves no way for a second one."""
    lengths = {"AB": 1, "BC": 1, "CD": 1, "AC": 100, "BD": 100}

    def within(delay):
        return plan(architecture, ("AD", 1, 6, protection, delay, "Bank"), lengths=lengths)

    message = refusal(within(least - 0.001))
    assert "Bank" in message
    assert f"Max delay to {least} ms" in message
    assert outcome_of(within(least)).service[0].delay_ms <= least


@BOTH
@pytest.mark.parametrize(
    ("switch", "rate", "advice"),
    [(SWITCH, 11, "largest line"), (["Switch", "switch", 100, 20, 1, 2, 2], 5, "larger switch")],
)
def test_a_circuit_that_is_too_large_is_refused_by_name(architecture, switch, rate, advice):
    message = refusal(
        plan(architecture, ("AB", 1, rate, None, None, "Bank"), products=(LINE, switch))
    )
    assert "Bank" in message
    assert advice in message


@BOTH
def test_max_capacity_counts_the_lines_that_whole_circuits_need(architecture):
    sheets = with_cell(plan(architecture, ("AB", 3, 6)), "Links", 2, "Max capacity", 20)
    assert "Raise it to 30" in refusal(sheets)


@BOTH
def test_old_lines_and_cards_are_used_as_far_as_whole_circuits_fit(architecture):
    sheets = plan(architecture, ("AB", 2, 6)) | {"Cards": CARDS}
    on_it = with_cell(pasted(sheets, outcome_of(sheets)), "Scenarios", 2, "Builds on", "installed")
    same = outcome_of(on_it).final
    assert (same.total, same.bill.unused) == (0, ())
    assert proved_cost(with_cell(on_it, "Demands", 2, "Volume", 3)) == 3 * 3 + 2 * 2
    unused = outcome_of(with_cell(on_it, "Demands", 2, "Rate", 5)).final.bill.unused
    assert [each.rate_cards for each in unused if each.site] == [(("Double", 1),)] * 2


@BOTH
def test_a_step_keeps_its_circuits_and_buys_lines_for_a_lower_max_fill(architecture):
    sheets = plan(architecture, ("AB", 1, 6), ("AB", 1, 4, "no"))
    sheets["Scenarios"] = [
        ["Scenario", "Architecture", "Systems", "Builds on", "Max fill"],
        ["first", architecture, "Line, Switch"],
        ["second", architecture, "Line, Switch", "first", 0.7],
    ]
    first, second = (each.final for each in solved(sheets).values())
    assert (first.total, second.total) == (71, 3)
    assert second.design.routes == first.design.routes


@BOTH
def test_a_second_solve_follows_an_edited_count(architecture):
    sheets = plan(architecture, ("AB", 2, 6), ("AB", 1, 3, "no"))
    again = run_of(with_cell(sheets, "Demands", 2, "Volume", 3), after=run_of(sheets))
    assert again.outcomes[0].final.total == 62 + 27


@BOTH
def test_a_split_demand_is_gathered_on_the_shorter_way_that_has_room(architecture):
    """Each link has two lines for other traffic, and gaps of 4 in them."""
    lengths = SQUARE | {"CD": 50}
    others = [(link, 2, 6, "no") for link in lengths]
    instance = instance_of(plan(architecture, ("AC", 2, 4, "no"), *others, lengths=lengths), "only")
    split, *direct = instance.demands
    routes = (
        Route(4, ("A", "B", "C"), ("AB", "BC"), terms=split.terms),
        Route(4, ("A", "D", "C"), ("DA", "CD"), terms=split.terms),
        *(Route(12, (d.start, d.end), (d.start + d.end,), terms=d.terms) for d in direct),
    )
    own = architecture_of(instance)
    design = own.shortened(
        instance, Priced(Design(routes), own.bill(instance, Design(routes), whole=True))
    )
    assert [(r.volume, r.links) for r in design.routes if r.key == split.key] == [(8, ("AB", "BC"))]


def test_a_mesh_that_loses_a_site_reroutes_only_whole_circuits():
    """The way round B has two lines with 8 free between them, but only 4 in either."""
    others = [(link, 2, 6, "no", 0.049) for link in ("CD", "DA")]
    instance = instance_of(plan("mesh", ("AC", 1, 6), *others, lengths=SQUARE), "only")
    through, *direct = instance.demands
    route = Route(6, ("A", "B", "C"), ("AB", "BC"), terms=through.terms)
    rest = [Route(12, (d.start, d.end), (d.start + d.end,), terms=d.terms) for d in direct]
    design, mesh = Design((route, *rest)), architecture_of(instance)
    touching = {site: [r for r in design.routes if site in r.nodes] for site in instance.nodes}
    priced = Priced(design, mesh.bill(instance, design, whole=True))
    assert mesh.site_losses(instance, priced, touching)["B"] == [route]


@BOTH
def test_annealing_from_a_design_keeps_kept_circuits_and_saves(monkeypatch, architecture):
    annealing = AnnealingParameters(most_routings=300, most_demands_from_nothing=0)
    tune(monkeypatch, architecture, annealing=annealing)
    lengths = dict.fromkeys(map("".join, itertools.combinations("ABCDEFG", 2)), 10)
    demands = [(ends, 1, 2 + n % 2, "no" if n % 4 == 0 else None) for n, ends in enumerate(lengths)]
    sheets = plan(architecture, *demands[::2], *demands[1::4], lengths=lengths)
    sheets["Scenarios"] = [
        ["Scenario", "Architecture", "Systems", "Builds on", "Demand factor"],
        ["first", architecture, "Line, Switch"],
        ["second", architecture, "Line, Switch", "first", 2],
    ]
    first, second = solved(sheets).values()
    assert first.final.total < first.up_cost
    assert second.instance.base.circuits.routes == first.final.design.routes
    assert second.final.total <= second.up_cost


def fits_somehow(circuits, capacities):
    if not circuits:
        return True
    return any(
        fits_somehow(circuits[1:], [*capacities[:n], room - circuits[0], *capacities[n + 1 :]])
        for n, room in enumerate(capacities)
        if room >= circuits[0] and room not in capacities[:n]
    )


@pytest.mark.parametrize("seed", seeds(20, 200))
def test_the_lines_for_circuits_are_the_cheapest_of_all(seed):
    draw = random.Random(seed)
    sizes = sorted(draw.sample([2, 3, 4, 5, 8], draw.randint(1, 3)), reverse=True)
    circuits = tuple((size, draw.randint(1, 2)) for size in sizes)
    singly = [size for size, count in circuits for _ in range(count)]
    lines = tuple(Line(each, each, draw.uniform(1, each)) for each in (draw.randint(3, 7), 9, 11))
    old = (draw.randint(2, 9),)
    prices = []
    for counts in itertools.product(range(len(singly) + 1), repeat=3):
        if sum(counts) <= len(singly):
            chosen = [line for line, n in zip(lines, counts, strict=True) for _ in range(n)]
            capacities = (*old, *(line.carries for line in chosen))
            fits = fits_somehow(singly, capacities)
            assert can_pack(circuits, capacities) == fits
            if fits:
                prices.append(sum(line.price for line in chosen))
    lacking = max(0, sum(singly) - sum(old))
    found = lines_for_circuits(lines, lacking, None, old, frozenset([circuits]))
    price = sum(count * line.price for count, line in zip(found, lines, strict=True))
    assert price == pytest.approx(min(prices))
