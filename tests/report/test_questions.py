"""Break-even, what changed, the cost of each demand, and the headlines."""

import openpyxl
import pytest

from benchmarks.literal import solve_literally
from benchmarks.networks import instance_of, network, plan_of, random_network
from ringplan.job import Job, Request
from ringplan.sheets.report.headlines import headlines
from support import hurry, records, save, solved, square, summary, text_of, with_cell

VOLUME = "Volume (VC-4)"


def run_of(sheets, *scenarios, **options):
    return Job(plan_of(sheets), Request(scenarios, **options)).finish()


def prices(**values):
    return [["Item", "Price"], *([item.replace("_", " "), price] for item, price in values.items())]


def test_break_even_on_the_square_by_pencil():
    run = run_of(square())
    (even,) = run.break_even
    # Links cost 6.4 either way. Whole mesh nodes cost 72.48, and 44.76 in the LP.
    assert even.design_factor == even.estimate == pytest.approx((24.96 - 6.4) / 72.48)
    assert even.lp_factor == pytest.approx((24.96 - 6.4) / 44.76)
    assert [factor for factor, _ in even.costs] == [0.15, 0.2, 0.25, 0.3, 0.35]
    assert [cost.total for _, cost in even.costs] == pytest.approx(
        [6.4 + factor * 72.48 for factor, _ in even.costs]
    )


def test_denmarks_exact_factors():
    run = run_of(network("denmark"), rounding="up")
    factors = {(each.ring, each.mesh): each.lp_factor for each in run.break_even}
    assert factors.keys() == {
        ("ring", "mesh"),
        ("ring small", "mesh"),
        ("ring existing", "mesh existing"),
    }
    assert factors["ring", "mesh"] == pytest.approx(0.56015, abs=5e-6)
    assert factors["ring existing", "mesh existing"] == pytest.approx(0.42571, abs=5e-6)


@pytest.mark.parametrize("seed", range(15))
def test_at_the_factor_the_literal_optima_meet(seed):
    sheets = random_network(seed)
    (even,) = run_of(sheets, "ring", "mesh", rounding="none").break_even
    ring = solve_literally(instance_of(sheets, "ring")).cost
    with_cell(sheets, "Scenarios", 7, "Mesh price factor", even.lp_factor or 0)
    mesh = solve_literally(instance_of(sheets, "mesh")).cost
    if even.lp_factor is None:
        assert (mesh > ring) == (even.verdict == "never cheaper")
    else:
        assert mesh == pytest.approx(ring, rel=1e-6)


def test_a_mesh_that_is_already_cheaper_says_so():
    run = run_of(square(Prices=prices(Ring_core=30)))
    assert run.break_even[0].lp_factor == pytest.approx((24.96 + 4 * 29 - 6.4) / 44.76)
    assert "'mesh' is already cheaper than 'ring'" in " ".join(headlines(run))


def test_a_mesh_that_is_never_cheaper_says_so():
    # With free equipment, one ring of 2 STM-1s carries these, and the mesh can only match it.
    free = prices(Ring_core=0, Line_card=0, Tributary_card=0, Mesh_core=0, Magazine=0)
    run = run_of(square(Prices=[*free, ["STM-1 card", 0]]))
    assert run.break_even[0].lp_factor is None
    assert "'mesh' is never cheaper than 'ring'" in " ".join(headlines(run))


def test_no_factor_is_claimed_from_unfinished_lps():
    (even,) = run_of(network("denmark"), "ring", "mesh", time_limit=1e-9).break_even
    assert even.lp_factor is None
    assert len(even.costs) == 5


def test_headlines_by_pencil():
    scenarios = [
        ["Scenario", "Architecture", "Rings", "Routing", "Demand factor"],
        ["mine", "ring", "manual"],
        ["free", "ring"],
        ["fixed", "ring", None, "prerouted"],
        ["mesh", "mesh"],
        ["less", "ring", None, None, 0.1],
    ]
    sheets = square(Scenarios=scenarios, Rings=[["Ring", "Nodes"], ["Round", "A, B, C, D"]])
    assert list(headlines(run_of(sheets)))[:4] == [
        "The cheapest design is 'free', at 24.96, leaving aside those with other price or demand "
        "factors.",
        "It costs the same as the best manual design, 'mine'.",
        "It costs 21.92 (46.8%) less than the best prerouted design, 'fixed'.",
        "It costs 53.92 (68.4%) less than the best mesh design, 'mesh'.",
    ]


def test_demand_costs_by_pencil():
    scenarios = [
        ["Scenario", "Architecture", "Routing"],
        ["ring", "ring", "prerouted"],
        ["mesh", "mesh"],
    ]
    demands = [["From", "To", VOLUME], ["A", "C", 4], ["C", "D", 4]]
    ring = solved(square(Demands=demands, Scenarios=scenarios))["ring"]
    total = ring.final.total  # A–C crosses two links of the only ring, and C–D one
    assert ring.demand_costs == pytest.approx([total * 2 / 3, total / 3])
    # Each demand needs its whole volume on every link and node, in one state or another.
    demands[2][2] = 12
    mesh = solved(square(Demands=demands, Scenarios=scenarios))["mesh"]
    assert mesh.demand_costs == pytest.approx([mesh.final.total / 4, mesh.final.total * 3 / 4])


@pytest.mark.parametrize("seed", range(6))
def test_demand_costs_add_up(seed):
    for outcome in solved(
        random_network(seed), "ring", "mesh", rounding=["up", "none"][seed % 2]
    ).values():
        shares = outcome.demand_costs
        assert min(shares) >= 0
        assert sum(shares) == pytest.approx(outcome.final.total)


