"""The Systems sheet, the traffic unit, and the workbook formats that have them."""

from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from openpyxl.workbook.defined_name import DefinedName

import ringplan
from benchmarks.networks import plan_of
from emulator import Excel
from ringplan.excel.build import build_addin
from ringplan.files.new import new_workbook
from ringplan.files.read_xlsx import read_xlsx
from ringplan.model.problems import InputError
from ringplan.model.systems import Kind, System
from ringplan.sheets.cells import FORMAT_NAME, Book
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.account import account_lines
from support import errors_of, save, square, with_cell

VOLUME = "Volume (VC-4)"
USUAL_SCENARIO = [["Scenario", "Architecture"], ["ring", "ring"]]


def sheets(*edits, unit=None, **others):
    """Each edit is a sheet, a row, a heading and a value."""
    grids = square(
        Systems=[
            ["System", "Kind", "Capacity", "Node price"],
            ["STM-16", "shared ring", 16, 3.88],
            ["SNCP", "dedicated ring", 16, 3.3],
            ["Line", "line", 16, 1],
            ["Switch", "switch", 64, 5],
        ],
        Scenarios=[
            ["Scenario", "Architecture", "Systems"],
            ["ring", "ring", "stm-16, SNCP"],
            ["mesh", "mesh", "Switch; Line"],
        ],
    )
    if unit:
        grids["Settings"] = [["Setting", "Value"], ["Traffic unit", unit]]
        grids["Demands"][0][2] = "Volume"
    grids |= others
    for edit in edits:
        with_cell(grids, *edit)
    return grids


def system(heading, value, row=2):
    return "Systems", row, heading, value


def scenario(heading, value, row=2):
    return "Scenarios", row, heading, value


def said(plan, severity):
    return "\n".join(str(each) for each in plan.notices if each.severity == severity)


def test_blanks_take_their_defaults_and_nothing_is_said_of_the_papers_prices():
    plan = plan_of(sheets())
    assert plan.systems[0] == System("STM-16", Kind.SHARED_RING, 16, 3.88, link_factor=16)
    assert [[each.name for each in s.systems] for s in plan.scenarios] == [
        ["SNCP", "STM-16"],
        ["Line", "Switch"],
    ]
    assert plan.notices == ()


def test_every_column_is_read_with_its_unit():
    cells = {"Capacity": "STM-64", "Node price": "9.5 kEUR", "Card price": "380 EUR"}
    cells |= {"Card ports": "STM-4", "Max cards": 16, "Link factor": 0, "Max nodes": 8}
    cells |= {"Reach (miles)": 100, "Slot interchange": True}
    read = plan_of(sheets(*(system(*cell) for cell in cells.items()))).systems[0]
    reach = pytest.approx(160.9344)
    assert read == System("STM-16", Kind.SHARED_RING, 64, 9500, 0, 380, 4, 16, 8, reach, True)


def test_the_order_of_rows_and_names_does_not_matter():
    other = sheets(scenario("Systems", "SNCP, STM-16, sncp"))
    other["Systems"][1:] = reversed(other["Systems"][1:])
    assert plan_of(other).scenarios == plan_of(sheets()).scenarios


@pytest.mark.parametrize(
    ("max_nodes", "reach", "limit", "sites", "shown"),
    [
        (None, None, None, 16, []),
        (8, None, None, 8, []),
        (8, 100, None, 16, []),
        (32, None, None, 32, []),
        (32, None, 16, 16, ["≤ 16 nodes"]),
        (8, 100, 64, 64, ["≤ 64 nodes"]),
    ],
)
def test_the_sites_on_a_ring(max_nodes, reach, limit, sites, shown):
    edits = [system("Max nodes", max_nodes), system("Reach (km)", reach)]
    edits += [scenario("Systems", "STM-16"), scenario("Max ring nodes", limit)]
    ring = plan_of(sheets(*edits)).scenarios[0]
    assert ring.max_ring_nodes == ring.systems[0].max_sites == sites
    assert ring.options() == ["with STM-16", "auto", "integrated", *shown]


