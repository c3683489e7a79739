"""Rates, names, rules and cards as planners type them: read, doubted or refused."""

from dataclasses import replace

import pytest

from planner import AAR, ODE, Styled, book_of, clean, demands, findings, matrix
from regional import added, cell, column, inserted, outcome, regional
from ringplan.model.circuits import PLAIN, Rate
from ringplan.model.instance import apply_scenario
from ringplan.model.problems import InputError
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.account import account_lines

SYSTEMS = [["System", "Kind", "Capacity", "Node price"], ["Ring", "dedicated ring", 256, 100]]
SCENARIOS = [["Scenario", "Architecture", "Systems"], ["a", "ring", "Ring"]]


def read(grid, unit="VC-4", version=3, **sheets):
    usual = {
        "Demands": grid,
        "Systems": SYSTEMS,
        "Scenarios": SCENARIOS,
        "Settings": [["Setting", "Value"], ["Traffic unit", unit]],
    }
    return parse_plan(replace(book_of(clean(**(usual | sheets))), format_version=version))


def refusal(*arguments, **options):
    with pytest.raises(InputError) as raised:
        read(*arguments, **options)
    return "\n".join(str(each) for each in raised.value.problems if each.severity == "error")


def circuits(listed):
    """For each demand, the count and the rate, or else the volume."""
    return [
        (each.volume // each.terms.size, each.terms.rate.name) if each.terms.rate else each.volume
        for each in listed
    ]


def between(*rows, headings=("Volume", "Rate", "Name", "Protection", "Max delay (ms)")):
    return [["From", "To", *headings], *([AAR, ODE, *row] for row in rows)]


@pytest.mark.parametrize(
    ("unit", "sizes"),
    [
        ("ODU0", {"GE": 1, "10GE": 8, "40GE": 32, "100GE": 80, "ODU1": 2, "ODU2": 8, "E1": 1}),
        ("ODU0", {"STM-1": 1, "STM-4": 1, "STM-16": 2, "STM-64": 8, "STM-256": 32, "10G": 8}),
        ("ODU2", {"10GE": 1, "100GE": 10, "ODU3": 4}),
        ("VC-4", {"GE": 7, "10GE": 64, "FE": 1, "STM-4": 4, "VC-4-16c": 16, "ODU1": 17, 4: 4}),
        ("VC-4", {"2.5G": 16, "10 Gbit/s": 64, "622 Mbit/s": 4, "300 Mbit/s": 3, "E1": 1}),
        ("VC-12", {"E1": 1, "E3": 21, "STM-1": 63, "VC-4-4c": 252, "FE": 46}),
        ("VC-3", {"GE": 21, "DS3": 1}),
        ("1 Gbit/s", {"GE": 1, "10GE": 10, "100GE": 100, "STM-16": 3, "ODU2": 10, 25: 25}),
        ("100 Mbit/s", {"GE": 10, "STM-1": 2, "2.5 Gbit/s": 25}),
        ("wavelength", {1: 1, 4: 4, "2 wavelengths": 2}),
    ],
)
def test_a_circuit_has_the_size_of_its_mapping(unit, sizes):
    for rate, size in sizes.items():
        (demand,) = read(between((3, rate)), unit).demands
        assert (demand.terms.size, demand.volume) == (size, 3 * size), rate


@pytest.mark.parametrize(
    ("rate", "spellings"),
    [
        (Rate("GE", 7), ["ge", "1GE", "GbE", "1 GigE", "Gigabit Ethernet"]),
        (Rate("10GE", 64), ["10 GbE", "10ge", "10G Ethernet", "10GBASE-LR"]),
        (Rate("STM-4", 4), ["stm4", "STM 4", "OC-12", "622 Mbit/s"]),
        (Rate("VC-4-4c", 4, True), ["vc4-4c", "VC-4–4C"]),
        (Rate("ODU2", 68), ["odu-2", "OTU2"]),
        (Rate("10 Gbit/s", 64), ["10G", "10g", "10000 Mbps", Styled(10, '0 "Gbit/s"')]),
        (Rate("4 VC-4s", 4), [4, "4", 4.0, "4 x VC-4"]),
    ],
)
def test_a_rate_has_one_name(rate, spellings):
    for spelling in (rate.name, *spellings):
        assert read(between((1, spelling))).demands[0].terms.rate == rate, spelling


@pytest.mark.parametrize(
    ("unit", "grid", "expected"),
    [
        (
            "ODU0",
            demands(("Circuits", "Rate"), (10, "GE"), (2.5, "10GE")),
            [(10, "GE"), (3, "10GE")],
        ),
        ("ODU0", demands(("Qty", "Rate (Gbit/s)"), (2, 10)), [(2, "10 Gbit/s")]),
        (
            "ODU0",
            demands(("Volume (Gbit/s)", "Rate"), (10, "GE"), (25, "10GE")),
            [(10, "GE"), (3, "10GE")],
        ),
        ("ODU0", demands(("Volume (ODU0)", "Rate"), (9, "10GE"), (9, None)), [(2, "10GE"), 9]),
        (
            "ODU0",
            demands(("Volume", "Rate"), ("20 Gbit/s", "10GE"), ("2 x 10GE", "10GE")),
            [(2, "10GE")] * 2,
        ),
        ("ODU0", demands("Volume", "10 x GE", "10GE", "3GE"), [(10, "GE"), (1, "10GE"), (3, "GE")]),
        ("ODU0", demands("Volume", "10GE x 3", "3 x ODU1", "10G"), [(3, "10GE"), (3, "ODU1"), 8]),
        ("ODU0", demands("Volume (GE)", 10), [(10, "GE")]),
        ("ODU0", demands("Volume", "2.5GE"), [(1, "2.5GE")]),
        ("ODU0", demands("10GE", 10), [(10, "10GE")]),
        ("ODU0", demands(("Volume", "Unit"), (2, "10GE"), (5, "Gbit/s")), [(2, "10GE"), 4]),
        (
            "ODU0",
            [["Traffic in Gbit/s"], *demands(("Circuits", "Rate"), (2, "10GE"))],
            [(2, "10GE")],
        ),
        ("ODU0", matrix("10GE", 2, 1), [(2, "10GE"), (1, "10GE")]),
        ("ODU0", matrix(None, "2 x GE", "5 Gbit/s"), [(2, "GE"), 4]),
        ("VC-4", demands("Volume (VC-4-4c)", 3), [(3, "VC-4-4c")]),
        ("VC-4", demands("Volume", "2 x STM-4", "VC-4-16c", "100 x E1"), [8, (1, "VC-4-16c"), 2]),
        ("VC-4", demands(("Volume (VC-4)", "Rate"), (9, "VC-4-4c")), [(3, "VC-4-4c")]),
        ("VC-4", demands(("Volume (Mbit/s)", "Rate"), (1244.16, "STM-4")), [(2, "STM-4")]),
    ],
)
def test_a_volume_counts_circuits_or_is_rounded_up_to_them(unit, grid, expected):
    assert circuits(read(grid, unit).demands) == expected


def test_a_demand_factor_comes_before_the_rounding_to_circuits():
    scenarios = [[*SCENARIOS[0], "Demand factor"], [*SCENARIOS[1], 1.3]]
    plan = read(demands(("Volume", "Rate"), (2, "10GE"), (10, "GE")), "ODU0", Scenarios=scenarios)
    assert circuits(apply_scenario(plan, plan.scenarios[0]).demands) == [(3, "10GE"), (13, "GE")]


def test_rows_add_up_only_if_they_are_alike():
    rows = [(1, "GE"), (2, "1 GbE", None, "yes"), (4, "10GE"), (5, "GE", None, "no"), (6,)]
    plan = read(between(*rows, (7, "GE", None, None, 2), (8, "GE", None, None, "2000 µs")), "ODU0")
    assert circuits(plan.demands) == [(3, "GE"), (4, "10GE"), (5, "GE"), 6, (15, "GE")]
    assert len({each.key for each in plan.demands}) == 5
    assert "Rows 2, 3 are all Aarhus–Odense. They add up to 3 × GE." in findings(plan, "notice")


def test_names_keep_rows_apart_alike_in_every_forecast():
    rows = [("Bank", "GE", 1, 2), ("Shop", "GE", 0, 3), ("bank", "GE", 1, 1), ("TV", "10GE", 1, 1)]
    scenarios = [[*SCENARIOS[0], "Demands"], *([y, "ring", "Ring", y] for y in (2027, 2028))]
    plan = read(between(*rows, headings=("Name", "Rate", 2027, 2028)), "ODU0", Scenarios=scenarios)
    first, second = (
        [(each.name, each.terms.twin, each.volume) for each in plan.forecasts[year]]
        for year in ("2027", "2028")
    )
    assert first == [("Bank", "Bank", 2), ("TV", "", 8)]
    assert second == [("Bank", "Bank", 3), ("Shop", "Shop", 3), ("TV", "", 8)]


@pytest.mark.parametrize(
    ("unit", "typed", "expected"),
    [
        *(("VC-4", "10G", 64), ("VC-4", "40G", 256), ("VC-4", "2.5 Gbit/s", 16)),
        *(("VC-4", "2 x 10G", 128), ("VC-12", "10G", 4032), ("VC-4", "10GE", 64)),
        *(("ODU0", "10G", 8), ("ODU0", "8 x GE", 8), ("1 Gbit/s", "40G", 40)),
    ],
)
def test_a_capacity_follows_the_mappings_too(unit, typed, expected):
    plan = read(demands("Volume", 4), unit, Systems=[SYSTEMS[0], ["Ring", "SNCP", typed, 100]])
    assert plan.systems[0].capacity == expected
    assert "rounded down" not in findings(plan, "warning")


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (demands(("Volume (ODU0)", "Rate"), (3, "10GE")), "Demands!C2: This is in ODU0s"),
        (demands("Volume", "10 GE"), "Demands!C2: '10 GE' is read as one 10GE"),
        (between(("2 x 10GE", "GE")), "Demands!C2: This counts 10GE, but the Rate is GE"),
        (demands(("Circuits", "Rate"), (1, "GE"), (2, None)), "Demands!D3: With no Rate"),
        ([*between((1, "GE", "there")), [ODE, AAR, 1, "GE", "back"]], "in both directions"),
        ([*matrix(None, "10GE"), [ODE, "2 x GE"]], "Demands!C2: The two directions"),
    ],
)
def test_a_volume_that_may_mean_something_else_is_a_warning(grid, words):
    assert words in findings(read(grid, "ODU0"), "warning")


