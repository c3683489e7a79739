"""Plant a breach of each rule of circuits in a design and a bill that are made by hand."""

import itertools
import random
from collections import Counter
from dataclasses import dataclass, replace

import pytest

from benchmarks.networks import plan_of
from ringplan.architectures.sizing import price_of, system_items
from ringplan.audit import audit
from ringplan.audit.packing import Holder, Lot, fits_whole
from ringplan.model.base import Base
from ringplan.model.bill import Bill, LinkSize, RingSize
from ringplan.model.circuits import Card, Rate, Terms
from ringplan.model.design import UNPROTECTED, Design, Leg, Restoration, Route
from ringplan.model.instance import Instance, apply_scenario
from ringplan.model.network import Demand, Ring
from ringplan.model.systems import Kind, Placement, System
from small_plans import scenario, small_plan

FOUR = Rate("VC-4-4c", 4, is_contiguous=True)
GE = Rate("GE", 7)
BLOCK, ETHERNET, FLUID = Terms(FOUR), Terms(GE), Terms()
BARE = Terms(FOUR, is_protected=False)
CARDS = (Card("one GE", GE, 1, 3), Card("two GE", GE, 2, 5))
SHARED = System("shared", Kind.SHARED_RING, 32, 10, 1, 1, 4, 4, rate_cards=CARDS)
DEDICATED = replace(SHARED, name="dedicated", kind=Kind.DEDICATED_RING, capacity=16)
SWITCH = System("switch", Kind.SWITCH, 64, 20, 0, 1, 4, 4, rate_cards=CARDS)
LINE = System("line", Kind.LINE, 10, 1, 1)
# A square with a diagonal, and a spur to S. 100 km take 0.49 ms.
LENGTHS = dict.fromkeys(["AB", "BC", "CD", "DA", "AC", "AS"], 100)


@dataclass(frozen=True)
class Case:
    """The demands are what the routes carry, and the bill is for the systems as they are given."""

    instance: Instance
    design: Design
    systems: tuple[Placement, ...]
    whole: bool = True

    def bill(self):
        links = {link.name: link for link in self.instance.links}
        sizes = {
            name: LinkSize(
                sum(each.system.capacity for each in self.systems if name in each.links),
                sum(route.volume * route.links.count(name) for route in self.design.routes),
                0,
            )
            for name in links
        }
        rings = {e.name: RingSize(0, 0, price_of(e, links)) for e in self.systems if e.is_ring}
        spurs = {"AS": sum(price_of(e, links) for e in self.systems if not e.is_ring)}
        items = tuple(system_items(self.instance, self.systems))
        return Bill(self.whole, items, sizes, rings, spurs, self.systems)

    def faults(self):
        return audit(self.instance, self.design, self.bill())

    def asking(self, **options):
        asked = replace(self.instance.scenario, **options)
        return replace(self, instance=replace(self.instance, scenario=asked))

    def with_design(self, **parts):
        return replace(self, design=replace(self.design, **parts))

    def with_system(self, name, **changes):
        systems = (replace(e, **changes) if e.name == name else e for e in self.systems)
        return replace(self, systems=tuple(systems))

    def built_on(self, earlier):
        old = {each.name: each.standing() for each in earlier.systems}
        case = replace(
            self, instance=replace(self.instance, base=Base(tuple(old.values()), earlier.design))
        )
        for name, had in old.items():
            case = case.with_system(
                name, old_nodes=had.nodes, old_cards=had.cards, old_rate_cards=had.rate_cards
            )
        return case


def case_of(architecture, design, systems):
    sheets = small_plan(LENGTHS, {"AC": 1}, None, scenario("only", architecture))
    plan = plan_of(
        sheets | {"Settings": [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]]}
    )
    volumes = Counter()
    for route in design.routes:
        volumes[*sorted(route.ends), route.terms] += route.volume
    demands = tuple(Demand(a, b, volume, terms=terms) for (a, b, terms), volume in volumes.items())
    products = tuple(dict.fromkeys(each.system for each in systems))
    instance = apply_scenario(
        replace(plan, demands=demands), replace(plan.scenarios[0], systems=products)
    )
    return Case(instance, design, tuple(systems))


def links_of(sites):
    return tuple(a + b if a + b in LENGTHS else b + a for a, b in itertools.pairwise(sites))


def path(sites, volume, terms):
    return Route(volume, tuple(sites), links_of(sites), terms=terms)


def ride(terms, *legs):
    """Each leg is its ring, its sites and its slots. On a spur, the slots give only the volume."""
    made = (Leg(r, tuple(s), links_of(s), tuple(slots) if r else None) for r, s, slots in legs)
    return Route.of_legs(len(legs[0][2]), tuple(made), terms)