def test_a_long_manual_ring_needs_systems_that_allow_it():
    names = [f"N{number}" for number in range(17)] + ["A", "C"]
    network = {
        "Nodes": [["Node"], *([name] for name in names)],
        "Links": [["From", "To", "Cost"], *([names[n - 1], names[n], 1] for n in range(19))],
        "Rings": [["Ring", "Nodes"], ["Long", ", ".join(names)]],
    }
    assert "needs a scenario whose Systems" in errors_of(sheets(**network))[0]
    assert len(plan_of(sheets(system("Max nodes", 19), **network)).rings[0].nodes) == 19


NO_LENGTH = ("Links", 3, "Length (km)", None)


@pytest.mark.parametrize(
    ("edits", "cell", "words"),
    [
        ([scenario("Systems", "STM16")], "Scenarios!C2", "The nearest is 'STM-16'"),
        ([scenario("Systems", "SNCP, Line")], "Scenarios!C2", "Remove 'Line' (a line)"),
        ([scenario("Systems", ",")], "Scenarios!C2", "names no product"),
        ([scenario("Systems", "Line", 3)], "Scenarios!C3", "Add a switch."),
        ([scenario("Systems", "Switch, SNCP", 3)], "Scenarios!C3", "ring). Add a line."),
        ([system("Kind", "switch", 4)], "Scenarios!C3", "Keep one of 'Line', 'Switch'"),
        ([system("Kind", "ring")], "Systems!B2", "Choose 'shared ring'"),
        ([system("Capacity", 1)], "Systems!C2", "Enter 2 or more"),
        ([system("Capacity", 2.5)], "Systems!C2", "a whole number"),
        ([system("Capacity", "E1")], "Systems!C2", "smaller Traffic unit"),
        ([system("Capacity", 10_002)], "Systems!C2", "larger Traffic unit"),
        ([system("Capacity", 1_000_001, 4)], "Systems!C4", "at most 1,000,000"),
        ([system("Node price", None)], "Systems!D2", "is empty"),
        ([system("Node price", "3 EUR/km")], "Systems!D2", "the price of one"),
        ([system("Node price", "3 €"), system("Node price", "3 £", 3)], "Systems!D3", "currency"),
        ([system("Reach (km)", 90), NO_LENGTH], "Scenarios!C2", "Enter it at Links!A3"),
        ([system("System", "A, B")], "Systems!A2", "has a comma"),
        ([system("System", "stm-16", 3), scenario("Systems", "STM-16")], "Systems!A3", "in A2"),
        ([system("Max nodes", 2), scenario("Systems", "STM-16")], "Scenarios!C2", "give a Reach"),
        ([scenario("Systems", None), scenario("Max ring nodes", 17)], "Scenarios!D2", "3 to 16"),
        ([("Systems", 1, "Kind", "Note: kind")], "Systems!A1", "no column 'Kind'"),
        ([("Scenarios", 1, "Systems", "Sytems")], "Scenarios!C1", "Call it 'Systems'"),
    ],
)
def test_each_mistake_is_one_error_at_its_cell(edits, cell, words):
    (error,) = errors_of(sheets(*edits))
    assert error.startswith(f"{cell}: ")
    assert words in error


def test_what_has_no_effect_is_noticed():
    plan = plan_of(sheets(system("Capacity", 17), system("Reach (km)", 80, 4), NO_LENGTH))
    assert "Systems!C2: A shared ring keeps half" in said(plan, "notice")
    assert "Systems!E4: Reach (km) has no effect on a line" in said(plan, "notice")
    assert plan.systems[2].reach is None