def test_a_circuit_that_wastes_its_traffic_unit_is_a_warning():
    assert "Each E1 takes 1 VC-4 to itself" in findings(read(between((63, "E1"))), "warning")
    assert "to itself" not in findings(read(between((1, "STM-1")), "ODU0"), "warning")


def test_ethernet_has_no_size_in_a_unit_that_is_only_a_word():
    assert "Enter the number of wavelengths" in refusal(between((1, "GE")), "wavelength")


def test_a_delay_needs_the_lengths_of_the_links_that_may_be_used():
    links = [[*row, "old"] for row in clean()["Links"]]
    links[0][-1], links[5][2], links[5][-1] = "Group", None, "new"
    grid = between((1, "GE", None, None, 5))
    assert refusal(grid, Links=links).startswith("Demands!G2: Max delay needs every link's Length")
    scenarios = [[*SCENARIOS[0], "Links"], [*SCENARIOS[1], "Old"]]
    assert read(grid, Links=links, Scenarios=scenarios).demands[0].terms.max_delay == 5


def test_max_ring_changes_counts_only_on_rings():
    sheets = regional(added("Scenarios", "Max ring changes", 0))
    plan = parse_plan(book_of(sheets))
    assert {each.name for each in plan.scenarios if each.max_ring_changes != 0} == {"mesh"}
    assert "Max ring changes has no effect on mesh" in findings(plan, "notice")


