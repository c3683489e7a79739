"""A number's unit follows from all the evidence, and what is not understood is never dropped."""

import pytest

from planner import (
    AAR,
    EURO_PRICES,
    ODE,
    VOLUME,
    Styled,
    demands,
    findings,
    links,
    matrix,
    read,
    refusal,
    volumes,
)
from ringplan.model.traffic import TrafficUnit
from ringplan.sheets.parse.units.scanner import factor_of

GBITS = '0" Gbit/s"'


def titled(title, grid):
    return [[title], *grid]


def footed(grid, note):
    return [*grid, [], [note]]


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        (demands(VOLUME, "STM-16", 8, 4), [16, 8, 4]),
        (demands("Volume", "STM-16", "STM-4", "VC-4"), [16, 4, 1]),
        (demands(VOLUME, 4, "4 x STM-1", "STM-4"), [4, 4, 4]),
        (demands(VOLUME, "2×STM-4", "STM-16 x 2", "3*VC-4"), [8, 32, 3]),
        (demands(VOLUME, "OC-48", "VC-4-4c", "4 x 155 Mbit/s"), [16, 4, 4]),
        (demands(VOLUME, "16E1", "64 x E1", "4 VC-3"), [1, 2, 2]),
        (demands(VOLUME, "10G", "2 x 10GE", "1 GbE"), [67, 128, 7]),
        (demands("Volume (E1)", 63, 126, 127), [1, 2, 3]),
        (demands("Volume (2 Mbit/s)", 70), [2]),
        (demands("Number of STM-16s", 2), [32]),
        (demands("STM-4 demand", 2), [8]),
        (demands("Traffic volume in Gbit/s", 1), [7]),
        (demands("Volume (100 Mbit/s)", 10), [7]),
        (demands("Volume 2027 (Mbit/s)", 1000), [7]),
        (demands("Volume ('000 Mbit/s)", 1), [7]),
        (demands("Volume (STM-16, 2.5 Gbit/s)", 2), [32]),
        (demands("Traffic (MB/s)", 1000), [54]),
        (demands("Traffic (GByte/s)", 1), [54]),
        (demands("Traffic (Mb/s)", 1000), [7]),
        (demands("TRAFFIC (MBPS)", 1000), [7]),
        (demands("Bandwidth (Mbit/s)", 155.52, 622.08, 2488.32), [1, 4, 16]),
        (demands("Gbit/s", 9.95328, 27 * 0.14976, "155.52 Mbit/s"), [64, 27, 1]),
        (demands("Volume", Styled(10, GBITS), Styled(4, GBITS)), [67, 27]),
        (demands("Bandwidth", Styled(2, r"0\ \S\T\M\-\1\6"), Styled(1, '0" x STM-4"')), [32, 4]),
        (demands("Mbit/s", Styled(1000, '0.0," Gbit/s"')), [7]),
        (demands(VOLUME, Styled(16, "#,##0_);[Red](#,##0)"), Styled(8, "0.00")), [16, 8]),
        (demands(("Volume", "Unit"), (2, "STM-16"), (1000, "Mbit/s")), [32, 7]),
        (demands(("UoM", "Bandwidth"), ("Gbps", 1)), [7]),
        (demands(("Volume", None), (2, "STM-16")), [32]),
        (demands(("Volume", "Measured in"), (1000, "Mbit/s")), [7]),
        (demands((VOLUME, "Interface"), (2, "STM-16")), [2]),
        (demands((VOLUME, "Raw traffic", "Unit"), (7, 1000, "Mbit/s")), [7]),
        (titled("Traffic (Mbit/s)", demands("Volume", 1000)), [7]),
        ([[None, None, "Traffic (Mbit/s)"], *demands("Volume", 1000)], [7]),
        (titled("Traffic x1000", demands(VOLUME, 2)), [2000]),
        (titled("Demands (STM-4)", demands("Volume", 2)), [8]),
        (titled("Traffic in units of 10 Gbit/s", demands("Volume", 2)), [134]),
        ([["Unit:", "STM-16"], *demands("Volume", 2)], [32]),
        ([*demands("Volume", 1000), ["All values in Mbit/s"]], [7]),
        ([*demands("Volume", 1000), [], ["Unit:", "Mbit/s"]], [7]),
        (titled("Demands on the STM-16 ring", demands("Volume", 2)), [2]),
        (titled("10 Gbit/s backbone, 5G rollout", demands(VOLUME, 2)), [2]),
        ([["Line rate", "STM-16"], *demands(VOLUME, 2)], [2]),
        (footed(demands("Volume", 2), "Note: 1 VC-4 = 150 Mbit/s"), [2]),
        (footed(demands(VOLUME, 2), "Converted from Mbit/s in May"), [2]),
        (matrix("Demand matrix (STM-16)", 2), [32]),
        (matrix("West (STM-4)", 2), [8]),
        (matrix("VC-4 (155 Mbit/s)", 16), [16]),
        (matrix("155 Mbit/s", 16), [16]),
        (footed(matrix(None, 1000), "All values in Mbit/s"), [7]),
        (footed(matrix(None, 2), "1 unit = STM-16"), [32]),
        (titled("Mbit/s between the sites", matrix(None, 1000)), [7]),
        (titled("Traffic matrix 2027 Gbit/s", matrix(None, 1)), [7]),
        (matrix(None, Styled(10, GBITS), "2 STM-1", "STM-4"), [67, 2, 4]),
    ],
)
def test_traffic(grid, expected):
    assert volumes(read(Demands=grid)) == expected


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (demands(VOLUME, "n/a", 8), "C2: Volume (VC-4) is 'n/a'. Fill it in"),
        (demands(VOLUME, "1E3"), "C2: Volume (VC-4) holds '1E3', which may be"),
        (demands(VOLUME, Styled(160, "0.00E+00")), "Write 16 x E1"),
        (demands(VOLUME, "10*"), "not a number"),
        (demands(VOLUME, "Mbit/s", 3), "C2: Volume (VC-4) holds"),
        (demands("Volume (Erlang)", 1), "C1: The unit"),
        (demands("Volume (GB)", 1), "C1: The unit"),
        (demands("TRAFFIC (MB/S)", 1), "C1: The unit"),
        (demands("Volume (Gbit/s per month)", 1), "C1: The unit"),
        (demands(VOLUME, Styled(10, GBITS)), "but the heading in C1 says VC-4"),
        (demands("Volume", Styled(10, '0" Erl"')), "C2: Volume (VC-4) has a number format"),
        (demands("Volume", Styled(0.5, "0%")), "has a number format"),
        (demands((VOLUME, "Unit"), (2, "STM-16")), "but the heading in C1 says VC-4"),
        (demands(("Volume", "Unit"), ("2 STM-4", "Mbit/s")), "the unit column says Mbit/s"),
        (demands(("Volume", "Unit"), (2, "STM-16"), (2, None)), "C3: Volume (VC-4) has no unit"),
        (demands(("Volume", "Unit"), (2, "lambdas")), "the unit 'lambdas'"),
        (demands(("Volume", "Port"), (2, "STM-16")), "its row says 'STM-16'"),
        (demands(("Volume", "Qty"), ("STM-16", 2)), "D1: The column 'Qty' is not read"),
        (demands(("Demand", "Gbit/s"), (1, 10)), "both look like"),
        (titled("All in Mbit/s", demands(VOLUME, 2)), "A1: This says Mbit/s, but the heading"),
        (titled("Gbit/s", matrix("STM-16", 2)), "A2: This says STM-16"),
        ([*demands("Volume", 1), ["* below in Gbit/s"], [AAR, ODE, 1]], "A3: It is not clear"),
        ([*demands("Volume", (1, None, "All in Gbit/s"))], "E2: It is not clear"),
    ],
)
def test_traffic_that_is_unclear(grid, words):
    assert words in refusal(Demands=grid)