@pytest.mark.parametrize(
    ("unit", "volume", "capacity", "described", "slots"),
    [
        ("Gbit/s", "2500 Mbit/s", "100 Gbit/s", "3 Gbit/s", 100),
        ("10G", "25 Gbit/s", "400G", "3 × 10 Gbit/s", 40),
        ("ODU0", "10 Gbit/s", "ODU4", "8 ODU0s", 80),
        ("odu2", "3 x OTU1", "OTU4", "1 ODU2", 10),
        ("VC-12", "100 Mbit/s", "STM-4", "46 VC-12s", 252),
        ("VC-3", "2 x VC-4", "STM-16", "6 VC-3s", 48),
        ("STM-1", 5, "2488 Mbit/s", "5 VC-4s", 16),
        ("wavelength", "3 wavelengths", "40 wavelengths", "3 wavelengths", 40),
    ],
)
def test_traffic_is_counted_in_the_traffic_unit(unit, volume, capacity, described, slots):
    edits = ("Demands", 2, "Volume", volume), system("Capacity", capacity)
    plan = plan_of(sheets(*edits, unit=unit))
    assert plan.describe().endswith(f"1 demand, {described}")
    assert f"1 demand, {described} in all" in "".join(account_lines(plan))
    assert plan.systems[0].capacity == slots


def test_a_capacity_that_does_not_divide_is_rounded_with_a_warning():
    edits = system("Capacity", "25 Gbit/s"), ("Links", 2, "Max capacity", "95 Gbit/s")
    plan = plan_of(sheets(*edits, unit="10 Gbit/s"))
    assert (plan.systems[0].capacity, plan.links[0].max_capacity) == (2, 9)
    assert "rounded down to 2" in said(plan, "warning")
    assert "rounded down to 9" in said(plan, "warning")


def test_the_templates_heading_does_not_mislead_in_another_unit():
    def headed(heading, unit="1 Gbit/s"):
        return sheets(("Demands", 1, "Volume", heading), unit=unit)

    plan = plan_of(headed(VOLUME))
    assert plan.demands[0].volume == 3
    assert "Demands!C1: The heading says VC-4" in said(plan, "warning")
    assert said(plan_of(headed("Volume (VC-4s)")), "warning") == ""
    assert plan_of(headed("Volume (Gbit/s)")).notices == ()
    assert "Give the numbers in wavelengths" in errors_of(headed(VOLUME, "wavelength"))[0]
    assert plan_of(headed("Volume (wavelengths)", "wavelength")).demands[0].volume == 16


def test_messages_use_the_traffic_unit():
    (error,) = errors_of(sheets(("Demands", 2, "Volume", -1), unit="1 Gbit/s"))
    assert error.startswith("Demands!C2: Volume (Gbit/s) is -1")
    plan = plan_of(sheets(("Demands", 2, "Volume", 1.5), unit="1 Gbit/s"))
    assert "from 1.5 to 2 Gbit/s." in said(plan, "notice")
    assert "VC-4" not in said(plan, "notice") + "".join(account_lines(plan))


def test_another_unit_needs_systems_in_every_scenario():
    (error,) = errors_of(sheets(scenario("Systems", None, 3), unit="ODU0"))
    assert error.startswith("Scenarios!C3: The Traffic unit is ODU0")
    (error,) = errors_of(sheets(unit="ODU0", Scenarios=[]))
    assert "Scenario, Architecture and Systems" in error
    assert "Settings!B2: Traffic unit '10' is no unit" in errors_of(sheets(unit=10))[0]


@pytest.mark.parametrize(("heading", "price"), [("Node price", 20_000), ("Node price (kEUR)", 20)])
def test_the_papers_prices_are_questioned_only_where_they_count(heading, price):
    grids = sheets(*(system("Node price", price, row) for row in range(2, 6)))
    grids["Systems"][0][3] = heading
    grids["Links"][0][3] = heading.replace("Node price", "Cost")
    grids["Prices"] = [["Item", "Price"], ["Ring core", 1], ["Fibre per km", 0.002]]
    assert plan_of(grids).notices == ()
    grids["Links"][1][3] = None
    assert "(Fibre per km 0.002) stand beside products" in said(plan_of(grids), "warning")
    grids["Links"][1][3] = 0.1
    assert plan_of(with_cell(grids, *scenario("Systems", None))).mixes_price_scales