SAME = {
    "a typed per cent": [column("Scenarios", "Max fill", change=lambda _: "80 %")],
    "a bare per cent": [column("Scenarios", "Max fill", change=lambda _: 80)],
    "a format": [column("Scenarios", "Max fill", change=lambda _: Styled(0.8, "0%"))],
    "a heading": [column("Scenarios", "Max fill", "Maximum fill (%)", lambda _: 80)],
    "microseconds": [column("Demands", "Max delay (ms)", "Max latency (µs)", lambda _: 500)],
    "a truth value": [column("Demands", "Protection", "Protected", lambda _: False)],
    "bare years": [column("Demands", f"{y} (circuits)", y) for y in (2027, 2028, 2029)],
    "spelt rates": [column("Cards", "Rate", change=lambda rate: rate.replace("GE", " GbE"))],
    "thousands": [column("Cards", "Price (EUR)", "Price (kEUR)", lambda price: price / 1000)],
    "a section": [inserted("Demands", 10, None, None, "Access")],
    "a total": [inserted("Demands", 21, None, None, "Total", None, None, None, 13, 28, 57)],
    "a card in other letters": [cell("Installed", 2, "Card", "10ge CARD")],
    "no own cards": [inserted("Installed", 2, "Core ring", "100G ring", "Harbour", 0)],
}