def placed(name, product, sites, own=0, **rate_cards):
    """With the same cards at every site. An underscore in a card's name stands for a space."""
    links, each = links_of(sites + sites[0] if len(sites) > 2 else sites), len(sites)
    fitted = tuple((card.replace("_", " "), (n,) * each) for card, n in rate_cards.items())
    return Placement(
        name, product, tuple(sites), links, (1,) * each, (own,) * each, rate_cards=fitted
    )


def on_rings(routes, *systems):
    rings = (Ring(e.name, e.sites, e.links, e.system.name) for e in systems if e.is_ring)
    return case_of("ring", Design(tuple(routes), tuple(rings)), systems)


def on_a_ring(*routes, product=SHARED):
    return on_rings(routes, placed("R", product, "ABCD", 3, one_GE=1))


def on_a_spur(routes, *lines):
    return on_rings([ride(terms, (UNPROTECTED, "AS", range(n))) for terms, n in routes], *lines)


def switched(architecture, routes, lines=1):
    """From A to C over the diagonal, with the second path over B."""
    working = tuple(path("AC", volume, terms) for terms, volume in routes)
    second = tuple(path("ABC", volume, terms) for terms, volume in routes if terms.is_protected)
    design = Design(
        working, (), (Restoration(("AC",), second),), second if architecture == "1+1" else ()
    )
    systems = [placed(site, SWITCH, site, 3, two_GE=1) for site in "ABC"]
    systems += [placed(f"{e} {n}", LINE, e) for e in ("AB", "BC", "AC") for n in range(lines)]
    return case_of(architecture, design, systems)


def with_second_paths(case, *paths):
    protection = paths if case.design.protection else ()
    return case.with_design(restoration=(Restoration(("AC",), paths),), protection=protection)


def check(sound, planted, expected):
    assert sound.faults() == []
    assert any(expected in fault for fault in planted.faults()), planted.faults()


def of_each(architecture, terms, volume):
    if architecture == "ring":
        return on_a_ring(ride(terms, ("R", "ABC", range(1, volume + 1))))
    return switched(architecture, [(terms, volume)], lines=2)


each_architecture = pytest.mark.parametrize("architecture", ["ring", "mesh", "1+1"])
mesh_and_one_plus_one = pytest.mark.parametrize("architecture", ["mesh", "1+1"])


@each_architecture
@pytest.mark.parametrize(
    "other", [FLUID, BARE, Terms(FOUR, max_delay=9), Terms(FOUR, twin="second")]
)
def test_traffic_on_other_terms_does_not_count_for_a_demand(architecture, other):
    sound = of_each(architecture, BLOCK, 4)
    planted = replace(sound, design=of_each(architecture, other, 4).design)
    check(sound, planted, "wants 4 and is given 0")


@each_architecture
def test_a_circuit_may_be_split_only_in_an_lp(architecture):
    sound = of_each(architecture, BLOCK, 4)
    (route,) = sound.design.routes
    planted = sound.with_design(routes=(route.part(0, 3), route.part(3, 1)))
    check(sound, planted, "part of a VC-4-4c")
    assert replace(planted, whole=False).faults() == []


@mesh_and_one_plus_one
def test_a_second_path_is_whole_too(architecture):
    sound = of_each(architecture, BLOCK, 4)
    check(sound, with_second_paths(sound, *[path("ABC", 2, BLOCK)] * 2), "part of a VC-4-4c")


@pytest.mark.parametrize("product", [SHARED, DEDICATED])
@pytest.mark.parametrize(
    "slots", [(2, 3, 4, 5, 9, 10, 11, 12), (1, 2, 3, 5, 9, 10, 11, 12), (1, 2, 7, 8, 5, 6, 3, 4)]
)
def test_concatenated_circuits_take_aligned_blocks(product, slots):
    sound = on_a_ring(ride(BLOCK, ("R", "AB", (9, 10, 11, 12, 1, 2, 3, 4))), product=product)
    check(sound, on_a_ring(ride(BLOCK, ("R", "AB", slots)), product=product), "not in one block")
    assert on_a_ring(ride(ETHERNET, ("R", "AB", slots[:7])), product=product).faults() == []