def test_a_format_1_workbook_keeps_its_own_sheet_and_column():
    grids = sheets(Systems=[["Our systems"], ["Billing", "=", 3]])
    plan = parse_plan(Book(grids, format_version=1))
    assert [each.systems for each in plan.scenarios] == [(), ()]
    assert plan.account.left_alone == ("Systems",)
    (warning,) = said(plan, "warning").splitlines()
    assert warning.startswith("Scenarios!C1: The column 'Systems' is not read")
    assert "change ringplan_format to =2" in warning
    with pytest.raises(InputError, match="Traffic unit needs format 2"):
        parse_plan(Book(sheets(unit="ODU0"), format_version=1))


def test_with_no_format_the_sheet_is_read_only_if_a_scenario_names_systems():
    grids = sheets(Systems=[["Our systems"], ["Billing"]], Scenarios=USUAL_SCENARIO)
    plan = plan_of(grids)
    assert (plan.account.left_alone, said(plan, "warning")) == (("Systems",), "")
    grids = sheets()
    del grids["Systems"]
    assert "List it on a sheet 'Systems'" in errors_of(grids)[0]


@pytest.mark.parametrize(
    ("stated", "named", "saved"),
    [(None, None, None), (None, "SNCP", 2), (1, "SNCP", 1), (2, None, 2)],
)
def test_the_format_of_a_solved_workbook(tmp_path, stated, named, saved):
    path = save(
        tmp_path / "plan.xlsx", sheets(scenario("Systems", named), scenario("Systems", None, 3))
    )
    if stated:
        workbook = openpyxl.load_workbook(path)
        workbook.defined_names.add(DefinedName(FORMAT_NAME, attr_text=str(stated)))
        workbook.save(path)
    ringplan.write(ringplan.solve(ringplan.read(path), scenarios="ring", rounding="up"), path)
    book = read_xlsx(path.read_bytes())
    assert book.format_version == saved
    assert ("Systems" in book.grids) == (saved != 1)


def test_systems_from_frames_are_solved_and_saved(tmp_path):
    frames = {name.lower(): pd.DataFrame(g[1:], columns=g[0]) for name, g in sheets().items()}
    frames["scenarios"]["Systems"] = [["SNCP"], ["Line", "Switch"]]
    results = ringplan.solve(ringplan.Study.from_frames(**frames), scenarios="ring", rounding="up")
    assert list(results.summary["Total"]) == pytest.approx([4 * 3.3 + 16 * 0.4])
    ringplan.write(results, tmp_path / "new.xlsx")
    assert read_xlsx((tmp_path / "new.xlsx").read_bytes()).format_version == 2


def test_a_folder_of_text_files_may_hold_systems(tmp_path):
    for name, grid in sheets().items():
        pd.DataFrame(grid).to_csv(tmp_path / f"{name}.csv", header=False, index=False)
    assert any(line.startswith("Systems: 4") for line in ringplan.read(tmp_path).what_was_read)


@pytest.mark.usefixtures("home")
def test_excel_reads_systems_and_its_local_currency_is_no_second_one(monkeypatch, tmp_path):
    grids = sheets(("Links", 1, "Cost", "Cost (EUR)"))
    (addin := tmp_path / "ringplan.xlam").write_bytes(build_addin())
    excel = Excel(monkeypatch, save(tmp_path / "plan.xlsx", grids), addin)
    excel.cell("Systems!D2").NumberFormat = "$#,##0.00"
    answer = excel.click("CheckPlan")
    assert answer.startswith("Ready to solve")
    assert "Systems: 4 rows" in answer
    assert "which is taken to be EUR" in answer

    in_a_file = replace(Book(grids), number_formats={"Systems": {(1, 3): "$#,##0.00"}})
    with pytest.raises(InputError, match="Use one currency"):
        parse_plan(in_a_file)


def test_the_regional_example_reads_cleanly():
    book = read_xlsx(new_workbook("regional"))
    plan = parse_plan(book)
    assert (plan.notices, plan.traffic_unit.name, plan.account.money) == ((), "1 Gbit/s", "EUR")
    assert not any(heading.startswith("Volume") for heading in book.grids["Demands"][0])
    assert all(each.systems for each in plan.scenarios)