@pytest.mark.parametrize("habit", SAME)
def test_a_habit_changes_nothing(habit):
    assert outcome(regional(*SAME[habit])) == (outcome(regional())[0], [])


def test_habits_together_change_nothing():
    edits = (edit for habit in list(SAME)[3:] for edit in SAME[habit])
    assert outcome(regional(*edits)) == (outcome(regional())[0], [])


@pytest.mark.parametrize(
    ("where", "wrong", "words"),
    [
        (("Demands", 2, "Rate"), "10GF", "Demands!D2: Rate '10GF' is unknown. Enter GE, 10GE"),
        (("Demands", 2, "Rate"), 2.5, "Demands!D2: Rate '2.5' is unknown"),
        (("Demands", 2, "Rate"), 0, "Demands!D2: Rate '0' is unknown"),
        (("Demands", 2, "Rate"), "Gbit/s", "Demands!D2: Rate 'Gbit/s' is unknown"),
        (("Demands", 2, "Rate"), Styled(4, "€0"), "Demands!D2: Rate '4 €' is unknown"),
        (("Demands", 2, "Rate"), 1e9, "Demands!D2: Rate is 1,000,000,000 Gbit/s"),
        (("Demands", 2, "2027 (circuits)"), 1e9, "Demands!G2: These circuits take over"),
        (("Demands", 3, "Protection"), "gold", "Demands!E3: Protection 'gold' is unknown"),
        (("Demands", 2, "Max delay (ms)"), 0, "Demands!F2: Max delay (ms) is 0. Enter a number"),
        (("Demands", 2, "Max delay (ms)"), "low", "Demands!F2: Max delay (ms) holds 'low'"),
        (("Scenarios", 2, "Max fill"), "120%", "Scenarios!F2: Max fill is 120%. Enter at most"),
        (("Scenarios", 2, "Max fill"), Styled(80, "0%"), "Scenarios!F2: Max fill is 8000%"),
        (("Scenarios", 2, "Max fill"), 0, "Scenarios!F2: Max fill is 0"),
        (("Cards", 2, "Card"), "Switch card", "Cards!A2: The results call a part of 'Switch'"),
        (("Cards", 3, "System"), "100G rin", "The nearest is '100G ring'"),
        (("Cards", 3, "System"), "10G line", "Cards!B3: '10G line' is a line, and has no cards"),
        (("Cards", 3, "Rate"), None, "Cards!C3: Rate is empty"),
        (("Cards", 3, "Ports"), 1.5, "Cards!D3: Ports is 1.5"),
        (("Cards", 3, "Price (EUR)"), "$3000", "Cards!E3: Price is in $"),
        (("Installed", 2, "Card"), "10GE crad", "Installed!E2: '100G ring' has no card"),
        (("Installed", 2, "Cards"), None, "Installed!D2: Cards is empty"),
        (("Installed", 2, "Cards"), 10, "Installed!D2: A node of '100G ring' holds at most 10"),
        (("Installed", 3, "Card"), "10GE card", "Installed!C3: 'Core ring' is at Harbour already"),
    ],
)
def test_a_slip_is_one_error_at_its_cell(where, wrong, words):
    plan, (error,) = outcome(regional(cell(*where, wrong)))
    assert plan is None and words in str(error)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (cell("Scenarios", 2, "Max fill", "20%"), "Scenarios!F2: Max fill is read as 20%"),
        (cell("Cards", 3, "Rate", "10G"), "Cards!C3: No demand has the Rate 10 Gbit/s. If this"),
        (cell("Cards", 3, "Price (EUR)", 3), "Cards!E3: '10GE card' costs 3, and a node"),
        (cell("Cards", 3, "Price (EUR)", "-"), "Cards!E3: The card '10GE card' is free"),
        (cell("Cards", 3, "System", "100G ring"), "'Switch' has no card on Cards for 10GE"),
        (column("Demands", "Rate", "Port"), "Demands!D1: The column 'Port' is not read."),
        (column("Demands", "Protection", "Resilient"), "Demands!E1: The column 'Resilient'"),
    ],
)
def test_what_can_hardly_be_meant_is_a_warning(edit, words):
    assert any(words in str(each) for each in outcome(regional(edit))[1])