@pytest.mark.parametrize(
    ("grid", "km"),
    [
        (titled("All distances in miles", links("Distance", 145)), 233.35488),
        (footed(links("Length", 500), "Lengths are in m"), 0.5),
        (
            titled("Distances and costs in miles and EUR", links(("Length", "Cost"), (1, 1))),
            1.609344,
        ),
        (titled("Costs in € per km", links(("Length", "Cost"), (10, 1))), 10),
        (titled("Only spans over 50 miles", links("Length", 145)), 145),
        (links("Route length (km)", 10), 10),
        (links("span_length_m", 500), 0.5),
        (links("Miles", 100), 160.9344),
        (links("Length", Styled(100, '0" mi"')), 160.9344),
        (links(("Length", "Unit"), (100, "miles")), 160.9344),
    ],
)
def test_lengths(grid, km):
    assert read(Links=grid).links[0].length == pytest.approx(km)


def priced(heading, cost):
    return links(
        ("Length (km)", *([heading] if isinstance(heading, str) else heading)), (145, *cost)
    )


@pytest.mark.parametrize(
    ("grid", "cost"),
    [
        (priced("Cost (€/km)", [50]), 7250),
        (priced("Cost per km", [50]), 7250),
        (priced("Cost (EUR per STM-1 per mile)", [1.609344]), 145),
        (priced("Cost", ["€50/km"]), 7250),
        (priced("Cost", [Styled(50, '0" €/km"')]), 7250),
        (titled("Costs are per km", priced("Cost", [50])), 7250),
        (footed(priced("Cost", [7250]), "Costs are based on €50 per km"), 7250),
        (priced("Cost (€'000)", [5]), 5000),
        (priced("Cost (kEUR)", [5]), 5000),
        (priced("Cost (M€)", [0.005]), 5000),
        (priced("Cost", ["5k"]), 5000),
        (titled("Costs in thousands of euros", priced("Cost", [5])), 5000),
        (titled("Lengths in km, budget €5m", priced("Cost", [5000])), 5000),
        (priced("Cost (€'000)", [Styled(5, "[$€-2] 0")]), 5000),
        (priced("Cost", [Styled(5000, '#,##0,"k€"')]), 5000),
        (priced("Cost (€)", [Styled(5000, "#,##0,")]), 5000),
        (priced("Cost (€'000)", [Styled(5000, "#,##0,")]), 5000),
        (priced("Cost (€)", ["5 k€"]), 5000),
        (priced("Cost (EUR)", [Styled(5000, "$#,##0")]), 5000),
        (priced("Cost (EUR, 2027, excl. VAT)", [5000]), 5000),
        (priced(("Cost (total)", "Cost per STM-1"), [999, 0.29]), 0.29),
        (priced(("Cost per km", "Link cost"), [50, 7000]), 7000),
    ],
)
def test_costs_beside_prices_in_euros(grid, cost):
    assert read(Links=grid, Prices=EURO_PRICES).links[0].cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (priced("Cost (HUF)", [2e6]), "Prices!B2: This is in EUR, but Links!D2 is in HUF"),
        (titled("Costs in DKK", priced("Cost", [5])), "Use one currency"),
        (priced(("Cost", "Currency"), [5, "GBP"]), "Use one currency"),
        (priced("Cost (EUR)", [Styled(5, "[$£-809]0")]), "Use one currency"),
        (links("Cost", Styled(1, "[$€-2] 0"), Styled(1, "[$£-809]0")), "C3: This is in GBP"),
        (links("Cost", "5 DKK", "5 SEK"), "C3: This is in SEK"),
        (priced("Cost (XYZ)", [5]), "D1: The unit of 'Cost (XYZ)' is not clear"),
        (priced("Cost (total)", [999]), "D1: The unit"),
        (priced("Cost per STM-16", [5]), "D1: The unit"),
        (titled("Costs are per STM-16", priced("Cost", [5])), "A1: The unit"),
        (priced("Cost (€/month)", [5]), "This is per month"),
        (titled("Costs in kEUR", priced("Cost (€)", [5])), "A1: This says thousands of EUR"),
        (priced("Cost (k€)", ["€5"]), "Correct one of them"),
        (links("Cost (€/km)", 50), "C2: This cost is by length"),
        (titled("Distances in miles", links("Length (km)", 1)), "A1: This says miles"),
    ],
)
def test_costs_and_lengths_that_are_unclear(grid, words):
    assert words in refusal(Links=grid, Prices=EURO_PRICES)