def at_one_end(architecture, own, **rate_cards):
    """A GE and a VC-4-4c, with these cards where they start. On a spur, at both ends."""
    traffic = [(ETHERNET, 7), (BLOCK, 4)]
    if architecture == "spur":
        return on_a_spur(traffic, placed("L", SHARED, "AS", own, **rate_cards))
    if architecture == "ring":
        routes = ride(ETHERNET, ("R", "AB", range(5, 12))), ride(BLOCK, ("R", "AB", range(1, 5)))
        return on_rings(routes, placed("R", SHARED, "ABCD", own, **rate_cards))
    cards = placed("A", SWITCH, "A", own, **rate_cards)
    case = switched(architecture, traffic, lines=2)
    return case.with_system("A", cards=cards.cards, rate_cards=cards.rate_cards)


everywhere = pytest.mark.parametrize("architecture", ["ring", "spur", "mesh", "1+1"])


@everywhere
@pytest.mark.parametrize(
    ("own", "rate_cards", "expected"),
    [
        (4, {}, "too few"),  # the system's own cards are not for a GE
        (0, {"two_GE": 2}, "too few"),  # nor are free GE ports for anything else
        (2, {"one_GE": 2, "two_GE": 1}, "no slots for its cards"),
        (1, {"two_GE": 0.5}, "not possible"),
        (1, {"one_GE": -1, "two_GE": 1}, "not possible"),
        (1, {"one_GE": 1, "unlisted": 1}, "a card that is not for it"),
    ],
)
def test_each_circuit_has_a_port_of_its_own_card(architecture, own, rate_cards, expected):
    check(
        at_one_end(architecture, 1, one_GE=1), at_one_end(architecture, own, **rate_cards), expected
    )


@everywhere
def test_an_lp_needs_its_share_of_a_card(architecture):
    sound, planted = (
        replace(at_one_end(architecture, 1, two_GE=n), whole=False) for n in (0.5, 0.4)
    )
    check(sound, planted, "too few")


@everywhere
def test_cards_are_billed_at_their_price(architecture):
    case = at_one_end(architecture, 1, one_GE=1)
    without = replace(at_one_end(architecture, 1).bill(), systems=case.systems)
    faults = audit(case.instance, case.design, without)
    assert any("0 of one GE" in fault for fault in faults)
    assert any("the io cost" in fault for fault in faults)


@everywhere
def test_an_old_card_stays_and_is_not_bought_again(architecture):
    earlier = at_one_end(architecture, 1, one_GE=1)
    sound = at_one_end(architecture, 1, one_GE=1, two_GE=1).built_on(earlier)
    planted = at_one_end(architecture, 1, two_GE=1).built_on(earlier)
    check(sound, planted, "an installed card one GE")
    forgetful = tuple(replace(each, old_rate_cards=()) for each in sound.systems)
    check(sound, replace(sound, systems=forgetful), "misstates")


def test_a_change_of_rings_takes_a_port_on_both():
    route = ride(ETHERNET, ("West", "BA", range(1, 8)), ("East", "AD", range(1, 8)))
    rings = placed("West", SHARED, "ABC", one_GE=1), placed("East", SHARED, "ACD", one_GE=1)
    sound = on_rings([route], *rings)
    planted = sound.with_system("East", rate_cards=(("one GE", (0, 0, 1)),))
    check(sound, planted, "East has too few cards at A")


def test_a_node_drops_no_more_than_its_capacity_on_all_its_cards():
    def both_ways(capacity):
        routes = [
            ride(replace(ETHERNET, is_protected=False), ("R", way, range(1, 8)))
            for way in ("AB", "AD")
        ]
        return on_rings(
            routes, placed("R", replace(DEDICATED, capacity=capacity), "ABCD", two_GE=1)
        )

    check(both_ways(14), both_ways(13), "no node for its traffic at A")


@mesh_and_one_plus_one
def test_a_circuit_ends_in_one_switch(architecture):
    def with_two_switches(capacity):
        case = switched(architecture, [(BLOCK, 4)])
        small = replace(SWITCH, name="small", capacity=capacity)
        others = [each for each in case.systems if each.name != "A"]
        return case_of(
            architecture, case.design, [*others, *(placed(n, small, "A", 1) for n in "xy")]
        )

    planted = with_two_switches(3)
    planted = replace(
        planted, systems=(*planted.systems, placed("z", planted.systems[-1].system, "A"))
    )
    check(with_two_switches(4), planted, "node A has too few cards")


def test_a_circuit_takes_one_line_of_a_spur_and_a_port_at_both_its_ends():
    def on_lines(capacity, *cards):
        product = replace(DEDICATED, capacity=capacity)
        lines = (placed(f"L{n}", product, "AS", two_GE=count) for n, count in enumerate(cards))
        return on_a_spur([(ETHERNET, 21)], *lines)

    sound = on_lines(14, 1, 1)
    check(sound, on_lines(13, 1, 1), "too few lines or cards")
    check(sound, on_lines(14, 2, 0), "too few lines or cards")
    check(sound, sound.with_system("L1", rate_cards=(("two GE", (1, 0)),)), "too few lines or")