def test_the_advice_for_a_column_of_rates_mends_it():
    sheets = regional(column("Demands", "Rate", "Port"))
    (advice,) = (each for each in outcome(sheets)[1] if "'Port'" in each.message)
    column("Demands", "Port", advice.message.split("call it '")[1].split("'")[0])(sheets)
    assert outcome(sheets) == outcome(regional())


def test_circuits_and_cards_are_said_back():
    told = "\n".join(account_lines(parse_plan(book_of(regional()))))
    for sentence in (
        "Circuits: 24 × 10GE, 33 × GE. Not protected: Night backup.",
        "Max delay: 0.5 ms (Hospital imaging).",
        "One 10GE takes 10 Gbit/s.",
        "10GE card: €3,000 for 2 × 10GE. It fits 100G ring, Switch.",
        "Harbour (2 × 10GE card, 1 × GE card), Midtown",
    ):
        assert sentence in told


OWN = {
    "service classes": between((8, None, None, "gold")),
    "tariffs": between((4, 12.5), (4, 100), headings=("Volume (VC-4)", "Rate")),
    "dear tariffs": between((4, 1200), (4, 100), headings=("Volume (VC-4)", "Rate")),
    "tariffs in euros": between((8, 4), headings=("Volume (VC-4)", "Rate (EUR)")),
    "a unit": between((1190, "Mbit/s"), headings=("Volume", "Rate")),
    "a delay in words": between((8, None, None, None, "low")),
    "a lead time": between((8, 30), headings=("Volume", "Max delay (days)")),
    "two names": between((8, "x", "y"), headings=("Volume", "Name", "Name")),
    "a near miss": between((8, "up"), headings=("Volume", "Projection")),
}


@pytest.mark.parametrize("own", OWN)
def test_a_plain_workbook_keeps_its_own_columns(own):
    plan = read(OWN[own], version=None)
    assert [(each.volume, each.terms) for each in plan.demands] == [(8, PLAIN)]
    assert plan.account.format_needed == 1  # or the next solve would refuse it


def test_a_plain_workbook_refuses_a_misspelt_rate_that_decides_a_volume():
    error = refusal(between((1, "GE"), (1, "10GF")), version=None)
    assert error.startswith("Demands!D3: '10GF' is no rate")


def test_a_plain_workbook_keeps_its_own_cards():
    own = [["Card", "Serial", "Price"], ["LC-4", "A17", "ask"]]
    plan = read(between((1, "GE")), version=None, Cards=own)
    assert (plan.account.left_alone, plan.account.format_needed) == (("Cards",), 1)
    plan = read(between((1, "GE")), version=None, Cards=[["Card", "System", "Rate", "Price"]])
    assert "Cards: This sheet is not read: it has no column Ports" in findings(plan, "warning")


@pytest.mark.parametrize(
    ("grid", "needed"),
    [(demands("Volume", 4), 2), (between((1, "GE")), 3), (demands("Volume", "2 x GE"), 3)],
)
def test_circuits_need_format_3(grid, needed):
    assert read(grid, version=None).account.format_needed == needed


def test_an_older_format_is_read_as_it_was():
    cards = [["Card", "System", "Rate", "Ports", "Price"], ["GE card", "Ring", "GE", 1, 5]]
    systems = [SYSTEMS[0], ["Ring", "SNCP", "10G", 100]]
    plan = read(between(("10 x GE", "10GE", "x", "no")), version=2, Cards=cards, Systems=systems)
    assert [(each.volume, each.terms, each.label) for each in plan.demands] == [(67, PLAIN, "")]
    assert (plan.systems[0].capacity, plan.systems[0].rate_cards) == (66, ())
    assert findings(plan, "warning").count("change ringplan_format to =3") == 3