@pytest.mark.parametrize(
    ("sheet", "grid", "title"),
    [
        ("Demands", demands("Volume", 2), "STM-16 demands"),
        ("Demands", demands("Volume", 2), "Traffic in Erlangs"),
        ("Demands", demands("Volume", 2), "Figures in red"),
        ("Demands", demands("Volume", 2), "Figures in orange"),
        ("Demands", matrix(None, 2), "Values in trunks"),
        ("Links", priced("Cost", [5]), "Costs (1,000 EUR)"),
        ("Links", links("Length", 1), "Distances in furlongs"),
    ],
)
def test_a_title_that_might_hold_a_unit_is_a_warning_and_changes_nothing(sheet, grid, title):
    plan = read(**{sheet: titled(title, grid)})
    assert plan == read(**{sheet: grid})
    assert f"{sheet}!A1: '{title}' may state a unit" in findings(plan, "warning")


def test_a_unit_in_the_heading_settles_a_doubtful_title():
    assert not findings(read(Demands=titled("Figures in orange", demands(VOLUME, 2))), "warning")


def test_a_rate_in_a_title_is_never_applied_in_silence():
    plan = read(Demands=titled("Mbit/s between the sites", matrix(None, 1000)))
    assert "are taken to be in Mbit/s" in findings(plan, "warning")
    assert "may state a unit" in findings(read(Demands=matrix("Demand (ODUflex)", 2)), "warning")