@mesh_and_one_plus_one
@pytest.mark.parametrize("link", ["AC", "AB"])
def test_a_circuit_takes_one_line_of_each_link(architecture, link):
    """Two lines of 10 have room for 18 units, but not for two of 7 and one of 4."""
    sound = switched(architecture, [(ETHERNET, 14), (BLOCK, 4)], lines=3)
    planted = replace(sound, systems=tuple(e for e in sound.systems if e.name != f"{link} 2"))
    when = "when link AC fails" if (architecture, link) == ("mesh", "AB") else "with no failure"
    check(sound, planted, f"link {link} has no room for whole circuits {when}")
    assert switched(architecture, [(ETHERNET, 14), (FLUID, 6)], lines=2).faults() == []


@pytest.mark.parametrize(
    ("case", "capacity"),
    [
        (lambda: of_each("ring", FLUID, 8), 16),
        (
            lambda: on_a_ring(
                *(
                    ride(FLUID, ("R", s, n))
                    for s, n in (("AB", range(1, 5)), ("CD", range(13, 17)))
                ),
                product=DEDICATED,
            ),
            16,
        ),
        (lambda: on_a_spur([(FLUID, 8)], placed("L", SHARED, "AS", 2)), 32),
        (lambda: of_each("mesh", FLUID, 8), 20),
        (lambda: of_each("1+1", FLUID, 8), 20),
    ],
)
@pytest.mark.parametrize("whole", [True, False])
def test_max_fill_is_rounded_down(case, capacity, whole):
    sound = replace(case(), whole=whole).asking(max_fill=8 / capacity)
    check(sound, sound.asking(max_fill=7.9 / capacity), "over Max fill")


def test_max_fill_holds_for_a_backup():
    case = of_each("mesh", FLUID, 8).asking(max_fill=0.5)
    planted = replace(case, systems=tuple(each for each in case.systems if each.name != "AB 1"))
    check(case, planted, "link AB is over Max fill when link AC fails")


@pytest.mark.parametrize("where", ["ring", "spur"])
def test_kept_circuits_may_be_over_max_fill_but_nothing_may_join_them(where):
    def carrying(volume):
        if where == "ring":
            return of_each("ring", FLUID, volume).asking(max_fill=0.25)
        return on_a_spur([(FLUID, volume)], placed("L", DEDICATED, "AS", 3)).asking(max_fill=0.25)

    check(carrying(8).built_on(carrying(8)), carrying(9).built_on(carrying(8)), "over Max fill")


def test_new_circuits_take_another_line_of_a_spur_than_one_that_is_overfull():
    def carrying(volume, lines):
        systems = (placed(f"L{n}", DEDICATED, "AS", 3) for n in range(lines))
        return on_a_spur([(FLUID, volume)], *systems).asking(max_fill=0.25)

    earlier = carrying(8, 1)
    check(carrying(12, 2).built_on(earlier), carrying(13, 2).built_on(earlier), "over Max fill")


@pytest.mark.parametrize(("architecture", "ms"), [("ring", 0.98), ("mesh", 0.49), ("1+1", 0.49)])
def test_max_delay_is_of_the_working_route(architecture, ms):
    sound, planted = (of_each(architecture, Terms(max_delay=n), 2) for n in (ms, ms - 0.001))
    check(sound, planted, f"takes {ms} ms")
    unmeasured = tuple(replace(link, length=None) for link in sound.instance.links)
    check(sound, replace(sound, instance=replace(sound.instance, links=unmeasured)), "no length")


def over_two_rings(terms, volume=4):
    slots = range(1, volume + 1)
    route = ride(terms, ("West", "BA", slots), ("East", "AD", slots))
    return on_rings([route], placed("West", SHARED, "ABC", 2), placed("East", SHARED, "ACD", 2))


def test_max_ring_changes_holds_for_all_but_kept_circuits():
    case = over_two_rings(FLUID)
    check(case.asking(max_ring_changes=1), case.asking(max_ring_changes=0), "rides 2 rings")
    later = (over_two_rings(FLUID, n).asking(max_ring_changes=0).built_on(case) for n in (4, 5))
    check(*later, "rides 2 rings")