def edit(book, **cells):
    workbook = openpyxl.load_workbook(book)
    for where, value in cells.items():
        sheet, cell = where.split("_")
        workbook[sheet][cell] = value
    workbook.save(book)


def changes(book, scenario):
    rows = (row for row in records(book, "Changes") if row["Scenario"] == scenario)
    return {(row["What"], row["Item"]): (row["Before"], row["After"]) for row in rows}


@pytest.fixture
def two_ways(tmp_path):
    """A–B can ride the triangle over C, or the dearer one over D."""
    links = [["A", "B", 0.1], ["A", "C", 0.1], ["C", "B", 0.1], ["A", "D", 0.2], ["D", "B", 0.1]]
    sheets = square(
        Links=[["From", "To", "Cost"], *links],
        Demands=[["From", "To", VOLUME], ["A", "B", 16]],
        Scenarios=[["Scenario", "Architecture"], ["ring", "ring"], ["mesh", "mesh"]],
    )
    return save(tmp_path / "plan.xlsx", sheets)


def test_a_price_edit_by_pencil(command, two_ways):
    command("solve", two_ways)
    assert "Changes" not in openpyxl.load_workbook(two_ways).sheetnames
    edit(two_ways, Links_C3=1.1)
    command("solve", two_ways)
    nodes = 3 * (16 * 0.18 + 1) + 3.04
    first, old, new = (nodes + 16 * fibre for fibre in (0.3, 1.3, 0.4))
    assert changes(two_ways, "(all)") == {("Input edited", "Links: A–C, Cost"): (0.1, 1.1)}
    assert changes(two_ways, "ring") == {
        ("Cost", "Total"): pytest.approx((first, new)),
        ("Cost", "The old design at the new prices"): pytest.approx((first, old)),
        ("Cost", "What redesigning is worth"): pytest.approx((old, new)),
        ("Ring dropped", "R1: A, B, C"): (16, None),
        ("Ring added", "R2: A, B, D"): (None, 16),
    }

    edit(two_ways, Links_C3=0.1, Demands_C2=32)
    command("solve", two_ways)
    assert changes(two_ways, "ring")["Ring added", "R1: A, B, C"] == (None, 32)
    edit(two_ways, Demands_C2=20)
    command("solve", two_ways)
    assert list(changes(two_ways, "ring"))[1:] == [("Ring resized", "R1: A, B, C")]


def test_each_scenario_is_compared_with_its_own_last_solve(command, two_ways):
    command("solve", two_ways)
    edit(two_ways, Links_C2=0.2)
    command("solve", two_ways, "--scenario", "ring")
    command("solve", two_ways)
    assert ("Input edited", "Links: A–B, Cost") in changes(two_ways, "mesh")
    assert list(changes(two_ways, "ring")) == [("Cost", "Total")]


def test_the_new_design_is_never_dearer_than_the_old_even_with_no_time(
    command, tmp_path, monkeypatch
):
    hurry(monkeypatch)
    book = save(tmp_path / "plan.xlsx", network("denmark") | {"Prices": prices(Line_card=0.36)})
    flags = ("--scenario", "ring prerouted", "--scenario", "mesh existing", "--json", "-")
    first = command("solve", book, *flags).json["scenarios"]
    again = command("solve", book, *flags).json["scenarios"]
    assert [each["routes"] for each in again] == [each["routes"] for each in first]
    edit(book, Prices_B2=0.5)
    for scenario in command("solve", book, *flags, "--time-limit", "1e-9").json["scenarios"]:
        assert scenario["cost"]["total"] == scenario["old_design_cost"] < scenario["up_cost"]
    for scenario in command("solve", book, *flags, "--rounding", "up").json["scenarios"]:
        assert scenario["cost"]["total"] == scenario["up_cost"]


def test_an_old_design_that_is_no_longer_allowed_is_not_kept(command, tmp_path):
    scenarios = [["Scenario", "Architecture", "Routing"], ["ring", "ring", "prerouted"]]
    book = save(tmp_path / "plan.xlsx", square(Scenarios=scenarios))
    command("solve", book)
    edit(book, Links_C2=500)
    command("solve", book)
    assert records(book, "Routes")[0]["Nodes"] == "A, D, C"


def test_a_damaged_memory_costs_only_the_comparison(command, book):
    command("solve", book)
    edit(book, **{"ringplan memory_A1": "scribble"})
    ran = command("solve", book)
    assert (ran.status, "starts afresh" in ran.err) == (0, True)
    assert summary(book)["ring"]["Total"] == pytest.approx(24.96)


def test_the_charts_show_the_right_cells(command, book):
    command("solve", book)
    workbook = openpyxl.load_workbook(book, data_only=True)

    def plotted(sheet):
        (chart,) = workbook[sheet]._charts
        cells = lambda reference: workbook[sheet][reference.split("!")[1].replace("$", "")]  # noqa: E731
        return chart.grouping, {
            cells(series.tx.strRef.f).value: [cell.value for (cell,) in cells(series.val.numRef.f)]
            for series in chart.series
        }

    grouping, series = plotted("Summary")
    assert (grouping, list(series)) == ("stacked", ["Fibre", "Nodes", "Cards"])
    assert series["Nodes"] == pytest.approx([4, 4 * 9.24])
    assert plotted("Break-even")[1]["Ring total"] == pytest.approx([24.96] * 5)
    assert "would match 'ring' at about 26%" in text_of(book, "Break-even")