def test_a_workbook_that_is_all_in_thousands_has_its_results_in_them():
    prices = [["Item", "Price (k€)"], *([item, price / 1000] for item, price in EURO_PRICES[1:])]
    plan = read(Links=links("Cost (€'000)", 5), Prices=prices)
    assert (plan.links[0].cost, plan.prices.ring_core.price) == (5, 25)
    assert (plan.account.money, findings(plan, "warning")) == ("thousands of EUR", "")
    assert "taken to be in thousands" in findings(
        read(Links=links("Cost", 5), Prices=prices), "warning"
    )
    assert "Links!C2 has no unit" in refusal(Links=links("Cost", 5000), Prices=prices)
    assert "the default prices" in refusal(Links=links("Cost ('000)", 0.0003))


def test_only_the_fibre_is_priced_by_length():
    rows = [
        ["Item", "Price", "Unit"],
        ["Ring core", 2, "each"],
        ["Fibre per km", 1.609344, "€/mile"],
    ]
    assert read(Prices=rows).prices.fibre_per_km.price == pytest.approx(1)
    assert "B2: This price is by length" in refusal(
        Prices=[["Item", "Price"], ["Magazine", "2 €/km"]]
    )


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Demand factor (%)", Styled(1.2, "0%")),
        ("Demand factor %", 120),
        ("Demand factor (%)", "120%"),
        ("Demand factor", Styled(120, '0"%"')),
        ("Demand factor", Styled(1.2, "0.0%")),
    ],
)
def test_a_percentage_is_divided_once(heading, cell):
    plan = read(Scenarios=[["Scenario", "Architecture", heading], ["growth", "ring", cell]])
    assert plan.scenarios[0].demand_factor == pytest.approx(1.2)


def test_a_setting_may_have_a_unit_column():
    settings = [["Setting", "Value", "Unit"], ["Time limit (s)", 2, "min"], ["Rounding", "up"]]
    assert read(Settings=settings).settings.time_limit == 120


def test_coordinates_do_not_settle_a_decimal_mark():
    nodes = [["Node", "Longitude"], *([site, "10.2"] for site in (AAR, ODE, "Kolding", "Herning"))]
    assert "1250 in others" in refusal(Nodes=nodes, Links=links("Cost", "1.250", 980))


def test_what_is_assumed_is_said():
    plan = read(Links=links("Distance", 1), Demands=matrix(None, 2))
    assert "Links!C1: 'Distance' is taken to be in km." in findings(plan, "notice")
    assert "The matrix is taken to be in VC-4s." in findings(plan, "notice")
    assert "Those with no unit" in findings(
        read(Demands=demands("Volume", "1 Gbit/s", 2)), "warning"
    )
    assert "write STM-4" in findings(read(Demands=demands("Mbit/s", 622)), "warning")


def test_conversions_follow_the_traffic_unit():
    assert factor_of("100 Mbit/s", "volume", TrafficUnit("1 Gbit/s", 1000)) == pytest.approx(0.1)
    assert factor_of("STM-1", "volume", TrafficUnit("VC-12", 2.176, 1 / 63)) == pytest.approx(63)
    assert factor_of("wavelengths", "volume", TrafficUnit("wavelength")) == 1
    assert factor_of("Gbit/s", "volume", TrafficUnit("wavelength")) is None