def test_a_spur_is_no_ring_change():
    route = ride(BLOCK, ("R", "BA", range(1, 5)), (UNPROTECTED, "AS", range(4)))
    case = on_rings([route], placed("R", SHARED, "ABC", 1), placed("L", SHARED, "AS", 1))
    assert case.asking(max_ring_changes=0).faults() == []


@pytest.mark.parametrize(
    ("slots", "expected"), [(range(1, 5), "taken twice"), (None, "cannot restore")]
)
def test_only_unprotected_traffic_goes_one_way_round_a_dedicated_ring(slots, expected):
    def beside(terms, sites):
        routes = [ride(BARE, ("R", "AB", range(1, 5))), ride(terms, ("R", sites, range(1, 5)))]
        if not slots:
            routes = [replace(r, legs=(replace(r.legs[0], slots=None),)) for r in routes]
        product = replace(DEDICATED, capacity=16 if slots else 7, slot_interchange=not slots)
        return on_a_ring(*routes, product=product)

    check(beside(BARE, "CD"), beside(BLOCK, "CD"), expected)
    check(beside(BARE, "CD"), beside(BARE, "DABC"), expected)


def test_only_unprotected_traffic_changes_rings_at_one_site():
    sound, planted = (over_two_rings(t).asking(survives_sites=True) for t in (BARE, BLOCK))
    check(sound, planted, "is lost when site A fails")


@mesh_and_one_plus_one
def test_only_unprotected_traffic_has_no_second_path(architecture):
    sound = switched(architecture, [(BLOCK, 4), (BARE, 4)])
    check(sound, with_second_paths(sound), "is not restored")
    both = with_second_paths(sound, path("ABC", 4, BLOCK), path("ABC", 4, BARE))
    check(sound, both, "is unprotected, but has a second path")


@mesh_and_one_plus_one
def test_twins_do_not_share_a_second_path(architecture):
    one, other = Terms(FOUR, twin="one"), Terms(FOUR, twin="other")
    sound = switched(architecture, [(one, 4), (other, 4)])
    check(sound, with_second_paths(sound, path("ABC", 8, one)), "is not restored")
    if architecture == "1+1":
        check(sound, sound.with_design(protection=(path("ABC", 8, one),)), "lacks a whole")


@mesh_and_one_plus_one
def test_a_protected_route_cannot_hide_behind_a_spur(architecture):
    sound = switched(architecture, [(BLOCK, 4)])
    check(sound, sound.with_design(routes=(path("ASAC", 4, BLOCK),)), "a spur that it need not")


def test_twins_keep_their_own_slots():
    def in_order(*names):
        blocks = zip(names, (range(1, 5), range(5, 9)), strict=True)
        return on_a_ring(*(ride(Terms(FOUR, twin=n), ("R", "AB", slots)) for n, slots in blocks))

    earlier = in_order("one", "other")
    check(earlier.built_on(earlier), in_order("other", "one").built_on(earlier), "has left its")


def test_packing_agrees_with_trying_every_way():
    draw, answers = random.Random(0), Counter()
    rates = [None, FOUR, GE, Rate("three", 3)]

    def holds(holder, lots):
        room = holder.most_room if all(lot.is_kept for lot in lots) else holder.room
        ports = Counter(holder.cards_for(lot) for lot in lots for _ in range(lot.size))
        return ports.total() <= room and all(n <= holder.ports[c] for c, n in ports.items())

    for _ in range(300):
        circuits = [Lot(draw.choice(rates), draw.random() < 0.3) for _ in range(draw.randint(3, 6))]
        holders = [
            Holder(
                draw.randint(4, 12),
                {rate: draw.randint(4, 20) for rate in [None, *draw.sample(rates, 1)]},
                draw.choice([0, 12]),
            )
            for _ in range(draw.randint(2, 3))
        ]
        expected = any(
            all(
                holds(holder, [lot for lot, at in zip(circuits, way, strict=True) if at == number])
                for number, holder in enumerate(holders)
            )
            for way in itertools.product(range(len(holders)), repeat=len(circuits))
        )
        units = {lot: count * lot.size for lot, count in Counter(circuits).items()}
        assert fits_whole(units, holders) == expected
        answers[expected] += 1
    assert min(answers[True], answers[False]) > 50


def test_packing_finds_what_first_fit_misses_among_many_lines():
    """Each line of 15 takes 7 + 4 + 4. First fit puts two of 7 together."""
    lines = [Holder(15)] * 100
    assert fits_whole({Lot(GE): 7 * 100, Lot(FOUR): 4 * 200}, lines)
    assert not fits_whole({Lot(GE): 7 * 98, Lot(FOUR): 4 * 203}, lines)
